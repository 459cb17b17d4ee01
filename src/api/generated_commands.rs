//! `VK_EXT_device_generated_commands`. A queue reads the stream as it goes, so there is nothing to preprocess.

use std::ffi::c_void;

use ash::prelude::VkResult;
use ash::vk;

use super::address_commands::range;
use super::command_buffer::record;
use super::memory::write_requirements;
use super::pipeline::create::PipelineKind;
use super::registry::DeviceAddressRangeKHR;
use super::registry::generated_commands::*;
use super::support::{Handle, create, entry_points, handles, slice};
use crate::command::{
    BindPoint, Command, ExecutionSet, GeneratedCommands, IndirectKind, SequenceLayout, SetMember, Token,
};
use crate::config::invalid_usage;
use crate::resource::MAX_PUSH_CONSTANT_BYTES;
use crate::shader::StageKind;

handles!(IndirectCommandsLayoutEXT => SequenceLayout, IndirectExecutionSetEXT => ExecutionSet);

pub const STAGES: vk::ShaderStageFlags =
    vk::ShaderStageFlags::from_raw(SHADER_OBJECT_STAGES.as_raw() | BindPoint::Ray.stages().as_raw());
pub const SHADER_OBJECT_STAGES: vk::ShaderStageFlags = vk::ShaderStageFlags::from_raw(
    BindPoint::Graphics.stages().as_raw() | BindPoint::Compute.stages().as_raw(),
);

/// The member of a union of pointers.
unsafe fn details<'a, T>(pointer: *const c_void) -> &'a T {
    pointer.cast::<T>().as_ref().unwrap_or_else(|| invalid_usage("the pointer in a union is null"))
}

unsafe fn token(
    &IndirectCommandsLayoutTokenEXT { type_, data, .. }: &IndirectCommandsLayoutTokenEXT,
) -> Token {
    let pushed_range = || {
        let range = details::<IndirectCommandsPushConstantTokenEXT>(data).update_range;
        if range.offset as usize + range.size.max(4) as usize > MAX_PUSH_CONSTANT_BYTES {
            invalid_usage("a token's push constants pass maxPushConstantsSize");
        }
        range
    };
    match type_ {
        TOKEN_EXECUTION_SET => execution_set_token(details(data)),
        TOKEN_PUSH_CONSTANT | TOKEN_PUSH_DATA => {
            let range = pushed_range();
            Token::PushConstants { offset: range.offset, words: range.size / 4 }
        }
        TOKEN_SEQUENCE_INDEX | TOKEN_PUSH_DATA_SEQUENCE_INDEX => {
            Token::SequenceIndex { offset: pushed_range().offset }
        }
        TOKEN_INDEX_BUFFER => Token::IndexBuffer {
            has_dxgi_format: details::<IndirectCommandsIndexBufferTokenEXT>(data).mode
                == INPUT_MODE_DXGI_INDEX_BUFFER,
        },
        TOKEN_VERTEX_BUFFER => Token::VertexBuffer {
            binding: details::<IndirectCommandsVertexBufferTokenEXT>(data).vertex_binding_unit,
        },
        TOKEN_DRAW => Token::Draw(IndirectKind::Vertices),
        TOKEN_DRAW_INDEXED => Token::Draw(IndirectKind::Indices),
        TOKEN_DRAW_COUNT => Token::DrawList(IndirectKind::Vertices),
        TOKEN_DRAW_INDEXED_COUNT => Token::DrawList(IndirectKind::Indices),
        TOKEN_DRAW_MESH_TASKS => Token::Draw(IndirectKind::MeshTasks),
        TOKEN_DRAW_MESH_TASKS_COUNT => Token::DrawList(IndirectKind::MeshTasks),
        TOKEN_DISPATCH => Token::Dispatch,
        TOKEN_TRACE_RAYS => Token::Trace,
        _ => invalid_usage(format_args!("the device has no {type_:?}")),
    }
}

fn execution_set_token(token: &IndirectCommandsExecutionSetTokenEXT) -> Token {
    if token.type_ != EXECUTION_SET_OF_SHADER_OBJECTS {
        return Token::Pipeline;
    }
    // The stream has the stages in the order of their bits, which is not that of the pipeline.
    let flags = (0..u32::BITS).map(|bit| token.shader_stages & vk::ShaderStageFlags::from_raw(1 << bit));
    Token::Shaders(flags.filter_map(StageKind::of).collect())
}

unsafe fn pipeline_member(pipeline: vk::Pipeline) -> SetMember {
    match &pipeline.object().kind {
        PipelineKind::Graphics(pipeline) => SetMember::Graphics(pipeline.clone()),
        PipelineKind::Compute(stage) => SetMember::Stage(stage.clone()),
        PipelineKind::Ray(pipeline) => SetMember::Ray(pipeline.clone()),
    }
}

unsafe fn shader_member(shader: vk::ShaderEXT) -> SetMember {
    SetMember::Stage(shader.object().stage.clone())
}

entry_points!(
    /// Push constants lie at the same offsets in every pipeline layout, so the layout needs none.
    #[implements(PFN_vkCreateIndirectCommandsLayoutEXT)]
    unsafe fn create_layout(
        _: vk::Device,
        info: *const IndirectCommandsLayoutCreateInfoEXT,
        allocator: *const vk::AllocationCallbacks,
        out: *mut IndirectCommandsLayoutEXT,
    ) -> VkResult<()> {
        let info = &*info;
        let tokens =
            Vec::from_iter(slice(info.tokens, info.token_count).iter().map(|it| (it.offset, token(it))));
        let Some(bind_point) = tokens.last().and_then(|(_, last)| last.action_bind_point()) else {
            invalid_usage("the last token is no action")
        };
        create(SequenceLayout { bind_point, stride: info.indirect_stride, tokens }, allocator, out)
    }

    #[implements(PFN_vkDestroyIndirectCommandsLayoutEXT)]
    unsafe fn destroy_layout(
        _: vk::Device,
        layout: IndirectCommandsLayoutEXT,
        _: *const vk::AllocationCallbacks,
    ) {
        layout.destroy();
    }

    #[implements(PFN_vkCreateIndirectExecutionSetEXT)]
    unsafe fn create_set(
        _: vk::Device,
        info: *const IndirectExecutionSetCreateInfoEXT,
        allocator: *const vk::AllocationCallbacks,
        out: *mut IndirectExecutionSetEXT,
    ) -> VkResult<()> {
        let set = ExecutionSet::default();
        if (*info).type_ == EXECUTION_SET_OF_SHADER_OBJECTS {
            let shaders: &IndirectExecutionSetShaderInfoEXT = details((*info).info);
            for (index, &shader) in (0..).zip(slice(shaders.initial_shaders, shaders.shader_count)) {
                set.set(index, shader_member(shader));
            }
        } else {
            let pipelines: &IndirectExecutionSetPipelineInfoEXT = details((*info).info);
            set.set(0, pipeline_member(pipelines.initial_pipeline));
        }
        create(set, allocator, out)
    }

    #[implements(PFN_vkDestroyIndirectExecutionSetEXT)]
    unsafe fn destroy_set(_: vk::Device, set: IndirectExecutionSetEXT, _: *const vk::AllocationCallbacks) {
        set.destroy();
    }

    #[implements(PFN_vkUpdateIndirectExecutionSetPipelineEXT)]
    unsafe fn update_pipelines(
        _: vk::Device,
        set: IndirectExecutionSetEXT,
        count: u32,
        writes: *const WriteIndirectExecutionSetPipelineEXT,
    ) {
        for write in slice(writes, count) {
            set.object().set(write.index, pipeline_member(write.pipeline));
        }
    }

    #[implements(PFN_vkUpdateIndirectExecutionSetShaderEXT)]
    unsafe fn update_shaders(
        _: vk::Device,
        set: IndirectExecutionSetEXT,
        count: u32,
        writes: *const WriteIndirectExecutionSetShaderEXT,
    ) {
        for write in slice(writes, count) {
            set.object().set(write.index, shader_member(write.shader));
        }
    }

    /// A size of zero tells the application that it needs no preprocess buffer.
    #[implements(PFN_vkGetGeneratedCommandsMemoryRequirementsEXT)]
    unsafe fn get_requirements(_: vk::Device, _: *const c_void, out: *mut vk::MemoryRequirements2) {
        write_requirements(0, false, out);
    }

    /// Vulkan requires the inputs to be the same when the commands are executed, so they are read then.
    #[implements(PFN_vkCmdPreprocessGeneratedCommandsEXT)]
    unsafe fn cmd_preprocess(_: vk::CommandBuffer, _: *const GeneratedCommandsInfoEXT, _: vk::CommandBuffer) {
    }

    #[implements(PFN_vkCmdExecuteGeneratedCommandsEXT)]
    unsafe fn cmd_execute(commands: vk::CommandBuffer, _: vk::Bool32, info: *const GeneratedCommandsInfoEXT) {
        let info = &*info;
        let at = |address, size| range(commands, DeviceAddressRangeKHR { address, size });
        let generated = GeneratedCommands {
            layout: info.indirect_commands_layout.object().clone(),
            set: info.indirect_execution_set.optional().cloned(),
            stream: at(info.indirect_address, info.indirect_address_size),
            max_count: info.max_sequence_count,
            count: (info.sequence_count_address != 0).then(|| at(info.sequence_count_address, 4)),
            max_draw_count: info.max_draw_count,
        };
        record(commands, Command::Generated(Box::new(generated)));
    }
);
