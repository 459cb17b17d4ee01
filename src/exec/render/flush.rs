//! A flush shades and bins the pending geometry in parallel jobs, and then gives each tile to one worker.

use std::mem;

use super::Renderer;
use super::allowance::Allowance;
use super::capture::Captured;
use super::geometry::{Findings, GeometryWorker};
use super::shading::FragmentPrograms;
use super::tiles::{TilePass, TileWorker};
use crate::raster::{Batch, Bins, Rect};

/// Less work than this, in instructions, is done before another thread would have woken.
const PARALLEL_WORK: u64 = 1 << 19;

#[derive(Default)]
pub struct Worker {
    geometry: GeometryWorker,
    tiles: TileWorker,
}

impl Renderer<'_> {
    fn with_worker(&self, worker: usize, work: impl FnOnce(&mut Worker)) {
        work(self.workers[worker].lock().get_or_insert_default());
    }

    pub(super) fn render(&mut self, is_last: bool) {
        let (mut done, jobs) = (0, self.pending.job_count());
        let mut resolves = is_last && self.targets.resolves();
        while done < jobs || resolves || self.targets.clears() {
            let mut batches = mem::take(&mut self.batches);
            batches.resize_with(batches.len().max(jobs), Batch::default);
            let findings = self.run_geometry(done, &mut batches[..jobs - done]);
            done += findings.len();
            let every_tile = done == jobs && mem::take(&mut resolves) || self.targets.clears();
            self.render_tiles(&batches[..findings.len()], &findings, every_tile, is_last && done == jobs);
            self.batches = batches;
            self.targets.forget_clears();
            for worker in self.workers.iter_mut().filter_map(|worker| worker.get_mut().as_mut()) {
                self.counters += mem::take(&mut worker.geometry.counters);
                self.counters += mem::take(&mut worker.tiles.counters);
            }
        }
        self.pending.clear();
    }

    /// Runs the jobs from `first` on, and returns what each found. It stops early if shaders amplify beyond the estimate.
    fn run_geometry(&mut self, first: usize, batches: &mut [Batch]) -> Vec<Findings> {
        let captures = self.capture.is_some();
        let mut findings: Vec<_> = (0..batches.len()).map(|job| Findings::new(job, captures)).collect();
        let mut jobs: Vec<_> = batches.iter_mut().zip(&mut findings).collect();
        let (Self { pending, targets, .. }, allowance) = (&*self, Allowance::default());
        self.pool.for_each_mut(&mut jobs, |worker, job, (batch, findings)| {
            allowance.admit(job, || {
                self.with_worker(worker, |worker| {
                    worker.geometry.run(pending, first + job, &targets.grid, batch, findings)
                });
                batch.capacity_bytes()
                    + findings.captured.iter().flatten().map(Captured::bytes).sum::<usize>()
            })
        });
        findings.truncate(allowance.admitted());
        if let Some(capture) = &mut self.capture {
            for portion in findings.iter_mut().filter_map(|findings| findings.captured.take()).flatten() {
                capture.write(&portion, &self.pending, &mut self.counters);
            }
        }
        findings
    }

    fn render_tiles(&self, batches: &[Batch], findings: &[Findings], every_tile: bool, is_last: bool) {
        let Self { targets, pending, .. } = self;
        let bins = Bins::new(&targets.grid, batches);
        let tiles = match every_tile {
            true => targets.layers().flat_map(|layer| targets.grid.tiles(layer)).collect(),
            false => bins.occupied_tiles(),
        };
        let programs =
            FragmentPrograms::choose(pending, findings.iter().map(|findings| &findings.demand), self.pool);
        let pass = TilePass { targets, pending, programs: &programs, bins: &bins, is_last };
        let run = |worker, index| {
            // SAFETY: each tile is listed once, and each index goes to one thread.
            self.with_worker(worker, |worker| unsafe { worker.tiles.run(&pass, tiles[index]) })
        };
        let cleared =
            if every_tile { Rect::area(targets.grid.area) * u64::from(targets.grid.layers) } else { 0 };
        if programs.work.saturating_add(cleared) < PARALLEL_WORK {
            (0..tiles.len()).for_each(|index| run(0, index));
        } else {
            self.pool.for_each_index(tiles.len(), run);
        }
    }
}
