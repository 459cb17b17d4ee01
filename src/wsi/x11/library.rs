//! The X11 libraries.

use std::ffi::{c_int, c_void};

use crate::wsi::library::library;

type Connection = *mut c_void;
/// The number of a request. libxcb wraps it in one-field structures, which are passed the same way.
type Request = u32;

library!(xcb: Xcb = "libxcb.so.1" {
    fn xcb_get_setup(_: Connection) -> *const u8;
    fn xcb_generate_id(_: Connection) -> u32;
    fn xcb_get_maximum_request_length(_: Connection) -> u32;
    fn xcb_flush(_: Connection) -> c_int;
    fn xcb_wait_for_reply(_: Connection, _: Request, error: *mut *mut c_void) -> *mut c_void;
    fn xcb_discard_reply(_: Connection, _: Request);
    fn xcb_get_geometry(_: Connection, drawable: u32) -> Request;
    fn xcb_get_window_attributes(_: Connection, window: u32) -> Request;
    fn xcb_create_gc_checked(_: Connection, context: u32, drawable: u32, mask: u32, values: *const u32) -> Request;
    fn xcb_free_gc_checked(_: Connection, context: u32) -> Request;
    fn xcb_put_image_checked(
        _: Connection, format: u8, drawable: u32, context: u32, width: u16, height: u16, x: i16, y: i16,
        left_pad: u8, depth: u8, bytes: u32, data: *const u8
    ) -> Request;
});

library!(xlib_xcb: XlibXcb = "libX11-xcb.so.1" {
    fn XGetXCBConnection(display: *mut c_void) -> Connection;
});
