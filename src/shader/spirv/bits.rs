//! Shifts, bit fields and the other operations on the bits of integers.

use super::error::{Result, ensure};
use super::instruction::Operands;
use super::number::{Class, Scalar};
use super::translator::{Operation, Translator};
use crate::shader::ir::{self, Builder, Type, Value, Values};
use spirv::Op;

impl Translator<'_> {
    pub fn bitwise(&mut self, o: &Operation) -> Result<Option<Values>> {
        let (b, args) = (self.b, o.args);
        match o.op {
            Op::BitwiseAnd => self.map(args, Class::Int, &|_, [x, y]| b.and(x, y)),
            Op::BitwiseOr => self.map(args, Class::Int, &|_, [x, y]| b.or(x, y)),
            Op::BitwiseXor => self.map(args, Class::Int, &|_, [x, y]| b.xor(x, y)),
            Op::Not => self.map_narrowed(args, Class::Int, &|_, [x]| b.not(x)),
            Op::ShiftLeftLogical => self.map_by_counts(args, &|_, x, count| b.shl(x, count)),
            Op::ShiftRightLogical => self.map_by_counts(args, &|_, x, count| b.ushr(x, count)),
            Op::ShiftRightArithmetic => {
                self.map_by_counts(args, &|scalar, x, count| b.shr(scalar.sign_extend(b, x), count))
            }
            Op::BitCount => {
                let result = o.ty.scalar()?.ir_bits();
                self.map(args, Class::Int, &|_, [x]| b.uconvert(count_ones(b, x), result))
            }
            Op::BitReverse => self.map(args, Class::Int, &|scalar, [x]| {
                b.ushr(b.emit_one(ir::Op::BitReverse, &[x], scalar.ir()), 32u32.saturating_sub(scalar.bits))
            }),
            Op::BitFieldInsert => {
                let (offset, count) = (self.index(args.word(2)?)?, self.index(args.word(3)?)?);
                self.map_narrowed(args, Class::Int, &|scalar, [base, field]| {
                    let mask = b.shl(low_ones(b, scalar, count), offset);
                    b.xor(base, b.and(b.xor(base, b.shl(field, offset)), mask))
                })
            }
            Op::BitFieldUExtract | Op::BitFieldSExtract => {
                let (offset, count) = (self.index(args.word(1)?)?, self.index(args.word(2)?)?);
                self.map_narrowed(args, Class::Int, &|scalar, [x]| {
                    let field = b.and(b.ushr(x, offset), low_ones(b, scalar, count));
                    // Shifts count modulo the width, so this leaves the field's top bit as the sign.
                    let spare = b.neg(count);
                    if o.op == Op::BitFieldSExtract { b.shr(b.shl(field, spare), spare) } else { field }
                })
            }
            _ => return Ok(None),
        }
        .map(Some)
    }

    fn map_by_counts(&self, args: Operands, apply: &dyn Fn(Scalar, Value, Value) -> Value) -> Result<Values> {
        let (base, counts) =
            (self.numbers(args.word(0)?, Class::Int)?, self.numbers(args.word(1)?, Class::Int)?);
        ensure!(base.values.len() == counts.values.len(), "the operands differ in length");
        let (b, scalar) = (self.b, base.scalar);
        let shift = |(x, count)| scalar.narrow(b, apply(scalar, x, b.uconvert(count, Type::I32)));
        Ok(base.values.into_iter().zip(counts.values).map(shift).collect())
    }
}

fn low_ones(b: &Builder, scalar: Scalar, count: Value) -> Value {
    b.select(b.eq(count, 0), 0, b.ushr(scalar.literal(b, -1), b.neg(count)))
}

pub fn count_ones(b: &Builder, x: Value) -> Value {
    b.emit_one(ir::Op::PopCount, &[x], Type::I32)
}

/// The number of the highest set bit, or -1, as an `I32`.
pub fn highest_bit(b: &Builder, x: Value) -> Value {
    b.sub(if b.type_of(x).is_wide() { 63 } else { 31 }, b.emit_one(ir::Op::LeadingZeros, &[x], Type::I32))
}

pub fn lowest_bit(b: &Builder, x: Value) -> Value {
    highest_bit(b, b.and(x, b.neg(x)))
}
