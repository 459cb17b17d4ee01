//! Garbage in shading rates changes the size of fragments, and nothing else.

use super::{WILD, plain_gpu};
use crate::harness::*;

#[test]
fn any_rate_of_a_primitive_or_a_texel_draws_the_same_pixels() {
    let vertex = Shader::vertex(
        "#extension GL_EXT_fragment_shading_rate : require
        layout(push_constant) uniform Constants { int rate; };
        layout(location = 0) out vec4 color;
        void main() {
            gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0, 0, 1);
            gl_PrimitiveShadingRateEXT = rate;
            color = vec4(1.0 / 255.0);
        }",
    );
    let gpu = plain_gpu();
    let usage =
        Some(vk::ImageUsageFlags::FRAGMENT_SHADING_RATE_ATTACHMENT_KHR | vk::ImageUsageFlags::TRANSFER_DST);
    let info = ImageInfo { usage, ..ImageInfo::new(vk::Format::R8_UINT, 16, 16) };
    let rates = Some((gpu.texture(info, &Vec::from_iter((0..=u8::MAX).rev())), [8, 8]));
    // Quads of large fragments reach past the first two, and the last reaches past the attachment.
    for (width, height, samples) in [(1, 1, 1), (3, 5, 16), (131, 133, 1)] {
        let whole = gpu.multisampled_target(width + 8, height + 8, &[RGBA8], samples);
        let exact = gpu.multisampled_target(width, height, &[RGBA8], samples);
        for images in [whole, exact] {
            render::<u32>(&gpu, &images, |_| ());
            let target = Target { width, height, rates, ..images };
            let pipeline = gpu
                .graphics(&target, &[&vertex, &PASS_COLOR], &gpu.resources(&[]))
                .blend(vk::BlendFactor::ONE, vk::BlendOp::ADD, vk::BlendFactor::ONE)
                .shading_rate([2, 1], [vk::FragmentShadingRateCombinerOpKHR::MUL; 2])
                .build();
            let found = render::<[u8; 4]>(&gpu, &target, |cmd| {
                cmd.bind(&pipeline);
                for rate in WILD {
                    cmd.push(&rate);
                    cmd.draw(3, 1);
                }
            });
            assert_pixels(&found, 0.0, |x, y| {
                [if x < width && y < height { WILD.len() as u8 } else { 0 }; 4]
            });
        }
    }
}
