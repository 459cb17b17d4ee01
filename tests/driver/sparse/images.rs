//! The layout of sparse images, and transfers.

use vk::Format;

use super::*;

#[test]
fn blocks_have_the_standard_shapes() {
    let formats =
        [Format::R8_UINT, Format::R16_UINT, Format::R32_UINT, Format::R32G32_UINT, Format::R32G32B32A32_UINT];
    let flat = [
        (1, [[256, 256], [256, 128], [128, 128], [128, 64], [64, 64]]),
        (2, [[128, 256], [128, 128], [64, 128], [64, 64], [32, 64]]),
        (4, [[128, 128], [128, 64], [64, 64], [64, 32], [32, 32]]),
        (8, [[64, 128], [64, 64], [32, 64], [32, 32], [16, 32]]),
        (16, [[64, 64], [64, 32], [32, 32], [32, 16], [16, 16]]),
    ];
    let deep = [[64, 32, 32], [32, 32, 32], [32, 32, 16], [32, 16, 16], [16, 16, 16]];
    let gpu = gpu();
    let shapes_with = |tiling, format, ty, samples| {
        let (samples, usage) = (vk::SampleCountFlags::from_raw(samples), vk::ImageUsageFlags::SAMPLED);
        let found = unsafe {
            gpu.instance.get_physical_device_sparse_image_format_properties(
                gpu.physical,
                format,
                ty,
                samples,
                usage,
                tiling,
            )
        };
        found.iter().map(|it| sides(it.image_granularity)).collect::<Vec<_>>()
    };
    let shapes = |format, ty, samples| shapes_with(vk::ImageTiling::OPTIMAL, format, ty, samples);
    let (d1, d2, d3) = (vk::ImageType::TYPE_1D, vk::ImageType::TYPE_2D, vk::ImageType::TYPE_3D);
    for (index, format) in formats.into_iter().enumerate() {
        for (samples, row) in flat {
            assert_eq!(
                shapes(format, d2, samples),
                [[row[index][0], row[index][1], 1]],
                "{format:?} {samples}"
            );
        }
        assert_eq!(shapes(format, d3, 1), [deep[index]], "{format:?}");
    }
    assert_eq!(shapes(Format::BC1_RGB_UNORM_BLOCK, d2, 1), [[512, 256, 1]]);
    assert_eq!(shapes(Format::D32_SFLOAT_S8_UINT, d2, 1), [[128, 128, 1], [256, 256, 1]]);
    assert_eq!(shapes(Format::R8G8B8_UNORM, d2, 1), [[128, 128, 1]]);
    assert_eq!(shapes_with(vk::ImageTiling::LINEAR, RGBA8, d2, 1), [[128, 128, 1]]);
    assert!(shapes(RGBA8, d1, 1).is_empty());
}

#[test]
fn every_level_and_layer_keeps_what_is_bound_and_reads_zero_elsewhere() {
    fn check<T: Value + bytemuck::Pod>(info: ImageInfo, first_in_tail: u32) {
        let gpu = gpu();
        let patchy = Patchy::new(&gpu, info.with_mip_chain());
        assert_eq!(patchy.aspects[0].image_mip_tail_first_lod, first_in_tail);
        let twin = patchy.fill_with_twin(&gpu, size_of::<T>());
        (0..patchy.image.info.levels).for_each(|level| patchy.assert_like::<T>(&gpu, &twin, 0, level));
    }
    check::<u32>(array(Format::R32_UINT, 300, 257, 3), 2);
    check::<u8>(array(Format::R8_UINT, 1500, 100, 2), 3);
    check::<[u32; 4]>(volume(Format::R32G32B32A32_UINT, [40, 33, 35]), 2);
    check::<[u8; 3]>(array(Format::R8G8B8_UINT, 300, 200, 2), 2);
    check::<u32>(array(Format::R32_UINT, 128, 100, 2), 0);
    check::<u16>(volume(Format::R16_UINT, [70, 100, 9]), 2);
}

#[test]
fn copies_and_clears_cross_blocks_at_any_offset() {
    let (gpu, info) = (gpu(), array(Format::R32_UINT, 400, 300, 2));
    let [source, target] = [(); 2].map(|()| Patchy::new(&gpu, info));
    let twins = [source.fill_with_twin(&gpu, 4), gpu.image(info)];
    let region = [vk::ImageCopy {
        src_subresource: info.level(0),
        src_offset: vk::Offset3D { x: 5, y: 100, z: 0 },
        dst_subresource: info.level(0),
        dst_offset: vk::Offset3D { x: 90, y: 3, z: 0 },
        extent: vk::Extent3D { width: 310, height: 199, depth: 1 },
    }];
    for [from, to] in [[source.image, target.image], twins] {
        gpu.run(|cmd| {
            cmd.clear(&to, vk::ClearColorValue { uint32: [9; 4] });
            cmd.barrier();
            unsafe { gpu.device.cmd_copy_image(cmd.raw, from.raw, GENERAL, to.raw, GENERAL, &region) };
        });
    }
    target.assert_like::<u32>(&gpu, &twins[1], 0, 0);
}

#[test]
fn blits_give_the_bytes_that_ordinary_images_do() {
    let flat = |width, height| ImageInfo::new(RGBA8, width, height);
    let cases = [
        (flat(300, 280), flat(150, 140)),
        (flat(300, 280), flat(257, 333)),
        (flat(300, 280), flat(3, 2)),
        (ImageInfo::new(Format::R8G8B8A8_SNORM, 260, 130), flat(200, 190)),
        (volume(RGBA8, [70, 40, 20]), volume(RGBA8, [37, 50, 19])),
    ];
    for ((from, to), filter) in
        cases.into_iter().flat_map(|it| [(it, vk::Filter::LINEAR), (it, vk::Filter::NEAREST)])
    {
        let gpu = gpu();
        let (source, target, expected) = (Patchy::new(&gpu, from), Patchy::new(&gpu, to), gpu.image(to));
        let twin = source.fill_with_twin(&gpu, 4);
        gpu.run(|cmd| cmd.blit((&twin, 0), (&expected, 0), filter));
        for from in [source.image, twin] {
            gpu.run(|cmd| {
                cmd.clear(&target.image, vk::ClearColorValue { float32: [0.5; 4] });
                cmd.barrier();
                cmd.blit((&from, 0), (&target.image, 0), filter);
            });
            target.assert_like::<u32>(&gpu, &expected, 0, 0);
        }
    }
}

#[test]
fn compressed_blocks_decode_as_usual_and_holes_as_zeros() {
    let cases = [
        (Format::BC1_RGBA_UNORM_BLOCK, 4, 8),
        (Format::BC5_SNORM_BLOCK, 4, 16),
        (Format::EAC_R11_UNORM_BLOCK, 4, 8),
        (Format::BC7_SRGB_BLOCK, 4, 16),
        (Format::BC6H_UFLOAT_BLOCK, 4, 16),
        (Format::ASTC_5X5_UNORM_BLOCK, 5, 16),
    ];
    let (width, height) = (531u32, 322u32);
    for (format, side, bytes) in cases {
        let (gpu, info) = (gpu(), ImageInfo::new(format, width, height));
        let (patchy, twin) = (Patchy::new(&gpu, info), gpu.image(info));
        let mut blocks = vec![0; (width.div_ceil(side) * height.div_ceil(side) * bytes) as usize];
        fastrand::Rng::with_seed(3).fill(&mut blocks);
        let source = "layout(binding = 0) uniform sampler2D image;
            void main() { color = texelFetch(image, ivec2(gl_FragCoord.xy), 0); }";
        let sampler = gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT);
        let [[fetched, blitted], [fetched_twin, blitted_twin]] = [patchy.image, twin].map(|image| {
            gpu.upload(&image, 0, &blocks);
            let target = gpu.image(ImageInfo::new(RGBA32F, width, height));
            gpu.run(|cmd| cmd.blit((&image, 0), (&target, 0), vk::Filter::NEAREST));
            [shade(&gpu, [width, height], source, &[image.combined(sampler)]), gpu.pixels(&target)]
        });
        for (actual, expected) in [(fetched, fetched_twin), (blitted, blitted_twin)] {
            assert_pixels(&actual, 0.0, |x, y| match (y * width + x) as usize {
                index if patchy.has(0, 0, x, y) => expected.data[index],
                index => [0.0, 0.0, 0.0, actual.data[index][3]],
            });
        }
    }
}

#[test]
fn images_that_share_a_block_see_the_same_texels_until_it_is_unbound() {
    let (gpu, info) = (gpu(), ImageInfo::new(Format::R32_UINT, 256, 256));
    let ([first, second], memory) = ([(); 2].map(|()| sparse_image(&gpu, info)), blocks_of_memory(&gpu, 4));
    let region = |corner: i32, side: u32, memory, block: u64| {
        [vk::SparseImageMemoryBind::default()
            .subresource(vk::ImageSubresource::default().aspect_mask(info.aspects()))
            .offset(vk::Offset3D { x: corner, y: corner, z: 0 })
            .extent(vk::Extent3D { width: side, height: side, depth: 1 })
            .memory(memory)
            .memory_offset(block * BLOCK)]
    };
    bind_regions(&gpu, &first, &region(0, 256, memory, 0)).unwrap();
    // Blocks take their memory along x first, so this is the top right one.
    bind_regions(&gpu, &second, &region(128, 128, memory, 1)).unwrap();
    gpu.upload(&first, 0, &Vec::from_iter(0..1u32 << 16));
    assert_pixels(
        &gpu.pixels::<u32>(&second),
        0.0,
        |x, y| if x.min(y) < 128 { 0 } else { (y - 128) * 256 + x },
    );
    bind_regions(&gpu, &second, &region(128, 128, vk::DeviceMemory::null(), 0)).unwrap();
    assert_pixels(&gpu.pixels::<u32>(&second), 0.0, |_, _| 0);
}

#[test]
fn an_image_without_residency_may_have_any_format() {
    let gpu = gpu();
    let info = ImageInfo {
        flags: vk::ImageCreateFlags::SPARSE_BINDING,
        ..ImageInfo::new(Format::R8G8B8_UINT, 300, 200)
    };
    let image = sparse_image(&gpu, info);
    let count = unsafe { gpu.device.get_image_memory_requirements(image.raw) }.size / BLOCK;
    let binds: Vec<_> = (0..count).map(|block| span(block, 1, blocks_of_memory(&gpu, 1), 0)).collect();
    bind_opaque(&gpu, &image, &binds).unwrap();
    let texel = |x: u32, y: u32| [x as u8, y as u8, (x >> 8) as u8];
    gpu.upload(&image, 0, &Vec::from_iter((0..300 * 200).map(|index| texel(index % 300, index / 300))));
    assert_pixels(&gpu.pixels::<[u8; 3]>(&image), 0.0, texel);
}
