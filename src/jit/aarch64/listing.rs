//! Machine code as text.

use std::collections::BTreeSet;
use std::fmt::Write;
use yaxpeax_arch::{Decoder, U8Reader};
use yaxpeax_arm::armv8::a64::{InstDecoder, Opcode, Operand, SIMDSizeCode};

const WORD: usize = 4;

/// One instruction a line, after its offset. Constants, which follow the code that loads them, are left out.
pub fn listing(machine_code: &[u8]) -> String {
    let (mut text, mut constants) = (String::new(), BTreeSet::new());
    for (offset, word) in (0..).step_by(WORD).zip(machine_code.chunks_exact(WORD)) {
        if constants.contains(&offset) || word == [0; WORD] {
            continue;
        }
        let line = match InstDecoder::default().decode(&mut U8Reader::new(word)) {
            Ok(instruction) => {
                if let (Opcode::LDR, [register, Operand::PCOffset(distance), ..]) =
                    (instruction.opcode, instruction.operands)
                {
                    let is_vector = matches!(register, Operand::SIMDRegister(SIMDSizeCode::Q, _));
                    let start = usize::wrapping_add_signed(offset, distance as isize);
                    constants.extend((start..).step_by(WORD).take(if is_vector { 4 } else { 2 }));
                }
                instruction.to_string()
            }
            Err(_) => format!("unknown {word:02x?}"),
        };
        writeln!(text, "{offset:6x}  {line}").expect("a string takes any text");
    }
    text
}
