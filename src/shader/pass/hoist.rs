//! Moves pure instructions out of the loops that they do not depend on.

use super::Shapes;
use crate::shader::ir::{Effect, Function, Inst, Node, Op, Value};

pub fn run(function: &mut Function, shapes: &Shapes) {
    let mut hoister = Hoister { shapes, levels: vec![0; function.values.len()], ahead_of_loops: Vec::new() };
    hoister.body(&mut function.body, Floor::default());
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
    /// For each enclosing loop, what has left it.
    ahead_of_loops: Vec<Vec<Node>>,
}

impl Hoister<'_> {
    fn body(&mut self, body: &mut Vec<Node>, mut floor: Floor) {
        let level = self.ahead_of_loops.len();
        let nodes = std::mem::replace(body, Vec::with_capacity(body.len()));
        for mut node in nodes {
            match &mut node {
                Node::Inst(inst) => {
                    if matches!(inst.op, Op::Cold) {
                        floor = Floor { uniform: level, varying: level };
                    }
                    let target = self.target_level(inst, floor).unwrap_or(level);
                    self.place(&inst.results, target);
                    if let Some(ahead) = self.ahead_of_loops.get_mut(target) {
                        ahead.push(node);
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
        self.ahead_of_loops.push(Vec::new());
        self.place(params, self.ahead_of_loops.len());
        self.body(body, floor);
        self.ahead_of_loops.pop().unwrap_or_default()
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
