//! Shader modules, and the description of a stage that uses one.

use std::ffi::{CStr, c_char, c_void};
use std::fmt::Display;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use crate::api::support::{Handle, bytes, create, entry_points, find, handles, slice};
use crate::config::{self, Mutex};
use crate::pipeline::{SUBGROUP_SIZE, SUBGROUP_SIZES, StageSource};
use crate::shader::StageKind;
use crate::shader::spirv::{MODULE_WORDS, Specialization};

/// Its SPIR-V is read when a pipeline is made, as only then are the entry point and the constants known.
pub struct ShaderModule {
    words: Arc<[u32]>,
    pub name: Mutex<Option<String>>,
}

handles!(vk::ShaderModule => ShaderModule);

pub const NO_SUCH_STAGE: &str = "the device has no such stage";

/// Reports why a shader cannot be used, and gives back `result`.
pub fn reject(kind: vk::ShaderStageFlags, reason: impl Display, result: vk::Result) -> vk::Result {
    config::report(format_args!("cannot use a {kind:?} shader: {reason}"));
    result
}

/// Of a module over the limit, it copies only enough for the reader to refuse it.
pub unsafe fn copy_words(code: *const c_void, size: usize) -> Arc<[u32]> {
    StageSource::words_of(bytes(code, size.min(4 * (MODULE_WORDS + 1))))
}

pub unsafe fn stage_source(info: &vk::PipelineShaderStageCreateInfo) -> VkResult<StageSource> {
    let words = match (info.module.optional(), find::<vk::ShaderModuleCreateInfo>(info.p_next)) {
        (Some(module), _) => module.words.clone(),
        (None, Some(module)) => copy_words(module.p_code.cast(), module.code_size),
        (None, None) => return Err(reject(info.stage, "it has no module", vk::Result::ERROR_UNKNOWN)),
    };
    source(info.stage, words, info.p_name, info.p_specialization_info, info.p_next)
        .map_err(|reason| reject(info.stage, reason, vk::Result::ERROR_UNKNOWN))
}

pub unsafe fn source(
    kind: vk::ShaderStageFlags,
    words: Arc<[u32]>,
    entry: *const c_char,
    specialization: *const vk::SpecializationInfo,
    next: *const c_void,
) -> Result<StageSource, String> {
    let kind = StageKind::of(kind).ok_or(NO_SUCH_STAGE)?;
    let subgroup_size = find::<vk::PipelineShaderStageRequiredSubgroupSizeCreateInfo>(next)
        .map_or(SUBGROUP_SIZE, |required| required.required_subgroup_size);
    if !SUBGROUP_SIZES.contains(&subgroup_size) {
        return Err(format!("its subgroup size is {subgroup_size}, which is not one of {SUBGROUP_SIZES:?}"));
    }
    Ok(StageSource {
        kind,
        words,
        entry: CStr::from_ptr(entry).to_string_lossy().into_owned(),
        specialization: specialization.as_ref().map_or(Ok(Specialization::new()), |info| constants(info))?,
        subgroup_size,
        view_index_from_device_index: false,
    })
}

unsafe fn constants(info: &vk::SpecializationInfo) -> Result<Specialization, String> {
    let data = bytes(info.p_data, info.data_size);
    let constant = |entry: &vk::SpecializationMapEntry| {
        let value = data.get(entry.offset as usize..).and_then(|rest| rest.get(..entry.size));
        let value = value.ok_or_else(|| format!("constant {} lies outside pData", entry.constant_id))?;
        Ok((entry.constant_id, value.to_vec()))
    };
    slice(info.p_map_entries, info.map_entry_count).iter().map(constant).collect()
}

entry_points!(
    #[implements(PFN_vkCreateShaderModule)]
    unsafe fn create_shader_module(
        _: vk::Device,
        info: *const vk::ShaderModuleCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::ShaderModule,
    ) -> VkResult<()> {
        let words = copy_words((*info).p_code.cast(), (*info).code_size);
        create(ShaderModule { words, name: Mutex::default() }, allocator, out)
    }

    #[implements(PFN_vkDestroyShaderModule)]
    unsafe fn destroy_shader_module(
        _: vk::Device,
        module: vk::ShaderModule,
        _: *const vk::AllocationCallbacks,
    ) {
        module.destroy();
    }
);
