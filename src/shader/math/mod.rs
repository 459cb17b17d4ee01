//! Transcendental functions and half floats, as inline IR. Operands are `F32` unless a comment says otherwise.
//!
//! The coefficients are minimax fits, about as short as the precision that Vulkan requires allows.

mod exponential;
mod fused;
mod half;
mod trigonometric;

pub use exponential::*;
pub use fused::{fuse_doubles, fused_f64};
pub use half::*;
pub use trigonometric::*;

use super::ir::{Builder, Value};

/// Horner's scheme, with `coefficients` from the constant term up.
pub fn polynomial(b: &Builder, x: Value, coefficients: &[f32]) -> Value {
    let (&highest, rest) = coefficients.split_last().expect("a polynomial has a term");
    rest.iter().rev().fold(b.value(highest), |sum, &coefficient| b.fma(x, sum, coefficient))
}

/// The bits of an `F32` or `F64`, as an integer of the same width.
pub fn float_bits(b: &Builder, x: Value) -> Value {
    b.bitcast(x, b.type_of(x).as_integer())
}

/// `magnitude`, whose sign bit must be clear, with the sign of `sign`. Both are `F32` or both `F64`.
pub fn with_sign_of(b: &Builder, magnitude: Value, sign: Value) -> Value {
    let ty = b.type_of(magnitude);
    let sign_bit = b.and(float_bits(b, sign), ty.sign_bit());
    b.bitcast(b.or(float_bits(b, magnitude), sign_bit), ty)
}
