//! Whether any queue of a device is using memory just now.

use std::sync::Arc;

use super::{Memory, Monitor};
use crate::config::Mutex;

#[derive(Debug, Default)]
pub struct Activity {
    state: Mutex<State>,
    went_idle: Monitor,
}

#[derive(Debug, Default)]
struct State {
    running: usize,
    /// What sparse images were bound to, and a running command may still point into.
    retired: Vec<Arc<Memory>>,
}

/// Changes the count of running queues back when dropped, even by a failure.
struct Counted<'a>(&'a Activity, isize);

impl Drop for Counted<'_> {
    fn drop(&mut self) {
        self.0.add(-self.1);
    }
}

impl Activity {
    fn add(&self, change: isize) {
        let mut state = self.state.lock();
        state.running = state.running.wrapping_add_signed(change);
        let is_idle = state.running == 0;
        let retired = if is_idle { std::mem::take(&mut state.retired) } else { Vec::new() };
        drop((state, retired));
        if is_idle {
            self.went_idle.notify();
        }
    }

    fn counted<R>(&self, change: isize, run: impl FnOnce() -> R) -> R {
        self.add(change);
        let _counted = Counted(self, change);
        run()
    }

    /// Runs commands.
    pub fn during<R>(&self, run: impl FnOnce() -> R) -> R {
        self.counted(1, run)
    }

    /// From within [`Self::during`], waits for the application. No work of the caller's is in flight.
    pub fn aside<R>(&self, wait: impl FnOnce() -> R) -> R {
        self.counted(-1, wait)
    }

    /// Waits until no commands are running, and lets none start during `run`.
    pub(super) fn while_idle<R>(&self, run: impl FnOnce() -> R) -> R {
        loop {
            self.went_idle.wait_until(None, || self.state.lock().running == 0);
            let state = self.state.lock();
            if state.running == 0 {
                return run();
            }
        }
    }

    /// Keeps memory until the commands that are running have ended.
    pub(super) fn retire(&self, memory: Vec<Arc<Memory>>) {
        let mut state = self.state.lock();
        if state.running > 0 {
            state.retired.extend(memory);
        }
    }
}
