//! Surfaces, and what the device can present to them.

use std::collections::BTreeSet;
use std::ffi::c_void;

use ash::prelude::VkResult;
use ash::vk;

use super::support::{Handle, create, entry_points, fill_array, find_mut, handles, write_array};
use crate::config::Mutex;
use crate::wsi::Surface;
use crate::wsi::x11::{Connection, Window};

handles!(vk::SurfaceKHR => Surface);

/// The live handles that this driver made. For a platform that a driver lacks, loaders before 1.4.310 pass it a
/// structure of their own instead.
static OWN_SURFACES: Mutex<BTreeSet<vk::SurfaceKHR>> = Mutex::new(BTreeSet::new());

/// The only way to follow a surface's handle.
pub unsafe fn surface_of(handle: vk::SurfaceKHR) -> Surface {
    if OWN_SURFACES.lock().contains(&handle) { **handle.object() } else { Surface::Foreign }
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
        if let Some(protected) = find_mut::<vk::SurfaceProtectedCapabilitiesKHR>((*out).p_next) {
            protected.supports_protected = vk::FALSE;
        }
        capabilities(device, (*info).surface, &raw mut (*out).surface_capabilities)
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
        write_array(surface_of(surface).present_modes(), count, out)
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
