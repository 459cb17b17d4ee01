//! Decides when a stage has run enough to repay compiling it again, for the hot tier.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::summary::Summary;
use crate::config;
use crate::jit::Tier;

/// About how often each instruction must run to repay compiling it.
const RUNS_PER_COMPILE: u64 = 1 << 16;
/// What interpolation, fetching, tests and blending add to a shader.
const FIXED_COST: u64 = 32;
/// About what code of the first tier gets through, counting each lane.
const INSTRUCTIONS_PER_MICROSECOND: u64 = 10_000;

/// All amounts are instructions run, as the summary estimates them.
pub struct Heat {
    /// The work done in the first tier that no compile has been charged to yet.
    credit: AtomicU64,
    per_invocation: u64,
    price: u64,
}

impl Heat {
    pub fn new(summary: &Summary) -> Self {
        Self {
            credit: AtomicU64::new(0),
            per_invocation: FIXED_COST + summary.estimated_cost,
            price: (FIXED_COST + summary.estimated_size) * RUNS_PER_COMPILE,
        }
    }

    pub fn add_invocations(&self, invocations: u64) {
        self.add(invocations.saturating_mul(self.per_invocation));
    }

    /// For loops that run far longer than was estimated.
    pub fn add_time(&self, time: Duration) {
        self.add((time.as_micros() as u64).saturating_mul(INSTRUCTIONS_PER_MICROSECOND));
    }

    fn add(&self, work: u64) {
        _ = self.credit.fetch_update(Relaxed, Relaxed, |credit| Some(credit.saturating_add(work)));
    }

    /// For a stage with few variants, which all become hot together.
    pub fn tier(&self) -> Tier {
        if config::get().debug.specialize || self.credit.load(Relaxed) >= self.price {
            Tier::Hot
        } else {
            Tier::First
        }
    }

    /// Charges one compile, if the credit covers it.
    pub fn pay(&self) -> bool {
        config::get().debug.specialize
            || self.credit.fetch_update(Relaxed, Relaxed, |credit| credit.checked_sub(self.price)).is_ok()
    }
}
