//! Images, their memory and their layout.

use ash::prelude::VkResult;
use ash::vk;

use super::format_properties::supported_format;
use super::memory::{HOST_HANDLE, bind_all, requirements, write_requirements};
use super::support::{Handle, create, entry_points, find, find_mut, handles, slice};
use super::swapchain::image_memory;
use crate::resource::{Image, ImageInfo};

handles!(vk::Image => Image);

pub unsafe fn image_info(info: &vk::ImageCreateInfo) -> VkResult<ImageInfo> {
    let external = find::<vk::ExternalMemoryImageCreateInfo>(info.p_next);
    let stencil_usage = find::<vk::ImageStencilUsageCreateInfo>(info.p_next).map(|it| it.stencil_usage);
    Ok(ImageInfo {
        image_type: info.image_type,
        format: supported_format(info.format)?,
        extent: info.extent,
        levels: info.mip_levels,
        layers: info.array_layers,
        samples: info.samples.as_raw(),
        tiling: info.tiling,
        usage: info.usage | stencil_usage.unwrap_or_default(),
        flags: info.flags,
        in_host_memory: external.is_some_and(|external| external.handle_types.contains(HOST_HANDLE)),
    })
}

unsafe fn bind_one(info: &vk::BindImageMemoryInfo) -> VkResult<()> {
    if let Some(memory) = find(info.p_next).and_then(|it| image_memory(it)) {
        return info.image.object().bind(memory, 0);
    }
    let plane = find::<vk::BindImagePlaneMemoryInfo>(info.p_next).map(|it| it.plane_aspect);
    info.image.object().bind_plane(
        plane.unwrap_or_default(),
        info.memory.object().clone(),
        info.memory_offset,
    )
}

unsafe fn write_layout(
    image: &Image,
    subresource: *const vk::ImageSubresource2KHR,
    out: *mut vk::SubresourceLayout2KHR,
) {
    let subresource = (*subresource).image_subresource;
    (*out).subresource_layout = image.subresource_layout(subresource).unwrap_or_default();
    if let Some(copy) = find_mut::<vk::SubresourceHostMemcpySizeEXT>((*out).p_next) {
        copy.size = (*out).subresource_layout.size;
    }
}

entry_points!(
    #[implements(PFN_vkCreateImage)]
    unsafe fn create_image(
        _: vk::Device,
        info: *const vk::ImageCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::Image,
    ) -> VkResult<()> {
        create(Image::new(image_info(&*info)?)?, allocator, out)
    }

    #[implements(PFN_vkDestroyImage)]
    unsafe fn destroy_image(device: vk::Device, image: vk::Image, _: *const vk::AllocationCallbacks) {
        image.optional().inspect(|image| device.object().context.descriptors.forget_image(image));
        image.optional().inspect(|image| image.mark_destroyed());
        image.destroy();
    }

    #[implements(PFN_vkGetImageMemoryRequirements)]
    unsafe fn get_requirements(_: vk::Device, image: vk::Image, out: *mut vk::MemoryRequirements) {
        out.write(requirements(image.object().size(), image.object().info.is_sparse()));
    }

    #[implements(PFN_vkGetImageMemoryRequirements2)]
    unsafe fn get_requirements2(
        _: vk::Device,
        info: *const vk::ImageMemoryRequirementsInfo2,
        out: *mut vk::MemoryRequirements2,
    ) {
        let plane = find::<vk::ImagePlaneMemoryRequirementsInfo>((*info).p_next).map(|it| it.plane_aspect);
        let image = &(*info).image.object().info;
        write_requirements(image.memory_size(plane.unwrap_or_default()), image.is_sparse(), out);
    }

    #[implements(PFN_vkGetDeviceImageMemoryRequirements)]
    unsafe fn get_device_requirements(
        _: vk::Device,
        info: *const vk::DeviceImageMemoryRequirements,
        out: *mut vk::MemoryRequirements2,
    ) {
        let image = image_info(&*(*info).p_create_info);
        let size = image.map_or(0, |image| image.memory_size((*info).plane_aspect));
        write_requirements(size, image.is_ok_and(|image| image.is_sparse()), out);
    }

    #[implements(PFN_vkBindImageMemory)]
    unsafe fn bind_memory(
        _: vk::Device,
        image: vk::Image,
        memory: vk::DeviceMemory,
        offset: u64,
    ) -> VkResult<()> {
        image.object().bind(memory.object().clone(), offset)
    }

    #[implements(PFN_vkBindImageMemory2)]
    unsafe fn bind_memory2(_: vk::Device, count: u32, infos: *const vk::BindImageMemoryInfo) -> VkResult<()> {
        bind_all(slice(infos, count).iter().map(|info| (info.p_next, bind_one(info))))
    }

    #[implements(PFN_vkGetImageSubresourceLayout)]
    unsafe fn get_layout(
        _: vk::Device,
        image: vk::Image,
        subresource: *const vk::ImageSubresource,
        out: *mut vk::SubresourceLayout,
    ) {
        out.write(image.object().subresource_layout(*subresource).unwrap_or_default());
    }

    #[implements(PFN_vkGetImageSubresourceLayout2KHR)]
    unsafe fn get_layout2(
        _: vk::Device,
        image: vk::Image,
        subresource: *const vk::ImageSubresource2KHR,
        out: *mut vk::SubresourceLayout2KHR,
    ) {
        write_layout(image.object(), subresource, out);
    }

    #[implements(PFN_vkGetDeviceImageSubresourceLayoutKHR)]
    unsafe fn get_device_layout(
        _: vk::Device,
        info: *const vk::DeviceImageSubresourceInfoKHR,
        out: *mut vk::SubresourceLayout2KHR,
    ) {
        if let Ok(image) = image_info(&*(*info).p_create_info).and_then(Image::new) {
            write_layout(&image, (*info).p_subresource, out);
        }
    }
);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usage_includes_that_of_the_stencil() {
        let attached = vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT;
        let also_read = attached | vk::ImageUsageFlags::INPUT_ATTACHMENT;
        let mut stencil = vk::ImageStencilUsageCreateInfo::default().stencil_usage(also_read);
        let info = vk::ImageCreateInfo::default().format(vk::Format::D32_SFLOAT_S8_UINT).usage(attached);
        // SAFETY: the chain is a live local.
        let image = unsafe { image_info(&info.push_next(&mut stencil)) };
        assert_eq!(image.unwrap().usage, also_read);
    }
}
