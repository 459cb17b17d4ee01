//! The X11 libraries, opened on first use so that the driver loads where they are missing.

use std::ffi::{c_int, c_void};
use std::sync::LazyLock;

use ash::prelude::VkResult;
use ash::vk;
use libloading::Library;

use crate::config;

/// Declares a table of functions, and the function that returns it.
macro_rules! library {
    ($getter:ident: $table:ident = $file:literal { $(fn $name:ident($($parameters:tt)*) $(-> $result:ty)?;)+ }) => {
        #[allow(non_snake_case, reason = "the fields are named after C functions")]
        pub struct $table {
            $(pub $name: unsafe extern "C" fn($($parameters)*) $(-> $result)?,)+
            _library: Library,
        }

        pub fn $getter() -> VkResult<&'static $table> {
            fn open() -> Result<$table, libloading::Error> {
                // SAFETY: the library has no initialisers with requirements, and the types are its headers'.
                unsafe {
                    let library = Library::new($file)?;
                    Ok($table { $($name: *library.get(stringify!($name).as_bytes())?,)+ _library: library })
                }
            }
            static TABLE: LazyLock<Option<$table>> = LazyLock::new(|| {
                open().map_err(|error| config::report(format_args!("X11 surfaces need {}: {error}", $file))).ok()
            });
            TABLE.as_ref().ok_or(vk::Result::ERROR_INITIALIZATION_FAILED)
        }
    };
}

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
