//! Commands that take device addresses in place of buffers. Each range is cut to the buffer in which it starts.

use std::ffi::c_void;
use std::sync::Arc;

use ash::vk::{self, CommandBuffer};

use super::command_buffer::record;
use super::registry::{
    BindIndexBuffer3InfoKHR, BindTransformFeedbackBuffer2InfoEXT as FeedbackInfo, BindVertexBuffer3InfoKHR,
    ConditionalRenderingBeginInfo2EXT, CopyDeviceMemoryImageInfoKHR, CopyDeviceMemoryInfoKHR,
    CopyMemoryIndirectInfoKHR, CopyMemoryToImageIndirectInfoKHR, DeviceAddressRangeKHR as Range,
    DeviceMemoryImageCopyKHR, DispatchIndirect2InfoKHR, DrawIndirect2InfoKHR, DrawIndirectCount2InfoKHR,
    StridedDeviceAddressRangeKHR as StridedRange,
};
use super::rendering::draw::{draw, indirect};
use super::support::{Handle, bytes, entry_points, slice};
use super::transfer::transfer;
use crate::command::{
    Bind, BufferRange, ByteCountDraw, Command, ComputeCommand, Condition, Counters, Dispatch, Draw,
    GraphicsCommand, IndirectCopies, IndirectKind, QueryCommand, Regions, TransferCommand,
};
use crate::pipeline::state::StateUpdate;
use crate::resource::{Buffer, Image, QueryRequest};

unsafe fn locate(commands: CommandBuffer, address: u64) -> (Arc<Buffer>, u64) {
    commands.object().addresses.locate(address)
}

pub unsafe fn range(commands: CommandBuffer, Range { address, size }: Range) -> BufferRange {
    let (buffer, offset) = locate(commands, address);
    BufferRange::new(buffer, offset, size)
}

unsafe fn strided(commands: CommandBuffer, StridedRange { address, size, .. }: StridedRange) -> BufferRange {
    range(commands, Range { address, size })
}

/// An empty range binds nothing.
fn bound(range: BufferRange) -> Option<BufferRange> {
    (range.span().size != 0).then_some(range)
}

unsafe fn counters(commands: CommandBuffer, first: u32, infos: &[FeedbackInfo]) -> Box<Counters> {
    let mut counters = Box::<Counters>::default();
    for (counter, info) in counters.iter_mut().skip(first as usize).zip(infos) {
        *counter = bound(range(commands, info.address_range));
    }
    counters
}

unsafe fn draw_listed(commands: CommandBuffer, kind: IndirectKind, info: &DrawIndirect2InfoKHR) {
    let (arguments, stride) = (strided(commands, info.address_range), info.address_range.stride as u32);
    draw(commands, indirect(kind, arguments, None, info.draw_count, stride));
}

unsafe fn draw_counted(commands: CommandBuffer, kind: IndirectKind, info: &DrawIndirectCount2InfoKHR) {
    let (arguments, stride) = (strided(commands, info.address_range), info.address_range.stride as u32);
    let count = Some(range(commands, info.count_address_range));
    draw(commands, indirect(kind, arguments, count, info.max_draw_count, stride));
}

unsafe fn image_region(
    commands: CommandBuffer,
    copy: &DeviceMemoryImageCopyKHR,
) -> (Arc<Buffer>, Vec<vk::BufferImageCopy>) {
    let (buffer, buffer_offset) = locate(commands, copy.address_range.address);
    let region = vk::BufferImageCopy {
        buffer_offset,
        buffer_row_length: copy.address_row_length,
        buffer_image_height: copy.address_image_height,
        image_subresource: copy.image_subresource,
        image_offset: copy.image_offset,
        image_extent: copy.image_extent,
    };
    (buffer, vec![region])
}

unsafe fn copy_indirectly(
    commands: CommandBuffer,
    list: StridedRange,
    count: u32,
    image: Option<(Arc<Image>, Vec<vk::ImageSubresourceLayers>)>,
) {
    let (addresses, arguments) = (commands.object().addresses.clone(), strided(commands, list));
    let copies = IndirectCopies { addresses, arguments, stride: list.stride, count, image };
    transfer(commands, TransferCommand::CopyIndirect(Box::new(copies)));
}

entry_points!(
    #[implements(PFN_vkCmdBindIndexBuffer3KHR)]
    unsafe fn bind_index_buffer(commands: CommandBuffer, info: *const BindIndexBuffer3InfoKHR) {
        record(
            commands,
            Bind::IndexBuffer((*info).index_type, bound(range(commands, (*info).address_range))).into(),
        );
    }

    #[implements(PFN_vkCmdBindVertexBuffers3KHR)]
    unsafe fn bind_vertex_buffers(
        commands: CommandBuffer,
        first: u32,
        count: u32,
        infos: *const BindVertexBuffer3InfoKHR,
    ) {
        for (binding, info) in (first..).zip(slice(infos, count)) {
            record(
                commands,
                Bind::VertexBuffer(binding, bound(strided(commands, info.address_range))).into(),
            );
            if info.set_stride != vk::FALSE {
                let stride = [info.address_range.stride as u32].into();
                record(commands, Bind::State(StateUpdate::VertexStrides(binding, stride)).into());
            }
        }
    }

    #[implements(PFN_vkCmdDrawIndirect2KHR)]
    unsafe fn draw_indirect(commands: CommandBuffer, info: *const DrawIndirect2InfoKHR) {
        draw_listed(commands, IndirectKind::Vertices, &*info);
    }

    #[implements(PFN_vkCmdDrawIndexedIndirect2KHR)]
    unsafe fn draw_indexed_indirect(commands: CommandBuffer, info: *const DrawIndirect2InfoKHR) {
        draw_listed(commands, IndirectKind::Indices, &*info);
    }

    #[implements(PFN_vkCmdDrawIndirectCount2KHR)]
    unsafe fn draw_indirect_count(commands: CommandBuffer, info: *const DrawIndirectCount2InfoKHR) {
        draw_counted(commands, IndirectKind::Vertices, &*info);
    }

    #[implements(PFN_vkCmdDrawIndexedIndirectCount2KHR)]
    unsafe fn draw_indexed_indirect_count(commands: CommandBuffer, info: *const DrawIndirectCount2InfoKHR) {
        draw_counted(commands, IndirectKind::Indices, &*info);
    }

    #[implements(PFN_vkCmdDrawMeshTasksIndirect2EXT)]
    unsafe fn draw_mesh_tasks_indirect(commands: CommandBuffer, info: *const DrawIndirect2InfoKHR) {
        draw_listed(commands, IndirectKind::MeshTasks, &*info);
    }

    #[implements(PFN_vkCmdDrawMeshTasksIndirectCount2EXT)]
    unsafe fn draw_mesh_tasks_indirect_count(
        commands: CommandBuffer,
        info: *const DrawIndirectCount2InfoKHR,
    ) {
        draw_counted(commands, IndirectKind::MeshTasks, &*info);
    }

    #[implements(PFN_vkCmdDispatchIndirect2KHR)]
    unsafe fn dispatch_indirect(commands: CommandBuffer, info: *const DispatchIndirect2InfoKHR) {
        record(
            commands,
            ComputeCommand::Dispatch(Dispatch::Indirect(range(commands, (*info).address_range))).into(),
        );
    }

    #[implements(PFN_vkCmdCopyMemoryKHR)]
    unsafe fn copy_memory(commands: CommandBuffer, info: *const CopyDeviceMemoryInfoKHR) {
        let Some(info) = info.as_ref() else { return };
        for copy in slice(info.regions, info.region_count) {
            let (source, src_offset) = locate(commands, copy.src_range.address);
            let (target, dst_offset) = locate(commands, copy.dst_range.address);
            let regions = vec![vk::BufferCopy {
                src_offset,
                dst_offset,
                size: copy.src_range.size.min(copy.dst_range.size),
            }];
            transfer(commands, TransferCommand::CopyBuffer(Regions { source, target, regions }));
        }
    }

    #[implements(PFN_vkCmdCopyMemoryToImageKHR)]
    unsafe fn upload(commands: CommandBuffer, info: *const CopyDeviceMemoryImageInfoKHR) {
        let Some(info) = info.as_ref() else { return };
        for copy in slice(info.regions, info.region_count) {
            let ((source, regions), target) = (image_region(commands, copy), info.image.object().clone());
            transfer(commands, TransferCommand::CopyBufferToImage(Regions { source, target, regions }));
        }
    }

    #[implements(PFN_vkCmdCopyImageToMemoryKHR)]
    unsafe fn download(commands: CommandBuffer, info: *const CopyDeviceMemoryImageInfoKHR) {
        let Some(info) = info.as_ref() else { return };
        for copy in slice(info.regions, info.region_count) {
            let (source, (target, regions)) = (info.image.object().clone(), image_region(commands, copy));
            transfer(commands, TransferCommand::CopyImageToBuffer(Regions { source, target, regions }));
        }
    }

    #[implements(PFN_vkCmdCopyMemoryIndirectKHR)]
    unsafe fn copy_memory_indirect(commands: CommandBuffer, info: *const CopyMemoryIndirectInfoKHR) {
        copy_indirectly(commands, (*info).copy_address_range, (*info).copy_count, None);
    }

    #[implements(PFN_vkCmdCopyMemoryToImageIndirectKHR)]
    unsafe fn upload_indirect(commands: CommandBuffer, info: *const CopyMemoryToImageIndirectInfoKHR) {
        let info = &*info;
        let image =
            (info.dst_image.object().clone(), slice(info.image_subresources, info.copy_count).to_vec());
        copy_indirectly(commands, info.copy_address_range, info.copy_count, Some(image));
    }

    #[implements(PFN_vkCmdUpdateMemoryKHR)]
    unsafe fn update_memory(
        commands: CommandBuffer,
        target: *const Range,
        _: vk::Flags,
        size: u64,
        data: *const c_void,
    ) {
        let (buffer, offset) = locate(commands, (*target).address);
        let data = bytes(data, size.min((*target).size) as usize).to_vec();
        transfer(commands, TransferCommand::UpdateBuffer { buffer, offset, data });
    }

    #[implements(PFN_vkCmdFillMemoryKHR)]
    unsafe fn fill_memory(commands: CommandBuffer, target: *const Range, _: vk::Flags, value: u32) {
        let (buffer, offset) = locate(commands, (*target).address);
        transfer(commands, TransferCommand::FillBuffer { buffer, offset, size: (*target).size, value });
    }

    #[implements(PFN_vkCmdCopyQueryPoolResultsToMemoryKHR)]
    unsafe fn copy_query_results(
        commands: CommandBuffer,
        pool: vk::QueryPool,
        first: u32,
        count: u32,
        target: *const StridedRange,
        _: vk::Flags,
        flags: vk::QueryResultFlags,
    ) {
        let request = QueryRequest { first, count, stride: (*target).stride, flags };
        let copy = QueryCommand::CopyResults(request, strided(commands, *target));
        record(commands, Command::Query(pool.object().clone(), copy));
    }

    #[implements(PFN_vkCmdBeginConditionalRendering2EXT)]
    unsafe fn begin_conditional_rendering(
        commands: CommandBuffer,
        info: *const ConditionalRenderingBeginInfo2EXT,
    ) {
        let word = range(commands, (*info).address_range);
        let is_inverted = (*info).flags.contains(vk::ConditionalRenderingFlagsEXT::INVERTED);
        record(commands, Command::Condition(Some(Condition { word, is_inverted })));
    }

    #[implements(PFN_vkCmdBindTransformFeedbackBuffers2EXT)]
    unsafe fn bind_feedback_buffers(
        commands: CommandBuffer,
        first: u32,
        count: u32,
        infos: *const FeedbackInfo,
    ) {
        for (binding, info) in (first..).zip(slice(infos, count)) {
            record(
                commands,
                Bind::TransformFeedbackBuffer(binding, bound(range(commands, info.address_range))).into(),
            );
        }
    }

    #[implements(PFN_vkCmdBeginTransformFeedback2EXT)]
    unsafe fn begin_feedback(commands: CommandBuffer, first: u32, count: u32, infos: *const FeedbackInfo) {
        record(
            commands,
            GraphicsCommand::BeginTransformFeedback(counters(commands, first, slice(infos, count))).into(),
        );
    }

    #[implements(PFN_vkCmdEndTransformFeedback2EXT)]
    unsafe fn end_feedback(commands: CommandBuffer, first: u32, count: u32, infos: *const FeedbackInfo) {
        record(
            commands,
            GraphicsCommand::EndTransformFeedback(counters(commands, first, slice(infos, count))).into(),
        );
    }

    #[implements(PFN_vkCmdDrawIndirectByteCount2EXT)]
    unsafe fn draw_byte_count(
        commands: CommandBuffer,
        instance_count: u32,
        first_instance: u32,
        info: *const FeedbackInfo,
        counter_offset: u32,
        vertex_stride: u32,
    ) {
        let counter = range(commands, (*info).address_range);
        let by_bytes =
            ByteCountDraw { counter, counter_offset, vertex_stride, first_instance, instance_count };
        draw(commands, Draw::ByteCount(Box::new(by_bytes)));
    }
);
