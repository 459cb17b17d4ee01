//! A mutex that never waits for a thread that `fork` left behind.
//!
//! The standard one would wait for ever, and `parking_lot` has a process-wide table that a fork can leave damaged.

use std::cell::UnsafeCell;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::fork::Generation;
use super::{Failure, futex};

const FREE: u32 = 0;
const HELD: u32 = 1;
const HAS_SLEEPERS: u32 = 2;
const GENERATION_SHIFT: u32 = 2;
const SPINS: usize = 100;

/// The three-state mutex of Drepper's "Futexes Are Tricky", with the holder's generation in the upper bits.
#[derive(Default)]
pub(super) struct RawLock(AtomicU32);

impl RawLock {
    pub const fn new() -> Self {
        Self(AtomicU32::new(FREE))
    }

    /// False if it is orphaned: it was held during a fork, by a thread that this process lacks.
    #[inline]
    #[must_use]
    pub fn lock(&self) -> bool {
        let held = Generation::current().0 << GENERATION_SHIFT | HELD;
        self.0.compare_exchange(FREE, held, Acquire, Relaxed).is_ok() || self.lock_contended(held)
    }

    #[cold]
    fn lock_contended(&self, held: u32) -> bool {
        for _ in 0..SPINS {
            match self.0.load(Relaxed) {
                FREE if self.0.compare_exchange(FREE, held, Acquire, Relaxed).is_ok() => return true,
                state if state != FREE && state & !HAS_SLEEPERS != held => return false,
                _ => std::hint::spin_loop(),
            }
        }
        while self.0.swap(held | HAS_SLEEPERS, Acquire) != FREE {
            futex::wait(&self.0, held | HAS_SLEEPERS, None);
        }
        true
    }

    #[inline]
    pub fn unlock(&self) {
        let state = self.0.swap(FREE, Release);
        debug_assert_ne!(state, FREE);
        if state & HAS_SLEEPERS != 0 {
            futex::wake(&self.0, 1);
        }
    }
}

/// A panic does not poison it.
#[derive(Default)]
pub struct Mutex<T> {
    lock: RawLock,
    value: UnsafeCell<T>,
}

// SAFETY: the lock gives the value to one thread at a time.
unsafe impl<T: Send> Sync for Mutex<T> {}

impl<T> Mutex<T> {
    pub const fn new(value: T) -> Self {
        Self { lock: RawLock::new(), value: UnsafeCell::new(value) }
    }

    /// Raises [`Failure::Forked`] if the lock is orphaned, as the value may be half changed.
    #[inline]
    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.lock_unless_orphaned().unwrap_or_else(|| Failure::Forked.raise())
    }

    /// For destructors, which must not unwind, and for what a forked child's own devices share with its parent's.
    #[inline]
    pub fn lock_unless_orphaned(&self) -> Option<MutexGuard<'_, T>> {
        self.lock.lock().then(|| MutexGuard { mutex: self, value: PhantomData })
    }

    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }

    pub fn get_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }
}

impl<T> fmt::Debug for Mutex<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Mutex")
    }
}

pub struct MutexGuard<'a, T> {
    mutex: &'a Mutex<T>,
    /// Makes the guard `Sync` only if the value is.
    value: PhantomData<&'a mut T>,
}

impl<T> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the guard holds the lock.
        unsafe { &*self.mutex.value.get() }
    }
}

impl<T> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the guard holds the lock.
        unsafe { &mut *self.mutex.value.get() }
    }
}

impl<T> Drop for MutexGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.mutex.lock.unlock();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_thread_at_a_time_holds_it() {
        let count = Mutex::new(0);
        let add = || {
            let mut count = count.lock();
            let before = *count;
            std::thread::yield_now();
            *count = before + 1;
        };
        std::thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(|| (0..200).for_each(|_| add()))));
        assert_eq!(*count.lock(), 800);
    }

    #[test]
    fn a_child_gets_the_free_locks_and_does_not_wait_for_the_held_ones() {
        let (free, held) = (Mutex::new(()), Mutex::new(()));
        let _guard = held.lock();
        let mut status = -1;
        // SAFETY: the child uses only atomics before it exits.
        unsafe {
            match libc::fork() {
                0 => {
                    libc::alarm(10);
                    let is_right =
                        free.lock_unless_orphaned().is_some() && held.lock_unless_orphaned().is_none();
                    libc::_exit((!is_right).into())
                }
                child => libc::waitpid(child, &mut status, 0),
            }
        };
        assert_eq!(status, 0);
    }
}
