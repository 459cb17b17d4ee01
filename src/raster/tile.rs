//! Replays one tile's primitives, turning them into lists of quads.

use fearless_simd::{Simd, dispatch};
use smallvec::SmallVec;

use super::batch::{Figure, Primitive};
use super::bins::Stretch;
use super::clip::MAX_PLANES;
use super::coverage::{Coverage, Edge, MAX_SCAN, Probes};
use super::interpolants::Planes;
use super::occlusion::{Horizon, Order};
use super::shape::Shape;
use super::stamp::Stamp;
use super::triangle::{self, signed_area};
use super::vertex::{ScreenVertex, position};
use super::{Batch, Bins, Interpolants, QuadList, RasterState, Rect, TILE_HEIGHT, TILE_WIDTH, plane, point};
use crate::simd::{self, prefetch, set_bits};

/// The side of the squares that are accepted or rejected whole.
pub(super) const BLOCK: i32 = 8;
const _: () = assert!(TILE_WIDTH == 8 * BLOCK as u32 && TILE_HEIGHT == TILE_WIDTH);

/// A primitive with fewer pixels of a tile in its bounds hides too little to be worth a look.
/// It is more than one scan takes, so that a survey goes by blocks.
const LEAST_OCCLUDER: u64 = (2 * MAX_SCAN * MAX_SCAN) as u64;

/// The draws behind a tile's primitives.
pub trait Shade<'a> {
    fn state(&self, draw: u32) -> &'a RasterState;
    fn shade(&mut self, draw: u32, quads: &mut QuadList);
}

#[derive(Default)]
pub struct TileRasterizer {
    list: QuadList,
}

impl TileRasterizer {
    pub fn rasterize<'a>(&mut self, bins: &Bins, tile: u32, rect: Rect, shader: &mut dyn Shade<'a>) {
        let stretches = bins.stretches(tile);
        let draws: Vec<_> =
            stretches.chunk_by(|a, b| a.draw == b.draw).map(|own| (shader.state(own[0].draw), own)).collect();
        let direction = |state: &RasterState| state.occlusion.map(|occlusion| occlusion.order);
        for group in draws.chunk_by(|a, b| direction(a.0) == direction(b.0)) {
            let mut horizon = Horizon::OPEN;
            let mut walk = |state, stretches: &[Stretch], pass| {
                let (list, horizon, draw) = (&mut self.list, &mut horizon, stretches[0].draw);
                let mut walker = Walker { list, shader, state, draw, tile: rect, horizon, pass };
                dispatch!(simd::level(), simd => walker.walk_all(simd, stretches));
                walker.flush();
            };
            let mut pass = Pass::All;
            // The two halves of one rectangle are the common case in which nothing can be hidden.
            if group.iter().flat_map(|(_, own)| *own).map(|stretch| stretch.indices.len()).sum::<usize>() > 2
            {
                // Without a depth test, the first draw has nothing before it to hide.
                for &(state, own) in &group[usize::from(direction(group[0].0) == Some(Order::Painted))..] {
                    let has_large = || own.iter().any(|stretch| stretch.batch.largest >= LEAST_OCCLUDER);
                    if state.occlusion.is_some_and(|occlusion| occlusion.is_occluder) && has_large() {
                        walk(state, own, Pass::Survey);
                        pass = Pass::Visible;
                    }
                }
            }
            group.iter().for_each(|&(state, own)| walk(state, own, pass));
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    /// Lists every covered quad.
    All,
    /// Only draws the horizon.
    Survey,
    /// Skips what lies beyond the horizon.
    Visible,
}

/// Rasterizes one draw in one tile.
struct Walker<'a, 'b> {
    list: &'b mut QuadList,
    shader: &'b mut dyn Shade<'a>,
    state: &'a RasterState,
    draw: u32,
    tile: Rect,
    horizon: &'b mut Horizon,
    pass: Pass,
}

impl<'a> Walker<'a, '_> {
    fn flush(&mut self) {
        if self.list.len() > 0 {
            self.shader.shade(self.draw, self.list);
        }
        self.list.restart();
    }

    #[inline(always)]
    fn make_room(&mut self, side: i32) {
        if !self.list.has_room((side * side / 4) as usize) {
            self.flush();
        }
    }

    #[inline(always)]
    fn sample_probes(&self, count: usize) -> Probes<'a> {
        let samples = &self.state.samples;
        Probes {
            offsets: &samples.offsets[..count],
            full_coverage: false,
            spread: 1,
            sample_mask: samples.mask,
        }
    }

    #[inline(always)]
    fn walk_all<S: Simd>(&mut self, simd: S, stretches: &[Stretch]) {
        for (at, &Stretch { batch, indices, .. }) in stretches.iter().enumerate() {
            if let Some(stretch) = stretches.get(at + 2) {
                prefetch_records(stretch);
            }
            for &index in indices {
                let primitive = &batch.primitives[index as usize];
                if self.pass == Pass::Survey
                    && primitive.bounds().intersect(self.tile).area() < LEAST_OCCLUDER
                {
                    continue;
                }
                if primitive.stamp != Stamp::EMPTY {
                    self.make_room(MAX_SCAN);
                    let before = self.list.len();
                    let (bounds, mask) = (primitive.bounds(), self.state.samples.mask);
                    let first = [bounds.left & !1, bounds.top & !1];
                    primitive.stamp.within(first, self.tile).list(first, |pixels| pixels & mask, self.list);
                    self.finish_small(before, batch, primitive);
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
    fn finish_small(&mut self, first_quad: usize, batch: &Batch, primitive: &Primitive) {
        if self.list.len() > first_quad {
            describe(self.list.current(), self.state, batch, primitive);
            if self.is_hidden(primitive.bounds().intersect(self.tile)) {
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
        match self.state.samples.count {
            1 => self.walk(simd, &Coverage::<3, 1>::new(&edges, self.sample_probes(1)), batch, primitive),
            4 => self.walk(simd, &Coverage::<3, 4>::new(&edges, self.sample_probes(4)), batch, primitive),
            count => {
                self.walk(simd, &Coverage::<3, 8>::new(&edges, self.sample_probes(count)), batch, primitive)
            }
        }
    }

    #[inline(always)]
    fn walk_shape<S: Simd>(&mut self, simd: S, batch: &Batch, primitive: &Primitive, shape: &Shape) {
        let mut probes = Probes {
            full_coverage: self.state.reports_full_coverage,
            ..self.sample_probes(self.state.samples.count)
        };
        if shape.whole_pixels {
            (probes.offsets, probes.spread) = (&[[0, 0]], 0x1111_1111);
        }
        let all = &batch.edges[shape.edges.start as usize..shape.edges.end as usize];
        let near: SmallVec<[Edge; 8]>;
        let edges = if all.len() <= 4 {
            all
        } else {
            let tile = self.tile;
            let size = (tile.right - tile.left).max(tile.bottom - tile.top);
            let cuts =
                |edge: &Edge| !Coverage::<1, 12>::new(&[*edge], probes).covers(tile.left, tile.top, size);
            near = all.iter().copied().filter(cuts).collect();
            &near
        };
        let single = Probes { offsets: &probes.offsets[..1], full_coverage: false, ..probes };
        match (edges.len(), probes.offsets.len() == 1 && !probes.full_coverage) {
            (..=3, true) => self.walk(simd, &Coverage::<3, 1>::new(edges, single), batch, primitive),
            (4, true) => self.walk(simd, &Coverage::<4, 1>::new(edges, single), batch, primitive),
            (..=4, false) => self.walk(simd, &Coverage::<4, 12>::new(edges, probes), batch, primitive),
            _ => self.walk(simd, &Coverage::<{ 3 + MAX_PLANES }, 12>::new(edges, probes), batch, primitive),
        }
    }

    #[inline(always)]
    fn walk<S: Simd, const EDGES: usize, const PROBES: usize>(
        &mut self,
        simd: S,
        coverage: &Coverage<EDGES, PROBES>,
        batch: &Batch,
        primitive: &Primitive,
    ) {
        let rect = primitive.bounds().intersect(self.tile);
        self.make_room(MAX_SCAN);
        if rect.right - (rect.left & !1) <= MAX_SCAN && rect.bottom - (rect.top & !1) <= MAX_SCAN {
            let before = self.list.len();
            coverage.scan(simd, rect, self.list);
            return self.finish_small(before, batch, primitive);
        }
        let [left, top] = [rect.left & -BLOCK, rect.top & -BLOCK];
        let [mut touched, covered] = coverage.blocks(simd, left, top);
        let [columns, rows] =
            [rect.right - left, rect.bottom - top].map(|pixels| (pixels as u32).div_ceil(BLOCK as u32));
        touched &= (0x0101_0101_0101_0101 * ((1 << columns) - 1)) >> (64 - 8 * rows);
        if touched == 0 {
            return;
        }
        describe(self.list.current(), self.state, batch, primitive);
        if self.is_hidden(rect) {
            return;
        }
        for at in set_bits(touched) {
            let (x, y) = (left + at as i32 % 8 * BLOCK, top + at as i32 / 8 * BLOCK);
            let block = Rect { left: x, top: y, right: x + BLOCK, bottom: y + BLOCK };
            let (part, is_covered) = (block.intersect(rect), covered >> at & 1 == 1);
            if let (Pass::Survey, Some(occlusion)) = (self.pass, &self.state.occlusion) {
                if is_covered && part == block.intersect(self.tile) {
                    self.horizon.add(occlusion, self.draw, self.list.current(), part);
                }
                continue;
            }
            if self.is_hidden(part) {
                continue;
            }
            self.make_room(BLOCK);
            if is_covered && part == block {
                coverage.fill(x, y, BLOCK, self.list);
            } else {
                coverage.scan(simd, part, self.list);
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
    fn is_hidden(&mut self, rect: Rect) -> bool {
        match &self.state.occlusion {
            Some(occlusion) if self.pass != Pass::All => {
                self.horizon.hides(occlusion, self.draw, self.list.current(), rect)
            }
            _ => false,
        }
    }
}

/// Scattered primitives leave a tile only a few from each batch, none of them near another in memory.
#[inline(always)]
fn prefetch_records(&Stretch { batch, indices, .. }: &Stretch) {
    const MOST: usize = 8;
    for primitive in indices.iter().take(MOST).map(|&index| &batch.primitives[index as usize]) {
        primitive
            .vertices
            .iter()
            .for_each(|&record| prefetch(batch.vertices.as_ptr().wrapping_add(record as usize + 4)));
        if let Some(shape) = batch.shape(primitive) {
            prefetch(&raw const shape.planes);
            let edges = batch.edges.as_ptr();
            [shape.edges.start, shape.edges.end]
                .into_iter()
                .for_each(|at| prefetch(edges.wrapping_add(at as usize)));
        }
    }
}

#[inline(always)]
fn corners(batch: &Batch, primitive: &Primitive) -> [ScreenVertex; 3] {
    let corner = |at: usize| ScreenVertex::of_record(&batch.vertices[primitive.vertices[at] as usize..]);
    [corner(0), corner(1), corner(2)]
}

/// Plain primitives get their planes only here, once they are known to cover something.
#[inline(always)]
fn describe(into: &mut Interpolants, state: &RasterState, batch: &Batch, primitive: &Primitive) {
    let record = |corner: usize| &batch.vertices[primitive.vertices[corner] as usize..];
    let [a, b, c] = [record(0).as_ptr() as usize, record(1).as_ptr() as usize, record(2).as_ptr() as usize];
    into.vertices = [a, b, c, if state.provoking_last { c } else { a }];
    (into.id, into.represented) = (primitive.id, 0);
    if let Some(shape) = batch.shape(primitive) {
        (into.planes, into.local, into.w) = (shape.planes, shape.local, shape.w);
        (into.depth_range, into.front_facing) = (shape.depth_range, shape.front_facing.into());
        return;
    }
    into.depth_range = state.depth_range(&state.viewports[0]);
    if primitive.figure == Figure::POINT {
        return point::describe(into, state, record(0));
    }
    let screen @ [a, b, c] = corners(batch, primitive);
    into.planes = Planes::of_triangle(&screen);
    if let Some(bias) = &state.bias {
        let farthest = a.depth.abs().max(b.depth.abs()).max(c.depth.abs());
        into.planes.at_origin[plane::DEPTH] += into.planes.depth_offset(bias, farthest);
    }
    into.w = [position(record(1))[3], position(record(2))[3]];
    into.front_facing =
        ((signed_area([a.x, b.x, c.x], [a.y, b.y, c.y]) > 0) == state.front_is_clockwise).into();
}
