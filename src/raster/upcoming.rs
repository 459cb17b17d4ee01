//! Fetches the next tile's attachments a little at a time, while the present one is drawn.

use crate::simd::{CACHE_LINE, prefetch};

const PIECE_BYTES: usize = 4 * CACHE_LINE;

/// A clear that waits for memory runs at the pace of the core's few miss buffers, and so does a burst of prefetches.
#[derive(Default)]
pub struct Upcoming {
    /// Addresses, which nothing reads through.
    pieces: Vec<usize>,
}

impl Upcoming {
    /// Each row is an address and a size.
    pub fn expect(&mut self, rows: impl Iterator<Item = (usize, usize)>) {
        self.pieces.clear();
        rows.for_each(|(start, bytes)| self.pieces.extend((start..start + bytes).step_by(PIECE_BYTES)));
    }

    #[inline(always)]
    pub fn fetch_some(&mut self) {
        if let Some(start) = self.pieces.pop() {
            (0..PIECE_BYTES / CACHE_LINE).for_each(|line| prefetch((start + line * CACHE_LINE) as *const u8));
        }
    }

    pub fn fetch_all(&mut self) {
        (0..self.pieces.len()).for_each(|_| self.fetch_some());
    }
}
