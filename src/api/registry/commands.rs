//! Commands that are newer than ash. One that only drops or changes a vendor suffix needs no entry.

use std::ffi::c_void;

use super::declare::commands;
use super::*;

commands! {
    PFN_vkCmdCopyMemoryIndirectKHR(commands: CommandBuffer, info: *const CopyMemoryIndirectInfoKHR);
    PFN_vkCmdCopyMemoryToImageIndirectKHR(commands: CommandBuffer, info: *const CopyMemoryToImageIndirectInfoKHR);
    PFN_vkCmdEndRendering2KHR(commands: CommandBuffer, info: *const c_void);
    PFN_vkCreatePipelineBinariesKHR(
        device: Device, create_info: *const PipelineBinaryCreateInfoKHR, allocator: *const AllocationCallbacks,
        binaries: *mut PipelineBinaryHandlesInfoKHR
    ) -> Result;
    PFN_vkDestroyPipelineBinaryKHR(
        device: Device, pipeline_binary: PipelineBinaryKHR, allocator: *const AllocationCallbacks
    );
    PFN_vkGetPipelineBinaryDataKHR(
        device: Device, info: *const PipelineBinaryDataInfoKHR, pipeline_binary_key: *mut PipelineBinaryKeyKHR,
        pipeline_binary_data_size: *mut usize, pipeline_binary_data: *mut c_void
    ) -> Result;
    PFN_vkGetPipelineKeyKHR(
        device: Device, pipeline_create_info: *const PipelineCreateInfoKHR, pipeline_key: *mut PipelineBinaryKeyKHR
    ) -> Result;
    PFN_vkReleaseCapturedPipelineDataKHR(
        device: Device, info: *const ReleaseCapturedPipelineDataInfoKHR, allocator: *const AllocationCallbacks
    ) -> Result;
    PFN_vkWaitForPresent2KHR(
        device: Device, swapchain: SwapchainKHR, info: *const PresentWait2InfoKHR
    ) -> Result;
}

commands! { unknown_to_vulkanalia:
    PFN_vkCmdBeginConditionalRendering2EXT(
        commands: CommandBuffer, info: *const ConditionalRenderingBeginInfo2EXT
    );
    PFN_vkCmdBeginTransformFeedback2EXT(
        commands: CommandBuffer, first_counter_range: u32, counter_range_count: u32,
        counter_infos: *const BindTransformFeedbackBuffer2InfoEXT
    );
    PFN_vkCmdBindIndexBuffer3KHR(commands: CommandBuffer, info: *const BindIndexBuffer3InfoKHR);
    PFN_vkCmdBindTransformFeedbackBuffers2EXT(
        commands: CommandBuffer, first_binding: u32, binding_count: u32,
        binding_infos: *const BindTransformFeedbackBuffer2InfoEXT
    );
    PFN_vkCmdBindVertexBuffers3KHR(
        commands: CommandBuffer, first_binding: u32, binding_count: u32,
        binding_infos: *const BindVertexBuffer3InfoKHR
    );
    PFN_vkCmdCopyImageToMemoryKHR(commands: CommandBuffer, info: *const CopyDeviceMemoryImageInfoKHR);
    PFN_vkCmdCopyMemoryKHR(commands: CommandBuffer, info: *const CopyDeviceMemoryInfoKHR);
    PFN_vkCmdCopyMemoryToImageKHR(commands: CommandBuffer, info: *const CopyDeviceMemoryImageInfoKHR);
    PFN_vkCmdCopyQueryPoolResultsToMemoryKHR(
        commands: CommandBuffer, query_pool: QueryPool, first_query: u32, query_count: u32,
        dst_range: *const StridedDeviceAddressRangeKHR, dst_flags: Flags, query_result_flags: QueryResultFlags
    );
    PFN_vkCreateAccelerationStructure2KHR(
        device: Device, info: *const AccelerationStructureCreateInfo2KHR, allocator: *const AllocationCallbacks,
        out: *mut AccelerationStructureKHR
    ) -> Result;
    PFN_vkCmdDispatchIndirect2KHR(commands: CommandBuffer, info: *const DispatchIndirect2InfoKHR);
    PFN_vkCmdDrawIndexedIndirect2KHR(commands: CommandBuffer, info: *const DrawIndirect2InfoKHR);
    PFN_vkCmdDrawIndexedIndirectCount2KHR(commands: CommandBuffer, info: *const DrawIndirectCount2InfoKHR);
    PFN_vkCmdDrawIndirect2KHR(commands: CommandBuffer, info: *const DrawIndirect2InfoKHR);
    PFN_vkCmdDrawIndirectByteCount2EXT(
        commands: CommandBuffer, instance_count: u32, first_instance: u32,
        counter_info: *const BindTransformFeedbackBuffer2InfoEXT, counter_offset: u32, vertex_stride: u32
    );
    PFN_vkCmdDrawIndirectCount2KHR(commands: CommandBuffer, info: *const DrawIndirectCount2InfoKHR);
    PFN_vkCmdDrawMeshTasksIndirect2EXT(commands: CommandBuffer, info: *const DrawIndirect2InfoKHR);
    PFN_vkCmdDrawMeshTasksIndirectCount2EXT(commands: CommandBuffer, info: *const DrawIndirectCount2InfoKHR);
    PFN_vkCmdEndTransformFeedback2EXT(
        commands: CommandBuffer, first_counter_range: u32, counter_range_count: u32,
        counter_infos: *const BindTransformFeedbackBuffer2InfoEXT
    );
    PFN_vkCmdFillMemoryKHR(
        commands: CommandBuffer, dst_range: *const DeviceAddressRangeKHR, dst_flags: Flags, data: u32
    );
    PFN_vkCmdSetPrimitiveRestartIndexEXT(commands: CommandBuffer, index: u32);
    PFN_vkCmdUpdateMemoryKHR(
        commands: CommandBuffer, dst_range: *const DeviceAddressRangeKHR, dst_flags: Flags, data_size: u64,
        data: *const c_void
    );
}
