//! How work that is already running learns that its device is lost.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::config::Failure;

static NEVER: AtomicBool = AtomicBool::new(false);

thread_local! {
    static FLAG: Cell<*const AtomicBool> = const { Cell::new(&raw const NEVER) };
}

/// Runs the body of one of a device's threads, with `flag` as the thread's.
pub(super) fn with_flag(flag: &AtomicBool, run: impl FnOnce()) {
    struct Restore(*const AtomicBool);
    impl Drop for Restore {
        fn drop(&mut self) {
            FLAG.set(self.0);
        }
    }
    let _restore = Restore(FLAG.replace(flag));
    run();
}

/// The calling thread's flag, for generated code to poll.
#[inline]
pub fn flag() -> *const AtomicBool {
    FLAG.get()
}

/// Unwinds, with no message, if the calling thread's device is lost.
#[inline]
pub fn check() {
    // SAFETY: `with_flag` takes a flag back before its borrow ends.
    if unsafe { &*flag() }.load(Ordering::Relaxed) {
        Failure::Interrupted.raise();
    }
}
