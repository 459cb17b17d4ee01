//! The commands that bind descriptor sets, and that push descriptors and constants.

use std::ffi::c_void;
use std::fmt::Debug;
use std::sync::Arc;

use ash::vk;

use super::command_buffer::{Recording, recording};
use super::descriptor_write::write_descriptors;
use super::support::{Handle, entry_points, find, slice};
use crate::command::{BindPoint, BindPoints, Command, ResourceCommand};
use crate::config;
use crate::resource::{DescriptorSet, DescriptorSetLayout, MAX_PUSH_CONSTANT_BYTES};

/// A bind point that the device lacks has no stages, and fails the recording.
pub unsafe fn stages_of(
    command_buffer: vk::CommandBuffer,
    bind_point: vk::PipelineBindPoint,
) -> vk::ShaderStageFlags {
    match bind_point {
        vk::PipelineBindPoint::COMPUTE => BindPoint::Compute.stages(),
        vk::PipelineBindPoint::RAY_TRACING_KHR => BindPoint::Ray.stages(),
        vk::PipelineBindPoint::GRAPHICS => BindPoint::Graphics.stages(),
        _ => {
            refuse(&mut recording(command_buffer), bind_point);
            vk::ShaderStageFlags::empty()
        }
    }
}

/// Stages that the device lacks are no error beside one that it has, as `VK_SHADER_STAGE_ALL` has every bit.
#[inline]
pub fn bind_points(recording: &mut Recording, stages: vk::ShaderStageFlags) -> BindPoints {
    let bind_points = BindPoints::of_any(stages);
    if !stages.is_empty() && bind_points.iter().next().is_none() {
        refuse(recording, stages);
    }
    bind_points
}

#[cold]
fn refuse(recording: &mut Recording, shaders: impl Debug) {
    config::report(format_args!(
        "cannot bind resources for {shaders:?} shaders: the device has no such stage"
    ));
    recording.fail(vk::Result::ERROR_UNKNOWN);
}

/// Each push makes a new set from the last one, so that earlier draws keep what they saw.
unsafe fn push(
    command_buffer: vk::CommandBuffer,
    stages: vk::ShaderStageFlags,
    (layout, index): (Option<Arc<DescriptorSetLayout>>, u32),
    update: impl Fn(&DescriptorSet),
) {
    let layout = layout
        .unwrap_or_else(|| crate::config::invalid_usage("the pipeline layout lacks the set that is pushed"));
    let mut recording = recording(command_buffer);
    for bind_point in bind_points(&mut recording, stages).iter() {
        let set = match DescriptorSet::new(layout.clone(), 0) {
            Ok(set) => Arc::new(set),
            Err(error) => return recording.fail(error),
        };
        let last = recording.pushed_sets[bind_point as usize].replace(set.clone());
        if let Some(last) = last.filter(|last| last.layout.hash == layout.hash) {
            set.copy((0, 0), &last, (0, 0), u32::MAX);
        }
        update(&set);
        let bind = ResourceCommand::BindSet { index, set, dynamic_offsets: Box::default() };
        recording.push(Command::Resource(bind_point.into(), bind));
    }
}

/// One set of a pipeline layout, which is given as a handle or else by its create info in the chain.
pub unsafe fn set_layout(
    layout: vk::PipelineLayout,
    next: *const c_void,
    index: u32,
) -> Option<Arc<DescriptorSetLayout>> {
    if let Some(layout) = layout.optional() {
        return layout.set(index).cloned();
    }
    let info = find::<vk::PipelineLayoutCreateInfo>(next)?;
    slice(info.p_set_layouts, info.set_layout_count).get(index as usize)?.optional().cloned()
}

entry_points!(
    #[implements(PFN_vkCmdBindDescriptorSets)]
    unsafe fn cmd_bind_descriptor_sets(
        command_buffer: vk::CommandBuffer,
        bind_point: vk::PipelineBindPoint,
        _: vk::PipelineLayout,
        first_set: u32,
        set_count: u32,
        sets: *const vk::DescriptorSet,
        offset_count: u32,
        offsets: *const u32,
    ) {
        let info = vk::BindDescriptorSetsInfoKHR::default()
            .stage_flags(stages_of(command_buffer, bind_point))
            .first_set(first_set)
            .descriptor_sets(slice(sets, set_count))
            .dynamic_offsets(slice(offsets, offset_count));
        cmd_bind_descriptor_sets2(command_buffer, &info);
    }

    #[implements(PFN_vkCmdBindDescriptorSets2KHR)]
    unsafe fn cmd_bind_descriptor_sets2(
        command_buffer: vk::CommandBuffer,
        info: *const vk::BindDescriptorSetsInfoKHR,
    ) {
        let info = &*info;
        let mut recording = recording(command_buffer);
        let bind_points = bind_points(&mut recording, info.stage_flags);
        let mut offsets = slice(info.p_dynamic_offsets, info.dynamic_offset_count).iter().copied();
        for (index, set) in (info.first_set..).zip(slice(info.p_descriptor_sets, info.descriptor_set_count)) {
            let Some(set) = set.optional().cloned() else { continue };
            let dynamic_offsets = set.bounded_offsets(&mut offsets);
            recording.push(Command::Resource(
                bind_points,
                ResourceCommand::BindSet { index, set, dynamic_offsets },
            ));
        }
    }

    #[implements(PFN_vkCmdPushConstants)]
    unsafe fn cmd_push_constants(
        command_buffer: vk::CommandBuffer,
        _: vk::PipelineLayout,
        stages: vk::ShaderStageFlags,
        offset: u32,
        size: u32,
        values: *const c_void,
    ) {
        if offset as usize + size as usize > MAX_PUSH_CONSTANT_BYTES {
            crate::config::invalid_usage("push constants pass maxPushConstantsSize");
        }
        let mut recording = recording(command_buffer);
        let bind_points = bind_points(&mut recording, stages);
        for command in ResourceCommand::push_constants(offset, slice(values.cast::<u8>(), size)) {
            recording.push(Command::Resource(bind_points, command));
        }
    }

    #[implements(PFN_vkCmdPushConstants2KHR)]
    unsafe fn cmd_push_constants2(command_buffer: vk::CommandBuffer, info: *const vk::PushConstantsInfoKHR) {
        let info = &*info;
        cmd_push_constants(
            command_buffer,
            info.layout,
            info.stage_flags,
            info.offset,
            info.size,
            info.p_values,
        );
    }

    #[implements(PFN_vkCmdPushDescriptorSetKHR)]
    unsafe fn cmd_push_descriptor_set(
        command_buffer: vk::CommandBuffer,
        bind_point: vk::PipelineBindPoint,
        layout: vk::PipelineLayout,
        set: u32,
        write_count: u32,
        writes: *const vk::WriteDescriptorSet,
    ) {
        let info = vk::PushDescriptorSetInfoKHR::default().stage_flags(stages_of(command_buffer, bind_point));
        let info = info.layout(layout).set(set).descriptor_writes(slice(writes, write_count));
        cmd_push_descriptor_set2(command_buffer, &info);
    }

    #[implements(PFN_vkCmdPushDescriptorSet2KHR)]
    unsafe fn cmd_push_descriptor_set2(
        command_buffer: vk::CommandBuffer,
        info: *const vk::PushDescriptorSetInfoKHR,
    ) {
        let info = &*info;
        let writes = slice(info.p_descriptor_writes, info.descriptor_write_count);
        let target = (set_layout(info.layout, info.p_next, info.set), info.set);
        push(command_buffer, info.stage_flags, target, |set| {
            writes.iter().for_each(|write| write_descriptors(set, write));
        });
    }

    #[implements(PFN_vkCmdPushDescriptorSetWithTemplateKHR)]
    unsafe fn cmd_push_descriptor_set_with_template(
        command_buffer: vk::CommandBuffer,
        template: vk::DescriptorUpdateTemplate,
        layout: vk::PipelineLayout,
        set: u32,
        data: *const c_void,
    ) {
        let info = vk::PushDescriptorSetWithTemplateInfoKHR::default().descriptor_update_template(template);
        cmd_push_descriptor_set_with_template2(command_buffer, &info.layout(layout).set(set).data(data));
    }

    #[implements(PFN_vkCmdPushDescriptorSetWithTemplate2KHR)]
    unsafe fn cmd_push_descriptor_set_with_template2(
        command_buffer: vk::CommandBuffer,
        info: *const vk::PushDescriptorSetWithTemplateInfoKHR,
    ) {
        let info = &*info;
        let template = info.descriptor_update_template.object();
        let target = (set_layout(info.layout, info.p_next, info.set), info.set);
        push(command_buffer, stages_of(command_buffer, template.bind_point), target, |set| {
            template.apply(set, info.p_data)
        });
    }
);
