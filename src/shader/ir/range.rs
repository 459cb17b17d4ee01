//! Upper bounds on `I32` values, which remove bounds checks and make unsigned operations cheaper.

use super::{Builder, Op, Type, Value};

impl Builder {
    /// The most that `op` can give in any lane, read as unsigned.
    pub(super) fn result_max(&self, op: &Op, args: &[Value]) -> u32 {
        let max = |index: usize| self.max_of(args[index]);
        let constant = |index: usize| self.constant_bits(args[index]).map(|bits| bits as u32);
        let is_signed_too = |index: usize| max(index) <= i32::MAX as u32;
        let bound = match op {
            Op::Add => max(0).checked_add(max(1)),
            Op::Mul => max(0).checked_mul(max(1)),
            Op::And => {
                Some(max(0).min(max(1)).min(self.possible_bits(args[0]) & self.possible_bits(args[1])))
            }
            Op::UMin => Some(max(0).min(max(1))),
            Op::Or | Op::Xor => u32::MAX.checked_shr((max(0) | max(1)).leading_zeros()),
            Op::UMax => Some(max(0).max(max(1))),
            Op::Min if is_signed_too(0) && is_signed_too(1) => Some(max(0).min(max(1))),
            Op::Max if is_signed_too(0) && is_signed_too(1) => Some(max(0).max(max(1))),
            Op::Max if is_signed_too(0) || is_signed_too(1) => Some(i32::MAX as u32),
            Op::Select => Some(max(1).max(max(2))),
            Op::Shl => constant(1).and_then(|count| max(0).checked_mul(1 << (count % 32))),
            Op::UShr => Some(max(0) >> (constant(1).unwrap_or(0) % 32)),
            Op::UDiv => constant(1).and_then(|divisor| max(0).checked_div(divisor)),
            Op::URem => Some(max(0).min(constant(1).unwrap_or(0).wrapping_sub(1))),
            Op::PopCount | Op::LeadingZeros | Op::TrailingZeros => Some(self.type_of(args[0]).bits()),
            Op::PermuteBytes(pattern) => {
                Some(u32::from_le_bytes(pattern.map(|i| if i < 4 { 0xFF } else { 0 })))
            }
            Op::Ramp(stride) => stride.checked_mul(self.lanes() - 1),
            Op::ToHalf | Op::PackHalf => Some(0xffff),
            Op::Ballot => Some(self.all_lanes()),
            Op::ReadLane | Op::Shuffle | Op::ShuffleXor(_) | Op::QuadSwizzle(_) => Some(max(0)),
            Op::JoinQuads => (0..args.len()).map(max).max(),
            Op::Load(access) if access.element_bytes < 4 => Some((1 << (8 * access.element_bytes)) - 1),
            Op::LoadQuad(bytes) if *bytes < 4 => Some((1 << (8 * bytes)) - 1),
            _ => None,
        };
        bound.unwrap_or(u32::MAX)
    }

    /// The bits that an `I32` may have set.
    pub(super) fn possible_bits(&self, value: Value) -> u32 {
        let low_zeros = self.with_constant(value, Op::Shl).map_or(0, |(_, count)| count % 32);
        let up_to_max = u32::MAX.checked_shr(self.max_of(value).leading_zeros()).unwrap_or(0);
        self.constant_bits(value).map_or(up_to_max >> low_zeros << low_zeros, |bits| bits as u32)
    }

    /// Whether `value` is an `I32` that means the same signed and unsigned.
    pub(super) fn is_non_negative(&self, value: Value) -> bool {
        self.type_of(value) == Type::I32 && self.max_of(value) <= i32::MAX as u32
    }
}
