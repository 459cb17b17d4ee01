//! Coverage, interpolation, clipping and multisampling.

use crate::harness::*;

const WHITE: [f32; 4] = [1.0; 4];
const STANDARD_2X: [[i64; 2]; 2] = [[12, 12], [4, 4]];
const STANDARD_4X: [[i64; 2]; 4] = [[6, 2], [14, 6], [2, 10], [10, 14]];
const STANDARD_8X: [[i64; 2]; 8] = [[9, 5], [7, 11], [13, 9], [5, 3], [3, 13], [1, 7], [11, 15], [15, 1]];

/// Positions in 1/16 pixel, which every driver represents exactly.
type Triangle = [[i64; 2]; 3];

/// The specification's rule, with top and left edges inside.
fn covers(triangle: &Triangle, [x, y]: [i64; 2]) -> bool {
    let [a, b, c] = *triangle;
    let orientation = ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).signum();
    [(a, b), (b, c), (c, a)].iter().all(|(from, to)| {
        let inward = [(from[1] - to[1]) * orientation, (to[0] - from[0]) * orientation];
        (inward[0] * (x - from[0]) + inward[1] * (y - from[1]), inward[0], inward[1]) > (0, 0, 0)
    })
}

/// Half of them have corners on a half-pixel grid, so that many edges pass through samples.
fn random_triangles() -> Vec<Triangle> {
    let mut random = fastrand::Rng::with_seed(1);
    let triangle = |index: usize| {
        let (reach, step) = ([24, 100, 1500][index % 3], [1, 8][index % 2]);
        let center = [random.i64(0..2048), random.i64(0..2048)];
        [(); 3].map(|()| center.map(|center| (center + random.i64(-reach..reach)) / step * step))
    };
    (0..300).map(triangle).collect()
}

/// How many triangles cover each pixel, averaged over its samples.
fn overdraw(triangles: &[Triangle], samples: u32, side: u32) -> Pixels<f32> {
    let gpu = gpu();
    let target = gpu.multisampled_target(side, side, &[vk::Format::R32_SFLOAT], samples);
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]);
    let pipeline = pipeline.blend(vk::BlendFactor::ONE, vk::BlendOp::ADD, vk::BlendFactor::ONE).build();
    let vertex = |point: &[i64; 2]| corner(&target, point.map(|along| along as f32 / 16.0), 0.0, WHITE);
    let corners: Vec<_> = triangles.as_flattened().iter().map(vertex).collect();
    render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners))
}

fn count(triangles: &[Triangle], x: u32, y: u32, [dx, dy]: [i64; 2]) -> f32 {
    let sample = [i64::from(x) * 16 + dx, i64::from(y) * 16 + dy];
    triangles.iter().filter(|triangle| covers(triangle, sample)).count() as f32
}

#[test]
fn random_triangles_cover_exactly_their_pixel_centres() {
    let triangles = random_triangles();
    assert_pixels(&overdraw(&triangles, 1, 128), 1e-3, |x, y| count(&triangles, x, y, [8, 8]));
}

#[test]
fn random_triangles_cover_exactly_their_samples() {
    let triangles = random_triangles();
    for pattern in [&STANDARD_2X[..], &STANDARD_4X, &STANDARD_8X] {
        assert_pixels(&overdraw(&triangles, pattern.len() as u32, 128), 1e-3, |x, y| {
            pattern.iter().map(|&sample| count(&triangles, x, y, sample)).sum::<f32>() / pattern.len() as f32
        });
    }
}

/// The scissors cut through quads, and the other vertices of every fifth triangle name the wrong viewport.
#[test]
fn each_triangle_goes_to_the_viewport_and_scissor_of_its_provoking_vertex() {
    const OFFSETS: [[i64; 2]; 3] = [[0, 0], [9, -20], [-33, 5]];
    const SCISSORS: [[u32; 4]; 3] = [[3, 5, 101, 127], [11, 0, 128, 77], [0, 7, 95, 120]];
    let vertex = Shader::vertex(
        "#extension GL_ARB_shader_viewport_layer_array : require
        layout(location = 0) in vec4 position;
        layout(location = 0) out vec4 color;
        void main() {
            int triangle = gl_VertexIndex / 3;
            gl_ViewportIndex = (triangle / 4 + (triangle % 5 == 0 ? gl_VertexIndex : 0)) % 3;
            gl_Position = position;
            color = vec4(1);
        }",
    );
    let (gpu, triangles) = (gpu(), random_triangles());
    let viewports = OFFSETS.map(|[x, y]| {
        vk::Viewport::default().x(x as f32).y(y as f32).width(128.0).height(128.0).max_depth(1.0)
    });
    let scissors = SCISSORS.map(|[left, top, right, bottom]| vk::Rect2D {
        offset: vk::Offset2D { x: left as i32, y: top as i32 },
        extent: vk::Extent2D { width: right - left, height: bottom - top },
    });
    for pattern in [&[[8, 8]][..], &STANDARD_4X] {
        let target = gpu.multisampled_target(128, 128, &[vk::Format::R32_SFLOAT], pattern.len() as u32);
        let pipeline = gpu
            .graphics(&target, &[&vertex, &PASS_COLOR], &gpu.resources(&[]))
            .vertices(size_of::<Corner>(), &[(RGBA32F, 0)])
            .blend(vk::BlendFactor::ONE, vk::BlendOp::ADD, vk::BlendFactor::ONE)
            .with(|state| state.viewport = state.viewport.viewport_count(3).scissor_count(3))
            .build();
        let place = |point: &[i64; 2]| corner(&target, point.map(|along| along as f32 / 16.0), 0.0, WHITE);
        let corners = Vec::from_iter(triangles.as_flattened().iter().map(place));
        let pixels: Pixels<f32> = render(&gpu, &target, |cmd| {
            unsafe { gpu.device.cmd_set_viewport(cmd.raw, 0, &viewports) };
            unsafe { gpu.device.cmd_set_scissor(cmd.raw, 0, &scissors) };
            record_corners(cmd, &pipeline, &corners);
        });
        assert_pixels(&pixels, 1e-3, |x, y| {
            let hits = triangles.iter().enumerate().map(|(index, triangle)| {
                let ([left, top], scissor) = (OFFSETS[index / 4 % 3], SCISSORS[index / 4 % 3]);
                let is_hit = |&&[dx, dy]: &&[i64; 2]| {
                    covers(triangle, [(i64::from(x) - left) * 16 + dx, (i64::from(y) - top) * 16 + dy])
                };
                if inside(scissor.map(|at| at as f32), x, y) {
                    pattern.iter().filter(is_hit).count()
                } else {
                    0
                }
            });
            hits.sum::<usize>() as f32 / pattern.len() as f32
        });
    }
}

#[test]
fn long_slivers_reach_every_tile_that_they_cross() {
    let mut random = fastrand::Rng::with_seed(2);
    let sliver = |index: usize| {
        // Some run along the boundaries of tiles, or through their corners.
        let step = [1, 1024][index % 2];
        let [from, to] = [(); 2].map(|()| [(); 2].map(|()| random.i64(0..16 * 512) / step * step));
        [from, to, to.map(|along| along + random.i64(-40..40))]
    };
    let slivers: Vec<Triangle> = (0..60).map(sliver).collect();
    assert_pixels(&overdraw(&slivers, 1, 512), 1e-3, |x, y| count(&slivers, x, y, [8, 8]));
}

#[test]
fn points_of_any_size_cover_the_centres_in_their_squares() {
    let (gpu, mut random) = (gpu(), fastrand::Rng::with_seed(3));
    let target = gpu.target(128, 128, &[vk::Format::R32_SFLOAT]);
    let vertex = Shader::vertex(
        "layout(location = 0) in vec3 point; layout(location = 0) out vec4 color;
        void main() { gl_Position = vec4(point.xy / 64.0 - 1.0, 0, 1); gl_PointSize = point.z; color = vec4(1); }",
    );
    let point = |index: usize| {
        let size = random.u8(2..=[8, 40, 255][index % 3]);
        [random.u16(..=512), random.u16(..=512), size.into()].map(|quarters| f32::from(quarters) / 4.0)
    };
    let points: Vec<[f32; 3]> = (0..300).map(point).collect();
    let pipeline = gpu
        .graphics(&target, &[&vertex, &PASS_COLOR], &gpu.resources(&[]))
        .vertices(size_of::<[f32; 3]>(), &[(vk::Format::R32G32B32_SFLOAT, 0)])
        .topology(vk::PrimitiveTopology::POINT_LIST)
        .blend(vk::BlendFactor::ONE, vk::BlendOp::ADD, vk::BlendFactor::ONE)
        .build();
    let pixels: Pixels<f32> = render(&gpu, &target, |cmd| {
        cmd.bind(&pipeline);
        cmd.vertex_buffer(0, &gpu.buffer(&points));
        cmd.draw(points.len() as u32, 1);
    });
    let spans = |centre: f32, size: f32, pixel: u32| {
        (-size / 2.0..size / 2.0).contains(&(pixel as f32 + 0.5 - centre))
    };
    assert_pixels(&pixels, 0.0, |x, y| {
        points.iter().filter(|&&[at_x, at_y, size]| spans(at_x, size, x) && spans(at_y, size, y)).count()
            as f32
    });
}

#[test]
fn a_fan_that_reaches_far_outside_covers_each_pixel_once() {
    let rim = |index: i64| {
        let (sin, cos) = ((index % 37) as f64 * std::f64::consts::TAU / 37.0).sin_cos();
        [cos, sin].map(|along| 1000 + (along * 4000.0 * 10f64.powi((index % 37 % 5) as i32)) as i64)
    };
    let fan: Vec<Triangle> = (0..37).map(|index| [[1000; 2], rim(index), rim(index + 1)]).collect();
    assert_pixels(&overdraw(&fan, 1, 128), 1e-3, |_, _| 1.0);
}

#[test]
fn interpolation_is_perspective_linear_or_flat() {
    let varyings = |direction| {
        format!(
            "layout(location = 0) {direction} float perspective;
            layout(location = 1) noperspective {direction} float linear;
            layout(location = 2) flat {direction} int provoking;"
        )
    };
    let vertex = Shader::vertex(&format!(
        "{} void main() {{
            float right = gl_VertexIndex & 1;
            gl_Position = vec4(right * 2 - 1, (gl_VertexIndex & 2) - 1, 0, 1) * (1 + 3 * right);
            perspective = linear = right;
            provoking = 7 + gl_VertexIndex;
        }}",
        varyings("out")
    ));
    let fragment = Shader::fragment(&format!(
        "{} layout(location = 0) out vec4 color;
        void main() {{ color = vec4(perspective, linear, provoking, gl_FragCoord.w); }}",
        varyings("in")
    ));
    let gpu = gpu();
    let target = gpu.target(32, 8, &[RGBA32F]);
    let pipeline = gpu.graphics(&target, &[&vertex, &fragment], &gpu.resources(&[]));
    let pipeline = pipeline.topology(vk::PrimitiveTopology::TRIANGLE_STRIP).build();
    let pixels = render_once(&gpu, &target, &pipeline, 4);
    assert_pixels(&pixels, 1e-5, |x, y| {
        let (u, v) = ((x as f32 + 0.5) / 32.0, (y as f32 + 0.5) / 8.0);
        let inverse_w = 1.0 - u + u / 4.0;
        [u / 4.0 / inverse_w, u, if u + v < 1.0 { 7.0 } else { 8.0 }, inverse_w]
    });
}

#[test]
fn near_and_far_planes_clip_unless_depth_is_clamped() {
    let gpu = gpu();
    let target = gpu.target(64, 16, &[RGBA32F, vk::Format::D32_SFLOAT]);
    // Depth runs from -0.5 at the left to 1.5 at the right.
    let corners = rectangle(&target, [0.0, 0.0, 64.0, 16.0], 0.0, WHITE).map(
        |Corner { position: [x, y, ..], .. }| Corner { position: [x, y, x + 0.5, 1.0], color: [x + 0.5; 4] },
    );
    let depth = |x: u32| (x as f32 + 0.5) / 32.0 - 0.5;
    for clamp in [false, true] {
        let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).depth(vk::CompareOp::ALWAYS);
        let pipeline = pipeline.with(|state| state.rasterization.depth_clamp_enable = clamp.into()).build();
        let pixels = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
        let is_drawn = |x| clamp || (16..48).contains(&x);
        assert_pixels(&pixels, 1e-5, |x, _| [if is_drawn(x) { depth(x) } else { 0.0 }; 4]);
        let depths = gpu.pixels(&target.depth_stencil.unwrap());
        assert_pixels(&depths, 1e-5, |x, _| if is_drawn(x) { depth(x).clamp(0.0, 1.0) } else { 1.0 });
    }
}

#[test]
fn a_floor_that_passes_behind_the_eye_ends_at_the_horizon() {
    let gpu = gpu();
    let target = gpu.target(32, 32, &[RGBA32F]);
    let vertex = |[x, distance]: [f32; 2]| Corner {
        position: [x, 1.0, distance - 0.5, distance],
        color: [distance; 4],
    };
    let corners = [[-500.0, -10.0], [500.0, -10.0], [0.0, 100.0]].map(vertex);
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).build();
    let pixels = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
    assert_pixels(&pixels, 0.1, |_, y| [if y < 16 { 0.0 } else { 16.0 / (y as f32 - 15.5) }; 4]);
}

#[test]
fn points_and_lines_cover_their_pixels() {
    let gpu = gpu();
    let target = gpu.target(16, 16, &[RGBA8]);
    let [points, lines] = [vk::PrimitiveTopology::POINT_LIST, vk::PrimitiveTopology::LINE_LIST]
        .map(|topology| corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).topology(topology).build());
    let at = |point| corner(&target, point, 0.0, WHITE);
    let pixels = render(&gpu, &target, |cmd| {
        record_corners(cmd, &points, &[[1.5, 1.5], [14.3, 2.8]].map(at));
        record_corners(cmd, &lines, &[[0.0, 6.5], [16.0, 6.5], [9.5, 16.0], [9.5, 0.0]].map(at));
    });
    let is_covered = |x, y| x == 9 || y == 6 || [(1, 1), (14, 2)].contains(&(x, y));
    assert_pixels(&pixels, 0.0, |x, y| [255 * u8::from(is_covered(x, y)); 4]);
}

#[test]
fn depth_is_tested_for_each_sample() {
    validated(|gpu| {
        let target = gpu.render_pass(gpu.multisampled_target(4, 2, &[RGBA8, vk::Format::D32_SFLOAT], 4));
        let near = rectangle(&target, [0.0, 0.0, 1.25, 2.0], 0.25, [1.0, 0.0, 0.0, 1.0]);
        let far = rectangle(&target, [0.0, 0.0, 3.5, 2.0], 0.5, [0.0, 1.0, 0.0, 1.0]);
        let pipeline = corner_pipeline(gpu, &target, &PASS_COLOR, &[]).depth(vk::CompareOp::LESS).build();
        let pixels = render(gpu, &target, |cmd| record_corners(cmd, &pipeline, [near, far].as_flattened()));
        let expected: [Rgba8; 4] = [[255, 0, 0, 255], [64, 191, 0, 255], [0, 255, 0, 255], [0, 128, 0, 128]];
        assert_pixels(&pixels, 1.0, |x, _| expected[x as usize]);
    });
}

#[test]
fn a_wide_line_stays_within_the_viewport() {
    let gpu = gpu();
    let target = gpu.target(8, 8, &[RGBA8]);
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[])
        .topology(vk::PrimitiveTopology::LINE_LIST)
        .with(|state| state.rasterization.line_width = 16.0)
        .build();
    let pixels = render::<Rgba8>(&gpu, &target, |cmd| {
        cmd.viewport(vk::Extent2D { width: 8, height: 4 }.into());
        cmd.scissor(target.area());
        record_corners(cmd, &pipeline, &[0.0, 8.0].map(|x| corner(&target, [x, 4.0], 0.0, [1.0; 4])));
    });
    assert_pixels(&pixels, 0.0, |_, y| [if y < 4 { 255 } else { 0 }; 4]);
}

#[test]
fn a_point_of_half_a_pixel_can_fall_between_centres() {
    let vertex = Shader::vertex(
        "layout(location = 0) out vec4 color;
        void main() {
            gl_Position = vec4((gl_VertexIndex == 0 ? 0.875 : 1.625) - 1, 0, 0, 1);
            gl_PointSize = 0.5;
            color = vec4(1);
        }",
    );
    let gpu = gpu();
    let target = gpu.target(2, 1, &[vk::Format::R32_SFLOAT]);
    let pipeline = gpu.graphics(&target, &[&vertex, &PASS_COLOR], &gpu.resources(&[]));
    draw_once(&gpu, &target, &pipeline.topology(vk::PrimitiveTopology::POINT_LIST).build(), 2);
    assert_pixels(&gpu.pixels::<f32>(target.output()), 0.0, |x, _| x as f32);
}

#[test]
fn unfilled_polygons_draw_nothing_where_clipping_cuts_them() {
    let gpu = gpu();
    let target = gpu.target(8, 8, &[RGBA8]);
    // One corner and parts of its two edges lie in view.
    let corners = [[2.5, 1.5], [2.5, 60.0], [60.0, 1.5]].map(|at| corner(&target, at, 0.5, [1.0; 4]));
    for (mode, reach) in [(vk::PolygonMode::POINT, 0), (vk::PolygonMode::LINE, 8)] {
        let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]);
        let pipeline = pipeline.with(|pipeline| pipeline.rasterization.polygon_mode = mode).build();
        let pixels: Pixels<Rgba8> = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
        assert_pixels(&pixels, 0.0, |x, y| {
            let is_drawn = x == 2 && (1..=1 + reach).contains(&y) || y == 1 && (2..=2 + reach).contains(&x);
            [255 * u8::from(is_drawn); 4]
        });
    }
}
