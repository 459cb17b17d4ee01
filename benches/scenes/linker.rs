//! A peer from a newer system needs that system's C library, so the benchmark may be started through its dynamic
//! linker, as `ld.so OPTIONS PROGRAM`. Every child that loads a driver must then start in the same way.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The linker and its options, which the kernel's copy of the command line has before our own arguments.
fn prefix() -> Vec<OsString> {
    let line = std::fs::read("/proc/self/cmdline").expect("/proc is mounted");
    let words = Vec::from_iter(line.strip_suffix(&[0]).unwrap_or(&line).split(|&byte| byte == 0));
    let count = words.len() - std::env::args_os().len();
    words[..count].iter().map(|word| OsStr::from_bytes(word).into()).collect()
}

pub fn own_path() -> PathBuf {
    if prefix().is_empty() {
        std::env::current_exe().expect("the benchmark's own path")
    } else {
        std::env::args_os().next().expect("the linker was given a program").into()
    }
}

/// What starts `program` as this process was started. The linker does not search `PATH`, so this does.
pub fn words(program: &Path) -> Vec<OsString> {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let found =
        std::env::split_paths(&folders).map(|folder| folder.join(program)).find(|path| path.is_file());
    // Under `tests/run --aarch64`, whose emulator hides itself from the command line.
    let emulator = std::env::var_os("TEST_EMULATOR");
    emulator.into_iter().chain(prefix()).chain([found.unwrap_or(program.into()).into()]).collect()
}

pub fn command(program: &Path) -> Command {
    let words = words(program);
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]);
    command
}
