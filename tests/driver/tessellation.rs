//! Tessellation control and evaluation shaders.

use vk::ShaderStageFlags as Stage;

use crate::harness::*;

/// Hands on the vertex's index as `int id` at location 0.
const NUMBERED: &str = "layout(location = 0) out int id; void main() { id = gl_VertexIndex; }";

/// A control shader of one vertex that sets these outer and inner levels.
fn with_levels(outer: &str, inner: &str) -> Shader {
    let source = format!(
        "layout(vertices = 1) out;
        void main() {{ gl_TessLevelOuter = float[]({outer}); gl_TessLevelInner = float[]({inner}); }}"
    );
    Shader::glsl(Stage::TESSELLATION_CONTROL, &source)
}

fn patches<'a>(
    gpu: &'a Gpu,
    target: &'a Target,
    shaders: &[&'a Shader],
    bindings: &[Binding],
    size: u32,
) -> Graphics<'a> {
    gpu.graphics(target, shaders, &gpu.resources(bindings))
        .topology(vk::PrimitiveTopology::PATCH_LIST)
        .with(|state| state.tessellation.patch_control_points = size)
}

#[test]
fn patches_cover_each_pixel_once_and_carry_their_id() {
    let vertex = Shader::vertex(NUMBERED);
    let control = with_levels("1.5, 7, 2 + gl_PrimitiveID % 9, 3.3", "5.2, 1 + gl_PrimitiveID % 4");
    let fragment = Shader::fragment(
        "layout(location = 0) out vec4 color; void main() { color = vec4(1, gl_PrimitiveID, 0, 0); }",
    );
    let gpu = gpu();
    let target = gpu.target(200, 200, &[RGBA32F]);
    for spacing in ["equal_spacing", "fractional_even_spacing", "fractional_odd_spacing"] {
        let source = format!(
            "layout(quads, {spacing}) in;
            void main() {{
                vec2 cell = vec2(gl_PrimitiveID % 20, gl_PrimitiveID / 20);
                gl_Position = vec4((cell + gl_TessCoord.xy) / 10 - 1, 0, 1);
            }}"
        );
        let evaluation = Shader::glsl(Stage::TESSELLATION_EVALUATION, &source);
        let pipeline = patches(&gpu, &target, &[&vertex, &control, &evaluation, &fragment], &[], 2)
            .blend(vk::BlendFactor::ONE, vk::BlendOp::ADD, vk::BlendFactor::ONE)
            .build();
        let pixels = render_once(&gpu, &target, &pipeline, 801);
        assert_pixels(&pixels, 0.0, |x, y| [1.0, (x / 10 + y / 10 * 20) as f32, 0.0, 0.0]);
    }
}

#[test]
fn control_invocations_share_outputs_across_a_barrier() {
    let control = "layout(vertices = SIZE) out;
        layout(location = 0) in int id[];
        layout(location = 0) out int own[];
        layout(location = 1) patch out int sums[2];
        void main() {
            own[gl_InvocationID] = id[gl_InvocationID % gl_PatchVerticesIn];
            barrier();
            int sum = 0;
            for (int i = 0; i < SIZE; i++) sum += own[i];
            if (gl_InvocationID == 0) sums[gl_PrimitiveID & 1] = sum;
            gl_TessLevelOuter = float[](1, 1, 1, 1);
        }";
    let evaluation = Shader::glsl(
        Stage::TESSELLATION_EVALUATION,
        "layout(isolines) in;
        layout(location = 0) in int own[];
        layout(location = 1) patch in int sums[2];
        layout(binding = 0) buffer Results { ivec2 results[]; };
        void main() { results[gl_PrimitiveID] = ivec2(sums[gl_PrimitiveID & 1], own[gl_PatchVerticesIn - 1]); }",
    );
    let (gpu, vertex, target) = (gpu(), Shader::vertex(NUMBERED), Target::without_attachments(1, 1));
    for size in [1u32, 3, 8, 13, 32] {
        let control = Shader::glsl(Stage::TESSELLATION_CONTROL, &control.replace("SIZE", &size.to_string()));
        let results = gpu.zeroed::<[u32; 2]>(21);
        let pipeline =
            patches(&gpu, &target, &[&vertex, &control, &evaluation], &[results.storage()], 5).build();
        draw_once(&gpu, &target, &pipeline, 5 * 21);
        assert_values(&gpu.read::<[u32; 2]>(&results), 0.0, |patch| {
            let own = |invocation: u32| 5 * patch + invocation % 5;
            [(0..size).map(own).sum(), own(size - 1)]
        });
    }
}

#[test]
fn the_domain_origin_reverses_the_winding() {
    use vk::TessellationDomainOrigin as Origin;
    let (vertex, control) = (Shader::vertex(NUMBERED), with_levels("2, 3, 4, 1", "4, 1"));
    let fragment = Shader::fragment(
        "layout(location = 0) out vec4 color; void main() { color = vec4(gl_FrontFacing ? 1 : 2); }",
    );
    let gpu = gpu();
    let target = gpu.target(8, 8, &[RGBA32F]);
    for (order, origin, facing) in [
        ("ccw", Origin::UPPER_LEFT, 1.0f32),
        ("cw", Origin::UPPER_LEFT, 2.0),
        ("ccw", Origin::LOWER_LEFT, 2.0),
        ("cw", Origin::LOWER_LEFT, 1.0),
    ] {
        let source =
            "layout(triangles, ORDER) in; void main() { gl_Position = vec4(gl_TessCoord.xy * 5 - 1, 0, 1); }";
        let evaluation = Shader::glsl(Stage::TESSELLATION_EVALUATION, &source.replace("ORDER", order));
        let mut origin = vk::PipelineTessellationDomainOriginStateCreateInfo::default().domain_origin(origin);
        let mut pipeline = patches(&gpu, &target, &[&vertex, &control, &evaluation, &fragment], &[], 1);
        pipeline.tessellation = pipeline.tessellation.push_next(&mut origin);
        draw_once(&gpu, &target, &pipeline.build(), 1);
        assert_pixels(&gpu.pixels(target.output()), 0.0, |_, _| [facing; 4]);
    }
}

#[test]
fn point_mode_draws_each_vertex_and_a_zero_level_discards_the_patch() {
    let (vertex, control) = (Shader::vertex(NUMBERED), with_levels("1, gl_PrimitiveID, 0, 0", "0, 0"));
    let evaluation = Shader::glsl(
        Stage::TESSELLATION_EVALUATION,
        "layout(isolines, point_mode) in;
        layout(location = 0) out vec4 color;
        void main() {
            gl_Position = vec4((vec2(gl_TessCoord.x * gl_TessLevelOuter[1], gl_PrimitiveID) + 0.5) / 8 - 1, 0, 1);
            gl_PointSize = 1;
            color = vec4(gl_TessCoord.x, 1, 1, 1);
        }",
    );
    let gpu = gpu();
    let target = gpu.target(16, 16, &[RGBA32F]);
    let pipeline = patches(&gpu, &target, &[&vertex, &control, &evaluation, &PASS_COLOR], &[], 1).build();
    draw_once(&gpu, &target, &pipeline, 16);
    assert_pixels(&gpu.pixels(target.output()), 1e-4, |x, y| {
        if y > 0 && x <= y { [x as f32 / y as f32, 1.0, 1.0, 1.0] } else { [0.0; 4] }
    });
}

#[test]
fn the_quad_domain_is_cut_alike_at_every_corner() {
    let (vertex, control) = (Shader::vertex(NUMBERED), with_levels("8, 8, 8, 8", "8, 8"));
    let evaluation = Shader::glsl(
        Stage::TESSELLATION_EVALUATION,
        "layout(quads) in;
        layout(location = 0) out vec4 color;
        void main() {
            gl_Position = vec4(gl_TessCoord.xy * 2 - 1, 0, 1);
            color = vec4(max(abs(gl_Position.x), abs(gl_Position.y)));
        }",
    );
    let gpu = gpu();
    let target = gpu.target(32, 32, &[RGBA32F]);
    let pipeline = patches(&gpu, &target, &[&vertex, &control, &evaluation, &PASS_COLOR], &[], 1).build();
    draw_once(&gpu, &target, &pipeline, 1);
    let from_centre = |pixel: u32| ((pixel as f32 + 0.5) / 16.0 - 1.0).abs();
    assert_pixels(&gpu.pixels(target.output()), 1e-5, |x, y| [from_centre(x).max(from_centre(y)); 4]);
}

#[test]
fn odd_spacing_with_an_inner_level_of_one_has_no_interior_vertex() {
    let (vertex, control) = (Shader::vertex(NUMBERED), with_levels("3, 5, 7, 1", "1, 1"));
    let evaluation = Shader::glsl(
        Stage::TESSELLATION_EVALUATION,
        "layout(triangles, fractional_odd_spacing, point_mode) in;
        layout(binding = 0) buffer Counts { uint on_edge, inside; };
        void main() {
            if (all(greaterThan(gl_TessCoord, vec3(0)))) atomicAdd(inside, 1); else atomicAdd(on_edge, 1);
            gl_PointSize = 1;
        }",
    );
    let (gpu, target) = (gpu(), Target::without_attachments(1, 1));
    let counts = gpu.zeroed::<u32>(2);
    let pipeline = patches(&gpu, &target, &[&vertex, &control, &evaluation], &[counts.storage()], 1).build();
    draw_once(&gpu, &target, &pipeline, 1);
    assert_eq!(gpu.read::<u32>(&counts), [3 + 5 + 7 + 3, 0]);
}
