//! Runs transfer commands, and clears and resolves tiles for the renderer.
//!
//! Each region becomes a [`Surface`] cut to its resource, so none reaches outside it. What depends on the
//! application is only that regions do not overlap, and that other queues leave them alone.

mod bands;
mod blit;
mod buffers;
mod decode;
mod fill;
mod images;
mod indirect;
mod resolve;

pub use decode::decode_range;
pub use fill::fill;
pub use images::replicate;
pub use resolve::{resolve, resolve_target};

use ash::vk;

use super::Workers;
use crate::command::TransferCommand;
use crate::resource::Surface;

pub fn execute(command: &TransferCommand, workers: &Workers) {
    use TransferCommand::*;
    match command {
        CopyBuffer(it) => {
            it.regions.iter().for_each(|region| buffers::copy(workers, &it.source, &it.target, region))
        }
        CopyBufferToImage(it) => {
            it.regions.iter().for_each(|region| images::upload(workers, &it.source, &it.target, region));
        }
        CopyImageToBuffer(it) => {
            it.regions.iter().for_each(|region| images::download(workers, &it.source, &it.target, region));
        }
        CopyImage(it) => {
            it.regions.iter().for_each(|region| images::copy(workers, &it.source, &it.target, region))
        }
        Resolve(it, modes) => it
            .regions
            .iter()
            .for_each(|region| images::resolve(workers, &it.source, &it.target, region, *modes)),
        Blit(it, filter) => {
            it.regions.iter().for_each(|region| blit::blit(workers, &it.source, &it.target, region, *filter));
        }
        CopyIndirect(copies) => indirect::copy(workers, copies),
        Decode(image, range) => decode_range(workers, image, range),
        FillBuffer { buffer, offset, size, value } => buffers::fill(workers, buffer, *offset, *size, *value),
        UpdateBuffer { buffer, offset, data } => buffers::update(buffer, *offset, data),
        ClearImage { image, range, value } => images::clear(workers, image, range, *value),
    }
}

/// The part of a rectangle, in some slices, that lies in `surface`.
fn tile(surface: &Surface, rect: vk::Rect2D, first_slice: u32, slices: u32) -> Surface {
    let vk::Rect2D { offset, extent } = rect;
    surface.window([offset.x as u32, offset.y as u32, first_slice], [extent.width, extent.height, slices])
}

/// Each aspect of a mask.
fn each_aspect(mask: vk::ImageAspectFlags) -> impl Iterator<Item = vk::ImageAspectFlags> {
    (0..8).map(|bit| vk::ImageAspectFlags::from_raw(1 << bit)).filter(move |&aspect| mask.contains(aspect))
}
