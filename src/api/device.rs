//! The logical device.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::border_color::BorderColorIndices;
use super::capability::{DEVICE_EXTENSIONS, Extension, unsupported_feature};
use super::physical_device::{GLOBAL_PRIORITY, queue_family};
use super::registry::{PhysicalDeviceVulkan14Features, ext};
use super::support::{Handle, Owned, Subject, create, entry_points, find, handles, slice};
use crate::config::{self, Mutex};
use crate::exec::{DeviceContext, Queue, QueueThreads};
use crate::resource::DescriptorTable;

pub struct Device {
    /// The highest version that the application said it would use.
    pub api_version: u32,
    /// Those that are enabled, on the instance too.
    pub extensions: Vec<&'static Extension>,
    pub context: Arc<DeviceContext>,
    pub border_colors: Mutex<BorderColorIndices>,
    queues: Vec<Owned<vk::Queue>>,
}

handles!(vk::Device => Device);

impl Subject for vk::Device {
    unsafe fn context<'a>(self) -> Option<&'a DeviceContext> {
        self.optional().map(|device| &*device.context)
    }
}

impl Subject for vk::Queue {
    unsafe fn context<'a>(self) -> Option<&'a DeviceContext> {
        self.optional().map(|queue| queue.context())
    }
}

unsafe fn queue_count(info: &vk::DeviceCreateInfo) -> VkResult<u32> {
    match slice(info.p_queue_create_infos, info.queue_create_info_count) {
        [] => Ok(0),
        [queues] if queues.queue_family_index == 0 && queues.queue_count <= queue_family().queue_count => {
            check_priority(info, queues).map(|()| queues.queue_count)
        }
        _ => {
            config::report(format_args!("there is one queue family: {:?}", queue_family()));
            Err(vk::Result::ERROR_INITIALIZATION_FAILED)
        }
    }
}

/// An application that can query the priorities must ask for one of them. Any other is only denied a high one.
unsafe fn check_priority(device: &vk::DeviceCreateInfo, queues: &vk::DeviceQueueCreateInfo) -> VkResult<()> {
    let priority = find::<vk::DeviceQueueGlobalPriorityCreateInfoKHR>(queues.p_next)
        .map_or(GLOBAL_PRIORITY, |asked| asked.global_priority);
    let can_query = [
        find::<PhysicalDeviceVulkan14Features>(device.p_next).map(|it| it.global_priority_query),
        find::<vk::PhysicalDeviceGlobalPriorityQueryFeaturesKHR>(device.p_next)
            .map(|it| it.global_priority_query),
    ];
    let error = if priority != GLOBAL_PRIORITY && can_query.contains(&Some(vk::TRUE)) {
        vk::Result::ERROR_INITIALIZATION_FAILED
    } else if priority > GLOBAL_PRIORITY {
        vk::Result::ERROR_NOT_PERMITTED_KHR
    } else {
        return Ok(());
    };
    config::report(format_args!(
        "a queue's global priority is {GLOBAL_PRIORITY:?}, and cannot be {priority:?}"
    ));
    Err(error)
}

entry_points!(
    #[implements(PFN_vkCreateDevice)]
    unsafe fn create_device(
        physical_device: vk::PhysicalDevice,
        info: *const vk::DeviceCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::Device,
    ) -> VkResult<()> {
        config::hint::note_device();
        let (physical_device, info) = (physical_device.object(), &*info);
        let mut extensions = Extension::select(
            DEVICE_EXTENSIONS,
            info.pp_enabled_extension_names,
            info.enabled_extension_count,
        )?;
        extensions.extend(&physical_device.instance_extensions);
        if let Some(name) = unsupported_feature(info) {
            config::report(format_args!("the feature {name} is not supported"));
            return Err(vk::Result::ERROR_FEATURE_NOT_PRESENT);
        }
        let queue_count = queue_count(info)?;
        let unrestricted_depth =
            extensions.iter().any(|enabled| enabled.name == vk::EXT_DEPTH_RANGE_UNRESTRICTED_NAME);
        let threads = (0..queue_count).map(|_| QueueThreads::start()).collect::<VkResult<Vec<_>>>()?;
        let raw = [ext::descriptor_buffer::NAME, ext::descriptor_heap::NAME];
        let has_raw = extensions.iter().any(|enabled| raw.contains(&enabled.name));
        let descriptors = if has_raw { DescriptorTable::with_slots()? } else { DescriptorTable::default() };
        let context = Arc::new(DeviceContext::new(descriptors, unrestricted_depth)?);
        let queues = threads
            .into_iter()
            .map(|threads| Owned::new(Arc::new(Queue::new(context.clone(), threads)), allocator))
            .collect::<VkResult<_>>()?;
        let api_version = physical_device.api_version;
        create(
            Device { api_version, extensions, context, border_colors: Mutex::default(), queues },
            allocator,
            out,
        )?;
        config::messages::log_event(config::get(), "device-created", "");
        Ok(())
    }

    #[implements(PFN_vkDestroyDevice)]
    unsafe fn destroy_device(device: vk::Device, _: *const vk::AllocationCallbacks) {
        device.destroy();
    }

    #[implements(PFN_vkGetDeviceQueue)]
    unsafe fn get_device_queue(device: vk::Device, family: u32, index: u32, out: *mut vk::Queue) {
        let queue = device.object().queues.get(index as usize).filter(|_| family == 0);
        *out = queue.map(Owned::handle).unwrap_or_default();
    }

    #[implements(PFN_vkGetDeviceQueue2)]
    unsafe fn get_device_queue2(device: vk::Device, info: *const vk::DeviceQueueInfo2, out: *mut vk::Queue) {
        *out = vk::Queue::null();
        if (*info).flags.is_empty() {
            get_device_queue(device, (*info).queue_family_index, (*info).queue_index, out);
        }
    }

    #[implements(PFN_vkDeviceWaitIdle)]
    unsafe fn device_wait_idle(device: vk::Device) -> VkResult<()> {
        device.object().queues.iter().try_for_each(|queue| queue.handle().object().wait_idle())
    }

    #[implements(PFN_vkGetDeviceGroupPeerMemoryFeatures)]
    unsafe fn get_peer_memory_features(
        _: vk::Device,
        _: u32,
        _: u32,
        _: u32,
        out: *mut vk::PeerMemoryFeatureFlags,
    ) {
        use vk::PeerMemoryFeatureFlags as Use;
        *out = Use::COPY_SRC | Use::COPY_DST | Use::GENERIC_SRC | Use::GENERIC_DST;
    }

    /// A group has one device, so the only valid mask selects it.
    #[implements(PFN_vkCmdSetDeviceMask)]
    unsafe fn cmd_set_device_mask(_: vk::CommandBuffer, _: u32) {}
);
