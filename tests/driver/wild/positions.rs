//! Positions, sizes, levels, layers and viewports that are not numbers, or are far too large.

use vk::{PolygonMode, PrimitiveTopology as Topology, ShaderStageFlags as Stage};

use super::plain_gpu;
use crate::harness::*;

const NOT_FINITE: [f32; 3] = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY];
const EXTREME: [f32; 10] = [f32::MAX, f32::MIN, 1e30, -1e20, 3e9, -65536.0, 1e-38, -1e-44, 0.0, -1.0];
const SCISSOR: [f32; 4] = [7.0, 9.0, 83.0, 70.0];
const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];

/// Draws `corners` in every way there is, within the scissor, and then a green square. Returns the red pixels.
fn red_pixels(corners: &[Corner]) -> usize {
    use vk::ConservativeRasterizationModeEXT as Conservative;
    let (gpu, square) = (plain_gpu(), [20.0, 20.0, 30.0, 30.0]);
    let mut red = 0;
    for samples in [1, 4] {
        let target = gpu.multisampled_target(100, 80, &[RGBA8, vk::Format::D32_SFLOAT], samples);
        let plain = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]);
        let kinds = [
            plain.clone().depth(vk::CompareOp::LESS),
            plain.clone().with(|state| state.rasterization.depth_clamp_enable = vk::TRUE),
            plain.clone().with(|state| state.rasterization.polygon_mode = PolygonMode::LINE),
            plain.clone().with(|state| state.rasterization.polygon_mode = PolygonMode::POINT),
            plain.clone().conservative(Conservative::OVERESTIMATE, 0.5),
            plain.clone().conservative(Conservative::UNDERESTIMATE, 0.0),
            plain
                .clone()
                .topology(Topology::LINE_LIST)
                .with(|state| state.rasterization.line_width = f32::NAN),
            plain.clone().topology(Topology::LINE_LIST).conservative(Conservative::OVERESTIMATE, 0.0),
            plain.clone().topology(Topology::POINT_LIST),
        ];
        for kind in kinds {
            let pixels: Pixels<Rgba8> = render(&gpu, &target, |cmd| {
                let [x, y, right, bottom] = SCISSOR.map(|edge| edge as u32);
                let extent = vk::Extent2D { width: right - x, height: bottom - y };
                cmd.scissor(vk::Rect2D { offset: vk::Offset2D { x: x as i32, y: y as i32 }, extent });
                record_corners(cmd, &kind.build(), corners);
                record_corners(cmd, &plain.build(), &rectangle(&target, square, 0.5, [0.0, 1.0, 0.0, 1.0]));
            });
            for (x, y, pixel) in pixels.enumerate() {
                assert_eq!(pixel == [0, 255, 0, 255], inside(square, x, y), "({x}, {y}) is {pixel:?}");
                assert!(pixel == [0; 4] || inside(SCISSOR, x, y), "({x}, {y}) is {pixel:?}");
                red += usize::from(pixel[0] > 0);
            }
        }
    }
    red
}

/// Vertices on the screen, in each of which at least one coordinate is replaced.
fn spoilt(values: &[f32], count: usize) -> Vec<Corner> {
    let mut random = fastrand::Rng::with_seed(3);
    let corner = |_| {
        let mut position = [2.0 * random.f32() - 1.0, 2.0 * random.f32() - 1.0, random.f32(), 1.0];
        (0..random.u8(1..4)).for_each(|_| position[random.usize(..4)] = values[random.usize(..values.len())]);
        Corner { position, color: RED }
    };
    (0..count).map(corner).collect()
}

#[test]
fn positions_that_are_not_finite_draw_nothing() {
    assert_eq!(red_pixels(&spoilt(&NOT_FINITE, 600)), 0);
}

#[test]
fn huge_positions_stay_within_the_scissor_and_spoil_no_other_draw() {
    assert!(red_pixels(&spoilt(&[&EXTREME[..], &[f32::NAN, 0.5, 1.0]].concat(), 1800)) > 0);
}

#[test]
fn wild_levels_sizes_layers_and_viewports_stay_within_the_scissor() {
    let declared = "layout(binding = 0) readonly buffer Wild { float wild[13]; };";
    let control = "layout(vertices = 1) out;
        void main() {
            gl_TessLevelOuter = float[](wild[gl_PrimitiveID % 13], 5, wild[1], 64);
            gl_TessLevelInner = float[](wild[gl_PrimitiveID % 13], wild[gl_PrimitiveID / 3]);
        }";
    let evaluation = "layout(quads, fractional_even_spacing, point_mode) in;
        void main() { gl_Position = vec4(gl_TessCoord.xy * 2 - 1, 0, 1); }";
    let geometry =
        "layout(points) in; layout(points, max_vertices = 1) out; layout(location = 0) out vec4 color;
        void main() {
            gl_Position = gl_in[0].gl_Position;
            ivec2 pick = ivec2(gl_Position.xy * 32 + 32) % 13;
            gl_PointSize = wild[pick.x];
            gl_Layer = floatBitsToInt(wild[pick.y]);
            gl_ViewportIndex = floatBitsToInt(wild[pick.x]);
            color = vec4(1);
            EmitVertex();
        }";
    let stages = [
        (Stage::VERTEX, "void main() {}"),
        (Stage::TESSELLATION_CONTROL, control),
        (Stage::TESSELLATION_EVALUATION, evaluation),
        (Stage::GEOMETRY, geometry),
    ];
    let shaders = stages.map(|(stage, main)| Shader::glsl(stage, &format!("{declared}{main}")));
    let gpu = plain_gpu();
    let (target, wild) = (gpu.target(16, 16, &[RGBA8]), gpu.buffer(&[&NOT_FINITE[..], &EXTREME].concat()));
    let shaders = Vec::from_iter(shaders.iter().chain([&*PASS_COLOR]));
    let pipeline = gpu.graphics(&target, &shaders, &gpu.resources(&[wild.storage()]));
    let pixels: Pixels<Rgba8> = render(&gpu, &target, |cmd| {
        cmd.scissor(vk::Extent2D { width: 9, height: 5 }.into());
        cmd.bind(&pipeline.topology(Topology::PATCH_LIST).build());
        cmd.draw(3 * 39, 1);
    });
    assert_pixels(&pixels, 0.0, |x, y| [if x < 9 && y < 5 { 255 } else { 0 }; 4]);
}
