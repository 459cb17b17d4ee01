//! Image views.

use ash::prelude::VkResult;
use ash::vk;

use super::format_properties::supported_format;
use super::support::{Handle, create, entry_points, find, handles};
use crate::config;
use crate::resource::{ImageView, ImageViewInfo, Swizzle, ViewType};

handles!(vk::ImageView => ImageView);

pub fn swizzle(mapping: vk::ComponentMapping) -> [Swizzle; 4] {
    let components = [mapping.r, mapping.g, mapping.b, mapping.a];
    std::array::from_fn(|index| match components[index] {
        vk::ComponentSwizzle::ZERO => Swizzle::Zero,
        vk::ComponentSwizzle::ONE => Swizzle::One,
        vk::ComponentSwizzle::R => Swizzle::R,
        vk::ComponentSwizzle::G => Swizzle::G,
        vk::ComponentSwizzle::B => Swizzle::B,
        vk::ComponentSwizzle::A => Swizzle::A,
        _ => Swizzle::IDENTITY[index],
    })
}

pub unsafe fn build(info: &vk::ImageViewCreateInfo) -> VkResult<ImageView> {
    let format = supported_format(info.format)?;
    let conversion = find::<vk::SamplerYcbcrConversionInfo>(info.p_next)
        .and_then(|it| it.conversion.optional())
        .filter(|_| format.needs_conversion());
    let view_info = ImageViewInfo {
        view_type: *ViewType::ALL.get(info.view_type.as_raw() as usize).ok_or(vk::Result::ERROR_UNKNOWN)?,
        format,
        swizzle: conversion.map_or(swizzle(info.components), |it| it.swizzle),
        conversion: conversion.map(|it| it.state),
        range: info.subresource_range,
        min_lod: find::<vk::ImageViewMinLodCreateInfoEXT>(info.p_next).map_or(0.0, |it| it.min_lod),
        storage_slices: find::<vk::ImageViewSlicedCreateInfoEXT>(info.p_next)
            .map(|it| (it.slice_offset, it.slice_count)),
    };
    ImageView::new(info.image.object().clone(), view_info).inspect_err(|_| {
        config::report("an image view needs an image that has memory, its range, and texels of its size");
    })
}

entry_points!(
    #[implements(PFN_vkCreateImageView)]
    unsafe fn create_view(
        _: vk::Device,
        info: *const vk::ImageViewCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::ImageView,
    ) -> VkResult<()> {
        create(build(&*info)?, allocator, out)
    }

    #[implements(PFN_vkDestroyImageView)]
    unsafe fn destroy_view(_: vk::Device, view: vk::ImageView, _: *const vk::AllocationCallbacks) {
        view.optional().inspect(|view| view.mark_destroyed());
        view.destroy();
    }
);
