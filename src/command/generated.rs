//! Device-generated commands: sequences that are read from a buffer when they run.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{BindPoint, BufferRange, IndirectKind};
use crate::config::Mutex;
use crate::pipeline::ray::RayPipeline;
use crate::pipeline::{GraphicsPipeline, Stage};
use crate::shader::StageKind;

/// `maxIndirectSequenceCount`. No more than this run.
pub const MAX_SEQUENCES: u32 = 1 << 20;

#[derive(Debug)]
pub struct GeneratedCommands {
    pub layout: Arc<SequenceLayout>,
    pub set: Option<Arc<ExecutionSet>>,
    pub stream: BufferRange,
    pub max_count: u32,
    /// Holds the number of sequences. Without it there are `max_count`.
    pub count: Option<BufferRange>,
    /// The most draws of one [`Token::DrawList`].
    pub max_draw_count: u32,
}

/// A `VkIndirectCommandsLayoutEXT`.
#[derive(Debug)]
pub struct SequenceLayout {
    pub bind_point: BindPoint,
    pub stride: u32,
    /// Each with the offset of its data in a sequence.
    pub tokens: Vec<(u32, Token)>,
}

#[derive(Debug)]
pub enum Token {
    /// One index into the execution set.
    Pipeline,
    /// An index into the execution set for each of these stages.
    Shaders(Vec<StageKind>),
    /// The range lies within the push constants, as does the next token's word.
    PushConstants {
        offset: u32,
        words: u32,
    },
    SequenceIndex {
        offset: u32,
    },
    IndexBuffer {
        has_dxgi_format: bool,
    },
    VertexBuffer {
        binding: u32,
    },
    Draw(IndirectKind),
    /// The address, stride and number of indirect draws.
    DrawList(IndirectKind),
    Dispatch,
    Trace,
}

impl Token {
    /// `None` for a token that only changes state.
    pub fn action_bind_point(&self) -> Option<BindPoint> {
        use Token::*;
        match self {
            Draw(_) | DrawList(_) => Some(BindPoint::Graphics),
            Dispatch => Some(BindPoint::Compute),
            Trace => Some(BindPoint::Ray),
            Pipeline | Shaders(_) | PushConstants { .. } | SequenceIndex { .. } => None,
            IndexBuffer { .. } | VertexBuffer { .. } => None,
        }
    }
}

/// A `VkIndirectExecutionSetEXT`. Members that no running command uses may be replaced at any time.
#[derive(Default)]
pub struct ExecutionSet(Mutex<FxHashMap<u32, SetMember>>);

#[derive(Clone)]
pub enum SetMember {
    Graphics(Arc<GraphicsPipeline>),
    Ray(Arc<RayPipeline>),
    /// A shader object, or a compute pipeline.
    Stage(Arc<Stage>),
}

impl ExecutionSet {
    pub fn get(&self, index: u32) -> Option<SetMember> {
        self.0.lock().get(&index).cloned()
    }

    pub fn set(&self, index: u32, member: SetMember) {
        self.0.lock().insert(index, member);
    }
}

impl fmt::Debug for ExecutionSet {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("ExecutionSet")
    }
}
