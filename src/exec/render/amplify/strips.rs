//! Runs a geometry shader, and cuts the strips that it emits into primitives.

use super::Output;
use crate::exec::render::pending::Draw;
use crate::exec::with_scratch;
use crate::pipeline::program::amplify::{GeometryProgram, Primitives};
use crate::raster::PrimitiveKind;
use crate::resource::{MAX_STREAMS, PipelineCounters, Statistic};

#[derive(Default)]
pub struct StripWorker {
    emitted: Vec<u32>,
    records: Vec<u32>,
    streams: [Stream; MAX_STREAMS],
}

#[derive(Default)]
struct Stream {
    indices: Vec<u32>,
    /// The vertices so far of the open strip, and the last two of them.
    length: u32,
    recent: [u32; 2],
}

impl StripWorker {
    /// # Safety
    ///
    /// `input` must name records of the stage before `program`, and what `draw` is bound to must be alive.
    pub unsafe fn run(
        &mut self,
        draw: Draw,
        program: &GeometryProgram,
        input: Primitives,
        counters: &mut PipelineCounters,
        sink: &mut impl FnMut(Output, &mut PipelineCounters),
    ) {
        let Self { emitted, records, streams } = self;
        for portion in input.chunks(program.batch_size()) {
            records.clear();
            streams.iter_mut().for_each(|stream| stream.indices.clear());
            // SAFETY: the caller vouches for `input` and the bindings, and scratch is aligned to a page.
            let vertices = with_scratch(program.kernel.frame_bytes(), |frame| unsafe {
                program.run(frame, &draw.bindings, portion, emitted)
            });
            for (number, vertex) in (0..).zip(vertices) {
                let stream = &mut streams[vertex.stream()];
                if !vertex.continues_strip() {
                    stream.length = 0;
                }
                stream.push(number, program.kind, draw.state.assembly.provoking_last);
                records.extend_from_slice(vertex.0);
            }
            let streams = streams.each_ref().map(|stream| stream.indices.as_slice());
            let primitives =
                streams.iter().map(|indices| indices.len()).sum::<usize>() / program.kind.vertex_count();
            counters[Statistic::GeometryInvocations] += (portion.count() * program.invocations) as u64;
            counters[Statistic::GeometryPrimitives] += primitives as u64;
            sink(Output { records, streams }, counters);
        }
    }
}

impl Stream {
    fn push(&mut self, vertex: u32, kind: PrimitiveKind, provoking_last: bool) {
        let [first, second] = self.recent;
        match (kind, self.length) {
            (PrimitiveKind::Point, _) => self.indices.push(vertex),
            (PrimitiveKind::Line, 1..) => self.indices.extend([second, vertex]),
            (PrimitiveKind::Triangle, 2..) => self.indices.extend(match (self.length % 2, provoking_last) {
                (0, _) => [first, second, vertex],
                (_, false) => [first, vertex, second],
                (_, true) => [second, first, vertex],
            }),
            _ => {}
        }
        self.length += 1;
        self.recent = [second, vertex];
    }
}
