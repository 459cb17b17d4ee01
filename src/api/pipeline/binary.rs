//! Pipeline binaries. Each holds one stage, as a shader object's binary does.

use std::ffi::c_void;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;
use xxhash_rust::xxh3::xxh3_128;

use super::create::{stage_hash, wide_flags};
use super::graphics::stage_hashes;
use crate::api::registry::{
    ERROR_NOT_ENOUGH_SPACE, PIPELINE_BINARY_MISSING, PipelineBinaryCreateInfoKHR, PipelineBinaryDataInfoKHR,
    PipelineBinaryDataKHR, PipelineBinaryHandlesInfoKHR, PipelineBinaryKHR, PipelineBinaryKeyKHR,
    PipelineCreateInfoKHR, ReleaseCapturedPipelineDataInfoKHR,
};
use crate::api::support::{Handle, bytes, entry_points, fill_array, find, handles, slice};
use crate::config::{self, invalid_usage};
use crate::pipeline::{ShaderObject, code_uuid};
use crate::shader::StageKind;

pub struct PipelineBinary {
    pub kind: StageKind,
    pub data: Vec<u8>,
}

handles!(PipelineBinaryKHR => PipelineBinary);

impl PipelineBinary {
    pub fn of(shader: &ShaderObject) -> Self {
        Self::new(shader.binary()).expect("the binary is this build's")
    }

    fn new(data: &[u8]) -> Option<Self> {
        Some(Self { kind: ShaderObject::kind_in(data)?, data: data.to_vec() })
    }
}

unsafe fn load(given: &PipelineBinaryDataKHR) -> VkResult<Arc<PipelineBinary>> {
    PipelineBinary::new(bytes(given.data, given.data_size)).map(Arc::new).ok_or_else(|| {
        config::report("a pipeline binary is damaged, or is from another build or CPU level");
        vk::Result::ERROR_INITIALIZATION_FAILED
    })
}

unsafe fn write_key(identity: &[u8], out: *mut PipelineBinaryKeyKHR) {
    let hash = xxh3_128(identity).to_le_bytes();
    (*out).key_size = hash.len() as u32;
    (*out).key = std::array::from_fn(|index| hash.get(index).copied().unwrap_or(0));
}

entry_points!(
    /// Makes each binary that can be made, and leaves the other handles null.
    #[implements(PFN_vkCreatePipelineBinariesKHR)]
    unsafe fn create_binaries(
        _: vk::Device,
        info: *const PipelineBinaryCreateInfoKHR,
        allocator: *const vk::AllocationCallbacks,
        out: *mut PipelineBinaryHandlesInfoKHR,
    ) -> VkResult<()> {
        let binaries: Vec<_> = match ((*info).keys_and_data_info.as_ref(), (*info).pipeline.optional()) {
            (Some(given), _) => {
                slice(given.pipeline_binary_data, given.binary_count).iter().map(|it| load(it)).collect()
            }
            (None, Some(pipeline)) => pipeline.captured.lock().iter().cloned().map(Ok).collect(),
            // The driver has no cache of its own to look in.
            (None, None) => {
                (*out).pipeline_binary_count = 0;
                return Err(PIPELINE_BINARY_MISSING);
            }
        };
        let mut outcome = Ok(());
        let (count, handles) = (&raw mut (*out).pipeline_binary_count, (*out).pipeline_binaries);
        let filled = fill_array(&binaries, count, handles, |binary, handle| {
            let made = binary.clone().and_then(|binary| PipelineBinaryKHR::new(binary, allocator));
            *handle = made.unwrap_or_default();
            outcome = outcome.and(made.map(drop));
        });
        outcome.and(filled)
    }

    #[implements(PFN_vkDestroyPipelineBinaryKHR)]
    unsafe fn destroy_binary(_: vk::Device, binary: PipelineBinaryKHR, _: *const vk::AllocationCallbacks) {
        binary.destroy();
    }

    /// A binary depends only on its stage, so other state plays no part in a pipeline's key.
    #[implements(PFN_vkGetPipelineKeyKHR)]
    unsafe fn get_pipeline_key(
        _: vk::Device,
        info: *const PipelineCreateInfoKHR,
        out: *mut PipelineBinaryKeyKHR,
    ) -> VkResult<()> {
        let hashes = match info.as_ref().map(|info| (find(info.p_next), find(info.p_next))) {
            None => Vec::new(),
            Some((Some(graphics), _)) => stage_hashes(graphics)?,
            Some((None, Some(&vk::ComputePipelineCreateInfo { p_next, flags, stage, layout, .. }))) => {
                vec![stage_hash(&stage, wide_flags(p_next, flags), layout)?]
            }
            Some((None, None)) => {
                let Some(ray) = find::<vk::RayTracingPipelineCreateInfoKHR>((*info).p_next) else {
                    invalid_usage("pNext is not the create info of a pipeline")
                };
                let hash = |stage| stage_hash(stage, wide_flags(ray.p_next, ray.flags), ray.layout);
                slice(ray.p_stages, ray.stage_count).iter().map(hash).collect::<VkResult<_>>()?
            }
        };
        write_key(&[&code_uuid(), bytemuck::cast_slice::<_, u8>(&hashes)].concat(), out);
        Ok(())
    }

    #[implements(PFN_vkGetPipelineBinaryDataKHR)]
    unsafe fn get_binary_data(
        _: vk::Device,
        info: *const PipelineBinaryDataInfoKHR,
        key: *mut PipelineBinaryKeyKHR,
        size: *mut usize,
        out: *mut c_void,
    ) -> VkResult<()> {
        let data = &(*info).pipeline_binary.object().data;
        let is_short = !out.is_null() && *size < data.len();
        size.write(data.len());
        if is_short {
            return Err(ERROR_NOT_ENOUGH_SPACE);
        }
        write_key(data, key);
        if !out.is_null() {
            out.cast::<u8>().copy_from_nonoverlapping(data.as_ptr(), data.len());
        }
        Ok(())
    }

    #[implements(PFN_vkReleaseCapturedPipelineDataKHR)]
    unsafe fn release_captured_data(
        _: vk::Device,
        info: *const ReleaseCapturedPipelineDataInfoKHR,
        _: *const vk::AllocationCallbacks,
    ) -> VkResult<()> {
        (*info).pipeline.object().captured.lock().clear();
        Ok(())
    }
);
