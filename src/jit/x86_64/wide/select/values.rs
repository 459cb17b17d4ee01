//! Holds what each value has become, and hands it out as a scalar, a vector or a lane.
//!
//! A *scalar* is any register whose value starts with the number. It goes to another class of register, or to every
//! lane, through memory, where instructions can often use it in place.

use super::Selector;
use crate::jit::x86_64::wide::machine::{Class, Constant, Inst, Reg, Register, Regs, Source};
use crate::jit::x86_64::wide::opcodes::*;
use crate::shader::ir::{Op, Type, Value};

#[derive(Clone)]
pub(super) enum Held {
    Nothing,
    /// A `Bool` is 0 or 1, and an `I32` in a general register is zero-extended.
    Scalar(Reg),
    /// A word that was just loaded, in each form.
    Loaded {
        general: Reg,
        float: Reg,
        spread: Option<Reg>,
    },
    Pieces(Regs),
}

pub(super) fn element_bytes(ty: Type) -> u8 {
    if ty.is_wide() { 8 } else { 4 }
}

impl Selector<'_> {
    pub(super) fn rematerialise(&mut self, register: Register) -> Reg {
        let registers = &mut self.machine.registers;
        *self.rematerialised.entry(register).or_insert_with(|| {
            registers.push(register);
            Reg(registers.len() as u32 - 1)
        })
    }

    pub(super) fn integer(&mut self, bits: u64) -> Reg {
        self.rematerialise(Register {
            class: Class::General,
            bytes: 8,
            stored: 8,
            source: Source::Integer(bits),
        })
    }

    fn constant(&mut self, class: Class, [bytes, stored]: [u8; 2], constant: Constant) -> Reg {
        let constants = &mut self.machine.constants;
        let index = *self.constants.entry(constant).or_insert_with(|| {
            constants.push(constant);
            constants.len() as u32 - 1
        });
        self.rematerialise(Register { class, bytes, stored, source: Source::Constant(index) })
    }

    pub(super) fn words(&mut self, word: impl Fn(usize) -> u32) -> Reg {
        let words: [u32; 16] = std::array::from_fn(word);
        let repeats = |period: usize| words[period..] == words[..16 - period];
        let stored = [4, 8].into_iter().find(|&bytes| repeats(usize::from(bytes) / 4)).unwrap_or(self.bytes);
        self.constant(Class::Vector, [self.bytes, stored], bytemuck::cast(words))
    }

    pub(super) fn splat(&mut self, word: u32) -> Reg {
        self.words(|_| word)
    }

    pub(super) fn splat_long(&mut self, long: u64) -> Reg {
        self.words(|index| (long >> (index % 2 * 32)) as u32)
    }

    /// The same 16 bytes throughout a vector.
    pub(super) fn byte_table(&mut self, byte: impl Fn(u8) -> u8) -> Reg {
        self.words(|word| u32::from_le_bytes(std::array::from_fn(|at| byte((4 * (word % 4) + at) as u8))))
    }

    /// The varying `Bool` that holds in the lanes whose bits are set.
    pub(super) fn constant_mask(&mut self, bits: u16) -> Reg {
        match self.has_avx512() {
            true => self.constant(Class::Mask, [2, 2], bytemuck::cast([bits; 32])),
            false => self.words(|lane| u32::from(bits >> lane & 1).wrapping_neg()),
        }
    }

    pub(super) fn scalar(&mut self, value: Value) -> Reg {
        match self.held[value.index()] {
            Held::Scalar(scalar) | Held::Loaded { general: scalar, .. } => scalar,
            Held::Pieces(_) => panic!("{value:?} is not uniform"),
            Held::Nothing => {
                self.integer(self.source.constant_bits(value).expect("a value is defined before it is used"))
            }
        }
    }

    /// A word that is loaded to be a float need not pass through a general register.
    pub(super) fn cast_uniform(&mut self, from: Value, to: Value) -> Reg {
        match self.held[from.index()] {
            Held::Loaded { float, spread, .. } => {
                self.spreads.extend(spread.map(|spread| (float, spread)));
                float
            }
            // An integer may bound an access, so it must be read only once, in case its memory does change.
            Held::Scalar(scalar) if matches!(self.machine.register(scalar).source, Source::Memory { .. }) => {
                let bytes = element_bytes(self.source.type_of(to));
                let general = self.as_general(scalar, bytes);
                self.general(Inst::new(MOV, bytes).rm(general))
            }
            _ => self.scalar(from),
        }
    }

    /// The bytes of `reg` from `offset` on, as a scalar of this size.
    pub(super) fn element(&mut self, reg: Reg, offset: usize, stored: u8) -> Reg {
        let register = self.machine.register(reg);
        let within = (offset % usize::from(register.stored)) as i32;
        let source = match register.source {
            Source::Defined => Source::Slot { of: reg, offset: within },
            Source::Slot { of, offset } => Source::Slot { of, offset: offset + within },
            Source::Memory { base, offset } => Source::Memory { base, offset: offset + within },
            Source::Constant(index) => {
                let bytes = &self.machine.constants[index as usize][offset..][..stored.into()];
                Source::Integer(bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte)))
            }
            Source::Integer(_) | Source::StackAddress(_) => return reg,
        };
        self.rematerialise(Register { class: Class::General, bytes: 8, stored, source })
    }

    pub(super) fn as_general(&mut self, scalar: Reg, bytes: u8) -> Reg {
        match self.machine.register(scalar) {
            Register { class: Class::General, .. } => scalar,
            Register { source: Source::Defined, .. } => {
                self.general(Inst::new(if bytes == 8 { VMOVQ_STORE } else { VMOVD_STORE }, 16).reg(scalar))
            }
            _ => self.element(scalar, 0, bytes),
        }
    }

    pub(super) fn general_of(&mut self, value: Value) -> Reg {
        let scalar = self.scalar(value);
        self.as_general(scalar, element_bytes(self.source.type_of(value)))
    }

    /// A scalar of this size in every lane of the vectors at hand.
    pub(super) fn spread(&mut self, scalar: Reg, stored: u8) -> Reg {
        let register = self.machine.register(scalar);
        if let Some(&spread) = self.spreads.get(&scalar).filter(|_| self.bytes > 16) {
            return spread;
        }
        let source = match register.source {
            _ if (register.class, register.bytes, register.stored) == (Class::Vector, self.bytes, stored) => {
                return scalar;
            }
            Source::Integer(bits) if stored == 4 => return self.splat(bits as u32),
            Source::Integer(bits) => return self.splat_long(bits),
            Source::Constant(_) => {
                let integer = self.element(scalar, 0, stored);
                return self.spread(integer, stored);
            }
            Source::StackAddress(_) => {
                Source::Slot { of: self.general(Inst::new(MOV, 8).rm(scalar)), offset: 0 }
            }
            Source::Defined => Source::Slot { of: scalar, offset: 0 },
            // A word that stands for its extension to 64 bits.
            _ if register.stored < stored => {
                Source::Slot { of: self.general(Inst::new(MOV, 4).rm(scalar)), offset: 0 }
            }
            source @ (Source::Slot { .. } | Source::Memory { .. }) => source,
        };
        self.rematerialise(Register { class: Class::Vector, bytes: self.bytes, stored, source })
    }

    /// A uniform `Bool` as a varying one.
    pub(super) fn spread_boolean(&mut self, boolean: Reg) -> Reg {
        if let Source::Integer(bit) = self.machine.register(boolean).source {
            return self.constant_mask((bit as u16).wrapping_neg());
        }
        let word = self.general(Inst::new(NEG, 4).rm(boolean));
        if self.has_avx512() {
            self.mask(Inst::new(KMOVW_FROM_GENERAL, 4).rm(word))
        } else {
            self.spread(word, 4)
        }
    }

    pub(super) fn pieces(&mut self, value: Value, part: usize) -> Regs {
        let ty = self.source.type_of(value);
        let count = usize::from(element_bytes(ty)) / 4;
        let spread = match self.held[value.index()] {
            Held::Pieces(ref pieces) => return Regs::from_slice(&pieces[part * count..][..count]),
            Held::Loaded { spread: Some(spread), .. } if !self.usage.is_needed_as_integer(value) => spread,
            _ => {
                let scalar = self.scalar(value);
                if ty == Type::Bool {
                    self.spread_boolean(scalar)
                } else {
                    self.spread(scalar, element_bytes(ty))
                }
            }
        };
        Regs::from_elem(spread, count)
    }

    /// The one piece of a part of a value of at most 32 bits.
    pub(super) fn piece(&mut self, value: Value, part: usize) -> Reg {
        self.pieces(value, part)[0]
    }

    pub(super) fn define_part(&mut self, value: Value, part: usize, pieces: &[Reg]) {
        let held = &mut self.held[value.index()];
        if let Held::Nothing = held {
            *held = Held::Pieces(Regs::from_elem(Reg::NONE, self.parts * pieces.len()));
        }
        if let Held::Pieces(all) = held {
            all[part * pieces.len()..][..pieces.len()].copy_from_slice(pieces);
        }
    }

    /// One lane of a number, as a scalar.
    pub(super) fn lane(&mut self, value: Value, lane: usize) -> Reg {
        if self.shapes.is_uniform(value) {
            return self.scalar(value);
        }
        if let Some(joined) = self.definitions[value.index()].filter(|found| found.inst.op == Op::JoinQuads) {
            // The vector may hold a second reading of a loaded word, and only that one has been bounded.
            let quad = joined.inst.args[lane / 4];
            if !self.definitions[quad.index()].is_some_and(|found| matches!(found.inst.op, Op::Load(_))) {
                return self.scalar(quad);
            }
        }
        let stored = element_bytes(self.source.type_of(value));
        let offset = lane % self.part_lanes * usize::from(stored);
        let piece = self.pieces(value, lane / self.part_lanes)[offset / usize::from(self.bytes)];
        self.element(piece, offset % usize::from(self.bytes), stored)
    }
}
