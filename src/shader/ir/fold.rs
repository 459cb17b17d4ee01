//! Evaluates operations on constants. This is the reference that generated code is tested against.

use super::nan::resulting_nan;
use super::{Op, PackedOp, Sign, Type};

/// The result of an operation that works on each lane alone, or `None` for any other.
///
/// `operand` is the type of the first operand. Bits are zero-extended, as in [`super::ValueData`].
pub fn fold(op: Op, operand: Type, args: &[u64], result: Type) -> Option<u64> {
    let [a, b, c] = std::array::from_fn(|index| args.get(index).copied().unwrap_or(0));
    let bits = match (op, operand) {
        (Op::Select, _) => [c, b][a as usize],
        (Op::Bitcast, _) => a,
        (Op::Convert, _) => convert_signed(a, operand, result),
        (Op::UConvert, _) => convert_unsigned(a, operand, result),
        (Op::RoundToInt, _) => truncate_to_signed(float_value(a, operand).round_ties_even(), result),
        (Op::FromHalf, _) => half::f16::from_bits(a as u16).to_f32().to_bits().into(),
        (Op::ToHalf, _) => half::f16::from_f32(f32::from_bits(a as u32)).to_bits().into(),
        (Op::RoundToHalf, _) => half::f16::from_f32(f32::from_bits(a as u32)).to_f32().to_bits().into(),
        (Op::UnpackHalf, _) if a & 0x7c00 == 0x7c00 => (a & 0x8000) << 16 | 0x7f80_0000 | (a & 0x3ff) << 13,
        (Op::UnpackHalf, _) => fold(Op::FromHalf, operand, args, result)?,
        (Op::PackHalf, _) if a & 0x7fff_ffff >= 0x7f80_2000 => a >> 16 & 0x8000 | a >> 13 & 0x7fff,
        (Op::PackHalf, _) => fold(Op::ToHalf, operand, args, result)?,
        (Op::Packed(op), _) => packed(op, a as u32, b as u32).into(),
        (Op::PermuteBytes(pattern), _) => {
            let bytes = (a as u32).to_le_bytes();
            u32::from_le_bytes(pattern.map(|index| bytes.get(usize::from(index)).copied().unwrap_or(0)))
                .into()
        }
        (_, Type::F32 | Type::F64) => float(op, operand, [a, b, c])?,
        _ => integer(op, operand, a, b)?,
    };
    Some(bits & result.ones())
}

pub fn float_value(bits: u64, ty: Type) -> f64 {
    if ty == Type::F32 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
}

fn float_bits(value: f64, ty: Type) -> u64 {
    if ty == Type::F32 { (value as f32).to_bits().into() } else { value.to_bits() }
}

fn signed_value(bits: u64, ty: Type) -> i64 {
    if ty.is_wide() { bits as i64 } else { (bits as i32).into() }
}

/// `F64` has enough digits that rounding these operations twice gives the correctly rounded `F32`.
fn float(op: Op, ty: Type, bits: [u64; 3]) -> Option<u64> {
    let [a, b, c] = bits.map(|bits| float_value(bits, ty));
    let signed = |sign, value: f64| if sign == Sign::Minus { -value } else { value };
    let value = match op {
        Op::Neg => return Some(bits[0] ^ ty.sign_bit()),
        Op::Abs => return Some(bits[0] & !ty.sign_bit()),
        Op::Min => return Some(if a < b { bits[0] } else { bits[1] }),
        Op::Max => return Some(if a > b { bits[0] } else { bits[1] }),
        Op::Eq => return Some((a == b).into()),
        Op::Ne => return Some((a != b).into()),
        Op::Lt => return Some((a < b).into()),
        Op::Le => return Some((a <= b).into()),
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul => a * b,
        Op::Div => a / b,
        Op::Fma(product, addend) if ty == Type::F32 => {
            (signed(product, a) as f32).mul_add(b as f32, signed(addend, c) as f32).into()
        }
        Op::Fma(product, addend) => signed(product, a).mul_add(b, signed(addend, c)),
        Op::Sqrt => a.sqrt(),
        Op::Floor => a.floor(),
        Op::Ceil => a.ceil(),
        Op::Trunc => a.trunc(),
        Op::RoundEven => a.round_ties_even(),
        _ => return None,
    };
    Some(if value.is_nan() { resulting_nan(op, ty, bits) } else { float_bits(value, ty) })
}

fn integer(op: Op, ty: Type, a: u64, b: u64) -> Option<u64> {
    let (signed_a, signed_b) = (signed_value(a, ty), signed_value(b, ty));
    let width = ty.bits();
    let count = b as u32 % width;
    Some(match op {
        Op::Add => a.wrapping_add(b),
        Op::Sub => a.wrapping_sub(b),
        Op::Mul => a.wrapping_mul(b),
        Op::Neg => a.wrapping_neg(),
        Op::Abs => signed_a.unsigned_abs(),
        Op::Min => signed_a.min(signed_b) as u64,
        Op::Max => signed_a.max(signed_b) as u64,
        Op::Div | Op::UDiv if b == 0 => u64::MAX,
        Op::Rem | Op::URem if b == 0 => a,
        Op::Div => signed_a.wrapping_div(signed_b) as u64,
        Op::Rem => signed_a.wrapping_rem(signed_b) as u64,
        Op::UDiv => a / b,
        Op::URem => a % b,
        Op::UMin => a.min(b),
        Op::UMax => a.max(b),
        Op::MulHigh => ((i128::from(signed_a) * i128::from(signed_b)) >> width) as u64,
        Op::UMulHigh => ((u128::from(a) * u128::from(b)) >> width) as u64,
        Op::Shl => a << count,
        Op::Shr => (signed_a >> count) as u64,
        Op::UShr => a >> count,
        Op::PopCount => a.count_ones().into(),
        Op::LeadingZeros => (a.leading_zeros() + width - 64).into(),
        Op::TrailingZeros => a.trailing_zeros().min(width).into(),
        Op::BitReverse => a.reverse_bits() >> (64 - width),
        Op::And => a & b,
        Op::Or => a | b,
        Op::Xor => a ^ b,
        Op::Not => !a,
        Op::Eq => (a == b).into(),
        Op::Ne => (a != b).into(),
        Op::Lt => (signed_a < signed_b).into(),
        Op::Le => (signed_a <= signed_b).into(),
        Op::ULt => (a < b).into(),
        Op::ULe => (a <= b).into(),
        _ => return None,
    })
}

fn truncate_to_signed(value: f64, to: Type) -> u64 {
    let limit = to.sign_bit() as f64;
    if value.abs() < limit { value as i64 as u64 } else { to.sign_bit() }
}

fn convert_signed(bits: u64, from: Type, to: Type) -> u64 {
    match (from.is_float(), to) {
        (true, Type::F32 | Type::F64) => float_bits(float_value(bits, from), to),
        (true, _) => truncate_to_signed(float_value(bits, from), to),
        (false, Type::F32) => (signed_value(bits, from) as f32).to_bits().into(),
        (false, Type::F64) => (signed_value(bits, from) as f64).to_bits(),
        (false, _) => signed_value(bits, from) as u64,
    }
}

fn convert_unsigned(bits: u64, from: Type, to: Type) -> u64 {
    match (from.is_float(), to) {
        (true, Type::F32 | Type::F64) => float_bits(float_value(bits, from), to),
        (true, _) => (float_value(bits, from) as u64).min(to.ones()),
        (false, Type::F32) => (bits as f32).to_bits().into(),
        (false, Type::F64) => (bits as f64).to_bits(),
        (false, _) => bits,
    }
}

fn packed(op: PackedOp, a: u32, b: u32) -> u32 {
    let halves = [0, 16].map(|shift| {
        let (a, b) = ((a >> shift) as u16, (b >> shift) as u16);
        let product = i32::from(a as i16) * i32::from(b as i16);
        let half = match op {
            PackedOp::Dot => return product as u32,
            PackedOp::Merge => [a, b][shift / 16],
            PackedOp::Add => a.wrapping_add(b),
            PackedOp::Sub => a.wrapping_sub(b),
            PackedOp::Mul => product as u16,
            PackedOp::MulRound => ((product + 0x4000) >> 15) as u16,
            PackedOp::Max => (a as i16).max(b as i16) as u16,
            PackedOp::SubSaturateUnsigned => a.saturating_sub(b),
            PackedOp::Shl(count) => a.wrapping_shl(count.into()),
            PackedOp::UShr(count) => a.wrapping_shr(count.into()),
        };
        u32::from(half) << shift
    });
    halves[0].wrapping_add(halves[1])
}
