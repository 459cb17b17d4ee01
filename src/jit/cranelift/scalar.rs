//! Operations on one lane: all uniform arithmetic, and the fallback for what has no vector form.

use super::Emitter;
use super::values::scalar_type;
use crate::shader::ir::{Inst, Op, Type};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F32X4, I32, I32X4};
use cranelift_codegen::ir::{self as clif};

impl Emitter<'_> {
    pub(super) fn scalar_op(&mut self, inst: &Inst, lane: usize) -> clif::Value {
        let Some(&first) = inst.args.first() else { panic!("{:?} was not lowered", inst.op) };
        let (from, to) = (self.source.type_of(first), self.source.type_of(inst.results[0]));
        let is_emulated = matches!(inst.op, Op::Fma(..)) && !self.has_fma;
        match inst.op {
            Op::Packed(_) | Op::PermuteBytes(_) | Op::RoundToInt => {
                return self.through_vector(inst);
            }
            Op::Convert if (from, to) == (Type::F32, Type::I32) => return self.through_vector(inst),
            _ if is_emulated => return self.through_vector(inst),
            _ => {}
        }
        let x = self.lane(first, lane);
        let [y, z] = [1, 2].map(|index| inst.args.get(index).map_or(x, |&arg| self.lane(arg, lane)));
        match inst.op {
            Op::Select => ins!(self.select(x, y, z)),
            Op::Bitcast | Op::Opaque => x,
            Op::Convert | Op::UConvert => self.convert(x, matches!(inst.op, Op::Convert), scalar_type(to)),
            Op::Min if from.is_float() => ins!(self.select(ins!(self.fcmp(FloatCC::LessThan, x, y)), x, y)),
            Op::Max if from.is_float() => ins!(self.select(ins!(self.fcmp(FloatCC::LessThan, y, x)), x, y)),
            Op::Fma(product, addend) => self.fused([product, addend], [x, y, z]),
            Op::Not if from == Type::Bool => self.complement(x),
            _ if from.is_float() => self.float_op(inst.op, x, y),
            _ => self.integer_op(inst.op, x, y).unwrap_or_else(|| self.scalar_integer_op(inst.op, x, y)),
        }
    }

    /// The instruction is uniform, or it would not have come here.
    fn through_vector(&mut self, inst: &Inst) -> clif::Value {
        let vector = self.vector_op(inst, 0).expect("the operation has a vector form");
        let ty = if self.source.type_of(inst.results[0]).is_float() { F32X4 } else { I32X4 };
        ins!(self.extractlane(self.cast(vector, ty), 0))
    }

    /// The float operations that are written alike for scalars and vectors.
    pub(super) fn float_op(&mut self, op: Op, x: clif::Value, y: clif::Value) -> clif::Value {
        match op {
            Op::Add => ins!(self.fadd(x, y)),
            Op::Sub => ins!(self.fsub(x, y)),
            Op::Mul => ins!(self.fmul(x, y)),
            Op::Div => ins!(self.fdiv(x, y)),
            Op::Neg => ins!(self.fneg(x)),
            Op::Abs => ins!(self.fabs(x)),
            Op::Sqrt => ins!(self.sqrt(x)),
            Op::Floor => ins!(self.floor(x)),
            Op::Ceil => ins!(self.ceil(x)),
            Op::Trunc => ins!(self.trunc(x)),
            Op::RoundEven => ins!(self.nearest(x)),
            Op::Eq => ins!(self.fcmp(FloatCC::Equal, x, y)),
            Op::Ne => ins!(self.fcmp(FloatCC::NotEqual, x, y)),
            Op::Lt => ins!(self.fcmp(FloatCC::LessThan, x, y)),
            Op::Le => ins!(self.fcmp(FloatCC::LessThanOrEqual, x, y)),
            _ => panic!("{op:?} does not take floats"),
        }
    }

    /// The integer operations that are written alike for scalars and vectors. A shift's count is a scalar.
    pub(super) fn integer_op(&mut self, op: Op, x: clif::Value, y: clif::Value) -> Option<clif::Value> {
        Some(match op {
            Op::Add => ins!(self.iadd(x, y)),
            Op::Sub => ins!(self.isub(x, y)),
            Op::Mul => ins!(self.imul(x, y)),
            Op::Neg => ins!(self.ineg(x)),
            Op::Abs => ins!(self.iabs(x)),
            Op::Min => ins!(self.smin(x, y)),
            Op::Max => ins!(self.smax(x, y)),
            Op::UMin => ins!(self.umin(x, y)),
            Op::UMax => ins!(self.umax(x, y)),
            Op::Shl => ins!(self.ishl(x, y)),
            Op::Shr => ins!(self.sshr(x, y)),
            Op::UShr => ins!(self.ushr(x, y)),
            Op::And => ins!(self.band(x, y)),
            Op::Or => ins!(self.bor(x, y)),
            Op::Xor => ins!(self.bxor(x, y)),
            Op::Not => ins!(self.bnot(x)),
            Op::Eq => ins!(self.icmp(IntCC::Equal, x, y)),
            Op::Lt => ins!(self.icmp(IntCC::SignedLessThan, x, y)),
            Op::Le => ins!(self.icmp(IntCC::SignedLessThanOrEqual, x, y)),
            Op::ULt => ins!(self.icmp(IntCC::UnsignedLessThan, x, y)),
            Op::ULe => ins!(self.icmp(IntCC::UnsignedLessThanOrEqual, x, y)),
            _ => return None,
        })
    }

    fn scalar_integer_op(&mut self, op: Op, x: clif::Value, y: clif::Value) -> clif::Value {
        let count = match op {
            Op::MulHigh => return ins!(self.smulhi(x, y)),
            Op::UMulHigh => return ins!(self.umulhi(x, y)),
            Op::BitReverse => return ins!(self.bitrev(x)),
            Op::Div | Op::Rem | Op::UDiv | Op::URem => return self.divide(op, x, y),
            Op::PopCount => ins!(self.popcnt(x)),
            Op::LeadingZeros => ins!(self.clz(x)),
            Op::TrailingZeros => ins!(self.ctz(x)),
            _ => panic!("{op:?} was not lowered"),
        };
        self.convert(count, false, I32)
    }

    /// The processor traps on 0, and on `MIN / -1`, so it divides by 1 for both divisors.
    fn divide(&mut self, op: Op, x: clif::Value, y: clif::Value) -> clif::Value {
        let ty = self.type_of(x);
        let (one, ones) = (self.scalar_constant(1, ty), self.scalar_constant(u64::MAX, ty));
        let divisor = ins!(self.select(y, y, one));
        let quotient = if matches!(op, Op::UDiv | Op::URem) {
            ins!(self.udiv(x, divisor))
        } else {
            let negates = ins!(self.icmp(IntCC::Equal, y, ones));
            let quotient = ins!(self.sdiv(x, ins!(self.select(negates, one, divisor))));
            ins!(self.select(negates, ins!(self.ineg(x)), quotient))
        };
        match op {
            Op::Div | Op::UDiv => ins!(self.select(y, quotient, ones)),
            _ => ins!(self.isub(x, ins!(self.imul(quotient, y)))),
        }
    }

    fn convert(&mut self, x: clif::Value, is_signed: bool, to: clif::Type) -> clif::Value {
        let from = self.type_of(x);
        match (from.is_float(), to.is_float(), is_signed) {
            _ if from == to => x,
            (true, true, _) if to == F32 => ins!(self.fdemote(to, x)),
            (true, true, _) => ins!(self.fpromote(to, x)),
            (false, true, true) => ins!(self.fcvt_from_sint(to, x)),
            (false, true, false) => ins!(self.fcvt_from_uint(to, x)),
            (false, false, _) if to == I32 => ins!(self.ireduce(to, x)),
            (false, false, true) => ins!(self.sextend(to, x)),
            (false, false, false) => ins!(self.uextend(to, x)),
            (true, false, false) => ins!(self.fcvt_to_uint_sat(to, x)),
            (true, false, true) => {
                let least = 1_u64 << (to.bits() - 1);
                let limit =
                    if from == F32 { (least as f32).to_bits().into() } else { (least as f64).to_bits() };
                let fits = ins!(self.fcmp(FloatCC::LessThan, x, self.scalar_constant(limit, from)));
                ins!(self.select(fits, ins!(self.fcvt_to_sint_sat(to, x)), self.scalar_constant(least, to)))
            }
        }
    }
}
