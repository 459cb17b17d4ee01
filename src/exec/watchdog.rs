//! `SCORIA_TIMEOUT_MS`: loses the device when a submission runs too long, and says what was running.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use super::bound_shaders::BoundShaders;
use crate::command::{Command, ComputeCommand, GraphicsCommand, Label, RayCommand};
use crate::config::Mutex;
use crate::resource::{Monitor, Progress};

/// A ray tracing pipeline may have thousands.
const MOST_NAMED_SHADERS: usize = 8;

/// Watches one queue.
pub struct Watchdog {
    limit: Duration,
    activity: Mutex<Activity>,
    changed: Monitor,
}

#[derive(Default)]
struct Activity {
    /// Set while a submission runs.
    deadline: Option<Instant>,
    is_closed: bool,
    commands_begun: usize,
    command: &'static str,
    suspects: Suspects,
    open_labels: Vec<String>,
}

/// Draws are deferred, so any since the start of the render pass may be the one that is running.
#[derive(Default)]
struct Suspects {
    draws: Option<RangeInclusive<usize>>,
    shaders: BTreeSet<String>,
    labels: BTreeSet<String>,
    /// Whether they end with the current command.
    are_ending: bool,
}

impl Watchdog {
    pub fn new(limit: Duration) -> Self {
        Self { limit, activity: Mutex::default(), changed: Monitor::default() }
    }

    /// The body of the watchdog's thread.
    pub fn watch(&self, progress: &Progress) {
        loop {
            let activity = self.activity.lock();
            let deadline = activity.deadline;
            if activity.is_closed {
                return;
            }
            if deadline.is_some_and(|deadline| deadline <= Instant::now()) {
                let limit = self.limit.as_millis();
                return progress
                    .lose(format_args!("a submission passed SCORIA_TIMEOUT_MS={limit} {}", *activity));
            }
            drop(activity);
            // Deadlines only move later, so one that is known can be slept out.
            self.changed.sleep_until(deadline, || {
                let activity = self.activity.lock();
                activity.is_closed || deadline.is_none() && activity.deadline.is_some()
            });
        }
    }

    pub fn close(&self) {
        self.activity.lock().is_closed = true;
        self.changed.notify();
    }

    pub fn start(&self) {
        let mut activity = self.activity.lock();
        activity.deadline = Some(Instant::now() + self.limit);
        activity.commands_begun = 0;
        activity.suspects = Suspects::default();
        drop(activity);
        self.changed.notify();
    }

    pub fn stop(&self) {
        self.activity.lock().deadline = None;
    }

    /// Notes that `command` begins, with these shaders bound.
    pub fn note(&self, command: &Command, shaders: BoundShaders) {
        let Activity { commands_begun, command: work, suspects, open_labels, .. } =
            &mut *self.activity.lock();
        *commands_begun += 1;
        *work = command.work().unwrap_or("change of state");
        if suspects.are_ending {
            *suspects = Suspects::default();
        }
        let used = shaders.used_by(command).unwrap_or_default();
        suspects.shaders.extend(used.iter().take(MOST_NAMED_SHADERS).map(|stage| format!("{stage:?}")));
        match command {
            Command::Label(Label::Begin(name)) => open_labels.push(name.clone()),
            Command::Label(Label::End) => drop(open_labels.pop()),
            Command::Graphics(GraphicsCommand::Draw(_)) => {
                let first = suspects.draws.as_ref().map_or(*commands_begun, |draws| *draws.start());
                suspects.draws = Some(first..=*commands_begun);
                suspects.labels.extend(open_labels.iter().cloned());
            }
            Command::Compute(ComputeCommand::Dispatch(_))
            | Command::Ray(RayCommand::Trace(_))
            | Command::Graphics(GraphicsCommand::EndRendering) => suspects.are_ending = true,
            _ => {}
        }
    }
}

impl fmt::Display for Activity {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Suspects { draws, shaders, labels, .. } = &self.suspects;
        write!(formatter, "in command {} ({})", self.commands_begun, self.command)?;
        match draws.clone().map(RangeInclusive::into_inner) {
            Some((first, last)) if first < last => {
                write!(formatter, " for a draw among commands {first} to {last}")?
            }
            Some((only, _)) if only < self.commands_begun => {
                write!(formatter, " for the draw in command {only}")?
            }
            _ => {}
        }
        shaders.iter().try_for_each(|shader| write!(formatter, ", shader {shader}"))?;
        let closed = labels.iter().filter(|label| !self.open_labels.contains(label));
        self.open_labels.iter().chain(closed).try_for_each(|label| write!(formatter, ", label {label:?}"))
    }
}
