//! The commands that step through a render pass.

use std::sync::Arc;

use ash::vk;

use crate::api::command_buffer::{Recording, recording};
use crate::api::support::{Handle, entry_points, find, slice};
use crate::command::{GraphicsCommand, RenderPassInstance};

fn begin_subpass(recording: &mut Recording, instance: RenderPassInstance) {
    for clear in instance.preliminary_clears() {
        recording.push(GraphicsCommand::BeginRendering(Arc::new(clear)).into());
        recording.push(GraphicsCommand::EndRendering.into());
    }
    recording.push(GraphicsCommand::BeginRendering(Arc::new(instance.rendering())).into());
    recording.render_pass = Some(instance);
}

fn end_subpass(recording: &mut Recording) -> Option<RenderPassInstance> {
    recording.push(GraphicsCommand::EndRendering.into());
    recording.render_pass.take()
}

entry_points!(
    #[implements(PFN_vkCmdBeginRenderPass)]
    unsafe fn cmd_begin_render_pass(
        commands: vk::CommandBuffer,
        info: *const vk::RenderPassBeginInfo,
        _: vk::SubpassContents,
    ) {
        let info = &*info;
        let (pass, framebuffer) = (info.render_pass.object().clone(), info.framebuffer.object());
        let views = match find::<vk::RenderPassAttachmentBeginInfo>(info.p_next) {
            Some(imageless) if framebuffer.views.is_empty() => {
                let views = slice(imageless.p_attachments, imageless.attachment_count);
                views.iter().map(|view| view.object().clone()).collect()
            }
            _ => framebuffer.views.clone(),
        };
        // The values of attachments that are not cleared are ignored, and may be absent or unreadable.
        let clear_value = |index: usize| {
            let given =
                !pass.attachments[index].cleared.is_empty() && index < info.clear_value_count as usize;
            if given { (*info.p_clear_values.add(index)).color.uint32 } else { [0; 4] }
        };
        let clear_values = (0..pass.attachments.len()).map(clear_value).collect();
        let (area, layers) = (info.render_area, framebuffer.layers);
        let instance = RenderPassInstance { pass, views, clear_values, area, layers, subpass: 0 };
        begin_subpass(&mut recording(commands), instance);
    }

    #[implements(PFN_vkCmdNextSubpass)]
    unsafe fn cmd_next_subpass(commands: vk::CommandBuffer, _: vk::SubpassContents) {
        let mut recording = recording(commands);
        if let Some(mut instance) = end_subpass(&mut recording) {
            instance.subpass += 1;
            begin_subpass(&mut recording, instance);
        }
    }

    #[implements(PFN_vkCmdEndRenderPass)]
    unsafe fn cmd_end_render_pass(commands: vk::CommandBuffer) {
        end_subpass(&mut recording(commands));
    }

    #[implements(PFN_vkCmdBeginRenderPass2)]
    unsafe fn cmd_begin_render_pass2(
        commands: vk::CommandBuffer,
        info: *const vk::RenderPassBeginInfo,
        begin: *const vk::SubpassBeginInfo,
    ) {
        cmd_begin_render_pass(commands, info, (*begin).contents);
    }

    #[implements(PFN_vkCmdNextSubpass2)]
    unsafe fn cmd_next_subpass2(
        commands: vk::CommandBuffer,
        begin: *const vk::SubpassBeginInfo,
        _: *const vk::SubpassEndInfo,
    ) {
        cmd_next_subpass(commands, (*begin).contents);
    }

    #[implements(PFN_vkCmdEndRenderPass2)]
    unsafe fn cmd_end_render_pass2(commands: vk::CommandBuffer, _: *const vk::SubpassEndInfo) {
        cmd_end_render_pass(commands);
    }
);
