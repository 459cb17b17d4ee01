//! Copies, resolves and clears regions of images.

use ash::vk;

use super::bands::{band, for_each_band};
use super::decode::decode_blocks;
use super::each_aspect;
use super::fill::fill_surface;
use super::resolve::resolve_surface;
use crate::command::ResolveModes;
use crate::config;
use crate::exec::Workers;
use crate::format::texel::Texel;
use crate::resource::{Buffer, Image, Surface};

/// A box of blocks in one plane and level of an image. The third axis counts slices.
struct Region<'a> {
    image: &'a Image,
    level: u32,
    offset: [u32; 3],
    surface: Surface,
}

impl<'a> Region<'a> {
    /// All that lies from `offset`, in texels, to the end of the subresource.
    fn starting_at(
        image: &'a Image,
        layers: vk::ImageSubresourceLayers,
        offset: vk::Offset3D,
    ) -> Option<Self> {
        let whole = image.surface(layers.aspect_mask, layers.mip_level)?;
        let [block_width, block_height] = whole.format.info().block_extent;
        let (slice, slices) = if image.is_3d() {
            (offset.z as u32, u32::MAX)
        } else {
            (layers.base_array_layer, layers.layer_count)
        };
        let offset = [offset.x as u32 / block_width, offset.y as u32 / block_height, slice];
        Some(Self {
            image,
            level: layers.mip_level,
            offset,
            surface: whole.window(offset, [u32::MAX, u32::MAX, slices]),
        })
    }

    /// Cuts the region to an extent in texels.
    fn with_texels(self, extent: vk::Extent3D) -> Self {
        let [block_width, block_height] = self.surface.format.info().block_extent;
        let slices = if self.image.is_3d() { extent.depth } else { u32::MAX };
        self.with_blocks([extent.width.div_ceil(block_width), extent.height.div_ceil(block_height), slices])
    }

    fn with_blocks(self, extent: [u32; 3]) -> Self {
        Self { surface: self.surface.window([0; 3], extent), ..self }
    }

    /// Where the same blocks lie in a buffer. `None` if they do not fit.
    fn in_buffer(&self, buffer: &Buffer, copy: &vk::BufferImageCopy) -> Option<Surface> {
        let Surface { format, height, slices, .. } = self.surface;
        let [block_width, block_height] = format.info().block_extent;
        let columns = copy.buffer_row_length.max(copy.image_extent.width).div_ceil(block_width);
        let rows = copy.buffer_image_height.max(copy.image_extent.height).div_ceil(block_height);
        let last_row =
            u128::from(slices.checked_sub(1)?) * u128::from(rows) + u128::from(height.checked_sub(1)?);
        let needed =
            last_row * u128::from(columns) * format.bytes() as u128 + self.surface.row_bytes() as u128;
        let (address, available) = buffer.range(copy.buffer_offset, vk::WHOLE_SIZE);
        if needed > available as u128 {
            config::report(format_args!("a copy needs {needed} bytes of a buffer that has {available}"));
            return None;
        }
        Some(Surface::packed(address, format, [columns, rows, slices]).window([0; 3], self.surface.extent()))
    }

    fn write(&self, workers: &Workers, source: &Surface) {
        copy_surface(workers, source, &self.surface);
        decode_blocks(workers, self.image, self.level, self.offset, self.surface.extent());
    }
}

/// Both surfaces have the same extent, and are cut from resources that the command keeps alive.
fn copy_surface(workers: &Workers, source: &Surface, target: &Surface) {
    debug_assert_eq!(source.extent(), target.extent());
    let bytes = source.row_bytes().min(target.row_bytes());
    for_each_band(workers, target, 1, |rows, slice| {
        for sample in 0..source.samples.min(target.samples) {
            for y in rows.clone() {
                // SAFETY: the row lies in both surfaces, and only this task has it.
                unsafe {
                    std::ptr::copy(
                        source.texel(0, y, slice, sample),
                        target.texel(0, y, slice, sample),
                        bytes,
                    )
                };
            }
        }
    });
}

/// Copies the one sample of each texel in `rect` to all those of `target`.
///
/// # Safety
///
/// The memory of both is alive, and nothing else uses those texels meanwhile.
pub unsafe fn replicate(workers: &Workers, source: &Surface, target: &Surface, rect: vk::Rect2D) {
    let target = super::tile(target, rect, 0, source.slices);
    let source = super::tile(source, rect, 0, target.slices).window([0; 3], target.extent());
    let repeated = Surface { samples: target.samples, sample_pitch: 0, ..source };
    copy_surface(workers, &repeated, &target.window([0; 3], source.extent()));
}

fn buffer_regions<'a>(
    image: &'a Image,
    buffer: &Buffer,
    copy: &vk::BufferImageCopy,
) -> Option<(Region<'a>, Surface)> {
    let region =
        Region::starting_at(image, copy.image_subresource, copy.image_offset)?.with_texels(copy.image_extent);
    let linear = region.in_buffer(buffer, copy)?;
    Some((region, linear))
}

pub fn upload(workers: &Workers, source: &Buffer, target: &Image, copy: &vk::BufferImageCopy) {
    if let Some((region, linear)) = buffer_regions(target, source, copy) {
        region.write(workers, &linear);
    }
}

pub fn download(workers: &Workers, source: &Image, target: &Buffer, copy: &vk::BufferImageCopy) {
    if let Some((region, linear)) = buffer_regions(source, target, copy) {
        copy_surface(workers, &region.surface, &linear);
    }
}

/// For each aspect, a source and a target of the same extent.
fn region_pairs<'a>(
    source: &'a Image,
    target: &'a Image,
    copy: &'a vk::ImageCopy,
) -> impl Iterator<Item = (Surface, Region<'a>)> {
    let (from, to) = (copy.src_subresource, copy.dst_subresource);
    each_aspect(from.aspect_mask).zip(each_aspect(to.aspect_mask)).filter_map(
        move |(from_aspect, to_aspect)| {
            let from = Region::starting_at(source, from.aspect_mask(from_aspect), copy.src_offset)?
                .with_texels(copy.extent);
            let to = Region::starting_at(target, to.aspect_mask(to_aspect), copy.dst_offset)?;
            let to = to.with_blocks(from.surface.extent());
            Some((from.with_blocks(to.surface.extent()).surface, to))
        },
    )
}

pub fn copy(workers: &Workers, source: &Image, target: &Image, copy: &vk::ImageCopy) {
    region_pairs(source, target, copy).for_each(|(from, to)| to.write(workers, &from));
}

pub fn resolve(
    workers: &Workers,
    source: &Image,
    target: &Image,
    copy: &vk::ImageCopy,
    modes: Option<ResolveModes>,
) {
    for (from, Region { surface: to, .. }) in region_pairs(source, target, copy) {
        let mode = match modes {
            Some(modes) if from.format.has_stencil() => modes.stencil,
            Some(modes) => modes.color_or_depth,
            None if from.format.is_integer() => vk::ResolveModeFlags::SAMPLE_ZERO,
            None => vk::ResolveModeFlags::AVERAGE,
        };
        for_each_band(workers, &from, 1, |rows, slice| {
            // SAFETY: the command keeps both images alive, and only this task has the band.
            unsafe { resolve_surface(&band(&from, &rows, slice), &band(&to, &rows, slice), mode) };
        });
    }
}

pub fn clear(workers: &Workers, image: &Image, range: &vk::ImageSubresourceRange, value: Texel) {
    for (_, level) in image.levels_in(range) {
        let surface =
            if image.is_3d() { level } else { level.slice_range(range.base_array_layer, range.layer_count) };
        for_each_band(workers, &surface, 1, |rows, slice| {
            // SAFETY: the command keeps the image alive, and only this task has the band.
            unsafe { fill_surface(&band(&surface, &rows, slice), value) };
        });
    }
}
