//! What the rasterizer needs to know of a draw.

use ash::vk;
use smallvec::SmallVec;

use super::{Occlusion, Rect, SamplePattern, ShadingRates, VertexLayout};
use crate::shader::interface::slot;

/// These two also bound the width of a line.
pub const MIN_POINT_SIZE: f32 = 0.5;
pub const MAX_POINT_SIZE: f32 = 256.0;
pub const MAX_EXTRA_OVERESTIMATION: f32 = 4.0;

#[derive(Clone, Debug)]
pub struct RasterState {
    pub vertices: VertexLayout,
    /// Never empty.
    pub viewports: SmallVec<[Viewport; 1]>,
    pub clips_depth: bool,
    pub clamps_depth: bool,
    /// The least and the greatest depth that the attachment may hold.
    pub depth_limits: [f32; 2],
    pub depth_from_minus_one: bool,
    pub cull: vk::CullModeFlags,
    pub front_is_clockwise: bool,
    pub polygon_mode: vk::PolygonMode,
    pub bias: Option<DepthBias>,
    pub conservative: Conservative,
    pub provoking_last: bool,
    pub line_width: f32,
    pub line_mode: vk::LineRasterizationModeKHR,
    pub samples: SamplePattern,
    /// Unless each fragment is one pixel, shaded alike.
    pub rates: Option<Box<ShadingRates>>,
    /// Whether quads must say which pixels lie wholly inside the primitive.
    pub reports_full_coverage: bool,
    /// Whether a primitive has no further effect on a tile once one fragment represents it.
    pub stops_when_represented: bool,
    pub occlusion: Option<Occlusion>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Conservative {
    Off,
    /// `extra` is in pixels.
    Over {
        extra: f32,
    },
    Under,
}

#[derive(Clone, Copy, Debug)]
pub struct DepthBias {
    pub constant: f32,
    pub slope: f32,
    pub clamp: f32,
    /// The least resolvable difference, or `None` for a float depth buffer, where it depends on the depth.
    pub resolution: Option<f32>,
}

#[derive(Clone, Copy, Debug)]
pub struct Viewport {
    /// From normalised device coordinates to pixels and depth.
    pub scale: [f32; 3],
    pub offset: [f32; 3],
    /// The lesser and the greater end.
    pub depth_range: [f32; 2],
    /// Within the render area.
    pub scissor: Rect,
    /// The part of `scissor` whose pixel centres lie in the viewport.
    pub bounds: Rect,
    pub remap: Option<PositionRemap>,
}

/// Clip-space W scaling, then the viewport swizzle.
#[derive(Clone, Copy, Debug)]
pub struct PositionRemap {
    pub w_scaling: [f32; 2],
    pub swizzle: [vk::ViewportCoordinateSwizzleNV; 4],
}

impl PositionRemap {
    pub(super) fn apply(&self, [x, y, z, w]: [f32; 4]) -> [f32; 4] {
        let position = [x, y, z, self.w_scaling[0] * x + self.w_scaling[1] * y + w];
        self.swizzle.map(|source| {
            let component = position[source.as_raw() as usize >> 1 & 3];
            if source.as_raw() & 1 == 0 { component } else { -component }
        })
    }
}

impl RasterState {
    /// Where a vertex record names its viewport, if there is a choice.
    #[inline(always)]
    pub(super) fn viewport_word(&self) -> Option<usize> {
        if self.viewports.len() == 1 { None } else { self.vertices.word(slot::VIEWPORT_INDEX) }
    }

    /// One that the draw lacks means the first.
    #[inline(always)]
    pub(super) fn viewport(&self, index: u32) -> &Viewport {
        self.viewports.get(index as usize).unwrap_or(&self.viewports[0])
    }

    pub(super) fn culls(&self, front_facing: bool) -> bool {
        self.cull.contains(if front_facing { vk::CullModeFlags::FRONT } else { vk::CullModeFlags::BACK })
    }

    /// The range to which a fragment's depth is clamped.
    pub(super) fn depth_range(&self, viewport: &Viewport) -> [f32; 2] {
        let extrapolates = self.conservative != Conservative::Off;
        let [low, high] = self.depth_limits;
        if self.clamps_depth || extrapolates {
            viewport.depth_range.map(|end| end.clamp(low, high))
        } else {
            [low, high]
        }
    }
}
