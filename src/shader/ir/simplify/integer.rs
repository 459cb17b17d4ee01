//! Identities of integer arithmetic. Constant terms move outwards, so that they end up in addressing modes.

use crate::shader::ir::{Builder, Op, Type, Value};

impl Builder {
    pub(super) fn simplify_integer(&self, op: Op, args: &[Value], ty: Type) -> Option<Value> {
        match (op, args) {
            (Op::Neg, &[x]) => self.operands_of(x, Op::Neg).map(|[x]| x),
            (Op::Abs, &[x]) => self.is_non_negative(x).then_some(x),
            (Op::Min | Op::Max | Op::UMin | Op::UMax, &[x, y]) if x == y => Some(x),
            (Op::Sub, &[x, y]) if x == y => Some(self.constant(ty, 0)),
            (Op::Shr, &[x, count]) if self.is_non_negative(x) => Some(self.ushr(x, count)),
            (Op::Div, &[x, y]) if self.is_non_negative(x) && self.is_non_negative(y) => Some(self.udiv(x, y)),
            (Op::Rem, &[x, y]) if self.is_non_negative(x) && self.is_non_negative(y) => Some(self.urem(x, y)),
            (_, &[x, y]) => match self.constant_bits(y) {
                Some(bits) => self.simplify_with_constant(op, x, y, bits),
                None if op == Op::Add => self.lift_constant(x, y).or_else(|| self.lift_constant(y, x)),
                None => None,
            },
            _ => None,
        }
    }

    /// `(x + c) + other` as `(x + other) + c`.
    fn lift_constant(&self, sum: Value, other: Value) -> Option<Value> {
        let (x, bits) = self.with_constant(sum, Op::Add)?;
        Some(self.add(self.add(x, other), bits))
    }

    fn simplify_with_constant(&self, op: Op, x: Value, y: Value, bits: u64) -> Option<Value> {
        let ty = self.type_of(x);
        let is_at_most = |limit| ty == Type::I32 && u64::from(self.max_of(x)) <= limit;
        match op {
            Op::Add | Op::UMax if bits == 0 => Some(x),
            Op::Mul | Op::UMin if bits == 0 => Some(y),
            Op::Sub => Some(self.add(x, self.neg(y))),
            Op::Mul if bits.is_power_of_two() => Some(self.shl(x, bits.trailing_zeros())),
            Op::Mul => self.scale(x, bits),
            Op::UMin if is_at_most(bits) => Some(x),
            Op::Min if is_at_most(bits) && self.is_non_negative(y) => Some(x),
            Op::Max if bits == 0 && self.is_non_negative(x) => Some(x),
            Op::Add | Op::Min | Op::Max | Op::UMin | Op::UMax => self.merge_constants(op, x, y),
            Op::Shl | Op::Shr | Op::UShr => self.simplify_shift(op, x, bits as u32 % ty.bits()),
            Op::Div | Op::Rem | Op::UDiv | Op::URem => self.divide_by_constant(op, x, bits),
            _ => None,
        }
    }

    fn simplify_shift(&self, op: Op, x: Value, count: u32) -> Option<Value> {
        let ty = self.type_of(x);
        if count == 0 {
            return Some(x);
        }
        if op == Op::UShr && ty == Type::I32 && self.max_of(x) >> count == 0 {
            return Some(self.value(0));
        }
        if let (Op::UShr, Type::I32, Some((x, left))) = (op, ty, self.with_constant(x, Op::Shl))
            && let left = left as u32 % 32
            && self.max_of(x).leading_zeros() >= left
        {
            return Some(self.shl(self.ushr(x, count.saturating_sub(left)), left.saturating_sub(count)));
        }
        if let (Op::Shr, Some((x, left))) = (op, self.with_constant(x, Op::Shl))
            && let Some((x, right)) = self.with_constant(x, Op::UShr)
            && left == right
            && u64::from(count) >= left % u64::from(ty.bits())
        {
            return Some(self.shr(x, count));
        }
        if let Some((x, inner)) = self.with_constant(x, op) {
            let total = count + inner as u32 % ty.bits();
            return (total < ty.bits()).then(|| self.emit_one(op, &[x, self.value(total)], ty));
        }
        if let (Op::Shl, Some((x, mask))) = (op, self.with_constant(x, Op::And))
            && mask.trailing_ones() + count >= ty.bits()
        {
            return Some(self.shl(x, count));
        }
        if op == Op::Shl { self.scale(x, 1 << count) } else { None }
    }

    /// `x * factor`, if the factor can merge into `x`.
    fn scale(&self, x: Value, factor: u64) -> Option<Value> {
        match self.op_of(x)? {
            Op::Ramp(stride) => Some(self.ramp(stride.wrapping_mul(factor as u32))),
            Op::Add => {
                let (x, term) = self.with_constant(x, Op::Add)?;
                Some(self.add(self.mul(x, factor), term.wrapping_mul(factor)))
            }
            Op::Mul => {
                self.with_constant(x, Op::Mul).map(|(x, inner)| self.mul(x, inner.wrapping_mul(factor)))
            }
            Op::Shl if !factor.is_power_of_two() => {
                let (x, count) = self.with_constant(x, Op::Shl)?;
                Some(self.mul(x, factor << (count as u32 % self.type_of(x).bits())))
            }
            _ => None,
        }
    }
}
