//! `VK_EXT_descriptor_heap`.

use std::ffi::c_void;

use ash::vk::*;

use super::DeviceAddressRangeKHR;
use super::declare::{commands, constants, structures};

constants! {
    PIPELINE_CREATE_DESCRIPTOR_HEAP: PipelineCreateFlags2KHR = 1 << 36, PipelineCreateFlags2::DESCRIPTOR_HEAP_EXT.bits;
    SHADER_CREATE_DESCRIPTOR_HEAP: ShaderCreateFlagsEXT = 1 << 10, ShaderCreateFlagsEXT::DESCRIPTOR_HEAP.bits;
}

structures! {
    PhysicalDeviceDescriptorHeapFeaturesEXT = 1_000_135_009 {
        descriptor_heap: Bool32, descriptor_heap_capture_replay: Bool32,
    }
    PhysicalDeviceDescriptorHeapPropertiesEXT = 1_000_135_008 {
        sampler_heap_alignment: u64, resource_heap_alignment: u64, max_sampler_heap_size: u64,
        max_resource_heap_size: u64, min_sampler_heap_reserved_range: u64,
        min_sampler_heap_reserved_range_with_embedded: u64, min_resource_heap_reserved_range: u64,
        sampler_descriptor_size: u64, image_descriptor_size: u64, buffer_descriptor_size: u64,
        sampler_descriptor_alignment: u64, image_descriptor_alignment: u64, buffer_descriptor_alignment: u64,
        max_push_data_size: u64, image_capture_replay_opaque_data_size: usize,
        max_descriptor_heap_embedded_samplers: u32, sampler_ycbcr_conversion_count: u32,
        sparse_descriptor_heaps: Bool32, protected_descriptor_heaps: Bool32,
    }
    BindHeapInfoEXT = 1_000_135_003 {
        heap_range: DeviceAddressRangeKHR, reserved_range_offset: u64, reserved_range_size: u64,
    }
    CommandBufferInheritanceDescriptorHeapInfoEXT = 1_000_135_010 {
        sampler_heap_bind_info: *const BindHeapInfoEXT, resource_heap_bind_info: *const BindHeapInfoEXT,
    }
    DescriptorMappingSourceConstantOffsetEXT {
        heap_offset: u32, heap_array_stride: u32, embedded_sampler: *const SamplerCreateInfo<'static>,
        sampler_heap_offset: u32, sampler_heap_array_stride: u32,
    }
    DescriptorMappingSourceHeapDataEXT { heap_offset: u32, push_offset: u32 }
    DescriptorMappingSourceIndirectAddressEXT { push_offset: u32, address_offset: u32 }
    DescriptorMappingSourceIndirectIndexArrayEXT {
        heap_offset: u32, push_offset: u32, address_offset: u32, heap_index_stride: u32,
        embedded_sampler: *const SamplerCreateInfo<'static>, use_combined_image_sampler_index: Bool32,
        sampler_heap_offset: u32, sampler_push_offset: u32, sampler_address_offset: u32,
        sampler_heap_index_stride: u32,
    }
    DescriptorMappingSourceIndirectIndexEXT {
        heap_offset: u32, push_offset: u32, address_offset: u32, heap_index_stride: u32, heap_array_stride: u32,
        embedded_sampler: *const SamplerCreateInfo<'static>, use_combined_image_sampler_index: Bool32,
        sampler_heap_offset: u32, sampler_push_offset: u32, sampler_address_offset: u32,
        sampler_heap_index_stride: u32, sampler_heap_array_stride: u32,
    }
    DescriptorMappingSourceShaderRecordIndexEXT {
        heap_offset: u32, shader_record_offset: u32, heap_index_stride: u32, heap_array_stride: u32,
        embedded_sampler: *const SamplerCreateInfo<'static>, use_combined_image_sampler_index: Bool32,
        sampler_heap_offset: u32, sampler_shader_record_offset: u32, sampler_heap_index_stride: u32,
        sampler_heap_array_stride: u32,
    }
    DescriptorMappingSourcePushIndexEXT {
        heap_offset: u32, push_offset: u32, heap_index_stride: u32, heap_array_stride: u32,
        embedded_sampler: *const SamplerCreateInfo<'static>, use_combined_image_sampler_index: Bool32,
        sampler_heap_offset: u32, sampler_push_offset: u32, sampler_heap_index_stride: u32,
        sampler_heap_array_stride: u32,
    }
    DescriptorSetAndBindingMappingEXT = 1_000_135_005 {
        descriptor_set: u32, first_binding: u32, binding_count: u32, resource_mask: Flags, source: i32,
        source_data: DescriptorMappingSourceDataEXT,
    }
    HostAddressRangeConstEXT { address: *const c_void, size: usize }
    HostAddressRangeEXT { address: *mut c_void, size: usize }
    ImageDescriptorInfoEXT = 1_000_135_001 { view: *const ImageViewCreateInfo<'static>, layout: ImageLayout }
    PushDataInfoEXT = 1_000_135_004 { offset: u32, data: HostAddressRangeConstEXT }
    ResourceDescriptorInfoEXT = 1_000_135_002 { type_: DescriptorType, data: *const c_void }
    ShaderDescriptorSetAndBindingMappingInfoEXT = 1_000_135_006 {
        mapping_count: u32, mappings: *const DescriptorSetAndBindingMappingEXT,
    }
    TexelBufferDescriptorInfoEXT = 1_000_135_000 { format: Format, address_range: DeviceAddressRangeKHR }
}

#[repr(C)]
#[derive(Clone, Copy)]
pub union DescriptorMappingSourceDataEXT {
    pub constant_offset: DescriptorMappingSourceConstantOffsetEXT,
    pub push_index: DescriptorMappingSourcePushIndexEXT,
    pub indirect_index: DescriptorMappingSourceIndirectIndexEXT,
    pub indirect_index_array: DescriptorMappingSourceIndirectIndexArrayEXT,
    pub heap_data: DescriptorMappingSourceHeapDataEXT,
    pub push_data_offset: u32,
    pub push_address_offset: u32,
    pub indirect_address: DescriptorMappingSourceIndirectAddressEXT,
    pub shader_record_index: DescriptorMappingSourceShaderRecordIndexEXT,
    pub shader_record_data_offset: u32,
    pub shader_record_address_offset: u32,
}

/// `VkDescriptorMappingSourceEXT`.
pub mod mapping_source {
    pub const HEAP_WITH_CONSTANT_OFFSET: i32 = 0;
    pub const HEAP_WITH_PUSH_INDEX: i32 = 1;
    pub const HEAP_WITH_INDIRECT_INDEX: i32 = 2;
    pub const HEAP_WITH_INDIRECT_INDEX_ARRAY: i32 = 3;
    pub const RESOURCE_HEAP_DATA: i32 = 4;
    pub const PUSH_DATA: i32 = 5;
    pub const PUSH_ADDRESS: i32 = 6;
    pub const INDIRECT_ADDRESS: i32 = 7;
    pub const HEAP_WITH_SHADER_RECORD_INDEX: i32 = 8;
    pub const SHADER_RECORD_DATA: i32 = 9;
    pub const SHADER_RECORD_ADDRESS: i32 = 10;
}

commands! {
    PFN_vkCmdBindResourceHeapEXT(commands: CommandBuffer, info: *const BindHeapInfoEXT);
    PFN_vkCmdBindSamplerHeapEXT(commands: CommandBuffer, info: *const BindHeapInfoEXT);
    PFN_vkCmdPushDataEXT(commands: CommandBuffer, info: *const PushDataInfoEXT);
    PFN_vkGetImageOpaqueCaptureDataEXT(
        device: Device, count: u32, images: *const Image, data: *mut HostAddressRangeEXT
    ) -> Result;
    PFN_vkGetPhysicalDeviceDescriptorSizeEXT(physical_device: PhysicalDevice, descriptor_type: DescriptorType) -> u64;
    PFN_vkRegisterCustomBorderColorEXT(
        device: Device, color: *const SamplerCustomBorderColorCreateInfoEXT, request_index: Bool32, index: *mut u32
    ) -> Result;
    PFN_vkUnregisterCustomBorderColorEXT(device: Device, index: u32);
    PFN_vkWriteResourceDescriptorsEXT(
        device: Device, count: u32, resources: *const ResourceDescriptorInfoEXT, out: *const HostAddressRangeEXT
    ) -> Result;
    PFN_vkWriteSamplerDescriptorsEXT(
        device: Device, count: u32, samplers: *const SamplerCreateInfo, out: *const HostAddressRangeEXT
    ) -> Result;
}
