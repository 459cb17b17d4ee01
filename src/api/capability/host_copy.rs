//! The properties of `VK_EXT_host_image_copy`, which hold arrays and so do not fit the table.

use std::ffi::c_void;

use ash::vk::{self, ImageLayout};

use super::identity::driver_uuid;
use crate::api::support::{find_mut, write_array};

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
];

pub unsafe fn write_host_copy_properties(next: *mut c_void) {
    if let Some(out) = find_mut::<vk::PhysicalDeviceHostImageCopyPropertiesEXT>(next) {
        // There is no way to say that an array was too short.
        let _ = write_array(LAYOUTS, &mut out.copy_src_layout_count, out.p_copy_src_layouts);
        let _ = write_array(LAYOUTS, &mut out.copy_dst_layout_count, out.p_copy_dst_layouts);
        out.optimal_tiling_layout_uuid = driver_uuid();
        out.identical_memory_type_requirements = vk::TRUE;
    }
}
