//! Cranelift's fused multiply-adds, and the operand order that decides which of two NaNs a result carries.
//!
//! Cranelift swaps the factors if the first is a broadcast, and moves a negation of the second to the first. A NaN's
//! bits would then depend on what was spilled.

use crate::jit::cranelift::REINTERPRET;
use crate::shader::ir::Sign;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Function, InstBuilder, Opcode, Value};

/// `±first * second ± addend`. Cranelift merges the negations, and the merged forms negate a NaN just as they do.
pub fn fused(
    cursor: &mut FuncCursor,
    [product, sum]: [Sign; 2],
    [first, second, addend]: [Value; 3],
) -> Value {
    let [addend, first] = [(sum, addend), (product, first)].map(|(sign, operand)| match sign {
        Sign::Plus => operand,
        Sign::Minus => cursor.ins().fneg(operand),
    });
    cursor.ins().fma(first, second, addend)
}

/// Hides from Cranelift's patterns the operands that they would move. The cast that does so takes no instruction.
pub fn prepare(function: &mut Function) {
    let mut cursor = FuncCursor::new(function);
    while cursor.next_block().is_some() {
        while let Some(inst) = cursor.next_inst() {
            // A broadcast is a `splat`, or a cast of a `shuffle`. The patterns also find one behind a negation.
            const BROADCASTS: &[Opcode] = &[Opcode::Splat, Opcode::Bitcast];
            let movable: &[&[Opcode]] = match cursor.func.dfg.insts[inst].opcode() {
                Opcode::Fma => &[BROADCASTS, &[Opcode::Fneg]],
                Opcode::Fneg => &[BROADCASTS],
                _ => continue,
            };
            for (index, opcodes) in movable.iter().enumerate() {
                let dfg = &cursor.func.dfg;
                let operand = dfg.inst_args(inst)[index];
                let source = dfg.value_def(operand).inst().map(|source| dfg.insts[source].opcode());
                if source.is_some_and(|source| opcodes.contains(&source)) {
                    let ty = dfg.value_type(operand);
                    let hidden = cursor.ins().bitcast(ty, REINTERPRET, operand);
                    cursor.func.dfg.inst_args_mut(inst)[index] = hidden;
                }
            }
        }
    }
}
