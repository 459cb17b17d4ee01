//! From stored words to what a shader sees.

use super::{
    SHARED_EXPONENT_OFFSET, SHARED_MANTISSA_BITS, SMALL_EXPONENT_BIAS, Texel, all_ones, power_of_two, srgb,
};
use crate::format::{Channel, Encoding, Format, Numeric};
use crate::shader::ir::{Builder, Op, Type, Value};

/// The value of channels that a format lacks.
pub fn absent(b: &Builder, format: Format) -> Texel {
    [0, 0, 0, 1].map(|value| if format.is_integer() { b.value(value) } else { b.value(value as f32) })
}

/// A 64-bit channel comes as two words.
pub fn decode(b: &Builder, format: Format, words: &[Value]) -> Texel {
    let mut texel = absent(b, format);
    for (index, channel) in format.channels().into_iter().enumerate() {
        let Some(channel) = channel else { continue };
        if channel.bits == 64 {
            return [words[0], words[1], texel[2], texel[3]];
        }
        texel[index] = if format.info().encoding == Encoding::SharedExponent {
            let exponent = b.ushr(words[0], SHARED_EXPONENT_OFFSET);
            let step = power_of_two(b, b.sub(exponent, SMALL_EXPONENT_BIAS + SHARED_MANTISSA_BITS));
            b.mul(b.convert(field(b, channel, words), Type::F32), step)
        } else {
            decode_channel(b, channel, words)
        };
    }
    texel
}

/// A channel's bits, zero-extended.
pub fn field(b: &Builder, channel: Channel, words: &[Value]) -> Value {
    let (word, shift) = (words[channel.offset as usize / 32], channel.offset % 32);
    match (shift, channel.bits) {
        (_, 32) => word,
        (0, bits) => b.and(word, all_ones(bits)),
        (_, bits) if shift + bits == 32 => b.ushr(word, shift),
        (8 | 16, 8) => b.permute_bytes(word, [shift as u8 / 8, 4, 4, 4]),
        (_, bits) => b.and(b.ushr(word, shift), all_ones(bits)),
    }
}

fn signed_field(b: &Builder, channel: Channel, words: &[Value]) -> Value {
    let word = words[channel.offset as usize / 32];
    b.shr(b.shl(word, 32 - channel.bits - channel.offset % 32), 32 - channel.bits)
}

fn decode_channel(b: &Builder, channel: Channel, words: &[Value]) -> Value {
    let bits = channel.bits;
    let unsigned = || b.convert(field(b, channel, words), Type::F32);
    let signed = || b.convert(signed_field(b, channel, words), Type::F32);
    let from_half = |bits| b.emit_one(Op::FromHalf, &[bits], Type::F32);
    match channel.numeric {
        Numeric::Uint => field(b, channel, words),
        Numeric::Sint => signed_field(b, channel, words),
        Numeric::Uscaled => unsigned(),
        Numeric::Sscaled => signed(),
        Numeric::Unorm | Numeric::Snorm => normalize(b, channel, steps(b, channel, words)),
        Numeric::Srgb => srgb::to_linear(b, unsigned()),
        Numeric::Sfloat if bits == 32 => b.as_float(field(b, channel, words)),
        Numeric::Sfloat => from_half(field(b, channel, words)),
        Numeric::Ufloat => from_half(b.shl(field(b, channel, words), 15 - bits)),
    }
}

/// A unorm or snorm channel as an `F32` that counts its steps.
pub fn steps(b: &Builder, channel: Channel, words: &[Value]) -> Value {
    let integer = match channel.numeric {
        Numeric::Snorm => b.max(signed_field(b, channel, words), -(largest(channel) as i32)),
        _ => field(b, channel, words),
    };
    b.convert(integer, Type::F32)
}

/// From [`steps`] to the channel's range. Bytes, which are common and have precision to spare, avoid the division.
pub fn normalize(b: &Builder, channel: Channel, steps: Value) -> Value {
    match largest(channel) {
        255 => b.mul(steps, 1.0 / 255.0),
        largest => b.with_exact(true, || b.div(steps, largest)),
    }
}

fn largest(channel: Channel) -> u32 {
    all_ones(channel.bits - u32::from(channel.numeric == Numeric::Snorm))
}
