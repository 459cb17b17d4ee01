//! 64 KiB of stack is enough for a calling thread, and the driver's own threads have enough for anything.

use super::{THIRDS, assert_works};
use crate::harness::*;

/// Makes the process's first calls, which build its tables, from a thread with little stack.
fn on_small_stack(calls: impl FnOnce(&Gpu) + Send + 'static) {
    in_subprocess(&[], || {
        // A quarter of the promise is left to the application, the loader and its layers.
        let thread = std::thread::Builder::new().stack_size(48 << 10).spawn(|| calls(&gpu()));
        thread.unwrap().join().unwrap();
        String::new()
    });
}

#[test]
fn queries_of_every_format() {
    on_small_stack(|gpu| unsafe {
        let sampled =
            (1..=vk::Format::ASTC_12X12_SRGB_BLOCK.as_raw()).map(vk::Format::from_raw).filter(|&format| {
                let features = gpu.instance.get_physical_device_format_properties(gpu.physical, format);
                let info = vk::PhysicalDeviceImageFormatInfo2::default()
                    .format(format)
                    .ty(vk::ImageType::TYPE_2D)
                    .usage(vk::ImageUsageFlags::SAMPLED);
                let image = gpu.instance.get_physical_device_image_format_properties2(
                    gpu.physical,
                    &info,
                    &mut Default::default(),
                );
                features.optimal_tiling_features.contains(vk::FormatFeatureFlags::SAMPLED_IMAGE)
                    && image.is_ok()
            });
        assert!(sampled.count() > 100);
    });
}

#[test]
fn pipelines_and_their_caches() {
    on_small_stack(|gpu| unsafe {
        assert_works(gpu, &Shader::compute(THIRDS));
        let target = gpu.target(8, 8, &[RGBA8]);
        let corners = rectangle(&target, [0.0, 0.0, 8.0, 8.0], 0.5, [1.0; 4]);
        let mut saved = Vec::new();
        for _ in 0..2 {
            let cache = gpu.pipeline_cache(&[]);
            gpu.device.merge_pipeline_caches(cache, &[gpu.pipeline_cache(&saved)]).unwrap();
            let pipeline =
                corner_pipeline(gpu, &target, &PASS_COLOR, &[]).with(|it| it.cache = cache).build();
            assert_eq!(
                render::<u32>(gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners)).data,
                [u32::MAX; 64]
            );
            saved = gpu.device.get_pipeline_cache_data(cache).unwrap();
        }
    });
}

#[test]
fn host_copies_that_decode_blocks() {
    on_small_stack(|gpu| unsafe {
        use vk::Format as F;
        let host = ash::ext::host_image_copy::Device::new(&gpu.instance, &gpu.device);
        let usage = Some(vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::HOST_TRANSFER_EXT);
        let mut random = fastrand::Rng::with_seed(1);
        let blocks = Vec::from_iter((0..16 * 16 * 16).map(|_| random.u8(..)));
        for (format, side) in [
            (F::R32G32B32A32_UINT, 16),
            (F::BC6H_SFLOAT_BLOCK, 64),
            (F::BC7_SRGB_BLOCK, 64),
            (F::ETC2_R8G8B8A8_SRGB_BLOCK, 64),
            (F::ASTC_12X12_SRGB_BLOCK, 192),
        ] {
            let image = gpu.image(ImageInfo { usage, ..ImageInfo::new(format, side, side) });
            let (level, extent) = (image.info.level(0), image.info.extent(0));
            let mut back = vec![0u8; blocks.len()];
            let to = vk::MemoryToImageCopyEXT::default().image_subresource(level).image_extent(extent);
            let from = vk::ImageToMemoryCopyEXT::default().image_subresource(level).image_extent(extent);
            let (to, from) =
                ([to.host_pointer(blocks.as_ptr().cast())], [from.host_pointer(back.as_mut_ptr().cast())]);
            let info = vk::CopyMemoryToImageInfoEXT::default().dst_image_layout(vk::ImageLayout::GENERAL);
            host.copy_memory_to_image(&info.dst_image(image.raw).regions(&to)).unwrap();
            let info = vk::CopyImageToMemoryInfoEXT::default().src_image_layout(vk::ImageLayout::GENERAL);
            host.copy_image_to_memory(&info.src_image(image.raw).regions(&from)).unwrap();
            assert!(back == blocks, "{format:?}");
        }
    });
}

#[test]
fn the_deepest_nest_of_command_buffers_runs_and_is_freed() {
    on_small_stack(|gpu| unsafe {
        let nesting = gpu.extended_properties::<vk::PhysicalDeviceNestedCommandBufferPropertiesEXT>();
        let (device, data) = (&gpu.device, gpu.zeroed::<u32>(1));
        let info = vk::CommandBufferAllocateInfo::default()
            .command_pool(gpu.command_pool)
            .level(vk::CommandBufferLevel::SECONDARY)
            .command_buffer_count(nesting.max_command_buffer_nesting_level);
        let inheritance = Default::default();
        let begin = vk::CommandBufferBeginInfo::default().inheritance_info(&inheritance);
        for resets in [false, true] {
            let (nest, word) = (device.allocate_command_buffers(&info).unwrap(), 1 + u32::from(resets));
            for (depth, &secondary) in nest.iter().enumerate() {
                device.begin_command_buffer(secondary, &begin).unwrap();
                match depth.checked_sub(1) {
                    None => device.cmd_fill_buffer(secondary, data.raw, 0, 4, word),
                    Some(inner) => device.cmd_execute_commands(secondary, &[nest[inner]]),
                }
                device.end_command_buffer(secondary).unwrap();
            }
            gpu.run(|cmd| device.cmd_execute_commands(cmd.raw, &nest[nest.len() - 1..]));
            assert_eq!(gpu.read::<u32>(&data), [word]);
            // From the inside out, so that the last holds all the others' commands.
            if resets {
                nest.iter().for_each(|&secondary| device.begin_command_buffer(secondary, &begin).unwrap());
            }
            device.free_command_buffers(gpu.command_pool, &nest);
        }
    });
}
