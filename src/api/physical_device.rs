//! The physical device and its general queries.

use std::ffi::c_char;

use ash::prelude::VkResult;
use ash::vk;

use super::capability::{DEVICE_EXTENSIONS, Extension, core_properties, write_features, write_properties};
use super::registry;
use super::support::{entry_points, fill_array, find_mut, handles, write_array};

pub struct PhysicalDevice {
    /// The highest version that the application said it would use.
    pub api_version: u32,
    pub instance_extensions: Vec<&'static Extension>,
}

handles!(vk::PhysicalDevice => PhysicalDevice);

pub fn queue_family() -> vk::QueueFamilyProperties {
    vk::QueueFamilyProperties {
        queue_flags: vk::QueueFlags::GRAPHICS
            | vk::QueueFlags::COMPUTE
            | vk::QueueFlags::TRANSFER
            | vk::QueueFlags::SPARSE_BINDING,
        queue_count: 4,
        timestamp_valid_bits: 64,
        min_image_transfer_granularity: vk::Extent3D { width: 1, height: 1, depth: 1 },
    }
}

/// Queues run at the priority of the process's other threads.
pub const GLOBAL_PRIORITY: vk::QueueGlobalPriorityKHR = vk::QueueGlobalPriorityKHR::MEDIUM;

unsafe fn write_queue_family(family: &vk::QueueFamilyProperties, out: &mut vk::QueueFamilyProperties2) {
    out.queue_family_properties = *family;
    if let Some(out) = find_mut::<vk::QueueFamilyGlobalPriorityPropertiesKHR>(out.p_next) {
        (out.priority_count, out.priorities[0]) = (1, GLOBAL_PRIORITY);
    }
    if let Some(out) = find_mut::<registry::QueueFamilyOwnershipTransferPropertiesKHR>(out.p_next) {
        // The one family needs no transfer to itself.
        out.optimal_image_transfer_to_queue_families = 1;
    }
    if let Some(out) =
        find_mut::<registry::QueueFamilyOptimalImageTransferGranularityPropertiesKHR>(out.p_next)
    {
        out.optimal_image_transfer_granularity = family.min_image_transfer_granularity;
    }
}

entry_points!(
    #[implements(PFN_vkGetPhysicalDeviceProperties)]
    unsafe fn get_properties(_: vk::PhysicalDevice, out: *mut vk::PhysicalDeviceProperties) {
        out.write(core_properties());
    }

    #[implements(PFN_vkGetPhysicalDeviceProperties2)]
    unsafe fn get_properties2(_: vk::PhysicalDevice, out: *mut vk::PhysicalDeviceProperties2) {
        (*out).properties = core_properties();
        write_properties((*out).p_next);
    }

    #[implements(PFN_vkGetPhysicalDeviceFeatures)]
    unsafe fn get_features(_: vk::PhysicalDevice, out: *mut vk::PhysicalDeviceFeatures) {
        let mut all = vk::PhysicalDeviceFeatures2::default();
        write_features(&mut all);
        out.write(all.features);
    }

    #[implements(PFN_vkGetPhysicalDeviceFeatures2)]
    unsafe fn get_features2(_: vk::PhysicalDevice, out: *mut vk::PhysicalDeviceFeatures2) {
        write_features(&mut *out);
    }

    #[implements(PFN_vkGetPhysicalDeviceQueueFamilyProperties)]
    unsafe fn get_queue_families(
        _: vk::PhysicalDevice,
        count: *mut u32,
        out: *mut vk::QueueFamilyProperties,
    ) {
        // This command has no way to say that the array was too short.
        let _ = write_array(&[queue_family()], count, out);
    }

    #[implements(PFN_vkGetPhysicalDeviceQueueFamilyProperties2)]
    unsafe fn get_queue_families2(
        _: vk::PhysicalDevice,
        count: *mut u32,
        out: *mut vk::QueueFamilyProperties2,
    ) {
        let _ = fill_array(&[queue_family()], count, out, |family, out| write_queue_family(family, out));
    }

    #[implements(PFN_vkEnumerateDeviceExtensionProperties)]
    unsafe fn enumerate_device_extensions(
        _: vk::PhysicalDevice,
        layer: *const c_char,
        count: *mut u32,
        out: *mut vk::ExtensionProperties,
    ) -> VkResult<()> {
        Extension::enumerate(DEVICE_EXTENSIONS, layer, count, out)
    }

    #[implements(PFN_vkEnumerateDeviceLayerProperties)]
    unsafe fn enumerate_device_layers(
        _: vk::PhysicalDevice,
        count: *mut u32,
        out: *mut vk::LayerProperties,
    ) -> VkResult<()> {
        write_array(&[], count, out)
    }

    #[implements(PFN_vkGetPhysicalDeviceToolProperties)]
    unsafe fn get_tools(
        _: vk::PhysicalDevice,
        count: *mut u32,
        out: *mut vk::PhysicalDeviceToolProperties,
    ) -> VkResult<()> {
        write_array(&[], count, out)
    }

    #[implements(PFN_vkGetPhysicalDeviceMultisamplePropertiesEXT)]
    unsafe fn get_multisample_properties(
        _: vk::PhysicalDevice,
        samples: vk::SampleCountFlags,
        out: *mut vk::MultisamplePropertiesEXT,
    ) {
        let side = super::capability::LIMITS.framebuffer_color_sample_counts.contains(samples).into();
        (*out).max_sample_location_grid_size = vk::Extent2D { width: side, height: side };
    }
);
