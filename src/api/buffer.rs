//! Buffers and buffer views.

use ash::prelude::VkResult;
use ash::vk;

use super::format_properties::supported_format;
use super::memory::{bind_all, requirements, write_requirements};
use super::support::{Handle, create, entry_points, find, handles, slice};
use crate::resource::{Buffer, BufferView};

handles!(vk::Buffer => Buffer, vk::BufferView => BufferView);

entry_points!(
    #[implements(PFN_vkCreateBuffer)]
    unsafe fn create_buffer(
        device: vk::Device,
        info: *const vk::BufferCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::Buffer,
    ) -> VkResult<()> {
        let flags2 = find::<vk::BufferUsageFlags2CreateInfoKHR>((*info).p_next);
        let has_address = match flags2 {
            Some(flags2) => flags2.usage.contains(vk::BufferUsageFlags2KHR::SHADER_DEVICE_ADDRESS),
            None => (*info).usage.contains(vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS),
        };
        if has_address {
            create(device.object().context.addresses.new_buffer((*info).size)?, allocator, out)
        } else {
            create(Buffer::new((*info).size, None), allocator, out)
        }
    }

    #[implements(PFN_vkDestroyBuffer)]
    unsafe fn destroy_buffer(_: vk::Device, buffer: vk::Buffer, _: *const vk::AllocationCallbacks) {
        buffer.destroy();
    }

    #[implements(PFN_vkGetBufferMemoryRequirements)]
    unsafe fn get_requirements(_: vk::Device, buffer: vk::Buffer, out: *mut vk::MemoryRequirements) {
        out.write(requirements(buffer.object().size));
    }

    #[implements(PFN_vkGetBufferMemoryRequirements2)]
    unsafe fn get_requirements2(
        _: vk::Device,
        info: *const vk::BufferMemoryRequirementsInfo2,
        out: *mut vk::MemoryRequirements2,
    ) {
        write_requirements((*info).buffer.object().size, out);
    }

    #[implements(PFN_vkGetDeviceBufferMemoryRequirements)]
    unsafe fn get_device_requirements(
        _: vk::Device,
        info: *const vk::DeviceBufferMemoryRequirements,
        out: *mut vk::MemoryRequirements2,
    ) {
        write_requirements((*(*info).p_create_info).size, out);
    }

    #[implements(PFN_vkBindBufferMemory)]
    unsafe fn bind_memory(
        _: vk::Device,
        buffer: vk::Buffer,
        memory: vk::DeviceMemory,
        offset: u64,
    ) -> VkResult<()> {
        buffer.object().bind(memory.object().clone(), offset)
    }

    #[implements(PFN_vkBindBufferMemory2)]
    unsafe fn bind_memory2(
        device: vk::Device,
        count: u32,
        infos: *const vk::BindBufferMemoryInfo,
    ) -> VkResult<()> {
        let infos = slice(infos, count).iter();
        bind_all(
            infos
                .map(|info| (info.p_next, bind_memory(device, info.buffer, info.memory, info.memory_offset))),
        )
    }

    #[implements(PFN_vkGetBufferDeviceAddress)]
    unsafe fn get_device_address(_: vk::Device, info: *const vk::BufferDeviceAddressInfo) -> u64 {
        (*info).buffer.object().device_address()
    }

    /// Zero says that the address cannot be captured for replay.
    #[implements(PFN_vkGetBufferOpaqueCaptureAddress)]
    unsafe fn get_capture_address(_: vk::Device, _: *const vk::BufferDeviceAddressInfo) -> u64 {
        0
    }

    #[implements(PFN_vkCreateBufferView)]
    unsafe fn create_view(
        _: vk::Device,
        info: *const vk::BufferViewCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::BufferView,
    ) -> VkResult<()> {
        let info = &*info;
        // The command has no error for this, and callers that get one go on to use the null handle.
        let (format, range) = match supported_format(info.format) {
            Ok(format) => (format, info.range),
            Err(_) => (supported_format(vk::Format::R8_UNORM)?, 0),
        };
        create(BufferView::new(info.buffer.object().clone(), format, info.offset, range), allocator, out)
    }

    #[implements(PFN_vkDestroyBufferView)]
    unsafe fn destroy_view(_: vk::Device, view: vk::BufferView, _: *const vk::AllocationCallbacks) {
        view.destroy();
    }
);
