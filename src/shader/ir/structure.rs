//! Appends control flow in its simplest form: no constant branches, no needless blocks, and early exits
//! ahead of the code that they skip, which keeps that code out of divergent branches.

use super::{Builder, Label, Node, Op, Type, Value, Values, ends};

impl Builder {
    /// Appends to the innermost body, unless it has ended.
    pub fn push(&self, node: Node) {
        match node {
            _ if self.has_ended() => {}
            Node::If { condition, then, otherwise } => self.push_if(condition, then, otherwise),
            Node::Jump { label, values } => self.push_jump(label, values),
            Node::Block { label, mut body, results } => {
                if results.is_empty() {
                    self.drop_final_jumps(&mut body, label);
                }
                match self.count_jumps(label, 0) {
                    0 => self.append(body),
                    _ => self.append([Node::Block { label, body, results }]),
                }
            }
            Node::Loop { label, params, body, .. }
                if params.is_empty() && self.count_jumps(label, 0) == 0 =>
            {
                self.append(body)
            }
            node => self.append([node]),
        }
    }

    /// A block whose jumps carry values of these types. `build` gets the label that leaves it.
    pub fn block_with(&self, types: &[Type], build: impl FnOnce(Label)) -> Values {
        let label = self.new_label();
        let body = self.body(|| build(label));
        self.close_block(label, body, types)
    }

    pub(super) fn close_block(&self, label: Label, mut body: Vec<Node>, types: &[Type]) -> Values {
        if final_target(&body) == Some(label)
            && self.count_jumps(label, 0) == 1
            && let Some(Node::Jump { values, .. }) = body.pop()
        {
            self.append(body);
            return values;
        }
        let results: Values = types.iter().map(|&ty| self.new_value(ty)).collect();
        self.push(Node::Block { label, body, results: results.clone() });
        results
    }

    /// `build` gets the label that starts the next iteration, and the loop's parameters.
    pub fn loop_with(&self, initial: &[Value], build: impl FnOnce(Label, &[Value])) {
        let label = self.new_label();
        let params: Values = initial.iter().map(|&value| self.new_value(self.type_of(value))).collect();
        let body = self.body(|| build(label, &params));
        self.push(Node::Loop { label, params, initial: initial.into(), body });
    }

    fn push_if(&self, condition: Value, then: Vec<Node>, otherwise: Vec<Node>) {
        if let Some(bits) = self.constant_bits(condition) {
            return self.append(if bits != 0 { then } else { otherwise });
        }
        if let Some([condition]) = self.operands_of(condition, Op::Not) {
            return self.push_if(condition, otherwise, then);
        }
        // Labels are numbered as they are opened, so the lower one is the outer.
        let reach = |arm: &[Node]| (!ends(arm), final_target(arm).map_or(u32::MAX, |label| label.0));
        match reach(&then).cmp(&reach(&otherwise)) {
            _ if then.is_empty() && otherwise.is_empty() => {}
            std::cmp::Ordering::Equal => self.append([Node::If { condition, then, otherwise }]),
            std::cmp::Ordering::Less => {
                self.append(
                    [Node::If { condition, then, otherwise: Vec::new() }].into_iter().chain(otherwise),
                );
            }
            std::cmp::Ordering::Greater => {
                self.append([Node::If { condition, then: Vec::new(), otherwise }].into_iter().chain(then));
            }
        }
    }

    fn push_jump(&self, label: Label, values: Values) {
        self.count_jumps(label, 1);
        let jump = Node::Jump { label, values };
        let stays_closer = |arm: &[Node]| final_target(arm).is_some_and(|target| target.0 >= label.0);
        let previous = self.retract(|node| {
            matches!(node, Node::If { then, otherwise, .. }
                if (then.is_empty() && stays_closer(otherwise)) || (otherwise.is_empty() && stays_closer(then)))
        });
        match previous {
            Some(Node::If { condition, then, otherwise }) if then.is_empty() => {
                self.push_if(condition, vec![jump], otherwise);
            }
            Some(Node::If { condition, then, .. }) => self.push_if(condition, then, vec![jump]),
            _ => self.append([jump]),
        }
    }

    /// Removes the jumps to `label` that only lead to where `body` would end anyway.
    fn drop_final_jumps(&self, body: &mut Vec<Node>, label: Label) {
        if final_target(body) == Some(label) {
            body.pop();
            self.count_jumps(label, -1);
        }
        if let Some(Node::If { then, otherwise, .. }) = body.last_mut() {
            self.drop_final_jumps(then, label);
            self.drop_final_jumps(otherwise, label);
        }
    }
}

/// The label of the jump that ends `body`, if one does.
pub fn final_target(body: &[Node]) -> Option<Label> {
    match body.last() {
        Some(Node::Jump { label, .. }) => Some(*label),
        _ => None,
    }
}
