//! Copies, fills and clears, on a queue and on the host.

use crate::harness::*;

const R32: vk::Format = vk::Format::R32_UINT;
const LAYOUT: vk::ImageLayout = vk::ImageLayout::GENERAL;

fn counting(count: u32) -> Vec<u32> {
    (0..count).collect()
}

#[test]
fn buffer_transfers_touch_only_their_range() {
    const WORDS: u32 = 300_000;
    let gpu = gpu();
    let (source, target) = (gpu.buffer(&counting(WORDS)), gpu.zeroed::<u32>(2 * WORDS as usize));
    let region = vk::BufferCopy { src_offset: 4, dst_offset: 12, size: 4 * u64::from(WORDS - 1) };
    gpu.run(|cmd| unsafe {
        gpu.device.cmd_update_buffer(cmd.raw, target.raw, 4, &77u32.to_le_bytes());
        gpu.device.cmd_copy_buffer(cmd.raw, source.raw, target.raw, &[region]);
        gpu.device.cmd_fill_buffer(
            cmd.raw,
            target.raw,
            4 * u64::from(WORDS + 3),
            vk::WHOLE_SIZE,
            0x0102_0304,
        );
    });
    assert_values(&gpu.read(&target), 0.0, |index| match index {
        1 => 77,
        _ if (3..WORDS + 2).contains(&index) => index - 2,
        _ if index > WORDS + 2 => 0x0102_0304,
        _ => 0,
    });
}

#[test]
fn an_upload_follows_the_buffers_pitches() {
    let gpu = gpu();
    let info =
        ImageInfo { layers: 3, view_type: vk::ImageViewType::TYPE_2D_ARRAY, ..ImageInfo::new(R32, 7, 5) };
    let (source, image) = (gpu.buffer(&counting(200)), gpu.texture(info, &[0u32; 7 * 5 * 3]));
    let region = vk::BufferImageCopy {
        buffer_offset: 8,
        buffer_row_length: 10,
        buffer_image_height: 6,
        image_subresource: info.level(0).base_array_layer(1).layer_count(2),
        image_offset: vk::Offset3D { x: 2, y: 1, z: 0 },
        image_extent: vk::Extent3D { width: 4, height: 3, depth: 1 },
    };
    gpu.run(|cmd| unsafe {
        gpu.device.cmd_copy_buffer_to_image(cmd.raw, source.raw, image.raw, LAYOUT, &[region])
    });
    assert_pixels(&gpu.pixels(&image), 0.0, |x, row| match (x, row % 5, row / 5) {
        (2..6, y @ 1..4, layer @ 1..) => 2 + (layer - 1) * 60 + (y - 1) * 10 + (x - 2),
        _ => 0,
    });
}

#[test]
fn layers_copy_to_the_slices_of_a_volume() {
    let gpu = gpu();
    let flat = ImageInfo::new(R32, 3, 2);
    let array = gpu
        .texture(ImageInfo { layers: 4, view_type: vk::ImageViewType::TYPE_2D_ARRAY, ..flat }, &counting(24));
    let volume =
        gpu.texture(ImageInfo { depth: 3, view_type: vk::ImageViewType::TYPE_3D, ..flat }, &[0u32; 18]);
    let region = vk::ImageCopy::default()
        .src_subresource(array.info.level(0).base_array_layer(2).layer_count(2))
        .dst_subresource(volume.info.level(0))
        .dst_offset(vk::Offset3D { x: 0, y: 0, z: 1 })
        .extent(vk::Extent3D { width: 3, height: 2, depth: 2 });
    gpu.run(|cmd| unsafe {
        gpu.device.cmd_copy_image(cmd.raw, array.raw, LAYOUT, volume.raw, LAYOUT, &[region])
    });
    assert_values(&gpu.pixels(&volume).data, 0.0, |index| if index < 6 { 0 } else { index + 6 });
}

#[test]
fn clears_repeat_texels_of_any_size() {
    let gpu = gpu();
    let [narrow, wide] = [vk::Format::R8G8B8_UINT, vk::Format::R32G32B32_UINT]
        .map(|format| gpu.image(ImageInfo::new(format, 77, 3)));
    gpu.run(|cmd| {
        [narrow, wide].iter().for_each(|image| cmd.clear(image, vk::ClearColorValue { uint32: [1, 2, 3, 4] }))
    });
    assert_pixels(&gpu.pixels(&narrow), 0.0, |_, _| [1u8, 2, 3]);
    assert_pixels(&gpu.pixels(&wide), 0.0, |_, _| [1u32, 2, 3]);
}

#[test]
fn depth_and_stencil_clear_separately() {
    let gpu = gpu();
    let image = gpu.image(ImageInfo::new(vk::Format::D32_SFLOAT_S8_UINT, 5, 5));
    gpu.run(|cmd| {
        for (aspects, depth, stencil) in
            [(image.info.aspects(), 0.25, 1), (vk::ImageAspectFlags::STENCIL, 1.0, 0x1fe)]
        {
            let (value, range) =
                (vk::ClearDepthStencilValue { depth, stencil }, image.info.range().aspect_mask(aspects));
            unsafe { gpu.device.cmd_clear_depth_stencil_image(cmd.raw, image.raw, LAYOUT, &value, &[range]) };
            cmd.barrier();
        }
    });
    assert_pixels(&gpu.pixels_of(&image, vk::ImageAspectFlags::DEPTH, 0), 0.0, |_, _| 0.25f32);
    assert_pixels(&gpu.pixels_of(&image, vk::ImageAspectFlags::STENCIL, 0), 0.0, |_, _| 0xfeu8);
}

#[test]
fn regions_that_overrun_are_cut_to_their_resources() {
    let gpu = gpu();
    let info = ImageInfo::new(R32, 4, 4);
    let (source, target) = (gpu.texture(info, &counting(16)), gpu.texture(info, &[0u32; 16]));
    let region = vk::ImageCopy::default()
        .src_subresource(info.level(0))
        .dst_subresource(info.level(0).layer_count(9))
        .dst_offset(vk::Offset3D { x: 3, y: 0, z: 0 })
        .extent(vk::Extent3D { width: 1 << 30, height: 1 << 30, depth: 1 });
    gpu.run(|cmd| unsafe {
        gpu.device.cmd_copy_image(cmd.raw, source.raw, LAYOUT, target.raw, LAYOUT, &[region])
    });
    assert_pixels(&gpu.pixels(&target), 0.0, |x, y| if x == 3 { 4 * y } else { 0 });
}

#[test]
fn the_host_copies_into_an_image() {
    let gpu = gpu();
    let usage = Some(
        vk::ImageUsageFlags::HOST_TRANSFER_EXT
            | vk::ImageUsageFlags::TRANSFER_SRC
            | vk::ImageUsageFlags::SAMPLED,
    );
    let image = gpu.image(ImageInfo { usage, ..ImageInfo::new(R32, 5, 3) });
    let texels = counting(24);
    let regions = [vk::MemoryToImageCopyEXT::default()
        .host_pointer(texels.as_ptr().cast())
        .memory_row_length(8)
        .image_subresource(image.info.level(0))
        .image_extent(image.info.extent(0))];
    let copy = vk::CopyMemoryToImageInfoEXT::default()
        .dst_image(image.raw)
        .dst_image_layout(LAYOUT)
        .regions(&regions);
    unsafe { ash::ext::host_image_copy::Device::new(&gpu.instance, &gpu.device).copy_memory_to_image(&copy) }
        .unwrap();
    assert_pixels(&gpu.pixels(&image), 0.0, |x, y| 8 * y + x);
}
