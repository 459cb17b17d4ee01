//! EAC R11 and RG11. `texture2ddecoder` keeps only eight of their eleven bits.

/// The negative half of each table of modifiers. The other half is its complement.
const MODIFIERS: [[i8; 4]; 16] = [
    [-3, -6, -9, -15],
    [-3, -7, -10, -13],
    [-2, -5, -8, -13],
    [-2, -4, -6, -13],
    [-3, -6, -8, -12],
    [-3, -7, -9, -11],
    [-4, -7, -8, -11],
    [-3, -5, -8, -11],
    [-2, -6, -8, -10],
    [-2, -5, -8, -10],
    [-2, -4, -8, -10],
    [-2, -5, -7, -10],
    [-3, -4, -7, -10],
    [-1, -2, -3, -10],
    [-4, -6, -8, -9],
    [-3, -5, -7, -9],
];

/// Decodes eight bytes for each channel to interleaved 16-bit channels.
pub fn decode(block: &[u8], signed: bool, texels: &mut [u16]) {
    let (channels, _) = block.as_chunks::<8>();
    for (channel, bytes) in channels.iter().enumerate() {
        let base =
            if signed { i32::from((bytes[0] as i8).max(-127)) * 8 } else { i32::from(bytes[0]) * 8 + 4 };
        let scale = (i32::from(bytes[1] >> 4) * 8).max(1);
        let modifiers = MODIFIERS[usize::from(bytes[1] & 15)];
        for position in 0..16 {
            let index = (u64::from_be_bytes(*bytes) >> (45 - 3 * position)) as usize;
            let modifier = if index & 4 == 0 { modifiers[index & 3] } else { !modifiers[index & 3] };
            let value = base + scale * i32::from(modifier);
            let widened = if signed {
                let magnitude = value.abs().min(1023);
                (magnitude << 5 | magnitude >> 5) * value.signum()
            } else {
                let value = value.clamp(0, 2047);
                value << 5 | value >> 6
            };
            // Indices run down the columns.
            texels[(position % 4 * 4 + position / 4) * channels.len() + channel] = widened as u16;
        }
    }
}
