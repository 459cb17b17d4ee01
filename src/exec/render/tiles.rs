//! One tile job: clear, shade and resolve while the tile is in the cache.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use rustc_hash::FxHashMap;

use super::pending::PendingDraw;
use super::targets::Targets;
use crate::exec::{Workers, with_scratch};
use crate::pipeline::program::fragment::{FragmentProgram, TileContext};
use crate::raster::{Bins, QuadList, RasterState, Shade, TileRasterizer};
use crate::resource::{PipelineCounters, Statistic};
use crate::routine::SiteKeys;

/// The fragment function of each draw that has something to shade.
pub struct FragmentPrograms {
    programs: Vec<Option<FragmentProgram>>,
    /// By draw, a place in `programs`.
    places: Vec<usize>,
    frame_bytes: usize,
    /// A guess at the instructions that all the fragments take.
    pub work: u64,
}

impl FragmentPrograms {
    /// Waiting until the draws are binned tells which are worth specialised code, and which need none.
    pub fn choose(draws: &[PendingDraw], workers: &Workers) -> Self {
        /// Interpolation, tests and blending.
        const FIXED_COST: u64 = 32;
        let mut known = FxHashMap::default();
        let mut groups: Vec<(&PendingDraw, SiteKeys, u64)> = Vec::new();
        let mut work = 0u64;
        let places = draws.iter().map(|draw| {
            let pixels = draw.pixels.load(Ordering::Relaxed);
            if pixels == 0 {
                return usize::MAX;
            }
            let stage = draw.state.programs.stages.fragment.as_ref();
            work = work.saturating_add(
                pixels.saturating_mul(FIXED_COST + stage.map_or(0, |stage| stage.estimated_cost)),
            );
            // SAFETY: the command buffer keeps the descriptor sets alive.
            let sites = stage.map(|stage| unsafe { stage.sites.keys(&draw.bindings) }).unwrap_or_default();
            let place =
                *known.entry((Arc::as_ptr(&draw.state.programs), sites)).or_insert_with_key(|(_, sites)| {
                    groups.push((draw, sites.clone(), 0));
                    groups.len() - 1
                });
            groups[place].2 += pixels;
            place
        });
        let places = places.collect();

        let mut programs = vec![None; groups.len()];
        workers.for_each_mut(&mut programs, |_, index, program| {
            let (draw, sites, pixels) = &groups[index];
            let all = &draw.state.programs;
            *program = FragmentProgram::new(&all.stages, &all.keys.fragment, sites, *pixels);
        });
        let frame_bytes = programs.iter().flatten().map(FragmentProgram::frame_bytes).max().unwrap_or(0);
        Self { programs, places, frame_bytes, work }
    }
}

/// What all the tile jobs of one flush share.
pub struct TilePass<'a> {
    pub targets: &'a Targets,
    pub draws: &'a [PendingDraw],
    pub programs: &'a FragmentPrograms,
    pub bins: &'a Bins<'a>,
    pub is_last: bool,
}

/// What one thread keeps between tile jobs.
#[derive(Default)]
pub struct TileWorker {
    rasterizer: TileRasterizer,
    pub counters: PipelineCounters,
}

impl TileWorker {
    /// # Safety
    ///
    /// No other thread may work on the same tile.
    pub unsafe fn run(&mut self, pass: &TilePass, tile: u32) {
        let target_bytes = pass.targets.scratch_bytes();
        with_scratch(target_bytes + pass.programs.frame_bytes, |scratch| {
            let (for_targets, frame) = scratch.split_at_mut(target_bytes);
            // SAFETY: the caller has the tile to itself.
            let mut open = unsafe { pass.targets.open(tile, pass.is_last, for_targets) };
            let mut shader = TileShader { pass, frame, context: &mut open.context };
            self.rasterizer.rasterize(pass.bins, tile, open.rect, &mut shader);
            open.resolve();
            self.counters.samples_passed += open.context.samples_passed;
            self.counters[Statistic::FragmentInvocations] += open.context.invocations;
        });
    }
}

struct TileShader<'a, 'b> {
    pass: &'a TilePass<'a>,
    frame: &'b mut [u8],
    context: &'b mut TileContext,
}

impl<'a> Shade<'a> for TileShader<'a, '_> {
    fn state(&self, draw: u32) -> &'a RasterState {
        &self.pass.draws[draw as usize].state.raster
    }

    fn shade(&mut self, draw: u32, quads: &mut QuadList) {
        let FragmentPrograms { programs, places, .. } = self.pass.programs;
        if let Some(Some(program)) = programs.get(places[draw as usize]) {
            let draw = &self.pass.draws[draw as usize];
            // SAFETY: the program was chosen for these bindings and targets, the quads lie in this thread's tile,
            // and scratch is aligned to a page.
            unsafe { program.run(self.frame, &draw.bindings, &draw.state.constants, self.context, quads) };
        }
    }
}
