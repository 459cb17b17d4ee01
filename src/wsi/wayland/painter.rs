//! Copies pixels into memory that the compositor shares, and commits them.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int};
use std::os::fd::AsRawFd;

use ash::prelude::VkResult;
use ash::vk;

use super::Window;
use super::protocol::*;
use crate::config;
use crate::resource::{Memory, Surface};

/// A compositor holds one buffer, or two while it changes over. With this many out, the painter waits for one.
const MOST_BUFFERS: usize = 4;
const PIXEL_BYTES: usize = 4;
const SHM: &CStr = c"wl_shm";

/// It must be dropped before the application closes its connection. Its fields are dropped in their order.
pub struct Painter {
    buffers: Vec<Buffer>,
    shm: Proxy,
    queue: EventQueue,
    extent: vk::Extent2D,
    format: Argument,
}

// SAFETY: libwayland locks a connection internally, and listeners run only within the painter's own methods.
unsafe impl Send for Painter {}

struct Buffer {
    proxy: Proxy,
    /// Set from a commit until the compositor releases the buffer.
    is_held: Box<Cell<bool>>,
    memory: Memory,
}

/// Keeps the driver's events and the application's apart.
struct EventQueue {
    window: Window,
    raw: Object,
}

impl Painter {
    pub fn new(window: Window, extent: vk::Extent2D, is_opaque: bool) -> VkResult<Self> {
        let queue = EventQueue::new(window)?;
        let format = if is_opaque { XRGB8888 } else { ARGB8888 };
        Ok(Self { buffers: Vec::new(), shm: queue.bind_shm()?, queue, extent, format })
    }

    /// Returns once the compositor has the commit.
    ///
    /// # Safety
    /// `pixels` are readable.
    pub unsafe fn paint(&mut self, pixels: &Surface) -> VkResult<()> {
        let (index, pitch) = (self.free_buffer()?, self.pitch());
        let buffer = &self.buffers[index];
        for y in 0..pixels.height.min(self.extent.height) {
            // SAFETY: the row lies in both, and the compositor does not hold the buffer.
            unsafe {
                let row = buffer.memory.address().add(y as usize * pitch);
                row.copy_from_nonoverlapping(pixels.texel(0, y, 0, 0), pixels.row_bytes().min(pitch));
            }
        }
        buffer.is_held.set(true);
        let Window { client, surface, .. } = self.queue.window;
        let all = i32::MAX as Argument;
        let requests = [
            (SURFACE_ATTACH, [buffer.proxy.raw().expose_provenance(), 0, 0, 0]),
            (SURFACE_DAMAGE, [0, 0, all, all]),
            (SURFACE_COMMIT, [0; 4]),
        ];
        for (opcode, mut arguments) in requests {
            // SAFETY: the surface is alive, and the arguments start with those of the request.
            unsafe { (client.wl_proxy_marshal_array)(surface, opcode, arguments.as_mut_ptr()) };
        }
        self.queue.run(client.wl_display_roundtrip_queue)
    }

    fn pitch(&self) -> usize {
        self.extent.width as usize * PIXEL_BYTES
    }

    fn free_buffer(&mut self) -> VkResult<usize> {
        loop {
            match self.buffers.iter().position(|buffer| !buffer.is_held.get()) {
                Some(index) => return Ok(index),
                None if self.buffers.len() < MOST_BUFFERS => self.buffers.push(self.new_buffer()?),
                None => self.queue.run(self.queue.window.client.wl_display_dispatch_queue)?,
            }
        }
    }

    fn new_buffer(&self) -> VkResult<Buffer> {
        extern "C" fn release(is_held: &Cell<bool>, _: Object) {
            is_held.set(false);
        }
        static LISTENER: extern "C" fn(&Cell<bool>, Object) = release;

        let client = self.queue.window.client;
        let [width, height] = [self.extent.width, self.extent.height].map(|side| side as Argument);
        let memory = Memory::allocate_shared((height * self.pitch()) as u64)?;
        let (file, is_held) = (memory.export_file()?, Box::new(Cell::new(false)));
        // SAFETY: the arguments are those of `wayland.xml`, and a `Buffer` drops its proxy before its flag.
        unsafe {
            let pool = Proxy::create(
                client,
                (self.shm.raw(), SHM_CREATE_POOL),
                &mut [NEW_ID, file.as_raw_fd() as Argument, memory.size() as Argument],
                (client.wl_shm_pool_interface, Some(POOL_DESTROY)),
            )?;
            let proxy = Proxy::create(
                client,
                (pool.raw(), POOL_CREATE_BUFFER),
                &mut [NEW_ID, 0, width, height, self.pitch(), self.format],
                (client.wl_buffer_interface, Some(BUFFER_DESTROY)),
            )?;
            proxy.listen(&LISTENER, &*is_held);
            Ok(Buffer { proxy, is_held, memory })
        }
    }
}

impl EventQueue {
    fn new(window: Window) -> VkResult<Self> {
        // SAFETY: the connection is open.
        let raw = unsafe { (window.client.wl_display_create_queue)(window.display) };
        if raw.is_null() { Err(vk::Result::ERROR_OUT_OF_HOST_MEMORY) } else { Ok(Self { window, raw }) }
    }

    /// Waits for events and runs their listeners, through one of libwayland's functions for that.
    fn run(&self, dispatch: unsafe extern "C" fn(Object, Object) -> c_int) -> VkResult<()> {
        // SAFETY: the connection is open, and the queue is its.
        let result = unsafe { dispatch(self.window.display, self.raw) };
        if result < 0 { Err(vk::Result::ERROR_SURFACE_LOST_KHR) } else { Ok(()) }
    }

    fn bind_shm(&self) -> VkResult<Proxy> {
        type Found = Cell<Option<u32>>;
        #[repr(C)]
        struct Listener(
            unsafe extern "C" fn(&Found, Object, u32, *const c_char, u32),
            extern "C" fn(&Found, Object, u32),
        );
        /// # Safety
        /// `interface` is a C string.
        unsafe extern "C" fn global(found: &Found, _: Object, name: u32, interface: *const c_char, _: u32) {
            // SAFETY: the caller's contract.
            if unsafe { CStr::from_ptr(interface) } == SHM {
                found.set(Some(name));
            }
        }
        extern "C" fn global_remove(_: &Found, _: Object, _: u32) {}

        let (client, found) = (self.window.client, Found::new(None));
        let registry = self.registry()?;
        // SAFETY: these are the registry's two events, and it is dropped before `found`.
        unsafe { registry.listen(&Listener(global, global_remove), &found) };
        self.run(client.wl_display_roundtrip_queue)?;
        let name = found.get().ok_or_else(|| {
            config::report("cannot make a swapchain: the compositor does not offer wl_shm");
            vk::Result::ERROR_INITIALIZATION_FAILED
        })?;
        let arguments = &mut [name as Argument, SHM.as_ptr().expose_provenance(), 1, NEW_ID];
        // SAFETY: a bind takes the global's name, its interface and version, and the new object.
        unsafe {
            Proxy::create(client, (registry.raw(), REGISTRY_BIND), arguments, (client.wl_shm_interface, None))
        }
    }

    /// It is made through a wrapper of the display, so that no event of it reaches the application's queue.
    fn registry(&self) -> VkResult<Proxy> {
        let Window { client, display, .. } = self.window;
        // SAFETY: the connection is open, and the request takes only the new object.
        unsafe {
            let wrapper = (client.wl_proxy_create_wrapper)(display);
            if wrapper.is_null() {
                return Err(vk::Result::ERROR_OUT_OF_HOST_MEMORY);
            }
            (client.wl_proxy_set_queue)(wrapper, self.raw);
            let interface = (client.wl_registry_interface, None);
            let registry = Proxy::create(client, (wrapper, DISPLAY_GET_REGISTRY), &mut [NEW_ID], interface);
            (client.wl_proxy_wrapper_destroy)(wrapper);
            registry
        }
    }
}

impl Drop for EventQueue {
    fn drop(&mut self) {
        // SAFETY: the connection is open, and the queue's proxies are gone.
        unsafe {
            (self.window.client.wl_event_queue_destroy)(self.raw);
            (self.window.client.wl_display_flush)(self.window.display);
        }
    }
}
