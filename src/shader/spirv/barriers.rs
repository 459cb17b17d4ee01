//! Control and memory barriers. Atomics need none, as each is sequentially consistent.

use super::error::Result;
use super::instruction::Operands;
use super::translator::Translator;
use crate::shader::StageKind;
use crate::shader::ir::{MemoryOrder, Op};
use spirv::{MemorySemantics, Scope};

impl Translator<'_> {
    /// A subgroup runs in lockstep, so only a workgroup has to wait. The fence before the wait also serves as the
    /// acquire after it, as every subgroup has passed it by then.
    pub fn control_barrier(&mut self, operands: Operands) -> Result<()> {
        self.memory_barrier(operands.skip(1))?;
        let scope = self.constant_word(operands.word(0)?)?;
        self.info.uses_subgroups |= scope == Scope::Subgroup as u32;
        if scope == Scope::Workgroup as u32 {
            let stage = self.info.stage;
            self.require_stage_with(stage.has_workgroups() || stage == StageKind::TessellationControl)?;
            self.b.emit(Op::Barrier, &[], &[]);
        }
        Ok(())
    }

    pub fn memory_barrier(&mut self, operands: Operands) -> Result<()> {
        let scope = self.constant_word(operands.word(0)?).ok().and_then(Scope::from_u32);
        let semantics = MemorySemantics::from_bits_retain(self.constant_word(operands.word(1)?)?);
        if let Some(order) = order_between_threads(scope, semantics) {
            self.b.emit(Op::Fence(order), &[], &[]);
        }
        Ok(())
    }
}

/// One thread runs a whole workgroup or patch, in program order, so only wider scopes and memory need a fence.
fn order_between_threads(scope: Option<Scope>, semantics: MemorySemantics) -> Option<MemoryOrder> {
    use MemorySemantics as S;
    if semantics.contains(S::SEQUENTIALLY_CONSISTENT) {
        return Some(MemoryOrder::SequentiallyConsistent);
    }
    let is_one_thread = matches!(scope, Some(Scope::Invocation | Scope::Subgroup | Scope::Workgroup));
    let shared = S::UNIFORM_MEMORY | S::IMAGE_MEMORY | S::CROSS_WORKGROUP_MEMORY | S::ATOMIC_COUNTER_MEMORY;
    let orders = semantics.intersects(S::ACQUIRE | S::RELEASE | S::ACQUIRE_RELEASE);
    (orders && !is_one_thread && semantics.intersects(shared)).then_some(MemoryOrder::AcquireRelease)
}
