//! A worker's memory for shaders that call each other: one level for each depth, made when it is first reached.

use memmap2::{MmapOptions, MmapRaw};

use super::table::RecordCache;
use crate::config::Failure;
use crate::ray::{Lane, Traversal};
use crate::shader::ir::ray::{ATTRIBUTE_BYTES, Field};

/// The levels from some depth on.
#[derive(Default)]
pub struct Stack {
    first: Option<Box<Level>>,
    /// For the calls that reach the first level.
    pub(super) records: RecordCache,
}

pub(super) struct Level {
    /// The [`Batch`] of the calls that this level's shader makes.
    batch: MmapRaw,
    frame: Option<MmapRaw>,
    pub deeper: Stack,
}

/// What one lane's call keeps beside its rows. Any bytes are valid.
#[repr(C, align(64))]
pub(super) struct LaneState {
    pub traversal: Traversal,
    /// Those of the committed hit, if an intersection shader reported it.
    pub attributes: [u32; ATTRIBUTE_BYTES as usize],
}

/// The calls of all lanes: a state for each, and then their block. It belongs to one thread.
#[derive(Clone, Copy)]
pub(super) struct Batch {
    states: *mut LaneState,
    lanes: usize,
}

impl Batch {
    pub fn block(self) -> *mut u32 {
        self.states.wrapping_add(self.lanes).cast()
    }

    pub fn lane(self, lane: usize) -> Lane {
        assert!(lane < self.lanes);
        // SAFETY: `Stack::level` made room for every row, and a level lasts as long as its stack.
        unsafe { Lane::new(self.block(), self.lanes, lane) }
    }

    pub fn state(self, lane: usize) -> *mut LaneState {
        assert!(lane < self.lanes);
        self.states.wrapping_add(lane)
    }
}

fn map(bytes: usize) -> MmapRaw {
    MmapOptions::new()
        .len(bytes)
        .no_reserve_swap()
        .map_anon()
        .unwrap_or_else(|_| Failure::OutOfMemory.raise())
        .into()
}

impl Stack {
    /// The first level. A stack serves one launch, so the arguments are always the same.
    pub(super) fn level(&mut self, lanes: usize, data_words: u32) -> (&mut Level, Batch) {
        let bytes = lanes * (size_of::<LaneState>() + 4 * Field::Data(data_words).row() as usize);
        let level = self.first.get_or_insert_with(|| {
            Box::new(Level { batch: map(bytes), frame: None, deeper: Self::default() })
        });
        assert_eq!(level.batch.len(), bytes);
        let batch = Batch { states: level.batch.as_mut_ptr().cast(), lanes };
        (level, batch)
    }
}

impl Level {
    /// Aligned to a page.
    pub fn frame(&mut self, bytes: usize) -> *mut u8 {
        if bytes > self.frame.as_ref().map_or(0, MmapRaw::len) {
            self.frame = Some(map(bytes));
        }
        self.frame.as_ref().map_or(std::ptr::null_mut(), MmapRaw::as_mut_ptr)
    }
}
