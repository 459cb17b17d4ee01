//! The bound on what geometry jobs produce before their tiles are drawn.

use super::pending::MAX_VERTEX_BYTES;
use crate::config::Mutex;

/// Admits jobs until their output passes the bound. Those that it admits are always the first ones.
#[derive(Default)]
pub struct Allowance(Mutex<Spent>);

#[derive(Default)]
struct Spent {
    jobs: usize,
    bytes: u64,
}

impl Allowance {
    /// `run` gives the bytes that the job produced.
    pub fn admit(&self, job: usize, run: impl FnOnce() -> usize) {
        let mut spent = self.0.lock();
        if job < spent.jobs || spent.bytes < MAX_VERTEX_BYTES {
            spent.jobs = spent.jobs.max(job + 1);
            drop(spent);
            let bytes = run();
            self.0.lock().bytes += bytes as u64;
        }
    }

    pub fn admitted(self) -> usize {
        self.0.into_inner().jobs
    }
}
