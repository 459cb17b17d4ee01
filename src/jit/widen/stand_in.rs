//! The 256-bit operations that Cranelift has no word for.
//!
//! Each is spelt as an operation that generated code has no other use for, and that Cranelift makes into one
//! instruction with the same kinds of operands.

use super::vex::{MAP_0F, MAP_0F3A, MAP_0F38, Vex};
use iced_x86::Mnemonic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StandIn {
    // A shuffle that takes the 16 bytes from this one on, of its second operand and then its first.
    /// The lower half of the first operand and the upper half of the second.
    BlendHalves = 1,
    /// The lower halves of both operands.
    JoinLowerHalves = 2,
    // These have the same operand twice.
    SwapHalves = 3,
    /// The upper half, as a lower half.
    UpperHalf = 5,
    /// The first 8 bytes of each half, as a lower half.
    JoinLowPairs = 9,
    /// From the eight 16-bit numbers of the lower half.
    FromHalfFloats = 10,
    ExtendShorts = 11,
    /// To a lower half.
    ToHalfFloats = 13,

    // A store of this byte of a vector.
    StoreLowerHalf = 6,
    StoreUpperHalf = 7,

    /// `uload8x8`: 4 bytes, in each lane.
    LoadWord = 16,
    /// `uload32x2`: 8 bytes, in each quarter.
    LoadPair,
    /// `sload32x2`: 16 bytes, in each half.
    LoadHalf,

    /// `smin` of bytes. In these three, each word has its own count, below 32.
    ShiftLeft,
    /// `smax` of bytes.
    ShiftRight,
    /// `umin` of 16-bit numbers.
    UnsignedShiftRight,
}

impl StandIn {
    const BINARY: [Self; 3] = [Self::BlendHalves, Self::JoinLowerHalves, Self::SwapHalves];
    const UNARY: [Self; 5] =
        [Self::UpperHalf, Self::JoinLowPairs, Self::FromHalfFloats, Self::ExtendShorts, Self::ToHalfFloats];

    pub(super) fn recognise(mnemonic: Mnemonic, vex: &Vex) -> Option<Self> {
        let numbered = |all: &[Self]| all.iter().copied().find(|&one| Some(one as u8) == vex.immediate);
        match mnemonic {
            Mnemonic::Vpalignr => numbered(&Self::BINARY).or(numbered(&Self::UNARY)),
            Mnemonic::Vpextrb => numbered(&[Self::StoreLowerHalf, Self::StoreUpperHalf]),
            Mnemonic::Vpmovzxbw if vex.has_memory_operand() => Some(Self::LoadWord),
            Mnemonic::Vpmovzxdq if vex.has_memory_operand() => Some(Self::LoadPair),
            Mnemonic::Vpmovsxdq if vex.has_memory_operand() => Some(Self::LoadHalf),
            Mnemonic::Vpminsb => Some(Self::ShiftLeft),
            Mnemonic::Vpmaxsb => Some(Self::ShiftRight),
            Mnemonic::Vpminuw => Some(Self::UnsignedShiftRight),
            _ => None,
        }
    }

    /// `None` if Cranelift has split a store in two.
    pub(super) fn replace(self, vex: &mut Vex) -> Option<()> {
        if Self::UNARY.contains(&self) {
            let (result, source) = (vex.register, std::mem::take(&mut vex.first_source));
            // Those that can store their result name it last.
            let can_store = matches!(self, Self::UpperHalf | Self::ToHalfFloats);
            vex.register = if can_store { source } else { result };
            vex.set_register_operand(if can_store { result } else { source });
        }
        (vex.map, vex.opcode, vex.immediate) = match self {
            Self::StoreLowerHalf | Self::StoreUpperHalf if !vex.has_memory_operand() => return None,
            // vpblendd
            Self::BlendHalves => (MAP_0F3A, 0x02, Some(0xf0)),
            // vinserti128
            Self::JoinLowerHalves => (MAP_0F3A, 0x38, Some(1)),
            // vperm2i128
            Self::SwapHalves => (MAP_0F3A, 0x46, Some(1)),
            // vextracti128
            Self::UpperHalf | Self::StoreUpperHalf => (MAP_0F3A, 0x39, Some(1)),
            // vpermq
            Self::JoinLowPairs => (MAP_0F3A, 0x00, Some(0b10_00)),
            // vcvtph2ps, vcvtps2ph to nearest, and vpmovzxwd
            Self::FromHalfFloats => (MAP_0F38, 0x13, None),
            Self::ToHalfFloats => (MAP_0F3A, 0x1d, Some(0)),
            Self::ExtendShorts => (MAP_0F38, 0x33, None),
            // The 128-bit vmovupd.
            Self::StoreLowerHalf => (MAP_0F, 0x11, None),
            // vpbroadcastd, vpbroadcastq and vbroadcasti128
            Self::LoadWord => (MAP_0F38, 0x58, None),
            Self::LoadPair => (MAP_0F38, 0x59, None),
            Self::LoadHalf => (MAP_0F38, 0x5a, None),
            // vpsllvd, vpsravd and vpsrlvd
            Self::ShiftLeft => (MAP_0F38, 0x47, None),
            Self::ShiftRight => (MAP_0F38, 0x46, None),
            Self::UnsignedShiftRight => (MAP_0F38, 0x45, None),
        };
        (vex.is_256, vex.w) = (self != Self::StoreLowerHalf, self == Self::JoinLowPairs);
        Some(())
    }
}

pub type Constant = [u8; 32];

/// No other constant has these first and third words. In those that shaders choose, the two are equal.
const RAMP: [u32; 2] = [u32::from_le_bytes(*b"ramp"), 0];

/// Stands for the constant whose eight words go up from `first` by `stride`.
pub fn ramp_token(first: u32, stride: u32) -> [u32; 4] {
    [RAMP[0], first, RAMP[1], stride]
}

pub(super) fn whole_constant(half: [u8; 16]) -> Constant {
    let words @ [_, first, _, stride]: [u32; 4] = bytemuck::cast(half);
    if words == ramp_token(first, stride) {
        bytemuck::cast::<[u32; 8], _>(std::array::from_fn(|lane| {
            first.wrapping_add(stride.wrapping_mul(lane as u32))
        }))
    } else {
        bytemuck::cast([half; 2])
    }
}
