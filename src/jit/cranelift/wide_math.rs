//! Vector operations that the processor lacks, done exactly in 64-bit lanes.

use super::Emitter;
use super::load::{EVEN_WORDS, INTERLEAVED_HIGH, INTERLEAVED_LOW};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64X2, I8X16, I32X4};
use cranelift_codegen::ir::{self as clif};

impl Emitter<'_> {
    /// Applies `half` to the low two lanes of the operands, then to the high two, and keeps the words `kept` of each.
    pub(super) fn by_halves<const N: usize>(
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

    /// Converts by adding and subtracting constants, as there is no unsigned conversion.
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
}
