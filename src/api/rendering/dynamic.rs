//! Dynamic rendering, and clears within any rendering.

use std::ffi::c_void;
use std::sync::Arc;

use ash::vk::{self, ImageAspectFlags as Aspects};

use crate::api::command_buffer::record;
use crate::api::registry::{RENDERING_ATTACHMENT_SKIP_TRANSFER_FUNCTION, RenderingAttachmentFlagsInfoKHR};
use crate::api::support::{Handle, entry_points, find, slice};
use crate::command::{
    Attachment, AttachmentSlot, ClearAttachments, GraphicsCommand, ImplicitMultisampling, RateAttachment,
    Rendering, Resolve, clear_texel,
};
use crate::config::invalid_usage;
use crate::resource::Image;

unsafe fn attachment(
    info: *const vk::RenderingAttachmentInfo,
    aspect: Aspects,
    flags: vk::RenderingFlags,
) -> Option<Attachment> {
    let info = info.as_ref()?;
    let view = info.image_view.optional()?.clone();
    let suspends = flags.contains(vk::RenderingFlags::SUSPENDING);
    let clears = info.load_op == vk::AttachmentLoadOp::CLEAR && !flags.contains(vk::RenderingFlags::RESUMING);
    let resolves = !info.resolve_mode.is_empty() && !suspends;
    let resolve_view = if resolves { info.resolve_image_view.optional() } else { None };
    Some(Attachment {
        view,
        clear: clears.then(|| clear_texel(info.clear_value.color.uint32, aspect)),
        store: suspends || info.store_op != vk::AttachmentStoreOp::DONT_CARE,
        resolve: resolve_view.map(|view| Resolve { view: view.clone(), mode: info.resolve_mode }),
        skips_transfer_function: find::<RenderingAttachmentFlagsInfoKHR>(info.p_next)
            .is_some_and(|it| it.flags & RENDERING_ATTACHMENT_SKIP_TRANSFER_FUNCTION != 0),
    })
}

unsafe fn rate_attachment(next: *const c_void) -> Option<RateAttachment> {
    let info = find::<vk::RenderingFragmentShadingRateAttachmentInfoKHR>(next)?;
    Some(RateAttachment {
        view: info.image_view.optional()?.clone(),
        texel_size: info.shading_rate_attachment_texel_size,
    })
}

/// What the chain of a rendering or a subpass asks for, given the resolve modes of depth and of stencil.
pub unsafe fn implicit_multisampling(
    next: *const c_void,
    [depth_mode, stencil_mode]: [vk::ResolveModeFlags; 2],
) -> Option<ImplicitMultisampling> {
    let info = find::<vk::MultisampledRenderToSingleSampledInfoEXT>(next)?;
    let samples = info.rasterization_samples;
    (info.multisampled_render_to_single_sampled_enable != vk::FALSE).then(|| {
        if samples.as_raw().count_ones() != 1 || !Image::SAMPLE_COUNTS.contains(samples) {
            invalid_usage(format_args!("rasterizationSamples is {samples:?}"));
        }
        ImplicitMultisampling { samples: samples.as_raw(), depth_mode, stencil_mode, resumes: false }
    })
}

entry_points!(
    #[implements(PFN_vkCmdBeginRendering)]
    unsafe fn cmd_begin_rendering(commands: vk::CommandBuffer, info: *const vk::RenderingInfo) {
        let info = &*info;
        let colors = slice(info.p_color_attachments, info.color_attachment_count);
        let modes = [info.p_depth_attachment, info.p_stencil_attachment]
            .map(|it| it.as_ref().map_or_else(Default::default, |it| it.resolve_mode));
        let rendering = Rendering {
            area: info.render_area,
            layers: info.layer_count,
            view_mask: info.view_mask,
            colors: colors.iter().map(|color| attachment(color, Aspects::COLOR, info.flags)).collect(),
            depth: attachment(info.p_depth_attachment, Aspects::DEPTH, info.flags),
            stencil: attachment(info.p_stencil_attachment, Aspects::STENCIL, info.flags),
            implicit: implicit_multisampling(info.p_next, modes).map(|implicit| ImplicitMultisampling {
                resumes: info.flags.contains(vk::RenderingFlags::RESUMING),
                ..implicit
            }),
            shading_rate: rate_attachment(info.p_next),
        };
        record(commands, GraphicsCommand::BeginRendering(Arc::new(rendering)).into());
    }

    #[implements(PFN_vkCmdEndRendering)]
    unsafe fn cmd_end_rendering(commands: vk::CommandBuffer) {
        record(commands, GraphicsCommand::EndRendering.into());
    }

    #[implements(PFN_vkCmdEndRendering2KHR)]
    unsafe fn cmd_end_rendering2(commands: vk::CommandBuffer, _: *const c_void) {
        cmd_end_rendering(commands);
    }

    #[implements(PFN_vkCmdClearAttachments)]
    unsafe fn cmd_clear_attachments(
        commands: vk::CommandBuffer,
        clear_count: u32,
        clears: *const vk::ClearAttachment,
        rect_count: u32,
        rects: *const vk::ClearRect,
    ) {
        let attachments = slice(clears, clear_count).iter().flat_map(|clear| {
            let slots = [
                (Aspects::COLOR, AttachmentSlot::Color(clear.color_attachment as usize)),
                (Aspects::DEPTH, AttachmentSlot::Depth),
                (Aspects::STENCIL, AttachmentSlot::Stencil),
            ];
            let chosen = slots.into_iter().filter(|&(aspect, _)| clear.aspect_mask.contains(aspect));
            chosen.map(|(aspect, slot)| (slot, clear_texel(clear.clear_value.color.uint32, aspect)))
        });
        let clear =
            ClearAttachments { attachments: attachments.collect(), rects: slice(rects, rect_count).to_vec() };
        record(commands, GraphicsCommand::ClearAttachments(Box::new(clear)).into());
    }
);
