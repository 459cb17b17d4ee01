//! Axis-aligned boxes, in a form whose union is one vector minimum.

use std::array;

use bytemuck::{Pod, Zeroable};

/// The low corner and a spare number, then the negated high corner and another.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct Bounds(pub [f32; 8]);

/// Coordinates are cut to this, so that their sums and differences stay finite.
const LARGEST: f32 = f32::MAX / 8.0;

impl Bounds {
    pub const EMPTY: Self = Self([f32::INFINITY; 8]);

    #[inline(always)]
    pub fn new([x, y, z]: [f32; 3], [right, top, back]: [f32; 3]) -> Self {
        Self([x, y, z, 0.0, -right, -top, -back, 0.0])
    }

    /// With finite corners. `None` if one has a NaN.
    #[inline(always)]
    pub fn finite(self) -> Option<Self> {
        let has_nan = self.0.iter().fold(false, |found, x| found | x.is_nan());
        (!has_nan).then(|| Self(self.0.map(|x| x.clamp(-LARGEST, LARGEST))))
    }

    #[inline(always)]
    pub fn low(&self, axis: usize) -> f32 {
        self.0[axis]
    }

    #[inline(always)]
    pub fn high(&self, axis: usize) -> f32 {
        -self.0[4 + axis]
    }

    /// Twice the centre.
    #[inline(always)]
    pub fn centroid(&self, axis: usize) -> f32 {
        self.0[axis] - self.0[4 + axis]
    }

    /// Unlike `f32::min`, this chooses between zeros in the same way on every target.
    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self(array::from_fn(|i| if self.0[i] < other.0[i] { self.0[i] } else { other.0[i] }))
    }

    #[inline(always)]
    pub fn half_area(&self) -> f32 {
        let side = |axis: usize| self.0[axis] + self.0[4 + axis];
        side(0) * (side(1) + side(2)) + side(1) * side(2)
    }
}
