//! Device memory, which is the process's own.

use std::alloc::{self, Layout};
use std::sync::{Arc, OnceLock};

use ash::prelude::VkResult;
use ash::vk;
use memmap2::{Advice, MmapOptions, MmapRaw};

/// The alignment of every allocation, and the most that any resource asks for.
pub const MEMORY_ALIGNMENT: usize = 64;
/// Readable bytes after every allocation, so that a vector load may start at its last byte.
pub const MEMORY_PADDING: usize = 64;
/// From this size on, pages come straight from the kernel and cost nothing until they are touched.
const MAPPING_THRESHOLD: usize = 128 << 10;
const HUGE_PAGE: usize = 2 << 20;

#[derive(Debug)]
enum Backing {
    Heap(Layout),
    Mapping { _pages: MmapRaw },
}

/// A `VkDeviceMemory`. It starts as zeros.
#[derive(Debug)]
pub struct Memory {
    address: *mut u8,
    size: usize,
    backing: Backing,
}

// SAFETY: the allocation never moves, and the application orders all access to its bytes.
unsafe impl Send for Memory {}
// SAFETY: as for `Send`.
unsafe impl Sync for Memory {}

impl Memory {
    pub fn allocate(size: u64) -> VkResult<Self> {
        let size = isize::try_from(size).map_err(out_of_memory)? as usize;
        let padded = size + MEMORY_PADDING;
        if size < MAPPING_THRESHOLD {
            let layout = Layout::from_size_align(padded, MEMORY_ALIGNMENT).map_err(out_of_memory)?;
            // SAFETY: the padding makes the size non-zero.
            let address = unsafe { alloc::alloc_zeroed(layout) };
            if address.is_null() {
                return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
            }
            return Ok(Self { address, size, backing: Backing::Heap(layout) });
        }
        let alignment = if size >= HUGE_PAGE { HUGE_PAGE } else { MEMORY_ALIGNMENT };
        let pages =
            MmapRaw::from(MmapOptions::new().len(padded + alignment).map_anon().map_err(out_of_memory)?);
        let start = pages.as_ptr().align_offset(alignment);
        if size >= HUGE_PAGE {
            // Only a hint: a kernel without huge pages refuses it.
            let _ = pages.advise_range(Advice::HugePage, start, size);
        }
        let address = pages.as_mut_ptr().wrapping_add(start);
        Ok(Self { address, size, backing: Backing::Mapping { _pages: pages } })
    }

    pub fn address(&self) -> *mut u8 {
        self.address
    }

    pub fn size(&self) -> u64 {
        self.size as u64
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        if let Backing::Heap(layout) = self.backing {
            // SAFETY: `allocate` got this address with this layout.
            unsafe { alloc::dealloc(self.address, layout) };
        }
    }
}

fn out_of_memory<E>(_: E) -> vk::Result {
    vk::Result::ERROR_OUT_OF_DEVICE_MEMORY
}

/// Where a buffer or an image lies. It is set once, and keeps the memory alive.
#[derive(Debug, Default)]
pub(super) struct MemoryBinding(OnceLock<(Arc<Memory>, usize)>);

impl MemoryBinding {
    pub fn bind(&self, memory: Arc<Memory>, offset: u64, size: u64) -> VkResult<()> {
        if offset.checked_add(size).is_none_or(|end| end > memory.size()) {
            return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
        }
        self.0.set((memory, offset as usize)).map_err(|_| vk::Result::ERROR_UNKNOWN)
    }

    pub fn address(&self) -> Option<*mut u8> {
        self.0.get().map(|(memory, offset)| memory.address.wrapping_add(*offset))
    }
}
