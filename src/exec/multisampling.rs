//! Multisampled rendering to single-sampled attachments, as ordinary renderings to implicit images that resolve.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::Workers;
use super::render::Renderer;
use super::transfer::replicate;
use crate::command::{Attachment, ImplicitMultisampling, Rendering, Resolve};
use crate::config::Failure;
use crate::resource::{Image, ImageInfo, ImageView, ImageViewInfo, Memory, Surface, Swizzle, ViewType};

#[derive(Default)]
pub struct ImplicitImages {
    /// Those of the latest rendering that had any, since the next frame is likely to need the same.
    views: Vec<Arc<ImageView>>,
    /// How the current rendering goes on after it has been resolved midway.
    resumption: Option<Arc<Rendering>>,
}

impl ImplicitImages {
    pub fn begin(&mut self, renderer: &mut Renderer, workers: &Workers, rendering: &Arc<Rendering>) {
        self.resumption = None;
        let Some(implicit) = rendering.implicit else { return renderer.begin(rendering) };
        let single_sampled = |attachment: &Attachment, aspect| {
            attachment.view.texels(aspect).filter(|it| it.outline().samples == 1)
        };
        // Input attachments read the single-sampled images, so those are cleared too.
        renderer.begin(&Arc::new(rendering.map(|attachment, aspect| {
            let is_cleared = attachment.clear.is_some() && single_sampled(attachment, aspect).is_some();
            is_cleared.then(|| Attachment { store: true, resolve: None, ..attachment.clone() })
        })));
        renderer.end();

        let mut spare = std::mem::take(&mut self.views);
        let lowered = rendering.map(|attachment, aspect| {
            let Some(own) = single_sampled(attachment, aspect) else {
                // What an ordinary attachment holds must outlast a barrier too.
                return Some(Attachment { store: true, ..attachment.clone() });
            };
            let view = reuse_or_make(&mut spare, image_info(rendering, own.outline(), implicit.samples));
            if attachment.clear.is_none() && !implicit.resumes {
                // SAFETY: the command keeps its attachment alive, and nothing else knows the implicit image.
                unsafe { replicate(workers, &own, &view.surface(aspect)?, rendering.area) };
            }
            self.views.push(view.clone());
            let mode = resolve_mode(implicit, own.outline(), aspect);
            let resolve = (!mode.is_empty()).then(|| Resolve { view: attachment.view.clone(), mode });
            Some(Attachment { view, store: true, resolve, ..*attachment })
        });
        self.resumption = Some(Arc::new(
            lowered.map(|attachment, _| Some(Attachment { clear: None, ..attachment.clone() })),
        ));
        renderer.begin(&Arc::new(lowered));
    }

    /// Finishes all draws and clears so far, and lets input attachments see them. No sample is lost.
    pub fn flush(&self, renderer: &mut Renderer) {
        match &self.resumption {
            Some(resumption) => renderer.begin(resumption),
            None => renderer.flush(),
        }
    }

    pub fn end(&mut self, renderer: &mut Renderer) {
        renderer.end();
        self.resumption = None;
    }
}

fn resolve_mode(
    implicit: ImplicitMultisampling,
    own: &Surface,
    aspect: vk::ImageAspectFlags,
) -> vk::ResolveModeFlags {
    match aspect {
        vk::ImageAspectFlags::DEPTH => implicit.depth_mode,
        vk::ImageAspectFlags::STENCIL => implicit.stencil_mode,
        _ if own.format.is_integer() => vk::ResolveModeFlags::SAMPLE_ZERO,
        _ => vk::ResolveModeFlags::AVERAGE,
    }
}

/// Of an image for one aspect, which reaches as far as the rendering does into its attachment.
fn image_info(rendering: &Rendering, own: &Surface, samples: u32) -> ImageInfo {
    let vk::Rect2D { offset, extent } = rendering.area;
    let reach = |start: i32, length: u32, whole: u32| length.saturating_add_signed(start).min(whole).max(1);
    let layers = rendering.view_mask.checked_ilog2().map_or(rendering.layers, |last| last + 1);
    ImageInfo {
        image_type: vk::ImageType::TYPE_2D,
        format: own.format,
        extent: vk::Extent3D {
            width: reach(offset.x, extent.width, own.width),
            height: reach(offset.y, extent.height, own.height),
            depth: 1,
        },
        levels: 1,
        layers: reach(0, layers, own.slices),
        samples,
        tiling: vk::ImageTiling::OPTIMAL,
        usage: vk::ImageUsageFlags::TRANSIENT_ATTACHMENT,
        flags: vk::ImageCreateFlags::empty(),
        in_host_memory: false,
    }
}

fn reuse_or_make(spare: &mut Vec<Arc<ImageView>>, info: ImageInfo) -> Arc<ImageView> {
    let shape = |info: &ImageInfo| (info.format, info.extent, info.layers, info.samples);
    match spare.iter().position(|view| shape(&view.image.info) == shape(&info)) {
        // In order, so that a resumed rendering gets each attachment's image back.
        Some(index) => spare.remove(index),
        None => Arc::new(make(info).unwrap_or_else(|_| Failure::OutOfMemory.raise())),
    }
}

fn make(info: ImageInfo) -> VkResult<ImageView> {
    let image = Image::new(info)?;
    image.bind(Arc::new(Memory::allocate(image.size())?), 0)?;
    let range = vk::ImageSubresourceRange::default().aspect_mask(info.format.aspects());
    let view = ImageViewInfo {
        view_type: ViewType::D2Array,
        format: info.format,
        swizzle: Swizzle::IDENTITY,
        range: range.level_count(1).layer_count(info.layers),
        conversion: None,
        min_lod: 0.0,
        storage_slices: None,
    };
    ImageView::new(Arc::new(image), view)
}
