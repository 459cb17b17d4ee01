//! The limits that keep the time, memory and stack of a translation bounded.

use super::error::{ShaderError, error};

/// 64 MiB.
pub const MODULE_WORDS: usize = 1 << 24;
pub const BLOCKS_PER_FUNCTION: usize = 1 << 16;
pub const TYPE_DEPTH: u32 = 256;
/// Levels of IR nesting. A selection or a call takes two, and a loop three.
pub const CONTROL_DEPTH: u32 = 512;
pub const CALL_DEPTH: usize = 128;
/// Of the estimate that is made before anything is inlined.
pub const INLINED_SIZE: u32 = 1 << 23;
/// The scalars and aggregates of one variable or value.
pub const OBJECT_WEIGHT: u32 = 1 << 22;
/// These two back the estimate up as translation goes on, and lie above what it admits.
pub const TRANSLATION_STEPS: u32 = 4 * INLINED_SIZE;
pub const SCALAR_VALUES: u32 = INLINED_SIZE / 2;
pub const WORKGROUP_INVOCATIONS: u64 = 1 << 16;
pub const WORKGROUP_BYTES: u32 = 1 << 24;
pub const PAYLOAD_BYTES: u32 = 1 << 16;

pub fn too_large(limit: u32, unit: &str) -> ShaderError {
    error!("the shader has over {limit} {unit} once inlined")
}
