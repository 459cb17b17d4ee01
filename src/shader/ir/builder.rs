//! Builds functions. Methods take `&self`, so that calls nest like the expressions they stand for.
//!
//! What is emitted is folded, simplified and shared with an equal visible value on the spot. A pass that
//! copies a function through a builder therefore optimises it too.

use super::{Effect, Function, Inst, Label, Local, Node, Op, Type, Value, ValueData, Values, values_from_fn};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cell::{Cell, RefCell};
use std::hash::BuildHasher;

pub struct Builder {
    state: RefCell<State>,
    exact: Cell<bool>,
}

#[derive(Default)]
struct State {
    function: Function,
    /// The bodies under construction, outermost first.
    bodies: Vec<OpenBody>,
    /// Whether each body that was ever opened is still open.
    is_open: Vec<bool>,
    constants: FxHashMap<(Type, u64), Value>,
    definitions: Vec<Definition>,
    /// For each value, an index into `definitions`, or one past any end.
    defined_by: Vec<u32>,
    /// The latest definition with each hash.
    numbering: FxHashMap<u64, u32>,
    /// At least the number of jumps to each label.
    jump_counts: Vec<u32>,
}

struct OpenBody {
    nodes: Vec<Node>,
    id: u32,
    has_ended: bool,
}

/// An instruction that need not be repeated while its body is open. Its results are consecutive.
struct Definition {
    op: Op,
    args: Values,
    first_result: Value,
    exact: bool,
    body: u32,
}

impl Builder {
    pub fn new(lanes: u32) -> Self {
        const TYPICAL_VALUES: usize = 800;
        Self::with_room(&Function { lanes, ..Function::default() }, TYPICAL_VALUES)
    }

    pub fn for_copy_of(source: &Function) -> Self {
        // Most passes add a few.
        Self::with_room(source, source.values.len() + source.values.len() / 8)
    }

    /// For a function like `source`, of about this many values.
    fn with_room(source: &Function, values: usize) -> Self {
        const TYPICAL_CONSTANTS: usize = 100;
        let Function { lanes, is_settled, .. } = source;
        let function = Function {
            name: source.name.clone(),
            lanes: *lanes,
            is_settled: *is_settled,
            reads_exactly: source.reads_exactly,
            values: Vec::with_capacity(values),
            ..Function::default()
        };
        let mut state = State {
            function,
            constants: FxHashMap::with_capacity_and_hasher(TYPICAL_CONSTANTS, FxBuildHasher),
            definitions: Vec::with_capacity(values),
            defined_by: Vec::with_capacity(values),
            numbering: FxHashMap::with_capacity_and_hasher(values, FxBuildHasher),
            ..State::default()
        };
        state.open_body();
        Self { state: RefCell::new(state), exact: Cell::new(false) }
    }

    pub fn finish(self) -> Function {
        let mut state = self.state.into_inner();
        Function { body: state.close_body(), ..state.function }
    }

    pub fn lanes(&self) -> u32 {
        self.state.borrow().function.lanes
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.state.borrow().function.type_of(value)
    }

    pub fn constant_bits(&self, value: Value) -> Option<u64> {
        self.state.borrow().function.constant_bits(value)
    }

    /// See [`ValueData::max`].
    pub fn max_of(&self, value: Value) -> u32 {
        self.state.borrow().function.values[value.index()].max
    }

    /// Promises that `value` is at most `max`, unsigned, in every lane, active or not.
    pub fn assume_at_most(&self, value: Value, max: u32) {
        let data = &mut self.state.borrow_mut().function.values[value.index()];
        data.max = data.max.min(max);
    }

    pub fn constant(&self, ty: Type, bits: u64) -> Value {
        let state = &mut *self.state.borrow_mut();
        let bits = bits & ty.ones();
        if let Some(&value) = state.constants.get(&(ty, bits)) {
            return value;
        }
        let max = if ty == Type::I32 { bits as u32 } else { u32::MAX };
        let value = state.add_value(ValueData { ty, constant: Some(bits), max }, u32::MAX);
        state.constants.insert((ty, bits), value);
        value
    }

    pub fn new_value(&self, ty: Type) -> Value {
        self.state.borrow_mut().add_value(ValueData { ty, constant: None, max: u32::MAX }, u32::MAX)
    }

    /// Every value made so far is below this one.
    pub fn next_value(&self) -> Value {
        Value(self.state.borrow().function.values.len() as u32)
    }

    pub fn new_label(&self) -> Label {
        let state = &mut *self.state.borrow_mut();
        state.jump_counts.push(0);
        state.function.label_count += 1;
        Label(state.function.label_count - 1)
    }

    pub fn new_local(&self, length: u32) -> Local {
        let locals = &mut self.state.borrow_mut().function.locals;
        locals.push(length);
        Local(locals.len() as u32 - 1)
    }

    pub fn local_length(&self, local: Local) -> u32 {
        self.state.borrow().function.locals[local.0 as usize]
    }

    /// Sets [`Inst::exact`] on what `build` emits.
    pub fn with_exact<T>(&self, exact: bool, build: impl FnOnce() -> T) -> T {
        let outer = self.exact.replace(exact);
        let result = build();
        self.exact.set(outer);
        result
    }

    pub(super) fn is_settled(&self) -> bool {
        self.state.borrow().function.is_settled
    }

    pub(super) fn is_exact(&self) -> bool {
        self.exact.get()
    }

    pub(super) fn was_exact(&self, value: Value) -> bool {
        self.state.borrow().definition(value).is_some_and(|definition| definition.exact)
    }

    /// The pure operation that gives `value`, if one does.
    pub(super) fn op_of(&self, value: Value) -> Option<Op> {
        self.state.borrow().definition(value).map(|definition| definition.op)
    }

    /// The operands of `value`, if the pure operation `op` gives it.
    pub fn operands_of<const N: usize>(&self, value: Value, op: Op) -> Option<[Value; N]> {
        let state = self.state.borrow();
        state.definition(value).filter(|definition| definition.op == op)?.args[..].try_into().ok()
    }

    pub fn emit(&self, op: Op, args: &[Value], result_types: &[Type]) -> Values {
        let effect = op.effect();
        let max =
            if result_types.first() == Some(&Type::I32) { self.result_max(&op, args) } else { u32::MAX };
        if let (&[ty], Effect::Pure) = (result_types, effect)
            && let Some(value) = self.simplify(op, args, ty)
        {
            self.assume_at_most(value, max);
            return values_from_fn(1, |_| value);
        }

        let state = &mut *self.state.borrow_mut();
        let exact = self.exact.get() && result_types.first().is_some_and(|ty| ty.is_float());
        let (mut definition, first_result) = (u32::MAX, Value(state.function.values.len() as u32));
        let own_args = || values_from_fn(args.len(), |index| args[index]);
        let results =
            |first: Value| values_from_fn(result_types.len(), |index| Value(first.0 + index as u32));
        // That two opaque values are equal is knowledge too, and could change how floats round.
        let is_hidden = op == Op::Opaque && !state.function.is_settled;
        if effect <= Effect::Stable && !result_types.is_empty() && !is_hidden {
            let hash = FxBuildHasher.hash_one((&op, args, result_types[0], exact));
            if let Some(first) = state.find_equal(hash, &op, args, result_types[0], exact) {
                return results(first);
            }
            definition = state.definitions.len() as u32;
            let body = state.innermost().id;
            state.definitions.push(Definition { op, args: own_args(), first_result, exact, body });
            state.numbering.insert(hash, definition);
        }
        for &ty in result_types {
            state.add_value(ValueData { ty, constant: None, max }, definition);
        }
        state.append(Node::Inst(Inst { op, args: own_args(), results: results(first_result), exact }));
        results(first_result)
    }

    pub fn emit_one(&self, op: Op, args: &[Value], ty: Type) -> Value {
        self.emit(op, args, &[ty])[0]
    }

    /// Collects what `build` emits, for a node that the caller then pushes.
    pub fn body(&self, build: impl FnOnce()) -> Vec<Node> {
        self.state.borrow_mut().open_body();
        build();
        self.state.borrow_mut().close_body()
    }

    /// Whether control cannot reach the end of the innermost body, so that whatever is emitted is dropped.
    pub fn has_ended(&self) -> bool {
        self.state.borrow_mut().innermost().has_ended
    }

    /// Appends nodes that were built for another body, as they are.
    pub fn append(&self, nodes: impl IntoIterator<Item = Node>) {
        let state = &mut *self.state.borrow_mut();
        nodes.into_iter().for_each(|node| state.append(node));
    }

    /// Takes back the last node of the innermost body, if `test` accepts it.
    pub(super) fn retract(&self, test: impl FnOnce(&mut Node) -> bool) -> Option<Node> {
        self.state.borrow_mut().innermost().nodes.pop_if(test)
    }

    /// Adds to the number of jumps to `label`, and gives the sum.
    pub(super) fn count_jumps(&self, label: Label, change: i32) -> u32 {
        let count = &mut self.state.borrow_mut().jump_counts[label.index()];
        *count = count.wrapping_add_signed(change);
        *count
    }
}

impl State {
    fn add_value(&mut self, data: ValueData, definition: u32) -> Value {
        self.function.values.push(data);
        self.defined_by.push(definition);
        Value(self.defined_by.len() as u32 - 1)
    }

    fn definition(&self, value: Value) -> Option<&Definition> {
        self.definitions.get(self.defined_by[value.index()] as usize)
    }

    fn find_equal(&self, hash: u64, op: &Op, args: &[Value], ty: Type, exact: bool) -> Option<Value> {
        let earlier = &self.definitions[*self.numbering.get(&hash)? as usize];
        let is_equal = (&earlier.op, &earlier.args[..], earlier.exact) == (op, args, exact)
            && self.function.type_of(earlier.first_result) == ty;
        (is_equal && self.is_open[earlier.body as usize]).then_some(earlier.first_result)
    }

    fn innermost(&mut self) -> &mut OpenBody {
        self.bodies.last_mut().expect("the function's own body is open")
    }

    fn append(&mut self, node: Node) {
        let body = self.innermost();
        if !body.has_ended {
            body.has_ended = node.ends_body();
            body.nodes.push(node);
        }
    }

    fn open_body(&mut self) {
        let has_ended = self.bodies.last().is_some_and(|outer| outer.has_ended);
        self.bodies.push(OpenBody { nodes: Vec::new(), id: self.is_open.len() as u32, has_ended });
        self.is_open.push(true);
    }

    fn close_body(&mut self) -> Vec<Node> {
        let body = self.bodies.pop().expect("a body is open");
        self.is_open[body.id as usize] = false;
        body.nodes
    }
}
