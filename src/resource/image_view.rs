//! Image views.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ash::prelude::VkResult;
use ash::vk;

use super::image_layout::PLANE_ASPECTS;
use super::{
    Image, ImageDescriptor, Storage, Surface, Swizzle, Texels, ViewLayout, ViewState, ViewTiles, ViewType,
    YcbcrConversion,
};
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
    /// One for each of those, if the image is partially resident.
    _tiles: Box<[ViewTiles]>,
    descriptor: ImageDescriptor,
    storage_descriptor: ImageDescriptor,
    is_destroyed: AtomicBool,
}

impl ImageViewInfo {
    fn texels(
        &self,
        image: &Image,
        part: YcbcrPart,
        aspects: vk::ImageAspectFlags,
        level: u32,
    ) -> Option<Texels> {
        let whole = if self.format.is_compressed() && image.info.is_tiled() {
            let stored = image.texels(aspects, level)?;
            let shape = |format: Format| (format.bytes(), format.info().block_extent);
            (shape(self.format) == shape(stored.outline().format))
                .then(|| stored.decoded_as(self.format, image.info.level_extent(level)))?
        } else if self.format.is_compressed() {
            image.decoded_surface(self.format, level)?.into()
        } else if part.format != self.format {
            let stored = image.texels(aspects | PLANE_ASPECTS[part.plane], level)?;
            stored
                .outline()
                .format
                .bytes()
                .is_multiple_of(part.format.bytes())
                .then(|| stored.with_format(part.format))?
        } else {
            let stored = image.texels(aspects, level)?;
            let own = stored.outline().format;
            let format = if own.aspects() == vk::ImageAspectFlags::COLOR { self.format } else { own };
            (format.bytes() == own.bytes()).then(|| stored.with_format(format))?
        };
        if self.view_type == ViewType::D3 {
            return Some(whole);
        }
        Some(whole.slice_range(self.range.base_array_layer, self.range.layer_count))
            .filter(|part| part.outline().slices > 0)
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
            let levels: Vec<_> =
                numbers.map_while(|level| info.texels(&image, part, info.range.aspect_mask, level)).collect();
            if levels.is_empty() { Err(vk::Result::ERROR_UNKNOWN) } else { Ok(levels) }
        };
        let parts = info.format.ycbcr_parts().map(levels_of).collect::<VkResult<Vec<_>>>()?;
        let (levels, base) = (&parts[0], parts[0][0].outline());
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
            storage: match image.info.is_tiled() {
                true => Storage::Tiles(if info.format.is_compressed() { info.format } else { base.format }),
                false => Storage::Rows,
            },
        };
        let min_lod = info.min_lod - info.range.base_mip_level as f32;
        let sliced = info.storage_slices.map(|(first, count)| vec![levels[0].slice_range(first, count)]);
        let sliced = sliced.filter(|level| level[0].outline().slices > 0);
        let tiles: Box<[_]> =
            parts.iter().chain(&sliced).filter_map(|levels| ViewTiles::new(levels)).collect();
        let layout_of = |(index, levels): (usize, &Vec<Texels>)| {
            let outlines: Vec<_> = levels.iter().map(|level| *level.outline()).collect();
            let sparse = tiles.get(index).map_or(0, |tiles| std::ptr::from_ref(tiles) as u64);
            ViewLayout { sparse, ..ViewLayout::new(&outlines, info.view_type, min_lod) }
        };
        let layouts: Box<[_]> = parts.iter().chain(&sliced).enumerate().map(layout_of).collect();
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
            _tiles: tiles,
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
    pub fn texels(&self, aspect: vk::ImageAspectFlags) -> Option<Texels> {
        let aspect = if aspect == vk::ImageAspectFlags::COLOR { self.info.range.aspect_mask } else { aspect };
        let part = self.info.format.ycbcr_parts().next()?;
        let texels = self.info.texels(&self.image, part, aspect, self.info.range.base_mip_level)?;
        // Only a sampler decodes tiles.
        (texels.rows().is_some() || !self.info.format.is_compressed()).then_some(texels)
    }

    /// As [`Self::texels`], but `None` for a partially resident image too.
    pub fn surface(&self, aspect: vk::ImageAspectFlags) -> Option<Surface> {
        self.texels(aspect)?.rows()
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
