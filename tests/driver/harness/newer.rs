//! Commands and structures that are newer than ash.

use std::ffi::c_void;

/// Calls a device's command by its name: `call!(gpu, vkName(argument => Type, …) -> Result)`.
macro_rules! call {
    ($gpu:expr, $name:ident($($argument:expr => $type:ty),+) $(-> $result:ty)?) => {{
        let name = concat!(stringify!($name), "\0").as_ptr().cast();
        let function = $gpu.instance.get_device_proc_addr($gpu.device.handle(), name).expect(stringify!($name));
        type Command = unsafe extern "system" fn($($type),+) $(-> $result)?;
        std::mem::transmute::<unsafe extern "system" fn(), Command>(function)($($argument),+)
    }};
}
pub(crate) use call;

/// A structure of `body` after `sType` and `pNext`.
#[repr(C)]
pub struct Tagged<T> {
    tag: i32,
    next: *mut c_void,
    pub body: T,
}

/// The tag is by the registry's rule, from the number of the extension and an offset.
pub fn tagged<T>(extension: i32, offset: i32, body: T) -> Tagged<T> {
    Tagged { tag: 1_000_000_000 + (extension - 1) * 1000 + offset, next: std::ptr::null_mut(), body }
}

/// For a `pNext`.
pub fn link<T>(structure: &mut T) -> *mut c_void {
    std::ptr::from_mut(structure).cast()
}
