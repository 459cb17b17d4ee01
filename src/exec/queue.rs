//! A queue, and the thread that runs its submissions in order.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread::{self, JoinHandle};

use ash::prelude::VkResult;
use ash::vk;
use parking_lot::Mutex;

use super::DeviceContext;
use super::executor::Executor;
use super::watchdog::Watchdog;
use super::workers::spawn_thread;
use crate::command::CommandList;
use crate::config;
use crate::resource::{Fence, Monitor, Progress, Semaphore};

/// Its parts happen in the order of the fields. On a lost device the work is dropped.
#[derive(Default)]
pub struct Submission {
    pub waits: Vec<(Arc<Semaphore>, u64)>,
    pub work: Vec<Work>,
    pub signals: Vec<(Arc<Semaphore>, u64)>,
    pub fence: Option<Arc<Fence>>,
}

pub enum Work {
    Commands(CommandList),
    /// Presentation, which this module knows nothing of.
    Call(Box<dyn FnOnce() + Send>),
}

pub struct Queue {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

struct Shared {
    context: Arc<DeviceContext>,
    pending: Mutex<VecDeque<Submission>>,
    submitted: AtomicU64,
    completed: AtomicU64,
    is_closed: AtomicBool,
    arrivals: Monitor,
}

impl Queue {
    pub fn new(context: Arc<DeviceContext>) -> VkResult<Self> {
        let shared = Arc::new(Shared {
            context,
            pending: Mutex::default(),
            submitted: AtomicU64::new(0),
            completed: AtomicU64::new(0),
            is_closed: AtomicBool::new(false),
            arrivals: Monitor::default(),
        });
        let for_thread = shared.clone();
        let thread = spawn_thread("scoria-queue".into(), move || {
            for_thread.context.progress.serve(|| for_thread.serve())
        })
        .map_err(|error| {
            config::report(format_args!("cannot start a queue's thread: {error}"));
            vk::Result::ERROR_INITIALIZATION_FAILED
        })?;
        Ok(Self { shared, thread: Some(thread) })
    }

    pub fn submit(&self, submission: Submission) -> VkResult<()> {
        // Checked under the lock, so that nothing arrives after a lost device's work has been dropped.
        let mut pending = self.shared.pending.lock();
        self.shared.context.progress.check()?;
        pending.push_back(submission);
        drop(pending);
        self.shared.submitted.fetch_add(1, Ordering::Release);
        self.shared.arrivals.notify();
        Ok(())
    }

    pub fn wait_idle(&self) -> VkResult<()> {
        let submitted = self.shared.submitted.load(Ordering::Acquire);
        self.shared
            .context
            .progress
            .wait(u64::MAX, || self.shared.completed.load(Ordering::Acquire) >= submitted)
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        // Queues end with their device. Ours may be waiting for a signal that will never come.
        self.shared.context.progress.abandon();
        self.shared.is_closed.store(true, Ordering::Release);
        self.shared.arrivals.notify();
        if let Some(thread) = self.thread.take() {
            // `serve` catches panics, so there is no error to pass on.
            let _ = thread.join();
        }
    }
}

impl Shared {
    fn serve(&self) {
        let progress = &self.context.progress;
        let watchdog = config::get().timeout.map(Watchdog::new);
        thread::scope(|scope| {
            let run = || {
                if let Some(watchdog) = &watchdog {
                    scope.spawn(|| watchdog.watch(progress));
                }
                self.run_until_closed(watchdog.as_ref())
            };
            if let Err(panic) = catch_unwind(AssertUnwindSafe(run)) {
                let cause =
                    if panic.is::<config::heap::OutOfMemory>() { "out of memory" } else { "internal error" };
                progress.lose(format_args!("{cause} while running a submission"));
            }
            watchdog.iter().for_each(Watchdog::close);
        });
        self.pending.lock().clear();
    }

    /// An error means that the device is lost.
    fn run_until_closed(&self, watchdog: Option<&Watchdog>) -> VkResult<()> {
        let mut executor = Executor::new(&self.context, watchdog);
        for completed in 0.. {
            self.arrivals.wait_until(None, || {
                self.submitted.load(Ordering::Acquire) > completed || self.is_closed.load(Ordering::Acquire)
            });
            let Some(submission) = self.pending.lock().pop_front() else { break };
            submission.run(&mut executor, &self.context.progress, watchdog)?;
            self.completed.store(completed + 1, Ordering::Release);
            self.context.progress.notify();
        }
        Ok(())
    }
}

impl Submission {
    fn run(self, executor: &mut Executor, progress: &Progress, watchdog: Option<&Watchdog>) -> VkResult<()> {
        self.waits.iter().try_for_each(|(semaphore, value)| semaphore.wait(*value))?;
        watchdog.inspect(|watchdog| watchdog.start());
        for work in self.work {
            match work {
                Work::Commands(commands) => progress.work(|| executor.run_primary(&commands))?,
                Work::Call(call) => call(),
            }
        }
        watchdog.inspect(|watchdog| watchdog.stop());
        self.signals.iter().for_each(|(semaphore, value)| semaphore.signal(*value));
        self.fence.inspect(|fence| fence.signal());
        Ok(())
    }
}
