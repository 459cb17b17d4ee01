//! Addresses and unchecked loads. Several words a lane move as one access and a transposition.

use super::values::Derived;
use super::{Emitter, FLAGS, stack_slot};
use crate::shader::ir::{Access, Inst, Memory, Op, Value};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, I8X16, I32, I32X4, I64};
use cranelift_codegen::ir::{self as clif};
use smallvec::{SmallVec, smallvec};

/// A register and a displacement.
pub type Address = (clif::Value, i32);
pub type Vectors = SmallVec<[clif::Value; 4]>;

const EVEN_WORDS: [u8; 4] = [0, 2, 4, 6];
const ODD_WORDS: [u8; 4] = [1, 3, 5, 7];
pub const INTERLEAVED_LOW: [u8; 4] = [0, 4, 1, 5];
pub const INTERLEAVED_HIGH: [u8; 4] = [2, 6, 3, 7];

/// Where the four lanes of a part lie.
#[derive(Clone, Copy)]
pub struct Lanes {
    pub addresses: [Address; 4],
    /// How many lanes in a row adjoin each other: 1, 2 or 4.
    pub adjoining: u32,
}

pub fn displaced((register, displacement): Address, bytes: u32) -> Address {
    (register, displacement + bytes as i32)
}

pub fn access_of(op: Op) -> Access {
    match op {
        Op::Load(access) | Op::Store(access) | Op::LoadLinear(access, _) | Op::StoreLinear(access, _) => {
            access
        }
        Op::LoadQuad(bytes) | Op::StoreQuad(bytes) => {
            assert!(bytes < 3 || bytes % 4 == 0, "a texel is a byte, a half or whole words");
            Access { element_bytes: bytes.min(4), ..Access::words(bytes.div_ceil(4), Memory::Exclusive) }
        }
        _ => unreachable!("only accesses come here"),
    }
}

impl Emitter<'_> {
    pub(super) fn address(&mut self, args: &[Value], lane: usize) -> Address {
        let base = self.lane(args[0], lane);
        match self.source.constant_bits(args[1]) {
            Some(offset @ ..0x4000_0000) => (base, offset as i32),
            _ => {
                let extend = |this: &mut Self| ins!(this.uextend(I64, this.lane(args[1], lane)));
                (ins!(self.iadd(base, self.derived(Derived::Offset(args[1], lane), extend))), 0)
            }
        }
    }

    pub(super) fn lanes(&mut self, inst: &Inst, part: usize) -> Lanes {
        let (args, bytes) = (&inst.args[..], access_of(inst.op).bytes());
        let (addresses, adjoining) = match inst.op {
            Op::LoadLinear(_, stride) | Op::StoreLinear(_, stride) => {
                let first = self.address(args, 0);
                let addresses = [0, 1, 2, 3].map(|lane| displaced(first, (4 * part as u32 + lane) * stride));
                (addresses, if stride == bytes { 4 } else { 1 })
            }
            Op::LoadQuad(_) | Op::StoreQuad(_) => {
                let [top, bottom] = [0, 1].map(|row| (self.lane(args[row], 0), 0));
                ([top, displaced(top, bytes), bottom, displaced(bottom, bytes)], 2)
            }
            _ if self.shapes.is_uniform(args[1]) => {
                ([0, 1, 2, 3].map(|lane| self.address(args, 4 * part + lane)), 1)
            }
            _ => {
                let offsets = self.offsets(args[1], part);
                (
                    [0, 1, 2, 3]
                        .map(|lane| (ins!(self.iadd(self.lane(args[0], 4 * part + lane), offsets[lane])), 0)),
                    1,
                )
            }
        };
        Lanes { addresses, adjoining }
    }

    /// Going through memory takes fewer micro-operations than extracting and extending each lane.
    fn offsets(&mut self, offset: Value, part: usize) -> [clif::Value; 4] {
        [0, 1, 2, 3].map(|lane| {
            self.derived(Derived::Offset(offset, 4 * part + lane), |this| {
                if lane == 0 {
                    ins!(this.stack_store(I64, this.piece(offset, part), this.scratch, 0));
                }
                ins!(this.uload32(FLAGS, ins!(this.stack_addr(I64, this.scratch, 0)), 4 * lane as i32))
            })
        })
    }

    fn load_at(&mut self, ty: clif::Type, (register, displacement): Address) -> clif::Value {
        ins!(self.load(ty, FLAGS, register, displacement))
    }

    /// A word is loaded as `word_type`.
    fn load_element(&mut self, bytes: u8, word_type: clif::Type, address: Address) -> clif::Value {
        match bytes {
            1 => ins!(self.uload8(I32, FLAGS, address.0, address.1)),
            2 => ins!(self.uload16(I32, FLAGS, address.0, address.1)),
            _ => self.load_at(if bytes == 8 { I64 } else { word_type }, address),
        }
    }

    pub(super) fn load_uniform(&mut self, inst: &Inst, access: Access) {
        let address = self.address(&inst.args, 0);
        for (index, &result) in (0..).zip(&inst.results) {
            let word_type = if self.homes.is_needed_as_integer(result) { I32 } else { F32 };
            let address = displaced(address, index * u32::from(access.element_bytes));
            let element = self.load_element(access.element_bytes, word_type, address);
            self.define_scalar(result, element);
        }
    }

    pub(super) fn padded(&mut self, inst: &Inst, bytes: u32) -> clif::Value {
        let [address, size] = [0, 1].map(|index| self.lane(inst.args[index], 0));
        let [short, copy, after] = [(); 3].map(|()| self.new_block());
        let [offset, result] = [copy, after].map(|block| self.cursor.func.dfg.append_block_param(block, I64));
        let is_short = ins!(self.icmp_imm_u(IntCC::UnsignedLessThan, size, i64::from(bytes)));
        ins!(self.brif(is_short, short, &[], after, &[address.into()]));

        self.enter(short);
        let whole_words = ins!(self.uextend(I64, ins!(self.band_imm_s(size, -4))));
        let slot = ins!(self.stack_addr(I64, stack_slot(self.cursor.func, bytes), 0));
        let start = ins!(self.iconst(I64, 0));
        self.jump(copy, &[start.into()]);

        self.enter(copy);
        let is_inside = ins!(self.icmp(IntCC::UnsignedLessThan, offset, whole_words));
        let source = ins!(self.select(
            is_inside,
            ins!(self.iadd(address, offset)),
            ins!(self.stack_addr(I64, self.zeros, 0))
        ));
        ins!(self.store(FLAGS, self.load_at(I32, (source, 0)), ins!(self.iadd(slot, offset)), 0));
        let next = ins!(self.iadd_imm_u(offset, 4));
        let goes_on = ins!(self.icmp_imm_u(IntCC::UnsignedLessThan, next, i64::from(bytes)));
        ins!(self.brif(goes_on, copy, &[next.into()], after, &[slot.into()]));

        [short, copy].into_iter().for_each(|block| self.cursor.func.layout.set_cold(block));
        self.enter(after);
        result
    }

    pub(super) fn load_part(&mut self, inst: &Inst, part: usize) {
        let (access, lanes) = (access_of(inst.op), self.lanes(inst, part));
        let vectors = self.load_vectors(access, lanes);
        for (index, &result) in inst.results.iter().enumerate() {
            if let Some(&vector) = vectors.get(index) {
                self.define_part(result, part, vector);
                continue;
            }
            let skipped = index as u32 * u32::from(access.element_bytes);
            let scalars = lanes
                .addresses
                .map(|lane| self.load_element(access.element_bytes, F32, displaced(lane, skipped)));
            self.define_lanes(result, part, scalars);
        }
    }

    /// Those of the first elements that can be loaded better than one by one.
    fn load_vectors(&mut self, access: Access, Lanes { addresses, adjoining }: Lanes) -> Vectors {
        let two_pairs = |this: &mut Self, first: Address, second: Address| {
            let [first, second] = [first, second].map(|pair| ins!(this.uload32x2(FLAGS, pair.0, pair.1)));
            this.shuffle_words(first, second, EVEN_WORDS)
        };
        let [first, second, third, fourth] = addresses;
        let [low, high] = match (access.element_bytes, access.count, adjoining) {
            (2, 1, 4) => return smallvec![ins!(self.uload16x4(FLAGS, first.0, first.1))],
            (4, 1, 4) => return smallvec![self.load_at(I32X4, first)],
            (4, 1, 2) => return smallvec![two_pairs(self, first, third)],
            (4, 2, 2 | 4) => [first, third].map(|pair| self.load_at(I8X16, pair)),
            (4, 2, _) if access.memory == Memory::ReadOnly => {
                let [a, b, c, d] = addresses.map(|lane| self.load_at(I8X16, lane));
                let [low, high] = [(a, b), (c, d)].map(|(x, y)| self.shuffle_words(x, y, INTERLEAVED_LOW));
                return [[0, 1, 4, 5], [2, 3, 6, 7]]
                    .into_iter()
                    .map(|pattern| self.shuffle_words(low, high, pattern))
                    .collect();
            }
            (4, 2 | 3, _) => [two_pairs(self, first, second), two_pairs(self, third, fourth)],
            (4, 4, _) => {
                let rows = addresses.map(|lane| self.load_at(I8X16, lane));
                return Vectors::from_buf(self.transpose(rows));
            }
            _ => return Vectors::new(),
        };
        [EVEN_WORDS, ODD_WORDS].into_iter().map(|pattern| self.shuffle_words(low, high, pattern)).collect()
    }

    pub(super) fn transpose(&mut self, [a, b, c, d]: [clif::Value; 4]) -> [clif::Value; 4] {
        let [ab_low, cd_low] = [(a, b), (c, d)].map(|(x, y)| self.shuffle_words(x, y, INTERLEAVED_LOW));
        let first = [[0, 1, 4, 5], [2, 3, 6, 7]].map(|pattern| self.shuffle_words(ab_low, cd_low, pattern));
        let [ab_high, cd_high] = [(a, b), (c, d)].map(|(x, y)| self.shuffle_words(x, y, INTERLEAVED_HIGH));
        let last = [[0, 1, 4, 5], [2, 3, 6, 7]].map(|pattern| self.shuffle_words(ab_high, cd_high, pattern));
        [first[0], first[1], last[0], last[1]]
    }
}
