//! Swapchains and presentation.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ash::prelude::VkResult;
use ash::vk;

use super::image::image_info;
use super::queue::{enqueue, semaphore_values, submit_waits};
use super::registry::{PresentId2KHR, PresentWait2InfoKHR};
use super::support::{Handle, create, entry_points, find, handles, slice, slice_mut, write_array};
use super::surface::surface_of;
use super::sync::{Payloads, fence_signal, progress};
use crate::exec::{Submission, Work};
use crate::resource::{Memory, Payload};
use crate::wsi::{Presentation, Swapchain};

/// A swapchain, and the handles of its images.
pub struct SwapchainHandles {
    swapchain: Arc<Swapchain>,
    images: Vec<vk::Image>,
}

handles!(vk::SwapchainKHR => SwapchainHandles);

impl Drop for SwapchainHandles {
    fn drop(&mut self) {
        self.swapchain.close();
        for image in &self.images {
            // SAFETY: this object made the handle, and the application may not destroy it.
            unsafe { image.destroy() };
        }
    }
}

/// The memory that an image shares with one of a swapchain's.
pub unsafe fn image_memory(info: &vk::BindImageMemorySwapchainInfoKHR) -> Option<Arc<Memory>> {
    info.swapchain.optional()?.swapchain.memory(info.image_index).cloned()
}

fn image_flags(flags: vk::SwapchainCreateFlagsKHR) -> vk::ImageCreateFlags {
    if flags.contains(vk::SwapchainCreateFlagsKHR::MUTABLE_FORMAT) {
        vk::ImageCreateFlags::MUTABLE_FORMAT | vk::ImageCreateFlags::EXTENDED_USAGE
    } else {
        vk::ImageCreateFlags::empty()
    }
}

unsafe fn begin_presentations(info: &vk::PresentInfoKHR) -> impl Iterator<Item = Presentation> {
    let ids = find::<PresentId2KHR>(info.p_next).map(|ids| ids.present_ids);
    let ids = ids.or_else(|| find::<vk::PresentIdKHR>(info.p_next).map(|ids| ids.p_present_ids));
    let ids = slice(ids.unwrap_or_default(), info.swapchain_count).iter().chain(std::iter::repeat(&0));
    let images = slice(info.p_swapchains, info.swapchain_count)
        .iter()
        .zip(slice(info.p_image_indices, info.swapchain_count));
    images
        .zip(ids)
        .map(|((swapchain, &index), &id)| swapchain.object().swapchain.begin_presentation(index, id))
}

unsafe fn submit_presentations(queue: vk::Queue, info: &vk::PresentInfoKHR) -> VkResult<()> {
    let mut waits =
        semaphore_values(slice(info.p_wait_semaphores, info.wait_semaphore_count), &[], Payloads::consume);
    let (in_call, queued): (Vec<_>, Vec<_>) =
        begin_presentations(info).partition(Presentation::is_shown_in_call);
    if !in_call.is_empty() {
        // Not for the whole queue, whose later work may be waiting for a signal that follows this call.
        submit_waits(&mut waits);
        Payload::wait(&queue.object().context().progress, &std::mem::take(&mut waits), true, u64::MAX)?;
        in_call.into_iter().for_each(Presentation::show);
    }
    let work =
        queued.into_iter().map(|presentation| Work::Call(Box::new(move || presentation.show()))).collect();
    let fences = find::<vk::SwapchainPresentFenceInfoEXT>(info.p_next).copied().unwrap_or_default();
    let signals =
        slice(fences.p_fences, fences.swapchain_count).iter().filter_map(|&fence| fence_signal(fence));
    enqueue(queue, Submission { waits, work, signals: signals.collect() })
}

entry_points!(
    #[implements(PFN_vkCreateSwapchainKHR)]
    unsafe fn create_swapchain(
        _: vk::Device,
        info: *const vk::SwapchainCreateInfoKHR,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::SwapchainKHR,
    ) -> VkResult<()> {
        let info = &*info;
        let image = vk::ImageCreateInfo::default()
            .flags(image_flags(info.flags))
            .image_type(vk::ImageType::TYPE_2D)
            .format(info.image_format)
            .extent(info.image_extent.into())
            .mip_levels(1)
            .array_layers(info.image_array_layers)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(info.image_usage);
        let swapchain = Swapchain::new(
            &surface_of(info.surface),
            image_info(&image)?,
            info.min_image_count,
            info.composite_alpha,
        )?;
        let mut handles = SwapchainHandles { swapchain: Arc::new(swapchain), images: Vec::new() };
        for image in handles.swapchain.images() {
            handles.images.push(vk::Image::new(image.clone(), allocator)?);
        }
        create(handles, allocator, out)
    }

    #[implements(PFN_vkDestroySwapchainKHR)]
    unsafe fn destroy_swapchain(
        device: vk::Device,
        swapchain: vk::SwapchainKHR,
        _: *const vk::AllocationCallbacks,
    ) {
        for image in swapchain.optional().into_iter().flat_map(|swapchain| &swapchain.images) {
            device.object().context.descriptors.forget_image(image.object());
        }
        swapchain.destroy();
    }

    #[implements(PFN_vkGetSwapchainImagesKHR)]
    unsafe fn get_images(
        _: vk::Device,
        swapchain: vk::SwapchainKHR,
        count: *mut u32,
        out: *mut vk::Image,
    ) -> VkResult<()> {
        write_array(&swapchain.object().images, count, out)
    }

    /// An image is handed out only once it is free, so the semaphore and the fence are signalled at once.
    #[implements(PFN_vkAcquireNextImageKHR)]
    unsafe fn acquire(
        device: vk::Device,
        swapchain: vk::SwapchainKHR,
        timeout: u64,
        semaphore: vk::Semaphore,
        fence: vk::Fence,
        index: *mut u32,
    ) -> VkResult<()> {
        progress(device).check()?;
        let deadline = Instant::now().checked_add(Duration::from_nanos(timeout));
        let none_free = if timeout == 0 { vk::Result::NOT_READY } else { vk::Result::TIMEOUT };
        // An error ends the waits for this swapchain's presentations.
        let acquired =
            swapchain.object().swapchain.acquire(deadline).inspect_err(|_| progress(device).notify());
        index.write(acquired?.ok_or(none_free)?);
        if let Some(semaphore) = semaphore.optional().map(|semaphore| semaphore.current()) {
            semaphore.signal(semaphore.submit_signal(0));
        }
        if let Some((fence, value)) = fence_signal(fence) {
            fence.signal(value);
        }
        Ok(())
    }

    #[implements(PFN_vkAcquireNextImage2KHR)]
    unsafe fn acquire2(
        device: vk::Device,
        info: *const vk::AcquireNextImageInfoKHR,
        index: *mut u32,
    ) -> VkResult<()> {
        acquire(device, (*info).swapchain, (*info).timeout, (*info).semaphore, (*info).fence, index)
    }

    #[implements(PFN_vkQueuePresentKHR)]
    unsafe fn present(queue: vk::Queue, info: *const vk::PresentInfoKHR) -> VkResult<()> {
        let info = &*info;
        let swapchains =
            slice(info.p_swapchains, info.swapchain_count).iter().map(|it| &it.object().swapchain);
        let statuses: Vec<VkResult<()>> = swapchains.map(|swapchain| swapchain.status()).collect();
        let submitted = submit_presentations(queue, info);
        for (result, status) in slice_mut(info.p_results, info.swapchain_count).iter_mut().zip(&statuses) {
            *result = submitted.and(*status).err().unwrap_or(vk::Result::SUCCESS);
        }
        // Vulkan ranks a lost surface above a swapchain that is out of date.
        if statuses.contains(&Err(vk::Result::ERROR_SURFACE_LOST_KHR)) {
            return submitted.and(Err(vk::Result::ERROR_SURFACE_LOST_KHR));
        }
        submitted.and(statuses.into_iter().collect())
    }

    #[implements(PFN_vkReleaseSwapchainImagesEXT)]
    unsafe fn release_images(_: vk::Device, info: *const vk::ReleaseSwapchainImagesInfoEXT) -> VkResult<()> {
        let indices = slice((*info).p_image_indices, (*info).image_index_count);
        indices.iter().for_each(|&index| (*info).swapchain.object().swapchain.release(index));
        Ok(())
    }

    #[implements(PFN_vkWaitForPresentKHR)]
    unsafe fn wait_for_present(
        device: vk::Device,
        swapchain: vk::SwapchainKHR,
        id: u64,
        timeout: u64,
    ) -> VkResult<()> {
        let swapchain = &swapchain.object().swapchain;
        progress(device).wait(timeout, || swapchain.outcome_of(id).is_some())?;
        swapchain.outcome_of(id).expect("an outcome lasts")
    }

    #[implements(PFN_vkWaitForPresent2KHR)]
    unsafe fn wait_for_present2(
        device: vk::Device,
        swapchain: vk::SwapchainKHR,
        info: *const PresentWait2InfoKHR,
    ) -> VkResult<()> {
        wait_for_present(device, swapchain, (*info).present_id, (*info).timeout)
    }

    /// Vulkan lets a presentation engine ignore the metadata, and no surface has an HDR colour space.
    #[implements(PFN_vkSetHdrMetadataEXT)]
    unsafe fn set_hdr_metadata(
        _: vk::Device,
        _: u32,
        _: *const vk::SwapchainKHR,
        _: *const vk::HdrMetadataEXT,
    ) {
    }
);
