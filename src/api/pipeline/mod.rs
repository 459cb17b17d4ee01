//! Pipelines, shader objects and the state that they share with the `vkCmdSet*` commands.

pub mod binary;
pub mod cache;
pub mod create;
pub mod dynamic_state;
pub mod dynamic_state3;
pub mod mixed_samples;
pub mod shader_module;
pub mod shader_object;
pub mod shading_rate;

mod graphics;
mod mapping;
mod static_state;
mod updates;
