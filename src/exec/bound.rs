//! What is bound for drawing at one point of a command buffer.

use ash::vk;

use crate::command::{Bind, BufferRange, Span};
use crate::pipeline::GraphicsStages;
use crate::pipeline::state::{
    GraphicsState, IDENTITY_LOCATIONS, MAX_TRANSFORM_FEEDBACK_BUFFERS, MAX_VERTEX_BINDINGS, StateMask,
    StateUpdate,
};

pub struct BoundGraphics {
    pub state: GraphicsState,
    /// The fields whose values have changed since the renderer last emptied this.
    pub changed: StateMask,
    /// The fields that are absent from the bound pipeline. The command buffer's values wait in `undisturbed`.
    absent: StateMask,
    undisturbed: GraphicsState,
    pub stages: GraphicsStages,
    /// Whether `stages` has changed since the renderer last reset this.
    pub stages_changed: bool,
    pub vertex_buffers: [Span; MAX_VERTEX_BINDINGS],
    pub index_buffer: Span,
    /// The bytes in one index: 1, 2 or 4.
    pub index_size: u32,
    pub restart_index: u32,
    pub transform_feedback_buffers: [Span; MAX_TRANSFORM_FEEDBACK_BUFFERS],
}

impl BoundGraphics {
    pub fn new(unrestricted_depth: bool) -> Self {
        let mut state = GraphicsState::default();
        state.apply(&StateUpdate::UnrestrictedDepth(unrestricted_depth));
        Self {
            state,
            changed: StateMask::ALL,
            absent: StateMask::EMPTY,
            undisturbed: GraphicsState::default(),
            stages: GraphicsStages::default(),
            stages_changed: true,
            vertex_buffers: Default::default(),
            index_buffer: Span::default(),
            index_size: 4,
            restart_index: u32::MAX,
            transform_feedback_buffers: Default::default(),
        }
    }

    pub fn bind(&mut self, bind: &Bind) {
        match bind {
            Bind::State(update) => self.update(update),
            Bind::Pipeline(pipeline) => {
                self.set_absent(pipeline.absent);
                self.changed |= self.state.copy_from(&pipeline.state, pipeline.mask);
                self.stages_changed |= self.stages.set_all(&pipeline.stages);
            }
            Bind::Shader(kind, stage) => {
                self.set_absent(StateMask::EMPTY);
                self.stages_changed |= self.stages.set(*kind, stage);
                // Shader objects have no command for this, so it must not linger from a pipeline.
                self.update(&StateUpdate::MinSampleShading(None));
            }
            Bind::VertexBuffer(binding, range) => {
                if let Some(slot) = self.vertex_buffers.get_mut(*binding as usize) {
                    *slot = span_of(range);
                }
            }
            Bind::IndexBuffer(index_type, range) => {
                self.index_buffer = span_of(range);
                self.index_size = match *index_type {
                    vk::IndexType::UINT8_KHR => 1,
                    vk::IndexType::UINT16 => 2,
                    _ => 4,
                };
                self.restart_index = u32::MAX >> (32 - 8 * self.index_size);
            }
            Bind::RestartIndex(index) => self.restart_index = *index,
            Bind::ShadingRateImage(view) => {
                let texels = view.as_ref().and_then(|view| view.texels(vk::ImageAspectFlags::COLOR));
                self.update(&StateUpdate::ShadingRateImage(texels));
            }
            Bind::TransformFeedbackBuffer(binding, range) => {
                if let Some(slot) = self.transform_feedback_buffers.get_mut(*binding as usize) {
                    *slot = span_of(range);
                }
            }
        }
    }

    /// Resets the state that lasts for one rendering instance.
    pub fn begin_rendering(&mut self) {
        self.update(&StateUpdate::ColorLocations(IDENTITY_LOCATIONS));
    }

    fn update(&mut self, update: &StateUpdate) {
        if self.absent.contains(update.field()) {
            self.undisturbed.apply(update);
        } else {
            self.changed |= self.state.apply(update);
        }
    }

    /// Sets the values of newly absent fields aside, and brings back those of fields that no longer are.
    fn set_absent(&mut self, absent: StateMask) {
        if absent != self.absent {
            self.undisturbed.copy_from(&self.state, absent - self.absent);
            self.changed |= self.state.copy_from(&self.undisturbed, self.absent - absent);
            self.absent = absent;
        }
    }
}

fn span_of(range: &Option<BufferRange>) -> Span {
    range.as_ref().map(BufferRange::span).unwrap_or_default()
}
