//! Commands that move, fill or convert the contents of buffers and images.

use std::sync::Arc;

use ash::vk;

use crate::format::texel::Texel;
use crate::resource::{Buffer, Image};

/// The parts of `source` that go to `target`.
#[derive(Debug)]
pub struct Regions<Source, Target, Region> {
    pub source: Arc<Source>,
    pub target: Arc<Target>,
    pub regions: Vec<Region>,
}

#[derive(Debug)]
pub enum TransferCommand {
    CopyBuffer(Regions<Buffer, Buffer, vk::BufferCopy>),
    CopyBufferToImage(Regions<Buffer, Image, vk::BufferImageCopy>),
    CopyImageToBuffer(Regions<Image, Buffer, vk::BufferImageCopy>),
    CopyImage(Regions<Image, Image, vk::ImageCopy>),
    Blit(Regions<Image, Image, vk::ImageBlit>, vk::Filter),
    Resolve(Regions<Image, Image, vk::ImageCopy>),
    FillBuffer {
        buffer: Arc<Buffer>,
        offset: u64,
        size: u64,
        value: u32,
    },
    UpdateBuffer {
        buffer: Arc<Buffer>,
        offset: u64,
        data: Vec<u8>,
    },
    /// The range has one aspect.
    ClearImage {
        image: Arc<Image>,
        range: vk::ImageSubresourceRange,
        value: Texel,
    },
}
