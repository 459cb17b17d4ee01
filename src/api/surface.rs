//! Surfaces, and what the device can present to them.

use std::collections::BTreeSet;
use std::ffi::c_void;

use ash::prelude::VkResult;
use ash::vk;

use super::registry::{self, PRESENT_MODE_FIFO_LATEST_READY};
use super::support::{Handle, create, entry_points, fill_array, find, find_mut, handles, write_array};
use crate::config::Mutex;
use crate::wsi::x11::{Connection, Window};
use crate::wsi::{Surface, wayland};

handles!(vk::SurfaceKHR => Surface);

/// The live handles that this driver made. For a platform that a driver lacks, loaders before 1.4.310 pass it a
/// structure of their own instead.
static OWN_SURFACES: Mutex<BTreeSet<vk::SurfaceKHR>> = Mutex::new(BTreeSet::new());

/// Mutable formats, deferred allocation, present ID 2, present wait 2, and multisampled rendering.
const SWAPCHAIN_FLAGS: vk::SwapchainCreateFlagsKHR =
    vk::SwapchainCreateFlagsKHR::from_raw(1 << 2 | 1 << 3 | 1 << 6 | 1 << 7 | 1 << 8);

/// The only way to follow a surface's handle.
pub unsafe fn surface_of(handle: vk::SurfaceKHR) -> Surface {
    if OWN_SURFACES.lock().contains(&handle) { **handle.object() } else { Surface::Foreign }
}

/// No mode waits for a vertical blank: a CI job wants its frames as fast as they are drawn.
fn modes_of(surface: Surface) -> &'static [vk::PresentModeKHR] {
    use vk::PresentModeKHR as Mode;
    const MODES: &[Mode] =
        &[Mode::FIFO, Mode::FIFO_RELAXED, Mode::MAILBOX, Mode::IMMEDIATE, PRESENT_MODE_FIFO_LATEST_READY];
    if surface.is_foreign() { &[] } else { MODES }
}

/// Fills the chain of `out`, whose own capabilities are written.
unsafe fn write_extended_capabilities(
    info: &vk::PhysicalDeviceSurfaceInfo2KHR,
    out: &vk::SurfaceCapabilities2KHR,
) {
    let (surface, next) = (surface_of(info.surface), out.p_next);
    if let Some(protected) = find_mut::<vk::SurfaceProtectedCapabilitiesKHR>(next) {
        protected.supports_protected = vk::FALSE;
    }
    if let Some(scaling) = find_mut::<vk::SurfacePresentScalingCapabilitiesEXT>(next) {
        *scaling = vk::SurfacePresentScalingCapabilitiesEXT {
            p_next: scaling.p_next,
            min_scaled_image_extent: out.surface_capabilities.min_image_extent,
            max_scaled_image_extent: out.surface_capabilities.max_image_extent,
            ..Default::default()
        };
    }
    if let Some(compatible) = find_mut::<vk::SurfacePresentModeCompatibilityEXT>(next) {
        // All modes are alike. The one that is asked about must be in an array of any length.
        let asked = find::<vk::SurfacePresentModeEXT>(info.p_next).map(|asked| asked.present_mode);
        let mut modes = modes_of(surface).to_vec();
        modes.sort_by_key(|&mode| Some(mode) != asked);
        let _ = write_array(&modes, &mut compatible.present_mode_count, compatible.p_present_modes);
    }
    if let Some(flags) = find_mut::<registry::SwapchainFlagsSurfaceCapabilitiesEXT>(next) {
        flags.swapchain_supported_flags =
            if surface.is_foreign() { Default::default() } else { SWAPCHAIN_FLAGS };
    }
    if let Some(id) = find_mut::<registry::SurfaceCapabilitiesPresentId2KHR>(next) {
        id.present_id2_supported = (!surface.is_foreign()).into();
    }
    if let Some(wait) = find_mut::<registry::SurfaceCapabilitiesPresentWait2KHR>(next) {
        wait.present_wait2_supported = (!surface.is_foreign()).into();
    }
}

unsafe fn create_surface(
    surface: Surface,
    allocator: *const vk::AllocationCallbacks,
    out: *mut vk::SurfaceKHR,
) -> VkResult<()> {
    create(surface, allocator, out)?;
    OWN_SURFACES.lock().insert(*out);
    Ok(())
}

entry_points!(
    #[implements(PFN_vkCreateHeadlessSurfaceEXT)]
    unsafe fn create_headless_surface(
        _: vk::Instance,
        _: *const vk::HeadlessSurfaceCreateInfoEXT,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::SurfaceKHR,
    ) -> VkResult<()> {
        create_surface(Surface::Headless, allocator, out)
    }

    #[implements(PFN_vkCreateXcbSurfaceKHR)]
    unsafe fn create_xcb_surface(
        _: vk::Instance,
        info: *const vk::XcbSurfaceCreateInfoKHR,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::SurfaceKHR,
    ) -> VkResult<()> {
        let connection = Connection::from_xcb((*info).connection)?;
        create_surface(Surface::X11(Window { connection, id: (*info).window }), allocator, out)
    }

    #[implements(PFN_vkCreateXlibSurfaceKHR)]
    unsafe fn create_xlib_surface(
        _: vk::Instance,
        info: *const vk::XlibSurfaceCreateInfoKHR,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::SurfaceKHR,
    ) -> VkResult<()> {
        let connection = Connection::from_xlib((*info).dpy)?;
        create_surface(Surface::X11(Window { connection, id: (*info).window as u32 }), allocator, out)
    }

    #[implements(PFN_vkCreateWaylandSurfaceKHR)]
    unsafe fn create_wayland_surface(
        _: vk::Instance,
        info: *const vk::WaylandSurfaceCreateInfoKHR,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::SurfaceKHR,
    ) -> VkResult<()> {
        create_surface(
            Surface::Wayland(wayland::Window::new((*info).display, (*info).surface)?),
            allocator,
            out,
        )
    }

    /// Every compositor takes shared memory.
    #[implements(PFN_vkGetPhysicalDeviceWaylandPresentationSupportKHR)]
    unsafe fn wayland_support(_: vk::PhysicalDevice, _: u32, _: *mut vk::wl_display) -> vk::Bool32 {
        wayland::is_available().into()
    }

    #[implements(PFN_vkDestroySurfaceKHR)]
    unsafe fn destroy_surface(_: vk::Instance, surface: vk::SurfaceKHR, _: *const vk::AllocationCallbacks) {
        let is_own = OWN_SURFACES.lock().remove(&surface);
        if is_own {
            surface.destroy();
        }
    }

    #[implements(PFN_vkGetPhysicalDeviceXcbPresentationSupportKHR)]
    unsafe fn xcb_support(_: vk::PhysicalDevice, _: u32, connection: *mut c_void, visual: u32) -> vk::Bool32 {
        Connection::from_xcb(connection).is_ok_and(|connection| connection.can_present_to(visual)).into()
    }

    #[implements(PFN_vkGetPhysicalDeviceXlibPresentationSupportKHR)]
    unsafe fn xlib_support(
        _: vk::PhysicalDevice,
        _: u32,
        display: *mut c_void,
        visual: vk::VisualID,
    ) -> vk::Bool32 {
        Connection::from_xlib(display).is_ok_and(|connection| connection.can_present_to(visual)).into()
    }

    #[implements(PFN_vkGetPhysicalDeviceSurfaceSupportKHR)]
    unsafe fn support(
        _: vk::PhysicalDevice,
        _: u32,
        surface: vk::SurfaceKHR,
        out: *mut vk::Bool32,
    ) -> VkResult<()> {
        out.write(surface_of(surface).is_supported()?.into());
        Ok(())
    }

    #[implements(PFN_vkGetPhysicalDeviceSurfaceCapabilitiesKHR)]
    unsafe fn capabilities(
        _: vk::PhysicalDevice,
        surface: vk::SurfaceKHR,
        out: *mut vk::SurfaceCapabilitiesKHR,
    ) -> VkResult<()> {
        out.write(surface_of(surface).capabilities()?);
        Ok(())
    }

    #[implements(PFN_vkGetPhysicalDeviceSurfaceCapabilities2KHR)]
    unsafe fn capabilities2(
        device: vk::PhysicalDevice,
        info: *const vk::PhysicalDeviceSurfaceInfo2KHR,
        out: *mut vk::SurfaceCapabilities2KHR,
    ) -> VkResult<()> {
        capabilities(device, (*info).surface, &raw mut (*out).surface_capabilities)?;
        write_extended_capabilities(&*info, &*out);
        Ok(())
    }

    #[implements(PFN_vkGetPhysicalDeviceSurfaceFormatsKHR)]
    unsafe fn formats(
        _: vk::PhysicalDevice,
        surface: vk::SurfaceKHR,
        count: *mut u32,
        out: *mut vk::SurfaceFormatKHR,
    ) -> VkResult<()> {
        write_array(&surface_of(surface).formats(), count, out)
    }

    #[implements(PFN_vkGetPhysicalDeviceSurfaceFormats2KHR)]
    unsafe fn formats2(
        _: vk::PhysicalDevice,
        info: *const vk::PhysicalDeviceSurfaceInfo2KHR,
        count: *mut u32,
        out: *mut vk::SurfaceFormat2KHR,
    ) -> VkResult<()> {
        let formats = surface_of((*info).surface).formats();
        fill_array(&formats, count, out, |format, target| target.surface_format = *format)
    }

    #[implements(PFN_vkGetPhysicalDeviceSurfacePresentModesKHR)]
    unsafe fn present_modes(
        _: vk::PhysicalDevice,
        surface: vk::SurfaceKHR,
        count: *mut u32,
        out: *mut vk::PresentModeKHR,
    ) -> VkResult<()> {
        write_array(modes_of(surface_of(surface)), count, out)
    }

    #[implements(PFN_vkGetPhysicalDevicePresentRectanglesKHR)]
    unsafe fn present_rectangles(
        _: vk::PhysicalDevice,
        surface: vk::SurfaceKHR,
        count: *mut u32,
        out: *mut vk::Rect2D,
    ) -> VkResult<()> {
        write_array(surface_of(surface).rectangle().as_slice(), count, out)
    }

    #[implements(PFN_vkGetDeviceGroupPresentCapabilitiesKHR)]
    unsafe fn group_capabilities(
        _: vk::Device,
        out: *mut vk::DeviceGroupPresentCapabilitiesKHR,
    ) -> VkResult<()> {
        (*out).present_mask = std::array::from_fn(|device| u32::from(device == 0));
        (*out).modes = vk::DeviceGroupPresentModeFlagsKHR::LOCAL;
        Ok(())
    }

    #[implements(PFN_vkGetDeviceGroupSurfacePresentModesKHR)]
    unsafe fn group_modes(
        _: vk::Device,
        surface: vk::SurfaceKHR,
        out: *mut vk::DeviceGroupPresentModeFlagsKHR,
    ) -> VkResult<()> {
        out.write(surface_of(surface).group_modes());
        Ok(())
    }
);
