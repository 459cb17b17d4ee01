//! A device's worker threads.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{self, JoinHandle};

use ash::prelude::VkResult;
use ash::vk;
use parking_lot::Mutex;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::config::{self, trace};
use crate::resource::{Monitor, Progress, interrupt};

/// Generated code and the compiler both run on the driver's threads. Untouched stack costs nothing.
const STACK_SIZE: usize = 64 << 20;

/// Starts a thread of the driver's own. It inherits the default floating-point mode from the entry point's guard.
pub fn spawn_thread(name: String, run: impl FnOnce() + Send + 'static) -> std::io::Result<JoinHandle<()>> {
    thread::Builder::new().name(name).stack_size(STACK_SIZE).spawn(run)
}

/// A private pool, joined when dropped. The thread that brings the work counts as one of the workers.
pub struct Workers {
    pool: Option<ThreadPool>,
    threads: Vec<JoinHandle<()>>,
}

impl Workers {
    pub fn new(count: usize, progress: &Arc<Progress>) -> VkResult<Self> {
        let mut workers = Self { pool: None, threads: Vec::new() };
        if count > 1 {
            let pool = ThreadPoolBuilder::new()
                .num_threads(count - 1)
                .spawn_handler(|worker| {
                    let (name, progress) = (format!("scoria-{}", worker.index() + 1), progress.clone());
                    workers.threads.push(spawn_thread(name, move || progress.serve(|| worker.run()))?);
                    Ok(())
                })
                .build();
            workers.pool = Some(pool.map_err(|error| {
                config::report(format_args!("cannot start {count} threads: {error}"));
                vk::Result::ERROR_INITIALIZATION_FAILED
            })?);
        }
        Ok(workers)
    }

    pub fn count(&self) -> usize {
        self.threads.len() + 1
    }

    /// Calls `task(worker, index)` for each index below `count`, handing the indices out in rising order.
    ///
    /// Calls that overlap in time have different values of `worker`, all below [`Self::count`]. A single index
    /// never wakes the pool, and the caller never waits for a worker that wakes too late to find any work.
    /// It unwinds if the device is lost, as an interrupted task leaves incomplete results.
    pub fn for_each_index(&self, count: usize, task: impl Fn(usize, usize) + Sync) {
        let task = |worker, index| {
            task(worker, index);
            interrupt::check();
        };
        match &self.pool {
            Some(pool) if count > 1 => share(pool, self.count().min(count), count, &task),
            _ => (0..count).for_each(|index| task(0, index)),
        }
    }

    /// As [`Self::for_each_index`], lending each call its own item.
    pub fn for_each_mut<T: Send>(&self, items: &mut [T], task: impl Fn(usize, usize, &mut T) + Sync) {
        let items: Vec<_> = items.iter_mut().map(Mutex::new).collect();
        self.for_each_index(items.len(), |worker, index| task(worker, index, &mut items[index].lock()));
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.pool = None;
        for thread in self.threads.drain(..) {
            // `Job::drain` catches the panics of tasks, so there is no error to pass on.
            let _ = thread.join();
        }
    }
}

type Task<'a> = dyn Fn(usize, usize) + Sync + 'a;

fn share(pool: &ThreadPool, workers: usize, count: usize, task: &Task) {
    let job = Arc::new(Job {
        // SAFETY: only the lifetime changes, and `Job::drain` uses the pointer only while this function waits.
        task: unsafe { std::mem::transmute::<*const Task, *const Task<'static>>(task) },
        count,
        next: AtomicUsize::new(0),
        finished: AtomicUsize::new(0),
        progress: Monitor::default(),
        panic: Mutex::new(None),
    });
    for worker in 1..workers {
        let job = job.clone();
        pool.spawn(move || job.drain(worker));
    }
    job.drain(0);
    job.progress.wait_until(None, || job.finished.load(Ordering::Acquire) == count);
    if let Some(panic) = job.panic.lock().take() {
        resume_unwind(panic);
    }
}

struct Job {
    task: *const Task<'static>,
    count: usize,
    next: AtomicUsize,
    finished: AtomicUsize,
    progress: Monitor,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

// SAFETY: the task behind the pointer is `Sync`, and the other fields are `Send`.
unsafe impl Send for Job {}
// SAFETY: the task behind the pointer is `Sync`, and so are the other fields.
unsafe impl Sync for Job {}

impl Job {
    fn drain(&self, worker: usize) {
        let mut taken = 0;
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let mut span = None;
            loop {
                let index = self.next.fetch_add(1, Ordering::Relaxed);
                if index >= self.count {
                    break;
                }
                if taken == 0 {
                    span = trace::span(|| "shared work");
                }
                taken += 1;
                // SAFETY: `share` keeps the task alive until every index that was taken is counted as finished.
                unsafe { (*self.task)(worker, index) };
            }
            drop(span);
        }));
        if let Err(panic) = outcome {
            *self.panic.lock() = Some(panic);
            taken += self.count.saturating_sub(self.next.swap(self.count, Ordering::Relaxed));
        }
        if taken > 0 && self.finished.fetch_add(taken, Ordering::Release) + taken == self.count {
            self.progress.notify();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_index_runs_once() {
        let workers = Workers::new(4, &Arc::default()).unwrap();
        let runs: Vec<_> = (0..1000).map(|_| AtomicUsize::new(0)).collect();
        workers.for_each_index(runs.len(), |worker, index| {
            assert!(worker < 4);
            runs[index].fetch_add(1, Ordering::Relaxed);
        });
        assert!(runs.iter().all(|runs| runs.load(Ordering::Relaxed) == 1));
    }

    #[test]
    fn a_panic_reaches_the_caller() {
        let workers = Workers::new(3, &Arc::default()).unwrap();
        let run = || workers.for_each_index(100, |_, index| assert_ne!(index, 50));
        assert!(catch_unwind(AssertUnwindSafe(run)).is_err());
    }
}
