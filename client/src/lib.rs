//! A small Vulkan client for Scoria's demo, tests, examples and benchmarks.
//!
//! ```ignore
//! let gpu = Gpu::new(&Driver::from_manifest("icd_manifest.json")?)?;
//! let numbers = gpu.buffer(&[1u32, 2, 3]);
//! let doubler = gpu.compute(&Shader::wgsl(SOURCE, "main"), &gpu.resources(&[numbers.storage()]));
//! gpu.run(|cmd| {
//!     cmd.bind(&doubler);
//!     cmd.dispatch(3, 1, 1);
//! });
//! assert_eq!(gpu.read::<u32>(&numbers), [2, 4, 6]);
//! ```
//!
//! A [`Gpu`] owns every object made through it, and the objects themselves are plain handles. All memory is
//! host-visible and every image stays in the `GENERAL` layout. A Vulkan call that fails panics with its name,
//! except in the functions that return a `Result`. Whatever is not wrapped is reached through [`Gpu::device`].
//!
//! # Safety
//!
//! This is a convenience, not a safe abstraction: arguments go to the driver unchecked. Every `unsafe` block here
//! rests on one contract, that the caller keeps Vulkan's valid-usage rules and uses no object after the [`Gpu`] or
//! [`Gpu::scope`] that made it has ended.

#![allow(clippy::undocumented_unsafe_blocks, reason = "the contract is the same for all and is stated above")]

mod buffer;
mod commands;
mod descriptor;
mod driver;
mod features;
mod gpu;
mod graphics;
mod groups;
mod heap;
mod image;
mod mesh;
mod pipeline;
mod pixels;
mod rays;
mod resources;
mod shader;
mod target;
mod validation;

pub use ash::{self, vk};
pub use buffer::Buffer;
pub use commands::Commands;
pub use descriptor::{Descriptor, Sampler};
pub use driver::Driver;
pub use glam;
pub use gpu::{Gpu, Options};
pub use graphics::Graphics;
pub use groups::{Group, Groups, Model};
pub use heap::{Heaps, Mapping, MappingSource};
pub use image::{Image, ImageInfo, sampler_info};
pub use mesh::{GpuMesh, Mesh, Vertex, sin_cos};
pub use pipeline::Pipeline;
pub use pixels::{Pixels, Rgba8};
pub use rays::{Geometry, Instance, Structure, Tables};
pub use resources::{Binding, Resources};
pub use shader::Shader;
pub use target::Target;

/// A failure to open a driver or to write a file, ready to be shown to the user.
pub type Error = Box<dyn std::error::Error + Send + Sync>;
