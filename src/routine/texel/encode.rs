//! From what a shader writes to stored words, rounding to nearest and saturating.

use smallvec::smallvec;

use super::{
    FLOAT_EXPONENT_BIAS, FLOAT_MANTISSA_BITS, SHARED_MANTISSA_BITS, SMALL_EXPONENT_BIAS, SMALL_EXPONENT_BITS,
    Texel, all_ones, clamp_to_range, power_of_two, srgb,
};
use crate::format::{Channel, Encoding, Format, Numeric};
use crate::routine::rounding::round_product;
use crate::shader::ir::{Builder, Op, Type, Value, Values};

/// The texel's values may also be given as their bits.
pub fn encode(b: &Builder, format: Format, texel: Texel) -> Values {
    if format.info().encoding == Encoding::SharedExponent {
        return smallvec![encode_shared_exponent(b, texel)];
    }
    if format.is_wide() {
        return texel[..2].into();
    }
    assemble(b, format, |index, channel| encode_channel(b, channel, texel[index]))
}

/// Joins the zero-extended bits that `field` gives for each channel.
fn assemble(b: &Builder, format: Format, field: impl Fn(usize, Channel) -> Value) -> Values {
    let mut words: Values = smallvec![b.value(0); format.bytes().div_ceil(4)];
    for (index, channel) in format.channels().into_iter().enumerate() {
        let Some(channel) = channel else { continue };
        let word = &mut words[channel.offset as usize / 32];
        *word = b.or(*word, b.shl(field(index, channel), channel.offset % 32));
    }
    words
}

/// `value` must lie between 0 and 1.
pub fn encode_unorm(b: &Builder, bits: u32, value: Value) -> Value {
    if bits <= 16 {
        round_product(b, value, all_ones(bits))
    } else {
        b.round_to_int(b.mul(value, all_ones(bits)))
    }
}

fn encode_channel(b: &Builder, channel: Channel, value: Value) -> Value {
    let bits = channel.bits;
    let (unsigned_max, signed_max) = (all_ones(bits), all_ones(bits - 1) as i32);
    let float = clamp_to_range(b, channel, b.as_float(value));
    let saturate_signed = |value| b.and(b.clamp(value, -signed_max - 1, signed_max), unsigned_max);
    match channel.numeric {
        Numeric::Uint | Numeric::Sint | Numeric::Sfloat if bits == 32 => b.as_int(value),
        Numeric::Uint => b.umin(value, unsigned_max),
        Numeric::Sint => saturate_signed(value),
        Numeric::Uscaled => b.round_to_int(b.clamp(float, 0.0, unsigned_max)),
        Numeric::Sscaled => saturate_signed(b.round_to_int(float)),
        Numeric::Unorm => encode_unorm(b, bits, float),
        Numeric::Snorm => b.and(b.round_to_int(b.mul(float, signed_max)), unsigned_max),
        Numeric::Srgb => round_product(b, srgb::from_linear(b, float), 1.0),
        Numeric::Sfloat => b.emit_one(Op::ToHalf, &[float], Type::I32),
        Numeric::Ufloat => encode_small_float(b, float, bits - SMALL_EXPONENT_BITS),
    }
}

fn encode_small_float(b: &Builder, value: Value, mantissa_bits: u32) -> Value {
    let infinity = all_ones(SMALL_EXPONENT_BITS) << mantissa_bits;
    let dropped = FLOAT_MANTISSA_BITS - mantissa_bits;
    // Moving the exponent's bias turns the small format's subnormals into subnormal floats.
    let rebiased = b.mul(b.max(value, 0.0), 2f32.powi(SMALL_EXPONENT_BIAS - FLOAT_EXPONENT_BIAS));
    let finite = b.umin(b.ushr(b.add(b.as_int(rebiased), 1 << (dropped - 1)), dropped), infinity - 1);
    let number = b.select(b.eq(value, f32::INFINITY), infinity, finite);
    b.select(b.ne(value, value), infinity | 1 << (mantissa_bits - 1), number)
}

fn encode_shared_exponent(b: &Builder, [red, green, blue, _]: Texel) -> Value {
    const LARGEST: f32 = 65408.0;
    let color = [red, green, blue].map(|value| b.clamp(b.as_float(value), 0.0, LARGEST));
    let largest = b.max(b.max(color[0], color[1]), color[2]);
    let mantissa = |value, exponent| {
        let scale = power_of_two(b, b.sub(SMALL_EXPONENT_BIAS + SHARED_MANTISSA_BITS, exponent));
        b.convert(b.fma(value, scale, 0.5), Type::I32)
    };
    let float_exponent = b.ushr(b.as_int(largest), FLOAT_MANTISSA_BITS);
    let estimate = b.max(b.add(float_exponent, SMALL_EXPONENT_BIAS + 1 - FLOAT_EXPONENT_BIAS), 0);
    let exponent = b.add(estimate, b.ushr(mantissa(largest, estimate), SHARED_MANTISSA_BITS));
    color
        .into_iter()
        .rfold(exponent, |word, value| b.or(b.shl(word, SHARED_MANTISSA_BITS), mantissa(value, exponent)))
}
