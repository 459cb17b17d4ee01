//! Finds the elements of locals that can become values, and where each is written and read.

use crate::shader::ir::{Function, Inst, Local, Node, Op, Type};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Indexes the elements of the locals whose indices are all constant.
pub type Slot = usize;

/// Positions count nodes in program order.
struct SlotUsage {
    ty: Type,
    first: u32,
    last: u32,
    last_read: u32,
    /// The body that holds the first access, if that is a write.
    defining_body: Option<usize>,
}

/// The extent of a node that has bodies.
struct Span {
    positions: Range<u32>,
    writes: Range<usize>,
    /// Where the innermost loop around it starts.
    enclosing_loop: Option<u32>,
}

#[derive(Default)]
pub struct LocalUsage {
    is_indexed: Vec<bool>,
    slots: FxHashMap<(Local, u32, Type), Slot>,
    usage: Vec<SlotUsage>,
    writes: Vec<Slot>,
    spans: FxHashMap<*const Node, Span>,
    body_ends: Vec<u32>,
    position: u32,
}

impl LocalUsage {
    pub fn of(function: &Function) -> Self {
        let mut this = Self { is_indexed: vec![false; function.locals.len()], ..Self::default() };
        if !function.locals.is_empty() {
            function.for_each_inst(|inst| {
                if let Op::ReadLocal(local) | Op::WriteLocal(local) = inst.op {
                    this.is_indexed[local.0 as usize] |= function.constant_bits(inst.args[0]).is_none();
                }
            });
            this.scan(function, &function.body, None);
        }
        this
    }

    pub fn slot_count(&self) -> usize {
        self.usage.len()
    }

    pub fn type_of(&self, slot: Slot) -> Type {
        self.usage[slot].ty
    }

    /// The slot that `inst` reads or writes, if it accesses one.
    pub fn slot(&self, function: &Function, inst: &Inst) -> Option<Slot> {
        self.key(function, inst).map(|key| self.slots[&key])
    }

    /// The slots written within `node`, each once.
    pub fn written(&self, node: &Node) -> Vec<Slot> {
        let mut slots = self.writes[self.spans[&std::ptr::from_ref(node)].writes.clone()].to_vec();
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    /// Whether what `node` writes to `slot` may be read after it or, for a loop, in its next iteration.
    pub fn outlives(&self, slot: Slot, node: &Node) -> bool {
        let (usage, span) = (&self.usage[slot], &self.spans[&std::ptr::from_ref(node)]);
        // A write that dominates every other access starts the slot's life afresh.
        let is_fresh = usage.defining_body.is_some_and(|body| usage.last <= self.body_ends[body]);
        let lies_after = |position| is_fresh && usage.first > position;
        usage.last_read != 0
            && !lies_after(span.positions.start)
            && (usage.last_read > span.positions.end
                || matches!(node, Node::Loop { .. })
                || span.enclosing_loop.is_some_and(|start| !lies_after(start)))
    }

    fn key(&self, function: &Function, inst: &Inst) -> Option<(Local, u32, Type)> {
        let (local, value) = match inst.op {
            Op::ReadLocal(local) => (local, inst.results[0]),
            Op::WriteLocal(local) => (local, inst.args[1]),
            _ => return None,
        };
        let index = function.constant_bits(inst.args[0]).filter(|_| !self.is_indexed[local.0 as usize])?;
        Some((local, index as u32, function.type_of(value)))
    }

    fn scan(&mut self, function: &Function, body: &[Node], enclosing_loop: Option<u32>) {
        let body_id = self.body_ends.len();
        self.body_ends.push(0);
        for node in body {
            self.position += 1;
            let (start, first_write) = (self.position, self.writes.len());
            if let Node::Inst(inst) = node {
                if let Some(key) = self.key(function, inst) {
                    self.record(key, inst.results.is_empty(), body_id);
                }
                continue;
            }
            let inner_loop = if matches!(node, Node::Loop { .. }) { Some(start) } else { enclosing_loop };
            node.bodies().into_iter().for_each(|nested| self.scan(function, nested, inner_loop));
            let (positions, writes) = (start..self.position, first_write..self.writes.len());
            self.spans.insert(node, Span { positions, writes, enclosing_loop });
        }
        self.body_ends[body_id] = self.position;
    }

    fn record(&mut self, key: (Local, u32, Type), is_write: bool, body: usize) {
        let slot = *self.slots.entry(key).or_insert_with(|| {
            let (first, defining_body) = (self.position, is_write.then_some(body));
            self.usage.push(SlotUsage { ty: key.2, first, last: 0, last_read: 0, defining_body });
            self.usage.len() - 1
        });
        self.usage[slot].last = self.position;
        if is_write {
            self.writes.push(slot);
        } else {
            self.usage[slot].last_read = self.position;
        }
    }
}
