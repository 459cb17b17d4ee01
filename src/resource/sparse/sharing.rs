//! Makes blocks of an allocation fit to appear at a second address.
//!
//! Allocations are private pages, which are quicker than shared ones and which a `fork` copies, but the kernel can
//! alias only shared pages. So a block moves into a shared *twin* of its allocation when it is first bound.

use std::ops::Range;

use ash::prelude::VkResult;

use super::budget::Runs;
use super::forks;
use super::pages::{Pages, alias};
use super::{SPARSE_BLOCK, bind::refused};

#[derive(Debug, Default)]
pub struct Sharing {
    /// Whether the host or a resource has been given the allocation's own addresses. Until then it is all zeros.
    pub is_in_use: bool,
    twin: Option<Twin>,
}

#[derive(Debug)]
struct Twin {
    pages: Pages,
    file_offset: u64,
    /// The allocation's own addresses.
    own: Range<usize>,
    /// Of those.
    runs: Runs,
    /// Counts the twin's own mapping.
    _whole: Runs,
}

impl Drop for Twin {
    /// Sparse resources may still show the pages, and would keep all of them.
    fn drop(&mut self) {
        forks::unlist(self.own.clone());
        self.pages.release_contents();
    }
}

impl Sharing {
    /// Where the twin starts.
    pub fn twin_address(&self) -> Option<*mut u8> {
        self.twin.as_ref().map(|twin| twin.pages.address())
    }

    /// Whether [`Self::share`] would have to copy what a queue may be using.
    pub fn must_copy(&self, mut blocks: Range<usize>) -> bool {
        self.is_in_use
            && self.twin.as_ref().is_none_or(|twin| blocks.any(|block| !twin.runs.is_mapped(block)))
    }

    /// Moves these blocks to the twin, where the allocation's own addresses go on showing them.
    ///
    /// # Safety
    ///
    /// `own` is the allocation's private mapping, of `size` bytes, which outlives `self`. If [`Self::must_copy`], the
    /// queues are paused, and the application is not writing to the blocks.
    pub unsafe fn share(&mut self, own: *mut u8, size: usize, blocks: Range<usize>) -> VkResult<()> {
        let count = size / SPARSE_BLOCK;
        debug_assert!(blocks.end <= count);
        let twin = match &mut self.twin {
            Some(twin) => twin,
            none => {
                let (pages, file_offset) = forks::shared_pages(count * SPARSE_BLOCK).map_err(refused)?;
                let own = own.addr()..own.addr() + size;
                none.insert(Twin { pages, file_offset, own, runs: Runs::new(count), _whole: Runs::new(0) })
            }
        };
        let mut next = blocks.start;
        while let Some(first) = (next..blocks.end).find(|&block| !twin.runs.is_mapped(block)) {
            next = (first..blocks.end).find(|&block| twin.runs.is_mapped(block)).unwrap_or(blocks.end);
            let [private, shared] =
                [own, twin.pages.address()].map(|it| it.wrapping_add(first * SPARSE_BLOCK));
            let length = (next - first) * SPARSE_BLOCK;
            let previous = twin.runs.assign(first..next, Some(shared))?;
            // SAFETY: the blocks lie in both mappings, nothing else writes to them, and their contents are kept.
            let moved = unsafe {
                if self.is_in_use {
                    copy_written_pages(private, shared, length);
                }
                let offset = twin.file_offset + (first * SPARSE_BLOCK) as u64;
                forks::list(private.addr()..private.addr() + length, Some(offset), || {
                    alias(shared, private, length)
                })
            };
            if let Err(error) = moved {
                twin.runs.restore(first, previous);
                // SAFETY: nothing shows these pages of the twin. A later copy relies on their being zeros.
                unsafe { libc::madvise(shared.cast(), length, libc::MADV_REMOVE) };
                return Err(refused(error));
            }
        }
        Ok(())
    }
}

/// Pages of zeros are left out, so that what has never been touched still costs nothing.
///
/// # Safety
///
/// Both ranges are mapped and apart, nothing else writes to them, and `target` is all zeros.
unsafe fn copy_written_pages(source: *const u8, target: *mut u8, length: usize) {
    const STEP: usize = 4096;
    for start in (0..length).step_by(STEP) {
        // SAFETY: the caller's contract.
        unsafe {
            if *source.add(start).cast::<[u8; STEP]>() != [0; STEP] {
                std::ptr::copy_nonoverlapping(source.add(start), target.add(start), STEP);
            }
        }
    }
}
