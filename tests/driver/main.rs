//! Black-box tests of the built driver, through the Vulkan API. One module a topic.
//!
//! `DRIVER_TEST_MANIFEST=<manifest>` runs them on another driver, which is how a test itself is checked.

#![allow(
    clippy::undocumented_unsafe_blocks,
    reason = "each is a Vulkan call that keeps the valid-usage rules"
)]

mod harness;

mod address_commands;
mod allocation_callbacks;
mod blit;
mod checks;
mod clients;
mod command;
mod compute;
mod conservative;
mod cooperative_matrix;
mod copy;
mod debug_report;
mod depth_range;
mod descriptors;
mod determinism;
mod device;
mod diagnostics;
mod discard;
mod draw;
mod draw_extensions;
mod dynamic_state;
mod external_sync;
mod formats;
mod fragment_ops;
mod fuzz;
mod generated_commands;
mod geometry;
mod guest;
mod implicit_multisampling;
mod layering;
mod leniency;
mod loading;
mod maintenance;
mod memory;
mod memory_order;
mod mesh;
mod mixed_samples;
mod no_caps;
mod out_of_memory;
mod pipeline;
mod present;
mod programs;
mod queries;
mod rasterization;
mod rasterization_order;
mod raw_descriptors;
mod rays;
mod render_pass;
mod representative;
mod sample_locations;
mod sampling;
mod shader_assembly;
mod shader_clock;
mod shader_denormals;
mod shader_language;
mod shader_limits;
mod shader_math;
mod shading_rate;
mod soak;
mod sparse;
mod srgb_resolve;
mod synchronization;
mod tessellation;
mod texturing;
mod tiling;
mod timeout;
mod transform_feedback;
mod untyped_pointers;
mod unused_descriptors;
mod vertex_input;
mod wide_images;
mod wild;
mod ycbcr;
