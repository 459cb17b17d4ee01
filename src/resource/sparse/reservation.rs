//! The addresses of a sparse buffer, or of a sparse image without residency.

use std::io;
use std::ops::Range;

use ash::prelude::VkResult;
use ash::vk;

use super::budget::Runs;
use super::forks;
use super::holes::{self, BlockState};
use super::pages::{Pages, alias, blank};
use super::{SPARSE_ADDRESS_SPACE, SPARSE_BLOCK};
use crate::config::Mutex;
use crate::resource::MEMORY_PADDING;

/// All of it can be read and written at any time: a block that is not bound is private zeros.
#[derive(Debug)]
pub struct Reservation {
    pages: Pages,
    blocks: usize,
    /// Whether writes to unbound blocks must be discarded.
    has_holes: bool,
    /// As it will be once every bind that has been submitted has run.
    pub(super) planned: Mutex<Runs>,
}

impl Reservation {
    pub fn new(size: u64, has_holes: bool) -> VkResult<Self> {
        let too_large = vk::Result::ERROR_OUT_OF_DEVICE_MEMORY;
        if size > SPARSE_ADDRESS_SPACE {
            return Err(too_large);
        }
        let blocks = (size as usize).div_ceil(SPARSE_BLOCK);
        let pages = Pages::private((blocks + 1) * SPARSE_BLOCK + MEMORY_PADDING).map_err(|_| too_large)?;
        let reservation = Self { pages, blocks, has_holes, planned: Mutex::new(Runs::new(blocks)) };
        // SAFETY: they are unlisted when it is dropped.
        unsafe { forks::list(reservation.addresses(&(0..blocks)), None, || Ok(())) }
            .map_err(|_| too_large)?;
        if has_holes {
            holes::cover(reservation.addresses(&(0..blocks))).map_err(|_| too_large)?;
        }
        reservation.mark(&(0..blocks), BlockState::Hole);
        Ok(reservation)
    }

    pub fn address(&self) -> *mut u8 {
        self.pages.address().map_addr(|start| start.next_multiple_of(SPARSE_BLOCK))
    }

    pub fn blocks(&self) -> usize {
        self.blocks
    }

    fn addresses(&self, blocks: &Range<usize>) -> Range<usize> {
        debug_assert!(blocks.end <= self.blocks);
        let [start, end] =
            [blocks.start, blocks.end].map(|block| self.address().addr() + block * SPARSE_BLOCK);
        start..end
    }

    fn mark(&self, blocks: &Range<usize>, state: BlockState) {
        if self.has_holes {
            holes::mark(self.addresses(blocks), state);
        }
    }

    /// # Safety
    ///
    /// As many blocks from `source` on lie in one shared mapping.
    pub(super) unsafe fn bind(&self, blocks: &Range<usize>, source: *mut u8) -> io::Result<()> {
        let target = self.addresses(blocks);
        // SAFETY: the target is ours, and the caller vouches for the source.
        unsafe { alias(source, self.address().with_addr(target.start), target.len()) }?;
        self.mark(blocks, BlockState::Bound);
        Ok(())
    }

    pub(super) fn unbind(&self, blocks: &Range<usize>) -> io::Result<()> {
        let target = self.addresses(blocks);
        self.mark(blocks, BlockState::Hole);
        // SAFETY: the target is ours, and stays mapped.
        unsafe { blank(self.address().with_addr(target.start), target.len()) }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        let start = self.address().addr();
        forks::unlist(start..start + 1);
        self.mark(&(0..self.blocks), BlockState::Ordinary);
    }
}
