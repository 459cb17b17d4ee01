//! `VK_EXT_descriptor_buffer`.

use std::ffi::c_void;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk::{self, DescriptorType as Type};

use super::command_buffer::recording;
use super::descriptor_bind::{bind_points, set_layout, stages_of};
use super::format_properties::supported_format;
use super::support::{Handle, entry_points, slice};
use crate::command::{BufferRange, Command, ResourceCommand};
use crate::config::invalid_usage;
use crate::exec::DeviceContext;
use crate::resource::{DescriptorSet, RawDescriptor};

/// A format that is not supported gives a null descriptor, with a message.
pub fn texel_buffer(
    context: &DeviceContext,
    address: u64,
    size: u64,
    format: vk::Format,
) -> VkResult<RawDescriptor> {
    let Some(Ok(format)) = (address != 0).then(|| supported_format(format)) else {
        return Ok(RawDescriptor::default());
    };
    let view = context.descriptors.texel_format(format, &context.addresses.locate(address).0)?;
    Ok(RawDescriptor { view, ..RawDescriptor::buffer(address, size) })
}

pub unsafe fn write_raw(descriptor: RawDescriptor, out: *mut c_void, room: usize) {
    if room < size_of::<RawDescriptor>() {
        invalid_usage(format_args!("a descriptor does not fit in {room} bytes"));
    }
    out.cast::<RawDescriptor>().write_unaligned(descriptor);
}

/// Handles that the descriptor does not use may be anything, so they are not followed.
unsafe fn descriptor(context: &DeviceContext, info: &vk::DescriptorGetInfoEXT) -> VkResult<RawDescriptor> {
    let table = &context.descriptors;
    let sampler = |sampler: vk::Sampler| sampler.optional().map_or(Ok(0), |it| table.sampler(it.descriptor));
    let view = || {
        let view = info.data.p_sampled_image.as_ref().and_then(|image| image.image_view.optional());
        view.map_or(Ok(0), |view| table.view(view, info.ty == Type::STORAGE_IMAGE))
    };
    let range = || {
        info.data.p_storage_buffer.as_ref().filter(|range| range.address != 0).copied().unwrap_or_default()
    };
    Ok(match info.ty {
        Type::SAMPLER => RawDescriptor::texture(0, sampler(*info.data.p_sampler)?),
        Type::COMBINED_IMAGE_SAMPLER => {
            let own = info.data.p_combined_image_sampler.as_ref().map(|image| image.sampler);
            RawDescriptor::texture(view()?, sampler(own.unwrap_or_default())?)
        }
        Type::SAMPLED_IMAGE | Type::STORAGE_IMAGE | Type::INPUT_ATTACHMENT => {
            RawDescriptor::texture(view()?, 0)
        }
        Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER => {
            let vk::DescriptorAddressInfoEXT { address, range, format, .. } = range();
            texel_buffer(context, address, range, format)?
        }
        Type::UNIFORM_BUFFER | Type::STORAGE_BUFFER => RawDescriptor::buffer(range().address, range().range),
        Type::ACCELERATION_STRUCTURE_KHR => RawDescriptor::buffer(info.data.acceleration_structure, 0),
        other => invalid_usage(format_args!("there is no descriptor of the type {other:?}")),
    })
}

entry_points!(
    #[implements(PFN_vkGetDescriptorSetLayoutSizeEXT)]
    unsafe fn get_layout_size(_: vk::Device, layout: vk::DescriptorSetLayout, out: *mut u64) {
        out.write(layout.object().size(u32::MAX).next_multiple_of(RawDescriptor::BYTES).into());
    }

    #[implements(PFN_vkGetDescriptorSetLayoutBindingOffsetEXT)]
    unsafe fn get_binding_offset(
        _: vk::Device,
        layout: vk::DescriptorSetLayout,
        binding: u32,
        out: *mut u64,
    ) {
        out.write(layout.object().binding(binding).map_or(0, |binding| binding.offset.into()));
    }

    /// The command has no result, so a full table gives a null descriptor, with a message.
    #[implements(PFN_vkGetDescriptorEXT)]
    unsafe fn get_descriptor(
        device: vk::Device,
        info: *const vk::DescriptorGetInfoEXT,
        size: usize,
        out: *mut c_void,
    ) {
        write_raw(descriptor(&device.object().context, &*info).unwrap_or_default(), out, size);
    }

    #[implements(PFN_vkCmdBindDescriptorBuffersEXT)]
    unsafe fn cmd_bind_buffers(
        commands: vk::CommandBuffer,
        count: u32,
        infos: *const vk::DescriptorBufferBindingInfoEXT,
    ) {
        let located = slice(infos, count).iter().map(|info| commands.object().addresses.locate(info.address));
        recording(commands).descriptor_buffers = located.collect();
    }

    #[implements(PFN_vkCmdSetDescriptorBufferOffsetsEXT)]
    unsafe fn cmd_set_offsets(
        commands: vk::CommandBuffer,
        bind_point: vk::PipelineBindPoint,
        _: vk::PipelineLayout,
        first_set: u32,
        count: u32,
        buffers: *const u32,
        offsets: *const u64,
    ) {
        let info =
            vk::SetDescriptorBufferOffsetsInfoEXT::default().stage_flags(stages_of(commands, bind_point));
        let info =
            info.first_set(first_set).buffer_indices(slice(buffers, count)).offsets(slice(offsets, count));
        cmd_set_offsets2(commands, &info);
    }

    #[implements(PFN_vkCmdSetDescriptorBufferOffsets2EXT)]
    unsafe fn cmd_set_offsets2(
        commands: vk::CommandBuffer,
        info: *const vk::SetDescriptorBufferOffsetsInfoEXT,
    ) {
        let (info, mut recording) = (&*info, recording(commands));
        let sets =
            slice(info.p_buffer_indices, info.set_count).iter().zip(slice(info.p_offsets, info.set_count));
        let bind_points = bind_points(&mut recording, info.stage_flags);
        for (index, (&buffer, &offset)) in (info.first_set..).zip(sets) {
            let bound = recording.descriptor_buffers.get(buffer as usize).cloned();
            let (buffer, start) = bound.unwrap_or_else(|| commands.object().addresses.locate(0));
            let bytes = BufferRange::new(buffer, start.saturating_add(offset), vk::WHOLE_SIZE);
            recording.push(Command::Resource(bind_points, ResourceCommand::BindRaw { index, bytes }));
        }
    }

    #[implements(PFN_vkCmdBindDescriptorBufferEmbeddedSamplersEXT)]
    unsafe fn cmd_bind_embedded_samplers(
        commands: vk::CommandBuffer,
        bind_point: vk::PipelineBindPoint,
        layout: vk::PipelineLayout,
        set: u32,
    ) {
        let info = vk::BindDescriptorBufferEmbeddedSamplersInfoEXT::default().layout(layout).set(set);
        cmd_bind_embedded_samplers2(commands, &info.stage_flags(stages_of(commands, bind_point)));
    }

    /// They are an ordinary set, which starts with its immutable samplers.
    #[implements(PFN_vkCmdBindDescriptorBufferEmbeddedSamplers2EXT)]
    unsafe fn cmd_bind_embedded_samplers2(
        commands: vk::CommandBuffer,
        info: *const vk::BindDescriptorBufferEmbeddedSamplersInfoEXT,
    ) {
        let info = &*info;
        let layout = set_layout(info.layout, info.p_next, info.set)
            .unwrap_or_else(|| invalid_usage("the pipeline layout lacks the set of embedded samplers"));
        let mut recording = recording(commands);
        let set = match DescriptorSet::new(layout, 0) {
            Ok(set) => Arc::new(set),
            Err(error) => return recording.fail(error),
        };
        let bind_points = bind_points(&mut recording, info.stage_flags);
        let bind = ResourceCommand::BindSet { index: info.set, set, dynamic_offsets: Box::default() };
        recording.push(Command::Resource(bind_points, bind));
    }

    /// The device has no capture and replay of descriptors, so the data has no bytes.
    #[implements(PFN_vkGetBufferOpaqueCaptureDescriptorDataEXT)]
    unsafe fn capture_buffer(
        _: vk::Device,
        _: *const vk::BufferCaptureDescriptorDataInfoEXT,
        _: *mut c_void,
    ) -> VkResult<()> {
        Ok(())
    }

    #[implements(PFN_vkGetImageOpaqueCaptureDescriptorDataEXT)]
    unsafe fn capture_image(
        _: vk::Device,
        _: *const vk::ImageCaptureDescriptorDataInfoEXT,
        _: *mut c_void,
    ) -> VkResult<()> {
        Ok(())
    }

    #[implements(PFN_vkGetImageViewOpaqueCaptureDescriptorDataEXT)]
    unsafe fn capture_view(
        _: vk::Device,
        _: *const vk::ImageViewCaptureDescriptorDataInfoEXT,
        _: *mut c_void,
    ) -> VkResult<()> {
        Ok(())
    }

    #[implements(PFN_vkGetSamplerOpaqueCaptureDescriptorDataEXT)]
    unsafe fn capture_sampler(
        _: vk::Device,
        _: *const vk::SamplerCaptureDescriptorDataInfoEXT,
        _: *mut c_void,
    ) -> VkResult<()> {
        Ok(())
    }

    #[implements(PFN_vkGetAccelerationStructureOpaqueCaptureDescriptorDataEXT)]
    unsafe fn capture_acceleration_structure(
        _: vk::Device,
        _: *const vk::AccelerationStructureCaptureDescriptorDataInfoEXT,
        _: *mut c_void,
    ) -> VkResult<()> {
        Ok(())
    }
);
