//! The circular functions and their inverses.

use super::{polynomial, with_sign_of};
use crate::shader::ir::{Builder, Value};
use std::f32::consts::{FRAC_1_PI, FRAC_PI_2, PI};

/// `sin(x) / x` and `cos(x)` in `x^2`, up to a quarter turn.
const SIN: [f32; 4] = [1.0, -0.166_656_8, 0.008_312_365, -0.000_184_921_6];
const COS: [f32; 5] = [1.0, -0.499_999_3, 0.041_663_99, -0.001_385_592_6, 0.000_023_194_37];
/// `atan(x) / x` in `x^2`, on [0, 1].
const ATAN: [f32; 6] = [1.0, -0.333_088_96, 0.196_182_73, -0.122_513_905, 0.058_768_936, -0.013_954_556];
/// `acos(x) / sqrt(1 - x)` on [0, 1].
const ACOS: [f32; 5] = [1.570_787_9, -0.214_124_63, 0.084_666_53, -0.035_756_24, 0.008_648_513];
/// Adding this rounds to a whole number, and leaves that number in the low bits.
const ROUNDER: f32 = 12_582_912.0;
/// What `PI` lacks.
const PI_REST: f32 = (std::f64::consts::PI - PI as f64) as f32;

/// Cody and Waite's reduction: what remains of `x` after whole half turns, and the sign bit that those contribute.
fn reduce(b: &Builder, x: Value) -> (Value, Value) {
    b.with_exact(true, || {
        let rounded = b.fma(x, FRAC_1_PI, ROUNDER);
        let turns = b.sub(rounded, ROUNDER);
        (b.fma(turns, -PI_REST, b.fma(turns, -PI, x)), b.shl(b.as_int(rounded), 31))
    })
}

fn reduced_sin(b: &Builder, x: Value) -> Value {
    b.mul(polynomial(b, b.mul(x, x), &SIN), x)
}

fn reduced_cos(b: &Builder, x: Value) -> Value {
    polynomial(b, b.mul(x, x), &COS)
}

fn periodic(b: &Builder, x: Value, reduced: fn(&Builder, Value) -> Value) -> Value {
    let (rest, sign) = reduce(b, x);
    // The reduction fails for huge angles, and the result must stay in range even then.
    let result = b.min(1.0, b.max(-1.0, reduced(b, rest)));
    b.as_float(b.xor(b.as_int(result), sign))
}

pub fn sin(b: &Builder, x: Value) -> Value {
    periodic(b, x, reduced_sin)
}

pub fn cos(b: &Builder, x: Value) -> Value {
    periodic(b, x, reduced_cos)
}

pub fn tan(b: &Builder, x: Value) -> Value {
    let (rest, _) = reduce(b, x);
    b.div(reduced_sin(b, rest), reduced_cos(b, rest))
}

/// The angle of a point whose coordinates are not negative.
fn first_quadrant_angle(b: &Builder, y: Value, x: Value) -> Value {
    let lesser = b.min(y, x);
    let ratio =
        b.select(b.eq(lesser, f32::INFINITY), 1.0, b.div(lesser, b.max(f32::MIN_POSITIVE, b.max(x, y))));
    let angle = b.mul(polynomial(b, b.mul(ratio, ratio), &ATAN), ratio);
    b.select(b.gt(y, x), b.sub(FRAC_PI_2, angle), angle)
}

pub fn atan(b: &Builder, x: Value) -> Value {
    with_sign_of(b, first_quadrant_angle(b, b.abs(x), b.value(1.0)), x)
}

pub fn atan2(b: &Builder, y: Value, x: Value) -> Value {
    let angle = first_quadrant_angle(b, b.abs(y), b.abs(x));
    with_sign_of(b, b.select(b.lt(x, 0.0), b.sub(PI, angle), angle), y)
}

pub fn asin(b: &Builder, x: Value) -> Value {
    with_sign_of(b, first_quadrant_angle(b, b.abs(x), b.sqrt(b.fma(b.neg(x), x, 1.0))), x)
}

pub fn acos(b: &Builder, x: Value) -> Value {
    let magnitude = b.abs(x);
    let angle = b.mul(polynomial(b, magnitude, &ACOS), b.sqrt(b.sub(1.0, magnitude)));
    b.select(b.lt(x, 0.0), b.sub(PI, angle), angle)
}
