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
        let mut newer =
            vk::PhysicalDeviceVulkan12Features::default().buffer_device_address_multi_device(true);
        let mut chained = vk::PhysicalDeviceVulkan11Features::default().protected_memory(true);
        let extensions = [c"VK_KHR_imaginary".as_ptr()];
        let info = vk::DeviceCreateInfo::default();
        let infos = [
            info.push_next(&mut newer),
            info.push_next(&mut chained),
            info.enabled_extension_names(&extensions),
        ];
        format!("{:?}", infos.map(|info| has_commands(vk::API_VERSION_1_3, info, []).unwrap_err()))
    });
    assert_eq!(
        printed.stdout,
        "[ERROR_FEATURE_NOT_PRESENT, ERROR_FEATURE_NOT_PRESENT, ERROR_EXTENSION_NOT_PRESENT]"
    );
    for name in ["buffer_device_address_multi_device", "protected_memory", "VK_KHR_imaginary"] {
        assert!(printed.stderr.contains(name), "{}", printed.stderr);
    }
}

#[test]
fn the_commands_of_vulkan_1_4_need_that_version_and_no_extension() {
    let names = [c"vkCmdPushDescriptorSet", c"vkCopyMemoryToImage", c"vkMapMemory2", c"vkMapMemory2KHR"];
    let has = |minor| has_commands(vk::make_api_version(0, 1, minor, 0), Default::default(), names);
    assert_eq!([has(3), has(4)], [Ok([false; 4]), Ok([true, true, true, false])]);
}

#[test]
fn every_manifest_gives_the_devices_version() {
    let version = gpu().properties.api_version;
    let dotted = format!("1.{}.{}", vk::api_version_minor(version), vk::api_version_patch(version));
    for text in [include_str!("../../icd_manifest.json"), &Driver::manifest_text("library".as_ref())] {
        assert_eq!(serde_json::from_str::<serde_json::Value>(text).unwrap()["ICD"]["api_version"], dotted);
    }
}

#[test]
fn the_structures_of_vulkan_1_4_agree_with_the_extensions_and_fill_the_applications_arrays() {
    use vulkanalia_sys::{ImageLayout, PhysicalDeviceVulkan14Features, PhysicalDeviceVulkan14Properties};
    let gpu = gpu();
    let mut layouts = [ImageLayout::UNDEFINED; 3];
    let mut features = PhysicalDeviceVulkan14Features::default();
    let mut properties = PhysicalDeviceVulkan14Properties {
        copy_src_layout_count: 2,
        copy_src_layouts: layouts.as_mut_ptr(),
        ..Default::default()
    };
    unsafe {
        let mut all = vk::PhysicalDeviceFeatures2 { p_next: link(&mut features), ..Default::default() };
        gpu.instance.get_physical_device_features2(gpu.physical, &mut all);
        let mut all = vk::PhysicalDeviceProperties2 { p_next: link(&mut properties), ..Default::default() };
        gpu.instance.get_physical_device_properties2(gpu.physical, &mut all);
    }
    assert!(!format!("{features:?}").replace("next: 0x0", "").contains(": 0"), "{features:?}");
    assert_eq!(
        layouts,
        [ImageLayout::GENERAL, ImageLayout::COLOR_ATTACHMENT_OPTIMAL, ImageLayout::UNDEFINED]
    );
    let host_copy = gpu.extended_properties::<vk::PhysicalDeviceHostImageCopyPropertiesEXT>();
    let push = gpu.extended_properties::<vk::PhysicalDevicePushDescriptorPropertiesKHR>();
    assert_eq!(
        [properties.copy_src_layout_count, properties.copy_dst_layout_count, properties.max_push_descriptors],
        [2, host_copy.copy_dst_layout_count, push.max_push_descriptors]
    );
    assert!(gpu.properties.limits.max_per_stage_descriptor_sampled_images >= 1 << 20);
}

#[test]
fn unified_layouts_let_the_host_copy_images_that_attachments_read_back() {
    let gpu = gpu();
    let mut layouts = [vk::ImageLayout::UNDEFINED; 64];
    let mut host_copy =
        vk::PhysicalDeviceHostImageCopyPropertiesEXT::default().copy_dst_layouts(&mut layouts);
    let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut host_copy);
    unsafe { gpu.instance.get_physical_device_properties2(gpu.physical, &mut all) };
    assert!(layouts.contains(&vk::ImageLayout::RENDERING_LOCAL_READ_KHR));
    assert!(layouts.contains(&vk::ImageLayout::ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT));
    assert!(layouts.contains(&vk::ImageLayout::FRAGMENT_SHADING_RATE_ATTACHMENT_OPTIMAL_KHR));
}

#[test]
fn a_device_may_have_no_queue_and_its_queues_have_the_medium_priority() {
    use vk::QueueGlobalPriorityKHR as Priority;
    let gpu = gpu();
    let create = |priority: Option<Priority>, can_query| unsafe {
        let mut asked = vk::DeviceQueueGlobalPriorityCreateInfoKHR::default()
            .global_priority(priority.unwrap_or_default());
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0]).push_next(&mut asked)];
        let mut query =
            vk::PhysicalDeviceGlobalPriorityQueryFeaturesKHR::default().global_priority_query(can_query);
        let extensions = [ash::khr::global_priority::NAME.as_ptr(), c"VK_KHR_maintenance9".as_ptr()];
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues[..priority.iter().len()])
            .enabled_extension_names(&extensions)
            .push_next(&mut query);
        gpu.instance.create_device(gpu.physical, &info, None).map(|device| device.destroy_device(None))
    };
    assert_eq!(
        [create(None, false), create(Some(Priority::MEDIUM), true), create(Some(Priority::LOW), false)],
        [Ok(()); 3]
    );
    assert_eq!(create(Some(Priority::HIGH), false), Err(vk::Result::ERROR_NOT_PERMITTED_KHR));
    assert_eq!(create(Some(Priority::LOW), true), Err(vk::Result::ERROR_INITIALIZATION_FAILED));

    let mut priorities = vk::QueueFamilyGlobalPriorityPropertiesKHR::default();
    let mut granularity = tagged(658, 1, [0u32; 3]);
    priorities.p_next = link(&mut granularity);
    let mut families = [vk::QueueFamilyProperties2 { p_next: link(&mut priorities), ..Default::default() }];
    unsafe { gpu.instance.get_physical_device_queue_family_properties2(gpu.physical, &mut families) };
    assert_eq!((priorities.priorities_as_slice(), granularity.body), (&[Priority::MEDIUM][..], [1; 3]));
}

#[test]
fn a_deferred_operation_is_complete() {
    let gpu = gpu();
    let functions = ash::khr::deferred_host_operations::Device::new(&gpu.instance, &gpu.device);
    unsafe {
        let operation = functions.create_deferred_operation(None).unwrap();
        assert_eq!(functions.deferred_operation_join(operation), Ok(()));
        assert_eq!(functions.get_deferred_operation_result(operation), Ok(()));
        assert_eq!(functions.get_deferred_operation_max_concurrency(operation), 0);
        functions.destroy_deferred_operation(operation, None);
    }
}
