//! Machine code as text.

use iced_x86::{Decoder, DecoderOptions, FastFormatter, Mnemonic};
use std::fmt::Write;

/// One instruction a line, after its offset, up to the first constant.
pub fn listing(machine_code: &[u8]) -> String {
    let (mut text, mut formatter, mut end) = (String::new(), FastFormatter::new(), machine_code.len());
    formatter.options_mut().set_use_hex_prefix(true);
    formatter.options_mut().set_uppercase_hex(false);
    for instruction in Decoder::new(64, machine_code, DecoderOptions::NONE) {
        let rest = machine_code.get(instruction.ip() as usize..end).unwrap_or_default();
        if rest.iter().all(|&byte| byte == 0) {
            break;
        }
        // Only code has its address taken.
        if instruction.is_ip_rel_memory_operand() && instruction.mnemonic() != Mnemonic::Lea {
            end = end.min(instruction.ip_rel_memory_address() as usize);
        }
        write!(text, "{:6x}  ", instruction.ip()).expect("a string takes any text");
        formatter.format(&instruction, &mut text);
        text.push('\n');
    }
    text
}
