//! The instructions that move a value between registers and memory. None of them changes the flags.

use super::{Allocator, Anchor, Output, Placed, number};
use crate::jit::x86_64::wide::encode::{Memory, RAX, Rm};
use crate::jit::x86_64::wide::machine::{Class, Reg, Register, Source};
use crate::jit::x86_64::wide::opcodes::*;

/// The instruction that fills a register from memory, and its operand size.
fn loader(register: Register) -> (Opcode, u8) {
    match (register.class, register.stored) {
        (Class::General, stored) => (MOV, stored),
        (Class::Mask, _) => (KMOVW, 4),
        (Class::Vector, 4) => (VBROADCASTSS, register.bytes),
        (Class::Vector, 8) => (VPBROADCASTQ, register.bytes),
        (Class::Vector, _) => (VMOVUPS, register.bytes),
    }
}

fn storer(register: Register) -> (Opcode, u8) {
    match (register.class, register.stored) {
        (Class::General, stored) => (MOV_STORE, stored),
        (Class::Mask, _) => (KMOVW_STORE, 4),
        (Class::Vector, 4) => (VMOVD_STORE, 16),
        (Class::Vector, 8) => (VMOVQ_STORE, 16),
        (Class::Vector, _) => (VMOVUPS_STORE, register.bytes),
    }
}

impl Allocator<'_> {
    /// Between two physical registers of the class of `like`.
    pub(super) fn copy(&mut self, like: Reg, to: u8, from: u8) {
        let register = self.machine.register(like);
        let (opcode, bytes) = match register.class {
            Class::General => (MOV, 8),
            Class::Mask => (KMOVW, 4),
            Class::Vector => (VMOVUPS, register.bytes),
        };
        self.push(Output::Inst(Placed::new(opcode, bytes, number(to), Rm::Register(number(from)))));
    }

    pub(super) fn read(&mut self, like: Reg, physical: u8, from: Rm<Anchor>) {
        let (opcode, bytes) = loader(self.machine.register(like));
        self.push(Output::Inst(Placed::new(opcode, bytes, number(physical), from)));
    }

    pub(super) fn store(&self, like: Reg, physical: u8, to: Anchor) -> Placed {
        let (opcode, bytes) = storer(self.machine.register(like));
        Placed::new(opcode, bytes, number(physical), Rm::at(to, 0))
    }

    /// Marks a place where a resident value can be stored, should it ever be read from its slot.
    pub(super) fn offer_spill(&mut self, reg: Reg, region: Option<usize>) {
        let store = self.store(reg, self.location[reg.index()], Anchor::Slot(reg));
        self.push(Output::Spill { reg, region, store });
    }

    /// A value that was in a register when a cold region began is stored there, so the usual path pays nothing.
    pub(super) fn slot_to_read(&mut self, reg: Reg) -> Anchor {
        let entered_with =
            |&region: &usize| self.entry_states[region].as_ref().is_some_and(|state| state.contains(&reg));
        self.lifetimes.note_read(reg, self.position, self.cold_region().filter(entered_with));
        Anchor::Slot(reg)
    }

    /// Where `bytes` of a value can be read. The base of that address is in its register if `has_base`, and is
    /// otherwise fetched into RAX.
    pub(super) fn memory_of(&mut self, reg: Reg, bytes: u8, has_base: bool) -> Memory<Anchor> {
        let (base, offset) = match self.machine.register(reg).source {
            Source::Defined => (self.slot_to_read(reg), 0),
            Source::Slot { of, offset } => (self.slot_to_read(of), offset),
            Source::Constant(index) => (Anchor::Constant { index, bytes }, 0),
            Source::Memory { base, offset } if has_base => {
                (Anchor::Register(self.location[base.index()]), offset)
            }
            Source::Memory { base, offset } => {
                self.fetch(RAX, base);
                (Anchor::Register(RAX), offset)
            }
            Source::StackAddress(offset) => (Anchor::StackArea, offset),
            Source::Integer(_) => unreachable!("an integer is an immediate"),
        };
        Memory { base, index: None, offset, is_broadcast: false }
    }

    /// Fills a physical register with a value, whatever the other registers hold.
    pub(super) fn fetch(&mut self, physical: u8, reg: Reg) {
        self.materialize(physical, reg, false);
    }

    /// `has_base` is as for [`Self::memory_of`].
    pub(super) fn materialize(&mut self, physical: u8, reg: Reg, has_base: bool) {
        let (register, own) = (self.machine.register(reg), number(physical));
        let idiom = |opcode, bytes, source| Placed {
            vvvv: source,
            ..Placed::new(opcode, bytes, own, Rm::Register(source))
        };
        let is_filled = |index: u32, byte| self.machine.constants[index as usize] == [byte; 64];
        let output = match (register.source, register.class) {
            (Source::Integer(bits), _) => Output::Integer { register: own, bits },
            (Source::StackAddress(offset), _) => {
                Output::Inst(Placed::new(LEA, 8, own, Rm::at(Anchor::StackArea, offset)))
            }
            (Source::Constant(index), Class::Vector) if is_filled(index, 0) => {
                Output::Inst(idiom(VPXOR, 16, own))
            }
            (Source::Constant(index), Class::Mask) if is_filled(index, 0xff) => {
                Output::Inst(idiom(KXNORW, 4, 0))
            }
            _ => {
                let memory = self.memory_of(reg, register.stored, has_base);
                return self.read(reg, physical, Rm::Memory(memory));
            }
        };
        self.push(output);
    }
}
