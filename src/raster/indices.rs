//! Reads index buffers, and finds the distinct vertices of a batch so that each is shaded once.

use std::ops::Range;

use fearless_simd::dispatch;

use crate::simd;

#[derive(Clone, Copy, Debug)]
pub struct IndexBuffer<'a> {
    pub bytes: &'a [u8],
    /// 1, 2 or 4.
    pub index_bytes: usize,
}

impl IndexBuffer<'_> {
    /// Indices past the end read 0.
    #[inline(always)]
    fn get<const BYTES: usize>(&self, position: u32) -> u32 {
        self.bytes.as_chunks::<BYTES>().0.get(position as usize).map_or(0, |bytes| {
            let mut word = [0; 4];
            word[..BYTES].copy_from_slice(bytes);
            u32::from_le_bytes(word)
        })
    }

    /// Replaces each position with the index that lies there.
    pub fn look_up(&self, positions: &mut [u32]) {
        match self.index_bytes {
            1 => positions.iter_mut().for_each(|at| *at = self.get::<1>(*at)),
            2 => positions.iter_mut().for_each(|at| *at = self.get::<2>(*at)),
            _ => positions.iter_mut().for_each(|at| *at = self.get::<4>(*at)),
        }
    }

    /// The position of the first `restart` index among `positions`.
    pub fn find_restart(&self, positions: Range<u32>, restart: u32) -> Option<u32> {
        let mut positions = positions.start..positions.end.min(self.count());
        match self.index_bytes {
            1 => positions.find(|&at| self.get::<1>(at) == restart),
            2 => positions.find(|&at| self.get::<2>(at) == restart),
            _ => positions.find(|&at| self.get::<4>(at) == restart),
        }
    }

    pub fn count(&self) -> u32 {
        (self.bytes.len() / self.index_bytes).min(u32::MAX as usize) as u32
    }
}

const CACHE_SLOTS: usize = 4096;

/// The vertices to shade for a list of indices.
#[derive(Default)]
pub struct VertexList {
    pub vertices: Vec<u32>,
    /// By the low bits of an index, where it last stood in `vertices`. Stale entries fail the comparison.
    cache: Vec<u32>,
}

impl VertexList {
    /// Fills `vertices`, and replaces each of `indices` with its place in there. Unless `exact`, `vertices`
    /// may also hold some that no index names, where that is quicker than sorting them out.
    pub fn collect(&mut self, indices: &mut [u32], exact: bool) {
        self.vertices.clear();
        if !dispatch!(simd::level(), _ => self.collect_range(indices, exact)) {
            self.collect_distinct(indices);
        }
    }

    #[inline(always)]
    fn collect_range(&mut self, indices: &mut [u32], exact: bool) -> bool {
        let (low, high) = indices.iter().fold((u32::MAX, 0), |(low, high), &at| (low.min(at), high.max(at)));
        let dense = !exact && low <= high && ((high - low) as usize) < indices.len();
        if dense {
            self.vertices.extend((0..high - low + 1).map(|at| low + at));
            indices.iter_mut().for_each(|index| *index -= low);
        }
        dense
    }

    fn collect_distinct(&mut self, indices: &mut [u32]) {
        self.cache.resize(CACHE_SLOTS, 0);
        for index in indices {
            let place = &mut self.cache[*index as usize % CACHE_SLOTS];
            if self.vertices.get(*place as usize) != Some(index) {
                *place = self.vertices.len() as u32;
                self.vertices.push(*index);
            }
            *index = *place;
        }
    }
}
