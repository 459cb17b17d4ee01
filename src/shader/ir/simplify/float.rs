//! Identities of floats, and the fusing of products into sums.

use crate::shader::ir::{Builder, Op, Type, Value, float_value};

impl Builder {
    pub(super) fn simplify_float(&self, op: Op, args: &[Value], ty: Type) -> Option<Value> {
        let number = |index: usize| Some(float_value(self.constant_bits(*args.get(index)?)?, ty));
        let (x, is_loose) = (args[0], !self.is_exact());
        match op {
            Op::Neg => self.operands_of(x, Op::Neg).map(|[x]| x),
            Op::Abs => self.operands_of(x, Op::Neg).or(self.operands_of(x, Op::Abs)).map(|[x]| self.abs(x)),
            // A product with 1 is how a signalling NaN is made quiet, so an exact one stays.
            Op::Mul if is_loose && number(1) == Some(1.0) => Some(x),
            Op::Mul if is_loose && number(1) == Some(-1.0) => Some(self.neg(x)),
            Op::Div => number(1).filter(|&y| has_exact_reciprocal(y)).map(|y| self.mul(x, y.recip())),
            Op::Add | Op::Sub if is_loose && number(1) == Some(0.0) => Some(x),
            Op::Add | Op::Sub => self.simplify_sum(op, x, args[1], ty),
            Op::Fma if ty == Type::F64 => {
                Some(self.with_exact(true, || self.add(self.mul(x, args[1]), args[2])))
            }
            Op::Fma if number(0).is_some() && number(1).is_none() => Some(self.fma(args[1], x, args[2])),
            Op::Fma if is_loose && number(1) == Some(0.0) => Some(args[2]),
            Op::Fma if number(1) == Some(1.0) => Some(self.with_exact(true, || self.add(x, args[2]))),
            Op::Fma if is_loose && number(2) == Some(0.0) => Some(self.mul(x, args[1])),
            _ => None,
        }
    }

    /// Looks only at the expression, never at its other uses, so that equal expressions give equal bits.
    fn simplify_sum(&self, op: Op, x: Value, y: Value, ty: Type) -> Option<Value> {
        if let Some([y]) = self.operands_of(y, Op::Neg) {
            return Some(if op == Op::Add { self.sub(x, y) } else { self.add(x, y) });
        }
        if self.is_exact() || ty != Type::F32 || x == y {
            return None;
        }
        let factors = |value| self.operands_of::<2>(value, Op::Mul).filter(|_| !self.was_exact(value));
        let signed = |value| if op == Op::Add { value } else { self.neg(value) };
        if let Some([a, b]) = factors(y) {
            return Some(self.fma(a, signed(b), x));
        }
        factors(x).map(|[a, b]| self.fma(a, b, signed(y)))
    }
}

fn has_exact_reciprocal(number: f64) -> bool {
    number.to_bits() << 12 == 0 && (1e-30..1e30).contains(&number.abs())
}
