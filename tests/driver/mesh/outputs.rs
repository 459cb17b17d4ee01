//! What mesh shaders pass to the rasterizer and to fragment shaders.

use super::*;

fn layered_target(gpu: &Gpu, layers: u32) -> Target {
    let view_type = vk::ImageViewType::TYPE_2D_ARRAY;
    Target::new(&[gpu.image(ImageInfo { layers, view_type, ..ImageInfo::new(RGBA32F, SIDE, SIDE) })])
}

#[test]
fn primitives_that_share_their_vertices_keep_their_own_outputs() {
    // Each of 16 triangles fills a viewport, which is a column of a layer.
    let mesh = Shader::mesh(
        "layout(local_size_x = 16) in;
        layout(triangles, max_vertices = 3, max_primitives = 16) out;
        layout(location = 0) flat out int corner[];
        layout(location = 1) perprimitiveEXT out float own[];
        void main() {
            int id = int(gl_LocalInvocationIndex);
            SetMeshOutputsEXT(3, 16);
            if (id < 3) {
                gl_MeshVerticesEXT[id].gl_Position = vec4(vec2(id & 1, id >> 1) * 4 - 1, 0, 1);
                corner[id] = id;
            }
            gl_PrimitiveTriangleIndicesEXT[id] = (uvec3(0, 1, 2) + id) % 3;
            own[id] = 0.5 + id;
            gl_MeshPrimitivesEXT[id].gl_PrimitiveID = 100 + id;
            gl_MeshPrimitivesEXT[id].gl_Layer = id / 8;
            gl_MeshPrimitivesEXT[id].gl_ViewportIndex = id % 8;
            gl_MeshPrimitivesEXT[id].gl_CullPrimitiveEXT = id % 5 == 0;
        }",
    );
    let fragment = Shader::fragment(
        "#extension GL_EXT_mesh_shader : require
        layout(location = 0) flat in int corner;
        layout(location = 1) perprimitiveEXT in float own;
        layout(location = 0) out vec4 color;
        void main() { color = vec4(corner, own, gl_PrimitiveID, 8 * gl_Layer + gl_ViewportIndex); }",
    );
    in_every_mode(|| {
        let gpu = gpu();
        let target = layered_target(&gpu, 2);
        let column =
            |x| vk::Viewport { x: x as f32, width: 1.0, height: 8.0, max_depth: 1.0, ..Default::default() };
        for (mode, provoking) in
            [(vk::ProvokingVertexModeEXT::FIRST_VERTEX, 0), (vk::ProvokingVertexModeEXT::LAST_VERTEX, 2)]
        {
            let pipeline = gpu
                .graphics(&target, &[&mesh, &fragment], &gpu.resources(&[]))
                .with(|state| state.viewport = state.viewport.viewport_count(8).scissor_count(8))
                .dynamic(&[vk::DynamicState::PROVOKING_VERTEX_MODE_EXT])
                .build();
            let pixels = render::<[f32; 4]>(&gpu, &target, |cmd| unsafe {
                cmd.bind(&pipeline);
                gpu.dynamic_state3.cmd_set_provoking_vertex_mode(cmd.raw, mode);
                gpu.device.cmd_set_viewport(cmd.raw, 0, &Vec::from_iter((0..8).map(column)));
                gpu.device.cmd_set_scissor(cmd.raw, 0, &[target.area(); 8]);
                cmd.draw_mesh_tasks([1; 3]);
            });
            assert_eq!(pixels.height, 2 * SIDE);
            assert_pixels(&pixels, 0.0, |x, y| match y / SIDE * 8 + x {
                id if id % 5 == 0 => [0.0; 4],
                id => [((id + provoking) % 3) as f32, 0.5 + id as f32, (100 + id) as f32, id as f32],
            });
        }
    });
}

#[test]
fn computed_indices_reach_arrays_and_what_is_not_written_is_zero() {
    // The second workgroup writes less than the first did.
    let mesh = Shader::mesh(&format!(
        "{PIXEL} layout(local_size_x = 8) in;
        layout(points, max_vertices = 8, max_primitives = 8) out;
        layout(location = 0) flat out float sparse[][3];
        layout(location = 3) flat out dvec2 wide[];
        void main() {{
            uint id = gl_LocalInvocationIndex, group = gl_WorkGroupID.x;
            SetMeshOutputsEXT(8, 8);
            gl_MeshVerticesEXT[7 - id].gl_Position = pixel(id, group);
            sparse[7 - id][(id + group) % 3] = id + 1;
            if (group == 0) wide[7 - id][id & 1] = 1 + id * 1e-12lf;
            gl_PrimitivePointIndicesEXT[id] = id;
        }}"
    ));
    let fragment = Shader::fragment(
        "layout(location = 0) flat in float sparse[3]; layout(location = 3) flat in dvec2 wide;
        layout(location = 0) out vec4 color;
        void main() { color = vec4(sparse[0], sparse[1], sparse[2], wide.y == 0 ? gl_PrimitiveID : (wide.y - 1) * 1e12lf); }",
    );
    in_every_mode(|| {
        let gpu = gpu();
        let target = gpu.target(SIDE, SIDE, &[RGBA32F]);
        draw_tasks(
            &gpu,
            &target,
            &gpu.graphics(&target, &[&mesh, &fragment], &gpu.resources(&[])).build(),
            [8, 1, 1],
        );
        assert_pixels(&gpu.pixels(target.output()), 1e-2, |x, y| {
            let mut color = [0.0, 0.0, 0.0, if y == 0 && x % 2 == 1 { x as f32 } else { 0.0 }];
            color[(x + y) as usize % 3] = (x + 1) as f32;
            color
        });
    });
}

#[test]
fn each_view_gets_its_own_vertices() {
    let task = Shader::task("layout(local_size_x = 1) in; void main() { EmitMeshTasksEXT(8, 1, 1); }");
    let mesh = Shader::mesh(&format!(
        "#extension GL_EXT_multiview : require
        {PIXEL} layout(local_size_x = 1) in;
        layout(points, max_vertices = 1, max_primitives = 1) out;
        layout(location = 0) out vec4 color[];
        void main() {{
            SetMeshOutputsEXT(1, 1);
            gl_MeshVerticesEXT[0].gl_Position = pixel(gl_WorkGroupID.x, gl_ViewIndex);
            gl_MeshVerticesEXT[0].gl_PointSize = 1;
            color[0] = vec4(1 + gl_ViewIndex);
            gl_PrimitivePointIndicesEXT[0] = 0;
        }}"
    ));
    let gpu = gpu();
    let target = Target { view_mask: 0b111, ..layered_target(&gpu, 3) };
    let pipeline = gpu.graphics(&target, &[&task, &mesh, &PASS_COLOR], &gpu.resources(&[])).build();
    draw_tasks(&gpu, &target, &pipeline, [1; 3]);
    let pixels = gpu.pixels(target.output());
    assert_eq!(pixels.height, 3 * SIDE);
    assert_pixels(&pixels, 0.0, |_, y| [if y % SIDE == y / SIDE { (1 + y / SIDE) as f32 } else { 0.0 }; 4]);
}
