//! Lays the widened instructions out between a new entry and a new pool of constants.

use super::Frame;
use super::item::{Body, Item};
use super::stand_in::{Constant, whole_constant};
use iced_x86::Mnemonic;
use rustc_hash::FxHashMap;

const VZEROUPPER: [u8; 3] = [0xc5, 0xf8, 0x77];

pub(super) fn run(source: &[u8], items: &[Item], frame: &Frame) -> Vec<u8> {
    let mut linker = Linker { moved_to: vec![0; source.len()], ..Linker::default() };
    linker.write_entry(frame);
    items.iter().for_each(|item| linker.write(item, source));
    linker.finish()
}

/// A 32-bit displacement that is yet to be written.
struct Reference {
    at: usize,
    /// The end of its instruction.
    from: usize,
    target: Target,
}

enum Target {
    /// An offset in the source.
    Code(usize),
    Constant(usize),
}

#[derive(Default)]
struct Linker {
    code: Vec<u8>,
    /// Where each instruction of the source starts in `code`.
    moved_to: Vec<u32>,
    references: Vec<Reference>,
    /// With their places in the pool.
    constants: FxHashMap<Constant, usize>,
}

impl Linker {
    /// Calls the function with its stack pointer aligned to 32, and leaves the registers fit for SSE code.
    fn write_entry(&mut self, frame: &Frame) {
        let room = frame.wide_spill(frame.frame_pointer + 15) - frame.end();
        // push rbp; mov rbp, rsp; and rsp, -32; sub rsp, room
        self.code.extend([0x55, 0x48, 0x89, 0xe5, 0x48, 0x83, 0xe4, 0xe0, 0x48, 0x81, 0xec]);
        self.code.extend(room.to_le_bytes());
        // call
        self.code.extend([0xe8, 0, 0, 0, 0]);
        self.refer(0, Target::Code(0));
        self.code.extend(VZEROUPPER);
        // leave; ret
        self.code.extend([0xc9, 0xc3]);
    }

    fn write(&mut self, item: &Item, source: &[u8]) {
        let start = item.source.ip() as usize;
        self.moved_to[start] = self.code.len() as u32;
        let immediate_bytes = match &item.body {
            Body::Dropped => return,
            Body::General(immediate_bytes) => {
                // No vector register survives a call.
                if item.source.mnemonic() == Mnemonic::Call {
                    self.code.extend(VZEROUPPER);
                }
                self.code.extend_from_slice(&source[start..][..item.source.len()]);
                *immediate_bytes
            }
            Body::Vector(vex, _) => {
                vex.write(&mut self.code);
                // A stand-in may have lost its memory operand.
                if !vex.has_memory_operand() {
                    return;
                }
                usize::from(vex.immediate.is_some())
            }
        };
        if let Some(offset) = item.branch_target() {
            self.refer(0, Target::Code(offset));
        } else if let Some(offset) = item.constant {
            let half = std::array::from_fn(|index| source.get(offset + index).copied().unwrap_or(0));
            let next = self.constants.len();
            let index = *self.constants.entry(whole_constant(half)).or_insert(next);
            self.refer(immediate_bytes, Target::Constant(index));
        }
    }

    /// The last instruction ends with a displacement, and then this many bytes.
    fn refer(&mut self, trailing_bytes: usize, target: Target) {
        let from = self.code.len();
        self.references.push(Reference { at: from - trailing_bytes - 4, from, target });
    }

    fn finish(mut self) -> Vec<u8> {
        let pool = self.code.len().next_multiple_of(size_of::<Constant>());
        let place = |index| pool + index * size_of::<Constant>();
        self.code.resize(place(self.constants.len()), 0);
        for (constant, &index) in &self.constants {
            self.code[place(index)..place(index + 1)].copy_from_slice(constant);
        }
        for Reference { at, from, target } in self.references {
            let to = match target {
                Target::Code(offset) => self.moved_to[offset] as usize,
                Target::Constant(index) => place(index),
            };
            self.code[at..at + 4].copy_from_slice(&(to as i32 - from as i32).to_le_bytes());
        }
        self.code
    }
}
