//! The commands that bind compute shaders and dispatch them.

use std::sync::Arc;

use super::{BufferRange, Command};
use crate::pipeline::Stage;

#[derive(Debug)]
pub enum ComputeCommand {
    /// Binds a compute pipeline's stage, or a shader object's.
    Bind(Option<Arc<Stage>>),
    Dispatch(Dispatch),
}

impl From<ComputeCommand> for Command {
    fn from(command: ComputeCommand) -> Self {
        Self::Compute(command)
    }
}

#[derive(Debug)]
pub enum Dispatch {
    Direct { base: [u32; 3], count: [u32; 3] },
    Indirect(BufferRange),
}
