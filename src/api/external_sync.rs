//! Fences and semaphores that are shared through opaque file descriptors.

use std::os::fd::{IntoRawFd, RawFd};
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::support::{Handle, entry_points};
use super::sync::{Payloads, progress};
use crate::config::{self, invalid_usage};
use crate::resource::Payload;

pub const FENCE_FILE: vk::ExternalFenceHandleTypeFlags = vk::ExternalFenceHandleTypeFlags::OPAQUE_FD;
pub const SEMAPHORE_FILE: vk::ExternalSemaphoreHandleTypeFlags =
    vk::ExternalSemaphoreHandleTypeFlags::OPAQUE_FD;

unsafe fn export(object: &Payloads, is_opaque: bool, out: *mut RawFd) -> VkResult<()> {
    let Some(file) = is_opaque.then(|| object.current().export()).flatten() else {
        invalid_usage("the object was not created to be exported with this handle type");
    };
    out.write(file?.into_raw_fd());
    Ok(())
}

/// `file` is `None` for a handle type that is not supported.
unsafe fn import(
    device: vk::Device,
    object: &Payloads,
    file: Option<RawFd>,
    is_temporary: bool,
) -> VkResult<()> {
    let kind = object.current().kind;
    let file = file.unwrap_or(-1);
    let payload = Arc::new(Payload::import(progress(device).clone(), kind, file).inspect_err(|_| {
        config::report(format_args!("cannot import a handle that is not an exported {kind:?} payload"));
    })?);
    let mut imports = object.0.lock();
    if is_temporary {
        imports.temporary = Some(payload);
    } else {
        (imports.permanent, imports.temporary) = (payload, None);
    }
    // Only an import that succeeds takes the descriptor over.
    libc::close(file);
    Ok(())
}

entry_points!(
    #[implements(PFN_vkGetPhysicalDeviceExternalFenceProperties)]
    unsafe fn get_fence_properties(
        _: vk::PhysicalDevice,
        info: *const vk::PhysicalDeviceExternalFenceInfo,
        out: *mut vk::ExternalFenceProperties,
    ) {
        use vk::ExternalFenceFeatureFlags as Features;
        *out = vk::ExternalFenceProperties { p_next: (*out).p_next, ..Default::default() };
        if (*info).handle_type == FENCE_FILE {
            (*out).export_from_imported_handle_types = FENCE_FILE;
            (*out).compatible_handle_types = FENCE_FILE;
            (*out).external_fence_features = Features::EXPORTABLE | Features::IMPORTABLE;
        }
    }

    #[implements(PFN_vkGetPhysicalDeviceExternalSemaphoreProperties)]
    unsafe fn get_semaphore_properties(
        _: vk::PhysicalDevice,
        info: *const vk::PhysicalDeviceExternalSemaphoreInfo,
        out: *mut vk::ExternalSemaphoreProperties,
    ) {
        use vk::ExternalSemaphoreFeatureFlags as Features;
        *out = vk::ExternalSemaphoreProperties { p_next: (*out).p_next, ..Default::default() };
        if (*info).handle_type == SEMAPHORE_FILE {
            (*out).export_from_imported_handle_types = SEMAPHORE_FILE;
            (*out).compatible_handle_types = SEMAPHORE_FILE;
            (*out).external_semaphore_features = Features::EXPORTABLE | Features::IMPORTABLE;
        }
    }

    #[implements(PFN_vkGetFenceFdKHR)]
    unsafe fn export_fence(
        _: vk::Device,
        info: *const vk::FenceGetFdInfoKHR,
        out: *mut RawFd,
    ) -> VkResult<()> {
        export((*info).fence.object(), (*info).handle_type == FENCE_FILE, out)
    }

    #[implements(PFN_vkGetSemaphoreFdKHR)]
    unsafe fn export_semaphore(
        _: vk::Device,
        info: *const vk::SemaphoreGetFdInfoKHR,
        out: *mut RawFd,
    ) -> VkResult<()> {
        export((*info).semaphore.object(), (*info).handle_type == SEMAPHORE_FILE, out)
    }

    #[implements(PFN_vkImportFenceFdKHR)]
    unsafe fn import_fence(device: vk::Device, info: *const vk::ImportFenceFdInfoKHR) -> VkResult<()> {
        let info = &*info;
        let file = (info.handle_type == FENCE_FILE).then_some(info.fd);
        import(device, info.fence.object(), file, info.flags.contains(vk::FenceImportFlags::TEMPORARY))
    }

    #[implements(PFN_vkImportSemaphoreFdKHR)]
    unsafe fn import_semaphore(
        device: vk::Device,
        info: *const vk::ImportSemaphoreFdInfoKHR,
    ) -> VkResult<()> {
        let info = &*info;
        let file = (info.handle_type == SEMAPHORE_FILE).then_some(info.fd);
        import(
            device,
            info.semaphore.object(),
            file,
            info.flags.contains(vk::SemaphoreImportFlags::TEMPORARY),
        )
    }
);
