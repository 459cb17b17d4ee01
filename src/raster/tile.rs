//! Replays one tile's draws in order, after a survey of what they hide from each other.

use fearless_simd::dispatch;

use super::bins::Stretch;
use super::occlusion::{Horizon, Order};
use super::walker::{LEAST_OCCLUDER, Pass, Walker, prefetch_records};
use super::{Bins, QuadList, RasterState, Rect, StoredDepth, Upcoming};
use crate::simd;

/// The draws behind a tile's primitives.
pub trait Shade<'a> {
    fn state(&self, draw: u32) -> &'a RasterState;
    fn shade(&mut self, draw: u32, quads: &mut QuadList);
}

#[derive(Default)]
pub struct TileRasterizer {
    list: QuadList,
    pub upcoming: Upcoming,
}

impl TileRasterizer {
    pub fn rasterize<'a>(
        &mut self,
        bins: &Bins,
        tile: u32,
        rect: Rect,
        depth: Option<&StoredDepth>,
        shader: &mut dyn Shade<'a>,
    ) {
        self.replay(&bins.stretches(tile), rect, depth, shader);
    }

    /// Draws a part of a tile, whose sides lie between blocks or on the tile's. With `after_each`, primitives are shaded
    /// one at a time and hide nothing, and it gets the bounds of each.
    pub fn rasterize_part<'a>(
        &mut self,
        bins: &Bins,
        tile: u32,
        part: Rect,
        shader: &mut dyn Shade<'a>,
        after_each: Option<&dyn Fn(Rect)>,
    ) {
        for stretch in bins.stretches(tile) {
            let bounds = |index: u32| stretch.batch.primitives[index as usize].bounds().intersect(part);
            let touching: Vec<_> =
                stretch.indices.iter().copied().filter(|&it| !bounds(it).is_empty()).collect();
            for indices in touching.chunks(if after_each.is_some() { 1 } else { usize::MAX }) {
                self.replay(&[Stretch { indices, ..stretch }], part, None, shader);
                after_each.inspect(|call| call(bounds(indices[0])));
            }
        }
    }

    fn replay<'a>(
        &mut self,
        stretches: &[Stretch],
        rect: Rect,
        depth: Option<&StoredDepth>,
        shader: &mut dyn Shade<'a>,
    ) {
        let draws: Vec<_> =
            stretches.chunk_by(|a, b| a.draw == b.draw).map(|own| (shader.state(own[0].draw), own)).collect();
        if let Some(&(state, own)) = draws.first() {
            prefetch_records(&own[0], state);
        }
        let direction = |state: &RasterState| state.occlusion.map(|occlusion| occlusion.order);
        for group in draws.chunk_by(|a, b| direction(a.0) == direction(b.0)) {
            let mut horizon = Horizon::OPEN;
            let mut walk = |state, stretches: &[Stretch], pass, horizon: &mut Horizon| {
                let (Self { list, upcoming }, draw) = (&mut *self, stretches[0].draw);
                let mut walker =
                    Walker { list, upcoming, shader, state, draw, tile: rect, horizon, depth, pass };
                dispatch!(simd::level(), simd => walker.walk_all(simd, stretches));
                walker.flush();
            };
            // The two halves of one rectangle are the common case in which nothing can be hidden.
            if group.iter().flat_map(|(_, own)| *own).map(|stretch| stretch.indices.len()).sum::<usize>() > 2
            {
                // Without a depth test, the first draw has nothing before it to hide.
                for &(state, own) in &group[usize::from(direction(group[0].0) == Some(Order::Painted))..] {
                    let has_large = || own.iter().any(|stretch| stretch.batch.largest >= LEAST_OCCLUDER);
                    if state.occlusion.is_some_and(|occlusion| occlusion.is_occluder) && has_large() {
                        walk(state, own, Pass::Survey, &mut horizon);
                    }
                }
            }
            let pass = if horizon.is_open() { Pass::All } else { Pass::Visible };
            for (at, &(state, own)) in group.iter().enumerate() {
                if let Some(&(state, next)) = group.get(at + 1) {
                    prefetch_records(&next[0], state);
                }
                walk(state, own, pass, &mut horizon);
            }
        }
    }
}
