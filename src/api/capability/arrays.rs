//! The properties that hold the application's arrays, and so do not fit the table.

use std::ffi::c_void;

use ash::vk::{self, ImageLayout};

use super::identity::driver_uuid;
use super::properties::write_table;
use crate::api::registry::{PhysicalDeviceLayeredApiPropertiesListKHR, PhysicalDeviceVulkan14Properties};
use crate::api::support::{find, find_mut, write_array};

/// Every layout is stored the same way.
const LAYOUTS: &[ImageLayout] = &[
    ImageLayout::GENERAL,
    ImageLayout::COLOR_ATTACHMENT_OPTIMAL,
    ImageLayout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
    ImageLayout::DEPTH_STENCIL_READ_ONLY_OPTIMAL,
    ImageLayout::SHADER_READ_ONLY_OPTIMAL,
    ImageLayout::TRANSFER_SRC_OPTIMAL,
    ImageLayout::TRANSFER_DST_OPTIMAL,
    ImageLayout::PREINITIALIZED,
    ImageLayout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL,
    ImageLayout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL,
    ImageLayout::DEPTH_ATTACHMENT_OPTIMAL,
    ImageLayout::DEPTH_READ_ONLY_OPTIMAL,
    ImageLayout::STENCIL_ATTACHMENT_OPTIMAL,
    ImageLayout::STENCIL_READ_ONLY_OPTIMAL,
    ImageLayout::READ_ONLY_OPTIMAL,
    ImageLayout::ATTACHMENT_OPTIMAL,
    ImageLayout::PRESENT_SRC_KHR,
    ImageLayout::RENDERING_LOCAL_READ_KHR,
    ImageLayout::ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT,
    ImageLayout::FRAGMENT_SHADING_RATE_ATTACHMENT_OPTIMAL_KHR,
];

/// Fills every property structure in a chain.
pub unsafe fn write_properties(next: *mut c_void) {
    // The table clears each structure that it fills.
    let given = find::<PhysicalDeviceVulkan14Properties>(next).copied();
    write_table(next);
    if let Some((out, given)) = find_mut::<PhysicalDeviceVulkan14Properties>(next).zip(given) {
        (out.copy_src_layouts, out.copy_dst_layouts) = (given.copy_src_layouts, given.copy_dst_layouts);
        out.copy_src_layout_count = write_layouts(given.copy_src_layout_count, given.copy_src_layouts);
        out.copy_dst_layout_count = write_layouts(given.copy_dst_layout_count, given.copy_dst_layouts);
        out.optimal_tiling_layout_uuid = driver_uuid();
        out.identical_memory_type_requirements = vk::TRUE;
    }
    if let Some(out) = find_mut::<vk::PhysicalDeviceHostImageCopyPropertiesEXT>(next) {
        out.copy_src_layout_count = write_layouts(out.copy_src_layout_count, out.p_copy_src_layouts);
        out.copy_dst_layout_count = write_layouts(out.copy_dst_layout_count, out.p_copy_dst_layouts);
        out.optimal_tiling_layout_uuid = driver_uuid();
        out.identical_memory_type_requirements = vk::TRUE;
    }
    if let Some(out) = find_mut::<PhysicalDeviceLayeredApiPropertiesListKHR>(next) {
        out.layered_api_count = 0;
    }
}

/// Returns the new count. There is no way to say that the array was too short.
unsafe fn write_layouts(mut count: u32, out: *mut ImageLayout) -> u32 {
    let _ = write_array(LAYOUTS, &mut count, out);
    count
}
