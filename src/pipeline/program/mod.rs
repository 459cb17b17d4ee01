//! The generated functions that own the loops around shaders.

pub mod amplify;
pub mod compute;
pub mod fragment;
mod kernel;
pub mod mesh;
mod slots;
pub mod vertex;
mod workgroup;
