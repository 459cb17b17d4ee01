//! The indices of registered border colours. A sampler holds its own colour, so nothing else knows of them.

use ash::prelude::VkResult;
use ash::vk;
use rustc_hash::FxHashSet;

use super::capability::LIMITS;
use super::support::{Handle, entry_points};

#[derive(Default)]
pub struct BorderColorIndices {
    taken: FxHashSet<u32>,
    /// No lower one is free.
    lowest_free: u32,
}

entry_points!(
    #[implements(PFN_vkRegisterCustomBorderColorEXT)]
    unsafe fn register(
        device: vk::Device,
        _: *const vk::SamplerCustomBorderColorCreateInfoEXT,
        is_requested: vk::Bool32,
        index: *mut u32,
    ) -> VkResult<()> {
        let BorderColorIndices { taken, lowest_free } = &mut *device.object().border_colors.lock();
        if is_requested != vk::FALSE {
            return taken
                .insert(*index)
                .then_some(())
                .ok_or(vk::Result::ERROR_INVALID_OPAQUE_CAPTURE_ADDRESS);
        }
        let free = (*lowest_free..LIMITS.max_sampler_allocation_count).find(|&free| taken.insert(free));
        index.write(free.ok_or(vk::Result::ERROR_TOO_MANY_OBJECTS)?);
        *lowest_free = *index + 1;
        Ok(())
    }

    #[implements(PFN_vkUnregisterCustomBorderColorEXT)]
    unsafe fn unregister(device: vk::Device, index: u32) {
        let mut indices = device.object().border_colors.lock();
        indices.taken.remove(&index);
        indices.lowest_free = indices.lowest_free.min(index);
    }
);
