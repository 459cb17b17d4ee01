//! Waiting for another thread: a brief spin for latency, then sleep.

use std::cell::Cell;
use std::sync::atomic::{AtomicU32, Ordering, fence};
use std::time::{Duration, Instant};

use crate::config::futex;

/// About the cost of going to sleep and being woken.
const SPIN_TIME: Duration = Duration::from_micros(50);
/// A yield takes up to a microsecond, in which a change goes unnoticed.
const POLLS_PER_YIELD: u32 = 64;

/// Lets threads wait for a condition on state that lives elsewhere, usually in atomics. It is an event count, which
/// has no lock for a fork to orphan.
#[derive(Debug, Default)]
pub struct Monitor {
    sleepers: AtomicU32,
    changes: AtomicU32,
}

impl Monitor {
    /// Must follow every change that may make a waiter's condition true.
    pub fn notify(&self) {
        // Pairs with the fence in `sleep_until`: either we see the sleeper, or it sees the change.
        fence(Ordering::SeqCst);
        if self.sleepers.load(Ordering::Relaxed) > 0 {
            self.changes.fetch_add(1, Ordering::Release);
            futex::wake(&self.changes, i32::MAX);
        }
    }

    /// Returns whether the condition came true before the deadline.
    pub fn wait_until(&self, deadline: Option<Instant>, mut condition: impl FnMut() -> bool) -> bool {
        condition() || spin_until(deadline, &mut condition) || self.sleep_until(deadline, condition)
    }

    /// As [`Self::wait_until`], for a thread that is in no hurry.
    pub fn sleep_until(&self, deadline: Option<Instant>, mut condition: impl FnMut() -> bool) -> bool {
        self.sleepers.fetch_add(1, Ordering::Relaxed);
        fence(Ordering::SeqCst);
        let came_true = loop {
            let seen = self.changes.load(Ordering::Acquire);
            if condition() {
                break true;
            }
            match deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())) {
                Some(Duration::ZERO) => break false,
                left => futex::wait(&self.changes, seen, left),
            }
        };
        self.sleepers.fetch_sub(1, Ordering::Relaxed);
        came_true
    }
}

fn spin_until(deadline: Option<Instant>, mut condition: impl FnMut() -> bool) -> bool {
    thread_local!(static BACKOFF: Cell<Backoff> = const { Cell::new(Backoff::NONE) });
    let full_end = Instant::now() + SPIN_TIME;
    let end = deadline.map_or(full_end, |deadline| deadline.min(full_end));
    let mut spin = || {
        while Instant::now() < end {
            // The thread that we wait for may need this core.
            std::thread::yield_now();
            for _ in 0..POLLS_PER_YIELD {
                if condition() {
                    return true;
                }
                std::hint::spin_loop();
            }
        }
        false
    };
    // A spin that its deadline cuts short says nothing about the machine.
    if end < full_end {
        return spin();
    }
    let mut backoff = BACKOFF.get();
    let came_true = backoff.attempt(spin);
    BACKOFF.set(backoff);
    came_true
}

/// Exponential backoff. Where a host runs two virtual cores on one, a spin only delays the thread that it waits for.
#[derive(Clone, Copy)]
struct Backoff {
    failures_in_a_row: u32,
    spins_to_skip: u32,
}

impl Backoff {
    const NONE: Self = Self { failures_in_a_row: 0, spins_to_skip: 0 };
    const TOLERATED_FAILURES: u32 = 4;
    /// Bounds how long the thread takes to notice that spinning pays again.
    const MOST_DOUBLINGS: u32 = 4;

    /// Returns whether `spin` was run and succeeded.
    fn attempt(&mut self, spin: impl FnOnce() -> bool) -> bool {
        if self.spins_to_skip > 0 {
            self.spins_to_skip -= 1;
            return false;
        }
        let has_succeeded = spin();
        self.failures_in_a_row = if has_succeeded { 0 } else { self.failures_in_a_row.saturating_add(1) };
        if let Some(doublings) = self.failures_in_a_row.checked_sub(Self::TOLERATED_FAILURES) {
            self.spins_to_skip = 1 << doublings.min(Self::MOST_DOUBLINGS);
        }
        has_succeeded
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many of these waits spin, if each spin has this outcome.
    fn spins(backoff: &mut Backoff, waits: usize, outcome: bool) -> usize {
        let mut count = 0;
        for _ in 0..waits {
            backoff.attempt(|| {
                count += 1;
                outcome
            });
        }
        count
    }

    #[test]
    fn spins_become_rare_while_they_fail_and_come_back_when_they_succeed() {
        let mut backoff = Backoff::NONE;
        for _ in 0..10 {
            assert_eq!([spins(&mut backoff, 3, false), spins(&mut backoff, 1, true)], [3, 1]);
        }
        assert!(spins(&mut backoff, 200, false) < 20);
        assert!(spins(&mut backoff, 200, true) >= 200 - 16);
    }

    #[test]
    fn no_change_is_missed() {
        let (monitor, turn) = (Monitor::default(), AtomicU32::new(0));
        let play = |first: u32| {
            for own in (first..2000).step_by(2) {
                let deadline = Instant::now() + Duration::from_secs(60);
                monitor.sleep_until(Some(deadline), || turn.load(Ordering::Acquire) == own);
                assert!(Instant::now() < deadline);
                turn.store(own + 1, Ordering::Release);
                monitor.notify();
            }
        };
        std::thread::scope(|scope| {
            scope.spawn(|| play(0));
            play(1);
        });
    }
}
