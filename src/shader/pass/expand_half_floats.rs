//! Spells out the conversions of half floats, for code that has no instruction for them.

use super::rebuild;
use crate::shader::ir::{Function, Op};
use crate::shader::math;
use smallvec::smallvec;

pub fn expand_half_floats(function: Function) -> Function {
    let mut is_needed = false;
    function.for_each_inst(|inst| is_needed |= matches!(inst.op, Op::FromHalf | Op::ToHalf));
    if !is_needed {
        return function;
    }
    rebuild(&function, |copier| {
        let b = copier.b;
        let quiet = |x| b.with_exact(true, || b.mul(x, 1.0));
        b.splice(&function, &mut |op, args| match op {
            Op::FromHalf => Some(smallvec![quiet(math::f16_to_f32(b, args[0]))]),
            Op::ToHalf => Some(smallvec![math::f32_to_f16(b, quiet(args[0]))]),
            _ => None,
        });
    })
}
