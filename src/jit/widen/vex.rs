//! The fields of a VEX-encoded instruction.

use iced_x86::{Decoder, DecoderOptions, Instruction, Mnemonic, Register};
use smallvec::{SmallVec, smallvec};

/// The opcode maps.
pub const MAP_0F: u8 = 1;
pub const MAP_0F38: u8 = 2;
pub const MAP_0F3A: u8 = 3;

pub fn vector_register(register: Register) -> Option<u8> {
    (Register::XMM0..=Register::XMM15).contains(&register).then(|| register as u8 - Register::XMM0 as u8)
}

/// Register numbers and extension bits are as they read, not inverted as they are stored.
pub struct Vex {
    pub map: u8,
    pub opcode: u8,
    pub is_256: bool,
    pub w: bool,
    /// The register in the ModRM byte, which is usually the result's.
    pub register: u8,
    /// The register in the prefix, or 0 if the instruction takes none.
    pub first_source: u8,
    pub immediate: Option<u8>,
    /// 0 to 3 for none, 66, F3 and F2.
    mandatory_prefix: u8,
    /// The X and B bits.
    extensions: u8,
    /// The register or memory operand: the rest of the ModRM byte, the SIB byte and the displacement.
    operand: SmallVec<[u8; 6]>,
}

impl Vex {
    /// Cranelift still uses SSE encodings for moves, spills and some conversions. Those leave the upper half of a
    /// register alone, and are slow beside 256-bit code, so they come back as their VEX forms.
    pub fn of(instruction: &Instruction, bytes: &[u8]) -> Option<(Self, Mnemonic)> {
        if let Some(vex) = Self::parse(bytes) {
            return Some((vex, instruction.mnemonic()));
        }
        let mut vex = Self::parse_sse(bytes)?;
        let mut encoded = Vec::new();
        vex.write(&mut encoded);
        let converted = Decoder::new(64, &encoded, DecoderOptions::NONE).decode();
        if converted.op_count() > instruction.op_count() {
            vex.first_source = vector_register(instruction.op0_register())?;
        }
        Some((vex, converted.mnemonic()))
    }

    /// Whether an instruction is VEX-encoded already.
    pub fn starts(bytes: &[u8]) -> bool {
        matches!(bytes, [0xc4 | 0xc5, ..])
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let (first, second, rest) = match *bytes {
            [0xc5, only, ref rest @ ..] => (only & 0x80 | 0x60 | MAP_0F, only & 0x7f, rest),
            [0xc4, first, second, ref rest @ ..] => (first, second, rest),
            _ => return None,
        };
        let rex = second >> 7 << 3 | !first >> 5;
        Some(Self { first_source: !second >> 3 & 15, ..Self::with_body(second & 3, rex, first & 31, rest)? })
    }

    fn parse_sse(bytes: &[u8]) -> Option<Self> {
        let prefix = [0x66, 0xf3, 0xf2].iter().position(|prefix| bytes.first() == Some(prefix));
        let (rex, rest) = match bytes[usize::from(prefix.is_some())..] {
            [rex @ 0x40..=0x4f, ref rest @ ..] => (rex & 15, rest),
            ref rest => (0, rest),
        };
        let (map, rest) = match rest {
            [0x0f, 0x38, rest @ ..] => (MAP_0F38, rest),
            [0x0f, 0x3a, rest @ ..] => (MAP_0F3A, rest),
            [0x0f, rest @ ..] => (MAP_0F, rest),
            _ => return None,
        };
        Self::with_body(prefix.map_or(0, |index| index as u8 + 1), rex, map, rest)
    }

    /// `rex` has the bits W, R, X and B, and `body` starts at the opcode.
    fn with_body(mandatory_prefix: u8, rex: u8, map: u8, body: &[u8]) -> Option<Self> {
        let &[opcode, modrm, ref rest @ ..] = body else { return None };
        let has_sib = modrm >> 6 != 3 && modrm & 7 == 4;
        let base = if has_sib { rest.first()? & 7 } else { modrm & 7 };
        let displacement = match (modrm >> 6, base) {
            (1, _) => 1,
            (2, _) | (0, 5) => 4,
            _ => 0,
        };
        let (address, immediate) = rest.split_at_checked(usize::from(has_sib) + displacement)?;
        Some(Self {
            map,
            opcode,
            is_256: false,
            register: (rex & 4) << 1 | modrm >> 3 & 7,
            first_source: 0,
            immediate: immediate.first().copied(),
            mandatory_prefix,
            w: rex & 8 != 0,
            extensions: rex & 3,
            operand: [modrm & 0xc7].iter().chain(address).copied().collect(),
        })
    }

    pub fn write(&self, code: &mut Vec<u8>) {
        let first = !(self.register >> 3 << 2 | self.extensions) << 5 | self.map;
        let second = (!self.first_source & 15) << 3 | u8::from(self.is_256) << 2 | self.mandatory_prefix;
        if (self.map, self.extensions, self.w) == (MAP_0F, 0, false) {
            code.extend([0xc5, first & 0x80 | second]);
        } else {
            code.extend([0xc4, first, u8::from(self.w) << 7 | second]);
        }
        code.extend([self.opcode, self.operand[0] | (self.register & 7) << 3]);
        code.extend(self.operand[1..].iter().chain(&self.immediate));
    }

    pub fn has_memory_operand(&self) -> bool {
        self.operand[0] >> 6 != 3
    }

    /// A fused multiply-add reads the register that it writes.
    pub fn is_fused(&self) -> bool {
        self.map == MAP_0F38 && (0x96..=0xbf).contains(&self.opcode)
    }

    pub fn register_operand(&self) -> Option<u8> {
        (!self.has_memory_operand()).then(|| (self.extensions & 1) << 3 | self.operand[0] & 7)
    }

    pub fn copy_operand(&mut self, other: &Self) {
        (self.operand, self.extensions) = (other.operand.clone(), other.extensions);
    }

    pub fn set_register_operand(&mut self, register: u8) {
        (self.operand, self.extensions) = (smallvec![0xc0 | register & 7], register >> 3);
    }

    pub fn set_stack_operand(&mut self, offset: u32) {
        (self.operand, self.extensions) = ([0x84, 0x24].into_iter().chain(offset.to_le_bytes()).collect(), 0);
    }
}
