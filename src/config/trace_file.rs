//! A JSON array in a file that many processes add to.
//!
//! Each element is written over the end of the array and brings a new one, so the file is whole however a process
//! ends. In a pipe the array stays open, which Chrome's trace format allows.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileExt;
use std::path::Path;

const START: &str = "[\n";
const SEPARATOR: &str = ",\n";
const END: &str = "}\n]\n";

pub enum TraceFile {
    Regular(File),
    Stream { file: File, has_begun: bool },
}

impl TraceFile {
    pub fn open(path: &Path) -> io::Result<Self> {
        // A pipe that we also read would never tell us that its reader has gone.
        let is_stream = path.metadata().is_ok_and(|metadata| !metadata.is_file());
        let file = OpenOptions::new().read(!is_stream).write(true).create(true).truncate(false).open(path)?;
        Ok(if is_stream { Self::Stream { file, has_begun: false } } else { Self::Regular(file) })
    }

    /// Goes on with the array that the parent process has begun.
    pub fn follow(&mut self, inherited: &Self) {
        if let (Self::Stream { has_begun, .. }, Self::Stream { has_begun: true, .. }) = (self, inherited) {
            *has_begun = true;
        }
    }

    /// Adds an object with these fields.
    pub fn append(&mut self, fields: &str) -> io::Result<()> {
        match self {
            Self::Stream { file, has_begun } => {
                let before = if std::mem::replace(has_begun, true) { SEPARATOR } else { START };
                file.write_all(format!("{before}{{{fields}}}").as_bytes())
            }
            Self::Regular(file) => {
                set_lock(file, libc::F_WRLCK);
                let outcome = append_to_array(file, fields);
                set_lock(file, libc::F_UNLCK);
                outcome
            }
        }
    }
}

/// Contents that are not such an array are replaced.
fn append_to_array(file: &File, fields: &str) -> io::Result<()> {
    let end = file.metadata()?.len().saturating_sub(END.len() as u64);
    let mut last = [0; END.len()];
    if file.read_exact_at(&mut last, end).is_err() || last != END.as_bytes() {
        file.set_len(0)?;
        return file.write_all_at(format!("{START}{{{fields}{END}").as_bytes(), 0);
    }
    file.write_all_at(format!("}}{SEPARATOR}{{{fields}{END}").as_bytes(), end).or_else(|error| {
        // A full disk may have taken part of it.
        file.write_all_at(END.as_bytes(), end)?;
        file.set_len(end + END.len() as u64).and(Err(error))
    })
}

/// A POSIX record lock belongs to the process and ends with it. A child could keep an `flock` alive. A file system
/// without locks still serves a single process.
fn set_lock(file: &File, kind: libc::c_int) {
    let whole =
        libc::flock { l_type: kind as _, l_whence: libc::SEEK_SET as _, l_start: 0, l_len: 0, l_pid: 0 };
    // SAFETY: the descriptor is open, and the pointer is to a live local.
    while unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETLKW, &raw const whole) } != 0
        && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted
    {}
}
