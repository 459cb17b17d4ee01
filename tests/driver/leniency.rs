//! Uses that Vulkan leaves undefined or that lie at its edge, which real programs count on.

use crate::harness::*;

#[test]
fn a_layer_that_the_target_lacks_is_drawn_to_the_first() {
    let vertex = Shader::vertex(
        "#extension GL_ARB_shader_viewport_layer_array : require
        void main() {
            gl_Position = vec4((gl_VertexIndex + 0.5) / 2 - 1, 0, 0, 1);
            gl_PointSize = 1;
            gl_Layer = int[](0, 1, 10000, -10000)[gl_VertexIndex];
        }",
    );
    let fragment =
        Shader::fragment("layout(location = 0) out int layer; void main() { layer = gl_Layer + 1; }");
    let gpu = gpu();
    let target = gpu.target(4, 1, &[vk::Format::R32_SINT]);
    let pipeline = gpu.graphics(&target, &[&vertex, &fragment], &gpu.resources(&[]));
    draw_once(&gpu, &target, &pipeline.topology(vk::PrimitiveTopology::POINT_LIST).build(), 4);
    let drawn = Vec::from_iter(gpu.pixels::<i32>(target.output()).enumerate().map(|(_, _, layer)| layer));
    assert_eq!(drawn, [1, 2, 10001, -9999]);
}

#[test]
fn vertex_numbers_reach_the_greatest_and_wrap_around() {
    let vertex = Shader::vertex(
        "layout(binding = 0) buffer Seen { uint seen[]; };
        void main() { seen[gl_VertexIndex - gl_BaseVertex] = gl_VertexIndex; gl_Position = vec4(0); }",
    );
    let gpu = gpu();
    let (target, seen) = (gpu.target(1, 1, &[RGBA8]), gpu.buffer(&[7_u32; 3]));
    let pipeline = gpu.graphics(&target, &[&vertex], &gpu.resources(&[seen.storage()])).build();
    render::<Rgba8>(&gpu, &target, |cmd| {
        cmd.bind(&pipeline);
        unsafe { gpu.device.cmd_draw(cmd.raw, 3, 1, u32::MAX - 1, 0) };
    });
    assert_eq!(gpu.read::<u32>(&seen), [u32::MAX - 1, u32::MAX, 0]);
}

#[test]
fn a_buffer_view_of_no_format_is_empty() {
    let printed = in_subprocess(&[], || {
        let shader = Shader::compute(
            "layout(binding = 0) buffer Out { float results[]; };
            layout(binding = 1) uniform samplerBuffer texels;
            void main() { results[0] = textureSize(texels); results[1] = texelFetch(texels, 0).r; }",
        );
        let gpu = gpu();
        let (results, view) =
            (gpu.buffer(&[1.0_f32; 2]), gpu.buffer_view(&gpu.buffer(&[u32::MAX; 4]), vk::Format::UNDEFINED));
        let texels = Binding::texel_buffer(vk::DescriptorType::UNIFORM_TEXEL_BUFFER, view);
        dispatch(&gpu, &shader, &[results.storage(), texels], [1; 3]);
        format!("{:?}", gpu.read::<f32>(&results))
    });
    assert_eq!(printed.stdout, "[0.0, 0.0]");
    assert!(printed.stderr.contains("format UNDEFINED is not supported"), "{}", printed.stderr);
}
