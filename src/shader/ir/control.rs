//! Builder methods for control flow and variables.

use super::{Builder, Label, Local, Node, Op, Operand, Type, Value, Values, Variable};

impl Builder {
    pub fn variable(&self, initial: impl Operand) -> Variable {
        let initial = initial.build(self, None);
        let variable = Variable { local: self.new_local(1), ty: self.type_of(initial) };
        self.set(variable, initial);
        variable
    }

    pub fn get(&self, variable: Variable) -> Value {
        self.read_local(variable.local, 0, variable.ty)
    }

    pub fn set(&self, variable: Variable, value: impl Operand) {
        self.write_local(variable.local, 0, value.build(self, Some(variable.ty)));
    }

    pub fn read_local(&self, local: Local, index: impl Operand, ty: Type) -> Value {
        self.emit_one(Op::ReadLocal(local), &[index.build(self, None)], ty)
    }

    pub fn write_local(&self, local: Local, index: impl Operand, value: Value) {
        self.emit(Op::WriteLocal(local), &[index.build(self, None), value], &[]);
    }

    pub fn jump(&self, label: Label) {
        self.jump_with(label, &[]);
    }

    pub fn jump_with(&self, label: Label, values: &[Value]) {
        self.push(Node::Jump { label, values: values.into() });
    }

    pub fn jump_if(&self, condition: Value, label: Label) {
        self.when(condition, || self.jump(label));
    }

    /// `build` gets the label that leaves the block.
    pub fn block(&self, build: impl FnOnce(Label)) {
        let label = self.new_label();
        let body = self.body(|| build(label));
        self.push(Node::Block { label, body, results: Values::new() });
    }

    pub fn when(&self, condition: Value, then: impl FnOnce()) {
        self.if_else(condition, then, || {});
    }

    pub fn if_else(&self, condition: Value, then: impl FnOnce(), otherwise: impl FnOnce()) {
        let (then, otherwise) = (self.body(then), self.body(otherwise));
        self.push(Node::If { condition, then, otherwise });
    }

    /// The values of whichever branch runs.
    pub fn choose(
        &self,
        condition: Value,
        then: impl FnOnce() -> Values,
        otherwise: impl FnOnce() -> Values,
    ) -> Values {
        let label = self.new_label();
        let mut results = Values::new();
        let first = || {
            let values = then();
            results.extend(values.iter().map(|&value| self.new_value(self.type_of(value))));
            self.jump_with(label, &values);
        };
        let body = self.body(|| self.if_else(condition, first, || self.jump_with(label, &otherwise())));
        self.push(Node::Block { label, body, results: results.clone() });
        results
    }

    /// Runs `build`'s code again and again. `build` gets the label that leaves the loop.
    pub fn repeat(&self, build: impl FnOnce(Label)) {
        self.block(|exit| {
            let label = self.new_label();
            let body = self.body(|| {
                build(exit);
                self.jump(label);
            });
            self.push(Node::Loop { label, params: Values::new(), initial: Values::new(), body });
        });
    }

    /// A loop over `start`, `start + step` and so on, while below `end`, unsigned.
    pub fn for_range(&self, start: impl Operand, end: Value, step: impl Operand, build: impl FnOnce(Value)) {
        let counter = self.variable(start.build(self, Some(self.type_of(end))));
        self.repeat(|exit| {
            let index = self.get(counter);
            self.jump_if(self.ule(end, index), exit);
            build(index);
            self.set(counter, self.add(index, step));
        });
    }

    /// See [`Node::Subgroups`].
    pub fn subgroups(&self, count: impl Operand, build: impl FnOnce(Value)) {
        let (count, index) = (count.build(self, None), self.new_value(Type::I32));
        let body = self.body(|| build(index));
        self.push(Node::Subgroups { count, index, body });
    }
}
