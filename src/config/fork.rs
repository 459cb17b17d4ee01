//! `fork`, which copies the process's memory but only one of its threads.

use std::sync::atomic::{AtomicPtr, AtomicU32, Ordering};

use super::lock::RawLock;

/// The number of forks between the process that loaded the driver and this one.
static GENERATION: AtomicU32 = AtomicU32::new(0);
/// Held by a fork, and by work that no fork may interrupt.
static FORKING: RawLock = RawLock::new();
/// A `fn()`, or null.
static IN_CHILD: AtomicPtr<()> = AtomicPtr::new(std::ptr::null_mut());

/// Tells a process from its ancestors. Unlike a process ID, it costs no system call and is never reused.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Generation(pub(super) u32);

impl Generation {
    #[inline]
    pub fn current() -> Self {
        Self(GENERATION.load(Ordering::Relaxed))
    }

    /// Whether what was made in this generation has since come through a fork.
    pub fn is_inherited(self) -> bool {
        self != Self::current()
    }
}

/// Whether this process may have inherited anything of the driver's.
#[inline]
pub fn has_happened() -> bool {
    Generation::current().0 != 0
}

/// Runs brief `work`, one thread at a time, and makes any fork wait for it. Calls must not nest.
pub fn postponed<R>(work: impl FnOnce() -> R) -> R {
    struct Unlock;
    impl Drop for Unlock {
        fn drop(&mut self) {
            after_in_parent();
        }
    }
    before();
    let _unlock = Unlock;
    work()
}

/// Sets the one function that a new child runs before `fork` returns there.
pub fn run_in_each_child(hook: fn()) {
    IN_CHILD.store(hook as *mut (), Ordering::Release);
}

/// Must be called once, before anything else here.
pub(super) fn install_handlers() {
    // SAFETY: the handlers stay mapped, as the library is never unloaded, and use only atomics and system calls.
    unsafe { libc::pthread_atfork(Some(before), Some(after_in_parent), Some(after_in_child)) };
}

extern "C" fn before() {
    let is_locked = FORKING.lock();
    debug_assert!(is_locked, "each child unlocks it");
}

extern "C" fn after_in_parent() {
    FORKING.unlock();
}

extern "C" fn after_in_child() {
    GENERATION.fetch_add(1, Ordering::Relaxed);
    // SAFETY: only `run_in_each_child` stores to it.
    let hook = unsafe { std::mem::transmute::<*mut (), Option<fn()>>(IN_CHILD.load(Ordering::Acquire)) };
    hook.inspect(|hook| hook());
    FORKING.unlock();
}
