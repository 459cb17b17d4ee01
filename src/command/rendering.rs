//! One dynamic rendering instance. Render passes are lowered to these while they are recorded.

use std::sync::Arc;

use ash::vk;
use smallvec::SmallVec;

use crate::format::texel::Texel;
use crate::pipeline::state::MAX_COLOR_ATTACHMENTS;
use crate::resource::ImageView;

#[derive(Debug, Default)]
pub struct Rendering {
    pub area: vk::Rect2D,
    /// Ignored when `view_mask` is not zero.
    pub layers: u32,
    pub view_mask: u32,
    pub colors: SmallVec<[Option<Attachment>; MAX_COLOR_ATTACHMENTS]>,
    pub depth: Option<Attachment>,
    pub stencil: Option<Attachment>,
    pub implicit: Option<ImplicitMultisampling>,
    pub shading_rate: Option<RateAttachment>,
}

/// A fragment shading rate attachment, which is only read.
#[derive(Clone, Debug)]
pub struct RateAttachment {
    pub view: Arc<ImageView>,
    pub texel_size: vk::Extent2D,
}

/// `VK_EXT_multisampled_render_to_single_sampled`: attachments of one sample are rendered to with `samples`.
#[derive(Clone, Copy, Debug)]
pub struct ImplicitMultisampling {
    /// Whether the implicit images still hold the samples of a suspended rendering.
    pub resumes: bool,
    pub samples: u32,
    /// How each aspect goes back into its attachment. It does not if its mode is `NONE`.
    pub depth_mode: vk::ResolveModeFlags,
    pub stencil_mode: vk::ResolveModeFlags,
}

/// Rendering works in place, so every load operation but a clear keeps the contents.
/// A suspended instance stores and does not resolve; a resumed one does not clear.
#[derive(Clone, Debug)]
pub struct Attachment {
    pub view: Arc<ImageView>,
    pub clear: Option<Texel>,
    /// Whether anything may read the contents afterwards.
    pub store: bool,
    pub resolve: Option<Resolve>,
    /// Whether a resolve, or an implicit one, averages sRGB samples as they are stored rather than as light.
    pub skips_transfer_function: bool,
}

#[derive(Clone, Debug)]
pub struct Resolve {
    pub view: Arc<ImageView>,
    pub mode: vk::ResolveModeFlags,
}

/// Clears each of `rects` in each of `attachments`. With multiview, the views replace the rectangles' layers.
#[derive(Debug)]
pub struct ClearAttachments {
    pub attachments: Vec<(AttachmentSlot, Texel)>,
    pub rects: Vec<vk::ClearRect>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttachmentSlot {
    Color(usize),
    Depth,
    Stencil,
}

impl Rendering {
    /// The same rendering, with what `change` makes of each attachment and its aspect, and no implicit images.
    pub fn map(
        &self,
        mut change: impl FnMut(&Attachment, vk::ImageAspectFlags) -> Option<Attachment>,
    ) -> Self {
        let mut map = |attachment: &Option<Attachment>, aspect| change(attachment.as_ref()?, aspect);
        Self {
            colors: self.colors.iter().map(|color| map(color, vk::ImageAspectFlags::COLOR)).collect(),
            depth: map(&self.depth, vk::ImageAspectFlags::DEPTH),
            stencil: map(&self.stencil, vk::ImageAspectFlags::STENCIL),
            implicit: None,
            shading_rate: self.shading_rate.clone(),
            ..*self
        }
    }

    pub fn attachment(&self, slot: AttachmentSlot) -> Option<&Attachment> {
        match slot {
            AttachmentSlot::Color(index) => self.colors.get(index)?.as_ref(),
            AttachmentSlot::Depth => self.depth.as_ref(),
            AttachmentSlot::Stencil => self.stencil.as_ref(),
        }
    }
}

/// The texel of `aspect`'s plane that the words of a `VkClearValue` stand for.
pub fn clear_texel(words: [u32; 4], aspect: vk::ImageAspectFlags) -> Texel {
    match aspect {
        vk::ImageAspectFlags::DEPTH => [words[0], 0, 0, 0],
        vk::ImageAspectFlags::STENCIL => [words[1] & 0xFF, 0, 0, 0],
        _ => words,
    }
}
