//! What the driver gets from its process: every environment variable, the CPU, the heap and standard error.

mod cpu;
mod float_mode;
pub mod heap;
pub mod trace;
pub mod variables;

use std::fmt::Display;
use std::io::Write;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::Duration;

pub use cpu::CpuLevel;
pub use float_mode::DefaultFloatMode;

#[derive(Debug, PartialEq)]
pub struct Config {
    /// `SCORIA_THREADS`: how many threads work on one submission.
    pub threads: usize,
    /// The best level that the CPU has and `SCORIA_CPU` allows.
    pub cpu: CpuLevel,
    /// `SCORIA_CONFORMANCE_VERSION`: major, minor, subminor and patch.
    pub conformance_version: [u8; 4],
    /// `SCORIA_TIMEOUT_MS`: the longest that one submission may run.
    pub timeout: Option<Duration>,
    /// `SCORIA_CHECK`: what an access out of bounds leads to, if anything.
    pub check: Option<CheckMode>,
    /// `SCORIA_DUMP`: the directory for pictures of what is rendered.
    pub dump_directory: Option<PathBuf>,
    /// `SCORIA_TRACE`: the file for a timeline.
    pub trace_file: Option<PathBuf>,
    pub debug: DebugOptions,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CheckMode {
    Report,
    Fatal,
}

/// `SCORIA_DEBUG`.
#[derive(Debug, Default, PartialEq)]
pub struct DebugOptions {
    /// Print each command as it runs.
    pub commands: bool,
    /// Print the shader IR of each function that is compiled.
    pub ir: bool,
    /// Print the machine code of each function that is compiled.
    pub asm: bool,
    /// Name generated code in `/tmp/perf-<pid>.map`.
    pub perf_map: bool,
    /// Compile the specialised variant of each shader at once, however little it runs.
    pub specialize: bool,
}

/// The configuration, read from the environment on first use.
pub fn get() -> &'static Config {
    static CONFIG: OnceLock<Config> = OnceLock::new();
    CONFIG.get_or_init(|| {
        let (config, warnings) = variables::parse(std::env::vars_os());
        warnings.iter().for_each(report);
        config
    })
}

/// Prints a failure, or output that the user asked for, to standard error.
pub fn report(message: impl Display) {
    // One write keeps the lines of different threads apart. A closed stream is no reason to fail.
    let _ = std::io::stderr().write_all(format!("scoria: {message}\n").as_bytes());
}

/// Nanoseconds on a POSIX clock.
pub fn clock_time(clock: libc::clockid_t) -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live local.
    unsafe { libc::clock_gettime(clock, &mut time) };
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}
