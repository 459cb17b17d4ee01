//! One ray against the eight boxes of a node, or the triangles of a leaf.
//!
//! Nothing here is fused or approximate, so every processor finds the same hits.

use std::mem::offset_of;

use fearless_simd::{Bytes as _, Simd, f32x4, f32x8, prelude::*, u32x4};

use super::Bytes;
use super::layout::{COORDINATE_ROWS, Child, Node, WIDTH, triangle_word};
use crate::simd::{max_lanes, min_lanes, set_bits};

const ROW_BYTES: usize = size_of::<[f32; WIDTH]>();

/// A ray in the space of one structure, as the tests of its nodes want it. The last lane of each part means nothing.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub struct Probe {
    origin: [f32; 4],
    /// A little behind `origin`, so that a ray that runs along a box's face counts as inside it.
    far_origin: [f32; 4],
    /// The reciprocal of the direction, rounded down and up, so that no box is missed by rounding (Ize, 2013).
    near_scale: [f32; 4],
    far_scale: [f32; 4],
    /// Where in a node the plane of each axis lies that the ray meets first.
    near_planes: [u32; 4],
}

/// A ray's origin and direction. The last lane of each means nothing.
#[derive(Clone, Copy)]
pub struct Line<S: Simd> {
    origin: f32x4<S>,
    direction: f32x4<S>,
}

impl<S: Simd> Line<S> {
    #[inline(always)]
    pub fn new(simd: S, [x, y, z]: [f32; 3], [dx, dy, dz]: [f32; 3]) -> Self {
        Self {
            origin: f32x4::load_array(simd, [x, y, z, 0.0]),
            direction: f32x4::load_array(simd, [dx, dy, dz, 1.0]),
        }
    }

    /// Rounds as `transform_point` and `transform_vector` do. The last lane of each column is ignored.
    #[inline(always)]
    pub fn transformed(simd: S, columns: [[f32; 4]; 4], origin: [f32; 3], direction: [f32; 3]) -> Self {
        let [a, b, c, d] = columns;
        let [a, b, c] = [f32x4::load_array(simd, a), f32x4::load_array(simd, b), f32x4::load_array(simd, c)];
        Self {
            origin: a * origin[0] + b * origin[1] + c * origin[2] + f32x4::load_array(simd, d),
            direction: a * direction[0] + b * direction[1] + c * direction[2],
        }
    }

    #[inline(always)]
    pub fn is_finite(self) -> bool {
        (self.origin.is_finite() & self.direction.is_finite()).to_bitmask() & 0b111 == 0b111
    }

    /// The line must be finite.
    #[inline(always)]
    pub fn probe(self, simd: S) -> Probe {
        const MARGIN: f32 = 4.0 * f32::EPSILON;
        const LEAST_STEP: f32 = 1e-18;
        const ROW: u32 = ROW_BYTES as u32;
        let Self { origin, direction } = self;
        // It is finite, so no product with it is a NaN.
        let scale = (f32x4::splat(simd, 1.0) / direction.abs().max(f32::MIN_POSITIVE)).copysign(direction);
        let step = (origin.abs() * f32::EPSILON).max(LEAST_STEP).copysign(direction);
        let is_negative = direction.bitcast::<u32x4<S>>() >> 31;
        let low_planes = u32x4::load_array(simd, [0, 2 * ROW, 4 * ROW, 0]);
        Probe {
            origin: origin.to_array(),
            far_origin: (origin - step).to_array(),
            near_scale: (scale * (1.0 - MARGIN)).to_array(),
            far_scale: (scale * (1.0 + MARGIN)).to_array(),
            near_planes: (low_planes | is_negative << ROW.ilog2()).to_array(),
        }
    }

    #[inline(always)]
    pub fn shear(self) -> Shear {
        let (origin, direction) = (self.origin.to_array(), self.direction.to_array());
        let [x, y, z, _] = self.direction.abs().to_array();
        let of_two = usize::from(y > x);
        let fastest = std::hint::select_unpredictable((z >= x) & (z >= y), 2, of_two);
        let axes: [u8; 3] = [[1, 2, 0], [2, 0, 1], [0, 1, 2]][fastest];
        let pick = |vector: &[f32; 4], index: usize| vector[usize::from(axes[index]) % 4];
        let speed = pick(&direction, 2);
        Shear {
            axes,
            origin: [pick(&origin, 0), pick(&origin, 1), pick(&origin, 2)],
            slopes: [pick(&direction, 0) / speed, pick(&direction, 1) / speed],
            speed,
        }
    }
}

/// The triangles of a leaf that a ray crosses, one in each lane.
pub struct Crossings {
    /// A bit for each.
    pub mask: u64,
    pub fronts: u64,
    pub distances: [f32; WIDTH],
    /// Of the second and the third vertex.
    pub weights: [[f32; WIDTH]; 2],
}

/// Maps space so that a ray becomes the z axis.
#[derive(Clone, Copy)]
pub struct Shear {
    /// Those that become x, y and z. The ray moves fastest along the last.
    axes: [u8; 3],
    origin: [f32; 3],
    slopes: [f32; 2],
    speed: f32,
}

impl Probe {
    /// A bit for each child that the ray meets within `range`, the distances at which it enters, and the children.
    ///
    /// # Safety
    ///
    /// A whole node must be readable at `node`.
    #[inline(always)]
    pub unsafe fn enter<S: Simd>(
        &self,
        simd: S,
        node: *const Node,
        range: [f32; 2],
    ) -> (u64, [f32; WIDTH], [Child; WIDTH]) {
        let node = node.cast::<u8>();
        // SAFETY: the caller's contract.
        let ([x, y, z], children) = unsafe {
            let slabs = [self.slab(simd, node, 0), self.slab(simd, node, 1), self.slab(simd, node, 2)];
            (slabs, node.add(offset_of!(Node, children)).cast::<[Child; WIDTH]>().read_unaligned())
        };
        let near = max_lanes(max_lanes(x[0], y[0]), max_lanes(z[0], f32x8::splat(simd, range[0])));
        let far = min_lanes(min_lanes(x[1], y[1]), min_lanes(z[1], f32x8::splat(simd, range[1])));
        (near.simd_le(far).to_bitmask(), near.to_array(), children)
    }

    /// Where the ray enters and leaves each child on one axis.
    ///
    /// # Safety
    ///
    /// As for [`Self::enter`].
    #[inline(always)]
    unsafe fn slab<S: Simd>(&self, simd: S, node: *const u8, axis: usize) -> [f32x8<S>; 2] {
        let near = self.near_planes[axis] as usize;
        debug_assert!((near | ROW_BYTES) + ROW_BYTES <= offset_of!(Node, children));
        // SAFETY: both rows are among the node's planes.
        let (near, far) = unsafe { (load(simd, node.add(near)), load(simd, node.add(near ^ ROW_BYTES))) };
        [
            (near - self.origin[axis]) * self.near_scale[axis],
            (far - self.far_origin[axis]) * self.far_scale[axis],
        ]
    }
}

/// # Safety
///
/// A row must be readable at `address`.
#[inline(always)]
unsafe fn load<S: Simd>(simd: S, address: *const u8) -> f32x8<S> {
    // SAFETY: the caller's contract.
    f32x8::load_array(simd, unsafe { address.cast::<[f32; WIDTH]>().read_unaligned() })
}

impl Shear {
    /// The watertight test of Woop, Benthin and Wald (2013), strictly within `range`. `None` if no triangle passes.
    #[inline(always)]
    pub fn cross<S: Simd>(&self, simd: S, leaf: Bytes, count: usize, range: [f32; 2]) -> Option<Crossings> {
        if leaf.len() < triangle_word(count, COORDINATE_ROWS - 1, WIDTH) {
            return None;
        }
        // SAFETY: a vector from the start of the last row lies within the bytes.
        let [[ax, ay, az], [bx, by, bz], [cx, cy, cz]] = unsafe {
            [
                self.vertex(simd, leaf, count, 0),
                self.vertex(simd, leaf, count, 1),
                self.vertex(simd, leaf, count, 2),
            ]
        };
        // Rounding may turn one of these to zero, but never changes its sign.
        let (u, v, w) = (bx * cy - by * cx, cx * ay - cy * ax, ax * by - ay * bx);
        let (least, most) = (u.min(v).min(w), u.max(v).max(w));
        let mask = (least.simd_ge(0.0) | most.simd_le(0.0)).to_bitmask() & ((1 << count) - 1);
        if mask == 0 {
            return None;
        }
        let area = u + v + w;
        let (second, third) = ((v / area).abs(), (w / area).abs());
        let distances = (az + (second * (bz - az) + third * (cz - az))) / self.speed;
        let mut mask = mask & (distances.simd_gt(range[0]) & distances.simd_lt(range[1])).to_bitmask();
        let on_edge = mask & (least.simd_eq(0.0) | most.simd_eq(0.0)).to_bitmask();
        if on_edge != 0 {
            let corners = [
                [ax.to_array(), ay.to_array()],
                [bx.to_array(), by.to_array()],
                [cx.to_array(), cy.to_array()],
            ];
            mask &= !missed_edges(&corners, on_edge);
        }
        if mask == 0 {
            return None;
        }
        let clockwise = area.simd_lt(0.0).to_bitmask();
        Some(Crossings {
            mask,
            fronts: if self.speed > 0.0 { clockwise } else { !clockwise },
            distances: distances.to_array(),
            weights: [second.to_array(), third.to_array()],
        })
    }

    /// # Safety
    ///
    /// A vector must be readable from the start of each of the leaf's rows of coordinates.
    #[inline(always)]
    unsafe fn vertex<S: Simd>(&self, simd: S, leaf: Bytes, count: usize, corner: usize) -> [f32x8<S>; 3] {
        debug_assert!(corner < 3 && self.axes.iter().all(|&axis| axis < 3));
        let row = |axis: usize| {
            leaf.start().wrapping_add(triangle_word(count, 3 * corner + usize::from(self.axes[axis]), 0))
        };
        // SAFETY: the caller's contract.
        let (x, y, z) = unsafe { (load(simd, row(0)), load(simd, row(1)), load(simd, row(2))) };
        let z = z - self.origin[2];
        [x - self.origin[0] - z * self.slopes[0], y - self.origin[1] - z * self.slopes[1], z]
    }
}

/// Those of the triangles in `mask` that do not hold the ray: of the triangles around an edge or a vertex, exactly one
/// does. `corners` has the x and y of each vertex, where the ray is the z axis.
#[cold]
fn missed_edges(corners: &[[[f32; WIDTH]; 2]; 3], mask: u64) -> u64 {
    let misses = |&slot: &usize| !holds_origin(corners.map(|[x, y]| [x[slot], y[slot]]));
    set_bits(mask).filter(misses).map(|slot| 1 << slot).sum()
}

/// Products of floats are exact as doubles. A tie is broken as if the origin lay at (ε, ε²).
fn holds_origin(corners: [[f32; 2]; 3]) -> bool {
    let [a, b, c] = corners.map(|corner| corner.map(f64::from));
    let side = |[x, y]: [f64; 2], [to_x, to_y]: [f64; 2]| {
        [x * to_y - y * to_x, y - to_y, to_x - x].into_iter().find(|&term| term != 0.0).map(|term| term > 0.0)
    };
    side(a, b).is_some() && side(a, b) == side(b, c) && side(a, b) == side(c, a)
}
