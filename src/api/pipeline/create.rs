//! Creating, destroying and binding pipelines: what graphics and compute have in common.

use std::ffi::c_void;
use std::sync::Arc;
use std::time::Instant;

use ash::prelude::VkResult;
use ash::vk::{self, PipelineCreateFlags2KHR as Flags};

use super::{graphics, shader_module};
use crate::api::command_buffer::record;
use crate::api::support::{Handle, entry_points, find, handles, slice, slice_mut};
use crate::command::{Bind, ComputeCommand};
use crate::pipeline::{GraphicsPipeline, PipelineCache, Stage};

pub enum Pipeline {
    Graphics(Arc<GraphicsPipeline>),
    Compute(Arc<Stage>),
}

handles!(vk::Pipeline => Pipeline);

/// The making of one pipeline.
pub struct Creation<'a> {
    pub flags: Flags,
    cache: Option<&'a PipelineCache>,
    stage_feedback: &'a mut [vk::PipelineCreationFeedback],
    /// Whether the cache held every stage so far. `None` before the first.
    cache_hit: Option<bool>,
}

impl Creation<'_> {
    pub fn is_library(&self) -> bool {
        self.flags.contains(Flags::LIBRARY)
    }

    pub unsafe fn stage(
        &mut self,
        index: usize,
        info: &vk::PipelineShaderStageCreateInfo,
        layout: vk::PipelineLayout,
    ) -> VkResult<Arc<Stage>> {
        let start = Instant::now();
        let mut source = shader_module::stage_source(info)?;
        source.view_index_from_device_index = self.flags.contains(Flags::VIEW_INDEX_FROM_DEVICE_INDEX);
        let layout = layout.optional().cloned().unwrap_or_default();
        let hit = self.cache.and_then(|cache| cache.find(source.hash_with(&layout))).is_some();
        if !hit && self.flags.contains(Flags::FAIL_ON_PIPELINE_COMPILE_REQUIRED) {
            return Err(vk::Result::PIPELINE_COMPILE_REQUIRED);
        }
        let stage = Stage::new(&source, layout, self.cache)
            .map_err(|error| shader_module::reject(info.stage, error, vk::Result::ERROR_UNKNOWN))?;
        if let Some(name) = info.module.optional().and_then(|module| module.name.lock().clone()) {
            stage.names.lock().own = Some(name);
        }
        *self.cache_hit.get_or_insert(true) &= hit;
        if let Some(target) = self.stage_feedback.get_mut(index) {
            *target = feedback(start, hit);
        }
        Ok(Arc::new(stage))
    }
}

fn feedback(start: Instant, cache_hit: bool) -> vk::PipelineCreationFeedback {
    let mut flags = vk::PipelineCreationFeedbackFlags::VALID;
    if cache_hit {
        flags |= vk::PipelineCreationFeedbackFlags::APPLICATION_PIPELINE_CACHE_HIT;
    }
    vk::PipelineCreationFeedback { flags, duration: start.elapsed().as_nanos() as u64 }
}

/// Makes each pipeline that can be made, and leaves the other handles null. An error outranks a status.
unsafe fn create_each<Info>(
    cache: vk::PipelineCache,
    infos: &[Info],
    allocator: *const vk::AllocationCallbacks,
    out: *mut vk::Pipeline,
    header: impl Fn(&Info) -> (*const c_void, vk::PipelineCreateFlags),
    build: impl Fn(&Info, &mut Creation) -> VkResult<Pipeline>,
) -> VkResult<()> {
    let out = slice_mut(out, infos.len() as u32);
    out.fill(vk::Pipeline::null());
    let mut outcome = vk::Result::SUCCESS;
    for (info, handle) in infos.iter().zip(out) {
        let start = Instant::now();
        let (next, flags) = header(info);
        let flags = find::<vk::PipelineCreateFlags2CreateInfoKHR>(next)
            .map_or(Flags::from_raw(flags.as_raw().into()), |wide| wide.flags);
        let wanted = find::<vk::PipelineCreationFeedbackCreateInfo>(next).copied().unwrap_or_default();
        let stage_feedback = slice_mut(
            wanted.p_pipeline_stage_creation_feedbacks,
            wanted.pipeline_stage_creation_feedback_count,
        );
        stage_feedback.fill(vk::PipelineCreationFeedback::default());
        let mut creation = Creation {
            flags,
            cache: cache.optional().map(|cache| &**cache),
            stage_feedback,
            cache_hit: None,
        };
        let made =
            build(info, &mut creation).and_then(|pipeline| vk::Pipeline::new(Arc::new(pipeline), allocator));
        if let Some(target) = wanted.p_pipeline_creation_feedback.as_mut() {
            *target = made.map(|_| feedback(start, creation.cache_hit == Some(true))).unwrap_or_default();
        }
        match made {
            Ok(made) => *handle = made,
            Err(error) => {
                if outcome >= vk::Result::SUCCESS {
                    outcome = error;
                }
                if flags.contains(Flags::EARLY_RETURN_ON_FAILURE) {
                    break;
                }
            }
        }
    }
    outcome.result()
}

entry_points!(
    #[implements(PFN_vkCreateGraphicsPipelines)]
    unsafe fn create_graphics_pipelines(
        _: vk::Device,
        cache: vk::PipelineCache,
        count: u32,
        infos: *const vk::GraphicsPipelineCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::Pipeline,
    ) -> VkResult<()> {
        let build = |info: &vk::GraphicsPipelineCreateInfo, creation: &mut Creation| {
            Ok(Pipeline::Graphics(Arc::new(graphics::build(info, creation)?)))
        };
        create_each(cache, slice(infos, count), allocator, out, |info| (info.p_next, info.flags), build)
    }

    #[implements(PFN_vkCreateComputePipelines)]
    unsafe fn create_compute_pipelines(
        _: vk::Device,
        cache: vk::PipelineCache,
        count: u32,
        infos: *const vk::ComputePipelineCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::Pipeline,
    ) -> VkResult<()> {
        let build = |info: &vk::ComputePipelineCreateInfo, creation: &mut Creation| {
            if info.stage.stage != vk::ShaderStageFlags::COMPUTE {
                let reason = "a compute pipeline has no such stage";
                return Err(shader_module::reject(info.stage.stage, reason, vk::Result::ERROR_UNKNOWN));
            }
            creation.stage(0, &info.stage, info.layout).map(Pipeline::Compute)
        };
        create_each(cache, slice(infos, count), allocator, out, |info| (info.p_next, info.flags), build)
    }

    #[implements(PFN_vkDestroyPipeline)]
    unsafe fn destroy_pipeline(_: vk::Device, pipeline: vk::Pipeline, _: *const vk::AllocationCallbacks) {
        pipeline.destroy();
    }

    #[implements(PFN_vkCmdBindPipeline)]
    unsafe fn cmd_bind_pipeline(
        commands: vk::CommandBuffer,
        _: vk::PipelineBindPoint,
        pipeline: vk::Pipeline,
    ) {
        match &**pipeline.object() {
            Pipeline::Graphics(pipeline) => record(commands, Bind::Pipeline(pipeline.clone()).into()),
            Pipeline::Compute(stage) => record(commands, ComputeCommand::Bind(Some(stage.clone())).into()),
        }
    }
);
