//! The command IR. Recording never executes.

use std::sync::Arc;

/// The contents of an executable command buffer.
pub type CommandList = Arc<Vec<Command>>;

/// One recorded command. It owns all that it refers to.
#[derive(Debug)]
pub enum Command {
    /// Runs a secondary command buffer.
    Execute(CommandList),
}
