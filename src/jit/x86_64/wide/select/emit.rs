//! Appends instructions, and makes their registers.

use super::Selector;
use crate::jit::x86_64::wide::machine::{Address, Base, Class, Inst, Need, Reg, Register, Source, Step};
use crate::jit::x86_64::wide::opcodes::*;

impl Selector<'_> {
    pub(super) fn current_block(&self) -> usize {
        self.block.expect("a block is open")
    }

    pub(super) fn push(&mut self, step: Step) {
        let block = self.current_block();
        self.machine.blocks[block].steps.push(step);
    }

    pub(super) fn new_register(&mut self, class: Class, bytes: u8, stored: u8) -> Reg {
        self.machine.registers.push(Register { class, bytes, stored, source: Source::Defined });
        Reg(self.machine.registers.len() as u32 - 1)
    }

    pub(super) fn new_general(&mut self) -> Reg {
        self.new_register(Class::General, 8, 8)
    }

    /// A register for a varying `Bool`.
    pub(super) fn new_mask(&mut self) -> Reg {
        match self.has_avx512() {
            true => self.new_register(Class::Mask, 2, 2),
            false => self.new_register(Class::Vector, self.bytes, self.bytes),
        }
    }

    pub(super) fn define(&mut self, result: Reg, inst: Inst) -> Reg {
        self.push(Step::Inst(Inst { result, ..inst }));
        result
    }

    pub(super) fn general(&mut self, inst: Inst) -> Reg {
        let result = self.new_general();
        self.define(result, inst)
    }

    pub(super) fn mask(&mut self, inst: Inst) -> Reg {
        let result = self.new_mask();
        self.define(result, inst)
    }

    /// The result is as long as the instruction's vectors.
    pub(super) fn vector(&mut self, inst: Inst) -> Reg {
        self.vector_of(inst.bytes, inst)
    }

    pub(super) fn vector_of(&mut self, bytes: u8, inst: Inst) -> Reg {
        let bytes = bytes.max(16);
        let result = self.new_register(Class::Vector, bytes, bytes);
        self.define(result, inst)
    }

    pub(super) fn always(&mut self, inst: Inst) {
        self.push(Step::Inst(Inst { need: Need::Always, ..inst }));
    }

    /// Sets the flags, RAX or RDX for the next instruction.
    pub(super) fn for_next(&mut self, inst: Inst) {
        self.push(Step::Inst(Inst { need: Need::ForNext, ..inst }));
    }

    pub(super) fn set_fixed(&mut self, result: Reg, inst: Inst) {
        self.for_next(Inst { result, ..inst });
    }

    /// An instruction on the vectors at hand, whose operands are yet to be given.
    pub(super) fn inst(&self, opcode: Opcode) -> Inst {
        Inst::new(opcode, self.bytes)
    }

    pub(super) fn unary(&mut self, opcode: Opcode, x: Reg) -> Reg {
        self.unary_with(opcode, x, 0)
    }

    pub(super) fn unary_with(&mut self, opcode: Opcode, x: Reg, immediate: u8) -> Reg {
        self.vector(self.inst(opcode).rm(x).immediate(immediate.into()))
    }

    pub(super) fn binary(&mut self, opcode: Opcode, x: Reg, y: Reg) -> Reg {
        self.binary_with(opcode, x, y, 0)
    }

    pub(super) fn binary_with(&mut self, opcode: Opcode, x: Reg, y: Reg, immediate: u8) -> Reg {
        self.vector(self.inst(opcode).vvvv(x).rm(y).immediate(immediate.into()))
    }

    /// With this word in every lane of the second operand.
    pub(super) fn with_word(&mut self, opcode: Opcode, x: Reg, word: u32) -> Reg {
        let constant = self.splat(word);
        self.binary(opcode, x, constant)
    }

    pub(super) fn with_long(&mut self, opcode: Opcode, x: Reg, long: u64) -> Reg {
        let constant = self.splat_long(long);
        self.binary(opcode, x, constant)
    }

    /// One half of a vector, as the lower half of another.
    pub(super) fn half(&mut self, x: Reg, half: usize) -> Reg {
        match (half, self.bytes) {
            (0, _) => x,
            (_, 16) => self.binary(VPUNPCKHQDQ, x, x),
            (_, bytes) => {
                let opcode = if bytes == 64 { VEXTRACTI64X4 } else { VEXTRACTI128 };
                self.vector_of(bytes / 2, self.inst(opcode).reg(x).immediate(1))
            }
        }
    }

    /// A vector of this length from the lower halves of two.
    pub(super) fn join(&mut self, bytes: u8, low: Reg, high: Reg) -> Reg {
        let opcode = match bytes {
            16 => VPUNPCKLQDQ,
            32 => VINSERTI128,
            _ => VINSERTI64X4,
        };
        self.vector(Inst::new(opcode, bytes).vvvv(low).rm(high).immediate(1))
    }

    /// The even or the odd words of two vectors, in order.
    pub(super) fn alternate_words(&mut self, low: Reg, high: Reg, parity: usize) -> Reg {
        if self.bytes == 64 {
            let indices = self.words(|lane| (2 * lane + parity) as u32);
            return self.vector(self.inst(VPERMI2D).reg(indices).vvvv(low).rm(high));
        }
        let within_halves = self.binary_with(VSHUFPS, low, high, [0b10_00_10_00, 0b11_01_11_01][parity]);
        if self.bytes == 16 { within_halves } else { self.unary_with(VPERMQ, within_halves, 0b11_01_10_00) }
    }

    pub(super) fn stack(offset: i32) -> Address {
        Address::new(Base::StackArea, offset)
    }

    pub(super) fn store_vector(&mut self, x: Reg, bytes: u8, address: Address) {
        self.always(Inst::new(VMOVUPS_STORE, bytes).reg(x).at(address));
    }

    pub(super) fn store_scalar(&mut self, scalar: Reg, bytes: u8, address: Address) {
        let register = self.machine.register(scalar);
        if register.class == Class::Vector && register.source == Source::Defined && bytes >= 4 {
            let opcode = if bytes == 8 { VMOVQ_STORE } else { VMOVD_STORE };
            return self.always(Inst::new(opcode, 16).reg(scalar).at(address));
        }
        let (opcode, x) = (
            [MOV_STORE_BYTE, MOV_STORE_SHORT, MOV_STORE, MOV_STORE][bytes.ilog2() as usize],
            self.as_general(scalar, bytes.max(4)),
        );
        self.always(Inst::new(opcode, bytes.max(4)).reg(x).at(address));
    }
}
