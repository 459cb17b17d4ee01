//! Arithmetic and comparisons, component by component.

use super::error::Result;
use super::instruction::Operands;
use super::number::{Class, Scalar, is_nan};
use super::translator::{Operation, Translator};
use crate::shader::ir::{self, Builder, Value, Values};
use spirv::Op;

impl Translator<'_> {
    pub fn float_arithmetic(&mut self, o: &Operation) -> Result<Option<Values>> {
        let b = self.b;
        let binary = |apply: &dyn Fn(Value, Value) -> Value| {
            self.map_narrowed(o.args, Class::Float, &|_, [x, y]| apply(x, y))
        };
        match o.op {
            Op::FNegate => self.map(o.args, Class::Float, &|_, [x]| b.neg(x)),
            Op::FAdd => binary(&|x, y| b.add(x, y)),
            Op::FSub => binary(&|x, y| b.sub(x, y)),
            Op::FMul => binary(&|x, y| b.mul(x, y)),
            // Division is slow, and a product with the reciprocal is well within its allowed error.
            Op::FDiv if !self.rules.exact && self.shares_divisor(o.args)? => {
                binary(&|x, y| b.mul(x, b.div(1.0, y)))
            }
            Op::FDiv => binary(&|x, y| b.div(x, y)),
            Op::FRem => binary(&|x, y| b.sub(x, b.mul(y, b.trunc(b.div(x, y))))),
            Op::FMod => binary(&|x, y| b.sub(x, b.mul(y, b.floor(b.div(x, y))))),
            _ => return Ok(None),
        }
        .map(Some)
    }

    /// Whether three or more `F32` components are divided by one number. Pairs tend to be pixel coordinates,
    /// which gain little and are better exact.
    fn shares_divisor(&self, operands: Operands) -> Result<bool> {
        let (scalar, [_, divisors]) = self.alike(operands, Class::Float)?;
        Ok(scalar.bits == 32 && divisors.len() > 2 && divisors.iter().all(|&divisor| divisor == divisors[0]))
    }

    pub fn integer_arithmetic(&mut self, o: &Operation) -> Result<Option<Values>> {
        let b = self.b;
        let unsigned = |apply: &dyn Fn(Value, Value) -> Value| {
            self.map_narrowed(o.args, Class::Int, &|_, [x, y]| apply(x, y))
        };
        match o.op {
            Op::SNegate => self.map_narrowed(o.args, Class::Int, &|_, [x]| b.neg(x)),
            Op::IAdd => unsigned(&|x, y| b.add(x, y)),
            Op::ISub => unsigned(&|x, y| b.sub(x, y)),
            Op::IMul => unsigned(&|x, y| b.mul(x, y)),
            Op::UDiv => unsigned(&|x, y| b.udiv(x, y)),
            Op::UMod => unsigned(&|x, y| b.urem(x, y)),
            Op::SDiv => self.map_signed(o.args, &|[x, y]| b.div(x, y)),
            Op::SRem => self.map_signed(o.args, &|[x, y]| b.rem(x, y)),
            Op::SMod => self.map_signed(o.args, &|[x, y]| floored_remainder(b, x, y)),
            Op::IAddCarry => self.with_high_part(o.args, Op::IAdd, &|scalar, [x, y]| {
                b.select(b.ult(scalar.narrow(b, b.add(x, y)), x), scalar.literal(b, 1), 0)
            }),
            Op::ISubBorrow => self.with_high_part(o.args, Op::ISub, &|scalar, [x, y]| {
                b.select(b.ult(x, y), scalar.literal(b, 1), 0)
            }),
            Op::UMulExtended => self.with_high_part(o.args, Op::IMul, &|scalar, pair| {
                high_product(b, scalar, ir::Op::UMulHigh, pair)
            }),
            Op::SMulExtended => self.with_high_part(o.args, Op::IMul, &|scalar, pair| {
                high_product(b, scalar, ir::Op::MulHigh, pair.map(|x| scalar.sign_extend(b, x)))
            }),
            _ => return Ok(None),
        }
        .map(Some)
    }

    /// For operations that read integers as signed, and give one of the same type.
    pub fn map_signed<const N: usize>(
        &self,
        args: Operands,
        apply: &dyn Fn([Value; N]) -> Value,
    ) -> Result<Values> {
        self.map_narrowed(args, Class::Int, &|scalar, values| {
            apply(values.map(|x| scalar.sign_extend(self.b, x)))
        })
    }

    /// The structure of a wrapped result and what did not fit in it.
    fn with_high_part(
        &self,
        args: Operands,
        low: Op,
        high: &dyn Fn(Scalar, [Value; 2]) -> Value,
    ) -> Result<Values> {
        let b = self.b;
        let mut values = self.map_narrowed(args, Class::Int, &|_, [x, y]| match low {
            Op::IAdd => b.add(x, y),
            Op::ISub => b.sub(x, y),
            _ => b.mul(x, y),
        })?;
        values.extend(self.map_narrowed(args, Class::Int, high)?);
        Ok(values)
    }

    pub fn comparison(&mut self, o: &Operation) -> Result<Option<Values>> {
        let b = self.b;
        let compare =
            |class, apply: &dyn Fn(Value, Value) -> Value| self.map(o.args, class, &|_, [x, y]| apply(x, y));
        let float = |apply: &dyn Fn(Value, Value) -> Value| compare(Class::Float, apply);
        let signed = |apply: &dyn Fn(Value, Value) -> Value| {
            self.map(o.args, Class::Int, &|scalar, [x, y]| {
                apply(scalar.sign_extend(b, x), scalar.sign_extend(b, y))
            })
        };
        let reduce = |apply: &dyn Fn(Value, Value) -> Value| {
            Ok(self
                .numbers(o.args.word(0)?, Class::Bool)?
                .values
                .into_iter()
                .reduce(apply)
                .into_iter()
                .collect())
        };
        match o.op {
            Op::IEqual => compare(Class::Int, &|x, y| b.eq(x, y)),
            Op::INotEqual => compare(Class::Int, &|x, y| b.ne(x, y)),
            Op::ULessThan => compare(Class::Int, &|x, y| b.ult(x, y)),
            Op::ULessThanEqual => compare(Class::Int, &|x, y| b.ule(x, y)),
            Op::UGreaterThan => compare(Class::Int, &|x, y| b.ult(y, x)),
            Op::UGreaterThanEqual => compare(Class::Int, &|x, y| b.ule(y, x)),
            Op::SLessThan => signed(&|x, y| b.lt(x, y)),
            Op::SLessThanEqual => signed(&|x, y| b.le(x, y)),
            Op::SGreaterThan => signed(&|x, y| b.gt(x, y)),
            Op::SGreaterThanEqual => signed(&|x, y| b.ge(x, y)),
            Op::FOrdEqual => float(&|x, y| b.eq(x, y)),
            Op::FOrdNotEqual => float(&|x, y| b.or(b.lt(x, y), b.gt(x, y))),
            Op::FOrdLessThan => float(&|x, y| b.lt(x, y)),
            Op::FOrdLessThanEqual => float(&|x, y| b.le(x, y)),
            Op::FOrdGreaterThan => float(&|x, y| b.gt(x, y)),
            Op::FOrdGreaterThanEqual => float(&|x, y| b.ge(x, y)),
            Op::FUnordEqual => float(&|x, y| b.not(b.or(b.lt(x, y), b.gt(x, y)))),
            Op::FUnordNotEqual => float(&|x, y| b.ne(x, y)),
            Op::FUnordLessThan => float(&|x, y| b.not(b.ge(x, y))),
            Op::FUnordLessThanEqual => float(&|x, y| b.not(b.gt(x, y))),
            Op::FUnordGreaterThan => float(&|x, y| b.not(b.le(x, y))),
            Op::FUnordGreaterThanEqual => float(&|x, y| b.not(b.lt(x, y))),
            Op::IsNan => self.map(o.args, Class::Float, &|_, [x]| is_nan(b, x)),
            Op::IsInf => self.map(o.args, Class::Float, &|_, [x]| b.eq(b.abs(x), f64::INFINITY)),
            Op::LogicalEqual => compare(Class::Bool, &|x, y| b.not(b.xor(x, y))),
            Op::LogicalNotEqual => compare(Class::Bool, &|x, y| b.xor(x, y)),
            Op::LogicalAnd => compare(Class::Bool, &|x, y| b.and(x, y)),
            Op::LogicalOr => compare(Class::Bool, &|x, y| b.or(x, y)),
            Op::LogicalNot => self.map(o.args, Class::Bool, &|_, [x]| b.not(x)),
            Op::Any => reduce(&|x, y| b.or(x, y)),
            Op::All => reduce(&|x, y| b.and(x, y)),
            _ => return Ok(None),
        }
        .map(Some)
    }

    /// A quad has its top row in lanes 0 and 1, and its bottom row in lanes 2 and 3.
    pub fn derivative(&mut self, o: &Operation) -> Result<Option<Values>> {
        let b = self.b;
        let is_coarse = matches!(o.op, Op::DPdxCoarse | Op::DPdyCoarse | Op::FwidthCoarse);
        let difference = |x, to: [u8; 4], from: [u8; 4]| {
            let [to, from] =
                [to, from].map(|lanes| b.quad_swizzle(x, if is_coarse { [lanes[0]; 4] } else { lanes }));
            b.sub(to, from)
        };
        let across = |x| difference(x, [1, 1, 3, 3], [0, 0, 2, 2]);
        let down = |x| difference(x, [2, 3, 2, 3], [0, 1, 0, 1]);
        let apply: &dyn Fn(Value) -> Value = match o.op {
            Op::DPdx | Op::DPdxFine | Op::DPdxCoarse => &across,
            Op::DPdy | Op::DPdyFine | Op::DPdyCoarse => &down,
            Op::Fwidth | Op::FwidthFine | Op::FwidthCoarse => &|x| b.add(b.abs(across(x)), b.abs(down(x))),
            _ => return Ok(None),
        };
        self.map_narrowed(o.args, Class::Float, &|_, [x]| apply(x)).map(Some)
    }
}

/// The remainder that takes the sign of the divisor.
fn floored_remainder(b: &Builder, x: Value, y: Value) -> Value {
    if let Some(divisor) =
        b.constant_bits(y).filter(|divisor| divisor.is_power_of_two() && *divisor < 1 << 31)
    {
        return b.and(x, divisor - 1);
    }
    let remainder = b.rem(x, y);
    let has_wrong_sign = b.and(b.ne(remainder, 0), b.lt(b.xor(remainder, y), 0));
    b.select(has_wrong_sign, b.add(remainder, y), remainder)
}

fn high_product(b: &Builder, scalar: Scalar, op: ir::Op, [x, y]: [Value; 2]) -> Value {
    if scalar.bits < 32 { b.ushr(b.mul(x, y), scalar.bits) } else { b.emit_one(op, &[x, y], scalar.ir()) }
}
