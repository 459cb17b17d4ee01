//! All that watches the command loop at the user's request: printing, the trace, pictures and the watchdog.

use std::sync::Arc;

use super::bound_shaders::BoundShaders;
use super::dump::dump_rendering;
use super::watchdog::Watchdog;
use crate::command::{Command, GraphicsCommand, Label, Rendering};
use crate::config::{self, trace};

pub struct Observer<'a> {
    watchdog: Option<&'a Watchdog>,
    labels: Vec<Option<trace::Span>>,
    rendering: Option<Arc<Rendering>>,
    command: Option<trace::Span>,
}

impl<'a> Observer<'a> {
    /// `None` if nothing is to be watched, so that the loop pays for one branch.
    pub fn new(watchdog: Option<&'a Watchdog>) -> Option<Self> {
        let config = config::get();
        let is_wanted = watchdog.is_some()
            || config.debug.commands
            || config.trace_file.is_some()
            || config.dump_directory.is_some();
        is_wanted.then(|| Self { watchdog, labels: Vec::new(), rendering: None, command: None })
    }

    pub fn before(&mut self, command: &Command, shaders: BoundShaders) {
        match command {
            // Its commands are seen one by one.
            Command::Execute(_) => return,
            Command::Label(Label::Begin(name)) => self.labels.push(trace::span(|| name)),
            Command::Label(Label::End) => drop(self.labels.pop()),
            Command::Graphics(GraphicsCommand::BeginRendering(rendering)) => {
                self.rendering = Some(rendering.clone())
            }
            _ => {}
        }
        if config::get().debug.commands {
            config::print(format_args!("{command:?}"));
        }
        if let Some(watchdog) = self.watchdog {
            watchdog.note(command, shaders);
        }
        self.command = command.work().and_then(|work| trace::span(|| work));
    }

    pub fn after(&mut self, command: &Command) {
        self.command = None;
        if let Command::Graphics(GraphicsCommand::EndRendering) = command {
            self.rendering.take().inspect(|rendering| dump_rendering(rendering));
        }
    }
}
