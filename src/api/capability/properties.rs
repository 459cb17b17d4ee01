//! Every property structure that the driver knows. Structures in one bracket share the fields.

use ash::vk;

use super::identity::{DRIVER_INFO, DRIVER_NAME, c_string, conformance_version, device_uuid, driver_uuid};
use super::limits::{LIMITS, SAMPLE_COUNTS};
use super::tables::properties;
use crate::api::descriptor_layout::{MAX_DESCRIPTORS, MAX_INLINE_BLOCK_BYTES};
use crate::api::generated_commands;
use crate::api::physical_device::queue_family;
use crate::api::ray::build::MAX_GEOMETRIES;
use crate::api::registry::{INPUT_MODE_DXGI_INDEX_BUFFER, INPUT_MODE_VULKAN_INDEX_BUFFER};
use crate::command::BindPoint;
use crate::exec::MAX_TRACE_INVOCATIONS;
use crate::pipeline::program::mesh::{MAX_WORKGROUPS, MAX_WORKGROUPS_PER_AXIS};
use crate::pipeline::ray::{GroupHandle, MAX_RECURSION};
use crate::pipeline::state::{MAX_COLOR_ATTACHMENTS, MAX_TRANSFORM_FEEDBACK_BUFFERS};
use crate::pipeline::{SUBGROUP_SIZE, SUBGROUP_SIZES, code_uuid};
use crate::raster::{FragmentSize, MAX_FRAGMENT_SAMPLES, PALETTE_TEXEL_SIZE, Palette, RATE_TEXEL_SIZES};
use crate::resource::{MAX_SETS, MAX_STREAMS, RawDescriptor};
use crate::shader::StageKind;
use crate::shader::interface::MAX_MESH_OUTPUTS;
use crate::shader::ir::ray::ATTRIBUTE_BYTES;

const MAX_ALLOCATION_BYTES: u64 = 1 << 32;
/// A `VkDefaultVertexAttributeValueKHR`.
const ZERO_ZERO_ZERO_ZERO: i32 = 0;
const DESCRIPTOR_BYTES: usize = RawDescriptor::BYTES as usize;
/// Of a descriptor buffer or a heap, in which offsets have 32 bits.
const MAX_DESCRIPTOR_RANGE: u64 = (1 << 32) - DESCRIPTOR_BYTES as u64;
const MAX_INLINE_BLOCKS: u32 = 64;
const MAX_VIEWS: u32 = 16;
const SUBGROUP_STAGES: vk::ShaderStageFlags = vk::ShaderStageFlags::from_raw(
    BindPoint::Compute.stages().as_raw()
        | BindPoint::Graphics.stages().as_raw()
        | BindPoint::Ray.stages().as_raw(),
);
const MAX_TASK_PAYLOAD_BYTES: u32 = 16 << 10;
const MAX_MESH_OUTPUT_BYTES: u32 = 64 << 10;

fn workgroup_stages() -> vk::ShaderStageFlags {
    let kinds = StageKind::ALL.iter().filter(|kind| kind.has_workgroups());
    kinds.fold(vk::ShaderStageFlags::empty(), |stages, kind| stages | kind.flag())
}

fn subgroup_operations() -> vk::SubgroupFeatureFlags {
    use vk::SubgroupFeatureFlags as Kind;
    Kind::BASIC
        | Kind::VOTE
        | Kind::ARITHMETIC
        | Kind::BALLOT
        | Kind::SHUFFLE
        | Kind::SHUFFLE_RELATIVE
        | Kind::CLUSTERED
        | Kind::QUAD
        | Kind::ROTATE_KHR
        | Kind::ROTATE_CLUSTERED_KHR
}

fn stencil_resolve_modes() -> vk::ResolveModeFlags {
    vk::ResolveModeFlags::SAMPLE_ZERO | vk::ResolveModeFlags::MIN | vk::ResolveModeFlags::MAX
}

const fn square(side: u32) -> vk::Extent2D {
    vk::Extent2D { width: side, height: side }
}

properties! {
    [PhysicalDeviceVulkan11Properties, PhysicalDeviceIDProperties] {
        device_uuid: device_uuid(),
        driver_uuid: driver_uuid(),
    }
    [PhysicalDeviceVulkan11Properties, PhysicalDeviceSubgroupProperties] { subgroup_size: SUBGROUP_SIZE }
    [PhysicalDeviceVulkan11Properties] {
        subgroup_supported_stages: SUBGROUP_STAGES,
        subgroup_supported_operations: subgroup_operations(),
        subgroup_quad_operations_in_all_stages: vk::TRUE,
    }
    [PhysicalDeviceSubgroupProperties] {
        supported_stages: SUBGROUP_STAGES,
        supported_operations: subgroup_operations(),
        quad_operations_in_all_stages: vk::TRUE,
    }
    [PhysicalDeviceVulkan11Properties, PhysicalDevicePointClippingProperties] {
        point_clipping_behavior: vk::PointClippingBehavior::ALL_CLIP_PLANES,
    }
    [PhysicalDeviceVulkan11Properties, PhysicalDeviceMultiviewProperties] {
        max_multiview_view_count: MAX_VIEWS,
        max_multiview_instance_index: i32::MAX as u32,
    }
    [PhysicalDeviceVulkan11Properties, PhysicalDeviceProtectedMemoryProperties] {}
    [PhysicalDeviceVulkan11Properties, PhysicalDeviceMaintenance3Properties] {
        max_per_set_descriptors: MAX_DESCRIPTORS,
        max_memory_allocation_size: MAX_ALLOCATION_BYTES,
    }

    // Khronos has assigned no driver ID, so that field stays zero.
    [PhysicalDeviceVulkan12Properties, PhysicalDeviceDriverProperties] {
        driver_name: c_string(DRIVER_NAME),
        driver_info: c_string(DRIVER_INFO),
        conformance_version: conformance_version(),
    }
    [PhysicalDeviceVulkan12Properties, PhysicalDeviceFloatControlsProperties] {
        denorm_behavior_independence: vk::ShaderFloatControlsIndependence::ALL,
        rounding_mode_independence: vk::ShaderFloatControlsIndependence::ALL,
        shader_signed_zero_inf_nan_preserve_float16: vk::TRUE,
        shader_signed_zero_inf_nan_preserve_float32: vk::TRUE,
        shader_signed_zero_inf_nan_preserve_float64: vk::TRUE,
        shader_denorm_preserve_float16: vk::TRUE,
        shader_denorm_preserve_float32: vk::TRUE,
        shader_denorm_preserve_float64: vk::TRUE,
        shader_denorm_flush_to_zero_float32: vk::TRUE,
        shader_rounding_mode_rte_float16: vk::TRUE,
        shader_rounding_mode_rte_float32: vk::TRUE,
        shader_rounding_mode_rte_float64: vk::TRUE,
    }
    [PhysicalDeviceVulkan12Properties, PhysicalDeviceDescriptorIndexingProperties] {
        max_update_after_bind_descriptors_in_all_pools: u32::MAX,
        shader_uniform_buffer_array_non_uniform_indexing_native: vk::FALSE,
        shader_sampled_image_array_non_uniform_indexing_native: vk::FALSE,
        shader_storage_buffer_array_non_uniform_indexing_native: vk::FALSE,
        shader_storage_image_array_non_uniform_indexing_native: vk::FALSE,
        shader_input_attachment_array_non_uniform_indexing_native: vk::FALSE,
        robust_buffer_access_update_after_bind: vk::TRUE,
        quad_divergent_implicit_lod: vk::TRUE,
        max_per_stage_descriptor_update_after_bind_samplers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_uniform_buffers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_storage_buffers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_sampled_images: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_storage_images: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_input_attachments: MAX_DESCRIPTORS,
        max_per_stage_update_after_bind_resources: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_samplers: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_uniform_buffers: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_uniform_buffers_dynamic: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_storage_buffers: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_storage_buffers_dynamic: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_sampled_images: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_storage_images: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_input_attachments: MAX_DESCRIPTORS,
    }
    [PhysicalDeviceVulkan12Properties, PhysicalDeviceDepthStencilResolveProperties] {
        supported_depth_resolve_modes: stencil_resolve_modes() | vk::ResolveModeFlags::AVERAGE,
        supported_stencil_resolve_modes: stencil_resolve_modes(),
        independent_resolve_none: vk::TRUE,
        independent_resolve: vk::TRUE,
    }
    [PhysicalDeviceVulkan12Properties, PhysicalDeviceSamplerFilterMinmaxProperties] {
        filter_minmax_single_component_formats: vk::TRUE,
        filter_minmax_image_component_mapping: vk::TRUE,
    }
    [PhysicalDeviceVulkan12Properties, PhysicalDeviceTimelineSemaphoreProperties] {
        max_timeline_semaphore_value_difference: u64::MAX,
    }
    [PhysicalDeviceVulkan12Properties] { framebuffer_integer_color_sample_counts: SAMPLE_COUNTS }

    [PhysicalDeviceVulkan13Properties, PhysicalDeviceSubgroupSizeControlProperties] {
        min_subgroup_size: SUBGROUP_SIZES[0],
        max_subgroup_size: SUBGROUP_SIZES[SUBGROUP_SIZES.len() - 1],
        max_compute_workgroup_subgroups: LIMITS.max_compute_work_group_invocations / SUBGROUP_SIZES[0],
        required_subgroup_size_stages: workgroup_stages(),
    }
    [PhysicalDeviceVulkan13Properties, PhysicalDeviceInlineUniformBlockProperties] {
        max_inline_uniform_block_size: MAX_INLINE_BLOCK_BYTES,
        max_per_stage_descriptor_inline_uniform_blocks: MAX_INLINE_BLOCKS,
        max_per_stage_descriptor_update_after_bind_inline_uniform_blocks: MAX_INLINE_BLOCKS,
        max_descriptor_set_inline_uniform_blocks: MAX_INLINE_BLOCKS,
        max_descriptor_set_update_after_bind_inline_uniform_blocks: MAX_INLINE_BLOCKS,
    }
    [PhysicalDeviceVulkan13Properties] {
        max_inline_uniform_total_size: MAX_INLINE_BLOCKS * MAX_INLINE_BLOCK_BYTES,
    }
    [PhysicalDeviceVulkan13Properties, PhysicalDeviceShaderIntegerDotProductProperties] {}
    [PhysicalDeviceVulkan13Properties, PhysicalDeviceTexelBufferAlignmentProperties] {
        storage_texel_buffer_offset_alignment_bytes: LIMITS.min_texel_buffer_offset_alignment,
        storage_texel_buffer_offset_single_texel_alignment: vk::TRUE,
        uniform_texel_buffer_offset_alignment_bytes: LIMITS.min_texel_buffer_offset_alignment,
        uniform_texel_buffer_offset_single_texel_alignment: vk::TRUE,
    }
    [PhysicalDeviceVulkan13Properties, PhysicalDeviceMaintenance4Properties] {
        max_buffer_size: MAX_ALLOCATION_BYTES,
    }

    [PhysicalDeviceVulkan14Properties, PhysicalDevicePipelineRobustnessPropertiesEXT] {
        default_robustness_storage_buffers: vk::PipelineRobustnessBufferBehaviorEXT::ROBUST_BUFFER_ACCESS_2,
        default_robustness_uniform_buffers: vk::PipelineRobustnessBufferBehaviorEXT::ROBUST_BUFFER_ACCESS_2,
        default_robustness_vertex_inputs: vk::PipelineRobustnessBufferBehaviorEXT::ROBUST_BUFFER_ACCESS_2,
        default_robustness_images: vk::PipelineRobustnessImageBehaviorEXT::ROBUST_IMAGE_ACCESS_2,
    }
    [PhysicalDeviceVulkan14Properties, PhysicalDeviceLineRasterizationPropertiesKHR] {
        line_sub_pixel_precision_bits: LIMITS.sub_pixel_precision_bits,
    }
    [PhysicalDeviceVulkan14Properties, PhysicalDeviceMaintenance5PropertiesKHR] {
        depth_stencil_swizzle_one_support: vk::TRUE,
        polygon_mode_point_size: vk::TRUE,
    }
    [PhysicalDeviceVulkan14Properties, PhysicalDeviceMaintenance6PropertiesKHR] {
        block_texel_view_compatible_multiple_layers: vk::TRUE,
        max_combined_image_sampler_descriptor_count: 1,
        fragment_shading_rate_clamp_combiner_inputs: vk::TRUE,
    }
    [PhysicalDeviceVulkan14Properties, PhysicalDevicePushDescriptorPropertiesKHR] { max_push_descriptors: 32 }
    [
        PhysicalDeviceVulkan14Properties,
        PhysicalDeviceVertexAttributeDivisorPropertiesEXT,
        PhysicalDeviceVertexAttributeDivisorPropertiesKHR
    ] {
        max_vertex_attrib_divisor: u32::MAX,
    }
    [PhysicalDeviceVulkan14Properties, PhysicalDeviceVertexAttributeDivisorPropertiesKHR] {
        supports_non_zero_first_instance: vk::TRUE,
    }
    [PhysicalDeviceVulkan14Properties] {
        dynamic_rendering_local_read_depth_stencil_attachments: vk::TRUE,
        dynamic_rendering_local_read_multisampled_attachments: vk::TRUE,
    }

    [PhysicalDeviceAccelerationStructurePropertiesKHR] {
        max_geometry_count: MAX_GEOMETRIES,
        max_instance_count: MAX_GEOMETRIES,
        // The least that Vulkan allows. The size of a buffer is the tighter limit.
        max_primitive_count: (1 << 29) - 1,
        max_per_stage_descriptor_acceleration_structures: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_acceleration_structures: MAX_DESCRIPTORS,
        max_descriptor_set_acceleration_structures: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_acceleration_structures: MAX_DESCRIPTORS,
        min_acceleration_structure_scratch_offset_alignment: 8,
    }
    [PhysicalDeviceBlendOperationAdvancedPropertiesEXT] {
        advanced_blend_max_color_attachments: MAX_COLOR_ATTACHMENTS as u32,
        advanced_blend_independent_blend: vk::TRUE,
        advanced_blend_non_premultiplied_src_color: vk::TRUE,
        advanced_blend_non_premultiplied_dst_color: vk::TRUE,
        advanced_blend_correlated_overlap: vk::TRUE,
        advanced_blend_all_operations: vk::TRUE,
    }
    [PhysicalDeviceComputeShaderDerivativesPropertiesKHR] { mesh_and_task_shader_derivatives: vk::TRUE }
    [PhysicalDeviceConservativeRasterizationPropertiesEXT] {
        primitive_overestimation_size: 1.0 / 256.0,
        max_extra_primitive_overestimation_size: crate::raster::MAX_EXTRA_OVERESTIMATION,
        extra_primitive_overestimation_size_granularity: 1.0 / 256.0,
        primitive_underestimation: vk::TRUE,
        conservative_point_and_line_rasterization: vk::TRUE,
        degenerate_triangles_rasterized: vk::TRUE,
        degenerate_lines_rasterized: vk::TRUE,
        fully_covered_fragment_shader_input_variable: vk::TRUE,
        conservative_rasterization_post_depth_coverage: vk::TRUE,
    }
    [PhysicalDeviceCooperativeMatrixPropertiesKHR] { cooperative_matrix_supported_stages: vk::ShaderStageFlags::COMPUTE }
    [PhysicalDeviceCopyMemoryIndirectPropertiesKHR] {
        supported_queues: queue_family().queue_flags & !vk::QueueFlags::SPARSE_BINDING,
    }
    [PhysicalDeviceCustomBorderColorPropertiesEXT] {
        max_custom_border_color_samplers: LIMITS.max_sampler_allocation_count,
    }
    [PhysicalDeviceDeviceGeneratedCommandsPropertiesEXT] {
        max_indirect_pipeline_count: 1 << 20,
        max_indirect_shader_object_count: 1 << 20,
        max_indirect_sequence_count: crate::command::MAX_SEQUENCES,
        max_indirect_commands_token_count: 128,
        max_indirect_commands_token_offset: u16::MAX.into(),
        max_indirect_commands_indirect_stride: 1 << 16,
        supported_indirect_commands_input_modes: INPUT_MODE_VULKAN_INDEX_BUFFER | INPUT_MODE_DXGI_INDEX_BUFFER,
        supported_indirect_commands_shader_stages: generated_commands::STAGES,
        supported_indirect_commands_shader_stages_pipeline_binding: generated_commands::STAGES,
        supported_indirect_commands_shader_stages_shader_binding: generated_commands::SHADER_OBJECT_STAGES,
        device_generated_commands_transform_feedback: vk::TRUE,
        device_generated_commands_multi_draw_indirect_count: vk::TRUE,
    }
    [PhysicalDeviceDescriptorBufferPropertiesEXT] {
        combined_image_sampler_descriptor_single_array: vk::TRUE,
        bufferless_push_descriptors: vk::TRUE,
        allow_sampler_image_view_post_submit_creation: vk::TRUE,
        descriptor_buffer_offset_alignment: 4,
        max_descriptor_buffer_bindings: MAX_SETS as u32,
        max_resource_descriptor_buffer_bindings: MAX_SETS as u32,
        max_sampler_descriptor_buffer_bindings: MAX_SETS as u32,
        max_embedded_immutable_sampler_bindings: MAX_SETS as u32,
        max_embedded_immutable_samplers: LIMITS.max_sampler_allocation_count,
        sampler_descriptor_size: DESCRIPTOR_BYTES,
        combined_image_sampler_descriptor_size: DESCRIPTOR_BYTES,
        sampled_image_descriptor_size: DESCRIPTOR_BYTES,
        storage_image_descriptor_size: DESCRIPTOR_BYTES,
        uniform_texel_buffer_descriptor_size: DESCRIPTOR_BYTES,
        robust_uniform_texel_buffer_descriptor_size: DESCRIPTOR_BYTES,
        storage_texel_buffer_descriptor_size: DESCRIPTOR_BYTES,
        robust_storage_texel_buffer_descriptor_size: DESCRIPTOR_BYTES,
        uniform_buffer_descriptor_size: DESCRIPTOR_BYTES,
        robust_uniform_buffer_descriptor_size: DESCRIPTOR_BYTES,
        storage_buffer_descriptor_size: DESCRIPTOR_BYTES,
        robust_storage_buffer_descriptor_size: DESCRIPTOR_BYTES,
        input_attachment_descriptor_size: DESCRIPTOR_BYTES,
        acceleration_structure_descriptor_size: DESCRIPTOR_BYTES,
        max_sampler_descriptor_buffer_range: MAX_DESCRIPTOR_RANGE,
        max_resource_descriptor_buffer_range: MAX_DESCRIPTOR_RANGE,
        sampler_descriptor_buffer_address_space_size: MAX_ALLOCATION_BYTES,
        resource_descriptor_buffer_address_space_size: MAX_ALLOCATION_BYTES,
        descriptor_buffer_address_space_size: MAX_ALLOCATION_BYTES,
    }
    [PhysicalDeviceDescriptorHeapPropertiesEXT] {
        sampler_heap_alignment: DESCRIPTOR_BYTES as u64,
        resource_heap_alignment: DESCRIPTOR_BYTES as u64,
        max_sampler_heap_size: MAX_DESCRIPTOR_RANGE,
        max_resource_heap_size: MAX_DESCRIPTOR_RANGE,
        sampler_descriptor_size: DESCRIPTOR_BYTES as u64,
        image_descriptor_size: DESCRIPTOR_BYTES as u64,
        buffer_descriptor_size: DESCRIPTOR_BYTES as u64,
        sampler_descriptor_alignment: DESCRIPTOR_BYTES as u64,
        image_descriptor_alignment: DESCRIPTOR_BYTES as u64,
        buffer_descriptor_alignment: DESCRIPTOR_BYTES as u64,
        max_push_data_size: LIMITS.max_push_constants_size.into(),
        max_descriptor_heap_embedded_samplers: LIMITS.max_sampler_allocation_count,
        sampler_ycbcr_conversion_count: 1,
        sparse_descriptor_heaps: vk::TRUE,
    }
    [PhysicalDeviceExtendedDynamicState3PropertiesEXT] { dynamic_primitive_topology_unrestricted: vk::TRUE }
    [PhysicalDeviceExternalMemoryHostPropertiesEXT] { min_imported_host_pointer_alignment: 4096 }
    [PhysicalDeviceFragmentShaderBarycentricPropertiesKHR] {}
    [PhysicalDeviceFragmentShadingRatePropertiesKHR] {
        min_fragment_shading_rate_attachment_texel_size: square(RATE_TEXEL_SIZES[0]),
        max_fragment_shading_rate_attachment_texel_size: square(RATE_TEXEL_SIZES[1]),
        max_fragment_shading_rate_attachment_texel_size_aspect_ratio: RATE_TEXEL_SIZES[1] / RATE_TEXEL_SIZES[0],
        primitive_fragment_shading_rate_with_multiple_viewports: vk::TRUE,
        layered_shading_rate_attachments: vk::TRUE,
        fragment_shading_rate_non_trivial_combiner_ops: vk::TRUE,
        max_fragment_size: square(FragmentSize::MAX_SIDE),
        max_fragment_size_aspect_ratio: FragmentSize::MAX_SIDE,
        max_fragment_shading_rate_coverage_samples: MAX_FRAGMENT_SAMPLES,
        max_fragment_shading_rate_rasterization_samples: vk::SampleCountFlags::TYPE_16,
        fragment_shading_rate_with_shader_depth_stencil_writes: vk::TRUE,
        fragment_shading_rate_with_sample_mask: vk::TRUE,
        fragment_shading_rate_with_shader_sample_mask: vk::TRUE,
        fragment_shading_rate_with_conservative_rasterization: vk::TRUE,
        fragment_shading_rate_with_fragment_shader_interlock: vk::TRUE,
        fragment_shading_rate_with_custom_sample_locations: vk::TRUE,
        fragment_shading_rate_strict_multiply_combiner: vk::TRUE,
    }
    [PhysicalDeviceGraphicsPipelineLibraryPropertiesEXT] {
        graphics_pipeline_library_fast_linking: vk::TRUE,
        graphics_pipeline_library_independent_interpolation_decoration: vk::TRUE,
    }
    [PhysicalDeviceLegacyVertexAttributesPropertiesEXT] { native_unaligned_performance: vk::TRUE }
    [PhysicalDeviceMaintenance7PropertiesKHR] {
        robust_fragment_shading_rate_attachment_access: vk::TRUE,
        separate_depth_stencil_attachment_access: vk::TRUE,
        max_descriptor_set_total_uniform_buffers_dynamic: MAX_DESCRIPTORS,
        max_descriptor_set_total_storage_buffers_dynamic: MAX_DESCRIPTORS,
        max_descriptor_set_total_buffers_dynamic: 2 * MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_total_uniform_buffers_dynamic: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_total_storage_buffers_dynamic: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_total_buffers_dynamic: 2 * MAX_DESCRIPTORS,
    }
    [PhysicalDeviceMaintenance9PropertiesKHR] {
        image_2d_view_of_3d_sparse: vk::TRUE,
        default_vertex_attribute_value: ZERO_ZERO_ZERO_ZERO,
    }
    [PhysicalDeviceMaintenance10PropertiesKHR] {
        rgba4_opaque_black_swizzled: vk::TRUE,
        resolve_srgb_format_applies_transfer_function: vk::TRUE,
        resolve_srgb_format_supports_transfer_function_control: vk::TRUE,
    }
    [PhysicalDeviceMeshShaderPropertiesEXT] {
        max_task_work_group_total_count: MAX_WORKGROUPS,
        max_task_work_group_count: [MAX_WORKGROUPS_PER_AXIS; 3],
        max_task_work_group_invocations: LIMITS.max_compute_work_group_invocations,
        max_task_work_group_size: LIMITS.max_compute_work_group_size,
        max_task_payload_size: MAX_TASK_PAYLOAD_BYTES,
        max_task_shared_memory_size: LIMITS.max_compute_shared_memory_size,
        max_task_payload_and_shared_memory_size: MAX_TASK_PAYLOAD_BYTES + LIMITS.max_compute_shared_memory_size,
        max_mesh_work_group_total_count: MAX_WORKGROUPS,
        max_mesh_work_group_count: [MAX_WORKGROUPS_PER_AXIS; 3],
        max_mesh_work_group_invocations: LIMITS.max_compute_work_group_invocations,
        max_mesh_work_group_size: LIMITS.max_compute_work_group_size,
        max_mesh_shared_memory_size: LIMITS.max_compute_shared_memory_size,
        max_mesh_payload_and_shared_memory_size: MAX_TASK_PAYLOAD_BYTES + LIMITS.max_compute_shared_memory_size,
        max_mesh_output_memory_size: MAX_MESH_OUTPUT_BYTES,
        max_mesh_payload_and_output_memory_size: MAX_TASK_PAYLOAD_BYTES + MAX_MESH_OUTPUT_BYTES,
        max_mesh_output_components: LIMITS.max_vertex_output_components,
        max_mesh_output_vertices: MAX_MESH_OUTPUTS,
        max_mesh_output_primitives: MAX_MESH_OUTPUTS,
        max_mesh_output_layers: LIMITS.max_framebuffer_layers,
        max_mesh_multiview_view_count: MAX_VIEWS,
        mesh_output_per_vertex_granularity: 1,
        mesh_output_per_primitive_granularity: 1,
        max_preferred_task_work_group_invocations: 64,
        max_preferred_mesh_work_group_invocations: 128,
        prefers_local_invocation_vertex_output: vk::TRUE,
        prefers_local_invocation_primitive_output: vk::TRUE,
        prefers_compact_vertex_output: vk::TRUE,
        prefers_compact_primitive_output: vk::TRUE,
    }
    [PhysicalDeviceMultiDrawPropertiesEXT] { max_multi_draw_count: 65535 }
    [PhysicalDeviceNestedCommandBufferPropertiesEXT] { max_command_buffer_nesting_level: 1024 }
    [PhysicalDevicePipelineBinaryPropertiesKHR] {}
    [PhysicalDeviceProvokingVertexPropertiesEXT] {
        provoking_vertex_mode_per_pipeline: vk::TRUE,
        transform_feedback_preserves_triangle_fan_provoking_vertex: vk::TRUE,
    }
    [PhysicalDeviceRayTracingPipelinePropertiesKHR] {
        shader_group_handle_size: size_of::<GroupHandle>() as u32,
        shader_group_handle_capture_replay_size: size_of::<GroupHandle>() as u32,
        shader_group_base_alignment: 32,
        shader_group_handle_alignment: 16,
        max_shader_group_stride: 1 << 16,
        max_ray_recursion_depth: MAX_RECURSION,
        max_ray_dispatch_invocation_count: MAX_TRACE_INVOCATIONS,
        max_ray_hit_attribute_size: ATTRIBUTE_BYTES,
    }
    [PhysicalDeviceRobustness2PropertiesEXT] {
        robust_storage_buffer_access_size_alignment: 1,
        robust_uniform_buffer_access_size_alignment: 1,
    }
    [PhysicalDeviceSampleLocationsPropertiesEXT] {
        sample_location_sample_counts: SAMPLE_COUNTS,
        max_sample_location_grid_size: square(1),
        sample_location_coordinate_range: [0.0, 15.0 / 16.0],
        sample_location_sub_pixel_bits: 4,
        variable_sample_locations: vk::TRUE,
    }
    [PhysicalDeviceShaderObjectPropertiesEXT] { shader_binary_uuid: code_uuid(), shader_binary_version: 1 }
    [PhysicalDeviceShadingRateImagePropertiesNV] {
        shading_rate_texel_size: square(PALETTE_TEXEL_SIZE),
        shading_rate_palette_size: Palette::SIZE,
        shading_rate_max_coarse_samples: MAX_FRAGMENT_SAMPLES,
    }
    [PhysicalDeviceTransformFeedbackPropertiesEXT] {
        max_transform_feedback_streams: MAX_STREAMS as u32,
        max_transform_feedback_buffers: MAX_TRANSFORM_FEEDBACK_BUFFERS as u32,
        max_transform_feedback_buffer_size: u32::MAX.into(),
        max_transform_feedback_stream_data_size: 512,
        max_transform_feedback_buffer_data_size: 512,
        max_transform_feedback_buffer_data_stride: 2048,
        transform_feedback_queries: vk::TRUE,
        transform_feedback_streams_lines_triangles: vk::TRUE,
        transform_feedback_rasterization_stream_select: vk::TRUE,
        transform_feedback_draw: vk::TRUE,
    }
}
