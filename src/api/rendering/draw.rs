//! Draws and dispatches.

use ash::vk;

use crate::api::command_buffer::record;
use crate::api::support::{Handle, entry_points};
use crate::command::{
    BufferRange, ByteCountDraw, ComputeCommand, Dispatch, Draw, DrawCall, GraphicsCommand, IndirectDraw,
    IndirectKind, MeshCall,
};

pub unsafe fn draw(commands: vk::CommandBuffer, draw: Draw) {
    record(commands, GraphicsCommand::Draw(draw).into());
}

unsafe fn range_from(buffer: vk::Buffer, offset: vk::DeviceSize) -> BufferRange {
    BufferRange::new(buffer.object().clone(), offset, vk::WHOLE_SIZE)
}

pub fn indirect(
    kind: IndirectKind,
    arguments: BufferRange,
    count: Option<BufferRange>,
    max_count: u32,
    stride: u32,
) -> Draw {
    Draw::Indirect(Box::new(IndirectDraw { kind, arguments, stride, max_count, count }))
}

/// One call for each of the `count` elements that lie `stride` bytes apart.
unsafe fn multi<T>(elements: *const T, count: u32, stride: u32, call: impl Fn(T) -> DrawCall) -> Draw {
    let element = |index: u32| elements.byte_add(index as usize * stride as usize).read_unaligned();
    Draw::Multi((0..count).map(|draw_index| DrawCall { draw_index, ..call(element(draw_index)) }).collect())
}

entry_points!(
    #[implements(PFN_vkCmdDraw)]
    unsafe fn cmd_draw(
        commands: vk::CommandBuffer,
        count: u32,
        instance_count: u32,
        first: u32,
        first_instance: u32,
    ) {
        let call = DrawCall { first, count, first_instance, instance_count, ..DrawCall::default() };
        draw(commands, Draw::Direct(call));
    }

    #[implements(PFN_vkCmdDrawIndexed)]
    unsafe fn cmd_draw_indexed(
        commands: vk::CommandBuffer,
        count: u32,
        instance_count: u32,
        first: u32,
        vertex_offset: i32,
        first_instance: u32,
    ) {
        let call = DrawCall {
            indexed: true,
            first,
            count,
            vertex_offset,
            first_instance,
            instance_count,
            draw_index: 0,
        };
        draw(commands, Draw::Direct(call));
    }

    #[implements(PFN_vkCmdDrawMultiEXT)]
    unsafe fn cmd_draw_multi(
        commands: vk::CommandBuffer,
        count: u32,
        infos: *const vk::MultiDrawInfoEXT,
        instance_count: u32,
        first_instance: u32,
        stride: u32,
    ) {
        let common = DrawCall { first_instance, instance_count, ..DrawCall::default() };
        let call = |info: vk::MultiDrawInfoEXT| DrawCall {
            first: info.first_vertex,
            count: info.vertex_count,
            ..common
        };
        draw(commands, multi(infos, count, stride, call));
    }

    #[implements(PFN_vkCmdDrawMultiIndexedEXT)]
    unsafe fn cmd_draw_multi_indexed(
        commands: vk::CommandBuffer,
        count: u32,
        infos: *const vk::MultiDrawIndexedInfoEXT,
        instance_count: u32,
        first_instance: u32,
        stride: u32,
        vertex_offset: *const i32,
    ) {
        let common = DrawCall { indexed: true, first_instance, instance_count, ..DrawCall::default() };
        // With a shared offset, the elements may be packed without their own.
        let calls =
            match vertex_offset.as_ref() {
                Some(&vertex_offset) => multi(infos.cast(), count, stride, |[first, count]: [u32; 2]| {
                    DrawCall { first, count, vertex_offset, ..common }
                }),
                None => multi(infos, count, stride, |info| DrawCall {
                    first: info.first_index,
                    count: info.index_count,
                    vertex_offset: info.vertex_offset,
                    ..common
                }),
            };
        draw(commands, calls);
    }

    #[implements(PFN_vkCmdDrawIndirect)]
    unsafe fn cmd_draw_indirect(
        commands: vk::CommandBuffer,
        buffer: vk::Buffer,
        offset: u64,
        count: u32,
        stride: u32,
    ) {
        draw(commands, indirect(IndirectKind::Vertices, range_from(buffer, offset), None, count, stride));
    }

    #[implements(PFN_vkCmdDrawIndexedIndirect)]
    unsafe fn cmd_draw_indexed_indirect(
        commands: vk::CommandBuffer,
        buffer: vk::Buffer,
        offset: u64,
        count: u32,
        stride: u32,
    ) {
        draw(commands, indirect(IndirectKind::Indices, range_from(buffer, offset), None, count, stride));
    }

    #[implements(PFN_vkCmdDrawIndirectCount)]
    unsafe fn cmd_draw_indirect_count(
        commands: vk::CommandBuffer,
        buffer: vk::Buffer,
        offset: u64,
        count_buffer: vk::Buffer,
        count_offset: u64,
        max_count: u32,
        stride: u32,
    ) {
        let count = Some(range_from(count_buffer, count_offset));
        draw(
            commands,
            indirect(IndirectKind::Vertices, range_from(buffer, offset), count, max_count, stride),
        );
    }

    #[implements(PFN_vkCmdDrawIndexedIndirectCount)]
    unsafe fn cmd_draw_indexed_indirect_count(
        commands: vk::CommandBuffer,
        buffer: vk::Buffer,
        offset: u64,
        count_buffer: vk::Buffer,
        count_offset: u64,
        max_count: u32,
        stride: u32,
    ) {
        let count = Some(range_from(count_buffer, count_offset));
        draw(commands, indirect(IndirectKind::Indices, range_from(buffer, offset), count, max_count, stride));
    }

    #[implements(PFN_vkCmdDrawIndirectByteCountEXT)]
    unsafe fn cmd_draw_indirect_byte_count(
        commands: vk::CommandBuffer,
        instance_count: u32,
        first_instance: u32,
        buffer: vk::Buffer,
        offset: u64,
        counter_offset: u32,
        vertex_stride: u32,
    ) {
        let counter = range_from(buffer, offset);
        let by_bytes =
            ByteCountDraw { counter, counter_offset, vertex_stride, first_instance, instance_count };
        draw(commands, Draw::ByteCount(Box::new(by_bytes)));
    }

    #[implements(PFN_vkCmdDrawMeshTasksEXT)]
    unsafe fn cmd_draw_mesh_tasks(commands: vk::CommandBuffer, x: u32, y: u32, z: u32) {
        draw(commands, Draw::Mesh(MeshCall { group_count: [x, y, z], draw_index: 0 }));
    }

    #[implements(PFN_vkCmdDrawMeshTasksIndirectEXT)]
    unsafe fn cmd_draw_mesh_tasks_indirect(
        commands: vk::CommandBuffer,
        buffer: vk::Buffer,
        offset: u64,
        count: u32,
        stride: u32,
    ) {
        draw(commands, indirect(IndirectKind::MeshTasks, range_from(buffer, offset), None, count, stride));
    }

    #[implements(PFN_vkCmdDrawMeshTasksIndirectCountEXT)]
    unsafe fn cmd_draw_mesh_tasks_indirect_count(
        commands: vk::CommandBuffer,
        buffer: vk::Buffer,
        offset: u64,
        count_buffer: vk::Buffer,
        count_offset: u64,
        max_count: u32,
        stride: u32,
    ) {
        let count = Some(range_from(count_buffer, count_offset));
        draw(
            commands,
            indirect(IndirectKind::MeshTasks, range_from(buffer, offset), count, max_count, stride),
        );
    }

    #[implements(PFN_vkCmdDispatch)]
    unsafe fn cmd_dispatch(commands: vk::CommandBuffer, x: u32, y: u32, z: u32) {
        cmd_dispatch_base(commands, 0, 0, 0, x, y, z);
    }

    #[implements(PFN_vkCmdDispatchBase)]
    unsafe fn cmd_dispatch_base(
        commands: vk::CommandBuffer,
        base_x: u32,
        base_y: u32,
        base_z: u32,
        x: u32,
        y: u32,
        z: u32,
    ) {
        let dispatch = Dispatch::Direct { base: [base_x, base_y, base_z], count: [x, y, z] };
        record(commands, ComputeCommand::Dispatch(dispatch).into());
    }

    #[implements(PFN_vkCmdDispatchIndirect)]
    unsafe fn cmd_dispatch_indirect(commands: vk::CommandBuffer, buffer: vk::Buffer, offset: u64) {
        record(commands, ComputeCommand::Dispatch(Dispatch::Indirect(range_from(buffer, offset))).into());
    }
);
