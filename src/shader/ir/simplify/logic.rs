//! Identities of bitwise operations, comparisons and selections.

use crate::shader::ir::{Builder, Op, Type, Value};

impl Builder {
    pub(super) fn simplify_select(&self, condition: Value, x: Value, y: Value) -> Option<Value> {
        if let Some(bits) = self.constant_bits(condition) {
            return Some(if bits != 0 { x } else { y });
        }
        if x == y {
            return Some(x);
        }
        if let Some([condition]) = self.operands_of(condition, Op::Not) {
            return Some(self.select(condition, y, x));
        }
        let nested = |value| self.operands_of::<3>(value, Op::Select).filter(|args| args[0] == condition);
        if let Some([_, x, _]) = nested(x) {
            return Some(self.select(condition, x, y));
        }
        if let Some([_, _, y]) = nested(y) {
            return Some(self.select(condition, x, y));
        }
        if self.type_of(x) != Type::Bool {
            return None;
        }
        match (self.constant_bits(x), self.constant_bits(y)) {
            (_, Some(0)) => Some(self.and(condition, x)),
            (Some(1), _) => Some(self.or(condition, y)),
            (Some(_), _) => Some(self.and(self.not(condition), y)),
            (_, Some(_)) => Some(self.or(self.not(condition), x)),
            _ if self.operands_of(x, Op::Not) == Some([condition]) => Some(self.and(x, y)),
            _ if self.operands_of(y, Op::Not) == Some([condition]) => Some(self.or(x, y)),
            _ if x == condition => Some(self.or(x, y)),
            _ if y == condition => Some(self.and(x, y)),
            _ => None,
        }
    }

    pub(super) fn simplify_logic(&self, op: Op, args: &[Value], ty: Type) -> Option<Value> {
        match (op, args) {
            (Op::Not, &[x]) => self.operands_of(x, Op::Not).map(|[x]| x),
            (Op::Any, &[x]) => self.operands_of(x, Op::Not).map(|[x]| self.not(self.all(x))),
            (Op::All, &[x]) => self.operands_of(x, Op::Not).map(|[x]| self.not(self.any(x))),
            (Op::And | Op::Or | Op::Xor, &[x, y]) => self.simplify_bitwise(op, x, y, ty),
            (Op::Ne, &[x, y]) if ty == Type::Bool => Some(self.xor(x, y)),
            (Op::Eq, &[x, y]) if ty == Type::Bool => Some(self.not(self.xor(x, y))),
            // There is no vector instruction for this, and a `Not` usually merges into its user.
            (Op::Ne, &[x, y]) => Some(self.not(self.eq(x, y))),
            (Op::Eq | Op::Le | Op::ULe, &[x, y]) if x == y => Some(self.value(true)),
            (Op::Lt | Op::ULt, &[x, y]) if x == y => Some(self.value(false)),
            (Op::Eq, &[x, y]) => self.simplify_equality(x, y),
            (Op::ULt | Op::ULe | Op::Lt | Op::Le, &[x, y]) if ty == Type::I32 => {
                self.simplify_order(op, x, y)
            }
            _ => None,
        }
    }

    fn simplify_bitwise(&self, op: Op, x: Value, y: Value, ty: Type) -> Option<Value> {
        let (zero, ones) = (|| self.constant(ty, 0), || self.constant(ty, ty.ones()));
        if let Some(bits) = self.constant_bits(y) {
            let used_bits = if ty == Type::I32 { self.possible_bits(x).into() } else { ty.ones() };
            return match op {
                Op::And if bits & used_bits == 0 => Some(zero()),
                Op::And if bits & used_bits == used_bits => Some(x),
                Op::Or | Op::Xor if bits == 0 => Some(x),
                Op::Or if bits == ty.ones() => Some(y),
                Op::Xor if bits == ty.ones() => Some(self.not(x)),
                _ => self.merge_constants(op, x, y),
            };
        }
        if x == y {
            return Some(if op == Op::Xor { zero() } else { x });
        }
        let (not_x, not_y) = (self.operands_of(x, Op::Not), self.operands_of(y, Op::Not));
        if not_x == Some([y]) || not_y == Some([x]) {
            return Some(if op == Op::And { zero() } else { ones() });
        }
        let absorbs =
            |outer, inner| self.operands_of::<2>(outer, op).is_some_and(|args| args.contains(&inner));
        match (op, not_x, not_y) {
            (Op::And, Some([x]), Some([y])) => Some(self.not(self.or(x, y))),
            (Op::Or, Some([x]), Some([y])) => Some(self.not(self.and(x, y))),
            (Op::And | Op::Or, ..) if absorbs(x, y) => Some(x),
            (Op::And | Op::Or, ..) if absorbs(y, x) => Some(y),
            _ => None,
        }
    }

    /// `(x op c) op constant` as `x op (c op constant)`, for an associative `op`.
    pub(super) fn merge_constants(&self, op: Op, inner: Value, constant: Value) -> Option<Value> {
        let (x, bits) = self.with_constant(inner, op)?;
        let ty = self.type_of(x);
        Some(self.emit_one(op, &[x, self.emit_one(op, &[self.constant(ty, bits), constant], ty)], ty))
    }

    fn simplify_equality(&self, x: Value, y: Value) -> Option<Value> {
        let bits = self.constant_bits(y)?;
        if let Some([condition, if_true, if_false]) = self.operands_of(x, Op::Select) {
            let is_equal = |value| self.constant_bits(value).map(|arm| arm == bits);
            return Some(self.select(condition, is_equal(if_true)?, is_equal(if_false)?));
        }
        match self.operands_of(x, Op::Ballot) {
            Some([condition]) if bits == 0 => Some(self.not(self.any(condition))),
            Some([condition]) if bits == u64::from(self.all_lanes()) => Some(self.all(condition)),
            _ => (self.type_of(x) == Type::I32 && bits > self.max_of(x).into()).then(|| self.value(false)),
        }
    }

    /// Vectors compare only as signed and strict, so everything is brought to `Lt` where it can be.
    fn simplify_order(&self, op: Op, x: Value, y: Value) -> Option<Value> {
        let is_either_sign = self.is_non_negative(x) && self.is_non_negative(y);
        let min_of = |value| self.constant_bits(value).unwrap_or(0) as u32;
        if op == Op::Le || (op == Op::ULe && is_either_sign) {
            return Some(self.not(self.lt(y, x)));
        }
        if op == Op::Lt && !is_either_sign {
            return None;
        }
        let (least, most) = if op == Op::ULe { (y, x) } else { (x, y) };
        // These two decide `least < most`.
        if self.max_of(least) < min_of(most) {
            Some(self.value(op != Op::ULe))
        } else if min_of(least) >= self.max_of(most) {
            Some(self.value(op == Op::ULe))
        } else if op == Op::ULt {
            Some(if is_either_sign { self.lt(x, y) } else { self.not(self.ule(y, x)) })
        } else {
            None
        }
    }
}
