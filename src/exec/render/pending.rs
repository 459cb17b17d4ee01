//! The draws that wait for the next flush, cut into geometry jobs of about equal size.

use std::ops::{Deref, Range};
use std::sync::Arc;

use smallvec::SmallVec;

use super::mesh::MeshSegment;
use super::shading::Ticket;
use super::snapshot::DrawState;
use crate::command::{DrawCall, Span};
use crate::config::heap;
use crate::pipeline::program::vertex::VertexStream;
use crate::raster::IndexBuffer;
use crate::resource::Bindings;

/// The primitives in one job: enough to share most vertices, few enough to stay in the cache.
const JOB_WEIGHT: u32 = 2048;
/// What starting on a segment or an instance costs, in primitives.
const START_WEIGHT: u32 = 8;
/// Pending work is flushed at this many jobs, or more if there are threads to take them, so that vertices and bins
/// are still in the cache when their tiles are drawn.
const FLUSHED_JOBS: usize = 16;
const JOBS_PER_THREAD: usize = 4;
/// It is also flushed before its vertex records could pass this size.
pub const MAX_VERTEX_BYTES: u64 = 96 << 20;

/// The stipple pattern starts again after this many lines of one strip, which bounds the memory of its job.
const STIPPLED_PRIMITIVES: u32 = 1 << 20;

/// What a draw reads its vertices' numbers from.
#[derive(Clone, Copy, Default)]
pub struct Input {
    pub call: DrawCall,
    pub index_buffer: Span,
    pub index_bytes: usize,
}

/// What a draw does not share with its neighbours.
pub struct PendingDraw {
    pub bindings: Bindings,
    pub streams: SmallVec<[VertexStream; 2]>,
    pub input: Input,
    pub ticket: Ticket,
}

impl PendingDraw {
    pub fn without_input(bindings: &Bindings, draw_index: u32) -> Self {
        let input = Input { call: DrawCall { draw_index, ..DrawCall::default() }, ..Input::default() };
        Self { bindings: *bindings, streams: SmallVec::new(), input, ticket: Ticket::default() }
    }
}

/// A pending draw and its state.
#[derive(Clone, Copy)]
pub struct Draw<'a> {
    pub number: u32,
    pub state: &'a DrawState,
    own: &'a PendingDraw,
}

impl Deref for Draw<'_> {
    type Target = PendingDraw;

    fn deref(&self) -> &PendingDraw {
        self.own
    }
}

impl Input {
    pub fn indices(&self) -> Option<IndexBuffer<'_>> {
        let Span { address, size } = self.index_buffer;
        let bytes = match size {
            0 => &[][..],
            // SAFETY: the command buffer keeps the index buffer alive until the submission ends.
            _ => unsafe { std::slice::from_raw_parts(address as *const u8, size as usize) },
        };
        self.call.indexed.then_some(IndexBuffer { bytes, index_bytes: self.index_bytes })
    }

    /// The stretches of vertices between restarts. Only the first may be too short for a primitive.
    pub fn runs(&self, state: &DrawState, restart_index: u32) -> SmallVec<[Run; 1]> {
        let DrawCall { mut first, count, .. } = self.call;
        let restarts = self.indices().filter(|_| state.restarts);
        // Indices past the end of their buffer read zero, so they may all be restarts.
        let limit = restarts.filter(|_| restart_index == 0).map_or(u32::MAX, |indices| indices.count());
        let end = first.saturating_add(count).min(limit);
        let (mut runs, mut first_id) = (SmallVec::<[Run; 1]>::new(), 0);
        while first < end {
            let stop =
                restarts.and_then(|indices| indices.find_restart(first..end, restart_index)).unwrap_or(end);
            let primitives = state.assembly.primitive_count(stop - first);
            match runs.last_mut() {
                Some(last) if primitives == 0 => last.vertices += stop - first,
                _ => runs.push(Run { first, vertices: stop - first, primitives, first_id }),
            }
            (first, first_id) = (stop.saturating_add(1), first_id + primitives);
        }
        runs
    }
}

#[derive(Clone, Copy)]
pub struct Run {
    /// A place in the index buffer, or among the vertices of a draw that has none.
    pub first: u32,
    pub vertices: u32,
    pub primitives: u32,
    pub first_id: u32,
}

/// Some primitives of one run, for some instances.
pub struct Segment {
    pub run: Run,
    pub primitives: Range<u32>,
    pub instances: Range<u32>,
    pub view: Option<u32>,
}

impl Segment {
    pub fn first_id(&self) -> u32 {
        self.run.first_id + self.primitives.start
    }
}

/// Cuts one view of a draw into segments no heavier than a job, in the order of the API.
pub fn segments<'a>(
    runs: &'a [Run],
    instance_count: u32,
    view: Option<u32>,
    state: &DrawState,
) -> impl Iterator<Item = Segment> + use<'a> {
    let job_primitives = (JOB_WEIGHT / state.amplification.unwrap_or(1)).max(1);
    let instances_at_once = match runs {
        [run] => (job_primitives / run.primitives.saturating_add(START_WEIGHT)).max(1),
        _ => 1,
    };
    let chunks = |count: u32, size: u32| {
        (0..count).step_by(size as usize).map(move |first| first..count.min(first.saturating_add(size)))
    };
    // The stipple counter runs on along a strip.
    let whole_runs = state.programs.keys.fragment.stipple && state.amplification.is_none();
    let primitives_at_once = if whole_runs { STIPPLED_PRIMITIVES } else { job_primitives };
    chunks(instance_count, instances_at_once).flat_map(move |instances| {
        runs.iter().flat_map(move |&run| {
            let instances = instances.clone();
            chunks(run.primitives, primitives_at_once).map(move |primitives| Segment {
                run,
                primitives,
                instances: instances.clone(),
                view,
            })
        })
    })
}

/// How many mesh workgroups fill a job, if each weighs as much as this many primitives.
pub fn workgroups_per_job(primitives: u32) -> u32 {
    JOB_WEIGHT.div_ceil(primitives + START_WEIGHT)
}

/// A part of a draw.
pub enum Part {
    Primitives(Segment),
    Meshes(MeshSegment),
}

impl Part {
    pub fn view(&self) -> Option<u32> {
        match self {
            Self::Primitives(Segment { view, .. }) | Self::Meshes(MeshSegment { view, .. }) => *view,
        }
    }
}

#[derive(Default)]
pub struct Pending {
    states: Vec<Arc<DrawState>>,
    draws: Vec<PendingDraw>,
    /// Each draw's place in `states`. A count of references for each would slow the one thread that walks the commands.
    state_numbers: Vec<u32>,
    /// With the number of their draw.
    parts: Vec<(u32, Part)>,
    /// The first part of each job.
    job_starts: Vec<usize>,
    last_job_weight: u32,
    vertex_bytes: u64,
    /// What task shaders have passed to the mesh segments.
    payloads: Vec<u8>,
}

impl Pending {
    #[inline]
    pub fn push_draw(&mut self, state: &Arc<DrawState>, draw: PendingDraw) {
        if !self.states.last().is_some_and(|last| Arc::ptr_eq(last, state)) {
            self.states.push(state.clone());
        }
        self.state_numbers.push(self.states.len() as u32 - 1);
        self.draws.push(draw);
    }

    pub fn draw(&self, number: u32) -> Draw<'_> {
        let state = &self.states[self.state_numbers[number as usize] as usize];
        Draw { number, state, own: &self.draws[number as usize] }
    }

    /// Adds a segment of the last draw, which has this `state`.
    pub fn push(&mut self, segment: Segment, state: &DrawState) {
        let amplification = state.amplification.unwrap_or(1);
        let primitives = segment.primitives.len() as u64 * u64::from(amplification);
        let weight = (primitives + u64::from(START_WEIGHT)) * segment.instances.len() as u64;
        self.push_part(Part::Primitives(segment), weight, state);
    }

    /// As [`Self::push`], for workgroups that each weigh as much as this many primitives.
    pub fn push_meshes(&mut self, segment: MeshSegment, primitives: u32, state: &DrawState) {
        /// About what a primitive's own vertices take.
        const PRIMITIVE_BYTES: usize = 64;
        let weight = segment.workgroups.len() * (primitives + START_WEIGHT) as usize
            + segment.payload.len() / PRIMITIVE_BYTES;
        self.push_part(Part::Meshes(segment), weight as u64, state);
    }

    #[inline]
    fn push_part(&mut self, part: Part, weight: u64, state: &DrawState) {
        if self.job_starts.is_empty() || self.last_job_weight >= JOB_WEIGHT {
            self.job_starts.push(self.parts.len());
            self.last_job_weight = 0;
        }
        self.last_job_weight += weight.min(JOB_WEIGHT.into()) as u32;
        self.vertex_bytes += weight * 3 * 4 * state.raster.vertices.words() as u64;
        self.parts.push((self.draws.len() as u32 - 1, part));
    }

    /// Gives the place where [`Self::kept`] finds the payload.
    pub fn keep(&mut self, payload: &[u8]) -> Range<u32> {
        heap::require(2 * self.payloads.len());
        let start = self.payloads.len() as u32;
        self.payloads.extend_from_slice(payload);
        start..self.payloads.len() as u32
    }

    pub fn kept(&self, place: Range<u32>) -> &[u8] {
        &self.payloads[place.start as usize..place.end as usize]
    }

    pub fn is_full(&self, threads: usize) -> bool {
        let has_enough = self.job_count() >= FLUSHED_JOBS.max(JOBS_PER_THREAD * threads)
            || self.vertex_bytes >= MAX_VERTEX_BYTES;
        has_enough && self.last_job_weight >= JOB_WEIGHT
    }

    pub fn job_count(&self) -> usize {
        self.job_starts.len()
    }

    pub fn job(&self, index: usize) -> &[(u32, Part)] {
        &self.parts
            [self.job_starts[index]..self.job_starts.get(index + 1).copied().unwrap_or(self.parts.len())]
    }

    pub fn clear(&mut self) {
        self.states.clear();
        self.draws.clear();
        self.state_numbers.clear();
        self.parts.clear();
        self.job_starts.clear();
        self.payloads.clear();
        self.vertex_bytes = 0;
    }
}
