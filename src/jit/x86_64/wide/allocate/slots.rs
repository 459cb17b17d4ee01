//! Gives a slot to each value that is ever in memory. Values whose lifetimes do not overlap share one.

use super::uses::Uses;
use crate::jit::x86_64::wide::machine::{Machine, Reg};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Home {
    Stack,
    /// The running subgroup's state, for a value that lives across a barrier.
    Subgroup,
}

pub struct Slots {
    places: Vec<(Home, i32)>,
    is_spilled: Vec<bool>,
    cold_spills: FxHashSet<(Reg, usize)>,
    /// By [`Home`]. Each is a multiple of 64, and includes [`Self::RESERVED`].
    pub bytes: [i32; 2],
}

impl Slots {
    /// The first bytes of each home are the assembler's.
    pub const RESERVED: i32 = 32;

    pub fn place(&self, reg: Reg) -> (Home, i32) {
        self.places[reg.index()]
    }

    /// Whether the store at the definition, or at the entry of a cold region, is needed.
    pub fn keeps(&self, reg: Reg, region: Option<usize>) -> bool {
        let is_spilled = self.is_spilled[reg.index()];
        region.map_or(is_spilled, |region| !is_spilled && self.cold_spills.contains(&(reg, region)))
    }
}

pub(super) struct Lifetimes {
    /// The positions from each value's definition to the last access of its slot.
    spans: Vec<Range<u32>>,
    is_spilled: Vec<bool>,
    cold_spills: FxHashSet<(Reg, usize)>,
}

impl Lifetimes {
    pub fn new(machine: &Machine, uses: &Uses) -> Self {
        Self {
            spans: uses.defined.iter().map(|&defined| defined..0).collect(),
            is_spilled: vec![false; machine.registers.len()],
            cold_spills: FxHashSet::default(),
        }
    }

    pub fn is_spilled(&self, reg: Reg) -> bool {
        self.is_spilled[reg.index()]
    }

    /// With a cold `region`, a store at its entry will do.
    pub fn note_read(&mut self, reg: Reg, position: u32, region: Option<usize>) {
        self.note_write(reg, position);
        match region {
            Some(region) => _ = self.cold_spills.insert((reg, region)),
            None => self.is_spilled[reg.index()] = true,
        }
    }

    pub fn note_write(&mut self, reg: Reg, position: u32) {
        let span = &mut self.spans[reg.index()];
        *span = span.start.min(position)..span.end.max(position);
    }

    pub fn into_slots(self, machine: &Machine, uses: &Uses) -> Slots {
        let headers = machine.order.iter().filter(|&&block| uses.loop_ends[block] != 0);
        let loops = headers.map(|&block| uses.spans[block].start..uses.loop_ends[block]);
        let repeats = Repeats::new(loops.chain(uses.subgroups.iter().cloned()).collect());
        let mut wanted = Vec::new();
        for (index, span) in self.spans.iter().enumerate().filter(|(_, span)| span.end != 0) {
            let defined = uses.defined[index];
            let span = span.start..repeats.extend(defined, span.end.max(defined));
            let next_barrier = uses.barriers.get(uses.barriers.partition_point(|&at| at < span.start));
            let waits = next_barrier.is_some_and(|&at| at < span.end)
                && uses.subgroups.iter().any(|subgroups| subgroups.contains(&defined));
            let home = if waits { Home::Subgroup } else { Home::Stack };
            wanted.push(((home, machine.registers[index].stored), span.start, span.end, index));
        }
        // Small slots come first, where one-byte offsets reach them.
        wanted.sort_unstable();
        let (mut places, mut bytes) = (vec![(Home::Stack, 0); self.spans.len()], [Slots::RESERVED as u32; 2]);
        for kind in wanted.chunk_by(|one, other| one.0 == other.0) {
            let ((home, size), mut taken) = (kind[0].0, BinaryHeap::new());
            for &(_, start, end, index) in kind {
                let offset = match taken.peek() {
                    Some(&Reverse((until, offset))) if until < start => {
                        taken.pop();
                        offset
                    }
                    _ => {
                        let offset = bytes[home as usize].next_multiple_of(size.into());
                        bytes[home as usize] = offset + u32::from(size);
                        offset
                    }
                };
                taken.push(Reverse((end, offset)));
                places[index] = (home, offset as i32);
            }
        }
        let bytes = bytes.map(|bytes| bytes.next_multiple_of(64) as i32);
        Slots { places, is_spilled: self.is_spilled, cold_spills: self.cold_spills, bytes }
    }
}

/// The stretches of positions that run again and again, by their starts. Each has the furthest end of it and of
/// those that start within it, as an inner loop may end after the last jump to its outer one.
struct Repeats(Vec<Range<u32>>);

impl Repeats {
    fn new(mut all: Vec<Range<u32>>) -> Self {
        all.sort_unstable_by_key(|repeat| repeat.start);
        for index in (0..all.len()).rev() {
            let mut inner = index + 1;
            while inner < all.len() && all[inner].start <= all[index].end {
                let end = all[inner].end;
                all[index].end = all[index].end.max(end);
                inner += all[inner..].partition_point(|repeat| repeat.start <= end);
            }
        }
        Self(all)
    }

    /// A value that a loop reads, and that is defined ahead of the loop, must last to its end.
    fn extend(&self, defined: u32, last_access: u32) -> u32 {
        let mut index = self.0.partition_point(|repeat| repeat.start <= defined);
        while let Some(repeat) = self.0.get(index).filter(|repeat| repeat.start <= last_access) {
            if repeat.end >= last_access {
                return repeat.end;
            }
            index += self.0[index..].partition_point(|inner| inner.start <= repeat.end);
        }
        last_access
    }
}
