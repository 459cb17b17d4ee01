//! Fills surfaces with one texel.

use ash::vk;
use fearless_simd::prelude::*;
use fearless_simd::{dispatch, u8x32};

use crate::format::texel::{Texel, TexelCodec};
use crate::resource::Surface;
use crate::simd;

/// A multiple of the vector's size and of every texel's.
const PERIOD: usize = 96;

/// Sets every sample of the part of `rect` that lies in a slice of `surface`.
///
/// # Safety
///
/// The surface's memory is alive, and nothing else uses those texels meanwhile.
pub unsafe fn fill(surface: &Surface, rect: vk::Rect2D, slice: u32, value: Texel) {
    // SAFETY: the caller's contract.
    unsafe { fill_surface(&super::tile(surface, rect, slice, 1), value) }
}

/// # Safety
///
/// The surface's memory is alive, and nothing else uses its texels meanwhile.
pub unsafe fn fill_surface(surface: &Surface, value: Texel) {
    let codec = TexelCodec::new(surface.format);
    debug_assert!(PERIOD.is_multiple_of(codec.bytes) && surface.row_bytes() <= surface.row_pitch);
    let mut pattern = [0; PERIOD];
    codec.encode(value, &mut pattern);
    let mut filled = codec.bytes;
    while filled < PERIOD {
        pattern.copy_within(..filled.min(PERIOD - filled), filled);
        filled *= 2;
    }
    // SAFETY: the caller's contract.
    dispatch!(simd::level(), simd => unsafe { fill_rows(simd, surface, &pattern) });
}

/// # Safety
///
/// As for [`fill_surface`].
#[inline(always)]
unsafe fn fill_rows<S: Simd>(simd: S, surface: &Surface, pattern: &[u8; PERIOD]) {
    let vectors = [0, 32, 64].map(|start| u8x32::from_slice(simd, &pattern[start..start + 32]));
    let bytes = surface.row_bytes();
    for slice in 0..surface.slices {
        for sample in 0..surface.samples {
            let first = surface.texel(0, 0, slice, sample);
            for y in 0..surface.height as usize {
                // SAFETY: the row is in the surface, and the caller vouches for that.
                let row = unsafe { std::slice::from_raw_parts_mut(first.add(y * surface.row_pitch), bytes) };
                let (periods, rest) = row.as_chunks_mut::<PERIOD>();
                for period in periods {
                    store_vectors(&vectors, period);
                }
                let (whole, tail) = rest.split_at_mut(rest.len() & !31);
                store_vectors(&vectors, whole);
                if !tail.is_empty() {
                    tail.copy_from_slice(&pattern[whole.len()..][..tail.len()]);
                }
            }
        }
    }
}

#[inline(always)]
fn store_vectors<S: Simd>(vectors: &[u8x32<S>; 3], bytes: &mut [u8]) {
    for (index, vector) in vectors.iter().enumerate() {
        if let Some(bytes) = bytes.get_mut(32 * index..32 * (index + 1)) {
            vector.store_slice(bytes);
        }
    }
}
