//! The state that changes a fragment function's code.

use ash::vk;
use smallvec::SmallVec;

use super::args::{DEPTH_TARGET, STENCIL_TARGET, TARGET_COUNT};
use super::reduction::Reduction;
use crate::format::Format;
use crate::pipeline::Stage;
use crate::pipeline::state::{BACK, FRONT, GraphicsState, MAX_COLOR_ATTACHMENTS, MAX_SAMPLES};
use crate::raster::{PrimitiveKind, Quad, VertexLayout};
use crate::routine::QuadRows;
use crate::routine::depth_stencil::{DepthKey, DepthStencilKey, StencilKey, StencilOps};
use crate::routine::output::ColorKey;
use crate::shader::ShaderInfo;
use crate::shader::interface::slot;

#[derive(Clone, Default)]
pub struct TargetFormats {
    pub formats: [Option<Format>; TARGET_COUNT],
    /// The most that every colour target has room for.
    pub color_samples: Option<u32>,
    /// The same for depth and stencil.
    pub depth_samples: Option<u32>,
    pub has_rate_attachment: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ColorOutput {
    pub attachment: u8,
    pub location: u8,
    pub key: ColorKey,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FragmentKey {
    pub layout: VertexLayout,
    /// Only those that something is written to.
    pub colors: SmallVec<[ColorOutput; 2]>,
    pub depth_stencil: DepthStencilKey,
    /// Whether the shader may read the depth or stencil attachment, which must then be written after it.
    pub is_fed_back: bool,
    pub samples: u32,
    pub per_sample: bool,
    /// Whether inputs are evaluated at a pixel's only sample, which a custom location may have moved off its centre.
    pub at_only_sample: bool,
    /// Whether the shading rate may be other than one fragment for each pixel.
    pub has_rates: bool,
    pub reduction: Option<Reduction>,
    pub alpha_to_coverage: bool,
    pub alpha_to_one: bool,
    pub coverage_location: Option<u8>,
    pub representative_test: bool,
    pub stipple: bool,
    /// Whether the stipple counts whole pixels, as that of a Bresenham line does.
    pub stipples_pixels: bool,
    pub smooth_lines: bool,
}

impl FragmentKey {
    /// `kind` is what reaches the rasterizer.
    pub fn new(
        stage: Option<&Stage>,
        state: &GraphicsState,
        targets @ TargetFormats { formats, .. }: &TargetFormats,
        layout: VertexLayout,
        kind: PrimitiveKind,
    ) -> Self {
        let info = stage.map(|stage| &stage.info);
        let depth_stencil = DepthStencilKey {
            depth: formats[DEPTH_TARGET].and_then(|format| depth_key(state, format)),
            stencil: (state.stencil_test_enable && formats[STENCIL_TARGET].is_some())
                .then(|| stencil_key(state)),
        };
        let tested = targets
            .depth_samples
            .filter(|_| depth_stencil.depth.is_some() || depth_stencil.stencil.is_some());
        let samples = state.samples.clamp(1, tested.unwrap_or(MAX_SAMPLES as u32)).next_power_of_two();
        let has_rates = has_rates(
            info,
            state,
            [layout.word(slot::PRIMITIVE_SHADING_RATE).is_some(), targets.has_rate_attachment],
        );
        let coverage_location =
            state.coverage_to_color_enable.then_some(state.coverage_to_color_location as u8);
        let writes = |location: u8| {
            let declared =
                info.is_some_and(|info| info.outputs.iter().any(|slot| slot / 4 == u16::from(location)));
            declared || coverage_location == Some(location)
        };
        let colors = (0..MAX_COLOR_ATTACHMENTS).filter_map(|index| {
            let location = state.color_locations[index].filter(|&location| writes(location))?;
            Some(ColorOutput {
                attachment: index as u8,
                location,
                key: color_key(state, index, formats[index]?)?,
            })
        });
        // Under a shading rate image, each run's rate already counts the invocations of sample shading.
        let asks_per_sample =
            !has_rates && state.min_sample_shading.is_some_and(|share| share * samples as f32 > 1.0);
        let lines = kind == PrimitiveKind::Line
            || kind == PrimitiveKind::Triangle && state.polygon_mode == vk::PolygonMode::LINE;
        let stipple = lines && state.line_stipple_enable;
        Self {
            layout,
            colors: colors.collect(),
            depth_stencil,
            is_fed_back: info
                .is_some_and(|info| info.fragment.reads_attachments || state.depth_stencil_feedback),
            samples,
            per_sample: samples > 1 && info.is_some_and(|info| info.fragment.per_sample || asks_per_sample),
            at_only_sample: samples == 1
                && state.sample_locations_enable
                && info.is_some_and(|info| info.fragment.per_sample),
            has_rates,
            reduction: Reduction::new(state, samples, targets.color_samples),
            // "Multisample Coverage" skips it for an integer output.
            alpha_to_coverage: state.alpha_to_coverage_enable
                && !info.is_some_and(|info| info.fragment.has_integer_alpha),
            alpha_to_one: state.alpha_to_one_enable,
            coverage_location,
            representative_test: state.representative_fragment_test_enable
                && info.is_some_and(|info| info.fragment.early_tests),
            stipple,
            stipples_pixels: stipple && state.line_mode == vk::LineRasterizationModeKHR::BRESENHAM,
            smooth_lines: lines && state.line_mode == vk::LineRasterizationModeKHR::RECTANGULAR_SMOOTH,
        }
    }

    /// Whether the function takes a `FragmentList`, since a [`Quad`] cannot hold the coverage.
    pub fn groups_quads(&self) -> bool {
        self.has_rates || self.samples as usize > Quad::SAMPLES
    }

    /// Whether a fragment can end up with less coverage than the rasterizer and the tests gave it.
    pub fn shader_changes_coverage(&self, info: &ShaderInfo) -> bool {
        info.fragment.discards || info.outputs.contains(&slot::SAMPLE_MASK) || self.alpha_to_coverage
    }

    pub fn writes_depth_or_stencil(&self) -> bool {
        let DepthStencilKey { depth, stencil } = self.depth_stencil;
        depth.is_some_and(|depth| depth.write) || stencil.is_some_and(|stencil| stencil.write)
    }
}

/// `others` says whether primitives and an attachment have rates.
fn has_rates(info: Option<&ShaderInfo>, state: &GraphicsState, others: [bool; 2]) -> bool {
    if state.shading_rate_image_enable {
        return !info.is_some_and(|info| info.fragment.names_sample);
    }
    // Without a shader, only the coverage that goes to a colour could show the rate.
    state.shading_rate.may_be_coarse(others)
        && state.min_sample_shading.is_none()
        && info.map_or(state.coverage_to_color_enable, |info| !info.fragment.per_sample)
}

fn color_key(state: &GraphicsState, index: usize, format: Format) -> Option<ColorKey> {
    let write_mask = state.color_write_masks[index];
    let blend = state.blend_enables[index].then_some(state.blend_equations[index]);
    let logic_op = state.logic_op_enable.then_some(state.logic_op);
    let enabled = state.color_write_enables[index] && !write_mask.is_empty();
    (enabled && QuadRows::can_move(format.bytes())).then_some(ColorKey {
        format,
        write_mask,
        blend,
        logic_op,
    })
}

fn depth_key(state: &GraphicsState, format: Format) -> Option<DepthKey> {
    let (test, bounds) = (state.depth_test_enable, state.depth_bounds_test_enable);
    let compare = if test { state.depth_compare_op } else { vk::CompareOp::ALWAYS };
    (test || bounds).then_some(DepthKey { format, compare, write: test && state.depth_write_enable, bounds })
}

fn stencil_key(state: &GraphicsState) -> StencilKey {
    let [front, back] = [FRONT, BACK].map(|face| state.stencil_ops[face]);
    let changes = |ops: StencilOps| [ops.fail, ops.pass, ops.depth_fail] != [vk::StencilOp::KEEP; 3];
    StencilKey { front, back, write: changes(front) || changes(back) }
}
