//! Atomics: one scalar operation for each active lane.

use super::{Place, for_each_lane};
use crate::shader::ir::{AtomicOp, Builder, Op, Type, Value, Values};

impl Place<'_> {
    pub(super) fn atomic(&self, op: AtomicOp, operands: &[Value], mask: Value) -> Value {
        let (b, ty) = (self.b, self.b.type_of(operands[0]));
        let active = b.and(mask, self.scattered().holds(ty.bits() / 8));
        for_each_lane(b, active, &[b.constant(ty, 0)], |lane, results| {
            let address = self.of_lane(lane).aligned_address(ty);
            let operands: Values = operands.iter().map(|&operand| b.read_lane(operand, lane)).collect();
            let old = match op {
                AtomicOp::Add | AtomicOp::Min | AtomicOp::Max if ty.is_float() => {
                    update_float(b, op, address, operands[0])
                }
                _ => scalar(b, op, address, &operands),
            };
            Values::from_slice(&[b.select(b.eq(b.lane_index(), lane), old, results[0])])
        })[0]
    }

    /// Every active lane adds the same uniform step to the same word, which one operation can do for all.
    pub(super) fn count(&self, step: Value, mask: Value) -> Value {
        let b = self.b;
        let steps_of = |lanes| b.mul(b.emit_one(Op::PopCount, &[lanes], Type::I32), step);
        let (is_inside, active) = (self.holds(4), b.ballot(mask));
        let address =
            b.select(is_inside, self.aligned_address(Type::I32), b.emit_one(Op::Sink, &[], Type::I64));
        let first = scalar(b, AtomicOp::Add, address, &[steps_of(active)]);
        let earlier = b.and(active, b.sub(b.shl(1, b.lane_index()), 1));
        b.select(is_inside, b.add(first, steps_of(earlier)), 0)
    }

    /// A misaligned locked access may span two cache lines, which some kernels punish with a signal.
    fn aligned_address(&self, ty: Type) -> Value {
        self.b.and(self.b.offset_address(self.address, self.offset), -(ty.bits() as i32 / 8))
    }
}

/// An atomic on the bits of numbers of any type.
fn scalar(b: &Builder, op: AtomicOp, address: Value, operands: &[Value]) -> Value {
    let ty = b.type_of(operands[0]);
    let bits = operands.iter().map(|&operand| b.bitcast(operand, ty.as_integer()));
    let args: Values = [address].into_iter().chain(bits).collect();
    b.bitcast(b.emit_one(Op::AtomicScalar(op), &args, ty.as_integer()), ty)
}

fn update_float(b: &Builder, op: AtomicOp, address: Value, operand: Value) -> Value {
    let ty: Type = b.type_of(operand);
    b.block_with(&[ty], |exit| {
        b.loop_with(&[scalar(b, AtomicOp::Load, address, &[operand])], |retry, params| {
            let old = params[0];
            let new = match op {
                AtomicOp::Add => b.with_exact(true, || b.add(old, operand)),
                AtomicOp::Min => b.select(b.ne(old, old), operand, b.min(operand, old)),
                _ => b.select(b.ne(old, old), operand, b.max(operand, old)),
            };
            let found = scalar(b, AtomicOp::CompareExchange, address, &[new, old]);
            let [found_bits, old_bits] = [found, old].map(|value| b.bitcast(value, ty.as_integer()));
            b.when(b.eq(found_bits, old_bits), || b.jump_with(exit, &[old]));
            b.jump_with(retry, &[found]);
        });
    })[0]
}
