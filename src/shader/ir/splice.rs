//! Copies one function into another, which is how a shader becomes part of a program, and how passes work.

use super::{Builder, Function, Inst, Label, Local, Node, Op, Type, Value, Values, values_from_fn};
use smallvec::SmallVec;

pub type Types = SmallVec<[Type; 16]>;

type Lower<'a> = &'a mut dyn FnMut(&Inst, &[Value]) -> Option<Values>;

impl Builder {
    /// Emits `source`'s body here. `lower` sees each instruction with its operands already translated, and
    /// either emits a replacement and returns its results, or returns `None` to keep the instruction.
    pub fn splice(&self, source: &Function, lower: &mut dyn FnMut(Op, &[Value]) -> Option<Values>) {
        self.splice_instructions(source, &mut |inst, args| lower(inst.op, args));
    }

    /// As [`Self::splice`], with each instruction as it stands in `source`.
    pub fn splice_instructions(&self, source: &Function, lower: Lower) {
        Splicer { copier: Copier::new(self, source), lower }.body(&source.body);
    }
}

struct Splicer<'a> {
    copier: Copier<'a>,
    lower: Lower<'a>,
}

impl<'a> Rewrite<'a> for Splicer<'a> {
    fn copier(&mut self) -> &mut Copier<'a> {
        &mut self.copier
    }

    fn inst(&mut self, inst: &Inst) {
        let args = self.copier.values(&inst.args);
        match (self.lower)(inst, &args) {
            Some(results) => self.copier.define(&inst.results, &results),
            None => self.copier.emit(inst, &args),
        }
    }
}

/// What the names of a source function have become in a builder.
pub struct Copier<'a> {
    pub b: &'a Builder,
    pub source: &'a Function,
    values: Vec<Option<Value>>,
    labels: Vec<Label>,
    locals: Vec<Option<Local>>,
}

impl<'a> Copier<'a> {
    pub fn new(b: &'a Builder, source: &'a Function) -> Self {
        Self {
            b,
            source,
            values: vec![None; source.values.len()],
            labels: vec![Label(u32::MAX); source.label_count as usize],
            locals: vec![None; source.locals.len()],
        }
    }

    pub fn value(&mut self, value: Value) -> Value {
        *self.values[value.index()].get_or_insert_with(|| {
            let bits = self.source.constant_bits(value).expect("a value is defined before it is used");
            self.b.constant(self.source.type_of(value), bits)
        })
    }

    pub fn values(&mut self, values: &[Value]) -> Values {
        values_from_fn(values.len(), |index| self.value(values[index]))
    }

    pub fn types(&self, values: &[Value]) -> Types {
        values.iter().map(|&value| self.source.type_of(value)).collect()
    }

    pub fn define(&mut self, old: &[Value], new: &[Value]) {
        for (old, &new) in old.iter().zip(new) {
            self.values[old.index()] = Some(new);
        }
    }

    pub fn label(&self, label: Label) -> Label {
        self.labels[label.index()]
    }

    pub fn define_label(&mut self, old: Label, new: Label) {
        self.labels[old.index()] = new;
    }

    fn op(&mut self, inst: &Inst) -> Op {
        let mut local = |Local(index)| {
            *self.locals[index as usize]
                .get_or_insert_with(|| self.b.new_local(self.source.locals[index as usize]))
        };
        match inst.op {
            Op::ReadLocal(old) => Op::ReadLocal(local(old)),
            Op::WriteLocal(old) => Op::WriteLocal(local(old)),
            Op::LocalAddress(old) => Op::LocalAddress(local(old)),
            op => op,
        }
    }

    /// Copies `inst`, with these operands.
    pub fn emit(&mut self, inst: &Inst, args: &[Value]) {
        let op = self.op(inst);
        let results = self.b.with_exact(inst.exact, || match inst.results[..] {
            [result] => self.b.emit(op, args, &[self.source.type_of(result)]),
            _ => self.b.emit(op, args, &self.types(&inst.results)),
        });
        // A ballot's bound is that of its lane count.
        if let (Some(old), Some(&new), false) = (inst.results.first(), results.first(), op == Op::Ballot) {
            self.b.assume_at_most(new, self.source.values[old.index()].max);
        }
        self.define(&inst.results, &results);
    }

    pub fn copy(&mut self, inst: &Inst) {
        let args = self.values(&inst.args);
        self.emit(inst, &args);
    }
}

/// A walk that copies whatever it does not override.
pub trait Rewrite<'a> {
    fn copier(&mut self) -> &mut Copier<'a>;

    fn inst(&mut self, inst: &Inst) {
        self.copier().copy(inst);
    }

    /// Any node but an instruction.
    fn control(&mut self, node: &Node) {
        self.copy_control(node);
    }

    fn body(&mut self, body: &[Node]) {
        for node in body {
            match node {
                _ if self.copier().b.has_ended() => break,
                Node::Inst(inst) => self.inst(inst),
                _ => self.control(node),
            }
        }
    }

    /// Copies a loop whose `initial` values are already translated.
    fn copy_loop(&mut self, label: Label, params: &[Value], initial: &[Value], body: &[Node]) {
        self.copier().b.loop_with(initial, |next, copies| {
            self.copier().define_label(label, next);
            self.copier().define(params, copies);
            self.body(body);
        });
    }

    fn copy_control(&mut self, node: &Node) {
        let b = self.copier().b;
        match node {
            Node::Inst(inst) => self.inst(inst),
            Node::Block { label, body, results } => {
                let types = self.copier().types(results);
                let copies = b.block_with(&types, |exit| {
                    self.copier().define_label(*label, exit);
                    self.body(body);
                });
                self.copier().define(results, &copies);
            }
            Node::Loop { label, params, initial, body } => {
                let initial = self.copier().values(initial);
                self.copy_loop(*label, params, &initial, body);
            }
            Node::If { condition, then, otherwise } => {
                let condition = self.copier().value(*condition);
                b.branch(condition, |is_taken| self.body(if is_taken { then } else { otherwise }));
            }
            Node::Jump { label, values } => {
                let values = self.copier().values(values);
                b.jump_with(self.copier().label(*label), &values);
            }
            Node::Subgroups { count, index, body } => {
                let count = self.copier().value(*count);
                b.subgroups(count, |copy| {
                    self.copier().define(&[*index], &[copy]);
                    self.body(body);
                });
            }
        }
    }
}
