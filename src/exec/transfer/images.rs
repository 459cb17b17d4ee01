//! Copies, resolves and clears regions of images.

use ash::vk;

use super::bands::{band, for_each_band};
use super::decode::decode_blocks;
use super::each_aspect;
use super::fill::fill_surface;
use super::resolve::{resolve_surface, resolve_target};
use crate::command::ResolveModes;
use crate::config;
use crate::exec::Workers;
use crate::format::texel::Texel;
use crate::resource::{Buffer, Image, Piece, Surface, Texels, holes};

/// A box of blocks in one plane and level of an image. The third axis counts slices.
struct Region<'a> {
    image: &'a Image,
    level: u32,
    offset: [u32; 3],
    texels: Texels,
}

impl<'a> Region<'a> {
    /// All that lies from `offset`, in texels, to the end of the subresource.
    fn starting_at(
        image: &'a Image,
        layers: vk::ImageSubresourceLayers,
        offset: vk::Offset3D,
    ) -> Option<Self> {
        let whole = image.texels(layers.aspect_mask, layers.mip_level)?;
        let [block_width, block_height] = whole.outline().format.info().block_extent;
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
            texels: whole.window(offset, [u32::MAX, u32::MAX, slices]),
        })
    }

    /// Cuts the region to an extent in texels.
    fn with_texels(self, extent: vk::Extent3D) -> Self {
        let [block_width, block_height] = self.texels.outline().format.info().block_extent;
        let slices = if self.image.is_3d() { extent.depth } else { u32::MAX };
        self.with_blocks([extent.width.div_ceil(block_width), extent.height.div_ceil(block_height), slices])
    }

    fn with_blocks(self, extent: [u32; 3]) -> Self {
        Self { texels: self.texels.window([0; 3], extent), ..self }
    }

    /// Where the same blocks lie in a buffer. `None` if they do not fit.
    fn in_buffer(&self, buffer: &Buffer, copy: &vk::BufferImageCopy) -> Option<Surface> {
        let Surface { format, height, slices, .. } = *self.texels.outline();
        let [block_width, block_height] = format.info().block_extent;
        let columns = copy.buffer_row_length.max(copy.image_extent.width).div_ceil(block_width);
        let rows = copy.buffer_image_height.max(copy.image_extent.height).div_ceil(block_height);
        let last_row =
            u128::from(slices.checked_sub(1)?) * u128::from(rows) + u128::from(height.checked_sub(1)?);
        let needed = last_row * u128::from(columns) * format.bytes() as u128
            + self.texels.outline().row_bytes() as u128;
        let (address, available) = buffer.range(copy.buffer_offset, vk::WHOLE_SIZE);
        if needed > available as u128 {
            config::report(format_args!("a copy needs {needed} bytes of a buffer that has {available}"));
            return None;
        }
        Some(Surface::packed(address, format, [columns, rows, slices]).window([0; 3], self.texels.extent()))
    }

    fn write(&self, workers: &Workers, source: &Texels) {
        copy_texels(workers, source, &self.texels);
        decode_blocks(workers, self.image, self.level, self.offset, self.texels.extent());
    }
}

/// Shares the pieces of `target` that can be written among the workers. The command keeps its image alive.
pub(super) fn for_each_bound(workers: &Workers, target: &Texels, task: impl Fn(&Piece) + Sync) {
    /// So that a huge image with few blocks bound does not make as many tasks as it has tiles.
    const MOST_TASKS: usize = 4096;
    let count = target.piece_count();
    let share = count.div_ceil(MOST_TASKS).max(1);
    workers.for_each_index(count.div_ceil(share), |_, index| {
        // SAFETY: the caller's promise, and the indices are below the count.
        let pieces =
            (index * share..count.min((index + 1) * share)).map(|index| unsafe { target.piece(index) });
        pieces.filter(|piece| piece.is_bound).for_each(|piece| task(&piece));
    });
}

/// Calls `task(from, to)` for row-linear parts of two boxes of the same extent, wherever the target can be written.
fn for_each_pair(
    workers: &Workers,
    source: &Texels,
    target: &Texels,
    task: impl Fn(&Surface, &Surface) + Sync,
) {
    debug_assert_eq!(source.extent(), target.extent());
    for_each_bound(workers, target, |to| {
        // SAFETY: the command keeps the source alive.
        for from in unsafe { source.at(to).pieces() } {
            task(&from.surface, &to.surface.window(from.offset, from.surface.extent()));
        }
    });
}

pub(super) fn copy_texels(workers: &Workers, source: &Texels, target: &Texels) {
    for_each_pair(workers, source, target, |from, to| copy_surface(workers, from, to));
}

/// Both surfaces have the same extent, and are cut from resources that the command keeps alive.
fn copy_surface(workers: &Workers, source: &Surface, target: &Surface) {
    debug_assert_eq!(source.extent(), target.extent());
    let bytes = source.row_bytes().min(target.row_bytes());
    let has_holes = holes::may_surround(target.address);
    for_each_band(workers, target, 1, |rows, slice| {
        for sample in 0..source.samples.min(target.samples) {
            for y in rows.clone() {
                let [from, to] = [source, target].map(|surface| surface.texel(0, y, slice, sample));
                // SAFETY: the row lies in both surfaces, and only this task has it.
                unsafe {
                    if has_holes { holes::copy(from, to, bytes) } else { std::ptr::copy(from, to, bytes) }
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
pub unsafe fn replicate(workers: &Workers, source: &Texels, target: &Surface, rect: vk::Rect2D) {
    let target = super::tile(target, rect, 0, source.outline().slices);
    let source = source.window([rect.offset.x as u32, rect.offset.y as u32, 0], target.extent());
    for_each_pair(workers, &source, &target.window([0; 3], source.extent()).into(), |from, to| {
        copy_surface(workers, &Surface { samples: to.samples, sample_pitch: 0, ..*from }, to);
    });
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
        region.write(workers, &linear.into());
    }
}

pub fn download(workers: &Workers, source: &Image, target: &Buffer, copy: &vk::BufferImageCopy) {
    if let Some((region, linear)) = buffer_regions(source, target, copy) {
        copy_texels(workers, &region.texels, &linear.into());
    }
}

/// For each aspect, a source and a target of the same extent.
fn region_pairs<'a>(
    source: &'a Image,
    target: &'a Image,
    copy: &'a vk::ImageCopy,
) -> impl Iterator<Item = (Texels, Region<'a>)> {
    let (from, to) = (copy.src_subresource, copy.dst_subresource);
    each_aspect(from.aspect_mask).zip(each_aspect(to.aspect_mask)).filter_map(
        move |(from_aspect, to_aspect)| {
            let from = Region::starting_at(source, from.aspect_mask(from_aspect), copy.src_offset)?
                .with_texels(copy.extent);
            let to = Region::starting_at(target, to.aspect_mask(to_aspect), copy.dst_offset)?;
            let to = to.with_blocks(from.texels.extent());
            Some((from.with_blocks(to.texels.extent()).texels, to))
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
    for (from, Region { texels: to, .. }) in region_pairs(source, target, copy) {
        let format = from.outline().format;
        let mode = match modes {
            Some(modes) if format.has_stencil() => modes.stencil,
            Some(modes) => modes.color_or_depth,
            None if format.is_integer() => vk::ResolveModeFlags::SAMPLE_ZERO,
            None => vk::ResolveModeFlags::AVERAGE,
        };
        for_each_pair(workers, &from, &to, |from, to| {
            let to = resolve_target(*to, modes.is_some_and(|modes| modes.skips_transfer_function));
            for_each_band(workers, from, 1, |rows, slice| {
                // SAFETY: the command keeps both images alive, and only this task has the band.
                unsafe { resolve_surface(&band(from, &rows, slice), &band(&to, &rows, slice), mode) };
            });
        });
    }
}

pub fn clear(workers: &Workers, image: &Image, range: &vk::ImageSubresourceRange, value: Texel) {
    for (_, level) in image.levels_in(range) {
        let texels =
            if image.is_3d() { level } else { level.slice_range(range.base_array_layer, range.layer_count) };
        for_each_bound(workers, &texels, |Piece { surface, .. }| {
            for_each_band(workers, surface, 1, |rows, slice| {
                // SAFETY: the command keeps the image alive, and only this task has the band.
                unsafe { fill_surface(&band(surface, &rows, slice), value) };
            });
        });
    }
}
