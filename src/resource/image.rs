//! Images: one plane for each aspect, which is row-linear unless the image is partially resident.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;
use smallvec::SmallVec;

use super::image_layout::{MAX_PLANE_BYTES, PLANE_ASPECTS, PlaneLayout};
use super::memory::MemoryBinding;
use super::sparse::BlockTable;
use super::{ImageInfo, Memory, Surface, Texels};
use crate::config::{Mutex, invalid_usage};
use crate::format::Format;

/// A `VkImage`.
#[derive(Debug)]
pub struct Image {
    pub info: ImageInfo,
    planes: SmallVec<[PlaneLayout; 2]>,
    /// Only a disjoint image uses more than the first.
    bindings: [MemoryBinding; 3],
    /// A partially resident image has this instead.
    block_table: Option<Box<BlockTable>>,
    /// Locked while blocks are decoded, so that no queue puts older texels over another's newer ones.
    is_destroyed: Mutex<bool>,
}

impl Image {
    pub const MAX_EXTENT: u32 = 16384;
    pub const MAX_LAYERS: u32 = 2048;
    /// The powers of two up to 16.
    pub const SAMPLE_COUNTS: vk::SampleCountFlags = vk::SampleCountFlags::from_raw(0b1_1111);

    pub fn new(info: ImageInfo) -> VkResult<Self> {
        let planes = info.layout();
        if info.flags.contains(vk::ImageCreateFlags::SPARSE_RESIDENCY) && !info.is_tiled() {
            invalid_usage("an image of this format and type cannot be partially resident");
        }
        let block_table = info.is_tiled().then(|| BlockTable::new(&info).map(Box::new)).transpose()?;
        if block_table.is_none() && planes.iter().any(|plane| plane.size > MAX_PLANE_BYTES) {
            return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
        }
        let image =
            Self { info, planes, bindings: Default::default(), block_table, is_destroyed: Mutex::new(false) };
        if info.is_sparse() && !info.is_tiled() {
            image.bindings[0].bind(Arc::new(Memory::reserve(image.size(), false)?), 0, image.size())?;
        }
        Ok(image)
    }

    pub(super) fn memory(&self) -> Option<&Arc<Memory>> {
        self.bindings[0].memory()
    }

    pub(super) fn block_table(&self) -> Option<&BlockTable> {
        self.block_table.as_deref()
    }

    /// `vkDestroyImage`. Stale descriptors may keep the object, but its memory is now another's.
    pub fn mark_destroyed(&self) {
        *self.is_destroyed.lock() = true;
    }

    /// Runs `decode`, alone, if the hidden planes are still the image's to write.
    pub fn while_live(&self, decode: impl FnOnce()) {
        let is_destroyed = self.is_destroyed.lock();
        if let Some(memory) = self.memory().filter(|_| !*is_destroyed) {
            memory.unless_freed(decode);
        }
    }

    /// The bytes of memory that it needs.
    pub fn size(&self) -> u64 {
        self.info.memory_size(vk::ImageAspectFlags::PLANE_0)
    }

    pub fn bind(&self, memory: Arc<Memory>, offset: u64) -> VkResult<()> {
        self.bind_plane(vk::ImageAspectFlags::PLANE_0, memory, offset)
    }

    pub fn bind_plane(&self, plane: vk::ImageAspectFlags, memory: Arc<Memory>, offset: u64) -> VkResult<()> {
        if self.info.is_sparse() {
            invalid_usage("a sparse image is bound only by vkQueueBindSparse");
        }
        self.binding(plane).bind(memory, offset, self.info.memory_size(plane))
    }

    fn binding(&self, plane: vk::ImageAspectFlags) -> &MemoryBinding {
        let index = PLANE_ASPECTS.iter().position(|&aspect| aspect == plane && self.info.is_disjoint());
        &self.bindings[index.unwrap_or(0)]
    }

    /// Every slice of a level of the first plane among `aspects`, as stored. `None` if there is no such
    /// plane or level, or no memory.
    pub fn texels(&self, aspects: vk::ImageAspectFlags, level: u32) -> Option<Texels> {
        let Some(table) = &self.block_table else { return self.surface(aspects, level).map(Texels::from) };
        let plane = self.plane(aspects)?;
        let extent = plane.levels.get(level as usize)?.extent;
        Some(Texels::tiled(table.tiles(plane.aspect, level)?, plane.format, extent, self.info.samples))
    }

    /// As [`Self::texels`], but `None` for a partially resident image too.
    pub fn surface(&self, aspects: vk::ImageAspectFlags, level: u32) -> Option<Surface> {
        let plane = self.plane(aspects)?;
        self.plane_surface(plane, plane.format, level)
    }

    pub fn is_3d(&self) -> bool {
        self.info.image_type == vk::ImageType::TYPE_3D
    }

    /// Each level of `range` by its number, as [`Self::texels`] gives it.
    pub fn levels_in(&self, range: &vk::ImageSubresourceRange) -> impl Iterator<Item = (u32, Texels)> {
        let levels = (range.base_mip_level..self.info.levels).take(range.level_count as usize);
        levels.filter_map(|level| Some((level, self.texels(range.aspect_mask, level)?)))
    }

    pub fn subresource_layout(&self, subresource: vk::ImageSubresource) -> Option<vk::SubresourceLayout> {
        let level = self.plane(subresource.aspect_mask)?.levels.get(subresource.mip_level as usize)?;
        Some(vk::SubresourceLayout {
            offset: level.offset + u64::from(subresource.array_layer) * level.slice_pitch,
            size: level.slice_pitch * if self.is_3d() { level.extent[2].into() } else { 1 },
            row_pitch: level.row_pitch,
            array_pitch: level.slice_pitch,
            depth_pitch: level.slice_pitch,
        })
    }

    /// The compressed formats that the image keeps decoded texels for.
    pub fn decodings(&self) -> impl Iterator<Item = Format> {
        self.hidden_planes().map(|plane| plane.format)
    }

    /// The texels of a compressed image's level, decoded as the compressed `format`. Tiles have no such plane.
    pub fn decoded_surface(&self, format: Format, level: u32) -> Option<Surface> {
        let exact = self.hidden_planes().find(|plane| plane.format == format);
        let plane = exact.or_else(|| self.hidden_planes().next())?;
        let decoded = format.decoded();
        self.plane_surface(plane, decoded, level)
            .filter(|_| decoded.bytes() == plane.format.decoded().bytes())
    }

    fn plane(&self, aspects: vk::ImageAspectFlags) -> Option<&PlaneLayout> {
        self.planes.iter().find(|plane| plane.aspect.intersects(aspects))
    }

    fn hidden_planes(&self) -> impl Iterator<Item = &PlaneLayout> {
        self.planes.iter().filter(|plane| plane.aspect.is_empty())
    }

    fn plane_surface(&self, plane: &PlaneLayout, format: Format, level: u32) -> Option<Surface> {
        let level = plane.levels.get(level as usize)?;
        let [width, height, slices] = level.extent;
        let [columns, rows] = [width, height].map(|count| u64::from(count).next_multiple_of(2));
        debug_assert!(
            columns * format.bytes() as u64 <= level.row_pitch
                && rows * level.row_pitch <= level.sample_pitch
        );
        debug_assert!(self.binding(plane.aspect).holds(level.offset + level.slice_pitch * u64::from(slices)));
        Some(Surface {
            address: self.binding(plane.aspect).address()?.wrapping_add(level.offset as usize),
            format,
            width,
            height,
            slices,
            samples: self.info.samples,
            row_pitch: level.row_pitch as usize,
            slice_pitch: level.slice_pitch as usize,
            sample_pitch: level.sample_pitch as usize,
        })
    }
}
