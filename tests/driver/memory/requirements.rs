//! What Vulkan guarantees of memory requirements, with `maintenance4`.

use fastrand::Rng;
use vk::{Format, ImageAspectFlags as Aspect, ImageCreateFlags as Flags, ImageType};

use crate::harness::*;

/// Size, alignment and memory types.
type Needs = (u64, u64, u32);

fn needs(query: impl FnOnce(&mut vk::MemoryRequirements2)) -> Needs {
    let mut answer = vk::MemoryRequirements2::default();
    query(&mut answer);
    let vk::MemoryRequirements { size, alignment, memory_type_bits } = answer.memory_requirements;
    assert!(size > 0 && alignment.is_power_of_two() && memory_type_bits != 0, "{answer:?}");
    (size, alignment, memory_type_bits)
}

fn predicted(gpu: &Gpu, info: &vk::ImageCreateInfo, plane: Aspect) -> Needs {
    let request = vk::DeviceImageMemoryRequirements::default().create_info(info).plane_aspect(plane);
    needs(|answer| unsafe { gpu.device.get_device_image_memory_requirements(&request, answer) })
}

fn created(gpu: &Gpu, info: &vk::ImageCreateInfo, plane: Aspect) -> Needs {
    gpu.scope(|| {
        let image = gpu.own(unsafe { gpu.device.create_image(info, None) }, ash::Device::destroy_image);
        let mut of_plane = vk::ImagePlaneMemoryRequirementsInfo::default().plane_aspect(plane);
        let mut request = vk::ImageMemoryRequirementsInfo2::default().image(image);
        if !plane.is_empty() {
            request = request.push_next(&mut of_plane);
        }
        needs(|answer| unsafe { gpu.device.get_image_memory_requirements2(&request, answer) })
    })
}

/// An image, and the plane to ask about if it is disjoint. `None` if the device lacks the combination.
fn random_image(gpu: &Gpu, random: &mut Rng) -> Option<(vk::ImageCreateInfo<'static>, Aspect)> {
    let is_ycbcr = random.u8(..8) == 0;
    let format = Format::from_raw(match is_ycbcr {
        true => {
            random.i32(Format::G8B8G8R8_422_UNORM.as_raw()..=Format::G16_B16_R16_3PLANE_444_UNORM.as_raw())
        }
        false => random.i32(1..=Format::ASTC_12X12_SRGB_BLOCK.as_raw()),
    });
    let ty =
        random.choice([ImageType::TYPE_1D, ImageType::TYPE_2D, ImageType::TYPE_2D, ImageType::TYPE_3D])?;
    let tiling =
        random.choice([vk::ImageTiling::OPTIMAL, vk::ImageTiling::OPTIMAL, vk::ImageTiling::LINEAR])?;
    let flags = random.choice([Flags::empty(), Flags::MUTABLE_FORMAT, Flags::DISJOINT])?;
    let usage = vk::ImageUsageFlags::SAMPLED;
    let limits = unsafe {
        gpu.instance.get_physical_device_image_format_properties(
            gpu.physical,
            format,
            ty,
            tiling,
            usage,
            flags,
        )
    };
    let limits = limits.ok()?;
    let mut side = |most: u32| {
        let bits = random.u32(1..9);
        (random.u32(1..=1 << bits) << u32::from(is_ycbcr)).min(most)
    };
    let most = limits.max_extent;
    let extent =
        vk::Extent3D { width: side(most.width), height: side(most.height), depth: side(most.depth.min(9)) };
    let samples = vk::SampleCountFlags::from_raw(1 << random.u32(..=limits.sample_counts.as_raw().ilog2()));
    let levels = if samples.as_raw() > 1 { 1 } else { random.u32(..=extent.width.ilog2()) + 1 };
    let info = vk::ImageCreateInfo {
        flags,
        image_type: ty,
        format,
        extent,
        samples,
        tiling,
        usage,
        ..Default::default()
    }
    .mip_levels(levels.min(limits.max_mip_levels))
    .array_layers(random.u32(1..=7).min(limits.max_array_layers));
    let plane = random.choice([Aspect::PLANE_0, Aspect::PLANE_1]).filter(|_| flags == Flags::DISJOINT);
    Some((info, plane.unwrap_or_default()))
}

#[test]
fn a_larger_image_never_needs_less_and_needs_what_was_predicted() {
    let (gpu, mut random) = (gpu(), Rng::with_seed(13));
    let images = std::iter::repeat_with(|| random_image(&gpu, &mut random)).flatten();
    for (first, plane) in images.take(2000) {
        let at_first = predicted(&gpu, &first, plane);
        assert_eq!(at_first, created(&gpu, &first, plane), "{first:?}");
        // Subsampled formats need even extents.
        let step = if first.format >= Format::G8B8G8R8_422_UNORM { 2 } else { 1 };
        for axis in 0..=first.image_type.as_raw() as usize {
            let (mut info, mut before) = (first, at_first);
            for _ in 0..40 {
                let vk::Extent3D { width, height, depth } = &mut info.extent;
                *[width, height, depth][axis] += step;
                let after = predicted(&gpu, &info, plane);
                assert!(before.0 <= after.0, "{before:?} fell to {after:?} on axis {axis} of {info:?}");
                assert_eq!(before.2, after.2, "{info:?}");
                before = after;
            }
        }
    }
}

#[test]
fn a_buffer_needs_no_more_than_its_aligned_size_and_suits_its_descriptors() {
    let (gpu, mut random) = (gpu(), Rng::with_seed(14));
    let limits = gpu.properties.limits;
    let offsets = [
        limits.min_texel_buffer_offset_alignment,
        limits.min_uniform_buffer_offset_alignment,
        limits.min_storage_buffer_offset_alignment,
    ];
    for _ in 0..200 {
        let usage = vk::BufferUsageFlags::from_raw(random.u32(1..1 << 9));
        let (mut size, mut before) = (0, None::<Needs>);
        for bits in 0..28 {
            size += random.u64(1..=1 << bits);
            let info = vk::BufferCreateInfo::default().size(size).usage(usage);
            let request = vk::DeviceBufferMemoryRequirements::default().create_info(&info);
            let after @ (bytes, alignment, types) =
                needs(|answer| unsafe { gpu.device.get_device_buffer_memory_requirements(&request, answer) });
            let buffer =
                gpu.own(unsafe { gpu.device.create_buffer(&info, None) }, ash::Device::destroy_buffer);
            let request = vk::BufferMemoryRequirementsInfo2::default().buffer(buffer);
            assert_eq!(
                after,
                needs(|answer| unsafe { gpu.device.get_buffer_memory_requirements2(&request, answer) })
            );
            assert!((size..=size.next_multiple_of(alignment)).contains(&bytes), "{after:?} for {size}");
            assert!(offsets.iter().all(|&offset| alignment.is_multiple_of(offset)), "{after:?}");
            if let Some(before) = before.replace(after) {
                assert!(
                    before.0 <= bytes && (before.1, before.2) == (alignment, types),
                    "{before:?}, {after:?}"
                );
            }
        }
    }
}
