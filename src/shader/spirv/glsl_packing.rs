//! The GLSL.std.450 instructions that take numbers apart or put them together.

use super::convert::regroup;
use super::error::{Result, bail, ensure};
use super::instruction::Operands;
use super::number::{Class, Scalar};
use super::object::Numbers;
use super::translator::{Operation, Translator};
use crate::shader::ir::{Builder, Type, Value, Values};
use crate::shader::math;
use spirv::GlslStd450Op as Glsl;

const HALF: Scalar = Scalar { bits: 16, ..Scalar::F32 };

impl Translator<'_> {
    pub fn packing_function(&mut self, function: Glsl, o: &Operation) -> Result<Values> {
        let (b, args) = (self.b, o.args);
        let field = |bits, signed| Scalar { class: Class::Int, bits, signed };
        let operand = |class, bits| {
            let numbers = self.numbers(args.word(0)?, class)?;
            ensure!(numbers.scalar.bits == bits, "the operand does not have {bits}-bit components");
            Ok(numbers)
        };
        let pack = |field| Ok(pack_normalized(b, field, &operand(Class::Float, 32)?.values));
        let unpack = |field| Ok(unpack_normalized(b, field, &operand(Class::Int, 32)?));
        match function {
            Glsl::PackSnorm4x8 => pack(field(8, true)),
            Glsl::PackUnorm4x8 => pack(field(8, false)),
            Glsl::PackSnorm2x16 => pack(field(16, true)),
            Glsl::PackUnorm2x16 => pack(field(16, false)),
            Glsl::UnpackSnorm4x8 => unpack(field(8, true)),
            Glsl::UnpackUnorm4x8 => unpack(field(8, false)),
            Glsl::UnpackSnorm2x16 => unpack(field(16, true)),
            Glsl::UnpackUnorm2x16 => unpack(field(16, false)),
            Glsl::PackHalf2x16 => {
                Ok(regroup(b, &Numbers { scalar: HALF, ..operand(Class::Float, 32)? }, Scalar::U32))
            }
            Glsl::UnpackHalf2x16 => Ok(regroup(b, &operand(Class::Int, 32)?, HALF)),
            Glsl::PackDouble2x32 => {
                Ok(regroup(b, &operand(Class::Int, 32)?, Scalar { bits: 64, ..Scalar::F32 }))
            }
            Glsl::UnpackDouble2x32 => Ok(regroup(b, &operand(Class::Float, 64)?, Scalar::U32)),
            Glsl::Ldexp => self.ldexp(args),
            Glsl::Modf | Glsl::ModfStruct | Glsl::Frexp | Glsl::FrexpStruct => self.split(function, o),
            _ => bail!("{function:?} is not supported"),
        }
    }

    /// The second part goes to a pointer, or follows the first in a structure.
    fn split(&mut self, function: Glsl, o: &Operation) -> Result<Values> {
        let (b, whole) = (self.b, self.numbers(o.args.word(0)?, Class::Float)?);
        let pointer = o.args.optional(1).map(|id| self.pointer(id)).transpose()?;
        let second_type = match &pointer {
            Some(pointer) => pointer.pointee.scalar()?,
            None => o.ty.member(1)?.ty.scalar()?,
        };
        let split_one = |&x: &Value| {
            if matches!(function, Glsl::Modf | Glsl::ModfStruct) {
                return modf(b, x);
            }
            let (significand, exponent) = frexp(b, x);
            (significand, second_type.narrow(b, b.convert(exponent, second_type.ir())))
        };
        ensure!(second_type.class != Class::Bool, "the second result is not a number");
        let (mut first, second): (Values, Values) = whole.values.iter().map(split_one).unzip();
        match pointer {
            Some(pointer) => {
                self.check_values(&pointer.pointee, &second)?;
                self.store(&pointer, &second)?;
            }
            None => first.extend(second),
        }
        Ok(first)
    }

    fn ldexp(&self, args: Operands) -> Result<Values> {
        let b = self.b;
        let (x, exponents) =
            (self.numbers(args.word(0)?, Class::Float)?, self.numbers(args.word(1)?, Class::Int)?);
        let scale = |(&value, &exponent): (&Value, &Value)| {
            // Three factors reach from the smallest denormal to infinity, and each is a normal number.
            let limit = 3 * (Layout::of(x.scalar.ir()).bias - 1);
            let exponent =
                b.convert(b.clamp(exponents.scalar.sign_extend(b, exponent), -limit, limit), Type::I32);
            let third = b.div(exponent, 3);
            let steps = [b.sub(exponent, b.add(third, third)), third, third];
            let product =
                steps.iter().fold(value, |product, &step| b.mul(product, power_of_two(b, x.scalar, step)));
            x.scalar.narrow(b, product)
        };
        Ok(b.with_exact(true, || x.values.iter().zip(&exponents.values).map(scale).collect()))
    }
}

/// The fields of an `F32` or `F64`.
struct Layout {
    mantissa_bits: i32,
    bias: i32,
}

impl Layout {
    fn of(ty: Type) -> Self {
        if ty.is_wide() {
            Self { mantissa_bits: 52, bias: 1023 }
        } else {
            Self { mantissa_bits: 23, bias: 127 }
        }
    }
}

fn power_of_two(b: &Builder, scalar: Scalar, exponent: Value) -> Value {
    let Layout { mantissa_bits, bias } = Layout::of(scalar.ir());
    b.bitcast(b.shl(b.uconvert(b.add(exponent, bias), scalar.ir_bits()), mantissa_bits), scalar.ir())
}

fn modf(b: &Builder, x: Value) -> (Value, Value) {
    let (magnitude, whole) = (b.abs(x), b.trunc(x));
    let fraction = b.select(b.eq(magnitude, f64::INFINITY), 0.0, b.abs(b.sub(x, whole)));
    (math::with_sign_of(b, fraction, x), whole)
}

/// The exponent is an `I32`.
fn frexp(b: &Builder, x: Value) -> (Value, Value) {
    let ty = b.type_of(x);
    let Layout { mantissa_bits, bias } = Layout::of(ty);
    let is_denormal = b.lt(b.abs(x), 2f64.powi(1 - bias));
    let bits = math::float_bits(b, b.select(is_denormal, b.mul(x, 2f64.powi(mantissa_bits)), x));
    let field_mask = 2 * bias as u64 + 1;
    let field = b.and(b.uconvert(b.ushr(bits, mantissa_bits), Type::I32), field_mask);
    let exponent = b.sub(field, b.select(is_denormal, bias - 1 + mantissa_bits, bias - 1));
    let significand = b.or(b.and(bits, !(field_mask << mantissa_bits)), (bias as u64 - 1) << mantissa_bits);
    let is_special = b.or(b.eq(field, 0), b.eq(field, field_mask));
    (b.select(is_special, x, b.bitcast(significand, ty)), b.select(is_special, 0, exponent))
}

/// The lower end of the range, and the integer that stands for one.
fn normalized_range(field: Scalar) -> (f32, f32) {
    (if field.signed { -1.0 } else { 0.0 }, (field.mask() >> u32::from(field.signed)) as f32)
}

fn pack_normalized(b: &Builder, field: Scalar, values: &[Value]) -> Values {
    let (low, one) = normalized_range(field);
    let values =
        values.iter().map(|&x| field.narrow(b, b.round_to_int(b.mul(b.clamp(x, low, 1.0), one)))).collect();
    regroup(b, &Numbers { scalar: field, values }, Scalar::U32)
}

fn unpack_normalized(b: &Builder, field: Scalar, word: &Numbers) -> Values {
    let (low, one) = normalized_range(field);
    let to_float = |&x: &Value| b.max(b.div(b.convert(field.to_word(b, x), Type::F32), one), low);
    regroup(b, word, field).iter().map(to_float).collect()
}
