//! A queue, and the thread that runs its submissions in order.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use ash::prelude::VkResult;
use ash::vk;

use super::DeviceContext;
use super::executor::Executor;
use super::watchdog::Watchdog;
use crate::command::CommandList;
use crate::config::{self, Failure, Mutex, Thread};
use crate::resource::{Monitor, Payload, Progress, SparseBind};

/// Its parts happen in the order of the fields. On a lost device the work is dropped.
#[derive(Default)]
pub struct Submission {
    pub waits: Vec<(Arc<Payload>, u64)>,
    pub work: Vec<Work>,
    /// Of semaphores, and then of fences.
    pub signals: Vec<(Arc<Payload>, u64)>,
}

pub enum Work {
    Commands(CommandList),
    SparseBinds(Vec<SparseBind>),
    /// Presentation, which this module knows nothing of.
    Call(Box<dyn FnOnce() + Send>),
}

pub struct Queue {
    shared: Arc<Shared>,
    /// Joined when dropped.
    _threads: QueueThreads,
}

/// The threads that a queue cannot do without. They are started before the workers, which are optional.
pub struct QueueThreads {
    queue: Thread,
    watchdog: Option<(Thread, Arc<Watchdog>)>,
}

impl QueueThreads {
    pub fn start() -> VkResult<Self> {
        let start = |name: &str| {
            Thread::start(name.into()).map_err(|error| {
                config::report(format_args!("the process's limits allow no thread for a queue: {error}"));
                match error.kind() {
                    std::io::ErrorKind::OutOfMemory => vk::Result::ERROR_OUT_OF_HOST_MEMORY,
                    _ => vk::Result::ERROR_INITIALIZATION_FAILED,
                }
            })
        };
        let watch = |limit| start("scoria-watchdog").map(|thread| (thread, Arc::new(Watchdog::new(limit))));
        Ok(Self { queue: start("scoria-queue")?, watchdog: config::get().timeout.map(watch).transpose()? })
    }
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
    pub fn new(context: Arc<DeviceContext>, mut threads: QueueThreads) -> Self {
        let shared = Arc::new(Shared {
            context,
            pending: Mutex::default(),
            submitted: AtomicU64::new(0),
            completed: AtomicU64::new(0),
            is_closed: AtomicBool::new(false),
            arrivals: Monitor::default(),
        });
        let watchdog = threads.watchdog.as_mut().map(|(thread, watchdog)| {
            let (for_thread, progress) = (watchdog.clone(), shared.context.progress.clone());
            thread.run(move || for_thread.watch(&progress));
            watchdog.clone()
        });
        let for_thread = shared.clone();
        threads
            .queue
            .run(move || for_thread.context.progress.serve(|| for_thread.serve(watchdog.as_deref())));
        Self { shared, _threads: threads }
    }

    pub fn context(&self) -> &DeviceContext {
        &self.shared.context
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
    }
}

impl Shared {
    fn serve(&self, watchdog: Option<&Watchdog>) {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| self.run_until_closed(watchdog))) {
            self.context.progress.lose(Failure::of(&*panic).describe("while running a submission"));
        }
        watchdog.inspect(|watchdog| watchdog.close());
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
        Payload::wait(progress, &self.waits, true, u64::MAX)?;
        watchdog.inspect(|watchdog| watchdog.start());
        for work in self.work {
            match work {
                Work::Commands(commands) => progress.work(|| executor.run_primary(&commands))?,
                Work::SparseBinds(binds) => binds.iter().for_each(|bind| bind.run(&progress.activity)),
                Work::Call(call) => call(),
            }
        }
        watchdog.inspect(|watchdog| watchdog.stop());
        self.signals.iter().for_each(|(payload, value)| payload.signal(*value));
        Ok(())
    }
}
