//! The `vkCmdSet*` commands, apart from those of extended dynamic state 3.

use ash::vk;
use smallvec::{SmallVec, smallvec};

use super::updates::{self, flag};
use crate::api::command_buffer::record;
use crate::api::support::slice;
use crate::command::Bind;
use crate::pipeline::state::{self, BACK, FRONT, StateUpdate, StateUpdate::*, VertexAttribute};

/// Declares entry points that record what their expression gives: an update, or an array of them.
macro_rules! state_commands {
    ($($pointer_type:ident $name:ident($($parameter:tt: $type:ty),*) => $updates:expr;)+) => {
        $crate::api::support::entry_points!($(
            #[implements($pointer_type)]
            unsafe fn $name(commands: vk::CommandBuffer, $($parameter: $type),*) {
                $crate::api::pipeline::dynamic_state::Updates::record($updates, commands);
            }
        )+);
    };
}
pub(super) use state_commands;

pub trait Updates {
    unsafe fn record(self, commands: vk::CommandBuffer);
}

impl Updates for StateUpdate {
    unsafe fn record(self, commands: vk::CommandBuffer) {
        record(commands, Bind::State(self).into());
    }
}

impl<const N: usize> Updates for [StateUpdate; N] {
    unsafe fn record(self, commands: vk::CommandBuffer) {
        self.into_iter().for_each(|update| update.record(commands));
    }
}

fn for_faces<T: Copy>(
    faces: vk::StencilFaceFlags,
    update: fn(u32, SmallVec<[T; 1]>) -> StateUpdate,
    value: T,
) -> StateUpdate {
    let first = if faces.contains(vk::StencilFaceFlags::FRONT) { FRONT } else { BACK };
    update(first as u32, smallvec![value; faces.as_raw().count_ones() as usize])
}

unsafe fn color_locations(info: &vk::RenderingAttachmentLocationInfoKHR) -> StateUpdate {
    let mut locations = state::IDENTITY_LOCATIONS;
    let given = slice(info.p_color_attachment_locations, info.color_attachment_count);
    for (location, &given) in locations.iter_mut().zip(given) {
        *location = ((given as usize) < state::MAX_COLOR_ATTACHMENTS).then_some(given as u8);
    }
    ColorLocations(locations)
}

state_commands! {
    PFN_vkCmdSetViewport set_viewport(first: u32, count: u32, viewports: *const vk::Viewport) =>
        updates::viewports(first, count, viewports);
    PFN_vkCmdSetScissor set_scissor(first: u32, count: u32, scissors: *const vk::Rect2D) =>
        updates::scissors(first, count, scissors);
    PFN_vkCmdSetLineWidth set_line_width(width: f32) => LineWidth(width);
    PFN_vkCmdSetDepthBias set_depth_bias(constant: f32, clamp: f32, slope: f32) =>
        updates::depth_bias([constant, clamp, slope], std::ptr::null());
    PFN_vkCmdSetDepthBias2EXT set_depth_bias2(info: *const vk::DepthBiasInfoEXT) => updates::depth_bias(
        [(*info).depth_bias_constant_factor, (*info).depth_bias_clamp, (*info).depth_bias_slope_factor],
        (*info).p_next,
    );
    PFN_vkCmdSetBlendConstants set_blend_constants(constants: *const [f32; 4]) => BlendConstants(*constants);
    PFN_vkCmdSetDepthBounds set_depth_bounds(min: f32, max: f32) => DepthBounds([min, max]);
    PFN_vkCmdSetStencilCompareMask set_stencil_compare_mask(faces: vk::StencilFaceFlags, mask: u32) =>
        for_faces(faces, StencilCompareMasks, mask as u8);
    PFN_vkCmdSetStencilWriteMask set_stencil_write_mask(faces: vk::StencilFaceFlags, mask: u32) =>
        for_faces(faces, StencilWriteMasks, mask as u8);
    PFN_vkCmdSetStencilReference set_stencil_reference(faces: vk::StencilFaceFlags, reference: u32) =>
        for_faces(faces, StencilReferences, reference as u8);

    // Extended dynamic state.
    PFN_vkCmdSetCullMode set_cull_mode(mode: vk::CullModeFlags) => CullMode(mode);
    PFN_vkCmdSetFrontFace set_front_face(face: vk::FrontFace) => FrontFace(face);
    PFN_vkCmdSetPrimitiveTopology set_primitive_topology(topology: vk::PrimitiveTopology) =>
        Topology(topology);
    PFN_vkCmdSetViewportWithCount set_viewport_with_count(count: u32, viewports: *const vk::Viewport) =>
        [ViewportCount(count), updates::viewports(0, count, viewports)];
    PFN_vkCmdSetScissorWithCount set_scissor_with_count(count: u32, scissors: *const vk::Rect2D) =>
        updates::scissors(0, count, scissors);
    PFN_vkCmdSetDepthTestEnable set_depth_test_enable(enable: vk::Bool32) => DepthTestEnable(flag(enable));
    PFN_vkCmdSetDepthWriteEnable set_depth_write_enable(enable: vk::Bool32) => DepthWriteEnable(flag(enable));
    PFN_vkCmdSetDepthCompareOp set_depth_compare_op(op: vk::CompareOp) => DepthCompareOp(op);
    PFN_vkCmdSetDepthBoundsTestEnable set_depth_bounds_test_enable(enable: vk::Bool32) =>
        DepthBoundsTestEnable(flag(enable));
    PFN_vkCmdSetStencilTestEnable set_stencil_test_enable(enable: vk::Bool32) =>
        StencilTestEnable(flag(enable));
    PFN_vkCmdSetStencilOp set_stencil_op(
        faces: vk::StencilFaceFlags,
        fail: vk::StencilOp,
        pass: vk::StencilOp,
        depth_fail: vk::StencilOp,
        compare: vk::CompareOp
    ) => for_faces(faces, StencilOps, state::StencilOps { fail, pass, depth_fail, compare });

    // Extended dynamic state 2.
    PFN_vkCmdSetRasterizerDiscardEnable set_rasterizer_discard_enable(enable: vk::Bool32) =>
        RasterizerDiscardEnable(flag(enable));
    PFN_vkCmdSetDepthBiasEnable set_depth_bias_enable(enable: vk::Bool32) => DepthBiasEnable(flag(enable));
    PFN_vkCmdSetPrimitiveRestartEnable set_primitive_restart_enable(enable: vk::Bool32) =>
        PrimitiveRestartEnable(flag(enable));
    PFN_vkCmdSetPatchControlPointsEXT set_patch_control_points(count: u32) => PatchControlPoints(count);
    PFN_vkCmdSetLogicOpEXT set_logic_op(op: vk::LogicOp) => LogicOp(op);

    // Extensions with a state of their own.
    PFN_vkCmdSetVertexInputEXT set_vertex_input(
        binding_count: u32,
        bindings: *const vk::VertexInputBindingDescription2EXT,
        attribute_count: u32,
        attributes: *const vk::VertexInputAttributeDescription2EXT
    ) => updates::vertex_input(
        slice(bindings, binding_count).iter().copied(),
        slice(attributes, attribute_count).iter().map(|a| {
            (a.location, VertexAttribute { binding: a.binding, format: a.format, offset: a.offset })
        }),
    );
    PFN_vkCmdSetColorWriteEnableEXT set_color_write_enable(count: u32, enables: *const vk::Bool32) =>
        updates::color_write_enables(count, enables);
    PFN_vkCmdSetLineStippleKHR set_line_stipple(factor: u32, pattern: u16) =>
        updates::line_stipple(factor, pattern);
    PFN_vkCmdSetSampleLocationsEXT set_sample_locations(info: *const vk::SampleLocationsInfoEXT) =>
        updates::sample_locations(&*info);
    PFN_vkCmdSetViewportWScalingNV set_w_scaling(
        first: u32,
        count: u32,
        scalings: *const vk::ViewportWScalingNV
    ) => updates::w_scalings(first, count, scalings);
    PFN_vkCmdSetRenderingAttachmentLocationsKHR set_locations(
        info: *const vk::RenderingAttachmentLocationInfoKHR
    ) => color_locations(&*info);

    // Shaders read input attachments in place, through descriptors, so the indices change nothing.
    PFN_vkCmdSetRenderingInputAttachmentIndicesKHR set_input_indices(
        _: *const vk::RenderingInputAttachmentIndexInfoKHR
    ) => [];
    // A loop through depth or stencil moves their writes after the shader. Colour is written there anyway.
    PFN_vkCmdSetAttachmentFeedbackLoopEnableEXT set_feedback_loop_enable(aspects: vk::ImageAspectFlags) =>
        DepthStencilFeedback(aspects.intersects(vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL));
}
