//! Operations that read other lanes.

use super::gather::Lanes;
use super::values::{Held, element_bytes};
use super::{SCRATCH, Selector};
use crate::jit::plan;
use crate::jit::x86_64::wide::machine::{Address, Base, Inst, Reg, Regs, Source};
use crate::jit::x86_64::wide::opcodes::*;
use crate::shader::ir::{self, Op, Type, Value};

impl Selector<'_> {
    pub(super) fn cross_lane(&mut self, inst: &ir::Inst) {
        let (x, result) = (inst.args[0], inst.results[0]);
        let scalar = match inst.op {
            Op::Ballot => self.ballot(x),
            _ if self.shapes.is_uniform(x) => self.scalar(x),
            Op::Any | Op::All => {
                let condition = self.vote(inst);
                self.boolean(condition)
            }
            _ if self.shapes.is_uniform(result) => self.read_lane(x, inst.args[1]),
            _ => {
                for part in 0..self.parts {
                    let pieces = if inst.op == Op::Shuffle {
                        let indices = self.piece(inst.args[1], part);
                        self.shuffle(x, indices)
                    } else {
                        self.permute_part(inst, part)
                    };
                    self.define_part(result, part, &pieces);
                }
                return;
            }
        };
        self.held[result.index()] = Held::Scalar(scalar);
    }

    fn ballot(&mut self, value: Value) -> Reg {
        let bits_of = |this: &mut Self, part| {
            let mask = this.piece(value, part);
            this.mask_bits(mask)
        };
        let first = bits_of(self, 0);
        (1..self.parts).fold(first, |ballot, part| {
            let bits = bits_of(self, part);
            let moved = self.general(Inst::new(SHL, 4).rm(bits).immediate((part * self.part_lanes) as i32));
            self.general(Inst::new(OR, 4).reg(moved).rm(ballot))
        })
    }

    fn read_lane(&mut self, x: Value, lane: Value) -> Reg {
        let (ty, last) = (self.source.type_of(x), self.source.lanes - 1);
        if let Some(lane) = self.source.constant_bits(lane).filter(|_| ty != Type::Bool) {
            return self.lane(x, lane as usize & last as usize);
        }
        let is_within = self.source.values[lane.index()].max <= last;
        let mut lane = self.general_of(lane);
        if !is_within {
            lane = self.general(Inst::new(AND_IMMEDIATE, 4).rm(lane).immediate(last as i32));
        }
        if ty == Type::Bool {
            let ballot = self.ballot(x);
            let bits = self.general(Inst::new(SHRX, 4).rm(ballot).vvvv(lane));
            return self.general(Inst::new(AND_IMMEDIATE, 4).rm(bits).immediate(1));
        }
        let (bytes, first) = (element_bytes(ty), self.piece(x, 0));
        let register = self.machine.register(first);
        let is_one_slot = self.parts == 1
            && bytes == 4
            && (register.source, register.stored) == (Source::Defined, self.bytes);
        let lanes = if is_one_slot { Address::new(Base::SlotOf(first), 0) } else { self.write_out(x) };
        self.general(Inst::new(MOV, bytes).at(Address { index: lane, shift: bytes.ilog2() as u8, ..lanes }))
    }

    /// The pieces of one part, with a `Bool` as words.
    fn numbers(&mut self, x: Value, part: usize) -> Regs {
        let pieces = self.pieces(x, part);
        if self.source.type_of(x) == Type::Bool {
            Regs::from_slice(&[self.mask_to_words(pieces[0])])
        } else {
            pieces
        }
    }

    /// The inverse of [`Self::numbers`].
    fn of_type(&mut self, ty: Type, piece: Reg) -> Regs {
        Regs::from_slice(&[if ty == Type::Bool { self.words_to_mask(piece) } else { piece }])
    }

    /// Stores every lane, in order.
    fn write_out(&mut self, x: Value) -> Address {
        let pieces: Regs = (0..self.parts).flat_map(|part| self.numbers(x, part)).collect();
        for (index, piece) in pieces.into_iter().enumerate() {
            self.store_vector(piece, self.bytes, Self::stack(SCRATCH).plus(index * usize::from(self.bytes)));
        }
        Self::stack(SCRATCH)
    }

    /// One part, each lane of which reads the lane of `x` that it names.
    fn shuffle(&mut self, x: Value, indices: Reg) -> Regs {
        let ty = self.source.type_of(x);
        if self.parts == 1 && !ty.is_wide() {
            let words = self.numbers(x, 0)[0];
            let moved = self.permute(words, indices);
            return self.of_type(ty, moved);
        }
        let (start, bytes) = (self.write_out(x), element_bytes(ty));
        let within = self.with_word(VPAND, indices, self.source.lanes - 1);
        let lanes = Lanes::Offsets {
            start,
            offsets: self.unary_with(VPSLLD, within, bytes.ilog2() as u8),
            is_small: true,
        };
        if ty.is_wide() {
            return self.gather_longs(&lanes, 0)[..].into();
        }
        let words = self.gather_words(&lanes, 0);
        self.of_type(ty, words)
    }

    pub(super) fn permute(&mut self, words: Reg, indices: Reg) -> Reg {
        if self.bytes == 16 {
            self.binary(VPERMILPS, words, indices)
        } else {
            self.binary(VPERMD, indices, words)
        }
    }

    /// One part of a `ShuffleXor` or a `QuadSwizzle`.
    pub(super) fn permute_part(&mut self, inst: &ir::Inst, part: usize) -> Regs {
        let (x, ty) = (inst.args[0], self.source.type_of(inst.args[0]));
        let (flips, pattern) = plan::permutation(inst.op, self.source.lanes);
        let first = part * self.part_lanes;
        let source = |lane: usize| (((first + lane) & !3 ^ flips) + usize::from(pattern[lane % 4])) as u32;
        if ty.is_wide() {
            let indices = self.words(source);
            return self.shuffle(x, indices);
        }
        let words = self.numbers(x, part ^ (flips / self.part_lanes))[0];
        let moved = if flips.is_multiple_of(self.part_lanes) {
            self.unary_with(VPSHUFD, words, pattern.iter().rev().fold(0, |bits, lane| bits << 2 | lane))
        } else {
            let indices = self.words(source);
            self.permute(words, indices)
        };
        self.of_type(ty, moved)
    }

    /// Where a word can be read again at once. Whatever then bounds it does so in the vector.
    fn loaded_from(&self, value: Value) -> Option<Address> {
        self.run_loads.get(&value).copied()
    }

    fn quad_operand(&mut self, value: Value) -> Reg {
        match self.loaded_from(value) {
            Some(address) => self.vector(self.inst(VBROADCASTSS).at(address)),
            None => self.numbers(value, 0)[0],
        }
    }

    pub(super) fn join_quads(&mut self, inst: &ir::Inst, part: usize) -> Regs {
        let ty = self.source.type_of(inst.results[0]);
        let count = usize::from(element_bytes(ty)) / 4;
        let piece_lanes = self.part_lanes / count;
        let mut pieces = Regs::new();
        for piece in 0..count {
            let quads = &inst.args[(part * self.part_lanes + piece * piece_lanes) / 4..];
            let mut joined = self.quad_operand(quads[0]);
            for (quad, &value) in quads.iter().enumerate().take(piece_lanes / 4).skip(1) {
                joined = if self.has_avx512() {
                    let mask = self.constant_mask(0xf << (4 * quad));
                    match self.loaded_from(value) {
                        Some(address) => {
                            self.vector(self.inst(VBROADCASTSS).reg(joined).at(address).mask(mask))
                        }
                        None => {
                            let next = self.quad_operand(value);
                            self.blend(ty, mask, next, joined)
                        }
                    }
                } else {
                    let next = self.quad_operand(value);
                    self.binary_with(VPBLENDD, joined, next, 0xf0)
                };
            }
            pieces.extend(self.of_type(ty, joined));
        }
        pieces
    }
}
