//! Sparse binding, and what partially resident images require.

use ash::prelude::VkResult;
use ash::vk;

use super::format_properties::image_properties;
use super::image::image_info;
use super::queue::{batch, submit};
use super::support::{Handle, entry_points, fill_array, slice};
use crate::exec::Work;
use crate::format::Format;
use crate::resource::{ImageInfo, SparseBind, SparseSource, TiledPlane};

/// The smallest partially resident image of this kind.
pub fn partially_resident(
    info: &vk::PhysicalDeviceImageFormatInfo2,
    format: Format,
    samples: u32,
) -> ImageInfo {
    ImageInfo {
        image_type: info.ty,
        format,
        extent: vk::Extent3D { width: 1, height: 1, depth: 1 },
        levels: 1,
        layers: 1,
        samples,
        tiling: info.tiling,
        usage: info.usage,
        flags: info.flags,
        in_host_memory: false,
    }
}

unsafe fn format_planes(info: &vk::PhysicalDeviceSparseImageFormatInfo2) -> Vec<TiledPlane> {
    let vk::PhysicalDeviceSparseImageFormatInfo2 { p_next, format, ty, samples, usage, tiling, .. } = *info;
    let flags = vk::ImageCreateFlags::SPARSE_BINDING | vk::ImageCreateFlags::SPARSE_RESIDENCY;
    let info =
        vk::PhysicalDeviceImageFormatInfo2 { p_next, format, ty, tiling, usage, flags, ..Default::default() };
    let is_supported = image_properties(&info).is_ok_and(|it| it.sample_counts.contains(samples));
    let format = Format::from_vk(format).filter(|_| is_supported);
    format
        .map(|format| partially_resident(&info, format, samples.as_raw()).tiled_planes())
        .unwrap_or_default()
}

/// These commands have no result with which to say that the array was too short.
unsafe fn write_each<T>(
    planes: &[TiledPlane],
    count: *mut u32,
    out: *mut T,
    fill: impl Fn(vk::SparseImageMemoryRequirements, &mut T),
) {
    _ = fill_array(planes, count, out, |plane, target| fill(plane.requirements(), target));
}

unsafe fn source(memory: vk::DeviceMemory, offset: u64) -> Option<SparseSource> {
    memory.optional().map(|memory| SparseSource::new(memory.clone(), offset))
}

unsafe fn binds_of(info: &vk::BindSparseInfo) -> Vec<SparseBind> {
    let mut binds = Vec::new();
    for each in slice(info.p_buffer_binds, info.buffer_bind_count) {
        binds.extend(slice(each.p_binds, each.bind_count).iter().map(|it| {
            SparseBind::of_buffer(
                each.buffer.object(),
                it.resource_offset,
                it.size,
                source(it.memory, it.memory_offset),
            )
        }));
    }
    for each in slice(info.p_image_opaque_binds, info.image_opaque_bind_count) {
        binds.extend(slice(each.p_binds, each.bind_count).iter().map(|it| {
            SparseBind::of_image(
                each.image.object(),
                it.resource_offset,
                it.size,
                source(it.memory, it.memory_offset),
            )
        }));
    }
    for each in slice(info.p_image_binds, info.image_bind_count) {
        for it in slice(each.p_binds, each.bind_count) {
            binds.extend(SparseBind::of_region(each.image.object(), it, source(it.memory, it.memory_offset)));
        }
    }
    binds
}

entry_points!(
    /// Every batch is checked and planned before any is submitted, so an error changes nothing.
    #[implements(PFN_vkQueueBindSparse)]
    unsafe fn queue_bind_sparse(
        queue: vk::Queue,
        count: u32,
        infos: *const vk::BindSparseInfo,
        fence: vk::Fence,
    ) -> VkResult<()> {
        let (infos, progress) = (slice(infos, count), &queue.object().context().progress);
        progress.check()?;
        let batches: Vec<_> = infos.iter().map(|info| binds_of(info)).collect();
        SparseBind::plan(batches.iter().flatten(), &progress.activity)?;
        let convert = |(info, binds): (&vk::BindSparseInfo, _)| {
            batch(
                info.p_next,
                slice(info.p_wait_semaphores, info.wait_semaphore_count),
                vec![Work::SparseBinds(binds)],
                slice(info.p_signal_semaphores, info.signal_semaphore_count),
            )
        };
        submit(queue, infos.iter().zip(batches).map(convert), fence)
    }

    #[implements(PFN_vkGetPhysicalDeviceSparseImageFormatProperties)]
    unsafe fn get_format_properties(
        _: vk::PhysicalDevice,
        format: vk::Format,
        ty: vk::ImageType,
        samples: vk::SampleCountFlags,
        usage: vk::ImageUsageFlags,
        tiling: vk::ImageTiling,
        count: *mut u32,
        out: *mut vk::SparseImageFormatProperties,
    ) {
        let info = vk::PhysicalDeviceSparseImageFormatInfo2 {
            format,
            ty,
            samples,
            usage,
            tiling,
            ..Default::default()
        };
        write_each(&format_planes(&info), count, out, |it, target| *target = it.format_properties);
    }

    #[implements(PFN_vkGetPhysicalDeviceSparseImageFormatProperties2)]
    unsafe fn get_format_properties2(
        _: vk::PhysicalDevice,
        info: *const vk::PhysicalDeviceSparseImageFormatInfo2,
        count: *mut u32,
        out: *mut vk::SparseImageFormatProperties2,
    ) {
        write_each(&format_planes(&*info), count, out, |it, target| target.properties = it.format_properties);
    }

    #[implements(PFN_vkGetImageSparseMemoryRequirements)]
    unsafe fn get_requirements(
        _: vk::Device,
        image: vk::Image,
        count: *mut u32,
        out: *mut vk::SparseImageMemoryRequirements,
    ) {
        write_each(&image.object().info.tiled_planes(), count, out, |it, target| *target = it);
    }

    #[implements(PFN_vkGetImageSparseMemoryRequirements2)]
    unsafe fn get_requirements2(
        _: vk::Device,
        info: *const vk::ImageSparseMemoryRequirementsInfo2,
        count: *mut u32,
        out: *mut vk::SparseImageMemoryRequirements2,
    ) {
        let planes = (*info).image.object().info.tiled_planes();
        write_each(&planes, count, out, |it, target| target.memory_requirements = it);
    }

    #[implements(PFN_vkGetDeviceImageSparseMemoryRequirements)]
    unsafe fn get_device_requirements(
        _: vk::Device,
        info: *const vk::DeviceImageMemoryRequirements,
        count: *mut u32,
        out: *mut vk::SparseImageMemoryRequirements2,
    ) {
        let planes =
            image_info(&*(*info).p_create_info).map(|image| image.tiled_planes()).unwrap_or_default();
        write_each(&planes, count, out, |it, target| target.memory_requirements = it);
    }
);
