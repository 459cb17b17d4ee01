//! Which formats and images the device supports.

use ash::prelude::VkResult;
use ash::vk::{self, FormatFeatureFlags2 as Features, ImageCreateFlags as Flags, ImageUsageFlags as Usage};

use super::memory::external_properties;
use super::registry::FORMAT_FEATURE_INDIRECT_DST;
use super::sparse::partially_resident;
use super::support::{entry_points, find, find_mut};
use crate::config;
use crate::format::{Format, wide};
use crate::resource::{Image, MAX_PLANE_BYTES, SPARSE_ADDRESS_SPACE};

const UNSUPPORTED: vk::Result = vk::Result::ERROR_FORMAT_NOT_SUPPORTED;
const ATTACHMENT: Features =
    Features::from_raw(Features::COLOR_ATTACHMENT.as_raw() | Features::DEPTH_STENCIL_ATTACHMENT.as_raw());

/// Each usage, and the features of which it needs one.
const USAGE_NEEDS: [(Usage, Features); 11] = [
    (Usage::TRANSFER_SRC, Features::TRANSFER_SRC),
    (Usage::TRANSFER_DST, Features::TRANSFER_DST),
    (Usage::SAMPLED, Features::SAMPLED_IMAGE),
    (Usage::STORAGE, Features::STORAGE_IMAGE),
    (Usage::COLOR_ATTACHMENT, Features::COLOR_ATTACHMENT),
    (Usage::DEPTH_STENCIL_ATTACHMENT, Features::DEPTH_STENCIL_ATTACHMENT),
    (Usage::TRANSIENT_ATTACHMENT, ATTACHMENT),
    (Usage::INPUT_ATTACHMENT, ATTACHMENT),
    (Usage::ATTACHMENT_FEEDBACK_LOOP_EXT, ATTACHMENT),
    (Usage::FRAGMENT_SHADING_RATE_ATTACHMENT_KHR, Features::FRAGMENT_SHADING_RATE_ATTACHMENT_KHR),
    (Usage::HOST_TRANSFER_EXT, Features::HOST_IMAGE_TRANSFER_EXT),
];

/// The format of an object that is being created.
pub fn supported_format(format: vk::Format) -> VkResult<Format> {
    Format::from_vk(format).ok_or_else(|| {
        config::report(format_args!("format {format:?} is not supported"));
        UNSUPPORTED
    })
}

/// For linear images, optimal images and buffers.
fn features(format: vk::Format) -> [Features; 3] {
    let attribute = wide::attribute_bytes(format).map_or(Features::empty(), |_| Features::VERTEX_BUFFER);
    Format::from_vk(format).map_or([Features::empty(), Features::empty(), attribute], |format| {
        let [linear, optimal] = [vk::ImageTiling::LINEAR, vk::ImageTiling::OPTIMAL].map(|tiling| {
            let features = format.image_features(tiling);
            if features.contains(Features::TRANSFER_DST) {
                features | FORMAT_FEATURE_INDIRECT_DST
            } else {
                features
            }
        });
        [linear, optimal, format.buffer_features()]
    })
}

fn supported_usage(format: Format, info: &vk::PhysicalDeviceImageFormatInfo2) -> Usage {
    let mut features = format.image_features(info.tiling);
    if info.flags.contains(Flags::EXTENDED_USAGE) {
        // A list of view formats narrows nothing: images are laid out alike whatever their usage.
        let views = Format::ALL.iter().filter(|&&view| format.is_viewable_as(view, info.flags));
        features = views.fold(features, |all, view| all | view.image_features(info.tiling));
    }
    let supported = USAGE_NEEDS.into_iter().filter(|&(_, needs)| features.intersects(needs));
    supported.fold(Usage::empty(), |all, (usage, _)| all | usage)
}

pub unsafe fn image_properties(
    info: &vk::PhysicalDeviceImageFormatInfo2,
) -> VkResult<vk::ImageFormatProperties> {
    let format = Format::from_vk(info.format).ok_or(UNSUPPORTED)?;
    let features = format.image_features(info.tiling);
    let stencil_usage = find::<vk::ImageStencilUsageCreateInfo>(info.p_next).map(|it| it.stencil_usage);
    let is_tiled = info.flags.contains(Flags::SPARSE_RESIDENCY);
    if features.is_empty()
        || info.flags.contains(Flags::PROTECTED)
        || is_tiled && !partially_resident(info, format, 1).can_be_tiled()
        || !supported_usage(format, info).contains(info.usage | stencil_usage.unwrap_or_default())
    {
        return Err(UNSUPPORTED);
    }
    if format.needs_conversion() && info.ty != vk::ImageType::TYPE_2D
        || info.flags.contains(Flags::DISJOINT) && !features.contains(Features::DISJOINT)
    {
        return Err(UNSUPPORTED);
    }
    let (width, height, depth, layers) = match info.ty {
        vk::ImageType::TYPE_1D if !format.is_compressed() => (Image::MAX_EXTENT, 1, 1, Image::MAX_LAYERS),
        vk::ImageType::TYPE_2D => (Image::MAX_EXTENT, Image::MAX_EXTENT, 1, Image::MAX_LAYERS),
        vk::ImageType::TYPE_3D => (Image::MAX_EXTENT, Image::MAX_EXTENT, Image::MAX_EXTENT, 1),
        _ => return Err(UNSUPPORTED),
    };
    let is_multisampled = info.ty == vk::ImageType::TYPE_2D
        && info.tiling == vk::ImageTiling::OPTIMAL
        && !info.flags.contains(Flags::CUBE_COMPATIBLE)
        && !info.usage.contains(Usage::FRAGMENT_SHADING_RATE_ATTACHMENT_KHR)
        && features.intersects(ATTACHMENT);
    Ok(vk::ImageFormatProperties {
        max_extent: vk::Extent3D { width, height, depth },
        max_mip_levels: if format.needs_conversion() { 1 } else { width.ilog2() + 1 },
        max_array_layers: layers,
        sample_counts: if is_multisampled { Image::SAMPLE_COUNTS } else { vk::SampleCountFlags::TYPE_1 },
        max_resource_size: if is_tiled { SPARSE_ADDRESS_SPACE } else { MAX_PLANE_BYTES },
    })
}

entry_points!(
    #[implements(PFN_vkGetPhysicalDeviceFormatProperties)]
    unsafe fn get_format_properties(
        _: vk::PhysicalDevice,
        format: vk::Format,
        out: *mut vk::FormatProperties,
    ) {
        // The first 31 flags are the same in both forms.
        let [linear, optimal, buffer] = features(format)
            .map(|features| vk::FormatFeatureFlags::from_raw(features.as_raw() as u32 & 0x7fff_ffff));
        out.write(vk::FormatProperties {
            linear_tiling_features: linear,
            optimal_tiling_features: optimal,
            buffer_features: buffer,
        });
    }

    #[implements(PFN_vkGetPhysicalDeviceFormatProperties2)]
    unsafe fn get_format_properties2(
        device: vk::PhysicalDevice,
        format: vk::Format,
        out: *mut vk::FormatProperties2,
    ) {
        get_format_properties(device, format, &mut (*out).format_properties);
        if let Some(resolve) = find_mut::<vk::SubpassResolvePerformanceQueryEXT>((*out).p_next) {
            // It is the same work as rendering to a multisampled image and resolving that.
            resolve.optimal = vk::FALSE;
        }
        if let Some(wide) = find_mut::<vk::FormatProperties3>((*out).p_next) {
            [wide.linear_tiling_features, wide.optimal_tiling_features, wide.buffer_features] =
                features(format);
        }
    }

    #[implements(PFN_vkGetPhysicalDeviceImageFormatProperties)]
    unsafe fn get_image_properties(
        _: vk::PhysicalDevice,
        format: vk::Format,
        ty: vk::ImageType,
        tiling: vk::ImageTiling,
        usage: Usage,
        flags: Flags,
        out: *mut vk::ImageFormatProperties,
    ) -> VkResult<()> {
        let info =
            vk::PhysicalDeviceImageFormatInfo2 { format, ty, tiling, usage, flags, ..Default::default() };
        let properties = image_properties(&info);
        out.write(properties.unwrap_or_default());
        properties.map(drop)
    }

    #[implements(PFN_vkGetPhysicalDeviceImageFormatProperties2)]
    unsafe fn get_image_properties2(
        _: vk::PhysicalDevice,
        info: *const vk::PhysicalDeviceImageFormatInfo2,
        out: *mut vk::ImageFormatProperties2,
    ) -> VkResult<()> {
        let (info, out) = (&*info, &mut *out);
        out.image_format_properties = Default::default();
        if let Some(copy) = find_mut::<vk::HostImageCopyDevicePerformanceQueryEXT>(out.p_next) {
            copy.optimal_device_access = vk::TRUE;
            copy.identical_memory_layout = vk::TRUE;
        }
        let external = match find::<vk::PhysicalDeviceExternalImageFormatInfo>(info.p_next) {
            Some(it) if !it.handle_type.is_empty() => {
                external_properties(it.handle_type, info.flags.contains(Flags::SPARSE_BINDING))
                    .ok_or(UNSUPPORTED)?
            }
            _ => Default::default(),
        };
        out.image_format_properties = image_properties(info)?;
        if let Some(properties) = find_mut::<vk::ExternalImageFormatProperties>(out.p_next) {
            properties.external_memory_properties = external;
        }
        if let Some(ycbcr) = find_mut::<vk::SamplerYcbcrConversionImageFormatProperties>(out.p_next) {
            ycbcr.combined_image_sampler_descriptor_count = 1;
        }
        Ok(())
    }
);
