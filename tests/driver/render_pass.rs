//! Load operations across subpasses, suspended rendering and local reads.

use std::sync::LazyLock;

use crate::harness::*;

const LAYOUT: vk::ImageLayout = vk::ImageLayout::GENERAL;
const BACKGROUND: [f32; 4] = [0.5, 0.25, 0.125, 1.0];

/// Writes twice what it reads from its input attachment to location 0.
static DOUBLER: LazyLock<Shader> = LazyLock::new(|| {
    Shader::fragment(
        "layout(input_attachment_index = 0, binding = 0) uniform subpassInput source;
        layout(location = 0) out vec4 color;
        void main() { color = 2.0 * subpassLoad(source); }",
    )
});

fn doubler(gpu: &Gpu, target: &Target, source: usize, subpass: u32) -> Pipeline {
    let resources = gpu.resources(&[target.colors[source].input_attachment()]);
    let graphics = gpu.graphics(target, &[&FULL_SCREEN, &DOUBLER], &resources);
    graphics.with(|state| state.subpass = subpass).with(|state| state.attachments.truncate(1)).build()
}

#[test]
fn an_attachment_is_cleared_once_even_if_first_used_as_an_input() {
    let gpu = gpu();
    let [first, second] = [0, 1].map(|attachment| [vk::AttachmentReference { attachment, layout: LAYOUT }]);
    let subpasses = [
        vk::SubpassDescription::default().input_attachments(&first).color_attachments(&second),
        vk::SubpassDescription::default().input_attachments(&second).color_attachments(&first),
    ];
    let dependency = vk::SubpassDependency::default()
        .dst_subpass(1)
        .src_stage_mask(vk::PipelineStageFlags::ALL_GRAPHICS)
        .dst_stage_mask(vk::PipelineStageFlags::ALL_GRAPHICS)
        .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
        .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE);
    let target = gpu.target(70, 9, &[RGBA32F; 2]).cleared_to(BACKGROUND);
    let target = gpu.subpasses(target, &subpasses, &[dependency]);
    let pixels = render(&gpu, &target, |cmd| {
        cmd.bind(&doubler(&gpu, &target, 0, 0));
        cmd.draw(3, 1);
        unsafe { gpu.device.cmd_next_subpass(cmd.raw, vk::SubpassContents::INLINE) };
        cmd.bind(&doubler(&gpu, &target, 1, 1));
        cmd.scissor(vk::Extent2D { width: 66, height: 9 }.into());
        cmd.draw(3, 1);
    });
    assert_pixels(&pixels, 0.0, |x, _| BACKGROUND.map(|channel| channel * if x < 66 { 4.0 } else { 1.0 }));
}

#[test]
fn resumed_rendering_does_not_clear_again() {
    let gpu = gpu();
    let target = gpu.multisampled_target(3, 1, &[RGBA32F], 4);
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).build();
    let colors = [vk::RenderingAttachmentInfo::default()
        .image_view(target.colors[0].view)
        .image_layout(LAYOUT)
        .load_op(vk::AttachmentLoadOp::CLEAR)
        .store_op(vk::AttachmentStoreOp::DONT_CARE)
        .clear_value(vk::ClearValue { color: vk::ClearColorValue { float32: BACKGROUND } })
        .resolve_mode(vk::ResolveModeFlags::AVERAGE)
        .resolve_image_view(target.output().view)
        .resolve_image_layout(LAYOUT)];
    let info =
        vk::RenderingInfo::default().render_area(target.area()).layer_count(1).color_attachments(&colors);
    gpu.run(|cmd| {
        cmd.viewport(target.area());
        for (left, flags) in [(0.0, vk::RenderingFlags::SUSPENDING), (1.0, vk::RenderingFlags::RESUMING)] {
            unsafe { gpu.device.cmd_begin_rendering(cmd.raw, &info.flags(flags)) };
            record_corners(
                cmd,
                &pipeline,
                &rectangle(&target, [left, 0.0, left + 1.0, 1.0], 0.0, [left + 2.0; 4]),
            );
            unsafe { gpu.device.cmd_end_rendering(cmd.raw) };
        }
    });
    assert_pixels(&gpu.pixels(target.output()), 1e-6, |x, _| [[2.0; 4], [3.0; 4], BACKGROUND][x as usize]);
}

#[test]
fn local_read_sends_an_output_to_the_attachment_that_its_location_names() {
    let gpu = gpu();
    let target = gpu.target(5, 5, &[RGBA32F; 2]).cleared_to(BACKGROUND);
    let functions = ash::khr::dynamic_rendering_local_read::Device::new(&gpu.instance, &gpu.device);
    let mapping = [vk::ATTACHMENT_UNUSED, 0];
    let locations = vk::RenderingAttachmentLocationInfoKHR::default().color_attachment_locations(&mapping);
    let mut chained = locations;
    let pipeline = gpu
        .graphics(&target, &[&FULL_SCREEN, &DOUBLER], &gpu.resources(&[target.colors[0].input_attachment()]))
        .try_build(|info| chained.p_next = std::mem::replace(&mut info.p_next, (&raw const chained).cast()))
        .unwrap();
    let untouched = render(&gpu, &target, |cmd| {
        unsafe { (functions.fp().cmd_set_rendering_attachment_locations_khr)(cmd.raw, &locations) };
        cmd.bind(&pipeline);
        cmd.draw(3, 1);
    });
    assert_pixels(&untouched, 0.0, |_, _| BACKGROUND);
    assert_pixels(&gpu.pixels(&target.colors[1]), 0.0, |_, _| BACKGROUND.map(|channel| 2.0 * channel));
}

#[test]
fn a_shader_reads_the_depth_attachment_before_its_own_write() {
    let loop_flag = vk::PipelineCreateFlags::DEPTH_STENCIL_ATTACHMENT_FEEDBACK_LOOP_EXT;
    let gpu = gpu();
    let target = gpu.target(3, 3, &[RGBA32F, vk::Format::D32_SFLOAT]);
    let (depth, sampler) =
        (target.depth_stencil.unwrap(), gpu.sampler(vk::Filter::NEAREST, Default::default()));
    let ways = [
        (
            ", input_attachment_index = 1) uniform subpassInput",
            "subpassLoad(depth)",
            depth.input_attachment(),
            Default::default(),
        ),
        (
            ") uniform sampler2D",
            "texelFetch(depth, ivec2(gl_FragCoord.xy), 0)",
            depth.combined(sampler),
            loop_flag,
        ),
    ];
    for (declaration, read, binding, flags) in ways {
        let fragment = Shader::fragment(&format!(
            "layout(binding = 0{declaration} depth; layout(location = 0) out vec4 color;
            void main() {{ color = {read}.rrrr; }}"
        ));
        let pipeline = corner_pipeline(&gpu, &target, &fragment, &[binding]).depth(vk::CompareOp::LESS);
        let pipeline = pipeline.try_build(|info| info.flags = flags).unwrap();
        let corners = rectangle(&target, [0.0, 0.0, 3.0, 3.0], 0.25, [0.0; 4]);
        let pixels = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
        assert_pixels(&pixels, 0.0, |_, _| [target.clear_depth_stencil.depth; 4]);
        assert_eq!(gpu.pixels_of::<f32>(&depth, vk::ImageAspectFlags::DEPTH, 0).data, [0.25; 9]);
    }
}
