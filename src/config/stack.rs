//! Stacks for work that may need more than its thread has.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use memmap2::MmapOptions;

use super::{Failure, memory};

/// The stack of each of the driver's threads. The compiler and generated code both run on it.
pub const THREAD_BYTES: usize = 8 << 20;

/// Runs `work` on a new stack of at least this size, or raises [`Failure::OutOfMemory`].
pub fn grow<R>(bytes: usize, work: impl FnOnce() -> R) -> R {
    let page = memory::page_bytes();
    let bytes = bytes.next_multiple_of(page);
    let pages = MmapOptions::new().len(page + bytes).stack().no_reserve_swap().map_anon();
    let mut pages = pages.unwrap_or_else(|_| Failure::OutOfMemory.raise());
    let guard_page = pages.as_mut_ptr();
    debug_assert!(guard_page.addr().is_multiple_of(page));
    // SAFETY: the page is the first of our mapping, and nothing reads it.
    if unsafe { libc::mprotect(guard_page.cast(), page, libc::PROT_NONE) } != 0 {
        Failure::OutOfMemory.raise();
    }
    // SAFETY: the stack is whole pages that nothing else uses, and no panic leaves it.
    let outcome =
        unsafe { psm::on_stack(guard_page.add(page), bytes, || catch_unwind(AssertUnwindSafe(work))) };
    outcome.unwrap_or_else(|panic| resume_unwind(panic))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_gets_more_than_its_thread_has_and_its_failure_comes_back() {
        let fill = || std::hint::black_box(&mut [1u8; 2 * THREAD_BYTES]).len();
        assert_eq!(
            grow(5 * THREAD_BYTES, || std::hint::black_box(&fill as &dyn Fn() -> usize)()),
            2 * THREAD_BYTES
        );
        let failure = |work: fn()| Failure::of(&*catch_unwind(work).unwrap_err());
        assert!(matches!(failure(|| grow(1 << 16, || Failure::Forked.raise())), Failure::Forked));
        assert!(matches!(failure(|| grow(1 << 60, || ())), Failure::OutOfMemory));
    }
}
