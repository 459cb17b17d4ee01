//! Whatever a shader or a command computes, it reaches nothing that it should not.

mod commands;
mod descriptors;
mod generated;
mod indices;
mod meshes;
mod positions;
mod rates;
mod rays;
mod resources;

use crate::harness::*;

const WILD: [u32; 12] =
    [0, 1, 3, 64, 1000, 1 << 20, 0x0fff_ffff, 1 << 30, i32::MAX as u32, 1 << 31, u32::MAX - 4, u32::MAX];

/// A device without the robustness features.
fn plain_gpu() -> Gpu {
    Gpu::with_options(driver(), Options { robustness: false, ..Options::default() }).unwrap()
}
