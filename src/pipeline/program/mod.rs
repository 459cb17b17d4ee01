//! The generated functions that own the loops around shaders.

pub mod amplify;
pub mod compute;
pub mod fragment;
mod slots;
pub mod vertex;
