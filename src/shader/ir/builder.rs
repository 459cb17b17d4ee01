//! Builds functions. Methods take `&self`, so that calls nest like the expressions they stand for.

use super::{Function, Inst, Label, Local, Node, Op, Type, Value, ValueData, Values};
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};

pub struct Builder {
    function: RefCell<Function>,
    /// The bodies under construction, outermost first.
    bodies: RefCell<Vec<Vec<Node>>>,
    constants: RefCell<FxHashMap<(Type, u64), Value>>,
    exact: Cell<bool>,
}

impl Builder {
    pub fn new(lanes: u32) -> Self {
        Self {
            function: RefCell::new(Function { lanes, ..Function::default() }),
            bodies: RefCell::new(vec![Vec::new()]),
            constants: RefCell::default(),
            exact: Cell::new(false),
        }
    }

    pub fn finish(self) -> Function {
        let body = self.close_body();
        Function { body, ..self.function.into_inner() }
    }

    pub fn lanes(&self) -> u32 {
        self.function.borrow().lanes
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.function.borrow().type_of(value)
    }

    pub fn constant_bits(&self, value: Value) -> Option<u64> {
        self.function.borrow().constant_bits(value)
    }

    pub fn constant(&self, ty: Type, bits: u64) -> Value {
        let make = || self.add_value(ValueData { ty, constant: Some(bits) });
        *self.constants.borrow_mut().entry((ty, bits)).or_insert_with(make)
    }

    pub fn new_value(&self, ty: Type) -> Value {
        self.add_value(ValueData { ty, constant: None })
    }

    fn add_value(&self, data: ValueData) -> Value {
        let values = &mut self.function.borrow_mut().values;
        values.push(data);
        Value(values.len() as u32 - 1)
    }

    pub fn new_label(&self) -> Label {
        let count = &mut self.function.borrow_mut().label_count;
        *count += 1;
        Label(*count - 1)
    }

    pub fn new_local(&self, length: u32) -> Local {
        let locals = &mut self.function.borrow_mut().locals;
        locals.push(length);
        Local(locals.len() as u32 - 1)
    }

    /// Sets [`Inst::exact`] on what `build` emits.
    pub fn with_exact<T>(&self, exact: bool, build: impl FnOnce() -> T) -> T {
        let outer = self.exact.replace(exact);
        let result = build();
        self.exact.set(outer);
        result
    }

    pub fn emit(&self, op: Op, args: &[Value], result_types: &[Type]) -> Values {
        let results: Values = result_types.iter().map(|&ty| self.new_value(ty)).collect();
        let inst = Inst { op, args: args.into(), results: results.clone(), exact: self.exact.get() };
        self.push(Node::Inst(inst));
        results
    }

    pub fn emit_one(&self, op: Op, args: &[Value], ty: Type) -> Value {
        self.emit(op, args, &[ty])[0]
    }

    /// Appends to the innermost body, unless a jump has ended it.
    pub fn push(&self, node: Node) {
        let mut bodies = self.bodies.borrow_mut();
        let body = bodies.last_mut().expect("the function's own body is open");
        if !matches!(body.last(), Some(Node::Jump { .. })) {
            body.push(node);
        }
    }

    /// Collects what `build` emits, for a node that the caller then pushes.
    pub fn body(&self, build: impl FnOnce()) -> Vec<Node> {
        self.bodies.borrow_mut().push(Vec::new());
        build();
        self.close_body()
    }

    fn close_body(&self) -> Vec<Node> {
        self.bodies.borrow_mut().pop().expect("a body is open")
    }
}
