//! A flush shades and bins the pending geometry in parallel jobs, and then gives each tile to one worker.

use std::collections::BTreeSet;
use std::mem;
use std::sync::Arc;

use super::Renderer;
use super::allowance::Allowance;
use super::capture::Captured;
use super::geometry::{GeometryWorker, JobOutput};
use super::pending::Pending;
use super::shading::FragmentPrograms;
use super::shares::Shares;
use super::tiles::{TilePass, TileWorker};
use crate::config::Mutex;
use crate::exec::job::Tasks;
use crate::raster::{Batch, Bins, Rect};

/// Less work than this, in instructions, is done before another thread would have woken.
const PARALLEL_WORK: u64 = 1 << 19;
/// The most that the batches of one flush may hold while those of the next are being filled.
const OVERLAPPED_BYTES: usize = 48 << 20;

/// What one thread keeps between jobs. Each part is made when that thread first helps.
#[derive(Default)]
pub struct Worker {
    geometry: Mutex<Option<Box<GeometryWorker>>>,
    tiles: Mutex<Option<Box<TileWorker>>>,
}

pub struct TileTasks {
    pass: TilePass,
    tiles: Vec<u32>,
    shares: Shares,
    workers: Arc<[Worker]>,
}

impl Tasks for TileTasks {
    fn run(&self, worker: usize, _: usize) {
        let place = self.shares.take(worker).expect("there are as many tasks as tiles");
        let (tile, next) = (self.tiles[place], self.tiles.get(place + 1).copied());
        // SAFETY: each tile is listed once, each place is taken once, and one pass runs at a time.
        unsafe { self.workers[worker].tiles.lock().get_or_insert_default().run(&self.pass, tile, next) }
    }
}

impl Renderer<'_> {
    /// Leaves the last tiles to the other workers, while this thread goes on with the commands and their geometry.
    pub(super) fn start_flush(&mut self, is_last: bool) {
        let (mut done, jobs) = (0, self.pending.job_count());
        let mut resolves = is_last && self.targets.resolves();
        if jobs == 0 && !resolves && !self.targets.clears() {
            return;
        }
        let pending = Arc::new(mem::take(&mut self.pending));
        while done < jobs || resolves || self.targets.clears() {
            // A draw that goes on from the last round gets a new ticket, while those tiles still read the old one.
            if done > 0 || !self.overlaps_tiles {
                self.finish_tiles();
            }
            let outputs = self.run_geometry(&pending, done);
            done += outputs.len();
            let every_tile = done == jobs && mem::take(&mut resolves) || self.targets.clears();
            self.start_tiles(&pending, &outputs, every_tile, is_last && done == jobs);
            self.targets.forget_clears();
        }
        self.pending = mem::take(&mut self.spare);
    }

    pub(super) fn finish_tiles(&mut self) {
        let Some(started) = self.drawing.take() else { return };
        let TilePass { pending, bins, .. } = started.finish().pass;
        self.batches.splice(..0, bins.into_batches());
        if let Some(pending) = Arc::into_inner(pending) {
            self.spare = pending;
            self.spare.clear();
        }
        for Worker { geometry, tiles } in self.workers.iter() {
            geometry.lock().iter_mut().for_each(|worker| self.counters += mem::take(&mut worker.counters));
            tiles.lock().iter_mut().for_each(|worker| self.counters += mem::take(&mut worker.counters));
        }
    }

    /// Runs the jobs from `first` on, and returns their outputs. It stops early if shaders amplify beyond the estimate.
    fn run_geometry(&mut self, pending: &Pending, first: usize) -> Vec<JobOutput> {
        debug_assert!(first == 0 || self.drawing.is_none(), "tiles may be reading these draws' tickets");
        let (count, captures) = (pending.job_count() - first, self.capture.is_some());
        self.batches.resize_with(self.batches.len().max(count), Default::default);
        let mut outputs: Vec<_> = (0..count).map(|job| JobOutput::new(job, captures)).collect();
        let mut jobs: Vec<_> = self.batches.iter_mut().zip(&mut outputs).collect();
        let (workers, grid, allowance) = (&self.workers, &self.targets.grid, Allowance::default());
        self.pool.for_each_mut(&mut jobs, |worker, job, (batch, output)| {
            allowance.admit(job, || {
                let mut worker = workers[worker].geometry.lock();
                worker.get_or_insert_default().run(pending, first + job, grid, batch, output);
                batch.capacity_bytes() + output.captured.iter().flatten().map(Captured::bytes).sum::<usize>()
            })
        });
        outputs.truncate(allowance.admitted());
        if let Some(capture) = &mut self.capture {
            for portion in outputs.iter_mut().filter_map(|output| output.captured.take()).flatten() {
                capture.write(&portion, pending, &mut self.counters);
            }
        }
        outputs
    }

    fn start_tiles(
        &mut self,
        pending: &Arc<Pending>,
        outputs: &[JobOutput],
        every_tile: bool,
        is_last: bool,
    ) {
        let targets = self.targets.clone();
        let batches: Vec<_> = self.batches.drain(..outputs.len()).collect();
        let bytes: usize = batches.iter().map(Batch::capacity_bytes).sum();
        let bins = Bins::new(targets.grid, batches);
        let tiles: Vec<_> = match every_tile {
            true => targets.layers().flat_map(|layer| targets.grid.tiles(layer)).collect(),
            false => bins.occupied_tiles(),
        };
        let programs =
            FragmentPrograms::choose(pending, outputs.iter().map(|output| &output.demand), self.pool);
        let cleared =
            if every_tile { Rect::area(targets.grid.area) * u64::from(targets.grid.layers) } else { 0 };
        let (count, is_shared) = (tiles.len(), programs.work.saturating_add(cleared) >= PARALLEL_WORK);
        let pass = TilePass { targets, pending: pending.clone(), programs, bins, is_last };
        debug_assert_eq!(BTreeSet::from_iter(&tiles).len(), count, "a tile is listed twice");
        let shares = Shares::new(count, if is_shared { self.pool.count() } else { 1 });
        let tasks = TileTasks { pass, tiles, shares, workers: self.workers.clone() };
        self.finish_tiles();
        self.overlaps_tiles = is_shared && self.pool.count() > 1 && bytes <= OVERLAPPED_BYTES;
        self.drawing = Some(self.pool.start(count, is_shared, tasks));
    }
}
