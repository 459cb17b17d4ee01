//! Runs rendering instances. Draws wait until a flush.

mod allowance;
mod amplify;
mod capture;
mod cells;
mod flush;
mod geometry;
mod mesh;
mod outlet;
mod pending;
mod programs;
mod rates;
mod shading;
mod shares;
mod snapshot;
mod targets;
mod tiles;

use std::mem;
use std::sync::Arc;

use self::capture::Capture;
use self::flush::{TileTasks, Worker};
use self::pending::{Input, Pending, PendingDraw, segments};
use self::programs::RecentPrograms;
use self::shading::Ticket;
use self::snapshot::DrawState;
use self::targets::Targets;
use super::Workers;
use super::bound::BoundGraphics;
use super::workers::Started;
use crate::command::{ClearAttachments, Counters, DrawCall, Rendering};
use crate::pipeline::program::vertex::VertexStream;
use crate::pipeline::state::StateMask;
use crate::raster::Batch;
use crate::resource::{Bindings, PipelineCounters, Statistic};
use crate::shader::StageKind;

/// The most memory that batches keep for the next rendering instance.
const KEPT_BYTES: usize = 10 << 20;

pub struct Renderer<'a> {
    pool: &'a Workers,
    workers: Arc<[Worker]>,
    targets: Targets,
    recent: RecentPrograms,
    state: Option<Arc<DrawState>>,
    pending: Pending,
    /// The tiles of the draws before those.
    drawing: Option<Started<TileTasks>>,
    /// Whether the next geometry may be shaded before those tiles are finished.
    overlaps_tiles: bool,
    /// Empty, and kept for its memory.
    spare: Pending,
    batches: Vec<Batch>,
    /// While transform feedback is active.
    capture: Option<Capture>,
    counters: PipelineCounters,
    is_counted: bool,
}

impl<'a> Renderer<'a> {
    pub fn new(pool: &'a Workers) -> Self {
        Self {
            workers: (0..pool.count()).map(|_| Worker::default()).collect(),
            pool,
            targets: Targets::default(),
            recent: RecentPrograms::default(),
            state: None,
            pending: Pending::default(),
            drawing: None,
            overlaps_tiles: false,
            spare: Pending::default(),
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
        self.start_flush(true);
        self.finish_tiles();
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
        self.start_flush(false);
        self.finish_tiles();
    }

    /// Stops whatever tiles are being drawn.
    pub fn abandon(&mut self) {
        self.drawing = None;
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
        if let Some(state) = self.take_state(bound, StageKind::Vertex) {
            self.defer(&state, bound, bindings, call);
            self.state = Some(state);
        }
    }

    /// The state of a draw whose vertices come from the stage `source`. The caller puts it back for the next.
    #[inline]
    fn take_state(&mut self, bound: &mut BoundGraphics, source: StageKind) -> Option<Arc<DrawState>> {
        let changed = mem::take(&mut bound.changed) != StateMask::default();
        let changed = mem::take(&mut bound.stages_changed) || changed;
        let kept = self.state.take().filter(|state| !changed && state.source == source);
        kept.or_else(|| {
            DrawState::new(bound, &self.targets, &mut self.recent, self.is_counted, source).map(Arc::new)
        })
    }

    fn defer(&mut self, state: &Arc<DrawState>, bound: &BoundGraphics, bindings: &Bindings, call: &DrawCall) {
        let stream = |binding: usize| {
            let buffer = bound.vertex_buffers[binding];
            VertexStream::new(buffer.address, buffer.size, bound.state.vertex_strides[binding])
        };
        let input =
            Input { call: *call, index_buffer: bound.index_buffer, index_bytes: bound.index_size as usize };
        let (runs, instances) = (input.runs(state, bound.restart_index), u64::from(call.instance_count));
        let is_empty = runs.iter().all(|run| run.primitives == 0);
        let mut is_pending = false;
        for view in self.targets.views() {
            for run in &runs {
                self.counters[Statistic::InputVertices] += u64::from(run.vertices) * instances;
                self.counters[Statistic::InputPrimitives] += u64::from(run.primitives) * instances;
            }
            for segment in segments(&runs, if is_empty { 0 } else { call.instance_count }, view, state) {
                if self.pending.is_full(self.pool.count()) {
                    self.start_flush(false);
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
}
