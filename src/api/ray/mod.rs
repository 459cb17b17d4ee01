//! Acceleration structures and ray tracing pipelines.

pub mod build;
pub mod pipeline;
pub mod structure;
