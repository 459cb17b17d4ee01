//! Every field of the graphics state, declared once.

use ash::vk::{self, GraphicsPipelineLibraryFlagsEXT as Subset};

use super::declare::declare_state;
use super::*;
use crate::raster::{Palette, PipelineRate, SampleLocation};
use crate::resource::Texels;

const INPUT: Subset = Subset::VERTEX_INPUT_INTERFACE;
const GEOMETRY: Subset = Subset::PRE_RASTERIZATION_SHADERS;
const FRAGMENT: Subset = Subset::FRAGMENT_SHADER;
const OUTPUT: Subset = Subset::FRAGMENT_OUTPUT_INTERFACE;
const NO_SUBSET: Subset = Subset::empty();

declare_state! {
    values {
        Topology topology: vk::PrimitiveTopology = vk::PrimitiveTopology::TRIANGLE_LIST,
            INPUT, [PRIMITIVE_TOPOLOGY];
        PrimitiveRestartEnable primitive_restart_enable: bool = false, INPUT, [PRIMITIVE_RESTART_ENABLE];

        PatchControlPoints patch_control_points: u32 = 1, GEOMETRY, [PATCH_CONTROL_POINTS_EXT];
        DomainOrigin domain_origin: vk::TessellationDomainOrigin = vk::TessellationDomainOrigin::UPPER_LEFT,
            GEOMETRY, [TESSELLATION_DOMAIN_ORIGIN_EXT];

        ViewportCount viewport_count: u32 = 1, GEOMETRY, [VIEWPORT_WITH_COUNT];
        DepthClipNegativeOneToOne depth_clip_negative_one_to_one: bool = false,
            GEOMETRY, [DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT];
        WScalingEnable w_scaling_enable: bool = false, GEOMETRY, [VIEWPORT_W_SCALING_ENABLE_NV];

        RasterizerDiscardEnable rasterizer_discard_enable: bool = false,
            GEOMETRY, [RASTERIZER_DISCARD_ENABLE];
        RasterizationStream rasterization_stream: u32 = 0, GEOMETRY, [RASTERIZATION_STREAM_EXT];
        DepthClampEnable depth_clamp_enable: bool = false, GEOMETRY, [DEPTH_CLAMP_ENABLE_EXT];
        /// `None` means the opposite of `depth_clamp_enable`; `clips_depth` gives the outcome.
        DepthClipEnable depth_clip_enable: Option<bool> = None, GEOMETRY, [DEPTH_CLIP_ENABLE_EXT];
        PolygonMode polygon_mode: vk::PolygonMode = vk::PolygonMode::FILL, GEOMETRY, [POLYGON_MODE_EXT];
        CullMode cull_mode: vk::CullModeFlags = vk::CullModeFlags::NONE, GEOMETRY, [CULL_MODE];
        FrontFace front_face: vk::FrontFace = vk::FrontFace::COUNTER_CLOCKWISE, GEOMETRY, [FRONT_FACE];
        DepthBiasEnable depth_bias_enable: bool = false, GEOMETRY, [DEPTH_BIAS_ENABLE];
        DepthBias depth_bias: DepthBias = DepthBias::default(), GEOMETRY, [DEPTH_BIAS];
        ConservativeMode conservative_mode: vk::ConservativeRasterizationModeEXT =
            vk::ConservativeRasterizationModeEXT::DISABLED, GEOMETRY, [CONSERVATIVE_RASTERIZATION_MODE_EXT];
        ExtraOverestimationSize extra_overestimation_size: f32 = 0.0,
            GEOMETRY, [EXTRA_PRIMITIVE_OVERESTIMATION_SIZE_EXT];
        ProvokingVertex provoking_vertex: vk::ProvokingVertexModeEXT =
            vk::ProvokingVertexModeEXT::FIRST_VERTEX, GEOMETRY, [PROVOKING_VERTEX_MODE_EXT];
        LineWidth line_width: f32 = 1.0, GEOMETRY, [LINE_WIDTH];
        LineMode line_mode: vk::LineRasterizationModeKHR = vk::LineRasterizationModeKHR::DEFAULT,
            GEOMETRY, [LINE_RASTERIZATION_MODE_EXT];
        LineStippleEnable line_stipple_enable: bool = false, GEOMETRY, [LINE_STIPPLE_ENABLE_EXT];
        LineStipple line_stipple: LineStipple = LineStipple { factor: 1, pattern: u16::MAX },
            GEOMETRY, [LINE_STIPPLE_KHR];
        ShadingRate shading_rate: PipelineRate = PipelineRate::default(), GEOMETRY, [FRAGMENT_SHADING_RATE_KHR];
        ShadingRateImageEnable shading_rate_image_enable: bool = false, GEOMETRY, [SHADING_RATE_IMAGE_ENABLE_NV];
        /// The command that bound it keeps it alive.
        ShadingRateImage shading_rate_image: Option<Texels> = None, NO_SUBSET, [];

        Samples samples: u32 = 1, OUTPUT, [RASTERIZATION_SAMPLES_EXT];
        SampleMask sample_mask: u32 = u32::MAX, OUTPUT, [SAMPLE_MASK_EXT];
        /// The least fraction of the samples to shade apart, if sample shading is on. It is never dynamic.
        MinSampleShading min_sample_shading: Option<f32> = None, FRAGMENT, [];
        AlphaToCoverageEnable alpha_to_coverage_enable: bool = false, OUTPUT, [ALPHA_TO_COVERAGE_ENABLE_EXT];
        AlphaToOneEnable alpha_to_one_enable: bool = false, OUTPUT, [ALPHA_TO_ONE_ENABLE_EXT];
        SampleLocationsEnable sample_locations_enable: bool = false, OUTPUT, [SAMPLE_LOCATIONS_ENABLE_EXT];
        CoverageToColorEnable coverage_to_color_enable: bool = false, OUTPUT, [COVERAGE_TO_COLOR_ENABLE_NV];
        CoverageToColorLocation coverage_to_color_location: u32 = 0, OUTPUT, [COVERAGE_TO_COLOR_LOCATION_NV];
        CoverageReductionMode coverage_reduction_mode: vk::CoverageReductionModeNV =
            vk::CoverageReductionModeNV::MERGE, OUTPUT, [COVERAGE_REDUCTION_MODE_NV];
        CoverageModulationMode coverage_modulation_mode: vk::CoverageModulationModeNV =
            vk::CoverageModulationModeNV::NONE, OUTPUT, [COVERAGE_MODULATION_MODE_NV];
        CoverageModulationTableEnable coverage_modulation_table_enable: bool = false,
            OUTPUT, [COVERAGE_MODULATION_TABLE_ENABLE_NV];
        DepthStencilFeedback depth_stencil_feedback: bool = false, OUTPUT, [ATTACHMENT_FEEDBACK_LOOP_ENABLE_EXT];

        RepresentativeFragmentTestEnable representative_fragment_test_enable: bool = false,
            FRAGMENT, [REPRESENTATIVE_FRAGMENT_TEST_ENABLE_NV];
        DepthTestEnable depth_test_enable: bool = false, FRAGMENT, [DEPTH_TEST_ENABLE];
        DepthWriteEnable depth_write_enable: bool = false, FRAGMENT, [DEPTH_WRITE_ENABLE];
        DepthCompareOp depth_compare_op: vk::CompareOp = vk::CompareOp::NEVER, FRAGMENT, [DEPTH_COMPARE_OP];
        DepthBoundsTestEnable depth_bounds_test_enable: bool = false, FRAGMENT, [DEPTH_BOUNDS_TEST_ENABLE];
        /// The least and the greatest depth that pass.
        DepthBounds depth_bounds: [f32; 2] = [0.0, 1.0], FRAGMENT, [DEPTH_BOUNDS];
        StencilTestEnable stencil_test_enable: bool = false, FRAGMENT, [STENCIL_TEST_ENABLE];

        LogicOpEnable logic_op_enable: bool = false, OUTPUT, [LOGIC_OP_ENABLE_EXT];
        LogicOp logic_op: vk::LogicOp = vk::LogicOp::COPY, OUTPUT, [LOGIC_OP_EXT];
        BlendConstants blend_constants: [f32; 4] = [0.0; 4], OUTPUT, [BLEND_CONSTANTS];
        /// Whether the device has `VK_EXT_depth_range_unrestricted` enabled.
        UnrestrictedDepth unrestricted_depth: bool = false, NO_SUBSET, [];
        /// The output location that feeds each color attachment. Each rendering starts with the identity.
        ColorLocations color_locations: [Option<u8>; MAX_COLOR_ATTACHMENTS] = IDENTITY_LOCATIONS,
            NO_SUBSET, [];
    }
    arrays {
        /// By location.
        VertexAttributes vertex_attributes: [Option<VertexAttribute>; MAX_VERTEX_ATTRIBUTES] = [None; _],
            INPUT, [VERTEX_INPUT_EXT];
        /// By binding.
        VertexRates vertex_rates: [VertexRate; MAX_VERTEX_BINDINGS] = [VertexRate::Vertex; _],
            INPUT, [VERTEX_INPUT_EXT];
        /// By binding.
        VertexStrides vertex_strides: [u32; MAX_VERTEX_BINDINGS] = [0; _],
            INPUT, [VERTEX_INPUT_EXT, VERTEX_INPUT_BINDING_STRIDE];

        Viewports viewports: [Viewport; MAX_VIEWPORTS] = Default::default(),
            GEOMETRY, [VIEWPORT, VIEWPORT_WITH_COUNT];
        Scissors scissors: [vk::Rect2D; MAX_VIEWPORTS] = Default::default(),
            GEOMETRY, [SCISSOR, SCISSOR_WITH_COUNT];
        ViewportSwizzles viewport_swizzles: [ViewportSwizzle; MAX_VIEWPORTS] = [IDENTITY_SWIZZLE; _],
            GEOMETRY, [VIEWPORT_SWIZZLE_NV];
        /// The x and y coefficients of each viewport.
        WScalings w_scalings: [[f32; 2]; MAX_VIEWPORTS] = [[0.0; 2]; _], GEOMETRY, [VIEWPORT_W_SCALING_NV];
        ShadingRatePalettes shading_rate_palettes: [Palette; MAX_VIEWPORTS] = Default::default(),
            GEOMETRY, [VIEWPORT_SHADING_RATE_PALETTE_NV];

        /// The grid is one pixel.
        SampleLocations sample_locations: [SampleLocation; MAX_SAMPLES] = [[8; 2]; _],
            OUTPUT, [SAMPLE_LOCATIONS_EXT];
        /// By the number of covered samples, less one.
        CoverageModulationTable coverage_modulation_table: [f32; MAX_SAMPLES] = [1.0; _],
            OUTPUT, [COVERAGE_MODULATION_TABLE_NV];

        /// By face, like the three that follow.
        StencilOps stencil_ops: [StencilOps; 2] = Default::default(), FRAGMENT, [STENCIL_OP];
        StencilCompareMasks stencil_compare_masks: [u8; 2] = [u8::MAX; _], FRAGMENT, [STENCIL_COMPARE_MASK];
        StencilWriteMasks stencil_write_masks: [u8; 2] = [u8::MAX; _], FRAGMENT, [STENCIL_WRITE_MASK];
        StencilReferences stencil_references: [u8; 2] = [0; _], FRAGMENT, [STENCIL_REFERENCE];

        /// By color attachment, like the three that follow.
        BlendEnables blend_enables: [bool; MAX_COLOR_ATTACHMENTS] = [false; _],
            OUTPUT, [COLOR_BLEND_ENABLE_EXT];
        BlendEquations blend_equations: [BlendEquation; MAX_COLOR_ATTACHMENTS] = [BlendEquation::REPLACE; _],
            OUTPUT, [COLOR_BLEND_EQUATION_EXT, COLOR_BLEND_ADVANCED_EXT];
        ColorWriteMasks color_write_masks: [vk::ColorComponentFlags; MAX_COLOR_ATTACHMENTS] =
            [vk::ColorComponentFlags::empty(); _], OUTPUT, [COLOR_WRITE_MASK_EXT];
        ColorWriteEnables color_write_enables: [bool; MAX_COLOR_ATTACHMENTS] = [true; _],
            OUTPUT, [COLOR_WRITE_ENABLE_EXT];
    }
}
