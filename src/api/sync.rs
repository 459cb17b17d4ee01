//! Fences, semaphores and events, as the host sees them.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::support::{Handle, create, entry_points, find, handles, slice};
use crate::resource::{Event, Fence, Progress, Semaphore};

handles!(vk::Fence => Fence, vk::Semaphore => Semaphore, vk::Event => Event);

pub unsafe fn progress<'a>(device: vk::Device) -> &'a Arc<Progress> {
    &device.object().context.progress
}

unsafe fn wait_for(
    device: vk::Device,
    count: u32,
    all: bool,
    timeout: u64,
    is_ready: impl Fn(usize) -> bool,
) -> VkResult<()> {
    let indices = || 0..count as usize;
    progress(device).wait(timeout, || if all { indices().all(&is_ready) } else { indices().any(&is_ready) })
}

entry_points!(
    #[implements(PFN_vkCreateFence)]
    unsafe fn create_fence(
        device: vk::Device,
        info: *const vk::FenceCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::Fence,
    ) -> VkResult<()> {
        let is_set = (*info).flags.contains(vk::FenceCreateFlags::SIGNALED);
        create(Fence::new(progress(device).clone(), is_set), allocator, out)
    }

    #[implements(PFN_vkDestroyFence)]
    unsafe fn destroy_fence(_: vk::Device, fence: vk::Fence, _: *const vk::AllocationCallbacks) {
        fence.destroy();
    }

    #[implements(PFN_vkResetFences)]
    unsafe fn reset_fences(_: vk::Device, count: u32, fences: *const vk::Fence) -> VkResult<()> {
        slice(fences, count).iter().for_each(|fence| fence.object().reset());
        Ok(())
    }

    #[implements(PFN_vkGetFenceStatus)]
    unsafe fn get_fence_status(device: vk::Device, fence: vk::Fence) -> VkResult<()> {
        progress(device).check()?;
        if fence.object().is_set() { Ok(()) } else { Err(vk::Result::NOT_READY) }
    }

    #[implements(PFN_vkWaitForFences)]
    unsafe fn wait_for_fences(
        device: vk::Device,
        count: u32,
        fences: *const vk::Fence,
        all: vk::Bool32,
        timeout: u64,
    ) -> VkResult<()> {
        wait_for(device, count, all != vk::FALSE, timeout, |index| (*fences.add(index)).object().is_set())
    }

    #[implements(PFN_vkCreateSemaphore)]
    unsafe fn create_semaphore(
        device: vk::Device,
        info: *const vk::SemaphoreCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::Semaphore,
    ) -> VkResult<()> {
        let initial_value = find::<vk::SemaphoreTypeCreateInfo>((*info).p_next)
            .filter(|info| info.semaphore_type == vk::SemaphoreType::TIMELINE)
            .map(|info| info.initial_value);
        create(Semaphore::new(progress(device).clone(), initial_value), allocator, out)
    }

    #[implements(PFN_vkDestroySemaphore)]
    unsafe fn destroy_semaphore(_: vk::Device, semaphore: vk::Semaphore, _: *const vk::AllocationCallbacks) {
        semaphore.destroy();
    }

    #[implements(PFN_vkGetSemaphoreCounterValue)]
    unsafe fn get_semaphore_counter_value(
        device: vk::Device,
        semaphore: vk::Semaphore,
        out: *mut u64,
    ) -> VkResult<()> {
        *out = semaphore.object().value();
        progress(device).check()
    }

    #[implements(PFN_vkSignalSemaphore)]
    unsafe fn signal_semaphore(_: vk::Device, info: *const vk::SemaphoreSignalInfo) -> VkResult<()> {
        (*info).semaphore.object().signal((*info).value);
        Ok(())
    }

    #[implements(PFN_vkWaitSemaphores)]
    unsafe fn wait_semaphores(
        device: vk::Device,
        info: *const vk::SemaphoreWaitInfo,
        timeout: u64,
    ) -> VkResult<()> {
        let info = &*info;
        let all = !info.flags.contains(vk::SemaphoreWaitFlags::ANY);
        wait_for(device, info.semaphore_count, all, timeout, |index| {
            (*info.p_semaphores.add(index)).object().value() >= *info.p_values.add(index)
        })
    }

    #[implements(PFN_vkCreateEvent)]
    unsafe fn create_event(
        device: vk::Device,
        _: *const vk::EventCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::Event,
    ) -> VkResult<()> {
        create(Event::new(progress(device).clone(), false), allocator, out)
    }

    #[implements(PFN_vkDestroyEvent)]
    unsafe fn destroy_event(_: vk::Device, event: vk::Event, _: *const vk::AllocationCallbacks) {
        event.destroy();
    }

    #[implements(PFN_vkGetEventStatus)]
    unsafe fn get_event_status(device: vk::Device, event: vk::Event) -> VkResult<()> {
        progress(device).check()?;
        Err(if event.object().is_set() { vk::Result::EVENT_SET } else { vk::Result::EVENT_RESET })
    }

    #[implements(PFN_vkSetEvent)]
    unsafe fn set_event(_: vk::Device, event: vk::Event) -> VkResult<()> {
        event.object().signal();
        Ok(())
    }

    #[implements(PFN_vkResetEvent)]
    unsafe fn reset_event(_: vk::Device, event: vk::Event) -> VkResult<()> {
        event.object().reset();
        Ok(())
    }
);
