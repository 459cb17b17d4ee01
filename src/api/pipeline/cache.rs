//! Pipeline caches.

use std::ffi::c_void;

use ash::prelude::VkResult;
use ash::vk;

use crate::api::capability::{DEVICE_ID, VENDOR_ID};
use crate::api::support::{Handle, bytes, create, entry_points, handles, slice};
use crate::pipeline::{PipelineCache, code_uuid};

handles!(vk::PipelineCache => PipelineCache);

/// The header that Vulkan prescribes for a cache's data.
fn header() -> Vec<u8> {
    let size = size_of::<vk::PipelineCacheHeaderVersionOne>() as u32;
    let fields = [size, vk::PipelineCacheHeaderVersion::ONE.as_raw() as u32, VENDOR_ID, DEVICE_ID];
    [fields.map(u32::to_le_bytes).as_flattened(), &code_uuid()].concat()
}

entry_points!(
    #[implements(PFN_vkCreatePipelineCache)]
    unsafe fn create_pipeline_cache(
        device: vk::Device,
        info: *const vk::PipelineCacheCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::PipelineCache,
    ) -> VkResult<()> {
        let archive = bytes((*info).p_initial_data, (*info).initial_data_size).strip_prefix(&header()[..]);
        let cache = archive.map(PipelineCache::from_archive).unwrap_or_default();
        cache.lend_routines(&device.object().context.routines);
        create(cache, allocator, out)
    }

    #[implements(PFN_vkDestroyPipelineCache)]
    unsafe fn destroy_pipeline_cache(
        _: vk::Device,
        cache: vk::PipelineCache,
        _: *const vk::AllocationCallbacks,
    ) {
        cache.destroy();
    }

    #[implements(PFN_vkGetPipelineCacheData)]
    unsafe fn get_pipeline_cache_data(
        device: vk::Device,
        cache: vk::PipelineCache,
        size: *mut usize,
        data: *mut c_void,
    ) -> VkResult<()> {
        let header = header();
        let capacity = if data.is_null() { usize::MAX } else { *size };
        let Some(limit) = capacity.checked_sub(header.len()) else {
            *size = 0;
            return Err(vk::Result::INCOMPLETE);
        };
        cache.object().adopt_routines(&device.object().context.routines);
        let (archive, complete) = cache.object().to_archive(limit);
        let contents = [header, archive].concat();
        if !data.is_null() {
            data.cast::<u8>().copy_from_nonoverlapping(contents.as_ptr(), contents.len());
        }
        *size = contents.len();
        if complete { Ok(()) } else { Err(vk::Result::INCOMPLETE) }
    }

    #[implements(PFN_vkMergePipelineCaches)]
    unsafe fn merge_pipeline_caches(
        _: vk::Device,
        target: vk::PipelineCache,
        count: u32,
        sources: *const vk::PipelineCache,
    ) -> VkResult<()> {
        slice(sources, count).iter().for_each(|source| target.object().merge(source.object()));
        Ok(())
    }
);
