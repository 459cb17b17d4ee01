//! What differs between architectures, and how programs start when the tests are emulated.

use std::ffi::OsStr;
use std::process::Command;

/// The values of `SCORIA_CPU`, lowest first. One that the CPU lacks stands for the best that it has.
pub const CPU_LEVELS: &[&str] = if cfg!(target_arch = "aarch64") {
    &["armv8-a", "armv8.1-a"]
} else {
    &["x86-64-v2", "x86-64-v3", "x86-64-v4"]
};

/// One of [`CPU_LEVELS`], or the last if there are fewer.
pub fn cpu_level(index: usize) -> &'static str {
    CPU_LEVELS[index.min(CPU_LEVELS.len() - 1)]
}

/// The program that runs these tests under `tests/run --aarch64`. The kernel could not start them by itself.
const EMULATOR: &str = "TEST_EMULATOR";

/// As [`Command::new`], but a program that cargo built for this run goes through the emulator, if there is one.
pub fn command(program: impl AsRef<OsStr>) -> Command {
    let mut words = words_to_start(program).into_iter();
    let mut command = Command::new(words.next().unwrap());
    command.args(words);
    command
}

/// The start of the command line of [`command`].
pub fn words_to_start(program: impl AsRef<OsStr>) -> Vec<std::ffi::OsString> {
    let own = std::env::current_exe().unwrap();
    let is_built = std::path::Path::new(&program).starts_with(own.ancestors().nth(2).unwrap());
    std::env::var_os(EMULATOR).filter(|_| is_built).into_iter().chain([program.as_ref().into()]).collect()
}
