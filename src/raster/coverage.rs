//! The edge test, on many pixels or samples at a time.

use fearless_simd::{Simd, i32x16, prelude::*};

use super::stamp::{self, Stamp};
use super::walker::BLOCK;
use super::{Quad, QuadList, Rect, SUBPIXEL_BITS, SUBPIXELS, SamplePattern};
use crate::simd::set_bits;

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

/// Sample positions have this many bits on each axis.
const POSITION_BITS: u32 = 4;
const LAST_POSITION: i32 = (1 << POSITION_BITS) - 1;

/// The tests that each pixel takes: one per sample or one for all, and maybe one for full coverage.
#[derive(Clone, Copy)]
pub(super) struct Probes {
    /// As [`SamplePattern::packed`].
    positions: [u64; 2],
    pub per_sample: bool,
    pub full_coverage: bool,
    /// Multiplies the result of a single test into all samples.
    spread: u32,
    sample_mask: u32,
}

impl Probes {
    #[inline(always)]
    pub fn of_samples(samples: &SamplePattern) -> Self {
        Self {
            positions: samples.packed,
            per_sample: samples.count > 1,
            full_coverage: false,
            spread: 1,
            sample_mask: samples.mask,
        }
    }

    /// One test at the pixel's corner decides for all of its samples.
    #[inline(always)]
    pub fn for_whole_pixels(self) -> Self {
        Self { positions: [0; 2], per_sample: false, spread: 0x1111_1111, ..self }
    }
}

/// An edge over whole pixels. A single probe passes where `a * x + b * y + c >= 0`; several each add their own part.
#[derive(Clone, Copy, Default)]
pub(super) struct PixelEdge {
    a: i32,
    b: i32,
    c: i64,
    /// What `c` has lost, in sixteenths.
    fraction: i32,
    /// What the test for full coverage adds.
    inner: i32,
    /// Bounds on what any probe adds: the lower, then the upper.
    reach: [i32; 2],
}

impl PixelEdge {
    #[inline(always)]
    pub fn new(&Edge { a, b, c, inner }: &Edge, probes: Probes) -> Self {
        let mut sixteenths = c >> (SUBPIXEL_BITS - POSITION_BITS);
        let fraction = sixteenths as i32 & LAST_POSITION;
        let mut reach = [0; 2];
        if probes.per_sample {
            let across = |slopes: i32| (fraction + LAST_POSITION * slopes) >> POSITION_BITS;
            reach = [across(a.min(0) + b.min(0)), across(a.max(0) + b.max(0))];
        } else {
            let [x, y] = probes.positions;
            sixteenths += i64::from(a * (x as i32 & LAST_POSITION) + b * (y as i32 & LAST_POSITION));
        }
        let c = sixteenths >> POSITION_BITS;
        let inner = if probes.full_coverage { ((inner >> SUBPIXEL_BITS) - c) as i32 } else { 0 };
        Self { a, b, c, fraction, inner, reach: [reach[0].min(inner), reach[1].max(inner)] }
    }

    /// Whether the square of `size` pixels at `x`, `y` lies wholly inside.
    #[inline(always)]
    pub fn covers(&self, x: i32, y: i32, size: i32) -> bool {
        self.extremes(x, y, size)[1] >= 0
    }

    #[inline(always)]
    fn at(&self, x: i32, y: i32) -> i64 {
        i64::from(self.a) * i64::from(x) + i64::from(self.b) * i64::from(y) + self.c
    }

    /// A value that has the right sign throughout a scan from here.
    #[inline(always)]
    fn start(&self, x: i32, y: i32) -> i32 {
        saturate(self.at(x, y))
    }

    /// An upper and a lower bound on any probe in the square of `size` pixels at `x`, `y`.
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

/// A primitive's edges, with room for `EDGES` of them. It tests `GROUPS` times four samples, or if that is zero, one
/// point of each pixel.
pub(super) struct Coverage<S: Simd, const EDGES: usize, const GROUPS: usize> {
    simd: S,
    edges: [PixelEdge; EDGES],
    /// What each sample of each pixel of a quad adds to each edge, in the order of the quad's coverage.
    within_quad: [[i32x16<S>; GROUPS]; EDGES],
    edge_count: usize,
    probes: Probes,
}

impl<S: Simd, const EDGES: usize, const GROUPS: usize> Coverage<S, EDGES, GROUPS> {
    /// The most places in a list that one quad takes.
    pub const ENTRIES: i32 = if 4 * GROUPS > Quad::SAMPLES { 2 } else { 1 };

    #[inline(always)]
    pub fn new(simd: S, source: &[Edge], probes: Probes) -> Self {
        debug_assert_eq!(probes.per_sample, GROUPS > 0);
        let probes = Probes { per_sample: GROUPS > 0, ..probes };
        let mut edges = [PixelEdge::default(); EDGES];
        let mut within_quad = [[i32x16::splat(simd, 0); GROUPS]; EDGES];
        let shifts = i32x16::from_slice(simd, &[0, 0, 0, 0, 4, 4, 4, 4, 8, 8, 8, 8, 12, 12, 12, 12]);
        let pixel_x = i32x16::from_slice(simd, [[0, 16, 0, 16]; 4].as_flattened());
        let pixel_y = i32x16::from_slice(simd, [[0, 0, 16, 16]; 4].as_flattened());
        for index in 0..source.len().min(EDGES) {
            let edge = PixelEdge::new(&source[index], probes);
            edges[index] = edge;
            for (group, added) in within_quad[index].iter_mut().enumerate() {
                let [x, y] = probes.positions;
                let x = (i32x16::splat(simd, (x >> (16 * group)) as i32) >> shifts) & LAST_POSITION | pixel_x;
                let y = (i32x16::splat(simd, (y >> (16 * group)) as i32) >> shifts) & LAST_POSITION | pixel_y;
                *added = (x * edge.a + y * edge.b + edge.fraction) >> POSITION_BITS;
            }
        }
        Self { simd, edges, within_quad, edge_count: source.len().min(EDGES), probes }
    }

    /// A loop of fixed length unrolls, and the unused edges pass everywhere.
    #[inline(always)]
    fn edges(&self) -> &[PixelEdge] {
        &self.edges[..if EDGES <= 4 { EDGES } else { self.edge_count }]
    }

    /// Of the eight by eight blocks from `x`, `y` on, in rows: those that the primitive may touch, and those that it
    /// covers.
    #[inline(always)]
    pub fn blocks(&self, x: i32, y: i32) -> [u64; 2] {
        let simd = self.simd;
        let lane_x = i32x16::from_slice(simd, &[0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3, 4, 5, 6, 7]);
        let lane_y = i32x16::from_slice(simd, &[0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1]);
        let mut failed = [[i32x16::splat(simd, 0); 4]; 2];
        for edge in self.edges() {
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

    /// Lists the quads of a block that lies wholly inside.
    #[inline(always)]
    pub fn fill(&self, left: i32, top: i32, list: &mut QuadList) {
        let full = if self.probes.full_coverage { 0xf } else { 0 };
        list.push_block(self.simd, [left, top], self.probes.sample_mask, full);
    }

    /// Lists the covered quads of `rect`, which spans at most [`MAX_SCAN`] pixels from its first quad.
    #[inline(always)]
    pub fn scan(&self, rect: Rect, list: &mut QuadList) {
        let mut top = rect.top & !1;
        while top < rect.bottom {
            let mut left = rect.left & !1;
            while left < rect.right {
                self.scan_stamp([left, top], rect, list);
                left += stamp::SIDE;
            }
            top += stamp::SIDE;
        }
    }

    /// Lists what lies in `rect` of the stamp that starts at the quad `first`.
    #[inline(always)]
    pub fn scan_stamp(&self, first: [i32; 2], rect: Rect, list: &mut QuadList) {
        let Probes { full_coverage, spread, sample_mask, .. } = self.probes;
        let inside = Stamp::FULL.within(first, rect).bits();
        let full = if full_coverage { self.test_pixels(first, true) & inside } else { 0 };
        if GROUPS > 0 {
            self.test_samples(first, rect, [inside, full], list);
        } else if sample_mask != 0 {
            let covered = self.test_pixels(first, false) & inside;
            list.push_stamp(self.simd, first, [covered, full], spread, sample_mask);
        }
    }

    /// The bits of a stamp, a row of quads at a time. Each test leaves its sign bit set in the lanes that fail it.
    #[inline(always)]
    fn test_pixels(&self, [left, top]: [i32; 2], is_inner: bool) -> u64 {
        let simd = self.simd;
        let lane_x = i32x16::from_slice(simd, &[0, 1, 0, 1, 2, 3, 2, 3, 4, 5, 4, 5, 6, 7, 6, 7]);
        let lane_y = i32x16::from_slice(simd, &[0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1, 1]);
        let mut failed = [i32x16::splat(simd, 0); stamp::SIDE as usize / 2];
        for edge in self.edges() {
            let start = edge.start(left, top) + if is_inner { edge.inner } else { 0 };
            let mut values = lane_x * edge.a + lane_y * edge.b + start;
            for row in &mut failed {
                *row |= values;
                values += 2 * edge.b;
            }
        }
        let mut passed = 0;
        for (row, failed) in failed.iter().enumerate() {
            passed |= failed.simd_gt(-1).to_bitmask() << (16 * row);
        }
        passed
    }

    /// Finds which of a stamp's quads the primitive may touch, all at once, and then tests the samples of each.
    #[inline(always)]
    fn test_samples(&self, [left, top]: [i32; 2], rect: Rect, [inside, full]: [u64; 2], list: &mut QuadList) {
        let simd = self.simd;
        let quad_x = i32x16::from_slice(simd, [[0, 2, 4, 6]; 4].as_flattened());
        let quad_y = i32x16::from_slice(simd, [[0; 4], [2; 4], [4; 4], [6; 4]].as_flattened());
        let mut missed = (-quad_x + (rect.right - left - 1)) | (-quad_y + (rect.bottom - top - 1));
        missed |= (quad_x + (left + 1 - rect.left)) | (quad_y + (top + 1 - rect.top));
        let mut starts = [[0; 16]; EDGES];
        for (index, edge) in self.edges().iter().enumerate() {
            let values = quad_x * edge.a + quad_y * edge.b + edge.start(left, top);
            values.store_slice(&mut starts[index]);
            missed |= values + (edge.a.max(0) + edge.b.max(0) + edge.reach[1]);
        }
        for quad in set_bits(missed.simd_gt(-1).to_bitmask()) {
            let mut passed = 0;
            for group in 0..GROUPS {
                let mut failed = i32x16::splat(simd, 0);
                for (added, starts) in self.within_quad[..self.edges().len()].iter().zip(&starts) {
                    failed |= added[group] + starts[quad % 16];
                }
                passed |= failed.simd_gt(-1).to_bitmask() << (16 * group);
            }
            let own = |pixels: u64| (pixels >> (4 * quad)) as u32 & 0xf;
            let (x, y) = (left + (quad % 4 * 2) as i32, top + (quad / 4 * 2) as i32);
            let allowed = (own(inside) * 0x1111_1111) & self.probes.sample_mask;
            if Self::ENTRIES == 1 {
                list.push(x, y, passed as u32 & allowed, own(full));
            } else {
                list.push(x, y, passed as u32 & allowed, own(full) | Quad::HALVES[0]);
                list.push(x, y, (passed >> 32) as u32 & allowed, Quad::HALVES[1]);
            }
        }
    }
}
