//! Fused multiply-adds: the cheapest instruction, or the same bits without one.

use super::Emitter;
use crate::config::CpuLevel;
use crate::jit::fused::FusedForm;
use crate::shader::ir::{Op, Sign, Value};
use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F32X4, F64X2, I64X2};
use cranelift_codegen::ir::{self as clif};

impl Emitter<'_> {
    pub(super) fn fused(
        &mut self,
        form: FusedForm,
        signs: [Sign; 2],
        operands: [clif::Value; 3],
    ) -> clif::Value {
        let [overwritten, second, third] = form.arrange(operands);
        let result = ins!(self.fma(overwritten, second, third));
        let inst = self.cursor.func.dfg.value_def(result).unwrap_inst();
        self.cursor.func.set_srcloc(inst, form.location(signs[0], signs[1]));
        result
    }

    pub(super) fn fused_part(&mut self, signs: [Sign; 2], args: &[Value], part: usize) -> clif::Value {
        let operands @ [x, y, z] = self.operands(args, part, F32X4);
        if self.level >= CpuLevel::V3 {
            let (form, order) = self.cheapest_form(args, part);
            return self.fused(form, signs, order.map(|index| operands[index]));
        }
        let [factor, addend] = [(signs[0], x), (signs[1], z)].map(|(sign, operand)| match sign {
            Sign::Plus => operand,
            Sign::Minus => self.vector_float_op(Op::Neg, [operand; 3]),
        });
        let result = self.emulate_fused([factor, y, addend]);
        let later = self.where_nan(y, y, z);
        let first_nan = self.where_nan(x, x, later);
        let quiet = ins!(self.bor(first_nan, self.splat_constant(1 << 22, F32X4)));
        let result = self.cast(result, F32X4);
        self.where_nan(first_nan, quiet, result)
    }

    /// Avoids a copy of the operand that is overwritten, and a load of a uniform one, which is often in memory.
    fn cheapest_form(&self, args: &[Value], part: usize) -> (FusedForm, [usize; 3]) {
        let is_number = |bits: u64| !f32::from_bits(bits as u32).is_nan();
        let may_swap = self.source.constant_bits(args[1]).is_some_and(is_number);
        let orders = [[0, 1, 2], [1, 0, 2]].into_iter().take(1 + usize::from(may_swap));
        let cost = |&(form, order): &(FusedForm, [usize; 3])| {
            let [overwritten, second, _] = form.arrange(order.map(|index| args[index]));
            u8::from(!self.is_spent(overwritten, part)) + u8::from(self.shapes.is_uniform(second))
        };
        let choices = orders.flat_map(|order| FusedForm::ALL.map(|form| (form, order)));
        choices.min_by_key(cost).expect("there are forms")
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
