//! Counts the kernel's mappings that sparse binding makes. A process that has used them all up can no longer
//! allocate, so binding stops short of that.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use ash::prelude::VkResult;
use ash::vk;

use super::SPARSE_BLOCK;
use crate::config;

/// Linux's default for `vm.max_map_count`.
const USUAL_LIMIT: usize = 65530;

static USED: AtomicUsize = AtomicUsize::new(0);

/// Three quarters of the kernel's limit.
fn allowance() -> usize {
    static KNOWN: AtomicUsize = AtomicUsize::new(0);
    if KNOWN.load(Ordering::Relaxed) == 0 {
        let text = std::fs::read_to_string("/proc/sys/vm/max_map_count").unwrap_or_default();
        KNOWN.store(text.trim().parse().unwrap_or(USUAL_LIMIT) / 4 * 3, Ordering::Relaxed);
    }
    KNOWN.load(Ordering::Relaxed)
}

/// What each block of a range of addresses shows. The kernel has one mapping for each run of blocks that show
/// consecutive pages, or none.
#[derive(Debug)]
pub struct Runs {
    /// The address of the shared pages, or zero.
    sources: Vec<usize>,
    count: usize,
}

impl Runs {
    pub fn new(blocks: usize) -> Self {
        USED.fetch_add(1, Ordering::Relaxed);
        // The last stands for the padding.
        Self { sources: vec![0; blocks + 1], count: 1 }
    }

    pub fn is_mapped(&self, block: usize) -> bool {
        self.sources[block] != 0
    }

    /// Notes that `blocks` show the pages from `source` on, and returns what they showed, for [`Self::restore`].
    /// If that takes too many mappings, nothing changes.
    pub fn assign(&mut self, blocks: Range<usize>, source: Option<*mut u8>) -> VkResult<Vec<usize>> {
        let (previous, count) = (self.sources[blocks.clone()].to_vec(), self.count);
        let shown = (0..blocks.len()).map(|index| source.map_or(0, |it| it.addr() + index * SPARSE_BLOCK));
        self.replace(blocks.clone(), shown);
        if self.count > count && USED.load(Ordering::Relaxed) > allowance() {
            self.restore(blocks.start, previous);
            config::report(format_args!(
                "sparse binding would take over {} of the kernel's mappings: bind longer runs, or raise \
                 vm.max_map_count",
                allowance()
            ));
            return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
        }
        Ok(previous)
    }

    pub fn restore(&mut self, first: usize, previous: Vec<usize>) {
        self.replace(first..first + previous.len(), previous.into_iter());
    }

    fn replace(&mut self, blocks: Range<usize>, shown: impl Iterator<Item = usize>) {
        let before = self.breaks_around(&blocks);
        self.sources[blocks.clone()].iter_mut().zip(shown).for_each(|(source, new)| *source = new);
        let after = self.breaks_around(&blocks);
        self.count = self.count + after - before;
        USED.fetch_add(after.wrapping_sub(before), Ordering::Relaxed);
    }

    fn breaks_around(&self, blocks: &Range<usize>) -> usize {
        let goes_on = |pair: &[usize]| pair[1] == if pair[0] == 0 { 0 } else { pair[0] + SPARSE_BLOCK };
        self.sources[blocks.start.saturating_sub(1)..=blocks.end]
            .windows(2)
            .filter(|pair| !goes_on(pair))
            .count()
    }
}

impl Drop for Runs {
    fn drop(&mut self) {
        USED.fetch_sub(self.count, Ordering::Relaxed);
    }
}
