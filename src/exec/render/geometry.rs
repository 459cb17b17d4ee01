//! One geometry job: from indices to binned primitives.

use std::sync::atomic::Ordering;

use super::pending::{PendingDraw, Segment};
use crate::exec::with_scratch;
use crate::pipeline::program::vertex::VertexBuiltIns;
use crate::raster::{Batch, PrimitiveSource, TileGrid, VertexList};
use crate::resource::{PipelineCounters, Statistic};

/// What one thread keeps between geometry jobs.
#[derive(Default)]
pub struct GeometryWorker {
    /// For each primitive, the places of its vertices in `list`.
    indices: Vec<u32>,
    list: VertexList,
    pub counters: PipelineCounters,
}

impl GeometryWorker {
    pub fn run(
        &mut self,
        draws: &[PendingDraw],
        segments: &[(u32, Segment)],
        grid: &TileGrid,
        batch: &mut Batch,
    ) {
        batch.clear();
        for (number, segment) in segments {
            let draw = &draws[*number as usize];
            self.assemble(draw, segment);
            let mut pixels = 0;
            for instance in segment.instances.clone() {
                let first_word = batch.vertices.len();
                self.shade(draw, segment, instance, &mut batch.vertices);
                if draw.state.discards {
                    batch.vertices.truncate(first_word);
                    continue;
                }
                self.counters[Statistic::ClippingInvocations] += segment.primitives.len() as u64;
                self.counters[Statistic::ClippingPrimitives] += segment.primitives.len() as u64;
                pixels += batch.add(&PrimitiveSource {
                    state: &draw.state.raster,
                    grid,
                    draw: *number,
                    kind: draw.state.assembly.kind(),
                    first_word,
                    indices: &self.indices,
                    first_id: segment.run.first_id + segment.primitives.start,
                    id_step: 1,
                    view: segment.view,
                });
            }
            draw.pixels.fetch_add(pixels, Ordering::Relaxed);
        }
        batch.finish();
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

    fn shade(&mut self, draw: &PendingDraw, segment: &Segment, instance: u32, records: &mut Vec<u32>) {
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
            unsafe {
                program.run(
                    frame,
                    (&draw.bindings, &draw.streams),
                    built_ins,
                    &mut self.list.vertices,
                    records,
                )
            }
        });
        self.counters[Statistic::VertexInvocations] += self.list.vertices.len() as u64;
        self.counters.streams[0].generated += segment.primitives.len() as u64;
    }
}
