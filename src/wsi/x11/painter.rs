//! Sends pixels to a window.

use std::ptr;

use ash::prelude::VkResult;
use x11rb_protocol::protocol::xproto::ImageFormat;

use super::{Connection, Window};
use crate::resource::Surface;

/// The header of a `PutImage` request with a big-request length.
const REQUEST_HEADER_BYTES: usize = 28;
/// The server reads a request whole before it draws. Bands that fit its cache let it draw while we send.
const BAND_BYTES: usize = 1 << 20;

pub struct Painter {
    pub window: Window,
    context: u32,
    depth: u8,
    band_bytes: usize,
}

impl Painter {
    pub fn new(window: Window) -> VkResult<Self> {
        let Connection { xcb, raw } = window.connection;
        let depth = window.geometry()?.depth;
        // SAFETY: the connection is open, and an empty mask reads no values.
        let (context, request_words) = unsafe {
            let context = (xcb.xcb_generate_id)(raw);
            window.connection.ignore_error((xcb.xcb_create_gc_checked)(
                raw,
                context,
                window.id,
                0,
                ptr::null(),
            ));
            (context, (xcb.xcb_get_maximum_request_length)(raw) as usize)
        };
        let band_bytes = (4 * request_words).saturating_sub(REQUEST_HEADER_BYTES).min(BAND_BYTES);
        Ok(Self { window, context, depth, band_bytes })
    }

    /// Sends whole rows straight from the image. The window cuts off their padding.
    ///
    /// # Safety
    /// `pixels` are readable, and of four bytes each.
    pub unsafe fn paint(&self, pixels: &Surface) {
        let Connection { xcb, raw } = self.window.connection;
        let band_rows = (self.band_bytes / pixels.row_pitch).max(1);
        for top in (0..pixels.height).step_by(band_rows) {
            let rows = band_rows.min((pixels.height - top) as usize);
            // SAFETY: the connection is open, and the band lies inside the surface.
            let request = unsafe {
                (xcb.xcb_put_image_checked)(
                    raw,
                    ImageFormat::Z_PIXMAP.into(),
                    self.window.id,
                    self.context,
                    (pixels.row_pitch / 4) as u16,
                    rows as u16,
                    0,
                    top as i16,
                    0,
                    self.depth,
                    (rows * pixels.row_pitch) as u32,
                    pixels.texel(0, top, 0, 0),
                )
            };
            self.window.connection.ignore_error(request);
        }
    }

    /// Frees the graphics context. This is no destructor, since it must come before the connection closes.
    pub fn close(&self) {
        let Connection { xcb, raw } = self.window.connection;
        // SAFETY: the connection is open.
        unsafe {
            self.window.connection.ignore_error((xcb.xcb_free_gc_checked)(raw, self.context));
            (xcb.xcb_flush)(raw);
        }
    }
}
