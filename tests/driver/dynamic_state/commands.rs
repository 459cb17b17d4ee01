//! A [`State`] as `vkCmdSet*` commands.

use ash::{ext, nv};
use vk::DynamicState as D;

use super::state::State;
use crate::harness::*;

const BOTH: vk::StencilFaceFlags = vk::StencilFaceFlags::FRONT_AND_BACK;

/// Records the command of one dynamic state.
pub fn set(cmd: &Commands, which: D, s: &State, vertices: &Buffer) {
    let (instance, core, raw) = (&cmd.gpu.instance, &cmd.gpu.device, cmd.raw);
    // VK_EXT_shader_object has nearly every dynamic state's command.
    let more = shader_objects(cmd.gpu);
    let on = |flag: vk::Bool32| flag == vk::TRUE;
    let (raster, tests, stencil, attachments) = (s.raster, s.tests, s.stencil, s.attachments());
    let is_advanced = s.attachment.color_blend_op >= vk::BlendOp::ZERO_EXT;
    unsafe {
        match which {
            D::VIEWPORT => core.cmd_set_viewport(raw, 0, &[s.viewport]),
            D::SCISSOR => core.cmd_set_scissor(raw, 0, &[s.scissor]),
            D::LINE_WIDTH => core.cmd_set_line_width(raw, raster.line_width),
            D::DEPTH_BIAS => core.cmd_set_depth_bias(raw, 0.0, 0.0, raster.depth_bias_slope_factor),
            D::BLEND_CONSTANTS => core.cmd_set_blend_constants(raw, &s.blend.blend_constants),
            D::DEPTH_BOUNDS => core.cmd_set_depth_bounds(raw, tests.min_depth_bounds, tests.max_depth_bounds),
            D::STENCIL_COMPARE_MASK => core.cmd_set_stencil_compare_mask(raw, BOTH, stencil.compare_mask),
            D::STENCIL_WRITE_MASK => core.cmd_set_stencil_write_mask(raw, BOTH, stencil.write_mask),
            D::STENCIL_REFERENCE => {
                core.cmd_set_stencil_reference(raw, vk::StencilFaceFlags::BACK, stencil.reference);
                core.cmd_set_stencil_reference(raw, vk::StencilFaceFlags::FRONT, stencil.reference);
            }
            D::CULL_MODE => core.cmd_set_cull_mode(raw, raster.cull_mode),
            D::FRONT_FACE => core.cmd_set_front_face(raw, raster.front_face),
            D::PRIMITIVE_TOPOLOGY => core.cmd_set_primitive_topology(raw, s.assembly.topology),
            D::VIEWPORT_WITH_COUNT => core.cmd_set_viewport_with_count(raw, &[s.viewport]),
            D::SCISSOR_WITH_COUNT => core.cmd_set_scissor_with_count(raw, &[s.scissor]),
            D::VERTEX_INPUT_BINDING_STRIDE => {
                core.cmd_bind_vertex_buffers2(raw, 0, &[vertices.raw], &[0], None, Some(&[s.stride.into()]));
            }
            D::DEPTH_TEST_ENABLE => core.cmd_set_depth_test_enable(raw, on(tests.depth_test_enable)),
            D::DEPTH_WRITE_ENABLE => core.cmd_set_depth_write_enable(raw, on(tests.depth_write_enable)),
            D::DEPTH_COMPARE_OP => core.cmd_set_depth_compare_op(raw, tests.depth_compare_op),
            D::DEPTH_BOUNDS_TEST_ENABLE => {
                core.cmd_set_depth_bounds_test_enable(raw, on(tests.depth_bounds_test_enable))
            }
            D::STENCIL_TEST_ENABLE => core.cmd_set_stencil_test_enable(raw, on(tests.stencil_test_enable)),
            D::STENCIL_OP => {
                let vk::StencilOpState { fail_op, pass_op, depth_fail_op, compare_op, .. } = stencil;
                core.cmd_set_stencil_op(raw, BOTH, fail_op, pass_op, depth_fail_op, compare_op);
            }
            D::RASTERIZER_DISCARD_ENABLE => {
                core.cmd_set_rasterizer_discard_enable(raw, on(raster.rasterizer_discard_enable))
            }
            D::DEPTH_BIAS_ENABLE => core.cmd_set_depth_bias_enable(raw, on(raster.depth_bias_enable)),
            D::PRIMITIVE_RESTART_ENABLE => {
                core.cmd_set_primitive_restart_enable(raw, on(s.assembly.primitive_restart_enable))
            }
            D::PATCH_CONTROL_POINTS_EXT => more.cmd_set_patch_control_points(raw, s.patch_points),
            D::LOGIC_OP_EXT => more.cmd_set_logic_op(raw, s.blend.logic_op),
            D::VERTEX_INPUT_EXT => {
                let binding = vk::VertexInputBindingDescription2EXT::default().stride(s.stride).divisor(1);
                let attribute = vk::VertexInputAttributeDescription2EXT::default().format(RGBA32F);
                let attributes =
                    s.attributes().map(|from| attribute.location(from.location).offset(from.offset));
                more.cmd_set_vertex_input(raw, &[binding], &attributes);
            }
            D::COLOR_WRITE_ENABLE_EXT => {
                let enables = [s.write_color.into(), vk::TRUE, vk::TRUE];
                (ext::color_write_enable::Device::new(instance, core).fp().cmd_set_color_write_enable_ext)(
                    raw,
                    3,
                    enables.as_ptr(),
                );
            }
            D::LINE_STIPPLE_EXT => {
                let set = ext::line_rasterization::Device::new(instance, core).fp().cmd_set_line_stipple_ext;
                set(raw, s.line.line_stipple_factor, s.line.line_stipple_pattern);
            }
            D::SAMPLE_LOCATIONS_EXT => {
                let set =
                    ext::sample_locations::Device::new(instance, core).fp().cmd_set_sample_locations_ext;
                set(raw, &s.sample_locations_info(&s.sample_locations()));
            }
            D::VIEWPORT_W_SCALING_NV => {
                let set =
                    nv::clip_space_w_scaling::Device::new(instance, core).fp().cmd_set_viewport_w_scaling_nv;
                set(raw, 0, 1, &s.w_scaling);
            }
            D::TESSELLATION_DOMAIN_ORIGIN_EXT => more.cmd_set_tessellation_domain_origin(raw, s.origin),
            D::DEPTH_CLAMP_ENABLE_EXT => more.cmd_set_depth_clamp_enable(raw, on(raster.depth_clamp_enable)),
            D::POLYGON_MODE_EXT => more.cmd_set_polygon_mode(raw, raster.polygon_mode),
            D::RASTERIZATION_SAMPLES_EXT => {
                more.cmd_set_rasterization_samples(raw, s.multisample.rasterization_samples)
            }
            D::SAMPLE_MASK_EXT => {
                (more.fp().cmd_set_sample_mask_ext)(raw, s.multisample.rasterization_samples, &s.sample_mask);
            }
            D::ALPHA_TO_COVERAGE_ENABLE_EXT => {
                more.cmd_set_alpha_to_coverage_enable(raw, on(s.multisample.alpha_to_coverage_enable))
            }
            D::ALPHA_TO_ONE_ENABLE_EXT => {
                more.cmd_set_alpha_to_one_enable(raw, on(s.multisample.alpha_to_one_enable))
            }
            D::LOGIC_OP_ENABLE_EXT => more.cmd_set_logic_op_enable(raw, on(s.blend.logic_op_enable)),
            D::COLOR_BLEND_ENABLE_EXT => {
                more.cmd_set_color_blend_enable(raw, 0, &attachments.map(|a| a.blend_enable))
            }
            D::COLOR_BLEND_EQUATION_EXT if is_advanced => {}
            D::COLOR_BLEND_EQUATION_EXT => {
                more.cmd_set_color_blend_equation(raw, 0, &attachments.map(equation))
            }
            D::COLOR_BLEND_ADVANCED_EXT if !is_advanced => {}
            D::COLOR_BLEND_ADVANCED_EXT => {
                let blend =
                    vk::ColorBlendAdvancedEXT::default().src_premultiplied(true).dst_premultiplied(true);
                more.cmd_set_color_blend_advanced(
                    raw,
                    0,
                    &[blend.advanced_blend_op(s.attachment.color_blend_op)],
                );
            }
            D::COLOR_WRITE_MASK_EXT => {
                more.cmd_set_color_write_mask(raw, 0, &attachments.map(|a| a.color_write_mask))
            }
            D::RASTERIZATION_STREAM_EXT => more.cmd_set_rasterization_stream(raw, s.stream),
            D::CONSERVATIVE_RASTERIZATION_MODE_EXT => {
                more.cmd_set_conservative_rasterization_mode(raw, s.conservative)
            }
            D::EXTRA_PRIMITIVE_OVERESTIMATION_SIZE_EXT => {
                more.cmd_set_extra_primitive_overestimation_size(raw, s.extra_size)
            }
            D::DEPTH_CLIP_ENABLE_EXT => more.cmd_set_depth_clip_enable(raw, s.clip_depth),
            D::SAMPLE_LOCATIONS_ENABLE_EXT => more.cmd_set_sample_locations_enable(raw, s.move_samples),
            D::PROVOKING_VERTEX_MODE_EXT => more.cmd_set_provoking_vertex_mode(raw, s.provoking),
            D::LINE_RASTERIZATION_MODE_EXT => {
                more.cmd_set_line_rasterization_mode(raw, s.line.line_rasterization_mode)
            }
            D::LINE_STIPPLE_ENABLE_EXT => {
                more.cmd_set_line_stipple_enable(raw, on(s.line.stippled_line_enable))
            }
            D::DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT => {
                more.cmd_set_depth_clip_negative_one_to_one(raw, s.negative_one_to_one)
            }
            D::VIEWPORT_W_SCALING_ENABLE_NV => more.cmd_set_viewport_w_scaling_enable_nv(raw, s.scale_w),
            D::VIEWPORT_SWIZZLE_NV => more.cmd_set_viewport_swizzle_nv(raw, 0, &[s.swizzle]),
            D::COVERAGE_TO_COLOR_ENABLE_NV => {
                more.cmd_set_coverage_to_color_enable_nv(raw, on(s.coverage.coverage_to_color_enable))
            }
            D::COVERAGE_TO_COLOR_LOCATION_NV => {
                more.cmd_set_coverage_to_color_location_nv(raw, s.coverage.coverage_to_color_location)
            }
            D::REPRESENTATIVE_FRAGMENT_TEST_ENABLE_NV => {
                more.cmd_set_representative_fragment_test_enable_nv(raw, s.representative)
            }
            D::COVERAGE_MODULATION_MODE_NV => more.cmd_set_coverage_modulation_mode_nv(raw, s.modulation),
            D::COVERAGE_MODULATION_TABLE_ENABLE_NV => {
                more.cmd_set_coverage_modulation_table_enable_nv(raw, s.uses_modulation_table)
            }
            D::COVERAGE_MODULATION_TABLE_NV => {
                more.cmd_set_coverage_modulation_table_nv(raw, &s.modulation_table)
            }
            D::COVERAGE_REDUCTION_MODE_NV => more.cmd_set_coverage_reduction_mode_nv(raw, s.reduction),
            D::FRAGMENT_SHADING_RATE_KHR if s.has_palettes => {}
            D::FRAGMENT_SHADING_RATE_KHR => cmd.shading_rate(s.shading_rate, Default::default()),
            D::SHADING_RATE_IMAGE_ENABLE_NV | D::VIEWPORT_SHADING_RATE_PALETTE_NV if !s.has_palettes => {}
            D::SHADING_RATE_IMAGE_ENABLE_NV => more.cmd_set_shading_rate_image_enable_nv(raw, s.uses_palette),
            D::VIEWPORT_SHADING_RATE_PALETTE_NV => {
                let functions = nv::shading_rate_image::Device::new(instance, core);
                (functions.fp().cmd_set_viewport_shading_rate_palette_nv)(raw, 0, 1, s.palettes().as_ptr());
            }
            other => panic!("no command for {other:?}"),
        }
    }
}

fn equation(attachment: vk::PipelineColorBlendAttachmentState) -> vk::ColorBlendEquationEXT {
    vk::ColorBlendEquationEXT::default()
        .src_color_blend_factor(attachment.src_color_blend_factor)
        .dst_color_blend_factor(attachment.dst_color_blend_factor)
        .color_blend_op(attachment.color_blend_op)
        .src_alpha_blend_factor(attachment.src_alpha_blend_factor)
        .dst_alpha_blend_factor(attachment.dst_alpha_blend_factor)
        .alpha_blend_op(attachment.alpha_blend_op)
}
