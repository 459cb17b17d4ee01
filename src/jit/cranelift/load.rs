//! Unchecked loads. Several words a lane move as one access and a transposition.

use super::address::{Address, Adjoining, displaced};
use super::{Emitter, FLAGS, PART_LANES, stack_slot};
use crate::jit::plan::access_of;
use crate::shader::ir::{Access, Inst};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F32X4, I32, I32X4, I64};
use cranelift_codegen::ir::{self as clif};
use smallvec::{SmallVec, smallvec};

pub type Vectors = SmallVec<[clif::Value; 4]>;

pub const EVEN_WORDS: [u8; 4] = [0, 2, 4, 6];
const ODD_WORDS: [u8; 4] = [1, 3, 5, 7];
pub const LOW_PAIRS: [u8; 4] = [0, 1, 4, 5];
const HIGH_PAIRS: [u8; 4] = [2, 3, 6, 7];
pub const INTERLEAVED_LOW: [u8; 4] = [0, 4, 1, 5];
pub const INTERLEAVED_HIGH: [u8; 4] = [2, 6, 3, 7];

impl Emitter<'_> {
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
        let address = self.address(inst, 0);
        for (index, &result) in (0..).zip(&inst.results) {
            let address = displaced(address, index * u32::from(access.element_bytes));
            let is_spread = access.element_bytes == 4 && self.usage.is_needed_as_vector(result);
            let spread = is_spread.then(|| {
                let word = self.load_at(F32, address);
                self.spread(word)
            });
            self.define_spread(result, spread);
            let element = match (self.usage.is_needed_as_integer(result), spread) {
                (true, _) => self.load_element(access.element_bytes, I32, address),
                (false, Some(vector)) => ins!(self.extractlane(self.cast(vector, F32X4), 0)),
                (false, None) => self.load_element(access.element_bytes, F32, address),
            };
            self.define_scalar(result, element);
        }
    }

    pub(super) fn padded(&mut self, inst: &Inst, bytes: u32) -> clif::Value {
        let [address, first, size] = [0, 1, 2].map(|index| self.lane(inst.args[index], 0));
        let [short, copy, after] = [(); 3].map(|()| self.new_block());
        let [offset, result] = [copy, after].map(|block| self.cursor.func.dfg.append_block_param(block, I64));
        let [first, size] = [first, size].map(|word| ins!(self.uextend(I64, word)));
        let is_short =
            ins!(self.icmp(IntCC::UnsignedLessThan, size, ins!(self.iadd_imm_u(first, i64::from(bytes)))));
        let in_place = ins!(self.iadd(address, first));
        ins!(self.brif(is_short, short, &[], after, &[in_place.into()]));

        self.enter(short);
        let slot = ins!(self.stack_addr(I64, stack_slot(self.cursor.func, bytes), 0));
        let start = ins!(self.iconst(I64, 0));
        self.jump(copy, &[start.into()]);

        self.enter(copy);
        let wrapped = ins!(self.uextend(I64, ins!(self.ireduce(I32, ins!(self.iadd(first, offset))))));
        let is_inside =
            ins!(self.icmp(IntCC::UnsignedLessThanOrEqual, ins!(self.iadd_imm_u(wrapped, 4)), size));
        let source = ins!(self.select(
            is_inside,
            ins!(self.iadd(address, wrapped)),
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
        let (bytes, vectors) = (access_of(inst.op).element_bytes, self.load_vectors(inst, part));
        for (index, &result) in inst.results.iter().enumerate() {
            let address =
                |this: &mut Self, lane| displaced(this.address(inst, lane), index as u32 * u32::from(bytes));
            match vectors.get(index) {
                Some(&vector) => self.define_part(result, part, vector),
                None => self.define_lanes(result, part, |this, lane| {
                    let address = address(this, lane);
                    this.load_element(bytes, F32, address)
                }),
            }
        }
    }

    /// Those of the first elements that can be loaded better than one by one.
    fn load_vectors(&mut self, inst: &Inst, part: usize) -> Vectors {
        let first = part * PART_LANES;
        // The 16 bytes of one lane.
        let row = |this: &mut Self, lane: usize| {
            let address = this.address(inst, first + lane);
            this.load_at(I32X4, address)
        };
        // The 8 bytes of each of two lanes.
        let two_pairs = |this: &mut Self, lanes: [usize; 2]| {
            let [low, high] = lanes.map(|lane| {
                let (register, displacement) = this.address(inst, first + lane);
                ins!(this.uload32x2(FLAGS, register, displacement))
            });
            this.shuffle_words(low, high, EVEN_WORDS)
        };
        let Access { element_bytes, count, .. } = access_of(inst.op);
        let [low, high] = match (element_bytes, count, Adjoining::of(inst.op)) {
            (2 | 4, 1, Adjoining::All) => {
                let address = self.address(inst, first);
                return smallvec![match element_bytes {
                    2 => ins!(self.uload16x4(FLAGS, address.0, address.1)),
                    _ => self.load_at(I32X4, address),
                }];
            }
            (4, 1, Adjoining::Pairs) => return smallvec![two_pairs(self, [0, 2])],
            (4, 2, Adjoining::Pairs | Adjoining::All) => [0, 2].map(|lane| row(self, lane)),
            (4, 2 | 3, _) => [[0, 1], [2, 3]].map(|lanes| two_pairs(self, lanes)),
            (4, 4, _) => {
                let rows = [0, 1, 2, 3].map(|lane| row(self, lane));
                return Vectors::from_buf(self.transpose(rows));
            }
            _ => return Vectors::new(),
        };
        [EVEN_WORDS, ODD_WORDS].into_iter().map(|pattern| self.shuffle_words(low, high, pattern)).collect()
    }

    pub(super) fn transpose(&mut self, [a, b, c, d]: [clif::Value; 4]) -> [clif::Value; 4] {
        let [ab_low, cd_low] = [(a, b), (c, d)].map(|(x, y)| self.shuffle_words(x, y, INTERLEAVED_LOW));
        let first = [LOW_PAIRS, HIGH_PAIRS].map(|pattern| self.shuffle_words(ab_low, cd_low, pattern));
        let [ab_high, cd_high] = [(a, b), (c, d)].map(|(x, y)| self.shuffle_words(x, y, INTERLEAVED_HIGH));
        let last = [LOW_PAIRS, HIGH_PAIRS].map(|pattern| self.shuffle_words(ab_high, cd_high, pattern));
        [first[0], first[1], last[0], last[1]]
    }
}
