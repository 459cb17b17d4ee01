//! Graphics state, shader variants and their keys, and the pipeline cache.

pub mod state;
