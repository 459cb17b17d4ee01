//! Every feature of every structure that the driver knows. Structures in one bracket share the fields.

use super::tables::features;

features! {
    {
        robust_buffer_access: true,
        full_draw_index_uint32: true,
        image_cube_array: true,
        independent_blend: true,
        geometry_shader: true,
        tessellation_shader: true,
        sample_rate_shading: true,
        dual_src_blend: true,
        logic_op: true,
        multi_draw_indirect: true,
        draw_indirect_first_instance: true,
        depth_clamp: true,
        depth_bias_clamp: true,
        fill_mode_non_solid: true,
        depth_bounds: true,
        wide_lines: true,
        large_points: true,
        alpha_to_one: true,
        multi_viewport: true,
        sampler_anisotropy: true,
        texture_compression_etc2: true,
        texture_compression_astc_ldr: true,
        texture_compression_bc: true,
        occlusion_query_precise: true,
        pipeline_statistics_query: true,
        vertex_pipeline_stores_and_atomics: true,
        fragment_stores_and_atomics: true,
        shader_tessellation_and_geometry_point_size: true,
        shader_image_gather_extended: true,
        shader_storage_image_extended_formats: true,
        shader_storage_image_multisample: true,
        shader_storage_image_read_without_format: true,
        shader_storage_image_write_without_format: true,
        shader_uniform_buffer_array_dynamic_indexing: true,
        shader_sampled_image_array_dynamic_indexing: true,
        shader_storage_buffer_array_dynamic_indexing: true,
        shader_storage_image_array_dynamic_indexing: true,
        shader_clip_distance: true,
        shader_cull_distance: true,
        shader_float64: true,
        shader_int64: true,
        shader_int16: true,
        shader_resource_residency: true,
        shader_resource_min_lod: true,
        sparse_binding: true,
        sparse_residency_buffer: true,
        sparse_residency_image2_d: true,
        sparse_residency_image3_d: true,
        sparse_residency2_samples: true,
        sparse_residency4_samples: true,
        sparse_residency8_samples: true,
        sparse_residency16_samples: true,
        sparse_residency_aliased: true,
        variable_multisample_rate: true,
        inherited_queries: true,
    }

    [PhysicalDeviceVulkan11Features, PhysicalDevice16BitStorageFeatures] {
        storage_buffer16_bit_access: true,
        uniform_and_storage_buffer16_bit_access: true,
        storage_push_constant16: true,
        storage_input_output16: true,
    }
    [PhysicalDeviceVulkan11Features, PhysicalDeviceMultiviewFeatures] {
        multiview: true,
        multiview_geometry_shader: true,
        multiview_tessellation_shader: true,
    }
    [PhysicalDeviceVulkan11Features, PhysicalDeviceVariablePointersFeatures] {
        variable_pointers_storage_buffer: true,
        variable_pointers: true,
    }
    [PhysicalDeviceVulkan11Features, PhysicalDeviceProtectedMemoryFeatures] { protected_memory: false }
    [PhysicalDeviceVulkan11Features, PhysicalDeviceSamplerYcbcrConversionFeatures] {
        sampler_ycbcr_conversion: true,
    }
    [PhysicalDeviceVulkan11Features, PhysicalDeviceShaderDrawParametersFeatures] {
        shader_draw_parameters: true,
    }

    [PhysicalDeviceVulkan12Features, PhysicalDevice8BitStorageFeatures] {
        storage_buffer8_bit_access: true,
        uniform_and_storage_buffer8_bit_access: true,
        storage_push_constant8: true,
    }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceShaderAtomicInt64Features] {
        shader_buffer_int64_atomics: true,
        shader_shared_int64_atomics: true,
    }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceShaderFloat16Int8Features] {
        shader_float16: true,
        shader_int8: true,
    }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceDescriptorIndexingFeatures] {
        shader_input_attachment_array_dynamic_indexing: true,
        shader_uniform_texel_buffer_array_dynamic_indexing: true,
        shader_storage_texel_buffer_array_dynamic_indexing: true,
        shader_uniform_buffer_array_non_uniform_indexing: true,
        shader_sampled_image_array_non_uniform_indexing: true,
        shader_storage_buffer_array_non_uniform_indexing: true,
        shader_storage_image_array_non_uniform_indexing: true,
        shader_input_attachment_array_non_uniform_indexing: true,
        shader_uniform_texel_buffer_array_non_uniform_indexing: true,
        shader_storage_texel_buffer_array_non_uniform_indexing: true,
        descriptor_binding_uniform_buffer_update_after_bind: true,
        descriptor_binding_sampled_image_update_after_bind: true,
        descriptor_binding_storage_image_update_after_bind: true,
        descriptor_binding_storage_buffer_update_after_bind: true,
        descriptor_binding_uniform_texel_buffer_update_after_bind: true,
        descriptor_binding_storage_texel_buffer_update_after_bind: true,
        descriptor_binding_update_unused_while_pending: true,
        descriptor_binding_partially_bound: true,
        descriptor_binding_variable_descriptor_count: true,
        runtime_descriptor_array: true,
    }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceScalarBlockLayoutFeatures] { scalar_block_layout: true }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceImagelessFramebufferFeatures] {
        imageless_framebuffer: true,
    }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceUniformBufferStandardLayoutFeatures] {
        uniform_buffer_standard_layout: true,
    }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceShaderSubgroupExtendedTypesFeatures] {
        shader_subgroup_extended_types: true,
    }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceSeparateDepthStencilLayoutsFeatures] {
        separate_depth_stencil_layouts: true,
    }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceHostQueryResetFeatures] { host_query_reset: true }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceTimelineSemaphoreFeatures] { timeline_semaphore: true }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceBufferDeviceAddressFeatures] {
        buffer_device_address: true,
        buffer_device_address_capture_replay: false,
        buffer_device_address_multi_device: false,
    }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceVulkanMemoryModelFeatures] {
        vulkan_memory_model: true,
        vulkan_memory_model_device_scope: true,
        vulkan_memory_model_availability_visibility_chains: true,
    }
    [PhysicalDeviceVulkan12Features] {
        sampler_mirror_clamp_to_edge: true,
        draw_indirect_count: true,
        descriptor_indexing: true,
        sampler_filter_minmax: true,
        shader_output_viewport_index: true,
        shader_output_layer: true,
        subgroup_broadcast_dynamic_id: true,
    }

    [PhysicalDeviceVulkan13Features, PhysicalDeviceImageRobustnessFeatures] { robust_image_access: true }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceInlineUniformBlockFeatures] {
        inline_uniform_block: true,
        descriptor_binding_inline_uniform_block_update_after_bind: true,
    }
    [PhysicalDeviceVulkan13Features, PhysicalDevicePipelineCreationCacheControlFeatures] {
        pipeline_creation_cache_control: true,
    }
    [PhysicalDeviceVulkan13Features, PhysicalDevicePrivateDataFeatures] { private_data: true }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceShaderDemoteToHelperInvocationFeatures] {
        shader_demote_to_helper_invocation: true,
    }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceShaderTerminateInvocationFeatures] {
        shader_terminate_invocation: true,
    }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceSubgroupSizeControlFeatures] {
        subgroup_size_control: true,
        compute_full_subgroups: true,
    }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceSynchronization2Features] { synchronization2: true }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceTextureCompressionASTCHDRFeatures] {
        texture_compression_astc_hdr: false,
    }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceZeroInitializeWorkgroupMemoryFeatures] {
        shader_zero_initialize_workgroup_memory: true,
    }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceDynamicRenderingFeatures] { dynamic_rendering: true }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceShaderIntegerDotProductFeatures] {
        shader_integer_dot_product: true,
    }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceMaintenance4Features] { maintenance4: true }

    [PhysicalDeviceVulkan14Features, PhysicalDeviceDynamicRenderingLocalReadFeaturesKHR] {
        dynamic_rendering_local_read: true,
    }
    [PhysicalDeviceVulkan14Features, PhysicalDeviceHostImageCopyFeaturesEXT] { host_image_copy: true }
    [PhysicalDeviceVulkan14Features, PhysicalDeviceIndexTypeUint8FeaturesKHR] { index_type_uint8: true }
    [PhysicalDeviceVulkan14Features, PhysicalDeviceLineRasterizationFeaturesKHR] {
        rectangular_lines: true,
        bresenham_lines: true,
        smooth_lines: true,
        stippled_rectangular_lines: true,
        stippled_bresenham_lines: true,
        stippled_smooth_lines: true,
    }
    [PhysicalDeviceVulkan14Features, PhysicalDeviceMaintenance5FeaturesKHR] { maintenance5: true }
    [PhysicalDeviceVulkan14Features, PhysicalDeviceMaintenance6FeaturesKHR] { maintenance6: true }
    [PhysicalDeviceVulkan14Features, PhysicalDevicePipelineRobustnessFeaturesEXT] { pipeline_robustness: true }
    [PhysicalDeviceVulkan14Features, PhysicalDeviceShaderExpectAssumeFeaturesKHR] { shader_expect_assume: true }
    [PhysicalDeviceVulkan14Features, PhysicalDeviceShaderFloatControls2FeaturesKHR] {
        shader_float_controls2: true,
    }
    [PhysicalDeviceVulkan14Features, PhysicalDeviceShaderSubgroupRotateFeaturesKHR] {
        shader_subgroup_rotate: true,
        shader_subgroup_rotate_clustered: true,
    }
    [PhysicalDeviceVulkan14Features, PhysicalDeviceVertexAttributeDivisorFeaturesKHR] {
        vertex_attribute_instance_rate_divisor: true,
        vertex_attribute_instance_rate_zero_divisor: true,
    }
    [PhysicalDeviceVulkan14Features, PhysicalDeviceGlobalPriorityQueryFeaturesKHR] { global_priority_query: true }
    [PhysicalDeviceVulkan14Features, PhysicalDevicePipelineProtectedAccessFeaturesEXT] {
        pipeline_protected_access: true,
    }
    [PhysicalDeviceVulkan14Features] { push_descriptor: true }

    [PhysicalDevice4444FormatsFeaturesEXT] {
        format_a4r4g4b4: true,
        format_a4b4g4r4: true,
    }
    [PhysicalDeviceAccelerationStructureFeaturesKHR] {
        acceleration_structure: true,
        acceleration_structure_capture_replay: false,
        acceleration_structure_indirect_build: true,
        acceleration_structure_host_commands: false,
        descriptor_binding_acceleration_structure_update_after_bind: true,
    }
    [PhysicalDeviceAttachmentFeedbackLoopDynamicStateFeaturesEXT] {
        attachment_feedback_loop_dynamic_state: true,
    }
    [PhysicalDeviceAttachmentFeedbackLoopLayoutFeaturesEXT] { attachment_feedback_loop_layout: true }
    [PhysicalDeviceBlendOperationAdvancedFeaturesEXT] { advanced_blend_coherent_operations: true }
    [PhysicalDeviceBorderColorSwizzleFeaturesEXT] {
        border_color_swizzle: true,
        border_color_swizzle_from_image: true,
    }
    [PhysicalDeviceColorWriteEnableFeaturesEXT] { color_write_enable: true }
    [PhysicalDeviceComputeShaderDerivativesFeaturesNV] {
        compute_derivative_group_quads: true,
        compute_derivative_group_linear: true,
    }
    [PhysicalDeviceConditionalRenderingFeaturesEXT] {
        conditional_rendering: true,
        inherited_conditional_rendering: true,
    }
    [PhysicalDeviceCooperativeMatrixFeaturesKHR] {
        cooperative_matrix: true,
        cooperative_matrix_robust_buffer_access: true,
    }
    [PhysicalDeviceCopyMemoryIndirectFeaturesKHR] {
        indirect_memory_copy: true,
        indirect_memory_to_image_copy: true,
    }
    [PhysicalDeviceCoverageReductionModeFeaturesNV] { coverage_reduction_mode: true }
    [PhysicalDeviceCustomBorderColorFeaturesEXT] {
        custom_border_colors: true,
        custom_border_color_without_format: true,
    }
    [PhysicalDeviceDepthBiasControlFeaturesEXT] {
        depth_bias_control: true,
        least_representable_value_force_unorm_representation: true,
        float_representation: true,
        depth_bias_exact: true,
    }
    [PhysicalDeviceDepthClampZeroOneFeaturesEXT] { depth_clamp_zero_one: true }
    [PhysicalDeviceDepthClipControlFeaturesEXT] { depth_clip_control: true }
    [PhysicalDeviceDepthClipEnableFeaturesEXT] { depth_clip_enable: true }
    [PhysicalDeviceDescriptorBufferFeaturesEXT] {
        descriptor_buffer: true,
        descriptor_buffer_capture_replay: false,
        descriptor_buffer_image_layout_ignored: true,
        descriptor_buffer_push_descriptors: true,
    }
    [PhysicalDeviceDescriptorHeapFeaturesEXT] { descriptor_heap: true, descriptor_heap_capture_replay: false }
    [PhysicalDeviceDeviceAddressCommandsFeaturesKHR] { device_address_commands: true }
    [PhysicalDeviceDeviceGeneratedCommandsFeaturesEXT] {
        device_generated_commands: true,
        dynamic_generated_pipeline_layout: true,
    }
    [PhysicalDeviceDynamicRenderingUnusedAttachmentsFeaturesEXT] {
        dynamic_rendering_unused_attachments: true,
    }
    [PhysicalDeviceExtendedDynamicState2FeaturesEXT] {
        extended_dynamic_state2: true,
        extended_dynamic_state2_logic_op: true,
        extended_dynamic_state2_patch_control_points: true,
    }
    [PhysicalDeviceExtendedDynamicState3FeaturesEXT] {
        extended_dynamic_state3_tessellation_domain_origin: true,
        extended_dynamic_state3_depth_clamp_enable: true,
        extended_dynamic_state3_polygon_mode: true,
        extended_dynamic_state3_rasterization_samples: true,
        extended_dynamic_state3_sample_mask: true,
        extended_dynamic_state3_alpha_to_coverage_enable: true,
        extended_dynamic_state3_alpha_to_one_enable: true,
        extended_dynamic_state3_logic_op_enable: true,
        extended_dynamic_state3_color_blend_enable: true,
        extended_dynamic_state3_color_blend_equation: true,
        extended_dynamic_state3_color_write_mask: true,
        extended_dynamic_state3_rasterization_stream: true,
        extended_dynamic_state3_conservative_rasterization_mode: true,
        extended_dynamic_state3_extra_primitive_overestimation_size: true,
        extended_dynamic_state3_depth_clip_enable: true,
        extended_dynamic_state3_sample_locations_enable: true,
        extended_dynamic_state3_color_blend_advanced: true,
        extended_dynamic_state3_provoking_vertex_mode: true,
        extended_dynamic_state3_line_rasterization_mode: true,
        extended_dynamic_state3_line_stipple_enable: true,
        extended_dynamic_state3_depth_clip_negative_one_to_one: true,
        extended_dynamic_state3_viewport_w_scaling_enable: true,
        extended_dynamic_state3_viewport_swizzle: true,
        extended_dynamic_state3_coverage_to_color_enable: true,
        extended_dynamic_state3_coverage_to_color_location: true,
        extended_dynamic_state3_coverage_modulation_mode: true,
        extended_dynamic_state3_coverage_modulation_table_enable: true,
        extended_dynamic_state3_coverage_modulation_table: true,
        extended_dynamic_state3_coverage_reduction_mode: true,
        extended_dynamic_state3_representative_fragment_test_enable: true,
        extended_dynamic_state3_shading_rate_image_enable: true,
    }
    [PhysicalDeviceExtendedDynamicStateFeaturesEXT] { extended_dynamic_state: true }
    [PhysicalDeviceFragmentShaderBarycentricFeaturesKHR] { fragment_shader_barycentric: true }
    [PhysicalDeviceFragmentShaderInterlockFeaturesEXT] {
        fragment_shader_sample_interlock: true,
        fragment_shader_pixel_interlock: true,
        fragment_shader_shading_rate_interlock: true,
    }
    [PhysicalDeviceFragmentShadingRateFeaturesKHR] {
        pipeline_fragment_shading_rate: true,
        primitive_fragment_shading_rate: true,
        attachment_fragment_shading_rate: true,
    }
    [PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT] { graphics_pipeline_library: true }
    [PhysicalDeviceImage2DViewOf3DFeaturesEXT] { image2_d_view_of3_d: true, sampler2_d_view_of3_d: true }
    [PhysicalDeviceImageSlicedViewOf3DFeaturesEXT] { image_sliced_view_of3_d: true }
    [PhysicalDeviceImageViewMinLodFeaturesEXT] { min_lod: true }
    [PhysicalDeviceLegacyVertexAttributesFeaturesEXT] { legacy_vertex_attributes: true }
    [PhysicalDeviceMaintenance7FeaturesKHR] { maintenance7: true }
    [PhysicalDeviceMaintenance8FeaturesKHR] { maintenance8: true }
    [PhysicalDeviceMaintenance9FeaturesKHR] { maintenance9: true }
    [PhysicalDeviceMaintenance10FeaturesKHR] { maintenance10: true }
    [PhysicalDeviceMaintenance11FeaturesKHR] { maintenance11: true }
    [PhysicalDeviceMemoryPriorityFeaturesEXT] { memory_priority: true }
    [PhysicalDeviceMeshShaderFeaturesEXT] {
        task_shader: true,
        mesh_shader: true,
        multiview_mesh_shader: true,
        primitive_fragment_shading_rate_mesh_shader: true,
        mesh_shader_queries: true,
    }
    [PhysicalDeviceMultiDrawFeaturesEXT] { multi_draw: true }
    [PhysicalDeviceMultisampledRenderToSingleSampledFeaturesEXT] { multisampled_render_to_single_sampled: true }
    [PhysicalDeviceMultisampledRenderToSwapchainFeaturesEXT] { multisampled_render_to_swapchain: true }
    [PhysicalDeviceMutableDescriptorTypeFeaturesEXT] { mutable_descriptor_type: true }
    [PhysicalDeviceNestedCommandBufferFeaturesEXT] {
        nested_command_buffer: true,
        nested_command_buffer_rendering: true,
        nested_command_buffer_simultaneous_use: true,
    }
    [PhysicalDeviceNonSeamlessCubeMapFeaturesEXT] { non_seamless_cube_map: true }
    [PhysicalDevicePageableDeviceLocalMemoryFeaturesEXT] { pageable_device_local_memory: true }
    [PhysicalDevicePipelineBinaryFeaturesKHR] { pipeline_binaries: true }
    [PhysicalDevicePipelineLibraryGroupHandlesFeaturesEXT] { pipeline_library_group_handles: true }
    [PhysicalDevicePresentId2FeaturesKHR] { present_id2: true }
    [PhysicalDevicePresentIdFeaturesKHR] { present_id: true }
    [PhysicalDevicePresentModeFifoLatestReadyFeaturesKHR] { present_mode_fifo_latest_ready: true }
    [PhysicalDevicePresentWait2FeaturesKHR] { present_wait2: true }
    [PhysicalDevicePresentWaitFeaturesKHR] { present_wait: true }
    [PhysicalDevicePrimitiveRestartIndexFeaturesEXT] { primitive_restart_index: true }
    [PhysicalDevicePrimitiveTopologyListRestartFeaturesEXT] {
        primitive_topology_list_restart: true,
        primitive_topology_patch_list_restart: true,
    }
    [PhysicalDevicePrimitivesGeneratedQueryFeaturesEXT] {
        primitives_generated_query: true,
        primitives_generated_query_with_rasterizer_discard: true,
        primitives_generated_query_with_non_zero_streams: true,
    }
    [PhysicalDeviceProvokingVertexFeaturesEXT] {
        provoking_vertex_last: true,
        transform_feedback_preserves_provoking_vertex: true,
    }
    [PhysicalDeviceRasterizationOrderAttachmentAccessFeaturesEXT] {
        rasterization_order_color_attachment_access: true,
        rasterization_order_depth_attachment_access: true,
        rasterization_order_stencil_attachment_access: true,
    }
    [PhysicalDeviceRayQueryFeaturesKHR] { ray_query: true }
    [PhysicalDeviceRayTracingMaintenance1FeaturesKHR] {
        ray_tracing_maintenance1: true,
        ray_tracing_pipeline_trace_rays_indirect2: true,
    }
    [PhysicalDeviceRayTracingPipelineFeaturesKHR] {
        ray_tracing_pipeline: true,
        ray_tracing_pipeline_shader_group_handle_capture_replay: true,
        ray_tracing_pipeline_shader_group_handle_capture_replay_mixed: true,
        ray_tracing_pipeline_trace_rays_indirect: true,
        ray_traversal_primitive_culling: true,
    }
    [PhysicalDeviceRayTracingPositionFetchFeaturesKHR] { ray_tracing_position_fetch: true }
    [PhysicalDeviceRepresentativeFragmentTestFeaturesNV] { representative_fragment_test: true }
    [PhysicalDeviceRobustness2FeaturesEXT] {
        robust_buffer_access2: true,
        robust_image_access2: true,
        null_descriptor: true,
    }
    [PhysicalDeviceShaderAtomicFloat2FeaturesEXT] {
        shader_buffer_float16_atomics: false,
        shader_buffer_float16_atomic_add: false,
        shader_buffer_float16_atomic_min_max: false,
        shader_buffer_float32_atomic_min_max: true,
        shader_buffer_float64_atomic_min_max: true,
        shader_shared_float16_atomics: false,
        shader_shared_float16_atomic_add: false,
        shader_shared_float16_atomic_min_max: false,
        shader_shared_float32_atomic_min_max: true,
        shader_shared_float64_atomic_min_max: true,
        shader_image_float32_atomic_min_max: true,
        sparse_image_float32_atomic_min_max: true,
    }
    [PhysicalDeviceShaderImageAtomicInt64FeaturesEXT] {
        shader_image_int64_atomics: true,
        sparse_image_int64_atomics: true,
    }
    [PhysicalDeviceShaderAtomicFloatFeaturesEXT] {
        shader_buffer_float32_atomics: true,
        shader_buffer_float32_atomic_add: true,
        shader_buffer_float64_atomics: true,
        shader_buffer_float64_atomic_add: true,
        shader_shared_float32_atomics: true,
        shader_shared_float32_atomic_add: true,
        shader_shared_float64_atomics: true,
        shader_shared_float64_atomic_add: true,
        shader_image_float32_atomics: true,
        shader_image_float32_atomic_add: true,
        sparse_image_float32_atomics: true,
        sparse_image_float32_atomic_add: true,
    }
    [PhysicalDeviceShaderClockFeaturesKHR] { shader_subgroup_clock: true, shader_device_clock: true }
    [PhysicalDeviceShaderMaximalReconvergenceFeaturesKHR] { shader_maximal_reconvergence: true }
    [PhysicalDeviceShaderObjectFeaturesEXT] { shader_object: true }
    [PhysicalDeviceShaderQuadControlFeaturesKHR] { shader_quad_control: true }
    [PhysicalDeviceShaderRelaxedExtendedInstructionFeaturesKHR] { shader_relaxed_extended_instruction: true }
    [PhysicalDeviceShaderReplicatedCompositesFeaturesEXT] { shader_replicated_composites: true }
    [PhysicalDeviceShaderSubgroupUniformControlFlowFeaturesKHR] { shader_subgroup_uniform_control_flow: true }
    [PhysicalDeviceShaderUntypedPointersFeaturesKHR] { shader_untyped_pointers: true }
    [PhysicalDeviceSwapchainMaintenance1FeaturesEXT] { swapchain_maintenance1: true }
    [PhysicalDeviceTexelBufferAlignmentFeaturesEXT] { texel_buffer_alignment: true }
    [PhysicalDeviceShadingRateImageFeaturesNV] {
        shading_rate_image: true,
        shading_rate_coarse_sample_order: false,
    }
    [PhysicalDeviceTransformFeedbackFeaturesEXT] {
        transform_feedback: true,
        geometry_streams: true,
    }
    [PhysicalDeviceUnifiedImageLayoutsFeaturesKHR] {
        unified_image_layouts: true,
        unified_image_layouts_video: true,
    }
    [PhysicalDeviceVertexInputDynamicStateFeaturesEXT] { vertex_input_dynamic_state: true }
    [PhysicalDeviceWorkgroupMemoryExplicitLayoutFeaturesKHR] {
        workgroup_memory_explicit_layout: true,
        workgroup_memory_explicit_layout_scalar_block_layout: true,
        workgroup_memory_explicit_layout8_bit_access: true,
        workgroup_memory_explicit_layout16_bit_access: true,
    }
    [PhysicalDeviceYcbcr2Plane444FormatsFeaturesEXT] { ycbcr2plane444_formats: true }
    [PhysicalDeviceYcbcrImageArraysFeaturesEXT] { ycbcr_image_arrays: true }
    [PhysicalDeviceZeroInitializeDeviceMemoryFeaturesEXT] { zero_initialize_device_memory: true }
}
