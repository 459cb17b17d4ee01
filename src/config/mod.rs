//! What the driver gets from its process: every environment variable, the CPU, memory, threads and standard error.

mod cgroup;
mod cpu;
pub mod executable;
mod failure;
mod float_mode;
pub mod fork;
pub mod futex;
pub mod heap;
pub mod hint;
#[cfg(target_arch = "aarch64")]
mod instruction_cache;
mod lock;
pub mod memory;
pub mod memory_file;
pub mod messages;
pub mod sanitizer;
pub mod stack;
mod thread;
pub mod trace;
mod trace_file;
pub mod variables;

use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::Duration;

pub use cpu::CpuLevel;
pub use failure::{Failure, invalid_usage};
pub use float_mode::DefaultFloatMode;
pub use lock::{Mutex, MutexGuard};
pub use messages::{print, report, warn};
pub use thread::Thread;

/// Runs when the library is loaded, so before any thread can be in the driver.
#[used]
#[unsafe(link_section = ".init_array")]
static ON_LOAD: extern "C" fn() = {
    extern "C" fn on_load() {
        fork::install_handlers();
        sanitizer::find();
    }
    on_load
};

#[derive(Debug, PartialEq)]
pub struct Config {
    /// `SCORIA_THREADS`: how many threads work on one submission.
    pub threads: usize,
    /// The best level that the CPU has and `SCORIA_CPU` allows.
    pub cpu: CpuLevel,
    /// `SCORIA_CONFORMANCE_VERSION`: major, minor, subminor and patch.
    pub conformance_version: [u8; 4],
    /// `SCORIA_DEVICE_TYPE`: what the device says that it is.
    pub device_type: ash::vk::PhysicalDeviceType,
    /// `SCORIA_TIMEOUT_MS`: the longest that one submission may run.
    pub timeout: Option<Duration>,
    /// `SCORIA_CHECK`: what an access out of bounds leads to, if anything.
    pub check: Option<CheckMode>,
    /// `SCORIA_DUMP`: the directory for pictures of what is rendered.
    pub dump_directory: Option<PathBuf>,
    /// `SCORIA_TRACE`: the file for a timeline.
    pub trace_file: Option<PathBuf>,
    /// `SCORIA_EVENTS`: the files that get a line for each device and each message.
    pub event_files: Vec<PathBuf>,
    /// `SCORIA_HINT`: who tells the user of a program that passes over the device.
    pub hint: Option<hint::Hint>,
    pub debug: DebugOptions,
}

impl Config {
    /// Drops what would let the user of a privileged program write its files or see its addresses, with a warning each.
    fn distrust_environment(&mut self) -> impl Iterator<Item = String> {
        let were_set = [
            ("SCORIA_DUMP", self.dump_directory.take().is_some()),
            ("SCORIA_TRACE", self.trace_file.take().is_some()),
            ("SCORIA_EVENTS", !std::mem::take(&mut self.event_files).is_empty()),
            ("SCORIA_HINT", self.hint.take().is_some()),
            ("SCORIA_DEBUG", std::mem::take(&mut self.debug) != DebugOptions::default()),
        ];
        let ignored = were_set.into_iter().filter(|&(_, was_set)| was_set);
        ignored.map(|(name, _)| format!("ignoring {name}: the program has more privileges than its user"))
    }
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

static CONFIG: OnceLock<Config> = OnceLock::new();

/// The configuration, read from the environment on first use.
pub fn get() -> &'static Config {
    CONFIG.get_or_init(|| {
        let (mut config, mut warnings) = variables::parse(std::env::vars_os());
        // SAFETY: it has no preconditions.
        if unsafe { libc::getauxval(libc::AT_SECURE) } != 0 {
            warnings.extend(config.distrust_environment());
        }
        // The application may change its directory before a file is written.
        let paths = [&mut config.dump_directory, &mut config.trace_file].into_iter().flatten();
        for path in paths.chain(&mut config.event_files) {
            *path = std::path::absolute(&path).unwrap_or_else(|_| path.clone());
        }
        warnings
            .into_iter()
            .for_each(|text| messages::announce_with(Some(&config), messages::Kind::Warning, text));
        config
    })
}

/// Nanoseconds on a POSIX clock.
pub fn clock_time(clock: libc::clockid_t) -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live local.
    unsafe { libc::clock_gettime(clock, &mut time) };
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}
