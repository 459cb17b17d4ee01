//! Where a segment's primitives go after their last shader: to queries, transform feedback and the bins.

use super::amplify::Output;
use super::capture::Captured;
use super::pending::Draw;
use crate::config::heap;
use crate::raster::{Batch, Binned, PrimitiveSource, TileGrid};
use crate::resource::{PipelineCounters, Statistic};

pub struct Outlet<'a> {
    pub draw: Draw<'a>,
    pub view: Option<u32>,
    pub grid: &'a TileGrid,
    pub batch: &'a mut Batch,
    /// While transform feedback is active.
    pub captured: Option<&'a mut Vec<Captured>>,
    pub binned: Binned,
}

impl Outlet<'_> {
    /// Takes primitives whose records lie elsewhere.
    pub fn copy(&mut self, output: Output, counters: &mut PipelineCounters) {
        // Amplification knows no bound, and a vector that grows takes twice its size.
        heap::require(2 * (self.batch.capacity_bytes() + size_of_val(output.records)));
        let first_word = self.batch.vertices.len();
        self.batch.vertices.extend_from_slice(output.records);
        self.take(first_word, &output.streams, (0, usize::MAX), counters);
    }

    /// Takes primitives whose records end the batch's vertices. `streams` has the indices of each vertex stream.
    pub fn take(
        &mut self,
        first_word: usize,
        streams: &[&[u32]],
        (first_id, instance_size): (u32, usize),
        counters: &mut PipelineCounters,
    ) {
        let state = self.draw.state;
        let count = |indices: &[u32]| (indices.len() / state.kind.vertex_count()) as u64;
        for (stream, indices) in streams.iter().enumerate().filter(|(_, indices)| !indices.is_empty()) {
            counters.streams[stream].generated += count(indices);
            if let Some(captured) = &mut self.captured {
                let records = &self.batch.vertices[first_word..];
                captured.push(Captured::new(self.draw, stream, records, indices));
            }
        }

        let Some(indices) = state.rasterized_stream.and_then(|stream| streams.get(stream)) else {
            return self.batch.vertices.truncate(first_word);
        };
        counters[Statistic::ClippingInvocations] += count(indices);
        counters[Statistic::ClippingPrimitives] += count(indices);
        self.binned += self.batch.add(&PrimitiveSource {
            state: &state.raster,
            grid: self.grid,
            draw: self.draw.number,
            kind: state.kind,
            first_word,
            indices,
            instance_size,
            first_id,
            joins_lines: state.joins_lines,
            view: self.view,
        });
    }
}
