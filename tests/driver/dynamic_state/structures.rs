//! Where the static twin of each dynamic state lies.

use vk::{DynamicState as D, GraphicsPipelineLibraryFlagsEXT as Subset};

use crate::harness::vk;

pub enum Structure {
    VertexInput,
    InputAssembly,
    Tessellation,
    Viewport,
    Rasterization,
    ShadingRate,
    Multisample,
    RepresentativeTest,
    DepthStencil,
    ColorBlend,
}

pub fn structure(dynamic: D) -> Structure {
    match dynamic {
        D::VERTEX_INPUT_EXT | D::VERTEX_INPUT_BINDING_STRIDE => Structure::VertexInput,
        D::PRIMITIVE_TOPOLOGY | D::PRIMITIVE_RESTART_ENABLE => Structure::InputAssembly,
        D::PATCH_CONTROL_POINTS_EXT | D::TESSELLATION_DOMAIN_ORIGIN_EXT => Structure::Tessellation,
        D::VIEWPORT
        | D::SCISSOR
        | D::VIEWPORT_WITH_COUNT
        | D::SCISSOR_WITH_COUNT
        | D::VIEWPORT_W_SCALING_NV
        | D::VIEWPORT_W_SCALING_ENABLE_NV
        | D::VIEWPORT_SWIZZLE_NV
        | D::VIEWPORT_SHADING_RATE_PALETTE_NV
        | D::SHADING_RATE_IMAGE_ENABLE_NV
        | D::DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT => Structure::Viewport,
        D::LINE_WIDTH
        | D::DEPTH_BIAS
        | D::CULL_MODE
        | D::FRONT_FACE
        | D::RASTERIZER_DISCARD_ENABLE
        | D::DEPTH_BIAS_ENABLE
        | D::LINE_STIPPLE_EXT
        | D::DEPTH_CLAMP_ENABLE_EXT
        | D::POLYGON_MODE_EXT
        | D::RASTERIZATION_STREAM_EXT
        | D::CONSERVATIVE_RASTERIZATION_MODE_EXT
        | D::EXTRA_PRIMITIVE_OVERESTIMATION_SIZE_EXT
        | D::DEPTH_CLIP_ENABLE_EXT
        | D::PROVOKING_VERTEX_MODE_EXT
        | D::LINE_RASTERIZATION_MODE_EXT
        | D::LINE_STIPPLE_ENABLE_EXT => Structure::Rasterization,
        D::FRAGMENT_SHADING_RATE_KHR => Structure::ShadingRate,
        D::SAMPLE_LOCATIONS_EXT
        | D::RASTERIZATION_SAMPLES_EXT
        | D::SAMPLE_MASK_EXT
        | D::ALPHA_TO_COVERAGE_ENABLE_EXT
        | D::ALPHA_TO_ONE_ENABLE_EXT
        | D::SAMPLE_LOCATIONS_ENABLE_EXT
        | D::COVERAGE_MODULATION_MODE_NV
        | D::COVERAGE_MODULATION_TABLE_ENABLE_NV
        | D::COVERAGE_MODULATION_TABLE_NV
        | D::COVERAGE_REDUCTION_MODE_NV
        | D::COVERAGE_TO_COLOR_ENABLE_NV
        | D::COVERAGE_TO_COLOR_LOCATION_NV => Structure::Multisample,
        D::REPRESENTATIVE_FRAGMENT_TEST_ENABLE_NV => Structure::RepresentativeTest,
        D::DEPTH_BOUNDS
        | D::STENCIL_COMPARE_MASK
        | D::STENCIL_WRITE_MASK
        | D::STENCIL_REFERENCE
        | D::DEPTH_TEST_ENABLE
        | D::DEPTH_WRITE_ENABLE
        | D::DEPTH_COMPARE_OP
        | D::DEPTH_BOUNDS_TEST_ENABLE
        | D::STENCIL_TEST_ENABLE
        | D::STENCIL_OP => Structure::DepthStencil,
        D::BLEND_CONSTANTS
        | D::LOGIC_OP_EXT
        | D::COLOR_WRITE_ENABLE_EXT
        | D::LOGIC_OP_ENABLE_EXT
        | D::COLOR_BLEND_ENABLE_EXT
        | D::COLOR_BLEND_EQUATION_EXT
        | D::COLOR_WRITE_MASK_EXT
        | D::COLOR_BLEND_ADVANCED_EXT => Structure::ColorBlend,
        other => panic!("no structure for {other:?}"),
    }
}

/// The library subsets that the state belongs to.
pub fn owners(dynamic: D) -> Subset {
    use Structure::*;
    match structure(dynamic) {
        VertexInput | InputAssembly => Subset::VERTEX_INPUT_INTERFACE,
        Tessellation | Viewport | Rasterization => Subset::PRE_RASTERIZATION_SHADERS,
        ShadingRate => Subset::PRE_RASTERIZATION_SHADERS | Subset::FRAGMENT_SHADER,
        Multisample => Subset::FRAGMENT_SHADER | Subset::FRAGMENT_OUTPUT_INTERFACE,
        RepresentativeTest | DepthStencil => Subset::FRAGMENT_SHADER,
        ColorBlend => Subset::FRAGMENT_OUTPUT_INTERFACE,
    }
}
