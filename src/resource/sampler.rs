//! Samplers, and what generated code knows about them.

use ash::vk;

use super::packed_key::{FieldReader, pack_fields};

/// A `VkSampler`.
#[derive(Debug)]
pub struct Sampler {
    pub descriptor: SamplerDescriptor,
}

impl Sampler {
    pub const MAX_ANISOTROPY: f32 = 16.0;
    pub const MAX_LOD_BIAS: f32 = 16.0;
}

/// All zeros is the null descriptor.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct SamplerDescriptor {
    pub key: SamplerKey,
    pub lod_bias: f32,
    pub min_lod: f32,
    pub max_lod: f32,
    /// One, unless the state is anisotropic.
    pub max_anisotropy: f32,
    /// Red, green, blue and alpha as integers or as the bits of floats, before the view's swizzle. It is
    /// neither clamped to the format's range nor cut to its channels.
    pub border: [u32; 4],
}

/// All about a sampler that changes generated code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct SamplerState {
    pub mag_filter: vk::Filter,
    pub min_filter: vk::Filter,
    pub mipmap_mode: vk::SamplerMipmapMode,
    pub address_modes: [vk::SamplerAddressMode; 3],
    pub compare: Option<vk::CompareOp>,
    pub reduction: vk::SamplerReductionMode,
    pub unnormalized: bool,
    pub anisotropic: bool,
    pub non_seamless_cube: bool,
    /// A 64-bit channel takes two words of any other border, as of a clear value.
    pub has_integer_white_border: bool,
}

/// A packed [`SamplerState`], or zero for a null descriptor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct SamplerKey(pub u64);

impl SamplerState {
    pub fn pack(self) -> SamplerKey {
        let address_modes = pack_fields(&self.address_modes.map(|mode| (mode.as_raw() as u32, 3)));
        SamplerKey(pack_fields(&[
            (self.mag_filter.as_raw() as u32, 1),
            (self.min_filter.as_raw() as u32, 1),
            (self.mipmap_mode.as_raw() as u32, 1),
            (address_modes as u32, 9),
            (self.compare.map_or(0, |op| op.as_raw() as u32 + 1), 4),
            (self.reduction.as_raw() as u32, 2),
            (self.unnormalized.into(), 1),
            (self.anisotropic.into(), 1),
            (self.non_seamless_cube.into(), 1),
            (self.has_integer_white_border.into(), 1),
        ]))
    }
}

impl SamplerKey {
    /// A null descriptor gives the default state: nearest and repeating.
    pub fn unpack(self) -> SamplerState {
        let mut fields = FieldReader(self.0);
        SamplerState {
            mag_filter: vk::Filter::from_raw(fields.take(1) as i32),
            min_filter: vk::Filter::from_raw(fields.take(1) as i32),
            mipmap_mode: vk::SamplerMipmapMode::from_raw(fields.take(1) as i32),
            address_modes: std::array::from_fn(|_| vk::SamplerAddressMode::from_raw(fields.take(3) as i32)),
            compare: fields.take(4).checked_sub(1).map(|op| vk::CompareOp::from_raw(op as i32)),
            reduction: vk::SamplerReductionMode::from_raw(fields.take(2) as i32),
            unnormalized: fields.flag(),
            anisotropic: fields.flag(),
            non_seamless_cube: fields.flag(),
            has_integer_white_border: fields.flag(),
        }
    }
}
