//! Chooses what is in registers where a block begins.

use super::uses::NEVER;
use super::{ARGUMENTS, Allocator, NOWHERE, REGISTERS, State, THIRD_ARGUMENT};
use crate::jit::x86_64::wide::encode::RDX;
use crate::jit::x86_64::wide::machine::{Class, Exit, Heat, Reg, Source};
use rustc_hash::FxHashMap;

/// Of each class, this many registers are left for what a loop loads and uses at once.
const LOOP_SLACK: [u32; 3] = [2, 2, 1];

/// What a loop asks of each class of registers.
struct Survey {
    /// The most values of its own that it holds at once.
    pressure: [u32; 3],
    /// The values from outside that its hot code uses, the most used first.
    invariants: Vec<Reg>,
}

impl Allocator<'_> {
    /// `place` is the block's in the order.
    pub(super) fn enter(&mut self, place: usize) {
        let (index, machine) = (self.block, self.machine);
        let (block, predecessors) = (&machine.blocks[index], self.uses.forward_predecessors[index].clone());
        let is_hot = |&&from: &&usize| !matches!(machine.blocks[from].heat, Heat::Cold(_));
        let Some(&model) = predecessors.iter().rfind(is_hot).or(predecessors.last()) else {
            // This is the entry, or else code that never runs.
            self.restore(&[Reg::NONE; REGISTERS]);
            for (&param, argument) in block.params.iter().zip(ARGUMENTS).filter(|_| place == 0) {
                self.define(param, if argument == RDX { THIRD_ARGUMENT } else { argument });
            }
            return;
        };
        let state_of =
            |this: &Self, from: usize| **this.exit_states[from].as_ref().expect("it comes earlier");
        let arriving = state_of(self, model);
        self.restore(&arriving);
        self.residents().for_each(|reg| self.release(reg));

        if let Exit::Jump { args, .. } = &machine.blocks[model].exit {
            for &from in predecessors.iter().filter(is_hot) {
                let other = state_of(self, from);
                self.residents().filter(|reg| !other.contains(reg)).for_each(|reg| self.evict(reg));
            }
            match self.uses.loop_ends[index] {
                0 => self.place_params(args, &arriving),
                end => self.enter_loop(place, end, args, &arriving),
            }
            self.entry_states[index] = Some(Box::new(self.state));
            predecessors.iter().for_each(|&from| self.connect(from, index));
            for &param in &block.params {
                if self.is_resident(param) {
                    self.offer_spill(param, None);
                    self.preferred[param.index()] = self.location[param.index()];
                    self.release(param);
                }
            }
        } else if block.heat == Heat::Cold(index) {
            // What is dead by position may still be wanted at the far end of a loop.
            self.restore(&arriving);
            self.entry_states[index] = Some(Box::new(self.state));
            for reg in self.residents().filter(|&reg| machine.register(reg).source == Source::Defined) {
                self.offer_spill(reg, Some(index));
            }
        }
    }

    fn residents(&self) -> impl Iterator<Item = Reg> + use<> {
        self.state.into_iter().filter(|&reg| reg != Reg::NONE)
    }

    /// A parameter takes its argument's register if it can. One that would only be evicted stays in memory.
    fn place_params(&mut self, args: &[Reg], arriving: &State) {
        let params = &self.machine.blocks[self.block].params;
        let mut rest = Vec::new();
        for (&param, arg) in params.iter().zip(args) {
            match (0..REGISTERS).find(|&at| arriving[at] == *arg && self.state[at] == Reg::NONE) {
                Some(physical) => self.assign(param, physical as u8),
                None => rest.push(param),
            }
        }
        rest.sort_by_key(|&param| self.next_use(param));
        for param in rest {
            let class = self.machine.register(param).class;
            let is_idler = |reg: Reg| {
                self.machine.register(reg).class == class && self.idleness(reg) > self.idleness(param)
            };
            if self.next_use(param) != NEVER && (self.free(class) != 0 || self.residents().any(is_idler)) {
                let physical = self.take(param);
                self.assign(param, physical);
            }
        }
    }

    /// The registers that the loop's own values leave free go to values from outside, for the whole loop: first to
    /// those that it uses, and then to those that only pass through it.
    fn enter_loop(&mut self, place: usize, end: u32, args: &[Reg], arriving: &State) {
        let Survey { pressure, invariants } = self.survey(place, end);
        let mut passing: Vec<_> = self.residents().collect();
        passing.sort_by_key(|&reg| self.idleness(reg));
        let mut room: [u32; 3] = std::array::from_fn(|class| {
            self.available[class].count_ones().saturating_sub(pressure[class] + LOOP_SLACK[class])
        });
        let mut kept = Vec::new();
        for reg in invariants.into_iter().chain(passing.iter().copied()) {
            let room = &mut room[self.machine.register(reg).class as usize];
            if *room > 0 && !kept.contains(&reg) {
                *room -= 1;
                kept.push(reg);
            }
        }
        passing.into_iter().filter(|reg| !kept.contains(reg)).for_each(|reg| self.evict(reg));
        self.place_params(args, arriving);
        for reg in kept {
            if self.location[reg.index()] == NOWHERE {
                let physical = self.take(reg);
                self.assign(reg, physical);
            }
            self.pinned_until[reg.index()] = self.pinned_until[reg.index()].max(end);
        }
    }

    fn survey(&self, place: usize, end: u32) -> Survey {
        let (machine, start) = (self.machine, self.position);
        let (mut live, mut pressure, mut counts) = ([0_u32; 3], [0; 3], FxHashMap::<Reg, u32>::default());
        let class = |reg: Reg| machine.register(reg).class as usize;
        let is_own = |reg: Reg| {
            machine.register(reg).source == Source::Defined && self.uses.defined[reg.index()] >= start
        };
        for &index in machine.order[place..].iter().take_while(|&&index| self.uses.spans[index].start <= end)
        {
            let (block, span) = (&machine.blocks[index], &self.uses.spans[index]);
            let is_hot = block.heat == machine.blocks[self.block].heat;
            if is_hot && block.steps.iter().any(|step| step.clobbers_registers()) {
                return Survey { pressure: [REGISTERS as u32; 3], invariants: Vec::new() };
            }
            let args = if let Exit::Jump { args, .. } = &block.exit { &args[..] } else { &[] };
            let results: Vec<_> = block.steps.iter().map(|step| [step.result()]).collect();
            let steps = block.steps.iter().zip(&results).map(|(step, result)| (step.operands(), &result[..]));
            let all = [(&[][..], &block.params[..])].into_iter().chain(steps).chain([(args, &[][..])]);
            for (position, (operands, results)) in span.clone().zip(all) {
                let mut read: Vec<_> = operands.iter().copied().filter(|reg| reg.is_virtual()).collect();
                read.extend(read.clone().into_iter().filter_map(|reg| self.base_of(reg)));
                read.sort_unstable();
                read.dedup();
                for reg in read {
                    if is_own(reg) {
                        live[class(reg)] -= u32::from(self.uses.last(reg) == Some(position));
                    } else if is_hot && self.uses.defined[reg.index()] < start {
                        *counts.entry(reg).or_default() += 1;
                    }
                }
                for &result in
                    results.iter().filter(|reg| reg.is_virtual() && self.uses.last(**reg).is_some())
                {
                    live[class(result)] += 1;
                }
                if is_hot {
                    pressure = std::array::from_fn(|class| live[class].max(pressure[class]));
                }
            }
            if pressure[Class::Vector as usize] >= 32 && pressure[Class::General as usize] >= 16 {
                return Survey { pressure: [REGISTERS as u32; 3], invariants: Vec::new() };
            }
        }
        let mut invariants: Vec<_> = counts.keys().copied().collect();
        invariants.sort_unstable_by_key(|reg| (std::cmp::Reverse(counts[reg]), *reg));
        Survey { pressure, invariants }
    }

    fn base_of(&self, reg: Reg) -> Option<Reg> {
        if let Source::Memory { base, .. } = self.machine.register(reg).source { Some(base) } else { None }
    }
}
