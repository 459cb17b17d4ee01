//! Render pass objects, and their lowering to one rendering instance a subpass.

use std::sync::Arc;

use ash::vk;

use super::{Attachment, ImplicitMultisampling, RateAttachment, Rendering, Resolve, clear_texel};
use crate::format::Format;
use crate::resource::ImageView;

#[derive(Debug)]
pub struct RenderPass {
    pub attachments: Vec<PassAttachment>,
    pub subpasses: Vec<Subpass>,
}

#[derive(Debug)]
pub struct PassAttachment {
    pub format: Format,
    /// The aspects that the first use clears.
    pub cleared: vk::ImageAspectFlags,
    /// The aspects that outlive the last use.
    pub stored: vk::ImageAspectFlags,
    /// Of the resolves to this attachment.
    pub skips_transfer_function: bool,
}

/// Attachments are indices into the render pass's.
#[derive(Debug)]
pub struct Subpass {
    pub view_mask: u32,
    pub inputs: Vec<usize>,
    pub colors: Vec<Option<Target>>,
    pub depth: Option<Target>,
    pub stencil: Option<Target>,
    /// Apart from the targets, as it is in use even when neither aspect is resolved.
    pub depth_stencil_resolve: Option<usize>,
    pub implicit: Option<ImplicitMultisampling>,
    /// With its texel size. Load and store operations do not apply to it.
    pub shading_rate: Option<(usize, vk::Extent2D)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub attachment: usize,
    pub resolve: Option<(usize, vk::ResolveModeFlags)>,
}

impl Subpass {
    fn targets(&self) -> impl Iterator<Item = &Target> {
        self.colors.iter().chain([&self.depth, &self.stencil]).flatten()
    }

    fn renders_to(&self, attachment: usize) -> bool {
        self.targets().any(|target| target.attachment == attachment)
    }

    fn resolves_color_to(&self, attachment: usize) -> bool {
        self.colors.iter().flatten().any(|target| target.resolve.is_some_and(|(to, _)| to == attachment))
    }

    fn uses(&self, attachment: usize) -> bool {
        self.inputs.contains(&attachment)
            || self.renders_to(attachment)
            || self.resolves_color_to(attachment)
            || self.depth_stencil_resolve == Some(attachment)
    }

    /// The view mask, where a subpass without multiview counts as one view.
    fn views(&self) -> u32 {
        self.view_mask.max(1)
    }
}

#[derive(Debug)]
pub struct Framebuffer {
    /// Empty if the framebuffer is imageless.
    pub views: Vec<Arc<ImageView>>,
    pub layers: u32,
}

/// A render pass being recorded. `views` and `clear_values` have an element for each attachment.
#[derive(Debug)]
pub struct RenderPassInstance {
    pub pass: Arc<RenderPass>,
    pub views: Vec<Arc<ImageView>>,
    pub clear_values: Vec<[u32; 4]>,
    pub area: vk::Rect2D,
    pub layers: u32,
    pub subpass: usize,
}

impl RenderPassInstance {
    /// Renderings without draws, for the current subpass's clears that its own rendering cannot do.
    pub fn preliminary_clears(&self) -> impl Iterator<Item = Rendering> {
        let subpass = self.current();
        self.pass.attachments.iter().enumerate().filter_map(move |(index, attachment)| {
            let views = self.views_first_used(index);
            let needed = views != 0 && !attachment.cleared.is_empty() && !subpass.resolves_color_to(index);
            (needed && !self.clears_in_rendering(index)).then(|| {
                let cleared = |aspect| {
                    attachment.cleared.contains(aspect).then(|| Attachment {
                        view: self.views[index].clone(),
                        clear: Some(clear_texel(self.clear_values[index], aspect)),
                        store: true,
                        resolve: None,
                        skips_transfer_function: false,
                    })
                };
                Rendering {
                    area: self.area,
                    layers: self.layers,
                    view_mask: views & subpass.view_mask,
                    colors: cleared(vk::ImageAspectFlags::COLOR).into_iter().map(Some).collect(),
                    depth: cleared(vk::ImageAspectFlags::DEPTH),
                    stencil: cleared(vk::ImageAspectFlags::STENCIL),
                    implicit: None,
                    shading_rate: None,
                }
            })
        })
    }

    /// The rendering that the current subpass's commands run in.
    pub fn rendering(&self) -> Rendering {
        let subpass = self.current();
        let lower = |target: &Option<Target>, aspect| target.map(|target| self.lower(target, aspect));
        Rendering {
            area: self.area,
            layers: self.layers,
            view_mask: subpass.view_mask,
            colors: subpass.colors.iter().map(|target| lower(target, vk::ImageAspectFlags::COLOR)).collect(),
            depth: lower(&subpass.depth, vk::ImageAspectFlags::DEPTH),
            stencil: lower(&subpass.stencil, vk::ImageAspectFlags::STENCIL),
            implicit: subpass.implicit,
            shading_rate: subpass
                .shading_rate
                .map(|(index, texel_size)| RateAttachment { view: self.views[index].clone(), texel_size }),
        }
    }

    fn lower(&self, target: Target, aspect: vk::ImageAspectFlags) -> Attachment {
        let index = target.attachment;
        let description = &self.pass.attachments[index];
        let clears = description.cleared.contains(aspect) && self.clears_in_rendering(index);
        let read_again = self.current().inputs.contains(&index)
            || self.pass.subpasses[self.subpass + 1..].iter().any(|later| {
                later.uses(index) || later.shading_rate.is_some_and(|(rates, _)| rates == index)
            });
        // An implicit resolve goes to the attachment itself.
        let resolved = target.resolve.map_or(index, |(to, _)| to);
        Attachment {
            view: self.views[index].clone(),
            clear: clears.then(|| clear_texel(self.clear_values[index], aspect)),
            store: read_again || description.stored.contains(aspect),
            resolve: target.resolve.map(|(to, mode)| Resolve { view: self.views[to].clone(), mode }),
            skips_transfer_function: self.pass.attachments[resolved].skips_transfer_function,
        }
    }

    fn current(&self) -> &Subpass {
        &self.pass.subpasses[self.subpass]
    }

    /// The views of `attachment` that the current subpass is the first to use.
    fn views_first_used(&self, attachment: usize) -> u32 {
        let views = |subpass: &Subpass| if subpass.uses(attachment) { subpass.views() } else { 0 };
        self.pass.subpasses[..self.subpass]
            .iter()
            .fold(views(self.current()), |new, earlier| new & !views(earlier))
    }

    /// Whether the subpass's own rendering does the load operation. Inputs are cleared beforehand, since
    /// shaders read them through descriptors.
    fn clears_in_rendering(&self, attachment: usize) -> bool {
        let subpass = self.current();
        subpass.renders_to(attachment)
            && !subpass.inputs.contains(&attachment)
            && self.views_first_used(attachment) == subpass.views()
    }
}
