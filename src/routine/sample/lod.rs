//! The level of detail.

use std::f32::consts::SQRT_2;
use std::mem::offset_of;

use ash::vk;

use super::{FRACTION_BITS, FRACTION_SCALE, Sampling, float_at};
use crate::resource::{Sampler, SamplerDescriptor};
use crate::routine::texel::{FLOAT_EXPONENT_BIAS, FLOAT_MANTISSA_BITS, Texel};
use crate::shader::ir::{Builder, Type, Value, Values};

pub struct Lod {
    /// In fixed point, between the view's first level and its last.
    pub level: Value,
    /// Whether the filter that applies is linear.
    pub is_linear: Value,
    pub anisotropy: Option<Anisotropy>,
}

pub struct Anisotropy {
    /// How many samples to take, as an `F32`.
    pub count: Value,
    /// The longer of the two gradients.
    pub axis: Values,
}

impl Sampling<'_> {
    pub(super) fn lod(&self) -> Lod {
        let b = self.b;
        let (unclamped, anisotropy) = self.biased_lod();
        let [min_is_linear, mag_is_linear] =
            [self.state.min_filter, self.state.mag_filter].map(|filter| filter == vk::Filter::LINEAR);
        let is_linear = if min_is_linear == mag_is_linear {
            b.value(min_is_linear)
        } else {
            let [low, high] = self.lod_range();
            let lod = b.clamp(unclamped, low, high);
            if min_is_linear { b.gt(lod, 0) } else { b.le(lod, 0) }
        };
        Lod { level: self.clamp_to_levels(unclamped), is_linear, anisotropy }
    }

    pub fn query_lod(&self) -> Texel {
        let b = self.b;
        let (unclamped, _) = self.biased_lod();
        let [mut level, lod] = [self.clamp_to_levels(unclamped), unclamped]
            .map(|x| b.mul(b.convert(x, Type::F32), 1.0 / FRACTION_SCALE));
        if self.state.mipmap_mode == vk::SamplerMipmapMode::NEAREST {
            level = b.sub(b.ceil(b.add(level, 0.5)), 1.0);
        }
        [level, lod, b.value(0), b.value(0)]
    }

    /// From an `F32` level of detail to the fixed point in which all those below are.
    fn to_fixed(&self, lod: Value) -> Value {
        const FARTHEST: f32 = 4096.0;
        self.b.round_to_int(self.b.mul(self.b.clamp(lod, -FARTHEST, FARTHEST), FRACTION_SCALE))
    }

    fn lod_range(&self) -> [Value; 2] {
        let b = self.b;
        let low = self.parameter(Type::F32, offset_of!(SamplerDescriptor, min_lod));
        let low = self.args.min_lod.map_or(low, |min_lod| b.max(b.as_float(min_lod), low));
        [low, self.parameter(Type::F32, offset_of!(SamplerDescriptor, max_lod))]
            .map(|limit| self.to_fixed(limit))
    }

    fn clamp_to_levels(&self, lod: Value) -> Value {
        let b = self.b;
        if self.view.state.single_level {
            return b.value(0);
        }
        // Narrowing the range first leaves one clamp in the pixel loop.
        let last = b.shl(b.sub(self.view.level_count(), 1), FRACTION_BITS);
        let [low, high] = self.lod_range().map(|limit| b.clamp(limit, self.view.min_lod(), last));
        b.clamp(lod, low, high)
    }

    fn biased_lod(&self) -> (Value, Option<Anisotropy>) {
        let b = self.b;
        let mut bias = self.parameter(Type::F32, offset_of!(SamplerDescriptor, lod_bias));
        if let Some(shader_bias) = self.args.bias {
            bias =
                b.clamp(b.add(b.as_float(shader_bias), bias), -Sampler::MAX_LOD_BIAS, Sampler::MAX_LOD_BIAS);
        }
        if let Some(lod) = self.args.lod {
            return (self.to_fixed(b.add(b.as_float(lod), bias)), None);
        }
        let (logarithm, anisotropy) = self.log_of_scale();
        (b.add(logarithm, self.to_fixed(b.sub(bias, LOGARITHM_BIAS))), anisotropy)
    }

    /// The [`log_of_root`] for how many texels of the first level one sample spans.
    fn log_of_scale(&self) -> (Value, Option<Anisotropy>) {
        let b = self.b;
        if self.args.ddx.is_empty() && self.face.is_none() && !self.state.anisotropic {
            // Lanes 1 and 2 work on the two gradients side by side.
            let steps: Values = self.coords.iter().map(|&x| b.sub(x, b.quad_swizzle(x, [0; 4]))).collect();
            let lengths = self.squared_length(&steps);
            let longer = b.max(lengths, b.quad_swizzle(lengths, [2; 4]));
            return (self.quad_lane(log_of_root(b, longer), 1), None);
        }
        let [along_x, along_y] =
            [(&self.args.ddx, 1), (&self.args.ddy, 2)].map(|(given, lane)| self.gradient(given, lane));
        let lengths = [self.squared_length(&along_x), self.squared_length(&along_y)];
        let (longer, shorter) = (b.max(lengths[0], lengths[1]), b.min(lengths[0], lengths[1]));
        if !self.state.anisotropic {
            return (log_of_root(b, longer), None);
        }
        // Samples less than a texel apart would add nothing.
        let limit = self.parameter(Type::F32, offset_of!(SamplerDescriptor, max_anisotropy));
        let ratio = b.clamp(
            b.sqrt(b.div(longer, b.max(shorter, 1.0))),
            1.0,
            b.clamp(limit, 1.0, Sampler::MAX_ANISOTROPY),
        );
        let x_is_longer = b.gt(lengths[0], lengths[1]);
        let axis = along_x.iter().zip(along_y).map(|(&x, y)| b.select(x_is_longer, x, y)).collect();
        // Rounding noise must not double the work on a surface that faces the viewer.
        let count = b.ceil(b.sub(ratio, 1.0 / 16.0));
        (log_of_root(b, b.div(longer, b.mul(ratio, ratio))), Some(Anisotropy { count, axis }))
    }

    /// One lane's value for its whole quad, which is uniform if there is only one quad.
    fn quad_lane(&self, value: Value, lane: u8) -> Value {
        let b = self.b;
        if b.lanes() == 4 { b.read_lane(value, u32::from(lane)) } else { b.quad_swizzle(value, [lane; 4]) }
    }

    /// How `coords` change, as the shader says, or else from the quad's first lane to `lane`.
    fn gradient(&self, given: &[Value], lane: u8) -> Values {
        let b = self.b;
        let change = |axis| {
            let coordinate = float_at(b, &self.args.coords, axis);
            if given.is_empty() {
                b.sub(b.quad_swizzle(coordinate, [lane; 4]), b.quad_swizzle(coordinate, [0; 4]))
            } else {
                float_at(b, given, axis)
            }
        };
        let gradient: Values = match &self.face {
            Some(face) => face.gradient(b, [0, 1, 2].map(change))[..].into(),
            None => (0..self.coords.len()).map(change).collect(),
        };
        gradient
            .into_iter()
            .map(|value| if given.is_empty() { self.quad_lane(value, 0) } else { value })
            .collect()
    }

    fn squared_length(&self, gradient: &[Value]) -> Value {
        let (b, level) = (self.b, self.view.base_level());
        let in_texels = |axis: usize| b.mul(gradient[axis], level.float_extent(axis));
        let first = in_texels(0);
        (1..gradient.len()).map(in_texels).fold(b.mul(first, first), |sum, step| b.fma(step, step, sum))
    }
}

const LOGARITHM_BIAS: f32 = (2 * FLOAT_EXPONENT_BIAS + 1) as f32 / 4.0;

/// `log2(sqrt(square)) + LOGARITHM_BIAS`, in fixed point. It is exact at powers of two, and elsewhere within 1/64.
///
/// A float's bits are a piecewise linear logarithm. Two that bend half an octave apart cancel half of that error.
fn log_of_root(b: &Builder, square: Value) -> Value {
    const DROPPED: u32 = FLOAT_MANTISSA_BITS + 2 - FRACTION_BITS;
    const OFFSET: u32 = 2_f32.to_bits() - SQRT_2.to_bits() + (1 << (DROPPED - 1));
    let sum = b.add(b.as_int(square), b.as_int(b.mul(square, SQRT_2)));
    b.ushr(b.add(sum, OFFSET), DROPPED)
}
