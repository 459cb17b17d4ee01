//! The edge test, on eight pixels at a time.

use fearless_simd::{Simd, i32x8, prelude::*};

use super::{QuadList, Rect, SUBPIXEL_BITS, SUBPIXELS};

/// A point in sub-pixels is inside where `a * x + b * y + c >= 0`. Neither slope exceeds 2^24 by much.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Edge {
    pub a: i32,
    pub b: i32,
    pub c: i64,
    /// Replaces `c` to ask, at a pixel's corner, whether all of the pixel lies strictly inside.
    pub inner: i64,
}

impl Edge {
    /// An edge of a clockwise polygon, which owns the points on it if it is a top or a left edge.
    #[inline(always)]
    pub fn between(from: [i32; 2], to: [i32; 2]) -> Self {
        let (a, b) = (from[1] - to[1], to[0] - from[0]);
        let c = -(i64::from(a) * i64::from(from[0]) + i64::from(b) * i64::from(from[1]));
        let edge = Self { a, b, c, inner: c + i64::from(a.min(0) + b.min(0)) * i64::from(SUBPIXELS) - 1 };
        Self { c: c - i64::from(!edge.is_top_left()), ..edge }
    }

    #[inline(always)]
    pub fn is_top_left(&self) -> bool {
        (self.a > 0) | (self.a == 0) & (self.b > 0)
    }

    /// The edge that gives at a pixel's corner what this one gives at its centre.
    pub fn at_centre(self) -> Self {
        Self { c: self.c + i64::from(self.a + self.b) * i64::from(SUBPIXELS / 2), ..self }
    }
}

/// The side of the largest square that [`Coverage::scan`] takes.
pub(super) const MAX_SCAN: i32 = 16;

/// The tests that each pixel takes: one per sample or one for all, and maybe one for full coverage.
#[derive(Clone, Copy)]
pub(super) struct Probes<'a> {
    pub offsets: &'a [[i32; 2]],
    pub full_coverage: bool,
    /// Multiplies the result of a single test into all samples.
    pub spread: u32,
    pub sample_mask: u32,
}

impl Probes<'_> {
    #[inline(always)]
    fn count(&self) -> usize {
        self.offsets.len() + usize::from(self.full_coverage)
    }
}

/// An edge over whole pixels: probe `i` passes where `a * x + b * y + constants[i] >= 0`.
#[derive(Clone, Copy)]
struct PixelEdge<const PROBES: usize> {
    a: i32,
    b: i32,
    constants: [i64; PROBES],
}

impl<const PROBES: usize> PixelEdge<PROBES> {
    #[inline(always)]
    fn at(&self, x: i32, y: i32) -> i64 {
        i64::from(self.a) * i64::from(x) + i64::from(self.b) * i64::from(y)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Overlap {
    None,
    Partial,
    Full,
}

/// A primitive's edges, with room for `EDGES` of them and `PROBES` probes.
pub(super) struct Coverage<'a, const EDGES: usize, const PROBES: usize> {
    edges: [PixelEdge<PROBES>; EDGES],
    edge_count: usize,
    probes: Probes<'a>,
}

impl<'a, const EDGES: usize, const PROBES: usize> Coverage<'a, EDGES, PROBES> {
    #[inline(always)]
    pub fn new(source: &[Edge], probes: Probes<'a>) -> Self {
        let mut edges = [PixelEdge { a: 0, b: 0, constants: [0; PROBES] }; EDGES];
        for (to, &Edge { a, b, c, inner }) in edges.iter_mut().zip(source) {
            (to.a, to.b) = (a, b);
            to.constants = [inner >> SUBPIXEL_BITS; PROBES];
            for (constant, &[x, y]) in to.constants.iter_mut().zip(probes.offsets) {
                *constant = (c + i64::from(a) * i64::from(x) + i64::from(b) * i64::from(y)) >> SUBPIXEL_BITS;
            }
        }
        // A loop of fixed length unrolls, and the unused edges pass everywhere.
        Self { edges, edge_count: if EDGES <= 4 { EDGES } else { source.len().min(EDGES) }, probes }
    }

    /// How the primitive meets the square of `size` pixels at `x`, `y`.
    #[inline(always)]
    pub fn overlap(&self, x: i32, y: i32, size: i32) -> Overlap {
        let (mut any_outside, mut any_crossing) = (0, 0);
        for edge in &self.edges[..self.edge_count] {
            let (mut least, mut greatest) = (i64::MAX, i64::MIN);
            for &constant in &edge.constants[..self.probes.count()] {
                (least, greatest) = (least.min(constant), greatest.max(constant));
            }
            let reach = i64::from(size - 1);
            any_outside |= edge.at(x, y) + greatest + i64::from(edge.a.max(0) + edge.b.max(0)) * reach;
            any_crossing |= edge.at(x, y) + least + i64::from(edge.a.min(0) + edge.b.min(0)) * reach;
        }
        match (any_outside < 0, any_crossing < 0) {
            (true, _) => Overlap::None,
            (false, true) => Overlap::Partial,
            (false, false) => Overlap::Full,
        }
    }

    /// Lists the quads of a square that lies wholly inside.
    #[inline(always)]
    pub fn fill(&self, left: i32, top: i32, size: i32, list: &mut QuadList) {
        let full = if self.probes.full_coverage { 0xf } else { 0 };
        for row in 0..size / 2 {
            for column in 0..size / 2 {
                list.push(left + 2 * column, top + 2 * row, self.probes.sample_mask, full);
            }
        }
    }

    /// Lists the covered quads of `rect`, which spans at most [`MAX_SCAN`] pixels from its first quad.
    #[inline(always)]
    pub fn scan<S: Simd>(&self, simd: S, rect: Rect, list: &mut QuadList) {
        /// Further from zero than an edge function moves within one scan, yet not so far that it overflows.
        const FAR: i64 = 1 << 30;
        let (left, top) = (rect.left & !1, rect.top & !1);
        let lane_x = i32x8::from_slice(simd, &[0, 1, 0, 1, 2, 3, 2, 3]);
        let lane_y = i32x8::from_slice(simd, &[0, 0, 1, 1, 0, 0, 1, 1]);
        let edges = &self.edges[..self.edge_count];

        let mut row_values = [lane_x; EDGES];
        let mut starts = [[0; EDGES]; PROBES];
        for (at, edge) in edges.iter().enumerate() {
            row_values[at] = lane_x * edge.a + lane_y * edge.b;
            for (starts, constant) in starts[..self.probes.count()].iter_mut().zip(edge.constants) {
                starts[at] = (edge.at(left, top) + constant).clamp(-FAR, FAR) as i32;
            }
        }

        // Each test leaves its sign bit set in the lanes that fail it.
        let mut y = top;
        while y < rect.bottom {
            let row_outside = (lane_y + (y - rect.top)) | (i32x8::splat(simd, rect.bottom - 1 - y) - lane_y);
            let mut values = row_values;
            let mut x = left;
            while x < rect.right {
                let outside = row_outside
                    | (lane_x + (x - rect.left))
                    | (i32x8::splat(simd, rect.right - 1 - x) - lane_x);
                let (mut first, mut second, mut full) = (0, 0, 0);
                for (probe, starts) in starts[..self.probes.count()].iter().enumerate() {
                    let mut failed = outside;
                    for at in 0..edges.len() {
                        failed |= values[at] + starts[at];
                    }
                    let passed = failed.simd_gt(-1).to_bitmask() as u32;
                    if probe < self.probes.offsets.len() {
                        first |= (passed & 0xf) << (4 * probe);
                        second |= (passed >> 4) << (4 * probe);
                    } else {
                        full = passed;
                    }
                }
                list.push(x, y, (first * self.probes.spread) & self.probes.sample_mask, full & 0xf);
                list.push(x + 2, y, (second * self.probes.spread) & self.probes.sample_mask, full >> 4);
                for (value, edge) in values.iter_mut().zip(edges) {
                    *value += 4 * edge.a;
                }
                x += 4;
            }
            for (value, edge) in row_values.iter_mut().zip(edges) {
                *value += 2 * edge.b;
            }
            y += 2;
        }
    }
}
