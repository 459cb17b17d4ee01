//! One description of all graphics state, and the scene that it is tried on.

use std::sync::LazyLock;

use crate::harness::*;

pub const SIZE: u32 = 48;
pub const FORMATS: [vk::Format; 4] =
    [RGBA8, vk::Format::R32_UINT, vk::Format::R32_UINT, vk::Format::D32_SFLOAT_S8_UINT];
/// 255 names a vertex, unless it restarts the primitive.
pub const INDICES: [u8; 24] =
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 255, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22];

#[derive(Clone)]
pub struct State {
    pub shaders: Vec<&'static Shader>,
    pub stride: u32,
    pub color_offset: u32,
    pub assembly: vk::PipelineInputAssemblyStateCreateInfo<'static>,
    pub patch_points: u32,
    pub origin: vk::TessellationDomainOrigin,
    pub viewport: vk::Viewport,
    pub scissor: vk::Rect2D,
    pub swizzle: vk::ViewportSwizzleNV,
    pub scale_w: bool,
    pub w_scaling: vk::ViewportWScalingNV,
    pub negative_one_to_one: bool,
    pub raster: vk::PipelineRasterizationStateCreateInfo<'static>,
    pub clip_depth: bool,
    pub conservative: vk::ConservativeRasterizationModeEXT,
    pub extra_size: f32,
    pub provoking: vk::ProvokingVertexModeEXT,
    pub stream: u32,
    pub line: vk::PipelineRasterizationLineStateCreateInfoEXT<'static>,
    pub multisample: vk::PipelineMultisampleStateCreateInfo<'static>,
    pub sample_mask: u32,
    pub move_samples: bool,
    pub sample_location: f32,
    pub coverage: vk::PipelineCoverageToColorStateCreateInfoNV<'static>,
    pub representative: bool,
    /// Whether colour attachments have one sample, whatever the rasterizer has.
    pub mixes_samples: bool,
    pub reduction: vk::CoverageReductionModeNV,
    pub modulation: vk::CoverageModulationModeNV,
    pub uses_modulation_table: bool,
    pub modulation_table: [f32; 4],
    pub shading_rate: [u32; 2],
    /// Whether the device has `shadingRateImage` in place of the fragment shading rates.
    pub has_palettes: bool,
    pub uses_palette: bool,
    pub palette: [vk::ShadingRatePaletteEntryNV; 1],
    pub tests: vk::PipelineDepthStencilStateCreateInfo<'static>,
    /// Of both faces.
    pub stencil: vk::StencilOpState,
    pub blend: vk::PipelineColorBlendStateCreateInfo<'static>,
    /// Of the first attachment. The others are plain.
    pub attachment: vk::PipelineColorBlendAttachmentState,
    pub write_color: bool,
}

impl Default for State {
    fn default() -> Self {
        use vk::ViewportCoordinateSwizzleNV as Swizzle;
        let size = SIZE as f32;
        Self {
            shaders: vec![&VERTEX, &FRAGMENT],
            stride: size_of::<Corner>() as u32,
            color_offset: 16,
            assembly: vk::PipelineInputAssemblyStateCreateInfo::default()
                .topology(vk::PrimitiveTopology::TRIANGLE_STRIP),
            patch_points: 3,
            origin: vk::TessellationDomainOrigin::UPPER_LEFT,
            viewport: vk::Viewport::default().width(size).height(size).max_depth(1.0),
            scissor: vk::Extent2D { width: SIZE, height: SIZE }.into(),
            swizzle: vk::ViewportSwizzleNV {
                x: Swizzle::POSITIVE_X,
                y: Swizzle::POSITIVE_Y,
                z: Swizzle::POSITIVE_Z,
                w: Swizzle::POSITIVE_W,
            },
            scale_w: false,
            w_scaling: vk::ViewportWScalingNV { xcoeff: 0.25, ycoeff: 0.125 },
            negative_one_to_one: false,
            raster: vk::PipelineRasterizationStateCreateInfo::default()
                .line_width(1.0)
                .depth_bias_slope_factor(2.0),
            clip_depth: true,
            conservative: vk::ConservativeRasterizationModeEXT::DISABLED,
            extra_size: 0.0,
            provoking: vk::ProvokingVertexModeEXT::FIRST_VERTEX,
            stream: 0,
            line: vk::PipelineRasterizationLineStateCreateInfoEXT::default()
                .line_rasterization_mode(vk::LineRasterizationModeEXT::BRESENHAM)
                .line_stipple_factor(1)
                .line_stipple_pattern(0x0F0F),
            multisample: vk::PipelineMultisampleStateCreateInfo::default()
                .rasterization_samples(vk::SampleCountFlags::TYPE_1),
            sample_mask: u32::MAX,
            move_samples: false,
            sample_location: 0.125,
            coverage: vk::PipelineCoverageToColorStateCreateInfoNV::default().coverage_to_color_location(1),
            representative: false,
            mixes_samples: false,
            reduction: vk::CoverageReductionModeNV::MERGE,
            modulation: vk::CoverageModulationModeNV::NONE,
            uses_modulation_table: false,
            modulation_table: [0.1, 0.2, 0.3, 0.4],
            shading_rate: [1, 1],
            has_palettes: false,
            uses_palette: false,
            palette: [vk::ShadingRatePaletteEntryNV::TYPE_1_INVOCATION_PER_2X2_PIXELS],
            tests: vk::PipelineDepthStencilStateCreateInfo::default()
                .depth_test_enable(true)
                .depth_write_enable(true)
                .depth_compare_op(vk::CompareOp::LESS)
                .max_depth_bounds(0.5)
                .stencil_test_enable(true),
            stencil: vk::StencilOpState::default()
                .pass_op(vk::StencilOp::INCREMENT_AND_WRAP)
                .compare_op(vk::CompareOp::GREATER)
                .compare_mask(0xFF)
                .write_mask(0xFF)
                .reference(2),
            blend: vk::PipelineColorBlendStateCreateInfo::default()
                .logic_op(vk::LogicOp::XOR)
                .blend_constants([0.5; 4]),
            attachment: vk::PipelineColorBlendAttachmentState::default()
                .src_color_blend_factor(vk::BlendFactor::CONSTANT_COLOR)
                .dst_color_blend_factor(vk::BlendFactor::SRC_ALPHA)
                .src_alpha_blend_factor(vk::BlendFactor::ONE)
                .color_write_mask(vk::ColorComponentFlags::RGBA),
            write_color: true,
        }
    }
}

impl State {
    pub fn samples(&self) -> u32 {
        self.multisample.rasterization_samples.as_raw()
    }

    pub fn palettes(&self) -> [vk::ShadingRatePaletteNV<'_>; 1] {
        [vk::ShadingRatePaletteNV::default().shading_rate_palette_entries(&self.palette)]
    }

    pub fn attributes(&self) -> [vk::VertexInputAttributeDescription; 2] {
        [(0, 0), (1, self.color_offset)].map(|(location, offset)| vk::VertexInputAttributeDescription {
            location,
            binding: 0,
            format: RGBA32F,
            offset,
        })
    }

    pub fn attachments(&self) -> [vk::PipelineColorBlendAttachmentState; 3] {
        let plain =
            vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA);
        [self.attachment, plain, plain]
    }

    pub fn sample_locations(&self) -> Vec<vk::SampleLocationEXT> {
        (0..self.samples())
            .map(|sample| vk::SampleLocationEXT { x: self.sample_location, y: sample as f32 / 4.0 })
            .collect()
    }

    pub fn sample_locations_info<'a>(
        &self,
        locations: &'a [vk::SampleLocationEXT],
    ) -> vk::SampleLocationsInfoEXT<'a> {
        vk::SampleLocationsInfoEXT::default()
            .sample_locations_per_pixel(self.multisample.rasterization_samples)
            .sample_location_grid_size(vk::Extent2D { width: 1, height: 1 })
            .sample_locations(locations)
    }
}

/// Translucent vertices all over the viewport, some beyond the near and far planes.
pub fn corners() -> Vec<Corner> {
    let mut random = fastrand::Rng::with_seed(4);
    let mut between = |low: f32, high: f32| low + (high - low) * random.f32();
    let corner = |_| Corner {
        position: [between(-1.0, 1.0), between(-1.0, 1.0), between(-0.3, 1.3), 1.0],
        color: std::array::from_fn(|_| between(0.1, 0.9)),
    };
    (0..512).map(corner).collect()
}

pub static VERTEX: LazyLock<Shader> = LazyLock::new(|| {
    Shader::vertex(
        "layout(location = 0) in vec4 position;
        layout(location = 1) in vec4 color;
        layout(location = 0) out vec4 out_color;
        void main() { gl_Position = position; out_color = color; }",
    )
});

/// Counts its invocations. The colour is flat, so that the provoking vertex shows.
fn fragment(prefix: &str) -> Shader {
    Shader::fragment(&format!(
        "{prefix}
        layout(binding = 0) buffer Counter {{ uint invocations; }};
        layout(location = 0) flat in vec4 color;
        layout(location = 0) out vec4 out_color;
        layout(location = 1) out uint first;
        layout(location = 2) out uint second;
        void main() {{ out_color = color; first = 70; second = 80; atomicAdd(invocations, 1); }}"
    ))
}

pub static FRAGMENT: LazyLock<Shader> = LazyLock::new(|| fragment(""));
pub static EARLY_FRAGMENT: LazyLock<Shader> = LazyLock::new(|| fragment("layout(early_fragment_tests) in;"));

pub static CONTROL: LazyLock<Shader> = LazyLock::new(|| {
    Shader::glsl(
        vk::ShaderStageFlags::TESSELLATION_CONTROL,
        "layout(vertices = 3) out;
        void main() {
            gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
            gl_TessLevelOuter = float[](2, 2, 2, 2);
            gl_TessLevelInner = float[](2, 2);
        }",
    )
});

pub static EVALUATION: LazyLock<Shader> = LazyLock::new(|| {
    Shader::glsl(
        vk::ShaderStageFlags::TESSELLATION_EVALUATION,
        "layout(triangles, equal_spacing, ccw) in;
        layout(location = 0) out vec4 color;
        void main() {
            gl_Position = mat3x4(gl_in[0].gl_Position, gl_in[1].gl_Position, gl_in[2].gl_Position) * gl_TessCoord;
            color = vec4(gl_TessCoord, 1);
        }",
    )
});

/// Emits each triangle's first corner on stream 0, and its second on stream 1.
pub static TWO_STREAMS: LazyLock<Shader> = LazyLock::new(|| {
    Shader::glsl(
        vk::ShaderStageFlags::GEOMETRY,
        "layout(triangles) in;
        layout(points, max_vertices = 2) out;
        layout(location = 0) out vec4 color;
        void main() {
            gl_Position = gl_in[0].gl_Position; gl_PointSize = 1; color = vec4(1); EmitStreamVertex(0);
            gl_Position = gl_in[1].gl_Position; gl_PointSize = 1; color = vec4(1); EmitStreamVertex(1);
        }",
    )
});
