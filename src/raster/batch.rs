//! The vertices and primitives that one geometry job produces.

use ash::vk;
use fearless_simd::dispatch;

use super::bins::{BatchBins, TileGrid};
use super::coverage::Edge;
use super::shape::{Shape, ShapeSetup};
use super::stamp::Stamp;
use super::{Conservative, Quad, RasterState, Rect, point, triangle};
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
    /// The numbers of the primitives start again from `first_id` after this many. Never zero.
    pub instance_size: usize,
    pub first_id: u32,
    /// Whether a line that starts at the last one's end belongs to the same strip.
    pub joins_lines: bool,
    /// The layer of the view, if the pass has views.
    pub view: Option<u32>,
}

impl PrimitiveSource<'_> {
    /// Whether most of the primitives can do without a [`Shape`].
    fn is_plain(&self) -> bool {
        let state = self.state;
        let is_simple = match self.kind {
            PrimitiveKind::Point => state.samples.count == 1 && state.viewport_word().is_none(),
            PrimitiveKind::Line => false,
            PrimitiveKind::Triangle => {
                state.polygon_mode == vk::PolygonMode::FILL && state.samples.count <= Quad::SAMPLES
            }
        };
        is_simple
            && state.conservative == Conservative::Off
            && !state.reports_full_coverage
            && state.viewports.iter().all(|viewport| viewport.remap.is_none())
    }
}

/// The number of a [`Shape`] in its batch, or else what kind of plain primitive it is.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Figure(pub u32);

impl Figure {
    pub const TRIANGLE: Self = Self(u32::MAX);
    pub const POINT: Self = Self(u32::MAX - 1);
}

#[derive(Clone, Copy)]
pub(super) struct Primitive {
    /// Where the vertex records start. Points and lines repeat their last one.
    pub vertices: [u32; 3],
    pub id: u32,
    /// Left, top, right and bottom.
    bounds: [u16; 4],
    pub draw: u32,
    pub figure: Figure,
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

/// What has reached the bins.
#[derive(Clone, Copy, Default)]
pub struct Binned {
    pub primitives: u64,
    /// In their bounds.
    pub pixels: u64,
}

impl std::ops::AddAssign for Binned {
    fn add_assign(&mut self, other: Self) {
        self.primitives += other.primitives;
        self.pixels += other.pixels;
    }
}

/// Neighbours are filled by different threads, so they share no cache line.
#[derive(Default)]
#[repr(align(128))]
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

    /// Clips, culls and bins primitives.
    pub fn add(&mut self, source: &PrimitiveSource) -> Binned {
        let (area_before, count_before) = (self.area, self.primitives.len());
        match (source.is_plain(), source.kind) {
            (true, PrimitiveKind::Point) => {
                dispatch!(simd::level(), simd => point::add_all(simd, self, source))
            }
            (true, _) => dispatch!(simd::level(), simd => triangle::add_all(simd, self, source)),
            (false, kind) => {
                let mut setup = ShapeSetup::new(source);
                (0..source.indices.len() / kind.vertex_count()).for_each(|index| setup.add(self, index));
            }
        }
        if self.primitives.len() == count_before {
            self.vertices.truncate(source.first_word);
        }
        Binned { primitives: (self.primitives.len() - count_before) as u64, pixels: self.area - area_before }
    }

    /// How many primitives the last `count` entries come from, which one [`Self::add`] has made. A polygon that is not
    /// filled has an entry for each edge or vertex.
    pub fn distinct_among_last(&self, count: u64) -> u64 {
        let entries = &self.primitives[self.primitives.len() - count as usize..];
        entries.chunk_by(|a, b| a.id == b.id).count() as u64
    }

    #[inline(always)]
    pub(super) fn shape(&self, primitive: &Primitive) -> Option<&Shape> {
        self.shapes.get(primitive.figure.0 as usize)
    }

    /// Sorts the bins, after the last [`Self::add`].
    pub fn finish(&mut self) {
        self.bins.sort();
    }

    /// `bounds` is not empty and lies within the grid. Any `edges` keep the primitive out of the tiles beyond them.
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        source: &PrimitiveSource,
        placed: Placed,
        bounds: Rect,
        figure: Figure,
        edges: &[Edge],
    ) {
        self.bins.add(source.grid, placed.layer, bounds, edges, self.primitives.len() as u32);
        let number = if placed.index < source.instance_size {
            placed.index
        } else {
            placed.index % source.instance_size
        };
        self.area += bounds.area();
        self.largest = self.largest.max(bounds.area());
        self.primitives.push(Primitive {
            vertices: placed.vertices,
            id: source.first_id.wrapping_add(number as u32),
            bounds: [bounds.left, bounds.top, bounds.right, bounds.bottom].map(|at| at as u16),
            draw: source.draw,
            figure,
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
