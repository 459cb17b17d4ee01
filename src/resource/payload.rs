//! The state of a fence or a semaphore, which other processes may share.

use std::os::fd::{OwnedFd, RawFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use ash::prelude::VkResult;
use ash::vk;

use super::{Memory, Progress};

/// How long a wait on a shared payload may take to notice that its own device is lost.
const LOSS_INTERVAL: Duration = Duration::from_millis(20);
/// A thread sleeps on one word, so a wait for any of several payloads looks at the others this often.
const ANY_INTERVAL: Duration = Duration::from_millis(1);

/// The numbers mark a shared file as one of the driver's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum PayloadKind {
    Fence = u32::from_le_bytes(*b"ScoF"),
    Binary = u32::from_le_bytes(*b"ScoB"),
    Timeline = u32::from_le_bytes(*b"ScoT"),
}

/// Each kind is a counter. A fence is signalled at 1. A binary semaphore's operations get their values as they are
/// submitted, so that a wait belongs to the signal before it, whichever queue is ready first.
#[derive(Debug)]
pub struct Payload {
    progress: Arc<Progress>,
    pub kind: PayloadKind,
    storage: Storage,
}

#[derive(Debug)]
enum Storage {
    Private(Words),
    /// A file that holds the [`Words`].
    Shared(Memory),
}

/// There is no lock among them for a process to die with.
#[derive(Debug, Default)]
#[repr(C)]
struct Words {
    kind: AtomicU32,
    /// A futex, which counts the signals of a shared payload.
    signals: AtomicU32,
    value: AtomicU64,
    /// The values of a binary semaphore's latest operations.
    submitted_signal: AtomicU64,
    submitted_wait: AtomicU64,
}

impl Payload {
    pub const FENCE_SIGNALLED: u64 = 1;

    pub fn new(progress: Arc<Progress>, kind: PayloadKind, value: u64, is_shared: bool) -> VkResult<Self> {
        let storage = if is_shared {
            Storage::Shared(Memory::allocate_shared(size_of::<Words>() as u64)?)
        } else {
            Storage::Private(Words::default())
        };
        let payload = Self { progress, kind, storage };
        payload.words().kind.store(kind as u32, Ordering::Relaxed);
        payload.words().value.store(value, Ordering::Relaxed);
        Ok(payload)
    }

    /// Maps an exported payload, through a copy of the descriptor.
    ///
    /// # Safety
    ///
    /// The descriptor is negative or open.
    pub unsafe fn import(progress: Arc<Progress>, kind: PayloadKind, descriptor: RawFd) -> VkResult<Self> {
        let invalid = vk::Result::ERROR_INVALID_EXTERNAL_HANDLE;
        // SAFETY: this takes no pointer.
        let seals = unsafe { libc::fcntl(descriptor, libc::F_GET_SEALS) };
        // Reading a file that has shrunk would raise `SIGBUS`.
        if seals < 0 || seals & libc::F_SEAL_SHRINK == 0 {
            return Err(invalid);
        }
        // SAFETY: the caller's contract.
        let memory = unsafe { Memory::import_file(descriptor, size_of::<Words>() as u64) }?;
        let payload = Self { progress, kind, storage: Storage::Shared(memory) };
        (payload.words().kind.load(Ordering::Relaxed) == kind as u32).then_some(payload).ok_or(invalid)
    }

    /// `None` unless the payload is shared.
    pub fn export(&self) -> Option<VkResult<OwnedFd>> {
        match &self.storage {
            Storage::Private(_) => None,
            Storage::Shared(memory) => Some(memory.export_file()),
        }
    }

    fn is_shared(&self) -> bool {
        matches!(self.storage, Storage::Shared(_))
    }

    fn words(&self) -> &Words {
        match &self.storage {
            Storage::Private(words) => words,
            // SAFETY: the mapping is aligned, is large enough and lives as long as `self`. Any bits are valid.
            Storage::Shared(memory) => unsafe { &*memory.address().cast() },
        }
    }

    pub fn value(&self) -> u64 {
        self.words().value.load(Ordering::Acquire)
    }

    /// The value for a signal that is being submitted. A binary semaphore ignores the `given` one.
    pub fn submit_signal(&self, given: u64) -> u64 {
        match self.kind {
            PayloadKind::Binary => {
                self.words().submitted_signal.fetch_add(1, Ordering::AcqRel).wrapping_add(1)
            }
            PayloadKind::Fence | PayloadKind::Timeline => given,
        }
    }

    /// The same for a wait. One that is wrongly submitted ahead of its signal gets that of the next.
    pub fn submit_wait(&self, given: u64) -> u64 {
        if self.kind != PayloadKind::Binary {
            return given;
        }
        let Words { submitted_signal, submitted_wait, .. } = self.words();
        let signal = submitted_signal.load(Ordering::Acquire);
        let next = |wait: u64| signal.max(wait.wrapping_add(1));
        let (Ok(wait) | Err(wait)) =
            submitted_wait.fetch_update(Ordering::AcqRel, Ordering::Acquire, |wait| Some(next(wait)));
        next(wait)
    }

    pub fn signal(&self, value: u64) {
        let words = self.words();
        words.value.fetch_max(value, Ordering::Release);
        if self.is_shared() {
            words.signals.fetch_add(1, Ordering::Release);
            // SAFETY: the kernel uses the address only as a key.
            unsafe { libc::syscall(libc::SYS_futex, words.signals.as_ptr(), libc::FUTEX_WAKE, i32::MAX) };
        }
        self.progress.notify();
    }

    pub fn reset_fence(&self) {
        self.words().value.store(0, Ordering::Release);
    }

    /// Waits for all of the payloads to reach their values, or for any. It fails as [`Progress::wait`] does.
    pub fn wait(progress: &Progress, targets: &[(Arc<Self>, u64)], all: bool, timeout: u64) -> VkResult<()> {
        let is_reached = |(payload, value): &(Arc<Self>, u64)| payload.value() >= *value;
        let is_over = || if all { targets.iter().all(is_reached) } else { targets.iter().any(is_reached) };
        let start = targets.iter().any(|(payload, _)| payload.is_shared()).then(Instant::now);
        let Some(start) = start else { return progress.wait(timeout, is_over) };
        let left = || Duration::from_nanos(timeout).saturating_sub(start.elapsed());
        let interval = if all || targets.len() == 1 { LOSS_INTERVAL } else { ANY_INTERVAL };
        // Another device's signal does not notify this one's `progress`.
        while progress.check().is_ok() && !is_over() && !left().is_zero() {
            match targets.iter().find(|target| !is_reached(target)) {
                Some((payload, value)) if payload.is_shared() => payload.sleep(*value, left().min(interval)),
                Some(target) => {
                    _ = progress.wait(left().min(interval).as_nanos() as u64, || is_reached(target))
                }
                None => {}
            }
        }
        progress.wait(0, is_over)
    }

    /// Unless a shared payload has reached `value`, sleeps until any process signals it or the time has passed.
    fn sleep(&self, value: u64, time: Duration) {
        let signals = &self.words().signals;
        let seen = signals.load(Ordering::Acquire);
        if self.value() < value {
            let time = libc::timespec { tv_sec: time.as_secs() as i64, tv_nsec: time.subsec_nanos().into() };
            // SAFETY: the word and the time are live.
            unsafe {
                libc::syscall(libc::SYS_futex, signals.as_ptr(), libc::FUTEX_WAIT, seen, &raw const time)
            };
        }
    }
}
