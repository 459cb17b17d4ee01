//! A private directory for the unpacked driver. Programs will run what is in it, so no other user may write there.

use std::ffi::CString;
use std::fs::{self, DirBuilder};
use std::io::{self, ErrorKind, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use scoria_client::Error;
use xxhash_rust::xxh3::Xxh3;

const WRITABLE_BY_OTHERS: u32 = libc::S_IWGRP | libc::S_IWOTH;

/// A name and its contents.
type File<'a> = (&'a str, &'a [u8]);

/// The directory is named after the contents, so that versions never overwrite each other.
pub fn directory_holding(files: &[File]) -> Result<PathBuf, Error> {
    let mut hasher = Xxh3::new();
    files.iter().for_each(|(_, contents)| hasher.update(contents));
    let version = format!("{}-{:016x}", env!("CARGO_PKG_VERSION"), hasher.digest());

    let mut failures = String::new();
    for (base, name) in candidates() {
        match unpack(&base, [&name, &version], files) {
            Ok(directory) => return Ok(directory),
            Err(error) => failures += &format!("\n  {}: {error}", base.join(name).display()),
        }
    }
    let advice = "Set XDG_CACHE_HOME to a directory that only you can write to.";
    Err(format!("found nowhere to unpack the driver:{failures}\n{advice}").into())
}

/// Directories, best first, each with the name to take in it.
fn candidates() -> impl Iterator<Item = (PathBuf, String)> {
    let variable = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let personal = [variable("XDG_CACHE_HOME"), variable("HOME").map(|home| home.join(".cache"))];
    let shared = [variable("TMPDIR"), Some("/tmp".into()), Some("/var/tmp".into())];
    let personal = personal.into_iter().flatten().map(|base| (base, "scoria".to_owned()));
    personal.chain(shared.into_iter().flatten().map(|base| (base, format!("scoria-{}", user()))))
}

fn unpack(base: &Path, subdirectories: [&str; 2], files: &[File]) -> io::Result<PathBuf> {
    create_if_missing(base)?;
    let mut directory = base.canonicalize()?;
    require(super::loader_can_take(&directory), || "the Vulkan loader splits paths at a colon".into())?;
    require(allows_execution(&directory)?, || "it is mounted noexec".into())?;
    for ancestor in directory.ancestors() {
        let status = ancestor.metadata()?;
        // In a sticky directory, such as /tmp, others cannot replace what is ours.
        let is_guarded = status.mode() & WRITABLE_BY_OTHERS == 0 || status.mode() & libc::S_ISVTX != 0;
        let is_trusted = is_guarded && [0, user()].contains(&status.uid());
        require(is_trusted, || format!("other users can write to {}", ancestor.display()))?;
    }
    for name in subdirectories {
        directory.push(name);
        create_if_missing(&directory)?;
        let status = directory.symlink_metadata()?;
        let is_private = status.is_dir() && status.uid() == user() && status.mode() & WRITABLE_BY_OTHERS == 0;
        require(is_private, || format!("{} is not a directory of yours alone", directory.display()))?;
    }
    for (name, contents) in files {
        let path = directory.join(name);
        if !fs::read(&path).is_ok_and(|present| present == *contents) {
            // Renaming hides a half-written file from other runs, and spares those that have the old one mapped.
            let mut draft = tempfile::NamedTempFile::new_in(&directory)?;
            draft.write_all(contents)?;
            draft.persist(path)?;
        }
    }
    Ok(directory)
}

/// One level only: a missing home directory stays missing.
fn create_if_missing(directory: &Path) -> io::Result<()> {
    match DirBuilder::new().mode(0o700).create(directory) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(()),
        result => result,
    }
}

fn require(condition: bool, problem: impl FnOnce() -> String) -> io::Result<()> {
    if condition { Ok(()) } else { Err(io::Error::other(problem())) }
}

fn allows_execution(directory: &Path) -> io::Result<bool> {
    let path = CString::new(directory.as_os_str().as_bytes())?;
    // SAFETY: the structure holds only integers, for which zero is valid.
    let mut status: libc::statvfs = unsafe { std::mem::zeroed() };
    // SAFETY: the path ends in NUL, and `status` is a live local.
    if unsafe { libc::statvfs(path.as_ptr(), &mut status) } != 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(status.f_flag & libc::ST_NOEXEC == 0)
}

fn user() -> libc::uid_t {
    // SAFETY: `geteuid` has no preconditions.
    unsafe { libc::geteuid() }
}
