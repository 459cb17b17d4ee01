//! Other processes: outside programs, and this test binary again under other variables.

use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;

use super::{command, manifest};

const IN_SUBPROCESS: &str = "DRIVER_TEST_SUBPROCESS";
const ANSWER_FOLLOWS: &str = "--- answer ---\n";

pub struct Printed {
    pub stdout: String,
    pub stderr: String,
}

/// A program whose Vulkan loader sees only the driver under test.
pub fn client(program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = command(program);
    command.env("VK_ICD_FILENAMES", manifest()).env("VK_DRIVER_FILES", manifest());
    command
}

/// Runs a program, which must exist and succeed.
#[track_caller]
pub fn run(command: &mut Command) -> Printed {
    let output = launched(command.output(), command);
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?} ended with {}:\n{stdout}\n{stderr}", output.status);
    Printed { stdout, stderr }
}

/// A program in the background, which ends with this object.
pub struct Running(pub Child);

impl Running {
    #[track_caller]
    pub fn start(command: &mut Command) -> Self {
        Self(launched(command.spawn(), command))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if self.0.try_wait().unwrap().is_none() {
            // Unlike SIGKILL, this lets an X server remove its socket.
            unsafe { libc::kill(self.0.id() as libc::pid_t, libc::SIGTERM) };
            self.0.wait().unwrap();
        }
    }
}

#[track_caller]
fn launched<T>(result: std::io::Result<T>, command: &Command) -> T {
    result.unwrap_or_else(|error| {
        panic!("cannot run {} ({error}); tests/run installs it", command.get_program().display())
    })
}

/// Runs `body` in a new process with more environment variables. What it returns comes back as `stdout`.
///
/// The new process starts the current test over and ends after the first call that it reaches, so all calls in
/// one test must have the same body.
#[track_caller]
pub fn in_subprocess(variables: &[(&str, &str)], body: impl FnOnce() -> String) -> Printed {
    answer_of(&mut subprocess(variables, body))
}

/// Runs a [`subprocess`]. What its body returns comes back as `stdout`.
#[track_caller]
pub fn answer_of(subprocess: &mut Command) -> Printed {
    let printed = run(subprocess);
    let (_, answer) = printed.stdout.split_once(ANSWER_FOLLOWS).expect("the subprocess ran the test");
    Printed { stdout: answer.trim_end().to_owned(), stderr: printed.stderr }
}

/// The process of [`in_subprocess`], not yet started.
pub fn subprocess(variables: &[(&str, &str)], body: impl FnOnce() -> String) -> Command {
    if std::env::var_os(IN_SUBPROCESS).is_some() {
        let answer = body();
        println!("{ANSWER_FOLLOWS}{answer}");
        std::process::exit(0);
    }
    let test = std::thread::current().name().expect("test threads are named after their tests").to_owned();
    let mut command = client(std::env::current_exe().unwrap());
    command.args([&test, "--exact", "--nocapture", "--include-ignored"]);
    command.env(IN_SUBPROCESS, "1").envs(variables.iter().copied());
    command
}

/// Runs `body` in a forked child, which must neither panic nor hang. Only for use within [`in_subprocess`], where no
/// other test's thread can hold a lock.
#[track_caller]
pub fn in_fork(body: impl FnOnce()) {
    wait_for_fork(start_fork(body));
}

/// The first half of [`in_fork`].
pub fn start_fork(body: impl FnOnce()) -> libc::pid_t {
    let child = unsafe { libc::fork() };
    assert_ne!(child, -1);
    if child == 0 {
        unsafe { libc::alarm(60) };
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(body));
        unsafe { libc::_exit(outcome.is_err().into()) };
    }
    child
}

#[track_caller]
pub fn wait_for_fork(child: libc::pid_t) {
    let mut status = 0;
    assert_eq!(unsafe { libc::waitpid(child, &mut status, 0) }, child);
    assert_eq!(status, 0, "the forked child ended with {}", ExitStatus::from_raw(status));
}

/// Runs `body` with only this many more MiB of address space.
pub fn with_room<R>(mib: u64, body: impl FnOnce() -> R) -> R {
    let limit = |rlim_cur| {
        let limits = libc::rlimit { rlim_cur, rlim_max: libc::RLIM_INFINITY };
        assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_AS, &limits) }, 0);
    };
    limit((process_status("VmSize:") << 10) + (mib << 20));
    let result = body();
    limit(libc::RLIM_INFINITY);
    result
}

/// `inner`, as the last arguments of another program.
pub fn within(outer: &[&str], inner: &Command) -> Command {
    let mut command = command(outer[0]);
    command.args(&outer[1..]).arg(inner.get_program()).args(inner.get_args());
    command.envs(inner.get_envs().filter_map(|(name, value)| Some((name, value?))));
    command
}

/// A number that whoever runs the tests may set, to make one run for longer.
pub fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} takes a number")))
}

/// Of `RUSAGE_SELF` or `RUSAGE_CHILDREN`. Unlike the time that passes, it does not grow on a busy machine.
pub fn cpu_time(whose: libc::c_int) -> Duration {
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    assert_eq!(unsafe { libc::getrusage(whose, &mut usage) }, 0);
    let duration = |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
    duration(usage.ru_utime) + duration(usage.ru_stime)
}

/// The number on a line of `/proc/self/status`.
pub fn process_status(name: &str) -> u64 {
    let text = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = text.lines().find_map(|line| line.strip_prefix(name)).unwrap();
    line.split_whitespace().next().unwrap().parse().unwrap()
}

/// Runs `test` in a process that starts with shared routines, and in one whose shaders are hot at once.
#[track_caller]
pub fn in_both_tiers(variables: &[(&str, &str)], test: impl Fn()) {
    for debug in ["", "specialize"] {
        in_subprocess(&[variables, &[("SCORIA_DEBUG", debug)]].concat(), || {
            test();
            String::new()
        });
    }
}
