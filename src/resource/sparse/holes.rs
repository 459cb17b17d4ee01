//! The process's map of *holes*: the unbound blocks of partially resident buffers. A hole reads as zeros because
//! nothing writes to it, so every writer to a buffer asks here first.
//!
//! An address's bits 32 to 47 choose a leaf in the directory, and bits 16 to 31 a [`BlockState`] in the leaf.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8, Ordering};

use super::SPARSE_BLOCK;
use super::pages::Pages;
use crate::resource::MEMORY_PADDING;

/// In the directory, and in a leaf.
pub const ENTRIES: usize = 1 << 16;

/// Leaves are never freed.
static DIRECTORY: [AtomicPtr<AtomicU8>; ENTRIES] = [const { AtomicPtr::new(std::ptr::null_mut()) }; _];
static SHADERS_MUST_ASK: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum BlockState {
    /// Not part of a partially resident buffer, as is any address without a leaf.
    Ordinary = 0,
    Bound,
    Hole,
}

/// For generated code.
pub fn directory_address() -> u64 {
    DIRECTORY.as_ptr() as u64
}

/// Whether the process has made a partially resident buffer that shaders can store to.
pub fn shaders_must_ask() -> bool {
    SHADERS_MUST_ASK.load(Ordering::Relaxed)
}

pub fn make_shaders_ask() {
    SHADERS_MUST_ASK.store(true, Ordering::Relaxed);
}

fn leaf_of(address: usize) -> &'static AtomicPtr<AtomicU8> {
    &DIRECTORY[address / SPARSE_BLOCK / ENTRIES % ENTRIES]
}

#[inline]
fn entry(address: usize) -> Option<&'static AtomicU8> {
    let leaf = leaf_of(address).load(Ordering::Acquire);
    // SAFETY: a leaf has this many entries, and lasts for ever.
    (!leaf.is_null()).then(|| unsafe { &*leaf.add(address / SPARSE_BLOCK % ENTRIES) })
}

#[inline]
fn has_state(address: usize, state: BlockState) -> bool {
    entry(address).map_or(0, |entry| entry.load(Ordering::Relaxed)) == state as u8
}

/// Makes the leaves that [`mark`] needs for these addresses.
pub(super) fn cover(addresses: Range<usize>) -> std::io::Result<()> {
    for leaf in addresses.step_by(SPARSE_BLOCK).map(leaf_of) {
        if leaf.load(Ordering::Acquire).is_null() {
            let (pages, none) = (Pages::private(ENTRIES + MEMORY_PADDING)?, std::ptr::null_mut());
            if leaf
                .compare_exchange(none, pages.address().cast(), Ordering::AcqRel, Ordering::Acquire)
                .is_ok()
            {
                std::mem::forget(pages);
            }
        }
    }
    Ok(())
}

pub(super) fn mark(addresses: Range<usize>, state: BlockState) {
    debug_assert!(addresses.start.is_multiple_of(SPARSE_BLOCK) && addresses.end >> 48 == 0);
    for entry in addresses.step_by(SPARSE_BLOCK).filter_map(entry) {
        entry.store(state as u8, Ordering::Relaxed);
    }
}

/// Whether a byte lies in a partially resident buffer.
#[inline]
pub fn may_surround(address: *const u8) -> bool {
    !has_state(address.addr(), BlockState::Ordinary)
}

/// Calls `write` with the parts of some bytes of one buffer that are not in holes, counted from `address`.
#[inline]
pub fn for_each_writable(address: *const u8, length: usize, mut write: impl FnMut(Range<usize>)) {
    if !may_surround(address) {
        return write(0..length);
    }
    let mut start = 0;
    while start < length {
        let at = address.addr() + start;
        let end = length.min(start + SPARSE_BLOCK - at % SPARSE_BLOCK);
        if !has_state(at, BlockState::Hole) {
            write(start..end);
        }
        start = end;
    }
}

/// As [`std::ptr::copy`], to bytes of one buffer.
///
/// # Safety
///
/// As for [`std::ptr::copy`].
#[inline]
pub unsafe fn copy(source: *const u8, target: *mut u8, length: usize) {
    // SAFETY: the caller's contract.
    for_each_writable(target, length, |part| unsafe {
        std::ptr::copy(source.add(part.start), target.add(part.start), part.len());
    });
}

/// As [`std::ptr::write_unaligned`], into one buffer.
///
/// # Safety
///
/// As for [`std::ptr::write_unaligned`].
#[inline]
pub unsafe fn write<T: bytemuck::NoUninit>(target: *mut T, value: T) {
    // SAFETY: the caller's contract.
    unsafe { copy((&raw const value).cast(), target.cast(), size_of::<T>()) }
}

/// Undoes what a writer that knows nothing of holes has put into them.
///
/// # Safety
///
/// The bytes lie in one live buffer.
pub unsafe fn scrub(address: *mut u8, length: usize) {
    if !may_surround(address) {
        return;
    }
    let blocks =
        (address.addr() / SPARSE_BLOCK * SPARSE_BLOCK..address.addr() + length).step_by(SPARSE_BLOCK);
    for block in blocks.filter(|&block| has_state(block, BlockState::Hole)) {
        // SAFETY: the pages stay mapped. A hole's are private, and become zeros again. If the block has been bound
        // meanwhile they are shared, and keep their contents.
        unsafe { libc::madvise(address.with_addr(block).cast(), SPARSE_BLOCK, libc::MADV_DONTNEED) };
    }
}
