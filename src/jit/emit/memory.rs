//! Unchecked loads, stores and atomics. Several words a lane move as one access and a transposition.

use super::values::Derived;
use super::{Emitter, FLAGS};
use crate::shader::ir::{Access, AtomicOp, Inst, Memory, Op, Value};
use cranelift_codegen::ir::types::{F32, F32X4, F64X2, I8X16, I16X8, I32, I32X4, I64, I64X2};
use cranelift_codegen::ir::{self as clif, AtomicRmwOp};
use smallvec::{SmallVec, smallvec};

/// A register and a displacement.
type Address = (clif::Value, i32);
type Vectors = SmallVec<[clif::Value; 4]>;

const EVEN_WORDS: [u8; 4] = [0, 2, 4, 6];
const ODD_WORDS: [u8; 4] = [1, 3, 5, 7];
const INTERLEAVED_LOW: [u8; 4] = [0, 4, 1, 5];
const INTERLEAVED_HIGH: [u8; 4] = [2, 6, 3, 7];

/// Where the four lanes of a part lie.
#[derive(Clone, Copy)]
struct Lanes {
    addresses: [Address; 4],
    /// How many lanes in a row adjoin each other: 1, 2 or 4.
    adjoining: u32,
}

fn displaced((register, displacement): Address, bytes: u32) -> Address {
    (register, displacement + bytes as i32)
}

fn access_of(op: Op) -> Access {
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
    fn address(&mut self, args: &[Value], lane: usize) -> Address {
        let base = self.lane(args[0], lane);
        match self.source.constant_bits(args[1]) {
            Some(offset @ ..0x4000_0000) => (base, offset as i32),
            _ => {
                let extend = |this: &mut Self| ins!(this.uextend(I64, this.lane(args[1], lane)));
                (ins!(self.iadd(base, self.derived(Derived::Offset(args[1], lane), extend))), 0)
            }
        }
    }

    fn lanes(&mut self, inst: &Inst, part: usize) -> Lanes {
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

    fn store_at(&mut self, value: clif::Value, (register, displacement): Address) {
        ins!(self.store(FLAGS, value, register, displacement));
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

    fn transpose(&mut self, [a, b, c, d]: [clif::Value; 4]) -> [clif::Value; 4] {
        let [ab_low, cd_low] = [(a, b), (c, d)].map(|(x, y)| self.shuffle_words(x, y, INTERLEAVED_LOW));
        let first = [[0, 1, 4, 5], [2, 3, 6, 7]].map(|pattern| self.shuffle_words(ab_low, cd_low, pattern));
        let [ab_high, cd_high] = [(a, b), (c, d)].map(|(x, y)| self.shuffle_words(x, y, INTERLEAVED_HIGH));
        let last = [[0, 1, 4, 5], [2, 3, 6, 7]].map(|pattern| self.shuffle_words(ab_high, cd_high, pattern));
        [first[0], first[1], last[0], last[1]]
    }

    pub(super) fn store(&mut self, inst: &Inst) {
        let (access, elements) = (access_of(inst.op), &inst.args[2..]);
        if matches!(inst.op, Op::Store(_)) && inst.args.iter().all(|&arg| self.shapes.is_uniform(arg)) {
            let address = self.address(&inst.args, 0);
            for (index, &element) in (0..).zip(elements) {
                let address = displaced(address, index * u32::from(access.element_bytes));
                match access.element_bytes {
                    1 => _ = ins!(self.istore8(FLAGS, self.lane(element, 0), address.0, address.1)),
                    2 => _ = ins!(self.istore16(FLAGS, self.lane(element, 0), address.0, address.1)),
                    _ => _ = ins!(self.store(FLAGS, self.piece(element, 0), address.0, address.1)),
                }
            }
            return;
        }
        for part in 0..self.parts {
            let lanes = self.lanes(inst, part);
            let done = if access.element_bytes == 4 { self.store_words(elements, part, lanes) } else { 0 };
            for (index, &element) in (0..).zip(elements).skip(done) {
                let addresses =
                    lanes.addresses.map(|lane| displaced(lane, index * u32::from(access.element_bytes)));
                self.store_each_lane(element, part, access.element_bytes, addresses);
            }
        }
    }

    /// Stores those of the first words that can be stored better than one by one, and gives their number.
    fn store_words(&mut self, words: &[Value], part: usize, Lanes { addresses, adjoining }: Lanes) -> usize {
        let vectors: Vectors = words.iter().map(|&word| self.any_vector(word, part, F32X4)).collect();
        let two_pairs = |this: &mut Self, vector, addresses: [Address; 2]| {
            // These types give the cheapest store of each half.
            for (half, ty) in [(0, F64X2), (1, I64X2)] {
                let pair = ins!(this.extractlane(this.cast(vector, ty), half));
                this.store_at(pair, addresses[usize::from(half)]);
            }
        };
        match (&vectors[..], adjoining) {
            (&[x], 4) => self.store_at(x, addresses[0]),
            (&[x], 2) => two_pairs(self, x, [addresses[0], addresses[2]]),
            (&[x, y] | &[x, y, _], _) => {
                for (lane, pattern) in [(0, INTERLEAVED_LOW), (2, INTERLEAVED_HIGH)] {
                    let pairs = self.shuffle_words(x, y, pattern);
                    if words.len() == 2 && adjoining > 1 {
                        self.store_at(pairs, addresses[lane]);
                    } else {
                        two_pairs(self, pairs, [addresses[lane], addresses[lane + 1]]);
                    }
                }
                return 2;
            }
            (&[x, y, z, w], _) => {
                let rows = self.transpose([x, y, z, w]);
                rows.into_iter().zip(addresses).for_each(|(row, address)| self.store_at(row, address));
            }
            _ => return 0,
        }
        words.len()
    }

    fn store_each_lane(&mut self, element: Value, part: usize, bytes: u8, addresses: [Address; 4]) {
        let vector = match bytes {
            1 => Some(self.vector(element, part, I8X16)),
            2 => Some(self.vector(element, part, I16X8)),
            4 => Some(self.vector(element, part, I32X4)),
            _ => None,
        };
        for (lane, address) in (0..).zip(addresses) {
            let scalar = match vector {
                Some(vector) => ins!(self.extractlane(vector, lane * 4 / bytes)),
                None => self.lane(element, 4 * part + usize::from(lane)),
            };
            self.store_at(scalar, address);
        }
    }

    pub(super) fn atomic(&mut self, inst: &Inst, op: AtomicOp) {
        let (address, operand) = (self.lane(inst.args[0], 0), self.lane(inst.args[1], 0));
        let ty = self.type_of(operand);
        let mut update = |op| ins!(self.atomic_rmw(ty, FLAGS, op, address, operand));
        let old = match op {
            AtomicOp::Exchange => update(AtomicRmwOp::Xchg),
            AtomicOp::Add => update(AtomicRmwOp::Add),
            AtomicOp::Min => update(AtomicRmwOp::Smin),
            AtomicOp::Max => update(AtomicRmwOp::Smax),
            AtomicOp::UMin => update(AtomicRmwOp::Umin),
            AtomicOp::UMax => update(AtomicRmwOp::Umax),
            AtomicOp::And => update(AtomicRmwOp::And),
            AtomicOp::Or => update(AtomicRmwOp::Or),
            AtomicOp::Xor => update(AtomicRmwOp::Xor),
            AtomicOp::Load => ins!(self.atomic_load(ty, FLAGS, address)),
            AtomicOp::CompareExchange => {
                ins!(self.atomic_cas(FLAGS, address, self.lane(inst.args[2], 0), operand))
            }
        };
        self.define_scalar(inst.results[0], old);
    }
}
