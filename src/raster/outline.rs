//! From the corners of a convex region to its edge functions and bounds.

use smallvec::SmallVec;

use super::coverage::Edge;
use super::triangle::signed_area;
use super::{Conservative, Rect, SUBPIXEL_BITS, SUBPIXELS, SamplePattern};

pub(super) type Points<T> = SmallVec<[[T; 2]; 8]>;

#[derive(Default)]
pub(super) struct Outline {
    pub edges: SmallVec<[Edge; 4]>,
    pub bounds: Rect,
    pub whole_pixels: bool,
}

impl Outline {
    /// Covers the samples inside `corners`, which are in sub-pixels.
    pub fn sampled(corners: &[[i32; 2]], samples: &SamplePattern) -> Self {
        let hull = convex_hull(corners);
        if hull.len() < 3 {
            return Self::default();
        }
        let [[left, right], [top, bottom]] = [0, 1].map(|axis| {
            let [first_sample, last_sample] = samples.extent(axis);
            let (low, high) = hull
                .iter()
                .fold((i32::MAX, i32::MIN), |(low, high), at| (low.min(at[axis]), high.max(at[axis])));
            [low + SUBPIXELS - 1 - last_sample, high + SUBPIXELS - first_sample].map(|at| at >> SUBPIXEL_BITS)
        });
        let edges = (0..hull.len()).map(|at| Edge::between(hull[at], hull[(at + 1) % hull.len()])).collect();
        Self { edges, bounds: Rect { left, top, right, bottom }, whole_pixels: false }
    }

    /// Covers the pixels whose centres lie inside `corners`.
    pub fn at_centres(corners: &[[i32; 2]]) -> Self {
        let Self { edges, bounds, .. } = Self::sampled(corners, &SamplePattern::new(1, None, 1));
        Self { edges: edges.into_iter().map(Edge::at_centre).collect(), bounds, whole_pixels: true }
    }

    /// Covers the pixels that touch, or lie strictly inside, `corners`, which are in pixels and not snapped.
    /// An overestimate grows by `growth` as well as by its extra size.
    ///
    /// Only an edge's slope is rounded, and then the edge moves to whichever corner keeps the error on the safe
    /// side. Slopes between points of the sub-pixel grid need no rounding.
    pub fn conservative(corners: &[[f64; 2]], mode: Conservative, growth: f64) -> Self {
        /// Above the rounding error of an edge function, and below the least step that it takes on the grid.
        const SLACK: f64 = 1.0 / 1024.0;
        /// A shorter edge, which clipping can leave, has no trustworthy direction.
        const SHORTEST: f64 = 1e-9;
        let growth = match mode {
            Conservative::Over { extra } => Some(growth + f64::from(extra)),
            _ => None,
        };
        let sides = || (0..corners.len()).map(|at| (corners[at], corners[(at + 1) % corners.len()]));
        let [x0, y0] = corners[0];
        let area: f64 = sides().map(|(p, q)| (p[0] - x0) * (q[1] - y0) - (q[0] - x0) * (p[1] - y0)).sum();
        let inwards = 1f64.copysign(area);

        let edges = sides().filter_map(|(from, to)| {
            let normal = [from[1] - to[1], to[0] - from[0]];
            let longest = normal[0].abs().max(normal[1].abs());
            let scale = inwards * scale_to_24_bits(longest);
            let [a, b] = normal.map(|part| (part * scale).round_ties_even());
            let height = |[x, y]: [f64; 2]| a * x + b * y;
            let inner = a.min(0.0) + b.min(0.0) - height(from).max(height(to));
            let inner = (inner - SLACK).floor() as i64;
            let outer = growth.map(|growth| {
                let lowest = corners.iter().map(|&corner| height(corner)).fold(f64::INFINITY, f64::min);
                (a.max(0.0) + b.max(0.0) + (a.abs() + b.abs()) * growth - lowest + SLACK).floor() as i64
            });
            let [c, inner] = [outer.unwrap_or(inner), inner].map(|constant| constant << SUBPIXEL_BITS);
            (longest > SHORTEST).then_some(Edge { a: a as i32, b: b as i32, c, inner })
        });
        let mut edges: SmallVec<[Edge; 4]> = edges.collect();
        if edges.len() < 3 {
            edges.push(Edge { a: 0, b: 0, c: if growth.is_some() { 0 } else { -1 }, inner: -1 });
        }

        let [[left, right], [top, bottom]] = [0, 1].map(|axis| {
            let (low, high) = corners
                .iter()
                .fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at[axis]), high.max(at[axis])));
            match growth {
                Some(growth) => [
                    (low - growth - SHORTEST).ceil() as i32 - 1,
                    (high + growth + SHORTEST).floor() as i32 + 1,
                ],
                None => [low.ceil() as i32, high.floor() as i32],
            }
        });
        Self { edges, bounds: Rect { left, top, right, bottom }, whole_pixels: true }
    }
}

/// The power of two that takes a positive number to between 2^23 and 2^24.
fn scale_to_24_bits(number: f64) -> f64 {
    const EXPONENT_BITS: u64 = 0x7ff << 52;
    f64::from(1 << 23) / f64::from_bits(number.to_bits() & EXPONENT_BITS)
}

/// Clockwise on the screen. Snapping can dent a polygon, and the line through a short dented edge would cut off
/// much of the rest.
fn convex_hull(corners: &[[i32; 2]]) -> Points<i32> {
    let turn = |[p, q, r]: [[i32; 2]; 3]| signed_area([p[0], q[0], r[0]], [p[1], q[1], r[1]]);
    let mut points = Points::from_slice(corners);
    if let &[p, q, r] = corners {
        match turn([p, q, r]) {
            ..0 => points.swap(1, 2),
            0 => points.clear(),
            1.. => {}
        }
        return points;
    }
    if let &[p, q, r, s] = corners
        && [[p, q, r], [q, r, s], [r, s, p], [s, p, q]].into_iter().all(|three| turn(three) > 0)
    {
        return points;
    }
    points.sort_unstable();
    let mut hull = Points::new();
    for _ in 0..2 {
        let start = hull.len();
        for &point in &points {
            while let [.., p, q] = hull[start..]
                && turn([p, q, point]) <= 0
            {
                hull.pop();
            }
            hull.push(point);
        }
        hull.pop();
        points.reverse();
    }
    hull
}
