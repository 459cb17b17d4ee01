//! Joins the loads of adjacent fields of an element that differs by lane. Four words then take one bounds check and
//! one access for each lane, in place of four gathers.

use super::{Shapes, dead_code};
use crate::shader::ir::{Access, Effect, Function, Inst, Node, Op, Type, Value};
use rustc_hash::FxHashMap;

const MOST_BYTES: u32 = 16;

pub fn run(mut function: Function) -> Function {
    let shapes = Shapes::of(&function);
    let mut body = std::mem::take(&mut function.body);
    let mut merger = Merger { function: &function, shapes, offsets: FxHashMap::default(), has_merged: false };
    merger.body(&mut body);
    let has_merged = merger.has_merged;
    function.body = body;
    if has_merged {
        dead_code::run(&mut function);
        function.check_after("merge_loads");
    }
    function
}

/// An offset, as a value plus a constant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Offset {
    base: Option<Value>,
    term: u32,
    /// The lanes differ by multiples of this.
    element_bytes: u32,
}

/// Where a load starts or ends.
#[derive(PartialEq, Eq, Hash)]
struct Boundary {
    range: [Value; 2],
    offset: Offset,
    /// Of one word.
    access: Access,
}

struct Merger<'a> {
    function: &'a Function,
    shapes: Shapes,
    offsets: FxHashMap<Value, Offset>,
    has_merged: bool,
}

impl Merger<'_> {
    fn body(&mut self, body: &mut Vec<Node>) {
        // The place in `body` of the load that ends at each. Nothing has been written since.
        let mut ends = FxHashMap::<Boundary, usize>::default();
        for mut node in std::mem::replace(body, Vec::with_capacity(body.len())) {
            match &mut node {
                Node::Inst(inst) if let Some(start) = self.start(inst) => {
                    let term = start.offset.term.wrapping_add(4 * inst.results.len() as u32);
                    let end = Boundary { offset: Offset { term, ..start.offset }, ..start };
                    let most_bytes = start.offset.element_bytes.min(MOST_BYTES);
                    let joined = ends.remove(&start).filter(|&at| extend(&mut body[at], inst, most_bytes));
                    ends.insert(end, joined.unwrap_or(body.len()));
                    if joined.is_some() {
                        self.has_merged = true;
                        continue;
                    }
                }
                Node::Inst(inst) if inst.op.effect() < Effect::Write => self.note(inst),
                Node::Inst(_) | Node::Jump { .. } => ends.clear(),
                Node::Block { body, .. } | Node::Loop { body, .. } | Node::Subgroups { body, .. } => {
                    self.body(body);
                    ends.clear();
                }
                Node::If { then, otherwise, .. } => {
                    self.body(then);
                    self.body(otherwise);
                    ends.clear();
                }
            }
            body.push(node);
        }
    }

    /// `None` unless it loads words from a place that differs by lane.
    fn start(&self, inst: &Inst) -> Option<Boundary> {
        let (Op::Load(access @ Access { element_bytes: 4, bounded: true, .. }), &[address, offset, size]) =
            (inst.op, &inst.args[..])
        else {
            return None;
        };
        let (range, access) = ([address, size], Access { count: 1, ..access });
        let is_varying = !(self.shapes.is_uniform(address) && self.shapes.is_uniform(offset));
        is_varying.then(|| Boundary { range, offset: self.offset(offset), access })
    }

    fn offset(&self, value: Value) -> Offset {
        let element_bytes = if self.shapes.is_uniform(value) { u32::MAX } else { 1 };
        match self.function.constant_bits(value) {
            Some(term) => Offset { base: None, term: term as u32, element_bytes },
            None => {
                *self.offsets.get(&value).unwrap_or(&Offset { base: Some(value), term: 0, element_bytes })
            }
        }
    }

    /// Follows what may be the arithmetic of an offset.
    fn note(&mut self, inst: &Inst) {
        let (Op::Add | Op::Mul | Op::Shl, &[result], &[x, y]) = (inst.op, &inst.results[..], &inst.args[..])
        else {
            return;
        };
        if self.function.type_of(result) != Type::I32 {
            return;
        }
        let ([x, y], own) = ([x, y].map(|value| self.offset(value)), self.offset(result));
        let offset = match (inst.op, y.base) {
            (Op::Add, None) => Offset { term: x.term.wrapping_add(y.term), ..x },
            (Op::Add, _) => Offset { element_bytes: x.element_bytes.min(y.element_bytes), ..own },
            (Op::Mul, None) => Offset { element_bytes: x.element_bytes.saturating_mul(y.term), ..own },
            (Op::Shl, None) => {
                Offset { element_bytes: x.element_bytes.saturating_mul(1 << (y.term % 32)), ..own }
            }
            _ => return,
        };
        self.offsets.insert(result, offset);
    }
}

/// Has the load `first` give the results of `next` too, if they fit. Loads from neighbouring elements stay apart, since
/// each may turn out to be one whole vector.
fn extend(first: &mut Node, next: &Inst, most_bytes: u32) -> bool {
    let Node::Inst(Inst { op: Op::Load(access), results, .. }) = first else { return false };
    let count = results.len() + next.results.len();
    let fits = 4 * count as u32 <= most_bytes;
    if fits {
        access.count = count as u8;
        results.extend_from_slice(&next.results);
    }
    fits
}
