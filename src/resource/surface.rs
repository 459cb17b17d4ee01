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
        // A copy of one slice may give any height for its buffer.
        let slice_pitch = row_pitch.saturating_mul(height as usize);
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

    /// The part of a box that lies in the surface. The third axis counts slices.
    pub fn window(self, offset: [u32; 3], extent: [u32; 3]) -> Self {
        let whole = self.extent();
        let [x, y, slice] = [0, 1, 2].map(|axis| offset[axis].min(whole[axis]));
        Self {
            address: self.texel(x, y, slice, 0),
            width: extent[0].min(self.width - x),
            height: extent[1].min(self.height - y),
            slices: extent[2].min(self.slices - slice),
            ..self
        }
    }

    pub fn extent(&self) -> [u32; 3] {
        [self.width, self.height, self.slices]
    }

    fn has_row(&self, y: u32, slice: u32, sample: u32) -> bool {
        y < self.height && slice < self.slices && sample < self.samples
    }

    pub fn row_bytes(&self) -> usize {
        self.width as usize * self.format.bytes()
    }

    /// # Safety
    ///
    /// The row is in the surface, whose memory is alive, and nothing writes to it while the slice is in use.
    #[inline]
    pub unsafe fn row<'a>(&self, y: u32, slice: u32, sample: u32) -> &'a [u8] {
        debug_assert!(self.has_row(y, slice, sample), "{:?} is outside {self:?}", [y, slice, sample]);
        // SAFETY: the caller's contract.
        unsafe { std::slice::from_raw_parts(self.texel(0, y, slice, sample), self.row_bytes()) }
    }

    /// # Safety
    ///
    /// The row is in the surface, whose memory is alive, and nothing else uses it while the slice is in use.
    #[inline]
    pub unsafe fn row_mut<'a>(&self, y: u32, slice: u32, sample: u32) -> &'a mut [u8] {
        debug_assert!(self.has_row(y, slice, sample), "{:?} is outside {self:?}", [y, slice, sample]);
        // SAFETY: the caller's contract.
        unsafe { std::slice::from_raw_parts_mut(self.texel(0, y, slice, sample), self.row_bytes()) }
    }
}
