//! The sRGB transfer function for 8-bit channels. In floats, both directions err by about a hundredth of a step.

use crate::shader::ir::{Builder, PackedOp, Value};
use crate::shader::math::polynomial;

const LINEAR_SLOPE: f32 = 12.92 * 255.0;
/// In the distance below 255, so that white is exact.
const DECODE: [f32; 6] = [1.0, -8.933_537e-3, 2.369_036e-5, -1.761_138_2e-8, 2.647_021_5e-11, -7.548_41e-14];
/// In the fourth root, where the curve is nearly a parabola.
const ENCODE: [f32; 5] = [-16.475_395, 50.010_87, 286.292_8, -85.561_79, 20.742_24];

/// From a stored byte, as an `F32`.
pub fn to_linear(b: &Builder, stored: Value) -> Value {
    let curve = polynomial(b, b.sub(255.0, stored), &DECODE);
    b.select(b.lt(stored, 0.04045 * 255.0), b.mul(stored, 1.0 / LINEAR_SLOPE), curve)
}

/// From a value between 0 and 1 to an unrounded byte.
pub fn from_linear(b: &Builder, linear: Value) -> Value {
    let curve = polynomial(b, b.sqrt(b.sqrt(linear)), &ENCODE);
    b.select(b.lt(linear, 0.003_130_8), b.mul(linear, LINEAR_SLOPE), curve)
}

/// How much larger than its byte [`to_packed_linear`] makes white, as a power of two.
pub const PACKED_SHIFT: u8 = 7;

/// From a stored byte in each half of a word to two 15-bit integers, within an eighth of a step.
pub fn to_packed_linear(b: &Builder, stored: Value) -> Value {
    // The linear segment, and past its end a polynomial on top of it, all in units of 2^-15.
    const SLOPE: i16 = 2536;
    const KNEE: i16 = 1088;
    const CURVE: [i16; 4] = [-260, 19776, 17484, -4165];
    let both = |half: i16| b.value(u32::from(half as u16) * 0x1_0001);
    let (add, mul) = (|x, y| b.packed(PackedOp::Add, &[x, y]), |x, y| b.packed(PackedOp::MulRound, &[x, y]));
    let x = b.packed(PackedOp::Shl(PACKED_SHIFT), &[stored]);
    let past_knee = b.packed(PackedOp::SubSaturateUnsigned, &[x, both(KNEE)]);
    let lower_terms = CURVE[..3].iter().rev();
    let curve = lower_terms.fold(both(CURVE[3]), |sum, &term| add(mul(sum, past_knee), both(term)));
    add(mul(curve, past_knee), mul(x, both(SLOPE)))
}
