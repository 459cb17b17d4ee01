//! `VK_EXT_device_generated_commands`. Its unions hold only pointers, so each is declared as one.

use std::ffi::c_void;

use ash::vk::*;

use super::declare::{commands, constants, handle_types, structures};

/// A `VkIndirectCommandsTokenTypeEXT`.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TokenType(i32);

impl TokenType {
    const fn from_raw(raw: i32) -> Self {
        Self(raw)
    }

    #[cfg(test)]
    fn as_raw(self) -> i32 {
        self.0
    }
}

/// A `VkIndirectExecutionSetInfoTypeEXT`. The other is that of pipelines.
pub const EXECUTION_SET_OF_SHADER_OBJECTS: i32 = 1;
pub const INPUT_MODE_VULKAN_INDEX_BUFFER: Flags = 1;
pub const INPUT_MODE_DXGI_INDEX_BUFFER: Flags = 2;

constants! {
    OBJECT_TYPE_COMMANDS_LAYOUT: ObjectType = 1_000_572_000, ObjectType::INDIRECT_COMMANDS_LAYOUT_EXT.as_raw;
    OBJECT_TYPE_EXECUTION_SET: ObjectType = 1_000_572_001, ObjectType::INDIRECT_EXECUTION_SET_EXT.as_raw;
    TOKEN_EXECUTION_SET: TokenType = 0, IndirectCommandsTokenTypeEXT::EXECUTION_SET.as_raw;
    TOKEN_PUSH_CONSTANT: TokenType = 1, IndirectCommandsTokenTypeEXT::PUSH_CONSTANT.as_raw;
    TOKEN_SEQUENCE_INDEX: TokenType = 2, IndirectCommandsTokenTypeEXT::SEQUENCE_INDEX.as_raw;
    TOKEN_INDEX_BUFFER: TokenType = 3, IndirectCommandsTokenTypeEXT::INDEX_BUFFER.as_raw;
    TOKEN_VERTEX_BUFFER: TokenType = 4, IndirectCommandsTokenTypeEXT::VERTEX_BUFFER.as_raw;
    TOKEN_DRAW_INDEXED: TokenType = 5, IndirectCommandsTokenTypeEXT::DRAW_INDEXED.as_raw;
    TOKEN_DRAW: TokenType = 6, IndirectCommandsTokenTypeEXT::DRAW.as_raw;
    TOKEN_DRAW_INDEXED_COUNT: TokenType = 7, IndirectCommandsTokenTypeEXT::DRAW_INDEXED_COUNT.as_raw;
    TOKEN_DRAW_COUNT: TokenType = 8, IndirectCommandsTokenTypeEXT::DRAW_COUNT.as_raw;
    TOKEN_DISPATCH: TokenType = 9, IndirectCommandsTokenTypeEXT::DISPATCH.as_raw;
    TOKEN_PUSH_DATA: TokenType = 1_000_135_000, IndirectCommandsTokenTypeEXT::PUSH_DATA.as_raw;
    TOKEN_PUSH_DATA_SEQUENCE_INDEX: TokenType = 1_000_135_001,
        IndirectCommandsTokenTypeEXT::PUSH_DATA_SEQUENCE_INDEX.as_raw;
    TOKEN_TRACE_RAYS: TokenType = 1_000_386_004, IndirectCommandsTokenTypeEXT::TRACE_RAYS2.as_raw;
    TOKEN_DRAW_MESH_TASKS: TokenType = 1_000_328_000, IndirectCommandsTokenTypeEXT::DRAW_MESH_TASKS.as_raw;
    TOKEN_DRAW_MESH_TASKS_COUNT: TokenType = 1_000_328_001, IndirectCommandsTokenTypeEXT::DRAW_MESH_TASKS_COUNT.as_raw;
}

handle_types! {
    IndirectCommandsLayoutEXT = OBJECT_TYPE_COMMANDS_LAYOUT,
    IndirectExecutionSetEXT = OBJECT_TYPE_EXECUTION_SET,
}

structures! {
    PhysicalDeviceDeviceGeneratedCommandsFeaturesEXT = 1_000_572_000 {
        device_generated_commands: Bool32, dynamic_generated_pipeline_layout: Bool32,
    }
    PhysicalDeviceDeviceGeneratedCommandsPropertiesEXT = 1_000_572_001 {
        max_indirect_pipeline_count: u32, max_indirect_shader_object_count: u32, max_indirect_sequence_count: u32,
        max_indirect_commands_token_count: u32, max_indirect_commands_token_offset: u32,
        max_indirect_commands_indirect_stride: u32, supported_indirect_commands_input_modes: Flags,
        supported_indirect_commands_shader_stages: ShaderStageFlags,
        supported_indirect_commands_shader_stages_pipeline_binding: ShaderStageFlags,
        supported_indirect_commands_shader_stages_shader_binding: ShaderStageFlags,
        device_generated_commands_transform_feedback: Bool32,
        device_generated_commands_multi_draw_indirect_count: Bool32,
    }
    GeneratedCommandsInfoEXT = 1_000_572_004 {
        shader_stages: ShaderStageFlags, indirect_execution_set: IndirectExecutionSetEXT,
        indirect_commands_layout: IndirectCommandsLayoutEXT, indirect_address: u64, indirect_address_size: u64,
        preprocess_address: u64, preprocess_size: u64, max_sequence_count: u32, sequence_count_address: u64,
        max_draw_count: u32,
    }
    IndirectCommandsExecutionSetTokenEXT { type_: i32, shader_stages: ShaderStageFlags }
    IndirectCommandsIndexBufferTokenEXT { mode: Flags }
    IndirectCommandsLayoutCreateInfoEXT = 1_000_572_006 {
        flags: Flags, shader_stages: ShaderStageFlags, indirect_stride: u32, pipeline_layout: PipelineLayout,
        token_count: u32, tokens: *const IndirectCommandsLayoutTokenEXT,
    }
    IndirectCommandsLayoutTokenEXT = 1_000_572_007 { type_: TokenType, data: *const c_void, offset: u32 }
    IndirectCommandsPushConstantTokenEXT { update_range: PushConstantRange }
    IndirectCommandsVertexBufferTokenEXT { vertex_binding_unit: u32 }
    IndirectExecutionSetCreateInfoEXT = 1_000_572_003 { type_: i32, info: *const c_void }
    IndirectExecutionSetPipelineInfoEXT = 1_000_572_010 { initial_pipeline: Pipeline, max_pipeline_count: u32 }
    IndirectExecutionSetShaderInfoEXT = 1_000_572_011 {
        shader_count: u32, initial_shaders: *const ShaderEXT, set_layout_infos: *const c_void, max_shader_count: u32,
        push_constant_range_count: u32, push_constant_ranges: *const PushConstantRange,
    }
    WriteIndirectExecutionSetPipelineEXT = 1_000_572_008 { index: u32, pipeline: Pipeline }
    WriteIndirectExecutionSetShaderEXT = 1_000_572_009 { index: u32, shader: ShaderEXT }
}

commands! {
    PFN_vkCmdExecuteGeneratedCommandsEXT(
        commands: CommandBuffer, is_preprocessed: Bool32, info: *const GeneratedCommandsInfoEXT
    );
    PFN_vkCmdPreprocessGeneratedCommandsEXT(
        commands: CommandBuffer, info: *const GeneratedCommandsInfoEXT, state: CommandBuffer
    );
    PFN_vkCreateIndirectCommandsLayoutEXT(
        device: Device, info: *const IndirectCommandsLayoutCreateInfoEXT, allocator: *const AllocationCallbacks,
        layout: *mut IndirectCommandsLayoutEXT
    ) -> Result;
    PFN_vkCreateIndirectExecutionSetEXT(
        device: Device, info: *const IndirectExecutionSetCreateInfoEXT, allocator: *const AllocationCallbacks,
        set: *mut IndirectExecutionSetEXT
    ) -> Result;
    PFN_vkDestroyIndirectCommandsLayoutEXT(
        device: Device, layout: IndirectCommandsLayoutEXT, allocator: *const AllocationCallbacks
    );
    PFN_vkDestroyIndirectExecutionSetEXT(
        device: Device, set: IndirectExecutionSetEXT, allocator: *const AllocationCallbacks
    );
    PFN_vkGetGeneratedCommandsMemoryRequirementsEXT(
        device: Device, info: *const c_void, requirements: *mut MemoryRequirements2
    );
    PFN_vkUpdateIndirectExecutionSetPipelineEXT(
        device: Device, set: IndirectExecutionSetEXT, count: u32, writes: *const WriteIndirectExecutionSetPipelineEXT
    );
    PFN_vkUpdateIndirectExecutionSetShaderEXT(
        device: Device, set: IndirectExecutionSetEXT, count: u32, writes: *const WriteIndirectExecutionSetShaderEXT
    );
}
