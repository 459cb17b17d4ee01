//! SPIR-V to shader IR, and the passes over it.

pub mod interface;
pub mod ir;
mod slot_set;
pub mod math;

pub use interface::{Shader, ShaderInfo};
