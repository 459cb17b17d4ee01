//! Interfaces that Vulkan forbids, but whose meaning is plain.

use super::*;

/// Each of two triangles fills one half of the target. They share the two vertices on its diagonal.
fn halves(outputs: &str, body: &str) -> Shader {
    Shader::mesh(&format!(
        "layout(local_size_x = 4) in;
        layout(triangles, max_vertices = 4, max_primitives = 2) out;
        {outputs}
        void main() {{
            int id = int(gl_LocalInvocationIndex);
            SetMeshOutputsEXT(4, 2);
            gl_MeshVerticesEXT[id].gl_Position = vec4(vec2(id & 1, id >> 1) * 2 - 1, 0, 1);
            if (id < 2) gl_PrimitiveTriangleIndicesEXT[id] = uvec3(1, 2, 3 * id);
            {body}
        }}"
    ))
}

/// Checks the value that the fragment shader gets from `input` in each of the [`halves`].
fn assert_halves(mesh: &Shader, declaration: &str, input: &str, expected: [f32; 2]) {
    let fragment = Shader::fragment(&format!(
        "{declaration} layout(location = 0) out vec4 color; void main() {{ color = vec4({input}); }}"
    ));
    let gpu = gpu();
    let target = gpu.target(SIDE, SIDE, &[RGBA32F]);
    draw_tasks(
        &gpu,
        &target,
        &gpu.graphics(&target, &[mesh, &fragment], &gpu.resources(&[])).build(),
        [1; 3],
    );
    // The diagonal is a left edge of the second.
    assert_pixels(&gpu.pixels(target.output()), 0.0, |x, y| [expected[usize::from(x + y >= SIDE - 1)]; 4]);
}

#[test]
fn an_output_that_the_fragment_shader_ignores_can_be_read_back() {
    let mesh = halves(
        "layout(location = 0) out float ignored[][2]; layout(location = 2) perprimitiveEXT out float sum[];",
        "ignored[id][0] = 10 + id; ignored[id][1] = 200;
        if (id < 2) sum[id] = ignored[id][0] + ignored[id][id];",
    );
    assert_halves(&mesh, "layout(location = 2) flat in float sum;", "sum", [20.0, 211.0]);
}

#[test]
fn a_primitive_s_output_is_constant_even_if_its_input_is_interpolated() {
    let mesh =
        halves("layout(location = 0) perprimitiveEXT out float own[];", "if (id < 2) own[id] = 0.3 + id;");
    assert_halves(&mesh, "layout(location = 0) in float own;", "own", [0.3, 1.3]);
}

#[test]
fn a_primitive_s_built_in_needs_no_decoration() {
    const OP_MEMBER_DECORATE: u32 = 4 << 16 | 72;
    const PER_PRIMITIVE: u32 = 5271;
    const RELAXED_PRECISION: u32 = 0;
    let mut mesh = halves("", "if (id < 2) gl_MeshPrimitivesEXT[id].gl_PrimitiveID = 7 + id;");
    let is_decoration = |words: &[u32]| words[0] == OP_MEMBER_DECORATE && words[3] == PER_PRIMITIVE;
    assert!(mesh.words.windows(4).any(is_decoration));
    while let Some(at) = mesh.words.windows(4).position(is_decoration) {
        mesh.words[at + 3] = RELAXED_PRECISION;
    }
    assert_halves(&mesh, "", "gl_PrimitiveID", [7.0, 8.0]);
}
