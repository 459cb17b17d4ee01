//! Device memory: allocation, mapping, and sharing by host pointer and file descriptor.

use std::ffi::c_void;
use std::os::fd::IntoRawFd;

use ash::prelude::VkResult;
use ash::vk;

use super::memory_heap::HEAP_SIZE;
use super::support::{Handle, create, entry_points, find, find_mut, handles};
use crate::resource::{MEMORY_ALIGNMENT, Memory, SPARSE_BLOCK};

handles!(vk::DeviceMemory => Memory);

/// There is one memory type, and it suits everything.
const MEMORY_TYPE_BITS: u32 = 1;
const FILE_HANDLE: vk::ExternalMemoryHandleTypeFlags = vk::ExternalMemoryHandleTypeFlags::OPAQUE_FD;
pub const HOST_HANDLE: vk::ExternalMemoryHandleTypeFlags =
    vk::ExternalMemoryHandleTypeFlags::HOST_ALLOCATION_EXT;

pub fn requirements(size: u64, is_sparse: bool) -> vk::MemoryRequirements {
    let (size, alignment) = match is_sparse {
        true => (size.checked_next_multiple_of(SPARSE_BLOCK as u64).unwrap_or(u64::MAX), SPARSE_BLOCK),
        false => (size, MEMORY_ALIGNMENT),
    };
    vk::MemoryRequirements { size, alignment: alignment as u64, memory_type_bits: MEMORY_TYPE_BITS }
}

pub unsafe fn write_requirements(size: u64, is_sparse: bool, out: *mut vk::MemoryRequirements2) {
    (*out).memory_requirements = requirements(size, is_sparse);
    if let Some(dedicated) = find_mut::<vk::MemoryDedicatedRequirements>((*out).p_next) {
        dedicated.prefers_dedicated_allocation = vk::FALSE;
        dedicated.requires_dedicated_allocation = vk::FALSE;
    }
}

/// Runs every bind of a batch, records each outcome where its chain asks, and returns the first failure.
pub unsafe fn bind_all(outcomes: impl Iterator<Item = (*const c_void, VkResult<()>)>) -> VkResult<()> {
    let mut all = Ok(());
    for (next, outcome) in outcomes {
        if let Some(status) = find::<vk::BindMemoryStatusKHR>(next) {
            status.p_result.write(outcome.err().unwrap_or(vk::Result::SUCCESS));
        }
        all = all.and(outcome);
    }
    all
}

/// `None` for a handle type that is not supported.
pub fn external_properties(
    handle_type: vk::ExternalMemoryHandleTypeFlags,
    is_sparse: bool,
) -> Option<vk::ExternalMemoryProperties> {
    use vk::ExternalMemoryFeatureFlags as Features;
    let (features, exports) = match handle_type {
        FILE_HANDLE => (Features::IMPORTABLE | Features::EXPORTABLE, handle_type),
        HOST_HANDLE if !is_sparse => (Features::IMPORTABLE, Default::default()),
        _ => return None,
    };
    Some(vk::ExternalMemoryProperties {
        external_memory_features: features,
        export_from_imported_handle_types: exports,
        compatible_handle_types: handle_type,
    })
}

unsafe fn file_import<'a>(info: &vk::MemoryAllocateInfo) -> Option<&'a vk::ImportMemoryFdInfoKHR<'a>> {
    find::<vk::ImportMemoryFdInfoKHR>(info.p_next).filter(|import| !import.handle_type.is_empty())
}

unsafe fn new_memory(info: &vk::MemoryAllocateInfo) -> VkResult<Memory> {
    let size = info.allocation_size;

    let host = find::<vk::ImportMemoryHostPointerInfoEXT>(info.p_next)
        .filter(|import| !import.handle_type.is_empty());
    let export = find::<vk::ExportMemoryAllocateInfo>(info.p_next);
    match (file_import(info), host) {
        (Some(import), _) if import.handle_type == FILE_HANDLE => Memory::import_file(import.fd, size),
        (_, Some(import)) if import.handle_type == HOST_HANDLE && !import.p_host_pointer.is_null() => {
            Ok(Memory::borrow(import.p_host_pointer.cast(), size))
        }
        (None, None) if size > *HEAP_SIZE => Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY),
        (None, None) if export.is_some_and(|export| export.handle_types.contains(FILE_HANDLE)) => {
            Memory::allocate_shared(size)
        }
        (None, None) => Memory::allocate(size),
        _ => Err(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE),
    }
}

entry_points!(
    #[implements(PFN_vkAllocateMemory)]
    unsafe fn allocate_memory(
        _: vk::Device,
        info: *const vk::MemoryAllocateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::DeviceMemory,
    ) -> VkResult<()> {
        create(new_memory(&*info)?, allocator, out)?;
        // Only an import that succeeds takes the descriptor over.
        file_import(&*info).inspect(|import| _ = libc::close(import.fd));
        Ok(())
    }

    #[implements(PFN_vkFreeMemory)]
    unsafe fn free_memory(device: vk::Device, memory: vk::DeviceMemory, _: *const vk::AllocationCallbacks) {
        device.object().context.progress.settle();
        memory.optional().inspect(|memory| memory.free());
        memory.destroy();
    }

    #[implements(PFN_vkMapMemory)]
    unsafe fn map_memory(
        _: vk::Device,
        memory: vk::DeviceMemory,
        offset: u64,
        _: u64,
        _: vk::MemoryMapFlags,
        out: *mut *mut c_void,
    ) -> VkResult<()> {
        if offset >= memory.object().size() {
            return Err(vk::Result::ERROR_MEMORY_MAP_FAILED);
        }
        out.write(memory.object().address().add(offset as usize).cast());
        Ok(())
    }

    #[implements(PFN_vkMapMemory2KHR)]
    unsafe fn map_memory2(
        device: vk::Device,
        info: *const vk::MemoryMapInfoKHR,
        out: *mut *mut c_void,
    ) -> VkResult<()> {
        let info = &*info;
        map_memory(device, info.memory, info.offset, info.size, info.flags, out)
    }

    /// Memory is always mapped and coherent, which leaves nothing to do in this and the next three.
    #[implements(PFN_vkUnmapMemory)]
    unsafe fn unmap_memory(_: vk::Device, _: vk::DeviceMemory) {}

    #[implements(PFN_vkUnmapMemory2KHR)]
    unsafe fn unmap_memory2(_: vk::Device, _: *const vk::MemoryUnmapInfoKHR) -> VkResult<()> {
        Ok(())
    }

    #[implements(PFN_vkFlushMappedMemoryRanges)]
    unsafe fn flush_ranges(_: vk::Device, _: u32, _: *const vk::MappedMemoryRange) -> VkResult<()> {
        Ok(())
    }

    #[implements(PFN_vkInvalidateMappedMemoryRanges)]
    unsafe fn invalidate_ranges(_: vk::Device, _: u32, _: *const vk::MappedMemoryRange) -> VkResult<()> {
        Ok(())
    }

    #[implements(PFN_vkGetDeviceMemoryCommitment)]
    unsafe fn get_commitment(_: vk::Device, memory: vk::DeviceMemory, out: *mut u64) {
        out.write(memory.object().size());
    }

    /// Zero says that the address cannot be captured for replay.
    #[implements(PFN_vkGetDeviceMemoryOpaqueCaptureAddress)]
    unsafe fn get_capture_address(_: vk::Device, _: *const vk::DeviceMemoryOpaqueCaptureAddressInfo) -> u64 {
        0
    }

    #[implements(PFN_vkGetMemoryFdKHR)]
    unsafe fn get_memory_fd(
        _: vk::Device,
        info: *const vk::MemoryGetFdInfoKHR,
        out: *mut i32,
    ) -> VkResult<()> {
        out.write((*info).memory.object().export_file()?.into_raw_fd());
        Ok(())
    }

    /// Opaque descriptors, the only kind supported, may not be asked about.
    #[implements(PFN_vkGetMemoryFdPropertiesKHR)]
    unsafe fn get_fd_properties(
        _: vk::Device,
        _: vk::ExternalMemoryHandleTypeFlags,
        _: i32,
        _: *mut vk::MemoryFdPropertiesKHR,
    ) -> VkResult<()> {
        Err(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE)
    }

    #[implements(PFN_vkGetMemoryHostPointerPropertiesEXT)]
    unsafe fn get_host_pointer_properties(
        _: vk::Device,
        handle_type: vk::ExternalMemoryHandleTypeFlags,
        _: *const c_void,
        out: *mut vk::MemoryHostPointerPropertiesEXT,
    ) -> VkResult<()> {
        if handle_type != HOST_HANDLE {
            return Err(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE);
        }
        (*out).memory_type_bits = MEMORY_TYPE_BITS;
        Ok(())
    }

    #[implements(PFN_vkGetPhysicalDeviceExternalBufferProperties)]
    unsafe fn get_external_buffer_properties(
        _: vk::PhysicalDevice,
        info: *const vk::PhysicalDeviceExternalBufferInfo,
        out: *mut vk::ExternalBufferProperties,
    ) {
        let handle_type = (*info).handle_type;
        let unsupported = vk::ExternalMemoryProperties::default().compatible_handle_types(handle_type);
        use vk::BufferCreateFlags as Flags;
        let sparse = Flags::SPARSE_BINDING | Flags::SPARSE_RESIDENCY | Flags::SPARSE_ALIASED;
        let supported = external_properties(handle_type, (*info).flags.intersects(sparse))
            .filter(|_| sparse.contains((*info).flags));
        (*out).external_memory_properties = supported.unwrap_or(unsupported);
    }
);
