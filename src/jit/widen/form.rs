//! Which instructions have a 256-bit form that does the same in both halves, and how they take their operands.

use super::vex::Vex;
use iced_x86::{Instruction, MemorySize, Mnemonic};

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// It makes or takes one number, and stays as it is. What is built that way has only a lower half.
    Scalar,
    Move,
    /// Its last source may be a vector in memory.
    Ordered,
    /// As `Ordered`, and its two sources may change places. Floats may not, as the first NaN is the one that survives.
    Commutative,
    Other,
}

impl Form {
    /// `mnemonic` is that of the instruction's VEX form.
    pub fn of(mnemonic: Mnemonic, instruction: &Instruction, vex: &Vex) -> Option<Self> {
        use MemorySize::{Float32, Float64, Int32, Int64, UInt8, UInt16, UInt32, UInt64};
        use Mnemonic::*;
        Some(match mnemonic {
            Vmovaps | Vmovups | Vmovapd | Vmovupd | Vmovdqa | Vmovdqu => Self::Move,
            Vaddps | Vsubps | Vmulps | Vdivps | Vsqrtps | Vminps | Vmaxps | Vroundps | Vcmpps => {
                Self::Ordered
            }
            Vaddpd | Vsubpd | Vmulpd | Vdivpd | Vsqrtpd | Vminpd | Vmaxpd | Vroundpd | Vcmppd => {
                Self::Ordered
            }
            Vcvtdq2ps | Vcvttps2dq => Self::Ordered,
            Vandnps | Vandnpd | Vpandn | Vblendvps | Vblendvpd | Vpblendvb | Vpblendw => Self::Ordered,
            Vpsubw | Vpsubd | Vpsubq | Vpsubusw | Vpabsd | Vpcmpgtd => Self::Ordered,
            Vshufps | Vpshufb | Vpshufd | Vpshuflw | Vpshufhw | Vunpcklps | Vunpckhps => Self::Ordered,
            Vpunpckldq | Vpunpckhdq | Vpunpcklqdq | Vpunpckhqdq => Self::Ordered,
            Vandps | Vorps | Vxorps | Vandpd | Vorpd | Vxorpd | Vpand | Vpor | Vpxor => Self::Commutative,
            Vpaddw | Vpaddd | Vpaddq | Vpmullw | Vpmulld | Vpmuldq | Vpmuludq | Vpmulhrsw | Vpmaddwd => {
                Self::Commutative
            }
            Vpminsd | Vpmaxsd | Vpminud | Vpmaxud | Vpcmpeqb | Vpcmpeqw | Vpcmpeqd => Self::Commutative,
            Vfmadd132ps | Vfnmadd132ps | Vfmsub132ps | Vfnmsub132ps => Self::Ordered,
            Vfmadd213ps | Vfnmadd213ps | Vfmsub213ps | Vfnmsub213ps => Self::Ordered,
            Vfmadd231ps | Vfnmadd231ps | Vfmsub231ps | Vfnmsub231ps => Self::Ordered,
            Vpsllw | Vpslld | Vpsllq | Vpsrlw | Vpsrld | Vpsrlq | Vpsrad => Self::Other,
            // These then go over all eight lanes, which is what the emitter means by them.
            Vbroadcastss | Vpbroadcastd | Vmovmskps => Self::Other,
            Vpmovzxwd if vex.has_memory_operand() => Self::Other,
            Vpextrw => Self::Scalar,
            _ => match instruction.memory_size() {
                Float32 | Float64 | Int32 | Int64 | UInt8 | UInt16 | UInt32 | UInt64 => Self::Scalar,
                _ => return None,
            },
        })
    }
}
