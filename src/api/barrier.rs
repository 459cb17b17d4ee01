//! Barriers and the commands on events, in both forms.

use ash::vk;

use super::command_buffer::record;
use super::registry::IMAGE_LAYOUT_ZERO_INITIALIZED;
use super::support::{Handle, entry_points, slice};
use crate::command::{Command, SyncCommand, TransferCommand};

/// The only work that a change of layout can be: blocks of zeros do not decode to texels of zeros.
pub unsafe fn transition(
    image: vk::Image,
    from: vk::ImageLayout,
    range: vk::ImageSubresourceRange,
) -> Option<TransferCommand> {
    (from == IMAGE_LAYOUT_ZERO_INITIALIZED).then(|| TransferCommand::Decode(image.object().clone(), range))
}

unsafe fn record_transitions(command_buffer: vk::CommandBuffer, barriers: &[vk::ImageMemoryBarrier]) {
    for work in barriers.iter().filter_map(|it| transition(it.image, it.old_layout, it.subresource_range)) {
        record(command_buffer, Command::Transfer(work));
    }
}

unsafe fn record_transitions2(command_buffer: vk::CommandBuffer, infos: &[vk::DependencyInfo]) {
    let barriers =
        infos.iter().flat_map(|info| slice(info.p_image_memory_barriers, info.image_memory_barrier_count));
    for work in barriers.filter_map(|it| transition(it.image, it.old_layout, it.subresource_range)) {
        record(command_buffer, Command::Transfer(work));
    }
}

/// Access masks and queue families mean nothing here, so every barrier is the same.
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
        image_count: u32,
        images: *const vk::ImageMemoryBarrier,
    ) {
        record_barrier(command_buffer);
        record_transitions(command_buffer, slice(images, image_count));
    }

    #[implements(PFN_vkCmdPipelineBarrier2)]
    unsafe fn cmd_pipeline_barrier2(command_buffer: vk::CommandBuffer, info: *const vk::DependencyInfo) {
        record_barrier(command_buffer);
        record_transitions2(command_buffer, slice(info, 1));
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
        image_count: u32,
        images: *const vk::ImageMemoryBarrier,
    ) {
        record_waits(command_buffer, slice(events, count));
        record_transitions(command_buffer, slice(images, image_count));
    }

    #[implements(PFN_vkCmdWaitEvents2)]
    unsafe fn cmd_wait_events2(
        command_buffer: vk::CommandBuffer,
        count: u32,
        events: *const vk::Event,
        infos: *const vk::DependencyInfo,
    ) {
        record_waits(command_buffer, slice(events, count));
        record_transitions2(command_buffer, slice(infos, count));
    }
);
