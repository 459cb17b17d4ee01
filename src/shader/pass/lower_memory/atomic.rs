//! Atomics: one scalar operation for each active lane, or one for all if they share their address.
//!
//! What is left for the code generators is a load, an exchange, an addition and a compare-exchange.

use super::{Place, for_each_lane};
use crate::shader::ir::{AtomicOp, Builder, Op, Type, Value, Values};

impl Place<'_> {
    pub(super) fn atomic(&self, op: AtomicOp, operands: &[Value], mask: Value) -> Value {
        let (b, ty) = (self.b, self.b.type_of(operands[0]));
        if self.stride == Some(0)
            && let Some(identity) = identity(b, op, ty)
        {
            let is_inside = self.holds(ty.bits() / 8);
            let address = b.select(is_inside, self.aligned_address(ty), b.emit_one(Op::Sink, &[], Type::I64));
            let operands = b.select(mask, operands[0], identity);
            let old = if ty.is_float() {
                in_lane_order(b, op, address, operands)
            } else {
                combined(b, op, address, operands, identity)
            };
            return b.select(is_inside, old, b.constant(ty, 0));
        }
        let active = b.and(mask, self.scattered().holds(ty.bits() / 8));
        let place = if op == AtomicOp::Add { self.prefetched(active) } else { *self };
        for_each_lane(b, active, &[b.constant(ty, 0)], |lane, results| {
            let operands: Values = operands.iter().map(|&operand| b.read_lane(operand, lane)).collect();
            let old = single(b, op, place.of_lane(lane).aligned_address(ty), &operands);
            Values::from_slice(&[b.select(b.eq(b.lane_index(), lane), old, results[0])])
        })[0]
    }

    /// Locked operations would fetch their cache lines from other cores one at a time, so this asks for all first.
    fn prefetched(&self, active: Value) -> Self {
        let b = self.b;
        // Only a workgroup's own memory has a constant size.
        let is_private = self.size.is_some_and(|size| b.constant_bits(size).is_some());
        if !self.features.prefetches || !self.has_one_base || self.stride.is_some() || is_private {
            return *self;
        }
        let prefetch = |lane, running: &[Value]| {
            let args = [running[0], b.read_lane(self.offset, lane)];
            b.emit(Op::Prefetch { to_write: true }, &args, &[Type::I64])
        };
        Self { address: for_each_lane(b, active, &[self.address], prefetch)[0], ..*self }
    }

    /// Every active lane adds the same uniform step to the same word, which a count of the lanes can sum.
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

/// The operand that changes nothing, if there is one.
fn identity(b: &Builder, op: AtomicOp, ty: Type) -> Option<Value> {
    let bits = match op {
        AtomicOp::Load | AtomicOp::Exchange | AtomicOp::CompareExchange => return None,
        AtomicOp::Add if ty.is_float() => ty.sign_bit(),
        AtomicOp::Min | AtomicOp::Max if ty.is_float() => ty.ones(),
        AtomicOp::Add | AtomicOp::UMax | AtomicOp::Or | AtomicOp::Xor => 0,
        AtomicOp::UMin | AtomicOp::And => ty.ones(),
        AtomicOp::Min => ty.sign_bit() - 1,
        AtomicOp::Max => ty.sign_bit(),
    };
    Some(b.constant(ty, bits))
}

/// What memory holds after an operation that has an identity.
fn apply(b: &Builder, op: AtomicOp, old: Value, operand: Value) -> Value {
    let or_number = |extreme| match b.type_of(old).is_float() {
        true => b.select(b.and(b.ne(old, old), b.eq(operand, operand)), operand, extreme),
        false => extreme,
    };
    match op {
        AtomicOp::Add => b.add(old, operand),
        AtomicOp::Min => or_number(b.min(operand, old)),
        AtomicOp::Max => or_number(b.max(operand, old)),
        AtomicOp::UMin => b.umin(old, operand),
        AtomicOp::UMax => b.umax(old, operand),
        AtomicOp::And => b.and(old, operand),
        AtomicOp::Or => b.or(old, operand),
        AtomicOp::Xor => b.xor(old, operand),
        AtomicOp::Load | AtomicOp::Exchange | AtomicOp::CompareExchange => {
            unreachable!("{op:?} has no identity")
        }
    }
}

/// Integer operations associate, so the lanes are reduced first. A scan, which is often dead, gives each lane what
/// it would have found.
fn combined(b: &Builder, op: AtomicOp, address: Value, operands: Value, identity: Value) -> Value {
    let (ty, distances) = (b.type_of(operands), || (0..b.lanes().ilog2()).map(|step| 1_u32 << step));
    let total = distances()
        .fold(operands, |x, mask| apply(b, op, x, b.emit_one(Op::ShuffleXor(mask as u8), &[x], ty)));
    let first = single(b, op, address, &[b.read_lane(total, 0)]);
    let from_below = |x, distance| {
        let lane = b.lane_index();
        b.select(b.lt(lane, distance), identity, b.emit_one(Op::Shuffle, &[x, b.sub(lane, distance)], ty))
    };
    let earlier =
        distances().fold(from_below(operands, 1), |x, distance| apply(b, op, from_below(x, distance), x));
    apply(b, op, first, earlier)
}

/// Floats round as they would one lane at a time, so the width does not show.
fn in_lane_order(b: &Builder, op: AtomicOp, address: Value, operands: Value) -> Value {
    let each: Values = (0..b.lanes()).map(|lane| b.read_lane(operands, lane)).collect();
    let first =
        update(b, address, each[0], |old| each.iter().fold(old, |old, &operand| apply(b, op, old, operand)));
    let (mut found, mut running) = (first, first);
    for (lane, &earlier) in (1..b.lanes()).zip(&each) {
        running = apply(b, op, running, earlier);
        found = b.select(b.eq(b.lane_index(), lane), running, found);
    }
    found
}

/// With uniform operands.
fn single(b: &Builder, op: AtomicOp, address: Value, operands: &[Value]) -> Value {
    match op {
        AtomicOp::Load | AtomicOp::Exchange | AtomicOp::CompareExchange => scalar(b, op, address, operands),
        AtomicOp::Add if !b.type_of(operands[0]).is_float() => scalar(b, op, address, operands),
        _ => update(b, address, operands[0], |old| apply(b, op, old, operands[0])),
    }
}

/// An atomic on the bits of numbers of any type.
fn scalar(b: &Builder, op: AtomicOp, address: Value, operands: &[Value]) -> Value {
    let ty = b.type_of(operands[0]);
    let bits = operands.iter().map(|&operand| b.bitcast(operand, ty.as_integer()));
    let args: Values = [address].into_iter().chain(bits).collect();
    b.bitcast(b.emit_one(Op::AtomicScalar(op), &args, ty.as_integer()), ty)
}

/// Replaces a number of the type of `like`, and gives the old one. A write that would change nothing is left out, so
/// that cores can share the cache line of a maximum that has settled.
fn update(b: &Builder, address: Value, like: Value, change: impl FnOnce(Value) -> Value) -> Value {
    let ty = b.type_of(like);
    let is_same = |x, y| b.eq(b.bitcast(x, ty.as_integer()), b.bitcast(y, ty.as_integer()));
    b.block_with(&[ty], |exit| {
        b.loop_with(&[scalar(b, AtomicOp::Load, address, &[like])], |retry, params| {
            let (old, new) = (params[0], change(params[0]));
            b.when(is_same(old, new), || b.jump_with(exit, &[old]));
            let found = scalar(b, AtomicOp::CompareExchange, address, &[new, old]);
            b.when(is_same(found, old), || b.jump_with(exit, &[old]));
            b.jump_with(retry, &[found]);
        });
    })[0]
}
