//! Where the lanes of an access lie, and how to load what does not adjoin.

use super::Selector;
use crate::jit::plan::quad_column;
use crate::jit::x86_64::wide::machine::{Address, Base, Inst, Reg};
use crate::jit::x86_64::wide::opcodes::*;
use crate::shader::ir::{self, Op, Value};

/// The most that is added to an address as a constant.
const MAX_DISPLACEMENT: u64 = 0x4000_0000;

/// Where the lanes of one part point.
pub(super) enum Lanes {
    Strided {
        start: Address,
        stride: u32,
    },
    /// `start` has no index. The offsets are unsigned, and `is_small` if they are below 2^31.
    Offsets {
        start: Address,
        offsets: Reg,
        is_small: bool,
    },
    Separate(Vec<Address>),
}

impl Selector<'_> {
    /// A uniform or per-quad address, with a constant term moved into the displacement.
    pub(super) fn base(&mut self, address: Value, lane: usize) -> Address {
        let sum = self.definitions[address.index()].map(|found| found.inst).filter(|inst| inst.op == Op::Add);
        let term = sum
            .and_then(|sum| self.source.constant_bits(sum.args[1]).filter(|&term| term < MAX_DISPLACEMENT));
        let (address, offset) = sum.zip(term).map_or((address, 0), |(sum, term)| (sum.args[0], term as i32));
        let scalar = self.lane(address, lane);
        Address::new(Base::Register(self.as_general(scalar, 8)), offset)
    }

    /// A row of a quad. Its address is the sum of a row's and a quad's, which the addressing mode can add.
    fn quad_row(&mut self, row: Value, lane: usize) -> Address {
        let made_by =
            |value: Value, op| Some(self.definitions[value.index()]?.inst).filter(|inst| inst.op == op);
        let own = made_by(row, Op::JoinQuads).map_or(row, |joined| joined.args[lane / 4]);
        let is_sum =
            |sum: &&ir::Inst| self.shapes.is_uniform(own) && self.source.constant_bits(sum.args[1]).is_none();
        let Some(sum) = made_by(own, Op::Add).filter(is_sum) else { return self.base(row, lane) };
        let [base, index] = [0, 1].map(|arg| self.general_of(sum.args[arg]));
        Address { index, ..Address::new(Base::Register(base), 0) }
    }

    /// Where one lane of a `Load` or `Store` lies, or the first lane of a linear one.
    pub(super) fn lane_address(&mut self, inst: &ir::Inst, lane: usize) -> Address {
        let base = self.base(inst.args[0], lane);
        match self.source.constant_bits(inst.args[1]) {
            Some(offset @ ..MAX_DISPLACEMENT) if base.offset < MAX_DISPLACEMENT as i32 / 2 => {
                base.plus(offset as usize)
            }
            _ => {
                let offset = self.lane(inst.args[1], lane);
                Address { index: self.as_general(offset, 4), ..base }
            }
        }
    }

    /// The same address with one register.
    pub(super) fn without_index(&mut self, address: Address) -> Address {
        if address.index == Reg::NONE {
            return address;
        }
        let sum = self.general(Inst::new(LEA, 8).at(Address { offset: 0, ..address }));
        Address::new(Base::Register(sum), address.offset)
    }

    pub(super) fn lanes(&mut self, inst: &ir::Inst, part: usize) -> Lanes {
        let lanes = part * self.part_lanes..(part + 1) * self.part_lanes;
        match inst.op {
            Op::LoadLinear(_, stride) | Op::StoreLinear(_, stride) => Lanes::Strided {
                start: self.lane_address(inst, 0).plus(lanes.start * stride as usize),
                stride,
            },
            Op::LoadQuad(bytes) | Op::StoreQuad(bytes) => {
                let texel = |lane: usize| {
                    let row = inst.args[lane / 2 % 2];
                    self.quad_row(row, lane).plus(usize::from(bytes) * quad_column(self.shapes, row, lane))
                };
                Lanes::Separate(lanes.map(texel).collect())
            }
            _ if self.shapes.is_uniform(inst.args[0]) => Lanes::Offsets {
                start: self.base(inst.args[0], 0),
                offsets: self.piece(inst.args[1], part),
                is_small: self.source.values[inst.args[1].index()].max <= i32::MAX as u32,
            },
            _ => Lanes::Separate(lanes.map(|lane| self.lane_address(inst, lane)).collect()),
        }
    }

    /// `lane` counts within the part.
    pub(super) fn address_of(&mut self, lanes: &Lanes, lane: usize) -> Address {
        match *lanes {
            Lanes::Strided { start, stride } => start.plus(lane * stride as usize),
            Lanes::Offsets { start, offsets, .. } => {
                Address { index: self.element(offsets, 4 * lane, 4), ..start }
            }
            Lanes::Separate(ref addresses) => addresses[lane],
        }
    }

    /// The address, with a vector index, for a gather or scatter instruction `skipped` bytes into each lane.
    pub(super) fn vector_address(&mut self, lanes: &Lanes, skipped: usize) -> Option<Address> {
        match *lanes {
            Lanes::Strided { start, stride } => {
                let index = self.words(|lane| lane as u32 * stride);
                Some(Address { index, ..self.without_index(start.plus(skipped)) })
            }
            Lanes::Offsets { start, offsets, is_small: true } => {
                Some(Address { index: offsets, ..start.plus(skipped) })
            }
            // The instruction's indices are signed. The one offset that this bias leaves out has no room for a word.
            Lanes::Offsets { start, offsets, is_small: false } => {
                let index = self.with_word(VPSUBD, offsets, i32::MAX as u32);
                let mut start = start.plus(skipped);
                if start.offset != 0 {
                    start.base = Base::Register(self.general(Inst::new(LEA, 8).at(start)));
                }
                Some(Address { index, offset: i32::MAX, ..start })
            }
            Lanes::Separate(_) => None,
        }
    }

    fn gather(&mut self, opcode: Opcode, address: Address) -> Reg {
        // The instruction clears its mask, which must therefore be a copy.
        let (all, zeros) = (self.constant_mask(u16::MAX), self.splat(0));
        let inst = self.inst(opcode).reg(zeros).at(address);
        let inst = match self.has_avx512() {
            true => inst.mask(self.mask(Inst::new(KMOVW, 4).rm(all))),
            false => inst.vvvv(self.unary(VMOVUPS, all)),
        };
        self.vector(inst)
    }

    /// The word `skipped` bytes into each lane.
    pub(super) fn gather_words(&mut self, lanes: &Lanes, skipped: usize) -> Reg {
        match self.has_fast_gathers.then(|| self.vector_address(lanes, skipped)).flatten() {
            Some(address) => self.gather(VPGATHERDD, address),
            None => self.insert_each(lanes, skipped, 4),
        }
    }

    /// Elements of at most 4 bytes, zero-extended.
    pub(super) fn insert_each(&mut self, lanes: &Lanes, skipped: usize, bytes: u8) -> Reg {
        self.of_quarters(self.bytes, 0, &|this, quad| {
            let zeros = this.short(|this| this.splat(0));
            (0..4).fold(zeros, |vector, lane| {
                let address = this.address_of(lanes, 4 * quad + lane).plus(skipped);
                let opcode = [VPINSRB, VPINSRW, VPINSRD][bytes.ilog2() as usize];
                let insert = Inst::new(opcode, 16).vvvv(vector).immediate(4 * lane as i32 / i32::from(bytes));
                this.vector(if (lane, bytes) == (0, 4) { Inst::new(VMOVD, 16) } else { insert }.at(address))
            })
        })
    }

    /// The 8 bytes `skipped` bytes into each lane, as two pieces.
    pub(super) fn gather_longs(&mut self, lanes: &Lanes, skipped: usize) -> [Reg; 2] {
        match self.has_fast_gathers.then(|| self.vector_address(lanes, skipped)).flatten() {
            Some(address) => [0, 1].map(|piece| {
                let index = self.half(address.index, piece);
                self.gather(VPGATHERDQ, Address { index, ..address })
            }),
            None => [0, self.part_lanes / 2]
                .map(|first| self.pairs(lanes, skipped, |pair| [0, 1].map(|lane| first + 2 * pair + lane))),
        }
    }

    /// Each 16 bytes of the result are 8 from each of the two lanes that `chosen` gives for them.
    pub(super) fn pairs(
        &mut self,
        lanes: &Lanes,
        skipped: usize,
        chosen: impl Fn(usize) -> [usize; 2],
    ) -> Reg {
        self.of_quarters(self.bytes, 0, &|this, quarter| {
            let [low, high] = chosen(quarter).map(|lane| this.address_of(lanes, lane).plus(skipped));
            let low = this.vector(Inst::new(VMOVQ, 16).at(low));
            this.vector(Inst::new(VMOVHPS, 16).vvvv(low).at(high))
        })
    }

    /// The 16 bytes at one lane of each quad.
    pub(super) fn row(&mut self, lanes: &Lanes, lane: usize) -> Reg {
        let first = self.address_of(lanes, lane);
        let first = self.vector(Inst::new(VMOVUPS, 16).at(first));
        (1..self.part_lanes / 4).fold(first, |row, quad| {
            let address = self.address_of(lanes, 4 * quad + lane);
            self.vector(
                Inst::new(VINSERTI128, if quad == 1 { 32 } else { 64 })
                    .vvvv(row)
                    .at(address)
                    .immediate(quad as i32),
            )
        })
    }

    /// A vector of this length from the 16 bytes that `make` gives for each index from `first` on.
    fn of_quarters(&mut self, bytes: u8, first: usize, make: &dyn Fn(&mut Self, usize) -> Reg) -> Reg {
        if bytes == 16 {
            return make(self, first);
        }
        let [low, high] =
            [first, first + usize::from(bytes) / 32].map(|first| self.of_quarters(bytes / 2, first, make));
        self.join(bytes, low, high)
    }

    /// Of the four words in each 16 bytes of four vectors.
    pub(super) fn transpose(&mut self, [a, b, c, d]: [Reg; 4]) -> [Reg; 4] {
        let [[x, y], [z, w]] = [VPUNPCKLDQ, VPUNPCKHDQ].map(|interleave| {
            let [upper, lower] = [(a, b), (c, d)].map(|(one, other)| self.binary(interleave, one, other));
            [VPUNPCKLQDQ, VPUNPCKHQDQ].map(|interleave| self.binary(interleave, upper, lower))
        });
        [x, y, z, w]
    }
}
