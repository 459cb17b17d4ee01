//! Barriers and the commands on events, in both forms.

use ash::vk;

use super::command_buffer::record;
use super::support::{Handle, entry_points, slice};
use crate::command::{Command, SyncCommand};

/// Layouts, access masks and queue families mean nothing here, so every barrier is the same.
unsafe fn record_barrier(command_buffer: vk::CommandBuffer) {
    record(command_buffer, Command::Sync(SyncCommand::Barrier));
}

unsafe fn record_waits(command_buffer: vk::CommandBuffer, events: &[vk::Event]) {
    for event in events {
        record(command_buffer, Command::Sync(SyncCommand::WaitEvent(event.object().clone())));
    }
}

entry_points!(
    #[implements(PFN_vkCmdPipelineBarrier)]
    unsafe fn cmd_pipeline_barrier(
        command_buffer: vk::CommandBuffer,
        _: vk::PipelineStageFlags,
        _: vk::PipelineStageFlags,
        _: vk::DependencyFlags,
        _: u32,
        _: *const vk::MemoryBarrier,
        _: u32,
        _: *const vk::BufferMemoryBarrier,
        _: u32,
        _: *const vk::ImageMemoryBarrier,
    ) {
        record_barrier(command_buffer);
    }

    #[implements(PFN_vkCmdPipelineBarrier2)]
    unsafe fn cmd_pipeline_barrier2(command_buffer: vk::CommandBuffer, _: *const vk::DependencyInfo) {
        record_barrier(command_buffer);
    }

    #[implements(PFN_vkCmdSetEvent)]
    unsafe fn cmd_set_event(command_buffer: vk::CommandBuffer, event: vk::Event, _: vk::PipelineStageFlags) {
        record(command_buffer, Command::Sync(SyncCommand::SetEvent(event.object().clone())));
    }

    #[implements(PFN_vkCmdSetEvent2)]
    unsafe fn cmd_set_event2(
        command_buffer: vk::CommandBuffer,
        event: vk::Event,
        _: *const vk::DependencyInfo,
    ) {
        cmd_set_event(command_buffer, event, vk::PipelineStageFlags::ALL_COMMANDS);
    }

    #[implements(PFN_vkCmdResetEvent)]
    unsafe fn cmd_reset_event(
        command_buffer: vk::CommandBuffer,
        event: vk::Event,
        _: vk::PipelineStageFlags,
    ) {
        record(command_buffer, Command::Sync(SyncCommand::ResetEvent(event.object().clone())));
    }

    #[implements(PFN_vkCmdResetEvent2)]
    unsafe fn cmd_reset_event2(
        command_buffer: vk::CommandBuffer,
        event: vk::Event,
        _: vk::PipelineStageFlags2,
    ) {
        cmd_reset_event(command_buffer, event, vk::PipelineStageFlags::ALL_COMMANDS);
    }

    #[implements(PFN_vkCmdWaitEvents)]
    unsafe fn cmd_wait_events(
        command_buffer: vk::CommandBuffer,
        count: u32,
        events: *const vk::Event,
        _: vk::PipelineStageFlags,
        _: vk::PipelineStageFlags,
        _: u32,
        _: *const vk::MemoryBarrier,
        _: u32,
        _: *const vk::BufferMemoryBarrier,
        _: u32,
        _: *const vk::ImageMemoryBarrier,
    ) {
        record_waits(command_buffer, slice(events, count));
    }

    #[implements(PFN_vkCmdWaitEvents2)]
    unsafe fn cmd_wait_events2(
        command_buffer: vk::CommandBuffer,
        count: u32,
        events: *const vk::Event,
        _: *const vk::DependencyInfo,
    ) {
        record_waits(command_buffer, slice(events, count));
    }
);
