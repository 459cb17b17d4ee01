//! `scoria run`.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};

use crate::environment::Environment;

// The statuses that a shell gives.
const NOT_EXECUTABLE: u8 = 126;
const NOT_FOUND: u8 = 127;

/// Becomes the program, so that signals and the exit status are its own. Returns only if it cannot start.
pub fn replace_process(environment: &Environment, command_line: &[OsString]) -> ExitCode {
    let (program, arguments) = command_line.split_first().expect("clap requires a program");
    environment.apply();
    let error = Command::new(program).args(arguments).exec();
    let (status, advice) = match error.kind() {
        ErrorKind::NotFound if program.as_encoded_bytes().contains(&b'=') => (
            NOT_FOUND,
            "To set a variable, put it before `scoria`, or use `scoria run -- env NAME=VALUE PROGRAM`",
        ),
        ErrorKind::NotFound => (NOT_FOUND, "Install it, or give its path"),
        _ => (NOT_EXECUTABLE, "Check that it is an executable file"),
    };
    eprintln!("scoria: cannot run `{}`: {error}. {advice}.", program.display());
    ExitCode::from(status)
}
