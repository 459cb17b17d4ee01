//! Decodes compressed blocks.

mod astc;
mod eac;

use super::{Codec, Encoding, Format, Numeric};

/// A decoded block: up to 12x12 RGBA8 texels, row by row with no gap.
pub type DecodedBlock = [u32; 144];

/// Decodes one block of a compressed `format` to texels of `format.decoded()`. Any bits are accepted.
pub fn decode_block(format: Format, block: &[u8], texels: &mut DecodedBlock) {
    let info = format.info();
    let Encoding::Compressed { codec, decoded, channels } = info.encoding else { return };
    let numeric = decoded.numeric();
    let signed = numeric == Numeric::Snorm;
    let pitch = 4 * decoded.bytes();
    let bytes: &mut [u8] = bytemuck::cast_slice_mut(texels);
    match codec {
        Codec::Bc1 => {
            bcdec_rs::bc1(block, bytes, pitch);
            if channels == 3 {
                texels[..16].iter_mut().for_each(|texel| *texel |= 0xff << 24);
            }
        }
        Codec::Bc2 => bcdec_rs::bc2(block, bytes, pitch),
        Codec::Bc3 => bcdec_rs::bc3(block, bytes, pitch),
        Codec::Bc4 if channels == 1 => bcdec_rs::bc4(block, bytes, pitch, signed),
        Codec::Bc4 => bcdec_rs::bc5(block, bytes, pitch, signed),
        Codec::Bc6Unsigned | Codec::Bc6Signed => decode_bc6(block, codec == Codec::Bc6Signed, texels),
        Codec::Bc7 => bcdec_rs::bc7(block, bytes, pitch),
        Codec::Etc2 | Codec::Etc2PunchThrough | Codec::Etc2Alpha => {
            decode_etc2(codec, block, &mut texels[..16])
        }
        Codec::Eac => eac::decode(block, signed, bytemuck::cast_slice_mut(texels)),
        Codec::Astc => astc::decode(block, info.block_extent, numeric == Numeric::Srgb, texels),
    }
}

fn decode_bc6(block: &[u8], signed: bool, texels: &mut DecodedBlock) {
    let mut colors = [[0; 3]; 16];
    bcdec_rs::bc6h_half(block, colors.as_flattened_mut(), 4 * 3, signed);
    for (texel, [red, green, blue]) in bytemuck::cast_slice_mut::<_, [u16; 4]>(texels).iter_mut().zip(colors)
    {
        *texel = [red, green, blue, half::f16::ONE.to_bits()];
    }
}

fn decode_etc2(codec: Codec, block: &[u8], texels: &mut [u32]) {
    match codec {
        Codec::Etc2PunchThrough => texture2ddecoder::decode_etc2_rgba1_block(block, texels),
        Codec::Etc2Alpha => texture2ddecoder::decode_etc2_rgba8_block(block, texels),
        _ => texture2ddecoder::decode_etc2_rgb_block(block, texels),
    }
    // The crate gives BGRA, and leaves a colour in punched-through texels, which must be black.
    for texel in texels {
        let is_hole = codec == Codec::Etc2PunchThrough && *texel >> 24 == 0;
        *texel = if is_hole { 0 } else { texel.swap_bytes().rotate_right(8) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_bits_decode_and_opaque_formats_stay_opaque() {
        let mut random = fastrand::Rng::with_seed(2);
        for &format in Format::ALL {
            let Encoding::Compressed { decoded, channels, .. } = format.info().encoding else { continue };
            for _ in 0..2000 {
                let mut texels = [0; 144];
                decode_block(format, &random.u128(..).to_le_bytes()[..format.bytes()], &mut texels);
                if channels == 3 && decoded.bytes() == 4 {
                    assert!(texels[..16].iter().all(|texel| texel >> 24 == 0xff), "{format:?}");
                }
            }
        }
    }
}
