//! Fences, semaphores and events, as the host sees them.

use std::cell::Cell;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;
use smallvec::SmallVec;

use super::external_sync::{FENCE_FILE, SEMAPHORE_FILE};
use super::support::{Handle, create, entry_points, find, handles, slice};
use crate::config::Mutex;
use crate::resource::{Event, Payload, PayloadKind, Progress};

handles!(vk::Fence => Payloads, vk::Semaphore => Payloads, vk::Event => Event);

/// A fence or a semaphore. An import replaces its payload, and work that was submitted before keeps the old one.
pub struct Payloads(pub Mutex<Imports>);

pub struct Imports {
    pub permanent: Arc<Payload>,
    /// In use until the fence is reset, or a wait on the semaphore is submitted.
    pub temporary: Option<Arc<Payload>>,
}

impl Payloads {
    unsafe fn new(device: vk::Device, kind: PayloadKind, value: u64, is_shared: bool) -> VkResult<Self> {
        let permanent = Arc::new(Payload::new(progress(device).clone(), kind, value, is_shared)?);
        Ok(Self(Mutex::new(Imports { permanent, temporary: None })))
    }

    pub fn current(&self) -> Arc<Payload> {
        let imports = self.0.lock();
        imports.temporary.as_ref().unwrap_or(&imports.permanent).clone()
    }

    /// The current payload. The permanent one is current afterwards.
    pub fn consume(&self) -> Arc<Payload> {
        let mut imports = self.0.lock();
        imports.temporary.take().unwrap_or_else(|| imports.permanent.clone())
    }
}

pub unsafe fn progress<'a>(device: vk::Device) -> &'a Arc<Progress> {
    &device.object().context.progress
}

/// The signal operation of a fence, unless its handle is null.
pub unsafe fn fence_signal(fence: vk::Fence) -> Option<(Arc<Payload>, u64)> {
    fence.optional().map(|fence| (fence.current(), Payload::FENCE_SIGNALLED))
}

/// A thread that spins on a fence takes a core from the workers that it waits for.
fn yield_if_polling(unsignalled: vk::Fence) {
    const POLLS_BEFORE_YIELDING: u32 = 16;
    thread_local!(static POLLED: Cell<(vk::Fence, u32)> = const { Cell::new((vk::Fence::null(), 0)) });
    let (fence, polls) = POLLED.get();
    let polls = if fence == unsignalled { polls.saturating_add(1) } else { 1 };
    POLLED.set((unsignalled, polls));
    if polls > POLLS_BEFORE_YIELDING {
        std::thread::yield_now();
    }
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
        let is_shared = find::<vk::ExportFenceCreateInfo>((*info).p_next)
            .is_some_and(|export| export.handle_types.contains(FENCE_FILE));
        create(Payloads::new(device, PayloadKind::Fence, is_set.into(), is_shared)?, allocator, out)
    }

    #[implements(PFN_vkDestroyFence)]
    unsafe fn destroy_fence(_: vk::Device, fence: vk::Fence, _: *const vk::AllocationCallbacks) {
        fence.destroy();
    }

    #[implements(PFN_vkResetFences)]
    unsafe fn reset_fences(_: vk::Device, count: u32, fences: *const vk::Fence) -> VkResult<()> {
        for fence in slice(fences, count) {
            let mut imports = fence.object().0.lock();
            imports.temporary = None;
            imports.permanent.reset_fence();
        }
        Ok(())
    }

    #[implements(PFN_vkGetFenceStatus)]
    unsafe fn get_fence_status(device: vk::Device, fence: vk::Fence) -> VkResult<()> {
        progress(device).check()?;
        if fence.object().current().value() >= Payload::FENCE_SIGNALLED {
            Ok(())
        } else {
            yield_if_polling(fence);
            Err(vk::Result::NOT_READY)
        }
    }

    #[implements(PFN_vkWaitForFences)]
    unsafe fn wait_for_fences(
        device: vk::Device,
        count: u32,
        fences: *const vk::Fence,
        all: vk::Bool32,
        timeout: u64,
    ) -> VkResult<()> {
        let target = |fence: &vk::Fence| (fence.object().current(), Payload::FENCE_SIGNALLED);
        let targets: SmallVec<[_; 4]> = slice(fences, count).iter().map(target).collect();
        Payload::wait(progress(device), &targets, all != vk::FALSE, timeout)
    }

    #[implements(PFN_vkCreateSemaphore)]
    unsafe fn create_semaphore(
        device: vk::Device,
        info: *const vk::SemaphoreCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::Semaphore,
    ) -> VkResult<()> {
        let (kind, value) = find::<vk::SemaphoreTypeCreateInfo>((*info).p_next)
            .filter(|info| info.semaphore_type == vk::SemaphoreType::TIMELINE)
            .map_or((PayloadKind::Binary, 0), |info| (PayloadKind::Timeline, info.initial_value));
        let is_shared = find::<vk::ExportSemaphoreCreateInfo>((*info).p_next)
            .is_some_and(|export| export.handle_types.contains(SEMAPHORE_FILE));
        create(Payloads::new(device, kind, value, is_shared)?, allocator, out)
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
        *out = semaphore.object().current().value();
        progress(device).check()
    }

    #[implements(PFN_vkSignalSemaphore)]
    unsafe fn signal_semaphore(_: vk::Device, info: *const vk::SemaphoreSignalInfo) -> VkResult<()> {
        (*info).semaphore.object().current().signal((*info).value);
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
        let payloads = slice(info.p_semaphores, info.semaphore_count).iter().map(|it| it.object().current());
        let targets: SmallVec<[_; 4]> =
            payloads.zip(slice(info.p_values, info.semaphore_count).iter().copied()).collect();
        Payload::wait(progress(device), &targets, all, timeout)
    }

    #[implements(PFN_vkCreateEvent)]
    unsafe fn create_event(
        device: vk::Device,
        _: *const vk::EventCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::Event,
    ) -> VkResult<()> {
        create(Event::new(progress(device).clone()), allocator, out)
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
