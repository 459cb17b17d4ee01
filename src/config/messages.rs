//! What the driver has to say, and where that goes: standard error, the files of `SCORIA_EVENTS`, and the
//! application's messengers.

use std::fmt::Display;
use std::fs::File;
use std::io::Write;
use std::mem::ManuallyDrop;
use std::os::fd::FromRawFd;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::{CONFIG, Config, Mutex};

/// What an application that makes no call for a long time may find waiting.
const MOST_PENDING: usize = 1024;

static LISTENERS: AtomicUsize = AtomicUsize::new(0);
static PENDING: Mutex<Vec<(Kind, String)>> = Mutex::new(Vec::new());
/// Stays set until the messages have been delivered, so that no thread returns to the application ahead of them.
static HAS_PENDING: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The work goes on as it would have.
    Warning,
    Error,
    /// What `SCORIA_CHECK` has found.
    OutOfBounds,
    DeviceLost,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Warning => "warning",
            Self::Error => "error",
            Self::OutOfBounds => "out-of-bounds",
            Self::DeviceLost => "device-lost",
        }
    }
}

/// Prints output that the user asked for to standard error.
pub fn print(message: impl Display) {
    // SAFETY: the descriptor is only written to, and never closed. `Stderr` has a lock, which a fork could orphan.
    let mut stream = ManuallyDrop::new(unsafe { File::from_raw_fd(libc::STDERR_FILENO) });
    // One write keeps the lines of different threads apart. A closed stream is no reason to fail.
    let _ = stream.write_all(format!("scoria: {message}\n").as_bytes());
}

/// Says why something failed or was skipped.
pub fn report(message: impl Display) {
    announce(Kind::Error, message);
}

/// As [`report`], unless the flag says that it has been said. `std::sync::Once` has a lock, which a fork could orphan.
pub fn report_once(has_reported: &AtomicBool, message: impl Display) {
    if !has_reported.swap(true, Ordering::Relaxed) {
        report(message);
    }
}

pub fn warn(message: impl Display) {
    announce(Kind::Warning, message);
}

pub fn announce(kind: Kind, message: impl Display) {
    announce_with(CONFIG.get(), kind, message.to_string());
}

pub(super) fn announce_with(config: Option<&Config>, kind: Kind, message: String) {
    print(&message);
    config.inspect(|config| log_event(config, kind.name(), &message));
    if LISTENERS.load(Ordering::Relaxed) > 0
        && let Some(mut pending) = PENDING.lock_unless_orphaned().filter(|it| it.len() < MOST_PENDING)
    {
        pending.push((kind, message));
        HAS_PENDING.store(true, Ordering::Release);
    }
}

/// Appends a line to each file of `SCORIA_EVENTS`. One write keeps the lines of different processes apart.
pub fn log_event(config: &Config, name: &str, message: &str) {
    static HAS_FAILED: AtomicBool = AtomicBool::new(false);
    for path in &config.event_files {
        let line = format!("{}\t{name}\t{}\n", std::process::id(), message.replace('\n', " "));
        let file = File::options().append(true).create(true).open(path);
        if let Err(error) = file.and_then(|mut file| file.write_all(line.as_bytes()))
            && !HAS_FAILED.swap(true, Ordering::Relaxed)
        {
            print(format_args!("cannot write the events to {path:?}: {error}"));
        }
    }
}

/// Messages are kept for [`deliver`] only while this is not zero.
pub fn set_listener_count(count: usize) {
    LISTENERS.store(count, Ordering::Relaxed);
}

#[inline]
pub fn are_pending() -> bool {
    HAS_PENDING.load(Ordering::Acquire)
}

/// Hands over every waiting message, in order. Calls must not overlap.
pub fn deliver(mut listen: impl FnMut(Kind, &str)) {
    while let Some(mut pending) = PENDING.lock_unless_orphaned() {
        let messages = std::mem::take(&mut *pending);
        if messages.is_empty() {
            return HAS_PENDING.store(false, Ordering::Release);
        }
        drop(pending);
        messages.iter().for_each(|(kind, message)| listen(*kind, message));
    }
}
