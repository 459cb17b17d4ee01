//! Fused multiply-adds, and the operand order that decides which of two NaNs a result carries.
//!
//! Left to itself, Cranelift swaps operands to merge a load and merges a negation where it sees one, so a NaN's bits
//! would depend on what was spilled. It also has no form that overwrites the addend. So it is only ever asked for one
//! form, and the source location says which opcode takes that one's place.

use super::spill::REINTERPRET;
use crate::shader::ir::Sign;
use cranelift_codegen::CompiledCode;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Function, InstBuilder, Opcode, SourceLoc};
use iced_x86::{Decoder, DecoderOptions, Mnemonic};

/// Named for the operands that are the first factor, the second and the addend. The instruction overwrites operand 1,
/// and can read operand 3 from memory.
#[derive(Clone, Copy)]
pub enum FusedForm {
    F132 = 0x98,
    F213 = 0xa8,
    F231 = 0xb8,
}

impl FusedForm {
    pub const ALL: [Self; 3] = [Self::F213, Self::F231, Self::F132];

    /// The instruction's operands.
    pub fn arrange<T>(self, [first, second, addend]: [T; 3]) -> [T; 3] {
        match self {
            Self::F132 => [first, addend, second],
            Self::F213 => [second, first, addend],
            Self::F231 => [addend, first, second],
        }
    }

    /// The opcode for vectors. That for scalars is the next.
    pub fn location(self, product: Sign, addend: Sign) -> SourceLoc {
        SourceLoc::new(
            self as u32 + 4 * u32::from(product == Sign::Minus) + 2 * u32::from(addend == Sign::Minus),
        )
    }
}

/// Hides from Cranelift's patterns the operands that they would move. The cast that does so takes no instruction.
pub fn pin_operands(function: &mut Function) {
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

/// The machine code, with the opcode that each [`FusedForm::location`] asks for.
pub fn with_opcodes(compiled: &CompiledCode) -> Vec<u8> {
    const PREFIX_BYTES: usize = 3;
    let mut code = compiled.code_buffer().to_vec();
    for range in compiled.buffer.get_srclocs_sorted().iter().filter(|range| !range.loc.is_default()) {
        let bytes = &compiled.code_buffer()[range.start as usize..range.end as usize];
        for instruction in Decoder::with_ip(64, bytes, range.start.into(), DecoderOptions::NONE) {
            let opcode = match instruction.mnemonic() {
                Mnemonic::Vfmadd213ps => range.loc.bits(),
                Mnemonic::Vfmadd213ss => range.loc.bits() + 1,
                Mnemonic::Vfmadd132ps | Mnemonic::Vfmadd132ss => panic!("Cranelift has moved an operand"),
                _ => continue,
            };
            code[instruction.ip() as usize + PREFIX_BYTES] = opcode as u8;
        }
    }
    code
}
