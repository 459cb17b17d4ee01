//! The commands that bind vertex, index and transform feedback buffers.

use std::ptr::null;

use ash::vk;

use crate::api::command_buffer::record;
use crate::api::support::{Handle, entry_points, slice};
use crate::command::{Bind, BufferRange, Counters, GraphicsCommand};
use crate::pipeline::state::StateUpdate;

/// The ranges that parallel arrays describe. Absent offsets are zero, and absent sizes reach the end.
unsafe fn ranges(
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const vk::DeviceSize,
    sizes: *const vk::DeviceSize,
) -> impl Iterator<Item = Option<BufferRange>> {
    slice(buffers, count).iter().enumerate().map(move |(index, buffer)| {
        let offset = slice(offsets, count).get(index).copied().unwrap_or(0);
        let size = slice(sizes, count).get(index).copied().unwrap_or(vk::WHOLE_SIZE);
        Some(BufferRange::new(buffer.optional()?.clone(), offset, size))
    })
}

unsafe fn counters(
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const vk::DeviceSize,
) -> Box<Counters> {
    let mut counters = Box::<Counters>::default();
    for (counter, range) in
        counters.iter_mut().skip(first as usize).zip(ranges(count, buffers, offsets, null()))
    {
        *counter = range;
    }
    counters
}

entry_points!(
    #[implements(PFN_vkCmdBindVertexBuffers)]
    unsafe fn cmd_bind_vertex_buffers(
        commands: vk::CommandBuffer,
        first: u32,
        count: u32,
        buffers: *const vk::Buffer,
        offsets: *const vk::DeviceSize,
    ) {
        cmd_bind_vertex_buffers2(commands, first, count, buffers, offsets, null(), null());
    }

    #[implements(PFN_vkCmdBindVertexBuffers2)]
    unsafe fn cmd_bind_vertex_buffers2(
        commands: vk::CommandBuffer,
        first: u32,
        count: u32,
        buffers: *const vk::Buffer,
        offsets: *const vk::DeviceSize,
        sizes: *const vk::DeviceSize,
        strides: *const vk::DeviceSize,
    ) {
        for (binding, range) in (first..).zip(ranges(count, buffers, offsets, sizes)) {
            record(commands, Bind::VertexBuffer(binding, range).into());
        }
        if !strides.is_null() {
            let strides = slice(strides, count).iter().map(|&stride| stride as u32).collect();
            record(commands, Bind::State(StateUpdate::VertexStrides(first, strides)).into());
        }
    }

    #[implements(PFN_vkCmdBindIndexBuffer)]
    unsafe fn cmd_bind_index_buffer(
        commands: vk::CommandBuffer,
        buffer: vk::Buffer,
        offset: vk::DeviceSize,
        index_type: vk::IndexType,
    ) {
        cmd_bind_index_buffer2(commands, buffer, offset, vk::WHOLE_SIZE, index_type);
    }

    #[implements(PFN_vkCmdBindIndexBuffer2KHR)]
    unsafe fn cmd_bind_index_buffer2(
        commands: vk::CommandBuffer,
        buffer: vk::Buffer,
        offset: vk::DeviceSize,
        size: vk::DeviceSize,
        index_type: vk::IndexType,
    ) {
        let range = buffer.optional().map(|buffer| BufferRange::new(buffer.clone(), offset, size));
        record(commands, Bind::IndexBuffer(index_type, range).into());
    }

    #[implements(PFN_vkCmdSetPrimitiveRestartIndexEXT)]
    unsafe fn cmd_set_primitive_restart_index(commands: vk::CommandBuffer, index: u32) {
        record(commands, Bind::RestartIndex(index).into());
    }

    #[implements(PFN_vkCmdBindTransformFeedbackBuffersEXT)]
    unsafe fn cmd_bind_transform_feedback_buffers(
        commands: vk::CommandBuffer,
        first: u32,
        count: u32,
        buffers: *const vk::Buffer,
        offsets: *const vk::DeviceSize,
        sizes: *const vk::DeviceSize,
    ) {
        for (binding, range) in (first..).zip(ranges(count, buffers, offsets, sizes)) {
            record(commands, Bind::TransformFeedbackBuffer(binding, range).into());
        }
    }

    #[implements(PFN_vkCmdBeginTransformFeedbackEXT)]
    unsafe fn cmd_begin_transform_feedback(
        commands: vk::CommandBuffer,
        first: u32,
        count: u32,
        buffers: *const vk::Buffer,
        offsets: *const vk::DeviceSize,
    ) {
        record(
            commands,
            GraphicsCommand::BeginTransformFeedback(counters(first, count, buffers, offsets)).into(),
        );
    }

    #[implements(PFN_vkCmdEndTransformFeedbackEXT)]
    unsafe fn cmd_end_transform_feedback(
        commands: vk::CommandBuffer,
        first: u32,
        count: u32,
        buffers: *const vk::Buffer,
        offsets: *const vk::DeviceSize,
    ) {
        record(
            commands,
            GraphicsCommand::EndTransformFeedback(counters(first, count, buffers, offsets)).into(),
        );
    }
);
