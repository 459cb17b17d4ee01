//! The shaders at every bind point, for what reports on commands.

use std::sync::Arc;

use crate::command::{Command, ComputeCommand, GraphicsCommand, RayCommand};
use crate::pipeline::ray::RayPipeline;
use crate::pipeline::{GraphicsStages, Stage};

#[derive(Clone, Copy)]
pub struct BoundShaders<'a> {
    pub graphics: &'a GraphicsStages,
    pub compute: &'a Option<Arc<Stage>>,
    pub ray: &'a Option<Arc<RayPipeline>>,
}

impl BoundShaders<'_> {
    /// `None` unless the command is a draw, a dispatch or a trace.
    pub fn used_by(self, command: &Command) -> Option<Vec<Arc<Stage>>> {
        Some(match command {
            Command::Graphics(GraphicsCommand::Draw(_)) => {
                self.graphics.slots().into_iter().flatten().cloned().collect()
            }
            Command::Compute(ComputeCommand::Dispatch(_)) => self.compute.iter().cloned().collect(),
            Command::Ray(RayCommand::Trace(_)) => {
                self.ray.iter().flat_map(|it| &it.stages).cloned().collect()
            }
            _ => return None,
        })
    }
}
