//! Command buffers, and how an entry point records into one.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;
use parking_lot::{Mutex, MutexGuard};

use super::support::{Handle, Subject, entry_points, handles};
use crate::command::{Command, CommandList};

#[derive(Default)]
pub struct CommandBuffer {
    recording: Mutex<Recording>,
    executable: Mutex<CommandList>,
}

handles!(vk::CommandBuffer => CommandBuffer);

/// All that lives from `vkBeginCommandBuffer` to `vkEndCommandBuffer`.
#[derive(Default)]
pub struct Recording {
    commands: Vec<Command>,
    error: Option<vk::Result>,
}

impl Recording {
    pub fn push(&mut self, command: Command) {
        self.commands.push(command);
    }

    /// Makes `vkEndCommandBuffer` return `error`.
    pub fn fail(&mut self, error: vk::Result) {
        self.error.get_or_insert(error);
    }
}

pub unsafe fn recording<'a>(command_buffer: vk::CommandBuffer) -> MutexGuard<'a, Recording> {
    command_buffer.object().recording.lock()
}

pub unsafe fn record(command_buffer: vk::CommandBuffer, command: Command) {
    recording(command_buffer).push(command);
}

impl Subject for vk::CommandBuffer {
    unsafe fn mark_failed(self) {
        if let Some(command_buffer) = self.optional() {
            command_buffer.recording.lock().fail(vk::Result::ERROR_UNKNOWN);
        }
    }
}

entry_points!(
    #[implements(PFN_vkEndCommandBuffer)]
    unsafe fn end_command_buffer(command_buffer: vk::CommandBuffer) -> VkResult<()> {
        let Recording { commands, error, .. } = std::mem::take(&mut *recording(command_buffer));
        *command_buffer.object().executable.lock() = Arc::new(commands);
        error.map_or(Ok(()), Err)
    }
);
