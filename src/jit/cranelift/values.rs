//! Holds what each value has become, and hands it out as a scalar, a vector or a lane.
//!
//! Registers keep whichever type made them, and are reinterpreted only when a user needs another.

use super::spill::REINTERPRET;
use super::{Emitter, FLAGS, PART_LANES};
use crate::shader::ir::{Function, Type, Value};
use cranelift_codegen::ir::types::{F32, F32X4, F64, F64X2, I8, I8X16, I32, I32X4, I64};
use cranelift_codegen::ir::{self as clif, InstructionData, Opcode, immediates};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
enum Storage {
    Undefined,
    /// Its first index in `Registers::pieces`.
    Pieces(usize),
    Ramp(u32),
}

#[derive(Default)]
pub struct Registers {
    storage: Vec<Storage>,
    pieces: Vec<clif::Value>,
    /// The uniform values that were spread over a vector where they were defined.
    spread: Vec<Option<clif::Value>>,
    constants: FxHashMap<[u32; 4], clif::Value>,
    /// What the current block has made, and need not make again.
    pub recent: FxHashMap<Derived, clif::Value>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Derived {
    Spread(Value),
    Saved(Value, usize),
    /// A uniform value, extended to 64 bits.
    Offset(Value),
}

impl Registers {
    pub fn new(source: &Function) -> Self {
        let count = source.values.len();
        Self { storage: vec![Storage::Undefined; count], spread: vec![None; count], ..Self::default() }
    }

    pub fn set_ramp(&mut self, value: Value, stride: u32) {
        self.storage[value.index()] = Storage::Ramp(stride);
    }
}

pub fn scalar_type(ty: Type) -> clif::Type {
    match ty {
        Type::Bool => I8,
        Type::I32 => I32,
        Type::I64 => I64,
        Type::F32 => F32,
        Type::F64 => F64,
    }
}

pub fn vector_type(ty: Type) -> clif::Type {
    if ty == Type::F32 { F32X4 } else { I32X4 }
}

impl Emitter<'_> {
    /// The type and number of the registers that hold `value`.
    pub(super) fn layout(&self, value: Value) -> (clif::Type, usize) {
        match self.source.type_of(value) {
            ty if self.shapes.is_uniform(value) => (scalar_type(ty), 1),
            Type::I64 => (I64, self.source.lanes as usize),
            Type::F64 => (F64X2, 2 * self.parts),
            ty => (vector_type(ty), self.parts),
        }
    }

    /// Where one of the registers that [`Self::layout`] counts lies, when all are in memory.
    pub(super) fn piece_offset(&self, value: Value, index: usize) -> u32 {
        let ty = self.layout(value).0;
        index as u32 * if ty.is_vector() { 4 * PART_LANES as u32 } else { ty.bytes() }
    }

    pub(super) fn type_of(&self, register: clif::Value) -> clif::Type {
        self.cursor.func.dfg.value_type(register)
    }

    /// The same bits as another type.
    pub(super) fn cast(&mut self, register: clif::Value, ty: clif::Type) -> clif::Value {
        if self.type_of(register) == ty { register } else { ins!(self.bitcast(ty, REINTERPRET, register)) }
    }

    pub(super) fn scalar_constant(&mut self, bits: u64, ty: clif::Type) -> clif::Value {
        match ty {
            F32 => ins!(self.f32const(immediates::Ieee32::with_bits(bits as u32))),
            F64 => ins!(self.f64const(immediates::Ieee64::with_bits(bits))),
            _ => ins!(self.iconst(ty, (bits & (u64::MAX >> (64 - ty.bits()))) as i64)),
        }
    }

    /// The constant stands in no block: the spiller makes it wherever it is needed.
    pub(super) fn vector_constant(&mut self, words: [u32; 4], ty: clif::Type) -> clif::Value {
        let dfg = &mut self.cursor.func.dfg;
        let constant = *self.registers.constants.entry(words).or_insert_with(|| {
            let constant_handle = dfg.constants.insert(bytemuck::bytes_of(&words).into());
            let inst = dfg.make_inst(InstructionData::UnaryConst { opcode: Opcode::Vconst, constant_handle });
            dfg.make_inst_results(inst, ty);
            dfg.first_result(inst)
        });
        self.cast(constant, ty)
    }

    pub(super) fn splat_constant(&mut self, word: u32, ty: clif::Type) -> clif::Value {
        self.vector_constant([word; 4], ty)
    }

    /// Word `i` of the result is word `pattern[i]` of the eight in `low` and `high`.
    pub(super) fn shuffle_words(
        &mut self,
        low: clif::Value,
        high: clif::Value,
        pattern: [u8; 4],
    ) -> clif::Value {
        self.shuffle_bytes(low, high, std::array::from_fn(|index| 4 * pattern[index / 4] + index as u8 % 4))
    }

    pub(super) fn shuffle_bytes(
        &mut self,
        low: clif::Value,
        high: clif::Value,
        bytes: [u8; 16],
    ) -> clif::Value {
        let mask = self.cursor.func.dfg.immediates.push(bytes[..].into());
        let first = self.cast(low, I8X16);
        ins!(self.shuffle(first, if high == low { first } else { self.cast(high, I8X16) }, mask))
    }

    pub(super) fn derived(
        &mut self,
        key: Derived,
        make: impl FnOnce(&mut Self) -> clif::Value,
    ) -> clif::Value {
        self.registers.recent.get(&key).copied().unwrap_or_else(|| {
            let made = make(self);
            self.registers.recent.insert(key, made);
            made
        })
    }

    /// Sets one of the registers that [`Self::layout`] counts.
    pub(super) fn define_piece(&mut self, value: Value, index: usize, register: clif::Value) {
        let count = self.layout(value).1;
        let registers = &mut self.registers;
        if let Storage::Undefined = registers.storage[value.index()] {
            registers.storage[value.index()] = Storage::Pieces(registers.pieces.len());
            registers.pieces.resize(registers.pieces.len() + count, register);
        } else if let Storage::Pieces(first) = registers.storage[value.index()] {
            registers.pieces[first + index] = register;
        }
        if let Some(offset) = self.usage.saved(value) {
            self.store_at(
                register,
                (self.subgroup_frame(), (offset + self.piece_offset(value, index)) as i32),
            );
            self.registers.recent.insert(Derived::Saved(value, index), register);
        } else if self.usage.is_spread_in_loop(value) && self.registers.spread[value.index()].is_none() {
            self.registers.spread[value.index()] = Some(self.spread(register));
        }
    }

    /// Gives a uniform value its vector, ahead of its scalar.
    pub(super) fn define_spread(&mut self, value: Value, vector: Option<clif::Value>) {
        self.registers.spread[value.index()] = vector.filter(|_| self.usage.saved(value).is_none());
    }

    pub(super) fn cast_uniform(&mut self, from: Value, to: Value) -> clif::Value {
        self.define_spread(to, self.registers.spread[from.index()]);
        self.piece(from, 0)
    }

    pub(super) fn define_scalar(&mut self, value: Value, register: clif::Value) {
        self.define_piece(value, 0, register);
    }

    pub(super) fn define_part(&mut self, value: Value, part: usize, vector: clif::Value) {
        self.define_piece(value, part, vector);
    }

    /// Defines a part from the scalar that `make` gives for each lane, counted across all parts.
    pub(super) fn define_lanes(
        &mut self,
        value: Value,
        part: usize,
        mut make: impl FnMut(&mut Self, usize) -> clif::Value,
    ) {
        let first = part * PART_LANES;
        if self.source.type_of(value) == Type::F64 {
            return self.define_doubles(value, part, make);
        }
        if self.source.type_of(value) == Type::I64 {
            for lane in first..first + PART_LANES {
                let scalar = make(self, lane);
                self.define_piece(value, lane, scalar);
            }
            return;
        }
        let scalar = make(self, first);
        let vector = (1..PART_LANES).fold(self.spread(scalar), |vector, lane| {
            let scalar = make(self, first + lane);
            let word = self.as_word(scalar);
            ins!(self.insertlane(vector, self.cast(word, self.type_of(vector).lane_type()), lane as u8))
        });
        self.define_part(value, part, vector);
    }

    /// A scalar as it stands in a vector, where `true` is all ones.
    fn as_word(&mut self, scalar: clif::Value) -> clif::Value {
        if self.type_of(scalar) == I8 { ins!(self.ineg(ins!(self.uextend(I32, scalar)))) } else { scalar }
    }

    pub(super) fn spread(&mut self, scalar: clif::Value) -> clif::Value {
        if self.type_of(scalar).bits() == 64 {
            return self.spread_double(scalar);
        }
        let word = self.as_word(scalar);
        ins!(self.splat(if self.type_of(word) == F32 { F32X4 } else { I32X4 }, word))
    }

    /// One of the registers that [`Self::layout`] counts, as whatever type it has.
    pub(super) fn piece(&mut self, value: Value, index: usize) -> clif::Value {
        if let Some(offset) = self.usage.saved(value) {
            let ty = self.layout(value).0;
            let offset = (offset + self.piece_offset(value, index)) as i32;
            return self.derived(Derived::Saved(value, index), |this| {
                ins!(this.load(ty, FLAGS, this.subgroup_frame(), offset))
            });
        }
        match self.registers.storage[value.index()] {
            Storage::Pieces(first) => self.registers.pieces[first + index],
            Storage::Ramp(stride) => {
                let lanes = [0, 1, 2, 3].map(|lane| stride.wrapping_mul((index * PART_LANES + lane) as u32));
                self.vector_constant(lanes, I32X4)
            }
            Storage::Undefined => {
                let bits = self.source.constant_bits(value).expect("a value is defined before it is used");
                self.scalar_constant(bits, scalar_type(self.source.type_of(value)))
            }
        }
    }

    /// One lane, as a scalar of the value's own type.
    pub(super) fn lane(&mut self, value: Value, lane: usize) -> clif::Value {
        let ty = self.source.type_of(value);
        if self.shapes.is_uniform(value) || ty == Type::I64 {
            let scalar = self.piece(value, if self.shapes.is_uniform(value) { 0 } else { lane });
            return self.cast(scalar, scalar_type(ty));
        }
        if ty == Type::F64 {
            return self.double_lane(value, lane);
        }
        let word =
            ins!(self.extractlane(self.vector(value, lane / PART_LANES, vector_type(ty)), lane as u8 % 4));
        self.word_to_scalar(word, ty)
    }

    pub(super) fn word_to_scalar(&mut self, word: clif::Value, ty: Type) -> clif::Value {
        if ty == Type::Bool { ins!(self.ireduce(I8, ins!(self.ushr_imm_u(word, 31)))) } else { word }
    }

    /// One vector of a value that is not an `I64`, as `ty`.
    pub(super) fn vector(&mut self, value: Value, part: usize, ty: clif::Type) -> clif::Value {
        let vector = self.any_vector(value, part, ty);
        self.cast(vector, ty)
    }

    /// One vector of a value that is not an `I64`, as `ty` only where that comes free.
    pub(super) fn any_vector(&mut self, value: Value, part: usize, ty: clif::Type) -> clif::Value {
        if !self.shapes.is_uniform(value) {
            return self.piece(value, part);
        }
        if let Some(bits) = self.source.constant_bits(value) {
            return match self.source.type_of(value) {
                Type::Bool => self.splat_constant((bits as u32).wrapping_neg(), ty),
                Type::F64 => self.vector_constant(bytemuck::cast([bits; 2]), ty),
                _ => self.splat_constant(bits as u32, ty),
            };
        }
        self.registers.spread[value.index()].unwrap_or_else(|| {
            self.derived(Derived::Spread(value), |this| {
                let scalar = this.piece(value, 0);
                this.spread(scalar)
            })
        })
    }
}
