//! Unchecked loads. Several words a lane move as one access and a transposition.

use super::gather::Lanes;
use super::values::Held;
use super::{Selector, ZEROS};
use crate::jit::plan::access_of;
use crate::jit::x86_64::wide::machine::{Address, Base, Class, Heat, Inst, Reg, Register, Regs, Source};
use crate::jit::x86_64::wide::opcodes::*;
use crate::shader::ir::{self, Access, Memory, Op, Type};

impl Selector<'_> {
    pub(super) fn load_uniform(&mut self, inst: &ir::Inst, access: Access) {
        let start = self.lane_address(inst, 0);
        let bytes = access.element_bytes;
        for (index, &result) in inst.results.iter().enumerate() {
            let address = start.plus(index * usize::from(bytes));
            let opcode = [MOVZX_BYTE, MOVZX_SHORT, MOV, MOV][bytes.ilog2() as usize];
            let general = self.general(Inst::new(opcode, bytes.max(4)).at(address));
            self.held[result.index()] = match bytes {
                4 if access.memory == Memory::Constant => {
                    let Address { base: Base::Register(base), offset, .. } = self.without_index(address)
                    else {
                        unreachable!("a load's base is a register");
                    };
                    let source = Source::Memory { base, offset };
                    let float =
                        self.rematerialise(Register { class: Class::Vector, bytes: 16, stored: 4, source });
                    Held::Loaded { general, float, spread: None }
                }
                4 => {
                    let [float, spread] = [16, self.bytes].map(|bytes| {
                        let spread = self.vector(Inst::new(VBROADCASTSS, bytes).at(address));
                        self.repeating(spread, Type::F32)
                    });
                    Held::Loaded { general, float, spread: Some(spread) }
                }
                _ => Held::Scalar(general),
            };
        }
    }

    pub(super) fn padded(&mut self, inst: &ir::Inst, bytes: u32) -> Reg {
        let [address, size] = [0, 1].map(|arg| self.general_of(inst.args[arg]));
        let (copy, result, offset) = (self.reserve_stack(bytes), self.new_general(), self.new_general());
        let after = self.new_block(vec![result]);
        self.for_next(Inst::new(CMP_IMMEDIATE, 4).rm(size).immediate(bytes as i32));
        let [short, whole] = self.branch(Condition::BELOW);
        self.with_heat(Heat::Cold(short), |this| {
            this.enter(short);
            let whole_words = this.general(Inst::new(AND_IMMEDIATE, 4).rm(size).immediate(-4));
            let (header, zero, zeros) =
                (this.new_block(vec![offset]), this.integer(0), this.stack_address(ZEROS));
            this.jump(header, vec![zero]);
            this.enter(header);
            let inside = this.general(
                Inst::new(LEA, 8).at(Address { index: offset, ..Address::new(Base::Register(address), 0) }),
            );
            this.compare_generals(4, offset, whole_words);
            let source = this.choose(Condition::BELOW, inside, zeros);
            let word = this.general(Inst::new(MOV, 4).at(Address::new(Base::Register(source), 0)));
            this.store_scalar(word, 4, Address { index: offset, ..Self::stack(copy) });
            let next = this.general(Inst::new(ADD_IMMEDIATE, 4).rm(offset).immediate(4));
            this.for_next(Inst::new(CMP_IMMEDIATE, 4).rm(next).immediate(bytes as i32));
            let [again, done] = this.branch(Condition::BELOW);
            this.enter(again);
            this.jump(header, vec![next]);
            this.enter(done);
            let copy = this.stack_address(copy);
            this.jump(after, vec![copy]);
        });
        self.enter(whole);
        self.jump(after, vec![address]);
        self.enter(after);
        result
    }

    pub(super) fn load_part(&mut self, inst: &ir::Inst, part: usize) {
        let pieces = if matches!(inst.op, Op::LookUp(_)) {
            Regs::from_slice(&[self.look_up(inst, part)])
        } else {
            self.load(inst, part)
        };
        for (&result, pieces) in inst.results.iter().zip(pieces.chunks(pieces.len() / inst.results.len())) {
            self.define_part(result, part, pieces);
        }
    }

    fn look_up(&mut self, inst: &ir::Inst, part: usize) -> Reg {
        let (table, indices) = (self.base(inst.args[0], 0), self.piece(inst.args[1], part));
        let look = |this: &mut Self, half: usize| {
            this.vector(this.inst(VPERMD).vvvv(indices).at(table.plus(32 * half)))
        };
        if self.bytes == 64 {
            return look(self, 0);
        }
        let ([low, high], seven) = ([0, 1].map(|half| look(self, half)), self.splat(7));
        let is_high = self.compare(Op::Lt, Type::I32, [seven, indices], false, Reg::NONE);
        self.blend(Type::I32, is_high, high, low)
    }

    /// The pieces of each element.
    fn load(&mut self, inst: &ir::Inst, part: usize) -> Regs {
        let (access, lanes) = (access_of(inst.op), self.lanes(inst, part));
        let Access { element_bytes, count, .. } = access;
        let (count, size) = (usize::from(count), usize::from(element_bytes));
        if let Lanes::Strided { start, stride } = lanes
            && stride == access.bytes()
            && let Some(pieces) = self.load_dense(start, access)
        {
            return pieces;
        }
        let is_quad = matches!(inst.op, Op::LoadQuad(_));
        match (element_bytes, count) {
            (1 | 2, _) => {
                (0..count).map(|index| self.insert_each(&lanes, index * size, element_bytes)).collect()
            }
            (8, _) => (0..count).flat_map(|index| self.gather_longs(&lanes, index * size)).collect(),
            (_, 1) if is_quad => Regs::from_slice(&[self.pairs(&lanes, 0, |quad| [4 * quad, 4 * quad + 2])]),
            (_, 1) => Regs::from_slice(&[self.gather_words(&lanes, 0)]),
            (_, 2) if is_quad => {
                let [top, bottom] = [0, 2].map(|lane| self.row(&lanes, lane));
                [0b10_00_10_00, 0b11_01_11_01].map(|words| self.binary_with(VSHUFPS, top, bottom, words))[..]
                    .into()
            }
            (_, 4) => {
                let rows = [0, 1, 2, 3].map(|lane| self.row(&lanes, lane));
                Regs::from_buf(self.transpose(rows))
            }
            _ => {
                let [low, high] = self.gather_longs(&lanes, 0);
                let mut words: Regs = (0..2).map(|parity| self.alternate_words(low, high, parity)).collect();
                words.extend((count == 3).then(|| self.gather_words(&lanes, 8)));
                words
            }
        }
    }

    /// With no gaps between the lanes. `None` if that is no help.
    fn load_dense(&mut self, start: Address, access: Access) -> Option<Regs> {
        let bytes = usize::from(self.bytes);
        let load = |this: &mut Self, opcode, index: usize| {
            this.vector(this.inst(opcode).at(start.plus(index * bytes)))
        };
        Some(match (access.element_bytes, access.count) {
            (1, 1) => Regs::from_slice(&[load(self, VPMOVZXBD, 0)]),
            (2, 1) => Regs::from_slice(&[load(self, VPMOVZXWD, 0)]),
            (4, 1) => Regs::from_slice(&[load(self, VMOVUPS, 0)]),
            (8, 1) => (0..2).map(|piece| load(self, VMOVUPS, piece)).collect(),
            (4, 2) => {
                let [low, high] = [0, 1].map(|index| load(self, VMOVUPS, index));
                (0..2).map(|parity| self.alternate_words(low, high, parity)).collect()
            }
            (4, 4) if bytes == 64 => {
                // Transposing the vectors as they lie leaves lane `i` of quad `q` at lane `q` of quad `i`.
                let (rows, order) =
                    ([0, 1, 2, 3].map(|index| load(self, VMOVUPS, index)), self.transposed_lanes());
                self.transpose(rows).into_iter().map(|words| self.permute(words, order)).collect()
            }
            _ => return None,
        })
    }

    pub(super) fn transposed_lanes(&mut self) -> Reg {
        self.words(|lane| (lane % 4 * 4 + lane / 4) as u32)
    }
}
