//! What the rasterizer needs to know of a draw.

use ash::vk;
use smallvec::SmallVec;

use super::{Occlusion, Rect, SUBPIXELS, VertexLayout};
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

/// The positions of a pixel's samples.
#[derive(Clone, Copy, Debug)]
pub struct SamplePattern {
    pub count: usize,
    /// In sub-pixels from the pixel's corner.
    pub offsets: [[i32; 2]; 8],
    /// For each axis, the same in sixteenths of a pixel: four bits for each sample.
    pub(super) packed: [u32; 2],
    /// The sample mask, in the form of [`super::Quad::coverage`].
    pub mask: u32,
}

impl SamplePattern {
    /// `count` is 1, 2, 4 or 8. Positions snap to sixteenths of a pixel.
    pub fn new(count: u32, locations: Option<&[[f32; 2]; 8]>, sample_mask: u32) -> Self {
        let standard: &[[i32; 2]] = match count {
            1 => &[[8, 8]],
            2 => &[[12, 12], [4, 4]],
            4 => &[[6, 2], [14, 6], [2, 10], [10, 14]],
            _ => &[[9, 5], [7, 11], [13, 9], [5, 3], [3, 13], [1, 7], [11, 15], [15, 1]],
        };
        let mut pattern =
            Self { count: standard.len(), offsets: Default::default(), packed: [0; 2], mask: 0 };
        for (sample, &standard) in standard.iter().enumerate() {
            let custom = locations.map(|all| all[sample].map(|at| ((at * 16.0).round() as i32).clamp(0, 15)));
            let position = custom.unwrap_or(standard);
            pattern.offsets[sample] = position.map(|at| at * SUBPIXELS / 16);
            pattern.packed =
                [0, 1].map(|axis| pattern.packed[axis] | (position[axis] as u32) << (4 * sample));
            pattern.mask |= ((sample_mask >> sample & 1) * 0xf) << (4 * sample);
        }
        pattern
    }

    /// In pixels from the pixel's corner.
    pub fn positions(&self) -> [[f32; 2]; 8] {
        self.offsets.map(|offset| offset.map(|at| at as f32 / SUBPIXELS as f32))
    }

    /// The least and the greatest offset along an axis.
    pub(super) fn extent(&self, axis: usize) -> [i32; 2] {
        let offsets = self.offsets[..self.count].iter().map(|offset| offset[axis]);
        offsets.fold([SUBPIXELS, 0], |[low, high], at| [low.min(at), high.max(at)])
    }
}
