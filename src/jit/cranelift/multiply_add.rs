//! Fused multiply-adds: the instruction, or the same bits without one.

use super::Emitter;
use crate::shader::ir::{Op, Sign};
use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F32X4, F64X2, I64X2};
use cranelift_codegen::ir::{self as clif};

impl Emitter<'_> {
    /// Without the instruction, the operands are vectors of `F32`s.
    pub(super) fn fused(&mut self, signs: [Sign; 2], operands @ [x, y, z]: [clif::Value; 3]) -> clif::Value {
        if self.has_fma {
            return native!(self.fused(signs, operands));
        }
        let [factor, addend] = [(signs[0], x), (signs[1], z)].map(|(sign, operand)| match sign {
            Sign::Plus => operand,
            Sign::Minus => self.vector_float_op(Op::Neg, operand, operand),
        });
        let result = self.emulate_fused([factor, y, addend]);
        let later = self.where_nan(y, y, z);
        let first_nan = self.where_nan(x, x, later);
        let quiet = ins!(self.bor(first_nan, self.splat_constant(1 << 22, F32X4)));
        let result = self.cast(result, F32X4);
        self.where_nan(first_nan, quiet, result)
    }

    /// The product is exact in an `F64`. Rounding the sum to odd then makes its second rounding the correct one.
    fn emulate_fused(&mut self, operands: [clif::Value; 3]) -> clif::Value {
        self.by_halves(operands, [0, 1], |this, operands| {
            let [x, y, addend] = operands.map(|operand| ins!(this.fvpromote_low(operand)));
            let product = ins!(this.fmul(x, y));
            let sum = ins!(this.fadd(product, addend));
            let addend_taken = ins!(this.fsub(sum, product));
            let product_lost = ins!(this.fsub(product, ins!(this.fsub(sum, addend_taken))));
            let error = ins!(this.fadd(product_lost, ins!(this.fsub(addend, addend_taken))));
            // Neither holds if the sum is exact, or is not finite.
            let (zero, signed_error) = (this.splat_constant(0, F64X2), ins!(this.fmul(error, sum)));
            let went_up = ins!(this.fcmp(FloatCC::LessThan, signed_error, zero));
            let is_inexact = ins!(this.bor(went_up, ins!(this.fcmp(FloatCC::LessThan, zero, signed_error))));
            let truncated = ins!(this.iadd(this.cast(sum, I64X2), went_up));
            let odd = ins!(
                this.bor(truncated, ins!(this.band(is_inexact, this.vector_constant([1, 0, 1, 0], I64X2))))
            );
            ins!(this.fvdemote(this.cast(odd, F64X2)))
        })
    }

    fn where_nan(&mut self, tested: clif::Value, then: clif::Value, otherwise: clif::Value) -> clif::Value {
        let is_nan = ins!(self.fcmp(FloatCC::Unordered, tested, tested));
        ins!(self.bitselect(self.cast(is_nan, F32X4), then, otherwise))
    }
}
