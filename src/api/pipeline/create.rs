//! Creating, destroying and binding pipelines: what graphics and compute have in common.

use std::ffi::c_void;
use std::sync::Arc;
use std::time::Instant;

use ash::prelude::VkResult;
use ash::vk::{self, PipelineCreateFlags2KHR as Flags};

use super::binary::PipelineBinary;
use super::mapping::heap_layout;
use super::{graphics, shader_module};
use crate::api::command_buffer::record;
use crate::api::registry::{
    PIPELINE_CREATE_CAPTURE_DATA, PIPELINE_CREATE_DESCRIPTOR_HEAP, PipelineBinaryInfoKHR, PipelineBinaryKHR,
};
use crate::api::support::{Handle, entry_points, find, handles, slice, slice_mut};
use crate::command::{Bind, Command, ComputeCommand, RayCommand};
use crate::config::Mutex;
use crate::pipeline::ray::RayPipeline;
use crate::pipeline::{
    GraphicsPipeline, PipelineCache, RecentStages, ShaderObject, Stage, StageSource, VariantStore,
};
use crate::resource::PipelineLayout;

pub struct Pipeline {
    pub kind: PipelineKind,
    /// A binary of each of its own stages, from when it is made to capture them until they are released.
    pub captured: Mutex<Vec<Arc<PipelineBinary>>>,
}

pub enum PipelineKind {
    Graphics(Arc<GraphicsPipeline>),
    Compute(Arc<Stage>),
    Ray(Arc<RayPipeline>),
}

handles!(vk::Pipeline => Pipeline);

/// The making of one pipeline.
pub struct Creation<'a> {
    pub flags: Flags,
    cache: Option<&'a PipelineCache>,
    recent_stages: &'a RecentStages,
    /// If there are any, they replace the shader modules.
    binaries: &'a [PipelineBinaryKHR],
    captured: Vec<Arc<PipelineBinary>>,
    stage_feedback: &'a mut [vk::PipelineCreationFeedback],
    /// Whether the cache held every stage so far. `None` before the first.
    cache_hit: Option<bool>,
}

impl Creation<'_> {
    pub unsafe fn stage(
        &mut self,
        index: usize,
        info: &vk::PipelineShaderStageCreateInfo,
        layout: vk::PipelineLayout,
    ) -> VkResult<Arc<Stage>> {
        let (start, layout) = (Instant::now(), layout.optional().cloned().unwrap_or_default());
        let (stage, hit) = match self.binaries {
            [] => self.translate(info, layout)?,
            binaries => (self.restore(binaries, index, info.stage, layout)?, false),
        };
        *self.cache_hit.get_or_insert(true) &= hit;
        if let Some(target) = self.stage_feedback.get_mut(index) {
            *target = feedback(start, hit);
        }
        Ok(stage)
    }

    /// Also tells whether the cache held the stage.
    unsafe fn translate(
        &mut self,
        info: &vk::PipelineShaderStageCreateInfo,
        layout: Arc<PipelineLayout>,
    ) -> VkResult<(Arc<Stage>, bool)> {
        let (source, layout) = stage_source(info, self.flags, layout)?;
        let hit = self.cache.and_then(|cache| cache.find(source.hash_with(&layout))).is_some();
        if !hit && self.flags.contains(Flags::FAIL_ON_PIPELINE_COMPILE_REQUIRED) {
            return Err(vk::Result::PIPELINE_COMPILE_REQUIRED);
        }
        let stage = if self.flags.contains(PIPELINE_CREATE_CAPTURE_DATA) {
            ShaderObject::new(source, layout).map(|shader| {
                self.captured.push(Arc::new(PipelineBinary::of(&shader)));
                shader.stage
            })
        } else {
            let store = self.cache.map_or(self.recent_stages as &dyn VariantStore, |cache| cache);
            Stage::new(&source, layout, Some(store)).map(Arc::new)
        };
        let stage =
            stage.map_err(|error| shader_module::reject(info.stage, error, vk::Result::ERROR_UNKNOWN))?;
        if let Some(name) = info.module.optional().and_then(|module| module.name.lock().clone()) {
            stage.names.lock().own = Some(name);
        }
        Ok((stage, hit))
    }

    unsafe fn restore(
        &mut self,
        binaries: &[PipelineBinaryKHR],
        index: usize,
        kind: vk::ShaderStageFlags,
        layout: Arc<PipelineLayout>,
    ) -> VkResult<Arc<Stage>> {
        let missing =
            || shader_module::reject(kind, "no pipeline binary holds it", vk::Result::ERROR_UNKNOWN);
        // A ray tracing pipeline has several stages of one kind, whose binaries come in their order.
        let binary = binaries
            .get(index)
            .into_iter()
            .chain(binaries)
            .map(|it| it.object())
            .find(|it| it.kind.flag() == kind)
            .ok_or_else(missing)?;
        if self.flags.contains(PIPELINE_CREATE_CAPTURE_DATA) {
            self.captured.push(binary.clone());
        }
        Ok(ShaderObject::from_binary(&binary.data, layout).ok_or_else(missing)?.stage)
    }
}

pub unsafe fn wide_flags(next: *const c_void, flags: vk::PipelineCreateFlags) -> Flags {
    find::<vk::PipelineCreateFlags2CreateInfoKHR>(next)
        .map_or(Flags::from_raw(flags.as_raw().into()), |wide| wide.flags)
}

/// Also gives the stage's layout, which with heaps is its own.
unsafe fn stage_source(
    info: &vk::PipelineShaderStageCreateInfo,
    flags: Flags,
    layout: Arc<PipelineLayout>,
) -> VkResult<(StageSource, Arc<PipelineLayout>)> {
    let view_index_from_device_index = flags.contains(Flags::VIEW_INDEX_FROM_DEVICE_INDEX);
    let source = StageSource { view_index_from_device_index, ..shader_module::stage_source(info)? };
    if !flags.contains(PIPELINE_CREATE_DESCRIPTOR_HEAP) {
        return Ok((source, layout));
    }
    let layout = heap_layout(&source.words, info.p_next)
        .map_err(|reason| shader_module::reject(info.stage, reason, vk::Result::ERROR_UNKNOWN))?;
    Ok((source, Arc::new(layout)))
}

pub unsafe fn stage_hash(
    info: &vk::PipelineShaderStageCreateInfo,
    flags: Flags,
    layout: vk::PipelineLayout,
) -> VkResult<u128> {
    let (source, layout) = stage_source(info, flags, layout.optional().cloned().unwrap_or_default())?;
    Ok(source.hash_with(&layout))
}

fn feedback(start: Instant, cache_hit: bool) -> vk::PipelineCreationFeedback {
    let mut flags = vk::PipelineCreationFeedbackFlags::VALID;
    if cache_hit {
        flags |= vk::PipelineCreationFeedbackFlags::APPLICATION_PIPELINE_CACHE_HIT;
    }
    vk::PipelineCreationFeedback { flags, duration: start.elapsed().as_nanos() as u64 }
}

/// Makes each pipeline that can be made, and leaves the other handles null. An error outranks a status.
pub unsafe fn create_each<Info>(
    device: vk::Device,
    cache: vk::PipelineCache,
    infos: &[Info],
    allocator: *const vk::AllocationCallbacks,
    out: *mut vk::Pipeline,
    header: impl Fn(&Info) -> (*const c_void, vk::PipelineCreateFlags),
    build: impl Fn(&Info, &mut Creation) -> VkResult<PipelineKind>,
) -> VkResult<()> {
    let out = slice_mut(out, infos.len() as u32);
    out.fill(vk::Pipeline::null());
    let mut outcome = vk::Result::SUCCESS;
    for (info, handle) in infos.iter().zip(out) {
        let start = Instant::now();
        let (next, flags) = header(info);
        let flags = wide_flags(next, flags);
        let binaries = find::<PipelineBinaryInfoKHR>(next).copied().unwrap_or_default();
        let wanted = find::<vk::PipelineCreationFeedbackCreateInfo>(next).copied().unwrap_or_default();
        let stage_feedback = slice_mut(
            wanted.p_pipeline_stage_creation_feedbacks,
            wanted.pipeline_stage_creation_feedback_count,
        );
        stage_feedback.fill(vk::PipelineCreationFeedback::default());
        let mut creation = Creation {
            flags,
            cache: cache.optional().map(|cache| &**cache),
            recent_stages: &device.object().context.recent_stages,
            binaries: slice(binaries.pipeline_binaries, binaries.binary_count),
            captured: Vec::new(),
            stage_feedback,
            cache_hit: None,
        };
        let made = build(info, &mut creation).and_then(|kind| {
            let captured = Mutex::new(std::mem::take(&mut creation.captured));
            vk::Pipeline::new(Arc::new(Pipeline { kind, captured }), allocator)
        });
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
        device: vk::Device,
        cache: vk::PipelineCache,
        count: u32,
        infos: *const vk::GraphicsPipelineCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::Pipeline,
    ) -> VkResult<()> {
        let build = |info: &vk::GraphicsPipelineCreateInfo, creation: &mut Creation| {
            Ok(PipelineKind::Graphics(Arc::new(graphics::build(info, creation)?)))
        };
        create_each(
            device,
            cache,
            slice(infos, count),
            allocator,
            out,
            |info| (info.p_next, info.flags),
            build,
        )
    }

    #[implements(PFN_vkCreateComputePipelines)]
    unsafe fn create_compute_pipelines(
        device: vk::Device,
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
            creation.stage(0, &info.stage, info.layout).map(PipelineKind::Compute)
        };
        create_each(
            device,
            cache,
            slice(infos, count),
            allocator,
            out,
            |info| (info.p_next, info.flags),
            build,
        )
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
        match &pipeline.object().kind {
            PipelineKind::Graphics(pipeline) => record(commands, Bind::Pipeline(pipeline.clone()).into()),
            PipelineKind::Ray(pipeline) => record(commands, Command::Ray(RayCommand::Bind(pipeline.clone()))),
            PipelineKind::Compute(stage) => {
                record(commands, ComputeCommand::Bind(Some(stage.clone())).into())
            }
        }
    }
);
