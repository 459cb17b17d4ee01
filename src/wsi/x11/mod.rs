//! X11 windows, reached through the application's own XCB connection. Xlib displays have one too.

mod library;
mod painter;
mod visual;

use std::ffi::c_void;
use std::ptr;

use ash::prelude::VkResult;
use ash::vk;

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
        visual::is_bgra(setup, visual).unwrap_or(false)
    }

    /// Waits for the reply to a request, and returns the 32 bytes that every reply has.
    fn reply(&self, request: u32) -> VkResult<[u8; 32]> {
        let mut error = ptr::null_mut();
        // SAFETY: the connection is open, and the reply and the error are each null or ours to free.
        unsafe {
            let reply = (self.xcb.xcb_wait_for_reply)(self.raw, request, &mut error);
            let bytes = reply.cast::<[u8; 32]>().as_ref().copied();
            libc::free(reply);
            libc::free(error);
            bytes.ok_or(vk::Result::ERROR_SURFACE_LOST_KHR)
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
        let reply = self.connection.reply(unsafe { (xcb.xcb_get_geometry)(raw, self.id) })?;
        let [width, height] = [16, 18].map(|at| u16::from_ne_bytes([reply[at], reply[at + 1]]).into());
        Ok(Geometry { extent: vk::Extent2D { width, height }, depth: reply[1] })
    }

    pub fn visual(&self) -> VkResult<u32> {
        let Connection { xcb, raw } = self.connection;
        // SAFETY: the connection is open.
        let reply = self.connection.reply(unsafe { (xcb.xcb_get_window_attributes)(raw, self.id) })?;
        Ok(bytemuck::pod_read_unaligned(&reply[8..12]))
    }
}

impl Geometry {
    pub fn has_alpha(&self) -> bool {
        self.depth == 32
    }
}
