//! Cranelift's fused multiply-adds, and the operand order that decides which of two NaNs a result carries.
//!
//! Left to itself, Cranelift swaps operands to merge a load and merges a negation where it sees one, so a NaN's bits
//! would depend on what was spilled. So it is only ever asked for a plain `vfmadd213`, and the source location says
//! which signs are then put into the opcode.

use crate::jit::cranelift::REINTERPRET;
use crate::shader::ir::Sign;
use cranelift_codegen::CompiledCode;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Function, InstBuilder, Opcode, SourceLoc, Value};
use iced_x86::{Decoder, DecoderOptions, Mnemonic};
use std::collections::BTreeMap;

/// The low bits of a source location hold what is added to the opcode, and the others tell instructions apart.
const STEP_BITS: u32 = 3;

/// `±first * second ± addend`.
pub fn fused(
    cursor: &mut FuncCursor,
    [product, sum]: [Sign; 2],
    [first, second, addend]: [Value; 3],
) -> Value {
    let result = cursor.ins().fma(second, first, addend);
    let inst = cursor.func.dfg.value_def(result).unwrap_inst();
    let step = 4 * u32::from(product == Sign::Minus) + 2 * u32::from(sum == Sign::Minus);
    cursor.func.set_srcloc(inst, SourceLoc::new(inst.as_u32() << STEP_BITS | step));
    result
}

/// Hides from Cranelift's patterns the operands that they would move. The cast that does so takes no instruction.
pub fn prepare(function: &mut Function) {
    let mut cursor = FuncCursor::new(function);
    while cursor.next_block().is_some() {
        while let Some(inst) = cursor.next_inst() {
            let count = match cursor.func.dfg.insts[inst].opcode() {
                Opcode::Fadd | Opcode::Fmul => 1,
                Opcode::Fma => 3,
                _ => continue,
            };
            for index in 0..count {
                let dfg = &cursor.func.dfg;
                let operand = dfg.inst_args(inst)[index];
                let source = dfg.value_def(operand).inst().map(|source| dfg.insts[source].opcode());
                if source == Some(Opcode::Fneg) || (source == Some(Opcode::Load) && index < 2) {
                    let ty = dfg.value_type(operand);
                    let hidden = cursor.ins().bitcast(ty, REINTERPRET, operand);
                    cursor.func.dfg.inst_args_mut(inst)[index] = hidden;
                }
            }
        }
    }
}

/// The machine code, with the signs that [`fused`] was asked for.
pub fn finish(compiled: &CompiledCode) -> Vec<u8> {
    let ranges = compiled.buffer.get_srclocs_sorted().iter().filter(|range| !range.loc.is_default());
    let mut code = compiled.code_buffer().to_vec();
    put_signs(&mut code, ranges.map(|range| (range.start as usize..range.end as usize, range.loc.bits())));
    code
}

/// Panics unless the ranges of each location hold exactly one instruction of the form that was asked for.
fn put_signs(code: &mut [u8], ranges: impl Iterator<Item = (std::ops::Range<usize>, u32)>) {
    use Mnemonic::{Vfmadd213pd, Vfmadd213ps, Vfmadd213sd, Vfmadd213ss};
    const PREFIX_BYTES: usize = 3;
    let mut found = BTreeMap::<u32, Vec<usize>>::new();
    for (range, location) in ranges {
        let decoder = Decoder::with_ip(64, &code[range.clone()], range.start as u64, DecoderOptions::NONE);
        let fused = decoder.into_iter().filter(|instruction| {
            matches!(instruction.mnemonic(), Vfmadd213ps | Vfmadd213ss | Vfmadd213pd | Vfmadd213sd)
        });
        found.entry(location).or_default().extend(fused.map(|instruction| instruction.ip() as usize));
    }
    for (location, places) in found {
        let [place] = places[..] else {
            panic!("Cranelift made {} `vfmadd213`s of one operation", places.len())
        };
        code[place + PREFIX_BYTES] += location as u8 % (1 << STEP_BITS);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `vmovaps xmm0, xmm1`, and then a fused operation on three registers.
    fn code_with(opcode: u8) -> Vec<u8> {
        vec![0xc5, 0xf8, 0x28, 0xc1, 0xc4, 0xe2, 0x69, opcode, 0xc3]
    }

    #[test]
    fn each_pair_of_signs_gives_its_instruction() {
        use Mnemonic::*;
        for (step, expected) in [(0, Vfmadd213ps), (2, Vfmsub213ps), (4, Vfnmadd213ps), (6, Vfnmsub213ps)] {
            let mut code = code_with(0xa8);
            put_signs(&mut code, [(0..9, 77 << STEP_BITS | step)].into_iter());
            let mnemonics: Vec<_> =
                Decoder::new(64, &code, DecoderOptions::NONE).iter().map(|one| one.mnemonic()).collect();
            assert_eq!(mnemonics, [Vmovaps, expected]);
        }
    }

    #[test]
    #[should_panic(expected = "Cranelift made 0")]
    fn another_operand_order_is_refused() {
        put_signs(&mut code_with(0x98), [(0..9, 0)].into_iter());
    }
}
