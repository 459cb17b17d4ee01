//! The driver's own threads.

use std::io;
use std::mem::MaybeUninit;
use std::sync::mpsc::{self, SyncSender};
use std::thread::{Builder, JoinHandle};

use super::sanitizer::{ThreadSanitizer, thread_sanitizer};
use super::{heap, stack};

/// The kernel sends these to the thread that caused them, and ends the process if they are blocked.
const SYNCHRONOUS_SIGNALS: [libc::c_int; 6] =
    [libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGILL, libc::SIGTRAP, libc::SIGSYS];
/// Room for what a new thread allocates. The C library aborts if it finds none for thread-local storage.
const STARTING_BYTES: usize = 4 << 20;

type Body = Box<dyn FnOnce() + Send>;

/// Started before it is given its work, so that the work can be planned for the threads that did start. Dropping it
/// waits for the work to end.
pub struct Thread {
    body: Option<SyncSender<Body>>,
    handle: Option<JoinHandle<()>>,
}

impl Thread {
    /// The address space that one may take: its stack, and an arena of glibc's `malloc`.
    pub const ADDRESS_SPACE: usize = stack::THREAD_BYTES + (64 << 20);

    /// The thread inherits the default floating-point mode from the entry point's guard.
    pub fn start(name: String) -> io::Result<Self> {
        if !heap::can_map(stack::THREAD_BYTES + STARTING_BYTES) {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        let (sender, receiver) = mpsc::sync_channel::<Body>(1);
        let run = move || {
            let _hidden = thread_sanitizer().map(ThreadSanitizer::hide);
            receiver.into_iter().for_each(|body| body());
        };
        let builder = Builder::new().name(name).stack_size(stack::THREAD_BYTES);
        let handle = with_signals_blocked(|| builder.spawn(run))?;
        Ok(Self { body: Some(sender), handle: Some(handle) })
    }

    /// Gives the thread its one piece of work, which must catch its own panics.
    pub fn run(&mut self, body: impl FnOnce() + Send + 'static) {
        let sender = self.body.take().expect("a thread has one body");
        sender.send(Box::new(body)).expect("the thread waits for its body");
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        self.body = None;
        _ = self.handle.take().map(JoinHandle::join);
    }
}

/// A thread inherits its creator's mask, so one that `start` makes never takes a signal meant for the application.
fn with_signals_blocked<R>(start: impl FnOnce() -> R) -> R {
    struct Restore(libc::sigset_t);
    impl Drop for Restore {
        fn drop(&mut self) {
            // SAFETY: the set is live, and the old one is not asked for.
            unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.0, std::ptr::null_mut()) };
        }
    }
    let (mut blocked, mut before) = (MaybeUninit::zeroed(), MaybeUninit::zeroed());
    // SAFETY: both sets are live, and zeros are an empty set.
    let _restore = unsafe {
        libc::sigfillset(blocked.as_mut_ptr());
        for signal in SYNCHRONOUS_SIGNALS {
            libc::sigdelset(blocked.as_mut_ptr(), signal);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, blocked.as_ptr(), before.as_mut_ptr());
        Restore(before.assume_init())
    };
    start()
}
