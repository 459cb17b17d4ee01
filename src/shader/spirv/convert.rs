//! Conversions between types.

use super::error::{Result, ensure};
use super::number::{Class, Scalar};
use super::object::Numbers;
use super::translator::{Operation, Translator};
use super::types::{Kind, Ty};
use crate::shader::ir::{Builder, Type, Value, Values};
use crate::shader::math;
use spirv::{Decoration, FPRoundingMode, Op, StorageClass};

impl Translator<'_> {
    pub fn conversion(&mut self, o: &Operation) -> Result<Option<Values>> {
        let b = self.b;
        let convert = |from: Class, to: Class, apply: &dyn Fn(Scalar, Value, Type) -> Value| {
            let result = o.ty.scalar()?;
            ensure!(result.class == to, "the result is not of the class {to:?}");
            self.map(o.args, from, &|scalar, [x]| result.narrow(b, apply(scalar, x, result.ir())))
        };
        match o.op {
            Op::ConvertFToS | Op::ConvertFToU => {
                let (result, is_signed) = (o.ty.scalar()?, o.op == Op::ConvertFToS);
                convert(Class::Float, Class::Int, &|_, x, _| saturate(b, x, result, is_signed))
            }
            Op::ConvertSToF => convert(Class::Int, Class::Float, &|from, x, to| from.resize(b, x, true, to)),
            Op::ConvertUToF => convert(Class::Int, Class::Float, &|_, x, to| b.uconvert(x, to)),
            Op::SConvert => convert(Class::Int, Class::Int, &|from, x, to| from.resize(b, x, true, to)),
            Op::UConvert => convert(Class::Int, Class::Int, &|_, x, to| b.uconvert(x, to)),
            Op::FConvert if o.ty.scalar()?.is_half() => {
                let mode = self.module.decorations.of(o.id).get(Decoration::FPRoundingMode);
                let truncates = mode == Some(FPRoundingMode::RTZ as u32);
                let round = if truncates { math::truncate_to_half } else { math::round_to_half };
                self.map(o.args, Class::Float, &|_, [x]| b.convert(round(b, x), Type::F32))
            }
            Op::FConvert => convert(Class::Float, Class::Float, &|_, x, to| b.convert(x, to)),
            Op::QuantizeToF16 => self.map(o.args, Class::Float, &|_, [x]| quantize(b, x)),
            Op::Bitcast | Op::ConvertPtrToU | Op::ConvertUToPtr => self.reinterpret(o),
            _ => return Ok(None),
        }
        .map(Some)
    }

    fn reinterpret(&mut self, o: &Operation) -> Result<Values> {
        let (b, (ty, values)) = (self.b, self.data(o.args.word(0)?)?);
        let (from, to) = (bits_of(&ty)?, bits_of(&o.ty)?);
        if o.op == Op::Bitcast {
            return Ok(regroup(b, &Numbers { scalar: from, values }, to));
        }
        ensure!(
            from.class == Class::Int && to.class == Class::Int,
            "only integers convert to and from pointers"
        );
        Ok(values.iter().map(|&x| to.narrow(b, b.uconvert(x, to.ir()))).collect())
    }
}

/// Vulkan leaves a value out of range undefined. GPUs give the nearest integer, and 0 for a NaN, as Direct3D requires.
fn saturate(b: &Builder, x: Value, to: Scalar, is_signed: bool) -> Value {
    if !is_signed {
        let whole = b.uconvert(x, to.ir());
        return if to.bits < 32 { b.umin(whole, to.mask()) } else { whole };
    }
    let (limit, largest) = (to.ir().sign_bit(), to.mask() >> 1);
    let whole = b.select(b.ge(x, limit as f64), limit - 1, b.convert(x, to.ir()));
    let whole = if to.bits < 32 { b.clamp(whole, !largest, largest) } else { whole };
    b.select(b.eq(x, x), whole, 0)
}

fn bits_of(ty: &Ty) -> Result<Scalar> {
    match ty.kind {
        Kind::Pointer { class: StorageClass::PhysicalStorageBuffer, .. } => Ok(Scalar::U64),
        _ => ty.scalar(),
    }
}

/// The same bits as scalars of another type, lowest first.
pub fn regroup(b: &Builder, source: &Numbers, to: Scalar) -> Values {
    let from = source.scalar;
    let bits: Values = source.values.iter().map(|&x| from.encode(b, x)).collect();
    if from.bits <= to.bits {
        let join = |parts: &[Value]| {
            let placed =
                (0u32..).zip(parts).map(|(i, &part)| b.shl(b.uconvert(part, to.ir_bits()), i * from.bits));
            placed.reduce(|low, high| b.or(low, high)).map(|whole| to.decode(b, whole))
        };
        return bits.chunks_exact((to.bits / from.bits) as usize).filter_map(join).collect();
    }
    let part = |whole: Value, i: u32| {
        let shifted = b.uconvert(b.ushr(whole, i * to.bits), Type::I32);
        to.decode(b, b.and(shifted, to.mask()))
    };
    bits.iter().flat_map(|&whole| (0..from.bits / to.bits).map(move |i| part(whole, i))).collect()
}

/// What would be a denormal half float becomes zero.
fn quantize(b: &Builder, x: Value) -> Value {
    let magnitude = math::round_to_half(b, b.abs(x));
    math::with_sign_of(b, b.select(b.lt(magnitude, math::SMALLEST_NORMAL_HALF), 0.0, magnitude), x)
}
