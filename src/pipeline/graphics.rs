//! Graphics pipelines and the libraries that they are linked from.

use std::sync::Arc;

use super::Stage;
use super::state::{GraphicsState, StateMask};
use crate::shader::StageKind;

#[derive(Clone, Debug, Default)]
pub struct GraphicsStages {
    pub vertex: Option<Arc<Stage>>,
    pub tessellation_control: Option<Arc<Stage>>,
    pub tessellation_evaluation: Option<Arc<Stage>>,
    pub geometry: Option<Arc<Stage>>,
    pub task: Option<Arc<Stage>>,
    pub mesh: Option<Arc<Stage>>,
    pub fragment: Option<Arc<Stage>>,
}

impl GraphicsStages {
    /// Each stage's slot, in the order of the pipeline.
    pub fn slots(&self) -> [&Option<Arc<Stage>>; 7] {
        let Self { vertex, tessellation_control, tessellation_evaluation, geometry, task, mesh, fragment } =
            self;
        [vertex, tessellation_control, tessellation_evaluation, geometry, task, mesh, fragment]
    }

    fn slots_mut(&mut self) -> [&mut Option<Arc<Stage>>; 7] {
        let Self { vertex, tessellation_control, tessellation_evaluation, geometry, task, mesh, fragment } =
            self;
        [vertex, tessellation_control, tessellation_evaluation, geometry, task, mesh, fragment]
    }

    /// Puts `stage` in the slot of `kind`, which is a graphics stage. Returns whether the slot changed.
    pub fn set(&mut self, kind: StageKind, stage: &Option<Arc<Stage>>) -> bool {
        let slot = match kind {
            StageKind::Vertex => &mut self.vertex,
            StageKind::TessellationControl => &mut self.tessellation_control,
            StageKind::TessellationEvaluation => &mut self.tessellation_evaluation,
            StageKind::Geometry => &mut self.geometry,
            StageKind::Task => &mut self.task,
            StageKind::Mesh => &mut self.mesh,
            StageKind::Fragment => &mut self.fragment,
            StageKind::Compute
            | StageKind::RayGeneration
            | StageKind::Intersection
            | StageKind::AnyHit
            | StageKind::ClosestHit
            | StageKind::Miss
            | StageKind::Callable => unreachable!("{kind:?} is not a graphics stage"),
        };
        replace(slot, stage)
    }

    pub fn same_as(&self, other: &Self) -> bool {
        let addresses = |stages: &Self| stages.slots().map(|slot| slot.as_ref().map(Arc::as_ptr));
        addresses(self) == addresses(other)
    }

    /// Takes every slot of `other`. Returns whether any changed.
    pub fn set_all(&mut self, other: &Self) -> bool {
        let pairs = self.slots_mut().into_iter().zip(other.slots());
        pairs.fold(false, |changed, (slot, stage)| replace(slot, stage) | changed)
    }
}

fn replace(slot: &mut Option<Arc<Stage>>, stage: &Option<Arc<Stage>>) -> bool {
    let changed = slot.as_ref().map(Arc::as_ptr) != stage.as_ref().map(Arc::as_ptr);
    if changed {
        slot.clone_from(stage);
    }
    changed
}

/// A complete pipeline, or a library with some of its subsets.
#[derive(Debug, Default)]
pub struct GraphicsPipeline {
    pub state: GraphicsState,
    /// The fields of `state` that binding the pipeline sets.
    pub mask: StateMask,
    /// Those among them whose structure was null or ignored. The pipeline's own draws use their defaults, but
    /// Vulkan says that the command buffer's values are not disturbed.
    pub absent: StateMask,
    pub stages: GraphicsStages,
}

impl GraphicsPipeline {
    /// Adds the subsets of `library`.
    pub fn link(&mut self, library: &Self) {
        self.state.copy_from(&library.state, library.mask);
        self.mask |= library.mask;
        self.absent |= library.absent;
        for (slot, stage) in self.stages.slots_mut().into_iter().zip(library.stages.slots()) {
            if stage.is_some() {
                slot.clone_from(stage);
            }
        }
    }
}
