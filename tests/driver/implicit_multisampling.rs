//! `VK_EXT_multisampled_render_to_single_sampled`.

use crate::harness::*;
use crate::sparse::Patchy;

const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;
const FLAGS: vk::ImageCreateFlags = vk::ImageCreateFlags::MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_EXT;

/// Records `draws` with four samples into the single-sampled images of `target`, whose depth keeps its least.
fn render_multisampled(gpu: &Gpu, target: &Target, area: vk::Rect2D, draws: impl FnOnce(&Commands)) {
    gpu.run(|cmd| record_multisampled(gpu, cmd, target, area, vk::RenderingFlags::empty(), draws));
}

fn record_multisampled(
    gpu: &Gpu,
    cmd: &Commands,
    target: &Target,
    area: vk::Rect2D,
    flags: vk::RenderingFlags,
    draws: impl FnOnce(&Commands),
) {
    let attachment = |image: &Image, mode| {
        let info = vk::RenderingAttachmentInfo::default().image_view(image.view).image_layout(GENERAL);
        info.load_op(target.load).resolve_mode(mode)
    };
    let colors = [attachment(&target.colors[0], vk::ResolveModeFlags::AVERAGE)];
    let depth =
        target.depth_stencil.map(|image| attachment(&image, vk::ResolveModeFlags::MIN)).unwrap_or_default();
    let mut multisampled = vk::MultisampledRenderToSingleSampledInfoEXT::default()
        .multisampled_render_to_single_sampled_enable(true)
        .rasterization_samples(vk::SampleCountFlags::TYPE_4);
    let info = vk::RenderingInfo::default().render_area(area).layer_count(1).color_attachments(&colors);
    let info = info.flags(flags);
    cmd.viewport(target.area());
    cmd.scissor(area);
    unsafe {
        gpu.device.cmd_begin_rendering(cmd.raw, &info.depth_attachment(&depth).push_next(&mut multisampled))
    };
    draws(cmd);
    unsafe { gpu.device.cmd_end_rendering(cmd.raw) };
}

fn four_samples(pipeline: &mut Graphics) {
    pipeline.multisample.rasterization_samples = vk::SampleCountFlags::TYPE_4;
}

#[test]
fn samples_start_as_the_attachment_and_are_resolved_into_the_render_area() {
    let gpu = gpu();
    let color = gpu.texture(
        ImageInfo { flags: FLAGS, ..ImageInfo::new(RGBA32F, 4, 1) },
        &[1.0f32, 2.0, 3.0, 4.0].map(|it| [it; 4]),
    );
    let depth = gpu.texture(
        ImageInfo { flags: FLAGS, ..ImageInfo::new(vk::Format::D32_SFLOAT, 4, 1) },
        &[1.0f32, 1.0, 0.25, 1.0],
    );
    let target = Target { load: vk::AttachmentLoadOp::LOAD, ..Target::new(&[color, depth]) };
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[])
        .depth(vk::CompareOp::LESS)
        .with(four_samples)
        .build();
    let area =
        vk::Rect2D { offset: vk::Offset2D { x: 1, y: 0 }, extent: vk::Extent2D { width: 3, height: 1 } };
    // The second round starts from the first one's result, not from what its implicit images held.
    for (z, expected) in
        [(0.5, [1.0, 8.0, 3.0, 6.0]), (0.75, [1.0, 8.0, 3.0, 6.0]), (0.125, [1.0, 8.0, 8.0, 7.0])]
    {
        let corners = rectangle(&target, [0.0, 0.0, 3.5, 1.0], z, [8.0; 4]);
        render_multisampled(&gpu, &target, area, |cmd| record_corners(cmd, &pipeline, &corners));
        assert_pixels(&gpu.pixels::<[f32; 4]>(&color), 0.0, |x, _| [expected[x as usize]; 4]);
    }
    assert_eq!(gpu.pixels::<f32>(&depth).data, [1.0, 0.125, 0.125, 0.125]);
}

#[test]
fn a_barrier_shows_input_attachments_the_resolved_colour_and_loses_no_sample() {
    let gpu = gpu();
    let color = gpu.texture(ImageInfo { flags: FLAGS, ..ImageInfo::new(RGBA32F, 1, 1) }, &[[5.0f32; 4]]);
    let target = Target { load: vk::AttachmentLoadOp::CLEAR, ..Target::new(&[color]) };
    let add_one = Shader::fragment(
        "layout(input_attachment_index = 0, binding = 0) uniform subpassInput before;
        layout(location = 0) out vec4 color;
        void main() { color = subpassLoad(before) + 1.0; }",
    );
    let pipeline =
        corner_pipeline(&gpu, &target, &add_one, &[color.input_attachment()]).with(four_samples).build();
    let half = rectangle(&target, [0.0, 0.0, 0.5, 1.0], 0.0, [0.0; 4]);
    render_multisampled(&gpu, &target, target.area(), |cmd| {
        record_corners(cmd, &pipeline, &half);
        cmd.barrier();
        record_corners(cmd, &pipeline, &half);
    });
    assert_eq!(gpu.pixels::<[f32; 4]>(&color).data, [[0.75; 4]]);
}

#[test]
fn every_sample_of_a_multisampled_input_reads_the_single_one() {
    let gpu = gpu();
    let color = gpu.texture(ImageInfo { flags: FLAGS, ..ImageInfo::new(RGBA32F, 1, 1) }, &[[5.0f32; 4]]);
    let target = Target { load: vk::AttachmentLoadOp::LOAD, ..Target::new(&[color]) };
    let add_one = Shader::fragment(
        "layout(input_attachment_index = 0, binding = 0) uniform subpassInputMS before;
        layout(location = 0) out vec4 color;
        void main() { color = subpassLoad(before, gl_SampleID) + 1.0; }",
    );
    let pipeline =
        corner_pipeline(&gpu, &target, &add_one, &[color.input_attachment()]).with(four_samples).build();
    let whole = rectangle(&target, [0.0, 0.0, 1.0, 1.0], 0.0, [0.0; 4]);
    render_multisampled(&gpu, &target, target.area(), |cmd| record_corners(cmd, &pipeline, &whole));
    assert_eq!(gpu.pixels::<[f32; 4]>(&color).data, [[6.0; 4]]);
}

#[test]
fn a_resumed_rendering_has_the_samples_of_the_suspended_one() {
    let gpu = gpu();
    let color = gpu.texture(ImageInfo { flags: FLAGS, ..ImageInfo::new(RGBA32F, 1, 1) }, &[[0.0f32; 4]]);
    let target = Target { load: vk::AttachmentLoadOp::LOAD, ..Target::new(&[color]) };
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).with(four_samples).build();
    let halves = [
        (vk::RenderingFlags::SUSPENDING, [0.0, 0.0, 0.5, 1.0]),
        (vk::RenderingFlags::RESUMING, [0.5, 0.0, 1.0, 1.0]),
    ];
    gpu.run(|cmd| {
        for (flags, bounds) in halves {
            let half = rectangle(&target, bounds, 0.0, [8.0; 4]);
            record_multisampled(&gpu, cmd, &target, target.area(), flags, |cmd| {
                record_corners(cmd, &pipeline, &half)
            });
        }
    });
    assert_eq!(gpu.pixels::<[f32; 4]>(&color).data, [[8.0; 4]]);
}

#[test]
fn a_partially_resident_attachment_is_loaded_and_resolved_where_it_is_bound() {
    let gpu = gpu();
    let color = Patchy::new(&gpu, ImageInfo { flags: FLAGS, ..ImageInfo::new(RGBA32F, 150, 70) });
    gpu.run(|cmd| cmd.clear(&color.image, vk::ClearColorValue { float32: [2.0; 4] }));
    let target = Target { load: vk::AttachmentLoadOp::LOAD, ..Target::new(&[color.image]) };
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).with(four_samples).build();
    let corners = rectangle(&target, [0.0, 0.0, 140.5, 70.0], 0.5, [8.0; 4]);
    render_multisampled(&gpu, &target, target.area(), |cmd| record_corners(cmd, &pipeline, &corners));
    assert_pixels(&gpu.pixels::<[f32; 4]>(&color.image), 1e-5, |x, y| match x {
        _ if !color.has(0, 0, x, y) => [0.0; 4],
        ..140 => [8.0; 4],
        140 => [5.0; 4],
        _ => [2.0; 4],
    });
}
