//! Swapchains and presentation.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ash::prelude::VkResult;
use ash::vk;

use super::image::image_info;
use super::queue::{enqueue, semaphore_values};
use super::support::{Handle, create, entry_points, handles, slice, slice_mut, write_array};
use super::surface::surface_of;
use crate::exec::{Submission, Work};
use crate::resource::Memory;
use crate::wsi::Swapchain;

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
        let swapchain = Swapchain::new(&surface_of(info.surface), image_info(&image)?, info.min_image_count)?;
        let mut handles = SwapchainHandles { swapchain: Arc::new(swapchain), images: Vec::new() };
        for image in handles.swapchain.images() {
            handles.images.push(vk::Image::new(image.clone(), allocator)?);
        }
        create(handles, allocator, out)
    }

    #[implements(PFN_vkDestroySwapchainKHR)]
    unsafe fn destroy_swapchain(
        _: vk::Device,
        swapchain: vk::SwapchainKHR,
        _: *const vk::AllocationCallbacks,
    ) {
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
        device.object().context.progress.check()?;
        let deadline = Instant::now().checked_add(Duration::from_nanos(timeout));
        let none_free = if timeout == 0 { vk::Result::NOT_READY } else { vk::Result::TIMEOUT };
        index.write(swapchain.object().swapchain.acquire(deadline)?.ok_or(none_free)?);
        if let Some(semaphore) = semaphore.optional() {
            semaphore.signal(semaphore.submit_signal(0));
        }
        if let Some(fence) = fence.optional() {
            fence.signal();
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
        let statuses: Vec<VkResult<()>> = swapchains.clone().map(|swapchain| swapchain.status()).collect();
        let work =
            swapchains.zip(slice(info.p_image_indices, info.swapchain_count)).map(|(swapchain, &index)| {
                let presentation = swapchain.begin_presentation(index);
                Work::Call(Box::new(move || presentation.show()))
            });
        let submitted = enqueue(
            queue,
            Submission {
                waits: semaphore_values(slice(info.p_wait_semaphores, info.wait_semaphore_count), &[]),
                work: work.collect(),
                ..Submission::default()
            },
        );
        for (result, status) in slice_mut(info.p_results, info.swapchain_count).iter_mut().zip(&statuses) {
            *result = submitted.and(*status).err().unwrap_or(vk::Result::SUCCESS);
        }
        submitted.and(statuses.into_iter().collect())
    }
);
