//! Exponentials, logarithms and the hyperbolic functions. Denormal operands and results count as zero.

use super::{polynomial, with_sign_of};
use crate::shader::ir::{Builder, Type, Value};
use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// `2^x` on [0, 1].
const EXP2: [f32; 6] = [1.0, 0.693_151_3, 0.240_164_44, 0.055_799_92, 0.009_017_023, 0.001_867_133_3];
/// The even and odd terms of `log2(1 + x) / x`, for `1 + x` within a factor of the root of 2 from 1.
const LOG2_EVEN: [f32; 4] = [1.442_694_8, 0.480_939_45, 0.286_707_6, 0.236_889_51];
const LOG2_ODD: [f32; 4] = [-0.721_357_17, -0.360_087_16, -0.250_069_74, -0.145_741_37];
/// Up to this whole exponent, repeated squaring is cheaper than a logarithm and an exponential.
const LARGEST_SQUARED_POWER: f32 = 128.0;

pub fn exp2(b: &Builder, x: Value) -> Value {
    // In this operand order a NaN survives. The limits give the exponent fields of zero and infinity.
    let x = b.min(128.0, b.max(-127.0, x));
    let whole = b.floor(x);
    let scale = b.as_float(b.shl(b.add(b.convert(whole, Type::I32), 127), 23));
    b.mul(polynomial(b, b.sub(x, whole), &EXP2), scale)
}

pub fn exp(b: &Builder, x: Value) -> Value {
    exp2(b, b.mul(x, LOG2_E))
}

/// Right for positive normal numbers only.
fn log2_of_normal(b: &Builder, x: Value) -> Value {
    let shifted = b.sub(b.as_int(x), FRAC_1_SQRT_2.to_bits());
    let mantissa = b.as_float(b.add(b.and(shifted, 0x7f_ffff), FRAC_1_SQRT_2.to_bits()));
    let f = b.sub(mantissa, 1.0);
    // Two short chains have half the latency of one long one.
    let square = b.mul(f, f);
    let quotient = b.fma(polynomial(b, square, &LOG2_ODD), f, polynomial(b, square, &LOG2_EVEN));
    b.fma(quotient, f, b.convert(b.shr(shifted, 23), Type::F32))
}

pub fn log2(b: &Builder, x: Value) -> Value {
    let finite = b.select(b.lt(x, f32::MIN_POSITIVE), f32::NEG_INFINITY, log2_of_normal(b, x));
    b.select(b.lt(x, 0.0), f32::NAN, b.select(b.lt(x, f32::INFINITY), finite, x))
}

pub fn log(b: &Builder, x: Value) -> Value {
    b.mul(log2(b, x), LN_2)
}

/// Zero where `x` is zero or negative, which Vulkan leaves open.
pub fn pow(b: &Builder, x: Value, y: Value) -> Value {
    match b.constant_bits(y).map(|bits| f32::from_bits(bits as u32)) {
        Some(0.5) => b.sqrt(x),
        Some(y) if y.fract() == 0.0 && (1.0..=LARGEST_SQUARED_POWER).contains(&y) => {
            whole_power(b, x, y as u32)
        }
        _ => {
            let logarithm = b.select(b.lt(x, f32::INFINITY), log2_of_normal(b, x), x);
            let exponent = b.select(b.eq(y, 0.0), 0.0, b.mul(y, logarithm));
            b.select(b.lt(x, f32::MIN_POSITIVE), 0.0, exp2(b, exponent))
        }
    }
}

fn whole_power(b: &Builder, x: Value, exponent: u32) -> Value {
    (0..exponent.ilog2()).rev().fold(x, |power, bit| {
        let square = b.mul(power, power);
        if exponent >> bit & 1 == 1 { b.mul(square, x) } else { square }
    })
}

/// `e^|x| / 2` and `e^-|x| / 2`.
fn half_exponentials(b: &Builder, x: Value) -> (Value, Value) {
    let rising = exp(b, b.abs(x));
    (b.mul(rising, 0.5), b.div(0.5, rising))
}

pub fn sinh(b: &Builder, x: Value) -> Value {
    let (rising, falling) = half_exponentials(b, x);
    with_sign_of(b, b.sub(rising, falling), x)
}

pub fn cosh(b: &Builder, x: Value) -> Value {
    let (rising, falling) = half_exponentials(b, x);
    b.add(rising, falling)
}

pub fn tanh(b: &Builder, x: Value) -> Value {
    // From 10 on the result rounds to 1, and further out the quotient would be infinity over infinity.
    let rising = exp2(b, b.mul(b.min(10.0, b.abs(x)), 2.0 * LOG2_E));
    with_sign_of(b, b.div(b.sub(rising, 1.0), b.add(rising, 1.0)), x)
}

pub fn asinh(b: &Builder, x: Value) -> Value {
    with_sign_of(b, log(b, b.add(b.abs(x), b.sqrt(b.fma(x, x, 1.0)))), x)
}

pub fn acosh(b: &Builder, x: Value) -> Value {
    log(b, b.add(x, b.sqrt(b.fma(x, x, -1.0))))
}

pub fn atanh(b: &Builder, x: Value) -> Value {
    b.mul(log2(b, b.div(b.add(1.0, x), b.sub(1.0, x))), 0.5 * LN_2)
}
