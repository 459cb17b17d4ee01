//! Whether any queue of a device is using memory just now.

use std::sync::Arc;

use super::{Memory, Monitor};
use crate::config::Mutex;

#[derive(Debug, Default)]
pub struct Activity {
    state: Mutex<State>,
    changed: Monitor,
}

#[derive(Debug, Default)]
struct State {
    running: usize,
    /// The calls of [`Activity::while_idle`] that are waiting or running.
    pauses: usize,
    /// What sparse images were bound to, and a running command may still point into.
    retired: Vec<Arc<Memory>>,
}

/// Runs its function when dropped, even by a failure.
struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

impl Activity {
    fn enter(&self) {
        self.changed.wait_until(None, || {
            let mut state = self.state.lock();
            let may_start = state.pauses == 0;
            state.running += usize::from(may_start);
            may_start
        });
    }

    fn leave(&self) {
        let mut state = self.state.lock();
        state.running -= 1;
        let is_idle = state.running == 0;
        let retired = if is_idle { std::mem::take(&mut state.retired) } else { Vec::new() };
        drop((state, retired));
        if is_idle {
            self.changed.notify();
        }
    }

    /// Runs commands. They wait for another thread only within [`Self::aside`].
    pub fn during<R>(&self, run: impl FnOnce() -> R) -> R {
        self.enter();
        let _leave = OnDrop(|| self.leave());
        run()
    }

    /// From within [`Self::during`], waits for the application or another queue. No work of the caller's is in flight.
    pub fn aside<R>(&self, wait: impl FnOnce() -> R) -> R {
        self.leave();
        let _enter = OnDrop(|| self.enter());
        wait()
    }

    /// Lets no commands start, waits for those that are running, and then calls `run`. As in a writer-preferring
    /// lock, busy queues cannot starve it.
    pub(super) fn while_idle<R>(&self, run: impl FnOnce() -> R) -> R {
        self.state.lock().pauses += 1;
        let _resume = OnDrop(|| {
            self.state.lock().pauses -= 1;
            self.changed.notify();
        });
        self.changed.wait_until(None, || self.state.lock().running == 0);
        run()
    }

    /// Keeps memory until the commands that are running have ended.
    pub(super) fn retire(&self, memory: Vec<Arc<Memory>>) {
        let mut state = self.state.lock();
        if state.running > 0 {
            state.retired.extend(memory);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::thread;
    use std::time::Duration;

    use super::*;

    #[test]
    fn commands_that_come_after_a_pause_do_not_overtake_it() {
        let (activity, order) = (Activity::default(), Mutex::new(Vec::new()));
        thread::scope(|scope| {
            activity.during(|| {
                scope.spawn(|| activity.while_idle(|| order.lock().push("pause")));
                while activity.state.lock().pauses == 0 {
                    thread::yield_now();
                }
                scope.spawn(|| activity.during(|| order.lock().push("later")));
                // Time for either to run, if it wrongly can.
                thread::sleep(Duration::from_millis(20));
                order.lock().push("earlier");
            });
        });
        assert_eq!(order.into_inner(), ["earlier", "pause", "later"]);
    }
}
