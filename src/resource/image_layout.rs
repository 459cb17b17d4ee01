//! Where an image's planes and levels lie in its memory.

use ash::vk;
use smallvec::SmallVec;

use super::{MEMORY_ALIGNMENT, MEMORY_PADDING, SPARSE_BLOCK};
use crate::format::{Codec, Encoding, Format};

/// Enough for an extent of 32768.
pub const MAX_LEVELS: usize = 16;
/// The most that one plane holds, so that generated code can address it with 32-bit offsets.
pub const MAX_PLANE_BYTES: u64 = 1 << 31;
pub const PLANE_ASPECTS: [vk::ImageAspectFlags; 3] =
    [vk::ImageAspectFlags::PLANE_0, vk::ImageAspectFlags::PLANE_1, vk::ImageAspectFlags::PLANE_2];
const ALIGNMENT: u64 = MEMORY_ALIGNMENT as u64;

/// What a `VkImageCreateInfo` says.
#[derive(Clone, Copy, Debug)]
pub struct ImageInfo {
    pub image_type: vk::ImageType,
    pub format: Format,
    pub extent: vk::Extent3D,
    pub levels: u32,
    pub layers: u32,
    pub samples: u32,
    pub tiling: vk::ImageTiling,
    /// Of all aspects, so with the stencil's separate usage.
    pub usage: vk::ImageUsageFlags,
    pub flags: vk::ImageCreateFlags,
    /// Imported host memory has no padding after its end, so the image brings its own.
    pub in_host_memory: bool,
}

/// One level of a plane, with all its slices. Extents count blocks.
#[derive(Clone, Copy, Debug)]
pub struct LevelLayout {
    pub offset: u64,
    pub extent: [u32; 3],
    pub row_pitch: u64,
    pub sample_pitch: u64,
    pub slice_pitch: u64,
}

#[derive(Debug)]
pub struct PlaneLayout {
    /// Empty for a hidden plane of decoded texels.
    pub aspect: vk::ImageAspectFlags,
    /// For a hidden plane, the compressed format that its texels are decoded as.
    pub format: Format,
    pub levels: Vec<LevelLayout>,
    pub size: u64,
}

impl ImageInfo {
    /// In texels.
    pub fn level_extent(&self, level: u32) -> [u32; 3] {
        let vk::Extent3D { width, height, depth } = self.extent;
        [width, height, depth].map(|extent| extent.unbounded_shr(level).max(1))
    }

    /// A sparse image has one opaque range, whatever it asks for.
    pub fn is_disjoint(&self) -> bool {
        self.flags.contains(vk::ImageCreateFlags::DISJOINT)
            && self.format.is_multi_planar()
            && !self.is_sparse()
    }

    pub fn is_sparse(&self) -> bool {
        self.flags.intersects(vk::ImageCreateFlags::SPARSE_BINDING | vk::ImageCreateFlags::SPARSE_RESIDENCY)
    }

    /// Whether it is partially resident, and so lies in tiles rather than rows.
    pub fn is_tiled(&self) -> bool {
        self.flags.contains(vk::ImageCreateFlags::SPARSE_RESIDENCY) && self.can_be_tiled()
    }

    pub(super) fn planes(&self) -> SmallVec<[(vk::ImageAspectFlags, Format); 3]> {
        let mut planes = SmallVec::new();
        match self.format.info().encoding {
            Encoding::DepthStencil { depth } => planes.extend([
                (vk::ImageAspectFlags::DEPTH, depth),
                (vk::ImageAspectFlags::STENCIL, Format::S8_UINT),
            ]),
            _ if self.format.is_multi_planar() => {
                planes.extend(self.format.ycbcr_parts().map(|part| (PLANE_ASPECTS[part.plane], part.format)));
            }
            _ => planes.push((self.format.aspects(), self.format)),
        }
        if self.format.is_compressed() {
            let hidden = [Some(self.format), self.other_decoding()].into_iter().flatten();
            planes.extend(hidden.map(|format| (vk::ImageAspectFlags::empty(), format)));
        }
        planes
    }

    /// The format of the other signedness, if a view may have it: the same blocks decode to other bits.
    fn other_decoding(&self) -> Option<Format> {
        let class = |format: Format| match format.info().encoding {
            Encoding::Compressed { codec: Codec::Bc6Signed | Codec::Bc6Unsigned, channels, .. } => {
                Some((Codec::Bc6Signed, channels))
            }
            Encoding::Compressed { codec: codec @ (Codec::Bc4 | Codec::Eac), channels, .. } => {
                Some((codec, channels))
            }
            _ => None,
        };
        let own = class(self.format).filter(|_| self.flags.contains(vk::ImageCreateFlags::MUTABLE_FORMAT))?;
        Format::ALL.iter().copied().find(|&format| format != self.format && class(format) == Some(own))
    }

    /// A pitch that is a multiple of 1 KiB would map a tile's rows to a few cache sets. Those just above it
    /// move too, since `maintenance4` forbids a smaller image to need more memory than a larger one.
    fn stagger(&self, pitch: u64) -> u64 {
        const PERIOD: u64 = 1024;
        let is_staggered = self.tiling == vk::ImageTiling::OPTIMAL && pitch >= PERIOD;
        if is_staggered { pitch.max(pitch - pitch % PERIOD + ALIGNMENT) } else { pitch }
    }

    fn level_layout(&self, format: Format, halved: [bool; 2], level: u32, offset: u64) -> LevelLayout {
        let [width, height, depth] = self.level_extent(level);
        let [block_width, block_height] =
            [0, 1].map(|axis| format.info().block_extent[axis] << u32::from(halved[axis]));
        let extent = [width.div_ceil(block_width), height.div_ceil(block_height), depth.max(self.layers)];
        let [columns, rows] = [extent[0], extent[1]].map(|count| u64::from(count).next_multiple_of(2));
        let row_bytes = columns * format.bytes() as u64;
        let row_pitch =
            self.stagger(row_bytes.next_multiple_of(if row_bytes > 256 { ALIGNMENT } else { 16 }));
        let sample_pitch = self.stagger(row_pitch.saturating_mul(rows));
        let slice_pitch = sample_pitch.saturating_mul(self.samples.into());
        LevelLayout { offset, extent, row_pitch, sample_pitch, slice_pitch }
    }

    /// Levels follow each other within a plane, and each holds all its slices.
    pub(super) fn layout(&self) -> SmallVec<[PlaneLayout; 2]> {
        let mut end = 0u64;
        let planes = self.planes().into_iter().enumerate().map(|(index, (aspect, format))| {
            let halved = self
                .format
                .ycbcr_parts()
                .find(|part| part.plane == index)
                .map_or([false; 2], |part| part.halved);
            let stored = if aspect.is_empty() { format.decoded() } else { format };
            let start = if self.is_disjoint() { 0 } else { end };
            end = start;
            let levels = (0..self.levels.clamp(1, MAX_LEVELS as u32)).map(|level| {
                let layout = self.level_layout(stored, halved, level, end);
                let size = layout.slice_pitch.saturating_mul(layout.extent[2].into());
                end += size.min(u64::MAX >> 8).next_multiple_of(ALIGNMENT);
                layout
            });
            PlaneLayout { aspect, format, levels: levels.collect(), size: end - start }
        });
        planes.collect()
    }

    /// The bytes of memory that the image needs, or that one plane of a disjoint image does.
    pub fn memory_size(&self, plane: vk::ImageAspectFlags) -> u64 {
        if self.is_tiled() {
            return self.tiled_size();
        }
        let planes = self.layout().into_iter().filter(|it| !self.is_disjoint() || it.aspect == plane);
        let size = planes.map(|plane| plane.size).sum::<u64>();
        match self.is_sparse() {
            true => size.next_multiple_of(SPARSE_BLOCK as u64),
            false => size + if self.in_host_memory { MEMORY_PADDING as u64 } else { 0 },
        }
    }
}
