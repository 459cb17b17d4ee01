//! The Vulkan entry points: convert the application's structures, call, return.
//!
//! # Safety
//!
//! Every `unsafe fn` here has the same contract unless it states another: the Vulkan valid-usage rules hold
//! for the handles and pointers that it is given.
#![allow(
    unsafe_op_in_unsafe_fn,
    clippy::missing_safety_doc,
    reason = "one contract, stated above, covers every use of the application's pointers"
)]
#![allow(clippy::too_many_arguments, reason = "Vulkan fixes the signatures")]

mod registry;
mod support;

mod address_commands;
mod barrier;
mod border_color;
mod buffer;
mod capability;
mod command_buffer;
mod command_pool;
mod cooperative_matrix;
mod debug_report;
mod debug_utils;
mod deferred_operation;
mod descriptor_bind;
mod descriptor_buffer;
mod descriptor_heap;
mod descriptor_layout;
mod descriptor_set;
mod descriptor_write;
mod device;
mod external_sync;
mod format_properties;
mod generated_commands;
mod host_image_copy;
mod image;
mod image_view;
mod instance;
mod loader;
mod memory;
mod memory_heap;
mod messengers;
mod physical_device;
mod pipeline;
mod private_data;
mod query;
mod queue;
mod ray;
mod rendering;
mod sampler;
mod sparse;
mod surface;
mod swapchain;
mod sync;
mod transfer;
mod ycbcr_conversion;

pub use loader::{
    vk_icdGetInstanceProcAddr, vk_icdGetPhysicalDeviceProcAddr, vk_icdNegotiateLoaderICDInterfaceVersion,
};
use support::EntryPoint;

/// The entry points of every file.
const ENTRY_POINTS: &[&[EntryPoint]] = &[
    // One file a line.
    address_commands::ENTRY_POINTS,
    barrier::ENTRY_POINTS,
    border_color::ENTRY_POINTS,
    buffer::ENTRY_POINTS,
    command_buffer::ENTRY_POINTS,
    command_pool::ENTRY_POINTS,
    cooperative_matrix::ENTRY_POINTS,
    debug_report::ENTRY_POINTS,
    debug_utils::ENTRY_POINTS,
    deferred_operation::ENTRY_POINTS,
    descriptor_bind::ENTRY_POINTS,
    descriptor_buffer::ENTRY_POINTS,
    descriptor_heap::ENTRY_POINTS,
    descriptor_layout::ENTRY_POINTS,
    descriptor_set::ENTRY_POINTS,
    descriptor_write::ENTRY_POINTS,
    device::ENTRY_POINTS,
    external_sync::ENTRY_POINTS,
    format_properties::ENTRY_POINTS,
    generated_commands::ENTRY_POINTS,
    host_image_copy::ENTRY_POINTS,
    image::ENTRY_POINTS,
    image_view::ENTRY_POINTS,
    instance::ENTRY_POINTS,
    loader::ENTRY_POINTS,
    memory::ENTRY_POINTS,
    memory_heap::ENTRY_POINTS,
    messengers::ENTRY_POINTS,
    physical_device::ENTRY_POINTS,
    pipeline::binary::ENTRY_POINTS,
    pipeline::cache::ENTRY_POINTS,
    pipeline::create::ENTRY_POINTS,
    pipeline::dynamic_state::ENTRY_POINTS,
    pipeline::dynamic_state3::ENTRY_POINTS,
    pipeline::mixed_samples::ENTRY_POINTS,
    pipeline::shader_module::ENTRY_POINTS,
    pipeline::shader_object::ENTRY_POINTS,
    pipeline::shading_rate::ENTRY_POINTS,
    private_data::ENTRY_POINTS,
    query::ENTRY_POINTS,
    queue::ENTRY_POINTS,
    ray::build::ENTRY_POINTS,
    ray::pipeline::ENTRY_POINTS,
    ray::structure::ENTRY_POINTS,
    rendering::buffers::ENTRY_POINTS,
    rendering::draw::ENTRY_POINTS,
    rendering::dynamic::ENTRY_POINTS,
    rendering::render_pass::ENTRY_POINTS,
    rendering::subpass::ENTRY_POINTS,
    sampler::ENTRY_POINTS,
    sparse::ENTRY_POINTS,
    surface::ENTRY_POINTS,
    swapchain::ENTRY_POINTS,
    sync::ENTRY_POINTS,
    transfer::ENTRY_POINTS,
    ycbcr_conversion::ENTRY_POINTS,
];
