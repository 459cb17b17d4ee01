//! SPIR-V to shader IR, and the passes over it.

pub mod estimate;
pub mod host;
pub mod interface;
pub mod ir;
pub mod math;
pub mod pass;
mod slot_set;
pub mod spirv;
mod stage_kind;

pub use interface::{Shader, ShaderInfo};
pub use stage_kind::StageKind;
