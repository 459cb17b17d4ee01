//! Arithmetic on a vector of floats.

use super::Selector;
use crate::jit::x86_64::wide::machine::{Reg, Source};
use crate::jit::x86_64::wide::opcodes::*;
use crate::shader::ir::{Op, Sign, Type, float_value};

/// The immediates of `vroundps`, which signal nothing.
const NEAREST: u8 = 8;
const DOWN: u8 = 9;
const UP: u8 = 10;
pub(super) const TOWARDS_ZERO: u8 = 11;

impl Selector<'_> {
    pub(super) fn float_op(&mut self, op: Op, ty: Type, args: &[Reg]) -> Reg {
        let pick = |single, double| if ty.is_wide() { double } else { single };
        let (x, y) = (args[0], args[args.len().min(2) - 1]);
        let signs = if ty.is_wide() { 1 << 63 } else { 0x8000_0000_8000_0000 };
        let round = |this: &mut Self, mode| this.unary_with(pick(VROUNDPS, VROUNDPD), x, mode);
        // No NaN can depend on the order if one operand is a number.
        let may_swap = self.is_constant_number(y, ty);
        let opcode = match op {
            Op::Add => Opcode { commutes: may_swap, ..pick(VADDPS, VADDPD) },
            Op::Mul => Opcode { commutes: may_swap, ..pick(VMULPS, VMULPD) },
            Op::Sub => pick(VSUBPS, VSUBPD),
            Op::Div => pick(VDIVPS, VDIVPD),
            Op::Min => pick(VMINPS, VMINPD),
            Op::Max => pick(VMAXPS, VMAXPD),
            Op::Neg => return self.with_long(pick(VPXOR, VPXOR_LONG), x, signs),
            Op::Abs => return self.with_long(pick(VPAND, VPAND_LONG), x, !signs),
            Op::Sqrt => return self.unary(pick(VSQRTPS, VSQRTPD), x),
            Op::Floor => return round(self, DOWN),
            Op::Ceil => return round(self, UP),
            Op::Trunc => return round(self, TOWARDS_ZERO),
            Op::RoundEven => return round(self, NEAREST),
            Op::Fma(product, addend) => {
                let step = 4 * u8::from(product == Sign::Minus) + 2 * u8::from(addend == Sign::Minus);
                return self
                    .vector(self.inst(pick(VFMADD231PS, VFMADD231PD).plus(step)).reg(args[2]).vvvv(x).rm(y));
            }
            _ => panic!("{op:?} does not take floats"),
        };
        self.binary(opcode, x, y)
    }

    fn is_constant_number(&self, reg: Reg, ty: Type) -> bool {
        let register = self.machine.register(reg);
        let Source::Constant(index) = register.source else { return false };
        let bits = bytemuck::pod_read_unaligned(&self.machine.constants[index as usize][..8]);
        u32::from(register.stored) <= ty.bits() / 8 && !float_value(bits, ty).is_nan()
    }
}
