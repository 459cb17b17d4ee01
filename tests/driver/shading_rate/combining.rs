//! The rates of the pipeline, the primitive and the attachment, and how they combine.

use super::*;
use crate::sparse::{Patchy, array};

const COMBINERS: [Combiner; 5] =
    [Combiner::KEEP, Combiner::REPLACE, Combiner::MIN, Combiner::MAX, Combiner::MUL];

fn combine(combiner: Combiner, a: Size, b: Size) -> Size {
    [0, 1].map(|axis| match combiner {
        Combiner::KEEP => a[axis],
        Combiner::REPLACE => b[axis],
        Combiner::MIN => a[axis].min(b[axis]),
        Combiner::MAX => a[axis].max(b[axis]),
        _ => a[axis] * b[axis],
    })
}

/// Texels of every size in turn.
fn attachment(gpu: &Gpu, [width, height]: Size, layers: u32) -> (Image, Vec<u8>) {
    let usage = vk::ImageUsageFlags::FRAGMENT_SHADING_RATE_ATTACHMENT_KHR | vk::ImageUsageFlags::TRANSFER_DST;
    let (view_type, usage) = (vk::ImageViewType::TYPE_2D_ARRAY, Some(usage));
    let info = ImageInfo { layers, view_type, usage, ..ImageInfo::new(vk::Format::R8_UINT, width, height) };
    let texels: Vec<_> =
        (0..width * height * layers).map(|at| encode(SIZES[(at as usize * 4 + 1) % 9]) as u8).collect();
    (gpu.texture(info, &texels), texels)
}

/// Instance `i` is a band of eight rows, whose provoking vertex alone asks for the `i`th size.
fn bands() -> Shader {
    Shader::vertex(
        "#extension GL_EXT_fragment_shading_rate : require
        layout(location = 0) out vec4 value;
        void main() {
            vec2 corner = vec2[](vec2(0, 0), vec2(0, 1), vec2(1, 0), vec2(1, 0), vec2(0, 1), vec2(1, 1))[gl_VertexIndex];
            gl_Position = vec4(vec2(corner.x, (gl_InstanceIndex + corner.y) / 9.0) * 2.0 - 1.0, 0, 1);
            gl_PrimitiveShadingRateEXT = gl_VertexIndex % 3 == 0 ? gl_InstanceIndex / 3 << 2 | gl_InstanceIndex % 3 : 5;
            value = vec4(0);
        }",
    )
}

fn reporter() -> Shader {
    fragment("", "color = vec4(gl_ShadingRateEXT, gl_FragCoord.xy, 1);")
}

fn report(pixel: Size, size: Size) -> [f32; 4] {
    [encode(size) as f32, centre(pixel, size)[0], centre(pixel, size)[1], 1.0]
}

#[test]
fn every_pair_of_combiners_clamps_its_inputs_and_its_result() {
    let (gpu, vertex, shader) = (gpu(), bands(), reporter());
    for (samples, asked) in [(1, [2, 1]), (8, [2, 4])] {
        let (image, texels) = attachment(&gpu, [9, 9], 1);
        let target =
            Target { rates: Some((image, [8, 8])), ..gpu.multisampled_target(72, 72, &[RGBA32F], samples) };
        let pipeline = gpu
            .graphics(&target, &[&vertex, &shader], &gpu.resources(&[]))
            .dynamic(&[vk::DynamicState::FRAGMENT_SHADING_RATE_KHR])
            .build();
        let supported = supported(&gpu, samples);
        for combiners in COMBINERS.into_iter().flat_map(|first| COMBINERS.map(|second| [first, second])) {
            let found = render(&gpu, &target, |cmd| {
                cmd.bind(&pipeline);
                cmd.shading_rate(asked, combiners);
                cmd.draw(6, 9);
            });
            let size_of_block = |at: usize| {
                let others = [SIZES[at / 9], decode(texels[at].into())];
                combiners.into_iter().zip(others).fold(clamp(&supported, asked), |size, (combiner, other)| {
                    clamp(&supported, combine(combiner, size, clamp(&supported, other)))
                })
            };
            let sizes = Vec::from_iter((0..81).map(size_of_block));
            assert_pixels(&found, 0.0, |x, y| report([x, y], sizes[(y / 8 * 9 + x / 8) as usize]));
        }
    }
}

#[test]
fn each_view_reads_its_layer_of_an_attachment_and_zero_beyond_it() {
    let (gpu, shader) = (gpu(), reporter());
    for (texel_size, layers) in [([8, 8], 2), ([16, 16], 1), ([16, 8], 2)] {
        let (image, texels) = attachment(&gpu, [4, 3], layers);
        let view_type = vk::ImageViewType::TYPE_2D_ARRAY;
        let color = gpu.image(ImageInfo { layers: 2, view_type, ..ImageInfo::new(RGBA32F, 75, 50) });
        let target = Target { rates: Some((image, texel_size)), view_mask: 0b11, ..Target::new(&[color]) };
        let pipeline = rated(&gpu, &target, &shader, &[]).build();
        gpu.run(|cmd| {
            cmd.render(&target, || {
                cmd.shading_rate([2, 2], [Combiner::KEEP, Combiner::REPLACE]);
                record_corners(cmd, &pipeline, &rectangle(&target, [0.0, 0.0, 75.0, 50.0], 0.5, [0.0; 4]));
            });
        });
        // The layers lie one below the other.
        assert_pixels(&gpu.pixels(&color), 0.0, |x, row| {
            let (layer, y) = (row / 50 % layers, row % 50);
            let [u, v] = [x / texel_size[0], y / texel_size[1]];
            let code = if u < 4 && v < 3 { texels[((layer * 3 + v) * 4 + u) as usize] } else { 0 };
            report([x, y], decode(code.into()))
        });
    }
}

#[test]
fn a_subpass_has_an_attachment_which_is_not_cleared_or_discarded() {
    let (gpu, shader) = (gpu(), reporter());
    let (target, (image, texels)) = (gpu.target(48, 32, &[RGBA32F]), attachment(&gpu, [3, 2], 1));
    let layout = vk::ImageLayout::GENERAL;
    let description = vk::AttachmentDescription2::default()
        .samples(vk::SampleCountFlags::TYPE_1)
        .initial_layout(layout)
        .final_layout(layout);
    let descriptions = [description.format(RGBA32F), description.format(image.info.format)];
    let references = [0, 1].map(|index| vk::AttachmentReference2::default().attachment(index).layout(layout));
    let mut rates = vk::FragmentShadingRateAttachmentInfoKHR::default()
        .fragment_shading_rate_attachment(&references[1])
        .shading_rate_attachment_texel_size(vk::Extent2D { width: 16, height: 16 });
    let subpasses =
        [vk::SubpassDescription2::default().color_attachments(&references[..1]).push_next(&mut rates)];
    let info = vk::RenderPassCreateInfo2::default().attachments(&descriptions).subpasses(&subpasses);
    let pass =
        gpu.own(unsafe { gpu.device.create_render_pass2(&info, None) }, ash::Device::destroy_render_pass);
    let views = [target.colors[0].view, image.view];
    let info = vk::FramebufferCreateInfo::default()
        .render_pass(pass)
        .attachments(&views)
        .width(48)
        .height(32)
        .layers(1);
    let framebuffer =
        gpu.own(unsafe { gpu.device.create_framebuffer(&info, None) }, ash::Device::destroy_framebuffer);

    let target = Target { pass: Some((pass, framebuffer)), ..target };
    let pipeline = gpu
        .graphics(&target, &[&PASS_CORNERS, &shader], &gpu.resources(&[]))
        .vertices(size_of::<Corner>(), &[(RGBA32F, 0), (RGBA32F, 16)])
        .shading_rate([1, 1], [Combiner::KEEP, Combiner::MAX])
        .build();
    let corners = rectangle(&target, [0.0, 0.0, 48.0, 32.0], 0.5, [0.0; 4]);
    let found = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
    assert_pixels(&found, 0.0, |x, y| report([x, y], decode(texels[(y / 16 * 3 + x / 16) as usize].into())));
}

#[test]
fn a_mesh_shader_gives_each_primitive_its_rate() {
    // The two triangles share their provoking vertex.
    let mesh = Shader::mesh(
        "#extension GL_EXT_fragment_shading_rate : require
        layout(triangles, max_vertices = 5, max_primitives = 2) out;
        layout(location = 0) out vec4 value[];
        void main() {
            SetMeshOutputsEXT(5, 2);
            vec2 corners[] = vec2[](vec2(0, -1), vec2(0, 9), vec2(-9, -1), vec2(0, 9), vec2(9, -1));
            for (int i = 0; i < 5; i++) { gl_MeshVerticesEXT[i].gl_Position = vec4(corners[i], 0, 1); value[i] = vec4(0); }
            for (int i = 0; i < 2; i++) {
                gl_PrimitiveTriangleIndicesEXT[i] = uvec3(0, 1 + 2 * i, 2 + 2 * i);
                gl_MeshPrimitivesEXT[i].gl_PrimitiveShadingRateEXT = i == 0 ? 9 : 2;
            }
        }",
    );
    let (gpu, shader) = (gpu(), reporter());
    let target = gpu.target(32, 16, &[RGBA32F]);
    let pipeline = gpu
        .graphics(&target, &[&mesh, &shader], &gpu.resources(&[]))
        .shading_rate([2, 2], [Combiner::REPLACE, Combiner::KEEP])
        .build();
    let found = render(&gpu, &target, |cmd| {
        cmd.bind(&pipeline);
        cmd.draw_mesh_tasks([1, 1, 1]);
    });
    assert_pixels(&found, 0.0, |x, y| report([x, y], if x < 16 { [4, 2] } else { [1, 4] }));
}

#[test]
fn a_partially_resident_attachment_has_zeros_in_its_holes() {
    // Blocks of these texels are 64 wide.
    const WIDTH: u32 = 4 * 64;
    let (gpu, shader) = (gpu(), reporter());
    let usage = vk::ImageUsageFlags::FRAGMENT_SHADING_RATE_ATTACHMENT_KHR | vk::ImageUsageFlags::TRANSFER_DST;
    let rates = Patchy::new(
        &gpu,
        ImageInfo { usage: Some(usage), ..array(vk::Format::R32G32B32A32_UINT, WIDTH, 64, 1) },
    );
    gpu.run(|cmd| cmd.clear(&rates.image, vk::ClearColorValue { uint32: [encode([4, 2]), 1, 1, 1] }));
    let target = Target { rates: Some((rates.image, [8, 8])), ..gpu.target(8 * WIDTH, 4, &[RGBA32F]) };
    let pipeline =
        corner_pipeline(&gpu, &target, &shader, &[]).shading_rate([1, 1], [Combiner::REPLACE; 2]).build();
    let corners = rectangle(&target, [0.0, 0.0, target.width as f32, 4.0], 0.5, [0.0; 4]);
    let found = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
    assert!((1..WIDTH as usize).contains(&(0..WIDTH).filter(|&x| rates.has(0, 0, x, 0)).count()));
    assert_pixels(&found, 0.0, |x, y| {
        report([x, y], if rates.has(0, 0, x / 8, 0) { [4, 2] } else { [1, 1] })
    });
}
