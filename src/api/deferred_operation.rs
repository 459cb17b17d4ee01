//! Deferred operations. The driver defers no command, so each is always complete.

use ash::prelude::VkResult;
use ash::vk;

use super::support::{Handle, create, entry_points, handles};

handles!(vk::DeferredOperationKHR => ());

entry_points!(
    #[implements(PFN_vkCreateDeferredOperationKHR)]
    unsafe fn create_operation(
        _: vk::Device,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::DeferredOperationKHR,
    ) -> VkResult<()> {
        create((), allocator, out)
    }

    #[implements(PFN_vkDestroyDeferredOperationKHR)]
    unsafe fn destroy_operation(
        _: vk::Device,
        operation: vk::DeferredOperationKHR,
        _: *const vk::AllocationCallbacks,
    ) {
        operation.destroy();
    }

    #[implements(PFN_vkGetDeferredOperationMaxConcurrencyKHR)]
    unsafe fn max_concurrency(_: vk::Device, _: vk::DeferredOperationKHR) -> u32 {
        0
    }

    #[implements(PFN_vkGetDeferredOperationResultKHR)]
    unsafe fn result(_: vk::Device, _: vk::DeferredOperationKHR) -> VkResult<()> {
        Ok(())
    }

    #[implements(PFN_vkDeferredOperationJoinKHR)]
    unsafe fn join(_: vk::Device, _: vk::DeferredOperationKHR) -> VkResult<()> {
        Ok(())
    }
);
