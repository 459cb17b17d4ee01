//! Epoch-based reclamation. A wrong or stale raw descriptor or device address may lead a shader to any resource, even
//! one that the application is destroying, so what leaves the tables outlives the command buffers that were running then.

use std::collections::VecDeque;

use crate::config::Mutex;

#[derive(Default)]
pub struct Retirement(Mutex<State>);

#[derive(Default)]
struct State {
    /// The number of pins so far.
    epoch: u64,
    /// In rising order.
    pins: Vec<u64>,
    /// Each with the latest pin that may have seen it.
    retired: VecDeque<(u64, Box<dyn Send>)>,
}

/// While it lives, nothing that was found in the tables since it was made is dropped.
pub struct Pin<'a> {
    retirement: &'a Retirement,
    epoch: u64,
}

impl Retirement {
    pub fn pin(&self) -> Pin<'_> {
        let state = &mut *self.0.lock();
        state.epoch += 1;
        state.pins.push(state.epoch);
        Pin { retirement: self, epoch: state.epoch }
    }

    /// The tables must no longer lead to `object`.
    pub fn retire(&self, object: impl Send + 'static) {
        // A forked child runs no commands on an inherited device.
        let Some(mut state) = self.0.lock_unless_orphaned() else { return };
        if let Some(&latest) = state.pins.last() {
            state.retired.push_back((latest, Box::new(object)));
        }
    }
}

impl Drop for Pin<'_> {
    fn drop(&mut self) {
        let mut state = self.retirement.0.lock();
        state.pins.retain(|&epoch| epoch != self.epoch);
        let oldest = state.pins.first().copied().unwrap_or(u64::MAX);
        let unseen = state.retired.partition_point(|&(latest, _)| latest < oldest);
        let expired: Vec<_> = state.retired.drain(..unseen).collect();
        // Unmapping them takes time, which other queues need not wait for.
        drop(state);
        drop(expired);
    }
}
