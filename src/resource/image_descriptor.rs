//! What generated code knows about an image view or a texel buffer.

use std::hash::{Hash, Hasher};

use ash::vk;
use xxhash_rust::xxh3::Xxh3;

use super::Surface;
use super::image_layout::MAX_LEVELS;
use super::packed_key::{FieldReader, pack_fields};
use crate::format::Format;

/// All zeros is the null descriptor.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct ImageDescriptor {
    pub layout: *const ViewLayout,
    pub key: ViewKey,
    /// The same for views whose layouts differ in nothing but their address.
    pub shape: u64,
}

impl ImageDescriptor {
    /// A view has one layout for each of its YCbCr parts. The result is valid while they stay where they are.
    pub(super) fn new(layouts: &[ViewLayout], state: ViewState) -> Self {
        let mut shape = Xxh3::new();
        for layout in layouts {
            (layout.level_count, layout.layer_count, layout.min_lod).hash(&mut shape);
            (layout.extent, layout.pitch, layout.offset).hash(&mut shape);
        }
        Self { layout: layouts.as_ptr(), key: state.pack(), shape: shape.finish() }
    }
}

// SAFETY: a layout never changes once it is made.
unsafe impl Send for ImageDescriptor {}
// SAFETY: as for `Send`.
unsafe impl Sync for ImageDescriptor {}

/// In the order of `VkImageViewType`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ViewType {
    D1,
    D2,
    D3,
    Cube,
    D1Array,
    D2Array,
    CubeArray,
    Buffer,
}

impl ViewType {
    pub const ALL: [Self; 8] = [
        Self::D1,
        Self::D2,
        Self::D3,
        Self::Cube,
        Self::D1Array,
        Self::D2Array,
        Self::CubeArray,
        Self::Buffer,
    ];
}

/// The source of a component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Swizzle {
    R,
    G,
    B,
    A,
    Zero,
    One,
}

impl Swizzle {
    pub const IDENTITY: [Self; 4] = [Self::R, Self::G, Self::B, Self::A];
    const ALL: [Self; 6] = [Self::R, Self::G, Self::B, Self::A, Self::Zero, Self::One];
}

/// A sampler YCbCr conversion. Its swizzle takes the place of the view's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct YcbcrConversion {
    pub model: vk::SamplerYcbcrModelConversion,
    pub narrow_range: bool,
    /// For each axis, whether chroma lies on the even luma texels rather than midway between two.
    pub cosited: [bool; 2],
    pub chroma_filter: vk::Filter,
}

/// How a view's texels are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Storage {
    Rows,
    /// In a partially resident buffer.
    RowWithHoles,
    /// In a partially resident image, stored in this format, which may be compressed.
    Tiles(Format),
}

/// All about a view that changes generated code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ViewState {
    /// As sampled: uncompressed, and of one aspect.
    pub format: Format,
    pub view_type: ViewType,
    pub swizzle: [Swizzle; 4],
    pub samples: u32,
    pub single_level: bool,
    /// Whether it is one texel high, as a look-up table often is.
    pub single_row: bool,
    /// Width, height and depth all are.
    pub power_of_two: bool,
    pub storage: Storage,
    /// With one, the descriptor points at a [`ViewLayout`] for each of the format's YCbCr parts.
    pub conversion: Option<YcbcrConversion>,
}

/// A packed [`ViewState`], or zero for a null descriptor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct ViewKey(pub u64);

impl ViewState {
    pub fn pack(self) -> ViewKey {
        let swizzle = pack_fields(&self.swizzle.map(|swizzle| (swizzle as u32, 3)));
        let conversion = self.conversion.unwrap_or_default();
        let (storage, stored) = match self.storage {
            Storage::Rows => (0, 0),
            Storage::RowWithHoles => (1, 0),
            Storage::Tiles(format) => (2, format as u32),
        };
        ViewKey(pack_fields(&[
            (self.format as u32, 9),
            (self.view_type as u32, 3),
            (swizzle as u32, 12),
            (self.samples, 5),
            (self.single_level.into(), 1),
            (self.single_row.into(), 1),
            (self.power_of_two.into(), 1),
            (storage, 2),
            (stored, 9),
            (self.conversion.is_some().into(), 1),
            (conversion.model.as_raw() as u32, 3),
            (conversion.narrow_range.into(), 1),
            (conversion.cosited[0].into(), 1),
            (conversion.cosited[1].into(), 1),
            (conversion.chroma_filter.as_raw() as u32, 1),
        ]))
    }
}

impl ViewKey {
    /// `None` for a null descriptor.
    pub fn unpack(self) -> Option<ViewState> {
        let mut fields = (self.0 != 0).then_some(FieldReader(self.0))?;
        Some(ViewState {
            format: fields.pick(9, Format::ALL)?,
            view_type: fields.pick(3, &ViewType::ALL)?,
            swizzle: Swizzle::IDENTITY.map(|identity| fields.pick(3, &Swizzle::ALL).unwrap_or(identity)),
            samples: fields.take(5),
            single_level: fields.flag(),
            single_row: fields.flag(),
            power_of_two: fields.flag(),
            storage: match (fields.take(2), fields.pick(9, Format::ALL)?) {
                (0, _) => Storage::Rows,
                (1, _) => Storage::RowWithHoles,
                (_, format) => Storage::Tiles(format),
            },
            conversion: fields.flag().then(|| YcbcrConversion {
                model: vk::SamplerYcbcrModelConversion::from_raw(fields.take(3) as i32),
                narrow_range: fields.flag(),
                cosited: [fields.flag(), fields.flag()],
                chroma_filter: vk::Filter::from_raw(fields.take(1) as i32),
            }),
        })
    }
}

/// The steps into which filters divide a texel.
pub const SUB_TEXELS: u32 = 256;

/// A word for each level, so that each lane can look up its own in one vector. Those past the last level repeat it.
pub type PerLevel<T> = [T; MAX_LEVELS];

/// Where a view's texels lie. Every one is less than 2 GiB after the first.
#[derive(Debug)]
#[repr(C, align(64))]
pub struct ViewLayout {
    /// Width, height, slices (the depth of a 3D view, else its layers, six to a cube) and samples.
    pub extent: [PerLevel<u32>; 4],
    /// The first three of those less one, and times [`SUB_TEXELS`], which generated code needs for each pixel.
    pub last: [PerLevel<u32>; 3],
    pub sub_texel_extent: [PerLevel<f32>; 3],
    /// The bytes from one row, slice and sample to the next.
    pub pitch: [PerLevel<u32>; 3],
    /// From `address` to the view's first layer in the level.
    pub offset: PerLevel<u32>,
    pub address: u64,
    /// By the view's [`Storage`], the address of the directory of holes, or of its `ViewTiles`. Tiles have no use for
    /// the three fields above.
    pub sparse: u64,
    pub level_count: u32,
    /// Six to a cube, and one for a 3D view.
    pub layer_count: u32,
    /// The least level of detail, between the first level and the last, times [`SUB_TEXELS`].
    pub min_lod: u32,
}

impl ViewLayout {
    /// `surfaces` holds at least one level.
    pub(super) fn new(surfaces: &[Surface], view_type: ViewType, min_lod: f32) -> Self {
        let base = &surfaces[0];
        let levels: PerLevel<_> = std::array::from_fn(|level| &surfaces[level.min(surfaces.len() - 1)]);
        let extent: [_; 4] = std::array::from_fn(|axis| {
            levels.map(|level| [level.width, level.height, level.slices, level.samples][axis])
        });
        let pitch = std::array::from_fn(|axis| {
            levels.map(|level| [level.row_pitch, level.slice_pitch, level.sample_pitch][axis] as u32)
        });
        let offset = levels.map(|level| {
            u32::try_from(level.address as u64 - base.address as u64).expect("the levels follow each other")
        });
        let layer_count = if view_type == ViewType::D3 { 1 } else { base.slices };
        let level_count = surfaces.len() as u32;
        let min_lod = ((min_lod * SUB_TEXELS as f32).ceil() as u32).min((level_count - 1) * SUB_TEXELS);
        Self {
            extent,
            last: std::array::from_fn(|axis| extent[axis].map(|extent| extent.wrapping_sub(1))),
            sub_texel_extent: std::array::from_fn(|axis| {
                extent[axis].map(|extent| extent as f32 * SUB_TEXELS as f32)
            }),
            pitch,
            offset,
            address: base.address as u64,
            sparse: 0,
            level_count,
            layer_count,
            min_lod,
        }
    }
}
