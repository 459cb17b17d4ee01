//! Unrolls small innermost loops whose trip count is constant.

use super::rebuild;
use crate::shader::ir::{
    Copier, Function, Intrinsic, Label, Node, Op, Rewrite, Value, final_target, fold, visit_nodes,
};
use rustc_hash::FxHashMap;

const MAX_TRIPS: usize = 64;
/// The most nodes that one loop may grow to.
const BUDGET: usize = 640;
/// A loop that indexes a local gets more, as unrolling it may move the local from memory to registers.
const INDEXING_BUDGET: usize = 2048;

/// `None` if there is nothing to unroll.
pub fn run(function: &Function) -> Option<Function> {
    let mut copies = FxHashMap::default();
    visit_nodes(&function.body, &mut |node| {
        if let Node::Loop { label, params, initial, body } = node {
            copies
                .extend(copies_needed(function, *label, params, initial, body).map(|count| (*label, count)));
        }
    });
    (!copies.is_empty())
        .then(|| rebuild("unroll", function, |copier| Unroller { copier, copies }.body(&function.body)))
}

/// How many iterations start, found by evaluating what is constant in each.
fn copies_needed(
    function: &Function,
    label: Label,
    params: &[Value],
    initial: &[Value],
    body: &[Node],
) -> Option<usize> {
    let Some(Node::Jump { values: next, .. }) = body.last().filter(|_| final_target(body) == Some(label))
    else {
        return None;
    };
    let (mut size, mut budget, mut repeats, mut is_simple) = (0, BUDGET, 0, true);
    visit_nodes(body, &mut |node| {
        size += 1;
        match node {
            Node::Jump { label: target, .. } if *target == label => repeats += 1,
            Node::Loop { .. } | Node::Subgroups { .. } => is_simple = false,
            Node::Inst(inst) => match inst.op {
                Op::Barrier => is_simple = false,
                Op::ReadLocal(_) | Op::WriteLocal(_) if function.constant_bits(inst.args[0]).is_none() => {
                    budget = INDEXING_BUDGET;
                }
                // These stand for much more code.
                Op::Intrinsic(Intrinsic::Image(_)) | Op::Call | Op::Atomic(_) => size += 60,
                Op::Intrinsic(Intrinsic::Ray(op)) => size += if op.is_long() { 200 } else { 4 },
                Op::Load(_) | Op::Store(_) => size += 4,
                _ => {}
            },
            _ => {}
        }
    });
    if !is_simple || repeats != 1 {
        return None;
    }
    let mut evaluator = Evaluator { function, known: FxHashMap::default() };
    let mut incoming = initial;
    for copies in 1..=MAX_TRIPS.min(budget / size) + 1 {
        let known =
            params.iter().zip(incoming).filter_map(|(&param, &value)| Some((param, evaluator.get(value)?)));
        evaluator.known = known.collect();
        if evaluator.known.is_empty() {
            return None;
        }
        if evaluator.leaves(body, label) {
            return Some(copies);
        }
        incoming = next;
    }
    None
}

struct Evaluator<'a> {
    function: &'a Function,
    known: FxHashMap<Value, u64>,
}

impl Evaluator<'_> {
    fn get(&self, value: Value) -> Option<u64> {
        self.function.constant_bits(value).or_else(|| self.known.get(&value).copied())
    }

    /// Whether `body` meets a known condition that leaves the loop.
    fn leaves(&mut self, body: &[Node], loop_label: Label) -> bool {
        body.iter().any(|node| match node {
            Node::Inst(inst) => {
                let args: Option<smallvec::SmallVec<[u64; 4]>> =
                    inst.args.iter().map(|&arg| self.get(arg)).collect();
                if let (Some(args), Some(&first), &[result]) = (args, inst.args.first(), &inst.results[..]) {
                    let bits =
                        fold(inst.op, self.function.type_of(first), &args, self.function.type_of(result));
                    self.known.extend(bits.map(|bits| (result, bits)));
                }
                false
            }
            Node::Block { body, .. } => self.leaves(body, loop_label),
            Node::If { condition, then, otherwise } => self
                .get(*condition)
                .is_some_and(|bits| self.leaves(if bits != 0 { then } else { otherwise }, loop_label)),
            Node::Jump { label, .. } => label.0 < loop_label.0,
            _ => false,
        })
    }
}

struct Unroller<'a> {
    copier: Copier<'a>,
    copies: FxHashMap<Label, usize>,
}

impl<'a> Rewrite<'a> for Unroller<'a> {
    fn copier(&mut self) -> &mut Copier<'a> {
        &mut self.copier
    }

    fn control(&mut self, node: &Node) {
        let Node::Loop { label, params, initial, body } = node else { return self.copy_control(node) };
        let (Some(&copies), Some((Node::Jump { values: next, .. }, work))) =
            (self.copies.get(label), body.split_last())
        else {
            return self.copy_control(node);
        };
        let mut incoming = self.copier.values(initial);
        for _ in 0..copies {
            self.copier.define(params, &incoming);
            self.body(work);
            if self.copier.b.has_ended() {
                return;
            }
            incoming = self.copier.values(next);
        }
        // Some path skips the test that was counted on.
        self.copy_loop(*label, params, &incoming, body);
    }
}
