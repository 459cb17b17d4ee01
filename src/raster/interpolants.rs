//! The planes from which a fragment function interpolates a primitive's depth and attributes.

use super::clip::ClipVertex;
use super::triangle::signed_area;
use super::vertex::ScreenVertex;
use super::{DepthBias, SUBPIXELS, Viewport};

/// The places of the planes in [`Planes`].
pub mod plane {
    pub const DEPTH: usize = 0;
    pub const INVERSE_W: usize = 1;
    /// The weight of the second vertex, over w. That of the third follows.
    pub const WEIGHTS: usize = 2;
}

/// Four functions that are linear on the screen.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Planes {
    pub at_origin: [f32; 4],
    pub per_x: [f32; 4],
    pub per_y: [f32; 4],
    pub origin: [f32; 2],
}

/// Coordinates within a point or a line, which are zero at the origin of its [`Planes`].
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct LocalFrame {
    /// The change per pixel in x and y. For a line, that is its direction; for a point, one over its size.
    pub gradient: [f32; 2],
    pub length: f32,
    /// The distance along the strip at the line's start.
    pub stipple_start: f32,
}

/// What generated code knows of a primitive. Attributes stay in the vertex records, so setup costs the same
/// however many there are.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(16))]
pub struct Interpolants {
    pub planes: Planes,
    /// Of the second and third vertex. It turns a weight over w into a weight on the screen.
    pub w: [f32; 2],
    pub depth_range: [f32; 2],
    pub front_facing: u32,
    pub id: u32,
    /// The addresses of the vertex records, and last that of the provoking one.
    pub vertices: [usize; 4],
    pub local: LocalFrame,
    /// Set by generated code once a fragment has passed the representative fragment test.
    pub represented: u32,
    /// Where its quads end in their list. They start where those of the primitive before end.
    pub quads_end: u32,
}

fn pixels(subpixels: i32) -> f32 {
    subpixels as f32 * (1.0 / SUBPIXELS as f32)
}

impl Planes {
    /// The triangle's area is not zero.
    #[inline(always)]
    pub(super) fn of_triangle(corners @ [a, b, c]: &[ScreenVertex; 3]) -> Self {
        let scale = SUBPIXELS as f32 / signed_area([a.x, b.x, c.x], [a.y, b.y, c.y]) as f32;
        let [bx, by] = [(b.x - a.x) as f32 * scale, (b.y - a.y) as f32 * scale];
        let [cx, cy] = [(c.x - a.x) as f32 * scale, (c.y - a.y) as f32 * scale];
        Self::of_sides(corners, [bx, by, cx, cy])
    }

    /// The same with one rounding in place of three.
    pub(super) fn of_triangle_precisely(corners @ [a, b, c]: &[ScreenVertex; 3]) -> Self {
        let area = signed_area([a.x, b.x, c.x], [a.y, b.y, c.y]) as f64 / f64::from(SUBPIXELS);
        let sides = [b.x - a.x, b.y - a.y, c.x - a.x, c.y - a.y];
        Self::of_sides(corners, sides.map(|side| (f64::from(side) / area) as f32))
    }

    /// Takes the two sides from the first corner, over twice the area.
    #[inline(always)]
    fn of_sides([a, b, c]: &[ScreenVertex; 3], [bx, by, cx, cy]: [f32; 4]) -> Self {
        let to_b = [b.depth - a.depth, b.inverse_w - a.inverse_w, b.inverse_w, 0.0];
        let to_c = [c.depth - a.depth, c.inverse_w - a.inverse_w, 0.0, c.inverse_w];
        // A closure here would stay a call.
        let (mut per_x, mut per_y) = ([0.0; 4], [0.0; 4]);
        for at in 0..4 {
            (per_x[at], per_y[at]) = (to_b[at] * cy - to_c[at] * by, to_c[at] * bx - to_b[at] * cx);
        }
        Self { at_origin: [a.depth, a.inverse_w, 0.0, 0.0], per_x, per_y, origin: [pixels(a.x), pixels(a.y)] }
    }

    /// For a triangle with corners that cannot be projected. `origin` should lie near its visible part.
    pub(super) fn of_clipped_triangle(
        corners: &[ClipVertex; 3],
        viewport: &Viewport,
        origin: [f32; 2],
    ) -> Option<Self> {
        let [a, b, c] = corners.map(|ClipVertex { position, .. }| {
            let [x, y] = [0, 1].map(|axis| {
                let offset = f64::from(viewport.offset[axis]) - f64::from(origin[axis]);
                position[axis] * f64::from(viewport.scale[axis]) + position[3] * offset
            });
            [x, y, position[3]]
        });
        let cross = |p: [f64; 3], q: [f64; 3]| {
            [p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]]
        };
        let rows = [cross(b, c), cross(c, a), cross(a, b)];
        let determinant: f64 = (0..3).map(|at| rows[0][at] * a[at]).sum();
        let [per_x, per_y, at_origin] = [0, 1, 2].map(|term| {
            let weights = rows.map(|row| row[term] / determinant);
            let z: f64 = (0..3).map(|corner| weights[corner] * corners[corner].position[2]).sum();
            let offset = if term == 2 { viewport.offset[2].into() } else { 0.0 };
            let depth = z * f64::from(viewport.scale[2]) + offset;
            [depth, weights.iter().sum(), weights[1], weights[2]].map(|value| value as f32)
        });
        (determinant != 0.0).then_some(Self { at_origin, per_x, per_y, origin })
    }

    /// One vertex's values everywhere.
    pub(super) fn of_point(vertex: &ClipVertex, screen: &ScreenVertex) -> Self {
        Self::constant(screen, [vertex.weights[1] as f32, vertex.weights[2] as f32])
    }

    /// `weights` are those of the primitive's second and third vertex.
    #[inline(always)]
    pub(super) fn constant(screen: &ScreenVertex, weights: [f32; 2]) -> Self {
        Self {
            at_origin: [
                screen.depth,
                screen.inverse_w,
                weights[0] * screen.inverse_w,
                weights[1] * screen.inverse_w,
            ],
            origin: [pixels(screen.x), pixels(screen.y)],
            ..Self::default()
        }
    }

    /// `gradient` is the change per pixel of the parameter that runs from 0 to 1 along the line.
    pub(super) fn of_line(start: Self, end: Self, gradient: [f32; 2]) -> Self {
        let [per_x, per_y] =
            gradient.map(|rate| std::array::from_fn(|at| (end.at_origin[at] - start.at_origin[at]) * rate));
        Self { per_x, per_y, ..start }
    }

    /// What `bias` adds to the depth of a polygon whose greatest depth is `farthest`.
    #[inline(always)]
    pub(super) fn depth_offset(&self, bias: &DepthBias, farthest: f32) -> f32 {
        const EXPONENT_BITS: u32 = 0x7f80_0000;
        let slope = self.per_x[plane::DEPTH].abs().max(self.per_y[plane::DEPTH].abs());
        let resolution =
            bias.resolution.unwrap_or(f32::from_bits(farthest.to_bits() & EXPONENT_BITS) * f32::EPSILON);
        let offset = slope * bias.slope + resolution * bias.constant;
        match bias.clamp {
            clamp if clamp > 0.0 => offset.min(clamp),
            clamp if clamp < 0.0 => offset.max(clamp),
            _ => offset,
        }
    }
}
