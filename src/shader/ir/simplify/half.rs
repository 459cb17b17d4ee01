//! Identities of the conversions of half floats.

use crate::shader::ir::{Builder, Op, Type, Value, Values};

impl Builder {
    pub(super) fn simplify_unpacking(&self, op: Op, bits: Value) -> Option<Value> {
        if let Some((x, 0xffff)) = self.with_constant(bits, Op::And) {
            return Some(self.emit_one(op, &[x], Type::F32));
        }
        let [x] = self.operands_of(bits, Op::ToHalf).filter(|_| !self.is_settled())?;
        Some(self.emit_one(Op::RoundToHalf, &[x], Type::F32))
    }

    /// For an operation on floats.
    pub(super) fn simplify_half(&self, op: Op, args: &[Value], ty: Type) -> Option<Value> {
        let x = args[0];
        match (op, self.op_of(x)) {
            (Op::PackHalf, Some(Op::UnpackHalf)) => {
                self.operands_of(x, Op::UnpackHalf).map(|[bits]| self.and(bits, 0xffff))
            }
            (Op::PackHalf | Op::ToHalf, Some(Op::RoundToHalf)) => {
                self.operands_of::<1>(x, Op::RoundToHalf).map(|exact| self.emit_one(Op::ToHalf, &exact, ty))
            }
            (Op::RoundToHalf, Some(Op::RoundToHalf | Op::FromHalf)) => Some(x),
            // These make a NaN quiet anyway, or give no float, so the cheaper conversion will do.
            (
                Op::Add
                | Op::Sub
                | Op::Mul
                | Op::Div
                | Op::Fma(..)
                | Op::RoundToHalf
                | Op::Eq
                | Op::Ne
                | Op::Lt
                | Op::Le,
                _,
            ) => {
                let quiet = |&arg: &Value| {
                    self.operands_of::<1>(arg, Op::UnpackHalf)
                        .map_or(arg, |bits| self.emit_one(Op::FromHalf, &bits, Type::F32))
                };
                let is_any = args.iter().any(|&arg| self.op_of(arg) == Some(Op::UnpackHalf));
                is_any.then(|| self.emit_one(op, &args.iter().map(quiet).collect::<Values>(), ty))
            }
            _ => None,
        }
    }
}
