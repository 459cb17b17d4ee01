//! One geometry job: from indices to binned primitives.

use super::amplify::Amplifier;
use super::capture::Captured;
use super::outlet::Outlet;
use super::pending::{PendingDraw, Segment};
use crate::exec::with_scratch;
use crate::pipeline::program::amplify::Primitives;
use crate::pipeline::program::vertex::VertexBuiltIns;
use crate::raster::{Batch, TileGrid, VertexList};
use crate::resource::{PipelineCounters, Statistic};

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
        draws: &[PendingDraw],
        segments: &[(u32, Segment)],
        grid: &TileGrid,
        batch: &mut Batch,
        mut captured: Option<&mut Vec<Captured>>,
    ) {
        batch.clear();
        for &(number, ref segment) in segments {
            let draw = &draws[number as usize];
            self.assemble(draw, segment);
            let captured = captured.as_deref_mut();
            let mut outlet = Outlet { draw, number, view: segment.view, grid, batch, captured };
            for instance in segment.instances.clone() {
                self.run_instance(segment, instance, &mut outlet);
            }
        }
        batch.finish();
    }

    fn run_instance(&mut self, segment: &Segment, instance: u32, outlet: &mut Outlet) {
        let draw = outlet.draw;
        let first_id = segment.run.first_id + segment.primitives.start;
        let Self { indices, list, records, amplifier, counters } = self;
        counters[Statistic::VertexInvocations] += list.vertices.len() as u64;
        if draw.state.amplification.is_none() {
            let first_word = outlet.batch.vertices.len();
            shade(draw, segment, instance, &mut list.vertices, &mut outlet.batch.vertices);
            return outlet.take(first_word, &[indices], first_id, counters);
        }
        records.clear();
        shade(draw, segment, instance, &mut list.vertices, records);
        let size = draw.state.assembly.vertices_per_primitive();
        let primitives = Primitives { records, indices, size, first_id, view: segment.view.unwrap_or(0) };
        // SAFETY: `assemble` made the indices of these records, and the command buffer keeps the bindings alive.
        unsafe {
            amplifier.run(draw, primitives, counters, |output, counters| outlet.copy(output, counters))
        };
    }

    /// Finds the vertices that the segment's primitives use, which are the same for every instance.
    fn assemble(&mut self, draw: &PendingDraw, Segment { run, primitives, .. }: &Segment) {
        self.indices.clear();
        draw.state.assembly.assemble(run.first, run.primitives, primitives.clone(), &mut self.indices);
        if let Some(buffer) = draw.indices() {
            buffer.look_up(&mut self.indices);
        }
        self.list.collect(&mut self.indices, draw.state.programs.vertex_stage.shader.info.writes_memory);
        self.list
            .vertices
            .iter_mut()
            .for_each(|vertex| *vertex = vertex.wrapping_add_signed(draw.call.vertex_offset));
    }
}

fn shade(
    draw: &PendingDraw,
    segment: &Segment,
    instance: u32,
    vertices: &mut Vec<u32>,
    records: &mut Vec<u32>,
) {
    let call = &draw.call;
    let built_ins = VertexBuiltIns {
        base_vertex: if call.indexed { call.vertex_offset as u32 } else { call.first },
        base_instance: call.first_instance,
        instance,
        draw_index: call.draw_index,
        view: segment.view.unwrap_or(0),
    };
    let program = draw.state.programs.vertex();
    with_scratch(program.frame_bytes(), |frame| {
        // SAFETY: the command buffer keeps what the draw is bound to alive, and scratch is aligned to a page.
        unsafe { program.run(frame, (&draw.bindings, &draw.streams), built_ins, vertices, records) }
    });
}
