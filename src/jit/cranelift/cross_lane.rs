//! Operations that read other lanes.

use super::values::scalar_type;
use super::{Emitter, FLAGS, PART_LANES};
use crate::jit::plan;
use crate::shader::ir::{Inst, Op, Type, Value};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I32X4, I64};
use cranelift_codegen::ir::{self as clif};

impl Emitter<'_> {
    pub(super) fn cross_lane(&mut self, inst: &Inst) {
        let (x, result) = (inst.args[0], inst.results[0]);
        let scalar = match inst.op {
            Op::Ballot => self.ballot(x),
            _ if self.shapes.is_uniform(x) => self.lane(x, 0),
            Op::Any => ins!(self.icmp_imm_u(IntCC::NotEqual, self.combined_bits(x, Op::Or), 0)),
            Op::All => {
                ins!(self.icmp_imm_u(IntCC::Equal, self.combined_bits(x, Op::And), (1 << PART_LANES) - 1))
            }
            Op::ShuffleXor(_) => return (0..self.parts).for_each(|part| self.permute_part(inst, part)),
            _ => match self.source.constant_bits(inst.args[1]) {
                Some(lane) => self.lane(x, (lane % u64::from(self.source.lanes)) as usize),
                None => {
                    self.spill(x);
                    if !self.shapes.is_uniform(result) {
                        for part in 0..self.parts {
                            self.define_lanes(result, part, |this, lane| this.spilled_lane(inst, lane));
                        }
                        return;
                    }
                    self.spilled_lane(inst, 0)
                }
            },
        };
        self.define_scalar(result, scalar);
    }

    /// One part of a `ShuffleXor` or a `QuadSwizzle`.
    pub(super) fn permute_part(&mut self, inst: &Inst, part: usize) {
        let (x, result) = (inst.args[0], inst.results[0]);
        let (flips, pattern) = plan::permutation(inst.op, self.source.lanes);
        if self.source.type_of(x).is_wide() {
            let source = |lane: usize| (lane & !3 ^ flips) + usize::from(pattern[lane % 4]);
            return self.define_lanes(result, part, |this, lane| this.lane(x, source(lane)));
        }
        let vector = self.piece(x, part ^ (flips / PART_LANES));
        let permuted =
            if pattern == [0, 1, 2, 3] { vector } else { self.shuffle_words(vector, vector, pattern) };
        self.define_part(result, part, permuted);
    }

    pub(super) fn join_quads(&mut self, inst: &Inst, part: usize) {
        let (result, quad) = (inst.results[0], inst.args[part]);
        if self.source.type_of(result).is_wide() {
            return self.define_lanes(result, part, |this, _| this.lane(quad, 0));
        }
        let spread = self.any_vector(quad, part, I32X4);
        self.define_part(result, part, spread);
    }

    fn ballot(&mut self, mask: Value) -> clif::Value {
        let bits_of = |this: &mut Self, part| ins!(this.vhigh_bits(I32, this.vector(mask, part, I32X4)));
        let first = bits_of(self, 0);
        (1..self.parts).fold(first, |ballot, part| {
            ins!(self.bor(ballot, ins!(self.ishl_imm_u(bits_of(self, part), (part * PART_LANES) as i64))))
        })
    }

    /// The sign bits of all parts combined by `op`.
    fn combined_bits(&mut self, mask: Value, op: Op) -> clif::Value {
        let mut combined = self.vector(mask, 0, I32X4);
        for part in 1..self.parts {
            let next = self.vector(mask, part, I32X4);
            combined = self.integer_op(op, combined, next).expect("it is a bitwise operation");
        }
        ins!(self.vhigh_bits(I32, combined))
    }

    /// Writes all lanes of a varying value to the scratch slot.
    fn spill(&mut self, value: Value) {
        if self.source.type_of(value).is_wide() {
            for lane in 0..self.source.lanes {
                ins!(self.stack_store(I64, self.lane(value, lane as usize), self.scratch, 8 * lane as i32));
            }
            return;
        }
        for index in 0..self.parts {
            ins!(self.stack_store(
                I64,
                self.piece(value, index),
                self.scratch,
                self.piece_offset(value, index) as i32
            ));
        }
    }

    /// The lane of the spilled first operand that `lane` of the second names.
    fn spilled_lane(&mut self, inst: &Inst, lane: usize) -> clif::Value {
        let ty = self.source.type_of(inst.args[0]);
        let stored = if ty == Type::Bool { I32 } else { scalar_type(ty) };
        let index = ins!(self.band_imm_u(self.lane(inst.args[1], lane), i64::from(self.source.lanes) - 1));
        let offset = ins!(self.ishl_imm_u(ins!(self.uextend(I64, index)), i64::from(stored.bytes().ilog2())));
        let address = ins!(self.iadd(ins!(self.stack_addr(I64, self.scratch, 0)), offset));
        let word = ins!(self.load(stored, FLAGS, address, 0));
        self.word_to_scalar(word, ty)
    }
}
