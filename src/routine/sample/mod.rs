//! Sampling: from coordinates to a level of detail, to texels, and to their filtered value.

mod bytes;
mod cube;
mod filter;
mod footprint;
mod lod;
mod residency;
mod wrap;
mod ycbcr;

use std::mem::offset_of;

use ash::vk;
use spirv::Dim;

use self::cube::Face;
use self::lod::{Anisotropy, Lod};
use super::image::{CUBE_FACES, Texture, axis_count};
use super::texel::{self, Texel};
use super::view::{SLICES, View};
use crate::resource::{SUB_TEXELS, SamplerDescriptor, SamplerState, TextureDescriptor};
use crate::shader::ir::{Builder, ImageArgs, ImageShape, Type, Value, Values};

/// The precision of positions between texels, and between levels.
const FRACTION_BITS: u32 = SUB_TEXELS.ilog2();
const FRACTION_MASK: u32 = (1 << FRACTION_BITS) - 1;
const FRACTION_SCALE: f32 = (1 << FRACTION_BITS) as f32;

/// One sampling instruction.
pub struct Sampling<'a> {
    b: &'a Builder,
    view: View<'a>,
    state: SamplerState,
    /// The address of the sampler's descriptor.
    descriptor: Value,
    args: &'a ImageArgs,
    /// The `F32` position along each filtered axis, which for a cube is on `face`.
    coords: Values,
    face: Option<Face>,
    /// The layer, or the first face of the cube.
    layer: Value,
}

impl<'a> Sampling<'a> {
    pub fn new(
        b: &'a Builder,
        view: View<'a>,
        texture: Texture,
        shape: ImageShape,
        args: &'a ImageArgs,
    ) -> Self {
        let coordinate = |axis| float_at(b, &args.coords, axis);
        let face = (shape.dim == Dim::DimCube).then(|| Face::select(b, [0, 1, 2].map(coordinate)));
        let (coords, layer_axis, slices_per_layer) = match &face {
            Some(face) => (face.coords(b)[..].into(), 3, CUBE_FACES),
            None => ((0..axis_count(shape)).map(coordinate).collect(), axis_count(shape), 1),
        };
        let mut layer = b.value(0);
        if shape.arrayed {
            let last = b.max(b.sub(b.udiv(view.base_level().extent(SLICES), slices_per_layer), 1), 0);
            let nearest = b.round_to_int(b.clamp(coordinate(layer_axis), 0.0, b.convert(last, Type::F32)));
            layer = b.mul(nearest, slices_per_layer);
        }
        let state = effective_state(texture.sampler.unpack(), view, face.is_some());
        Self { b, view, state, descriptor: texture.descriptors[1], args, coords, face, layer }
    }

    /// A field of the [`SamplerDescriptor`].
    fn parameter(&self, ty: Type, offset: usize) -> Value {
        self.b.field(ty, self.descriptor, offset_of!(TextureDescriptor, sampler) + offset)
    }

    fn border(&self) -> Texel {
        if self.state.has_integer_white_border && self.view.state.format.is_wide() {
            return [1, 0, 0, 0].map(|word| self.b.value(word));
        }
        [0, 4, 8, 12].map(|offset| self.parameter(Type::I32, offset_of!(SamplerDescriptor, border) + offset))
    }

    pub fn sample(&self) -> Texel {
        let (b, lod, format) = (self.b, self.lod(), self.view.state.format);
        let filtered = match &lod.anisotropy {
            Some(anisotropy) => self.sample_along(anisotropy, &lod),
            None => self.sample_levels(&self.coords, &lod),
        };
        let absent = texel::absent(b, format);
        self.view.swizzle(std::array::from_fn(|index| match format.channels()[index] {
            Some(channel) if self.filters_bytes() => b.mul(filtered[index], bytes::scale(channel)),
            Some(channel) if self.filters_steps() => texel::normalize(b, channel, filtered[index]),
            Some(_) => filtered[index],
            None if format.is_wide() => filtered[index],
            None => absent[index],
        }))
    }

    pub fn gather(&self, component: usize) -> Texel {
        let level = self.view.base_level();
        let footprint = self.footprint(level, &self.coords, self.b.value(true));
        let (b, is_present) = (self.b, self.view.has_level(self.b.value(0)));
        let hide =
            |words: Values| words.into_iter().map(|word| b.select(is_present, word, 0)).collect::<Values>();
        let words = self.load_square(&footprint, 0).map(hide);
        [2, 3, 1, 0].map(|corner| self.view.swizzle(self.decode(&words[corner]))[component % 4])
    }

    /// Averages samples along the longer axis of the pixel's footprint.
    fn sample_along(&self, Anisotropy { count, axis }: &Anisotropy, lod: &Lod) -> Texel {
        let b = self.b;
        let start = match self.state.reduction {
            vk::SamplerReductionMode::MIN => f32::INFINITY,
            vk::SamplerReductionMode::MAX => f32::NEG_INFINITY,
            _ => 0.0,
        };
        let (taken, means) = (b.variable(0.0), [start; 4].map(|start| b.variable(start)));
        let spacing = b.div(1.0, b.add(*count, 1.0));
        b.repeat(|done| {
            let ordinal = b.add(b.get(taken), 1.0);
            let along = b.fma(ordinal, spacing, -0.5);
            let moved = |(&center, &step)| {
                let coordinate = b.fma(step, along, center);
                if self.face.is_some() { cube::keep_on_face(b, coordinate) } else { coordinate }
            };
            let coords: Values = self.coords.iter().zip(axis).map(moved).collect();
            for (mean, value) in means.into_iter().zip(self.sample_levels(&coords, lod)) {
                let next = self.reduce(b.get(mean), value, b.div(1.0, ordinal));
                b.set(mean, b.select(b.le(ordinal, *count), next, b.get(mean)));
            }
            b.set(taken, ordinal);
            // No lane is switched off, as a derivative may read it.
            b.jump_if(b.not(b.any(b.lt(ordinal, *count))), done);
        });
        means.map(|mean| b.get(mean))
    }

    fn sample_levels(&self, coords: &[Value], lod: &Lod) -> Texel {
        let b = self.b;
        if self.state.mipmap_mode != vk::SamplerMipmapMode::LINEAR {
            let nearest = b.ushr(b.add(lod.level, FRACTION_MASK / 2), FRACTION_BITS);
            return self.filter(&self.footprint(self.view.level(nearest), coords, lod.is_linear));
        }
        let levels = [0, FRACTION_MASK].map(|rounding| b.ushr(b.add(lod.level, rounding), FRACTION_BITS));
        // Ahead of the branch, the second footprint overlaps the first, and textures of one shape share both.
        let [finer, coarser] =
            levels.map(|level| self.footprint(self.view.level(level), coords, lod.is_linear));
        let (finer, weight) = (self.filter(&finer), fraction(b, lod.level));
        // A lane that lies exactly on a level reads it twice if another lane needs two, which must not spoil an infinity.
        let is_between = b.ne(levels[0], levels[1]);
        let mix = |(&finer, coarser)| {
            b.select(b.or(is_between, self.filters_bytes()), self.reduce(finer, coarser, weight), finer)
        };
        let mixed = || finer.iter().zip(self.filter(&coarser)).map(mix).collect();
        let texel = b.choose(b.any(is_between), mixed, || finer[..].into());
        std::array::from_fn(|index| texel[index])
    }
}

/// What is left of a sampler's state once the view has had its say.
fn effective_state(mut state: SamplerState, view: View, is_cube: bool) -> SamplerState {
    if view.state.format.is_integer() {
        (state.min_filter, state.mag_filter) = (vk::Filter::NEAREST, vk::Filter::NEAREST);
        (state.mipmap_mode, state.anisotropic) = (vk::SamplerMipmapMode::NEAREST, false);
    }
    if is_cube && !state.non_seamless_cube {
        state.address_modes = [vk::SamplerAddressMode::CLAMP_TO_EDGE; 3];
    }
    state
}

fn float_at(b: &Builder, values: &[Value], index: usize) -> Value {
    values.get(index).map_or(b.value(0.0), |&value| b.as_float(value))
}

/// The part of a fixed-point number after the point, as an `F32`.
fn fraction(b: &Builder, fixed: Value) -> Value {
    b.mul(b.convert(b.and(fixed, FRACTION_MASK), Type::F32), 1.0 / FRACTION_SCALE)
}
