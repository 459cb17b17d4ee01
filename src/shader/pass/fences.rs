//! Drops the fences that a processor with total store order has no need of.

use super::{rebuild, tidy};
use crate::shader::ir::{Function, MemoryOrder, Op, Values};

const IMPLIED: Op = Op::Fence(MemoryOrder::AcquireRelease);

/// The passes and the code generators keep accesses to shared memory in program order, which is then enough.
pub fn drop_implied(function: Function) -> Function {
    let mut has_any = false;
    function.for_each_inst(|inst| has_any |= inst.op == IMPLIED);
    if !has_any {
        return function;
    }
    tidy(rebuild("fences", &function, |copier| {
        copier.b.splice_instructions(&function, &mut |inst, _| (inst.op == IMPLIED).then(Values::new));
    }))
}
