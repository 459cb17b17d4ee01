//! Wayland surfaces, reached through the application's own connection.

mod painter;
mod protocol;

use std::ffi::c_void;

use ash::prelude::VkResult;

pub use painter::Painter;
use protocol::Client;

#[derive(Clone, Copy)]
pub struct Window {
    client: &'static Client,
    display: *mut c_void,
    surface: *mut c_void,
}

// SAFETY: libwayland locks a connection internally.
unsafe impl Send for Window {}
// SAFETY: as for `Send`.
unsafe impl Sync for Window {}

impl Window {
    /// # Safety
    /// The `wl_display` and its `wl_surface` outlive every painter of the result.
    pub unsafe fn new(display: *mut c_void, surface: *mut c_void) -> VkResult<Self> {
        Ok(Self { client: protocol::client()?, display, surface })
    }
}

pub fn is_available() -> bool {
    protocol::client().is_ok()
}
