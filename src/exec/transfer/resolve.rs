//! Reduces the samples of each texel to one.

use std::ops::Range;

use ash::vk;
use fearless_simd::prelude::*;
use fearless_simd::{dispatch, u8x32, u16x16};

use crate::format::span::SpanCodec;
use crate::format::{Format, Numeric};
use crate::pipeline::state::MAX_SAMPLES;
use crate::resource::Surface;
use crate::simd;

/// The texels that are compared and converted together.
const RUN: usize = 16;

/// Resolves the part of `rect` and `slices` that lies in both surfaces.
///
/// # Safety
///
/// The memory of both is alive, and nothing else uses those texels meanwhile.
pub unsafe fn resolve(
    source: &Surface,
    target: &Surface,
    rect: vk::Rect2D,
    slices: Range<u32>,
    mode: vk::ResolveModeFlags,
) {
    let [source, target] =
        [source, target].map(|surface| super::tile(surface, rect, slices.start, slices.len() as u32));
    // SAFETY: the caller's contract.
    unsafe {
        resolve_surface(
            &source.window([0; 3], target.extent()),
            &target.window([0; 3], source.extent()),
            mode,
        )
    }
}

/// The target of a resolve, in the format that its samples are to be averaged in.
pub fn resolve_target(surface: Surface, skips_transfer_function: bool) -> Surface {
    let format =
        if skips_transfer_function { surface.format.without_transfer_function() } else { surface.format };
    Surface { format, ..surface }
}

/// The samples are read in the target's format.
///
/// # Safety
///
/// The surfaces have the same extent, their memory is alive, and nothing else uses their texels meanwhile.
pub unsafe fn resolve_surface(source: &Surface, target: &Surface, mode: vk::ResolveModeFlags) {
    debug_assert_eq!(source.extent(), target.extent());
    if source.format.bytes() != target.format.bytes() {
        return;
    }
    let level = simd::level();
    let codec = SpanCodec::new(target.format, level);
    let averages_bytes = mode == vk::ResolveModeFlags::AVERAGE && target.format.is_unorm8();
    let count = if mode == vk::ResolveModeFlags::SAMPLE_ZERO { 1 } else { source.samples };
    let mut samples: [&[u8]; MAX_SAMPLES] = [&[]; _];
    for slice in 0..target.slices {
        for y in 0..target.height {
            for (row, sample) in samples.iter_mut().zip(0..count) {
                // SAFETY: the row is in the surface, and the caller vouches for that.
                *row = unsafe { source.row(y, slice, sample) };
            }
            // SAFETY: as above.
            let row = unsafe { target.row_mut(y, slice, 0) };
            match samples {
                [first, ..] if count == 1 => row.copy_from_slice(first),
                [a, b, ..] if averages_bytes && count == 2 => {
                    dispatch!(level, simd => average_bytes(simd, [a, b], row))
                }
                [a, b, c, d, ..] if averages_bytes && count == 4 => {
                    dispatch!(level, simd => average_bytes(simd, [a, b, c, d], row));
                }
                [a, b, c, d, e, f, g, h, ..] if averages_bytes && count == 8 => {
                    dispatch!(level, simd => average_bytes(simd, [a, b, c, d, e, f, g, h], row));
                }
                _ if averages_bytes && count == 16 => {
                    dispatch!(level, simd => average_bytes(simd, samples, row))
                }
                _ => reduce_texels(
                    &codec,
                    target.format,
                    &samples[..MAX_SAMPLES.min(count as usize)],
                    mode,
                    row,
                ),
            }
        }
    }
}

#[inline(always)]
fn average_bytes<S: Simd, const N: usize>(simd: S, samples: [&[u8]; N], row: &mut [u8]) {
    let whole = row.len() & !31;
    for (bytes, start) in row.chunks_exact_mut(32).zip((0..).step_by(32)) {
        // Even and odd bytes are summed in place, which needs no shuffle.
        let mut even = u16x16::splat(simd, N as u16 / 2);
        let mut odd = even;
        for sample in samples {
            let pairs: u16x16<S> = u8x32::from_slice(simd, &sample[start..start + 32]).bitcast();
            even += pairs & 0xff;
            odd += pairs >> 8;
        }
        ((even >> N.ilog2()) | (odd >> N.ilog2()) << 8).to_bytes().store_slice(bytes);
    }
    for (index, byte) in row.iter_mut().enumerate().skip(whole) {
        *byte = ((samples.iter().map(|sample| usize::from(sample[index])).sum::<usize>() + N / 2) / N) as u8;
    }
}

fn reduce_texels(
    codec: &SpanCodec,
    format: Format,
    samples: &[&[u8]],
    mode: vk::ResolveModeFlags,
    row: &mut [u8],
) {
    let (texel_bytes, numeric) = (format.bytes(), format.numeric());
    for (bytes, start) in row.chunks_mut(RUN * texel_bytes).zip((0..).step_by(RUN * texel_bytes)) {
        let run = start..start + bytes.len();
        let first = &samples[0][run.clone()];
        // Away from the edges of primitives, the samples agree.
        if samples[1..].iter().all(|sample| sample[run.clone()] == *first) {
            bytes.copy_from_slice(first);
            continue;
        }
        let (mut texels, count) = ([[0; 4]; RUN], bytes.len() / texel_bytes);
        // Doubles hold every 32-bit value exactly, and the sum of equal ones too.
        let (mut results, mut values) = ([0f64; 4 * RUN], [0f64; 4 * RUN]);
        // Each choice is made outside its loop, so that the loops vectorise.
        for (index, sample) in samples.iter().enumerate() {
            codec.decode(&sample[run.clone()], &mut texels[..count]);
            let pairs =
                if index == 0 { &mut results } else { &mut values }.iter_mut().zip(texels.as_flattened());
            match numeric {
                Numeric::Uint => pairs.for_each(|(value, &word)| *value = word.into()),
                Numeric::Sint => pairs.for_each(|(value, &word)| *value = (word as i32).into()),
                _ => pairs.for_each(|(value, &word)| *value = f32::from_bits(word).into()),
            }
            let pairs = results.iter_mut().zip(&values);
            match mode {
                _ if index == 0 => {}
                vk::ResolveModeFlags::MIN => {
                    pairs.for_each(|(result, &value)| *result = simd::lesser(*result, value))
                }
                vk::ResolveModeFlags::MAX => {
                    pairs.for_each(|(result, &value)| *result = simd::greater(*result, value))
                }
                _ => pairs.for_each(|(result, value)| *result += value),
            }
        }
        let scale = if mode == vk::ResolveModeFlags::AVERAGE { 1.0 / samples.len() as f64 } else { 1.0 };
        let pairs = texels.as_flattened_mut().iter_mut().zip(&results);
        if numeric.is_integer() {
            pairs.for_each(|(word, result)| *word = (result * scale) as i64 as u32);
        } else {
            pairs.for_each(|(word, result)| *word = ((result * scale) as f32).to_bits());
        }
        codec.encode(&texels[..count], bytes);
    }
}
