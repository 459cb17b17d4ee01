//! Image views.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ash::prelude::VkResult;
use ash::vk;

use super::image_layout::PLANE_ASPECTS;
use super::{Image, ImageDescriptor, Surface, Swizzle, ViewLayout, ViewState, ViewType, YcbcrConversion};
use crate::format::{Encoding, Format, YcbcrPart};

/// What a `VkImageViewCreateInfo` says.
#[derive(Clone, Copy, Debug)]
pub struct ImageViewInfo {
    pub view_type: ViewType,
    pub format: Format,
    pub swizzle: [Swizzle; 4],
    pub range: vk::ImageSubresourceRange,
    pub conversion: Option<YcbcrConversion>,
    /// Counted from the image's first level.
    pub min_lod: f32,
    /// The first slice, and the number of them, that a 3D view has as a storage image.
    pub storage_slices: Option<(u32, u32)>,
}

/// A `VkImageView`.
#[derive(Debug)]
pub struct ImageView {
    pub image: Arc<Image>,
    pub info: ImageViewInfo,
    /// One for each YCbCr part of the format, and then one for the storage slices if they differ.
    _layouts: Box<[ViewLayout]>,
    descriptor: ImageDescriptor,
    storage_descriptor: ImageDescriptor,
    is_destroyed: AtomicBool,
}

impl ImageViewInfo {
    fn surface(
        &self,
        image: &Image,
        part: YcbcrPart,
        aspects: vk::ImageAspectFlags,
        level: u32,
    ) -> Option<Surface> {
        let whole = if self.format.is_compressed() {
            image.decoded_surface(self.format, level)?
        } else if part.format != self.format {
            let stored = image.surface(aspects | PLANE_ASPECTS[part.plane], level)?;
            Surface {
                format: part.format,
                width: (stored.row_bytes() / part.format.bytes()) as u32,
                ..stored
            }
        } else {
            let stored = image.surface(aspects, level)?;
            let is_color = stored.format.aspects() == vk::ImageAspectFlags::COLOR;
            let format = if is_color { self.format } else { stored.format };
            (format.bytes() == stored.format.bytes()).then_some(Surface { format, ..stored })?
        };
        if self.view_type == ViewType::D3 {
            return Some(whole);
        }
        Some(whole.slice_range(self.range.base_array_layer, self.range.layer_count))
            .filter(|part| part.slices > 0)
    }

    /// The decoded texels of an opaque compressed format have an alpha, which must not show.
    fn sampled_swizzle(&self) -> [Swizzle; 4] {
        let opaque = matches!(self.format.info().encoding, Encoding::Compressed { channels: 3, .. });
        self.swizzle.map(|swizzle| if opaque && swizzle == Swizzle::A { Swizzle::One } else { swizzle })
    }
}

impl ImageView {
    /// Fails if the image has no memory, lacks the range, or has texels of another size.
    pub fn new(image: Arc<Image>, info: ImageViewInfo) -> VkResult<Self> {
        let levels_of = |part| {
            let numbers =
                (info.range.base_mip_level..image.info.levels).take(info.range.level_count as usize);
            let levels: Vec<_> = numbers
                .map_while(|level| info.surface(&image, part, info.range.aspect_mask, level))
                .collect();
            if levels.is_empty() { Err(vk::Result::ERROR_UNKNOWN) } else { Ok(levels) }
        };
        let parts = info.format.ycbcr_parts().map(levels_of).collect::<VkResult<Vec<_>>>()?;
        let (levels, base) = (&parts[0], &parts[0][0]);
        let depth = if info.view_type == ViewType::D3 { base.slices } else { 1 };
        let state = ViewState {
            format: if info.conversion.is_some() { info.format } else { base.format },
            conversion: info.conversion,
            view_type: info.view_type,
            swizzle: info.sampled_swizzle(),
            samples: base.samples,
            single_level: levels.len() == 1,
            single_row: base.height == 1,
            power_of_two: [base.width, base.height, depth].into_iter().all(u32::is_power_of_two),
        };
        let min_lod = info.min_lod - info.range.base_mip_level as f32;
        let sliced = info.storage_slices.map(|(first, count)| vec![base.slice_range(first, count)]);
        let sliced = sliced.filter(|level| level[0].slices > 0);
        let layouts: Box<[_]> = parts
            .iter()
            .chain(&sliced)
            .map(|levels| ViewLayout::new(levels, info.view_type, min_lod))
            .collect();
        let (whole, sliced) = layouts.split_at(parts.len());
        let descriptor = ImageDescriptor::new(whole, state);
        let storage_descriptor =
            if sliced.is_empty() { descriptor } else { ImageDescriptor::new(sliced, state) };
        Ok(Self {
            image,
            info,
            descriptor,
            storage_descriptor,
            _layouts: layouts,
            is_destroyed: false.into(),
        })
    }

    /// `vkDestroyImageView`. Stale descriptors may keep the object, but no valid shader writes through it.
    pub fn mark_destroyed(&self) {
        self.is_destroyed.store(true, Ordering::Release);
    }

    pub fn is_destroyed(&self) -> bool {
        self.is_destroyed.load(Ordering::Acquire)
    }

    /// The view's first level and its layers, as an attachment. The view's own aspect mask does not restrict
    /// depth and stencil here, as in Vulkan. `None` if the image lacks the aspect.
    pub fn surface(&self, aspect: vk::ImageAspectFlags) -> Option<Surface> {
        let aspect = if aspect == vk::ImageAspectFlags::COLOR { self.info.range.aspect_mask } else { aspect };
        self.info.surface(
            &self.image,
            self.info.format.ycbcr_parts().next()?,
            aspect,
            self.info.range.base_mip_level,
        )
    }

    /// Whether its texels are the blocks of a compressed image.
    pub fn shows_blocks(&self) -> bool {
        self.image.info.format.is_compressed() && !self.info.format.is_compressed()
    }

    /// Of the view's aspect, or of depth if it has both. Valid while the view lives.
    pub fn descriptor(&self, is_storage: bool) -> ImageDescriptor {
        if is_storage { self.storage_descriptor } else { self.descriptor }
    }
}
