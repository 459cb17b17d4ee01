//! Finds the blocks of a tile in which an opaque primitive hides others, whether they come before it or after.
//!
//! This only ever skips fragments that could not show. The exact depth test stays in the fragment function.

use fearless_simd::{Simd, f32x16, prelude::*};

use super::walker::BLOCK;
use super::{Interpolants, Rect, StoredDepth, TILE_HEIGHT, TILE_WIDTH, plane};
use crate::simd::set_bits;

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
    /// The blocks whose stored depths have been read lately.
    read: u64,
    /// How many primitives have started in each block.
    visits: [u8; COLUMNS * ROWS],
}

#[inline(always)]
fn block_at(x: i32, y: i32) -> usize {
    y as usize / BLOCK as usize % ROWS * COLUMNS + x as usize / BLOCK as usize % COLUMNS
}

/// A bit for each block that a part of the tile touches.
#[inline(always)]
fn blocks_of(rect: Rect) -> u64 {
    let (first, last) = (block_at(rect.left, rect.top), block_at(rect.right - 1, rect.bottom - 1));
    let columns = (2 << (last % COLUMNS)) - (1 << (first % COLUMNS));
    (0x0101_0101_0101_0101 * columns) & u64::MAX << first & u64::MAX >> (63 - last)
}

impl Horizon {
    pub const OPEN: Self = Self { blocks: [f32::INFINITY; _], read: 0, visits: [0; _] };

    pub fn is_open(&self) -> bool {
        self.blocks.iter().fold(true, |is_open, &limit| is_open & (limit == f32::INFINITY))
    }

    #[inline(always)]
    fn bring_to(&mut self, block: usize, distance: f32) {
        if distance < self.blocks[block] {
            self.blocks[block] = distance;
        }
    }

    /// `primitive` covers all of `block`.
    #[inline(always)]
    pub fn add(&mut self, occlusion: &Occlusion, draw: u32, primitive: &Interpolants, block: Rect) {
        self.bring_to(block_at(block.left, block.top), occlusion.distances(draw, primitive, block)[1]);
    }

    /// Adds what has been drawn around `rect` so far. Depth writes only come nearer, so an old reading stays a bound.
    #[inline(always)]
    pub fn add_stored<S: Simd>(&mut self, simd: S, occlusion: &Occlusion, stored: &StoredDepth, rect: Rect) {
        /// A reading costs about as much as a hidden primitive does.
        const VISITS_PER_READING: u8 = 16;
        let first = block_at(rect.left, rect.top);
        self.visits[first] = (self.visits[first] + 1) % VISITS_PER_READING;
        self.read &= !(u64::from(self.visits[first] == 0) << first);
        let unread = blocks_of(rect) & !self.read;
        self.read |= unread;
        let [left, top] = [rect.left & -(TILE_WIDTH as i32), rect.top & -(TILE_HEIGHT as i32)];
        for block in set_bits(unread) {
            let corner = [left + (block % COLUMNS) as i32 * BLOCK, top + (block / COLUMNS) as i32 * BLOCK];
            self.bring_to(block, stored.farthest(simd, corner, occlusion.order) + occlusion.resolution);
        }
    }

    /// Whether `primitive` cannot show anywhere in `rect`, which lies in one block.
    #[inline(always)]
    pub fn hides_in_block(
        &self,
        occlusion: &Occlusion,
        draw: u32,
        primitive: &Interpolants,
        rect: Rect,
    ) -> bool {
        let limit = self.blocks[block_at(rect.left, rect.top)];
        limit != f32::INFINITY && occlusion.distances(draw, primitive, rect)[0] > limit
    }

    /// Whether `primitive` cannot show anywhere in `rect`, which lies in the tile.
    #[inline(always)]
    pub fn hides<S: Simd>(
        &self,
        simd: S,
        occlusion: &Occlusion,
        draw: u32,
        primitive: &Interpolants,
        rect: Rect,
    ) -> bool {
        if self.blocks[block_at(rect.left, rect.top)] == f32::INFINITY {
            return false;
        }
        let [nearest, _] = occlusion.distances(draw, primitive, rect);
        let mut nearer = 0;
        for (index, limits) in self.blocks.chunks_exact(16).enumerate() {
            nearer |= f32x16::from_slice(simd, limits).simd_lt(nearest).to_bitmask() << (16 * index);
        }
        blocks_of(rect) & !nearer == 0
    }
}
