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
            self.run_loads.extend((bytes == 4).then_some((result, address)));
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

    /// `lower_memory` makes a plain load of each uniform look-up that it sees, but can itself simplify an index until
    /// it is uniform. The index wraps as `vpermd`'s does, since a clustered load also looks in windows that miss.
    pub(super) fn look_up_uniform(&mut self, inst: &ir::Inst) -> Reg {
        let [table, index] = [0, 1].map(|arg| self.general_of(inst.args[arg]));
        let [last, word] = [15, 4].map(|number| self.integer(number));
        let index = self.general_op(Op::And, Type::I32, index, last);
        let offset = self.general_op(Op::Mul, Type::I32, index, word);
        self.general(
            Inst::new(MOV, 4).at(Address { index: offset, ..Address::new(Base::Register(table), 0) }),
        )
    }

    pub(super) fn padded(&mut self, inst: &ir::Inst, bytes: u32) -> Reg {
        let [address, first, size] = [0, 1, 2].map(|arg| self.general_of(inst.args[arg]));
        let (copy, result, offset) = (self.reserve_stack(bytes), self.new_general(), self.new_general());
        let after = self.new_block(vec![result]);
        let end = self.general(Inst::new(LEA, 8).at(Address::new(Base::Register(first), bytes as i32)));
        self.compare_generals(8, size, end);
        let [short, whole] = self.branch(Condition::BELOW);
        self.with_heat(Heat::Cold(short), |this| {
            this.enter(short);
            let (header, zero, zeros) =
                (this.new_block(vec![offset]), this.integer(0), this.stack_address(ZEROS));
            this.jump(header, vec![zero]);
            this.enter(header);
            let wrapped = this.general_op(Op::Add, Type::I32, first, offset);
            let inside = this.general_op(Op::Add, Type::I64, address, wrapped);
            let end = this.general(Inst::new(LEA, 8).at(Address::new(Base::Register(wrapped), 4)));
            this.compare_generals(8, end, size);
            let source = this.choose(Condition::BELOW_OR_EQUAL, inside, zeros);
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
        let in_place = self.general_op(Op::Add, Type::I64, address, first);
        self.jump(after, vec![in_place]);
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
        if let Some(rows) = self.strip(inst, &lanes) {
            return self.load_strip(rows, count);
        }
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

    /// The two rows of quads that lie side by side, if their texels are of one or two words.
    pub(super) fn strip(&mut self, inst: &ir::Inst, lanes: &Lanes) -> Option<[Address; 2]> {
        let is_whole = matches!(inst.op, Op::LoadQuad(4 | 8) | Op::StoreQuad(4 | 8)) && self.bytes > 16;
        (is_whole && inst.args[..2].iter().all(|&row| self.shapes.is_uniform(row)))
            .then(|| [0, 2].map(|lane| self.address_of(lanes, lane)))
    }

    fn load_strip(&mut self, [top, bottom]: [Address; 2], words: usize) -> Regs {
        if words == 2 {
            let [top, bottom] = [top, bottom].map(|row| self.vector(self.inst(VMOVUPS).at(row)));
            return [0b10_00_10_00, 0b11_01_11_01].map(|words| self.binary_with(VSHUFPS, top, bottom, words))
                [..]
                .into();
        }
        let top = self.vector(Inst::new(VMOVUPS, self.bytes / 2).at(top));
        let insert = if self.bytes == 64 { VINSERTI64X4 } else { VINSERTI128 };
        let (rows, width) =
            (self.vector(self.inst(insert).vvvv(top).at(bottom).immediate(1)), self.part_lanes / 2);
        let places = self.words(|lane| (lane / 2 % 2 * width + lane / 4 * 2 + lane % 2) as u32);
        Regs::from_slice(&[self.permute(rows, places)])
    }

    /// With no gaps between the lanes. `None` if that is no help.
    fn load_dense(&mut self, start: Address, access: Access) -> Option<Regs> {
        let bytes = usize::from(self.bytes);
        let load = |this: &mut Self, opcode, index: usize| {
            this.vector(this.inst(opcode).at(start.plus(index * bytes)))
        };
        Some(match (access.element_bytes, access.count) {
            (1, 1) => Regs::from_slice(&[load(self, VPMOVZXBD, 0)]),
            (2, 1) => {
                // Whichever of the two is not used gets pruned.
                let [shorts, floats] = [VPMOVZXWD, VCVTPH2PS].map(|opcode| load(self, opcode, 0));
                self.loaded_halves.insert(shorts, floats);
                Regs::from_slice(&[shorts])
            }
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
