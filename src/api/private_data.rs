//! Private data. It lives in the header of each handle, and so ends with the object.

use std::sync::atomic::{AtomicU64, Ordering};

use ash::prelude::VkResult;
use ash::vk;

use super::support::{Handle, Header, create, entry_points, handles};

/// The identity is never reused, so a new slot cannot see the values of a destroyed one.
pub struct PrivateDataSlot {
    identity: u64,
}

handles!(vk::PrivateDataSlot => PrivateDataSlot);

entry_points!(
    #[implements(PFN_vkCreatePrivateDataSlot)]
    unsafe fn create_private_data_slot(
        _: vk::Device,
        _: *const vk::PrivateDataSlotCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::PrivateDataSlot,
    ) -> VkResult<()> {
        static NEXT_IDENTITY: AtomicU64 = AtomicU64::new(0);
        create(PrivateDataSlot { identity: NEXT_IDENTITY.fetch_add(1, Ordering::Relaxed) }, allocator, out)
    }

    #[implements(PFN_vkDestroyPrivateDataSlot)]
    unsafe fn destroy_private_data_slot(
        _: vk::Device,
        slot: vk::PrivateDataSlot,
        _: *const vk::AllocationCallbacks,
    ) {
        slot.destroy();
    }

    #[implements(PFN_vkSetPrivateData)]
    unsafe fn set_private_data(
        _: vk::Device,
        _: vk::ObjectType,
        object: u64,
        slot: vk::PrivateDataSlot,
        value: u64,
    ) -> VkResult<()> {
        (*(object as *const Header)).private_data.lock().insert(slot.object().identity, value);
        Ok(())
    }

    #[implements(PFN_vkGetPrivateData)]
    unsafe fn get_private_data(
        _: vk::Device,
        _: vk::ObjectType,
        object: u64,
        slot: vk::PrivateDataSlot,
        out: *mut u64,
    ) {
        let values = (*(object as *const Header)).private_data.lock();
        *out = values.get(&slot.object().identity).copied().unwrap_or(0);
    }
);
