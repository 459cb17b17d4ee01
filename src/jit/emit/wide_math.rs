//! Vector operations that the processor lacks, done exactly in 64-bit lanes.

use super::Emitter;
use super::load::{EVEN_WORDS, INTERLEAVED_HIGH, INTERLEAVED_LOW};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32X4, F64X2, I8X16, I32X4, I64X2};
use cranelift_codegen::ir::{self as clif};

impl Emitter<'_> {
    /// Applies `half` to the low two lanes of the operands, then to the high two, and keeps the words `kept` of each.
    fn by_halves<const N: usize>(
        &mut self,
        operands: [clif::Value; N],
        kept: [u8; 2],
        half: impl Fn(&mut Self, [clif::Value; N]) -> clif::Value,
    ) -> clif::Value {
        let low = half(self, operands);
        let upper = operands.map(|operand| {
            let moved = self.shuffle_words(operand, operand, [2, 3, 2, 3]);
            self.cast(moved, self.type_of(operand))
        });
        let high = half(self, upper);
        self.shuffle_words(low, high, [kept[0], kept[1], 4 + kept[0], 4 + kept[1]])
    }

    fn widen(&mut self, x: clif::Value, is_signed: bool) -> clif::Value {
        if is_signed { ins!(self.swiden_low(x)) } else { ins!(self.uwiden_low(x)) }
    }

    pub(super) fn multiply_high(&mut self, x: clif::Value, y: clif::Value, is_signed: bool) -> clif::Value {
        self.by_halves([x, y], [1, 3], |this, [x, y]| {
            ins!(this.imul(this.widen(x, is_signed), this.widen(y, is_signed)))
        })
    }

    /// Converts by adding and subtracting constants, as the conversions between widths cross a register's halves.
    pub(super) fn quotient(&mut self, x: clif::Value, y: clif::Value, is_signed: bool) -> clif::Value {
        /// From here on, the low word of an `F64` counts ones.
        const ORIGIN: f64 = (3_u64 << 51) as f64;
        let bias = if is_signed { 1 << 31 } else { 0 };
        let high_word = (ORIGIN.to_bits() >> 32) as u32;
        let [origin, biased_origin] =
            [0, bias].map(|low| self.vector_constant([low, high_word, low, high_word], F64X2));
        let biased = [x, y].map(|word| {
            if is_signed { ins!(self.bxor(word, self.splat_constant(bias, I32X4))) } else { word }
        });
        let [low, high] = [INTERLEAVED_LOW, INTERLEAVED_HIGH].map(|pattern| {
            let [x, y] = biased.map(|word| {
                let high_words = self.splat_constant(high_word, I8X16);
                let bits = self.shuffle_words(word, high_words, pattern);
                ins!(self.fsub(self.cast(bits, F64X2), biased_origin))
            });
            ins!(self.fadd(ins!(self.trunc(ins!(self.fdiv(x, y)))), origin))
        });
        let quotient = self.shuffle_words(low, high, EVEN_WORDS);
        let by_zero = ins!(self.icmp(IntCC::Equal, y, self.splat_constant(0, I32X4)));
        ins!(self.bor(self.cast(quotient, I32X4), by_zero))
    }

    /// The product is exact in an `F64`. Rounding the sum to odd then makes its second rounding the correct one.
    pub(super) fn emulate_fma(&mut self, operands: [clif::Value; 3]) -> clif::Value {
        let result = self.by_halves(operands, [0, 1], |this, operands| {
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
        });
        let (result, nan) = (self.cast(result, F32X4), self.first_nan(operands));
        let quiet = ins!(self.bor(nan, self.splat_constant(1 << 22, F32X4)));
        self.where_nan(nan, quiet, result)
    }

    /// The operand that FMA hardware passes on if any is a NaN. Cranelift puts the second factor first, and
    /// folds a negation into the instruction, where it leaves a NaN's sign alone.
    fn first_nan(&mut self, operands: [clif::Value; 3]) -> clif::Value {
        let dfg = &self.cursor.func.dfg;
        let [x, y, z] =
            operands.map(|operand| match dfg.value_def(operand).inst().map(|inst| dfg.insts[inst]) {
                Some(clif::InstructionData::Unary { opcode: clif::Opcode::Fneg, arg }) => arg,
                _ => operand,
            });
        let later = self.where_nan(x, x, z);
        self.where_nan(y, y, later)
    }

    fn where_nan(&mut self, tested: clif::Value, then: clif::Value, otherwise: clif::Value) -> clif::Value {
        let is_nan = ins!(self.fcmp(FloatCC::Unordered, tested, tested));
        ins!(self.bitselect(self.cast(is_nan, F32X4), then, otherwise))
    }
}
