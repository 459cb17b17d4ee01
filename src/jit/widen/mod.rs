//! Turns Cranelift's 128-bit machine code into 256-bit code.
//!
//! Nearly every AVX2 instruction does in each half of a register what its 128-bit form does in a whole one. So code
//! that was selected and given registers for four lanes serves eight once each vector instruction has its length
//! bit set, and its constants and spill slots have doubled. What crosses between halves is asked for through a
//! [`StandIn`].

mod fold;
mod form;
mod item;
mod link;
mod stand_in;
mod vex;

pub use stand_in::{StandIn, ramp_token};

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::Function;
use iced_x86::{Decoder, DecoderOptions, Instruction};
use item::Item;

/// The first instruction that has no known 256-bit form is the error.
pub fn run(source: &[u8], function: &Function, compiled: &CompiledCode) -> Result<Vec<u8>, Instruction> {
    let frame = Frame::of(function, compiled);
    let (mut decoder, mut items, mut end) =
        (Decoder::new(64, source, DecoderOptions::NONE), Vec::new(), source.len());
    // The constants follow the last instruction, after zeros that align them.
    while source[decoder.position()..end].iter().any(|&byte| byte != 0) {
        let instruction = decoder.decode();
        let bytes = &source[instruction.ip() as usize..decoder.position()];
        let item = Item::new(instruction, &decoder, bytes, &frame).ok_or(instruction)?;
        end = end.min(item.constant.unwrap_or(end));
        items.push(item);
    }
    fold::run(&mut items);
    Ok(link::run(source, &items, &frame))
}

/// Offsets from the function's stack pointer.
struct Frame {
    /// The register allocator's 16-byte spill slots lie from here up to the frame pointer.
    spills: u32,
    frame_pointer: u32,
}

impl Frame {
    fn of(function: &Function, compiled: &CompiledCode) -> Self {
        let layout = compiled.buffer.frame_layout().expect("Cranelift describes its frames");
        let ends =
            function.sized_stack_slots.iter().map(|(slot, data)| layout.stackslots[slot].offset + data.size);
        Self { spills: ends.max().unwrap_or(0), frame_pointer: layout.frame_to_fp_offset }
    }

    /// Past the saved frame pointer and the return address.
    fn end(&self) -> u32 {
        self.frame_pointer + 16
    }

    /// The 32-byte slot, in the entry's frame, that replaces a spill slot.
    fn wide_spill(&self, offset: u32) -> u32 {
        self.end().next_multiple_of(32) + (offset - self.spills) / 16 * 32
    }
}
