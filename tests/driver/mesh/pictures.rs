//! A mesh draw gives the bytes of the list of the same primitives, whatever the rasterizer does with them.

use vk::{ConservativeRasterizationModeEXT as Conservative, PrimitiveTopology as Topology};

use super::*;

const GROUPS: u32 = 5;
/// Of each workgroup: no multiple of any vector's lanes.
const CORNERS: u32 = 42;

const FRAGMENT: &str = "#extension GL_EXT_fragment_shader_barycentric : require
    layout(early_fragment_tests) in;
    layout(location = 0) in vec4 tint; layout(location = 0) out vec4 color;
    void main() { color = tint + vec4(gl_BaryCoordEXT, gl_FrontFacing); }";

/// It stores its vertices backwards.
fn mesh(mode: &str, indices: &str, size: u32) -> Shader {
    Shader::mesh(&format!(
        "layout(local_size_x = 32) in;
        layout({mode}, max_vertices = 50, max_primitives = 50) out;
        layout(binding = 0) readonly buffer Corners {{ vec4 corners[][2]; }};
        layout(location = 0) out vec4 tint[];
        void main() {{
            SetMeshOutputsEXT({CORNERS}, {CORNERS} / {size});
            for (uint i = gl_LocalInvocationIndex; i < {CORNERS}; i += 32) {{
                uint last = {CORNERS} - 1, corner = {CORNERS} * gl_WorkGroupID.x + last - i;
                gl_MeshVerticesEXT[i].gl_Position = corners[corner][0];
                gl_MeshVerticesEXT[i].gl_PointSize = 1;
                tint[i] = corners[corner][1];
                if (i < {CORNERS} / {size}) {indices};
            }}
        }}"
    ))
}

const STIPPLE: [vk::DynamicState; 2] =
    [vk::DynamicState::LINE_STIPPLE_ENABLE_EXT, vk::DynamicState::LINE_STIPPLE_KHR];

fn set_stipple(cmd: &Commands, factor: u32, pattern: u16) {
    let lines = ash::ext::line_rasterization::Device::new(&cmd.gpu.instance, &cmd.gpu.device);
    unsafe {
        cmd.gpu.dynamic_state3.cmd_set_line_stipple_enable(cmd.raw, true);
        (lines.fp().cmd_set_line_stipple_ext)(cmd.raw, factor, pattern);
    }
}

type Change = fn(Graphics) -> Graphics;

const CHANGES: [(&str, Change); 6] = [
    ("culling", |state| state.cull(vk::CullModeFlags::BACK)),
    ("overestimation", |state| state.conservative(Conservative::OVERESTIMATE, 0.5)),
    ("underestimation", |state| {
        state.conservative(Conservative::UNDERESTIMATE, 0.0).with(|it| it.rasterization.line_width = 4.0)
    }),
    ("the representative test", |state| state.with(|it| it.representative_fragment_test = true)),
    ("outlines", |state| state.with(|it| it.rasterization.polygon_mode = vk::PolygonMode::LINE)),
    ("stipple", |state| state.dynamic(&STIPPLE)),
];

#[test]
fn meshes_are_rasterized_as_lists_are() {
    let fragment = Shader::fragment(FRAGMENT);
    let kinds = [
        (
            Topology::TRIANGLE_LIST,
            mesh("triangles", "gl_PrimitiveTriangleIndicesEXT[i] = last - 3 * i - uvec3(0, 1, 2)", 3),
            6,
        ),
        (
            Topology::LINE_LIST,
            mesh("lines", "gl_PrimitiveLineIndicesEXT[i] = last - 2 * i - uvec2(0, 1)", 2),
            6,
        ),
        (Topology::POINT_LIST, mesh("points", "gl_PrimitivePointIndicesEXT[i] = last - i", 1), 2),
    ];
    in_every_mode(|| {
        let (gpu, mut random) = (gpu(), fastrand::Rng::with_seed(2));
        let target = gpu.target(70, 30, &[RGBA32F]);
        let corners = Vec::from_iter((0..GROUPS * CORNERS).map(|_| {
            let [x, y, z, w] = [(); 4].map(|()| random.f32());
            Corner { position: [3.0 * x - 1.5, 3.0 * y - 1.5, 1.2 * z - 0.1, 1.0 + w], color: [x, y, z, w] }
        }));
        let resources = gpu.resources(&[gpu.buffer(&corners).storage()]);
        let picture = |draw: &dyn Fn(&Commands)| {
            render::<[u32; 4]>(&gpu, &target, |cmd| {
                set_stipple(cmd, 2, 0x0f35);
                draw(cmd)
            })
        };
        for (topology, mesh, change_count) in &kinds {
            for (name, change) in &CHANGES[..*change_count] {
                let list = change(corner_pipeline(&gpu, &target, &fragment, &[]).topology(*topology))
                    .alpha_blend()
                    .build();
                let meshes =
                    change(gpu.graphics(&target, &[mesh, &fragment], &resources)).alpha_blend().build();
                let expected = picture(&|cmd| record_corners(cmd, &list, &corners));
                let actual = picture(&|cmd| {
                    cmd.bind(&meshes);
                    cmd.draw_mesh_tasks([GROUPS, 1, 1]);
                });
                assert!(
                    expected.data.iter().any(|&pixel| pixel != [0; 4]),
                    "{topology:?} with {name} is empty"
                );
                assert!(actual == expected, "{topology:?} with {name} differs");
            }
        }
    });
}

#[test]
fn lines_that_share_a_vertex_share_a_stipple_pattern_only_in_a_strip() {
    let mesh = Shader::mesh(
        "layout(local_size_x = 3) in;
        layout(lines, max_vertices = 3, max_primitives = 2) out;
        layout(location = 0) out vec4 color[];
        void main() {
            uint id = gl_LocalInvocationIndex;
            SetMeshOutputsEXT(3, 2);
            gl_MeshVerticesEXT[id].gl_Position = vec4(id - 1.0, 0, 0, 1);
            color[id] = vec4(1);
            if (id < 2) gl_PrimitiveLineIndicesEXT[id] = uvec2(id, id + 1);
        }",
    );
    let gpu = gpu();
    let target = gpu.target(8, 1, &[vk::Format::R32_SFLOAT]);
    let corners = gpu.buffer(&[0.0, 4.0, 8.0].map(|x| corner(&target, [x, 0.5], 0.0, [1.0; 4])));
    let row = |graphics: Graphics, draw: &dyn Fn(&Commands)| {
        let pipeline = graphics.dynamic(&STIPPLE).build();
        let pixels = render::<f32>(&gpu, &target, |cmd| {
            cmd.bind(&pipeline);
            set_stipple(cmd, 1, 0b1000_0001);
            draw(cmd);
        });
        Vec::from_iter((0..8).filter(|&x| pixels[(x, 0)] == 1.0))
    };
    let indexed = |topology, indices: &[u32]| {
        row(corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).topology(topology), &|cmd| {
            cmd.vertex_buffer(0, &corners);
            cmd.index_buffer(&gpu.buffer(indices), vk::IndexType::UINT32);
            cmd.draw_indexed(indices.len() as u32, 1);
        })
    };
    assert_eq!(indexed(Topology::LINE_STRIP, &[0, 1, 2]), [0, 7]);
    assert_eq!(indexed(Topology::LINE_LIST, &[0, 1, 1, 2]), [0, 4]);
    let meshes = gpu.graphics(&target, &[&mesh, &PASS_COLOR], &gpu.resources(&[]));
    assert_eq!(row(meshes, &|cmd| cmd.draw_mesh_tasks([1; 3])), [0, 4]);
}
