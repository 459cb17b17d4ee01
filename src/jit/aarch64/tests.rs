//! The instructions that order memory. An emulator on x86 would run the code correctly without them.

use super::{Processor, listing};
use crate::config::CpuLevel;
use crate::jit::cranelift;
use crate::shader::ir::{AtomicOp, Builder, Memory, MemoryOrder, Op, Type};
use crate::shader::pass::{self, Features};

/// The mnemonics of the barriers, and of the accesses that are not to the stack.
fn accesses(level: CpuLevel, emit: impl FnOnce(&Builder)) -> Vec<String> {
    let builder = Builder::new(4);
    emit(&builder);
    let lowered = pass::lower(builder.finish(), Features::default());
    let text = listing(&cranelift::generate(&lowered, Processor { level }).0);
    let lines = text.lines().filter(|line| line.contains("dmb") || line.contains("[x"));
    lines.map(|line| line.split_whitespace().nth(1).unwrap().to_owned()).collect()
}

#[test]
fn a_fence_of_either_order_stands_between_its_accesses() {
    for order in [MemoryOrder::AcquireRelease, MemoryOrder::SequentiallyConsistent] {
        let found = accesses(CpuLevel::Armv8, |b| {
            let word = |offset: u32| b.load_scalar(Type::I32, Memory::Shared, b.param(1), offset);
            let first = word(0);
            b.emit(Op::Fence(order), &[], &[]);
            b.store_scalar(b.param(2), 0, b.add(first, word(4)));
            b.emit(Op::Fence(order), &[], &[]);
            b.store_scalar(b.param(2), 4, first);
        });
        assert_eq!(found, ["ldr", "dmb", "ldr", "str", "dmb", "str"], "{order:?}");
    }
}

#[test]
fn every_atomic_acquires_and_releases() {
    use AtomicOp::*;
    for (op, exclusive, single) in [
        (Load, &["ldar"][..], &["ldar"][..]),
        (Add, &["ldaxr", "stlxr"], &["ldaddal"]),
        (Exchange, &["ldaxr", "stlxr"], &["ldaxr", "stlxr"]),
        (CompareExchange, &["ldaxr", "stlxr"], &["casal"]),
        (UMax, &["ldar", "ldaxr", "stlxr"], &["ldar", "casal"]),
    ] {
        for (level, expected) in [(CpuLevel::Armv8, exclusive), (CpuLevel::Armv8_1, single)] {
            let found = accesses(level, |b| {
                let args = [b.param(1), b.value(0), b.value(4), b.lane_index(), b.value(7)];
                b.emit(Op::Atomic(op), &args[..4 + usize::from(op == CompareExchange)], &[Type::I32]);
            });
            // A plain access by an index register is to the copy of the lanes on the stack.
            let ordered = Vec::from_iter(found.iter().filter(|name| *name != "ldr"));
            assert_eq!(ordered, expected, "{op:?} at {level}");
        }
    }
}
