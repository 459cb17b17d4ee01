//! Command pools.

use ash::prelude::VkResult;
use ash::vk;

use super::command_buffer::CommandBuffer;
use super::support::{Handle, Pool, create, entry_points, handles, slice, slice_mut};

handles!(vk::CommandPool => Pool<vk::CommandBuffer>);

entry_points!(
    #[implements(PFN_vkCreateCommandPool)]
    unsafe fn create_command_pool(
        _: vk::Device,
        _: *const vk::CommandPoolCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::CommandPool,
    ) -> VkResult<()> {
        create(Pool::new(allocator, usize::MAX), allocator, out)
    }

    #[implements(PFN_vkDestroyCommandPool)]
    unsafe fn destroy_command_pool(_: vk::Device, pool: vk::CommandPool, _: *const vk::AllocationCallbacks) {
        pool.destroy();
    }

    #[implements(PFN_vkResetCommandPool)]
    unsafe fn reset_command_pool(
        _: vk::Device,
        pool: vk::CommandPool,
        flags: vk::CommandPoolResetFlags,
    ) -> VkResult<()> {
        let keeps_memory = !flags.contains(vk::CommandPoolResetFlags::RELEASE_RESOURCES);
        pool.object().for_each(|command_buffer| command_buffer.object().reset(keeps_memory));
        Ok(())
    }

    /// Only its command buffers keep memory, and trimming leaves those alone.
    #[implements(PFN_vkTrimCommandPool)]
    unsafe fn trim_command_pool(_: vk::Device, _: vk::CommandPool, _: vk::CommandPoolTrimFlags) {}

    #[implements(PFN_vkAllocateCommandBuffers)]
    unsafe fn allocate_command_buffers(
        device: vk::Device,
        info: *const vk::CommandBufferAllocateInfo,
        out: *mut vk::CommandBuffer,
    ) -> VkResult<()> {
        let out = slice_mut(out, (*info).command_buffer_count);
        let is_secondary = (*info).level == vk::CommandBufferLevel::SECONDARY;
        (*info).command_pool.object().allocate(out, |_| {
            Ok(CommandBuffer::new(device.object().context.addresses.clone(), is_secondary))
        })
    }

    #[implements(PFN_vkFreeCommandBuffers)]
    unsafe fn free_command_buffers(
        _: vk::Device,
        pool: vk::CommandPool,
        count: u32,
        buffers: *const vk::CommandBuffer,
    ) {
        pool.object().free(slice(buffers, count));
    }
);
