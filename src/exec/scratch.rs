//! Each thread's reusable memory for the frames of generated code.

use std::cell::Cell;

use memmap2::{MmapMut, MmapOptions};

use crate::config;

const MIN_SIZE: usize = 1 << 16;

thread_local! {
    static SCRATCH: Cell<Option<MmapMut>> = const { Cell::new(None) };
}

/// Lends `size` page-aligned bytes with arbitrary contents. Pages are committed only when touched.
pub fn with_scratch<R>(size: usize, use_scratch: impl FnOnce(&mut [u8]) -> R) -> R {
    let mut memory = SCRATCH.take().filter(|memory| memory.len() >= size).unwrap_or_else(|| {
        let mapping = MmapOptions::new().len(size.max(MIN_SIZE)).no_reserve_swap().map_anon();
        mapping.unwrap_or_else(|error| {
            config::report(format_args!("cannot map a shader frame of {size} bytes: {error}"));
            config::Failure::OutOfMemory.raise()
        })
    });
    debug_assert!(memory.as_ptr().addr().is_multiple_of(4096), "generated code aligns its frame by this");
    let result = use_scratch(&mut memory[..size]);
    SCRATCH.set(Some(memory));
    result
}
