//! Converts runs of texels, with short cuts for the formats that are commonly blitted and resolved.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16, i32x16, u8x16, u16x16};
use half::f16;
use half::slice::HalfFloatSliceExt;

use super::srgb::Srgb;
use super::texel::{Texel, TexelCodec};
use super::{Format, Numeric};

#[derive(Clone, Copy)]
enum Shape {
    /// Four bytes with alpha last. Swapping red and blue is its own inverse.
    Rgba8 {
        swapped: bool,
        srgb: bool,
    },
    Rgba16Float,
    General,
}

/// Gives the same results as [`TexelCodec`].
#[derive(Clone, Copy)]
pub struct SpanCodec {
    single: TexelCodec,
    shape: Shape,
    level: Level,
}

impl SpanCodec {
    pub fn new(format: Format, level: Level) -> Self {
        let shape = match format.channels() {
            [Some(red), Some(_), Some(_), Some(alpha)] => match (red.numeric, red.bits, alpha.offset) {
                (Numeric::Unorm | Numeric::Srgb, 8, 24) => {
                    Shape::Rgba8 { swapped: red.offset != 0, srgb: red.numeric == Numeric::Srgb }
                }
                (Numeric::Sfloat, 16, 48) => Shape::Rgba16Float,
                _ => Shape::General,
            },
            _ => Shape::General,
        };
        Self { single: TexelCodec::new(format), shape, level }
    }

    /// `bytes` holds as many texels as `texels`.
    pub fn decode(&self, bytes: &[u8], texels: &mut [Texel]) {
        let colors: &mut [[f32; 4]] = bytemuck::cast_slice_mut(texels);
        let done = match (self.shape, bytemuck::try_cast_slice::<u8, u16>(bytes)) {
            (Shape::Rgba8 { swapped, srgb: false }, _) => {
                dispatch!(self.level, simd => decode_unorm8(simd, bytes, swapped, colors))
            }
            (Shape::Rgba8 { swapped, .. }, _) => {
                let srgb = Srgb::tables();
                for (color, &[first, green, third, alpha]) in colors.iter_mut().zip(bytes.as_chunks().0) {
                    let (red, blue) = if swapped { (third, first) } else { (first, third) };
                    *color =
                        [srgb.decode(red), srgb.decode(green), srgb.decode(blue), f32::from(alpha) / 255.0];
                }
                return;
            }
            (Shape::Rgba16Float, Ok(halves)) => {
                let halves: &[f16] = half::slice::HalfBitsSliceExt::reinterpret_cast(halves);
                return halves.convert_to_f32_slice(colors.as_flattened_mut());
            }
            _ => 0,
        };
        for (texel, bytes) in texels.iter_mut().zip(bytes.chunks_exact(self.single.bytes)).skip(done) {
            *texel = self.single.decode(bytes);
        }
    }

    /// `bytes` holds as many texels as `texels`.
    pub fn encode(&self, texels: &[Texel], bytes: &mut [u8]) {
        let colors: &[[f32; 4]] = bytemuck::cast_slice(texels);
        let done = match (self.shape, bytemuck::try_cast_slice_mut::<u8, u16>(bytes)) {
            (Shape::Rgba8 { swapped, srgb: false }, _) => {
                dispatch!(self.level, simd => encode_unorm8(simd, colors, swapped, bytes))
            }
            (Shape::Rgba8 { swapped, .. }, _) => {
                let srgb = Srgb::tables();
                for (&[red, green, blue, alpha], bytes) in colors.iter().zip(bytes.as_chunks_mut().0) {
                    let (first, third) = if swapped { (blue, red) } else { (red, blue) };
                    let alpha = (alpha.clamp(0.0, 1.0) * 255.0 + ROUNDING_BIAS - ROUNDING_BIAS) as u8;
                    *bytes = [srgb.encode(first), srgb.encode(green), srgb.encode(third), alpha];
                }
                return;
            }
            (Shape::Rgba16Float, Ok(halves)) => {
                let halves: &mut [f16] = half::slice::HalfBitsSliceExt::reinterpret_cast_mut(halves);
                return halves.convert_from_f32_slice(colors.as_flattened());
            }
            _ => 0,
        };
        for (&texel, bytes) in texels.iter().zip(bytes.chunks_exact_mut(self.single.bytes)).skip(done) {
            self.single.encode(texel, bytes);
        }
    }
}

/// Adding it to a small float leaves the nearest integer in the low bits.
const ROUNDING_BIAS: f32 = 8_388_608.0;

#[inline(always)]
fn channel_order<S: Simd>(simd: S, swapped: bool) -> u8x16<S> {
    u8x16::from_fn(simd, |index| (if swapped && index % 2 == 0 { index ^ 2 } else { index }) as u8)
}

/// Converts whole groups of four texels, and returns how many texels that makes.
#[inline(always)]
fn decode_unorm8<S: Simd>(simd: S, bytes: &[u8], swapped: bool, colors: &mut [[f32; 4]]) -> usize {
    let order = channel_order(simd, swapped);
    for (bytes, colors) in bytes.chunks_exact(16).zip(colors.as_flattened_mut().chunks_exact_mut(16)) {
        let (low, high) = u8x16::from_slice(simd, bytes).swizzle_dyn_within_blocks(order).widen();
        let (low, high) = low.combine(high).widen();
        let values: f32x16<S> = low.combine(high).bitcast::<i32x16<S>>().to_float();
        (values / 255.0).store_slice(colors);
    }
    colors.len() & !3
}

/// Converts whole groups of four texels, and returns how many texels that makes.
#[inline(always)]
fn encode_unorm8<S: Simd>(simd: S, colors: &[[f32; 4]], swapped: bool, bytes: &mut [u8]) -> usize {
    let order = channel_order(simd, swapped);
    for (colors, bytes) in colors.as_flattened().chunks_exact(16).zip(bytes.chunks_exact_mut(16)) {
        // On aarch64, `max_precise` would let a signalling NaN through.
        let colors = f32x16::from_slice(simd, colors);
        let values =
            colors.simd_gt(0.0).select(colors, f32x16::splat(simd, 0.0)).min(1.0) * 255.0 + ROUNDING_BIAS;
        let (low, high) = (values.to_bits() & 0xff).split();
        let words: u16x16<S> = low.relaxed_narrow(high);
        let (low, high) = words.split();
        low.relaxed_narrow(high).swizzle_dyn_within_blocks(order).store_slice(bytes);
    }
    colors.len() & !3
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_cuts_match_the_general_codec() {
        use Format::*;
        let mut random = fastrand::Rng::with_seed(4);
        for format in [R8G8B8A8_UNORM, B8G8R8A8_UNORM, R8G8B8A8_SRGB, B8G8R8A8_SRGB, R16G16B16A16_SFLOAT] {
            let fast = SpanCodec::new(format, Level::new());
            let mut colors: Vec<Texel> =
                (0..999).map(|_| [(); 4].map(|()| (random.f32() * 1.5 - 0.25).to_bits())).collect();
            if format != R16G16B16A16_SFLOAT {
                colors[0] = [0x7f80_0011, 0xff80_0022, 0x7fc0_0033, 0x7f80_0044];
            }
            let [short_cut, general] = [fast, SpanCodec { shape: Shape::General, ..fast }].map(|codec| {
                let (mut bytes, mut decoded) = (vec![0; colors.len() * format.bytes()], colors.clone());
                codec.encode(&colors, &mut bytes);
                codec.decode(&bytes, &mut decoded);
                (bytes, decoded)
            });
            assert!(short_cut == general, "{format:?}");
        }
    }
}
