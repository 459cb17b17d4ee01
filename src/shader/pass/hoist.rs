//! Moves pure instructions out of the loops that they do not depend on.

use super::Shapes;
use crate::shader::ir::{Effect, Function, Inst, Node, Op, Type, Value, ValueData, Values};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

pub fn run(function: &mut Function, shapes: &Shapes) {
    let count = function.values.len();
    let stand_ins = (0..count as u32).map(Value).collect();
    let mut hoister =
        Hoister { shapes, data: &function.values, levels: vec![0; count], stand_ins, preheaders: Vec::new() };
    hoister.body(&mut function.body, Floor::default());
}

/// What has left one loop.
#[derive(Default)]
struct Preheader {
    nodes: Vec<Node>,
    /// Instructions from different branches meet here, and equal ones merge.
    results: FxHashMap<(Op, Values, Type), Values>,
}

/// The outermost loop levels that instructions may move to.
#[derive(Clone, Copy, Default)]
struct Floor {
    uniform: usize,
    /// A varying value takes several registers, so it is not worth computing on a guess.
    varying: usize,
}

struct Hoister<'a> {
    shapes: &'a Shapes,
    /// How many loops enclose each definition.
    levels: Vec<usize>,
    data: &'a [ValueData],
    /// Each value, or the equal one that has replaced it.
    stand_ins: Vec<Value>,
    /// One for each enclosing loop.
    preheaders: Vec<Preheader>,
}

impl Hoister<'_> {
    fn body(&mut self, body: &mut Vec<Node>, mut floor: Floor) {
        let level = self.preheaders.len();
        let nodes = std::mem::replace(body, Vec::with_capacity(body.len()));
        for mut node in nodes {
            node.operands_mut().iter_mut().for_each(|operand| *operand = self.stand_ins[operand.index()]);
            match &mut node {
                Node::Inst(inst) => {
                    if matches!(inst.op, Op::Cold) {
                        floor = Floor { uniform: level, varying: level };
                    }
                    let target = self.target_level(inst, floor).unwrap_or(level);
                    self.place(&inst.results, target);
                    if target < level {
                        if self.is_first_to_reach(target, inst) {
                            self.preheaders[target].nodes.push(node);
                        }
                        continue;
                    }
                }
                Node::Block { body, results, .. } => {
                    self.body(body, floor);
                    self.place(results, level);
                }
                Node::Loop { params, body: nested, .. } => body.extend(self.repeated(params, nested, floor)),
                Node::Subgroups { index, body: nested, .. } => {
                    body.extend(self.repeated(&[*index], nested, floor))
                }
                Node::If { then, otherwise, .. } => {
                    self.body(then, Floor { varying: level, ..floor });
                    self.body(otherwise, Floor { varying: level, ..floor });
                }
                Node::Jump { .. } => {}
            }
            body.push(node);
        }
    }

    /// Gives what goes ahead of the loop.
    fn repeated(&mut self, params: &[Value], body: &mut Vec<Node>, floor: Floor) -> Vec<Node> {
        self.preheaders.push(Preheader::default());
        self.place(params, self.preheaders.len());
        self.body(body, floor);
        self.preheaders.pop().unwrap_or_default().nodes
    }

    /// Otherwise the results of the equal instruction that is already there stand in for those of `inst`.
    fn is_first_to_reach(&mut self, level: usize, inst: &Inst) -> bool {
        let key = (inst.op, inst.args.clone(), self.data[inst.results[0].index()].ty);
        match self.preheaders[level].results.entry(key) {
            Entry::Vacant(entry) => {
                entry.insert(inst.results.clone());
                true
            }
            Entry::Occupied(entry) => {
                inst.results
                    .iter()
                    .zip(entry.get())
                    .for_each(|(own, &earlier)| self.stand_ins[own.index()] = earlier);
                false
            }
        }
    }

    fn place(&mut self, values: &[Value], level: usize) {
        values.iter().for_each(|value| self.levels[value.index()] = level);
    }

    fn target_level(&self, inst: &Inst, floor: Floor) -> Option<usize> {
        let result = *inst.results.first().filter(|_| inst.op.effect() == Effect::Pure)?;
        let floor = if self.shapes.is_uniform(result) || inst.args.is_empty() {
            floor.uniform
        } else {
            floor.varying
        };
        Some(inst.args.iter().map(|arg| self.levels[arg.index()]).fold(floor, usize::max))
    }
}
