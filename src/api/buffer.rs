//! Buffers and buffer views.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::format_properties::supported_format;
use super::memory::{bind_all, requirements, write_requirements};
use super::support::{Handle, create, entry_points, find, handles, slice};
use crate::resource::{Buffer, BufferView, Memory, holes};

handles!(vk::Buffer => Buffer, vk::BufferView => BufferView);

fn is_sparse(info: &vk::BufferCreateInfo) -> bool {
    info.flags.intersects(vk::BufferCreateFlags::SPARSE_BINDING | vk::BufferCreateFlags::SPARSE_RESIDENCY)
}

/// Gives a sparse buffer its addresses.
fn reserve(buffer: &Buffer, info: &vk::BufferCreateInfo, usage: vk::BufferUsageFlags2KHR) -> VkResult<()> {
    use vk::BufferUsageFlags2KHR as Usage;
    let is_partially_resident = info.flags.contains(vk::BufferCreateFlags::SPARSE_RESIDENCY);
    if is_partially_resident && usage.intersects(Usage::STORAGE_BUFFER | Usage::SHADER_DEVICE_ADDRESS) {
        holes::make_shaders_ask();
    }
    buffer.bind(Arc::new(Memory::reserve(info.size, is_partially_resident)?), 0)
}

entry_points!(
    #[implements(PFN_vkCreateBuffer)]
    unsafe fn create_buffer(
        device: vk::Device,
        info: *const vk::BufferCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::Buffer,
    ) -> VkResult<()> {
        let info = &*info;
        let usage = match find::<vk::BufferUsageFlags2CreateInfoKHR>(info.p_next) {
            Some(flags2) => flags2.usage,
            None => vk::BufferUsageFlags2KHR::from_raw(info.usage.as_raw().into()),
        };
        // Shaders reach an acceleration structure by its address, even through a descriptor.
        let addressed = vk::BufferUsageFlags2KHR::SHADER_DEVICE_ADDRESS
            | vk::BufferUsageFlags2KHR::ACCELERATION_STRUCTURE_STORAGE;
        let buffer = match usage.intersects(addressed) {
            true => device.object().context.addresses.new_buffer(info.size)?,
            false => Arc::new(Buffer::new(info.size, None)),
        };
        if is_sparse(info) {
            reserve(&buffer, info, usage)?;
        }
        create(buffer, allocator, out)
    }

    #[implements(PFN_vkDestroyBuffer)]
    unsafe fn destroy_buffer(device: vk::Device, buffer: vk::Buffer, _: *const vk::AllocationCallbacks) {
        buffer.optional().inspect(|buffer| device.object().context.descriptors.forget_buffer(buffer));
        buffer.destroy();
    }

    #[implements(PFN_vkGetBufferMemoryRequirements)]
    unsafe fn get_requirements(_: vk::Device, buffer: vk::Buffer, out: *mut vk::MemoryRequirements) {
        out.write(requirements(buffer.object().size, buffer.object().is_sparse()));
    }

    #[implements(PFN_vkGetBufferMemoryRequirements2)]
    unsafe fn get_requirements2(
        _: vk::Device,
        info: *const vk::BufferMemoryRequirementsInfo2,
        out: *mut vk::MemoryRequirements2,
    ) {
        let buffer = (*info).buffer.object();
        write_requirements(buffer.size, buffer.is_sparse(), out);
    }

    #[implements(PFN_vkGetDeviceBufferMemoryRequirements)]
    unsafe fn get_device_requirements(
        _: vk::Device,
        info: *const vk::DeviceBufferMemoryRequirements,
        out: *mut vk::MemoryRequirements2,
    ) {
        let info = &*(*info).p_create_info;
        write_requirements(info.size, is_sparse(info), out);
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
