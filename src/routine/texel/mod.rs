//! Texel codecs, driven by the format table.
//!
//! A stored texel is one to four `I32` words. A decoded one is four `F32`s, or `I32`s for an integer format.

mod decode;
mod encode;
mod memory;
pub mod srgb;

pub use decode::{absent, decode, field, normalize, steps};
pub use encode::{encode, encode_unorm};
pub use memory::{load, store};

use crate::format::{Channel, Numeric};
use crate::shader::ir::{Builder, Value};

pub type Texel = [Value; 4];

const SHARED_MANTISSA_BITS: i32 = 9;
const SHARED_EXPONENT_OFFSET: i32 = 27;
/// Of half floats, and of the smaller floats of packed formats.
const SMALL_EXPONENT_BIAS: i32 = 15;
const SMALL_EXPONENT_BITS: u32 = 5;
pub const FLOAT_EXPONENT_BIAS: i32 = 127;
pub const FLOAT_MANTISSA_BITS: u32 = 23;

/// The largest unsigned number of this many bits, or of a whole word.
pub fn all_ones(bits: u32) -> u32 {
    u32::MAX.unbounded_shr(32u32.saturating_sub(bits))
}

/// Brings a float into the range that a normalised channel holds, and leaves any other alone.
pub fn clamp_to_range(b: &Builder, channel: Channel, value: Value) -> Value {
    match channel.numeric {
        Numeric::Unorm | Numeric::Srgb => b.clamp(value, 0.0, 1.0),
        Numeric::Snorm => b.clamp(value, -1.0, 1.0),
        _ => value,
    }
}

fn power_of_two(b: &Builder, exponent: Value) -> Value {
    b.as_float(b.shl(b.add(exponent, FLOAT_EXPONENT_BIAS), FLOAT_MANTISSA_BITS))
}
