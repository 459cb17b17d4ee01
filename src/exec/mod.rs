//! Queues, and the execution of the command IR.

mod block_writes;
mod bound;
mod bound_shaders;
mod checker;
mod context;
mod dispatch;
mod draw_calls;
mod dump;
mod executor;
mod generated;
mod job;
mod multisampling;
mod observer;
mod queries;
mod queue;
mod render;
mod scratch;
mod snapshots;
mod structures;
mod trace;
pub mod transfer;
mod watchdog;
mod workers;

pub use context::DeviceContext;
pub use dispatch::MAX_WORKGROUP_COUNT;
pub use dump::dump;
pub use queue::{Queue, QueueThreads, Submission, Work};
pub use scratch::with_scratch;
pub use trace::MAX_TRACE_INVOCATIONS;
pub use workers::Workers;
