//! Queues, and the execution of the command IR.

mod bound;
mod draw_calls;
mod scratch;
pub mod transfer;
mod workers;

pub use scratch::with_scratch;
pub use workers::Workers;
