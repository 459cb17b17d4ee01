//! One geometry job: from indices to binned primitives.

use super::amplify::Amplifier;
use super::capture::Captured;
use super::outlet::Outlet;
use super::pending::{Draw, Part, Pending, Segment};
use super::shading::Demand;
use crate::config::heap;
use crate::exec::with_scratch;
use crate::pipeline::program::amplify::Primitives;
use crate::pipeline::program::vertex::VertexBuiltIns;
use crate::raster::{Batch, Binned, TileGrid, VertexList};
use crate::resource::{PipelineCounters, Statistic};
use crate::simd::prefetch_whole;

/// What a job leaves beside its batch. It too has cache lines of its own.
#[repr(align(128))]
pub struct JobOutput {
    pub demand: Demand,
    /// While transform feedback is active.
    pub captured: Option<Vec<Captured>>,
}

impl JobOutput {
    pub fn new(job: usize, captures: bool) -> Self {
        Self { demand: Demand::new(job), captured: captures.then(Vec::new) }
    }
}

/// What one thread keeps between geometry jobs.
#[derive(Default)]
pub struct GeometryWorker {
    /// For each primitive, the places of its vertices in `list`.
    indices: Vec<u32>,
    list: VertexList,
    /// Shaded vertices on their way to a tessellation or geometry shader.
    records: Vec<u32>,
    amplifier: Amplifier,
    pub counters: PipelineCounters,
}

impl GeometryWorker {
    pub fn run(
        &mut self,
        pending: &Pending,
        job: usize,
        grid: &TileGrid,
        batch: &mut Batch,
        output: &mut JobOutput,
    ) {
        heap::require(batch.capacity_bytes());
        batch.clear();
        let parts = pending.job(job);
        for (at, &(number, ref part)) in parts.iter().enumerate() {
            // The queue's thread wrote it, perhaps on another core.
            if let Some(&(later, _)) = parts.get(at + 1).filter(|(later, _)| *later != number) {
                prefetch_whole(&*pending.draw(later));
            }
            let (draw, captured) = (pending.draw(number), output.captured.as_mut());
            let mut outlet =
                Outlet { draw, view: part.view(), grid, batch, captured, binned: Binned::default() };
            match part {
                Part::Primitives(segment) => self.run_segment(segment, &mut outlet),
                Part::Meshes(segment) => {
                    segment.run(pending, &mut outlet, &mut self.indices, &mut self.counters)
                }
            }
            output.demand.add(draw, outlet.binned);
        }
        batch.finish();
    }

    fn run_segment(&mut self, segment: &Segment, outlet: &mut Outlet) {
        self.assemble(outlet.draw, segment);
        self.counters[Statistic::VertexInvocations] +=
            (self.list.vertices.len() * segment.instances.len()) as u64;
        if outlet.draw.state.amplification.is_none() {
            self.run_instances(segment, outlet);
        } else {
            segment.instances.clone().for_each(|instance| self.amplify(segment, instance, outlet));
        }
    }

    /// Sets up all the instances' primitives together, as one may have too few to fill the lanes.
    fn run_instances(&mut self, segment: &Segment, outlet: &mut Outlet) {
        let Self { indices, list, counters, .. } = self;
        let (first_word, size) = (outlet.batch.vertices.len(), indices.len());
        for instance in segment.instances.clone() {
            shade(outlet.draw, segment, instance, &mut list.vertices, &mut outlet.batch.vertices);
        }
        for at in 0..size * (segment.instances.len() - 1) {
            indices.push(indices[at] + list.vertices.len() as u32);
        }
        outlet.take(first_word, &[indices], (segment.first_id(), segment.primitives.len()), counters);
    }

    fn amplify(&mut self, segment: &Segment, instance: u32, outlet: &mut Outlet) {
        let (draw, first_id) = (outlet.draw, segment.first_id());
        let Self { indices, list, records, amplifier, counters } = self;
        records.clear();
        shade(draw, segment, instance, &mut list.vertices, records);
        let size = draw.state.assembly.vertices_per_primitive();
        let primitives = Primitives { records, indices, size, first_id, view: segment.view.unwrap_or(0) };
        debug_assert!(indices.len().is_multiple_of(size));
        debug_assert!(indices.iter().all(|&index| (index as usize) < list.vertices.len()));
        // SAFETY: `assemble` made the indices of these records, and the command buffer keeps the bindings alive.
        unsafe {
            amplifier.run(draw, primitives, counters, |output, counters| outlet.copy(output, counters))
        };
    }

    /// Finds the vertices that the segment's primitives use, which are the same for every instance.
    fn assemble(&mut self, draw: Draw, Segment { run, primitives, .. }: &Segment) {
        self.indices.clear();
        draw.state.assembly.assemble(run.first, run.primitives, primitives.clone(), &mut self.indices);
        if let Some(buffer) = draw.input.indices() {
            buffer.look_up(&mut self.indices);
        }
        self.list.collect(&mut self.indices, draw.state.programs.vertex_stage.info.writes_memory);
        self.list
            .vertices
            .iter_mut()
            .for_each(|vertex| *vertex = vertex.wrapping_add_signed(draw.input.call.vertex_offset));
    }
}

fn shade(draw: Draw, segment: &Segment, instance: u32, vertices: &mut Vec<u32>, records: &mut Vec<u32>) {
    let call = &draw.input.call;
    let built_ins = VertexBuiltIns {
        base_vertex: call.vertex_offset as u32,
        base_instance: call.first_instance,
        instance,
        draw_index: call.draw_index,
        view: segment.view.unwrap_or(0),
    };
    let program = draw.state.programs.vertex();
    with_scratch(program.kernel.frame_bytes(), |frame| {
        // SAFETY: the command buffer keeps what the draw is bound to alive, and scratch is aligned to a page.
        unsafe { program.run(frame, (&draw.bindings, &draw.streams), built_ins, vertices, records) }
    });
}
