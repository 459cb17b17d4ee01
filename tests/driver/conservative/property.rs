//! Coverage of seeded random primitives against exact rational geometry.

use fastrand::Rng;
use vk::{ConservativeRasterizationModeEXT as Mode, PrimitiveTopology as Topology};

use super::exact::{Point, Polygon, Square, UNITS};
use crate::harness::*;

/// The target's size in pixels: a power of two, so that clip coordinates are exact, and more than one tile.
const SIZE: i128 = 128;
const GRID: i128 = UNITS / 256;
const PRIMITIVES: u64 = 120;
/// A vertex's clip-space Z is its W less this, so the near plane lies at this W.
const NEAR: i128 = 1;

struct Primitive {
    vertices: Vec<Point>,
    /// Of a line or point, in units.
    width: i128,
    shape: Polygon,
}

impl Primitive {
    fn triangle(vertices: [Point; 3]) -> Self {
        Self { shape: Polygon::clipped(&vertices, NEAR), vertices: vertices.into(), width: UNITS }
    }

    /// A triangle from framebuffer positions, each with a W out of `ws`.
    fn projected(random: &mut Rng, positions: [[i128; 2]; 3], ws: &[i128]) -> Self {
        Self::triangle(positions.map(|position| with_w(position, ws[random.usize(..ws.len())])))
    }

    fn clip_positions(&self) -> Vec<[f32; 4]> {
        let half = SIZE * UNITS / 2;
        let exactly = |value: i128| {
            assert_eq!(value as f32 as i128, value, "the test's coordinates fit a float");
            value as f32
        };
        let position = |p: &Point| {
            let [x, y] = [p.x, p.y].map(|along| exactly(along - half * p.w) / half as f32);
            [x, y, exactly(p.w - NEAR), exactly(p.w)]
        };
        self.vertices.iter().map(position).collect()
    }
}

fn with_w([x, y]: [i128; 2], w: i128) -> Point {
    Point { x: x * w, y: y * w, w }
}

/// A multiple of `step` within `reach` of `center` in X and Y.
fn near(random: &mut Rng, center: [i128; 2], reach: i128, step: i128) -> [i128; 2] {
    center.map(|center| (center / step + random.i128(-reach / step..=reach / step)) * step)
}

fn anywhere(random: &mut Rng, step: i128) -> [i128; 2] {
    near(random, [SIZE * UNITS / 2; 2], SIZE * UNITS / 2, step)
}

/// Three positions that span from less than a pixel to more than the target.
fn scattered(random: &mut Rng, step: i128) -> [[i128; 2]; 3] {
    let (center, reach) =
        (anywhere(random, step), [UNITS / 2, 3 * UNITS, 20 * UNITS, 150 * UNITS][random.usize(..4)]);
    [(); 3].map(|()| near(random, center, reach, step))
}

fn sliver(random: &mut Rng, step: i128) -> [[i128; 2]; 3] {
    let [start, end] = [(); 2].map(|()| anywhere(random, step));
    let along = random.i128(0..=16);
    let between = [0, 1].map(|axis| start[axis] + (end[axis] - start[axis]) * along / 16);
    [start, end, near(random, between, 2 * GRID, step)]
}

/// Draws each primitive in both modes. Coverage may be wrong within `margins` times
/// `primitiveOverestimationSize` of the boundary, and only on the safe side.
fn check(topology: Topology, margins: i128, primitive: impl Fn(&mut Rng) -> Primitive) {
    let vertex = Shader::vertex(
        "layout(location = 0) in vec4 position;
        layout(push_constant) uniform Push { float size; };
        void main() { gl_Position = position; gl_PointSize = size; }",
    );
    let fragment = Shader::fragment(
        "#extension GL_NV_conservative_raster_underestimation : require
        layout(location = 0) out vec4 count;
        void main() { count = vec4(1.0, gl_FragFullyCoveredNV, 0.0, 0.0) / 255.0; }",
    );
    let gpu = gpu();
    let limits: vk::PhysicalDeviceConservativeRasterizationPropertiesEXT = gpu.extended_properties();
    let margin = margins * (limits.primitive_overestimation_size * UNITS as f32) as i128;
    let target = gpu.target(SIZE as u32, SIZE as u32, &[RGBA8]);
    let pipeline = gpu
        .graphics(&target, &[&vertex, &fragment], &gpu.resources(&[]))
        .vertices(16, &[(RGBA32F, 0)])
        .topology(topology)
        .blend(vk::BlendFactor::ONE, vk::BlendOp::ADD, vk::BlendFactor::ONE)
        .dynamic(&super::DYNAMIC)
        .dynamic(&[vk::DynamicState::LINE_WIDTH])
        .build();

    let mut covered = 0;
    for (seed, mode) in
        (0..PRIMITIVES).flat_map(|seed| [(seed, Mode::OVERESTIMATE), (seed, Mode::UNDERESTIMATE)])
    {
        let mut random = Rng::with_seed(seed);
        let primitive = primitive(&mut random);
        let extra = if random.bool() { 0 } else { random.i128(0..=4 * 256) * GRID };
        let pixels: Pixels<Rgba8> = render(&gpu, &target, |cmd| {
            let width = primitive.width as f32 / UNITS as f32;
            cmd.bind(&pipeline);
            cmd.push(&width);
            unsafe { gpu.device.cmd_set_line_width(cmd.raw, width) };
            cmd.conservative(mode, extra as f32 / UNITS as f32);
            cmd.vertex_buffer(0, &gpu.buffer(&primitive.clip_positions()));
            cmd.draw(primitive.vertices.len() as u32, 1);
        });
        for (x, y, [fragments, fully_covered, ..]) in pixels.enumerate() {
            let touches = |margin| u8::from(primitive.shape.touches(Square::of_pixel(x, y, extra + margin)));
            let contains =
                |margin| u8::from(primitive.shape.strictly_contains(Square::of_pixel(x, y, margin)));
            if fragments == 0 && touches(0) == 0 {
                continue;
            }
            let inner = contains(margin)..=contains(0);
            let expected =
                if mode == Mode::OVERESTIMATE { touches(0)..=touches(margin) } else { inner.clone() };
            assert!(
                expected.contains(&fragments) && inner.contains(&fully_covered),
                "seed {seed}, {mode:?} by {extra}: pixel ({x}, {y}) has {fragments} fragments, not {expected:?}, of \
                 which {fully_covered} fully covered, not {inner:?}; width {}, {:?}, in 1/{UNITS} pixel",
                primitive.width,
                primitive.vertices,
            );
            covered += u64::from(fragments);
        }
    }
    assert!(covered > PRIMITIVES, "the primitives miss the target");
}

fn check_triangles(margins: i128, ws: &[i128], positions: impl Fn(&mut Rng) -> [[i128; 2]; 3]) {
    check(Topology::TRIANGLE_LIST, margins, |random| {
        let positions = positions(random);
        Primitive::projected(random, positions, ws)
    });
}

#[test]
fn triangles_on_the_sub_pixel_grid_are_exact() {
    check_triangles(0, &[1, 2, 4, 8, 16], |random| scattered(random, GRID));
}

#[test]
fn triangles_with_corners_on_pixel_corners_and_centres_are_exact() {
    check_triangles(0, &[2], |random| scattered(random, UNITS / 2));
}

#[test]
fn slivers_on_the_sub_pixel_grid_are_exact() {
    check_triangles(0, &[2], |random| sliver(random, GRID));
}

#[test]
fn triangles_off_the_grid_err_safely() {
    check_triangles(1, &[1, 2, 3, 5, 7], |random| scattered(random, 1));
}

#[test]
fn triangles_a_hair_off_pixel_corners_err_safely() {
    check_triangles(1, &[2, 3], |random| {
        scattered(random, UNITS).map(|corner| near(random, corner, GRID, 1))
    });
}

#[test]
fn slivers_off_the_grid_err_safely() {
    check_triangles(1, &[2, 3], |random| sliver(random, 1));
}

#[test]
fn triangles_that_reach_far_outside_have_no_seam() {
    check_triangles(1, &[2], |random| {
        let [first, second] = [(); 2].map(|()| near(random, [0; 2], 1_000_000 * UNITS, UNITS));
        [anywhere(random, GRID), first, if random.bool() { second } else { anywhere(random, GRID) }]
    });
}

#[test]
fn triangles_through_the_near_plane_have_no_seam() {
    check(Topology::TRIANGLE_LIST, 1, |random| {
        let ws = [random.i128(2..8), random.i128(-4..8), random.i128(-4..=0)];
        Primitive::triangle(ws.map(|w| {
            let [x, y] = near(random, [w * SIZE * UNITS / 2; 2], SIZE * UNITS, 1);
            Point { x, y, w }
        }))
    });
}

/// A multiple of 1/128 pixel.
fn random_width(random: &mut Rng, at_least: i128) -> i128 {
    random.i128(at_least / (2 * GRID)..8 * 128) * 2 * GRID
}

// Lines and points get two margins: the one by which they always grow, and the one by which they may err.

#[test]
fn wide_lines_err_safely() {
    // Directions of whole length keep the rectangle's corners rational.
    const TRIPLES: [[i128; 3]; 7] =
        [[1, 0, 1], [0, 1, 1], [3, 4, 5], [12, 5, 13], [20, 21, 29], [9, 40, 41], [60, 11, 61]];
    check(Topology::LINE_LIST, 2, |random| {
        let [dx, dy, length] = TRIPLES[random.usize(..TRIPLES.len())];
        let [dx, dy] = [dx, dy].map(|delta| if random.bool() { delta } else { -delta });
        let (step, width) = ([1, GRID, UNITS / 2][random.usize(..3)], random_width(random, UNITS / 2));
        let (start, steps) = (anywhere(random, step), random.i128(UNITS / 4..60 * UNITS) / length);
        let end = [start[0] + dx * steps, start[1] + dy * steps];
        let corner = |([x, y], side): ([i128; 2], i128)| Point {
            x: 2 * length * x - side * dy * width,
            y: 2 * length * y + side * dx * width,
            w: 2 * length,
        };
        let shape = Polygon::new([(start, 1), (end, 1), (end, -1), (start, -1)].map(corner).into());
        Primitive { vertices: vec![with_w(start, 2), with_w(end, random.i128(2..6))], width, shape }
    });
}

#[test]
fn large_points_err_safely() {
    check(Topology::POINT_LIST, 2, |random| {
        let (step, width) = ([1, GRID, UNITS / 2][random.usize(..3)], random_width(random, UNITS));
        let [x, y] = anywhere(random, step);
        let corner = |[dx, dy]: [i128; 2]| with_w([x + dx * width / 2, y + dy * width / 2], 1);
        let shape = Polygon::new([[-1, -1], [1, -1], [1, 1], [-1, 1]].map(corner).into());
        Primitive { vertices: vec![with_w([x, y], random.i128(2..6))], width, shape }
    });
}
