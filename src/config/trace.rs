//! `SCORIA_TRACE`: a timeline in Chrome's JSON trace format, which Perfetto opens.

use std::cell::Cell;
use std::mem::ManuallyDrop;

use super::fork::{self, Generation};
use super::trace_file::TraceFile;
use super::{Mutex, clock_time, warn};

/// Locked only while forks are postponed.
static TIMELINE: Mutex<Option<Timeline>> = Mutex::new(None);

/// One process's part of the trace.
struct Timeline {
    opened_in: Generation,
    /// `None` if it cannot be opened. It is never closed, since a forked child may have reused the descriptor.
    file: Option<ManuallyDrop<TraceFile>>,
}

/// A stretch of the current thread's time, which ends when this is dropped.
pub struct Span {
    name: String,
    start: [u64; 2],
}

/// `name` is called only if a trace is being written.
#[inline]
pub fn span<Name: Into<String>>(name: impl FnOnce() -> Name) -> Option<Span> {
    super::get().trace_file.is_some().then(|| Span { name: name().into(), start: clocks() })
}

/// The time that timestamp queries read, and the thread's CPU time.
fn clocks() -> [u64; 2] {
    [libc::CLOCK_MONOTONIC, libc::CLOCK_THREAD_CPUTIME_ID].map(clock_time)
}

impl Drop for Span {
    fn drop(&mut self) {
        thread_local!(static NAMED_IN: Cell<Option<Generation>> = const { Cell::new(None) });
        let end = clocks();
        let [(start, duration), (cpu_start, cpu_duration)] = [0, 1]
            .map(|clock| (self.start[clock] as f64 / 1e3, (end[clock] - self.start[clock]) as f64 / 1e3));
        if NAMED_IN.replace(Some(Generation::current())).is_none_or(Generation::is_inherited) {
            let name = quoted(std::thread::current().name().unwrap_or("application"));
            write(&format!(r#""ph":"M","name":"thread_name","args":{{"name":{name}}}"#));
        }
        write(&format!(
            r#""ph":"X","name":{},"ts":{start},"dur":{duration},"tts":{cpu_start},"tdur":{cpu_duration}"#,
            quoted(&self.name)
        ));
    }
}

fn write(fields: &str) {
    fork::postponed(|| match &mut *TIMELINE.lock() {
        Some(timeline) if !timeline.opened_in.is_inherited() => timeline.write(fields),
        other => {
            let timeline = Timeline::open(other.as_ref());
            other.insert(timeline).write(fields);
        }
    });
}

impl Timeline {
    fn open(inherited: Option<&Self>) -> Self {
        let file = super::get().trace_file.as_ref().and_then(|path| {
            let mut file = TraceFile::open(path)
                .inspect_err(|error| warn(format_args!("cannot write the trace {path:?}: {error}")))
                .ok()?;
            if let Some(Self { file: Some(inherited), .. }) = inherited {
                file.follow(inherited);
            }
            Some(ManuallyDrop::new(file))
        });
        let mut timeline = Self { opened_in: Generation::current(), file };
        let program = std::fs::read_to_string("/proc/self/comm").unwrap_or_default();
        let name = quoted(format!("Scoria {program}").trim_end());
        timeline.write(&format!(r#""ph":"M","name":"process_name","args":{{"name":{name}}}"#));
        timeline
    }

    fn write(&mut self, fields: &str) {
        // SAFETY: the call has no preconditions. glibc has a function for it only from 2.30.
        let (process, thread) = (std::process::id(), unsafe { libc::syscall(libc::SYS_gettid) });
        if let Some(file) = &mut self.file {
            // A full disk cuts the trace short, and is no reason to fail the work that it describes.
            _ = file.append(&format!(r#"{fields},"pid":{process},"tid":{thread}"#));
        }
    }
}

fn quoted(text: &str) -> String {
    let escape = |letter: char| match letter {
        '"' | '\\' | ..' ' => format!("\\u{:04x}", letter as u32),
        _ => letter.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
