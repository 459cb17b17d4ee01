//! Creating a device, and finding its commands.

use std::ffi::CStr;

use ash::prelude::VkResult;

use crate::harness::*;

/// Whether a device made with `info`, for an application of `version`, has each command.
fn has_commands<const N: usize>(
    version: u32,
    info: vk::DeviceCreateInfo,
    names: [&CStr; N],
) -> VkResult<[bool; N]> {
    let application = vk::ApplicationInfo::default().api_version(version);
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    unsafe {
        let instance_info = vk::InstanceCreateInfo::default().application_info(&application);
        let instance = driver().entry.create_instance(&instance_info, None)?;
        let physical = instance.enumerate_physical_devices()?[0];
        let found = instance.create_device(physical, &info.queue_create_infos(&queues), None).map(|device| {
            let found =
                names.map(|name| instance.get_device_proc_addr(device.handle(), name.as_ptr()).is_some());
            device.destroy_device(None);
            found
        });
        instance.destroy_instance(None);
        found
    }
}

#[test]
fn commands_follow_the_applications_version_and_the_enabled_extensions() {
    let names = [
        c"vkCmdDraw",
        c"vkCmdSetCullMode",
        c"vkCmdSetCullModeEXT",
        c"vkCmdEndDebugUtilsLabelEXT",
        c"vkCreateDevice",
    ];
    let plain = vk::DeviceCreateInfo::default();
    let extensions = [ash::ext::extended_dynamic_state::NAME.as_ptr()];
    let extended = plain.enabled_extension_names(&extensions);
    assert_eq!(has_commands(vk::API_VERSION_1_3, plain, names), Ok([true, true, false, false, false]));
    assert_eq!(has_commands(vk::API_VERSION_1_1, extended, names), Ok([true, false, true, false, false]));
}

#[test]
fn a_missing_feature_or_extension_is_refused_by_name() {
    let printed = in_subprocess(&[], || {
        let core = vk::PhysicalDeviceFeatures::default().sparse_binding(true);
        let mut chained = vk::PhysicalDeviceVulkan11Features::default().protected_memory(true);
        let extensions = [c"VK_KHR_imaginary".as_ptr()];
        let info = vk::DeviceCreateInfo::default();
        let infos = [
            info.enabled_features(&core),
            info.push_next(&mut chained),
            info.enabled_extension_names(&extensions),
        ];
        format!("{:?}", infos.map(|info| has_commands(vk::API_VERSION_1_3, info, []).unwrap_err()))
    });
    assert_eq!(
        printed.stdout,
        "[ERROR_FEATURE_NOT_PRESENT, ERROR_FEATURE_NOT_PRESENT, ERROR_EXTENSION_NOT_PRESENT]"
    );
    for name in ["sparse_binding", "protected_memory", "VK_KHR_imaginary"] {
        assert!(printed.stderr.contains(name), "{}", printed.stderr);
    }
}
