//! `VK_EXT_device_generated_commands`.

use std::ffi::c_void;
use std::ptr::null;

use scoria_client::{Commands, Gpu, Pipeline, vk};
use vk::Handle as _;
pub use vulkanalia_sys::IndirectCommandsTokenTypeEXT as TokenType;
use vulkanalia_sys::{self as newer, Handle as _};

use super::call;

/// A token's type, the words of its details, and the number of words that it takes in the stream.
#[derive(Clone, Copy)]
pub struct Token(pub TokenType, pub [u32; 3], pub u32);

impl Token {
    pub const PIPELINE: Self = Self(TokenType::EXECUTION_SET, [0, ALL_STAGES, 0], 1);
    pub const INDICES: Self = Self(TokenType::INDEX_BUFFER, [1, 0, 0], 4);
    pub const DXGI_INDICES: Self = Self(TokenType::INDEX_BUFFER, [2, 0, 0], 4);
    pub const DRAW: Self = Self(TokenType::DRAW, [0; 3], 4);
    pub const DRAW_INDEXED: Self = Self(TokenType::DRAW_INDEXED, [0; 3], 5);
    pub const DRAW_LIST: Self = Self(TokenType::DRAW_COUNT, [0; 3], 4);
    pub const DRAW_INDEXED_LIST: Self = Self(TokenType::DRAW_INDEXED_COUNT, [0; 3], 4);
    pub const MESH: Self = Self(TokenType::DRAW_MESH_TASKS, [0; 3], 3);
    pub const MESH_LIST: Self = Self(TokenType::DRAW_MESH_TASKS_COUNT, [0; 3], 4);
    pub const DISPATCH: Self = Self(TokenType::DISPATCH, [0; 3], 3);
    pub const TRACE: Self = Self(TokenType::TRACE_RAYS2, [0; 3], 26);

    pub fn shaders(stages: vk::ShaderStageFlags) -> Self {
        Self(TokenType::EXECUTION_SET, [1, stages.as_raw(), 0], stages.as_raw().count_ones())
    }

    pub fn push(offset: u32, words: u32) -> Self {
        Self(TokenType::PUSH_CONSTANT, [ALL_STAGES, offset, 4 * words], words)
    }

    pub fn sequence_index(offset: u32) -> Self {
        Self(TokenType::SEQUENCE_INDEX, [ALL_STAGES, offset, 4], 1)
    }

    pub fn vertices(binding: u32) -> Self {
        Self(TokenType::VERTEX_BUFFER, [binding, 0, 0], 4)
    }
}

const ALL_STAGES: u32 = vk::ShaderStageFlags::ALL.as_raw();

/// The words of an address in a stream.
pub fn halves(address: u64) -> [u32; 2] {
    bytemuck::cast(address)
}

/// An object that `gpu` owns, made and destroyed by commands of the usual shape.
macro_rules! owned {
    ($gpu:expr, $create:ident($info:expr), $destroy:literal) => {{
        type Destroy = unsafe extern "system" fn(vk::Device, u64, *const c_void);
        let (mut handle, device) = (0, $gpu.device.handle());
        let info = std::ptr::from_ref($info).cast();
        call!($gpu, $create(device => vk::Device, info => *const c_void, null() => *const c_void, &mut handle => *mut u64) -> vk::Result).result().map(|()| {
            let destroy = $gpu.instance.get_device_proc_addr(device, $destroy.as_ptr()).unwrap();
            let destroy = std::mem::transmute::<unsafe extern "system" fn(), Destroy>(destroy);
            $gpu.defer(move |_| destroy(device, handle, null()));
            handle
        })
    }};
}

/// The tokens lie one after another.
pub fn sequence_layout(gpu: &Gpu, tokens: &[Token], stride: u32) -> Result<u64, vk::Result> {
    let mut end = 0;
    let tokens = Vec::from_iter(tokens.iter().map(|Token(type_, details, words)| {
        end += 4 * words;
        let data = newer::IndirectCommandsTokenDataEXT { push_constant: details.as_ptr().cast() };
        newer::IndirectCommandsLayoutTokenEXT {
            type_: *type_,
            data,
            offset: end - 4 * words,
            ..Default::default()
        }
    }));
    let info = newer::IndirectCommandsLayoutCreateInfoEXT {
        shader_stages: newer::ShaderStageFlags::ALL,
        indirect_stride: stride,
        token_count: tokens.len() as u32,
        tokens: tokens.as_ptr(),
        ..Default::default()
    };
    unsafe { owned!(gpu, vkCreateIndirectCommandsLayoutEXT(&info), c"vkDestroyIndirectCommandsLayoutEXT") }
}

/// What `vkCmdExecuteGeneratedCommandsEXT` takes.
#[derive(Clone, Copy)]
pub struct Sequences(pub newer::GeneratedCommandsInfoEXT);

impl Sequences {
    /// All the sequences in `stream`.
    pub fn new(gpu: &Gpu, tokens: &[Token], stream: &[u32]) -> Self {
        let (words, buffer) = (tokens.iter().map(|token| token.2).sum::<u32>(), gpu.buffer(stream));
        let layout = sequence_layout(gpu, tokens, 4 * words).unwrap();
        Self(newer::GeneratedCommandsInfoEXT {
            shader_stages: newer::ShaderStageFlags::ALL,
            indirect_commands_layout: newer::IndirectCommandsLayoutEXT::from_raw(layout),
            indirect_address: gpu.address(&buffer),
            indirect_address_size: buffer.size,
            max_sequence_count: stream.len() as u32 / words,
            ..Default::default()
        })
    }

    pub fn with(mut self, edit: impl FnOnce(&mut newer::GeneratedCommandsInfoEXT)) -> Self {
        edit(&mut self.0);
        self
    }

    /// With an execution set that has room for more.
    pub fn of_pipelines(self, gpu: &Gpu, pipelines: &[Pipeline]) -> Self {
        let pipeline_info = &newer::IndirectExecutionSetPipelineInfoEXT {
            initial_pipeline: newer::Pipeline::from_raw(pipelines[0].raw.as_raw()),
            max_pipeline_count: 16,
            ..Default::default()
        };
        let info = newer::IndirectExecutionSetInfoEXT { pipeline_info };
        let sequences = self.with_set(gpu, newer::IndirectExecutionSetInfoTypeEXT::PIPELINES, info);
        (0..)
            .zip(pipelines)
            .skip(1)
            .for_each(|(index, pipeline)| sequences.set_pipeline(gpu, index, pipeline));
        sequences
    }

    pub fn set_pipeline(&self, gpu: &Gpu, index: u32, pipeline: &Pipeline) {
        type Write = newer::WriteIndirectExecutionSetPipelineEXT;
        let write =
            Write { index, pipeline: newer::Pipeline::from_raw(pipeline.raw.as_raw()), ..Default::default() };
        unsafe {
            call!(gpu, vkUpdateIndirectExecutionSetPipelineEXT(
                gpu.device.handle() => vk::Device, self.0.indirect_execution_set.as_raw() => u64, 1 => u32,
                &write => *const Write
            ))
        };
    }

    /// With an execution set of the `initial` shaders, one of each stage, and then the `others`.
    pub fn of_shaders(self, gpu: &Gpu, initial: &[vk::ShaderEXT], others: &[vk::ShaderEXT]) -> Self {
        let shader_info = &newer::IndirectExecutionSetShaderInfoEXT {
            shader_count: initial.len() as u32,
            initial_shaders: initial.as_ptr().cast(),
            max_shader_count: 16,
            ..Default::default()
        };
        let info = newer::IndirectExecutionSetInfoEXT { shader_info };
        let sequences = self.with_set(gpu, newer::IndirectExecutionSetInfoTypeEXT::SHADER_OBJECTS, info);
        type Write = newer::WriteIndirectExecutionSetShaderEXT;
        let writes = Vec::from_iter((initial.len() as u32..).zip(others).map(|(index, shader)| Write {
            index,
            shader: newer::ShaderEXT::from_raw(shader.as_raw()),
            ..Default::default()
        }));
        unsafe {
            call!(gpu, vkUpdateIndirectExecutionSetShaderEXT(
                gpu.device.handle() => vk::Device, sequences.0.indirect_execution_set.as_raw() => u64,
                writes.len() as u32 => u32, writes.as_ptr() => *const Write
            ))
        };
        sequences
    }

    fn with_set(
        self,
        gpu: &Gpu,
        type_: newer::IndirectExecutionSetInfoTypeEXT,
        info: newer::IndirectExecutionSetInfoEXT,
    ) -> Self {
        let info = newer::IndirectExecutionSetCreateInfoEXT { type_, info, ..Default::default() };
        let set = unsafe {
            owned!(gpu, vkCreateIndirectExecutionSetEXT(&info), c"vkDestroyIndirectExecutionSetEXT")
        };
        self.with(|it| it.indirect_execution_set = newer::IndirectExecutionSetEXT::from_raw(set.unwrap()))
    }

    pub fn execute(&self, cmd: &Commands) {
        unsafe {
            call!(cmd.gpu, vkCmdExecuteGeneratedCommandsEXT(
                cmd.raw => vk::CommandBuffer, vk::FALSE => u32, &self.0 => *const newer::GeneratedCommandsInfoEXT
            ))
        };
    }
}
