//! A raw view of the texels of one plane and level.

use crate::format::Format;

/// Rows of texels, or of compressed blocks. It does not keep its memory alive.
///
/// An image's surfaces have room for an even width and height.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Surface {
    pub address: *mut u8,
    /// Has a single aspect.
    pub format: Format,
    /// In blocks, if the format has them.
    pub width: u32,
    pub height: u32,
    /// Array layers, or depth.
    pub slices: u32,
    pub samples: u32,
    pub row_pitch: usize,
    pub slice_pitch: usize,
    pub sample_pitch: usize,
}

// SAFETY: a surface only describes memory. Whoever dereferences its address orders the access.
unsafe impl Send for Surface {}
// SAFETY: as for `Send`.
unsafe impl Sync for Surface {}

impl Surface {
    /// Single-sampled texels with no gap between rows or slices.
    pub fn packed(address: *mut u8, format: Format, [width, height, slices]: [u32; 3]) -> Self {
        let row_pitch = width as usize * format.bytes();
        let slice_pitch = row_pitch * height as usize;
        Self {
            address,
            format,
            width,
            height,
            slices,
            samples: 1,
            row_pitch,
            slice_pitch,
            sample_pitch: slice_pitch,
        }
    }

    /// The address of a texel's sample.
    pub fn texel(&self, x: u32, y: u32, slice: u32, sample: u32) -> *mut u8 {
        self.address.wrapping_add(
            x as usize * self.format.bytes()
                + y as usize * self.row_pitch
                + slice as usize * self.slice_pitch
                + sample as usize * self.sample_pitch,
        )
    }

    /// At most `count` slices, from `first` on.
    pub fn slice_range(self, first: u32, count: u32) -> Self {
        let first = first.min(self.slices);
        Self { address: self.texel(0, 0, first, 0), slices: count.min(self.slices - first), ..self }
    }
}
