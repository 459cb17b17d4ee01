//! Runs rendering instances. Draws wait until a flush, which shades and bins their geometry in parallel jobs,
//! and then gives each tile to one worker.

mod allowance;
mod amplify;
mod capture;
mod geometry;
mod outlet;
mod pending;
mod programs;
mod shading;
mod snapshot;
mod targets;
mod tiles;

use std::mem;
use std::sync::Arc;

use parking_lot::Mutex;

use self::allowance::Allowance;
use self::capture::{Capture, Captured};
use self::geometry::{Findings, GeometryWorker};
use self::pending::{Input, Pending, PendingDraw, segments};
use self::programs::RecentPrograms;
use self::shading::{FragmentPrograms, Ticket};
use self::snapshot::DrawState;
use self::targets::Targets;
use self::tiles::{TilePass, TileWorker};
use super::Workers;
use super::bound::BoundGraphics;
use crate::command::{ClearAttachments, Counters, DrawCall, Rendering};
use crate::pipeline::program::vertex::VertexStream;
use crate::pipeline::state::StateMask;
use crate::raster::{Batch, Bins, Rect};
use crate::resource::{Bindings, PipelineCounters, Statistic};

/// Less work than this, in instructions, is done before another thread would have woken.
const PARALLEL_WORK: u64 = 1 << 19;

/// The most memory that batches keep for the next rendering instance.
const KEPT_BYTES: usize = 10 << 20;

#[derive(Default)]
struct Worker {
    geometry: GeometryWorker,
    tiles: TileWorker,
}

pub struct Renderer<'a> {
    pool: &'a Workers,
    /// Each is used by one thread at a time, and made when that thread first helps.
    workers: Vec<Mutex<Option<Box<Worker>>>>,
    targets: Targets,
    recent: RecentPrograms,
    state: Option<Arc<DrawState>>,
    pending: Pending,
    batches: Vec<Batch>,
    /// While transform feedback is active.
    capture: Option<Capture>,
    counters: PipelineCounters,
    is_counted: bool,
}

impl<'a> Renderer<'a> {
    pub fn new(pool: &'a Workers) -> Self {
        Self {
            workers: (0..pool.count()).map(|_| Mutex::default()).collect(),
            pool,
            targets: Targets::default(),
            recent: RecentPrograms::default(),
            state: None,
            pending: Pending::default(),
            batches: Vec::new(),
            capture: None,
            counters: PipelineCounters::default(),
            is_counted: false,
        }
    }

    /// The totals of all that has been flushed.
    pub fn counters(&self) -> PipelineCounters {
        self.counters
    }

    /// While a query is active, even fragments that end up hidden must be drawn.
    pub fn set_counted(&mut self, is_counted: bool) {
        (self.is_counted, self.state) = (is_counted, None);
    }

    pub fn begin(&mut self, rendering: &Arc<Rendering>) {
        self.end();
        self.targets = Targets::new(rendering);
    }

    pub fn rendering(&self) -> &Rendering {
        &self.targets.rendering
    }

    pub fn end(&mut self) {
        self.render(true);
        self.targets = Targets::default();
        self.state = None;
        self.recent.clear();
        let mut kept = 0;
        self.batches.retain(|batch| {
            kept += batch.capacity_bytes();
            kept <= KEPT_BYTES
        });
    }

    /// Finishes all draws and clears so far.
    pub fn flush(&mut self) {
        self.render(false);
    }

    pub fn begin_transform_feedback(&mut self, bound: &BoundGraphics, counters: &Counters) {
        self.flush();
        self.capture = Some(Capture::begin(bound.transform_feedback_buffers, counters));
    }

    pub fn end_transform_feedback(&mut self, counters: &Counters) {
        self.flush();
        if let Some(capture) = self.capture.take() {
            capture.end(counters);
        }
    }

    pub fn draw(&mut self, bound: &mut BoundGraphics, bindings: &Bindings, call: &DrawCall) {
        let changed = mem::take(&mut bound.changed) != StateMask::default();
        if mem::take(&mut bound.stages_changed) || changed || self.state.is_none() {
            self.state =
                DrawState::new(bound, &self.targets, &mut self.recent, self.is_counted).map(Arc::new);
        }
        if let Some(state) = self.state.take() {
            self.defer(&state, bound, bindings, call);
            self.state = Some(state);
        }
    }

    fn defer(&mut self, state: &Arc<DrawState>, bound: &BoundGraphics, bindings: &Bindings, call: &DrawCall) {
        let stream = |binding: usize| {
            let buffer = bound.vertex_buffers[binding];
            VertexStream::new(buffer.address, buffer.size, bound.state.vertex_strides[binding])
        };
        let input =
            Input { call: *call, index_buffer: bound.index_buffer, index_bytes: bound.index_size as usize };
        let (runs, instances) = (input.runs(state), u64::from(call.instance_count));
        let is_empty = runs.iter().all(|run| run.primitives == 0);
        let mut is_pending = false;
        for view in self.targets.views() {
            for run in &runs {
                self.counters[Statistic::InputVertices] += u64::from(run.vertices) * instances;
                self.counters[Statistic::InputPrimitives] += u64::from(run.primitives) * instances;
            }
            for segment in segments(&runs, if is_empty { 0 } else { call.instance_count }, view, state) {
                if self.pending.is_full(self.pool.count()) {
                    self.flush();
                    is_pending = false;
                }
                if !mem::replace(&mut is_pending, true) {
                    let streams = (0..state.programs.keys.vertex.stream_count()).map(stream).collect();
                    self.pending.push_draw(
                        state,
                        PendingDraw { bindings: *bindings, streams, input, ticket: Ticket::default() },
                    );
                }
                self.pending.push(segment, state);
            }
        }
    }

    pub fn clear_attachments(&mut self, clear: &ClearAttachments) {
        let grid = self.targets.grid;
        for region in &clear.rects {
            let rect = grid.area.intersect(region.rect.into());
            let asked = region.base_array_layer..region.base_array_layer.saturating_add(region.layer_count);
            let layers: Vec<_> = self
                .targets
                .layers()
                .filter(|layer| self.targets.has_views() || asked.contains(layer))
                .collect();
            let everything = rect == grid.area && layers.len() == self.targets.layers().count();
            if self.pending.job_count() > 0 || !everything {
                self.flush();
            }
            for &(slot, value) in &clear.attachments {
                if everything {
                    self.targets.clear_first(slot, value);
                } else if !rect.is_empty() {
                    // SAFETY: no job is running.
                    layers.iter().for_each(|&layer| unsafe { self.targets.clear(slot, rect, layer, value) });
                }
            }
        }
    }

    fn with_worker(&self, worker: usize, work: impl FnOnce(&mut Worker)) {
        work(self.workers[worker].lock().get_or_insert_default());
    }

    fn render(&mut self, is_last: bool) {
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
