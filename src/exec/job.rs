//! Numbered tasks that a pool's threads and one other take in turn.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::ThreadPool;

use crate::config::{Mutex, trace};
use crate::resource::{Monitor, interrupt};

pub trait Tasks: Sync {
    /// Each index comes once. Calls that overlap in time have different values of `worker`.
    fn run(&self, worker: usize, index: usize);
}

impl<F: Fn(usize, usize) + Sync> Tasks for F {
    fn run(&self, worker: usize, index: usize) {
        self(worker, index);
    }
}

/// Held by the thread that is worker 0. No task runs once it is dropped.
pub struct Job(Arc<Shared>);

impl Job {
    /// # Safety
    ///
    /// `tasks` must outlive the job, even if that is leaked.
    pub unsafe fn start(pool: Option<&ThreadPool>, count: usize, tasks: &dyn Tasks) -> Self {
        let job = Self(Arc::new(Shared {
            // SAFETY: only the lifetime changes, which the caller answers for.
            tasks: unsafe { std::mem::transmute::<*const (dyn Tasks + '_), *const dyn Tasks>(tasks) },
            count,
            next: AtomicUsize::new(0),
            finished: AtomicUsize::new(0),
            progress: Monitor::default(),
            panic: Mutex::new(None),
        }));
        if let Some(pool) = pool {
            for worker in 1..count.min(pool.current_num_threads() + 1) {
                let shared = job.0.clone();
                pool.spawn(move || shared.drain(worker));
            }
        }
        job
    }

    /// Helps until every task has run, and passes on a panic of any.
    pub fn finish(self) {
        self.0.drain(0);
        self.0.wait();
        if let Some(panic) = self.0.panic.lock().take() {
            resume_unwind(panic);
        }
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.0.count_finished(self.0.take_rest());
        self.0.wait();
    }
}

struct Shared {
    tasks: *const dyn Tasks,
    count: usize,
    next: AtomicUsize,
    finished: AtomicUsize,
    progress: Monitor,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

// SAFETY: what the pointer points at is `Sync`, and the other fields are `Send`.
unsafe impl Send for Shared {}
// SAFETY: what the pointer points at is `Sync`, and so are the other fields.
unsafe impl Sync for Shared {}

impl Shared {
    fn drain(&self, worker: usize) {
        let mut taken = 0;
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let mut span = None;
            loop {
                let index = self.next.fetch_add(1, Ordering::Relaxed);
                if index >= self.count {
                    break;
                }
                taken += 1;
                if taken == 1 {
                    span = trace::span(|| "shared work");
                }
                debug_assert!(self.finished.load(Ordering::Relaxed) < self.count, "the job still waits");
                // SAFETY: the `Job`, and so the tasks, last until every index that was taken is counted as finished.
                unsafe { (*self.tasks).run(worker, index) };
                interrupt::check();
            }
            drop(span);
        }));
        if let Err(panic) = outcome {
            self.panic.lock().get_or_insert(panic);
            taken += self.take_rest();
        }
        self.count_finished(taken);
    }

    fn take_rest(&self) -> usize {
        self.count.saturating_sub(self.next.swap(self.count, Ordering::Relaxed))
    }

    fn count_finished(&self, tasks: usize) {
        if tasks == 0 {
            return;
        }
        let finished = self.finished.fetch_add(tasks, Ordering::Release) + tasks;
        debug_assert!(finished <= self.count, "each index is counted once");
        if finished == self.count {
            self.progress.notify();
        }
    }

    fn wait(&self) {
        self.progress.wait_until(None, || self.finished.load(Ordering::Acquire) == self.count);
    }
}
