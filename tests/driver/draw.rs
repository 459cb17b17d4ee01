//! Draw commands, vertex input, primitive assembly and render passes.

use crate::harness::*;

const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];
const GREEN: [f32; 4] = [0.0, 1.0, 0.0, 1.0];
const CLEAR: [f32; 4] = [0.0; 4];

#[test]
fn a_rectangle_across_tiles_of_an_odd_target() {
    validated(|gpu| {
        let dynamic = gpu.target(201, 135, &[RGBA8]).cleared_to([0.0, 0.2, 1.0, 1.0]);
        for target in [dynamic.clone(), gpu.render_pass(dynamic)] {
            let area = [31.0, 5.0, 201.0, 130.0];
            let pipeline = corner_pipeline(gpu, &target, &PASS_COLOR, &[]).build();
            let corners = rectangle(&target, area, 0.0, RED);
            let pixels = render::<Rgba8>(gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
            assert_pixels(&pixels, 0.0, |x, y| {
                if inside(area, x, y) { [255, 0, 0, 255] } else { [0, 51, 255, 255] }
            });
        }
    });
}

#[test]
fn fragment_coordinates_and_varyings_are_at_pixel_centres() {
    let pixels = shade(&gpu(), [70, 40], "void main() { color = vec4(gl_FragCoord.xy, uv); }", &[]);
    assert_pixels(&pixels, 1e-5, |x, y| {
        let (x, y) = (x as f32 + 0.5, y as f32 + 0.5);
        [x, y, x / 70.0, y / 40.0]
    });
}

#[test]
fn indexed_draws_honour_first_index_and_vertex_offset() {
    validated(|gpu| {
        let target = gpu.target(16, 16, &[RGBA32F]);
        let area = [2.0, 3.0, 9.0, 14.0];
        let corners =
            [rectangle(&target, [0.0, 0.0, 16.0, 16.0], 0.0, RED), rectangle(&target, area, 0.0, GREEN)];
        let pipeline = corner_pipeline(gpu, &target, &PASS_COLOR, &[]).build();
        let indices = [0u16, 0, 1, 2, 3, 3, 2, 6];
        let buffers = [gpu.buffer(&indices), gpu.buffer(&indices.map(u32::from))];
        for (indices, index_type) in buffers.iter().zip([vk::IndexType::UINT16, vk::IndexType::UINT32]) {
            let pixels = render(gpu, &target, |cmd| {
                cmd.bind(&pipeline);
                cmd.vertex_buffer(0, &gpu.buffer(&corners));
                cmd.index_buffer(indices, index_type);
                unsafe { gpu.device.cmd_draw_indexed(cmd.raw, 6, 1, 2, 5, 0) };
            });
            assert_pixels(&pixels, 1e-6, |x, y| if inside(area, x, y) { GREEN } else { CLEAR });
        }
    });
}

#[test]
fn instances_fetch_packed_attributes_directly_and_indirectly() {
    let vertex = Shader::vertex(
        "layout(location = 0) in vec4 tint;
        layout(location = 0) out vec4 color;
        void main() {
            gl_Position = vec4((gl_InstanceIndex + (gl_VertexIndex & 1)) / 32.0 - 1.0, (gl_VertexIndex & 2) - 1, 0, 1);
            color = tint;
        }",
    );
    let gpu = gpu();
    let target = gpu.target(64, 3, &[RGBA8]);
    let tint = |index: u32| [index as u8, 255 - index as u8, 3 * index as u8, 255];
    let tints = gpu.buffer(&(0..64).map(tint).collect::<Vec<_>>());
    let pipeline = gpu
        .graphics(&target, &[&vertex, &PASS_COLOR], &gpu.resources(&[]))
        .instances(4, &[(RGBA8, 0)])
        .topology(vk::PrimitiveTopology::TRIANGLE_STRIP)
        .build();
    let pixels = render(&gpu, &target, |cmd| unsafe {
        cmd.bind(&pipeline);
        cmd.vertex_buffer(0, &tints);
        gpu.device.cmd_draw(cmd.raw, 4, 20, 0, 5);
        gpu.device.cmd_draw_indirect(cmd.raw, gpu.buffer(&[4u32, 23, 0, 40]).raw, 0, 1, 16);
    });
    assert_pixels(
        &pixels,
        0.0,
        |x, _| if (5..25).contains(&x) || (40..63).contains(&x) { tint(x) } else { [0; 4] },
    );
}

#[test]
fn primitives_are_numbered_anew_in_each_instance() {
    let gpu = gpu();
    let target = gpu.target(3, 20, &[vk::Format::R32_SFLOAT]);
    let vertex = Shader::vertex(
        "void main() {
            gl_Position = vec4((vec2(gl_VertexIndex, gl_InstanceIndex) + 0.5) / vec2(1.5, 10) - 1.0, 0, 1);
            gl_PointSize = 1.0;
        }",
    );
    let fragment =
        Shader::fragment("layout(location = 0) out float id; void main() { id = 1 + gl_PrimitiveID; }");
    let pipeline = gpu.graphics(&target, &[&vertex, &fragment], &gpu.resources(&[]));
    let pipeline = pipeline.topology(vk::PrimitiveTopology::POINT_LIST).build();
    let pixels: Pixels<f32> = render(&gpu, &target, |cmd| {
        cmd.bind(&pipeline);
        cmd.draw(3, 20);
    });
    assert_pixels(&pixels, 0.0, |x, _| 1.0 + x as f32);
}

#[test]
fn strips_restart_and_keep_their_facing() {
    let gpu = gpu();
    let target = gpu.target(16, 16, &[RGBA32F]);
    let areas = [[1.0, 1.0, 7.0, 7.0], [9.0, 8.0, 15.0, 12.0]];
    let corners = areas.map(|area| rectangle(&target, area, 0.0, RED));
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[])
        .topology(vk::PrimitiveTopology::TRIANGLE_STRIP)
        .cull(vk::CullModeFlags::BACK)
        .with(|state| state.input_assembly.primitive_restart_enable = vk::TRUE)
        .build();
    let pixels = render(&gpu, &target, |cmd| {
        cmd.bind(&pipeline);
        cmd.vertex_buffer(0, &gpu.buffer(&corners));
        cmd.index_buffer(&gpu.buffer(&[0u16, 1, 2, 5, 0xffff, 6, 7, 8, 11]), vk::IndexType::UINT16);
        cmd.draw_indexed(9, 1);
    });
    assert_pixels(
        &pixels,
        1e-6,
        |x, y| if areas.iter().any(|&area| inside(area, x, y)) { RED } else { CLEAR },
    );
}

#[test]
fn culling_and_front_facing_follow_the_winding() {
    let fragment = Shader::fragment(
        "layout(location = 0) out vec4 color; void main() { color = vec4(gl_FrontFacing ? 1.0 : 2.0); }",
    );
    let gpu = gpu();
    let target = gpu.target(2, 1, &[RGBA32F]);
    let mut corners = [0.0, 1.0].map(|left| rectangle(&target, [left, 0.0, left + 1.0, 1.0], 0.0, RED));
    corners[1].reverse();
    use vk::CullModeFlags as Cull;
    for (mode, expected) in [
        (Cull::NONE, [1.0f32, 2.0]),
        (Cull::BACK, [1.0, 0.0]),
        (Cull::FRONT, [0.0, 2.0]),
        (Cull::FRONT_AND_BACK, [0.0; 2]),
    ] {
        let pipeline = corner_pipeline(&gpu, &target, &fragment, &[]).cull(mode).build();
        let pixels = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, corners.as_flattened()));
        assert_pixels(&pixels, 0.0, |x, _| [expected[x as usize]; 4]);
    }
}

#[test]
fn viewport_scissor_and_load_keep_what_is_outside() {
    let gpu = gpu();
    let target = Target { load: vk::AttachmentLoadOp::LOAD, ..gpu.target(128, 128, &[RGBA32F]) };
    gpu.run(|cmd| cmd.clear(target.output(), vk::ClearColorValue { float32: GREEN }));
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).build();
    let area = |x, y, width, height| vk::Rect2D {
        offset: vk::Offset2D { x, y },
        extent: vk::Extent2D { width, height },
    };
    let pixels = render(&gpu, &target, |cmd| {
        cmd.viewport(area(11, 20, 80, 90));
        cmd.scissor(area(0, 33, 75, 95));
        record_corners(cmd, &pipeline, &rectangle(&target, [-500.0, -500.0, 500.0, 500.0], 0.0, RED));
    });
    assert_pixels(&pixels, 1e-6, |x, y| if inside([11.0, 33.0, 75.0, 110.0], x, y) { RED } else { GREEN });
}

#[test]
fn secondary_command_buffers_draw_in_order() {
    validated(|gpu| {
        let target = gpu.render_pass(gpu.target(8, 8, &[RGBA32F]));
        let pipeline = corner_pipeline(gpu, &target, &PASS_COLOR, &[]).build();
        let secondaries = [(8.0, RED), (3.0, GREEN)].map(|(right, color)| {
            let corners = rectangle(&target, [0.0, 0.0, right, 8.0], 0.0, color);
            gpu.record_secondary(&target, |cmd| record_corners(cmd, &pipeline, &corners))
        });
        gpu.run(|cmd| cmd.render_secondaries(&target, &secondaries));
        assert_pixels(&gpu.pixels(target.output()), 1e-6, |x, _| if x < 3 { GREEN } else { RED });
    });
}

#[test]
fn vertex_and_fragment_shaders_store_and_count() {
    let data = "layout(binding = 0) buffer Data { uint fragments; uint vertices[]; };";
    let vertex = Shader::vertex(&format!(
        "{data} void main() {{
            vertices[gl_VertexIndex] = 10 + gl_VertexIndex;
            gl_Position = vec4((gl_VertexIndex & 1) * 4 - 1, (gl_VertexIndex & 2) * 2 - 1, 0, 1);
        }}"
    ));
    let fragment = Shader::fragment(&format!("{data} void main() {{ atomicAdd(fragments, 1); }}"));
    let gpu = gpu();
    let (target, data) = (Target::without_attachments(131, 77), gpu.zeroed::<u32>(5));
    let pipeline = gpu.graphics(&target, &[&vertex, &fragment], &gpu.resources(&[data.storage()])).build();
    draw_once(&gpu, &target, &pipeline, 3);
    assert_eq!(gpu.read::<u32>(&data), [131 * 77, 10, 11, 12, 0]);
}

#[test]
fn an_attribute_that_is_partly_outside_its_buffer_is_all_zeros() {
    let vertex = Shader::vertex(
        "layout(location = 0) in uvec4 given;
        layout(binding = 0) buffer Seen { uvec4 seen[]; };
        void main() { seen[gl_VertexIndex] = given; gl_Position = vec4(0); }",
    );
    let gpu = gpu();
    let (target, seen) = (gpu.target(1, 1, &[RGBA8]), gpu.buffer(&[[9_u32; 4]; 3]));
    let pipeline = gpu.graphics(&target, &[&vertex], &gpu.resources(&[seen.storage()]));
    let pipeline = pipeline.vertices(16, &[(vk::Format::R32G32B32A32_UINT, 0)]).build();
    render::<Rgba8>(&gpu, &target, |cmd| {
        cmd.bind(&pipeline);
        cmd.vertex_buffer(0, &gpu.buffer(&[1_u32, 2, 3, 4, 5, 6, 7]));
        cmd.draw(3, 1);
    });
    assert_eq!(gpu.read::<[u32; 4]>(&seen), [[1, 2, 3, 4], [0; 4], [0; 4]]);
}
