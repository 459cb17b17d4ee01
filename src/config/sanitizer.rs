//! ThreadSanitizer, in an application that was built with it.
//!
//! It sees the driver's `malloc` and `memcpy` but not its atomics, so it would call them races. Like a GPU's, the
//! driver's accesses are hidden from it. It is told only of the order that Vulkan gives to the application's threads.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::OnceLock;

type Ignore = unsafe extern "C" fn(file: *const c_char, line: c_int);
type Order = unsafe extern "C" fn(address: *const c_void);

pub struct ThreadSanitizer {
    begin_ignoring: Ignore,
    end_ignoring: Ignore,
    release: Order,
    acquire: Order,
}

static RUNTIME: OnceLock<ThreadSanitizer> = OnceLock::new();

/// Looks for the runtime, which is there from the start of the process or never.
pub(super) fn find() {
    /// # Safety
    ///
    /// `F` is the type of a pointer to the function of that name.
    unsafe fn function<F>(name: &CStr) -> Option<F> {
        const { assert!(size_of::<F>() == size_of::<*mut c_void>()) };
        // SAFETY: the name is a C string, and the caller vouches for the type.
        unsafe {
            let address = libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr());
            // The application must not take our failure for its own.
            libc::dlerror();
            (!address.is_null()).then(|| std::mem::transmute_copy(&address))
        }
    }
    // SAFETY: these are the functions' types in the runtimes of LLVM and GCC. Both ignore reads along with writes.
    let runtime = || unsafe {
        Some(ThreadSanitizer {
            release: function(c"__tsan_release")?,
            acquire: function(c"__tsan_acquire")?,
            begin_ignoring: function(c"AnnotateIgnoreWritesBegin")?,
            end_ignoring: function(c"AnnotateIgnoreWritesEnd")?,
        })
    };
    if let Some(runtime) = runtime() {
        _ = RUNTIME.set(runtime);
    }
}

#[inline]
pub fn thread_sanitizer() -> Option<&'static ThreadSanitizer> {
    RUNTIME.get()
}

impl ThreadSanitizer {
    /// Hides the calling thread's accesses until the result is dropped, on the same thread.
    pub fn hide(&'static self) -> Hidden {
        // SAFETY: the file's name is a C string.
        unsafe { (self.begin_ignoring)(c"".as_ptr(), 0) };
        Hidden(self)
    }

    /// What the calling thread has done so far happens before what follows any later [`Self::acquire`].
    pub fn release(&'static self) {
        // SAFETY: the address only names the edge.
        unsafe { (self.release)(std::ptr::from_ref(self).cast()) };
    }

    pub fn acquire(&'static self) {
        // SAFETY: the address only names the edge.
        unsafe { (self.acquire)(std::ptr::from_ref(self).cast()) };
    }
}

pub struct Hidden(&'static ThreadSanitizer);

impl Drop for Hidden {
    fn drop(&mut self) {
        // SAFETY: the file's name is a C string, and `hide` has begun what this ends.
        unsafe { (self.0.end_ignoring)(c"".as_ptr(), 0) };
    }
}
