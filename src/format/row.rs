//! Builds the rows of the table.

use super::{Channel, Codec, Encoding, Format, FormatInfo, Numeric, ycbcr};

pub const EMPTY: FormatInfo = FormatInfo {
    block_bytes: 0,
    block_extent: [1, 1],
    color: [None; 4],
    depth: None,
    stencil: None,
    encoding: Encoding::Plain,
};

fn numeric_named(word: &str) -> Option<Numeric> {
    Some(match word {
        "UNORM" => Numeric::Unorm,
        "SNORM" => Numeric::Snorm,
        "USCALED" => Numeric::Uscaled,
        "SSCALED" => Numeric::Sscaled,
        "UINT" => Numeric::Uint,
        "SINT" => Numeric::Sint,
        "SFLOAT" => Numeric::Sfloat,
        "UFLOAT" => Numeric::Ufloat,
        "SRGB" => Numeric::Srgb,
        _ => return None,
    })
}

/// Splits `R5G6B5` into letters and widths.
pub fn fields(word: &str) -> impl Iterator<Item = (char, u32)> {
    let widths = word.split(char::is_alphabetic).filter_map(|digits| digits.parse().ok());
    word.chars().filter(|letter| letter.is_alphabetic()).zip(widths)
}

/// Reads a Vulkan name. Its fields run from the first byte up, but within a `PACK` word from the top bit down.
pub fn named(name: &str) -> FormatInfo {
    if let Some(info) = ycbcr::named(name) {
        return info;
    }
    let numeric = name.split('_').find_map(numeric_named).expect("a format's name has a numeric kind");
    let word_bits: Option<u32> = name.split('_').find_map(|word| word.split_once("PACK")?.1.parse().ok());
    let mut info = EMPTY;
    let mut position = 0;
    for (letter, bits) in name.split('_').take_while(|word| numeric_named(word).is_none()).flat_map(fields) {
        let offset =
            word_bits.map_or(position, |word| position / word * word + word - position % word - bits);
        let numeric = if (letter, numeric) == ('A', Numeric::Srgb) { Numeric::Unorm } else { numeric };
        let channel = Some(Channel { offset, bits, numeric });
        match (letter, "RGBA".find(letter)) {
            (_, Some(index)) => info.color[index] = channel,
            ('D', _) => info.depth = channel,
            ('S', _) => info.stencil = channel,
            ('E', _) => info.encoding = Encoding::SharedExponent,
            _ => {}
        }
        position += bits;
    }
    FormatInfo { block_bytes: position / 8, ..info }
}

/// The row of an uncompressed format, while the table is still being built.
pub fn of(format: Format) -> FormatInfo {
    named(&format!("{format:?}"))
}

pub fn depth_stencil(depth: Format) -> FormatInfo {
    let plane = of(depth);
    FormatInfo {
        block_bytes: plane.block_bytes + 1,
        stencil: of(Format::S8_UINT).stencil,
        encoding: Encoding::DepthStencil { depth },
        ..plane
    }
}

pub fn compressed(codec: Codec, bytes: u32, extent: [u32; 2], decoded: Format, channels: u8) -> FormatInfo {
    let encoding = Encoding::Compressed { codec, decoded, channels };
    FormatInfo { block_bytes: bytes, block_extent: extent, encoding, ..EMPTY }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layout(format: Format) -> [Option<(u32, u32)>; 4] {
        format.channels().map(|channel| channel.map(|channel| (channel.offset, channel.bits)))
    }

    #[test]
    fn names_give_the_layouts_of_the_specification() {
        assert_eq!(layout(Format::B8G8R8_SRGB), [Some((16, 8)), Some((8, 8)), Some((0, 8)), None]);
        assert_eq!(layout(Format::R5G6B5_UNORM_PACK16), [Some((11, 5)), Some((5, 6)), Some((0, 5)), None]);
        assert_eq!(layout(Format::E5B9G9R9_UFLOAT_PACK32), [Some((0, 9)), Some((9, 9)), Some((18, 9)), None]);
        assert_eq!(layout(Format::R10X6G10X6_UNORM_2PACK16), [Some((6, 10)), Some((22, 10)), None, None]);
        assert_eq!(layout(Format::X8_D24_UNORM_PACK32), [Some((0, 24)), None, None, None]);
        assert_eq!(layout(Format::A8_UNORM_KHR), [None, None, None, Some((0, 8))]);
        assert_eq!(Format::R32G32B32_SINT.bytes(), 12);
    }
}
