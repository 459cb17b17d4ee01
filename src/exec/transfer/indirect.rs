//! Copies whose arguments lie in a buffer. Arguments outside it copy nothing.

use ash::vk;

use super::{buffers, images};
use crate::command::IndirectCopies;
use crate::exec::Workers;
use crate::resource::{Image, interrupt};

pub fn copy(workers: &Workers, copies: &IndirectCopies) {
    for index in 0..copies.count {
        interrupt::check();
        let at = copies.stride.saturating_mul(index.into());
        let copied = match &copies.image {
            None => to_memory(workers, copies, at),
            Some((image, layers)) => {
                layers.get(index as usize).and_then(|&it| to_image(workers, copies, at, image, it))
            }
        };
        if copied.is_none() {
            break;
        }
    }
}

/// Runs a `VkCopyMemoryIndirectCommandKHR`.
fn to_memory(workers: &Workers, copies: &IndirectCopies, at: u64) -> Option<()> {
    let [from, to, size]: [u64; 3] = copies.arguments.read(at)?;
    let [(source, src_offset), (target, dst_offset)] =
        [from, to].map(|address| copies.addresses.locate(address));
    buffers::copy(workers, &source, &target, &vk::BufferCopy { src_offset, dst_offset, size });
    Some(())
}

/// Runs a `VkCopyMemoryToImageIndirectCommandKHR`, whose own subresource only repeats the recorded one.
fn to_image(
    workers: &Workers,
    copies: &IndirectCopies,
    at: u64,
    image: &Image,
    layers: vk::ImageSubresourceLayers,
) -> Option<()> {
    let words: [u32; 14] = copies.arguments.read(at)?;
    let [low, high, buffer_row_length, buffer_image_height, _, _, _, _, x, y, _, width, height, _] = words;
    let (source, buffer_offset) = copies.addresses.locate(u64::from(high) << 32 | u64::from(low));
    // These copies give the slices of a 3D image as layers.
    let region = vk::BufferImageCopy {
        buffer_offset,
        buffer_row_length,
        buffer_image_height,
        image_subresource: layers,
        image_offset: vk::Offset3D { x: x as i32, y: y as i32, z: layers.base_array_layer as i32 },
        image_extent: vk::Extent3D { width, height, depth: layers.layer_count },
    };
    images::upload(workers, &source, image, &region);
    Some(())
}
