//! The commands that bind graphics state and draw.

use std::sync::Arc;

use ash::vk;

use super::{BufferRange, ClearAttachments, Command, Rendering};
use crate::pipeline::state::{MAX_TRANSFORM_FEEDBACK_BUFFERS, StateUpdate};
use crate::pipeline::{GraphicsPipeline, Stage};
use crate::resource::ImageView;
use crate::shader::StageKind;

#[derive(Debug)]
pub enum GraphicsCommand {
    Bind(Bind),
    BeginRendering(Arc<Rendering>),
    EndRendering,
    ClearAttachments(Box<ClearAttachments>),
    Draw(Draw),
    /// Starts capturing at the byte offsets that the counters hold, or at zero.
    BeginTransformFeedback(Box<Counters>),
    /// Stops capturing, and writes the byte offsets reached to the counters.
    EndTransformFeedback(Box<Counters>),
}

impl From<GraphicsCommand> for Command {
    fn from(command: GraphicsCommand) -> Self {
        Self::Graphics(command)
    }
}

impl From<Bind> for Command {
    fn from(bind: Bind) -> Self {
        GraphicsCommand::Bind(bind).into()
    }
}

pub type Counters = [Option<BufferRange>; MAX_TRANSFORM_FEEDBACK_BUFFERS];

/// A change to what later draws use.
#[derive(Debug)]
pub enum Bind {
    State(StateUpdate),
    Pipeline(Arc<GraphicsPipeline>),
    Shader(StageKind, Option<Arc<Stage>>),
    VertexBuffer(u32, Option<BufferRange>),
    IndexBuffer(vk::IndexType, Option<BufferRange>),
    /// Lasts until the next index buffer is bound.
    RestartIndex(u32),
    TransformFeedbackBuffer(u32, Option<BufferRange>),
    ShadingRateImage(Option<Arc<ImageView>>),
}

#[derive(Debug)]
pub enum Draw {
    Direct(DrawCall),
    Multi(Vec<DrawCall>),
    Indirect(Box<IndirectDraw>),
    ByteCount(Box<ByteCountDraw>),
    Mesh(MeshCall),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct DrawCall {
    pub indexed: bool,
    /// The first index, or the first vertex.
    pub first: u32,
    pub count: u32,
    /// Added to each vertex's number.
    pub vertex_offset: i32,
    pub first_instance: u32,
    pub instance_count: u32,
    pub draw_index: u32,
}

/// A grid of task workgroups, or of mesh workgroups if there is no task shader.
#[derive(Clone, Copy, Debug)]
pub struct MeshCall {
    pub group_count: [u32; 3],
    pub draw_index: u32,
}

/// Which of Vulkan's indirect commands a buffer holds.
#[derive(Clone, Copy, Debug)]
pub enum IndirectKind {
    Vertices,
    Indices,
    MeshTasks,
}

#[derive(Debug)]
pub struct IndirectDraw {
    pub kind: IndirectKind,
    pub arguments: BufferRange,
    pub stride: u32,
    pub max_count: u32,
    /// Holds the number of draws. Without it there are `max_count`.
    pub count: Option<BufferRange>,
}

/// Draws as many vertices as a transform feedback counter says were captured.
#[derive(Debug)]
pub struct ByteCountDraw {
    pub counter: BufferRange,
    pub counter_offset: u32,
    pub vertex_stride: u32,
    pub first_instance: u32,
    pub instance_count: u32,
}
