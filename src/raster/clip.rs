//! Clips in homogeneous coordinates. Only outlines are cut: attributes are always interpolated from the
//! original vertices.

use smallvec::SmallVec;

use super::vertex::ScreenVertex;
use super::{GUARD_BAND, RasterState, SUBPIXELS, Viewport};

/// Six sides and eight clip distances.
pub(super) const MAX_PLANES: usize = 14;

#[derive(Clone, Copy, Debug)]
pub(super) struct ClipVertex {
    pub position: [f64; 4],
    /// Of the primitive's original vertices.
    pub weights: [f64; 3],
}

pub(super) type Polygon = SmallVec<[ClipVertex; 8]>;

/// The distances of a primitive's original vertices from each plane that cuts it.
pub(super) type Planes = SmallVec<[[f64; 3]; 6]>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sides {
    Viewport,
    GuardBand,
}

impl ClipVertex {
    pub fn original(position: [f32; 4], corner: usize) -> Self {
        Self { position: position.map(f64::from), weights: std::array::from_fn(|at| f64::from(at == corner)) }
    }

    /// Whether the two lie on one edge of the original triangle.
    pub fn shares_edge(&self, other: &Self) -> bool {
        (0..3).any(|corner| self.weights[corner] == 0.0 && other.weights[corner] == 0.0)
    }

    pub fn is_original(&self) -> bool {
        self.weights.contains(&1.0)
    }

    pub fn distance(&self, plane: &[f64; 3]) -> f64 {
        (0..3).map(|corner| self.weights[corner] * plane[corner]).sum()
    }

    /// In pixels. Multiplying first keeps the result exact wherever it can be.
    pub fn exact_point(&self, viewport: &Viewport) -> [f64; 2] {
        [0, 1].map(|axis| {
            let scaled = self.position[axis] * f64::from(viewport.scale[axis]) / self.position[3];
            (scaled + f64::from(viewport.offset[axis])).clamp(GUARD_BAND[0].into(), GUARD_BAND[1].into())
        })
    }

    /// An original vertex lands exactly where its unclipped neighbours put it.
    pub fn project(&self, viewport: &Viewport) -> ScreenVertex {
        let mut screen = ScreenVertex::project(self.position.map(|at| at as f32), viewport);
        if !self.is_original() || screen.x.min(screen.y) == super::vertex::NEEDS_CLIPPING {
            [screen.x, screen.y] =
                self.exact_point(viewport).map(|at| (at * f64::from(SUBPIXELS)).round() as i32);
        }
        screen
    }

    /// Always works from the inside outwards, so that neighbours agree on the point.
    fn crossing(inside: &Self, outside: &Self, plane: &[f64; 3]) -> Self {
        let (near, far) = (inside.distance(plane), outside.distance(plane));
        let mix = |from: f64, to: f64| (near * to - far * from) / (near - far);
        Self {
            position: std::array::from_fn(|at| mix(inside.position[at], outside.position[at])),
            weights: std::array::from_fn(|at| mix(inside.weights[at], outside.weights[at])),
        }
    }
}

/// The planes that cut a primitive, or `None` if one of them removes all of it.
pub(super) fn cutting_planes(
    corners: &[ClipVertex; 3],
    clip_distances: impl Iterator<Item = [f64; 3]>,
    sides: Sides,
    state: &RasterState,
    viewport: &Viewport,
) -> Option<Planes> {
    let mut planes = Planes::new();
    let mut consider = |plane: [f64; 3]| {
        let outside = plane.iter().filter(|&&distance| distance < 0.0).count();
        if outside > 0 {
            planes.push(plane);
        }
        (outside < 3 && plane.iter().all(|distance| distance.is_finite())).then_some(())
    };
    let linear = |axis: usize, factor: f64, w_factor: f64| {
        corners.map(|corner| corner.position[axis] * factor + corner.position[3] * w_factor)
    };
    if state.clips_depth {
        consider(linear(2, 1.0, state.depth_from_minus_one.into()))?;
        consider(linear(2, -1.0, 1.0))?;
    }
    for axis in 0..2 {
        let (scale, offset) = (f64::from(viewport.scale[axis]), f64::from(viewport.offset[axis]));
        let [low, high] = GUARD_BAND.map(f64::from);
        if sides == Sides::Viewport && offset - scale.abs() >= low && offset + scale.abs() <= high {
            consider(linear(axis, 1.0, 1.0))?;
            consider(linear(axis, -1.0, 1.0))?;
        } else {
            consider(linear(axis, scale, offset - low))?;
            consider(linear(axis, -scale, high - offset))?;
        }
    }
    for plane in clip_distances {
        consider(plane)?;
    }
    Some(planes)
}

pub(super) fn clip_polygon(corners: &[ClipVertex; 3], planes: &Planes) -> Polygon {
    let mut polygon = Polygon::from_slice(corners);
    for plane in planes {
        let mut kept = Polygon::new();
        for (index, from) in polygon.iter().enumerate() {
            let to = &polygon[(index + 1) % polygon.len()];
            let (here, there) = (from.distance(plane), to.distance(plane));
            if here >= 0.0 {
                kept.push(*from);
            }
            if here > 0.0 && there < 0.0 {
                kept.push(ClipVertex::crossing(from, to, plane));
            } else if here < 0.0 && there > 0.0 {
                kept.push(ClipVertex::crossing(to, from, plane));
            }
        }
        polygon = kept;
    }
    polygon.retain(|vertex| vertex.position[3] > 0.0);
    polygon.truncate(3 + MAX_PLANES);
    polygon
}

pub(super) fn clip_line(mut ends: [ClipVertex; 2], planes: &Planes) -> Option<[ClipVertex; 2]> {
    for plane in planes {
        match ends.map(|end| end.distance(plane) >= 0.0) {
            [true, true] => {}
            [true, false] => ends[1] = ClipVertex::crossing(&ends[0], &ends[1], plane),
            [false, true] => ends[0] = ClipVertex::crossing(&ends[1], &ends[0], plane),
            [false, false] => return None,
        }
    }
    ends.iter().all(|end| end.position[3] > 0.0).then_some(ends)
}
