//! X11 windows, reached through the application's own XCB connection. Xlib displays have one too.

mod library;
mod painter;
mod visual;

use std::ffi::c_void;
use std::ptr;

use ash::prelude::VkResult;
use ash::vk;
use x11rb_protocol::protocol::xproto::{GetGeometryReply, GetWindowAttributesReply, Setup};
use x11rb_protocol::x11_utils::TryParse;

use library::Xcb;
pub use painter::Painter;

#[derive(Clone, Copy)]
pub struct Connection {
    xcb: &'static Xcb,
    raw: *mut c_void,
}

// SAFETY: libxcb locks a connection internally.
unsafe impl Send for Connection {}
// SAFETY: as for `Send`.
unsafe impl Sync for Connection {}

#[derive(Clone, Copy)]
pub struct Window {
    pub connection: Connection,
    pub id: u32,
}

pub struct Geometry {
    pub extent: vk::Extent2D,
    depth: u8,
}

impl Connection {
    /// # Safety
    /// `raw` is an `xcb_connection_t` that stays open for as long as the result is used.
    pub unsafe fn from_xcb(raw: *mut c_void) -> VkResult<Self> {
        Ok(Self { xcb: library::xcb()?, raw })
    }

    /// # Safety
    /// `display` is a `Display` that stays open for as long as the result is used.
    pub unsafe fn from_xlib(display: *mut c_void) -> VkResult<Self> {
        // SAFETY: the display is open, and owns the connection.
        unsafe { Self::from_xcb((library::xlib_xcb()?.XGetXCBConnection)(display)) }
    }

    pub fn can_present_to(&self, visual: u32) -> bool {
        // SAFETY: the connection is open. Its setup is null after an error, and else holds the number of
        // its remaining words in its fourth 16 bits.
        let setup = unsafe {
            let start = (self.xcb.xcb_get_setup)(self.raw);
            if start.is_null() {
                return false;
            }
            std::slice::from_raw_parts(start, 8 + 4 * usize::from(start.cast::<u16>().add(3).read()))
        };
        Setup::try_parse(setup).is_ok_and(|(setup, _)| visual::is_bgra(&setup, visual))
    }

    /// Waits for the reply to a request.
    fn reply<Reply: TryParse>(&self, request: u32) -> VkResult<Reply> {
        let mut error = ptr::null_mut();
        // SAFETY: the connection is open, and the reply and the error are each null or ours to free. A reply has 32
        // bytes, and as many more words as its second word says.
        unsafe {
            let reply = (self.xcb.xcb_wait_for_reply)(self.raw, request, &mut error);
            let parsed = reply.cast::<[u32; 2]>().as_ref().and_then(|&[_, more]| {
                let bytes = std::slice::from_raw_parts(reply.cast(), 32 + 4 * more as usize);
                Reply::try_parse(bytes).ok().map(|(parsed, _)| parsed)
            });
            libc::free(reply);
            libc::free(error);
            parsed.ok_or(vk::Result::ERROR_SURFACE_LOST_KHR)
        }
    }

    /// Keeps the error of a checked request from the application, where Xlib would exit on it.
    fn ignore_error(&self, request: u32) {
        // SAFETY: the connection is open.
        unsafe { (self.xcb.xcb_discard_reply)(self.raw, request) }
    }
}

impl Window {
    pub fn geometry(&self) -> VkResult<Geometry> {
        let Connection { xcb, raw } = self.connection;
        // SAFETY: the connection is open.
        let request = unsafe { (xcb.xcb_get_geometry)(raw, self.id) };
        let GetGeometryReply { width, height, depth, .. } = self.connection.reply(request)?;
        Ok(Geometry { extent: vk::Extent2D { width: width.into(), height: height.into() }, depth })
    }

    pub fn visual(&self) -> VkResult<u32> {
        let Connection { xcb, raw } = self.connection;
        // SAFETY: the connection is open.
        let request = unsafe { (xcb.xcb_get_window_attributes)(raw, self.id) };
        self.connection.reply(request).map(|reply: GetWindowAttributesReply| reply.visual)
    }
}

impl Geometry {
    pub fn has_alpha(&self) -> bool {
        self.depth == 32
    }
}
