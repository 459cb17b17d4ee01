//! What a deferred draw keeps of the graphics state.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use ash::vk;

use super::programs::{ProgramKeys, Programs, RecentPrograms};
use super::rates::shading_rates;
use super::targets::Targets;
use crate::config::messages::report_once;
use crate::exec::bound::BoundGraphics;
use crate::format::Numeric;
use crate::pipeline::program::amplify::StageChain;
use crate::pipeline::program::fragment::{ColorOutput, DEPTH_TARGET, FragmentConstants};
use crate::pipeline::state::{GraphicsState, IDENTITY_SWIZZLE, MAX_VIEWPORTS};
use crate::raster::{
    Assembly, Conservative, DepthBias, MAX_EXTRA_OVERESTIMATION, Occlusion, Order, PositionRemap,
    PrimitiveKind, RasterState, Rect, SamplePattern, Viewport,
};
use crate::routine::depth_stencil::DepthStencilKey;
use crate::shader::StageKind;
use crate::shader::interface::slot;
use crate::simd::{greater, lesser};

/// Shared by consecutive draws for as long as no state changes.
pub struct DrawState {
    pub programs: Arc<Programs>,
    pub source: StageKind,
    pub assembly: Assembly,
    pub restarts: bool,
    /// Roughly how many primitives each becomes, if there is a tessellation or geometry stage.
    pub amplification: Option<u32>,
    pub upper_left_domain: bool,
    /// The primitives that leave the last of those stages.
    pub kind: PrimitiveKind,
    /// Whether they may form line strips, along which the stipple pattern runs on.
    pub joins_lines: bool,
    /// `None` under rasterizer discard.
    pub rasterized_stream: Option<usize>,
    pub raster: RasterState,
    pub constants: FragmentConstants,
}

impl DrawState {
    /// `None` without a shader of the stage that is the `source` of the vertices.
    pub fn new(
        bound: &BoundGraphics,
        targets: &Targets,
        recent: &mut RecentPrograms,
        is_counted: bool,
        source: StageKind,
    ) -> Option<Self> {
        let BoundGraphics { state, stages, .. } = bound;
        let Some(vertex) = (if source == StageKind::Mesh { &stages.mesh } else { &stages.vertex }) else {
            static HAS_REPORTED: AtomicBool = AtomicBool::new(false);
            report_once(&HAS_REPORTED, format_args!("skipping a draw: no {source:?} shader is bound"));
            return None;
        };
        let assembly = Assembly {
            topology: state.topology,
            patch_size: state.patch_control_points,
            provoking_last: state.provoking_vertex == vk::ProvokingVertexModeEXT::LAST_VERTEX,
            keeps_adjacency: stages.geometry.is_some(),
        };
        let chain = StageChain::new(vertex, stages);
        let kind = chain.output_kind().unwrap_or(assembly.kind());
        let keys = ProgramKeys::new(vertex, stages, state, &targets.formats, kind);
        let programs = recent.get(vertex, stages, keys);
        let mut raster = raster_state(state, &programs, targets, assembly.provoking_last);
        raster.occlusion.take_if(|_| is_counted);
        let amplification = chain.amplification();
        Some(Self {
            source,
            assembly,
            restarts: state.primitive_restart_enable,
            amplification,
            upper_left_domain: state.domain_origin == vk::TessellationDomainOrigin::UPPER_LEFT,
            kind,
            joins_lines: amplification.is_some() || source == StageKind::Vertex && assembly.is_line_strip(),
            rasterized_stream: (!state.rasterizer_discard_enable)
                .then_some(state.rasterization_stream as usize),
            constants: FragmentConstants::new(state, &raster.samples),
            raster,
            programs,
        })
    }
}

fn raster_state(
    state: &GraphicsState,
    programs: &Programs,
    targets: &Targets,
    provoking_last: bool,
) -> RasterState {
    let key = &programs.keys.fragment;
    let viewport_count = (state.viewport_count as usize).clamp(1, MAX_VIEWPORTS);
    let depth = targets.formats.formats[DEPTH_TARGET].and_then(|format| format.info().depth);
    let fixed_point_bits = depth.filter(|depth| depth.numeric == Numeric::Unorm).map(|depth| depth.bits);
    let resolution = fixed_point_bits.map(resolvable_step);
    let bias = state.depth_bias_enable.then(|| DepthBias {
        constant: state.depth_bias.constant,
        slope: state.depth_bias.slope,
        clamp: state.depth_bias.clamp,
        resolution: bias_unit(state, fixed_point_bits),
    });
    let locations = state.sample_locations_enable.then_some(&state.sample_locations);
    RasterState {
        vertices: key.layout,
        viewports: (0..viewport_count).map(|index| viewport(state, index, targets.grid.area)).collect(),
        clips_depth: state.clips_depth(),
        clamps_depth: state.depth_clamp_enable,
        depth_limits: if state.unrestricted_depth && resolution.is_none() {
            [f32::MIN, f32::MAX]
        } else {
            [0.0, 1.0]
        },
        depth_from_minus_one: state.depth_clip_negative_one_to_one,
        cull: state.cull_mode,
        front_is_clockwise: state.front_face == vk::FrontFace::CLOCKWISE,
        polygon_mode: state.polygon_mode,
        bias,
        conservative: match state.conservative_mode {
            vk::ConservativeRasterizationModeEXT::OVERESTIMATE => Conservative::Over {
                extra: state.extra_overestimation_size.clamp(0.0, MAX_EXTRA_OVERESTIMATION),
            },
            vk::ConservativeRasterizationModeEXT::UNDERESTIMATE => Conservative::Under,
            _ => Conservative::Off,
        },
        provoking_last,
        line_width: state.line_width,
        line_mode: state.line_mode,
        samples: SamplePattern::new(key.samples, locations, state.sample_mask),
        rates: key.has_rates.then(|| shading_rates(state, key, targets)),
        reports_full_coverage: programs
            .stages
            .fragment
            .as_ref()
            .is_some_and(|stage| stage.reads_full_coverage),
        stops_when_represented: key.representative_test && !key.writes_depth_or_stencil(),
        occlusion: occlusion(state, programs, targets, resolution),
    }
}

/// Float arithmetic cannot keep a single step of 24 bits, and the specification allows two.
fn resolvable_step(bits: u32) -> f32 {
    (1.0 / ((1 << bits) - 1) as f32).max(f32::EPSILON)
}

/// The `r` of "Depth Bias Computation". `None` where it depends on the exponent of the primitive's depth.
fn bias_unit(state: &GraphicsState, fixed_point_bits: Option<u32>) -> Option<f32> {
    use vk::DepthBiasRepresentationEXT as Unit;
    let bits = match (state.depth_bias.representation, fixed_point_bits) {
        (Unit::FLOAT, _) => return Some(1.0),
        // A float below 1 resolves this step.
        (Unit::LEAST_REPRESENTABLE_VALUE_FORCE_UNORM, None) => return Some(f32::EPSILON / 2.0),
        (_, bits) => bits?,
    };
    Some(if state.depth_bias.is_exact { 1.0 / (1 << bits) as f32 } else { resolvable_step(bits) })
}

/// Whether the draw's fragments may be skipped where others hide them, and whether it hides others.
fn occlusion(
    state: &GraphicsState,
    programs: &Programs,
    targets: &Targets,
    resolution: Option<f32>,
) -> Option<Occlusion> {
    let key = &programs.keys.fragment;
    let DepthStencilKey { depth, stencil } = key.depth_stencil;
    let order = match depth.map(|depth| depth.compare) {
        _ if stencil.is_some() || depth.is_some_and(|depth| depth.bounds) => return None,
        // With fewer colour samples, a fragment that is hidden in the end still changes what others leave.
        _ if key.reduction.is_some() => return None,
        Some(vk::CompareOp::LESS | vk::CompareOp::LESS_OR_EQUAL) => Order::LesserDepth,
        Some(vk::CompareOp::GREATER | vk::CompareOp::GREATER_OR_EQUAL) => Order::GreaterDepth,
        Some(_) => return None,
        None => Order::Painted,
    };
    let info = programs.stages.fragment.as_ref().map(|stage| &stage.info);
    // In rasterization order, a shader that reads attachments sees even the fragments that it hides.
    let is_observed = info.is_some_and(|info| {
        info.writes_memory || info.fragment.reads_attachments || info.outputs.contains(&slot::FRAG_DEPTH)
    });
    let loses_coverage = info.is_some_and(|info| key.shader_changes_coverage(info));
    let replaces = |color: &&ColorOutput| {
        color.key.blend.is_none()
            && color.key.logic_op.is_none()
            && color.key.write_mask == vk::ColorComponentFlags::RGBA
    };
    let colors = targets.formats.formats[..DEPTH_TARGET].iter().flatten().count();
    let writes_depth_alone = loses_coverage && info.is_some_and(|info| info.fragment.early_tests);
    let is_opaque = key.colors.iter().filter(replaces).count() == colors && !writes_depth_alone;
    let every_sample = (!state.sample_mask).trailing_zeros() >= key.samples;
    let writes_depth = key.writes_depth_or_stencil();
    let hides = if order == Order::Painted { is_opaque } else { writes_depth };
    (!is_observed && !key.representative_test && (is_opaque || !writes_depth)).then_some(Occlusion {
        order,
        resolution: 2.0 * resolution.unwrap_or(0.0),
        is_occluder: hides
            && every_sample
            && !loses_coverage
            && !key.stipple
            && !state.shading_rate_image_enable,
    })
}

fn viewport(state: &GraphicsState, index: usize, area: Rect) -> Viewport {
    let given = state.viewports[index];
    let depth = given.max_depth - given.min_depth;
    let (depth_scale, depth_offset) = if state.depth_clip_negative_one_to_one {
        (depth / 2.0, given.min_depth + depth / 2.0)
    } else {
        (depth, given.min_depth)
    };
    let centres = |start: f32, size: f32| {
        [start.min(start + size), start.max(start + size)].map(|at| (at - 0.5).ceil() as i32)
    };
    let ([left, right], [top, bottom]) = (centres(given.x, given.width), centres(given.y, given.height));
    let scissor = area.intersect(state.scissors[index].into());
    let w_scaling = if state.w_scaling_enable { state.w_scalings[index] } else { [0.0; 2] };
    let swizzle = state.viewport_swizzles[index];
    Viewport {
        scale: [given.width / 2.0, given.height / 2.0, depth_scale],
        offset: [given.x + given.width / 2.0, given.y + given.height / 2.0, depth_offset],
        depth_range: [lesser(given.min_depth, given.max_depth), greater(given.min_depth, given.max_depth)],
        scissor,
        bounds: scissor.intersect(Rect { left, top, right, bottom }),
        remap: (w_scaling != [0.0; 2] || swizzle != IDENTITY_SWIZZLE)
            .then_some(PositionRemap { w_scaling, swizzle }),
    }
}
