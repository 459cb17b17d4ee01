//! `scoria run --require-device`, which waits for the program and then reads what the driver has logged.

use std::ffi::OsString;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ExitCode, ExitStatus};
use std::{env, fs, io, mem, ptr};

use scoria_client::Error;

use crate::environment::Environment;
use crate::run::{cannot_run, command};

const NO_DEVICE: u8 = 3;
const EVENTS: &str = "SCORIA_EVENTS";
/// The signals of job control are missing, as they have to stop and continue this process too.
const PASSED_ON: [libc::c_int; 8] = [
    libc::SIGHUP,
    libc::SIGINT,
    libc::SIGQUIT,
    libc::SIGTERM,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGALRM,
    libc::SIGWINCH,
];
/// A terminal sends these to the program itself.
const FROM_TERMINAL: [libc::c_int; 3] = [libc::SIGINT, libc::SIGQUIT, libc::SIGWINCH];

pub fn require_device(environment: &Environment, command_line: &[OsString]) -> Result<ExitCode, Error> {
    // From here on no signal can leave the folder behind.
    let awaited = set_of(PASSED_ON.into_iter().chain([libc::SIGCHLD]));
    let (original_mask, original_action) =
        (change_mask(libc::SIG_BLOCK, &awaited), restore_default(libc::SIGCHLD));
    let folder = tempfile::Builder::new().prefix("scoria-run-").tempdir();
    let folder = folder.map_err(|error| format!("cannot make a temporary folder: {error}. Set TMPDIR."))?;
    let log = folder.path().join("events");

    let mut program = command(environment, command_line, &folder.path().join("hint"));
    let others = env::var_os(EVENTS).unwrap_or_default();
    let logs = env::split_paths(&others).filter(|path| !path.as_os_str().is_empty()).chain([log.clone()]);
    program.env(
        EVENTS,
        env::join_paths(logs).map_err(|_| "TMPDIR has a colon, which SCORIA_EVENTS cannot hold")?,
    );
    let inherit = move || {
        change_mask(libc::SIG_SETMASK, &original_mask);
        // SAFETY: these take no pointers. With the second, killing this command outright kills the program.
        unsafe {
            libc::signal(libc::SIGCHLD, original_action);
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
        }
        Ok(())
    };
    // SAFETY: the function makes only system calls.
    let status = match unsafe { program.pre_exec(inherit) }.spawn() {
        Ok(child) => wait(child, &awaited)?,
        Err(error) => return Ok(cannot_run(&command_line[0], &error)),
    };

    let events = String::from_utf8_lossy(&fs::read(&log).unwrap_or_default()).into_owned();
    drop(folder);
    let has_device = events.lines().any(|line| line.split('\t').nth(1) == Some("device-created"));
    if !has_device {
        eprintln!(
            "scoria: neither `{}` nor a child of it created a device on Scoria.",
            command_line[0].display()
        );
    }
    Ok(match (status.code(), status.signal()) {
        (Some(0), _) if !has_device => ExitCode::from(NO_DEVICE),
        (_, Some(signal)) => die_of(signal),
        (code, None) => ExitCode::from(code.unwrap_or(1) as u8),
    })
}

/// The signals in `awaited` are blocked.
fn wait(mut child: Child, awaited: &libc::sigset_t) -> io::Result<ExitStatus> {
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        // SAFETY: zeros are a valid `siginfo_t`, and the child keeps its ID until `try_wait` has seen it end.
        unsafe {
            let mut info: libc::siginfo_t = mem::zeroed();
            let signal = libc::sigwaitinfo(awaited, &mut info);
            if PASSED_ON.contains(&signal)
                && !(info.si_code == libc::SI_KERNEL && FROM_TERMINAL.contains(&signal))
            {
                libc::kill(child.id() as libc::pid_t, signal);
            }
        }
    }
}

/// Ends as the program did. The result is what a shell would give, for when that signal cannot end this process.
fn die_of(signal: libc::c_int) -> ExitCode {
    restore_default(signal);
    change_mask(libc::SIG_UNBLOCK, &set_of([signal]));
    // SAFETY: the limit is a live local. Without it, this process's core would replace the program's.
    unsafe {
        libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
        libc::raise(signal);
    }
    ExitCode::from(128 + signal as u8)
}

fn set_of(signals: impl IntoIterator<Item = libc::c_int>) -> libc::sigset_t {
    // SAFETY: the set is a live local, and is initialised first.
    unsafe {
        let mut set = mem::zeroed();
        libc::sigemptyset(&mut set);
        signals.into_iter().for_each(|signal| _ = libc::sigaddset(&mut set, signal));
        set
    }
}

/// Returns the mask as it was.
fn change_mask(how: libc::c_int, set: &libc::sigset_t) -> libc::sigset_t {
    let mut previous = set_of([]);
    // SAFETY: both sets are live.
    unsafe { libc::sigprocmask(how, ptr::from_ref(set), &mut previous) };
    previous
}

/// Returns the action as it was.
fn restore_default(signal: libc::c_int) -> libc::sighandler_t {
    // SAFETY: the default action runs no code of ours.
    unsafe { libc::signal(signal, libc::SIG_DFL) }
}
