//! Which NaN an operation gives. IEEE 754 and Rust leave that open, but a folded constant must have the bits that
//! this machine would compute. Nothing else about a result depends on the architecture.

use super::{Op, Sign, Type, float_value};

const IS_ARM: bool = cfg!(target_arch = "aarch64");

/// Whether a fused multiply-add prefers its addend's NaN to its factors'.
pub const ADDEND_COMES_FIRST: bool = IS_ARM;

/// The result of arithmetic that gives a NaN. Operands that `op` lacks are 0.
pub fn resulting_nan(op: Op, ty: Type, operands: [u64; 3]) -> u64 {
    if IS_ARM { on_arm(op, ty, operands) } else { on_x86(ty, operands) }
}

/// The first NaN, or else a negative one.
fn on_x86(ty: Type, operands: [u64; 3]) -> u64 {
    let first = operands.into_iter().find(|&bits| float_value(bits, ty).is_nan());
    first.unwrap_or(infinity(ty) | ty.sign_bit()) | quiet_bit(ty)
}

/// The first signalling NaN, or else the first quiet one, or else a positive one: `FPProcessNaNs3` and `FPMulAdd` in
/// the Arm Architecture Reference Manual.
fn on_arm(op: Op, ty: Type, [a, b, c]: [u64; 3]) -> u64 {
    let signed = |sign, bits| if sign == Sign::Minus { bits ^ ty.sign_bit() } else { bits };
    let (operands, has_invalid_product) = match op {
        Op::Fma(product, addend) => {
            let magnitudes = [a, b].map(|bits| bits & !ty.sign_bit());
            let is_invalid = magnitudes.contains(&0) && magnitudes.contains(&infinity(ty));
            ([signed(addend, c), signed(product, a), b], is_invalid)
        }
        _ => ([a, b, c], false),
    };
    let nans = || operands.into_iter().filter(|&bits| float_value(bits, ty).is_nan());
    let signalling = nans().find(|bits| bits & quiet_bit(ty) == 0);
    signalling.or(nans().next().filter(|_| !has_invalid_product)).unwrap_or(infinity(ty)) | quiet_bit(ty)
}

fn infinity(ty: Type) -> u64 {
    if ty == Type::F32 { f32::INFINITY.to_bits().into() } else { f64::INFINITY.to_bits() }
}

fn quiet_bit(ty: Type) -> u64 {
    if ty == Type::F32 { 1 << 22 } else { 1 << 51 }
}
