//! Culls and bounds plain triangles, eight at a time.

use std::hint::select_unpredictable;

use fearless_simd::{Simd, i32x8, prelude::*};

use super::batch::{Figure, Placed};
use super::coverage::Edge;
use super::shape::ShapeSetup;
use super::stamp::{self, Stamp};
use super::vertex::{NEEDS_CLIPPING, project_all};
use super::{Batch, PrimitiveSource, Rect, SUBPIXEL_BITS, SUBPIXELS};
use crate::simd;

pub(super) const LANES: usize = 8;
/// In sub-pixels. The area and the edge functions of a smaller triangle fit in 32 bits.
const SMALL_EXTENT: i32 = 1 << 14;

/// Twice the area, positive when clockwise on the screen.
#[inline(always)]
pub(super) fn signed_area(x: [i32; 3], y: [i32; 3]) -> i64 {
    let side = |at: [i32; 3], to: usize| i64::from(at[to].wrapping_sub(at[0]));
    (side(x, 1) * side(y, 2)).wrapping_sub(side(x, 2) * side(y, 1))
}

/// The triangle's area is not zero.
#[inline(always)]
pub(super) fn edges(x: [i32; 3], y: [i32; 3]) -> [Edge; 3] {
    let [a, b, c] = [[x[0], y[0]], [x[1], y[1]], [x[2], y[2]]];
    let (b, c) = select_unpredictable(signed_area(x, y) > 0, (b, c), (c, b));
    [Edge::between(a, b), Edge::between(b, c), Edge::between(c, a)]
}

#[inline(always)]
pub(super) fn add_all<S: Simd>(simd: S, batch: &mut Batch, source: &PrimitiveSource) {
    let state = source.state;
    project_all(simd, &mut batch.vertices[source.first_word..], state);
    let words = state.vertices.words() as u32;
    let viewport_word = state.viewport_word();
    let Rect { left, top, right, bottom } = state.viewports[0].bounds;
    let mut scissors = [[[left; LANES], [right; LANES]], [[top; LANES], [bottom; LANES]]];
    let extents = [0, 1].map(|axis| state.samples.extent(axis));
    let keeps = [true, false]
        .map(|clockwise| if state.culls(clockwise == state.front_is_clockwise) { 0 } else { u64::MAX });
    let mut shapes = ShapeSetup::new(source);

    for (group, triangles) in source.indices.as_chunks::<3>().0.chunks(LANES).enumerate() {
        let mut records = [[0; 3]; LANES];
        let mut at = [[[0; LANES]; 3]; 2];
        for (lane, triangle) in triangles.iter().enumerate() {
            for corner in 0..3 {
                let record = source.first_word as u32 + triangle[corner] * words;
                let position = &batch.vertices[record as usize..][..2];
                records[lane][corner] = record;
                (at[0][corner][lane], at[1][corner][lane]) = (position[0] as i32, position[1] as i32);
            }
        }
        if let Some(word) = viewport_word {
            for (lane, &[a, b, c]) in records[..triangles.len()].iter().enumerate() {
                let named = |record: u32| batch.vertices[record as usize + word];
                let [[left, right], [top, bottom]] = &mut scissors;
                Rect { left: left[lane], top: top[lane], right: right[lane], bottom: bottom[lane] } =
                    state.viewport(named(a)).bounds;
                // Each vertex was projected to its own viewport, but the provoking one decides for all.
                if named(a) != named(b) || named(a) != named(c) {
                    at[0][0][lane] = NEEDS_CLIPPING;
                }
            }
        }
        let spans = [
            Spans::new(simd, &at[0], extents[0], &scissors[0]),
            Spans::new(simd, &at[1], extents[1], &scissors[1]),
        ];
        let [x, y] = &spans;
        let clipped = x.least.simd_eq(NEEDS_CLIPPING).to_bitmask();
        let has_pixels = (x.first.simd_lt(x.after) & y.first.simd_lt(y.after)).to_bitmask() & !clipped;
        let small = x.extent.max(y.extent).simd_lt(SMALL_EXTENT).to_bitmask();

        let mut area = x.side(1) * y.side(2) - x.side(2) * y.side(1);
        for lane in lanes(has_pixels & !small) {
            area[lane] = signed_area(x.of_lane(lane), y.of_lane(lane)).signum() as i32;
        }
        let visible =
            has_pixels & (area.simd_gt(0).to_bitmask() & keeps[0] | area.simd_lt(0).to_bitmask() & keeps[1]);
        let stamped = if state.samples.count == 1 { visible & small & stamp::fitting(&spans) } else { 0 };
        let stamps = match stamped {
            0 => [Stamp::EMPTY; LANES],
            _ => stamp::stamps(simd, &spans, area, state.samples.offset(0), stamped),
        };

        for lane in lanes(visible | clipped) {
            let index = group * LANES + lane;
            let is_stamped = stamped >> lane & 1 == 1;
            if clipped >> lane & 1 == 1 {
                shapes.add(batch, index);
            } else if !(is_stamped && stamps[lane] == Stamp::EMPTY)
                && let Some(layer) = shapes.layer(batch, records[lane])
            {
                let bounds = Rect {
                    left: x.first[lane],
                    top: y.first[lane],
                    right: x.after[lane],
                    bottom: y.after[lane],
                };
                let stamp = if is_stamped { stamps[lane] } else { Stamp::EMPTY };
                let placed = Placed { index, vertices: records[lane], layer, stamp };
                if small >> lane & 1 == 1 {
                    batch.push(source, placed, bounds, Figure::TRIANGLE, &[]);
                } else {
                    batch.push(
                        source,
                        placed,
                        bounds,
                        Figure::TRIANGLE,
                        &edges(x.of_lane(lane), y.of_lane(lane)),
                    );
                }
            }
        }
    }
}

#[inline(always)]
fn lanes(bits: u64) -> impl Iterator<Item = usize> {
    simd::set_bits(bits).map(|lane| lane % LANES)
}

/// Eight triangles along one axis.
pub(super) struct Spans<S: Simd> {
    /// In sub-pixels, like the two that follow.
    pub corners: [i32x8<S>; 3],
    least: i32x8<S>,
    extent: i32x8<S>,
    /// The pixels within the scissor that have a sample between the corners.
    pub first: i32x8<S>,
    pub after: i32x8<S>,
}

impl<S: Simd> Spans<S> {
    #[inline(always)]
    fn new(
        simd: S,
        [a, b, c]: &[[i32; LANES]; 3],
        [first_sample, last_sample]: [i32; 2],
        [start, end]: &[[i32; LANES]; 2],
    ) -> Self {
        let corners @ [a, b, c] =
            [i32x8::from_slice(simd, a), i32x8::from_slice(simd, b), i32x8::from_slice(simd, c)];
        let (least, greatest) = (a.min(b).min(c), a.max(b).max(c));
        let first = (least + (SUBPIXELS - 1 - last_sample)) >> SUBPIXEL_BITS;
        let after = (greatest + (SUBPIXELS - first_sample)) >> SUBPIXEL_BITS;
        let (start, end) = (i32x8::from_slice(simd, start), i32x8::from_slice(simd, end));
        Self { corners, least, extent: greatest - least, first: first.max(start), after: after.min(end) }
    }

    #[inline(always)]
    fn side(&self, to: usize) -> i32x8<S> {
        self.corners[to] - self.corners[0]
    }

    #[inline(always)]
    fn of_lane(&self, lane: usize) -> [i32; 3] {
        [self.corners[0][lane], self.corners[1][lane], self.corners[2][lane]]
    }
}
