//! The generated functions that own the loops around shaders.

pub mod amplify;
pub mod compute;
pub mod fragment;
mod kernel;
mod slots;
pub mod vertex;
