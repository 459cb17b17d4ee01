//! From a coordinate to texel indices along one axis.

use ash::vk::SamplerAddressMode as Mode;

use super::{FRACTION_BITS, FRACTION_SCALE, Sampling};
use crate::resource::Image;
use crate::routine::rounding::{SIGNED_ORIGIN, UNSIGNED_ORIGIN};
use crate::routine::view::Level;
use crate::shader::ir::{Type, Value};

/// Past any edge, yet within an `I32` whatever the texel offset.
const FAR: f32 = (1 << 30) as f32;

/// An index that is within the level in every lane, whatever the coordinate.
#[derive(Clone, Copy)]
pub struct Wrapped {
    pub index: Value,
    /// Where the border takes the texel's place.
    pub is_border: Value,
}

impl Sampling<'_> {
    pub(super) fn is_periodic(&self, axis: usize) -> bool {
        matches!(self.state.address_modes[axis], Mode::REPEAT | Mode::MIRRORED_REPEAT)
    }

    fn texel_offset(&self, axis: usize) -> Value {
        self.args.offset.get(axis).copied().unwrap_or(self.b.value(0))
    }

    /// The index of the texel that holds the coordinate, not yet wrapped.
    pub(super) fn nearest_index(&self, level: Level, axis: usize, coordinate: Value) -> Value {
        let b = self.b;
        let scaled =
            if self.state.unnormalized { coordinate } else { b.mul(coordinate, level.float_extent(axis)) };
        // Conversion turns what is too large into the lowest integer, which is past the wrong edge.
        let position = if self.is_periodic(axis) { scaled } else { b.min(scaled, FAR) };
        b.add(b.convert(b.floor(position), Type::I32), self.texel_offset(axis))
    }

    /// The position in fixed point, counted from the centre of the first texel, and not yet wrapped.
    pub(super) fn linear_position(&self, level: Level, axis: usize, coordinate: Value) -> Value {
        const _: () = assert!(Image::MAX_EXTENT as f32 * FRACTION_SCALE <= SIGNED_ORIGIN - UNSIGNED_ORIGIN);
        let b = self.b;
        let coordinate = match self.state.address_modes[axis] {
            Mode::REPEAT => b.sub(coordinate, b.floor(coordinate)),
            Mode::MIRRORED_REPEAT => b.fma(b.round_even(b.mul(coordinate, 0.5)), -2.0, coordinate),
            _ => coordinate,
        };
        let scale =
            if self.state.unnormalized { b.value(FRACTION_SCALE) } else { level.sub_texel_extent(axis) };
        let sum = b.fma(coordinate, scale, SIGNED_ORIGIN - FRACTION_SCALE / 2.0);
        // Far outside the level the bits no longer count sub-texels, but while positive they stay on the right side.
        let bits = b.as_int(if self.is_periodic(axis) { sum } else { b.max(sum, 0.0) });
        let position = if self.wraps_by_mask(axis) { bits } else { b.sub(bits, SIGNED_ORIGIN.to_bits()) };
        b.add(position, b.shl(self.texel_offset(axis), FRACTION_BITS))
    }

    /// An index that wraps to the same texel, brought into the level where that takes one instruction.
    pub(super) fn wrap_cheaply(&self, level: Level, axis: usize, index: Value) -> Value {
        if self.wraps_by_mask(axis) { self.b.and(index, level.last(axis)) } else { index }
    }

    pub(super) fn wraps_by_mask(&self, axis: usize) -> bool {
        self.state.address_modes[axis] == Mode::REPEAT && self.view.state.power_of_two
    }

    pub(super) fn wrap(&self, level: Level, axis: usize, index: Value) -> Wrapped {
        let (b, last) = (self.b, level.last(axis));
        let mut is_border = b.value(false);
        let index = match self.state.address_modes[axis] {
            Mode::REPEAT => self.modulo(index, level.extent(axis)),
            Mode::MIRRORED_REPEAT => {
                let period = b.shl(level.extent(axis), 1);
                let forwards = self.modulo(index, period);
                b.min(forwards, b.sub(b.sub(period, 1), forwards))
            }
            Mode::CLAMP_TO_BORDER => {
                is_border = b.ult(last, index);
                b.umin(index, last)
            }
            Mode::MIRROR_CLAMP_TO_EDGE => b.min(b.xor(index, b.shr(index, 31)), last),
            _ => b.clamp(index, 0, last),
        };
        Wrapped { index, is_border }
    }

    fn modulo(&self, index: Value, period: Value) -> Value {
        let (b, last) = (self.b, self.b.sub(period, 1));
        if self.view.state.power_of_two {
            return b.and(index, last);
        }
        let periods = b.floor(b.div(b.convert(index, Type::F32), b.convert(period, Type::F32)));
        b.umin(b.sub(index, b.mul(b.convert(periods, Type::I32), period)), last)
    }
}
