//! Varying `F64`s. A part is two vectors: one for the first two lanes of each quad, and one for the last two.

use super::Emitter;
use super::load::{EVEN_WORDS, LOW_PAIRS};
use crate::jit::widen::StandIn;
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
            if inst.op != Op::Select {
                let operands = self.operands(&inst.args, piece, F64X2);
                return self.vector_float_op(inst.op, operands);
            }
            let mask = self.vector(inst.args[0], part, I32X4);
            let mask = self.shuffle_words(mask, mask, [0, 0, 1, 1].map(|lane| lane + 2 * pair as u8));
            let [x, y] = [1, 2].map(|arm| self.vector(inst.args[arm], piece, I32X4));
            ins!(self.blendv(self.cast(mask, I32X4), x, y))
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
            let vector = self.join_halves(StandIn::JoinLowerHalves, |this, half| {
                let first = part * this.part_lanes + 4 * half + 2 * pair;
                let [low, high] = [first, first + 1].map(|lane| {
                    let scalar = make(this, lane);
                    this.spread_in_half(scalar)
                });
                this.shuffle_words(low, high, LOW_PAIRS)
            });
            self.define_piece(value, 2 * part + pair, vector);
        }
    }

    pub(super) fn double_lane(&mut self, value: Value, lane: usize) -> clif::Value {
        let vector = self.piece(value, 2 * (lane / self.part_lanes) + lane / 2 % 2);
        let quad = self.half(vector, lane % self.part_lanes / 4);
        ins!(self.extractlane(self.cast(quad, F64X2), lane as u8 % 2))
    }

    pub(super) fn spread_double(&mut self, scalar: clif::Value) -> clif::Value {
        let half = self.spread_in_half(scalar);
        self.join_halves(StandIn::JoinLowerHalves, |_, _| half)
    }

    fn spread_in_half(&mut self, scalar: clif::Value) -> clif::Value {
        ins!(self.splat(self.type_of(scalar).by(2).expect("it has 64 bits"), scalar))
    }
}
