//! One tile job: clear, shade and resolve while the tile is in the cache.

use std::sync::Arc;

use super::pending::Pending;
use super::shading::FragmentPrograms;
use super::targets::Targets;
use crate::exec::with_scratch;
use crate::pipeline::program::fragment::{Listed, TileContext};
use crate::raster::{Bins, FragmentList, QuadList, RasterState, Rect, Shade, StoredDepth, TileRasterizer};
use crate::resource::{PipelineCounters, Statistic};
use crate::simd::prefetch;

/// From this many primitives on, fetching all of a tile ahead costs less than waiting for its parts one by one.
const BUSY_TILE: usize = 24;

/// What all the tile jobs of one flush share.
pub struct TilePass {
    pub targets: Targets,
    pub pending: Arc<Pending>,
    pub programs: FragmentPrograms,
    pub bins: Bins,
    pub is_last: bool,
}

/// What one thread keeps between tile jobs.
#[derive(Default)]
pub struct TileWorker {
    rasterizer: TileRasterizer,
    fragments: FragmentList,
    /// The tile whose rows the rasterizer has been fetching, and whether it is busy.
    expected: Option<(u32, bool)>,
    /// For the unbound parts of partially resident attachments.
    stand_ins: Vec<u8>,
    pub counters: PipelineCounters,
}

impl TileWorker {
    /// `next` is the tile that this thread is likely to draw afterwards.
    ///
    /// # Safety
    ///
    /// No other thread may work on the same tile.
    pub unsafe fn run(&mut self, pass: &TilePass, tile: u32, next: Option<u32>) {
        if !pass.targets.tiled.is_empty() {
            // SAFETY: the caller's contract.
            return unsafe { self.run_cells(pass, tile) };
        }
        let (is_busy, upcoming) = (|tile| pass.bins.count(tile) >= BUSY_TILE, &mut self.rasterizer.upcoming);
        let expected = self.expected.take().filter(|&(expected, _)| expected == tile);
        // A tile of few primitives is rasterized in too short a time to hide anything.
        if expected.map_or_else(|| is_busy(tile), |(_, is_busy)| is_busy) {
            if expected.is_none() {
                upcoming.expect(pass.targets.rows(tile, pass.is_last, true));
            }
            upcoming.fetch_all();
            self.expected = next.map(|next| (next, is_busy(next)));
        }
        let rows = |(next, is_busy)| pass.targets.rows(next, pass.is_last, is_busy);
        upcoming.expect(self.expected.into_iter().flat_map(rows));
        // SAFETY: the caller's contract.
        unsafe {
            self.draw(pass, &pass.targets, tile, |rasterizer, rect, depth, shader| {
                rasterizer.rasterize(&pass.bins, tile, rect, depth, shader);
            });
        }
    }

    /// # Safety
    ///
    /// As for [`Self::run`].
    unsafe fn run_cells(&mut self, pass: &TilePass, tile: u32) {
        for rect in pass.targets.cells(tile) {
            // SAFETY: only the next cell uses the stand-ins again.
            let cell = unsafe { pass.targets.cell(rect, pass.targets.grid.layer(tile), &mut self.stand_ins) };
            let empty_holes = |rect| cell.empty_holes(rect);
            let after_each = cell.tests_holes().then_some(&empty_holes as &dyn Fn(Rect));
            after_each.inspect(|empty| empty(rect));
            // SAFETY: the caller's contract.
            unsafe {
                self.draw(pass, &cell.targets, tile, |rasterizer, rect, _, shader| {
                    rasterizer.rasterize_part(&pass.bins, tile, rect, shader, after_each);
                    // A resolve reads them.
                    empty_holes(rect);
                });
            }
        }
    }

    /// # Safety
    ///
    /// As for [`Self::run`].
    unsafe fn draw(
        &mut self,
        pass: &TilePass,
        targets: &Targets,
        tile: u32,
        rasterize: impl FnOnce(&mut TileRasterizer, Rect, Option<&StoredDepth>, &mut TileShader),
    ) {
        let target_bytes = targets.scratch_bytes();
        with_scratch(target_bytes + pass.programs.frame_bytes, |scratch| {
            let (for_targets, frame) = scratch.split_at_mut(target_bytes);
            // SAFETY: the caller has the tile to itself.
            let mut open = unsafe { targets.open(tile, pass.is_last, for_targets) };
            let mut shader = TileShader {
                pass,
                rect: open.rect,
                frame,
                context: &mut open.context,
                fragments: &mut self.fragments,
            };
            rasterize(&mut self.rasterizer, open.rect, open.depth.as_ref(), &mut shader);
            open.resolve();
            self.counters.samples_passed += open.context.samples_passed;
            self.counters[Statistic::FragmentInvocations] += open.context.invocations;
        });
    }
}

struct TileShader<'a, 'b> {
    pass: &'a TilePass,
    rect: Rect,
    frame: &'b mut [u8],
    context: &'b mut TileContext,
    fragments: &'b mut FragmentList,
}

impl<'a> Shade<'a> for TileShader<'a, '_> {
    fn state(&self, draw: u32) -> &'a RasterState {
        let draw = self.pass.pending.draw(draw);
        // A tile asks for the states of all its draws before it shades any.
        prefetch(&raw const draw.ticket);
        prefetch(&raw const draw.bindings.sets);
        &draw.state.raster
    }

    fn shade(&mut self, draw: u32, quads: &mut QuadList) {
        let draw = self.pass.pending.draw(draw);
        if let Some(program) = self.pass.programs.of(draw) {
            debug_assert!(quads.lie_in(self.rect), "{:?} are outside {:?}", quads.quads(), self.rect);
            debug_assert!(
                self.frame.len() >= program.frame_bytes() && self.frame.as_ptr().addr().is_multiple_of(64)
            );
            let list = if program.groups_quads {
                self.fragments.group(quads, &draw.state.raster, self.context.layer);
                Listed::from(&*self.fragments)
            } else {
                Listed::from(quads)
            };
            // SAFETY: the program was chosen for these bindings and targets, the quads lie in this thread's tile,
            // and scratch is aligned to a page.
            unsafe { program.run(self.frame, &draw.bindings, &draw.state.constants, self.context, list) };
        }
    }
}
