//! Geometry shaders.

use vk::PrimitiveTopology as Topology;

use crate::harness::*;

const NUMBERED: &str = "layout(location = 0) out int id; void main() { id = gl_VertexIndex; }";

fn geometry(source: &str) -> Shader {
    Shader::glsl(vk::ShaderStageFlags::GEOMETRY, source)
}

#[test]
fn invocations_emit_strips_of_their_own_length_in_order() {
    // Primitive p covers row p % 64. Its invocation i covers the first 3 - i runs of four pixels, less a gap.
    let shader = geometry(
        "layout(points, invocations = 3) in;
        layout(triangle_strip, max_vertices = 16) out;
        layout(location = 0) in int id[];
        layout(location = 0) out vec4 color;
        void emit(int x, int y) {
            gl_Position = vec4(x / 6.0 - 1, (id[0] % 64 + y) / 32.0 - 1, 0, 1);
            color = vec4(gl_PrimitiveIDIn, gl_InvocationID, id[0], 1);
            EmitVertex();
        }
        void main() {
            for (int run = 0; run < 3 - gl_InvocationID; run++) {
                for (int corner = 0; corner < 4; corner++) emit(4 * run + corner / 2 * 3, corner & 1);
                EndPrimitive();
            }
            emit(0, 0);
            emit(12, 1);
        }",
    );
    let (gpu, vertex) = (gpu(), Shader::vertex(NUMBERED));
    let target = gpu.target(12, 64, &[RGBA32F]);
    let pipeline = gpu.graphics(&target, &[&vertex, &shader, &PASS_COLOR], &gpu.resources(&[]));
    let pipeline = pipeline.topology(Topology::POINT_LIST).cull(vk::CullModeFlags::BACK).build();
    draw_once(&gpu, &target, &pipeline, 64 * 100);
    assert_pixels(&gpu.pixels(target.output()), 1e-2, |x, y| {
        let last = (64 * 99 + y) as f32;
        if x % 4 == 3 { [0.0; 4] } else { [last, (2 - x / 4) as f32, last, 1.0] }
    });
}

#[test]
fn adjacent_vertices_arrive_in_the_specified_order() {
    let (gpu, vertex, target) = (gpu(), Shader::vertex(NUMBERED), Target::without_attachments(1, 1));
    for (topology, input, vertices, expected) in [
        (Topology::LINE_STRIP_WITH_ADJACENCY, "lines_adjacency", 5, &[0, 1, 2, 3, 1, 2, 3, 4][..]),
        (Topology::TRIANGLE_LIST_WITH_ADJACENCY, "triangles_adjacency", 7, &[0, 1, 2, 3, 4, 5]),
        (Topology::TRIANGLE_STRIP_WITH_ADJACENCY, "triangles_adjacency", 6, &[0, 1, 2, 5, 4, 3]),
    ] {
        let shader = geometry(&format!(
            "layout({input}) in;
            layout(points, max_vertices = 1) out;
            layout(location = 0) in int id[];
            layout(binding = 0) buffer Seen {{ int seen[]; }};
            void main() {{ for (int i = 0; i < id.length(); i++) seen[gl_PrimitiveIDIn * id.length() + i] = id[i]; }}"
        ));
        let seen = gpu.zeroed::<i32>(expected.len());
        let pipeline = gpu.graphics(&target, &[&vertex, &shader], &gpu.resources(&[seen.storage()]));
        draw_once(&gpu, &target, &pipeline.topology(topology).build(), vertices);
        assert_eq!(gpu.read::<i32>(&seen), expected);
    }
}

#[test]
fn the_primitive_id_is_the_shaders_and_excess_vertices_are_dropped() {
    let shader = geometry(
        "layout(points) in;
        layout(points, max_vertices = 3) out;
        void main() {
            for (int x = 0; x < 8; x++) {
                gl_Position = vec4((vec2(x, gl_PrimitiveIDIn) + 0.5) / 4 - 1, 0, 1);
                gl_PointSize = 1;
                gl_PrimitiveID = 100 * gl_PrimitiveIDIn + x + 1;
                EmitVertex();
            }
        }",
    );
    let fragment = Shader::fragment(
        "layout(location = 0) out vec4 color; void main() { color = vec4(gl_PrimitiveID); }",
    );
    let (gpu, vertex) = (gpu(), Shader::vertex(NUMBERED));
    let target = gpu.target(8, 8, &[RGBA32F]);
    let pipeline = gpu.graphics(&target, &[&vertex, &shader, &fragment], &gpu.resources(&[]));
    draw_once(&gpu, &target, &pipeline.topology(Topology::POINT_LIST).build(), 8);
    assert_pixels(&gpu.pixels(target.output()), 0.0, |x, y| {
        [if x < 3 { (100 * y + x + 1) as f32 } else { 0.0 }; 4]
    });
}
