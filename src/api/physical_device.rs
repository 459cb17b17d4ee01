//! The physical device and its general queries.

use std::ffi::c_char;

use ash::prelude::VkResult;
use ash::vk;

use super::capability::{
    DEVICE_EXTENSIONS, Extension, core_properties, write_features, write_host_copy_properties,
    write_properties,
};
use super::support::{entry_points, fill_array, handles, write_array};

pub struct PhysicalDevice {
    /// The highest version that the application said it would use.
    pub api_version: u32,
    pub instance_extensions: Vec<&'static Extension>,
}

handles!(vk::PhysicalDevice => PhysicalDevice);

pub fn queue_family() -> vk::QueueFamilyProperties {
    vk::QueueFamilyProperties {
        queue_flags: vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE | vk::QueueFlags::TRANSFER,
        queue_count: 4,
        timestamp_valid_bits: 64,
        min_image_transfer_granularity: vk::Extent3D { width: 1, height: 1, depth: 1 },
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
        write_host_copy_properties((*out).p_next);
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
        let _ =
            fill_array(&[queue_family()], count, out, |&family, out| out.queue_family_properties = family);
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

    /// No handle type can be imported or exported.
    #[implements(PFN_vkGetPhysicalDeviceExternalFenceProperties)]
    unsafe fn get_external_fence_properties(
        _: vk::PhysicalDevice,
        _: *const vk::PhysicalDeviceExternalFenceInfo,
        out: *mut vk::ExternalFenceProperties,
    ) {
        *out = vk::ExternalFenceProperties { p_next: (*out).p_next, ..Default::default() };
    }

    /// No handle type can be imported or exported.
    #[implements(PFN_vkGetPhysicalDeviceExternalSemaphoreProperties)]
    unsafe fn get_external_semaphore_properties(
        _: vk::PhysicalDevice,
        _: *const vk::PhysicalDeviceExternalSemaphoreInfo,
        out: *mut vk::ExternalSemaphoreProperties,
    ) {
        *out = vk::ExternalSemaphoreProperties { p_next: (*out).p_next, ..Default::default() };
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
