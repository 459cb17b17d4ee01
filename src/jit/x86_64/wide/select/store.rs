//! Unchecked stores and atomics.

use super::Selector;
use super::gather::Lanes;
use super::values::{Held, element_bytes};
use crate::jit::plan::access_of;
use crate::jit::x86_64::wide::machine::{Address, Base, Inst, Need, Reg, Regs, Step};
use crate::jit::x86_64::wide::opcodes::*;
use crate::shader::ir::{self, AtomicOp, Op, Value};

impl Selector<'_> {
    pub(super) fn store(&mut self, inst: &ir::Inst) {
        let access = access_of(inst.op);
        let ((elements, mask), size) = (inst.args[2..].split_at(access.count.into()), access.element_bytes);
        if matches!(inst.op, Op::Store(_))
            && mask.is_empty()
            && inst.args.iter().all(|&arg| self.shapes.is_uniform(arg))
        {
            let address = self.lane_address(inst, 0);
            return self.store_lane(elements, size, 0, address);
        }
        for part in 0..self.parts {
            let (lanes, mask) = (self.lanes(inst, part), mask.first().map(|&mask| self.piece(mask, part)));
            let pieces: Regs = elements.iter().flat_map(|&element| self.pieces(element, part)).collect();
            if let Some(rows) = self.strip(inst, &lanes) {
                self.store_strip(rows, &pieces);
                continue;
            }
            let dense = match lanes {
                Lanes::Strided { start, stride } if stride == access.bytes() => Some(start),
                _ => None,
            };
            let done = match (dense, &pieces[..], mask) {
                (Some(start), &[x], _) if size == 4 || self.has_avx512() => {
                    let opcode = [VPMOVDB, VPMOVDW, VMOVUPS_STORE][size.ilog2() as usize];
                    self.always(self.inst(opcode).reg(x).at(start).mask(mask.unwrap_or(Reg::NONE)));
                    1
                }
                (.., Some(mask)) => self.scatter(&lanes, &pieces, mask),
                (Some(start), &[low, high], None) if size == 8 => {
                    self.store_in_order(&[low, high], start).min(1)
                }
                (Some(start), &[x, y, z, w], None) if size == 4 && self.bytes == 64 => {
                    let order = self.transposed_lanes();
                    let columns = [x, y, z, w].map(|words| self.permute(words, order));
                    let rows = self.transpose(columns);
                    self.store_in_order(&rows, start)
                }
                _ if size == 4 => {
                    self.store_words(&lanes, &pieces, dense.is_some() || matches!(inst.op, Op::StoreQuad(_)))
                }
                _ => 0,
            };
            for lane in (0..self.part_lanes).filter(|_| done < elements.len()) {
                let address = self.address_of(&lanes, lane).plus(done * usize::from(size));
                self.store_lane(&elements[done..], size, part * self.part_lanes + lane, address);
            }
        }
    }

    fn store_strip(&mut self, [top, bottom]: [Address; 2], words: &[Reg]) {
        if let [x, y] = *words {
            for (interleave, row) in [(VPUNPCKLDQ, top), (VPUNPCKHDQ, bottom)] {
                let texels = self.binary(interleave, x, y);
                self.store_vector(texels, self.bytes, row);
            }
            return;
        }
        let width = self.part_lanes / 2;
        let lanes = self.words(|place| (place % width / 2 * 4 + place / width % 2 * 2 + place % 2) as u32);
        let (rows, extract) =
            (self.permute(words[0], lanes), if self.bytes == 64 { VEXTRACTI64X4 } else { VEXTRACTI128 });
        self.store_vector(rows, self.bytes / 2, top);
        self.always(self.inst(extract).reg(rows).at(bottom).immediate(1));
    }

    fn store_lane(&mut self, elements: &[Value], size: u8, lane: usize, address: Address) {
        for (index, &element) in elements.iter().enumerate() {
            let scalar = self.lane(element, lane);
            self.store_scalar(scalar, size, address.plus(index * usize::from(size)));
        }
    }

    /// Gives their number.
    fn store_in_order(&mut self, vectors: &[Reg], start: Address) -> usize {
        for (index, &vector) in vectors.iter().enumerate() {
            self.store_vector(vector, self.bytes, start.plus(index * usize::from(self.bytes)));
        }
        vectors.len()
    }

    fn scatter(&mut self, lanes: &Lanes, words: &[Reg], mask: Reg) -> usize {
        for (index, &word) in words.iter().enumerate() {
            let address = self.vector_address(lanes, 4 * index).expect("a masked store has one base");
            // The instruction clears its mask.
            let mask = self.mask(Inst::new(KMOVW, 4).rm(mask));
            self.always(self.inst(VPSCATTERDD).reg(word).at(address).mask(mask));
        }
        words.len()
    }

    /// Stores those of the first words that can be stored better than one by one, and gives their number.
    fn store_words(&mut self, lanes: &Lanes, words: &[Reg], pairs_adjoin: bool) -> usize {
        // In each 16 bytes, a vector holds all 16 for one lane of a quad, or else 8 for each of two.
        let (vectors, chosen): (Regs, &[&[usize]]) = match *words {
            [x] if pairs_adjoin => (Regs::from_slice(&[x]), &[&[0, 2]]),
            [x, y] | [x, y, _] => {
                let pairs = [VPUNPCKLDQ, VPUNPCKHDQ].map(|interleave| self.binary(interleave, x, y));
                (
                    pairs[..].into(),
                    if words.len() == 2 && pairs_adjoin { &[&[0], &[2]] } else { &[&[0, 1], &[2, 3]] },
                )
            }
            [x, y, z, w] => (Regs::from_buf(self.transpose([x, y, z, w])), &[&[0], &[1], &[2], &[3]]),
            _ => return 0,
        };
        for quad in 0..self.part_lanes / 4 {
            for (&vector, &chosen) in vectors.iter().zip(chosen) {
                let extract = self.inst(VEXTRACTI128).reg(vector).immediate(quad as i32);
                let address = self.address_of(lanes, 4 * quad + chosen[0]);
                match (chosen, quad) {
                    ([_], 0) => self.store_vector(vector, 16, address),
                    ([_], _) => self.always(extract.at(address)),
                    _ => {
                        let pairs = if quad == 0 { vector } else { self.vector_of(16, extract) };
                        self.always(Inst::new(VMOVQ_STORE, 16).reg(pairs).at(address));
                        let address = self.address_of(lanes, 4 * quad + chosen[1]);
                        self.always(Inst::new(VMOVHPS_STORE, 16).reg(pairs).at(address));
                    }
                }
            }
        }
        vectors.len()
    }

    pub(super) fn atomic(&mut self, inst: &ir::Inst, op: AtomicOp) {
        let bytes = element_bytes(self.source.type_of(inst.results[0]));
        let args: Regs = inst.args.iter().map(|&arg| self.general_of(arg)).collect();
        let at = |opcode| Inst {
            need: Need::Always,
            ..Inst::new(opcode, bytes).at(Address::new(Base::Register(args[0]), 0))
        };
        let old = match op {
            AtomicOp::Load => self.general(at(MOV)),
            AtomicOp::Exchange => self.general(at(XCHG).reg(args[1])),
            AtomicOp::Add => self.general(at(XADD).reg(args[1])),
            AtomicOp::CompareExchange => {
                self.set_fixed(Reg::RAX, Inst::new(MOV, bytes).rm(args[2]));
                self.push(Step::Inst(at(CMPXCHG).reg(args[1])));
                self.general(Inst::new(MOV, bytes).rm(Reg::RAX))
            }
            _ => panic!("{op:?} was not lowered"),
        };
        self.held[inst.results[0].index()] = Held::Scalar(old);
    }
}
