//! `SCORIA_TIMEOUT_MS`: loses the device when a submission runs too long, and says what was running.

use std::collections::BTreeSet;
use std::fmt;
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
    /// Draws are deferred, so any since the start of the render pass may be the one that is running.
    shaders: BTreeSet<String>,
    labels: Vec<String>,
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
        activity.shaders.clear();
        self.changed.notify_one();
    }

    pub fn stop(&self) {
        self.activity.lock().deadline = None;
    }

    /// Notes that `command` begins, with these shaders bound.
    pub fn note(&self, command: &Command, graphics: &GraphicsStages, compute: &Option<Arc<Stage>>) {
        let name = |stage: &Arc<Stage>| format!("{stage:?}");
        let mut activity = self.activity.lock();
        match command {
            Command::Label(Label::Begin(name)) => activity.labels.push(name.clone()),
            Command::Label(Label::End) => drop(activity.labels.pop()),
            Command::Graphics(GraphicsCommand::Draw(_)) => {
                activity.shaders.extend(graphics.slots().into_iter().flatten().map(name));
            }
            Command::Compute(ComputeCommand::Dispatch(_)) => {
                activity.shaders = compute.iter().map(name).collect()
            }
            Command::Graphics(GraphicsCommand::BeginRendering(_)) | Command::Transfer(_) => {
                activity.shaders.clear()
            }
            _ => {}
        }
        activity.commands_begun += 1;
        activity.command = command.work().unwrap_or("change of state");
    }
}

impl fmt::Display for Activity {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "in command {} ({})", self.commands_begun, self.command)?;
        self.shaders.iter().try_for_each(|shader| write!(formatter, ", shader {shader}"))?;
        self.labels.iter().try_for_each(|label| write!(formatter, ", label {label:?}"))
    }
}
