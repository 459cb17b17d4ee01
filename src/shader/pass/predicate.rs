//! Replaces divergent control flow with uniform branches, masks and selections.
//!
//! Lanes that take a divergent jump are recorded at its label and switched off. When none is left, a real jump
//! skips to the end of the innermost *scope*: a divergent block, loop iteration or arm. So at least one lane is
//! active wherever code has an effect.

use super::{Shapes, rebuild};
use crate::shader::ir::{
    Copier, Effect, Function, Inst, Label, Memory, Node, Op, Rewrite, Type, Value, Values, Variable, ends,
    final_target,
};
use rustc_hash::FxHashMap;

/// Pure code up to this cost runs even with no lane active, which is cheaper than a hard-to-predict branch.
const MAX_UNGUARDED_COST: u32 = 20;

/// The result holds locals again.
pub fn run(function: &Function, shapes: &Shapes) -> Function {
    rebuild("predicate", function, |copier| {
        let (mask, joins) = (copier.b.value(true), vec![None; function.label_count as usize]);
        let place = Place { depth: 0, loops: 0, skip: None };
        Predicator {
            copier,
            shapes,
            mask,
            place,
            joins,
            reach: u32::MAX,
            blend_mask: None,
            connectives: FxHashMap::default(),
        }
        .body(&function.body);
    })
}

/// Where lanes wait at a divergent label.
#[derive(Clone)]
struct Join {
    arrived: Variable,
    values: Vec<Variable>,
    place: Place,
    /// Whether a jump emitted so far may have left lanes here.
    is_occupied: bool,
}

#[derive(Clone, Copy)]
struct Place {
    /// How many scopes and loops enclose it.
    depth: u32,
    loops: u32,
    /// The end of the innermost scope.
    skip: Option<Label>,
}

struct Predicator<'a> {
    copier: Copier<'a>,
    shapes: &'a Shapes,
    mask: Value,
    place: Place,
    joins: Vec<Option<Join>>,
    /// The depth of the outermost join that the node being copied has sent lanes to.
    reach: u32,
    /// A simpler mask to blend by, for the jump at this address.
    blend_mask: Option<(*const Node, Value)>,
    /// The source's conditions that are an `And` or an `Or`.
    connectives: FxHashMap<Value, (Op, [Value; 2])>,
}

impl<'a> Rewrite<'a> for Predicator<'a> {
    fn copier(&mut self) -> &mut Copier<'a> {
        &mut self.copier
    }

    fn body(&mut self, body: &[Node]) {
        let b = self.copier.b;
        for (index, node) in body.iter().enumerate() {
            match node {
                _ if b.has_ended() => break,
                Node::Inst(inst) => self.inst(inst),
                _ => {
                    if self.loses_lanes(|this| this.control(node)) && !self.is_cheap(&body[index + 1..]) {
                        b.if_else(b.any(self.mask), || {}, || self.skip());
                    }
                }
            }
        }
    }

    fn inst(&mut self, inst: &Inst) {
        let b = self.copier.b;
        let mut args = self.copier.values(&inst.args);
        match inst.op {
            Op::Active => return self.copier.define(&inst.results, &[self.mask]),
            Op::And | Op::Or if b.type_of(args[0]) == Type::Bool => {
                self.connectives.insert(inst.results[0], (inst.op, [inst.args[0], inst.args[1]]));
            }
            Op::Store(_) | Op::Atomic(_) => args.push(self.mask),
            // An address that came through memory may be anything in an inactive lane.
            Op::Load(access)
                if access.bounded
                    && access.memory != Memory::Constant
                    && !self.shapes.is_uniform(inst.args[0]) =>
            {
                args[2] = b.select(self.mask, args[2], 0);
            }
            _ => {}
        }
        self.copier.emit(inst, &args);
    }

    fn control(&mut self, node: &Node) {
        match node {
            Node::Block { label, body, results } if self.shapes.flow(*label).is_divergent => {
                self.divergent_block(*label, body, results);
            }
            Node::Block { label, body, results } => self.uniform_block(*label, body, results),
            Node::Loop { label, params, initial, body } => {
                self.place.loops += 1;
                let initial = self.copier.values(initial);
                if self.shapes.flow(*label).is_divergent {
                    self.divergent_loop(*label, params, &initial, body);
                } else {
                    self.copier.b.loop_with(&self.with_mask(*label, initial), |next, copies| {
                        self.copier.define_label(*label, next);
                        self.receive(params, copies);
                        self.body(body);
                    });
                }
                self.place.loops -= 1;
            }
            Node::If { condition, then, otherwise } if self.shapes.is_uniform(*condition) => {
                let condition = self.copier.value(*condition);
                self.uniform_branch(condition, [then, otherwise]);
            }
            Node::If { condition, then, otherwise } => {
                if let Some(tests) = self.split_exit(*condition, then, otherwise) {
                    return tests.iter().for_each(|test| self.control(test));
                }
                let condition = self.copier.value(*condition);
                self.divergent_branch(condition, then, otherwise);
            }
            Node::Jump { label, values } => {
                let values = self.copier.values(values);
                if self.shapes.flow(*label).is_divergent {
                    let simpler = self.blend_mask.filter(|&(jump, _)| std::ptr::eq(jump, node));
                    self.park(*label, &values, simpler.map_or(self.mask, |(_, mask)| mask));
                } else {
                    self.copier.b.jump_with(self.copier.label(*label), &self.with_mask(*label, values));
                }
            }
            _ => self.copy_control(node),
        }
    }
}

impl Predicator<'_> {
    /// Whether what `build` emits may send lanes to a join that encloses it.
    fn loses_lanes(&mut self, build: impl FnOnce(&mut Self)) -> bool {
        let earlier = std::mem::replace(&mut self.reach, u32::MAX);
        build(self);
        let reach = self.reach;
        self.reach = reach.min(earlier);
        reach <= self.place.depth
    }

    /// A loop's exit on `uniform && varying`, or on `||`, as two exits, of which the first is a real branch.
    fn split_exit(&self, condition: Value, then: &[Node], otherwise: &[Node]) -> Option<[Node; 2]> {
        let &(op, mut operands) = self.connectives.get(&condition)?;
        let ((Op::And, [], [Node::Jump { label, .. }]) | (Op::Or, [Node::Jump { label, .. }], [])) =
            (op, then, otherwise)
        else {
            return None;
        };
        operands.sort_by_key(|&operand| !self.shapes.is_uniform(operand));
        let test = |condition| Node::If { condition, then: then.to_vec(), otherwise: otherwise.to_vec() };
        (self.shapes.is_uniform(operands[0]) && self.shapes.flow(*label).crosses_loop)
            .then(|| operands.map(test))
    }

    fn skip(&self) {
        self.copier.b.jump(self.place.skip.expect("lanes are only switched off within a scope"));
    }

    /// Whether `body` is harmless with no lane active, and not worth skipping.
    fn is_cheap(&self, body: &[Node]) -> bool {
        let cost = |node: &Node| match node {
            Node::Jump { label, .. } if self.shapes.flow(*label).is_divergent => Some(0),
            Node::Inst(inst) if inst.op.effect() == Effect::Pure => Some(match inst.op {
                _ if inst.results.iter().all(|&result| self.shapes.is_uniform(result)) => 0,
                Op::Bitcast | Op::Opaque | Op::Not => 0,
                Op::Load(_) | Op::UDiv | Op::Rem | Op::URem => MAX_UNGUARDED_COST,
                Op::Div | Op::Sqrt => 5,
                _ => 1,
            }),
            _ => None,
        };
        let add = |total: u32, node| Some(total + cost(node)?).filter(|&total| total <= MAX_UNGUARDED_COST);
        body.iter().try_fold(0, add).is_some()
    }

    /// Copies `body` as a scope. The lanes that run off its end are added to `arrived`.
    fn scope(&mut self, arrived: Variable, body: &[Node]) {
        let (b, outer) = (self.copier.b, self.place);
        b.block(|skip| {
            self.place = Place { depth: outer.depth + 1, skip: Some(skip), ..outer };
            self.body(body);
            b.set(arrived, b.or(b.get(arrived), self.mask));
        });
        self.place = outer;
    }

    /// Copies the body of a divergent label, and gives the lanes that arrive at the label.
    fn join_scope(&mut self, label: Label, values: &[Variable], body: &[Node]) -> Value {
        let arrived = self.copier.b.variable(false);
        let place = Place { depth: self.place.depth + 1, ..self.place };
        self.joins[label.index()] =
            Some(Join { arrived, values: values.to_vec(), place, is_occupied: false });
        self.scope(arrived, body);
        self.copier.b.get(arrived)
    }

    /// Leaves the active lanes waiting at `label`.
    fn park(&mut self, label: Label, values: &[Value], blend_mask: Value) {
        let b = self.copier.b;
        let join = self.joins[label.index()].as_mut().expect("a jump lies within its label");
        let must_blend =
            std::mem::replace(&mut join.is_occupied, true) || self.place.loops > join.place.loops;
        for (&variable, &value) in join.values.iter().zip(values) {
            b.set(variable, if must_blend { b.select(blend_mask, value, b.get(variable)) } else { value });
        }
        b.set(join.arrived, b.or(b.get(join.arrived), self.mask));
        self.reach = self.reach.min(join.place.depth);
        self.skip();
    }

    fn divergent_block(&mut self, label: Label, body: &[Node], results: &[Value]) {
        let (b, entering) = (self.copier.b, self.mask);
        let values: Vec<_> =
            self.copier.types(results).iter().map(|&ty| b.variable(b.constant(ty, 0))).collect();
        let arrived = self.join_scope(label, &values, body);
        self.mask = if self.shapes.flow(label).is_leaky { arrived } else { entering };
        self.copier.define(results, &values.iter().map(|&value| b.get(value)).collect::<Values>());
    }

    fn divergent_loop(&mut self, label: Label, params: &[Value], initial: &[Value], body: &[Node]) {
        let b = self.copier.b;
        let values: Vec<_> = initial.iter().map(|&value| b.variable(value)).collect();
        b.loop_with(&[self.mask], |next, mask| {
            self.mask = mask[0];
            self.copier.define(params, &values.iter().map(|&value| b.get(value)).collect::<Values>());
            let continuing = self.join_scope(label, &values, body);
            if self.shapes.flow(label).is_leaky {
                b.if_else(b.any(continuing), || {}, || self.skip());
            }
            b.jump_with(next, &[continuing]);
        });
    }

    /// The values for a real jump. It carries the mask too, if that can change on the way.
    fn with_mask(&self, label: Label, mut values: Values) -> Values {
        values.extend(self.shapes.flow(label).is_leaky.then_some(self.mask));
        values
    }

    /// Takes what [`Self::with_mask`] gave.
    fn receive(&mut self, old: &[Value], new: &[Value]) {
        self.copier.define(old, new);
        self.mask = new.get(old.len()).copied().unwrap_or(self.mask);
    }

    fn uniform_block(&mut self, label: Label, body: &[Node], results: &[Value]) {
        let (b, entering) = (self.copier.b, self.mask);
        let mut types = self.copier.types(results);
        types.extend(self.shapes.flow(label).is_leaky.then_some(Type::Bool));
        let copies = b.block_with(&types, |exit| {
            self.copier.define_label(label, exit);
            self.body(body);
            if results.is_empty() {
                b.jump_with(exit, &self.with_mask(label, Values::new()));
            }
        });
        self.mask = entering;
        self.receive(results, &copies);
    }

    fn uniform_branch(&mut self, condition: Value, arms: [&[Node]; 2]) {
        let (b, entering) = (self.copier.b, self.mask);
        let remaining = b.variable(entering);
        let has_lost_lanes = self.loses_lanes(|this| {
            b.branch(condition, |is_taken| {
                this.mask = entering;
                this.body(arms[usize::from(!is_taken)]);
                b.set(remaining, this.mask);
            });
        });
        self.mask = if has_lost_lanes { b.get(remaining) } else { entering };
    }

    fn divergent_branch(&mut self, condition: Value, then: &[Node], otherwise: &[Node]) {
        let (b, entering) = (self.copier.b, self.mask);
        let mut remaining = b.value(false);
        let has_lost_lanes = self.loses_lanes(|this| {
            remaining = this.arm(b.and(entering, condition), then);
            if let Some(label) = final_target(otherwise).filter(|&label| final_target(then) == Some(label))
                && this.shapes.flow(label).jump_count == 2
                && this.joins[label.index()].as_ref().is_some_and(|join| join.place.loops == this.place.loops)
            {
                this.blend_mask = otherwise.last().map(|jump| (std::ptr::from_ref(jump), b.not(condition)));
            }
            remaining = b.or(remaining, this.arm(b.and(entering, b.not(condition)), otherwise));
        });
        self.mask = if has_lost_lanes { remaining } else { entering };
        if has_lost_lanes && ends(then) && ends(otherwise) {
            self.skip();
        }
    }

    /// Runs `body` in the lanes of `mask`, and gives those that run off its end.
    fn arm(&mut self, mask: Value, body: &[Node]) -> Value {
        if body.is_empty() {
            return mask;
        }
        let b = self.copier.b;
        let (arrived, guard) =
            (b.variable(false), if self.is_cheap(body) { b.value(true) } else { b.any(mask) });
        self.mask = mask;
        let has_lost_lanes = self.loses_lanes(|this| b.when(guard, || this.scope(arrived, body)));
        match has_lost_lanes {
            _ if ends(body) => b.value(false),
            true => b.get(arrived),
            false => mask,
        }
    }
}
