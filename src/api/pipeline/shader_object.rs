//! `VK_EXT_shader_object`. Stages are compiled against each other when they draw, so linking changes nothing.

use std::ffi::c_void;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::mapping::heap_layout;
use super::shader_module::{NO_SUCH_STAGE, copy_words, reject, source};
use crate::api::command_buffer::{record, recording};
use crate::api::descriptor_layout::pipeline_layout;
use crate::api::registry::SHADER_CREATE_DESCRIPTOR_HEAP;
use crate::api::support::{Handle, bytes, create, entry_points, handles, slice, slice_mut};
use crate::command::{Bind, BindPoint, ComputeCommand};
use crate::pipeline::{ShaderObject, Stage};
use crate::shader::StageKind;

handles!(vk::ShaderEXT => ShaderObject);

unsafe fn build(info: &vk::ShaderCreateInfoEXT) -> VkResult<ShaderObject> {
    if StageKind::of(info.stage).is_none_or(StageKind::traces_rays) {
        return Err(reject(info.stage, NO_SUCH_STAGE, vk::Result::ERROR_INITIALIZATION_FAILED));
    }
    let layout = Arc::new(pipeline_layout(info.p_set_layouts, info.set_layout_count));
    if info.code_type == vk::ShaderCodeTypeEXT::BINARY {
        return ShaderObject::from_binary(bytes(info.p_code, info.code_size), layout)
            .ok_or(vk::Result::INCOMPATIBLE_SHADER_BINARY_EXT);
    }
    let words = copy_words(info.p_code, info.code_size);
    source(info.stage, words, info.p_name, info.p_specialization_info, info.p_next)
        .and_then(|source| {
            let uses_heaps = info.flags.contains(SHADER_CREATE_DESCRIPTOR_HEAP);
            let layout = if uses_heaps { Arc::new(heap_layout(&source.words, info.p_next)?) } else { layout };
            ShaderObject::new(source, layout).map_err(|error| error.to_string())
        })
        .map_err(|reason| reject(info.stage, reason, vk::Result::ERROR_INITIALIZATION_FAILED))
}

unsafe fn bind(
    commands: vk::CommandBuffer,
    kind: vk::ShaderStageFlags,
    stage: Option<Arc<Stage>>,
) -> Result<(), &'static str> {
    let kind = StageKind::of(kind).ok_or(NO_SUCH_STAGE)?;
    if stage.as_ref().is_some_and(|stage| stage.info.stage != kind) {
        return Err("the shader object was made for another stage");
    }
    match BindPoint::of(kind) {
        BindPoint::Graphics => record(commands, Bind::Shader(kind, stage).into()),
        BindPoint::Compute => record(commands, ComputeCommand::Bind(stage).into()),
        BindPoint::Ray => return Err(NO_SUCH_STAGE),
    }
    Ok(())
}

entry_points!(
    #[implements(PFN_vkCreateShadersEXT)]
    unsafe fn create_shaders(
        _: vk::Device,
        count: u32,
        infos: *const vk::ShaderCreateInfoEXT,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::ShaderEXT,
    ) -> VkResult<()> {
        let out = slice_mut(out, count);
        out.fill(vk::ShaderEXT::null());
        slice(infos, count)
            .iter()
            .zip(out)
            .try_for_each(|(info, handle)| create(build(info)?, allocator, handle))
    }

    #[implements(PFN_vkDestroyShaderEXT)]
    unsafe fn destroy_shader(_: vk::Device, shader: vk::ShaderEXT, _: *const vk::AllocationCallbacks) {
        shader.destroy();
    }

    #[implements(PFN_vkGetShaderBinaryDataEXT)]
    unsafe fn get_shader_binary_data(
        _: vk::Device,
        shader: vk::ShaderEXT,
        size: *mut usize,
        data: *mut c_void,
    ) -> VkResult<()> {
        let binary = shader.object().binary();
        if !data.is_null() {
            if *size < binary.len() {
                *size = 0;
                return Err(vk::Result::INCOMPLETE);
            }
            data.cast::<u8>().copy_from_nonoverlapping(binary.as_ptr(), binary.len());
        }
        *size = binary.len();
        Ok(())
    }

    #[implements(PFN_vkCmdBindShadersEXT)]
    unsafe fn cmd_bind_shaders(
        commands: vk::CommandBuffer,
        count: u32,
        kinds: *const vk::ShaderStageFlags,
        shaders: *const vk::ShaderEXT,
    ) {
        for (index, &kind) in slice(kinds, count).iter().enumerate() {
            let shader = slice(shaders, count).get(index).and_then(|shader| shader.optional());
            if let Err(reason) = bind(commands, kind, shader.map(|shader| shader.stage.clone())) {
                recording(commands).fail(reject(kind, reason, vk::Result::ERROR_UNKNOWN));
            }
        }
    }
);
