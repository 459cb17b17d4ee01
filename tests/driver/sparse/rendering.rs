//! Partially resident attachments.

use vk::Format;

use super::*;

const SIZE: [u32; 2] = [290, 270];

fn info(format: Format, samples: u32) -> ImageInfo {
    ImageInfo { samples, ..ImageInfo::new(format, SIZE[0], SIZE[1]) }
}

/// Blended triangles of all sizes, and then a clear of a part.
fn draw_scene(gpu: &Gpu, target: &Target) {
    let mut random = fastrand::Rng::with_seed(5);
    let mut corners = Vec::new();
    for reach in [300.0, 40.0, 4.0].into_iter().cycle().take(45) {
        let centre = SIZE.map(|side| random.f32() * side as f32);
        for _ in 0..3 {
            let point = centre.map(|at| at + (random.f32() - 0.5) * reach);
            corners.push(corner(target, point, random.f32(), [(); 4].map(|()| random.f32())));
        }
    }
    let pipeline = corner_pipeline(gpu, target, &PASS_COLOR, &[]).alpha_blend();
    let pipeline = pipeline.depth(vk::CompareOp::LESS).build();
    let value = vk::ClearValue { color: vk::ClearColorValue { float32: [1.0, 0.0, 1.0, 1.0] } };
    let clear = [vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR).clear_value(value)];
    let rect = vk::Rect2D {
        offset: vk::Offset2D { x: 21, y: 120 },
        extent: vk::Extent2D { width: 250, height: 17 },
    };
    gpu.run(|cmd| {
        cmd.render(target, || {
            record_corners(cmd, &pipeline, &corners);
            let rects = [vk::ClearRect::default().rect(rect).layer_count(1)];
            unsafe { gpu.device.cmd_clear_attachments(cmd.raw, &clear, &rects) };
        });
    });
}

#[test]
fn colour_and_depth_are_drawn_wherever_they_are_bound() {
    let gpu = gpu();
    let infos = [info(RGBA8, 1), info(Format::D32_SFLOAT_S8_UINT, 1)];
    let (ordinary, [color, depth]) = (infos.map(|it| gpu.image(it)), infos.map(|it| Patchy::new(&gpu, it)));
    for images in [ordinary, [color.image, depth.image]] {
        let clear_depth_stencil = vk::ClearDepthStencilValue { depth: 1.0, stencil: 3 };
        draw_scene(&gpu, &Target { clear_depth_stencil, ..Target::new(&images).cleared_to([0.25; 4]) });
    }
    color.assert_like::<u32>(&gpu, &ordinary[0], 0, 0);
    depth.assert_like::<f32>(&gpu, &ordinary[1], 0, 0);
    depth.assert_like::<u8>(&gpu, &ordinary[1], 1, 0);
}

#[test]
fn multisampled_blocks_resolve_in_a_pass_and_by_a_command() {
    for (format, samples) in [(RGBA8, 2), (RGBA8, 8), (RGBA32F, 4), (RGBA32F, 16)] {
        let gpu = gpu();
        let (many, one) = (info(format, samples), info(format, 1));
        let (source, in_pass, by_command) =
            (Patchy::new(&gpu, many), Patchy::new(&gpu, one), Patchy::new(&gpu, one));
        let (expected, depth) = (gpu.image(one), gpu.image(info(Format::D16_UNORM, samples)));
        for (color, resolve) in [(gpu.image(many), expected), (source.image, in_pass.image)] {
            draw_scene(
                &gpu,
                &Target { resolve: Some(resolve), ..Target::new(&[color, depth]).cleared_to([0.25; 4]) },
            );
        }
        let region = [vk::ImageResolve::default()
            .src_subresource(many.level(0))
            .dst_subresource(one.level(0))
            .extent(one.extent(0))];
        gpu.run(|cmd| unsafe {
            gpu.device.cmd_resolve_image(
                cmd.raw,
                source.image.raw,
                GENERAL,
                by_command.image.raw,
                GENERAL,
                &region,
            );
        });
        let floats = |image: &Image| {
            let converted = gpu.image(info(RGBA32F, 1));
            gpu.run(|cmd| cmd.blit((image, 0), (&converted, 0), vk::Filter::NEAREST));
            gpu.pixels::<[f32; 4]>(&converted)
        };
        let expected = floats(&expected);
        for target in [in_pass, by_command] {
            assert_pixels(&floats(&target.image), 0.0, |x, y| {
                match source.has(0, 0, x, y) && target.has(0, 0, x, y) {
                    true => expected.data[(y * SIZE[0] + x) as usize],
                    false => [0.0; 4],
                }
            });
        }
    }
}

#[test]
fn a_depth_test_in_a_hole_reads_zero_whatever_was_just_drawn() {
    let gpu = gpu();
    let depth = Patchy::new(&gpu, info(Format::D32_SFLOAT, 1));
    let clear_depth_stencil = vk::ClearDepthStencilValue { depth: 0.5, stencil: 0 };
    let target = Target { clear_depth_stencil, ..Target::new(&[gpu.image(info(RGBA32F, 1)), depth.image]) };
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).depth(vk::CompareOp::GREATER).build();
    let all = [0.0, 0.0, SIZE[0] as f32, SIZE[1] as f32];
    let layers = [0.75, 0.25, 0.0].map(|depth| rectangle(&target, all, depth, [depth; 4]));
    let pixels =
        render::<[f32; 4]>(&gpu, &target, |cmd| record_corners(cmd, &pipeline, layers.as_flattened()));
    assert_pixels(&pixels, 1e-6, |x, y| [if depth.has(0, 0, x, y) { 0.75 } else { 0.25 }; 4]);
}

#[test]
fn a_level_of_the_mip_tail_and_a_slice_of_a_volume_can_be_drawn_to() {
    use vk::ImageCreateFlags as Flags;
    let flags = Flags::SPARSE_BINDING | Flags::SPARSE_RESIDENCY | Flags::TYPE_2D_ARRAY_COMPATIBLE;
    let layered = array(RGBA8, 300, 270, 2).with_mip_chain();
    for (info, level, layer) in
        [(layered, 2, 1), (layered, 8, 0), (ImageInfo { flags, ..volume(RGBA8, [70, 70, 20]) }, 0, 17)]
    {
        let gpu = gpu();
        let patchy = Patchy::new(&gpu, info);
        let range = info.range().base_mip_level(level).level_count(1).base_array_layer(layer).layer_count(1);
        let view = gpu
            .view(&patchy.image, |view| view.view_type(vk::ImageViewType::TYPE_2D).subresource_range(range));
        let [width, height, _] = sides(info.extent(level));
        let target =
            Target::new(&[Image { view, info: ImageInfo::new(RGBA8, width, height), ..patchy.image }]);
        let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).build();
        let corners = rectangle(&target, [0.0, 0.0, width as f32, height as f32], 0.0, [1.0; 4]);
        gpu.run(|cmd| cmd.render(&target, || record_corners(cmd, &pipeline, &corners)));
        for other in 0..info.levels {
            let is_drawn = |x, y| other == level && y / height == layer && patchy.has(0, level, x, y);
            let pixels = gpu.pixels_of::<u32>(&patchy.image, info.aspects(), other);
            assert_pixels(&pixels, 0.0, |x, y| if is_drawn(x, y) { u32::MAX } else { 0 });
        }
    }
}

#[test]
fn a_hole_in_a_shading_rate_attachment_asks_for_single_pixels() {
    const TWO_BY_TWO: u32 = 5;
    let gpu = gpu();
    let usage = Some(vk::ImageUsageFlags::FRAGMENT_SHADING_RATE_ATTACHMENT_KHR);
    let rates = Patchy::new(&gpu, ImageInfo { usage, ..ImageInfo::new(Format::R32G32B32A32_UINT, 130, 64) });
    gpu.run(|cmd| cmd.clear(&rates.image, vk::ClearColorValue { uint32: [TWO_BY_TWO; 4] }));
    let shader = Shader::fragment(
        "#extension GL_EXT_fragment_shading_rate : require
        layout(location = 0) out uint rate;
        void main() { rate = gl_ShadingRateEXT; }",
    );
    let target = Target { rates: Some((rates.image, [8, 8])), ..gpu.target(1040, 8, &[Format::R32_UINT]) };
    let combiners =
        [vk::FragmentShadingRateCombinerOpKHR::KEEP, vk::FragmentShadingRateCombinerOpKHR::REPLACE];
    let pipeline =
        gpu.graphics(&target, &[&FULL_SCREEN, &shader], &gpu.resources(&[])).shading_rate([1, 1], combiners);
    let found = render_once::<u32>(&gpu, &target, &pipeline.build(), 3);
    assert_pixels(&found, 0.0, |x, _| if rates.has(0, 0, x / 8, 0) { TWO_BY_TWO } else { 0 });
}
