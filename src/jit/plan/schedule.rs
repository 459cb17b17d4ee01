//! Orders the parts of a straight run of instructions.
//!
//! A processor looks only a few dozen vector operations ahead, and shaders are written as long chains, one after
//! the other. So the source order, one part at a time, is kept while it flows, which needs few registers, and
//! where it would stall the gap is filled from the nearest other chain. Working from the end backwards leaves
//! each load just ahead of its first use.

use crate::shader::ir::{Function, Inst, Op, PackedOp, Value};
use crate::shader::pass::Shapes;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The pace to keep up. The processor's own reordering supplies the rest.
const STEPS_PER_CYCLE: u32 = 2;
/// A step counts as one place later in the source for each this many cycles of the chain that leads to it.
const CYCLES_PER_PLACE: u32 = 4;

/// One part of one instruction of the run. An instruction that is not split has only part 0.
#[derive(Clone, Copy)]
pub struct Step {
    pub index: usize,
    pub part: usize,
}

/// Whether the instruction needs all parts of an operand at once.
pub fn crosses_parts(inst: &Inst) -> bool {
    match inst.op {
        Op::Ballot | Op::Any | Op::All | Op::ReadLane | Op::Shuffle => true,
        Op::ShuffleXor(mask) => mask >= 4,
        _ => false,
    }
}

#[derive(Clone, Copy)]
struct Summary {
    is_split: bool,
    /// It depends on nothing varying in this run, so the processor starts it well ahead wherever it stands.
    is_early: bool,
    latency: u32,
    /// The longest chain in the run that ends with it, in cycles.
    depth: u32,
}

pub struct Scheduler {
    parts: usize,
    /// For the values of the current run, which instruction defines them.
    definitions: Vec<Option<u32>>,
    summaries: Vec<Summary>,
}

impl Scheduler {
    pub fn new(values: usize, parts: usize) -> Self {
        Self { parts, definitions: vec![None; values], summaries: Vec::new() }
    }

    pub fn order(&mut self, run: &[&Inst], function: &Function, shapes: &Shapes) -> Vec<Step> {
        self.summaries.clear();
        for (index, inst) in run.iter().enumerate() {
            let is_uniform = shapes.is_uniform(inst.results[0]);
            let is_early = |arg: &Value| {
                self.definitions[arg.index()].is_none_or(|at| self.summaries[at as usize].is_early)
            };
            let latency =
                latency(inst, inst.args.first().is_some_and(|&arg| function.type_of(arg).is_float()));
            let inputs = inst.args.iter().filter_map(|arg| self.definitions[arg.index()]);
            let depth = latency + inputs.map(|at| self.summaries[at as usize].depth).max().unwrap_or(0);
            self.summaries.push(Summary {
                is_split: !is_uniform && !crosses_parts(inst),
                is_early: inst.args.is_empty()
                    || (is_uniform && !crosses_parts(inst) && inst.args.iter().all(is_early)),
                latency,
                depth,
            });
            inst.results.iter().for_each(|result| self.definitions[result.index()] = Some(index as u32));
        }
        let mut order = self.order_backwards(run);
        order.reverse();
        run.iter().flat_map(|inst| &inst.results).for_each(|result| self.definitions[result.index()] = None);
        order
    }

    /// Steps are numbered in source order, one part at a time.
    fn for_each_input(&self, run: &[&Inst], step: usize, mut visit: impl FnMut(usize)) {
        let (part, index) = (step / run.len(), step % run.len());
        for input in run[index].args.iter().filter_map(|arg| self.definitions[arg.index()]) {
            let parts = match (self.summaries[input as usize].is_split, self.summaries[index].is_split) {
                (false, _) => 0..1,
                (true, true) => part..part + 1,
                (true, false) => 0..self.parts,
            };
            parts.for_each(|part| visit(part * run.len() + input as usize));
        }
    }

    fn order_backwards(&self, run: &[&Inst]) -> Vec<Step> {
        let count = run.len() * self.parts;
        let steps =
            || (0..count).filter(|&step| step < run.len() || self.summaries[step % run.len()].is_split);
        let mut users = vec![0_u32; count];
        steps().for_each(|step| self.for_each_input(run, step, |input| users[input] += 1));
        let ranked =
            |step: usize| (step as u32 + self.summaries[step % run.len()].depth / CYCLES_PER_PLACE, step);
        let mut available: BinaryHeap<_> = steps().filter(|&step| users[step] == 0).map(ranked).collect();
        let (mut waiting, mut urgent) = (BinaryHeap::new(), Vec::new());
        let (mut deadlines, mut now) = (vec![0_u32; count], 0);
        let mut order = Vec::with_capacity(count);
        loop {
            while let Some(&Reverse((deadline, step))) = waiting.peek()
                && (deadline <= now || (available.is_empty() && urgent.is_empty()))
            {
                now = now.max(deadline);
                available.push(ranked(step));
                waiting.pop();
            }
            let Some(step) = urgent.pop().or_else(|| Some(available.pop()?.1)) else { return order };
            let (part, index) = (step / run.len(), step % run.len());
            order.push(Step { index, part });
            let Summary { is_early, latency, .. } = self.summaries[index];
            let issued = if latency == 0 { deadlines[step] } else { now };
            now += u32::from(!is_early && latency != 0);
            self.for_each_input(run, step, |input| {
                let Summary { is_early, latency, .. } = self.summaries[input % run.len()];
                deadlines[input] = deadlines[input].max(issued + latency * STEPS_PER_CYCLE);
                users[input] -= 1;
                match users[input] {
                    0 if is_early || latency == 0 => urgent.push(input),
                    0 => waiting.push(Reverse((deadlines[input], input))),
                    _ => {}
                }
            });
        }
    }
}

/// Roughly in cycles. An operation of latency 0 usually takes no instruction of its own.
fn latency(inst: &Inst, is_float: bool) -> u32 {
    match inst.op {
        Op::Bitcast | Op::Opaque | Op::Not | Op::Neg => 0,
        Op::Div | Op::Sqrt | Op::Rem | Op::UDiv | Op::URem => 12,
        Op::Load(_) => 18,
        Op::LoadLinear(..) | Op::LoadQuad(_) => 2,
        Op::RoundToHalf => 12,
        Op::RoundToInt | Op::UConvert | Op::FromHalf | Op::ToHalf | Op::LookUp(_) | Op::Shuffle => 6,
        Op::Fma(..) => 5,
        Op::Convert | Op::Floor | Op::Ceil | Op::Trunc | Op::RoundEven | Op::Any | Op::All | Op::Ballot => 4,
        Op::Mul | Op::Packed(PackedOp::Mul | PackedOp::MulRound | PackedOp::Dot) => 3,
        Op::Add | Op::Sub if is_float => 3,
        _ => 1,
    }
}
