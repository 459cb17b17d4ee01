//! The sRGB transfer function for 8-bit channels. Both directions err by about a hundredth of a step.

use crate::shader::ir::{Builder, Value};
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
