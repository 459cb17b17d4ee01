//! Buffer device addresses. The high half of one is an index into its device's table and the low half an
//! offset, so a shader that follows any pointer, however wild or stale, stays within a live buffer.

use std::collections::VecDeque;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;
use memmap2::{MmapOptions, MmapRaw};

use super::BufferDescriptor;
use crate::config::Mutex;

/// One [`BufferDescriptor`] for each index. Those not in use are null, as the first and last always are.
#[derive(Debug)]
pub struct AddressTable {
    entries: MmapRaw,
    indices: Mutex<Indices>,
}

#[derive(Debug, Default)]
struct Indices {
    highest: u32,
    released: VecDeque<u32>,
}

/// A buffer's place in the table.
#[derive(Debug)]
pub struct AddressEntry {
    table: Arc<AddressTable>,
    index: u32,
}

impl AddressTable {
    pub const LAST_INDEX: u32 = (1 << 22) - 1;

    /// Pages cost nothing until their entries are used.
    pub fn new() -> VkResult<Arc<Self>> {
        let bytes = (Self::LAST_INDEX as usize + 1) * size_of::<BufferDescriptor>();
        let pages = MmapOptions::new().len(bytes).no_reserve_swap().map_anon();
        let entries = pages.map_err(|_| vk::Result::ERROR_OUT_OF_HOST_MEMORY)?.into();
        Ok(Arc::new(Self { entries, indices: Mutex::default() }))
    }

    /// For `Bindings::address_table`.
    pub fn address(&self) -> u64 {
        self.entries.as_ptr() as u64
    }

    /// The entry is null until it is set.
    pub fn reserve(self: &Arc<Self>) -> VkResult<AddressEntry> {
        let mut indices = self.indices.lock();
        let index = match indices.released.pop_front() {
            Some(index) => index,
            None if indices.highest + 1 == Self::LAST_INDEX => {
                return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
            }
            None => {
                indices.highest += 1;
                indices.highest
            }
        };
        Ok(AddressEntry { table: self.clone(), index })
    }
}

impl AddressEntry {
    pub fn device_address(&self) -> u64 {
        u64::from(self.index) << 32
    }

    pub(super) fn set(&self, buffer: BufferDescriptor) {
        debug_assert!((1..AddressTable::LAST_INDEX).contains(&self.index));
        let entries = self.table.entries.as_mut_ptr().cast::<BufferDescriptor>();
        // SAFETY: the index lies within the table, and belongs to this entry alone.
        unsafe { entries.add(self.index as usize).write(buffer) };
    }
}

impl Drop for AddressEntry {
    fn drop(&mut self) {
        self.set(BufferDescriptor::default());
        if let Some(mut indices) = self.table.indices.lock_unless_orphaned() {
            indices.released.push_back(self.index);
        }
    }
}
