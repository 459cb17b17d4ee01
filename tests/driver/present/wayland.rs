//! A Wayland surface with no role, which a compositor takes frames from but does not show.

use std::ffi::{CStr, c_char, c_void};

use libloading::Library;

use super::*;

type Pointer = *mut c_void;

/// A `wl_display` and a `wl_surface`, which last as long as the process.
fn open_surface(compositor: &Compositor) -> (Pointer, Pointer) {
    unsafe extern "C" fn global(found: *mut u32, _: Pointer, name: u32, interface: *const c_char, _: u32) {
        if unsafe { CStr::from_ptr(interface) } == c"wl_compositor" {
            unsafe { found.write(name) };
        }
    }
    extern "C" fn global_remove() {}
    unsafe {
        let library = Box::leak(Box::new(Library::new("libwayland-client.so.0").unwrap()));
        let connect = library.get::<extern "C" fn(i32) -> Pointer>("wl_display_connect_to_fd").unwrap();
        let roundtrip = library.get::<extern "C" fn(Pointer) -> i32>("wl_display_roundtrip").unwrap();
        let listen =
            library.get::<extern "C" fn(Pointer, Pointer, Pointer) -> i32>("wl_proxy_add_listener").unwrap();
        type Construct = extern "C" fn(Pointer, u32, *mut usize, Pointer, u32) -> Pointer;
        let construct = library.get::<Construct>("wl_proxy_marshal_array_constructor_versioned").unwrap();
        let create = |parent, opcode, arguments: &mut [usize], interface: &str| {
            construct(parent, opcode, arguments.as_mut_ptr(), *library.get::<Pointer>(interface).unwrap(), 1)
        };
        let display = connect(compositor.connect());
        let registry = create(display, 1, &mut [0], "wl_registry_interface");
        let (listener, name) =
            (Box::leak(Box::new([global as Pointer, global_remove as Pointer])), Box::leak(Box::new(0u32)));
        listen(registry, link(listener), link(name));
        assert!(roundtrip(display) >= 0);
        let mut arguments = [*name as usize, c"wl_compositor".as_ptr() as usize, 1, 0];
        let factory = create(registry, 0, &mut arguments, "wl_compositor_interface");
        (display, create(factory, 0, &mut [0], "wl_surface_interface"))
    }
}

#[test]
fn frames_reuse_a_few_buffers_and_a_compositor_that_ends_loses_the_surface() {
    in_subprocess(&[("XDG_RUNTIME_DIR", env!("CARGO_TARGET_TMPDIR"))], || {
        let (gpu, compositor) = (gpu(), Compositor::start());
        let (display, surface) = open_surface(&compositor);
        let info = vk::WaylandSurfaceCreateInfoKHR::default().display(display).surface(surface);
        let functions = khr::wayland_surface::Instance::new(&gpu.driver.entry, &gpu.instance);
        let files = || std::fs::read_dir("/proc/self/fd").unwrap().count();
        let before = files();
        let mut presenter =
            Presenter::new(&gpu, unsafe { functions.create_wayland_surface(&info, None) }, [5, 3]);
        assert_eq!(presenter.current_size(), Ok([u32::MAX; 2]));
        for size in [[64, 33], [1, 1]] {
            (0..20).for_each(|frame| presenter.show(frame));
            assert!((1..=4).contains(&(files() - before)));
            presenter.recreate(size);
            assert_eq!(files(), before);
        }
        drop(compositor);
        presenter.show(0);
        assert_eq!(presenter.acquire(u64::MAX), Err(vk::Result::ERROR_SURFACE_LOST_KHR));
        String::new()
    });
}
