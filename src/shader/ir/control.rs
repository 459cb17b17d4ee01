//! Builder methods for control flow and variables.

use super::{Builder, Label, Local, Node, Op, Operand, Type, Types, Value, Values, Variable};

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
        self.block_with(&[], build);
    }

    pub fn when(&self, condition: Value, then: impl FnOnce()) {
        self.if_else(condition, then, || {});
    }

    /// A branch that a constant condition rules out is not built.
    pub fn if_else(&self, condition: Value, then: impl FnOnce(), otherwise: impl FnOnce()) {
        match self.constant_bits(condition) {
            Some(0) => otherwise(),
            Some(_) => then(),
            None => self.push(Node::If { condition, then: self.body(then), otherwise: self.body(otherwise) }),
        }
    }

    /// As `if_else`, with one closure that is told the condition's value.
    pub fn branch(&self, condition: Value, build: impl FnMut(bool)) {
        let build = std::cell::RefCell::new(build);
        self.if_else(condition, || build.borrow_mut()(true), || build.borrow_mut()(false));
    }

    /// The values of whichever branch runs.
    pub fn choose(
        &self,
        condition: Value,
        then: impl FnOnce() -> Values,
        otherwise: impl FnOnce() -> Values,
    ) -> Values {
        if let Some(bits) = self.constant_bits(condition) {
            return if bits != 0 { then() } else { otherwise() };
        }
        let label = self.new_label();
        let mut types = Types::new();
        let first = || {
            let values = then();
            types.extend(values.iter().map(|&value| self.type_of(value)));
            self.jump_with(label, &values);
        };
        let body = self.body(|| self.if_else(condition, first, || self.jump_with(label, &otherwise())));
        self.close_block(label, body, &types)
    }

    /// As [`Self::choose`] on a uniform condition, with the code of `rare` kept out of the way.
    pub fn usually(
        &self,
        condition: Value,
        usual: impl FnOnce() -> Values,
        rare: impl FnOnce() -> Values,
    ) -> Values {
        self.choose(condition, usual, || {
            if self.constant_bits(condition).is_none() {
                self.emit(Op::Cold, &[], &[]);
            }
            rare()
        })
    }

    /// Runs `build`'s code again and again. `build` gets the label that leaves the loop.
    pub fn repeat(&self, build: impl FnOnce(Label)) {
        self.block(|exit| {
            self.loop_with(&[], |next, _| {
                build(exit);
                self.jump(next);
            });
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
        if self.constant_bits(count) == Some(1) {
            return build(self.value(0));
        }
        self.assume_at_most(index, self.max_of(count).saturating_sub(1));
        let body = self.body(|| build(index));
        self.push(Node::Subgroups { count, index, body });
    }
}
