//! Holds what each value has become, and hands it out as a scalar, a vector or a lane.
//!
//! Registers keep whichever type made them, and are reinterpreted only when a user needs another.

use super::homes::Home;
use super::{Emitter, FLAGS};
use crate::shader::ir::{Function, Type, Value};
use cranelift_codegen::ir::types::{F32, F32X4, F64, I8, I8X16, I32, I32X4, I64};
use cranelift_codegen::ir::{self as clif, Endianness, MemFlagsData, immediates};

/// For how many instructions a constant or a spread value is kept, rather than made again.
const RECENT_INSTS: usize = 16;

#[derive(Clone, Copy)]
enum Storage {
    Undefined,
    /// Its first index in `Registers::pieces`.
    Pieces(usize),
    Ramp(u32),
}

pub struct Registers {
    storage: Vec<Storage>,
    pieces: Vec<clif::Value>,
    /// For uniform values: their latest vector, and how many instructions there were when it was last used.
    recent: Vec<Option<(clif::Value, usize)>>,
    /// Cranelift values below this may not dominate the current block.
    first_recent: u32,
    last_recent: u32,
}

impl Registers {
    pub fn new(source: &Function) -> Self {
        let count = source.values.len();
        let (storage, recent) = (vec![Storage::Undefined; count], vec![None; count]);
        Self { storage, pieces: Vec::with_capacity(2 * count), recent, first_recent: 0, last_recent: 0 }
    }

    pub fn set_ramp(&mut self, value: Value, stride: u32) {
        self.storage[value.index()] = Storage::Ramp(stride);
    }

    pub fn forget_recent(&mut self) {
        self.first_recent = self.last_recent + 1;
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
            ty if ty.is_wide() => (scalar_type(ty), 4 * self.parts),
            ty => (vector_type(ty), self.parts),
        }
    }

    pub(super) fn type_of(&self, register: clif::Value) -> clif::Type {
        self.cursor.func.dfg.value_type(register)
    }

    /// The same bits as another type.
    pub(super) fn cast(&mut self, register: clif::Value, ty: clif::Type) -> clif::Value {
        const LITTLE_ENDIAN: MemFlagsData = MemFlagsData::new().with_endianness(Endianness::Little);
        if self.type_of(register) == ty { register } else { ins!(self.bitcast(ty, LITTLE_ENDIAN, register)) }
    }

    pub(super) fn scalar_constant(&mut self, bits: u64, ty: clif::Type) -> clif::Value {
        match ty {
            F32 => ins!(self.f32const(immediates::Ieee32::with_bits(bits as u32))),
            F64 => ins!(self.f64const(immediates::Ieee64::with_bits(bits))),
            _ => ins!(self.iconst(ty, (bits & (u64::MAX >> (64 - ty.bits()))) as i64)),
        }
    }

    pub(super) fn vector_constant(&mut self, words: [u32; 4], ty: clif::Type) -> clif::Value {
        let bytes: &[u8] = bytemuck::bytes_of(&words);
        ins!(self.vconst(ty, self.cursor.func.dfg.constants.insert(bytes.into())))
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

    fn home_address(&mut self, home: Home) -> (clif::Value, i32) {
        match home {
            Home::Stack(offset) => (ins!(self.stack_addr(I64, self.table, 0)), offset as i32),
            Home::Subgroup(offset) => (self.subgroup_frame(), offset as i32),
        }
    }

    /// Sets one of the registers that [`Self::layout`] counts.
    pub(super) fn define_piece(&mut self, value: Value, index: usize, register: clif::Value) {
        let (ty, count) = self.layout(value);
        let registers = &mut self.registers;
        if let Storage::Undefined = registers.storage[value.index()] {
            registers.storage[value.index()] = Storage::Pieces(registers.pieces.len());
            registers.pieces.resize(registers.pieces.len() + count, register);
        } else if let Storage::Pieces(first) = registers.storage[value.index()] {
            registers.pieces[first + index] = register;
        }
        if let Some(home) = self.homes.saved(value) {
            let (address, offset) = self.home_address(home);
            ins!(self.store(FLAGS, register, address, offset + (index as u32 * ty.bytes()) as i32));
        }
        if let Some(home) = self.homes.spread(value) {
            let (address, offset) = self.home_address(home);
            ins!(self.store(FLAGS, self.spread(register), address, offset));
        }
    }

    pub(super) fn define_scalar(&mut self, value: Value, register: clif::Value) {
        self.define_piece(value, 0, register);
    }

    pub(super) fn define_part(&mut self, value: Value, part: usize, vector: clif::Value) {
        self.define_piece(value, part, vector);
    }

    pub(super) fn define_lanes(&mut self, value: Value, part: usize, lanes: [clif::Value; 4]) {
        if self.source.type_of(value).is_wide() {
            return (0..4).for_each(|lane| self.define_piece(value, 4 * part + lane, lanes[lane]));
        }
        let mut vector = self.spread(lanes[0]);
        for (lane, &scalar) in (0..).zip(&lanes).skip(1) {
            let word = self.as_word(scalar);
            vector = ins!(self.insertlane(vector, self.cast(word, self.type_of(vector).lane_type()), lane));
        }
        self.define_part(value, part, vector);
    }

    /// A scalar as it stands in a vector, where `true` is all ones.
    fn as_word(&mut self, scalar: clif::Value) -> clif::Value {
        if self.type_of(scalar) == I8 { ins!(self.ineg(ins!(self.uextend(I32, scalar)))) } else { scalar }
    }

    pub(super) fn spread(&mut self, scalar: clif::Value) -> clif::Value {
        let word = self.as_word(scalar);
        ins!(self.splat(if self.type_of(word) == F32 { F32X4 } else { I32X4 }, word))
    }

    /// One of the registers that [`Self::layout`] counts, as whatever type it has.
    pub(super) fn piece(&mut self, value: Value, index: usize) -> clif::Value {
        if let Some(home) = self.homes.saved(value) {
            let ((ty, _), (address, offset)) = (self.layout(value), self.home_address(home));
            return ins!(self.load(ty, FLAGS, address, offset + (index as u32 * ty.bytes()) as i32));
        }
        match self.registers.storage[value.index()] {
            Storage::Pieces(first) => self.registers.pieces[first + index],
            Storage::Ramp(stride) => {
                let lanes = [0, 1, 2, 3].map(|lane| stride.wrapping_mul(4 * index as u32 + lane));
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
        if self.shapes.is_uniform(value) || ty.is_wide() {
            let scalar = self.piece(value, if self.shapes.is_uniform(value) { 0 } else { lane });
            return self.cast(scalar, scalar_type(ty));
        }
        let word = ins!(self.extractlane(self.vector(value, lane / 4, vector_type(ty)), lane as u8 % 4));
        self.word_to_scalar(word, ty)
    }

    pub(super) fn word_to_scalar(&mut self, word: clif::Value, ty: Type) -> clif::Value {
        if ty == Type::Bool { ins!(self.ireduce(I8, ins!(self.ushr_imm_u(word, 31)))) } else { word }
    }

    /// One part of a value of at most 32 bits, as `ty`.
    pub(super) fn vector(&mut self, value: Value, part: usize, ty: clif::Type) -> clif::Value {
        let vector = self.any_vector(value, part, ty);
        self.cast(vector, ty)
    }

    /// One part of a value of at most 32 bits, as `ty` only where that comes free.
    pub(super) fn any_vector(&mut self, value: Value, part: usize, ty: clif::Type) -> clif::Value {
        if !self.shapes.is_uniform(value) {
            return self.piece(value, part);
        }
        let now = self.cursor.func.dfg.num_insts();
        let is_fresh = |&(vector, used): &(clif::Value, usize)| {
            vector.as_u32() >= self.registers.first_recent && now - used <= RECENT_INSTS
        };
        let recent = self.registers.recent[value.index()].filter(is_fresh);
        let vector = recent.map_or_else(|| self.make_vector(value, ty), |(vector, _)| vector);
        self.registers.recent[value.index()] = Some((vector, now));
        self.registers.last_recent = self.registers.last_recent.max(vector.as_u32());
        vector
    }

    fn make_vector(&mut self, value: Value, ty: clif::Type) -> clif::Value {
        if let Some(bits) = self.source.constant_bits(value) {
            let is_bool = self.source.type_of(value) == Type::Bool;
            self.splat_constant(if is_bool { bits.wrapping_neg() } else { bits } as u32, ty)
        } else if let Some(home) = self.homes.spread(value) {
            let (address, offset) = self.home_address(home);
            ins!(self.load(ty, MemFlagsData::trusted(), address, offset))
        } else {
            let scalar = self.piece(value, 0);
            self.spread(scalar)
        }
    }
}
