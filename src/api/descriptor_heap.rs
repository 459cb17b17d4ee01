//! `VK_EXT_descriptor_heap`: writing descriptors, binding heaps and pushing data.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk::{self, DescriptorType as Type};

use super::command_buffer::{record, recording};
use super::descriptor_buffer::{texel_buffer, write_raw};
use super::registry::{
    BindHeapInfoEXT, CommandBufferInheritanceDescriptorHeapInfoEXT, DeviceAddressRangeKHR,
    HostAddressRangeEXT, ImageDescriptorInfoEXT, PushDataInfoEXT, ResourceDescriptorInfoEXT,
    TexelBufferDescriptorInfoEXT,
};
use super::support::{Handle, bytes, entry_points, find, slice};
use super::{address_commands, image_view, sampler};
use crate::command::{BindPoints, Command, ResourceCommand};
use crate::config::{heap, invalid_usage};
use crate::exec::DeviceContext;
use crate::resource::{MAX_PUSH_CONSTANT_BYTES, RESOURCE_HEAP, RawDescriptor, SAMPLER_HEAP};

unsafe fn resource(context: &DeviceContext, info: &ResourceDescriptorInfoEXT) -> VkResult<RawDescriptor> {
    if info.data.is_null() {
        return Ok(RawDescriptor::default());
    }
    match info.type_ {
        Type::SAMPLED_IMAGE | Type::STORAGE_IMAGE | Type::INPUT_ATTACHMENT => {
            let view = Arc::new(image_view::build(&*(*info.data.cast::<ImageDescriptorInfoEXT>()).view)?);
            Ok(RawDescriptor::texture(context.descriptors.view(&view, info.type_ == Type::STORAGE_IMAGE)?, 0))
        }
        Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER => {
            let TexelBufferDescriptorInfoEXT { format, address_range: range, .. } = *info.data.cast();
            texel_buffer(context, range.address, range.size, format)
        }
        Type::UNIFORM_BUFFER | Type::STORAGE_BUFFER | Type::ACCELERATION_STRUCTURE_KHR => {
            let DeviceAddressRangeKHR { address, size } = *info.data.cast();
            Ok(RawDescriptor::buffer(address, size))
        }
        other => invalid_usage(format_args!("a resource heap holds no descriptor of the type {other:?}")),
    }
}

unsafe fn write_each<Info>(
    infos: &[Info],
    out: *const HostAddressRangeEXT,
    descriptor: impl Fn(&Info) -> VkResult<RawDescriptor>,
) -> VkResult<()> {
    infos.iter().zip(slice(out, infos.len() as u32)).try_for_each(|(info, out)| {
        heap::check()?;
        descriptor(info).map(|descriptor| write_raw(descriptor, out.address, out.size))
    })
}

/// The driver keeps nothing in a heap, so it ignores the reserved range.
unsafe fn bind_heap(commands: vk::CommandBuffer, index: u32, info: &BindHeapInfoEXT) {
    let bytes = address_commands::range(commands, info.heap_range);
    record(commands, Command::Resource(BindPoints::ALL, ResourceCommand::BindRaw { index, bytes }));
}

/// Binds them again, since an earlier secondary of the same `vkCmdExecuteCommands` may have bound others.
pub unsafe fn inherit_heaps(commands: vk::CommandBuffer, info: &vk::CommandBufferInheritanceInfo) {
    let Some(heaps) = find::<CommandBufferInheritanceDescriptorHeapInfoEXT>(info.p_next) else { return };
    for (index, heap) in
        [(RESOURCE_HEAP, heaps.resource_heap_bind_info), (SAMPLER_HEAP, heaps.sampler_heap_bind_info)]
    {
        heap.as_ref().inspect(|heap| bind_heap(commands, index, heap));
    }
}

entry_points!(
    #[implements(PFN_vkGetPhysicalDeviceDescriptorSizeEXT)]
    unsafe fn get_descriptor_size(_: vk::PhysicalDevice, _: Type) -> u64 {
        RawDescriptor::BYTES.into()
    }

    #[implements(PFN_vkWriteSamplerDescriptorsEXT)]
    unsafe fn write_samplers(
        device: vk::Device,
        count: u32,
        infos: *const vk::SamplerCreateInfo,
        out: *const HostAddressRangeEXT,
    ) -> VkResult<()> {
        let table = &device.object().context.descriptors;
        write_each(slice(infos, count), out, |info| {
            Ok(RawDescriptor::texture(0, table.sampler(sampler::descriptor(info))?))
        })
    }

    #[implements(PFN_vkWriteResourceDescriptorsEXT)]
    unsafe fn write_resources(
        device: vk::Device,
        count: u32,
        infos: *const ResourceDescriptorInfoEXT,
        out: *const HostAddressRangeEXT,
    ) -> VkResult<()> {
        write_each(slice(infos, count), out, |info| resource(&device.object().context, info))
    }

    #[implements(PFN_vkCmdBindResourceHeapEXT)]
    unsafe fn cmd_bind_resource_heap(commands: vk::CommandBuffer, info: *const BindHeapInfoEXT) {
        bind_heap(commands, RESOURCE_HEAP, &*info);
    }

    #[implements(PFN_vkCmdBindSamplerHeapEXT)]
    unsafe fn cmd_bind_sampler_heap(commands: vk::CommandBuffer, info: *const BindHeapInfoEXT) {
        bind_heap(commands, SAMPLER_HEAP, &*info);
    }

    /// Push data and push constants invalidate each other, so they are the same bytes.
    #[implements(PFN_vkCmdPushDataEXT)]
    unsafe fn cmd_push_data(commands: vk::CommandBuffer, info: *const PushDataInfoEXT) {
        let PushDataInfoEXT { offset, data, .. } = *info;
        if data.size.saturating_add(offset as usize) > MAX_PUSH_CONSTANT_BYTES {
            invalid_usage("push data passes maxPushDataSize");
        }
        let mut recording = recording(commands);
        for part in ResourceCommand::push_constants(offset, bytes(data.address, data.size)) {
            recording.push(Command::Resource(BindPoints::ALL, part));
        }
    }

    /// The device has no capture and replay of descriptors, so the data has no bytes.
    #[implements(PFN_vkGetImageOpaqueCaptureDataEXT)]
    unsafe fn capture_images(
        _: vk::Device,
        _: u32,
        _: *const vk::Image,
        _: *mut HostAddressRangeEXT,
    ) -> VkResult<()> {
        Ok(())
    }
);
