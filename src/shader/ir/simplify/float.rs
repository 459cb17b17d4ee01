//! Identities of floats, and the fusing of products into sums.

use crate::shader::ir::nan::ADDEND_COMES_FIRST;
use crate::shader::ir::{Access, Builder, Memory, Op, Sign, Type, Value, float_value};

impl Builder {
    pub(super) fn simplify_float(&self, op: Op, args: &[Value], ty: Type) -> Option<Value> {
        let number = |index: usize| Some(float_value(self.constant_bits(*args.get(index)?)?, ty));
        let (x, is_loose) = (args[0], !self.is_exact());
        match op {
            // Only the second factor can be read from memory in place.
            Op::Mul | Op::Fma(..)
                if is_loose
                    && self.is_uniform_data(x)
                    && !self.is_uniform_data(args[1])
                    && number(1).is_none() =>
            {
                Some(self.emit_one(op, &[&[args[1], x], &args[2..]].concat(), ty))
            }
            Op::Neg => self.operands_of(x, Op::Neg).map(|[x]| x),
            Op::Abs => self.operands_of(x, Op::Neg).or(self.operands_of(x, Op::Abs)).map(|[x]| self.abs(x)),
            // A product with 1 is how a signalling NaN is made quiet, so an exact one stays.
            Op::Mul if is_loose && number(1) == Some(1.0) => Some(x),
            Op::Mul if is_loose && number(1) == Some(-1.0) => Some(self.neg(x)),
            // Shaders count on this, as on GPUs, to drop a NaN such as the direction of a tangent of no length.
            Op::Mul if is_loose && number(1) == Some(0.0) => Some(args[1]),
            Op::Div => number(1).filter(|&y| has_exact_reciprocal(y)).map(|y| self.mul(x, y.recip())),
            Op::Add | Op::Sub if is_loose && number(1) == Some(0.0) => Some(x),
            Op::Add | Op::Sub => self.simplify_sum(op, x, args[1], ty),
            Op::Fma(product, addend) => self.simplify_fused([product, addend], [x, args[1], args[2]], ty),
            _ => None,
        }
    }

    /// Whether a float comes straight from a uniform buffer or from push constants.
    fn is_uniform_data(&self, value: Value) -> bool {
        let source = self.operands_of(value, Op::Bitcast).and_then(|[bits]| self.op_of(bits));
        matches!(source, Some(Op::Load(Access { memory: Memory::Constant, bounded: true, .. })))
    }

    fn simplify_fused(&self, signs: [Sign; 2], operands: [Value; 3], ty: Type) -> Option<Value> {
        let ([product, addend], [x, y, z], is_loose) = (signs, operands, !self.is_exact());
        let number = |value| Some(float_value(self.constant_bits(value)?, ty));
        let signed = |sign, value| if sign == Sign::Minus { self.neg(value) } else { value };
        let exact_sum = |term| {
            let z = signed(addend, z);
            self.with_exact(true, || if ADDEND_COMES_FIRST { self.add(z, term) } else { self.add(term, z) })
        };
        let fused = |[product, addend]: [Sign; 2], args: [Value; 3]| {
            self.emit_one(Op::Fma(product, addend), &args, ty)
        };
        for index in 0..3 {
            if let Some([positive]) = self.operands_of(operands[index], Op::Neg) {
                let (mut signs, mut operands) = (signs, operands);
                signs[index / 2] = if signs[index / 2] == Sign::Plus { Sign::Minus } else { Sign::Plus };
                operands[index] = positive;
                return Some(fused(signs, operands));
            }
        }
        match operands.map(number) {
            [Some(_), None, _] => Some(fused(signs, [y, x, z])),
            [_, Some(0.0), _] if is_loose => Some(signed(addend, z)),
            [_, Some(1.0), _] => Some(exact_sum(signed(product, x))),
            [_, _, Some(0.0)] if is_loose => Some(self.mul(x, signed(product, y))),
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
