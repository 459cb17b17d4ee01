//! The commands that bind resources, synchronise, query and label.

use std::fmt;
use std::sync::Arc;

use ash::vk;

use super::BufferRange;
use crate::resource::{DescriptorSet, Event, QueryRequest};
use crate::shader::StageKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BindPoint {
    Graphics,
    Compute,
    Ray,
}

impl BindPoint {
    pub const ALL: [Self; 3] = [Self::Graphics, Self::Compute, Self::Ray];
    pub const COUNT: usize = Self::ALL.len();

    pub const fn of(stage: StageKind) -> Self {
        use StageKind::*;
        match stage {
            Vertex | TessellationControl | TessellationEvaluation | Geometry | Task | Mesh | Fragment => {
                Self::Graphics
            }
            Compute => Self::Compute,
            RayGeneration | Intersection | AnyHit | ClosestHit | Miss | Callable => Self::Ray,
        }
    }

    /// All the stages that are bound here.
    pub const fn stages(self) -> vk::ShaderStageFlags {
        const STAGES: [u32; BindPoint::COUNT] = {
            let (mut stages, mut rest) = ([0; BindPoint::COUNT], StageKind::ALL);
            while let [stage, others @ ..] = rest {
                stages[BindPoint::of(*stage) as usize] |= stage.flag().as_raw();
                rest = others;
            }
            stages
        };
        vk::ShaderStageFlags::from_raw(STAGES[self as usize])
    }
}

/// A set, so that constants pushed for all stages take one command.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct BindPoints(u8);

impl BindPoints {
    pub const ALL: Self = Self((1 << BindPoint::COUNT) - 1);

    /// Those that any of the stages belongs to.
    #[inline]
    pub fn of_any(stages: vk::ShaderStageFlags) -> Self {
        let bit = |point: BindPoint| u8::from(point.stages().intersects(stages)) << point as u8;
        Self(BindPoint::ALL.into_iter().map(bit).sum())
    }

    #[inline]
    pub fn iter(self) -> impl Iterator<Item = BindPoint> {
        BindPoint::ALL.into_iter().filter(move |&point| self.0 >> point as u8 & 1 != 0)
    }
}

impl From<BindPoint> for BindPoints {
    fn from(point: BindPoint) -> Self {
        Self(1 << point as u8)
    }
}

impl fmt::Debug for BindPoints {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let names: Vec<_> = self.iter().map(|point| format!("{point:?}")).collect();
        out.write_str(&names.join(" | "))
    }
}

/// A change to what the shaders of a bind point read.
#[derive(Debug)]
pub enum ResourceCommand {
    BindSet {
        index: u32,
        set: Arc<DescriptorSet>,
        dynamic_offsets: Box<[u32]>,
    },
    /// Puts a descriptor buffer or a heap in the place of a set.
    BindRaw {
        index: u32,
        bytes: BufferRange,
    },
    PushConstants {
        offset: u32,
        bytes: PushedBytes,
    },
}

/// As many as fit in a command.
const PUSHED_BYTES: usize = 64;

pub struct PushedBytes {
    count: u8,
    bytes: [u8; PUSHED_BYTES],
}

impl PushedBytes {
    #[inline(always)]
    fn new(given: &[u8]) -> Self {
        // A copy of a known length goes straight into the command.
        let bytes = given.try_into().unwrap_or_else(|_| {
            let mut padded = [0; PUSHED_BYTES];
            padded[..given.len()].copy_from_slice(given);
            padded
        });
        Self { count: given.len() as u8, bytes }
    }

    pub fn as_slice(&self) -> &[u8] {
        &self.bytes[..self.count.into()]
    }
}

impl fmt::Debug for PushedBytes {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.as_slice().fmt(out)
    }
}

impl ResourceCommand {
    /// Several commands cost less than one that allocates.
    #[inline]
    pub fn push_constants(offset: u32, bytes: &[u8]) -> impl Iterator<Item = Self> {
        let parts = bytes.chunks(PUSHED_BYTES).zip((offset..).step_by(PUSHED_BYTES));
        parts.map(|(bytes, offset)| Self::PushConstants { offset, bytes: PushedBytes::new(bytes) })
    }
}

/// Commands run in order on coherent memory, so all that any of these must wait for is deferred draws.
#[derive(Debug)]
pub enum SyncCommand {
    Barrier,
    SetEvent(Arc<Event>),
    ResetEvent(Arc<Event>),
    WaitEvent(Arc<Event>),
}

#[derive(Debug)]
pub enum QueryCommand {
    Reset { first: u32, count: u32 },
    Begin { query: u32, stream: u32 },
    End { query: u32 },
    Timestamp { query: u32 },
    Structure { query: u32, query_type: vk::QueryType, structure: BufferRange },
    CopyResults(QueryRequest, BufferRange),
}

/// Conditional rendering runs commands if the word is not zero, or, when inverted, if it is.
#[derive(Debug)]
pub struct Condition {
    pub word: BufferRange,
    pub is_inverted: bool,
}

/// A region that the application has named.
#[derive(Debug)]
pub enum Label {
    Begin(String),
    End,
}
