//! A private X server, and a window on it.

use std::ffi::{CString, c_char, c_int, c_uint, c_ulong, c_void};
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use libloading::Library;

use super::Running;

/// An Xvfb that ends with this object.
pub struct XServer {
    _process: Running,
    /// The value for `DISPLAY`.
    pub name: String,
}

impl XServer {
    pub fn start() -> Self {
        // Without `-noreset`, the server refuses connections for a moment whenever its last client leaves.
        let arguments = ["-displayfd", "1", "-noreset", "-nolisten", "tcp", "-screen", "0", "1280x1024x24"];
        let mut process = Running::start(Command::new("Xvfb").args(arguments).stdout(Stdio::piped()));
        let mut number = String::new();
        BufReader::new(process.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        Self { _process: process, name: format!(":{}", number.trim()) }
    }
}

type Pointer = *mut c_void;

/// Calls a C function of `library`, given each argument with its type.
macro_rules! call {
    ($library:expr, $name:ident($($argument:expr => $type:ty),*) -> $result:ty) => {
        unsafe { $library.get::<unsafe extern "C" fn($($type),*) -> $result>(stringify!($name)).unwrap()($($argument),*) }
    };
}

pub struct XWindow {
    xlib: Library,
    pub display: Pointer,
    pub id: c_ulong,
}

impl XWindow {
    /// The whole screen.
    pub fn root(server: &XServer) -> Self {
        let xlib = unsafe { Library::new("libX11.so.6") }.unwrap();
        let name = CString::new(server.name.as_str()).unwrap();
        call!(xlib, XInitThreads() -> c_int);
        let display = call!(xlib, XOpenDisplay(name.as_ptr() => *const c_char) -> Pointer);
        assert!(!display.is_null(), "cannot open display {}", server.name);
        let id = call!(xlib, XDefaultRootWindow(display => Pointer) -> c_ulong);
        Self { xlib, display, id }
    }

    pub fn open(server: &XServer, [width, height]: [u32; 2]) -> Self {
        let mut window = Self::root(server);
        let Self { xlib, display, id } = &mut window;
        *id = call!(xlib, XCreateSimpleWindow(
            *display => Pointer, *id => c_ulong, 0 => c_int, 0 => c_int, width => c_uint, height => c_uint,
            0 => c_uint, 0 => c_ulong, 0 => c_ulong
        ) -> c_ulong);
        call!(xlib, XMapWindow(*display => Pointer, *id => c_ulong) -> c_int);
        window.sync();
        window
    }

    pub fn xcb_connection(&self) -> Pointer {
        let library = unsafe { Library::new("libX11-xcb.so.1") }.unwrap();
        call!(library, XGetXCBConnection(self.display => Pointer) -> Pointer)
    }

    pub fn resize(&self, [width, height]: [u32; 2]) {
        let Self { xlib, display, id } = self;
        call!(xlib, XResizeWindow(*display => Pointer, *id => c_ulong, width => c_uint, height => c_uint) -> c_int);
        self.sync();
    }

    pub fn destroy(&self) {
        call!(self.xlib, XDestroyWindow(self.display => Pointer, self.id => c_ulong) -> c_int);
        self.sync();
    }

    /// What the server shows, row by row, as `0xRRGGBB`.
    pub fn pixels(&self, [width, height]: [u32; 2]) -> Vec<u32> {
        const Z_PIXMAP: c_int = 2;
        let image = call!(self.xlib, XGetImage(
            self.display => Pointer, self.id => c_ulong, 0 => c_int, 0 => c_int, width => c_uint,
            height => c_uint, 0xff_ffff => c_ulong, Z_PIXMAP => c_int
        ) -> Pointer);
        let get = unsafe { self.xlib.get::<unsafe extern "C" fn(Pointer, u32, u32) -> c_ulong>("XGetPixel") };
        let get = get.unwrap();
        let pixels =
            (0..width * height).map(|at| unsafe { get(image, at % width, at / width) } as u32).collect();
        call!(self.xlib, XDestroyImage(image => Pointer) -> c_int);
        pixels
    }

    fn sync(&self) {
        call!(self.xlib, XSync(self.display => Pointer, 0 => c_int) -> c_int);
    }
}

impl Drop for XWindow {
    fn drop(&mut self) {
        call!(self.xlib, XCloseDisplay(self.display => Pointer) -> c_int);
    }
}
