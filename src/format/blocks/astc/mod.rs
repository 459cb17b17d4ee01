//! ASTC, in its LDR profile. `texture2ddecoder` panics on illegal blocks, which must decode to magenta.

mod endpoints;
mod partition;
mod sequence;
mod weights;

use self::partition::Partitioning;
use self::sequence::Quantization;
use self::weights::WeightGrid;

const ERROR_COLOR: u32 = u32::from_le_bytes([0xff, 0, 0xff, 0xff]);
const VOID_EXTENT: u32 = 0x1fc;
const MAX_COLOR_VALUES: usize = 18;

fn field(bits: u128, offset: u32, width: u32) -> u32 {
    (bits.unbounded_shr(offset) & ((1 << width) - 1)) as u32
}

/// Decodes one block to RGBA8.
pub fn decode(block: &[u8], extent: [u32; 2], srgb: bool, texels: &mut [u32]) {
    let bits = u128::from_le_bytes(block.first_chunk().copied().unwrap_or_default());
    let texels = &mut texels[..(extent[0] * extent[1]) as usize];
    if field(bits, 0, 9) == VOID_EXTENT {
        texels.fill(constant_color(bits, srgb).unwrap_or(ERROR_COLOR));
    } else if interpolate(bits, extent, srgb, texels).is_none() {
        texels.fill(ERROR_COLOR);
    }
}

fn narrow(value: u32, srgb: bool) -> u8 {
    (if srgb { value >> 8 } else { (value * 255 + 0x8000) >> 16 }) as u8
}

fn constant_color(bits: u128, srgb: bool) -> Option<u32> {
    let is_hdr = field(bits, 9, 1) != 0;
    let bounds @ [left, right, top, bottom] = [12, 25, 38, 51].map(|offset| field(bits, offset, 13));
    let is_legal = !is_hdr && (bounds == [0x1fff; 4] || left < right && top < bottom);
    is_legal
        .then(|| u32::from_le_bytes([64, 80, 96, 112].map(|offset| narrow(field(bits, offset, 16), srgb))))
}

/// Each partition's endpoint mode. Mixed modes take further bits from below `top`, and lower it.
fn endpoint_modes(bits: u128, partitions: u32, top: &mut u32) -> [u32; 4] {
    if partitions == 1 {
        return [field(bits, 13, 4); 4];
    }
    let Some(class) = field(bits, 23, 2).checked_sub(1) else { return [field(bits, 25, 4); 4] };
    let extra = 3 * partitions - 4;
    *top -= extra;
    let choices = field(bits, 25, 4) | field(bits, *top, extra) << 4;
    [0, 1, 2, 3].map(|index| (class + (choices >> index & 1)) << 2 | choices >> (partitions + 2 * index) & 3)
}

/// `None` for an illegal block.
fn interpolate(bits: u128, extent: [u32; 2], srgb: bool, texels: &mut [u32]) -> Option<()> {
    let grid = WeightGrid::read(bits, extent)?;
    let partitions = field(bits, 11, 2) + 1;
    let mut top = 128 - grid.bits;
    let modes = &endpoint_modes(bits, partitions, &mut top)[..partitions as usize];
    let second_plane_channel = (grid.planes == 2).then(|| {
        top -= 2;
        field(bits, top, 2) as usize
    });
    let count = modes.iter().map(|&mode| endpoints::value_count(mode)).sum();
    if count > MAX_COLOR_VALUES || partitions == 4 && grid.planes == 2 {
        return None;
    }

    let start = if partitions == 1 { 17 } else { 29 };
    let quantization = Quantization::finest_for_colors(count, top.checked_sub(start)?)?;
    let mut values = [0; MAX_COLOR_VALUES];
    quantization.read(bits >> start, &mut values[..count], Quantization::color);
    let mut pairs = [None; 4];
    let mut remaining = &values[..];
    for (pair, &mode) in pairs.iter_mut().zip(modes) {
        *pair = endpoints::decode(mode, remaining.split_off(..endpoints::value_count(mode))?);
    }

    let partitioning = Partitioning::new(field(bits, 13, 10), partitions, texels.len());
    let widen = |value: u8| u32::from(value) << 8 | if srgb { 0x80 } else { value.into() };
    for (row, y) in texels.chunks_mut(extent[0] as usize).zip(0..) {
        for (texel, x) in row.iter_mut().zip(0..) {
            let weights = grid.at(x, y);
            *texel = pairs[partitioning.at(x, y)].map_or(ERROR_COLOR, |[low, high]| {
                u32::from_le_bytes(std::array::from_fn(|channel| {
                    let weight = weights[usize::from(second_plane_channel == Some(channel))];
                    narrow(
                        (widen(low[channel]) * (64 - weight) + widen(high[channel]) * weight + 32) >> 6,
                        srgb,
                    )
                }))
            });
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn legal_blocks_agree_with_another_decoder() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut compared = 0;
        for extent @ [width, height] in [[4, 4], [6, 5], [10, 8], [12, 12]].repeat(10_000) {
            let block = random.u128(..).to_le_bytes();
            let (mut ours, mut theirs) = ([0; 144], [0; 144]);
            decode(&block, extent, false, &mut ours);
            if ours.contains(&ERROR_COLOR) || block[0] == 0xfc {
                continue;
            }
            texture2ddecoder::decode_astc_block(&block, width as usize, height as usize, &mut theirs);
            assert_eq!(ours, theirs.map(|bgra| bgra.swap_bytes().rotate_right(8)), "{extent:?} {block:x?}");
            compared += 1;
        }
        assert!(compared > 1000, "{compared}");
    }

    #[test]
    fn a_reserved_block_is_magenta() {
        let mut texels = [0; 16];
        decode(&[0; 16], [4, 4], false, &mut texels);
        assert_eq!(texels, [0xffff_00ff; 16]);
    }
}
