//! A device's worker threads.

use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::job::{Job, Tasks};
use crate::config::fork::Generation;
use crate::config::{self, Mutex, Thread};
use crate::resource::{Progress, interrupt};

/// A private pool, joined when dropped. The thread that brings the work counts as one of the workers.
pub struct Workers {
    /// Dropped first, which ends the threads.
    pool: Option<ThreadPool>,
    threads: Vec<Thread>,
    started_in: Generation,
}

/// Up to `wanted - 1` threads. Under a limit they take half of what is left, so that the application can go on.
fn start_threads(wanted: usize) -> Vec<Thread> {
    let fitting =
        config::memory::address_space_left().map(|bytes| bytes as usize / 2 / Thread::ADDRESS_SPACE);
    let mut threads = Vec::new();
    let mut reason = "the address space is limited".to_owned();
    for number in (1..wanted).take(fitting.unwrap_or(usize::MAX)) {
        match Thread::start(format!("scoria-{number}")) {
            Ok(thread) => threads.push(thread),
            Err(error) => {
                reason = format!("the system refused one: {error}");
                threads.truncate(threads.len() / 2);
                break;
            }
        }
    }
    if threads.len() + 1 < wanted {
        config::warn(format_args!("using {} of {wanted} threads, as {reason}", threads.len() + 1));
    }
    threads
}

impl Workers {
    /// There may be fewer than `wanted`, if the process has limits.
    pub fn new(wanted: usize, progress: &Arc<Progress>) -> Self {
        let mut threads = start_threads(wanted);
        let pool = (!threads.is_empty()).then(|| {
            let builder = ThreadPoolBuilder::new().num_threads(threads.len()).spawn_handler(|worker| {
                let progress = progress.clone();
                threads[worker.index()].run(move || progress.serve(|| worker.run()));
                Ok(())
            });
            builder.build().expect("its threads have started")
        });
        Self { pool, threads, started_in: Generation::current() }
    }

    /// A forked child has none of the threads, but may still copy images on the host.
    fn pool(&self) -> Option<&ThreadPool> {
        self.pool.as_ref().filter(|_| !self.started_in.is_inherited())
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
        match self.pool() {
            // SAFETY: the job ends within this statement.
            Some(pool) if count > 1 => unsafe { Job::start(Some(pool), count, &task) }.finish(),
            _ => (0..count).for_each(|index| {
                task(0, index);
                interrupt::check();
            }),
        }
    }

    /// As [`Self::for_each_index`], but the caller takes its share only when it finishes the work. Unless that
    /// `is_shared`, its share is everything.
    pub fn start<T: Tasks + 'static>(&self, count: usize, is_shared: bool, tasks: T) -> Started<T> {
        let tasks = Arc::new(tasks);
        // SAFETY: `Started` keeps the tasks where they are until the job has ended.
        let job = unsafe { Job::start(self.pool().filter(|_| is_shared), count, &*tasks) };
        Started { job, tasks }
    }

    /// As [`Self::for_each_index`], lending each call its own item.
    pub fn for_each_mut<T: Send>(&self, items: &mut [T], task: impl Fn(usize, usize, &mut T) + Sync) {
        let items: Vec<_> = items.iter_mut().map(Mutex::new).collect();
        self.for_each_index(items.len(), |worker, index| task(worker, index, &mut items[index].lock()));
    }
}

/// Work that the pool may be busy with. Dropping it skips the tasks that have not begun, and waits for the others.
pub struct Started<T> {
    /// Dropped first.
    job: Job,
    tasks: Arc<T>,
}

impl<T> Started<T> {
    pub fn finish(self) -> T {
        self.job.finish();
        Arc::into_inner(self.tasks).expect("the job holds no count")
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn every_index_runs_once() {
        let workers = Workers::new(4, &Arc::default());
        let runs: Vec<_> = (0..1000).map(|_| AtomicUsize::new(0)).collect();
        workers.for_each_index(runs.len(), |worker, index| {
            assert!(worker < 4);
            runs[index].fetch_add(1, Ordering::Relaxed);
        });
        assert!(runs.iter().all(|runs| runs.load(Ordering::Relaxed) == 1));
    }

    #[test]
    fn started_work_runs_without_the_caller_and_has_ended_when_dropped() {
        let workers = Workers::new(2, &Arc::default());
        let (sender, events) = mpsc::channel();
        let started = workers.start(1000, true, move |_, _| {
            sender.send("begun").unwrap();
            std::thread::sleep(std::time::Duration::from_millis(10));
            sender.send("ended").unwrap();
        });
        assert_eq!(events.recv(), Ok("begun"));
        drop(started);
        assert_eq!(events.try_iter().last(), Some("ended"));
        assert_eq!(events.try_recv(), Err(mpsc::TryRecvError::Disconnected));
    }

    #[test]
    fn a_panic_reaches_the_caller() {
        let workers = Workers::new(3, &Arc::default());
        let run = || workers.for_each_index(100, |_, index| assert_ne!(index, 50));
        assert!(catch_unwind(AssertUnwindSafe(run)).is_err());
    }
}
