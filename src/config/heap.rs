//! Running out of process heap. Rust would abort the host, so small allocations fall back on a reserve until the
//! call can fail, and work that needs much asks first.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicU64};

use ash::prelude::VkResult;
use ash::vk;

use super::Failure;

const RESERVE_BYTES: usize = 64 << 20;
const _: () = assert!(RESERVE_BYTES <= u32::MAX as usize, "an offset fits in half of the state");
/// The reserve covers any need below this, although it reuses nothing.
const SMALL_NEED: usize = RESERVE_BYTES / 16;

/// Raises [`Failure::OutOfMemory`] unless the process can get this many more bytes and the reserve has room to spare.
#[inline]
pub fn require(bytes: usize) {
    if RESERVE.is_half_used() || bytes > SMALL_NEED && !can_map(bytes) {
        Failure::OutOfMemory.raise();
    }
}

#[cold]
pub(super) fn can_map(bytes: usize) -> bool {
    memmap2::MmapOptions::new().len(bytes).no_reserve_swap().map_anon().is_ok()
}

/// Fails if the reserve was needed since the last check. The caller then drops what it has made.
#[inline]
pub fn check() -> VkResult<()> {
    let was_short = WAS_SHORT.load(Relaxed) && WAS_SHORT.swap(false, Relaxed);
    if was_short { Err(vk::Result::ERROR_OUT_OF_HOST_MEMORY) } else { Ok(()) }
}

/// Gives free pages back to the kernel, which glibc does by itself only at the top of a heap.
pub fn trim() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it has no preconditions.
    unsafe {
        libc::malloc_trim(0)
    };
}

static WAS_SHORT: AtomicBool = AtomicBool::new(false);

/// Its pages cost nothing until they are used.
static RESERVE: Reserve = Reserve { bytes: UnsafeCell::new(MaybeUninit::uninit()), state: AtomicU64::new(0) };

struct Reserve {
    bytes: UnsafeCell<MaybeUninit<[u8; RESERVE_BYTES]>>,
    /// The number of live blocks in the high half, and the end of the last block in the low half.
    state: AtomicU64,
}

// SAFETY: `state` gives each block to one owner.
unsafe impl Sync for Reserve {}

impl Reserve {
    const ONE_BLOCK: u64 = 1 << 32;

    #[cold]
    fn take(&self, layout: Layout) -> *mut u8 {
        WAS_SHORT.store(true, Relaxed);
        let base = self.bytes.get().cast::<u8>();
        let start =
            |state: u64| (base.addr() + state as u32 as usize).next_multiple_of(layout.align()) - base.addr();
        let grown = |state: u64| {
            let end = start(state).checked_add(layout.size()).filter(|&end| end <= RESERVE_BYTES)?;
            Some((state + Self::ONE_BLOCK) >> 32 << 32 | end as u64)
        };
        let before = self.state.fetch_update(AcqRel, Acquire, grown);
        before.map_or(std::ptr::null_mut(), |state| base.wrapping_add(start(state)))
    }

    #[cold]
    fn give_back(&self) {
        let shrunk = |state: u64| Some(if state >> 32 == 1 { 0 } else { state - Self::ONE_BLOCK });
        let before = self.state.fetch_update(AcqRel, Acquire, shrunk);
        debug_assert!(before.is_ok_and(|state| state >= Self::ONE_BLOCK), "only a live block is given back");
    }

    #[inline]
    fn is_half_used(&self) -> bool {
        self.state.load(Relaxed) as u32 as usize > RESERVE_BYTES / 2
    }

    fn holds(&self, block: *mut u8) -> bool {
        block.addr().wrapping_sub(self.bytes.get().addr()) < RESERVE_BYTES
    }
}

struct Heap;

#[global_allocator]
static HEAP: Heap = Heap;

// SAFETY: each block comes from the system's allocator or from the reserve, and goes back to the same one.
#[allow(unsafe_op_in_unsafe_fn, reason = "every call passes on the contract of `GlobalAlloc`")]
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let block = System.alloc(layout);
        if block.is_null() { RESERVE.take(layout) } else { block }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let mut block = System.alloc_zeroed(layout);
        if block.is_null() {
            block = RESERVE.take(layout);
            if !block.is_null() {
                block.write_bytes(0, layout.size());
            }
        }
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if RESERVE.holds(block) { RESERVE.give_back() } else { System.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let mut moved =
            if RESERVE.holds(block) { std::ptr::null_mut() } else { System.realloc(block, layout, size) };
        if moved.is_null() {
            moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, layout.size().min(size));
                self.dealloc(block, layout);
            }
        }
        moved
    }
}
