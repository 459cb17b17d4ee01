//! Turns on every extension and feature that a device offers.

use std::ffi::{CStr, CString};

use ash::{ext, khr, nv, vk};

use crate::{Heaps, Options, heap};

/// An extension, and a way to make its feature structure if it has one.
type Extension = (&'static CStr, Option<fn() -> Box<dyn vk::ExtendsPhysicalDeviceFeatures2>>);

macro_rules! extensions {
    (@features) => { None };
    (@features $features:ident) => { Some(|| Box::new(vk::$features::default())) };
    ($($vendor:ident::$name:ident $(=> $features:ident)?,)*) => {
        &[$(($vendor::$name::NAME, extensions!(@features $($features)?))),*]
    };
}

/// Extensions that the oldest validation layer in use, Debian 12's, knows.
const ESTABLISHED: &[Extension] = extensions! {
    ext::attachment_feedback_loop_layout => PhysicalDeviceAttachmentFeedbackLoopLayoutFeaturesEXT,
    ext::blend_operation_advanced => PhysicalDeviceBlendOperationAdvancedFeaturesEXT,
    ext::border_color_swizzle => PhysicalDeviceBorderColorSwizzleFeaturesEXT,
    ext::color_write_enable => PhysicalDeviceColorWriteEnableFeaturesEXT,
    ext::conditional_rendering => PhysicalDeviceConditionalRenderingFeaturesEXT,
    ext::conservative_rasterization,
    ext::custom_border_color => PhysicalDeviceCustomBorderColorFeaturesEXT,
    ext::depth_clip_control => PhysicalDeviceDepthClipControlFeaturesEXT,
    ext::depth_clip_enable => PhysicalDeviceDepthClipEnableFeaturesEXT,
    ext::extended_dynamic_state => PhysicalDeviceExtendedDynamicStateFeaturesEXT,
    ext::extended_dynamic_state2 => PhysicalDeviceExtendedDynamicState2FeaturesEXT,
    ext::extended_dynamic_state3 => PhysicalDeviceExtendedDynamicState3FeaturesEXT,
    ext::external_memory_host,
    ext::fragment_shader_interlock => PhysicalDeviceFragmentShaderInterlockFeaturesEXT,
    ext::graphics_pipeline_library => PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT,
    ext::image_2d_view_of_3d => PhysicalDeviceImage2DViewOf3DFeaturesEXT,
    ext::index_type_uint8 => PhysicalDeviceIndexTypeUint8FeaturesEXT,
    ext::line_rasterization => PhysicalDeviceLineRasterizationFeaturesEXT,
    ext::mesh_shader => PhysicalDeviceMeshShaderFeaturesEXT,
    ext::multi_draw => PhysicalDeviceMultiDrawFeaturesEXT,
    ext::mutable_descriptor_type => PhysicalDeviceMutableDescriptorTypeFeaturesEXT,
    ext::non_seamless_cube_map => PhysicalDeviceNonSeamlessCubeMapFeaturesEXT,
    ext::post_depth_coverage,
    ext::primitive_topology_list_restart => PhysicalDevicePrimitiveTopologyListRestartFeaturesEXT,
    ext::primitives_generated_query => PhysicalDevicePrimitivesGeneratedQueryFeaturesEXT,
    ext::provoking_vertex => PhysicalDeviceProvokingVertexFeaturesEXT,
    ext::sample_locations,
    ext::shader_atomic_float => PhysicalDeviceShaderAtomicFloatFeaturesEXT,
    ext::shader_atomic_float2 => PhysicalDeviceShaderAtomicFloat2FeaturesEXT,
    ext::shader_image_atomic_int64 => PhysicalDeviceShaderImageAtomicInt64FeaturesEXT,
    ext::shader_stencil_export,
    ext::transform_feedback => PhysicalDeviceTransformFeedbackFeaturesEXT,
    ext::vertex_attribute_divisor => PhysicalDeviceVertexAttributeDivisorFeaturesEXT,
    ext::vertex_input_dynamic_state => PhysicalDeviceVertexInputDynamicStateFeaturesEXT,
    khr::acceleration_structure => PhysicalDeviceAccelerationStructureFeaturesKHR,
    khr::deferred_host_operations,
    khr::external_memory_fd,
    khr::fragment_shader_barycentric => PhysicalDeviceFragmentShaderBarycentricFeaturesKHR,
    khr::pipeline_library,
    khr::push_descriptor,
    khr::ray_query => PhysicalDeviceRayQueryFeaturesKHR,
    khr::ray_tracing_maintenance1 => PhysicalDeviceRayTracingMaintenance1FeaturesKHR,
    khr::ray_tracing_pipeline => PhysicalDeviceRayTracingPipelineFeaturesKHR,
    khr::shader_clock => PhysicalDeviceShaderClockFeaturesKHR,
    khr::workgroup_memory_explicit_layout => PhysicalDeviceWorkgroupMemoryExplicitLayoutFeaturesKHR,
    nv::representative_fragment_test => PhysicalDeviceRepresentativeFragmentTestFeaturesNV,
};

const RECENT: &[Extension] = extensions! {
    ext::attachment_feedback_loop_dynamic_state => PhysicalDeviceAttachmentFeedbackLoopDynamicStateFeaturesEXT,
    ext::depth_bias_control => PhysicalDeviceDepthBiasControlFeaturesEXT,
    ext::descriptor_buffer => PhysicalDeviceDescriptorBufferFeaturesEXT,
    ext::dynamic_rendering_unused_attachments => PhysicalDeviceDynamicRenderingUnusedAttachmentsFeaturesEXT,
    ext::host_image_copy => PhysicalDeviceHostImageCopyFeaturesEXT,
    ext::image_sliced_view_of_3d => PhysicalDeviceImageSlicedViewOf3DFeaturesEXT,
    ext::image_view_min_lod => PhysicalDeviceImageViewMinLodFeaturesEXT,
    ext::multisampled_render_to_single_sampled => PhysicalDeviceMultisampledRenderToSingleSampledFeaturesEXT,
    ext::pipeline_library_group_handles => PhysicalDevicePipelineLibraryGroupHandlesFeaturesEXT,
    ext::shader_object => PhysicalDeviceShaderObjectFeaturesEXT,
    ext::swapchain_maintenance1 => PhysicalDeviceSwapchainMaintenance1FeaturesEXT,
    khr::cooperative_matrix => PhysicalDeviceCooperativeMatrixFeaturesKHR,
    khr::dynamic_rendering_local_read => PhysicalDeviceDynamicRenderingLocalReadFeaturesKHR,
    khr::maintenance5 => PhysicalDeviceMaintenance5FeaturesKHR,
    khr::maintenance6 => PhysicalDeviceMaintenance6FeaturesKHR,
    khr::present_id => PhysicalDevicePresentIdFeaturesKHR,
    khr::present_wait => PhysicalDevicePresentWaitFeaturesKHR,
    khr::ray_tracing_position_fetch => PhysicalDeviceRayTracingPositionFetchFeaturesKHR,
    nv::coverage_reduction_mode => PhysicalDeviceCoverageReductionModeFeaturesNV,
};

const NEWER_THAN_ASH: &[Extension] = &[(Heaps::NAME, Some(heap::features))];

const SHADING_RATE: &[Extension] =
    extensions! { khr::fragment_shading_rate => PhysicalDeviceFragmentShadingRateFeaturesKHR, };
const SHADING_RATE_IMAGE: &[Extension] =
    extensions! { nv::shading_rate_image => PhysicalDeviceShadingRateImageFeaturesNV, };

const ROBUSTNESS: &[Extension] = extensions! { ext::robustness2 => PhysicalDeviceRobustness2FeaturesEXT, };

/// Creates the device, and returns it with the names of its enabled extensions.
pub(crate) fn create_device(
    instance: &ash::Instance,
    physical: vk::PhysicalDevice,
    options: Options,
) -> ash::prelude::VkResult<(ash::Device, Vec<CString>)> {
    let recent = if options.validation { &[][..] } else { &[RECENT, NEWER_THAN_ASH].concat() };
    let robustness = if options.robustness { ROBUSTNESS } else { &[] };
    let rates = if options.shading_rate_image { SHADING_RATE_IMAGE } else { SHADING_RATE };
    let known = [ESTABLISHED, recent, rates, robustness].concat();
    let names: Vec<CString> = unsafe { instance.enumerate_device_extension_properties(physical) }?
        .iter()
        .filter_map(|properties| properties.extension_name_as_c_str().ok())
        .filter(|offered| !options.validation || known.iter().any(|(name, _)| name == offered))
        .map(CString::from)
        .collect();

    let mut extension_features: Vec<_> = known
        .iter()
        .filter(|(name, _)| names.iter().any(|enabled| enabled.as_c_str() == *name))
        .filter_map(|(_, make)| make.map(|make| make()))
        .collect();
    let mut vulkan11 = vk::PhysicalDeviceVulkan11Features::default();
    let mut vulkan12 = vk::PhysicalDeviceVulkan12Features::default();
    let mut vulkan13 = vk::PhysicalDeviceVulkan13Features::default();
    let mut features = vk::PhysicalDeviceFeatures2::default().push_next(&mut vulkan13);
    for structure in &mut extension_features {
        features = features.push_next(structure.as_mut());
    }
    features = features.push_next(&mut vulkan12).push_next(&mut vulkan11);
    unsafe { instance.get_physical_device_features2(physical, &mut features) };
    disable_unwanted(&mut features, options);

    let priorities = vec![1.0; options.queues];
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&priorities)];
    let name_pointers: Vec<_> = names.iter().map(|name| name.as_ptr()).collect();
    let info = vk::DeviceCreateInfo::default()
        .queue_create_infos(&queues)
        .enabled_extension_names(&name_pointers)
        .push_next(&mut features);
    let device = unsafe { instance.create_device(physical, &info, None) }?;
    Ok((device, names))
}

fn disable_unwanted(features: &mut vk::PhysicalDeviceFeatures2, options: Options) {
    if !options.robustness {
        features.features.robust_buffer_access = vk::FALSE;
    }
    let mut next = features.p_next.cast::<vk::BaseOutStructure>();
    while !next.is_null() {
        unsafe {
            match (*next).s_type {
                vk::StructureType::PHYSICAL_DEVICE_VULKAN_1_3_FEATURES if !options.robustness => {
                    (*next.cast::<vk::PhysicalDeviceVulkan13Features>()).robust_image_access = vk::FALSE;
                }
                vk::StructureType::PHYSICAL_DEVICE_MESH_SHADER_FEATURES_EXT if options.shading_rate_image => {
                    let mesh = &mut *next.cast::<vk::PhysicalDeviceMeshShaderFeaturesEXT>();
                    mesh.primitive_fragment_shading_rate_mesh_shader = vk::FALSE;
                }
                _ => {}
            }
            next = (*next).p_next;
        }
    }
}
