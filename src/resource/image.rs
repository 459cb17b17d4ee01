//! Images: row-linear planes, one for each aspect.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::image_layout::{ImageLayout, MAX_PLANE_BYTES, PlaneLayout};
use super::memory::MemoryBinding;
use super::{ImageInfo, Memory, Surface};
use crate::format::Format;

/// A `VkImage`.
#[derive(Debug)]
pub struct Image {
    pub info: ImageInfo,
    pub layout: ImageLayout,
    binding: MemoryBinding,
}

impl Image {
    pub fn new(info: ImageInfo) -> VkResult<Self> {
        let layout = info.layout();
        if layout.planes.iter().any(|plane| plane.size > MAX_PLANE_BYTES) {
            return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
        }
        Ok(Self { info, layout, binding: MemoryBinding::default() })
    }

    /// The bytes of memory that it needs.
    pub fn size(&self) -> u64 {
        self.layout.size
    }

    pub fn bind(&self, memory: Arc<Memory>, offset: u64) -> VkResult<()> {
        self.binding.bind(memory, offset, self.size())
    }

    /// Every slice of a level of the first plane among `aspects`, as stored. `None` if there is no such
    /// plane or level, or no memory.
    pub fn surface(&self, aspects: vk::ImageAspectFlags, level: u32) -> Option<Surface> {
        let plane = self.layout.planes.iter().find(|plane| plane.aspect.intersects(aspects))?;
        self.plane_surface(plane, plane.format, level)
    }

    /// The compressed formats that the image keeps decoded texels for.
    pub fn decodings(&self) -> impl Iterator<Item = Format> {
        self.hidden_planes().map(|plane| plane.format)
    }

    /// The texels of a compressed image's level, decoded as the compressed `format`.
    pub fn decoded_surface(&self, format: Format, level: u32) -> Option<Surface> {
        let exact = self.hidden_planes().find(|plane| plane.format == format);
        let plane = exact.or_else(|| self.hidden_planes().next())?;
        let decoded = format.decoded();
        self.plane_surface(plane, decoded, level)
            .filter(|_| decoded.bytes() == plane.format.decoded().bytes())
    }

    fn hidden_planes(&self) -> impl Iterator<Item = &PlaneLayout> {
        self.layout.planes.iter().filter(|plane| plane.aspect.is_empty())
    }

    fn plane_surface(&self, plane: &PlaneLayout, format: Format, level: u32) -> Option<Surface> {
        let level = plane.levels.get(level as usize)?;
        let [width, height, slices] = level.extent;
        Some(Surface {
            address: self.binding.address()?.wrapping_add(level.offset as usize),
            format,
            width,
            height,
            slices,
            samples: self.info.samples,
            row_pitch: level.row_pitch as usize,
            slice_pitch: level.slice_pitch as usize,
            sample_pitch: level.sample_pitch as usize,
        })
    }
}
