//! Device memory, which is the process's own.

use std::alloc::{self, Layout};
use std::fs::File;
use std::ops::Range;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd, RawFd};
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use ash::prelude::VkResult;
use ash::vk;
use memmap2::{Advice, MmapOptions, MmapRaw, UncheckedAdvice};

use super::Activity;
use super::sparse::{Reservation, SPARSE_BLOCK, Sharing, blank};
use crate::config::{Mutex, memory_file};

/// The alignment of every allocation, and the most that any resource asks for.
pub const MEMORY_ALIGNMENT: usize = 64;
/// Readable bytes after every allocation, so that a vector load may start at its last byte.
pub const MEMORY_PADDING: usize = 64;
/// From this size on, pages come straight from the kernel and cost nothing until they are touched. Sparse
/// binding needs whole pages.
const MAPPING_THRESHOLD: usize = SPARSE_BLOCK;
const HUGE_PAGE: usize = 2 << 20;
/// Larger allocations are often touched only here and there, where huge pages would commit far too much.
const MOST_IN_HUGE_PAGES: usize = 256 << 20;

#[derive(Debug)]
enum Backing {
    Heap(Layout),
    Mapping {
        /// Dropped before the pages.
        sharing: Mutex<Sharing>,
        pages: MmapRaw,
        /// What the pages map, until the memory is freed.
        file: Mutex<Option<File>>,
    },
    /// No allocation, but the addresses of one sparse resource.
    Reserved(Reservation),
    /// The application owns it, and it has no padding.
    Borrowed,
}

/// A `VkDeviceMemory`. Unless it is imported, it starts as zeros.
#[derive(Debug)]
pub struct Memory {
    address: *mut u8,
    size: usize,
    backing: Backing,
    is_freed: RwLock<bool>,
}

// SAFETY: the allocation never moves, and the application orders all access to its bytes.
unsafe impl Send for Memory {}
// SAFETY: as for `Send`.
unsafe impl Sync for Memory {}

impl Memory {
    fn new(address: *mut u8, size: usize, backing: Backing) -> Self {
        if let Backing::Mapping { pages, .. } = &backing {
            debug_assert!(address.addr().is_multiple_of(MEMORY_ALIGNMENT));
            debug_assert!(address.addr() + size + MEMORY_PADDING <= pages.as_ptr().addr() + pages.len());
        }
        Self { address, size, backing, is_freed: RwLock::new(false) }
    }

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
            return Ok(Self::new(address, size, Backing::Heap(layout)));
        }
        let alignment = if size >= HUGE_PAGE { HUGE_PAGE } else { MEMORY_ALIGNMENT };
        let pages =
            MmapRaw::from(MmapOptions::new().len(padded + alignment).map_anon().map_err(out_of_memory)?);
        let start = pages.as_ptr().align_offset(alignment);
        if (HUGE_PAGE..=MOST_IN_HUGE_PAGES).contains(&size) {
            // Only a hint: a kernel without huge pages refuses it.
            let _ = pages.advise_range(Advice::HugePage, start, size);
        }
        let address = pages.as_mut_ptr().wrapping_add(start);
        Ok(Self::new(
            address,
            size,
            Backing::Mapping { pages, file: Mutex::new(None), sharing: Mutex::default() },
        ))
    }

    /// Memory that can be exported as a file descriptor.
    pub fn allocate_shared(size: u64) -> VkResult<Self> {
        let file = memory_file::create(c"scoria", libc::MFD_ALLOW_SEALING)
            .map_err(|_| vk::Result::ERROR_OUT_OF_HOST_MEMORY)?;
        memory_file::grow(&file, size.saturating_add(MEMORY_PADDING as u64)).map_err(out_of_memory)?;
        // SAFETY: this takes no pointer. The seal keeps other processes from pulling pages from under the mapping.
        unsafe { libc::fcntl(file.as_raw_fd(), libc::F_ADD_SEALS, libc::F_SEAL_SHRINK) };
        let pages = MmapOptions::new().map_raw(&file).map_err(out_of_memory)?;
        Ok(Self::from_file(file, pages, size))
    }

    /// Maps exported memory, through a copy of the descriptor.
    ///
    /// # Safety
    ///
    /// The descriptor is negative or open.
    pub unsafe fn import_file(descriptor: RawFd, size: u64) -> VkResult<Self> {
        let invalid = vk::Result::ERROR_INVALID_EXTERNAL_HANDLE;
        // SAFETY: the caller's contract.
        let borrowed = (descriptor >= 0).then(|| unsafe { BorrowedFd::borrow_raw(descriptor) });
        let file = File::from(borrowed.and_then(|it| it.try_clone_to_owned().ok()).ok_or(invalid)?);
        let needed = size.saturating_add(MEMORY_PADDING as u64);
        let pages = MmapOptions::new().map_raw(&file).ok().filter(|pages| pages.len() as u64 >= needed);
        Ok(Self::from_file(file, pages.ok_or(invalid)?, size))
    }

    fn from_file(file: File, pages: MmapRaw, size: u64) -> Self {
        Self::new(
            pages.as_mut_ptr(),
            size as usize,
            Backing::Mapping { pages, file: Mutex::new(Some(file)), sharing: Mutex::default() },
        )
    }

    pub fn export_file(&self) -> VkResult<OwnedFd> {
        let invalid = vk::Result::ERROR_INVALID_EXTERNAL_HANDLE;
        let Backing::Mapping { file, .. } = &self.backing else { return Err(invalid) };
        let copy = file.lock().as_ref().ok_or(invalid)?.try_clone();
        copy.map(OwnedFd::from).map_err(|_| vk::Result::ERROR_TOO_MANY_OBJECTS)
    }

    /// # Safety
    ///
    /// The bytes that commands use stay valid for as long as they do.
    pub unsafe fn borrow(address: *mut u8, size: u64) -> Self {
        Self::new(address, size as usize, Backing::Borrowed)
    }

    /// What a sparse resource of this size is bound to for life.
    pub fn reserve(size: u64, is_partially_resident: bool) -> VkResult<Self> {
        let reservation = Reservation::new(size, is_partially_resident)?;
        Ok(Self::new(
            reservation.address(),
            reservation.blocks() * SPARSE_BLOCK,
            Backing::Reserved(reservation),
        ))
    }

    pub(super) fn reservation(&self) -> Option<&Reservation> {
        if let Backing::Reserved(reservation) = &self.backing { Some(reservation) } else { None }
    }

    pub(super) fn is_borrowed(&self) -> bool {
        matches!(self.backing, Backing::Borrowed)
    }

    /// Makes some of its blocks shared pages, and returns where [`Self::with_shared`] will have the first.
    pub(super) fn share(&self, blocks: Range<usize>, activity: &Activity) -> VkResult<*mut u8> {
        let Backing::Mapping { file, sharing, .. } = &self.backing else {
            unreachable!("an allocation that holds a sparse block is a mapping")
        };
        if file.lock().is_none() {
            let mut sharing = sharing.lock();
            let must_copy = sharing.must_copy(blocks.clone());
            // SAFETY: without a file the mapping is private, and the queues are paused if they have to be. The manual
            // tells the application not to write to blocks while it binds them for the first time.
            let mut share = || unsafe { sharing.share(self.address, self.size, blocks.clone()) };
            if must_copy { activity.while_idle(share) } else { share() }?;
        }
        self.with_shared(|start| start.wrapping_add(blocks.start * SPARSE_BLOCK))
            .ok_or(vk::Result::ERROR_UNKNOWN)
    }

    /// Gives `access` the start of one shared mapping of the blocks that have been shared, unless the memory is freed.
    pub(super) fn with_shared<R>(&self, access: impl FnOnce(*mut u8) -> R) -> Option<R> {
        let Backing::Mapping { file, sharing, .. } = &self.backing else { return None };
        let (file, sharing) = (file.lock(), sharing.lock());
        file.as_ref().map(|_| self.address).or(sharing.twin_address()).map(access)
    }

    pub fn address(&self) -> *mut u8 {
        self.mark_in_use();
        self.address
    }

    fn mark_in_use(&self) {
        if let Backing::Mapping { sharing, .. } = &self.backing {
            sharing.lock().is_in_use = true;
        }
    }

    pub fn size(&self) -> u64 {
        self.size as u64
    }

    /// Whether a vector load may start just before `end`.
    pub(super) fn is_padded_after(&self, end: u64) -> bool {
        !self.is_borrowed() || end.saturating_add(MEMORY_PADDING as u64) <= self.size()
    }

    /// `vkFreeMemory`. Stale descriptors may keep the addresses valid, but not the pages or a shared file.
    pub fn free(self: &Arc<Self>) {
        *self.is_freed.write().unwrap_or_else(PoisonError::into_inner) = true;
        let Backing::Mapping { pages, file, sharing } = &self.backing else { return };
        *sharing.lock() = Sharing::default();
        if Arc::strong_count(self) == 1 {
            return;
        }
        match file.lock().take() {
            // SAFETY: it is a whole mapping of ours, and the application has finished with the contents. If there is no
            // room for the zeros, the old pages stay.
            Some(_) => _ = unsafe { blank(pages.as_mut_ptr(), pages.len()) },
            // SAFETY: the pages stay mapped and read as zeros, and the application has finished with their contents.
            None => _ = unsafe { pages.unchecked_advise(UncheckedAdvice::DontNeed) },
        }
    }

    /// Runs `access` unless the memory has been freed. Freeing it waits meanwhile.
    pub(super) fn unless_freed(&self, access: impl FnOnce()) {
        let is_freed = self.is_freed.read().unwrap_or_else(PoisonError::into_inner);
        if !*is_freed {
            access();
        }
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
        memory.mark_in_use();
        self.0.set((memory, offset as usize)).map_err(|_| vk::Result::ERROR_UNKNOWN)
    }

    pub fn memory(&self) -> Option<&Arc<Memory>> {
        self.0.get().map(|(memory, _)| memory)
    }

    /// Whether this many bytes lie in the memory, if there is any.
    pub fn holds(&self, size: u64) -> bool {
        self.0.get().is_none_or(|(memory, offset)| *offset as u64 + size <= memory.size())
    }

    pub fn address(&self) -> Option<*mut u8> {
        self.0.get().map(|(memory, offset)| memory.address.wrapping_add(*offset))
    }
}
