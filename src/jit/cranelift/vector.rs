//! Operations on one part of values of at most 32 bits.

use super::Emitter;
use super::values::vector_type;
use crate::shader::ir::{Inst, Op, PackedOp, Type, Value};
use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F32X4, I8X16, I16X8, I32, I32X4};
use cranelift_codegen::ir::{self as clif};

impl Emitter<'_> {
    /// `None` if the operation has to be done lane by lane.
    pub(super) fn vector_op(&mut self, inst: &Inst, part: usize) -> Option<clif::Value> {
        if inst.args.iter().chain(&inst.results).any(|&value| self.source.type_of(value).is_wide()) {
            return None;
        }
        let args = &inst.args[..];
        let from = self.source.type_of(*args.first()?);
        Some(match inst.op {
            Op::PopCount | Op::LeadingZeros | Op::TrailingZeros | Op::BitReverse => return None,
            Op::Bitcast | Op::Opaque => self.any_vector(args[0], part, vector_type(from)),
            Op::Select => self.select(args, part),
            Op::Shl | Op::Shr | Op::UShr => self.shift(inst.op, args, part),
            Op::Packed(op) => self.packed(op, args, part),
            Op::PermuteBytes(pattern) => {
                let word = |lane: u8| {
                    u32::from_le_bytes(pattern.map(|byte| if byte < 4 { 4 * lane + byte } else { 0x80 }))
                };
                let indices = self.vector_constant([0, 1, 2, 3].map(word), I8X16);
                native!(self.permute_bytes(self.vector(args[0], part, I8X16), indices))
            }
            // Adders are less busy than multipliers.
            Op::Mul
                if from == Type::F32
                    && self.source.constant_bits(args[1]) == Some(2_f32.to_bits().into()) =>
            {
                let x = self.vector(args[0], part, F32X4);
                ins!(self.fadd(x, x))
            }
            Op::Fma(product, addend) => {
                let operands = self.operands(args, part, F32X4);
                self.fused([product, addend], operands)
            }
            op => {
                let [x, y] = self.operands(args, part, vector_type(from));
                if from == Type::F32 {
                    self.vector_float_op(op, x, y)
                } else {
                    self.vector_integer_op(op, x, y)
                }
            }
        })
    }

    /// The first operand stands in for those that are missing.
    pub(super) fn operands<const N: usize>(
        &mut self,
        args: &[Value],
        part: usize,
        ty: clif::Type,
    ) -> [clif::Value; N] {
        let first = self.vector(args[0], part, ty);
        std::array::from_fn(|index| {
            args.get(index).filter(|_| index > 0).map_or(first, |&arg| self.vector(arg, part, ty))
        })
    }

    pub(super) fn vector_float_op(&mut self, op: Op, x: clif::Value, y: clif::Value) -> clif::Value {
        match op {
            // Cranelift makes one `minps` or `maxps` of exactly this pattern.
            Op::Min | Op::Max => {
                let (lesser, greater) = if matches!(op, Op::Min) { (x, y) } else { (y, x) };
                let takes_x = ins!(self.fcmp(FloatCC::LessThan, lesser, greater));
                ins!(self.bitselect(self.cast(takes_x, self.type_of(x)), x, y))
            }
            Op::Abs if self.type_of(x) == F32X4 => {
                ins!(self.band(x, self.splat_constant(u32::MAX >> 1, F32X4)))
            }
            Op::Neg if self.type_of(x) == F32X4 => ins!(self.bxor(x, self.splat_constant(1 << 31, F32X4))),
            Op::Convert => native!(self.truncate(x)),
            Op::RoundToInt => native!(self.truncate(ins!(self.nearest(x)))),
            Op::UConvert => ins!(self.fcvt_to_uint_sat(I32X4, x)),
            _ => self.float_op(op, x, y),
        }
    }

    fn vector_integer_op(&mut self, op: Op, x: clif::Value, y: clif::Value) -> clif::Value {
        match op {
            Op::Convert => ins!(self.fcvt_from_sint(F32X4, x)),
            Op::UConvert => ins!(self.fcvt_from_uint(F32X4, x)),
            Op::MulHigh | Op::UMulHigh => self.multiply_high(x, y, matches!(op, Op::MulHigh)),
            Op::Div | Op::UDiv => self.quotient(x, y, matches!(op, Op::Div)),
            Op::Rem | Op::URem => {
                ins!(self.isub(x, ins!(self.imul(self.quotient(x, y, matches!(op, Op::Rem)), y))))
            }
            _ => self.integer_op(op, x, y).unwrap_or_else(|| panic!("{op:?} was not lowered")),
        }
    }

    fn select(&mut self, args: &[Value], part: usize) -> clif::Value {
        let mask = self.vector(args[0], part, I32X4);
        let [if_true, if_false] = [args[1], args[2]].map(|arm| self.source.constant_bits(arm));
        let mut arm = |index: usize| self.vector(args[index], part, I32X4);
        let (x, y) = (arm(1), arm(2));
        match (if_true, if_false) {
            (Some(0xFFFF_FFFF), Some(0)) => mask,
            (_, Some(0)) => ins!(self.band(mask, x)),
            (Some(0), _) => ins!(self.band(y, ins!(self.bnot(mask)))),
            (Some(0xFFFF_FFFF), _) => ins!(self.bor(mask, y)),
            _ => native!(self.blend(mask, x, y)),
        }
    }

    fn shift(&mut self, op: Op, args: &[Value], part: usize) -> clif::Value {
        let mut x = self.vector(args[0], part, I32X4);
        let shift_by = |this: &mut Self, x, count| this.integer_op(op, x, count).expect("it is a shift");
        if self.shapes.is_uniform(args[1]) {
            let count = self.lane(args[1], 0);
            return shift_by(self, x, count);
        }
        let counts = self.vector(args[1], part, I32X4);
        if matches!(op, Op::Shl) {
            // The count becomes the exponent of a float, and that a power of two.
            let exponent =
                ins!(self.ushr(
                    ins!(self.ishl(counts, self.scalar_constant(27, I32))),
                    self.scalar_constant(4, I32)
                ));
            let power = ins!(self.iadd(exponent, self.splat_constant(1_f32.to_bits(), I32X4)));
            return ins!(self.imul(x, native!(self.truncate(self.cast(power, F32X4)))));
        }
        for bit in 0..5 {
            let is_set = ins!(self.ishl(counts, self.scalar_constant(31 - bit, I32)));
            let step = self.scalar_constant(1 << bit, I32);
            x = native!(self.blend_by_sign(is_set, shift_by(self, x, step), x));
        }
        x
    }

    fn packed(&mut self, op: PackedOp, args: &[Value], part: usize) -> clif::Value {
        let [x, y] = self.operands(args, part, I16X8);
        match op {
            PackedOp::Add => ins!(self.iadd(x, y)),
            PackedOp::Sub => ins!(self.isub(x, y)),
            PackedOp::Mul => ins!(self.imul(x, y)),
            PackedOp::MulRound => native!(self.multiply_round(x, y)),
            PackedOp::Max => ins!(self.smax(x, y)),
            PackedOp::SubSaturateUnsigned => ins!(self.usub_sat(x, y)),
            PackedOp::Shl(count) => ins!(self.ishl(x, self.scalar_constant(count.into(), I32))),
            PackedOp::UShr(count) => ins!(self.ushr(x, self.scalar_constant(count.into(), I32))),
            PackedOp::Merge => {
                self.shuffle_bytes(x, y, std::array::from_fn(|byte| (byte + byte % 4 / 2 * 16) as u8))
            }
            // Cranelift makes one `pmaddwd` of exactly this pattern.
            PackedOp::Dot => ins!(self.iadd_pairwise(
                ins!(self.imul(ins!(self.swiden_low(x)), ins!(self.swiden_low(y)))),
                ins!(self.imul(ins!(self.swiden_high(x)), ins!(self.swiden_high(y)))),
            )),
        }
    }
}
