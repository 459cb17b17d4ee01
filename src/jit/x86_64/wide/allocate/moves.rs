//! The moves on an edge, which turn one block's exit state into the entry state of the next, all as if at once.

use super::{Allocator, Anchor, FIRST_MASK, FIRST_VECTOR, Output};
use crate::jit::x86_64::wide::encode::{RDX, Rm};
use crate::jit::x86_64::wide::machine::{Class, Exit, Reg, Source};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Register(u8),
    Slot(Reg),
    Temporary,
}

#[derive(Clone, Copy)]
struct Move {
    /// What is moved, and what it is to be. Only an argument and its parameter differ.
    value: Reg,
    becomes: Reg,
    /// `None` for a rematerialised value that no move can disturb.
    from: Option<Place>,
    to: Place,
}

impl Allocator<'_> {
    /// Appends them to `from`, which ends in a jump to `to`.
    pub(super) fn connect(&mut self, from: usize, to: usize) {
        let Exit::Jump { args, .. } = &self.machine.blocks[from].exit else {
            unreachable!("no edge is critical")
        };
        let [before, after] = [&self.exit_states[from], &self.entry_states[to]]
            .map(|state| **state.as_ref().expect("both blocks have begun"));
        let outer = (self.block, self.position);
        (self.block, self.position) = (from, self.uses.spans[from].end - 1);

        let params = &self.machine.blocks[to].params;
        let held = |state: &super::State, reg| {
            state.iter().position(|&held| held == reg).map(|at| Place::Register(at as u8))
        };
        let is_param = |reg: &Reg| params.binary_search(reg).is_ok();
        // Whatever is made from a parameter is stale once that changes, so no state keeps such a value over an edge.
        let kept = after.into_iter().filter(|reg| *reg != Reg::NONE && !is_param(reg)).map(|reg| (reg, reg));
        let mut moves = Vec::new();
        for (value, becomes) in args.iter().copied().zip(params.iter().copied()).chain(kept) {
            let from = held(&before, value).or_else(|| self.slot_behind(value).map(Place::Slot));
            let to = held(&after, becomes).unwrap_or(Place::Slot(becomes));
            if let Place::Slot(param) = to {
                self.lifetimes.note_write(param, self.position);
            }
            if from != Some(to) || value != becomes && matches!(to, Place::Slot(_)) {
                moves.push(Move { value, becomes, from, to });
            }
        }
        self.sequence(moves);
        (self.block, self.position) = outer;
    }

    /// The register whose slot is read to fetch a value.
    fn slot_behind(&self, reg: Reg) -> Option<Reg> {
        match self.machine.register(reg).source {
            Source::Defined => Some(reg),
            source => self.slot_behind(source.depends_on()?),
        }
    }

    /// A move runs once nothing waits to read its destination. What then remains are cycles.
    fn sequence(&mut self, mut moves: Vec<Move>) {
        let mut readers = FxHashMap::<Place, u32>::default();
        let reads_other = |one: &Move| one.from.filter(|&from| from != one.to);
        moves.iter().filter_map(reads_other).for_each(|from| *readers.entry(from).or_default() += 1);
        while let Some(&first) = moves.first() {
            let waiting = moves.len();
            moves.retain(|one| {
                let is_blocked = readers.get(&one.to).is_some_and(|&count| count > 0);
                if !is_blocked {
                    self.perform(*one);
                    reads_other(one).into_iter().for_each(|from| *readers.entry(from).or_default() -= 1);
                }
                is_blocked
            });
            if moves.len() == waiting {
                self.perform(Move { to: Place::Temporary, ..first });
                first.from.into_iter().for_each(|from| *readers.entry(from).or_default() -= 1);
                moves[0] = Move { value: first.becomes, from: Some(Place::Temporary), ..first };
                *readers.entry(Place::Temporary).or_default() += 1;
            }
        }
    }

    fn perform(&mut self, Move { value, becomes, from, to }: Move) {
        let scratch = match self.machine.register(becomes).class {
            Class::General => RDX,
            Class::Vector => FIRST_VECTOR + if self.machine.has_avx512 { 31 } else { 15 },
            Class::Mask => FIRST_MASK,
        };
        let mut register = if let Place::Register(register) = to { register } else { scratch };
        match (from, to) {
            (Some(Place::Register(source)), Place::Register(_)) => self.copy(becomes, register, source),
            (Some(Place::Register(source)), _) => register = source,
            (Some(Place::Temporary), _) => self.read(becomes, register, Rm::at(Anchor::Temporary, 0)),
            (Some(Place::Slot(_)) | None, _) => self.fetch(register, value),
        }
        let anchor = match to {
            Place::Register(_) => return,
            Place::Slot(param) => Anchor::Slot(param),
            Place::Temporary => Anchor::Temporary,
        };
        self.push(Output::Inst(self.store(becomes, register, anchor)));
    }
}
