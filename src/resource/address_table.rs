//! Buffer device addresses. The high half of one is an index into its device's table and the low half an
//! offset, so a shader that follows any pointer, however wild or stale, stays within a live buffer.

use std::collections::VecDeque;
use std::fmt;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, Weak};

use ash::prelude::VkResult;
use ash::vk;
use memmap2::{MmapOptions, MmapRaw};
use rustc_hash::FxHashMap;

use super::{Buffer, BufferDescriptor};
use crate::config::Mutex;

/// One [`BufferDescriptor`] for each index. Those not in use are null, as the first and last always are.
///
/// Readers take no lock. An entry's size is stored after its address, and must be loaded before it. A reader that
/// holds a pin of the `DescriptorTable` and finds a size thus finds the address of that buffer, which stays alive.
pub struct AddressTable {
    entries: MmapRaw,
    indices: Mutex<Indices>,
}

#[derive(Default)]
struct Indices {
    highest: u32,
    released: VecDeque<u32>,
    /// For commands that take addresses.
    buffers: FxHashMap<u32, Weak<Buffer>>,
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

    /// The host address and the size of the buffer at any index. A null address counts as empty.
    ///
    /// # Safety
    ///
    /// `table` is the [`Self::address`] of a live table.
    #[inline(always)]
    pub unsafe fn peek(table: u64, index: u32) -> (u64, u32) {
        let entry = (table as *mut BufferDescriptor).wrapping_add(index.min(Self::LAST_INDEX) as usize);
        // SAFETY: the entry lies in the table.
        let (address, size) = unsafe { atomic_fields(entry) };
        let size = size.load(Ordering::Acquire);
        let address = address.load(Ordering::Relaxed);
        (address, if address == 0 { 0 } else { size })
    }

    /// A buffer that has an address. Its entry is null until it is bound.
    pub fn new_buffer(self: &Arc<Self>, size: u64) -> VkResult<Arc<Buffer>> {
        let entry = self.reserve()?;
        let (index, buffer) = (entry.index, Arc::new(Buffer::new(size, Some(entry))));
        self.indices.lock().buffers.insert(index, Arc::downgrade(&buffer));
        Ok(buffer)
    }

    /// The buffer that an address points into, and the offset there. An address of no live buffer gives an empty one.
    pub fn locate(&self, address: u64) -> (Arc<Buffer>, u64) {
        let buffer = self.indices.lock().buffers.get(&((address >> 32) as u32)).and_then(Weak::upgrade);
        (buffer.unwrap_or_else(|| Arc::new(Buffer::new(0, None))), address & u64::from(u32::MAX))
    }

    fn reserve(self: &Arc<Self>) -> VkResult<AddressEntry> {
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

/// The address and the size.
///
/// # Safety
///
/// `entry` is one of a table that lives for `'a`.
#[inline(always)]
unsafe fn atomic_fields<'a>(entry: *mut BufferDescriptor) -> (&'a AtomicU64, &'a AtomicU32) {
    // SAFETY: the caller's contract. The fields are aligned, and are written only through these atomics.
    unsafe { (AtomicU64::from_ptr(&raw mut (*entry).address), AtomicU32::from_ptr(&raw mut (*entry).size)) }
}

impl fmt::Debug for AddressTable {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("AddressTable")
    }
}

impl AddressEntry {
    pub fn device_address(&self) -> u64 {
        u64::from(self.index) << 32
    }

    fn fields(&self) -> (&AtomicU64, &AtomicU32) {
        debug_assert!((1..AddressTable::LAST_INDEX).contains(&self.index));
        let entries = self.table.entries.as_mut_ptr().cast::<BufferDescriptor>();
        // SAFETY: the index lies within the table, which `self` keeps alive.
        unsafe { atomic_fields(entries.add(self.index as usize)) }
    }

    pub(super) fn set(&self, address: u64, size: u32) {
        let (stored_address, stored_size) = self.fields();
        stored_address.store(address, Ordering::Relaxed);
        stored_size.store(size, Ordering::Release);
    }

    /// Makes the buffer empty for shaders and commands, while sets and command buffers may still hold it. The host
    /// address stays, since a running shader may have read the old size and not yet the address.
    pub(super) fn withdraw(&self) {
        let (_, size) = self.fields();
        size.store(0, Ordering::Release);
        if let Some(mut indices) = self.table.indices.lock_unless_orphaned() {
            indices.buffers.remove(&self.index);
        }
    }
}

impl Drop for AddressEntry {
    fn drop(&mut self) {
        self.set(0, 0);
        if let Some(mut indices) = self.table.indices.lock_unless_orphaned() {
            indices.buffers.remove(&self.index);
            indices.released.push_back(self.index);
        }
    }
}
