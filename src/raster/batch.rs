//! The vertices and primitives that one geometry job produces.

use fearless_simd::dispatch;

use super::bins::{BatchBins, TileGrid};
use super::coverage::Edge;
use super::shape::{Shape, ShapeSetup};
use super::stamp::Stamp;
use super::{RasterState, Rect, triangle};
use crate::simd;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PrimitiveKind {
    Point,
    Line,
    Triangle,
}

impl PrimitiveKind {
    pub fn vertex_count(self) -> usize {
        self as usize + 1
    }
}

/// Consecutive primitives of one draw, whose vertices end [`Batch::vertices`].
pub struct PrimitiveSource<'a> {
    pub state: &'a RasterState,
    pub grid: &'a TileGrid,
    pub draw: u32,
    pub kind: PrimitiveKind,
    /// Where the first vertex record starts.
    pub first_word: usize,
    /// The numbers of each primitive's vertex records.
    pub indices: &'a [u32],
    pub first_id: u32,
    /// The layer of the view, if the pass has views.
    pub view: Option<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Primitive {
    /// Where the vertex records start. Points and lines repeat their last one.
    pub vertices: [u32; 3],
    pub id: u32,
    /// Left, top, right and bottom.
    bounds: [u16; 4],
    pub draw: u32,
    /// Past the end of the shapes for a plain triangle.
    pub shape: u32,
    /// Empty unless the coverage is already known.
    pub stamp: Stamp,
}

impl Primitive {
    #[inline(always)]
    pub fn bounds(&self) -> Rect {
        let [left, top, right, bottom] = self.bounds.map(i32::from);
        Rect { left, top, right, bottom }
    }
}

#[derive(Default)]
pub struct Batch {
    /// Vertex records, as laid out by each draw's [`super::VertexLayout`].
    pub vertices: Vec<u32>,
    pub(super) primitives: Vec<Primitive>,
    pub(super) shapes: Vec<Shape>,
    pub(super) edges: Vec<Edge>,
    pub(super) bins: BatchBins,
    /// The pixels in the bounds of all the primitives so far.
    area: u64,
    /// The most pixels in the bounds of one primitive.
    pub(super) largest: u64,
}

impl Batch {
    pub fn clear(&mut self) {
        self.vertices.clear();
        self.primitives.clear();
        self.shapes.clear();
        self.edges.clear();
        self.bins.clear();
        (self.area, self.largest) = (0, 0);
    }

    pub fn capacity_bytes(&self) -> usize {
        fn bytes<T>(items: &Vec<T>) -> usize {
            items.capacity() * size_of::<T>()
        }
        bytes(&self.vertices) + bytes(&self.primitives) + bytes(&self.shapes) + bytes(&self.edges)
    }

    /// Clips, culls and bins primitives. Returns the pixels in the bounds of those that remain.
    pub fn add(&mut self, source: &PrimitiveSource) -> u64 {
        let (area_before, count_before) = (self.area, self.primitives.len());
        if triangle::are_plain(source) {
            dispatch!(simd::level(), simd => triangle::add_all(simd, self, source));
        } else {
            let mut setup = ShapeSetup::new(source);
            (0..source.indices.len() / source.kind.vertex_count()).for_each(|index| setup.add(self, index));
        }
        if self.primitives.len() == count_before {
            self.vertices.truncate(source.first_word);
        }
        self.area - area_before
    }

    /// Sorts the bins, after the last [`Self::add`].
    pub fn finish(&mut self) {
        self.bins.sort();
    }

    /// `bounds` is not empty and lies within the grid.
    #[inline(always)]
    pub(super) fn push(&mut self, source: &PrimitiveSource, placed: Placed, bounds: Rect, shape: u32) {
        self.bins.add(source.grid, placed.layer, bounds, self.primitives.len() as u32);
        self.area += bounds.area();
        self.largest = self.largest.max(bounds.area());
        self.primitives.push(Primitive {
            vertices: placed.vertices,
            id: source.first_id.wrapping_add(placed.index as u32),
            bounds: [bounds.left, bounds.top, bounds.right, bounds.bottom].map(|at| at as u16),
            draw: source.draw,
            shape,
            stamp: placed.stamp,
        });
    }
}

/// One primitive of a [`PrimitiveSource`].
#[derive(Clone, Copy, Default)]
pub(super) struct Placed {
    pub index: usize,
    pub vertices: [u32; 3],
    pub layer: u32,
    pub stamp: Stamp,
}
