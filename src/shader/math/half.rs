//! Half floats. Denormals, infinities and NaN payloads all survive.

use super::{float_bits, with_sign_of};
use crate::shader::ir::{Builder, Op, Type, Value};

/// The difference between the exponent biases, in place in an `F32`.
const REBIAS: u32 = (127 - 15) << 23;
const QUIET: u32 = 1 << 22;
/// The least `F32` NaN that has a payload within the bits of a half float.
const LEAST_HALF_NAN: u32 = 0x7f80_2000;
const HALF_INFINITY: u32 = 0x7c00;
const LARGEST_HALF: f64 = 65504.0;
pub const SMALLEST_NORMAL_HALF: f32 = 1.0 / 16384.0;

/// The half float in the low 16 bits of an `I32`. The high bits are ignored.
pub fn f16_to_f32(b: &Builder, bits: Value) -> Value {
    let magnitude = b.and(bits, 0x7fff);
    let rebias = b.select(b.lt(magnitude, HALF_INFINITY), REBIAS, 2 * REBIAS);
    let normal = b.add(b.shl(magnitude, 13), rebias);
    let denormal = b.as_int(b.mul(b.convert(magnitude, Type::F32), SMALLEST_NORMAL_HALF / 1024.0));
    let sign = b.and(b.shl(bits, 16), 1u32 << 31);
    b.as_float(b.or(b.select(b.lt(magnitude, 0x400), denormal, normal), sign))
}

/// The bits of the nearest half float, ties to even, zero-extended in an `I32`.
pub fn f32_to_f16(b: &Builder, x: Value) -> Value {
    let magnitude = b.and(b.as_int(x), 0x7fff_ffff);
    let truncated = b.ushr(magnitude, 13);
    let rounded = b.add(b.add(magnitude, 0xfffu32.wrapping_sub(REBIAS)), b.and(truncated, 1));
    let normal = b.min(b.ushr(rounded, 13), HALF_INFINITY);
    // Next to one half, an `F32` has the spacing of the denormal half floats.
    let denormal =
        b.sub(b.as_int(b.with_exact(true, || b.add(b.as_float(magnitude), 0.5))), 0.5f32.to_bits());
    let nan =
        b.select(b.lt(magnitude, LEAST_HALF_NAN), HALF_INFINITY | QUIET >> 13, b.and(truncated, 0x7fff));
    let number = b.select(b.lt(magnitude, SMALLEST_NORMAL_HALF.to_bits()), denormal, normal);
    let unsigned = b.select(b.gt(magnitude, f32::INFINITY.to_bits()), nan, number);
    b.or(unsigned, b.and(b.ushr(b.as_int(x), 16), 0x8000))
}

/// The power of two whose 1024th is the spacing of the half floats around `x`.
fn binade(b: &Builder, x: Value) -> Value {
    let ty = b.type_of(x);
    let exponent_field = if ty.is_wide() { f64::INFINITY.to_bits() } else { f32::INFINITY.to_bits().into() };
    b.clamp(b.bitcast(b.and(float_bits(b, x), exponent_field), ty), SMALLEST_NORMAL_HALF, 65536.0)
}

/// Rounds a magnitude to the spacing of half floats, without regard to their range.
fn round_magnitude(b: &Builder, magnitude: Value, binade: Value) -> Value {
    let spare_bits = if b.type_of(magnitude).is_wide() { 42 } else { 13 };
    b.with_exact(true, || {
        let rounder = b.mul(binade, 2f64.powi(spare_bits));
        b.sub(b.add(magnitude, rounder), rounder)
    })
}

/// [`Op::UnpackHalf`] from [`Op::FromHalf`], which sets the quiet bit of every NaN.
pub fn unpack_half_by_conversion(b: &Builder, bits: Value) -> Value {
    let quiet = b.emit_one(Op::FromHalf, &[bits], Type::F32);
    b.select(b.ne(quiet, quiet), b.as_float(b.and(b.as_int(quiet), b.or(b.shl(bits, 13), !QUIET))), quiet)
}

/// [`Op::PackHalf`] from [`Op::ToHalf`].
pub fn pack_half_by_conversion(b: &Builder, x: Value) -> Value {
    let quiet = b.emit_one(Op::ToHalf, &[x], Type::I32);
    let has_payload = b.ge(b.and(b.as_int(x), i32::MAX), LEAST_HALF_NAN);
    b.select(has_payload, b.and(quiet, b.ushr(b.or(b.as_int(x), !QUIET), 13)), quiet)
}

/// An `F32` or `F64` rounded to the nearest half float, ties to even, in the same type.
pub fn round_to_half(b: &Builder, x: Value) -> Value {
    if b.type_of(x).is_wide() {
        round_to_half_by_addition(b, x)
    } else {
        b.emit_one(Op::RoundToHalf, &[x], Type::F32)
    }
}

/// A NaN becomes quiet, and keeps all of its payload.
pub fn round_to_half_by_addition(b: &Builder, x: Value) -> Value {
    let rounded = round_magnitude(b, b.abs(x), binade(b, x));
    with_sign_of(b, b.select(b.gt(rounded, LARGEST_HALF), f64::INFINITY, rounded), x)
}

/// As [`round_to_half`], towards zero.
pub fn truncate_to_half(b: &Builder, x: Value) -> Value {
    let (magnitude, binade) = (b.abs(x), binade(b, x));
    let nearest = round_magnitude(b, magnitude, binade);
    let below = b.select(b.gt(nearest, magnitude), b.sub(nearest, b.mul(binade, 1.0 / 1024.0)), nearest);
    with_sign_of(
        b,
        b.select(b.lt(magnitude, f64::INFINITY), b.min(below, LARGEST_HALF), round_to_half(b, magnitude)),
        x,
    )
}
