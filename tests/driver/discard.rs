//! Rasterizer discard.

use crate::harness::*;

fn counting_vertex_shader() -> Shader {
    Shader::vertex(
        "layout(binding = 0) buffer Seen { uint seen[]; };
        layout(location = 0) out vec4 color;
        void main() {
            seen[gl_VertexIndex] = 1;
            gl_Position = vec4((gl_VertexIndex & 1) * 4 - 1, (gl_VertexIndex & 2) * 2 - 1, 0, 1);
            color = vec4(0.25);
        }",
    )
}

#[test]
fn dynamic_discard_skips_pixels_but_not_stores_or_statistics() {
    validated(|gpu| {
        use vk::QueryPipelineStatisticFlags as Statistic;
        let (target, seen) = (gpu.target(8, 8, &[RGBA32F]), gpu.zeroed::<u32>(12));
        let pipeline = gpu
            .graphics(&target, &[&counting_vertex_shader(), &PASS_COLOR], &gpu.resources(&[seen.storage()]))
            .blend(vk::BlendFactor::ONE, vk::BlendOp::ADD, vk::BlendFactor::ONE)
            .dynamic(&[vk::DynamicState::RASTERIZER_DISCARD_ENABLE])
            .build();
        let counted = Statistic::INPUT_ASSEMBLY_PRIMITIVES | Statistic::VERTEX_SHADER_INVOCATIONS;
        let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::PIPELINE_STATISTICS);
        let statistics = gpu.queries(info.pipeline_statistics(counted), 1);
        let alias = ash::ext::extended_dynamic_state2::Device::new(&gpu.instance, &gpu.device);
        let pixels = render(gpu, &target, |cmd| {
            cmd.bind(&pipeline);
            cmd.query(statistics, 0, Default::default(), || unsafe {
                gpu.device.cmd_set_rasterizer_discard_enable(cmd.raw, true);
                gpu.device.cmd_draw(cmd.raw, 3, 1, 0, 0);
                gpu.device.cmd_set_rasterizer_discard_enable(cmd.raw, false);
                gpu.device.cmd_draw(cmd.raw, 3, 1, 4, 0);
                alias.cmd_set_rasterizer_discard_enable(cmd.raw, true);
                gpu.device.cmd_draw(cmd.raw, 3, 1, 8, 0);
            });
        });
        assert_pixels(&pixels, 1e-6, |_, _| [0.25f32; 4]);
        assert_values(&gpu.read::<u32>(&seen), 0.0, |vertex| u32::from(vertex % 4 != 3));
        assert_eq!(gpu.query_result(statistics, 0), [3, 9]);
    });
}

#[test]
fn static_discard_never_reads_the_ignored_pointers() {
    let gpu = gpu();
    let (target, seen) =
        (gpu.render_pass(gpu.target(8, 8, &[RGBA32F, vk::Format::D32_SFLOAT])), gpu.zeroed::<u32>(3));
    let pipeline = gpu
        .graphics(&target, &[&counting_vertex_shader()], &gpu.resources(&[seen.storage()]))
        .with(|state| state.rasterization.rasterizer_discard_enable = vk::TRUE)
        .try_build(|info| {
            info.p_tessellation_state = std::ptr::dangling();
            info.p_viewport_state = std::ptr::dangling();
            info.p_multisample_state = std::ptr::dangling();
            info.p_depth_stencil_state = std::ptr::dangling();
            info.p_color_blend_state = std::ptr::dangling();
        })
        .unwrap();
    let pixels = render_once(&gpu, &target, &pipeline, 3);
    assert_pixels(&pixels, 0.0, |_, _| [0.0f32; 4]);
    assert_eq!(gpu.read::<u32>(&seen), [1; 3]);
}
