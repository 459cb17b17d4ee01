//! Copies one function into another, which is how a shader becomes part of a program.

use super::{Builder, Function, Inst, Label, Local, Node, Op, Type, Value, Values};
use smallvec::SmallVec;

impl Builder {
    /// Emits `source`'s body here. `lower` sees each instruction with its operands already translated, and
    /// either emits a replacement and returns its results, or returns `None` to keep the instruction.
    pub fn splice(&self, source: &Function, lower: &mut dyn FnMut(Op, &[Value]) -> Option<Values>) {
        let mut splicer = Splicer {
            b: self,
            source,
            lower,
            values: vec![None; source.values.len()],
            labels: (0..source.label_count).map(|_| self.new_label()).collect(),
            locals: source.locals.iter().map(|&length| self.new_local(length)).collect(),
        };
        splicer.copy(&source.body);
    }
}

struct Splicer<'a> {
    b: &'a Builder,
    source: &'a Function,
    lower: &'a mut dyn FnMut(Op, &[Value]) -> Option<Values>,
    values: Vec<Option<Value>>,
    labels: Vec<Label>,
    locals: Vec<Local>,
}

impl Splicer<'_> {
    fn value(&self, value: Value) -> Value {
        match self.source.constant_bits(value) {
            Some(bits) => self.b.constant(self.source.type_of(value), bits),
            None => self.values[value.0 as usize].expect("a value is defined before it is used"),
        }
    }

    fn values(&self, values: &[Value]) -> Values {
        values.iter().map(|&value| self.value(value)).collect()
    }

    fn define(&mut self, values: &[Value]) -> Values {
        let fresh = |&value: &Value| {
            *self.values[value.0 as usize].insert(self.b.new_value(self.source.type_of(value)))
        };
        values.iter().map(fresh).collect()
    }

    fn body(&mut self, body: &[Node]) -> Vec<Node> {
        self.b.body(|| self.copy(body))
    }

    fn copy(&mut self, body: &[Node]) {
        for node in body {
            let copy = match node {
                Node::Inst(inst) => {
                    self.inst(inst);
                    continue;
                }
                Node::Block { label, body, results } => Node::Block {
                    label: self.labels[label.0 as usize],
                    body: self.body(body),
                    results: self.define(results),
                },
                Node::Loop { label, params, initial, body } => Node::Loop {
                    label: self.labels[label.0 as usize],
                    initial: self.values(initial),
                    params: self.define(params),
                    body: self.body(body),
                },
                Node::If { condition, then, otherwise } => Node::If {
                    condition: self.value(*condition),
                    then: self.body(then),
                    otherwise: self.body(otherwise),
                },
                Node::Jump { label, values } => {
                    Node::Jump { label: self.labels[label.0 as usize], values: self.values(values) }
                }
                Node::Subgroups { count, index, body } => Node::Subgroups {
                    count: self.value(*count),
                    index: self.define(&[*index])[0],
                    body: self.body(body),
                },
            };
            self.b.push(copy);
        }
    }

    fn inst(&mut self, inst: &Inst) {
        let op = match inst.op {
            Op::ReadLocal(local) => Op::ReadLocal(self.locals[local.0 as usize]),
            Op::WriteLocal(local) => Op::WriteLocal(self.locals[local.0 as usize]),
            op => op,
        };
        let args = self.values(&inst.args);
        let results = (self.lower)(op, &args).unwrap_or_else(|| {
            let types: SmallVec<[Type; 4]> = inst.results.iter().map(|&r| self.source.type_of(r)).collect();
            self.b.with_exact(inst.exact, || self.b.emit(op, &args, &types))
        });
        for (old, new) in inst.results.iter().zip(results) {
            self.values[old.0 as usize] = Some(new);
        }
    }
}
