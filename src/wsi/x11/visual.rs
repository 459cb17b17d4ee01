//! Finds a visual in the X protocol's connection setup.

use x11rb_protocol::protocol::xproto::{ImageOrder, Setup, VisualClass, Visualtype};

const BGR_MASKS: [u32; 3] = [0xff_0000, 0xff00, 0xff];

/// Whether the visual is listed, and its pixels are the bytes blue, green, red and one more.
pub fn is_bgra(setup: &Setup, wanted: u32) -> bool {
    let takes_32_bits =
        |depth| setup.pixmap_formats.iter().any(|it| it.depth == depth && it.bits_per_pixel == 32);
    let fits = |visual: &Visualtype| {
        visual.visual_id == wanted
            && matches!(visual.class, VisualClass::TRUE_COLOR | VisualClass::DIRECT_COLOR)
            && [visual.red_mask, visual.green_mask, visual.blue_mask] == BGR_MASKS
    };
    let mut depths = setup.roots.iter().flat_map(|screen| &screen.allowed_depths);
    setup.image_byte_order == ImageOrder::LSB_FIRST
        && depths.any(|depth| takes_32_bits(depth.depth) && depth.visuals.iter().any(fits))
}
