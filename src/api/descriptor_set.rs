//! Descriptor pools, and the allocation and updating of sets.

use ash::prelude::VkResult;
use ash::vk;

use super::descriptor_write::write_descriptors;
use super::support::{Handle, Pool, create, entry_points, find, handles, slice, slice_mut};
use crate::resource::DescriptorSet;

handles!(vk::DescriptorPool => Pool<vk::DescriptorSet>, vk::DescriptorSet => DescriptorSet);

entry_points!(
    /// Sets come from the heap, so only their number is limited.
    #[implements(PFN_vkCreateDescriptorPool)]
    unsafe fn create_descriptor_pool(
        _: vk::Device,
        info: *const vk::DescriptorPoolCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::DescriptorPool,
    ) -> VkResult<()> {
        create(Pool::new(allocator, (*info).max_sets as usize), allocator, out)
    }

    #[implements(PFN_vkDestroyDescriptorPool)]
    unsafe fn destroy_descriptor_pool(
        _: vk::Device,
        pool: vk::DescriptorPool,
        _: *const vk::AllocationCallbacks,
    ) {
        pool.destroy();
    }

    #[implements(PFN_vkResetDescriptorPool)]
    unsafe fn reset_descriptor_pool(
        _: vk::Device,
        pool: vk::DescriptorPool,
        _: vk::DescriptorPoolResetFlags,
    ) -> VkResult<()> {
        pool.object().clear();
        Ok(())
    }

    #[implements(PFN_vkAllocateDescriptorSets)]
    unsafe fn allocate_descriptor_sets(
        _: vk::Device,
        info: *const vk::DescriptorSetAllocateInfo,
        out: *mut vk::DescriptorSet,
    ) -> VkResult<()> {
        let info = &*info;
        let layouts = slice(info.p_set_layouts, info.descriptor_set_count);
        let variable_counts = find::<vk::DescriptorSetVariableDescriptorCountAllocateInfo>(info.p_next)
            .map_or(&[][..], |counts| slice(counts.p_descriptor_counts, counts.descriptor_set_count));
        info.descriptor_pool.object().allocate(slice_mut(out, info.descriptor_set_count), |index| {
            DescriptorSet::new(
                layouts[index].object().clone(),
                variable_counts.get(index).copied().unwrap_or(0),
            )
        })
    }

    #[implements(PFN_vkFreeDescriptorSets)]
    unsafe fn free_descriptor_sets(
        _: vk::Device,
        pool: vk::DescriptorPool,
        count: u32,
        sets: *const vk::DescriptorSet,
    ) -> VkResult<()> {
        pool.object().free(slice(sets, count));
        Ok(())
    }

    #[implements(PFN_vkUpdateDescriptorSets)]
    unsafe fn update_descriptor_sets(
        _: vk::Device,
        write_count: u32,
        writes: *const vk::WriteDescriptorSet,
        copy_count: u32,
        copies: *const vk::CopyDescriptorSet,
    ) {
        for write in slice(writes, write_count) {
            write_descriptors(write.dst_set.object(), write);
        }
        for copy in slice(copies, copy_count) {
            let to = (copy.dst_binding, copy.dst_array_element);
            let from = (copy.src_binding, copy.src_array_element);
            copy.dst_set.object().copy(to, copy.src_set.object(), from, copy.descriptor_count);
        }
    }
);
