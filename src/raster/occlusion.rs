//! Finds the blocks of a tile in which an opaque primitive hides others, whether they come before it or after.
//!
//! This only ever skips fragments that could not show. The exact depth test stays in the fragment function.

use super::walker::BLOCK;
use super::{Interpolants, Rect, TILE_HEIGHT, TILE_WIDTH, plane};

const COLUMNS: usize = TILE_WIDTH as usize / BLOCK as usize;
const ROWS: usize = TILE_HEIGHT as usize / BLOCK as usize;

/// Marks a draw whose hidden fragments have no effect, and whose depth writes replace all that lies behind.
#[derive(Clone, Copy, Debug)]
pub struct Occlusion {
    pub order: Order,
    /// Depths this close may be stored as equal.
    pub resolution: f32,
    /// Whether it writes every sample that it covers and is nearest to.
    pub is_occluder: bool,
}

/// What puts one fragment in front of another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    LesserDepth,
    GreaterDepth,
    /// Being of a later draw.
    Painted,
}

impl Occlusion {
    /// Bounds on how far away a primitive is within `rect`: nearest, then farthest.
    #[inline(always)]
    fn distances(&self, draw: u32, primitive: &Interpolants, rect: Rect) -> [f32; 2] {
        /// Covers the roundings both here and in the fragment function.
        const RELATIVE_ERROR: f32 = 8.0 * f32::EPSILON;
        if self.order == Order::Painted {
            return [-(draw as f32); 2];
        }
        let planes = &primitive.planes;
        let along = |slope: f32, from: i32, to: i32, origin: f32| {
            let (a, b) = (slope * (from as f32 - origin), slope * (to as f32 - origin));
            if a < b { [a, b] } else { [b, a] }
        };
        let x = along(planes.per_x[plane::DEPTH], rect.left, rect.right, planes.origin[0]);
        let y = along(planes.per_y[plane::DEPTH], rect.top, rect.bottom, planes.origin[1]);
        let base = planes.at_origin[plane::DEPTH];
        let error = (base.abs() + x[0].abs() + x[1].abs() + y[0].abs() + y[1].abs()) * RELATIVE_ERROR;
        // Each comparison lets a NaN through, which then hides nothing and is never hidden.
        let [floor, ceiling] = primitive.depth_range;
        let clamp = |depth: f32| {
            if depth < floor {
                floor
            } else if depth > ceiling {
                ceiling
            } else {
                depth
            }
        };
        let (low, high) = (clamp(base + x[0] + y[0] - error), clamp(base + x[1] + y[1] + error));
        if self.order == Order::LesserDepth {
            [low, high + self.resolution]
        } else {
            [-high, self.resolution - low]
        }
    }
}

/// For each block of a tile, the distance beyond which nothing shows.
pub(super) struct Horizon {
    blocks: [f32; COLUMNS * ROWS],
}

fn block_at(rect: Rect) -> usize {
    (rect.top / BLOCK) as usize % ROWS * COLUMNS + (rect.left / BLOCK) as usize % COLUMNS
}

impl Horizon {
    pub const OPEN: Self = Self { blocks: [f32::INFINITY; _] };

    /// `primitive` covers all of `block`.
    #[inline(always)]
    pub fn add(&mut self, occlusion: &Occlusion, draw: u32, primitive: &Interpolants, block: Rect) {
        let (limit, [_, farthest]) =
            (&mut self.blocks[block_at(block)], occlusion.distances(draw, primitive, block));
        if farthest < *limit {
            *limit = farthest;
        }
    }

    /// Whether `primitive` cannot show anywhere in `rect`, which lies in the tile.
    #[inline(always)]
    pub fn hides(&self, occlusion: &Occlusion, draw: u32, primitive: &Interpolants, rect: Rect) -> bool {
        if self.blocks[block_at(rect)] == f32::INFINITY {
            return false;
        }
        let [nearest, _] = occlusion.distances(draw, primitive, rect);
        let columns = ((rect.right - 1) / BLOCK - rect.left / BLOCK + 1) as usize;
        let rows = ((rect.bottom - 1) / BLOCK - rect.top / BLOCK + 1) as usize;
        let row = |row: usize| &self.blocks[block_at(rect) + row * COLUMNS..][..columns];
        (0..rows).all(|at| row(at).iter().all(|&limit| nearest > limit))
    }
}
