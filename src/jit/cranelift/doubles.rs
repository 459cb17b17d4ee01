//! Varying `F64`s. A part is two vectors: one for its first two lanes, and one for its last two.

use super::load::{EVEN_WORDS, LOW_PAIRS};
use super::{Emitter, PART_LANES};
use crate::shader::ir::{Inst, Op, Type, Value};
use cranelift_codegen::ir::types::{F64X2, I32X4};
use cranelift_codegen::ir::{self as clif};

impl Emitter<'_> {
    /// Whether [`Self::double_op`] can do it. Conversions go lane by lane.
    pub(super) fn is_double_op(&self, inst: &Inst) -> bool {
        let is_conversion = matches!(inst.op, Op::Bitcast | Op::Convert | Op::UConvert);
        !is_conversion && inst.args.last().is_some_and(|&arg| self.source.type_of(arg) == Type::F64)
    }

    pub(super) fn double_op(&mut self, inst: &Inst, part: usize) {
        let [low, high] = [0, 1].map(|pair| {
            let piece = 2 * part + pair;
            if let Op::Fma(product, addend) = inst.op {
                let operands = self.operands(&inst.args, piece, F64X2);
                return self.fused([product, addend], operands);
            }
            if inst.op != Op::Select {
                let [x, y] = self.operands(&inst.args, piece, F64X2);
                return self.vector_float_op(inst.op, x, y);
            }
            let mask = self.vector(inst.args[0], part, I32X4);
            let mask = self.shuffle_words(mask, mask, [0, 0, 1, 1].map(|lane| lane + 2 * pair as u8));
            let [x, y] = [1, 2].map(|arm| self.vector(inst.args[arm], piece, I32X4));
            native!(self.blend(self.cast(mask, I32X4), x, y))
        });
        let result = inst.results[0];
        if self.source.type_of(result) == Type::Bool {
            let mask = self.shuffle_words(low, high, EVEN_WORDS);
            return self.define_part(result, part, mask);
        }
        self.define_piece(result, 2 * part, low);
        self.define_piece(result, 2 * part + 1, high);
    }

    /// As [`Self::define_lanes`].
    pub(super) fn define_doubles(
        &mut self,
        value: Value,
        part: usize,
        mut make: impl FnMut(&mut Self, usize) -> clif::Value,
    ) {
        for pair in 0..2 {
            let first = part * PART_LANES + 2 * pair;
            let [low, high] = [first, first + 1].map(|lane| {
                let scalar = make(self, lane);
                self.spread_double(scalar)
            });
            let vector = self.shuffle_words(low, high, LOW_PAIRS);
            self.define_piece(value, 2 * part + pair, vector);
        }
    }

    pub(super) fn double_lane(&mut self, value: Value, lane: usize) -> clif::Value {
        ins!(self.extractlane(self.vector(value, lane / 2, F64X2), lane as u8 % 2))
    }

    pub(super) fn spread_double(&mut self, scalar: clif::Value) -> clif::Value {
        ins!(self.splat(self.type_of(scalar).by(2).expect("it has 64 bits"), scalar))
    }
}
