//! How the loader, or an application that has none, finds the entry points.

use std::ffi::{CStr, c_char};

use ash::prelude::VkResult;
use ash::vk;

use super::capability::{CommandNames, DEVICE_EXTENSIONS, command_names};
use super::support::{Handle, entry_points};

const INTERFACE_VERSION: u32 = 7;

const GLOBAL_COMMANDS: [CommandNames; 3] =
    [command_names!(StaticFn), command_names!(EntryFnV1_0), command_names!(EntryFnV1_1)];
const INSTANCE_COMMANDS: [CommandNames; 3] =
    [command_names!(InstanceFnV1_0), command_names!(InstanceFnV1_1), command_names!(InstanceFnV1_3)];
/// By minor version.
const DEVICE_COMMANDS: [CommandNames; 5] = [
    command_names!(DeviceFnV1_0),
    command_names!(DeviceFnV1_1),
    command_names!(DeviceFnV1_2),
    command_names!(DeviceFnV1_3),
    command_names!(DeviceFnV1_4),
];

/// Agrees on the version of the loader's driver interface.
///
/// # Safety
///
/// `version` must point to the highest version that the caller knows.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vk_icdNegotiateLoaderICDInterfaceVersion(version: *mut u32) -> vk::Result {
    *version = INTERFACE_VERSION.min(*version);
    vk::Result::SUCCESS
}

/// `vkGetInstanceProcAddr`.
///
/// # Safety
///
/// `instance` must be null or an instance of this driver, and `name` a C string.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vk_icdGetInstanceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    get_instance_proc_addr(instance, name)
}

/// Like [`vk_icdGetInstanceProcAddr`], for the commands whose first parameter is a physical device.
///
/// # Safety
///
/// As for [`vk_icdGetInstanceProcAddr`].
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vk_icdGetPhysicalDeviceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    let takes_physical_device = CStr::from_ptr(name).to_bytes().starts_with(b"vkGetPhysicalDevice");
    get_instance_proc_addr(instance, name).filter(|_| takes_physical_device)
}

fn without_vendor_suffix(name: &str) -> &str {
    name.trim_end_matches(|letter: char| letter.is_ascii_uppercase())
}

fn implementation(name: &CStr) -> Option<*const ()> {
    let wanted = without_vendor_suffix(name.to_str().ok()?);
    let mut entry_points = super::ENTRY_POINTS.iter().copied().flatten();
    let found = entry_points.find(|entry_point| {
        let name = &entry_point.type_name["PFN_".len()..];
        name.starts_with(wanted) && without_vendor_suffix(name) == wanted
    });
    found.map(|entry_point| entry_point.function)
}

/// The implementation of `name`, if one of the groups has that command.
unsafe fn look_up(name: &CStr, mut groups: impl Iterator<Item = CommandNames>) -> vk::PFN_vkVoidFunction {
    let function = implementation(name)?;
    let has_name = |visit_names: CommandNames| {
        let mut found = false;
        visit_names(&mut |candidate| found |= candidate == name);
        found
    };
    erase(groups.any(has_name).then_some(function)?)
}

unsafe fn erase(function: *const ()) -> vk::PFN_vkVoidFunction {
    std::mem::transmute::<*const (), vk::PFN_vkVoidFunction>(function)
}

entry_points!(
    #[implements(PFN_vkGetInstanceProcAddr)]
    unsafe fn get_instance_proc_addr(instance: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
        let name = CStr::from_ptr(name.as_ref()?);
        match name.to_bytes() {
            b"vk_icdNegotiateLoaderICDInterfaceVersion" => {
                return erase(vk_icdNegotiateLoaderICDInterfaceVersion as _);
            }
            b"vk_icdGetPhysicalDeviceProcAddr" => return erase(vk_icdGetPhysicalDeviceProcAddr as _),
            _ => {}
        }
        let Some(instance) = instance.optional() else { return look_up(name, GLOBAL_COMMANDS.into_iter()) };
        let extensions = instance.extensions.iter().copied().chain(DEVICE_EXTENSIONS);
        let added = extensions.flat_map(|extension| [extension.instance_commands, extension.device_commands]);
        let core = GLOBAL_COMMANDS.into_iter().chain(INSTANCE_COMMANDS).chain(DEVICE_COMMANDS);
        look_up(name, core.chain(added.flatten()))
    }

    #[implements(PFN_vkGetDeviceProcAddr)]
    unsafe fn get_device_proc_addr(device: vk::Device, name: *const c_char) -> vk::PFN_vkVoidFunction {
        let (device, name) = (device.optional()?, CStr::from_ptr(name.as_ref()?));
        if name == c"vkGetDeviceProcAddr" {
            return erase(implementation(name)?);
        }
        let core = DEVICE_COMMANDS.into_iter().take(vk::api_version_minor(device.api_version) as usize + 1);
        look_up(name, core.chain(device.extensions.iter().filter_map(|extension| extension.device_commands)))
    }

    #[implements(PFN_vkEnumerateInstanceLayerProperties)]
    unsafe fn enumerate_instance_layer_properties(
        count: *mut u32,
        _: *mut vk::LayerProperties,
    ) -> VkResult<()> {
        *count = 0;
        Ok(())
    }
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api::capability::INSTANCE_EXTENSIONS;

    #[test]
    fn every_advertised_command_is_implemented() {
        let extensions = INSTANCE_EXTENSIONS.iter().chain(DEVICE_EXTENSIONS);
        let added = extensions.flat_map(|extension| [extension.instance_commands, extension.device_commands]);
        let core = GLOBAL_COMMANDS.into_iter().chain(INSTANCE_COMMANDS).chain(DEVICE_COMMANDS);
        let mut missing = Vec::new();
        for visit_names in core.chain(added.flatten()) {
            visit_names(&mut |name| missing.extend(implementation(name).is_none().then(|| name.to_owned())));
        }
        let need_an_extension_that_we_lack = [c"vkCmdWriteBufferMarker2AMD", c"vkGetQueueCheckpointData2NV"];
        assert_eq!(missing, need_an_extension_that_we_lack.map(CStr::to_owned));
    }
}
