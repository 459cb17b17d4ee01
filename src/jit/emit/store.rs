//! Unchecked stores and atomics.

use super::load::{Address, INTERLEAVED_HIGH, INTERLEAVED_LOW, Lanes, Vectors, access_of, displaced};
use super::{Emitter, FLAGS};
use crate::shader::ir::{AtomicOp, Inst, Op, Value};
use cranelift_codegen::ir::types::{F32X4, F64X2, I8X16, I16X8, I32X4, I64X2};
use cranelift_codegen::ir::{self as clif, AtomicRmwOp};

impl Emitter<'_> {
    fn store_at(&mut self, value: clif::Value, (register, displacement): Address) {
        ins!(self.store(FLAGS, value, register, displacement));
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
