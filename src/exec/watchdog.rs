//! `SCORIA_TIMEOUT_MS`: loses the device when a submission runs too long, and says what was running.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use crate::command::{Command, ComputeCommand, GraphicsCommand, Label};
use crate::pipeline::{GraphicsStages, Stage};
use crate::resource::Progress;

/// Watches one queue.
pub struct Watchdog {
    limit: Duration,
    activity: Mutex<Activity>,
    changed: Condvar,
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
        Self { limit, activity: Mutex::default(), changed: Condvar::new() }
    }

    /// The body of the watchdog's thread.
    pub fn watch(&self, progress: &Progress) {
        let mut activity = self.activity.lock();
        while !activity.is_closed {
            match activity.deadline {
                None => self.changed.wait(&mut activity),
                Some(deadline) if Instant::now() < deadline => {
                    _ = self.changed.wait_until(&mut activity, deadline)
                }
                Some(_) => {
                    let limit = self.limit.as_millis();
                    return progress
                        .lose(format_args!("a submission passed SCORIA_TIMEOUT_MS={limit} {activity}"));
                }
            }
        }
    }

    pub fn close(&self) {
        self.activity.lock().is_closed = true;
        self.changed.notify_one();
    }

    pub fn start(&self) {
        let mut activity = self.activity.lock();
        activity.deadline = Some(Instant::now() + self.limit);
        activity.commands_begun = 0;
        activity.suspects = Suspects::default();
        self.changed.notify_one();
    }

    pub fn stop(&self) {
        self.activity.lock().deadline = None;
    }

    /// Notes that `command` begins, with these shaders bound.
    pub fn note(&self, command: &Command, graphics: &GraphicsStages, compute: &Option<Arc<Stage>>) {
        let name = |stage: &Arc<Stage>| format!("{stage:?}");
        let Activity { commands_begun, command: work, suspects, open_labels, .. } =
            &mut *self.activity.lock();
        *commands_begun += 1;
        *work = command.work().unwrap_or("change of state");
        if suspects.are_ending {
            *suspects = Suspects::default();
        }
        match command {
            Command::Label(Label::Begin(name)) => open_labels.push(name.clone()),
            Command::Label(Label::End) => drop(open_labels.pop()),
            Command::Graphics(GraphicsCommand::Draw(_)) => {
                let first = suspects.draws.as_ref().map_or(*commands_begun, |draws| *draws.start());
                suspects.draws = Some(first..=*commands_begun);
                suspects.shaders.extend(graphics.slots().into_iter().flatten().map(name));
                suspects.labels.extend(open_labels.iter().cloned());
            }
            Command::Compute(ComputeCommand::Dispatch(_)) => {
                suspects.shaders.extend(compute.iter().map(name));
                suspects.are_ending = true;
            }
            Command::Graphics(GraphicsCommand::EndRendering) => suspects.are_ending = true,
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
