//! Where the texels of a partially resident image lie among its sparse blocks.
//!
//! Each level is cut into row-linear *tiles*, whose sides are powers of two. Outside the mip tail a tile has the
//! standard shape and is one block. The tail has the levels that fit in one such tile without filling it. Its tiles
//! shrink with the level, so several share a block, and none spans two.
//!
//! A texel of 3, 6 or 12 bytes takes the shape of the next power of two, and leaves the end of each tile unused.

use ash::vk;

use super::SPARSE_BLOCK;
use crate::format::Format;
use crate::resource::ImageInfo;
use crate::resource::image_layout::PlaneLayout;

const BLOCK_BITS: u32 = SPARSE_BLOCK.ilog2();

/// The tile at `x`, `y` of slab `z` is number `first_tile + x + y * tiles_across + z * slab_tiles`, counted from the
/// start of block `first_block + z * slab_blocks`. A slab is an array layer, or one tile's depth of a 3D image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TiledLevel {
    /// The logarithms of a tile's width, height and depth. Its samples follow each other whole.
    pub shifts: [u32; 3],
    pub first_block: u32,
    pub first_tile: u32,
    pub tiles_across: u32,
    pub slab_tiles: u32,
    pub slab_blocks: u32,
}

/// Its layers follow each other. Each has its levels, and then a mip tail of its own.
#[derive(Debug)]
pub struct TiledPlane {
    pub aspect: vk::ImageAspectFlags,
    /// In texels.
    granularity: [u32; 3],
    flags: vk::SparseImageFormatFlags,
    pub(super) levels: Vec<TiledLevel>,
    pub(super) first_tail_level: u32,
    /// These count blocks. The tail is that of the first layer.
    tail: std::ops::Range<u64>,
    layer_blocks: u64,
    pub(super) end: u64,
}

/// The specification's standard sparse image block shapes, as logarithms. Each doubling of the texel halves one side.
fn standard_shifts(bytes: usize, samples: u32, is_3d: bool) -> [u32; 3] {
    let (size, samples) = (bytes.ilog2(), samples.max(1).ilog2());
    match is_3d {
        true => [6 - size.div_ceil(3), 5 - size / 3, 5 - (size + 1) / 3],
        false => [8 - size / 2 - samples.div_ceil(2), 8 - size.div_ceil(2) - samples / 2, 0],
    }
}

impl ImageInfo {
    /// Whether such an image can be partially resident. Its tiling makes no difference, as the host cannot map it.
    pub fn can_be_tiled(&self) -> bool {
        let has_shape = match self.image_type {
            vk::ImageType::TYPE_2D => self.samples.is_power_of_two() && self.samples <= 16,
            vk::ImageType::TYPE_3D => self.samples == 1,
            _ => false,
        };
        let fits = |&(_, format): &(_, Format)| format.bytes() <= 16;
        has_shape && self.planes().iter().all(fits)
    }

    /// One for each aspect of a partially resident image, and none for any other.
    pub fn tiled_planes(&self) -> Vec<TiledPlane> {
        let mut end = 0;
        let stored = self.layout().into_iter().filter(|plane| self.is_tiled() && !plane.aspect.is_empty());
        let tile = |plane| {
            let tiled = TiledPlane::new(self, &plane, end);
            end = tiled.end;
            tiled
        };
        stored.map(tile).collect()
    }

    /// The bytes in all the blocks of a partially resident image.
    pub(in crate::resource) fn tiled_size(&self) -> u64 {
        self.tiled_planes().last().map_or(0, |plane| plane.end.saturating_mul(SPARSE_BLOCK as u64))
    }
}

impl TiledPlane {
    /// The numbers in `levels` are cut short if the image is too large to be created.
    fn new(info: &ImageInfo, plane: &PlaneLayout, start: u64) -> Self {
        let is_3d = info.image_type == vk::ImageType::TYPE_3D;
        let texel_bytes = plane.format.bytes().next_power_of_two();
        let standard = standard_shifts(texel_bytes, info.samples, is_3d);
        let [block_width, block_height] = plane.format.info().block_extent;
        let granularity = [block_width << standard[0], block_height << standard[1], 1 << standard[2]];
        let texel_bits = (texel_bytes as u32 * info.samples).ilog2();

        let (mut bytes, mut tail, mut levels) = (0u64, None, Vec::new());
        for (number, level) in (0..).zip(&plane.levels) {
            let extent = [level.extent[0], level.extent[1], if is_3d { level.extent[2] } else { 1 }];
            let shape = standard.map(|shift| 1 << shift);
            if extent != shape && (0..3).all(|axis| extent[axis] <= shape[axis]) {
                tail.get_or_insert((number, bytes >> BLOCK_BITS));
            }
            // A tile has room for whole quads of pixels.
            let shrunk = [0, 1, 2].map(|axis| {
                let side = extent[axis].clamp(if axis < 2 { 2 } else { 1 }, shape[axis]);
                side.next_power_of_two().ilog2()
            });
            let shifts = if tail.is_some() { shrunk } else { standard };
            let [across, down, deep] = [0, 1, 2].map(|axis| extent[axis].div_ceil(1 << shifts[axis]));
            let tile_bits = shifts.iter().sum::<u32>() + texel_bits;
            debug_assert!(tile_bits <= BLOCK_BITS && bytes.is_multiple_of(1 << tile_bits));
            levels.push(TiledLevel {
                shifts,
                first_block: (start + (bytes >> BLOCK_BITS)) as u32,
                first_tile: (bytes as u32 % SPARSE_BLOCK as u32) >> tile_bits,
                tiles_across: across,
                slab_tiles: if is_3d { across.wrapping_mul(down) } else { 0 },
                slab_blocks: 0,
            });
            let tiles = (u64::from(across) * u64::from(down)).saturating_mul(deep.into());
            bytes += tiles.min(1 << 40) << tile_bits;
        }
        let layer_blocks = bytes.div_ceil(SPARSE_BLOCK as u64);
        if !is_3d {
            levels.iter_mut().for_each(|level| level.slab_blocks = layer_blocks as u32);
        }
        let (first_tail_level, tail_start) = tail.unwrap_or((levels.len() as u32, layer_blocks));
        Self {
            aspect: plane.aspect,
            granularity,
            flags: match texel_bytes == plane.format.bytes() {
                true => vk::SparseImageFormatFlags::empty(),
                false => vk::SparseImageFormatFlags::NONSTANDARD_BLOCK_SIZE,
            },
            levels,
            first_tail_level,
            tail: start + tail_start..start + layer_blocks,
            layer_blocks,
            end: start + layer_blocks.saturating_mul(info.layers.max(1).into()).min(1 << 44),
        }
    }

    pub(super) fn granularity(&self) -> [u32; 3] {
        self.granularity
    }

    pub fn requirements(&self) -> vk::SparseImageMemoryRequirements {
        let ([width, height, depth], block) = (self.granularity, SPARSE_BLOCK as u64);
        vk::SparseImageMemoryRequirements {
            format_properties: vk::SparseImageFormatProperties {
                aspect_mask: self.aspect,
                image_granularity: vk::Extent3D { width, height, depth },
                flags: self.flags,
            },
            image_mip_tail_first_lod: self.first_tail_level,
            image_mip_tail_size: (self.tail.end - self.tail.start) * block,
            image_mip_tail_offset: self.tail.start * block,
            image_mip_tail_stride: self.layer_blocks * block,
        }
    }
}

impl TiledLevel {
    /// The block that holds a tile of this many bytes, and the tile's offset there.
    pub(super) fn locate(&self, [x, y, z]: [u32; 3], tile_bytes: usize) -> (usize, usize) {
        let start = (self.first_tile + x + y * self.tiles_across + z * self.slab_tiles) as usize * tile_bytes;
        ((self.first_block + z * self.slab_blocks) as usize + start / SPARSE_BLOCK, start % SPARSE_BLOCK)
    }
}
