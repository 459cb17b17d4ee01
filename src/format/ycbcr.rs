//! YCbCr formats, described as parts that can each be sampled like an ordinary image.

use super::row::{EMPTY, fields};
use super::{Encoding, Format, FormatInfo};

/// The luma of a YCbCr format, or some of its chroma.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct YcbcrPart {
    pub plane: usize,
    pub format: Format,
    /// Whether it has half the image's width, and half its height.
    pub halved: [bool; 2],
    /// Which of its channels gives red (Cr), green (Y), blue (Cb) and alpha.
    pub channels: [Option<u8>; 4],
}

const WHOLE: [bool; 2] = [false; 2];

/// Reads a Vulkan name. `None` unless it states a subsampling.
pub fn named(name: &str) -> Option<FormatInfo> {
    use Format::*;
    let subsampling = name.split('_').find_map(|word| word.parse().ok())?;
    let (first, bits) = name.split('_').flat_map(fields).next()?;
    let [single, pair, quad] = match bits {
        8 => [R8_UNORM, R8G8_UNORM, R8G8B8A8_UNORM],
        10 => [R10X6_UNORM_PACK16, R10X6G10X6_UNORM_2PACK16, R10X6G10X6B10X6A10X6_UNORM_4PACK16],
        12 => [R12X4_UNORM_PACK16, R12X4G12X4_UNORM_2PACK16, R12X4G12X4B12X4A12X4_UNORM_4PACK16],
        _ => [R16_UNORM, R16G16_UNORM, R16G16B16A16_UNORM],
    };
    Some(match (name.contains("2PLANE"), name.contains("3PLANE")) {
        (true, _) => planar(single, pair, subsampling),
        (_, true) => planar(single, single, subsampling),
        _ => interleaved(pair, quad, (first != 'G').into()),
    })
}

/// One plane of blocks that hold two texels. `pair` reads it as luma, and `quad` as chroma.
fn interleaved(pair: Format, quad: Format, luma_channel: u8) -> FormatInfo {
    let luma =
        YcbcrPart { plane: 0, format: pair, halved: WHOLE, channels: [None, Some(luma_channel), None, None] };
    let channels = [Some(3 - luma_channel), None, Some(1 - luma_channel), None];
    let chroma = YcbcrPart { plane: 0, format: quad, halved: [true, false], channels };
    FormatInfo {
        block_bytes: super::row::of(quad).block_bytes,
        block_extent: [2, 1],
        encoding: Encoding::Ycbcr([Some(luma), Some(chroma), None]),
        ..EMPTY
    }
}

/// A plane of `luma`, then Cb and Cr: in two more planes like it, or in one if `chroma` is another format.
fn planar(luma: Format, chroma: Format, subsampling: u32) -> FormatInfo {
    let halved = [subsampling != 444, subsampling == 420];
    let first = YcbcrPart { plane: 0, format: luma, halved: WHOLE, channels: [None, Some(0), None, None] };
    let part = |plane, red, blue| {
        Some(YcbcrPart { plane, format: chroma, halved, channels: [red, None, blue, None] })
    };
    let parts = if chroma == luma {
        [Some(first), part(1, None, Some(0)), part(2, Some(0), None)]
    } else {
        [Some(first), part(1, Some(1), Some(0)), None]
    };
    FormatInfo { encoding: Encoding::Ycbcr(parts), ..EMPTY }
}

impl Format {
    /// Any other format is its own single part.
    pub fn ycbcr_parts(self) -> impl Iterator<Item = YcbcrPart> {
        let whole = YcbcrPart { plane: 0, format: self, halved: WHOLE, channels: [0, 1, 2, 3].map(Some) };
        let parts = match self.info().encoding {
            Encoding::Ycbcr(parts) => parts,
            _ => [Some(whole), None, None],
        };
        parts.into_iter().flatten()
    }

    pub fn is_multi_planar(self) -> bool {
        self.ycbcr_parts().any(|part| part.plane > 0)
    }

    /// Whether Vulkan lets it be sampled only through a YCbCr conversion.
    pub fn needs_conversion(self) -> bool {
        let info = self.info();
        matches!(info.encoding, Encoding::Ycbcr(_))
            || info.color[3].is_some_and(|alpha| matches!(alpha.bits, 10 | 12))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_gives_its_planes() {
        for &format in Format::ALL {
            let name = format!("{format:?}");
            let planes =
                [2, 3].into_iter().find(|count| name.contains(&format!("{count}PLANE"))).unwrap_or(1);
            assert_eq!(format.ycbcr_parts().last().unwrap().plane + 1, planes, "{name}");
        }
    }
}
