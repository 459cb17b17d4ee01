//! Converts single texels of any uncompressed, single-aspect format, for clears and general transfers.

use half::f16;

use super::srgb::Srgb;
use super::{Channel, Encoding, Format, Numeric};

/// Red, green, blue and alpha as a shader sees them: integers, or the bits of floats. Depth and stencil are
/// in red. A 64-bit channel takes two words.
pub type Texel = [u32; 4];

const MANTISSA_BITS: i32 = 9;
const EXPONENT_BIAS: i32 = 15;
const EXPONENT_OFFSET: u32 = 27;

/// A format's row, prepared for converting many texels.
#[derive(Clone, Copy)]
pub struct TexelCodec {
    channels: [Option<Channel>; 4],
    shared_exponent: bool,
    /// The value of channels that the format lacks.
    absent: Texel,
    pub bytes: usize,
}

impl TexelCodec {
    pub fn new(format: Format) -> Self {
        Self {
            channels: format.channels(),
            shared_exponent: format.info().encoding == Encoding::SharedExponent,
            absent: [0, 0, 0, if format.is_integer() { 1 } else { 1f32.to_bits() }],
            bytes: format.bytes(),
        }
    }

    /// Reads the texel at the start of `bytes`.
    pub fn decode(&self, bytes: &[u8]) -> Texel {
        let mut words = [0u32; 4];
        bytemuck::bytes_of_mut(&mut words)[..self.bytes].copy_from_slice(&bytes[..self.bytes]);
        let mut texel = self.absent;
        for (value, channel) in texel.iter_mut().zip(self.channels) {
            let Some(channel) = channel else { continue };
            if channel.bits == 64 {
                return words;
            }
            let field = (words[channel.offset as usize / 32] >> (channel.offset % 32)) & mask(channel.bits);
            *value = if self.shared_exponent {
                (field as f32 * shared_step((words[0] >> EXPONENT_OFFSET) as i32)).to_bits()
            } else {
                decode_channel(channel, field)
            };
        }
        texel
    }

    /// Writes `texel` to the start of `bytes`, rounding to nearest and saturating.
    pub fn encode(&self, texel: Texel, bytes: &mut [u8]) {
        let mut words = [0u32; 4];
        if self.shared_exponent {
            words[0] = encode_shared_exponent(texel.map(f32::from_bits));
        } else {
            for (value, channel) in texel.into_iter().zip(self.channels) {
                match channel {
                    Some(Channel { bits: 64, .. }) => words = texel,
                    Some(channel) => {
                        let field = encode_channel(channel, value) & mask(channel.bits);
                        words[channel.offset as usize / 32] |= field << (channel.offset % 32);
                    }
                    None => {}
                }
            }
        }
        bytes[..self.bytes].copy_from_slice(&bytemuck::bytes_of(&words)[..self.bytes]);
    }
}

fn mask(bits: u32) -> u32 {
    u32::MAX >> (32 - bits)
}

fn decode_channel(Channel { bits, numeric, .. }: Channel, field: u32) -> u32 {
    let signed = ((field << (32 - bits)) as i32) >> (32 - bits);
    let value = match numeric {
        Numeric::Uint => return field,
        Numeric::Sint => return signed as u32,
        Numeric::Sfloat if bits == 32 => return field,
        Numeric::Sfloat => f16::from_bits(field as u16).to_f32(),
        Numeric::Ufloat => f16::from_bits((field << (15 - bits)) as u16).to_f32(),
        Numeric::Unorm => field as f32 / mask(bits) as f32,
        Numeric::Snorm => (signed as f32 / (mask(bits) >> 1) as f32).max(-1.0),
        Numeric::Srgb => Srgb::tables().decode(field as u8),
        Numeric::Uscaled => field as f32,
        Numeric::Sscaled => signed as f32,
    };
    value.to_bits()
}

fn encode_channel(Channel { bits, numeric, .. }: Channel, value: u32) -> u32 {
    let float = f32::from_bits(value);
    let (unsigned_max, signed_max) = (mask(bits), (mask(bits) >> 1) as i32);
    let saturate_signed = |value: i32| value.clamp(-signed_max - 1, signed_max) as u32;
    match numeric {
        Numeric::Uint => value.min(unsigned_max),
        Numeric::Sint => saturate_signed(value as i32),
        Numeric::Sfloat if bits == 32 => value,
        Numeric::Sfloat => f16::from_f32(float).to_bits().into(),
        Numeric::Ufloat => encode_small_float(float, bits - 5),
        Numeric::Unorm => {
            // As in generated code, where a product of up to 16 bits is rounded only once.
            let product = f64::from(float.clamp(0.0, 1.0)) * f64::from(unsigned_max);
            (if bits <= 16 { product } else { f64::from(product as f32) }).round_ties_even() as u32
        }
        Numeric::Snorm => (float.clamp(-1.0, 1.0) * signed_max as f32).round_ties_even() as i32 as u32,
        Numeric::Srgb => Srgb::tables().encode(float).into(),
        Numeric::Uscaled => (float.round_ties_even() as u32).min(unsigned_max),
        Numeric::Sscaled => saturate_signed(float.round_ties_even() as i32),
    }
}

fn encode_small_float(value: f32, mantissa_bits: u32) -> u32 {
    let infinity = 31 << mantissa_bits;
    if value.is_nan() {
        return infinity | 1 << (mantissa_bits - 1);
    }
    if value == f32::INFINITY {
        return infinity;
    }
    // A mantissa that rounds up carries into the exponent, and its leading one adds the last step of bias.
    let exponent = floor_log2(value.max(0.0)).max(1 - EXPONENT_BIAS);
    let mantissa = (value * power_of_two(mantissa_bits as i32 - exponent)).round_ties_even() as u32;
    ((((exponent + EXPONENT_BIAS - 1) as u32) << mantissa_bits) + mantissa).min(infinity - 1)
}

fn floor_log2(value: f32) -> i32 {
    (value.to_bits() >> 23 & 0xff) as i32 - 127
}

fn power_of_two(exponent: i32) -> f32 {
    f32::from_bits(((exponent + 127) as u32) << 23)
}

/// What one unit of mantissa is worth at a biased shared exponent.
fn shared_step(exponent: i32) -> f32 {
    power_of_two(exponent - EXPONENT_BIAS - MANTISSA_BITS)
}

fn encode_shared_exponent([red, green, blue, _]: [f32; 4]) -> u32 {
    let limit = 511.0 * shared_step(31);
    let color = [red, green, blue].map(|value| if value > 0.0 { value.min(limit) } else { 0.0 });
    let largest = color.into_iter().fold(0.0, f32::max);
    let mantissa = |value: f32, exponent| (value / shared_step(exponent) + 0.5) as u32;
    let mut exponent = (floor_log2(largest) + EXPONENT_BIAS + 1).max(0);
    exponent += (mantissa(largest, exponent) >> MANTISSA_BITS) as i32;
    color.into_iter().rfold(exponent as u32, |word, value| word << MANTISSA_BITS | mantissa(value, exponent))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encoded(format: Format, color: [f32; 4]) -> u32 {
        let mut bytes = [0; 4];
        TexelCodec::new(format).encode(color.map(f32::to_bits), &mut bytes);
        u32::from_le_bytes(bytes)
    }

    #[test]
    fn known_encodings() {
        assert_eq!(encoded(Format::B8G8R8A8_SRGB, [0.5, 2.0, -1.0, 0.5]), 0x80bc_ff00);
        assert_eq!(encoded(Format::R8G8_SNORM, [-1.5, 0.5, 0.0, 0.0]), 0x4081);
        assert_eq!(encoded(Format::X8_D24_UNORM_PACK32, [1.0; 4]), 0xff_ffff);
        assert_eq!(encoded(Format::B10G11R11_UFLOAT_PACK32, [1.0, -1.0, 1e9, 0.0]), 0x3df << 22 | 0x3c0);
        assert_eq!(encoded(Format::E5B9G9R9_UFLOAT_PACK32, [1.0, 0.5, 0.0, 0.0]), 16 << 27 | 128 << 9 | 256);
    }

    #[test]
    fn decoded_values_survive_encoding() {
        let mut random = fastrand::Rng::with_seed(1);
        for &format in Format::ALL {
            if !matches!(format.info().encoding, Encoding::Plain | Encoding::SharedExponent) {
                continue;
            }
            let codec = TexelCodec::new(format);
            let is_nan = |word: u32| !format.is_integer() && f32::from_bits(word).is_nan();
            for _ in 0..200 {
                let mut bytes = random.u128(..).to_le_bytes();
                let texel = codec.decode(&bytes);
                codec.encode(texel, &mut bytes);
                assert!(
                    texel.into_iter().any(is_nan) || codec.decode(&bytes) == texel,
                    "{format:?} {texel:x?}"
                );
            }
        }
    }
}
