//! The extended instructions: GLSL.std.450, and the extremes of three numbers.

use super::bits::{highest_bit, lowest_bit};
use super::error::{Result, bail, ensure};
use super::instruction::Operands;
use super::number::{Class, is_nan, number_max, number_min};
use super::translator::{Operation, Translator};
use crate::shader::ir::{Builder, Operand, Type, Value, Values};
use crate::shader::math;
use spirv::{GlslStd450Op as Glsl, SpvAmdShaderTrinaryMinmaxOp as Trinary};
use std::f64::consts::PI;

type Extreme = fn(&Builder, Value, Value) -> Value;

impl Translator<'_> {
    pub fn extended_instruction(&mut self, whole: &Operation) -> Result<Values> {
        let set = self.module.import_name(whole.args.word(0)?);
        if set == b"SPV_AMD_shader_trinary_minmax" {
            return self.trinary_extreme(whole.args.variant(1, Trinary::from_u32)?, whole.args.skip(2));
        }
        ensure!(
            set == b"GLSL.std.450",
            "the instruction set {:?} is not supported",
            String::from_utf8_lossy(set)
        );
        let function = whole.args.variant(1, Glsl::from_u32)?;
        let o = &Operation { args: whole.args.skip(2), ty: whole.ty.clone(), ..*whole };
        if let Some(apply) = transcendental(function) {
            return self.in_single_precision(o.args, &|[x]| apply(self.b, x));
        }
        match function {
            Glsl::InterpolateAtCentroid | Glsl::InterpolateAtSample | Glsl::InterpolateAtOffset => {
                self.interpolate(function, o)
            }
            Glsl::Length
            | Glsl::Distance
            | Glsl::Cross
            | Glsl::Normalize
            | Glsl::FaceForward
            | Glsl::Reflect
            | Glsl::Refract
            | Glsl::Determinant
            | Glsl::MatrixInverse => {
                let scalar = self.numbers(o.args.word(0)?, Class::Float)?.scalar;
                Ok(self.geometric(function, o.args)?.iter().map(|&x| scalar.narrow(self.b, x)).collect())
            }
            _ => match self.common_function(function, o)? {
                Some(values) => Ok(values),
                None => self.packing_function(function, o),
            },
        }
    }

    fn trinary_extreme(&self, function: Trinary, args: Operands) -> Result<Values> {
        use Trinary::*;
        let b = self.b;
        let choose = |min: Extreme, max: Extreme, [x, y, z]: [Value; 3]| match function {
            FMin3AMD | UMin3AMD | SMin3AMD => min(b, min(b, x, y), z),
            FMax3AMD | UMax3AMD | SMax3AMD => max(b, max(b, x, y), z),
            FMid3AMD | UMid3AMD | SMid3AMD => max(b, min(b, x, y), min(b, max(b, x, y), z)),
        };
        match function {
            FMin3AMD | FMax3AMD | FMid3AMD => {
                self.map(args, Class::Float, &|_, all| choose(quick_min, quick_max, all))
            }
            SMin3AMD | SMax3AMD | SMid3AMD => self.map_signed(args, &|all| choose(quick_min, quick_max, all)),
            _ => self
                .map(args, Class::Int, &|_, all| choose(|b, x, y| b.umin(x, y), |b, x, y| b.umax(x, y), all)),
        }
    }

    /// Doubles need no more precision than singles have.
    fn in_single_precision<const N: usize>(
        &self,
        args: Operands,
        apply: &dyn Fn([Value; N]) -> Value,
    ) -> Result<Values> {
        let b = self.b;
        self.map_narrowed(args, Class::Float, &|scalar, values| {
            let result = b.convert(apply(values.map(|x| b.convert(x, Type::F32))), scalar.ir());
            let keep_nan = |result, &x: &Value| b.select(is_nan(b, x), x, result);
            if self.rules.exact { values.iter().fold(result, keep_nan) } else { result }
        })
    }

    fn common_function(&self, function: Glsl, o: &Operation) -> Result<Option<Values>> {
        let (b, args) = (self.b, o.args);
        let unrounded = |apply: &dyn Fn(Value) -> Value| self.map(args, Class::Float, &|_, [x]| apply(x));
        let rounded =
            |apply: &dyn Fn(Value) -> Value| self.map_narrowed(args, Class::Float, &|_, [x]| apply(x));
        let ternary =
            |apply: &dyn Fn([Value; 3]) -> Value| self.map_narrowed(args, Class::Float, &|_, all| apply(all));
        let bit_number = |apply: &dyn Fn(Value) -> Value, signed| {
            let result = o.ty.scalar()?;
            ensure!(result.class == Class::Int, "the result is not an integer");
            self.map(args, Class::Int, &|scalar, [x]| {
                result.narrow(b, b.convert(apply(scalar.resize(b, x, signed, scalar.ir())), result.ir()))
            })
        };
        let (min, max): (Extreme, Extreme) = match function {
            Glsl::FMin | Glsl::FMax | Glsl::FClamp if !self.rules.exact => (quick_min, quick_max),
            _ => (number_min, number_max),
        };
        match function {
            Glsl::Round | Glsl::RoundEven => unrounded(&|x| b.round_even(x)),
            Glsl::Trunc => unrounded(&|x| b.trunc(x)),
            Glsl::Floor => unrounded(&|x| b.floor(x)),
            Glsl::Ceil => unrounded(&|x| b.ceil(x)),
            Glsl::FAbs => unrounded(&|x| b.abs(x)),
            Glsl::FSign => self.map(args, Class::Float, &|scalar, [x]| {
                b.select(b.gt(x, 0.0), 1, b.select(b.lt(x, 0.0), scalar.literal(b, -1), 0))
            }),
            Glsl::Fract => rounded(&|x| b.sub(x, b.floor(x))),
            Glsl::Radians | Glsl::Degrees => self.map_narrowed(args, Class::Float, &|scalar, [x]| {
                let factor = if function == Glsl::Radians { PI / 180.0 } else { 180.0 / PI };
                b.mul(x, scalar.narrow(b, factor.build(b, Some(scalar.ir()))))
            }),
            Glsl::Sqrt => rounded(&|x| b.sqrt(x)),
            Glsl::InverseSqrt => rounded(&|x| b.div(1.0, b.sqrt(x))),
            // A half float overflows so soon that an infinite base is common.
            Glsl::Pow if self.rules.exact || o.ty.scalar()?.is_half() => {
                self.in_single_precision(args, &|[x, y]| math::exp2(b, b.mul(y, math::log2(b, x))))
            }
            Glsl::Pow => self.in_single_precision(args, &|[x, y]| math::pow(b, x, y)),
            Glsl::Atan2 => self.in_single_precision(args, &|[y, x]| math::atan2(b, y, x)),
            Glsl::FMin | Glsl::NMin => self.map(args, Class::Float, &|_, [x, y]| min(b, x, y)),
            Glsl::FMax | Glsl::NMax => self.map(args, Class::Float, &|_, [x, y]| max(b, x, y)),
            Glsl::FClamp | Glsl::NClamp => {
                self.map(args, Class::Float, &|_, [x, low, high]| min(b, max(b, x, low), high))
            }
            Glsl::Step => self.map(args, Class::Float, &|scalar, [edge, x]| {
                b.select(b.lt(x, edge), scalar.literal(b, 0), 1)
            }),
            Glsl::Fma => ternary(&|[x, y, z]| b.fma(x, y, z)),
            Glsl::FMix => {
                ternary(&|[x, y, weight]| self.multiply_add(y, weight, b.mul(x, b.sub(1.0, weight))))
            }
            Glsl::SmoothStep => ternary(&|[low, high, x]| {
                let t = b.clamp(b.div(b.sub(x, low), b.sub(high, low)), 0.0, 1.0);
                b.mul(b.mul(t, t), b.sub(3.0, b.mul(t, 2.0)))
            }),
            Glsl::SAbs => self.map_signed(args, &|[x]| b.abs(x)),
            Glsl::SSign => self.map_signed(args, &|[x]| b.clamp(x, -1, 1)),
            Glsl::SMin => self.map_signed(args, &|[x, y]| b.min(x, y)),
            Glsl::SMax => self.map_signed(args, &|[x, y]| b.max(x, y)),
            Glsl::SClamp => self.map_signed(args, &|[x, low, high]| b.clamp(x, low, high)),
            Glsl::UMin => self.map(args, Class::Int, &|_, [x, y]| b.umin(x, y)),
            Glsl::UMax => self.map(args, Class::Int, &|_, [x, y]| b.umax(x, y)),
            Glsl::UClamp => self.map(args, Class::Int, &|_, [x, low, high]| b.umin(b.umax(x, low), high)),
            Glsl::FindILsb => bit_number(&|x| lowest_bit(b, x), false),
            Glsl::FindUMsb => bit_number(&|x| highest_bit(b, x), false),
            Glsl::FindSMsb => bit_number(&|x| highest_bit(b, b.xor(x, b.shr(x, -1))), true),
            _ => return Ok(None),
        }
        .map(Some)
    }

    fn geometric(&self, function: Glsl, args: Operands) -> Result<Values> {
        let b = self.b;
        let length = |x: &[Value]| if let &[x] = x { b.abs(x) } else { b.sqrt(self.dot(x, x)) };
        let single = |value| Values::from_slice(&[value]);
        Ok(match function {
            Glsl::Determinant => single(self.determinant(&self.square_matrix(args.word(0)?)?)),
            Glsl::MatrixInverse => self.inverse(&self.square_matrix(args.word(0)?)?),
            Glsl::Length => single(length(&self.numbers(args.word(0)?, Class::Float)?.values)),
            Glsl::Distance => single(length(&self.map(args, Class::Float, &|_, [x, y]| b.sub(x, y))?)),
            Glsl::Normalize => {
                let vector = self.numbers(args.word(0)?, Class::Float)?.values;
                let scale = b.div(1.0, b.sqrt(self.dot(&vector, &vector)));
                vector.iter().map(|&x| b.mul(x, scale)).collect()
            }
            Glsl::Cross => {
                let (_, [x, y]) = self.alike(args, Class::Float)?;
                ensure!(x.len() == 3, "a cross product needs three components");
                // Unfused, so that the product of a vector with itself is exactly zero.
                let term = |(i, j): (usize, usize)| {
                    b.with_exact(true, || b.sub(b.mul(x[i], y[j]), b.mul(y[i], x[j])))
                };
                [(1, 2), (2, 0), (0, 1)].into_iter().map(term).collect()
            }
            Glsl::FaceForward => {
                let (_, [normal, incident, reference]) = self.alike(args, Class::Float)?;
                let faces = b.lt(self.dot(&reference, &incident), 0.0);
                normal.iter().map(|&x| b.select(faces, x, b.neg(x))).collect()
            }
            Glsl::Reflect => {
                let (_, [incident, normal]) = self.alike(args, Class::Float)?;
                let scale = b.mul(self.dot(&normal, &incident), -2.0);
                incident.iter().zip(normal).map(|(&i, n)| self.multiply_add(scale, n, i)).collect()
            }
            Glsl::Refract => self.refract(args)?,
            _ => bail!("{function:?} is not a geometric function"),
        })
    }

    fn refract(&self, args: Operands) -> Result<Values> {
        let b = self.b;
        let (scalar, [incident, normal]) = self.alike(args, Class::Float)?;
        let eta = b.convert(self.components::<1>(args.word(2)?, Class::Float)?.1[0], scalar.ir());
        let cosine = self.dot(&normal, &incident);
        let k = b.sub(1.0, b.mul(b.mul(eta, eta), b.sub(1.0, b.mul(cosine, cosine))));
        let (is_reflected, scale) = (b.lt(k, 0.0), self.multiply_add(eta, cosine, b.sqrt(k)));
        let component = |(&i, n)| b.select(is_reflected, 0.0, b.sub(b.mul(eta, i), b.mul(scale, n)));
        Ok(incident.iter().zip(normal).map(component).collect())
    }
}

fn transcendental(function: Glsl) -> Option<fn(&Builder, Value) -> Value> {
    Some(match function {
        Glsl::Sin => math::sin,
        Glsl::Cos => math::cos,
        Glsl::Tan => math::tan,
        Glsl::Asin => math::asin,
        Glsl::Acos => math::acos,
        Glsl::Atan => math::atan,
        Glsl::Sinh => math::sinh,
        Glsl::Cosh => math::cosh,
        Glsl::Tanh => math::tanh,
        Glsl::Asinh => math::asinh,
        Glsl::Acosh => math::acosh,
        Glsl::Atanh => math::atanh,
        Glsl::Exp => math::exp,
        Glsl::Exp2 => math::exp2,
        Glsl::Log => math::log,
        Glsl::Log2 => math::log2,
        _ => return None,
    })
}

/// Shaders count on a constant bound to replace a NaN, as it does on GPUs, so the constant goes second.
fn constant_last(b: &Builder, x: Value, y: Value) -> (Value, Value) {
    if b.constant_bits(x).is_some() { (y, x) } else { (x, y) }
}

fn quick_min(b: &Builder, x: Value, y: Value) -> Value {
    let (x, y) = constant_last(b, x, y);
    b.min(x, y)
}

fn quick_max(b: &Builder, x: Value, y: Value) -> Value {
    let (x, y) = constant_last(b, x, y);
    b.max(x, y)
}
