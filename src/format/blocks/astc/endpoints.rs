//! Colour endpoint modes.

type Pair = [[i32; 4]; 2];

pub fn value_count(mode: u32) -> usize {
    2 * (mode as usize / 4 + 1)
}

/// A partition's two RGBA endpoints. `None` for the HDR modes.
pub fn decode(mode: u32, values: &[u8]) -> Option<[[u8; 4]; 2]> {
    // Values alternate between the two endpoints, and missing ones are an opaque alpha.
    let side =
        |side: usize| [0, 2, 4, 6].map(|index| values.get(index + side).map_or(255, |&value| value.into()));
    let direct @ [first, second]: Pair = [side(0), side(1)];
    let (relative, offsets) = base_and_offset(direct, values.len() / 2);
    let gray = |[luminance, alpha, ..]: [i32; 4]| [luminance, luminance, luminance, alpha];
    let pair = match mode {
        0 | 4 => direct.map(gray),
        1 => {
            let low = first[0] >> 2 | second[0] & 0xc0;
            [low, low + (second[0] & 0x3f)].map(|luminance| gray([luminance, 255, 0, 0]))
        }
        5 => relative.map(gray),
        6 | 10 => {
            let ([red, blue, low_alpha, _], [green, scale, high_alpha, _]) = (first, second);
            let scaled = |value: i32| (value * scale) >> 8;
            [[scaled(red), scaled(green), scaled(blue), low_alpha], [red, green, blue, high_alpha]]
        }
        8 | 12 => contract_blue(direct, second[..3].iter().sum::<i32>() < first[..3].iter().sum()),
        9 | 13 => contract_blue(relative, offsets[..3].iter().sum::<i32>() < 0),
        _ => return None,
    };
    Some(pair.map(|color| color.map(|value| value.clamp(0, 255) as u8)))
}

/// Reads the second endpoint as a 6-bit offset that lends its top bit to the first.
fn base_and_offset(mut pair: Pair, channels: usize) -> (Pair, [i32; 4]) {
    let mut offsets = [0; 4];
    for (channel, offset) in offsets.iter_mut().enumerate().take(channels) {
        *offset = pair[1][channel] << 25 >> 26;
        pair[0][channel] = pair[0][channel] >> 1 | pair[1][channel] & 0x80;
        pair[1][channel] = pair[0][channel] + *offset;
    }
    (pair, offsets)
}

/// Endpoints in falling order signal that red and green are stored relative to blue.
fn contract_blue([first, second]: Pair, falling: bool) -> Pair {
    let contract =
        |[red, green, blue, alpha]: [i32; 4]| [(red + blue) >> 1, (green + blue) >> 1, blue, alpha];
    if falling { [contract(second), contract(first)] } else { [first, second] }
}
