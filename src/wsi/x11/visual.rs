//! Finds a visual in the X protocol's connection setup.

const TRUE_COLOR: u8 = 4;
const DIRECT_COLOR: u8 = 5;
const LEAST_SIGNIFICANT_FIRST: u8 = 0;
const BGR_MASKS: [u32; 3] = [0xff_0000, 0xff00, 0xff];

/// Whether the visual's pixels are the bytes blue, green, red and one more. `None` if it is not listed.
pub fn is_bgra(mut setup: &[u8], wanted: u32) -> Option<bool> {
    let count = |bytes: &[u8]| usize::from(u16::from_ne_bytes([bytes[0], bytes[1]]));
    let header = setup.split_off(..40)?;
    let (vendor_length, screens, formats, byte_order) =
        (count(&header[24..]), header[28], header[29], header[30]);
    setup.split_off(..vendor_length.next_multiple_of(4))?;
    let formats = setup.split_off(..8 * usize::from(formats))?;
    let takes_32_bits = |depth| formats.chunks(8).any(|format| format[..2] == [depth, 32]);

    for _ in 0..screens {
        for _ in 0..setup.split_off(..40)?[39] {
            let depth = setup.split_off(..8)?;
            for visual in setup.split_off(..24 * count(&depth[2..]))?.chunks(24) {
                let [id, _, red, green, blue, _]: [u32; 6] = bytemuck::pod_read_unaligned(visual);
                if id == wanted {
                    return Some(
                        matches!(visual[4], TRUE_COLOR | DIRECT_COLOR)
                            && [red, green, blue] == BGR_MASKS
                            && byte_order == LEAST_SIGNIFICANT_FIRST
                            && takes_32_bits(depth[0]),
                    );
                }
            }
        }
    }
    None
}
