//! Guesses at how much one invocation of a shader does.

use super::ir::{Function, Inst, Intrinsic, Memory, Node, Op};

const ASSUMED_ITERATIONS: u64 = 64;
const IMAGE_OPERATION: u64 = 100;
const RAY: u64 = 1000;

pub fn instructions(function: &Function) -> u64 {
    weighted_sum(&function.body, cost)
}

/// As [`instructions`], with each loop run once.
pub fn size(function: &Function) -> u64 {
    let mut size = 0;
    function.for_each_inst(|inst| size += cost(inst));
    size
}

fn cost(inst: &Inst) -> u64 {
    if matches!(inst.op, Op::Intrinsic(Intrinsic::Ray(op)) if op.is_long()) {
        return RAY;
    }
    if matches!(inst.op, Op::Intrinsic(Intrinsic::Image(_))) { IMAGE_OPERATION } else { 1 }
}

/// Loads and stores of storage buffers and shared memory.
pub fn accesses(function: &Function) -> u64 {
    weighted_sum(&function.body, |inst| {
        matches!(inst.op, Op::Load(access) | Op::Store(access) if access.memory != Memory::Constant).into()
    })
}

fn weighted_sum(body: &[Node], weight: fn(&Inst) -> u64) -> u64 {
    let node_sum = |node: &Node| match node {
        Node::Inst(inst) => weight(inst),
        Node::Loop { body, .. } => ASSUMED_ITERATIONS * weighted_sum(body, weight),
        _ => node.bodies().into_iter().map(|body| weighted_sum(body, weight)).sum(),
    };
    body.iter().map(node_sum).sum::<u64>().min(u32::MAX.into())
}
