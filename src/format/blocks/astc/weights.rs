//! The block mode, and the grid of weights that it describes.

use super::field;
use super::sequence::Quantization;

const MAX_WEIGHTS: usize = 64;

pub struct WeightGrid {
    /// What the weights take from the top of the block.
    pub bits: u32,
    pub planes: usize,
    width: usize,
    /// From texels to sixty-fourths of sixteenths of a grid cell.
    scales: [u32; 2],
    /// Has room for the neighbours past the last row, which get no share.
    values: [u8; MAX_WEIGHTS + 32],
}

/// The grid's extent, and the mode's high-precision and dual-plane bits.
fn grid_shape(mode: u32) -> Option<([u32; 2], u32)> {
    let (a, b, flags) = (mode >> 5 & 3, mode >> 7 & 3, mode >> 9);
    let extent = match (mode & 3, mode >> 2 & 3, b, a) {
        (0, 0, ..) => return None,
        (0, _, 0, _) => [12, a + 2],
        (0, _, 1, _) => [a + 2, 12],
        (0, _, 2, _) => return Some(([a + 6, flags + 6], 0)),
        (0, _, _, 0) => [6, 10],
        (0, _, _, 1) => [10, 6],
        (0, ..) => return None,
        (_, 0, ..) => [b + 4, a + 2],
        (_, 1, ..) => [b + 8, a + 2],
        (_, 2, ..) => [a + 2, b + 8],
        (_, _, 0 | 1, _) => [a + 2, b + 6],
        _ => [b, a + 2],
    };
    Some((extent, flags))
}

impl WeightGrid {
    /// `None` if the mode is reserved, or illegal for the block's extent.
    pub fn read(block: u128, block_extent: [u32; 2]) -> Option<Self> {
        let mode = field(block, 0, 11);
        let (extent @ [width, height], flags) = grid_shape(mode)?;
        let range = (if mode & 3 == 0 { mode >> 2 & 3 } else { mode & 3 }) << 1 | mode >> 4 & 1;
        let quantization = Quantization::nth((range - 2 + 6 * (flags & 1)) as usize);
        let planes = 1 + (flags >> 1) as usize;
        let count = (width * height) as usize * planes;
        let bits = quantization.length(count);
        if count > MAX_WEIGHTS
            || !(24..=96).contains(&bits)
            || width > block_extent[0]
            || height > block_extent[1]
        {
            return None;
        }
        let mut values = [0; _];
        quantization.read(block.reverse_bits(), &mut values[..count], Quantization::weight);
        let scales = [0, 1]
            .map(|axis| (1024 + block_extent[axis] / 2) / (block_extent[axis] - 1) * (extent[axis] - 1));
        Some(Self { bits, planes, width: width as usize, scales, values })
    }

    /// A texel's weight in each plane.
    pub fn at(&self, x: u32, y: u32) -> [u32; 2] {
        let [s, t] = [x * self.scales[0], y * self.scales[1]].map(|scaled| (scaled + 32) >> 6);
        let cell = (t >> 4) as usize * self.width + (s >> 4) as usize;
        let (right, down) = (s & 15, t & 15);
        let both = (right * down + 8) >> 4;
        let shares = [
            (0, 16 + both - right - down),
            (1, right - both),
            (self.width, down - both),
            (self.width + 1, both),
        ];
        [0, 1].map(|plane| {
            let term = |(step, share): (usize, u32)| {
                u32::from(self.values[(cell + step) * self.planes + plane]) * share
            };
            (shares.into_iter().map(term).sum::<u32>() + 8) >> 4
        })
    }
}
