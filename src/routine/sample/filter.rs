//! Filters within one level.

use std::array;

use ash::vk;

use super::footprint::Footprint;
use super::{FRACTION_MASK, Sampling, bytes, fraction};
use crate::format::Numeric;
use crate::resource::SUB_TEXELS;
use crate::routine::compare::compare;
use crate::routine::texel::{self, Texel};
use crate::routine::view::SLICES;
use crate::shader::ir::{Op, PackedOp, Type, Value};

impl Sampling<'_> {
    fn is_ever_linear(&self) -> bool {
        [self.state.min_filter, self.state.mag_filter].contains(&vk::Filter::LINEAR)
    }

    fn is_average(&self) -> bool {
        self.state.reduction == vk::SamplerReductionMode::WEIGHTED_AVERAGE
    }

    /// If so, the results of [`Self::filter`] have yet to be multiplied by [`bytes::scale`].
    pub(super) fn filters_bytes(&self) -> bool {
        let is_plain = self.is_ever_linear() && self.is_average() && self.args.reference.is_none();
        is_plain && bytes::can_filter(self.view.state.format)
    }

    /// If so, the results of [`Self::filter`] count a channel's steps, so that they are divided only once.
    pub(super) fn filters_steps(&self) -> bool {
        let mut channels = self.view.state.format.channels().into_iter().flatten();
        let is_normalized =
            channels.all(|channel| matches!(channel.numeric, Numeric::Unorm | Numeric::Snorm));
        is_normalized && self.is_ever_linear() && self.args.reference.is_none() && !self.filters_bytes()
    }

    /// Whether both texels of a row fit in a word, where one instruction weighs them.
    fn filters_shorts(&self) -> bool {
        let format = self.view.state.format;
        let is_one_short =
            format.bytes() == 2 && format.channels()[0].is_some_and(|channel| channel.bits == 16);
        is_one_short && self.filters_steps() && self.is_average()
    }

    pub(super) fn filter(&self, footprint: &Footprint) -> Texel {
        if !self.is_ever_linear() {
            return self.decode(&self.load_nearest(footprint));
        }
        let near = self.filter_square(footprint, 0);
        match footprint.positions.get(SLICES) {
            Some(&position) => self.blend(near, self.filter_square(footprint, 1), position),
            None => near,
        }
    }

    fn filter_square(&self, footprint: &Footprint, step: u32) -> Texel {
        if self.filters_shorts() {
            return self.filter_shorts(footprint, step);
        }
        let square = self.load_square(footprint, step);
        let (x, y) = (footprint.positions[0], footprint.positions.get(1).copied());
        if self.filters_bytes() {
            return bytes::filter(self.b, self.view.state.format, &square, [x, y.unwrap_or(self.b.value(0))]);
        }
        let decode = |words: &[Value]| {
            let (channels, decoded) = (self.view.state.format.channels(), self.decode(words));
            let steps = |index: usize| {
                Some(texel::steps(self.b, channels[index].filter(|_| self.filters_steps())?, words))
            };
            array::from_fn(|index| steps(index).unwrap_or(decoded[index]))
        };
        let row = |left: usize| self.blend(decode(&square[left]), decode(&square[left + 1]), x);
        y.map_or_else(|| row(0), |y| self.blend(row(0), row(2), y))
    }

    /// Gives the bits that [`Self::blend`] would, as 16 bits times 8 are exact in a float.
    fn filter_shorts(&self, footprint: &Footprint, step: u32) -> Texel {
        let (b, format) = (self.b, self.view.state.format);
        let square = self.load_rows(footprint, step, b.value(false));
        let right = b.select(footprint.is_narrow, 0, b.and(footprint.positions[0], FRACTION_MASK));
        let weights = b.add(b.sub(b.shl(right, 16), right), SUB_TEXELS);
        let row = |left: usize| {
            let (first, second) = (square[left][0], square[left + 1][0]);
            let pair = match b.with_constant(second, Op::UShr) {
                Some((both, 16)) if both == first => both,
                _ => b.packed(PackedOp::Merge, &[first, b.shl(second, 16)]),
            };
            let weigh = |pair| b.packed(PackedOp::Dot, &[pair, weights]);
            let sum = match format.channels()[0].map(|channel| channel.numeric) {
                Some(Numeric::Snorm) => weigh(b.packed(PackedOp::Max, &[pair, b.value(0x8001_8001_u32)])),
                _ => b.add(weigh(b.xor(pair, 0x8000_8000_u32)), 0x8000 * SUB_TEXELS),
            };
            b.convert(sum, Type::F32)
        };
        let sum = footprint
            .positions
            .get(1)
            .map_or_else(|| row(0), |&y| self.reduce(row(0), row(2), fraction(b, y)));
        let mut texel = texel::absent(b, format);
        texel[0] = b.mul(sum, 1.0 / SUB_TEXELS as f32);
        texel
    }

    /// Decodes a texel, and compares it if the instruction has a reference.
    pub(super) fn decode(&self, words: &[Value]) -> Texel {
        let (b, format) = (self.b, self.view.state.format);
        let mut texel = texel::decode(b, format, words);
        if let (Some(reference), Some(channel)) = (self.args.reference, format.channels()[0])
            && !format.is_integer()
        {
            // Rounded as the depth test would round it, the reference compares with texels as they are stored.
            let reference = b.as_float(reference);
            let [reference, stored] = match channel.numeric {
                Numeric::Unorm => [
                    texel::encode_unorm(b, channel.bits, b.clamp(reference, 0.0, 1.0)),
                    texel::field(b, channel, words),
                ],
                _ => [reference, texel[0]],
            };
            let passed = compare(b, self.state.compare.unwrap_or(vk::CompareOp::ALWAYS), reference, stored);
            texel[0] = b.select(passed, 1.0, 0.0);
        }
        texel
    }

    /// Joins two neighbours. The fraction of `position` is the second's weight.
    fn blend(&self, first: Texel, second: Texel, position: Value) -> Texel {
        let b = self.b;
        let weight = fraction(b, position);
        // A neighbour without weight must not show: not as an extreme, nor as an infinity beside a nearest texel.
        let may_show = !self.is_average() || self.state.min_filter != self.state.mag_filter;
        let is_hidden = b.and(may_show, b.eq(b.and(position, FRACTION_MASK), 0));
        array::from_fn(|index| match (first[index], second[index]) {
            (first, second) if first == second => first,
            (first, second) => b.select(is_hidden, first, self.reduce(first, second, weight)),
        })
    }

    pub(super) fn reduce(&self, first: Value, second: Value, weight: Value) -> Value {
        let b = self.b;
        match self.state.reduction {
            vk::SamplerReductionMode::MIN => b.min(first, second),
            vk::SamplerReductionMode::MAX => b.max(first, second),
            _ => b.fma(b.sub(second, first), weight, first),
        }
    }
}
