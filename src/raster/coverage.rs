//! The edge test, on many pixels or samples at a time.

use std::ops::Range;

use fearless_simd::{Simd, i32x16, prelude::*};

use super::stamp::{self, Stamp};
use super::walker::BLOCK;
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

/// An edge over whole pixels: the first probe passes where `a * x + b * y + c >= 0`.
#[derive(Clone, Copy)]
struct PixelEdge<const PROBES: usize> {
    a: i32,
    b: i32,
    c: i64,
    /// What each probe adds to that in each pixel of a quad.
    within_quad: [[i32; 4]; PROBES],
    /// What all probes add at least and at most, anywhere in one pixel.
    reach: [i32; 2],
}

impl<const PROBES: usize> PixelEdge<PROBES> {
    #[inline(always)]
    fn at(&self, x: i32, y: i32) -> i64 {
        i64::from(self.a) * i64::from(x) + i64::from(self.b) * i64::from(y) + self.c
    }

    /// A value that has the right sign throughout a scan from here.
    #[inline(always)]
    fn start(&self, x: i32, y: i32) -> i32 {
        saturate(self.at(x, y))
    }

    /// The greatest and the least value of any probe in the square of `size` pixels at `x`, `y`.
    #[inline(always)]
    fn extremes(&self, x: i32, y: i32, size: i32) -> [i64; 2] {
        let along = |slopes: i32, reach: i32| {
            self.at(x, y) + i64::from(slopes) * i64::from(size - 1) + i64::from(reach)
        };
        [
            along(self.a.max(0) + self.b.max(0), self.reach[1]),
            along(self.a.min(0) + self.b.min(0), self.reach[0]),
        ]
    }
}

#[inline(always)]
fn saturate(value: i64) -> i32 {
    /// Further from zero than an edge function moves within one scan, yet not so far that it overflows.
    const FAR: i64 = 1 << 30;
    value.clamp(-FAR, FAR) as i32
}

/// A primitive's edges, with room for `EDGES` of them and `PROBES` probes: one, or a multiple of four.
pub(super) struct Coverage<'a, const EDGES: usize, const PROBES: usize> {
    edges: [PixelEdge<PROBES>; EDGES],
    edge_count: usize,
    probes: Probes<'a>,
}

impl<'a, const EDGES: usize, const PROBES: usize> Coverage<'a, EDGES, PROBES> {
    #[inline(always)]
    pub fn new(source: &[Edge], probes: Probes<'a>) -> Self {
        let mut edges = [PixelEdge { a: 0, b: 0, c: 0, within_quad: [[0; 4]; PROBES], reach: [0; 2] }; EDGES];
        for (to, &Edge { a, b, c, inner }) in edges.iter_mut().zip(source) {
            let at = |&[x, y]: &[i32; 2]| c + i64::from(a) * i64::from(x) + i64::from(b) * i64::from(y);
            let constant = |probe: usize| probes.offsets.get(probe).map_or(inner, at) >> SUBPIXEL_BITS;
            (to.a, to.b, to.c) = (a, b, constant(0));
            for (probe, within_quad) in to.within_quad.iter_mut().enumerate().take(probes.count()) {
                let added = (constant(probe) - to.c) as i32;
                *within_quad = [added, added + a, added + b, added + a + b];
                to.reach = [to.reach[0].min(added), to.reach[1].max(added)];
            }
        }
        // A loop of fixed length unrolls, and the unused edges pass everywhere.
        Self { edges, edge_count: if EDGES <= 4 { EDGES } else { source.len().min(EDGES) }, probes }
    }

    /// Whether the square of `size` pixels at `x`, `y` lies wholly inside.
    #[inline(always)]
    pub fn covers(&self, x: i32, y: i32, size: i32) -> bool {
        self.edges[..self.edge_count].iter().all(|edge| edge.extremes(x, y, size)[1] >= 0)
    }

    /// Of the eight by eight blocks from `x`, `y` on, in rows: those that the primitive may touch, and those that it
    /// covers.
    #[inline(always)]
    pub fn blocks<S: Simd>(&self, simd: S, x: i32, y: i32) -> [u64; 2] {
        let lane_x = i32x16::from_slice(simd, &[0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3, 4, 5, 6, 7]);
        let lane_y = i32x16::from_slice(simd, &[0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1]);
        let mut failed = [[i32x16::splat(simd, 0); 4]; 2];
        for edge in &self.edges[..self.edge_count] {
            let steps = lane_x * edge.a + lane_y * edge.b;
            for (rows, extreme) in failed.iter_mut().zip(edge.extremes(x, y, BLOCK)) {
                // Counting in blocks keeps the signs, and the sums within 32 bits.
                let mut values = steps + saturate(extreme >> BLOCK.ilog2());
                for row in rows {
                    *row |= values;
                    values += 2 * edge.b;
                }
            }
        }
        let mut passed = [0; 2];
        for (bits, rows) in passed.iter_mut().zip(&failed) {
            for (row, failed) in rows.iter().enumerate() {
                *bits |= failed.simd_gt(-1).to_bitmask() << (16 * row);
            }
        }
        passed
    }

    /// Lists the quads of a square that lies wholly inside.
    #[inline(always)]
    pub fn fill(&self, left: i32, top: i32, size: i32, list: &mut QuadList) {
        let full = if self.probes.full_coverage { 0xf } else { 0 };
        list.push_square([left, top], size, self.probes.sample_mask, full);
    }

    /// Lists the covered quads of `rect`, which spans at most [`MAX_SCAN`] pixels from its first quad.
    #[inline(always)]
    pub fn scan<S: Simd>(&self, simd: S, rect: Rect, list: &mut QuadList) {
        if PROBES == 1 { self.scan_pixels(simd, rect, list) } else { self.scan_probes(simd, rect, list) }
    }

    /// A row of a stamp at a time. Each test leaves its sign bit set in the lanes that fail it.
    #[inline(always)]
    fn scan_pixels<S: Simd>(&self, simd: S, rect: Rect, list: &mut QuadList) {
        let lane_x = i32x16::from_slice(simd, &[0, 1, 0, 1, 2, 3, 2, 3, 4, 5, 4, 5, 6, 7, 6, 7]);
        let lane_y = i32x16::from_slice(simd, &[0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1, 1]);
        let Probes { spread, sample_mask, .. } = self.probes;
        let mut top = rect.top & !1;
        while top < rect.bottom {
            let mut left = rect.left & !1;
            while left < rect.right {
                let mut failed = [i32x16::splat(simd, 0); stamp::SIDE as usize / 2];
                for edge in &self.edges[..self.edge_count] {
                    let mut values = lane_x * edge.a + lane_y * edge.b + edge.start(left, top);
                    for row in &mut failed {
                        *row |= values;
                        values += 2 * edge.b;
                    }
                }
                let mut passed = 0;
                for (row, failed) in failed.iter().enumerate() {
                    passed |= failed.simd_gt(-1).to_bitmask() << (16 * row);
                }
                let stamp = Stamp::from_bits(passed).within([left, top], rect);
                stamp.list([left, top], |pixels| (pixels * spread) & sample_mask, list);
                left += stamp::SIDE;
            }
            top += stamp::SIDE;
        }
    }

    /// Four probes of one quad at a time, so that the lanes' bits are in the order of its coverage.
    #[inline(always)]
    fn scan_probes<S: Simd>(&self, simd: S, rect: Rect, list: &mut QuadList) {
        let (left, top) = (rect.left & !1, rect.top & !1);
        let edges = &self.edges[..self.edge_count];
        let mut row_starts = [0; EDGES];
        row_starts.iter_mut().zip(edges).for_each(|(start, edge)| *start = edge.start(left, top));
        // The bits of a quad's first row or column, and those of its second, if they are within `range`.
        let inside = |at: i32, range: Range<i32>, first: u64| {
            (if at >= range.start { first } else { 0 }) | (if at + 1 < range.end { !first } else { 0 })
        };
        let samples = 4 * self.probes.offsets.len();

        let mut y = top;
        while y < rect.bottom {
            let rows = inside(y, rect.top..rect.bottom, 0x3_3333_3333);
            let mut starts = row_starts;
            let mut x = left;
            while x < rect.right {
                let mut passed = 0;
                for group in 0..self.probes.count().div_ceil(4) {
                    let mut failed = i32x16::splat(simd, 0);
                    for (&start, edge) in starts.iter().zip(edges) {
                        failed |= i32x16::from_slice(simd, edge.within_quad[4 * group..][..4].as_flattened())
                            + start;
                    }
                    passed |= failed.simd_gt(-1).to_bitmask() << (16 * group);
                }
                passed &= rows & inside(x, rect.left..rect.right, 0x5_5555_5555);
                let covered = (passed & ((1 << samples) - 1)) as u32 * self.probes.spread;
                let full = if self.probes.full_coverage { (passed >> samples) as u32 & 0xf } else { 0 };
                list.push(x, y, covered & self.probes.sample_mask, full);
                starts.iter_mut().zip(edges).for_each(|(start, edge)| *start += 2 * edge.a);
                x += 2;
            }
            row_starts.iter_mut().zip(edges).for_each(|(start, edge)| *start += 2 * edge.b);
            y += 2;
        }
    }
}
