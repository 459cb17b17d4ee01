//! Unchecked stores and atomics.

use super::address::{Address, Adjoining, displaced};
use super::load::{INTERLEAVED_HIGH, INTERLEAVED_LOW, Vectors};
use super::{Emitter, FLAGS, PART_LANES};
use crate::jit::plan::access_of;
use crate::shader::ir::{AtomicOp, Inst, Op};
use cranelift_codegen::ir::types::{F32X4, F64X2, I8X16, I16X8, I32X4, I64X2};
use cranelift_codegen::ir::{self as clif, AtomicRmwOp};
use smallvec::smallvec;

impl Emitter<'_> {
    pub(super) fn store_at(&mut self, value: clif::Value, (register, displacement): Address) {
        ins!(self.store(FLAGS, value, register, displacement));
    }

    pub(super) fn store(&mut self, inst: &Inst) {
        let (access, elements) = (access_of(inst.op), &inst.args[2..]);
        if matches!(inst.op, Op::Store(_)) && inst.args.iter().all(|&arg| self.shapes.is_uniform(arg)) {
            let address = self.address(inst, 0);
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
            let done = if access.element_bytes == 4 { self.store_words(inst, part) } else { 0 };
            for index in done..elements.len() {
                let lanes = part * PART_LANES..(part + 1) * PART_LANES;
                lanes.for_each(|lane| self.store_element(inst, index, lane));
            }
        }
    }

    /// Stores those of the first words that can be stored better than one by one, and gives their number.
    fn store_words(&mut self, inst: &Inst, part: usize) -> usize {
        let words: Vectors = inst.args[2..].iter().map(|&word| self.any_vector(word, part, F32X4)).collect();
        let (adjoining, first) = (Adjoining::of(inst.op), part * PART_LANES);
        // A vector holds 16 bytes for one lane, or else 8 for each of two.
        let (vectors, lanes): (Vectors, &[&[usize]]) = match (&words[..], adjoining) {
            (&[x], Adjoining::All) => {
                let address = self.address(inst, first);
                self.store_at(x, address);
                return 1;
            }
            (&[x], Adjoining::Pairs) => (smallvec![x], &[&[0, 2]]),
            (&[x, y] | &[x, y, _], _) => {
                let pairs =
                    [INTERLEAVED_LOW, INTERLEAVED_HIGH].map(|pattern| self.shuffle_words(x, y, pattern));
                let is_dense = words.len() == 2 && adjoining != Adjoining::None;
                (pairs[..].into(), if is_dense { &[&[0], &[2]] } else { &[&[0, 1], &[2, 3]] })
            }
            (&[x, y, z, w], _) => (self.transpose([x, y, z, w]).into(), &[&[0], &[1], &[2], &[3]]),
            _ => return 0,
        };
        for (&vector, &lanes) in vectors.iter().zip(lanes) {
            if let &[lane] = lanes {
                let address = self.address(inst, first + lane);
                self.store_at(vector, address);
                continue;
            }
            // These types give the cheapest store of each pair.
            for (pair, ty) in [(0, F64X2), (1, I64X2)] {
                let address = self.address(inst, first + lanes[usize::from(pair)]);
                let pair = ins!(self.extractlane(self.cast(vector, ty), pair));
                self.store_at(pair, address);
            }
        }
        vectors.len()
    }

    fn store_element(&mut self, inst: &Inst, index: usize, lane: usize) {
        let (element, bytes) = (inst.args[2 + index], access_of(inst.op).element_bytes);
        let address = displaced(self.address(inst, lane), index as u32 * u32::from(bytes));
        let scalar = match [I8X16, I16X8, I32X4].get(bytes.ilog2() as usize) {
            Some(&ty) => ins!(
                self.extractlane(self.vector(element, lane / PART_LANES, ty), lane as u8 % 4 * 4 / bytes)
            ),
            None => self.lane(element, lane),
        };
        self.store_at(scalar, address);
    }

    pub(super) fn atomic(&mut self, inst: &Inst, op: AtomicOp) {
        let (address, operand) = (self.lane(inst.args[0], 0), self.lane(inst.args[1], 0));
        let ty = self.type_of(operand);
        let mut update = |op| ins!(self.atomic_rmw(ty, FLAGS, op, address, operand));
        let old = match op {
            AtomicOp::Exchange => update(AtomicRmwOp::Xchg),
            AtomicOp::Add => update(AtomicRmwOp::Add),
            AtomicOp::Load => ins!(self.atomic_load(ty, FLAGS, address)),
            AtomicOp::CompareExchange => {
                ins!(self.atomic_cas(FLAGS, address, self.lane(inst.args[2], 0), operand))
            }
            _ => panic!("{op:?} was not lowered"),
        };
        self.define_scalar(inst.results[0], old);
    }
}
