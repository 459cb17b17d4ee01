//! Command buffers, and how an entry point records into one.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::descriptor_heap::inherit_heaps;
use super::support::{Handle, Subject, entry_points, handles, slice};
use crate::command::{BindPoint, BufferRange, Command, CommandList, Condition, RenderPassInstance};
use crate::config::{Mutex, MutexGuard, heap};
use crate::resource::{AddressTable, Buffer, DescriptorSet};

pub struct CommandBuffer {
    /// Its device's.
    pub addresses: Arc<AddressTable>,
    is_secondary: bool,
    recording: Mutex<Recording>,
    executable: Mutex<CommandList>,
}

impl CommandBuffer {
    pub fn new(addresses: Arc<AddressTable>, is_secondary: bool) -> Self {
        Self { addresses, is_secondary, recording: Mutex::default(), executable: Mutex::default() }
    }

    pub fn commands(&self) -> CommandList {
        self.executable.lock().clone()
    }

    /// `keeps_memory` keeps the list's capacity, since growing it again takes as long as recording it.
    pub fn reset(&self, keeps_memory: bool) {
        let executable = Arc::into_inner(std::mem::take(&mut *self.executable.lock()));
        let mut recording = self.recording.lock();
        let unfinished = std::mem::take(&mut *recording).commands;
        for mut commands in [unfinished, executable.unwrap_or_default()] {
            release(&mut commands);
            if keeps_memory && commands.capacity() > 0 {
                recording.commands = commands;
            }
        }
    }
}

impl Drop for CommandBuffer {
    fn drop(&mut self) {
        release(&mut self.recording.get_mut().commands);
        Arc::get_mut(self.executable.get_mut()).map(release);
    }
}

/// Drops commands without recursion, since secondaries nest deeper than the caller's stack may allow.
fn release(commands: &mut Vec<Command>) {
    let drain = |commands: &mut Vec<Command>, nested: &mut Vec<_>| {
        for command in commands.drain(..) {
            if let Command::Execute(secondary) = command {
                nested.extend(Arc::into_inner(secondary));
            }
        }
    };
    let mut nested = Vec::new();
    drain(commands, &mut nested);
    while let Some(mut next) = nested.pop() {
        drain(&mut next, &mut nested);
    }
}

handles!(vk::CommandBuffer => CommandBuffer);

/// All that lives from `vkBeginCommandBuffer` to `vkEndCommandBuffer`.
#[derive(Default)]
pub struct Recording {
    commands: Vec<Command>,
    error: Option<vk::Result>,
    /// The latest push descriptors of each bind point.
    pub pushed_sets: [Option<Arc<DescriptorSet>>; BindPoint::COUNT],
    /// Each bound descriptor buffer, and the offset at which it starts.
    pub descriptor_buffers: Vec<(Arc<Buffer>, u64)>,
    pub render_pass: Option<RenderPassInstance>,
}

impl Recording {
    /// Inlined, so that a command is built where it stays: copying one that was just written stalls the processor.
    #[inline(always)]
    pub fn push(&mut self, command: Command) {
        // The second test repeats `make_room`'s, so that the optimiser drops the growth path of `push`.
        if self.make_room() && self.commands.len() < self.commands.capacity() {
            self.commands.push(command);
        }
    }

    fn make_room(&mut self) -> bool {
        if self.error.is_none() {
            let has_room = self.commands.try_reserve(1).is_ok();
            if heap::check().is_err() || !has_room {
                self.fail(vk::Result::ERROR_OUT_OF_HOST_MEMORY);
            }
        }
        self.error.is_none()
    }

    /// Makes `vkEndCommandBuffer` return `error`, and drops the commands.
    pub fn fail(&mut self, error: vk::Result) {
        self.error.get_or_insert(error);
        release(&mut std::mem::take(&mut self.commands));
    }
}

pub unsafe fn recording<'a>(command_buffer: vk::CommandBuffer) -> MutexGuard<'a, Recording> {
    command_buffer.object().recording.lock()
}

#[inline(always)]
pub unsafe fn record(command_buffer: vk::CommandBuffer, command: Command) {
    recording(command_buffer).push(command);
}

impl Subject for vk::CommandBuffer {
    unsafe fn mark_failed(self, error: vk::Result) {
        if let Some(mut recording) =
            self.optional().and_then(|buffer| buffer.recording.lock_unless_orphaned())
        {
            recording.fail(error);
        }
    }
}

entry_points!(
    /// A secondary runs in its primary's state, so of the inheritance info it needs only the heaps.
    #[implements(PFN_vkBeginCommandBuffer)]
    unsafe fn begin_command_buffer(
        command_buffer: vk::CommandBuffer,
        info: *const vk::CommandBufferBeginInfo,
    ) -> VkResult<()> {
        command_buffer.object().reset(true);
        if command_buffer.object().is_secondary
            && let Some(inheritance) = (*info).p_inheritance_info.as_ref()
        {
            inherit_heaps(command_buffer, inheritance);
        }
        Ok(())
    }

    #[implements(PFN_vkResetCommandBuffer)]
    unsafe fn reset_command_buffer(
        command_buffer: vk::CommandBuffer,
        flags: vk::CommandBufferResetFlags,
    ) -> VkResult<()> {
        command_buffer.object().reset(!flags.contains(vk::CommandBufferResetFlags::RELEASE_RESOURCES));
        Ok(())
    }

    #[implements(PFN_vkEndCommandBuffer)]
    unsafe fn end_command_buffer(command_buffer: vk::CommandBuffer) -> VkResult<()> {
        let Recording { commands, error, .. } = std::mem::take(&mut *recording(command_buffer));
        let old = std::mem::replace(&mut *command_buffer.object().executable.lock(), Arc::new(commands));
        release(&mut Arc::into_inner(old).unwrap_or_default());
        error.map_or(Ok(()), Err)
    }

    #[implements(PFN_vkCmdExecuteCommands)]
    unsafe fn cmd_execute_commands(
        command_buffer: vk::CommandBuffer,
        count: u32,
        secondaries: *const vk::CommandBuffer,
    ) {
        for secondary in slice(secondaries, count) {
            record(command_buffer, Command::Execute(secondary.object().commands()));
        }
    }

    #[implements(PFN_vkCmdBeginConditionalRenderingEXT)]
    unsafe fn cmd_begin_conditional_rendering(
        command_buffer: vk::CommandBuffer,
        info: *const vk::ConditionalRenderingBeginInfoEXT,
    ) {
        let word = BufferRange::new((*info).buffer.object().clone(), (*info).offset, 4);
        let is_inverted = (*info).flags.contains(vk::ConditionalRenderingFlagsEXT::INVERTED);
        record(command_buffer, Command::Condition(Some(Condition { word, is_inverted })));
    }

    #[implements(PFN_vkCmdEndConditionalRenderingEXT)]
    unsafe fn cmd_end_conditional_rendering(command_buffer: vk::CommandBuffer) {
        record(command_buffer, Command::Condition(None));
    }
);
