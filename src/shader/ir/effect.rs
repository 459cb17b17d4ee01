//! What the optimiser may do with each operation.

use super::{Access, ImageOpKind, Intrinsic, Memory, Op};

/// Ordered by how much they forbid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    /// May run anywhere that its operands are known.
    Pure,
    /// Gives the same results whenever it runs, but must not run early.
    Stable,
    /// May be dropped if nothing uses its results.
    Read,
    Write,
}

impl Op {
    pub fn effect(&self) -> Effect {
        match self {
            Op::Load(Access { memory, .. })
            | Op::LoadLinear(Access { memory, .. }, _)
            | Op::LookUp(memory)
            | Op::Padded(_, memory) => match memory {
                Memory::Constant => Effect::Pure,
                Memory::ReadOnly => Effect::Stable,
                Memory::Exclusive | Memory::Shared => Effect::Read,
            },
            Op::Active | Op::ReadLocal(_) | Op::LocalAddress(_) | Op::LoadQuad(_) | Op::StackSlot(_) => {
                Effect::Read
            }
            Op::WriteLocal(_) | Op::Store(_) | Op::StoreLinear(..) | Op::StoreQuad(_) | Op::Atomic(_) => {
                Effect::Write
            }
            Op::AtomicScalar(_) | Op::Fence(_) | Op::Barrier | Op::Call | Op::Cold => Effect::Write,
            Op::Intrinsic(intrinsic) => intrinsic.effect(),
            Op::Add | Op::Sub | Op::Mul | Op::Neg | Op::Abs | Op::Min | Op::Max | Op::Div => Effect::Pure,
            Op::Fma(..) | Op::Sqrt | Op::Floor | Op::Ceil | Op::Trunc | Op::RoundEven => Effect::Pure,
            Op::Rem | Op::UDiv | Op::URem | Op::UMin | Op::UMax | Op::MulHigh | Op::UMulHigh => Effect::Pure,
            Op::Shl | Op::Shr | Op::UShr | Op::And | Op::Or | Op::Xor | Op::Not => Effect::Pure,
            Op::PopCount | Op::LeadingZeros | Op::TrailingZeros | Op::BitReverse => Effect::Pure,
            Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::ULt | Op::ULe | Op::Select => Effect::Pure,
            Op::Bitcast | Op::Convert | Op::UConvert | Op::RoundToInt => Effect::Pure,
            Op::FromHalf | Op::ToHalf | Op::RoundToHalf | Op::UnpackHalf | Op::PackHalf => Effect::Pure,
            Op::Packed(_) | Op::PermuteBytes(_) | Op::Opaque | Op::Prefetch { .. } => Effect::Pure,
            Op::LaneIndex | Op::Ramp(_) | Op::Ballot | Op::Any | Op::All | Op::ReadLane => Effect::Pure,
            Op::Shuffle | Op::ShuffleXor(_) | Op::QuadSwizzle(_) | Op::JoinQuads => Effect::Pure,
            Op::Param(_) | Op::Zeros | Op::Sink => Effect::Pure,
        }
    }
}

impl Intrinsic {
    fn effect(&self) -> Effect {
        match self {
            Self::StoreOutput(_) | Self::Demote | Self::EmitVertex { .. } | Self::EndPrimitive { .. } => {
                Effect::Write
            }
            Self::Ray(op) => op.effect(),
            Self::Report { .. } | Self::SetCounts => Effect::Write,
            Self::Image(image) if image.kind == ImageOpKind::Write => Effect::Write,
            Self::Image(_) | Self::LoadOutput(_) | Self::IsHelper => Effect::Read,
            Self::AddressedBuffer | Self::HoleDirectory => Effect::Stable,
            Self::LoadInput(_) | Self::BuiltIn(..) | Self::TaskPayload => Effect::Stable,
            Self::InterpolateAtCentroid(_) | Self::InterpolateAtSample(_) | Self::InterpolateAtOffset(_) => {
                Effect::Stable
            }
            Self::Buffer(_) | Self::DescriptorCount(_) | Self::PushConstants | Self::SharedMemory => {
                Effect::Stable
            }
        }
    }
}
