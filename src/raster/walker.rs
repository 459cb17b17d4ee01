//! Turns the primitives of one draw in one tile into lists of quads.

use fearless_simd::Simd;
use smallvec::SmallVec;

use super::batch::{Figure, Primitive};
use super::bins::Stretch;
use super::clip::MAX_PLANES;
use super::coverage::{Coverage, Edge, MAX_SCAN, PixelEdge, Probes};
use super::describe::{corners, describe};
use super::occlusion::Horizon;
use super::shape::Shape;
use super::stamp::{self, Stamp};
use super::{
    Batch, Quad, QuadList, RasterState, Rect, Shade, StoredDepth, TILE_HEIGHT, TILE_WIDTH, Upcoming, triangle,
};
use crate::simd::prefetch;

/// The side of the squares that are accepted or rejected whole.
pub(super) const BLOCK: i32 = 8;
const _: () = assert!(TILE_WIDTH == 8 * BLOCK as u32 && TILE_HEIGHT == TILE_WIDTH && BLOCK == stamp::SIDE);

/// How many primitives ahead the vertex records are fetched. The primitives themselves come twice as far ahead.
const LOOK_AHEAD: usize = 8;

/// A primitive with fewer pixels of a tile in its bounds hides too little to be worth a look.
/// It is more than one scan takes, so that a survey goes by blocks.
pub(super) const LEAST_OCCLUDER: u64 = (2 * MAX_SCAN * MAX_SCAN) as u64;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    /// Lists every covered quad.
    All,
    /// Only draws the horizon.
    Survey,
    /// Skips what lies beyond the horizon.
    Visible,
}

pub(super) struct Walker<'a, 'b> {
    pub list: &'b mut QuadList,
    pub upcoming: &'b mut Upcoming,
    pub shader: &'b mut dyn Shade<'a>,
    pub state: &'a RasterState,
    pub draw: u32,
    pub tile: Rect,
    pub horizon: &'b mut Horizon,
    pub depth: Option<&'b StoredDepth>,
    pub pass: Pass,
}

impl<'a> Walker<'a, '_> {
    pub fn flush(&mut self) {
        if self.list.len() > 0 {
            self.shader.shade(self.draw, self.list);
        }
        self.list.restart();
    }

    #[inline(always)]
    fn make_room(&mut self, side: i32, entries_per_quad: i32) {
        self.upcoming.fetch_some();
        if !self.list.has_room((side * side / 4 * entries_per_quad) as usize) {
            self.flush();
        }
    }

    #[inline(always)]
    pub fn walk_all<S: Simd>(&mut self, simd: S, stretches: &[Stretch]) {
        let last_word = self.state.vertices.words() - 1;
        for (at, &Stretch { batch, indices, .. }) in stretches.iter().enumerate() {
            if self.pass == Pass::Survey && batch.largest < LEAST_OCCLUDER {
                continue;
            }
            if let Some(stretch) = stretches.get(at + 1) {
                prefetch_records(stretch, self.state);
            }
            for (place, &index) in indices.iter().enumerate() {
                if let Some(&later) = indices.get(place + 2 * LOOK_AHEAD) {
                    prefetch(batch.primitives.as_ptr().wrapping_add(later as usize));
                }
                let primitive = &batch.primitives[index as usize];
                if self.pass == Pass::Survey {
                    if primitive.bounds().intersect(self.tile).area() < LEAST_OCCLUDER {
                        continue;
                    }
                } else if let Some(&next) = indices.get(place + LOOK_AHEAD) {
                    prefetch_primitive(batch, next, last_word);
                }
                if primitive.stamp != Stamp::EMPTY {
                    self.make_room(MAX_SCAN, 1);
                    let before = self.list.len();
                    let (bounds, mask) = (primitive.bounds(), self.state.samples.mask);
                    let first = [bounds.left & !1, bounds.top & !1];
                    primitive.stamp.within(first, bounds.intersect(self.tile)).list(first, mask, self.list);
                    self.finish_small(simd, before, batch, primitive);
                } else if let Some(shape) = batch.shape(primitive) {
                    // Its own function keeps this loop's frame small.
                    simd.vectorize(
                        #[inline(always)]
                        || self.walk_shape(simd, batch, primitive, shape),
                    );
                } else {
                    self.walk_plain(simd, batch, primitive);
                }
            }
        }
    }

    /// Keeps the quads from `first_quad` on, unless they are hidden.
    #[inline(always)]
    fn finish_small<S: Simd>(&mut self, simd: S, first_quad: usize, batch: &Batch, primitive: &Primitive) {
        if self.list.len() > first_quad {
            describe(self.list.current(), self.state, batch, primitive);
            if self.is_hidden(simd, primitive.bounds().intersect(self.tile)) {
                self.list.truncate(first_quad);
            } else {
                self.list.finish_primitive();
            }
        }
    }

    #[inline(always)]
    fn walk_plain<S: Simd>(&mut self, simd: S, batch: &Batch, primitive: &Primitive) {
        let [a, b, c] = corners(batch, primitive);
        // Edges that are all zeros pass everywhere.
        let edges = match primitive.figure {
            Figure::POINT => [Edge::default(); 3],
            _ => triangle::edges([a.x, b.x, c.x], [a.y, b.y, c.y]),
        };
        let probes = Probes::of_samples(&self.state.samples);
        match self.state.samples.count {
            1 => self.walk::<S, 3, 0>(simd, &edges, probes, batch, primitive),
            ..=4 => self.walk::<S, 3, 1>(simd, &edges, probes, batch, primitive),
            _ => self.walk::<S, 3, 2>(simd, &edges, probes, batch, primitive),
        }
    }

    #[inline(always)]
    fn walk_shape<S: Simd>(&mut self, simd: S, batch: &Batch, primitive: &Primitive, shape: &Shape) {
        const MOST_EDGES: usize = 3 + MAX_PLANES;
        let mut probes = Probes::of_samples(&self.state.samples);
        probes.full_coverage = self.state.reports_full_coverage;
        if shape.whole_pixels {
            probes = probes.for_whole_pixels();
        }
        let all = &batch.edges[shape.edges.start as usize..shape.edges.end as usize];
        let near: SmallVec<[Edge; 8]>;
        let edges = if all.len() <= 4 {
            all
        } else {
            let tile = self.tile;
            let size = (tile.right - tile.left).max(tile.bottom - tile.top);
            let cuts = |edge: &Edge| !PixelEdge::new(edge, probes).covers(tile.left, tile.top, size);
            near = all.iter().copied().filter(cuts).collect();
            &near
        };
        match (edges.len(), probes.per_sample) {
            (..=3, false) => self.walk::<S, 3, 0>(simd, edges, probes, batch, primitive),
            (4, false) => self.walk::<S, 4, 0>(simd, edges, probes, batch, primitive),
            (_, false) => self.walk::<S, MOST_EDGES, 0>(simd, edges, probes, batch, primitive),
            (count, true) if self.state.samples.count > Quad::SAMPLES => simd.vectorize(
                #[inline(always)]
                || match count {
                    ..=4 => self.walk::<S, 4, 4>(simd, edges, probes, batch, primitive),
                    _ => self.walk::<S, MOST_EDGES, 4>(simd, edges, probes, batch, primitive),
                },
            ),
            (..=4, true) => self.walk::<S, 4, 2>(simd, edges, probes, batch, primitive),
            (_, true) => self.walk::<S, MOST_EDGES, 2>(simd, edges, probes, batch, primitive),
        }
    }

    #[inline(always)]
    fn walk<S: Simd, const EDGES: usize, const GROUPS: usize>(
        &mut self,
        simd: S,
        edges: &[Edge],
        probes: Probes,
        batch: &Batch,
        primitive: &Primitive,
    ) {
        let rect = primitive.bounds().intersect(self.tile);
        self.make_room(MAX_SCAN, Coverage::<S, EDGES, GROUPS>::ENTRIES);
        if rect.right - (rect.left & !1) > MAX_SCAN || rect.bottom - (rect.top & !1) > MAX_SCAN {
            let coverage = Coverage::<S, EDGES, GROUPS>::new(simd, edges, probes);
            return self.walk_blocks(simd, &coverage, rect, batch, primitive);
        }
        let before = self.list.len();
        if GROUPS == 0 {
            Coverage::<S, EDGES, GROUPS>::new(simd, edges, probes).scan(rect, self.list);
            return self.finish_small(simd, before, batch, primitive);
        }
        // With several samples, most primitives cover one, and both coverage and the exact depth test cost more.
        describe(self.list.current(), self.state, batch, primitive);
        if let Some(occlusion) = &self.state.occlusion {
            if let Some(depth) = self.depth {
                self.horizon.add_stored(simd, occlusion, depth, rect);
            }
            if self.horizon.hides(simd, occlusion, self.draw, self.list.current(), rect) {
                return;
            }
        }
        Coverage::<S, EDGES, GROUPS>::new(simd, edges, probes).scan(rect, self.list);
        if self.list.len() > before {
            self.list.finish_primitive();
        }
    }

    #[inline(always)]
    fn walk_blocks<S: Simd, const EDGES: usize, const GROUPS: usize>(
        &mut self,
        simd: S,
        coverage: &Coverage<S, EDGES, GROUPS>,
        rect: Rect,
        batch: &Batch,
        primitive: &Primitive,
    ) {
        let [left, top] = [rect.left & -BLOCK, rect.top & -BLOCK];
        let [mut touched, covered] = coverage.blocks(left, top);
        let [columns, rows] =
            [rect.right - left, rect.bottom - top].map(|pixels| (pixels as u32).div_ceil(BLOCK as u32));
        touched &= (0x0101_0101_0101_0101 * ((1 << columns) - 1)) >> (64 - 8 * rows);
        if self.pass == Pass::Survey {
            touched &= covered;
        }
        if touched == 0 {
            return;
        }
        describe(self.list.current(), self.state, batch, primitive);
        if self.is_hidden(simd, rect) {
            return;
        }
        // Whole blocks go first, which keeps their rows of quads in step with the fragment function's strips.
        let mut earlier = if self.state.stops_when_represented { 0 } else { touched & covered };
        let mut later = touched & !earlier;
        while earlier | later != 0 {
            let at = if earlier == 0 { later } else { earlier }.trailing_zeros();
            (earlier, later) = (earlier & !(1 << at), later & !(1 << at));
            let (x, y) = (left + at as i32 % 8 * BLOCK, top + at as i32 / 8 * BLOCK);
            let block = Rect { left: x, top: y, right: x + BLOCK, bottom: y + BLOCK };
            let (part, is_covered) = (block.intersect(rect), covered >> at & 1 == 1);
            if let (Pass::Survey, Some(occlusion)) = (self.pass, &self.state.occlusion) {
                if part == block.intersect(self.tile) {
                    self.horizon.add(occlusion, self.draw, self.list.current(), part);
                }
                continue;
            }
            if let (Pass::Visible, Some(occlusion)) = (self.pass, &self.state.occlusion)
                && self.horizon.hides_in_block(occlusion, self.draw, self.list.current(), part)
            {
                continue;
            }
            self.make_room(BLOCK, Coverage::<S, EDGES, GROUPS>::ENTRIES);
            if is_covered && part == block {
                coverage.fill(x, y, self.list);
            } else {
                coverage.scan_stamp([x, y], part, self.list);
            }
            if self.state.stops_when_represented {
                self.flush();
                if self.list.current().represented != 0 {
                    break;
                }
            }
        }
        self.list.finish_primitive();
    }

    /// Asks of the current primitive, which has been described.
    #[inline(always)]
    fn is_hidden<S: Simd>(&mut self, simd: S, rect: Rect) -> bool {
        match &self.state.occlusion {
            Some(occlusion) if self.pass != Pass::All => {
                self.horizon.hides(simd, occlusion, self.draw, self.list.current(), rect)
            }
            _ => false,
        }
    }
}

/// Small draws and scattered primitives leave a tile only a few from each batch, none of them near another in memory.
#[inline(always)]
pub(super) fn prefetch_records(&Stretch { batch, indices, .. }: &Stretch, state: &RasterState) {
    let last_word = state.vertices.words() - 1;
    for &index in indices.iter().skip(LOOK_AHEAD).take(LOOK_AHEAD) {
        prefetch(batch.primitives.as_ptr().wrapping_add(index as usize));
    }
    for &index in indices.iter().take(LOOK_AHEAD) {
        prefetch_primitive(batch, index, last_word);
    }
}

#[inline(always)]
fn prefetch_primitive(batch: &Batch, index: u32, last_word: usize) {
    let primitive = &batch.primitives[index as usize];
    for first in primitive.vertices {
        let record = batch.vertices.as_ptr().wrapping_add(first as usize);
        prefetch(record);
        prefetch(record.wrapping_add(last_word));
    }
    if let Some(shape) = batch.shape(primitive) {
        prefetch(&raw const shape.planes);
        prefetch(batch.edges.as_ptr().wrapping_add(shape.edges.start as usize));
        prefetch(batch.edges.as_ptr().wrapping_add(shape.edges.end as usize));
    }
}
