//! Copies that the host makes: the same transfers as on a queue, run at once.

use std::ffi::c_void;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::barrier::transition;
use super::support::{Handle, entry_points, slice};
use super::transfer::{between, convert};
use crate::command::{Regions, TransferCommand};
use crate::exec::transfer::execute;
use crate::resource::Buffer;

unsafe fn host_buffer(pointer: *const c_void) -> VkResult<Arc<Buffer>> {
    Buffer::borrow(pointer.cast_mut().cast()).map(Arc::new)
}

/// The opaque form that `VK_HOST_IMAGE_COPY_MEMCPY` asks for is tightly packed texels, so it needs no case.
macro_rules! buffer_regions {
    ($region:ident) => {
        vec![vk::BufferImageCopy {
            buffer_offset: 0,
            buffer_row_length: $region.memory_row_length,
            buffer_image_height: $region.memory_image_height,
            image_subresource: $region.image_subresource,
            image_offset: $region.image_offset,
            image_extent: $region.image_extent,
        }]
    };
}

entry_points!(
    #[implements(PFN_vkCopyMemoryToImageEXT)]
    unsafe fn copy_memory_to_image(
        device: vk::Device,
        info: *const vk::CopyMemoryToImageInfoEXT,
    ) -> VkResult<()> {
        for region in slice((*info).p_regions, (*info).region_count) {
            let (source, target) = (host_buffer(region.p_host_pointer)?, (*info).dst_image.object().clone());
            let copy = Regions { source, target, regions: buffer_regions!(region) };
            execute(&TransferCommand::CopyBufferToImage(copy), &device.object().context.workers);
        }
        Ok(())
    }

    #[implements(PFN_vkCopyImageToMemoryEXT)]
    unsafe fn copy_image_to_memory(
        device: vk::Device,
        info: *const vk::CopyImageToMemoryInfoEXT,
    ) -> VkResult<()> {
        for region in slice((*info).p_regions, (*info).region_count) {
            let (source, target) = ((*info).src_image.object().clone(), host_buffer(region.p_host_pointer)?);
            let copy = Regions { source, target, regions: buffer_regions!(region) };
            execute(&TransferCommand::CopyImageToBuffer(copy), &device.object().context.workers);
        }
        Ok(())
    }

    #[implements(PFN_vkCopyImageToImageEXT)]
    unsafe fn copy_image_to_image(
        device: vk::Device,
        info: *const vk::CopyImageToImageInfoEXT,
    ) -> VkResult<()> {
        let info = &*info;
        let copy =
            between(info.src_image, info.dst_image, convert!(info.p_regions, info.region_count => ImageCopy));
        execute(&TransferCommand::CopyImage(copy), &device.object().context.workers);
        Ok(())
    }

    #[implements(PFN_vkTransitionImageLayoutEXT)]
    unsafe fn transition_layouts(
        device: vk::Device,
        count: u32,
        infos: *const vk::HostImageLayoutTransitionInfoEXT,
    ) -> VkResult<()> {
        let works = slice(infos, count)
            .iter()
            .filter_map(|it| transition(it.image, it.old_layout, it.subresource_range));
        works.for_each(|work| execute(&work, &device.object().context.workers));
        Ok(())
    }
);
