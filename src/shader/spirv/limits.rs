//! The limits that keep the time, memory and stack of a translation bounded.

use super::error::{ShaderError, error};

/// 64 MiB.
pub const MODULE_WORDS: usize = 1 << 24;
pub const BLOCKS_PER_FUNCTION: usize = 1 << 16;
pub const TYPE_DEPTH: u32 = 256;
/// Levels of IR nesting. A selection or a call takes two, and a loop three.
pub const CONTROL_DEPTH: u32 = 512;
pub const CALL_DEPTH: usize = 128;
/// Instructions plus the scalars that they handle or declare, after inlining. It bounds both an estimate that is made
/// first, and the count as translation goes on.
pub const INLINED_SIZE: u32 = 1 << 22;
/// The scalars that they compute, where a built-in function takes dozens.
pub const SCALAR_VALUES: u32 = 1 << 21;
pub const WORKGROUP_INVOCATIONS: u64 = 1 << 16;
pub const WORKGROUP_BYTES: u32 = 1 << 24;

pub fn too_large(limit: u32, unit: &str) -> ShaderError {
    error!("the shader has over {limit} {unit} once inlined")
}
