//! SPIR-V's scalar types, and how the narrow ones live in the IR's wider types.

use crate::shader::ir::{Builder, Op, Operand, Type, Value};
use crate::shader::math;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Bool,
    Int,
    Float,
}

#[derive(Clone, Copy, Debug)]
pub struct Scalar {
    pub class: Class,
    /// As stored, so 32 for a boolean.
    pub bits: u32,
    pub signed: bool,
}

impl Scalar {
    pub const BOOL: Self = Self { class: Class::Bool, bits: 32, signed: false };
    pub const F32: Self = Self { class: Class::Float, bits: 32, signed: true };
    pub const U32: Self = Self { class: Class::Int, bits: 32, signed: false };
    pub const U64: Self = Self { bits: 64, ..Self::U32 };

    pub fn bytes(self) -> u32 {
        self.bits / 8
    }

    pub fn is_half(self) -> bool {
        self.class == Class::Float && self.bits == 16
    }

    pub fn ir(self) -> Type {
        match (self.class, self.bits) {
            (Class::Bool, _) => Type::Bool,
            (Class::Int, _) => self.ir_bits(),
            (Class::Float, 64) => Type::F64,
            (Class::Float, _) => Type::F32,
        }
    }

    /// The integer type that holds its bits.
    pub fn ir_bits(self) -> Type {
        if self.bits == 64 { Type::I64 } else { Type::I32 }
    }

    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits)
    }

    pub fn literal(self, b: &Builder, literal: impl Operand) -> Value {
        literal.build(b, Some(self.ir()))
    }

    /// Fills the unused high bits of a narrow integer with its sign.
    pub fn sign_extend(self, b: &Builder, x: Value) -> Value {
        if self.bits < 32 { b.shr(b.shl(x, 32 - self.bits), 32 - self.bits) } else { x }
    }

    /// Brings a result that was computed in the IR's type back to the range or precision of this one.
    pub fn narrow(self, b: &Builder, x: Value) -> Value {
        match self.class {
            Class::Int if self.bits < 32 => b.and(x, self.mask()),
            Class::Float if self.bits < 32 => math::round_to_half(b, x),
            _ => x,
        }
    }

    /// An integer of this type in another of the IR's, extended or truncated.
    pub fn resize(self, b: &Builder, x: Value, signed: bool, to: Type) -> Value {
        if signed { b.convert(self.sign_extend(b, x), to) } else { b.uconvert(x, to) }
    }

    /// The bits that stand for `x` in memory, zero-extended.
    pub fn encode(self, b: &Builder, x: Value) -> Value {
        match self.class {
            Class::Bool => b.select(x, 1, 0),
            _ if self.is_half() => b.emit_one(Op::PackHalf, &[x], Type::I32),
            _ => b.bitcast(x, self.ir_bits()),
        }
    }

    /// The inverse of [`Self::encode`].
    pub fn decode(self, b: &Builder, bits: Value) -> Value {
        match self.class {
            Class::Bool => b.ne(bits, 0),
            _ if self.is_half() => b.emit_one(Op::UnpackHalf, &[bits], Type::F32),
            _ => b.bitcast(bits, self.ir()),
        }
    }

    /// A number of at most 32 bits, widened to the word that interfaces and images exchange.
    pub fn to_word(self, b: &Builder, x: Value) -> Value {
        match self.class {
            Class::Int if self.signed => self.sign_extend(b, x),
            Class::Bool => self.encode(b, x),
            _ => b.as_int(x),
        }
    }

    /// The low and the high word. For a number of at most 32 bits, only the first counts.
    pub fn to_words(self, b: &Builder, x: Value) -> [Value; 2] {
        if self.bits == 64 { split_words(b, x) } else { [self.to_word(b, x); 2] }
    }

    /// The inverse of [`Self::to_word`].
    pub fn of_word(self, b: &Builder, word: Value) -> Value {
        if self.class == Class::Bool {
            self.decode(b, word)
        } else {
            self.narrow(b, b.bitcast(word, self.ir()))
        }
    }
}

/// The low and the high word of an `I64` or `F64`.
pub fn split_words(b: &Builder, x: Value) -> [Value; 2] {
    let bits = b.bitcast(x, Type::I64);
    [bits, b.ushr(bits, 32)].map(|half| b.uconvert(half, Type::I32))
}

pub fn join_words(b: &Builder, [low, high]: [Value; 2], ty: Type) -> Value {
    b.bitcast(b.or(b.uconvert(low, Type::I64), b.shl(b.uconvert(high, Type::I64), 32)), ty)
}

pub fn is_nan(b: &Builder, x: Value) -> Value {
    b.ne(x, x)
}

/// The minimum that prefers a number to a NaN, and counts minus zero as the lesser zero.
pub fn number_min(b: &Builder, x: Value, y: Value) -> Value {
    if let Some([x, bound]) = with_plain_bound(b, [x, y], 0) {
        return b.min(x, bound);
    }
    let either_sign = b.or(math::float_bits(b, x), math::float_bits(b, y));
    extreme(b, [x, y], b.lt(y, x), either_sign)
}

pub fn number_max(b: &Builder, x: Value, y: Value) -> Value {
    if let Some([x, bound]) = with_plain_bound(b, [x, y], b.type_of(x).sign_bit()) {
        return b.max(x, bound);
    }
    let common_sign = b.and(math::float_bits(b, x), math::float_bits(b, y));
    extreme(b, [x, y], b.gt(y, x), common_sign)
}

/// Puts a constant last, if it is right for it to win against a NaN and in a tie: it is a number, and not `losing_zero`.
fn with_plain_bound(b: &Builder, [x, y]: [Value; 2], losing_zero: u64) -> Option<[Value; 2]> {
    [[x, y], [y, x]].into_iter().find(|&[_, bound]| {
        b.constant_bits(bound).is_some_and(|bits| bits != losing_zero)
            && b.constant_bits(is_nan(b, bound)) == Some(0)
    })
}

fn extreme(b: &Builder, [x, y]: [Value; 2], y_wins: Value, bits_if_equal: Value) -> Value {
    b.select(b.eq(x, y), b.bitcast(bits_if_equal, b.type_of(x)), b.select(b.or(y_wins, is_nan(b, x)), y, x))
}
