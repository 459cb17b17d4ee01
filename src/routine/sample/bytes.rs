//! Bilinear filtering of 8-bit unorm and sRGB formats, in packed 16-bit integers.

use std::array;

use super::FRACTION_BITS;
use super::footprint::Square;
use crate::format::{Channel, Format, Numeric};
use crate::routine::texel::{self, Texel, srgb};
use crate::shader::ir::{Builder, PackedOp, Type, Value};

/// The four weights add up to exactly two to this power, so equal texels filter to their own value.
const WEIGHT_BITS: u32 = 14;
const ZERO: u8 = 4;

pub fn can_filter(format: Format) -> bool {
    format
        .channels()
        .into_iter()
        .flatten()
        .all(|channel| matches!((channel.bits, channel.numeric), (8, Numeric::Unorm | Numeric::Srgb)))
}

/// From a channel's weighted sum to its normalised value.
pub fn scale(channel: Channel) -> f32 {
    let extra_bits = if channel.numeric == Numeric::Srgb { srgb::PACKED_SHIFT } else { 0 };
    1.0 / (255 << WEIGHT_BITS << extra_bits) as f32
}

/// The weighted sums, as `F32`s. The positions' fractions are the weights of the right and bottom texels.
pub fn filter(b: &Builder, format: Format, square: &Square, positions: [Value; 2]) -> Texel {
    let weights = row_weights(b, positions);
    let absent = texel::absent(b, format);
    array::from_fn(|index| {
        let Some(channel) = format.channels()[index] else { return absent[index] };
        let [top, bottom] = [0, 1].map(|row| {
            let pair = side_by_side(b, square[2 * row][0], square[2 * row + 1][0], channel.offset / 8);
            let pair = if channel.numeric == Numeric::Srgb { srgb::to_packed_linear(b, pair) } else { pair };
            b.packed(PackedOp::Dot, &[pair, weights[row]])
        });
        b.convert(b.add(top, bottom), Type::F32)
    })
}

/// For each row, the weight of the left texel in the low half and that of the right one in the high half.
fn row_weights(b: &Builder, [x, y]: [Value; 2]) -> [Value; 2] {
    let step = 1u32 << (WEIGHT_BITS - FRACTION_BITS);
    let both = b.permute_bytes(x, [0, ZERO, 0, ZERO]);
    let shift = b.packed(PackedOp::Mul, &[both, b.value(step << 16 | step.wrapping_neg() & 0xffff)]);
    let columns = b.packed(PackedOp::Add, &[shift, b.value(1 << WEIGHT_BITS)]);
    let down = b.packed(PackedOp::UShr(1), &[b.permute_bytes(y, [ZERO, 0, ZERO, 0])]);
    let bottom = b.packed(PackedOp::MulRound, &[columns, down]);
    [b.packed(PackedOp::Sub, &[columns, bottom]), bottom]
}

/// One byte of each word, as the two halves of another. Neighbouring bytes share most of the work.
fn side_by_side(b: &Builder, left: Value, right: Value, byte: u32) -> Value {
    let aligned = if byte < 2 { [left, b.shl(right, 16)] } else { [b.ushr(left, 16), right] };
    let halves = b.packed(PackedOp::Merge, &aligned);
    if byte.is_multiple_of(2) { b.and(halves, 0x00ff_00ff) } else { b.packed(PackedOp::UShr(8), &[halves]) }
}
