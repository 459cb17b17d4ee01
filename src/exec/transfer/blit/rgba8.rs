//! Filtered blits within a format of four 8-bit channels, in integers.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i16x8, i32x4, u8x16, u8x32, u16x8, u16x16, u32x4, u32x8};

use super::{Blit, RowKernel, Tap};
use crate::simd;

/// The step from one mip level to the next: each texel is the mean of four.
pub struct Halve;

impl RowKernel for Halve {
    const COST: usize = 3;

    fn new(_: &Blit) -> Self {
        Self
    }

    fn run(&mut self, blit: &Blit, y: Tap, z: Tap, row: &mut [u8]) {
        let [upper, lower] = [y.index, y.index + 1].map(|y| blit.source_row(y, z.index));
        dispatch!(simd::level(), simd => halve(simd, upper, lower, row));
    }
}

#[inline(always)]
fn halve<S: Simd>(simd: S, upper: &[u8], lower: &[u8], row: &mut [u8]) {
    let whole = row.len() & !31;
    // The processor would find each new pair of rows only after some misses.
    let to_next_pair = lower.as_ptr().addr().wrapping_sub(upper.as_ptr().addr()).wrapping_mul(2);
    for (bytes, (upper, lower)) in
        row.chunks_exact_mut(32).zip(upper.chunks_exact(64).zip(lower.chunks_exact(64)))
    {
        let mut even = u16x16::splat(simd, 2);
        let mut odd = even;
        for source in [upper, lower] {
            simd::prefetch(source.as_ptr().wrapping_add(to_next_pair));
            let first: u32x8<S> = u8x32::from_slice(simd, &source[..32]).bitcast();
            let (left, right) =
                first.deinterleave(u8x32::from_slice(simd, &source[32..]).bitcast::<u32x8<S>>());
            for texels in [left, right] {
                let pairs: u16x16<S> = texels.bitcast();
                even += pairs & 0xff;
                odd += pairs >> 8;
            }
        }
        ((even >> 2) | (odd >> 2) << 8).to_bytes().store_slice(bytes);
    }
    for (index, byte) in row.iter_mut().enumerate().skip(whole) {
        let left = index / 4 * 8 + index % 4;
        let texels = [upper[left], upper[left + 4], lower[left], lower[left + 4]];
        *byte = ((texels.into_iter().map(u16::from).sum::<u16>() + 2) >> 2) as u8;
    }
}

/// Blends two source rows into 15-bit channels, then filters along the result.
pub struct Bilinear {
    /// Has a spare texel, which gets no share.
    blended: Vec<i16>,
    /// For each column, the start of its two texels in `blended` and their two weights. The last is repeated
    /// up to a multiple of four.
    columns: Vec<(u32, u32)>,
}

const COLUMN_WEIGHT_BITS: u32 = 14;
const BLENDED_FRACTION_BITS: u32 = 7;

impl RowKernel for Bilinear {
    const COST: usize = 8;

    fn new(blit: &Blit) -> Self {
        let span = blit.source_columns();
        let column = |tap: &Tap| {
            let right = (tap.weight * (1 << COLUMN_WEIGHT_BITS) as f32 + 0.5) as u32;
            (4 * (tap.index - span.start as u32), right << 16 | ((1 << COLUMN_WEIGHT_BITS) - right))
        };
        let mut columns: Vec<_> = blit.taps[0].iter().map(column).collect();
        columns.resize(columns.len().next_multiple_of(4), columns[columns.len() - 1]);
        Self { blended: vec![0; 4 * (span.len() + 1)], columns }
    }

    fn run(&mut self, blit: &Blit, y: Tap, z: Tap, row: &mut [u8]) {
        let [upper, lower] = [y.index, y.index + 1].map(|y| blit.source_row(y, z.index));
        let weight = (y.weight * 256.0 + 0.5) as u16;
        dispatch!(simd::level(), simd => self.filter(simd, upper, lower, weight, row));
    }
}

impl Bilinear {
    #[inline(always)]
    fn filter<S: Simd>(&mut self, simd: S, upper: &[u8], lower: &[u8], weight: u16, row: &mut [u8]) {
        for (blended, (&upper, &lower)) in self.blended.iter_mut().zip(upper.iter().zip(lower)) {
            *blended = ((u16::from(upper) * (256 - weight) + u16::from(lower) * weight) >> 1) as i16;
        }
        let (groups, _) = self.columns.as_chunks::<4>();
        let (whole, tail) = row.as_chunks_mut::<16>();
        for (bytes, group) in whole.iter_mut().zip(groups) {
            self.four_texels(simd, group).store_slice(bytes);
        }
        if let Some(group) = groups.get(whole.len()) {
            tail.copy_from_slice(&self.four_texels(simd, group).as_slice()[..tail.len()]);
        }
    }

    #[inline(always)]
    fn four_texels<S: Simd>(&self, simd: S, [a, b, c, d]: &[(u32, u32); 4]) -> u8x16<S> {
        let low = self.texel(simd, *a).saturating_narrow(self.texel(simd, *b)).bitcast::<u16x8<S>>();
        let high = self.texel(simd, *c).saturating_narrow(self.texel(simd, *d)).bitcast::<u16x8<S>>();
        low.relaxed_narrow(high)
    }

    #[inline(always)]
    fn texel<S: Simd>(&self, simd: S, (start, weights): (u32, u32)) -> i32x4<S> {
        const SHIFT: u32 = COLUMN_WEIGHT_BITS + BLENDED_FRACTION_BITS;
        let side_by_side = u8x16::from_slice(simd, &[0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15]);
        let pair = i16x8::from_slice(simd, &self.blended[start as usize..start as usize + 8]);
        let weights: i16x8<S> = u32x4::splat(simd, weights).bitcast();
        (pair.swizzle_dyn_within_blocks(side_by_side).pairwise_dot_product(weights) + (1 << (SHIFT - 1)))
            >> SHIFT
    }
}
