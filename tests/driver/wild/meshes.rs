//! The counts and indices of task and mesh shaders.

use super::{WILD, plain_gpu};
use crate::harness::*;

const INTERFACE: &str =
    "layout(push_constant) uniform Wild { uint tasks, vertices, primitives, element, index; };
    taskPayloadSharedEXT uint payload[4];
    layout(local_size_x = 8) in;";
const SOUND: [u32; 5] = [1, 3, 1, 0, 0];

/// A pipeline whose first triangle, unless a wild value replaces it, fills the target with ones.
fn pipeline(gpu: &Gpu, target: &Target) -> Pipeline {
    let task = Shader::task(&format!(
        "{INTERFACE} void main() {{ payload[element] = 1; payload[0] = 1; EmitMeshTasksEXT(tasks, 1, tasks); }}"
    ));
    let mesh = Shader::mesh(&format!(
        "{INTERFACE} layout(triangles, max_vertices = 3, max_primitives = 2) out;
        layout(location = 0) out vec4 color[];
        layout(location = 1) perprimitiveEXT out uint extra[][2];
        void main() {{
            uint id = gl_LocalInvocationIndex % 3;
            SetMeshOutputsEXT(vertices, primitives);
            color[element] = vec4(payload[element]);
            extra[element][element] = 0;
            gl_PrimitiveTriangleIndicesEXT[element] = uvec3(0);
            barrier();
            gl_MeshVerticesEXT[id].gl_Position = vec4(vec2(id & 1, id >> 1) * 4 - 1, 0, 1);
            color[id] = vec4(payload[0]);
            gl_PrimitiveTriangleIndicesEXT[0] = uvec3(index, 1, 2);
        }}"
    ));
    let fragment = Shader::fragment(
        "#extension GL_EXT_mesh_shader : require
        layout(constant_id = 0) const bool HAS_EXTRA = true;
        layout(location = 0) in vec4 color; layout(location = 1) perprimitiveEXT flat in uint extra[2];
        layout(location = 0) out vec4 result;
        void main() { result = color + (HAS_EXTRA ? extra[0] + extra[1] : 0); }",
    );
    gpu.graphics(target, &[&task, &mesh, &fragment.specialized(&[target.width % 2])], &gpu.resources(&[]))
        .build()
}

fn is_drawn(gpu: &Gpu, target: &Target, pipeline: &Pipeline, constants: [u32; 5], groups: [u32; 3]) -> bool {
    let pixels = render::<[f32; 4]>(gpu, target, |cmd| {
        cmd.bind(pipeline);
        cmd.push(&constants);
        cmd.draw_mesh_tasks(groups);
    });
    let first = pixels[(0, 0)];
    assert!(first == [0.0; 4] || first == [1.0; 4], "{constants:?} drew {first:?}");
    assert_pixels(&pixels, 0.0, |_, _| first);
    first == [1.0; 4]
}

#[test]
fn counts_are_cut_to_the_declared_ones_and_primitives_with_missing_vertices_are_dropped() {
    let gpu = plain_gpu();
    // An odd width has per-primitive outputs.
    for target in [4, 5].map(|width| gpu.target(width, 4, &[RGBA32F])) {
        let pipeline = pipeline(&gpu, &target);
        for wild in WILD {
            let with = |place: usize| {
                let constants = std::array::from_fn(|index| if index == place { wild } else { SOUND[index] });
                is_drawn(&gpu, &target, &pipeline, constants, [1; 3])
            };
            assert_eq!([1, 2, 3, 4].map(with), [wild >= 3, wild >= 1, true, wild == 0], "{wild}");
        }
    }
}

#[test]
fn a_grid_beyond_the_limits_is_skipped_with_one_message() {
    let printed = in_subprocess(&[], || {
        let gpu = plain_gpu();
        let target = gpu.target(4, 4, &[RGBA32F]);
        let pipeline = pipeline(&gpu, &target);
        assert!(is_drawn(&gpu, &target, &pipeline, SOUND, [1; 3]));
        for side in [2049, 1 << 16, 1 << 31, u32::MAX] {
            assert!(!is_drawn(&gpu, &target, &pipeline, SOUND, [side, side, 1]));
            assert!(!is_drawn(&gpu, &target, &pipeline, [side, 3, 1, 0, 0], [1; 3]));
        }
        assert!(!is_drawn(&gpu, &target, &pipeline, SOUND, [1, (1 << 16) + 1, 1]));
        String::new()
    });
    assert_eq!(printed.stderr.lines().count(), 1, "{}", printed.stderr);
    assert!(printed.stderr.contains("[2049, 2049, 1] task or mesh workgroups"), "{}", printed.stderr);
}

#[test]
fn checks_report_payloads_and_outputs() {
    let printed = in_subprocess(&[("SCORIA_CHECK", "1")], || {
        let gpu = plain_gpu();
        let target = gpu.target(4, 4, &[RGBA32F]);
        is_drawn(&gpu, &target, &pipeline(&gpu, &target), [1, 3, 1, 100, 0], [1; 3]).to_string()
    });
    for (access, stage) in
        [("4 in \"payload\"", "TASK_EXT"), ("4 in \"payload\"", "MESH_EXT"), ("3 in \"color\"", "MESH_EXT")]
    {
        let is_reported =
            |line: &str| line.contains(&format!("index 100 of {access}")) && line.contains(stage);
        assert!(printed.stderr.lines().any(is_reported), "{}", printed.stderr);
    }
}
