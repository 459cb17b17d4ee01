//! What happens around every entry point.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use ash::vk;

use super::Outcome;
use crate::config::sanitizer::{Hidden, ThreadSanitizer, thread_sanitizer};
use crate::config::{self, DefaultFloatMode, Failure, fork};
use crate::exec::DeviceContext;

/// The starts of the names of the commands that may end another thread's wait.
const SIGNALLING: [&str; 5] =
    ["vkQueueSubmit", "vkQueueBindSparse", "vkQueuePresent", "vkSignalSemaphore", "vkSetEvent"];
/// The starts of the names of the commands that wait for a signal or read one.
const WAITING: [&str; 10] = [
    "vkWaitForFences",
    "vkGetFenceStatus",
    "vkWaitSemaphores",
    "vkGetSemaphoreCounterValue",
    "vkGetEventStatus",
    "vkGetQueryPoolResults",
    "vkQueueWaitIdle",
    "vkDeviceWaitIdle",
    "vkAcquireNextImage",
    "vkWaitForPresent",
];
const DESTROYING: [&str; 2] = ["vkDestroy", "vkFree"];
/// These would wait for a presentation that the parent makes, or use its connection to the window system.
const PRESENTING: [&str; 4] =
    ["vkCreateSwapchain", "vkAcquireNextImage", "vkQueuePresent", "vkWaitForPresent"];

/// The first argument of a command.
pub trait Subject: Copy {
    /// Remembers a failure, since many commands cannot return one.
    unsafe fn mark_failed(self, _: vk::Result) {}

    /// That of the device whose threads the command may need.
    unsafe fn context<'a>(self) -> Option<&'a DeviceContext> {
        None
    }
}

impl Subject for vk::Instance {}
impl Subject for vk::PhysicalDevice {}
impl<T> Subject for *const T {}
impl<T> Subject for *mut T {}

/// Runs an entry point in the default floating-point mode, and turns a panic or a [`Failure`] into an error.
#[inline]
pub unsafe fn guard<R: Outcome>(
    type_name: &'static str,
    subject: impl Subject,
    call: impl FnOnce() -> R,
) -> R::Raw {
    let command = Command { type_name };
    // Dropped last, so that callbacks run as the application's own code does.
    let _messages = DeliveredAtEnd;
    let _float_mode = DefaultFloatMode::enter();
    let _sanitized = thread_sanitizer().map(|sanitizer| Sanitized::enter(sanitizer, command));
    if fork::has_happened()
        && let Some(context) = subject.context()
        && let Some(result) = answer_if_inherited(context, command)
    {
        return R::failure(result);
    }
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(outcome) => outcome.into_raw(),
        Err(panic) => {
            let error = error_of(&*panic, command);
            subject.mark_failed(error);
            R::failure(error)
        }
    }
}

struct DeliveredAtEnd;

impl Drop for DeliveredAtEnd {
    #[inline]
    fn drop(&mut self) {
        if config::messages::are_pending() {
            // SAFETY: a messenger's callback is valid until the messenger is destroyed.
            unsafe { crate::api::messengers::deliver() };
        }
    }
}

#[derive(Clone, Copy)]
struct Command {
    type_name: &'static str,
}

impl Command {
    fn name(self) -> &'static str {
        self.type_name.trim_start_matches("PFN_")
    }

    fn is_among(self, starts: &[&str]) -> bool {
        starts.iter().any(|start| self.name().starts_with(start))
    }
}

#[cold]
fn error_of(panic: &(dyn Any + Send), command: Command) -> vk::Result {
    let failure = Failure::of(panic);
    // Their codes say all, and an application may expect them.
    if !matches!(failure, Failure::OutOfMemory | Failure::Interrupted) {
        config::report(failure.describe(format_args!("in {}", command.name())));
    }
    failure.result()
}

/// Loses a device that came through a fork, and gives the result of a command that must not run on it.
///
/// Its objects are left as they are. The threads that the child lacks may have been changing them, and destructors
/// would wait for those threads.
#[cold]
fn answer_if_inherited(context: &DeviceContext, command: Command) -> Option<vk::Result> {
    if !context.made_in.is_inherited() {
        return None;
    }
    if command.is_among(&DESTROYING) {
        return Some(vk::Result::SUCCESS);
    }
    context
        .progress
        .lose("the application made it before fork, and its threads stayed in the parent; make a new one");
    command.is_among(&PRESENTING).then_some(vk::Result::ERROR_DEVICE_LOST)
}

/// A command, as ThreadSanitizer is to see it.
struct Sanitized {
    acquires: Option<&'static ThreadSanitizer>,
    _hidden: Hidden,
}

impl Sanitized {
    #[cold]
    fn enter(sanitizer: &'static ThreadSanitizer, command: Command) -> Self {
        if command.is_among(&SIGNALLING) {
            sanitizer.release();
        }
        Self { acquires: command.is_among(&WAITING).then_some(sanitizer), _hidden: sanitizer.hide() }
    }
}

impl Drop for Sanitized {
    fn drop(&mut self) {
        self.acquires.inspect(|sanitizer| sanitizer.acquire());
    }
}
