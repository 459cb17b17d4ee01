//! The coverage of tiny single-sampled triangles, found for eight of them at once while binning.
//!
//! Most then never reach a bin, and the rest need no edge functions in their tile.

use fearless_simd::{Simd, i32x8, prelude::*};

use super::triangle::{LANES, Spans};
use super::{QuadList, Rect, SUBPIXEL_BITS};

pub(super) const SIDE: i32 = 8;

/// Four bits for each of the four by four quads from a primitive's first one on, in rows.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Stamp([u32; 2]);

impl Stamp {
    pub const EMPTY: Self = Self([0; 2]);
    pub const FULL: Self = Self([u32::MAX; 2]);

    #[inline(always)]
    fn from_bits(bits: u64) -> Self {
        Self([bits as u32, (bits >> 32) as u32])
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        u64::from(self.0[0]) | u64::from(self.0[1]) << 32
    }

    #[inline(always)]
    pub fn holds(bounds: Rect) -> bool {
        (bounds.right - (bounds.left & !1)).max(bounds.bottom - (bounds.top & !1)) <= SIDE
    }

    /// All the pixels of bounds that a stamp [`Self::holds`].
    #[inline(always)]
    pub fn of_rect(bounds: Rect) -> Self {
        Self::FULL.within([bounds.left & !1, bounds.top & !1], bounds)
    }

    /// What lies in `rect` of a stamp that starts at `left`, `top`.
    #[inline(always)]
    pub fn within(self, [left, top]: [i32; 2], rect: Rect) -> Self {
        /// The pixels of the first few columns, and of the first few rows.
        const BEFORE: [[u64; 2]; SIDE as usize + 1] = {
            let (mut table, mut at) = ([[0; 2]; _], 0);
            while at < SIDE as usize {
                let column = 0x0005_0005_0005_0005 << (at / 2 * 4 + at % 2);
                let row = 0x3333 << (at / 2 * 16 + at % 2 * 2);
                table[at + 1] = [table[at][0] | column, table[at][1] | row];
                at += 1;
            }
            table
        };
        let before = |at: i32, axis: usize| BEFORE[at.clamp(0, SIDE) as usize][axis];
        let columns = before(rect.right - left, 0) & !before(rect.left - left, 0);
        Self::from_bits(self.bits() & columns & before(rect.bottom - top, 1) & !before(rect.top - top, 1))
    }

    /// Lists the covered quads one by one, which is quickest for the few of a tiny primitive.
    #[inline(always)]
    pub fn list(self, [left, top]: [i32; 2], sample_mask: u32, list: &mut QuadList) {
        let mut rest = self.bits();
        while rest != 0 {
            let shift = rest.trailing_zeros() & !3;
            list.push(
                left + (shift >> 1 & 6) as i32,
                top + (shift >> 3 & 6) as i32,
                (rest >> shift) as u32 & 0xf & sample_mask,
                0,
            );
            rest &= !(0xf << shift);
        }
    }
}

/// The lanes whose pixels fit a stamp.
#[inline(always)]
pub(super) fn fitting<S: Simd>([x, y]: &[Spans<S>; 2]) -> u64 {
    (x.after - (x.first & !1)).max(y.after - (y.first & !1)).simd_le(SIDE).to_bitmask()
}

/// The stamps of the triangles in `lanes`, which are small and fit. `area` is signed. A stamp may reach
/// past the scissor.
#[inline(always)]
pub(super) fn stamps<S: Simd>(
    simd: S,
    [x, y]: &[Spans<S>; 2],
    area: i32x8<S>,
    sample: [i32; 2],
    lanes: u64,
) -> [Stamp; LANES] {
    let zero = i32x8::splat(simd, 0);
    let chosen = fearless_simd::mask32x8::from_bitmask(simd, lanes);
    let (left, top) = (x.first & !1, y.first & !1);
    let width = chosen.select(x.after - left, zero).reduce_max();
    let height = chosen.select(y.after - top, zero).reduce_max();

    let flip = area >> 31;
    let (mut values, mut per_x, mut per_y) = ([zero; 3], [zero; 3], [zero; 3]);
    for (from, to) in [(0, 1), (1, 2), (2, 0)] {
        let a = ((y.corners[from] - y.corners[to]) ^ flip) - flip;
        let b = ((x.corners[to] - x.corners[from]) ^ flip) - flip;
        // -1 unless it is a top or a left edge.
        let bias = (a.simd_eq(0).select(b, a) - 1) >> 31;
        let (dx, dy) = (
            (left << SUBPIXEL_BITS) + sample[0] - x.corners[from],
            (top << SUBPIXEL_BITS) + sample[1] - y.corners[from],
        );
        (values[from], per_x[from], per_y[from]) =
            (a * dx + b * dy + bias, a << SUBPIXEL_BITS, b << SUBPIXEL_BITS);
    }

    let mut halves = [zero; 2];
    for row in 0..(height as u32).div_ceil(2) {
        let (mut at, mut bits) = (values, zero);
        for column in 0..(width as u32).div_ceil(2) {
            let (right, below) = (step(at, per_x), step(at, per_y));
            // Each test leaves its sign bit set in the lanes that fail it.
            let mut failed = zero;
            for [a, b, c] in [step(right, per_y), below, right, at] {
                failed = failed + failed - ((a | b | c) >> 31);
            }
            bits |= (failed ^ 0xf) << (4 * column);
            at = step(right, per_x);
        }
        halves[row as usize / 2 % 2] |= bits << (16 * (row % 2));
        values = step(step(values, per_y), per_y);
    }
    let [upper, lower] = [halves[0].to_array(), halves[1].to_array()];
    std::array::from_fn(|lane| Stamp([upper[lane] as u32, lower[lane] as u32]))
}

#[inline(always)]
fn step<S: Simd>(at: [i32x8<S>; 3], by: [i32x8<S>; 3]) -> [i32x8<S>; 3] {
    [at[0] + by[0], at[1] + by[1], at[2] + by[2]]
}
