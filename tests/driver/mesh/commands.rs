//! Indirect and conditional mesh draws, and their queries.

use vk::QueryPipelineStatisticFlags as Statistic;

use super::*;

/// Each workgroup adds 1 to a pixel in the row of its draw, and emits a second point that it culls.
fn counting_pipeline(gpu: &Gpu, target: &Target, has_task: bool) -> Pipeline {
    let payload = "taskPayloadSharedEXT uint row;";
    let task = Shader::task(&format!(
        "{payload} layout(local_size_x = 3) in; void main() {{ row = gl_DrawID; EmitMeshTasksEXT(1, 2, 1); }}"
    ));
    let mesh = Shader::mesh(&format!(
        "{} {PIXEL} layout(local_size_x = 5) in;
        layout(points, max_vertices = 1, max_primitives = 2) out;
        layout(location = 0) out vec4 color[];
        void main() {{
            SetMeshOutputsEXT(1, 2);
            gl_MeshVerticesEXT[0].gl_Position = pixel(0, row);
            gl_MeshVerticesEXT[0].gl_PointSize = 1;
            color[0] = vec4(1);
            for (int i = 0; i < 2; i++) {{
                gl_PrimitivePointIndicesEXT[i] = 0;
                gl_MeshPrimitivesEXT[i].gl_CullPrimitiveEXT = i == 1;
            }}
        }}",
        if has_task { payload } else { "#define row gl_DrawID\n" }
    ));
    let shaders = [&task, &mesh, &PASS_COLOR];
    let graphics = gpu.graphics(target, &shaders[usize::from(!has_task)..], &gpu.resources(&[]));
    graphics.blend(vk::BlendFactor::ONE, vk::BlendOp::ADD, vk::BlendFactor::ONE).build()
}

fn rows(gpu: &Gpu, target: &Target, pipeline: &Pipeline, draws: impl FnOnce(&Commands)) -> [u32; 4] {
    let pixels = render::<[f32; 4]>(gpu, target, |cmd| {
        cmd.bind(pipeline);
        draws(cmd);
    });
    [0, 1, 2, 3].map(|row| pixels[(0, row)][0] as u32)
}

#[test]
fn indirect_draws_have_their_own_grids_and_indices() {
    validated(|gpu| {
        let (target, functions) = (gpu.target(SIDE, SIDE, &[RGBA32F]), &gpu.mesh_shader);
        let arguments = gpu.buffer(&[[9_u32; 4], [1, 2, 3, 9], [4, 0, 4, 9], [5, 1, 1, 9], [1, 1, 7, 9]]).raw;
        let count = gpu.buffer(&[9_u32, 3]).raw;
        for (has_task, factor) in [(false, 1), (true, 2)] {
            let pipeline = counting_pipeline(gpu, &target, has_task);
            let listed = rows(gpu, &target, &pipeline, |cmd| unsafe {
                functions.cmd_draw_mesh_tasks_indirect(cmd.raw, arguments, 16, 4, 16)
            });
            let counted = rows(gpu, &target, &pipeline, |cmd| unsafe {
                functions.cmd_draw_mesh_tasks_indirect_count(cmd.raw, arguments, 16, count, 4, 4, 16)
            });
            assert_eq!(
                [listed, counted],
                [[6, 0, 5, 7], [6, 0, 5, 0]].map(|rows| rows.map(|sum| factor * sum))
            );
        }
    });
}

#[test]
fn conditional_rendering_skips_mesh_draws() {
    let gpu = gpu();
    let target = gpu.target(SIDE, SIDE, &[RGBA32F]);
    let (pipeline, conditions) = (counting_pipeline(&gpu, &target, true), gpu.buffer(&[0_u32, 1]));
    let functions = ash::ext::conditional_rendering::Device::new(&gpu.instance, &gpu.device).fp().clone();
    let sums = rows(&gpu, &target, &pipeline, |cmd| {
        for (offset, groups) in [(0, 10), (4, 3)] {
            let info = vk::ConditionalRenderingBeginInfoEXT::default().buffer(conditions.raw).offset(offset);
            unsafe { (functions.cmd_begin_conditional_rendering_ext)(cmd.raw, &info) };
            cmd.draw_mesh_tasks([groups, 1, 1]);
            unsafe { (functions.cmd_end_conditional_rendering_ext)(cmd.raw) };
        }
    });
    assert_eq!(sums, [6, 0, 0, 0]);
}

#[test]
fn queries_count_invocations_and_the_primitives_that_are_not_culled() {
    let gpu = gpu();
    let target = gpu.target(SIDE, SIDE, &[RGBA32F]);
    let pipeline = counting_pipeline(&gpu, &target, true);
    let pool = |kind, statistics| {
        gpu.queries(vk::QueryPoolCreateInfo::default().query_type(kind).pipeline_statistics(statistics), 1)
    };
    let invocations = Statistic::TASK_SHADER_INVOCATIONS_EXT | Statistic::MESH_SHADER_INVOCATIONS_EXT;
    let statistics = pool(vk::QueryType::PIPELINE_STATISTICS, invocations);
    let primitives = pool(vk::QueryType::MESH_PRIMITIVES_GENERATED_EXT, Statistic::empty());
    let (flags, corners) =
        (vk::QueryControlFlags::empty(), corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).build());
    rows(&gpu, &target, &pipeline, |cmd| {
        cmd.draw_mesh_tasks([1; 3]);
        cmd.query(statistics, 0, flags, || {
            cmd.query(primitives, 0, flags, || {
                cmd.draw_mesh_tasks([7, 1, 1]);
                record_corners(cmd, &corners, &rectangle(&target, [0.0, 0.0, 8.0, 8.0], 0.0, [1.0; 4]));
            })
        });
    });
    assert_eq!(gpu.query_result(statistics, 0), [7 * 3, 14 * 5]);
    assert_eq!(gpu.query_result(primitives, 0), [14]);
}

#[test]
fn the_query_counts_only_primitives_that_reach_the_fragment_stage() {
    // Two triangles with both windings. The second lies outside the viewport.
    let mesh = Shader::mesh(
        "layout(local_size_x = 1) in;
        layout(triangles, max_vertices = 6, max_primitives = 4) out;
        void main() {
            SetMeshOutputsEXT(6, 4);
            for (uint i = 0; i < 6; i++)
                gl_MeshVerticesEXT[i].gl_Position = vec4(vec2(i % 3 % 2 + i / 3 * 4, i % 3 / 2) - 0.5, 0, 1);
            for (uint i = 0; i < 4; i++)
                gl_PrimitiveTriangleIndicesEXT[i] = uvec3(0, 1 + i % 2, 2 - i % 2) + i / 2 * 3;
        }",
    );
    let (gpu, target) = (gpu(), Target::without_attachments(SIDE, SIDE));
    for (cull, polygon_mode, discards, expected) in [
        (vk::CullModeFlags::NONE, vk::PolygonMode::FILL, vk::FALSE, 2_u64),
        (vk::CullModeFlags::BACK, vk::PolygonMode::FILL, vk::FALSE, 1),
        (vk::CullModeFlags::NONE, vk::PolygonMode::LINE, vk::FALSE, 2),
        (vk::CullModeFlags::NONE, vk::PolygonMode::FILL, vk::TRUE, 0),
    ] {
        let pipeline = gpu
            .graphics(&target, &[&mesh], &gpu.resources(&[]))
            .cull(cull)
            .with(|it| it.rasterization.polygon_mode = polygon_mode)
            .with(|it| it.rasterization.rasterizer_discard_enable = discards)
            .build();
        let kind = vk::QueryType::MESH_PRIMITIVES_GENERATED_EXT;
        let pool = gpu.queries(vk::QueryPoolCreateInfo::default().query_type(kind), 1);
        gpu.run(|cmd| {
            cmd.render(&target, || {
                cmd.bind(&pipeline);
                cmd.query(pool, 0, vk::QueryControlFlags::empty(), || cmd.draw_mesh_tasks([1; 3]));
            })
        });
        assert_eq!(gpu.query_result::<1>(pool, 0), [expected], "{cull:?}, {polygon_mode:?}");
    }
}

#[test]
fn a_draw_of_the_other_kind_is_skipped() {
    let printed = in_subprocess(&[], || {
        let gpu = gpu();
        let target = gpu.target(SIDE, SIDE, &[RGBA32F]);
        let vertices = gpu.graphics(&target, &[&FULL_SCREEN, &PASS_COLOR], &gpu.resources(&[])).build();
        let sums = rows(&gpu, &target, &vertices, |cmd| {
            cmd.draw_mesh_tasks([3, 1, 1]);
            cmd.bind(&counting_pipeline(&gpu, &target, false));
            cmd.draw_mesh_tasks([2, 1, 1]);
            cmd.draw(3, 1);
            cmd.draw_mesh_tasks([5, 1, 1]);
        });
        assert_eq!(sums, [7, 0, 0, 0]);
        String::new()
    });
    assert_eq!(printed.stderr, "scoria: skipping a draw: no MESH_EXT shader is bound\n");
}
