//! Assembles a graphics pipeline or library, reading only the structures that Vulkan says are not ignored.

use ash::prelude::VkResult;
use ash::vk::{self, GraphicsPipelineLibraryFlagsEXT as Subset};

use super::create::{Creation, PipelineKind, stage_hash, wide_flags};
use super::shader_module::reject;
use super::static_state::StateReader;
use super::updates::flag;
use crate::api::support::{Handle, find, slice};
use crate::pipeline::GraphicsPipeline;
use crate::pipeline::state::{
    BlendEquation, Field, GraphicsState, MAX_COLOR_ATTACHMENTS, StateMask, StateUpdate,
};
use crate::shader::StageKind;

const SHADER_SUBSETS: Subset =
    Subset::from_raw(Subset::PRE_RASTERIZATION_SHADERS.as_raw() | Subset::FRAGMENT_SHADER.as_raw());
const FRAGMENT_SUBSETS: Subset =
    Subset::from_raw(Subset::FRAGMENT_SHADER.as_raw() | Subset::FRAGMENT_OUTPUT_INTERFACE.as_raw());

/// What a create info takes from libraries, and what it defines itself.
struct Outline<'a> {
    /// The libraries, linked.
    pipeline: GraphicsPipeline,
    subsets: Subset,
    dynamic_states: &'a [vk::DynamicState],
    discards: bool,
}

unsafe fn outline<'a>(
    info: &vk::GraphicsPipelineCreateInfo,
    flags: vk::PipelineCreateFlags2KHR,
) -> Outline<'a> {
    let libraries = find::<vk::PipelineLibraryCreateInfoKHR>(info.p_next)
        .map_or(&[][..], |link| slice(link.p_libraries, link.library_count));
    let mut pipeline = GraphicsPipeline::default();
    for library in libraries {
        if let PipelineKind::Graphics(library) = &library.object().kind {
            pipeline.link(library);
        }
    }
    let mut subsets = match find::<vk::GraphicsPipelineLibraryCreateInfoEXT>(info.p_next) {
        Some(library) => library.flags,
        None if flags.contains(vk::PipelineCreateFlags2KHR::LIBRARY) || !libraries.is_empty() => {
            Subset::empty()
        }
        None => Subset::VERTEX_INPUT_INTERFACE | SHADER_SUBSETS | FRAGMENT_SUBSETS,
    };
    let dynamic_states = info
        .p_dynamic_state
        .as_ref()
        .map_or(&[][..], |list| slice(list.p_dynamic_states, list.dynamic_state_count));
    let discards = if subsets.contains(Subset::PRE_RASTERIZATION_SHADERS) {
        !dynamic_states.contains(&vk::DynamicState::RASTERIZER_DISCARD_ENABLE)
            && info.p_rasterization_state.as_ref().is_some_and(|state| flag(state.rasterizer_discard_enable))
    } else {
        pipeline.mask.contains(Field::RasterizerDiscardEnable) && pipeline.state.rasterizer_discard_enable
    };
    if discards {
        subsets &= !FRAGMENT_SUBSETS;
    }
    Outline { pipeline, subsets, dynamic_states, discards }
}

/// Visits each stage that is not ignored, with its index.
unsafe fn for_each_stage(
    info: &vk::GraphicsPipelineCreateInfo,
    subsets: Subset,
    mut visit: impl FnMut(usize, StageKind, &vk::PipelineShaderStageCreateInfo) -> VkResult<()>,
) -> VkResult<()> {
    if subsets.intersects(SHADER_SUBSETS) {
        for (index, stage) in slice(info.p_stages, info.stage_count).iter().enumerate() {
            let known = StageKind::of(stage.stage).and_then(|kind| Some((kind, subset_of(kind)?)));
            let (kind, subset) = known.ok_or_else(|| {
                reject(stage.stage, "a graphics pipeline has no such stage", vk::Result::ERROR_UNKNOWN)
            })?;
            if subsets.contains(subset) {
                visit(index, kind, stage)?;
            }
        }
    }
    Ok(())
}

/// The hashes of the stages that `info` defines itself.
pub unsafe fn stage_hashes(info: &vk::GraphicsPipelineCreateInfo) -> VkResult<Vec<u128>> {
    let (flags, mut hashes) = (wide_flags(info.p_next, info.flags), Vec::new());
    for_each_stage(info, outline(info, flags).subsets, |_, _, stage| {
        stage_hash(stage, flags, info.layout).map(|hash| hashes.push(hash))
    })?;
    Ok(hashes)
}

pub unsafe fn build(
    info: &vk::GraphicsPipelineCreateInfo,
    creation: &mut Creation,
) -> VkResult<GraphicsPipeline> {
    let Outline { mut pipeline, mut subsets, dynamic_states, discards } = outline(info, creation.flags);
    let mut own = GraphicsPipeline::default();
    for_each_stage(info, subsets, |index, kind, stage| {
        own.stages.set(kind, &Some(creation.stage(index, stage, info.layout)?));
        Ok(())
    })?;
    let mut ignored = if discards { FRAGMENT_SUBSETS } else { Subset::empty() };
    if own.stages.mesh.is_some() || pipeline.stages.mesh.is_some() {
        ignored |= Subset::VERTEX_INPUT_INTERFACE;
    }
    subsets &= !ignored;
    own.mask = static_fields(subsets, dynamic_states);
    let tessellates = own.stages.tessellation_evaluation.is_some();
    let mut reader = StateReader { state: &mut own.state, mask: own.mask, given: StateMask::EMPTY };
    if subsets.contains(Subset::VERTEX_INPUT_INTERFACE) {
        read_vertex_input(info, &mut reader);
    }
    if subsets.contains(Subset::PRE_RASTERIZATION_SHADERS) {
        read_if(true, info.p_rasterization_state, |state| reader.rasterization(state));
        read_if(tessellates, info.p_tessellation_state, |state| reader.tessellation(state));
        read_if(!discards, info.p_viewport_state, |state| reader.viewport(state));
        reader.shading_rate(info.p_next);
    }
    if subsets.intersects(FRAGMENT_SUBSETS) {
        read_fragment_state(info, subsets, &mut reader);
    }
    let given = reader.given;
    if dynamic_states.contains(&vk::DynamicState::COLOR_BLEND_ADVANCED_EXT) && blends_advanced(&own.state) {
        own.mask = own.mask - StateMask::of(&[Field::BlendEquations]);
    }
    own.absent = own.mask - given;
    pipeline.link(&own);
    // Vulkan also ignores these subsets where a linked library defines them.
    pipeline.mask = pipeline.mask - StateMask::of_subsets(ignored);
    pipeline.absent = pipeline.absent - StateMask::of_subsets(ignored);
    pipeline.state.depth_stencil_feedback |=
        creation.flags.contains(vk::PipelineCreateFlags2KHR::DEPTH_STENCIL_ATTACHMENT_FEEDBACK_LOOP_EXT);
    Ok(pipeline)
}

/// `None` for a stage of another kind of pipeline.
fn subset_of(kind: StageKind) -> Option<Subset> {
    use StageKind::*;
    match kind {
        Vertex | TessellationControl | TessellationEvaluation | Geometry | Task | Mesh => {
            Some(Subset::PRE_RASTERIZATION_SHADERS)
        }
        Fragment => Some(Subset::FRAGMENT_SHADER),
        Compute | RayGeneration | Intersection | AnyHit | ClosestHit | Miss | Callable => None,
    }
}

/// Dynamic advanced blending is left for later: on its own, it replaces only equations that are advanced.
fn static_fields(subsets: Subset, dynamic_states: &[vk::DynamicState]) -> StateMask {
    let dynamic = dynamic_states.iter().filter(|&&state| state != vk::DynamicState::COLOR_BLEND_ADVANCED_EXT);
    dynamic.fold(StateMask::of_subsets(subsets), |mask, &state| mask - StateMask::of_dynamic_state(state))
}

fn blends_advanced(state: &GraphicsState) -> bool {
    state.blend_equations.iter().any(|equation| matches!(equation, BlendEquation::Advanced(_)))
}

/// A structure that is not `needed` may be a dangling pointer. One that is may be null if it is all dynamic.
unsafe fn read_if<T>(needed: bool, structure: *const T, read: impl FnOnce(&T)) {
    if needed && let Some(structure) = structure.as_ref() {
        read(structure);
    }
}

unsafe fn read_vertex_input(info: &vk::GraphicsPipelineCreateInfo, reader: &mut StateReader) {
    let is_static = reader.mask.contains(Field::VertexAttributes);
    read_if(is_static, info.p_vertex_input_state, |state| reader.vertex_input(state));
    read_if(true, info.p_input_assembly_state, |state| reader.input_assembly(state));
}

unsafe fn read_fragment_state(
    info: &vk::GraphicsPipelineCreateInfo,
    subsets: Subset,
    reader: &mut StateReader,
) {
    let has_output = subsets.contains(Subset::FRAGMENT_OUTPUT_INTERFACE);
    let used = UsedAttachments::of(info, has_output);
    read_if(true, info.p_multisample_state, |state| reader.multisample(state));
    if subsets.contains(Subset::FRAGMENT_SHADER) {
        read_if(used.depth || used.stencil, info.p_depth_stencil_state, |state| reader.depth_stencil(state));
        reader.state.depth_test_enable &= used.depth;
        reader.state.depth_bounds_test_enable &= used.depth;
        reader.state.stencil_test_enable &= used.stencil;
        let test = find::<vk::PipelineRepresentativeFragmentTestStateCreateInfoNV>(info.p_next);
        let is_enabled = test.map(|test| flag(test.representative_fragment_test_enable));
        reader.set(is_enabled.map(StateUpdate::RepresentativeFragmentTestEnable));
    }
    if has_output {
        read_if(used.colors.contains(&true), info.p_color_blend_state, |state| reader.color_blend(state));
        for (mask, _) in reader.state.color_write_masks.iter_mut().zip(used.colors).filter(|(_, used)| !used)
        {
            *mask = vk::ColorComponentFlags::empty();
        }
    }
}

/// The attachments that a pipeline may touch. A dynamic rendering may have more.
#[derive(Default)]
struct UsedAttachments {
    colors: [bool; MAX_COLOR_ATTACHMENTS],
    depth: bool,
    stencil: bool,
}

impl UsedAttachments {
    unsafe fn of(info: &vk::GraphicsPipelineCreateInfo, has_output: bool) -> Self {
        if let Some(pass) = info.render_pass.optional() {
            let subpass = &pass.subpasses[info.subpass as usize];
            return Self {
                colors: std::array::from_fn(|index| subpass.colors.get(index).is_some_and(Option::is_some)),
                depth: subpass.depth.is_some(),
                stencil: subpass.stencil.is_some(),
            };
        }
        if !has_output {
            // The formats belong to another library.
            return Self { depth: true, stencil: true, ..Self::default() };
        }
        find::<vk::PipelineRenderingCreateInfo>(info.p_next).map_or_else(Self::default, |rendering| {
            let colors = slice(rendering.p_color_attachment_formats, rendering.color_attachment_count);
            let is_used = |format: &vk::Format| *format != vk::Format::UNDEFINED;
            Self {
                colors: std::array::from_fn(|index| colors.get(index).is_some_and(is_used)),
                depth: is_used(&rendering.depth_attachment_format),
                stencil: is_used(&rendering.stencil_attachment_format),
            }
        })
    }
}
