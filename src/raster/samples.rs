//! Where a pixel's samples lie, and which of them a draw may cover.

use super::{Quad, SUBPIXELS};

pub const MAX_SAMPLES: usize = 16;

/// A place in a pixel, in sixteenths from its corner.
pub type SampleLocation = [u8; 2];

/// The specification's standard locations, by the logarithm of the count.
#[rustfmt::skip]
const STANDARD: [[u64; 2]; 5] = [
    pack(&[[8, 8]]),
    pack(&[[12, 12], [4, 4]]),
    pack(&[[6, 2], [14, 6], [2, 10], [10, 14]]),
    pack(&[[9, 5], [7, 11], [13, 9], [5, 3], [3, 13], [1, 7], [11, 15], [15, 1]]),
    pack(&[
        [9, 9], [7, 5], [5, 10], [12, 7], [3, 6], [10, 13], [13, 11], [11, 3],
        [6, 14], [8, 1], [4, 2], [2, 12], [0, 8], [15, 4], [14, 15], [1, 0],
    ]),
];

const fn pack(locations: &[SampleLocation]) -> [u64; 2] {
    let (mut packed, mut sample) = ([0; 2], 0);
    while sample < locations.len() {
        packed[0] |= (locations[sample][0] as u64) << (4 * sample);
        packed[1] |= (locations[sample][1] as u64) << (4 * sample);
        sample += 1;
    }
    packed
}

#[derive(Clone, Copy, Debug)]
pub struct SamplePattern {
    pub count: usize,
    /// For each axis, the locations: four bits for each sample.
    pub(super) packed: [u64; 2],
    /// The sample mask, with a bit for each sample.
    pub(super) enabled: u32,
    /// The same in the form of [`Quad::coverage`]. If that is too short for it, the mask is applied later.
    pub mask: u32,
}

impl SamplePattern {
    /// `count` is a power of two, and at most [`MAX_SAMPLES`].
    pub fn new(count: u32, locations: Option<&[SampleLocation; MAX_SAMPLES]>, sample_mask: u32) -> Self {
        let packed = locations.map_or(STANDARD[count.ilog2() as usize], |all| pack(&all[..count as usize]));
        let enabled = sample_mask & ((1 << count) - 1);
        let mask = match count as usize {
            ..=Quad::SAMPLES => {
                (0..count).map(|sample| ((enabled >> sample & 1) * 0xf) << (4 * sample)).sum()
            }
            _ => u32::MAX,
        };
        Self { count: count as usize, packed, enabled, mask }
    }

    /// In sub-pixels from the pixel's corner.
    #[inline(always)]
    pub(super) fn offset(&self, sample: usize) -> [i32; 2] {
        let along = |locations: u64| (locations >> (4 * sample)) as i32 & 0xf;
        [along(self.packed[0]) * (SUBPIXELS / 16), along(self.packed[1]) * (SUBPIXELS / 16)]
    }

    /// In pixels from the pixel's corner.
    pub fn position(&self, sample: usize) -> [f32; 2] {
        self.offset(sample).map(|at| at as f32 / SUBPIXELS as f32)
    }

    pub fn positions(&self) -> [[f32; 2]; MAX_SAMPLES] {
        let mut positions = [[0.0; 2]; _];
        for (sample, position) in positions[..self.count].iter_mut().enumerate() {
            *position = self.position(sample);
        }
        positions
    }

    /// The least and the greatest offset along an axis.
    pub(super) fn extent(&self, axis: usize) -> [i32; 2] {
        let offsets = (0..self.count).map(|sample| self.offset(sample)[axis]);
        offsets.fold([SUBPIXELS, 0], |[low, high], at| [low.min(at), high.max(at)])
    }
}
