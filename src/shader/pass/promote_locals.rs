//! Turns the locals whose indices are all constant into values, block results and loop parameters.

use super::local_usage::{LocalUsage, Slot};
use super::rebuild;
use crate::shader::ir::{
    Copier, Effect, Function, Inst, Label, Node, Op, Rewrite, Types, Value, Values, ends,
};

/// A branch with at most this many instructions, all pure, becomes a selection.
const MAX_SPECULATED: usize = 6;

/// `None` if there is nothing to promote.
pub fn run(function: &Function) -> Option<Function> {
    let usage = LocalUsage::of(function);
    (usage.slot_count() > 0).then(|| {
        rebuild("promote_locals", function, |copier| {
            let current = vec![None; usage.slot_count()];
            let targets = vec![Target::default(); function.label_count as usize];
            Promoter { copier, usage: &usage, current, targets }.body(&function.body);
        })
    })
}

#[derive(Clone, Default)]
struct Target {
    /// The slots whose values its jumps carry, after their own.
    slots: Vec<Slot>,
    /// Once there is a jump: for each slot, the value that all jumps agree on.
    agreed: Option<Vec<Option<Value>>>,
}

struct Promoter<'a> {
    copier: Copier<'a>,
    usage: &'a LocalUsage,
    current: Vec<Option<Value>>,
    targets: Vec<Target>,
}

impl<'a> Rewrite<'a> for Promoter<'a> {
    fn copier(&mut self) -> &mut Copier<'a> {
        &mut self.copier
    }

    fn inst(&mut self, inst: &Inst) {
        match self.usage.slot(self.copier.source, inst) {
            None => self.copier.copy(inst),
            Some(slot) if inst.results.is_empty() => {
                self.current[slot] = Some(self.copier.value(inst.args[1]))
            }
            Some(slot) => self.copier.define(&inst.results, &[self.read(slot)]),
        }
    }

    fn control(&mut self, node: &Node) {
        match node {
            Node::Block { label, body, results } => self.block(node, *label, body, results),
            Node::Loop { label, params, initial, body } => {
                let slots = self.carried(node);
                let mut initial = self.copier.values(initial);
                initial.extend(self.read_all(&slots));
                self.copier.b.loop_with(&initial, |next, copies| {
                    self.copier.define_label(*label, next);
                    self.copier.define(params, copies);
                    self.write_all(&slots, &copies[params.len()..]);
                    self.targets[label.index()] = Target { slots, agreed: None };
                    self.body(body);
                });
            }
            Node::If { condition, then, otherwise } => {
                let condition = self.copier.value(*condition);
                match self.copier.b.constant_bits(condition) {
                    Some(bits) => self.body(if bits != 0 { then } else { otherwise }),
                    None => self.branch(node, condition, [then, otherwise]),
                }
            }
            Node::Jump { label, values } => self.jump(*label, values),
            _ => self.restoring(&self.usage.written(node), |this| this.copy_control(node)),
        }
    }
}

impl Promoter<'_> {
    fn read(&self, slot: Slot) -> Value {
        self.current[slot].unwrap_or_else(|| self.copier.b.constant(self.usage.type_of(slot), 0))
    }

    fn read_all(&self, slots: &[Slot]) -> Values {
        slots.iter().map(|&slot| self.read(slot)).collect()
    }

    fn write_all(&mut self, slots: &[Slot], values: &[Value]) {
        for (&slot, &value) in slots.iter().zip(values) {
            self.current[slot] = Some(value);
        }
    }

    fn carried(&self, node: &Node) -> Vec<Slot> {
        self.usage.written(node).into_iter().filter(|&slot| self.usage.outlives(slot, node)).collect()
    }

    fn restoring<T>(&mut self, slots: &[Slot], build: impl FnOnce(&mut Self) -> T) -> T {
        let saved: Vec<_> = slots.iter().map(|&slot| self.current[slot]).collect();
        let result = build(self);
        slots.iter().zip(saved).for_each(|(&slot, value)| self.current[slot] = value);
        result
    }

    fn jump(&mut self, label: Label, values: &[Value]) {
        let carried = self.read_all(&self.targets[label.index()].slots);
        let agreed = &mut self.targets[label.index()].agreed;
        let agreed = agreed.get_or_insert_with(|| carried.iter().copied().map(Some).collect());
        for (agreed, &value) in agreed.iter_mut().zip(&carried) {
            *agreed = agreed.filter(|&earlier| earlier == value);
        }
        let mut values = self.copier.values(values);
        values.extend(carried);
        self.copier.b.jump_with(self.copier.label(label), &values);
    }

    fn block(&mut self, node: &Node, label: Label, body: &[Node], results: &[Value]) {
        let b = self.copier.b;
        let slots = self.carried(node);
        let mut types = self.copier.types(results);
        types.extend(slots.iter().map(|&slot| self.usage.type_of(slot)));
        self.targets[label.index()] = Target { slots, agreed: None };
        let first_inside = b.next_value();
        let copies = b.block_with(&types, |exit| {
            self.copier.define_label(label, exit);
            self.body(body);
            if !b.has_ended() && results.is_empty() {
                self.jump(label, &[]);
            }
        });
        self.copier.define(results, &copies);
        let Target { slots, agreed } = std::mem::take(&mut self.targets[label.index()]);
        self.write_all(&slots, &copies[results.len()..]);
        for (slot, agreed) in slots.into_iter().zip(agreed.unwrap_or_default()) {
            if agreed.is_some_and(|value| value < first_inside || b.constant_bits(value).is_some()) {
                self.current[slot] = agreed;
            }
        }
    }

    fn branch(&mut self, node: &Node, condition: Value, arms: [&[Node]; 2]) {
        let b = self.copier.b;
        let (written, slots) = (self.usage.written(node), self.carried(node));
        let [(then, if_true), (otherwise, if_false)] = arms
            .map(|arm| self.restoring(&written, |this| (b.body(|| this.body(arm)), this.read_all(&slots))));
        if ends(&then) || ends(&otherwise) {
            // The builder moves the other arm, if it carries on, out of the branch.
            self.write_all(&slots, if ends(&then) { &if_false } else { &if_true });
            return b.push(Node::If { condition, then, otherwise });
        }
        if then.len() + otherwise.len() <= MAX_SPECULATED && then.iter().chain(&otherwise).all(is_speculable)
        {
            b.append(then.into_iter().chain(otherwise));
            let merged: Values =
                if_true.iter().zip(if_false).map(|(&x, y)| b.select(condition, x, y)).collect();
            return self.write_all(&slots, &merged);
        }
        self.write_all(&slots, &if_true);
        let differing: Vec<_> = (0..slots.len()).filter(|&index| if_true[index] != if_false[index]).collect();
        let slots: Vec<_> = differing.iter().map(|&index| slots[index]).collect();
        let types: Types = slots.iter().map(|&slot| self.usage.type_of(slot)).collect();
        let merged = b.block_with(&types, |exit| {
            let finish = |arm: Vec<Node>, values: Values| {
                b.append(arm);
                b.jump_with(exit, &differing.iter().map(|&index| values[index]).collect::<Values>());
            };
            b.if_else(condition, || finish(then, if_true), || finish(otherwise, if_false));
        });
        self.write_all(&slots, &merged);
    }
}

fn is_speculable(node: &Node) -> bool {
    matches!(node, Node::Inst(inst)
        if inst.op.effect() == Effect::Pure && !matches!(inst.op, Op::Load(_) | Op::Div | Op::UDiv | Op::Sqrt))
}
