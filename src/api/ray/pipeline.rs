//! Ray tracing pipelines, the handles of their groups, and the commands that trace rays.

use std::ffi::c_void;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk::{self, PipelineCreateFlags2KHR as Flags, StridedDeviceAddressRegionKHR as Region};

use crate::api::address_commands::range;
use crate::api::command_buffer::record;
use crate::api::pipeline::create::{Creation, PipelineKind, create_each};
use crate::api::pipeline::shader_module::reject;
use crate::api::registry::DeviceAddressRangeKHR;
use crate::api::support::{Handle, entry_points, slice};
use crate::command::{BufferRange, Trace};
use crate::config::invalid_usage;
use crate::pipeline::ray::{GroupHandle, RayPipeline};
use crate::pipeline::{SUBGROUP_SIZE, Stage};
use crate::ray::flags;
use crate::shader::StageKind;

unsafe fn ray_pipeline<'a>(pipeline: vk::Pipeline) -> &'a RayPipeline {
    match &pipeline.object().kind {
        PipelineKind::Ray(pipeline) => pipeline,
        _ => invalid_usage("the pipeline is not a ray tracing pipeline"),
    }
}

unsafe fn build(
    info: &vk::RayTracingPipelineCreateInfoKHR,
    creation: &mut Creation,
) -> VkResult<PipelineKind> {
    let mut stages = Vec::new();
    for (index, given) in slice(info.p_stages, info.stage_count).iter().enumerate() {
        let refuse = |reason| Err(reject(given.stage, reason, vk::Result::ERROR_UNKNOWN));
        if !StageKind::of(given.stage).is_some_and(StageKind::traces_rays) {
            return refuse("a ray tracing pipeline has no such stage");
        }
        if stages.push_mut(creation.stage(index, given, info.layout)?).lanes != SUBGROUP_SIZE {
            return refuse("its stage cannot require a subgroup size");
        }
    }
    let libraries =
        info.p_library_info.as_ref().map_or(&[][..], |it| slice(it.p_libraries, it.library_count));
    for &library in libraries {
        stages.extend_from_slice(&ray_pipeline(library).listed);
    }
    let mut groups: Vec<_> =
        slice(info.p_groups, info.group_count).iter().map(|it| handle(it, &stages)).collect();
    for &library in libraries {
        groups.extend_from_slice(&ray_pipeline(library).groups);
    }
    let skips = |flag, ray_flag| if creation.flags.contains(flag) { ray_flag } else { 0 };
    let ray_flags = skips(Flags::RAY_TRACING_SKIP_TRIANGLES, flags::SKIP_TRIANGLES)
        | skips(Flags::RAY_TRACING_SKIP_AABBS, flags::SKIP_BOXES);
    let pipeline = RayPipeline::new(stages, groups, info.max_pipeline_ray_recursion_depth, ray_flags);
    Ok(PipelineKind::Ray(Arc::new(pipeline)))
}

fn handle(group: &vk::RayTracingShaderGroupCreateInfoKHR, stages: &[Arc<Stage>]) -> GroupHandle {
    const NONE: u32 = vk::SHADER_UNUSED_KHR;
    let indices = match group.ty {
        vk::RayTracingShaderGroupTypeKHR::GENERAL => [group.general_shader, NONE, NONE],
        vk::RayTracingShaderGroupTypeKHR::TRIANGLES_HIT_GROUP => {
            [group.closest_hit_shader, group.any_hit_shader, NONE]
        }
        _ => [group.closest_hit_shader, group.any_hit_shader, group.intersection_shader],
    };
    GroupHandle::new(indices.map(|index| match stages.get(index as usize) {
        None if index != NONE => {
            invalid_usage(format_args!("a group names stage {index} of {}", stages.len()))
        }
        stage => stage.map(|stage| &**stage),
    }))
}

unsafe fn arguments_at(commands: vk::CommandBuffer, address: u64) -> BufferRange {
    range(commands, DeviceAddressRangeKHR { address, size: vk::WHOLE_SIZE })
}

entry_points!(
    #[implements(PFN_vkCreateRayTracingPipelinesKHR)]
    unsafe fn create_pipelines(
        device: vk::Device,
        operation: vk::DeferredOperationKHR,
        cache: vk::PipelineCache,
        count: u32,
        infos: *const vk::RayTracingPipelineCreateInfoKHR,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::Pipeline,
    ) -> VkResult<()> {
        let (infos, is_deferrable) = (slice(infos, count), operation.optional().is_some());
        create_each(
            device,
            cache,
            infos,
            allocator,
            out,
            |info| (info.p_next, info.flags),
            |info, it| build(info, it),
        )?;
        if is_deferrable { Err(vk::Result::OPERATION_NOT_DEFERRED_KHR) } else { Ok(()) }
    }

    #[implements(PFN_vkGetRayTracingShaderGroupHandlesKHR)]
    unsafe fn get_group_handles(
        _: vk::Device,
        pipeline: vk::Pipeline,
        first: u32,
        count: u32,
        size: usize,
        out: *mut c_void,
    ) -> VkResult<()> {
        let groups = &ray_pipeline(pipeline).groups;
        let Some(wanted) = groups.get(first as usize..first as usize + count as usize) else {
            invalid_usage(format_args!("the pipeline has only {} groups", groups.len()))
        };
        out.copy_from_nonoverlapping(wanted.as_ptr().cast(), size.min(size_of_val(wanted)));
        Ok(())
    }

    /// A handle follows from its shaders, so a replay gets the same one unasked.
    #[implements(PFN_vkGetRayTracingCaptureReplayShaderGroupHandlesKHR)]
    unsafe fn get_replay_handles(
        device: vk::Device,
        pipeline: vk::Pipeline,
        first: u32,
        count: u32,
        size: usize,
        out: *mut c_void,
    ) -> VkResult<()> {
        get_group_handles(device, pipeline, first, count, size, out)
    }

    /// Stacks grow as they are needed, so the application need set nothing aside.
    #[implements(PFN_vkGetRayTracingShaderGroupStackSizeKHR)]
    unsafe fn get_stack_size(_: vk::Device, _: vk::Pipeline, _: u32, _: vk::ShaderGroupShaderKHR) -> u64 {
        0
    }

    #[implements(PFN_vkCmdSetRayTracingPipelineStackSizeKHR)]
    unsafe fn cmd_set_stack_size(_: vk::CommandBuffer, _: u32) {}

    #[implements(PFN_vkCmdTraceRaysKHR)]
    unsafe fn cmd_trace(
        commands: vk::CommandBuffer,
        generation: *const Region,
        miss: *const Region,
        hit: *const Region,
        callable: *const Region,
        width: u32,
        height: u32,
        depth: u32,
    ) {
        record(commands, Trace::Direct([*generation, *miss, *hit, *callable], [width, height, depth]).into());
    }

    #[implements(PFN_vkCmdTraceRaysIndirectKHR)]
    unsafe fn cmd_trace_indirect(
        commands: vk::CommandBuffer,
        generation: *const Region,
        miss: *const Region,
        hit: *const Region,
        callable: *const Region,
        address: u64,
    ) {
        let size = arguments_at(commands, address);
        record(commands, Trace::IndirectSize([*generation, *miss, *hit, *callable], size).into());
    }

    #[implements(PFN_vkCmdTraceRaysIndirect2KHR)]
    unsafe fn cmd_trace_indirect2(commands: vk::CommandBuffer, address: u64) {
        record(commands, Trace::Indirect(arguments_at(commands, address)).into());
    }
);
