//! The generated functions that own the loops around shaders.

pub mod compute;
