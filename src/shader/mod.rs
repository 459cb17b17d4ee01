//! SPIR-V to shader IR, and the passes over it.

pub mod interface;
pub mod ir;
pub mod math;
pub mod spirv;
mod slot_set;

pub use interface::{Shader, ShaderInfo};
