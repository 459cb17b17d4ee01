//! Render pass and framebuffer objects. Commands run in order and in place, so neither layouts nor
//! dependencies are kept.

use std::ffi::c_void;

use ash::prelude::VkResult;
use ash::vk::{self, ImageAspectFlags as Aspects};

use super::dynamic::implicit_multisampling;
use crate::api::registry::ATTACHMENT_SKIP_TRANSFER_FUNCTION;
use crate::api::support::{Handle, create, entry_points, find, handles, slice};
use crate::command::{Framebuffer, PassAttachment, RenderPass, Subpass, Target};
use crate::format::Format;

handles!(vk::RenderPass => RenderPass, vk::Framebuffer => Framebuffer);

/// Reads either version of `VkAttachmentDescription`.
macro_rules! attachments {
    ($info:expr) => {
        slice($info.p_attachments, $info.attachment_count)
            .iter()
            .map(|a| {
                attachment(
                    a.format,
                    a.flags,
                    [a.load_op, a.stencil_load_op],
                    [a.store_op, a.stencil_store_op],
                )
            })
            .collect::<VkResult<Vec<_>>>()
    };
}

/// Reads either version of `VkSubpassDescription`.
macro_rules! references {
    ($subpass:expr) => {{
        let indices =
            |list, count| slice(list, count).iter().map(|to: &Reference| index(to.attachment)).collect();
        References {
            inputs: indices($subpass.p_input_attachments, $subpass.input_attachment_count),
            colors: indices($subpass.p_color_attachments, $subpass.color_attachment_count),
            resolves: indices($subpass.p_resolve_attachments, $subpass.color_attachment_count),
            depth_stencil: $subpass.p_depth_stencil_attachment.as_ref().and_then(|to| index(to.attachment)),
        }
    }};
}

struct References {
    inputs: Vec<Option<usize>>,
    colors: Vec<Option<usize>>,
    resolves: Vec<Option<usize>>,
    depth_stencil: Option<usize>,
}

fn index(attachment: u32) -> Option<usize> {
    (attachment != vk::ATTACHMENT_UNUSED).then_some(attachment as usize)
}

/// Each pair of operations is for color or depth, and then for stencil.
fn attachment(
    format: vk::Format,
    flags: vk::AttachmentDescriptionFlags,
    loads: [vk::AttachmentLoadOp; 2],
    stores: [vk::AttachmentStoreOp; 2],
) -> VkResult<PassAttachment> {
    let format = Format::from_vk(format).ok_or(vk::Result::ERROR_FORMAT_NOT_SUPPORTED)?;
    let aspects = |[main, stencil]: [bool; 2]| {
        let only_if = |chosen, aspects| if chosen { aspects } else { Aspects::empty() };
        format.aspects() & (only_if(main, !Aspects::STENCIL) | only_if(stencil, Aspects::STENCIL))
    };
    Ok(PassAttachment {
        format,
        cleared: aspects(loads.map(|op| op == vk::AttachmentLoadOp::CLEAR)),
        stored: aspects(stores.map(|op| op != vk::AttachmentStoreOp::DONT_CARE)),
        skips_transfer_function: flags.contains(ATTACHMENT_SKIP_TRANSFER_FUNCTION),
    })
}

unsafe fn subpass(
    attachments: &[PassAttachment],
    references: References,
    view_mask: u32,
    next: *const c_void,
) -> Subpass {
    let color = |(slot, attachment): (usize, &Option<usize>)| {
        attachment.map(|attachment| {
            let is_integer = attachments[attachment].format.is_integer();
            let mode =
                if is_integer { vk::ResolveModeFlags::SAMPLE_ZERO } else { vk::ResolveModeFlags::AVERAGE };
            Target {
                attachment,
                resolve: references.resolves.get(slot).copied().flatten().map(|to| (to, mode)),
            }
        })
    };
    let resolve = find::<vk::SubpassDescriptionDepthStencilResolve>(next).copied().unwrap_or_default();
    let resolved = resolve.p_depth_stencil_resolve_attachment.as_ref().and_then(|to| index(to.attachment));
    let depth_stencil = |aspect, mode: vk::ResolveModeFlags| {
        let has_aspect = |&attachment: &usize| attachments[attachment].format.aspects().contains(aspect);
        let resolve = resolved.filter(|to| has_aspect(to) && !mode.is_empty()).map(|to| (to, mode));
        references.depth_stencil.filter(has_aspect).map(|attachment| Target { attachment, resolve })
    };
    Subpass {
        view_mask,
        inputs: references.inputs.iter().flatten().copied().collect(),
        colors: references.colors.iter().enumerate().map(color).collect(),
        depth: depth_stencil(Aspects::DEPTH, resolve.depth_resolve_mode),
        stencil: depth_stencil(Aspects::STENCIL, resolve.stencil_resolve_mode),
        depth_stencil_resolve: resolved,
        implicit: implicit_multisampling(next, [resolve.depth_resolve_mode, resolve.stencil_resolve_mode]),
        shading_rate: find::<vk::FragmentShadingRateAttachmentInfoKHR>(next).and_then(|info| {
            let attachment = index(info.p_fragment_shading_rate_attachment.as_ref()?.attachment)?;
            Some((attachment, info.shading_rate_attachment_texel_size))
        }),
    }
}

const GRANULARITY: vk::Extent2D = vk::Extent2D { width: 1, height: 1 };

entry_points!(
    #[implements(PFN_vkCreateRenderPass)]
    unsafe fn create_render_pass(
        _: vk::Device,
        info: *const vk::RenderPassCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::RenderPass,
    ) -> VkResult<()> {
        type Reference = vk::AttachmentReference;
        let info = &*info;
        let attachments = attachments!(info)?;
        let view_masks = find::<vk::RenderPassMultiviewCreateInfo>(info.p_next)
            .map_or(&[][..], |multiview| slice(multiview.p_view_masks, multiview.subpass_count));
        let view_masks = view_masks.iter().copied().chain(std::iter::repeat(0));
        let subpasses = (slice(info.p_subpasses, info.subpass_count).iter().zip(view_masks))
            .map(|(description, view_mask)| {
                subpass(&attachments, references!(description), view_mask, std::ptr::null())
            })
            .collect();
        create(RenderPass { attachments, subpasses }, allocator, out)
    }

    #[implements(PFN_vkCreateRenderPass2)]
    unsafe fn create_render_pass2(
        _: vk::Device,
        info: *const vk::RenderPassCreateInfo2,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::RenderPass,
    ) -> VkResult<()> {
        type Reference<'a> = vk::AttachmentReference2<'a>;
        let info = &*info;
        let attachments = attachments!(info)?;
        let convert = |description: &vk::SubpassDescription2| {
            subpass(&attachments, references!(description), description.view_mask, description.p_next)
        };
        let subpasses = slice(info.p_subpasses, info.subpass_count).iter().map(convert).collect();
        create(RenderPass { attachments, subpasses }, allocator, out)
    }

    #[implements(PFN_vkDestroyRenderPass)]
    unsafe fn destroy_render_pass(_: vk::Device, pass: vk::RenderPass, _: *const vk::AllocationCallbacks) {
        pass.destroy();
    }

    #[implements(PFN_vkGetRenderAreaGranularity)]
    unsafe fn get_render_area_granularity(_: vk::Device, _: vk::RenderPass, out: *mut vk::Extent2D) {
        out.write(GRANULARITY);
    }

    #[implements(PFN_vkGetRenderingAreaGranularityKHR)]
    unsafe fn get_rendering_area_granularity(
        _: vk::Device,
        _: *const vk::RenderingAreaInfoKHR,
        out: *mut vk::Extent2D,
    ) {
        out.write(GRANULARITY);
    }

    #[implements(PFN_vkCreateFramebuffer)]
    unsafe fn create_framebuffer(
        _: vk::Device,
        info: *const vk::FramebufferCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::Framebuffer,
    ) -> VkResult<()> {
        let info = &*info;
        let count = if info.flags.contains(vk::FramebufferCreateFlags::IMAGELESS) {
            0
        } else {
            info.attachment_count
        };
        let views = slice(info.p_attachments, count).iter().map(|view| view.object().clone()).collect();
        create(Framebuffer { views, layers: info.layers }, allocator, out)
    }

    #[implements(PFN_vkDestroyFramebuffer)]
    unsafe fn destroy_framebuffer(
        _: vk::Device,
        framebuffer: vk::Framebuffer,
        _: *const vk::AllocationCallbacks,
    ) {
        framebuffer.destroy();
    }
);
