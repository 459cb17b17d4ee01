//! Failures that are not the driver's fault. They unwind like a panic, with no panic message, to the entry point or
//! the queue that reports them.

use std::any::Any;
use std::fmt;

use ash::vk;

#[derive(Clone, Debug)]
pub enum Failure {
    /// The process has no more memory or address space.
    OutOfMemory,
    /// The system forbids something that the driver needs.
    Forbidden(String),
    /// The application broke a rule of valid usage.
    InvalidUsage(String),
    /// A thread that `fork` left behind was changing what the call needs.
    Forked,
    /// The device was lost while the work ran.
    Interrupted,
    /// A panic, which is the driver's own mistake.
    Internal,
}

impl Failure {
    #[cold]
    pub fn raise(self) -> ! {
        std::panic::resume_unwind(Box::new(self))
    }

    /// What `catch_unwind` has caught.
    pub fn of(panic: &(dyn Any + Send)) -> Self {
        panic.downcast_ref().cloned().unwrap_or(Self::Internal)
    }

    pub fn result(&self) -> vk::Result {
        match self {
            Self::OutOfMemory => vk::Result::ERROR_OUT_OF_HOST_MEMORY,
            Self::InvalidUsage(_) => vk::Result::ERROR_VALIDATION_FAILED_EXT,
            Self::Forked | Self::Interrupted => vk::Result::ERROR_DEVICE_LOST,
            Self::Forbidden(_) | Self::Internal => vk::Result::ERROR_UNKNOWN,
        }
    }

    /// One line that says whose mistake it is. `place` is such as "in vkCmdDraw".
    pub fn describe(&self, place: impl fmt::Display) -> String {
        match self {
            Self::OutOfMemory => format!("out of memory {place}"),
            Self::Forbidden(what) => format!("refused by the system {place}: {what}"),
            Self::InvalidUsage(what) => format!("invalid usage by the application {place}: {what}"),
            Self::Forked => format!("an object that was in use during fork is unusable {place}"),
            Self::Interrupted => format!("the device was lost {place}"),
            Self::Internal => format!("internal error {place}"),
        }
    }
}

/// Fails the current call, or loses the device on a queue, for a mistake of the application's.
#[cold]
pub fn invalid_usage(what: impl fmt::Display) -> ! {
    Failure::InvalidUsage(what.to_string()).raise()
}
