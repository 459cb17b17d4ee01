//! Every dynamic state, with a change of it that must show.

use vk::{DynamicState as D, TRUE};

use super::state::*;
use crate::harness::vk;

pub type Edit = fn(&mut State);

/// Each row has a dynamic state, the setting in which it matters, and its change.
pub const TABLE: &[(D, Edit, Edit)] = &[
    (D::VIEWPORT, plain, |s| s.viewport.width = 30.0),
    (D::SCISSOR, plain, |s| s.scissor.extent.width = 20),
    (D::LINE_WIDTH, lines, |s| s.raster.line_width = 3.0),
    (D::DEPTH_BIAS, |s| s.raster.depth_bias_enable = TRUE, |s| s.raster.depth_bias_slope_factor = -3.0),
    (D::BLEND_CONSTANTS, blended, |s| s.blend.blend_constants[1] = 0.9),
    (D::DEPTH_BOUNDS, |s| s.tests.depth_bounds_test_enable = TRUE, |s| s.tests.max_depth_bounds = 1.0),
    (D::STENCIL_COMPARE_MASK, plain, |s| s.stencil.compare_mask = 1),
    (D::STENCIL_WRITE_MASK, plain, |s| s.stencil.write_mask = 2),
    (D::STENCIL_REFERENCE, plain, |s| s.stencil.reference = 1),
    // Extended dynamic state.
    (D::CULL_MODE, plain, culled),
    (D::FRONT_FACE, culled, |s| s.raster.front_face = vk::FrontFace::CLOCKWISE),
    (D::PRIMITIVE_TOPOLOGY, plain, |s| s.assembly.topology = vk::PrimitiveTopology::TRIANGLE_FAN),
    (D::VIEWPORT_WITH_COUNT, plain, |s| s.viewport.min_depth = 0.5),
    (D::SCISSOR_WITH_COUNT, plain, |s| s.scissor.offset.y = 17),
    (D::VERTEX_INPUT_BINDING_STRIDE, plain, |s| s.stride *= 2),
    (D::DEPTH_TEST_ENABLE, plain, |s| s.tests.depth_test_enable = vk::FALSE),
    (D::DEPTH_WRITE_ENABLE, plain, |s| s.tests.depth_write_enable = vk::FALSE),
    (D::DEPTH_COMPARE_OP, plain, |s| s.tests.depth_compare_op = vk::CompareOp::ALWAYS),
    (D::DEPTH_BOUNDS_TEST_ENABLE, plain, |s| s.tests.depth_bounds_test_enable = TRUE),
    (D::STENCIL_TEST_ENABLE, plain, |s| s.tests.stencil_test_enable = vk::FALSE),
    (D::STENCIL_OP, plain, |s| s.stencil.depth_fail_op = vk::StencilOp::INVERT),
    // Extended dynamic state 2.
    (D::RASTERIZER_DISCARD_ENABLE, plain, |s| s.raster.rasterizer_discard_enable = TRUE),
    (D::DEPTH_BIAS_ENABLE, plain, |s| s.raster.depth_bias_enable = TRUE),
    (D::PRIMITIVE_RESTART_ENABLE, plain, |s| s.assembly.primitive_restart_enable = TRUE),
    (D::PATCH_CONTROL_POINTS_EXT, tessellated, |s| s.patch_points = 4),
    (D::LOGIC_OP_EXT, |s| s.blend.logic_op_enable = TRUE, |s| s.blend.logic_op = vk::LogicOp::NAND),
    // Extensions with a state of their own.
    (D::VERTEX_INPUT_EXT, plain, |s| s.color_offset = 0),
    (D::COLOR_WRITE_ENABLE_EXT, plain, |s| s.write_color = false),
    (D::LINE_STIPPLE_EXT, stippled, |s| s.line.line_stipple_factor = 2),
    (D::SAMPLE_LOCATIONS_EXT, moved_samples, |s| s.sample_location = 0.875),
    (D::VIEWPORT_W_SCALING_NV, |s| s.scale_w = true, |s| s.w_scaling.xcoeff = -0.25),
    (D::FRAGMENT_SHADING_RATE_KHR, plain, |s| s.shading_rate = [2, 4]),
    (D::VIEWPORT_SHADING_RATE_PALETTE_NV, paletted, |s| {
        s.palette = [vk::ShadingRatePaletteEntryNV::NO_INVOCATIONS]
    }),
    // Extended dynamic state 3.
    (D::TESSELLATION_DOMAIN_ORIGIN_EXT, tessellated, |s| s.origin = vk::TessellationDomainOrigin::LOWER_LEFT),
    (D::DEPTH_CLAMP_ENABLE_EXT, unclipped, |s| s.raster.depth_clamp_enable = TRUE),
    (D::POLYGON_MODE_EXT, plain, |s| s.raster.polygon_mode = vk::PolygonMode::LINE),
    (D::RASTERIZATION_SAMPLES_EXT, plain, multisampled),
    (D::SAMPLE_MASK_EXT, multisampled, |s| s.sample_mask = 0b0110),
    (D::ALPHA_TO_COVERAGE_ENABLE_EXT, multisampled, |s| s.multisample.alpha_to_coverage_enable = TRUE),
    (D::ALPHA_TO_ONE_ENABLE_EXT, multisampled, |s| s.multisample.alpha_to_one_enable = TRUE),
    (D::LOGIC_OP_ENABLE_EXT, plain, |s| s.blend.logic_op_enable = TRUE),
    (D::COLOR_BLEND_ENABLE_EXT, plain, blended),
    (D::COLOR_BLEND_EQUATION_EXT, blended, |s| s.attachment.color_blend_op = vk::BlendOp::MAX),
    (D::COLOR_WRITE_MASK_EXT, plain, |s| s.attachment.color_write_mask = vk::ColorComponentFlags::G),
    (D::RASTERIZATION_STREAM_EXT, |s| s.shaders.push(&TWO_STREAMS), |s| s.stream = 1),
    (D::CONSERVATIVE_RASTERIZATION_MODE_EXT, plain, overestimated),
    (D::EXTRA_PRIMITIVE_OVERESTIMATION_SIZE_EXT, overestimated, |s| s.extra_size = 1.5),
    (D::DEPTH_CLIP_ENABLE_EXT, plain, |s| s.clip_depth = false),
    (D::SAMPLE_LOCATIONS_ENABLE_EXT, multisampled, moved_samples),
    (
        D::COLOR_BLEND_ADVANCED_EXT,
        |s| advanced(s, vk::BlendOp::MULTIPLY_EXT),
        |s| advanced(s, vk::BlendOp::SCREEN_EXT),
    ),
    (D::PROVOKING_VERTEX_MODE_EXT, plain, |s| s.provoking = vk::ProvokingVertexModeEXT::LAST_VERTEX),
    (D::LINE_RASTERIZATION_MODE_EXT, lines, |s| {
        s.line.line_rasterization_mode = vk::LineRasterizationModeEXT::RECTANGULAR
    }),
    (D::LINE_STIPPLE_ENABLE_EXT, lines, stippled),
    (D::DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT, plain, |s| s.negative_one_to_one = true),
    (D::VIEWPORT_W_SCALING_ENABLE_NV, plain, |s| s.scale_w = true),
    (D::VIEWPORT_SWIZZLE_NV, plain, |s| s.swizzle.x = vk::ViewportCoordinateSwizzleNV::NEGATIVE_X),
    (D::COVERAGE_TO_COLOR_ENABLE_NV, plain, coverage_to_color),
    (D::COVERAGE_TO_COLOR_LOCATION_NV, coverage_to_color, |s| s.coverage.coverage_to_color_location = 2),
    (D::REPRESENTATIVE_FRAGMENT_TEST_ENABLE_NV, tested_early, |s| s.representative = true),
    (D::COVERAGE_MODULATION_MODE_NV, mixed, modulated),
    (D::COVERAGE_MODULATION_TABLE_ENABLE_NV, modulated, modulated_by_table),
    (D::COVERAGE_MODULATION_TABLE_NV, modulated_by_table, |s| s.modulation_table[1] = 0.9),
    (D::COVERAGE_REDUCTION_MODE_NV, mixed, |s| s.reduction = vk::CoverageReductionModeNV::TRUNCATE),
    (D::SHADING_RATE_IMAGE_ENABLE_NV, |s| s.has_palettes = true, paletted),
];

fn plain(_: &mut State) {}

fn culled(s: &mut State) {
    s.raster.cull_mode = vk::CullModeFlags::BACK;
}

fn lines(s: &mut State) {
    s.assembly.topology = vk::PrimitiveTopology::LINE_STRIP;
}

fn stippled(s: &mut State) {
    lines(s);
    s.line.stippled_line_enable = TRUE;
}

fn tessellated(s: &mut State) {
    culled(s);
    s.assembly.topology = vk::PrimitiveTopology::PATCH_LIST;
    s.shaders.extend([&*CONTROL, &*EVALUATION]);
}

fn unclipped(s: &mut State) {
    s.clip_depth = false;
    (s.viewport.min_depth, s.viewport.max_depth) = (0.25, 0.75);
}

fn overestimated(s: &mut State) {
    s.conservative = vk::ConservativeRasterizationModeEXT::OVERESTIMATE;
}

fn multisampled(s: &mut State) {
    s.multisample.rasterization_samples = vk::SampleCountFlags::TYPE_4;
}

fn moved_samples(s: &mut State) {
    multisampled(s);
    s.move_samples = true;
}

fn mixed(s: &mut State) {
    multisampled(s);
    s.mixes_samples = true;
}

fn modulated(s: &mut State) {
    mixed(s);
    s.modulation = vk::CoverageModulationModeNV::RGB;
}

fn modulated_by_table(s: &mut State) {
    modulated(s);
    s.uses_modulation_table = true;
}

fn paletted(s: &mut State) {
    (s.has_palettes, s.uses_palette) = (true, true);
}

fn coverage_to_color(s: &mut State) {
    s.coverage.coverage_to_color_enable = TRUE;
}

fn tested_early(s: &mut State) {
    s.shaders = vec![&VERTEX, &EARLY_FRAGMENT];
}

fn blended(s: &mut State) {
    s.attachment.blend_enable = TRUE;
}

fn advanced(s: &mut State, op: vk::BlendOp) {
    s.attachment = s.attachment.blend_enable(true).color_blend_op(op).alpha_blend_op(op);
}
