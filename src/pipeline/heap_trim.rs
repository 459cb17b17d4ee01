//! Counts the stages that are alive, so that destroying many gives their memory back to the kernel.

use crate::config::{Mutex, heap};

/// Trimming walks the whole process's heap, so it waits until this many have gone and not been replaced.
const TRIM_STEP: usize = 64;

struct Count {
    alive: usize,
    most_since_trim: usize,
}

static COUNT: Mutex<Count> = Mutex::new(Count { alive: 0, most_since_trim: 0 });

/// Counts one stage as alive. Dropping it trims the heap if enough stages have gone.
pub(super) struct TrimGuard(());

impl TrimGuard {
    pub(super) fn new() -> Self {
        let Some(mut count) = COUNT.lock_unless_orphaned() else { return Self(()) };
        count.alive += 1;
        count.most_since_trim = count.most_since_trim.max(count.alive);
        Self(())
    }
}

impl Drop for TrimGuard {
    fn drop(&mut self) {
        let Some(mut count) = COUNT.lock_unless_orphaned() else { return };
        count.alive -= 1;
        if count.most_since_trim - count.alive >= TRIM_STEP {
            count.most_since_trim = count.alive;
            drop(count);
            heap::trim();
        }
    }
}
