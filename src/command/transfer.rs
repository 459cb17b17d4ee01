//! Commands that move, fill or convert the contents of buffers and images.

use std::sync::Arc;

use ash::vk;

use super::BufferRange;
use crate::format::texel::Texel;
use crate::resource::{AddressTable, Buffer, Image};

/// The parts of `source` that go to `target`.
#[derive(Debug)]
pub struct Regions<Source, Target, Region> {
    pub source: Arc<Source>,
    pub target: Arc<Target>,
    pub regions: Vec<Region>,
}

#[derive(Clone, Copy, Debug)]
pub struct ResolveModes {
    pub color_or_depth: vk::ResolveModeFlags,
    pub stencil: vk::ResolveModeFlags,
    pub skips_transfer_function: bool,
}

/// Copies whose addresses and sizes are read from a buffer when they run.
#[derive(Debug)]
pub struct IndirectCopies {
    pub addresses: Arc<AddressTable>,
    pub arguments: BufferRange,
    pub stride: u64,
    pub count: u32,
    /// With the subresource of each copy. Without an image, the targets are addresses too.
    pub image: Option<(Arc<Image>, Vec<vk::ImageSubresourceLayers>)>,
}

#[derive(Debug)]
pub enum TransferCommand {
    CopyBuffer(Regions<Buffer, Buffer, vk::BufferCopy>),
    CopyBufferToImage(Regions<Buffer, Image, vk::BufferImageCopy>),
    CopyImageToBuffer(Regions<Image, Buffer, vk::BufferImageCopy>),
    CopyImage(Regions<Image, Image, vk::ImageCopy>),
    Blit(Regions<Image, Image, vk::ImageBlit>, vk::Filter),
    Resolve(Regions<Image, Image, vk::ImageCopy>, Option<ResolveModes>),
    CopyIndirect(Box<IndirectCopies>),
    /// Brings the decoded texels of a compressed image in step with blocks that no command wrote.
    Decode(Arc<Image>, vk::ImageSubresourceRange),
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
