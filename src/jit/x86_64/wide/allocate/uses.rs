//! Where each register is defined and used, and where the loops are. Positions count steps in the blocks' order.

use crate::jit::x86_64::wide::machine::{Exit, Machine, Reg, Source, Step};
use smallvec::SmallVec;
use std::ops::Range;

pub const NEVER: u32 = u32::MAX;

pub struct Uses {
    /// The positions that want each register, last first.
    positions: Vec<SmallVec<[u32; 4]>>,
    /// For a rematerialised register, where what it depends on is defined.
    pub defined: Vec<u32>,
    /// Each block's parameters come first, then its steps, and then its exit.
    pub spans: Vec<Range<u32>>,
    pub forward_predecessors: Vec<SmallVec<[usize; 2]>>,
    /// For a loop's header, the position of the last jump back to it. Otherwise 0.
    pub loop_ends: Vec<u32>,
    /// The block parameter that each register is passed to.
    pub passed_to: Vec<Reg>,
    pub barriers: Vec<u32>,
    pub subgroups: Vec<Range<u32>>,
}

impl Uses {
    pub fn of(machine: &Machine) -> Self {
        let (registers, blocks) = (machine.registers.len(), machine.blocks.len());
        let mut this = Self {
            positions: vec![SmallVec::new(); registers],
            defined: vec![0; registers],
            spans: vec![0..0; blocks],
            forward_predecessors: vec![SmallVec::new(); blocks],
            loop_ends: vec![0; blocks],
            passed_to: vec![Reg::NONE; registers],
            barriers: Vec::new(),
            subgroups: Vec::new(),
        };
        let mut position = 1;
        for &block in &machine.order {
            position = this.add_block(machine, block, position);
        }
        this.positions.iter_mut().for_each(|positions| positions.reverse());
        for (index, register) in machine.registers.iter().enumerate() {
            // What a register depends on was made before it.
            if let Some(origin) = register.source.depends_on() {
                this.defined[index] = this.defined[origin.index()];
            }
        }
        this
    }

    fn add_block(&mut self, machine: &Machine, index: usize, start: u32) -> u32 {
        let block = &machine.blocks[index];
        let exit = start + 1 + block.steps.len() as u32;
        self.spans[index] = start..exit + 1;
        block.params.iter().for_each(|param| self.defined[param.index()] = start);
        for (position, step) in (start + 1..).zip(&block.steps) {
            step.operands().iter().for_each(|&operand| self.add_use(machine, operand, position));
            if step.result().is_virtual() {
                self.defined[step.result().index()] = position;
            }
            match (step, self.subgroups.last_mut()) {
                (Step::EnterSubgroups { .. }, _) => self.subgroups.push(position..position),
                (Step::LeaveSubgroups, Some(subgroups)) => subgroups.end = position,
                (Step::Barrier, _) => self.barriers.push(position),
                _ => {}
            }
        }
        match block.exit {
            Exit::Return => {}
            Exit::Branch { to, .. } => {
                to.into_iter().for_each(|to| self.forward_predecessors[to].push(index))
            }
            Exit::Jump { to, ref args } => {
                for (&arg, &param) in args.iter().zip(&machine.blocks[to].params) {
                    self.add_use(machine, arg, exit);
                    if arg != param {
                        self.passed_to[arg.index()] = param;
                    }
                }
                match self.spans[to].is_empty() {
                    true => self.forward_predecessors[to].push(index),
                    false => self.loop_ends[to] = exit,
                }
            }
        }
        exit + 1
    }

    fn add_use(&mut self, machine: &Machine, reg: Reg, position: u32) {
        if reg.is_virtual() {
            self.positions[reg.index()].push(position);
            if let Source::Memory { base, .. } = machine.register(reg).source {
                self.add_use(machine, base, position);
            }
        }
    }

    /// The first use after `position`.
    pub fn after(&self, reg: Reg, position: u32) -> u32 {
        let positions = &self.positions[reg.index()];
        let later = positions.partition_point(|&used| used > position);
        later.checked_sub(1).map_or(NEVER, |index| positions[index])
    }

    pub fn last(&self, reg: Reg) -> Option<u32> {
        self.positions[reg.index()].first().copied()
    }
}
