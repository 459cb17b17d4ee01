//! Removes the instructions, branches, block results and loop parameters that nothing depends on.

use crate::shader::ir::{Effect, Function, Inst, Label, Node, Op, Value, Values};

pub fn run(function: &mut Function) {
    let mut pass = Liveness {
        is_live: vec![false; function.values.len()],
        targets: vec![Values::new(); function.label_count as usize],
        has_grown: true,
        is_sweeping: false,
    };
    while std::mem::take(&mut pass.has_grown) {
        pass.body(&mut function.body, None);
    }
    pass.is_sweeping = true;
    pass.body(&mut function.body, None);
    function.check_after("dead_code");
}

/// Walks backwards, so that only a loop parameter that comes alive calls for another walk.
struct Liveness {
    is_live: Vec<bool>,
    /// The results or parameters of each label.
    targets: Vec<Values>,
    has_grown: bool,
    is_sweeping: bool,
}

impl Liveness {
    /// Whether anything in `body` is needed. A jump to `end` does what running off the end of `body` does.
    fn body(&mut self, body: &mut Vec<Node>, mut end: Option<Label>) -> bool {
        let mut first_kept = body.len();
        for index in (0..body.len()).rev() {
            if self.node(&mut body[index], end) {
                end = None;
                first_kept -= 1;
                if self.is_sweeping && index != first_kept {
                    body.swap(index, first_kept);
                }
            }
        }
        let is_needed = first_kept < body.len();
        if self.is_sweeping {
            body.drain(..first_kept);
        }
        is_needed
    }

    fn node(&mut self, node: &mut Node, end: Option<Label>) -> bool {
        match node {
            Node::Inst(inst) => self.inst(inst),
            Node::Block { label, body, results } => {
                self.targets[label.index()].clone_from(results);
                let end = (self.live_count(results) == 0).then_some(*label);
                self.pass_on(*label, results);
                self.body(body, end)
            }
            Node::Loop { label, params, initial, body } => {
                self.targets[label.index()].clone_from(params);
                let live_before = self.live_count(params);
                self.body(body, None);
                self.has_grown |= self.live_count(params) != live_before;
                self.pass_on(*label, initial);
                self.pass_on(*label, params);
                true
            }
            Node::If { condition, then, otherwise } => {
                let is_needed = self.body(then, end) | self.body(otherwise, end);
                self.is_live[condition.index()] |= is_needed;
                is_needed
            }
            Node::Jump { label, values } => {
                self.pass_on(*label, values);
                end != Some(*label)
            }
            Node::Subgroups { count, body, .. } => {
                self.is_live[count.index()] = true;
                self.body(body, None)
            }
        }
    }

    fn inst(&mut self, inst: &mut Inst) -> bool {
        let last_live = inst.results.iter().rposition(|result| self.is_live[result.index()]);
        if last_live.is_none() && inst.op.effect() != Effect::Write {
            return false;
        }
        inst.args.iter().for_each(|arg| self.is_live[arg.index()] = true);
        // A vector of four words loads faster than one of three.
        if let (true, Op::Load(access), Some(last @ ..2)) = (self.is_sweeping, &mut inst.op, last_live) {
            access.count = last as u8 + 1;
            inst.results.truncate(last + 1);
        }
        true
    }

    fn live_count(&self, values: &[Value]) -> usize {
        values.iter().filter(|value| self.is_live[value.index()]).count()
    }

    /// Keeps those of `values` that stand for a live result or parameter of `label`.
    fn pass_on(&mut self, label: Label, values: &mut Values) {
        let mut targets = self.targets[label.index()].iter();
        values.retain(|value| {
            let is_live = targets.next().is_some_and(|target| self.is_live[target.index()]);
            self.is_live[value.index()] |= is_live;
            is_live || !self.is_sweeping
        });
    }
}
