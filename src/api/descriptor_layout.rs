//! Descriptor set layouts and pipeline layouts.

use ash::prelude::VkResult;
use ash::vk;

use super::support::{Handle, create, entry_points, find, find_mut, handles, slice};
use crate::resource::{BindingInfo, DescriptorSetLayout, PipelineLayout};

pub const MAX_DESCRIPTORS: u32 = 1 << 20;
pub const MAX_INLINE_BLOCK_BYTES: u32 = 4096;

handles!(vk::DescriptorSetLayout => DescriptorSetLayout, vk::PipelineLayout => PipelineLayout);

/// The layout of a list of sets, as pipeline layouts and shader objects give it.
pub unsafe fn pipeline_layout(sets: *const vk::DescriptorSetLayout, count: u32) -> PipelineLayout {
    PipelineLayout::new(slice(sets, count).iter().map(|set| set.optional().cloned()).collect())
}

/// Beside descriptor buffers, pushed descriptors and embedded samplers are still ordinary sets.
fn is_raw(info: &vk::DescriptorSetLayoutCreateInfo) -> bool {
    use vk::DescriptorSetLayoutCreateFlags as Flags;
    info.flags.contains(Flags::DESCRIPTOR_BUFFER_EXT)
        && !info.flags.intersects(Flags::PUSH_DESCRIPTOR_KHR | Flags::EMBEDDED_IMMUTABLE_SAMPLERS_EXT)
}

unsafe fn binding_infos(info: &vk::DescriptorSetLayoutCreateInfo) -> Vec<BindingInfo> {
    let flags = find::<vk::DescriptorSetLayoutBindingFlagsCreateInfo>(info.p_next)
        .map_or(&[][..], |flags| slice(flags.p_binding_flags, flags.binding_count));
    let convert = |(index, binding): (usize, &vk::DescriptorSetLayoutBinding)| {
        let samplers = match binding.descriptor_type {
            vk::DescriptorType::SAMPLER | vk::DescriptorType::COMBINED_IMAGE_SAMPLER => {
                slice(binding.p_immutable_samplers, binding.descriptor_count)
            }
            _ => &[],
        };
        let flags = flags.get(index).copied().unwrap_or_default();
        BindingInfo {
            binding: binding.binding,
            descriptor_type: binding.descriptor_type,
            count: binding.descriptor_count,
            has_variable_count: flags.contains(vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT),
            // A queue keeps alive whatever a raw descriptor leads to, so a stale one needs no care.
            is_partially_bound: flags.contains(vk::DescriptorBindingFlags::PARTIALLY_BOUND) && !is_raw(info),
            immutable_samplers: samplers.iter().map(|sampler| sampler.object().clone()).collect(),
        }
    };
    slice(info.p_bindings, info.binding_count).iter().enumerate().map(convert).collect()
}

fn max_count(binding: &BindingInfo) -> u32 {
    match binding.descriptor_type {
        vk::DescriptorType::INLINE_UNIFORM_BLOCK => MAX_INLINE_BLOCK_BYTES,
        _ => MAX_DESCRIPTORS,
    }
}

entry_points!(
    #[implements(PFN_vkCreateDescriptorSetLayout)]
    unsafe fn create_descriptor_set_layout(
        _: vk::Device,
        info: *const vk::DescriptorSetLayoutCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::DescriptorSetLayout,
    ) -> VkResult<()> {
        let layout = DescriptorSetLayout::new(binding_infos(&*info), is_raw(&*info));
        create(layout.ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?, allocator, out)
    }

    #[implements(PFN_vkDestroyDescriptorSetLayout)]
    unsafe fn destroy_descriptor_set_layout(
        _: vk::Device,
        layout: vk::DescriptorSetLayout,
        _: *const vk::AllocationCallbacks,
    ) {
        layout.destroy();
    }

    #[implements(PFN_vkGetDescriptorSetLayoutSupport)]
    unsafe fn get_descriptor_set_layout_support(
        _: vk::Device,
        info: *const vk::DescriptorSetLayoutCreateInfo,
        support: *mut vk::DescriptorSetLayoutSupport,
    ) {
        let bindings = binding_infos(&*info);
        if let Some(variable) =
            find_mut::<vk::DescriptorSetVariableDescriptorCountLayoutSupport>((*support).p_next)
        {
            let binding = bindings.iter().find(|binding| binding.has_variable_count);
            variable.max_variable_descriptor_count = binding.map_or(0, max_count);
        }
        let within_limits = bindings.iter().all(|binding| binding.count <= max_count(binding));
        (*support).supported =
            (within_limits && DescriptorSetLayout::new(bindings, is_raw(&*info)).is_some()).into();
    }

    #[implements(PFN_vkCreatePipelineLayout)]
    unsafe fn create_pipeline_layout(
        _: vk::Device,
        info: *const vk::PipelineLayoutCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::PipelineLayout,
    ) -> VkResult<()> {
        create(pipeline_layout((*info).p_set_layouts, (*info).set_layout_count), allocator, out)
    }

    #[implements(PFN_vkDestroyPipelineLayout)]
    unsafe fn destroy_pipeline_layout(
        _: vk::Device,
        layout: vk::PipelineLayout,
        _: *const vk::AllocationCallbacks,
    ) {
        layout.destroy();
    }
);
