//! The two quads of a 256-bit part, which only [`StandIn`]s can tell apart.

use super::address::Address;
use super::{Emitter, FLAGS};
use crate::jit::widen::StandIn;
use crate::shader::ir::Op;
use cranelift_codegen::ir::types::{F32, I8X16, I16X8};
use cranelift_codegen::ir::{self as clif};

impl Emitter<'_> {
    pub(super) fn is_widened(&self) -> bool {
        self.part_lanes == 8
    }

    pub(super) fn shuffle_halves(&mut self, how: StandIn, x: clif::Value, y: clif::Value) -> clif::Value {
        let first = self.cast(y, I8X16);
        let second = if x == y { first } else { self.cast(x, I8X16) };
        self.shuffle_bytes(first, second, std::array::from_fn(|byte| how as u8 + byte as u8))
    }

    pub(super) fn apply_all(&mut self, steps: [StandIn; 2], vector: clif::Value) -> clif::Value {
        steps.into_iter().fold(vector, |vector, step| self.shuffle_halves(step, vector, vector))
    }

    /// One quad of a part, in the lowest four lanes.
    pub(super) fn half(&mut self, vector: clif::Value, half: usize) -> clif::Value {
        if half == 0 { vector } else { self.shuffle_halves(StandIn::UpperHalf, vector, vector) }
    }

    /// A part from what `make` gives for each of its quads. `how` says which halves of those count.
    pub(super) fn join_halves(
        &mut self,
        how: StandIn,
        mut make: impl FnMut(&mut Self, usize) -> clif::Value,
    ) -> clif::Value {
        let lower = make(self, 0);
        if !self.is_widened() {
            return lower;
        }
        let upper = make(self, 1);
        self.shuffle_halves(how, lower, upper)
    }

    /// A word, in every lane.
    pub(super) fn load_spread(&mut self, (register, displacement): Address) -> clif::Value {
        if self.is_widened() {
            return ins!(self.uload8x8(FLAGS, register, displacement));
        }
        let word = ins!(self.load(F32, FLAGS, register, displacement));
        self.spread(word)
    }

    /// 16 bytes, in every half.
    pub(super) fn load_half(&mut self, (register, displacement): Address) -> clif::Value {
        match self.is_widened() {
            true => ins!(self.sload32x2(FLAGS, register, displacement)),
            false => ins!(self.load(I8X16, FLAGS, register, displacement)),
        }
    }

    pub(super) fn store_half(&mut self, vector: clif::Value, half: usize, address: Address) {
        if !self.is_widened() {
            return self.store_at(vector, address);
        }
        let byte = [StandIn::StoreLowerHalf, StandIn::StoreUpperHalf][half] as u8;
        let stand_in = ins!(self.extractlane(self.cast(vector, I8X16), byte));
        self.store_at(stand_in, address);
    }

    /// The counts are below 32.
    pub(super) fn shift_each_lane(&mut self, op: Op, x: clif::Value, counts: clif::Value) -> clif::Value {
        match op {
            Op::Shl => ins!(self.smin(self.cast(x, I8X16), self.cast(counts, I8X16))),
            Op::Shr => ins!(self.smax(self.cast(x, I8X16), self.cast(counts, I8X16))),
            _ => ins!(self.umin(self.cast(x, I16X8), self.cast(counts, I16X8))),
        }
    }
}
