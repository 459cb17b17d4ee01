//! `SCORIA_TRACE`: a timeline in Chrome's JSON trace format, which Perfetto opens.
//!
//! Each event is written over the end of the array and brings a new one, so the file is whole however the process
//! ends. In a pipe the array stays open, which the format allows.

use std::cell::Cell;
use std::fs::File;
use std::io::{Seek, Write};
use std::sync::{LazyLock, Mutex};

use super::{clock_time, report};

const END: &str = "\n]\n";

struct Timeline {
    file: Mutex<File>,
    can_seek: bool,
}

static TIMELINE: LazyLock<Option<Timeline>> = LazyLock::new(|| {
    let path = super::get().trace_file.as_ref()?;
    let file = File::create(path);
    let mut file =
        file.inspect_err(|error| report(format_args!("cannot write the trace {path:?}: {error}"))).ok()?;
    let timeline = Timeline { can_seek: file.stream_position().is_ok(), file: file.into() };
    timeline.write("[", r#""ph":"M","name":"process_name","args":{"name":"Scoria"}"#);
    Some(timeline)
});

/// A stretch of the current thread's time, which ends when this is dropped.
pub struct Span {
    timeline: &'static Timeline,
    name: String,
    start: [u64; 2],
}

/// `name` is called only if a trace is being written.
#[inline]
pub fn span<Name: Into<String>>(name: impl FnOnce() -> Name) -> Option<Span> {
    TIMELINE.as_ref().map(|timeline| Span { timeline, name: name().into(), start: clocks() })
}

/// The time that timestamp queries read, and the thread's CPU time.
fn clocks() -> [u64; 2] {
    [libc::CLOCK_MONOTONIC, libc::CLOCK_THREAD_CPUTIME_ID].map(clock_time)
}

impl Drop for Span {
    fn drop(&mut self) {
        thread_local!(static IS_NAMED: Cell<bool> = const { Cell::new(false) });
        let end = clocks();
        let [(start, duration), (cpu_start, cpu_duration)] = [0, 1]
            .map(|clock| (self.start[clock] as f64 / 1e3, (end[clock] - self.start[clock]) as f64 / 1e3));
        if !IS_NAMED.replace(true) {
            let name = quoted(std::thread::current().name().unwrap_or("application"));
            self.timeline.write(",", &format!(r#""ph":"M","name":"thread_name","args":{{"name":{name}}}"#));
        }
        self.timeline.write(
            ",",
            &format!(
                r#""ph":"X","name":{},"ts":{start},"dur":{duration},"tts":{cpu_start},"tdur":{cpu_duration}"#,
                quoted(&self.name)
            ),
        );
    }
}

impl Timeline {
    fn write(&self, separator: &str, fields: &str) {
        // SAFETY: `gettid` has no preconditions.
        let (process, thread) = (std::process::id(), unsafe { libc::gettid() });
        let end = if self.can_seek { END } else { "" };
        let line = format!("{separator}\n{{{fields},\"pid\":{process},\"tid\":{thread}}}{end}");
        // A full disk cuts the trace short, and is no reason to fail the work that it describes.
        let _ = self.file.lock().map(|mut file| {
            file.write_all(line.as_bytes()).and_then(|()| file.seek_relative(-(end.len() as i64)))
        });
    }
}

fn quoted(text: &str) -> String {
    let escape = |letter: char| match letter {
        '"' | '\\' | ..' ' => format!("\\u{:04x}", letter as u32),
        _ => letter.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
