//! The instance.

use std::ffi::c_char;
use std::sync::{Arc, LazyLock};

use ash::prelude::VkResult;
use ash::vk;

use super::capability::{API_VERSION, Extension, INSTANCE_EXTENSIONS};
use super::memory_heap::HEAP_SIZE;
use super::messengers::{forget_instance, listen_during_creation};
use super::physical_device::PhysicalDevice;
use super::support::{Handle, Owned, create, entry_points, fill_array, find, handles, write_array};
use crate::config::{self, CpuLevel, Mutex, fork, hint};
use crate::format;

pub struct Instance {
    pub extensions: Vec<&'static Extension>,
    pub report_callbacks: Mutex<Vec<vk::DebugReportCallbackEXT>>,
    pub has_loader: bool,
    physical_device: Owned<vk::PhysicalDevice>,
}

handles!(vk::Instance => Instance);

/// The start of what the Khronos loader adds to the chain of each instance that it creates.
#[repr(transparent)]
struct LoaderInstanceCreateInfo(vk::BaseInStructure<'static>);

// SAFETY: the structure is its type and its link, and the tag is the one that the registry reserves for the loader.
unsafe impl vk::TaggedStructure for LoaderInstanceCreateInfo {
    const STRUCTURE_TYPE: vk::StructureType = vk::StructureType::LOADER_INSTANCE_CREATE_INFO;
}

entry_points!(
    #[implements(PFN_vkEnumerateInstanceVersion)]
    unsafe fn enumerate_instance_version(version: *mut u32) -> VkResult<()> {
        *version = API_VERSION;
        Ok(())
    }

    #[implements(PFN_vkEnumerateInstanceExtensionProperties)]
    unsafe fn enumerate_instance_extension_properties(
        layer: *const c_char,
        count: *mut u32,
        out: *mut vk::ExtensionProperties,
    ) -> VkResult<()> {
        Extension::enumerate(INSTANCE_EXTENSIONS, layer, count, out)
    }

    #[implements(PFN_vkCreateInstance)]
    unsafe fn create_instance(
        info: *const vk::InstanceCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::Instance,
    ) -> VkResult<()> {
        // The chain may hold several messengers.
        let first = find::<vk::DebugUtilsMessengerCreateInfoEXT>((*info).p_next);
        let messengers = std::iter::successors(first, |messenger| find(messenger.p_next));
        let _listening: Vec<_> = messengers.map(listen_during_creation).collect();
        if CpuLevel::detect().is_none() {
            let (minimum, needs) = (CpuLevel::MINIMUM, CpuLevel::MINIMUM_NEEDS);
            config::report(format_args!("this CPU is below {minimum}: it lacks {needs}"));
            return Err(vk::Result::ERROR_INCOMPATIBLE_DRIVER);
        }
        // A child that was forked while another thread makes one of these would wait for it for ever.
        fork::postponed(|| {
            // Warnings about the environment come first, even if no device is ever made.
            config::get();
            LazyLock::force(&HEAP_SIZE);
            format::build_tables();
        });
        let info = &*info;
        let extensions = Extension::select(
            INSTANCE_EXTENSIONS,
            info.pp_enabled_extension_names,
            info.enabled_extension_count,
        )?;
        let physical_device = PhysicalDevice {
            api_version: info.p_application_info.as_ref().map_or(0, |application| application.api_version),
            instance_extensions: extensions.clone(),
        };
        let physical_device = Owned::new(Arc::new(physical_device), allocator)?;
        let instance = Instance {
            extensions,
            report_callbacks: Mutex::default(),
            has_loader: find::<LoaderInstanceCreateInfo>(info.p_next).is_some(),
            physical_device,
        };
        create(instance, allocator, out)
    }

    #[implements(PFN_vkDestroyInstance)]
    unsafe fn destroy_instance(instance: vk::Instance, _: *const vk::AllocationCallbacks) {
        forget_instance(instance);
        instance.destroy();
    }

    #[implements(PFN_vkEnumeratePhysicalDevices)]
    unsafe fn enumerate_physical_devices(
        instance: vk::Instance,
        count: *mut u32,
        out: *mut vk::PhysicalDevice,
    ) -> VkResult<()> {
        hint::note_look();
        write_array(&[instance.object().physical_device.handle()], count, out)
    }

    #[implements(PFN_vkEnumeratePhysicalDeviceGroups)]
    unsafe fn enumerate_physical_device_groups(
        instance: vk::Instance,
        count: *mut u32,
        out: *mut vk::PhysicalDeviceGroupProperties,
    ) -> VkResult<()> {
        hint::note_look();
        fill_array(&[instance.object().physical_device.handle()], count, out, |&physical_device, group| {
            *group = vk::PhysicalDeviceGroupProperties { p_next: group.p_next, ..Default::default() };
            group.physical_device_count = 1;
            group.physical_devices[0] = physical_device;
        })
    }
);
