//! `SCORIA_CHECK`: hears from shaders whose accesses are out of bounds, and reports them.

use std::fmt::Write;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::bound_shaders::BoundShaders;
use crate::command::{Command, Label};
use crate::config::messages::{Kind, announce};
use crate::config::{self, CheckMode};
use crate::pipeline::Stage;
use crate::resource::{Bindings, Progress};

/// Follows one queue's commands.
pub struct Checker<'a> {
    progress: &'a Progress,
    labels: Vec<String>,
    #[allow(clippy::vec_box, reason = "deferred draws hold their addresses")]
    scopes: Vec<Box<Scope<'a>>>,
}

/// One draw or dispatch, as `Bindings::checker` points to it.
#[repr(C)]
struct Scope<'a> {
    report: extern "C" fn(&Scope, u64, u64, u64) -> u64,
    progress: &'a Progress,
    stages: Vec<Arc<Stage>>,
    labels: Vec<String>,
}

impl<'a> Checker<'a> {
    /// `None` unless checks are on.
    pub fn new(progress: &'a Progress) -> Option<Self> {
        config::get().check.map(|_| Self { progress, labels: Vec::new(), scopes: Vec::new() })
    }

    pub fn before(&mut self, command: &Command, shaders: BoundShaders, bindings: &mut [Bindings]) {
        match command {
            Command::Label(Label::Begin(name)) => self.labels.push(name.clone()),
            Command::Label(Label::End) => drop(self.labels.pop()),
            _ => {}
        }
        let Some(stages) = shaders.used_by(command) else { return };
        let scope = self.scopes.push_mut(Box::new(Scope {
            report,
            progress: self.progress,
            stages,
            labels: self.labels.clone(),
        }));
        bindings.iter_mut().for_each(|bindings| bindings.checker = std::ptr::from_ref(&**scope) as u64);
    }

    /// Tells of a fault that the driver has found in the current command.
    pub fn report(&self, message: String) {
        tell(self.progress, &self.labels, message);
    }

    /// No shader of the commands so far will run again.
    pub fn finish(&mut self) {
        self.scopes.clear();
    }
}

/// The high half of `site` is the shader's tag.
extern "C" fn report(scope: &Scope, site: u64, index: u64, size: u64) -> u64 {
    let (tag, site) = ((site >> 32) as u32, site as u32 as usize);
    let Some(stage) =
        scope.stages.iter().find(|stage| stage.check_tag() == tag && site < stage.reported.len())
    else {
        return 0;
    };
    if stage.reported[site].swap(true, Ordering::Relaxed) {
        return 0;
    }
    let site = &stage.info.checks[site];
    // An index that looks negative nearly always is.
    let index = if site.unit == "byte" { index as i64 } else { (index as i32).into() };
    let message = format!(
        "out of bounds: {} {index} of {size} in {}, at {}, shader {stage:?}",
        site.unit, site.target, site.place
    );
    tell(scope.progress, &scope.labels, message);
    0
}

fn tell(progress: &Progress, labels: &[String], mut message: String) {
    labels.iter().for_each(|label| _ = write!(message, ", label {label:?}"));
    match config::get().check {
        Some(CheckMode::Fatal) => progress.lose(message),
        _ => announce(Kind::OutOfBounds, message),
    }
}
