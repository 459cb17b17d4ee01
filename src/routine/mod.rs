//! Fixed-function work, written as shader IR so that the same passes optimise it with the shader.

mod compare;
pub mod depth_stencil;
pub mod output;
mod texel;
pub mod vertex_fetch;
