//! libwayland, and the part of the core protocol (`wayland.xml`) that shares memory.

use std::ffi::{c_int, c_void};
use std::ptr::{self, NonNull};

use ash::prelude::VkResult;
use ash::vk;

use crate::wsi::library::library;

pub type Object = *mut c_void;
/// A `wl_argument`, which is a union of a pointer and of integers of 32 bits.
pub type Argument = usize;
/// Holds the place of the object that a request makes.
pub const NEW_ID: Argument = 0;

// The opcodes of requests.
pub const DISPLAY_GET_REGISTRY: u32 = 1;
pub const REGISTRY_BIND: u32 = 0;
pub const SHM_CREATE_POOL: u32 = 0;
pub const POOL_CREATE_BUFFER: u32 = 0;
pub const POOL_DESTROY: u32 = 1;
pub const BUFFER_DESTROY: u32 = 0;
pub const SURFACE_ATTACH: u32 = 1;
pub const SURFACE_DAMAGE: u32 = 2;
pub const SURFACE_COMMIT: u32 = 6;

// The two formats that every compositor takes.
pub const ARGB8888: Argument = 0;
pub const XRGB8888: Argument = 1;

library!(client: Client = "libwayland-client.so.0" {
    static wl_buffer_interface;
    static wl_registry_interface;
    static wl_shm_interface;
    static wl_shm_pool_interface;
    fn wl_display_create_queue(display: Object) -> Object;
    fn wl_display_dispatch_queue(display: Object, queue: Object) -> c_int;
    fn wl_display_flush(display: Object) -> c_int;
    fn wl_display_roundtrip_queue(display: Object, queue: Object) -> c_int;
    fn wl_event_queue_destroy(queue: Object);
    fn wl_proxy_add_listener(_: Object, functions: *const c_void, data: *const c_void) -> c_int;
    fn wl_proxy_create_wrapper(_: Object) -> Object;
    fn wl_proxy_destroy(_: Object);
    fn wl_proxy_marshal_array(_: Object, opcode: u32, _: *mut Argument);
    fn wl_proxy_marshal_array_constructor_versioned(
        _: Object, opcode: u32, _: *mut Argument, interface: *const c_void, version: u32
    ) -> Object;
    fn wl_proxy_set_queue(_: Object, queue: Object);
    fn wl_proxy_wrapper_destroy(_: Object);
});

/// An object that the driver made. It must be dropped before its event queue, and before its listener's data.
pub struct Proxy {
    client: &'static Client,
    raw: NonNull<c_void>,
    /// The opcode of the request that destroys it, if its interface has one.
    destructor: Option<u32>,
}

impl Proxy {
    /// Makes an object, at version 1 and on its parent's event queue.
    ///
    /// # Safety
    /// The parent is alive, and the arguments and the interface are those of the request.
    pub unsafe fn create(
        client: &'static Client,
        (parent, opcode): (Object, u32),
        arguments: &mut [Argument],
        (interface, destructor): (&'static c_void, Option<u32>),
    ) -> VkResult<Self> {
        // SAFETY: the caller's contract.
        let raw = unsafe {
            (client.wl_proxy_marshal_array_constructor_versioned)(
                parent,
                opcode,
                arguments.as_mut_ptr(),
                interface,
                1,
            )
        };
        Ok(Self { client, raw: NonNull::new(raw).ok_or(vk::Result::ERROR_SURFACE_LOST_KHR)?, destructor })
    }

    pub fn raw(&self) -> Object {
        self.raw.as_ptr()
    }

    /// # Safety
    /// `functions` has one function for each event of the interface. Each takes `data`, which outlives the proxy.
    pub unsafe fn listen<Functions, Data>(&self, functions: &'static Functions, data: &Data) {
        // SAFETY: the caller's contract.
        unsafe {
            (self.client.wl_proxy_add_listener)(
                self.raw(),
                ptr::from_ref(functions).cast(),
                ptr::from_ref(data).cast(),
            )
        };
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        // SAFETY: the proxy is ours, and a destructor takes no argument.
        unsafe {
            if let Some(opcode) = self.destructor {
                (self.client.wl_proxy_marshal_array)(self.raw(), opcode, ptr::null_mut());
            }
            (self.client.wl_proxy_destroy)(self.raw());
        }
    }
}
