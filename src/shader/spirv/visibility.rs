//! Routes values through locals where they are used outside the body that defines them.
//!
//! In SPIR-V a value is visible wherever its block dominates, after a loop for instance. The reader emits such
//! uses as they come, and this mends them in two linear walks.

use crate::shader::ir::{Function, Inst, Local, Node, Op, Type, Value, ValueData, Values};

pub fn repair(function: &mut Function) {
    let mut body = std::mem::take(&mut function.body);
    let count = function.values.len();
    let zero = Value(count as u32);
    function.values.push(ValueData { ty: Type::I32, constant: Some(0), max: 0 });
    let visible = function.values.iter().map(|value| value.constant.is_some()).collect();
    let mut repair = Repair { function, zero, visible, carriers: vec![None; count] };
    repair.read_hidden_values(&mut body);
    if repair.carriers.iter().any(Option::is_some) {
        repair.write_carried_values(&mut body);
    }
    function.body = body;
}

struct Repair<'a> {
    function: &'a mut Function,
    zero: Value,
    visible: Vec<bool>,
    carriers: Vec<Option<Local>>,
}

pub fn nested_bodies(node: &mut Node) -> impl Iterator<Item = &mut Vec<Node>> {
    let bodies = match node {
        Node::Block { body, .. } | Node::Loop { body, .. } => [Some(body), None],
        Node::If { then, otherwise, .. } => [Some(then), Some(otherwise)],
        _ => [None, None],
    };
    bodies.into_iter().flatten()
}

fn instruction(op: Op, args: &[Value], results: &[Value]) -> Node {
    Node::Inst(Inst {
        op,
        args: Values::from_slice(args),
        results: Values::from_slice(results),
        exact: false,
    })
}

impl Repair<'_> {
    /// The reader gives its blocks, loops and jumps no values, so only instructions and conditions have any.
    fn read_hidden_values(&mut self, body: &mut Vec<Node>) {
        let mut defined = Vec::new();
        for mut node in std::mem::replace(body, Vec::with_capacity(body.len())) {
            match &mut node {
                Node::Inst(inst) => {
                    inst.args.iter_mut().for_each(|value| self.reveal(value, body));
                    inst.results.iter().for_each(|result| self.visible[result.index()] = true);
                    defined.extend_from_slice(&inst.results);
                }
                Node::If { condition, .. } => self.reveal(condition, body),
                _ => {}
            }
            nested_bodies(&mut node).for_each(|nested| self.read_hidden_values(nested));
            body.push(node);
        }
        defined.iter().for_each(|value| self.visible[value.index()] = false);
    }

    fn reveal(&mut self, value: &mut Value, body: &mut Vec<Node>) {
        if self.visible[value.index()] {
            return;
        }
        let function = &mut *self.function;
        let local = *self.carriers[value.index()].get_or_insert_with(|| {
            function.locals.push(1);
            Local(function.locals.len() as u32 - 1)
        });
        let original = function.values[value.index()];
        let mut add = |data| {
            function.values.push(data);
            Value(function.values.len() as u32 - 1)
        };
        let read = add(ValueData { max: u32::MAX, ..original });
        body.push(instruction(Op::ReadLocal(local), &[self.zero], &[read]));
        *value = read;
        // What was built on the value counts on its bound in every lane, but only active lanes wrote the local.
        if original.max != u32::MAX {
            let bound = add(ValueData { constant: Some(original.max.into()), ..original });
            *value = add(original);
            body.push(instruction(Op::UMin, &[read, bound], &[*value]));
        }
    }

    fn write_carried_values(&self, body: &mut Vec<Node>) {
        for mut node in std::mem::replace(body, Vec::with_capacity(body.len())) {
            nested_bodies(&mut node).for_each(|nested| self.write_carried_values(nested));
            let results = if let Node::Inst(inst) = &node { inst.results.clone() } else { Values::new() };
            body.push(node);
            for result in results {
                if let Some(&Some(local)) = self.carriers.get(result.index()) {
                    body.push(instruction(Op::WriteLocal(local), &[self.zero, result], &[]));
                }
            }
        }
    }
}
