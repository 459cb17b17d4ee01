//! Deals the tiles of a flush to the workers.

use std::ops::Range;

use crate::config::Mutex;

/// A run of places for each worker. Neighbouring tiles have primitives and prefetched memory in common, so they are
/// best drawn on one core.
pub struct Shares(Vec<Share>);

#[repr(align(128))]
struct Share(Mutex<Range<usize>>);

impl Shares {
    pub fn new(count: usize, workers: usize) -> Self {
        let start = |worker: usize| worker * count / workers;
        Self((0..workers).map(|worker| Share(Mutex::new(start(worker)..start(worker + 1)))).collect())
    }

    /// The first place that is left of the worker's own, or else the last of another's.
    pub fn take(&self, worker: usize) -> Option<usize> {
        let own = self.0[worker].0.lock().next();
        let mut others = self.0[worker + 1..].iter().chain(&self.0[..worker]);
        own.or_else(|| others.find_map(|share| share.0.lock().next_back()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_worker_takes_its_own_run_and_then_the_others_from_their_ends() {
        let shares = Shares::new(8, 3);
        assert_eq!(shares.take(0), Some(0));
        assert_eq!(Vec::from_iter(std::iter::from_fn(|| shares.take(1))), [2, 3, 4, 7, 6, 5, 1]);
    }
}
