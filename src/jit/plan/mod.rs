//! What every code generator needs to know of a lowered function, whatever its instruction set.

mod schedule;
mod usage;

pub use schedule::{Scheduler, Step, crosses_parts};
pub use usage::Usage;

use crate::shader::ir::{Access, Effect, Inst, Memory, Node, Op, Value};
use crate::shader::pass::Shapes;

/// The instructions at the start of `body` that may run in any order that their operands allow.
pub fn straight_run(body: &[Node]) -> Vec<&Inst> {
    fn as_reorderable(node: &Node) -> Option<&Inst> {
        match node {
            Node::Inst(inst) if inst.op.effect() != Effect::Write => Some(inst),
            _ => None,
        }
    }
    body.iter().map_while(as_reorderable).collect()
}

/// What each lane of a load or a store moves.
pub fn access_of(op: Op) -> Access {
    match op {
        Op::Load(access) | Op::Store(access) | Op::LoadLinear(access, _) | Op::StoreLinear(access, _) => {
            access
        }
        Op::LoadQuad(bytes) | Op::StoreQuad(bytes) => {
            assert!(bytes < 3 || bytes % 4 == 0, "a texel is a byte, a half or whole words");
            Access { element_bytes: bytes.min(4), ..Access::words(bytes.div_ceil(4), Memory::Exclusive) }
        }
        _ => unreachable!("only accesses come here"),
    }
}

/// How many texels past the address of its `row` a lane of a `LoadQuad` or `StoreQuad` lies.
pub fn quad_column(shapes: &Shapes, row: Value, lane: usize) -> usize {
    lane % 2 + if shapes.is_uniform(row) { lane / 4 * 2 } else { 0 }
}

/// For a `ShuffleXor` or a `QuadSwizzle`: the bits that differ in the index of a lane's source quad, and the source of
/// each lane within that quad.
pub fn permutation(op: Op, lanes: u32) -> (usize, [u8; 4]) {
    match op {
        Op::QuadSwizzle(pattern) => (0, pattern.map(|lane| lane % 4)),
        Op::ShuffleXor(mask) => {
            (usize::from(mask & !3) % lanes as usize, [0, 1, 2, 3].map(|lane| lane ^ (mask % 4)))
        }
        _ => unreachable!("only fixed permutations come here"),
    }
}
