//! A device's progress, and events.

use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, RwLock};
use std::time::{Duration, Instant};

use ash::prelude::VkResult;
use ash::vk;

use super::{Activity, Monitor, interrupt};
use crate::config::messages::{Kind, announce};

/// What every wait on a device shares, so that one wait can cover many objects and a loss ends them all.
#[derive(Debug, Default)]
pub struct Progress {
    monitor: Monitor,
    is_lost: AtomicBool,
    /// Shared by the queues that are running commands.
    working: RwLock<()>,
    pub activity: Activity,
}

impl Progress {
    /// Must follow every change that a waiter may be waiting for.
    pub fn notify(&self) {
        self.monitor.notify();
    }

    pub fn check(&self) -> VkResult<()> {
        if self.is_lost.load(Ordering::Acquire) { Err(vk::Result::ERROR_DEVICE_LOST) } else { Ok(()) }
    }

    /// Fails with `TIMEOUT` after that many nanoseconds, or with `ERROR_DEVICE_LOST`.
    pub fn wait(&self, timeout: u64, mut condition: impl FnMut() -> bool) -> VkResult<()> {
        let deadline = (timeout != u64::MAX).then(|| Instant::now() + Duration::from_nanos(timeout));
        let came_true = self.monitor.wait_until(deadline, || self.check().is_err() || condition());
        self.check()?;
        if came_true { Ok(()) } else { Err(vk::Result::TIMEOUT) }
    }

    /// Runs the body of a thread whose work a loss of the device interrupts.
    pub fn serve(&self, run: impl FnOnce()) {
        interrupt::with_flag(&self.is_lost, run);
    }

    /// Runs a queue's commands, unless the device is lost.
    pub fn work(&self, run: impl FnOnce() -> VkResult<()>) -> VkResult<()> {
        let _working = self.working.read();
        self.check().and_then(|()| self.activity.during(run))
    }

    /// A loss ends waits before it has stopped every shader. This waits for the shaders too.
    pub fn settle(&self) {
        if self.check().is_err() {
            drop(self.working.write());
        }
    }

    /// Loses the device. Only the first reason is reported.
    pub fn lose(&self, reason: impl Display) {
        if self.check().is_ok() {
            announce(Kind::DeviceLost, format_args!("device lost: {reason}"));
        }
        self.abandon();
    }

    /// Ends every wait, present and future.
    pub fn abandon(&self) {
        self.is_lost.store(true, Ordering::Release);
        self.notify();
    }
}

/// A flag that threads can wait for.
#[derive(Debug)]
pub struct Event {
    progress: Arc<Progress>,
    is_set: AtomicBool,
}

impl Event {
    pub fn new(progress: Arc<Progress>) -> Self {
        Self { progress, is_set: false.into() }
    }

    pub fn is_set(&self) -> bool {
        self.is_set.load(Ordering::Acquire)
    }

    pub fn signal(&self) {
        self.is_set.store(true, Ordering::Release);
        self.progress.notify();
    }

    pub fn reset(&self) {
        self.is_set.store(false, Ordering::Release);
    }
}
