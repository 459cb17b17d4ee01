//! Graphics pipelines and the libraries that they are linked from.

use std::sync::Arc;

use ash::vk;

use super::Stage;
use super::state::{GraphicsState, StateMask};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GraphicsStageKind {
    Vertex,
    TessellationControl,
    TessellationEvaluation,
    Geometry,
    Fragment,
}

impl GraphicsStageKind {
    /// `None` unless `flag` is one graphics stage that the driver has.
    pub fn of(flag: vk::ShaderStageFlags) -> Option<Self> {
        match flag {
            vk::ShaderStageFlags::VERTEX => Some(Self::Vertex),
            vk::ShaderStageFlags::TESSELLATION_CONTROL => Some(Self::TessellationControl),
            vk::ShaderStageFlags::TESSELLATION_EVALUATION => Some(Self::TessellationEvaluation),
            vk::ShaderStageFlags::GEOMETRY => Some(Self::Geometry),
            vk::ShaderStageFlags::FRAGMENT => Some(Self::Fragment),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct GraphicsStages {
    pub vertex: Option<Arc<Stage>>,
    pub tessellation_control: Option<Arc<Stage>>,
    pub tessellation_evaluation: Option<Arc<Stage>>,
    pub geometry: Option<Arc<Stage>>,
    pub fragment: Option<Arc<Stage>>,
}

impl GraphicsStages {
    /// Each stage's slot, in the order of the pipeline.
    pub fn slots(&self) -> [&Option<Arc<Stage>>; 5] {
        let Self { vertex, tessellation_control, tessellation_evaluation, geometry, fragment } = self;
        [vertex, tessellation_control, tessellation_evaluation, geometry, fragment]
    }

    fn slots_mut(&mut self) -> [&mut Option<Arc<Stage>>; 5] {
        let Self { vertex, tessellation_control, tessellation_evaluation, geometry, fragment } = self;
        [vertex, tessellation_control, tessellation_evaluation, geometry, fragment]
    }

    /// Puts `stage` in the slot of `kind`. Returns whether the slot changed.
    pub fn set(&mut self, kind: GraphicsStageKind, stage: &Option<Arc<Stage>>) -> bool {
        let slot = match kind {
            GraphicsStageKind::Vertex => &mut self.vertex,
            GraphicsStageKind::TessellationControl => &mut self.tessellation_control,
            GraphicsStageKind::TessellationEvaluation => &mut self.tessellation_evaluation,
            GraphicsStageKind::Geometry => &mut self.geometry,
            GraphicsStageKind::Fragment => &mut self.fragment,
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
