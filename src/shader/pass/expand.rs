//! Spells out the operations that a code generator has no instruction for.

use super::{Features, rebuild};
use crate::shader::ir::{Builder, Function, Inst, Op, Type, Value};
use crate::shader::math;
use smallvec::smallvec;

/// The function is settled, so what is built here rounds as it is written.
pub fn run(function: Function, features: Features) -> Function {
    let is_missing = |op: Op, from: Type, to: Type| match op {
        Op::UnpackHalf | Op::PackHalf => true,
        Op::FromHalf | Op::ToHalf | Op::RoundToHalf => !features.half_floats,
        Op::Fma(..) => to == Type::F64 && !features.fused_doubles,
        Op::UConvert => from.is_float() != to.is_float() && (from.is_wide() || to.is_wide()),
        Op::LookUp(_) => !features.look_ups,
        _ => false,
    };
    let needs = |inst: &Inst| match (inst.args.first(), inst.results.first()) {
        (Some(&arg), Some(&result)) => is_missing(inst.op, function.type_of(arg), function.type_of(result)),
        _ => false,
    };
    let mut is_needed = false;
    function.for_each_inst(|inst| is_needed |= needs(inst));
    if !is_needed {
        return function;
    }
    rebuild("expand", &function, |copier| {
        let b = copier.b;
        b.splice_instructions(&function, &mut |inst, args| {
            needs(inst)
                .then(|| smallvec![expand(b, inst.op, args, function.type_of(inst.results[0]), features)])
        });
    })
}

fn expand(b: &Builder, op: Op, args: &[Value], to: Type, features: Features) -> Value {
    let x = args[0];
    match op {
        Op::UnpackHalf if features.half_floats => math::unpack_half_by_conversion(b, x),
        Op::PackHalf if features.half_floats => math::pack_half_by_conversion(b, x),
        Op::UnpackHalf => math::f16_to_f32(b, x),
        Op::PackHalf => math::f32_to_f16(b, x),
        // A product with 1 makes a NaN quiet.
        Op::FromHalf => b.mul(math::f16_to_f32(b, x), 1.0),
        Op::ToHalf => math::f32_to_f16(b, b.mul(x, 1.0)),
        Op::RoundToHalf => b.as_float(b.and(b.as_int(math::round_to_half_by_addition(b, x)), !0x1fff)),
        Op::Fma(product, addend) => math::fused_f64(b, [product, addend], [x, args[1], args[2]]),
        Op::LookUp(memory) => b.load_scalar(Type::I32, memory, x, b.shl(args[1], 2)),
        _ if to.is_float() => unsigned_to_float(b, x, to),
        _ => float_to_unsigned(b, x, to),
    }
}

fn unsigned_to_float(b: &Builder, x: Value, to: Type) -> Value {
    if b.type_of(x) == Type::I32 {
        return b.add(b.convert(b.xor(x, Type::I32.sign_bit()), to), Type::I32.sign_bit());
    }
    // The bit that halving drops still decides a tie.
    let half = b.convert(b.or(b.ushr(x, 1), b.and(x, 1)), to);
    b.select(b.lt(x, 0), b.add(half, half), b.convert(x, to))
}

fn float_to_unsigned(b: &Builder, x: Value, to: Type) -> Value {
    let (positive, sign) = (b.trunc(b.max(x, 0.0)), to.sign_bit());
    let upper = b.xor(b.convert(b.sub(positive, sign), to), sign);
    let large = b.select(b.lt(positive, 2.0 * sign as f64), upper, to.ones());
    b.select(b.lt(positive, sign), b.convert(positive, to), large)
}
