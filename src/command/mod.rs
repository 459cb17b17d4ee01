//! The command IR. Recording never executes.

mod buffer_range;
mod compute;
mod control;
mod generated;
mod graphics;
mod ray;
mod render_pass;
mod rendering;
mod transfer;

use std::sync::Arc;

pub use buffer_range::{BufferRange, Span};
pub use compute::{ComputeCommand, Dispatch};
pub use control::{BindPoint, BindPoints, Condition, Label, QueryCommand, ResourceCommand, SyncCommand};
pub use generated::{ExecutionSet, GeneratedCommands, MAX_SEQUENCES, SequenceLayout, SetMember, Token};
pub use graphics::{
    Bind, ByteCountDraw, Counters, Draw, DrawCall, GraphicsCommand, IndirectDraw, IndirectKind, MeshCall,
};
pub use ray::{RayCommand, StructureBuild, StructureCommand, TableRegions, Trace};
pub use render_pass::{Framebuffer, PassAttachment, RenderPass, RenderPassInstance, Subpass, Target};
pub use rendering::{
    Attachment, AttachmentSlot, ClearAttachments, ImplicitMultisampling, RateAttachment, Rendering, Resolve,
    clear_texel,
};
pub use transfer::{IndirectCopies, Regions, ResolveModes, TransferCommand};

use crate::resource::QueryPool;

/// The contents of an executable command buffer.
pub type CommandList = Arc<Vec<Command>>;

/// One recorded command. It owns all that it refers to.
#[derive(Debug)]
pub enum Command {
    Transfer(TransferCommand),
    Graphics(GraphicsCommand),
    Compute(ComputeCommand),
    Ray(RayCommand),
    Structure(Box<StructureCommand>),
    Resource(BindPoints, ResourceCommand),
    Sync(SyncCommand),
    Query(Arc<QueryPool>, QueryCommand),
    /// Begins or ends conditional rendering.
    Condition(Option<Condition>),
    Label(Label),
    /// Runs a secondary command buffer.
    Execute(CommandList),
    Generated(Box<GeneratedCommands>),
}

impl Command {
    /// What the command does, in words, if that can take time.
    pub fn work(&self) -> Option<&'static str> {
        Some(match self {
            Self::Compute(ComputeCommand::Dispatch(_)) => "dispatch",
            Self::Graphics(GraphicsCommand::Draw(_)) => "draw",
            Self::Graphics(GraphicsCommand::ClearAttachments(_)) => "clear",
            Self::Graphics(GraphicsCommand::EndRendering) => "end of render pass",
            Self::Ray(RayCommand::Trace(_)) => "trace",
            Self::Structure(_) => "acceleration structure command",
            Self::Transfer(_) => "transfer",
            Self::Sync(SyncCommand::WaitEvent(_)) => "wait for event",
            Self::Sync(_) => "barrier",
            Self::Query(..) => "query",
            Self::Graphics(
                GraphicsCommand::Bind(_)
                | GraphicsCommand::BeginRendering(_)
                | GraphicsCommand::BeginTransformFeedback(_)
                | GraphicsCommand::EndTransformFeedback(_),
            )
            | Self::Compute(ComputeCommand::Bind(_))
            | Self::Ray(RayCommand::Bind(_))
            | Self::Resource(..)
            | Self::Condition(_)
            | Self::Label(_) => return None,
            // The commands that these run are counted one by one.
            Self::Execute(_) | Self::Generated(_) => return None,
        })
    }
}
