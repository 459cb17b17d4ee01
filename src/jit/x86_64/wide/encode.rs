//! One instruction as bytes, by chapter 2 of volume 2 of Intel's manual.

use super::opcodes::{self, Opcode, Scheme};

pub const RAX: u8 = 0;
pub const RDX: u8 = 2;
pub const RSP: u8 = 4;
pub const RBP: u8 = 5;

/// `Base` says how an address is found. It is a general register once the frame is laid out.
#[derive(Clone, Copy, Debug)]
pub struct Encoding<Base> {
    pub opcode: Opcode,
    /// The operand size: 4 or 8 for general registers, and the length of the longest vector otherwise.
    pub bytes: u8,
    pub reg: u8,
    pub vvvv: u8,
    pub rm: Rm<Base>,
    /// A write mask, or 0.
    pub mask: u8,
    pub zeroes: bool,
    pub immediate: i32,
}

#[derive(Clone, Copy, Debug)]
pub enum Rm<Base> {
    Register(u8),
    Memory(Memory<Base>),
}

#[derive(Clone, Copy, Debug)]
pub struct Memory<Base> {
    pub base: Base,
    /// A general register, or a vector one for a gather or scatter, and the logarithm of its scale.
    pub index: Option<(u8, u8)>,
    pub offset: i32,
    pub is_broadcast: bool,
}

impl<Base> Rm<Base> {
    pub fn at(base: Base, offset: i32) -> Self {
        Self::Memory(Memory { base, index: None, offset, is_broadcast: false })
    }
}

impl<Base> Encoding<Base> {
    pub fn new(opcode: Opcode, bytes: u8, reg: u8, rm: Rm<Base>) -> Self {
        Self { opcode, bytes, reg, vvvv: 0, rm, mask: 0, zeroes: false, immediate: 0 }
    }

    pub fn with_immediate(self, immediate: i32) -> Self {
        Self { immediate, ..self }
    }
}

/// A base of `None` is the end of the instruction. Its 32-bit offset comes just before the immediate.
pub type Located = Encoding<Option<u8>>;

impl Located {
    pub fn write(mut self, code: &mut Vec<u8>) {
        if self.opcode.byte == 0x81 && self.opcode.map == 0 && i8::try_from(self.immediate).is_ok() {
            (self.opcode.byte, self.opcode.immediate_bytes) = (0x83, 1);
        }
        let (opcode, reg) = (self.opcode, self.opcode.digit.unwrap_or(self.reg));
        let (base, index, is_broadcast) = match self.rm {
            Rm::Register(register) => (register, 0, false),
            Rm::Memory(memory) => {
                (memory.base.unwrap_or(0), memory.index.map_or(0, |(index, _)| index), memory.is_broadcast)
            }
        };
        let needs_evex =
            self.bytes == 64 || self.mask != 0 || is_broadcast || (reg | self.vvvv | base | index) > 15;
        let rxb = (reg >> 3 & 1) << 2 | (index >> 3 & 1) << 1 | base >> 3 & 1;
        let mut offset_scale = 1;
        match opcode.scheme {
            Scheme::Evex | Scheme::Either if needs_evex || opcode.scheme == Scheme::Evex => {
                self.write_evex(code, [reg, base, index], is_broadcast);
                offset_scale = if is_broadcast {
                    opcode.broadcast
                } else {
                    opcode.memory_bytes(self.bytes).unwrap_or(1)
                };
            }
            _ if needs_evex => unreachable!("{self:?} has no EVEX form"),
            Scheme::Legacy => self.write_legacy(code, rxb),
            Scheme::Bmi => self.write_vex(code, rxb, self.bytes == 8, false),
            Scheme::Masks(l) => self.write_vex(code, rxb, opcode.vex_w, l),
            Scheme::Vex | Scheme::Either | Scheme::Evex => {
                self.write_vex(code, rxb, opcode.vex_w, self.bytes == 32)
            }
        }
        code.push(opcode.byte);
        match self.rm {
            Rm::Register(register) => code.push(0xc0 | (reg & 7) << 3 | register & 7),
            Rm::Memory(memory) => write_address(code, (reg & 7) << 3, memory, offset_scale.into()),
        }
        code.extend(&self.immediate.to_le_bytes()[..opcode.immediate_bytes.into()]);
    }

    fn write_legacy(&self, code: &mut Vec<u8>, rxb: u8) {
        let opcode = self.opcode;
        code.extend(opcode.is_locked.then_some(0xf0));
        code.extend((opcode.prefix != 0).then_some(opcode.prefix));
        let rex = u8::from(self.bytes == 8) << 3 | rxb;
        // Without REX, the byte registers 4 to 7 would be AH to BH.
        if rex != 0 || opcode.reach == opcodes::Reach::Bytes(1) {
            code.push(0x40 | rex);
        }
        code.extend((opcode.map == 1).then_some(0x0f));
    }

    fn prefix_bits(&self) -> u8 {
        [0x66, 0xf3, 0xf2]
            .iter()
            .position(|&prefix| prefix == self.opcode.prefix)
            .map_or(0, |at| at as u8 + 1)
    }

    fn write_vex(&self, code: &mut Vec<u8>, rxb: u8, w: bool, l: bool) {
        let last = (!self.vvvv & 15) << 3 | u8::from(l) << 2 | self.prefix_bits();
        if (self.opcode.map, rxb & 3, w) == (1, 0, false) {
            code.extend([0xc5, !rxb >> 2 << 7 | last]);
        } else {
            code.extend([0xc4, !rxb << 5 | self.opcode.map, u8::from(w) << 7 | last]);
        }
    }

    fn write_evex(&self, code: &mut Vec<u8>, [reg, base, index]: [u8; 3], is_broadcast: bool) {
        // X is the fifth bit of a register operand, and V' that of a vector index.
        let x = if matches!(self.rm, Rm::Register(_)) { base >> 4 } else { index >> 3 & 1 };
        let high_bits = (reg >> 3 & 1) << 3 | x << 2 | (base >> 3 & 1) << 1 | reg >> 4;
        let length = self.bytes / 32;
        code.extend([
            0x62,
            !high_bits << 4 | self.opcode.map,
            u8::from(self.opcode.evex_w) << 7 | (!self.vvvv & 15) << 3 | 4 | self.prefix_bits(),
            u8::from(self.zeroes) << 7
                | length << 5
                | u8::from(is_broadcast) << 4
                | (!(self.vvvv | index) >> 4 & 1) << 3
                | self.mask,
        ]);
    }
}

/// EVEX counts a one-byte offset in units of `scale`.
fn write_address(code: &mut Vec<u8>, reg_bits: u8, memory: Memory<Option<u8>>, scale: i32) {
    let Memory { base, index, offset, .. } = memory;
    let Some(base) = base.map(|base| base & 7) else {
        code.push(reg_bits | 5);
        return code.extend(offset.to_le_bytes());
    };
    let short = i8::try_from(offset / scale).ok().filter(|_| offset % scale == 0);
    let mode = match short {
        Some(0) if base != RBP => 0,
        Some(_) => 1,
        None => 2,
    };
    match index {
        None if base != RSP => code.push(mode << 6 | reg_bits | base),
        _ => {
            let (index, shift) = index.unwrap_or((RSP, 0));
            code.extend([mode << 6 | reg_bits | RSP, shift << 6 | (index & 7) << 3 | base]);
        }
    }
    match (mode, short) {
        (0, _) => {}
        (_, Some(short)) => code.push(short as u8),
        (_, None) => code.extend(offset.to_le_bytes()),
    }
}
