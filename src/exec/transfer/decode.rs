//! Keeps the hidden planes of compressed images in step with their blocks.

use ash::vk;

use super::bands::for_each_band;
use crate::exec::Workers;
use crate::format::Format;
use crate::format::blocks::decode_block;
use crate::resource::{Image, Surface};

/// Decoding a byte of a block takes about as long as copying this many.
const COST: usize = 64;

pub fn decode_range(workers: &Workers, image: &Image, range: &vk::ImageSubresourceRange) {
    // A range of a 3D image covers all its slices.
    let (first, count) =
        if image.is_3d() { (0, u32::MAX) } else { (range.base_array_layer, range.layer_count) };
    for (level, _) in image.levels_in(range) {
        decode_blocks(workers, image, level, [0, 0, first], [u32::MAX, u32::MAX, count]);
    }
}

/// Decodes a box of blocks. It does nothing for an image that is uncompressed, partially resident,
/// destroyed, or in freed memory.
pub fn decode_blocks(workers: &Workers, image: &Image, level: u32, offset: [u32; 3], extent: [u32; 3]) {
    if image.info.format.is_compressed() {
        image.while_live(|| decode_box(workers, image, level, offset, extent));
    }
}

fn decode_box(workers: &Workers, image: &Image, level: u32, offset: [u32; 3], extent: [u32; 3]) {
    for format in image.decodings() {
        let stored = image.surface(vk::ImageAspectFlags::COLOR, level);
        let Some((stored, decoded)) = stored.zip(image.decoded_surface(format, level)) else { continue };
        let [width, height] = format.info().block_extent;
        let first = [offset[0].saturating_mul(width), offset[1].saturating_mul(height), offset[2]];
        decode_surface(
            workers,
            format,
            &stored.window(offset, extent),
            &decoded.window(first, [u32::MAX; 3]),
        );
    }
}

/// Decodes blocks to the same corner of `decoded`. The caller keeps the memory of both alive.
pub(super) fn decode_surface(workers: &Workers, format: Format, blocks: &Surface, decoded: &Surface) {
    let [width, height] = format.info().block_extent;
    let pitch = width as usize * decoded.format.bytes();
    for_each_band(workers, blocks, COST, |rows, slice| {
        let mut texels = [0; _];
        for y in rows {
            // SAFETY: the row is in the surface.
            let row = unsafe { blocks.row(y, slice, 0) };
            for (block, x) in row.chunks_exact(format.bytes()).zip(0..) {
                decode_block(format, block, &mut texels);
                let target = decoded.window([x * width, y * height, slice], [width, height, 1]);
                for (line, source) in
                    (0..target.height).zip(bytemuck::cast_slice::<_, u8>(&texels).chunks(pitch))
                {
                    // SAFETY: the window is in the surface, and only this task has the block's row.
                    let line = unsafe { target.row_mut(line, 0, 0) };
                    line.copy_from_slice(&source[..line.len()]);
                }
            }
        }
    });
}
