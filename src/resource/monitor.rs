//! Waiting for another thread: a brief spin for latency, then sleep.

use std::sync::atomic::{AtomicUsize, Ordering, fence};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// About the cost of going to sleep and being woken.
const SPIN_TIME: Duration = Duration::from_micros(50);

/// Lets threads wait for a condition on state that lives elsewhere, usually in atomics.
#[derive(Debug, Default)]
pub struct Monitor {
    sleepers: AtomicUsize,
    lock: Mutex<()>,
    changed: Condvar,
}

impl Monitor {
    /// Must follow every change that may make a waiter's condition true.
    pub fn notify(&self) {
        // Pairs with the fence in `sleep_until`: either we see the sleeper, or it sees the change.
        fence(Ordering::SeqCst);
        if self.sleepers.load(Ordering::Relaxed) > 0 {
            drop(self.lock.lock());
            self.changed.notify_all();
        }
    }

    /// Returns whether the condition came true before the deadline. The condition must not call `notify`.
    pub fn wait_until(&self, deadline: Option<Instant>, mut condition: impl FnMut() -> bool) -> bool {
        if condition() {
            return true;
        }
        let spin_end = Instant::now() + SPIN_TIME;
        let spin_end = deadline.map_or(spin_end, |deadline| deadline.min(spin_end));
        while Instant::now() < spin_end {
            // The thread that we wait for may need this core.
            std::thread::yield_now();
            if condition() {
                return true;
            }
        }
        self.sleep_until(deadline, condition)
    }

    fn sleep_until(&self, deadline: Option<Instant>, mut condition: impl FnMut() -> bool) -> bool {
        let mut guard = self.lock.lock().unwrap_or_else(PoisonError::into_inner);
        self.sleepers.fetch_add(1, Ordering::Relaxed);
        fence(Ordering::SeqCst);
        let came_true = loop {
            if condition() {
                break true;
            }
            guard = match deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())) {
                None => self.changed.wait(guard).unwrap_or_else(PoisonError::into_inner),
                Some(Duration::ZERO) => break false,
                Some(left) => {
                    self.changed.wait_timeout(guard, left).unwrap_or_else(PoisonError::into_inner).0
                }
            };
        };
        self.sleepers.fetch_sub(1, Ordering::Relaxed);
        came_true
    }
}
