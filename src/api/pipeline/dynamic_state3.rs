//! The commands of `VK_EXT_extended_dynamic_state3`.

use ash::vk;

use super::dynamic_state::state_commands;
use super::mixed_samples::modulation_table;
use super::updates::{self, elements, flag};
use crate::api::support::slice;
use crate::pipeline::state::StateUpdate::*;

state_commands! {
    PFN_vkCmdSetTessellationDomainOriginEXT set_domain_origin(origin: vk::TessellationDomainOrigin) =>
        DomainOrigin(origin);
    PFN_vkCmdSetDepthClampEnableEXT set_depth_clamp_enable(enable: vk::Bool32) =>
        DepthClampEnable(flag(enable));
    PFN_vkCmdSetDepthClipEnableEXT set_depth_clip_enable(enable: vk::Bool32) =>
        DepthClipEnable(Some(flag(enable)));
    PFN_vkCmdSetDepthClipNegativeOneToOneEXT set_depth_clip_negative_one_to_one(enable: vk::Bool32) =>
        DepthClipNegativeOneToOne(flag(enable));
    PFN_vkCmdSetViewportWScalingEnableNV set_w_scaling_enable(enable: vk::Bool32) =>
        WScalingEnable(flag(enable));
    PFN_vkCmdSetViewportSwizzleNV set_swizzle(
        first: u32,
        count: u32,
        swizzles: *const vk::ViewportSwizzleNV
    ) => updates::swizzles(first, count, swizzles);

    PFN_vkCmdSetPolygonModeEXT set_polygon_mode(mode: vk::PolygonMode) => PolygonMode(mode);
    PFN_vkCmdSetRasterizationStreamEXT set_rasterization_stream(stream: u32) => RasterizationStream(stream);
    PFN_vkCmdSetConservativeRasterizationModeEXT set_conservative_mode(
        mode: vk::ConservativeRasterizationModeEXT
    ) => ConservativeMode(mode);
    PFN_vkCmdSetExtraPrimitiveOverestimationSizeEXT set_extra_overestimation_size(size: f32) =>
        ExtraOverestimationSize(size);
    PFN_vkCmdSetProvokingVertexModeEXT set_provoking_vertex(mode: vk::ProvokingVertexModeEXT) =>
        ProvokingVertex(mode);
    PFN_vkCmdSetLineRasterizationModeEXT set_line_mode(mode: vk::LineRasterizationModeKHR) => LineMode(mode);
    PFN_vkCmdSetLineStippleEnableEXT set_line_stipple_enable(enable: vk::Bool32) =>
        LineStippleEnable(flag(enable));
    PFN_vkCmdSetRepresentativeFragmentTestEnableNV set_representative_fragment_test_enable(
        enable: vk::Bool32
    ) => RepresentativeFragmentTestEnable(flag(enable));
    PFN_vkCmdSetShadingRateImageEnableNV set_shading_rate_image_enable(enable: vk::Bool32) =>
        ShadingRateImageEnable(flag(enable));

    PFN_vkCmdSetRasterizationSamplesEXT set_samples(samples: vk::SampleCountFlags) =>
        Samples(samples.as_raw());
    PFN_vkCmdSetSampleMaskEXT set_sample_mask(_: vk::SampleCountFlags, mask: *const vk::SampleMask) =>
        updates::sample_mask(mask);
    PFN_vkCmdSetSampleLocationsEnableEXT set_sample_locations_enable(enable: vk::Bool32) =>
        SampleLocationsEnable(flag(enable));
    PFN_vkCmdSetAlphaToCoverageEnableEXT set_alpha_to_coverage_enable(enable: vk::Bool32) =>
        AlphaToCoverageEnable(flag(enable));
    PFN_vkCmdSetAlphaToOneEnableEXT set_alpha_to_one_enable(enable: vk::Bool32) =>
        AlphaToOneEnable(flag(enable));
    PFN_vkCmdSetCoverageToColorEnableNV set_coverage_to_color_enable(enable: vk::Bool32) =>
        CoverageToColorEnable(flag(enable));
    PFN_vkCmdSetCoverageToColorLocationNV set_coverage_to_color_location(location: u32) =>
        CoverageToColorLocation(location);
    PFN_vkCmdSetCoverageModulationModeNV set_modulation_mode(mode: vk::CoverageModulationModeNV) =>
        CoverageModulationMode(mode);
    PFN_vkCmdSetCoverageModulationTableEnableNV set_modulation_table_enable(enable: vk::Bool32) =>
        CoverageModulationTableEnable(flag(enable));
    PFN_vkCmdSetCoverageModulationTableNV set_modulation_table(count: u32, factors: *const f32) =>
        modulation_table(count, factors);
    PFN_vkCmdSetCoverageReductionModeNV set_reduction_mode(mode: vk::CoverageReductionModeNV) =>
        CoverageReductionMode(mode);

    PFN_vkCmdSetLogicOpEnableEXT set_logic_op_enable(enable: vk::Bool32) => LogicOpEnable(flag(enable));
    PFN_vkCmdSetColorBlendEnableEXT set_blend_enable(first: u32, count: u32, enables: *const vk::Bool32) =>
        BlendEnables(first, elements(enables, count, flag));
    PFN_vkCmdSetColorBlendEquationEXT set_blend_equation(
        first: u32,
        count: u32,
        equations: *const vk::ColorBlendEquationEXT
    ) => BlendEquations(first, elements(equations, count, updates::blend_equation));
    PFN_vkCmdSetColorBlendAdvancedEXT set_advanced_blend(
        first: u32,
        count: u32,
        blends: *const vk::ColorBlendAdvancedEXT
    ) => BlendEquations(first, elements(blends, count, updates::advanced_blend));
    PFN_vkCmdSetColorWriteMaskEXT set_color_write_mask(
        first: u32,
        count: u32,
        masks: *const vk::ColorComponentFlags
    ) => ColorWriteMasks(first, slice(masks, count).into());
}
