//! Stock shaders and one-call draws.

use std::sync::LazyLock;

use bytemuck::{Pod, Zeroable};
use scoria_client::{Binding, Commands, Gpu, Graphics, Pipeline, Pixels, Shader, Target, vk};

pub const RGBA8: vk::Format = vk::Format::R8G8B8A8_UNORM;
pub const RGBA32F: vk::Format = vk::Format::R32G32B32A32_SFLOAT;

/// Three vertices cover the viewport, with `vec2 uv` at location 0 running from 0 to 1.
pub static FULL_SCREEN: LazyLock<Shader> = LazyLock::new(|| {
    Shader::vertex(
        "layout(location = 0) out vec2 uv;
        void main() {
            uv = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 2.0;
            gl_Position = vec4(uv * 2.0 - 1.0, 0.0, 1.0);
        }",
    )
});

/// Hands on a [`Corner`]'s position, and its colour as a `vec4` at location 0. Points have size 1.
pub static PASS_CORNERS: LazyLock<Shader> = LazyLock::new(|| {
    Shader::vertex(
        "layout(location = 0) in vec4 position;
        layout(location = 1) in vec4 color;
        layout(location = 0) out vec4 out_color;
        void main() { gl_Position = position; gl_PointSize = 1.0; out_color = color; }",
    )
});

/// Writes the `vec4` at location 0.
pub static PASS_COLOR: LazyLock<Shader> = LazyLock::new(|| {
    Shader::fragment(
        "layout(location = 0) in vec4 color;
        layout(location = 0) out vec4 out_color;
        void main() { out_color = color; }",
    )
});

/// A vertex in clip space.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Corner {
    pub position: [f32; 4],
    pub color: [f32; 4],
}

/// The vertex at framebuffer coordinates `(x, y)` of `target`.
pub fn corner(target: &Target, [x, y]: [f32; 2], depth: f32, color: [f32; 4]) -> Corner {
    let position = [2.0 * x / target.width as f32 - 1.0, 2.0 * y / target.height as f32 - 1.0, depth, 1.0];
    Corner { position, color }
}

/// Two front-facing triangles that cover `[left, top, right, bottom]` in framebuffer coordinates.
pub fn rectangle(
    target: &Target,
    [left, top, right, bottom]: [f32; 4],
    depth: f32,
    color: [f32; 4],
) -> [Corner; 6] {
    [[left, top], [left, bottom], [right, top], [right, top], [left, bottom], [right, bottom]]
        .map(|point| corner(target, point, depth, color))
}

/// Whether a [`rectangle`] with whole coordinates covers pixel `(x, y)`.
pub fn inside([left, top, right, bottom]: [f32; 4], x: u32, y: u32) -> bool {
    (left..right).contains(&(x as f32)) && (top..bottom).contains(&(y as f32))
}

/// Starts a pipeline that draws [`Corner`]s with `fragment`, which is often [`PASS_COLOR`].
pub fn corner_pipeline<'a>(
    gpu: &'a Gpu,
    target: &'a Target,
    fragment: &'a Shader,
    bindings: &[Binding],
) -> Graphics<'a> {
    gpu.graphics(target, &[&PASS_CORNERS, fragment], &gpu.resources(bindings))
        .vertices(size_of::<Corner>(), &[(RGBA32F, 0), (RGBA32F, 16)])
}

/// Records one draw of `corners`.
pub fn record_corners(cmd: &Commands, pipeline: &Pipeline, corners: &[Corner]) {
    cmd.bind(pipeline);
    cmd.vertex_buffer(0, &cmd.gpu.buffer(corners));
    cmd.draw(corners.len() as u32, 1);
}

/// Runs `draws` in `target` and reads its output back. `T` is one texel.
pub fn render<T: Pod>(gpu: &Gpu, target: &Target, draws: impl FnOnce(&Commands)) -> Pixels<T> {
    gpu.run(|cmd| cmd.render(target, || draws(cmd)));
    gpu.pixels(target.output())
}

/// Runs a GLSL fragment shader over a float target. `in vec2 uv` and `out vec4 color` are declared for it.
pub fn shade(gpu: &Gpu, [width, height]: [u32; 2], glsl: &str, bindings: &[Binding]) -> Pixels<[f32; 4]> {
    let interface = "layout(location = 0) in vec2 uv; layout(location = 0) out vec4 color;";
    let fragment = Shader::fragment(&format!("{interface}\n{glsl}"));
    let target = gpu.target(width, height, &[RGBA32F]);
    let pipeline = gpu.graphics(&target, &[&FULL_SCREEN, &fragment], &gpu.resources(bindings)).build();
    render_once(gpu, &target, &pipeline, 3)
}

/// Draws `vertices` vertices without vertex buffers in `target`, and waits.
pub fn draw_once(gpu: &Gpu, target: &Target, pipeline: &Pipeline, vertices: u32) {
    gpu.run(|cmd| {
        cmd.render(target, || {
            cmd.bind(pipeline);
            cmd.draw(vertices, 1);
        });
    });
}

/// As [`draw_once`], and reads the output back.
pub fn render_once<T: Pod>(gpu: &Gpu, target: &Target, pipeline: &Pipeline, vertices: u32) -> Pixels<T> {
    draw_once(gpu, target, pipeline, vertices);
    gpu.pixels(target.output())
}
