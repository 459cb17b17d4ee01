//! Fused multiply-add of 64-bit floats from plain arithmetic, which gives the same bits with or without FMA hardware.

use crate::shader::ir::{Builder, Type, Value};

/// `x * y + z`, rounded once, by Boldo and Melquiond's method. Where splitting a factor overflows it rounds twice,
/// and where the product's low half underflows its last bit may differ.
pub fn fused_f64(b: &Builder, x: Value, y: Value, z: Value) -> Value {
    b.with_exact(true, || {
        let (product, product_error) = exact_product(b, x, y);
        let (sum, sum_error) = exact_sum(b, z, product);
        let correction = sum_rounded_to_odd(b, sum_error, product_error);
        let size = b.abs(correction);
        b.select(b.and(b.gt(size, 0.0), b.lt(size, f64::INFINITY)), b.add(sum, correction), sum)
    })
}

/// The rounded sum, and what the rounding lost.
fn exact_sum(b: &Builder, x: Value, y: Value) -> (Value, Value) {
    let sum = b.add(x, y);
    let taken = b.sub(sum, x);
    (sum, b.add(b.sub(x, b.sub(sum, taken)), b.sub(y, taken)))
}

/// The rounded product, and what the rounding lost.
fn exact_product(b: &Builder, x: Value, y: Value) -> (Value, Value) {
    let [(x_high, x_low), (y_high, y_low)] = [x, y].map(|factor| {
        let scaled = b.mul(factor, f64::from((1 << 27) + 1));
        let high = b.sub(scaled, b.sub(scaled, factor));
        (high, b.sub(factor, high))
    });
    let product = b.mul(x, y);
    let terms = [(x_high, y_high), (x_high, y_low), (x_low, y_high), (x_low, y_low)];
    (product, terms.into_iter().fold(b.neg(product), |error, (x, y)| b.add(error, b.mul(x, y))))
}

fn sum_rounded_to_odd(b: &Builder, x: Value, y: Value) -> Value {
    let (sum, error) = exact_sum(b, x, y);
    let bits = b.bitcast(sum, Type::I64);
    // -1 if rounding went away from zero.
    let step = b.shr(b.xor(bits, b.bitcast(error, Type::I64)), 63);
    b.select(b.gt(b.abs(error), 0.0), b.bitcast(b.or(b.add(bits, step), 1), Type::F64), sum)
}
