//! `scoria run`.

use std::env;
use std::ffi::{OsStr, OsString};
use std::io::{self, ErrorKind};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{self, Command, ExitCode};
use std::time::SystemTime;

use crate::environment::Environment;

const HINT: &str = "SCORIA_HINT";

// The statuses that a shell gives.
const NOT_EXECUTABLE: u8 = 126;
const NOT_FOUND: u8 = 127;

/// Becomes the program, so that signals and the exit status are its own. Returns only if it cannot start.
pub fn replace_process(environment: &Environment, command_line: &[OsString]) -> ExitCode {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    let marker = env::temp_dir().join(format!("scoria-hint-{}-{now}", process::id()));
    cannot_run(&command_line[0], &command(environment, command_line, &marker).exec())
}

/// Changes this process's environment. Unless that says otherwise, the first to give the hint creates `hint_marker`.
pub fn command(environment: &Environment, command_line: &[OsString], hint_marker: &Path) -> Command {
    let (program, arguments) = command_line.split_first().expect("clap requires a program");
    environment.apply();
    let mut command = Command::new(program);
    if env::var_os(HINT).is_none_or(|value| value.is_empty()) {
        command.env(HINT, std::path::absolute(hint_marker).map_or("1".into(), OsString::from));
    }
    command.args(arguments);
    command
}

pub fn cannot_run(program: &OsStr, error: &io::Error) -> ExitCode {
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
