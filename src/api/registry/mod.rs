//! Ash's view of the Vulkan registry, which ends at 1.3.281, and what the driver uses of the later one.

mod commands;
mod declare;
mod descriptor_heap;
pub mod generated_commands;
mod structures;

use std::ffi::CStr;

pub use ash::vk::*;
pub use ash::{DeviceFnV1_0, DeviceFnV1_1, DeviceFnV1_2, DeviceFnV1_3, EntryFnV1_0, EntryFnV1_1, StaticFn};
pub use ash::{InstanceFnV1_0, InstanceFnV1_1, InstanceFnV1_3, amd, arm, google, nv};
pub use commands::*;
pub use descriptor_heap::*;
pub use generated_commands::*;
pub use structures::*;

use declare::{command_table, constants, extensions, handle_types};

/// The version of the registry that these declarations follow.
pub const VERSION: u32 = make_api_version(0, 1, 4, 360);

command_table!(DeviceFnV1_4:
    vkCmdBindDescriptorSets2 vkCmdBindIndexBuffer2 vkCmdPushConstants2 vkCmdPushDescriptorSet vkCmdPushDescriptorSet2
    vkCmdPushDescriptorSetWithTemplate vkCmdPushDescriptorSetWithTemplate2 vkCmdSetLineStipple
    vkCmdSetRenderingAttachmentLocations vkCmdSetRenderingInputAttachmentIndices vkCopyImageToImage
    vkCopyImageToMemory vkCopyMemoryToImage vkGetDeviceImageSubresourceLayout vkGetImageSubresourceLayout2
    vkGetRenderingAreaGranularity vkMapMemory2 vkTransitionImageLayout vkUnmapMemory2
);

extensions! { ext = "VK_EXT_":
    descriptor_heap(
        vkCmdBindResourceHeapEXT, vkCmdBindSamplerHeapEXT, vkCmdPushDataEXT, vkGetImageOpaqueCaptureDataEXT,
        vkRegisterCustomBorderColorEXT, vkUnregisterCustomBorderColorEXT, vkWriteResourceDescriptorsEXT,
        vkWriteSamplerDescriptorsEXT,
    )[vkGetPhysicalDeviceDescriptorSizeEXT],
    device_generated_commands(
        vkCmdExecuteGeneratedCommandsEXT, vkCmdPreprocessGeneratedCommandsEXT, vkCreateIndirectCommandsLayoutEXT,
        vkCreateIndirectExecutionSetEXT, vkDestroyIndirectCommandsLayoutEXT, vkDestroyIndirectExecutionSetEXT,
        vkGetGeneratedCommandsMemoryRequirementsEXT, vkUpdateIndirectExecutionSetPipelineEXT,
        vkUpdateIndirectExecutionSetShaderEXT,
    ),
    legacy_vertex_attributes,
    multisampled_render_to_swapchain,
    present_mode_fifo_latest_ready,
    primitive_restart_index(vkCmdSetPrimitiveRestartIndexEXT),
    shader_replicated_composites,
    zero_initialize_device_memory,
}

extensions! { khr = "VK_KHR_":
    compute_shader_derivatives,
    copy_memory_indirect(vkCmdCopyMemoryIndirectKHR, vkCmdCopyMemoryToImageIndirectKHR),
    depth_clamp_zero_one,
    device_address_commands(
        vkCmdBeginConditionalRendering2EXT, vkCmdBeginTransformFeedback2EXT, vkCmdBindIndexBuffer3KHR,
        vkCmdBindTransformFeedbackBuffers2EXT, vkCmdBindVertexBuffers3KHR, vkCmdCopyImageToMemoryKHR,
        vkCmdCopyMemoryKHR, vkCmdCopyMemoryToImageKHR, vkCmdCopyQueryPoolResultsToMemoryKHR,
        vkCmdDispatchIndirect2KHR, vkCmdDrawIndexedIndirect2KHR, vkCmdDrawIndexedIndirectCount2KHR,
        vkCmdDrawIndirect2KHR, vkCmdDrawIndirectByteCount2EXT, vkCmdDrawIndirectCount2KHR,
        vkCmdDrawMeshTasksIndirect2EXT, vkCmdDrawMeshTasksIndirectCount2EXT,
        vkCmdEndTransformFeedback2EXT, vkCmdFillMemoryKHR, vkCmdUpdateMemoryKHR, vkCreateAccelerationStructure2KHR,
    ),
    maintenance7,
    maintenance8,
    maintenance9,
    maintenance10(vkCmdEndRendering2KHR),
    maintenance11,
    pipeline_binary(
        vkCreatePipelineBinariesKHR, vkDestroyPipelineBinaryKHR, vkGetPipelineBinaryDataKHR, vkGetPipelineKeyKHR,
        vkReleaseCapturedPipelineDataKHR,
    ),
    present_id2,
    present_mode_fifo_latest_ready,
    present_wait2(vkWaitForPresent2KHR),
    robustness2,
    shader_relaxed_extended_instruction,
    shader_untyped_pointers,
    surface_maintenance1,
    swapchain_maintenance1(vkReleaseSwapchainImagesKHR),
    unified_image_layouts,
}

pub const RENDERING_ATTACHMENT_SKIP_TRANSFER_FUNCTION: Flags = 1 << 1;
pub const RESOLVE_IMAGE_SKIP_TRANSFER_FUNCTION: Flags = 1;

constants! {
    ATTACHMENT_SKIP_TRANSFER_FUNCTION: AttachmentDescriptionFlags = 1 << 1,
        AttachmentDescriptionFlags::RESOLVE_SKIP_TRANSFER_FUNCTION_KHR.bits;
    ERROR_NOT_ENOUGH_SPACE: Result = -1_000_483_000, Result::ERROR_NOT_ENOUGH_SPACE_KHR.as_raw;
    IMAGE_LAYOUT_ZERO_INITIALIZED: ImageLayout = 1_000_620_000, ImageLayout::ZERO_INITIALIZED_EXT.as_raw;
    OBJECT_TYPE_PIPELINE_BINARY: ObjectType = 1_000_483_000, ObjectType::PIPELINE_BINARY_KHR.as_raw;
    PIPELINE_BINARY_MISSING: Result = 1_000_483_000, Result::PIPELINE_BINARY_MISSING_KHR.as_raw;
    PIPELINE_CREATE_CAPTURE_DATA: PipelineCreateFlags2KHR = 1 << 31, PipelineCreateFlags2::CAPTURE_DATA_KHR.bits;
    PRESENT_MODE_FIFO_LATEST_READY: PresentModeKHR = 1_000_361_000, PresentModeKHR::FIFO_LATEST_READY.as_raw;
    FORMAT_FEATURE_INDIRECT_DST: FormatFeatureFlags2 = 1 << 59, FormatFeatureFlags2::COPY_IMAGE_INDIRECT_DST_KHR.bits;
}

handle_types! {
    PipelineBinaryKHR = OBJECT_TYPE_PIPELINE_BINARY,
}

const fn c_name(terminated: &'static str) -> &'static CStr {
    match CStr::from_bytes_with_nul(terminated.as_bytes()) {
        Ok(name) => name,
        Err(_) => panic!("a name ends at its only null"),
    }
}
