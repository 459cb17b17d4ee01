//! Rounding by addition. A sum that lands where floats are one apart holds its integer in its low bits, so a fused
//! multiply-add scales, rounds and converts at once.

use crate::shader::ir::{Builder, Operand, Value};

/// Floats are one apart from here to twice as much.
pub const UNSIGNED_ORIGIN: f32 = (1 << 23) as f32;
/// The middle of that range.
pub const SIGNED_ORIGIN: f32 = 1.5 * UNSIGNED_ORIGIN;

/// The integer nearest to a product between 0 and 2^23.
pub fn round_product(b: &Builder, x: Value, y: impl Operand) -> Value {
    b.and(b.as_int(b.fma(x, y, UNSIGNED_ORIGIN)), 0xff_ffff)
}
