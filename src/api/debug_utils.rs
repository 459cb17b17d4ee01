//! `VK_EXT_debug_utils`, apart from its messengers, and the older `VK_EXT_debug_marker`. Labels, and the names of
//! shaders and pipelines, show in the driver's messages.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk::{self, Handle as _};

use super::command_buffer::record;
use super::pipeline::create::PipelineKind;
use super::support::{Handle, entry_points};
use crate::command::{Command, Label};
use crate::exec::{Submission, Work};
use crate::pipeline::Stage;

unsafe fn text(label: *const vk::DebugUtilsLabelEXT) -> String {
    (*label).label_name_as_c_str().unwrap_or_default().to_string_lossy().into_owned()
}

unsafe fn submit_label(queue: vk::Queue, label: Label) {
    let work = vec![Work::Commands(Arc::new(vec![Command::Label(label)]))];
    // A lost device has nothing left to label.
    _ = queue.object().submit(Submission { work, ..Submission::default() });
}

entry_points!(
    #[implements(PFN_vkCmdBeginDebugUtilsLabelEXT)]
    unsafe fn cmd_begin_label(command_buffer: vk::CommandBuffer, label: *const vk::DebugUtilsLabelEXT) {
        record(command_buffer, Command::Label(Label::Begin(text(label))));
    }

    #[implements(PFN_vkCmdEndDebugUtilsLabelEXT)]
    unsafe fn cmd_end_label(command_buffer: vk::CommandBuffer) {
        record(command_buffer, Command::Label(Label::End));
    }

    #[implements(PFN_vkCmdInsertDebugUtilsLabelEXT)]
    unsafe fn cmd_insert_label(command_buffer: vk::CommandBuffer, label: *const vk::DebugUtilsLabelEXT) {
        cmd_begin_label(command_buffer, label);
        cmd_end_label(command_buffer);
    }

    #[implements(PFN_vkSetDebugUtilsObjectNameEXT)]
    unsafe fn set_object_name(_: vk::Device, info: *const vk::DebugUtilsObjectNameInfoEXT) -> VkResult<()> {
        let name = (*info).object_name_as_c_str().map(|name| name.to_string_lossy().into_owned());
        let (name, handle) = (name.filter(|name| !name.is_empty()), (*info).object_handle);
        let own = |stage: &Arc<Stage>| stage.names.lock().owner.clone_from(&name);
        match (*info).object_type {
            vk::ObjectType::SHADER_MODULE => *vk::ShaderModule::from_raw(handle).object().name.lock() = name,
            vk::ObjectType::SHADER_EXT => own(&vk::ShaderEXT::from_raw(handle).object().stage),
            vk::ObjectType::PIPELINE => match &vk::Pipeline::from_raw(handle).object().kind {
                PipelineKind::Graphics(pipeline) => {
                    pipeline.stages.slots().into_iter().flatten().for_each(own)
                }
                PipelineKind::Compute(stage) => own(stage),
                PipelineKind::Ray(pipeline) => pipeline.stages.iter().for_each(own),
            },
            _ => {}
        }
        Ok(())
    }

    /// Tags are for layers and tools to read.
    #[implements(PFN_vkSetDebugUtilsObjectTagEXT)]
    unsafe fn set_object_tag(_: vk::Device, _: *const vk::DebugUtilsObjectTagInfoEXT) -> VkResult<()> {
        Ok(())
    }

    #[implements(PFN_vkQueueBeginDebugUtilsLabelEXT)]
    unsafe fn queue_begin_label(queue: vk::Queue, label: *const vk::DebugUtilsLabelEXT) {
        submit_label(queue, Label::Begin(text(label)));
    }

    #[implements(PFN_vkQueueEndDebugUtilsLabelEXT)]
    unsafe fn queue_end_label(queue: vk::Queue) {
        submit_label(queue, Label::End);
    }

    #[implements(PFN_vkQueueInsertDebugUtilsLabelEXT)]
    unsafe fn queue_insert_label(queue: vk::Queue, label: *const vk::DebugUtilsLabelEXT) {
        queue_begin_label(queue, label);
        queue_end_label(queue);
    }

    #[implements(PFN_vkCmdDebugMarkerBeginEXT)]
    unsafe fn cmd_begin_marker(
        command_buffer: vk::CommandBuffer,
        marker: *const vk::DebugMarkerMarkerInfoEXT,
    ) {
        let label = vk::DebugUtilsLabelEXT { p_label_name: (*marker).p_marker_name, ..Default::default() };
        cmd_begin_label(command_buffer, &label);
    }

    #[implements(PFN_vkCmdDebugMarkerEndEXT)]
    unsafe fn cmd_end_marker(command_buffer: vk::CommandBuffer) {
        cmd_end_label(command_buffer);
    }

    #[implements(PFN_vkCmdDebugMarkerInsertEXT)]
    unsafe fn cmd_insert_marker(
        command_buffer: vk::CommandBuffer,
        marker: *const vk::DebugMarkerMarkerInfoEXT,
    ) {
        cmd_begin_marker(command_buffer, marker);
        cmd_end_label(command_buffer);
    }

    #[implements(PFN_vkDebugMarkerSetObjectNameEXT)]
    unsafe fn set_marker_name(
        device: vk::Device,
        info: *const vk::DebugMarkerObjectNameInfoEXT,
    ) -> VkResult<()> {
        // Both extensions give the same numbers to the types whose names we keep.
        let object_type = vk::ObjectType::from_raw((*info).object_type.as_raw());
        let (object_handle, p_object_name) = ((*info).object, (*info).p_object_name);
        set_object_name(
            device,
            &vk::DebugUtilsObjectNameInfoEXT {
                object_type,
                object_handle,
                p_object_name,
                ..Default::default()
            },
        )
    }

    #[implements(PFN_vkDebugMarkerSetObjectTagEXT)]
    unsafe fn set_marker_tag(_: vk::Device, _: *const vk::DebugMarkerObjectTagInfoEXT) -> VkResult<()> {
        Ok(())
    }
);
