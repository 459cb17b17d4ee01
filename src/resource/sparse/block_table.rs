//! The page table of a partially resident image.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, Ordering};

use ash::prelude::VkResult;
use ash::vk;
use rustc_hash::FxHashMap;

use super::decoder::{Decoder, decode_texels};
use super::pages::Pages;
use super::tile_layout::{TiledLevel, TiledPlane};
use super::{SPARSE_ADDRESS_SPACE, SPARSE_BLOCK, SparseSource};
use crate::config::Mutex;
use crate::resource::{Activity, ImageInfo, MEMORY_PADDING, Memory, PerLevel, Texels};

#[derive(Debug)]
pub struct BlockTable {
    pub(super) planes: Vec<TiledPlane>,
    /// The address of each block, or null.
    entries: Pages,
    pub(super) blocks: usize,
    /// Keeps those addresses valid, even if the application frees the memory.
    owners: Mutex<FxHashMap<usize, Arc<Memory>>>,
}

/// The tiles of one plane and level. It does not keep its image alive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tiles {
    entries: *const AtomicPtr<u8>,
    blocks: usize,
    pub level: TiledLevel,
}

// SAFETY: it points only to atomics.
unsafe impl Send for Tiles {}
// SAFETY: as for `Send`.
unsafe impl Sync for Tiles {}

impl BlockTable {
    pub fn new(info: &ImageInfo) -> VkResult<Self> {
        let (size, too_large) = (info.tiled_size(), vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
        if size > SPARSE_ADDRESS_SPACE {
            return Err(too_large);
        }
        let blocks = size as usize / SPARSE_BLOCK;
        let entries = Pages::private(blocks * size_of::<usize>() + MEMORY_PADDING).map_err(|_| too_large)?;
        Ok(Self { planes: info.tiled_planes(), entries, blocks, owners: Mutex::default() })
    }

    pub fn tiles(&self, aspect: vk::ImageAspectFlags, level: u32) -> Option<Tiles> {
        let plane = self.planes.iter().find(|plane| plane.aspect == aspect)?;
        let level = *plane.levels.get(level as usize)?;
        Some(Tiles { entries: self.entries.address().cast(), blocks: self.blocks, level })
    }

    /// The source holds as many blocks.
    pub(super) fn bind(&self, blocks: Range<usize>, source: Option<&SparseSource>, activity: &Activity) {
        // SAFETY: the pages hold this many entries, for which zeros are valid.
        let entries: &[AtomicPtr<u8>] =
            unsafe { std::slice::from_raw_parts(self.entries.address().cast(), self.blocks) };
        let mut owners = self.owners.lock();
        let mut replaced: Vec<Arc<Memory>> = Vec::new();
        let source =
            source.map(|source| (&source.memory, source.memory.address().wrapping_add(source.offset())));
        for (index, block) in blocks.enumerate() {
            let previous = match source {
                Some((memory, first)) => {
                    entries[block].store(first.wrapping_add(index * SPARSE_BLOCK), Ordering::Release);
                    owners.insert(block, memory.clone())
                }
                // An entry that was never bound stays untouched, and so costs nothing.
                None => owners
                    .remove(&block)
                    .inspect(|_| entries[block].store(std::ptr::null_mut(), Ordering::Release)),
            };
            replaced.extend(previous.filter(|it| replaced.last().is_none_or(|last| !Arc::ptr_eq(last, it))));
        }
        activity.retire(replaced);
    }
}

impl Tiles {
    /// The first byte of a tile that has this many, if it is bound.
    ///
    /// # Safety
    ///
    /// The image is alive.
    pub unsafe fn address(&self, tile: [u32; 3], tile_bytes: usize) -> Option<*mut u8> {
        let (block, offset) = self.level.locate(tile, tile_bytes);
        assert!(block < self.blocks && offset + tile_bytes <= SPARSE_BLOCK);
        // SAFETY: the entry is in the table, which the image owns.
        let start = unsafe { &*self.entries.add(block) }.load(Ordering::Acquire);
        (!start.is_null()).then(|| start.wrapping_add(offset))
    }
}

/// What generated code knows of a view's tiles: the fields of [`TiledLevel`], for each level.
#[derive(Debug)]
#[repr(C, align(64))]
pub struct ViewTiles {
    pub shifts: [PerLevel<u32>; 3],
    pub first_block: PerLevel<u32>,
    pub first_tile: PerLevel<u32>,
    pub tiles_across: PerLevel<u32>,
    pub slab_tiles: PerLevel<u32>,
    /// The address of the table's entries.
    pub entries: u64,
    pub decoder: Decoder,
    pub slab_blocks: u32,
    /// Of the image, which is the view's first.
    pub first_slice: u32,
}

impl ViewTiles {
    /// `None` unless the levels lie in tiles.
    pub(in crate::resource) fn new(levels: &[Texels]) -> Option<Self> {
        let (base, [_, _, first_slice]) = levels.first()?.tiles()?;
        let level =
            |index: usize| levels[index.min(levels.len() - 1)].tiles().map_or(base.level, |it| it.0.level);
        let each: PerLevel<_> = std::array::from_fn(level);
        Some(Self {
            shifts: std::array::from_fn(|axis| each.map(|level| level.shifts[axis])),
            first_block: each.map(|level| level.first_block),
            first_tile: each.map(|level| level.first_tile),
            tiles_across: each.map(|level| level.tiles_across),
            slab_tiles: each.map(|level| level.slab_tiles),
            entries: base.entries as u64,
            decoder: decode_texels,
            slab_blocks: each[0].slab_blocks,
            first_slice,
        })
    }
}
