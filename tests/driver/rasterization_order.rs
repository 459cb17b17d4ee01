//! `VK_EXT_rasterization_order_attachment_access`: with no barrier, a fragment reads what those before it wrote.

use crate::harness::*;

const LAYERS: u32 = 6;

/// Draws [`LAYERS`] triangles over all of `target`, each nearer than the last, half of them in one draw. Every
/// attachment is also an input attachment, and the depth/stencil one shows `aspect`.
fn draw_layers(
    gpu: &Gpu,
    target: Target,
    aspect: vk::ImageAspectFlags,
    fragment: &str,
    edit: impl FnOnce(Graphics) -> Graphics,
) -> Target {
    let reference = |attachment| vk::AttachmentReference { attachment, layout: vk::ImageLayout::GENERAL };
    let mut inputs = Vec::from_iter(target.colors.iter().map(Image::input_attachment));
    inputs.extend(target.depth_stencil.map(|image| {
        let view = gpu.view(&image, |it| it.subresource_range(image.info.range().aspect_mask(aspect)));
        Image { view, ..image }.input_attachment()
    }));
    let references = Vec::from_iter((0..inputs.len() as u32).map(reference));
    let (colors, depth_stencil) = references.split_at(target.colors.len());
    let in_order = vk::SubpassDescriptionFlags::RASTERIZATION_ORDER_ATTACHMENT_COLOR_ACCESS_EXT
        | vk::SubpassDescriptionFlags::RASTERIZATION_ORDER_ATTACHMENT_DEPTH_ACCESS_EXT
        | vk::SubpassDescriptionFlags::RASTERIZATION_ORDER_ATTACHMENT_STENCIL_ACCESS_EXT;
    let subpass = vk::SubpassDescription::default()
        .flags(in_order)
        .input_attachments(&references)
        .color_attachments(colors);
    let subpass = depth_stencil.first().map_or(subpass, |it| subpass.depth_stencil_attachment(it));
    let target = gpu.subpasses(Target { resolve: None, ..target }, &[subpass], &[]);
    let vertex = Shader::vertex(
        "layout(location = 0) flat out int layer;
        void main() {
            layer = gl_InstanceIndex;
            gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4 - 1, (7 - layer) / 8.0, 1);
        }",
    );
    let fragment = Shader::fragment(&format!("layout(location = 0) flat in int layer;\n{fragment}"));
    let pipeline = edit(gpu.graphics(&target, &[&vertex, &fragment], &gpu.resources(&inputs))).with(|it| {
        use vk::PipelineDepthStencilStateCreateFlags as Flags;
        it.color_blend.flags =
            vk::PipelineColorBlendStateCreateFlags::RASTERIZATION_ORDER_ATTACHMENT_ACCESS_EXT;
        it.depth_stencil.flags = Flags::RASTERIZATION_ORDER_ATTACHMENT_DEPTH_ACCESS_EXT
            | Flags::RASTERIZATION_ORDER_ATTACHMENT_STENCIL_ACCESS_EXT;
    });
    let pipeline = pipeline.build();
    gpu.run(|cmd| {
        cmd.render(&target, || {
            cmd.bind(&pipeline);
            cmd.draw(3, LAYERS / 2);
            (LAYERS / 2..LAYERS).for_each(|layer| unsafe { gpu.device.cmd_draw(cmd.raw, 3, 1, 0, layer) });
        })
    });
    target
}

/// Large enough for a shader to get hot code.
const SIDE: u32 = 300;
const R32F: vk::Format = vk::Format::R32_SFLOAT;

#[test]
fn opaque_layers_read_the_colours_that_they_cover_from_each_attachment() {
    let fragment = "layout(input_attachment_index = 0, binding = 0) uniform subpassInput first;
        layout(input_attachment_index = 1, binding = 1) uniform subpassInput second;
        layout(location = 0) out float next_first; layout(location = 1) out float next_second;
        void main() { next_first = 10 * subpassLoad(second).x + layer + 1; next_second = subpassLoad(first).x; }";
    let gpu = gpu();
    for formats in [&[R32F, R32F][..], &[R32F, R32F, vk::Format::D32_SFLOAT]] {
        let target = gpu.target(SIDE, SIDE, formats);
        let target = draw_layers(&gpu, target, vk::ImageAspectFlags::DEPTH, fragment, |it| {
            it.depth(vk::CompareOp::LESS)
        });
        assert_pixels(&gpu.pixels::<f32>(&target.colors[0]), 0.0, |_, _| 246.0);
        assert_pixels(&gpu.pixels::<f32>(&target.colors[1]), 0.0, |_, _| 135.0);
    }
}

#[test]
fn layers_read_the_depth_and_stencil_from_before_their_own_tests() {
    let gpu = gpu();
    let count = vk::StencilOpState::default().compare_op(vk::CompareOp::ALWAYS).write_mask(255);
    let count = count.pass_op(vk::StencilOp::INCREMENT_AND_CLAMP);
    for (aspect, prefix, scale, digits) in
        [(vk::ImageAspectFlags::DEPTH, "", 8, 876543.0), (vk::ImageAspectFlags::STENCIL, "u", 1, 12345.0)]
    {
        let fragment = format!(
            "layout(input_attachment_index = 0, binding = 0) uniform subpassInput digits;
            layout(input_attachment_index = 1, binding = 1) uniform {prefix}subpassInput tested;
            layout(location = 0) out float more;
            void main() {{ more = 10 * subpassLoad(digits).x + {scale} * subpassLoad(tested).x; }}"
        );
        let target = gpu.target(SIDE, SIDE, &[R32F, vk::Format::D32_SFLOAT_S8_UINT]);
        let target =
            draw_layers(&gpu, target, aspect, &fragment, |it| it.depth(vk::CompareOp::LESS).stencil(count));
        assert_pixels(&gpu.pixels::<f32>(&target.colors[0]), 0.0, |_, _| digits);
    }
}

#[test]
fn each_sample_reads_its_own_history() {
    let fragment = "layout(input_attachment_index = 0, binding = 0) uniform subpassInputMS digits;
        layout(location = 0) out float more;
        void main() { more = 10 * subpassLoad(digits, gl_SampleID).x + layer + gl_SampleID; }";
    let gpu = gpu();
    let target = gpu.multisampled_target(70, 70, &[R32F], 4);
    let samples = draw_layers(&gpu, target, vk::ImageAspectFlags::empty(), fragment, |it| it).colors[0];
    let glsl = "layout(binding = 0) uniform sampler2DMS samples;
        void main() { for (int i = 0; i < 4; i++) color[i] = texelFetch(samples, ivec2(gl_FragCoord.xy), i).x; }";
    let sampler = gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT);
    let seen = shade(&gpu, [70, 70], glsl, &[samples.combined(sampler)]);
    assert_pixels(&seen, 0.0, |_, _| [12345.0, 123456.0, 234567.0, 345678.0]);
}
