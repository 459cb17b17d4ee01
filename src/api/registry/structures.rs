//! Structures that are newer than ash.

use std::ffi::c_void;

use ash::vk::*;

use super::PipelineBinaryKHR;
use super::declare::structures;

structures! {
    PhysicalDeviceVulkan14Features = 55 {
        global_priority_query: Bool32, shader_subgroup_rotate: Bool32, shader_subgroup_rotate_clustered: Bool32,
        shader_float_controls2: Bool32, shader_expect_assume: Bool32, rectangular_lines: Bool32,
        bresenham_lines: Bool32, smooth_lines: Bool32, stippled_rectangular_lines: Bool32,
        stippled_bresenham_lines: Bool32, stippled_smooth_lines: Bool32,
        vertex_attribute_instance_rate_divisor: Bool32, vertex_attribute_instance_rate_zero_divisor: Bool32,
        index_type_uint8: Bool32, dynamic_rendering_local_read: Bool32, maintenance5: Bool32, maintenance6: Bool32,
        pipeline_protected_access: Bool32, pipeline_robustness: Bool32, host_image_copy: Bool32,
        push_descriptor: Bool32,
    }
    PhysicalDeviceVulkan14Properties = 56 {
        line_sub_pixel_precision_bits: u32, max_vertex_attrib_divisor: u32, supports_non_zero_first_instance: Bool32,
        max_push_descriptors: u32, dynamic_rendering_local_read_depth_stencil_attachments: Bool32,
        dynamic_rendering_local_read_multisampled_attachments: Bool32,
        early_fragment_multisample_coverage_after_sample_counting: Bool32,
        early_fragment_sample_mask_test_before_sample_counting: Bool32, depth_stencil_swizzle_one_support: Bool32,
        polygon_mode_point_size: Bool32, non_strict_single_pixel_wide_lines_use_parallelogram: Bool32,
        non_strict_wide_lines_use_parallelogram: Bool32, block_texel_view_compatible_multiple_layers: Bool32,
        max_combined_image_sampler_descriptor_count: u32, fragment_shading_rate_clamp_combiner_inputs: Bool32,
        default_robustness_storage_buffers: PipelineRobustnessBufferBehaviorEXT,
        default_robustness_uniform_buffers: PipelineRobustnessBufferBehaviorEXT,
        default_robustness_vertex_inputs: PipelineRobustnessBufferBehaviorEXT,
        default_robustness_images: PipelineRobustnessImageBehaviorEXT, copy_src_layout_count: u32,
        copy_src_layouts: *mut ImageLayout, copy_dst_layout_count: u32, copy_dst_layouts: *mut ImageLayout,
        optimal_tiling_layout_uuid: [u8; UUID_SIZE], identical_memory_type_requirements: Bool32,
    }
    PhysicalDeviceComputeShaderDerivativesPropertiesKHR = 1_000_511_000 { mesh_and_task_shader_derivatives: Bool32 }
    PhysicalDeviceCopyMemoryIndirectFeaturesKHR = 1_000_549_000 {
        indirect_memory_copy: Bool32, indirect_memory_to_image_copy: Bool32,
    }
    PhysicalDeviceCopyMemoryIndirectPropertiesKHR = 1_000_426_001 { supported_queues: QueueFlags }
    PhysicalDeviceLayeredApiPropertiesListKHR = 1_000_562_002 { layered_api_count: u32, layered_apis: *mut c_void }
    PhysicalDeviceLegacyVertexAttributesFeaturesEXT = 1_000_495_000 { legacy_vertex_attributes: Bool32 }
    PhysicalDeviceLegacyVertexAttributesPropertiesEXT = 1_000_495_001 { native_unaligned_performance: Bool32 }
    PhysicalDeviceMaintenance10FeaturesKHR = 1_000_630_000 { maintenance10: Bool32 }
    PhysicalDeviceMaintenance10PropertiesKHR = 1_000_630_001 {
        rgba4_opaque_black_swizzled: Bool32, resolve_srgb_format_applies_transfer_function: Bool32,
        resolve_srgb_format_supports_transfer_function_control: Bool32,
    }
    PhysicalDeviceMaintenance7FeaturesKHR = 1_000_562_000 { maintenance7: Bool32 }
    PhysicalDeviceMaintenance7PropertiesKHR = 1_000_562_001 {
        robust_fragment_shading_rate_attachment_access: Bool32, separate_depth_stencil_attachment_access: Bool32,
        max_descriptor_set_total_uniform_buffers_dynamic: u32, max_descriptor_set_total_storage_buffers_dynamic: u32,
        max_descriptor_set_total_buffers_dynamic: u32,
        max_descriptor_set_update_after_bind_total_uniform_buffers_dynamic: u32,
        max_descriptor_set_update_after_bind_total_storage_buffers_dynamic: u32,
        max_descriptor_set_update_after_bind_total_buffers_dynamic: u32,
    }
    PhysicalDeviceMaintenance8FeaturesKHR = 1_000_574_000 { maintenance8: Bool32 }
    PhysicalDeviceMaintenance9FeaturesKHR = 1_000_584_000 { maintenance9: Bool32 }
    PhysicalDeviceMaintenance9PropertiesKHR = 1_000_584_001 {
        image_2d_view_of_3d_sparse: Bool32, default_vertex_attribute_value: i32,
    }
    PhysicalDevicePipelineBinaryFeaturesKHR = 1_000_483_000 { pipeline_binaries: Bool32 }
    PhysicalDevicePipelineBinaryPropertiesKHR = 1_000_483_004 {
        pipeline_binary_internal_cache: Bool32, pipeline_binary_internal_cache_control: Bool32,
        pipeline_binary_prefers_internal_cache: Bool32, pipeline_binary_precompiled_internal_cache: Bool32,
        pipeline_binary_compressed_data: Bool32,
    }
    PhysicalDevicePresentId2FeaturesKHR = 1_000_479_002 { present_id2: Bool32 }
    PhysicalDevicePresentModeFifoLatestReadyFeaturesKHR = 1_000_361_000 { present_mode_fifo_latest_ready: Bool32 }
    PhysicalDevicePresentWait2FeaturesKHR = 1_000_480_001 { present_wait2: Bool32 }
    PhysicalDeviceShaderUntypedPointersFeaturesKHR = 1_000_387_000 { shader_untyped_pointers: Bool32 }
    PhysicalDeviceShaderRelaxedExtendedInstructionFeaturesKHR = 1_000_558_000 {
        shader_relaxed_extended_instruction: Bool32,
    }
    PhysicalDeviceShaderReplicatedCompositesFeaturesEXT = 1_000_564_000 { shader_replicated_composites: Bool32 }
    PhysicalDeviceUnifiedImageLayoutsFeaturesKHR = 1_000_527_000 {
        unified_image_layouts: Bool32, unified_image_layouts_video: Bool32,
    }
    PhysicalDeviceZeroInitializeDeviceMemoryFeaturesEXT = 1_000_620_000 { zero_initialize_device_memory: Bool32 }
    CopyMemoryIndirectInfoKHR = 1_000_549_002 {
        src_copy_flags: Flags, dst_copy_flags: Flags, copy_count: u32,
        copy_address_range: StridedDeviceAddressRangeKHR,
    }
    CopyMemoryToImageIndirectInfoKHR = 1_000_549_003 {
        src_copy_flags: Flags, copy_count: u32, copy_address_range: StridedDeviceAddressRangeKHR, dst_image: Image,
        dst_image_layout: ImageLayout, image_subresources: *const ImageSubresourceLayers,
    }
    PipelineBinaryCreateInfoKHR = 1_000_483_001 {
        keys_and_data_info: *const PipelineBinaryKeysAndDataKHR, pipeline: Pipeline,
        pipeline_create_info: *const PipelineCreateInfoKHR,
    }
    PipelineBinaryDataInfoKHR = 1_000_483_006 { pipeline_binary: PipelineBinaryKHR }
    PipelineBinaryDataKHR { data_size: usize, data: *mut c_void }
    PipelineBinaryHandlesInfoKHR = 1_000_483_009 {
        pipeline_binary_count: u32, pipeline_binaries: *mut PipelineBinaryKHR,
    }
    PipelineBinaryInfoKHR = 1_000_483_002 { binary_count: u32, pipeline_binaries: *const PipelineBinaryKHR }
    PipelineBinaryKeyKHR = 1_000_483_003 { key_size: u32, key: [u8; 32] }
    PipelineBinaryKeysAndDataKHR {
        binary_count: u32, pipeline_binary_keys: *const PipelineBinaryKeyKHR,
        pipeline_binary_data: *const PipelineBinaryDataKHR,
    }
    PipelineCreateInfoKHR = 1_000_483_007 {}
    PresentId2KHR = 1_000_479_001 { swapchain_count: u32, present_ids: *const u64 }
    PresentWait2InfoKHR = 1_000_480_002 { present_id: u64, timeout: u64 }
    QueueFamilyOwnershipTransferPropertiesKHR = 1_000_584_002 { optimal_image_transfer_to_queue_families: u32 }
    ReleaseCapturedPipelineDataInfoKHR = 1_000_483_005 { pipeline: Pipeline }
    RenderingAttachmentFlagsInfoKHR = 1_000_630_002 { flags: Flags }
    ResolveImageModeInfoKHR = 1_000_630_004 {
        flags: Flags, resolve_mode: ResolveModeFlags, stencil_resolve_mode: ResolveModeFlags,
    }
    StridedDeviceAddressRangeKHR { address: u64, size: u64, stride: u64 }
    SurfaceCapabilitiesPresentId2KHR = 1_000_479_000 { present_id2_supported: Bool32 }
    SurfaceCapabilitiesPresentWait2KHR = 1_000_480_000 { present_wait2_supported: Bool32 }
}

structures! { unknown_to_vulkanalia:
    PhysicalDeviceDeviceAddressCommandsFeaturesKHR = 1_000_318_006 { device_address_commands: Bool32 }
    PhysicalDeviceMaintenance11FeaturesKHR = 1_000_657_000 { maintenance11: Bool32 }
    PhysicalDeviceMultisampledRenderToSwapchainFeaturesEXT = 1_000_616_000 { multisampled_render_to_swapchain: Bool32 }
    PhysicalDevicePrimitiveRestartIndexFeaturesEXT = 1_000_678_000 { primitive_restart_index: Bool32 }
    BindIndexBuffer3InfoKHR = 1_000_318_007 {
        address_range: DeviceAddressRangeKHR, address_flags: Flags, index_type: IndexType,
    }
    BindTransformFeedbackBuffer2InfoEXT = 1_000_318_013 { address_range: DeviceAddressRangeKHR, address_flags: Flags }
    BindVertexBuffer3InfoKHR = 1_000_318_008 {
        set_stride: Bool32, address_range: StridedDeviceAddressRangeKHR, address_flags: Flags,
    }
    ConditionalRenderingBeginInfo2EXT = 1_000_318_012 {
        address_range: DeviceAddressRangeKHR, address_flags: Flags, flags: ConditionalRenderingFlagsEXT,
    }
    CopyDeviceMemoryImageInfoKHR = 1_000_318_003 {
        image: Image, region_count: u32, regions: *const DeviceMemoryImageCopyKHR,
    }
    CopyDeviceMemoryInfoKHR = 1_000_318_001 { region_count: u32, regions: *const DeviceMemoryCopyKHR }
    DeviceAddressRangeKHR { address: u64, size: u64 }
    DeviceMemoryCopyKHR = 1_000_318_000 {
        src_range: DeviceAddressRangeKHR, src_flags: Flags, dst_range: DeviceAddressRangeKHR, dst_flags: Flags,
    }
    DeviceMemoryImageCopyKHR = 1_000_318_002 {
        address_range: DeviceAddressRangeKHR, address_flags: Flags, address_row_length: u32,
        address_image_height: u32, image_subresource: ImageSubresourceLayers, image_layout: ImageLayout,
        image_offset: Offset3D, image_extent: Extent3D,
    }
    AccelerationStructureCreateInfo2KHR = 1_000_318_015 {
        create_flags: Flags, address_range: DeviceAddressRangeKHR, address_flags: Flags, ty: AccelerationStructureTypeKHR,
    }
    DispatchIndirect2InfoKHR = 1_000_318_011 { address_range: DeviceAddressRangeKHR, address_flags: Flags }
    DrawIndirect2InfoKHR = 1_000_318_009 {
        address_range: StridedDeviceAddressRangeKHR, address_flags: Flags, draw_count: u32,
    }
    DrawIndirectCount2InfoKHR = 1_000_318_010 {
        address_range: StridedDeviceAddressRangeKHR, address_flags: Flags, count_address_range: DeviceAddressRangeKHR,
        count_address_flags: Flags, max_draw_count: u32,
    }
    QueueFamilyOptimalImageTransferGranularityPropertiesKHR = 1_000_657_001 {
        optimal_image_transfer_granularity: Extent3D,
    }
    SwapchainFlagsSurfaceCapabilitiesEXT = 1_000_616_001 { swapchain_supported_flags: SwapchainCreateFlagsKHR }
}
