//! Fused multiply-add of 64-bit floats from plain arithmetic, which gives the same bits with or without FMA hardware.

use crate::shader::host::{self, HostFunction};
use crate::shader::ir::{Builder, Op, Sign, Type, Value, fold};
use smallvec::smallvec;

/// Within these bounds no factor overflows when it is split, and no part of the product underflows.
const LARGEST: f64 = 1e270;
const SMALLEST_PRODUCT: f64 = 1e-270;

/// [`Op::Fma`] by Boldo and Melquiond's method. If any lane is near the ends of the range, each calls the folder.
pub fn fused_f64(b: &Builder, signs: [Sign; 2], operands: [Value; 3]) -> Value {
    let signed = |sign, value| if sign == Sign::Minus { b.neg(value) } else { value };
    let [x, y, z] = [signed(signs[0], operands[0]), operands[1], signed(signs[1], operands[2])];
    let (product, product_error) = exact_product(b, x, y);
    let is_large_enough = b.or(b.gt(b.abs(product), SMALLEST_PRODUCT), b.or(b.eq(x, 0.0), b.eq(y, 0.0)));
    let is_safe = [x, y, z, product]
        .into_iter()
        .fold(is_large_enough, |is_safe, term| b.and(is_safe, b.lt(b.abs(term), LARGEST)));
    let usual = || {
        let (sum, sum_error) = exact_sum(b, z, product);
        let correction = sum_rounded_to_odd(b, sum_error, product_error);
        smallvec![b.select(b.ne(correction, 0.0), b.add(sum, correction), sum)]
    };
    b.usually(b.all(is_safe), usual, || smallvec![call_for_each_lane(b, signs, operands)])[0]
}

fn call_for_each_lane(b: &Builder, signs: [Sign; 2], operands: [Value; 3]) -> Value {
    let negations =
        b.constant(Type::I64, u64::from(signs[0] == Sign::Minus) | u64::from(signs[1] == Sign::Minus) << 1);
    b.block_with(&[Type::F64], |exit| {
        b.loop_with(&[b.value(0), operands[0]], |next, params| {
            let (lane, results) = (params[0], params[1]);
            b.when(b.eq(lane, b.lanes()), || b.jump_with(exit, &[results]));
            let [x, y, z] = operands.map(|operand| b.bitcast(b.read_lane(operand, lane), Type::I64));
            let bits = host::call(b, HostFunction::FuseDoubles, [x, y, z, negations]);
            b.jump_with(
                next,
                &[b.add(lane, 1), b.select(b.eq(b.lane_index(), lane), b.bitcast(bits, Type::F64), results)],
            );
        });
    })[0]
}

/// Takes and gives the bits of doubles. The two low bits of `negations` are those of the product and the addend.
pub extern "C" fn fuse_doubles(x: u64, y: u64, z: u64, negations: u64) -> u64 {
    let [product, addend] = [1, 2].map(|bit| if negations & bit == 0 { Sign::Plus } else { Sign::Minus });
    fold(Op::Fma(product, addend), Type::F64, &[x, y, z], Type::F64).unwrap_or_default()
}

/// Knuth's two-sum: the rounded sum, and what the rounding lost.
fn exact_sum(b: &Builder, x: Value, y: Value) -> (Value, Value) {
    let sum = b.add(x, y);
    let taken = b.sub(sum, x);
    (sum, b.add(b.sub(x, b.sub(sum, taken)), b.sub(y, taken)))
}

/// Dekker's product, with Veltkamp's split: the rounded product, and what the rounding lost.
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
