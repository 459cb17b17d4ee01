//! Lines, and the points that are not plain.

use ash::vk::LineRasterizationModeKHR as LineMode;

use super::clip::ClipVertex;
use super::coverage::Edge;
use super::interpolants::{LocalFrame, Planes};
use super::outline::Outline;
use super::point::half_extent;
use super::shape::ShapeSetup;
use super::vertex::ScreenVertex;
use super::{Batch, Conservative, MAX_POINT_SIZE, Rect, SUBPIXEL_BITS, SUBPIXELS};

const UNIT: f64 = SUBPIXELS as f64;

/// What overestimated lines and points grow by: the device's `primitiveOverestimationSize`.
const OVERESTIMATION: f64 = 1.0 / UNIT;

impl ShapeSetup<'_> {
    pub fn add_point(&mut self, batch: &mut Batch, vertex: ClipVertex) {
        let half = half_extent(self.point_size(batch, &vertex));
        let screen = vertex.project(self.viewport);
        let square = self.square(self.point(&vertex, &screen), f64::from(half) / UNIT);
        self.push(batch, square, Planes::of_point(&vertex, &screen), LocalFrame::of_point(half));
    }

    pub fn add_line(&mut self, batch: &mut Batch, ends: [ClipVertex; 2]) {
        let state = self.source.state;
        let screen = ends.map(|end| end.project(self.viewport));
        let [start, end] = [0, 1].map(|at| Planes::of_point(&ends[at], &screen[at]));
        let (points, half) = (
            [0, 1].map(|at| self.point(&ends[at], &screen[at])),
            f64::from(half_extent(state.line_width)) / UNIT,
        );
        let delta = [0, 1].map(|axis| end.origin[axis] - start.origin[axis]);
        if delta == [0.0; 2] {
            if let Conservative::Over { .. } = state.conservative {
                let planes = if state.provoking_last { end } else { start };
                self.push(batch, self.square(points[0], half), planes, LocalFrame::default());
            }
            return;
        }

        let squared = delta[0] * delta[0] + delta[1] * delta[1];
        let planes = Planes::of_line(start, end, delta.map(|along| along / squared));
        let length = squared.sqrt();
        let mut local =
            LocalFrame { gradient: delta.map(|along| along / length), length, stipple_start: self.stipple };
        let outline = match state.line_mode {
            _ if state.conservative != Conservative::Off => self.outline(rectangle(points, half, 0.0)),
            LineMode::BRESENHAM => bresenham(screen.map(|end| [end.x, end.y]), state.line_width, &mut local),
            // The fragment function fades the half pixel that this adds on every side.
            LineMode::RECTANGULAR_SMOOTH => Outline::at_centres(&snap(rectangle(points, half + 0.5, 0.5))),
            _ => self.outline(rectangle(points, half, 0.0)),
        };
        self.stipple += local.length;
        self.push(batch, outline, planes, local);
    }

    /// In pixels. Conservative rasterization does not snap.
    fn point(&self, vertex: &ClipVertex, screen: &ScreenVertex) -> [f64; 2] {
        if self.source.state.conservative == Conservative::Off {
            [screen.x, screen.y].map(|at| f64::from(at) / UNIT)
        } else {
            vertex.exact_point(self.viewport)
        }
    }

    fn square(&self, [x, y]: [f64; 2], half: f64) -> Outline {
        self.outline([[x - half, y - half], [x + half, y - half], [x + half, y + half], [x - half, y + half]])
    }

    fn outline(&self, corners: [[f64; 2]; 4]) -> Outline {
        match self.source.state.conservative {
            Conservative::Off => Outline::sampled(&snap(corners), &self.source.state.samples),
            mode => Outline::conservative(&corners, mode, OVERESTIMATION),
        }
    }
}

/// Unlike `round`, this needs no call.
fn snap(corners: [[f64; 2]; 4]) -> [[i32; 2]; 4] {
    corners.map(|corner| corner.map(|at| (at * UNIT + 0.5f64.copysign(at)) as i32))
}

/// The rectangle around a segment, reaching `cap` past each end.
fn rectangle([from, to]: [[f64; 2]; 2], half_width: f64, cap: f64) -> [[f64; 2]; 4] {
    let [dx, dy] = [to[0] - from[0], to[1] - from[1]];
    let length = (dx * dx + dy * dy).sqrt().max(f64::MIN_POSITIVE);
    let [dx, dy] = [dx / length, dy / length];
    let corner = |[x, y]: [f64; 2], along: f64, across: f64| {
        [x + dx * along - dy * across, y + dy * along + dx * across]
    };
    [
        corner(from, -cap, -half_width),
        corner(to, cap, -half_width),
        corner(to, cap, half_width),
        corner(from, -cap, half_width),
    ]
}

/// The diamond-exit rule: a band of `width` pixels across the minor axis, over the columns (or rows) whose
/// diamond the segment leaves. `local` comes to count those columns.
fn bresenham(ends: [[i32; 2]; 2], width: f32, local: &mut LocalFrame) -> Outline {
    const HALF: i32 = SUBPIXELS / 2;
    let delta = [0, 1].map(|axis| ends[1][axis] - ends[0][axis]);
    let major = usize::from(delta[1].abs() > delta[0].abs());
    let minor = 1 - major;
    let step = delta[major].signum();
    let width = width.round().clamp(1.0, MAX_POINT_SIZE) as i32;

    let [first, after] = ends.map(|end| {
        let from_centre = |at: i32| (at & (SUBPIXELS - 1)) - HALF;
        let (along, across) = (from_centre(end[major]), from_centre(end[minor] - (width - 1) * HALF));
        let left_diamond = along * step > 0 && along.abs() + across.abs() >= HALF;
        (end[major] >> SUBPIXEL_BITS) + if left_diamond { step } else { 0 }
    });
    let mut spans = [[0; 2]; 2];
    spans[major] = if step > 0 { [first, after] } else { [after + 1, first + 1] };
    let (low, high) = (ends[0][minor].min(ends[1][minor]), ends[0][minor].max(ends[1][minor]));
    spans[minor] = [(low >> SUBPIXEL_BITS) - width - 1, (high >> SUBPIXEL_BITS) + width + 2];

    let start_to_first = ((first << SUBPIXEL_BITS) + HALF - ends[0][major]) * step;
    local.stipple_start += 0.5 - start_to_first as f32 / SUBPIXELS as f32;
    local.length = ((after - first) * step).max(0) as f32;
    local.gradient = [0, 1].map(|axis| if axis == major { step as f32 } else { 0.0 });

    // Walking each side with the band on its right makes the lesser side the inclusive one.
    let forwards = (step > 0) == (major == 0);
    let side = |shift: i32| {
        let [from, to] = ends.map(|mut end| {
            end[minor] += shift;
            end
        });
        let edge = if forwards == (shift < 0) { Edge::between(from, to) } else { Edge::between(to, from) };
        let inclusive = i64::from(shift < 0) - i64::from(edge.is_top_left());
        Edge { c: edge.c + inclusive, ..edge }.at_centre()
    };
    Outline {
        edges: [side(-width * HALF), side(width * HALF)].into_iter().collect(),
        bounds: Rect { left: spans[0][0], top: spans[1][0], right: spans[0][1], bottom: spans[1][1] },
        whole_pixels: true,
    }
}
