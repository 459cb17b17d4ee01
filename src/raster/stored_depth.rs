//! Reads bounds from the depth attachment, for a hierarchical depth test.

use fearless_simd::{Simd, i32x8, prelude::*, u16x8};

use super::walker::BLOCK;
use super::{Order, Rect};
use crate::format::Numeric;
use crate::resource::Surface;

/// One tile of a depth attachment.
pub struct StoredDepth {
    surface: Surface,
    tile: Rect,
    layer: u32,
    /// The integer that stands for 1, unless the depths are floats.
    unorm_max: Option<i32>,
}

impl StoredDepth {
    /// # Safety
    ///
    /// For as long as the result is used, that part of `surface` is alive and no other thread writes to it.
    pub unsafe fn new(surface: Surface, tile: Rect, layer: u32) -> Option<Self> {
        let depth = surface.format.info().depth?;
        let unorm_max = (depth.numeric == Numeric::Unorm).then(|| (1 << depth.bits) - 1);
        Some(Self { surface, tile, layer, unorm_max })
    }

    /// A distance that no sample of the block at `x`, `y` lies beyond. It may be NaN.
    #[inline(always)]
    pub(super) fn farthest<S: Simd>(&self, simd: S, [x, y]: [i32; 2], order: Order) -> f32 {
        let block = Rect { left: x, top: y, right: x + BLOCK, bottom: y + BLOCK };
        // Inverting the bits turns the least into the greatest.
        let flip = match order {
            _ if block.intersect(self.tile) != block => return f32::INFINITY,
            Order::Painted => return f32::INFINITY,
            Order::LesserDepth => 0,
            Order::GreaterDepth => -1,
        };
        let (surface, is_short) = (&self.surface, self.unorm_max == Some(u16::MAX.into()));
        let first = surface.texel(x as u32, y as u32, self.layer, 0);
        let (mut shorts, mut words) = (u16x8::splat(simd, 0), i32x8::splat(simd, i32::MIN));
        for sample in 0..surface.samples as usize {
            for row in 0..BLOCK as usize {
                let row = first.wrapping_add(sample * surface.sample_pitch + row * surface.row_pitch);
                if is_short {
                    // SAFETY: the block lies in the tile, and these texels have two bytes.
                    let texels = unsafe { row.cast::<[u16; BLOCK as usize]>().read_unaligned() };
                    shorts = shorts.max(u16x8::from_slice(simd, &texels) ^ flip as u16);
                } else {
                    // SAFETY: the block lies in the tile, and all other depths have four bytes.
                    let texels = unsafe { row.cast::<[i32; BLOCK as usize]>().read_unaligned() };
                    words = words.max(i32x8::from_slice(simd, &texels) & self.unorm_max.unwrap_or(-1) ^ flip);
                }
            }
        }
        let bits =
            if is_short { (shorts.reduce_max() ^ flip as u16).into() } else { words.reduce_max() ^ flip };
        // Floats are in the order of their bits, unless they are negative.
        let depth = match self.unorm_max {
            Some(max) => bits as f32 / max as f32,
            None if bits < 0 => return f32::INFINITY,
            None => f32::from_bits(bits as u32),
        };
        if flip == 0 { depth } else { -depth }
    }
}
