//! Runs the tessellation and geometry stages inside a geometry job. They work in bounded portions, and hand each
//! on as soon as it is ready.

mod strips;
mod tessellation;

use self::strips::StripWorker;
use self::tessellation::TessellationWorker;
use super::pending::Draw;
use crate::pipeline::program::amplify::{AmplifyingPrograms, Primitives};
use crate::resource::{MAX_STREAMS, PipelineCounters};

/// Primitives that have left the last stage before the rasterizer.
pub struct Output<'a> {
    pub records: &'a [u32],
    /// For each vertex stream, the numbers of each primitive's vertex records.
    pub streams: [&'a [u32]; MAX_STREAMS],
}

impl<'a> Output<'a> {
    pub fn single_stream(records: &'a [u32], indices: &'a [u32]) -> Self {
        Self { records, streams: std::array::from_fn(|stream| if stream == 0 { indices } else { &[] }) }
    }
}

#[derive(Default)]
pub struct Amplifier {
    tessellation: TessellationWorker,
    strips: StripWorker,
}

impl Amplifier {
    /// # Safety
    ///
    /// `input` must name records that `draw`'s vertex program made, and what `draw` is bound to must be alive.
    pub unsafe fn run(
        &mut self,
        draw: Draw,
        input: Primitives,
        counters: &mut PipelineCounters,
        mut sink: impl FnMut(Output, &mut PipelineCounters),
    ) {
        let AmplifyingPrograms { tessellation, geometry } = draw.state.programs.amplifying();
        let mut last_stage = |primitives: Primitives, counters: &mut PipelineCounters| match geometry {
            // SAFETY: the records are those of the stage that the program was made to follow.
            Some(program) => unsafe { self.strips.run(draw, program, primitives, counters, &mut sink) },
            None => sink(Output::single_stream(primitives.records, primitives.indices), counters),
        };
        match tessellation {
            // SAFETY: the caller vouches for `input`.
            Some(programs) => unsafe { self.tessellation.run(draw, programs, input, counters, last_stage) },
            None => last_stage(input, counters),
        }
    }
}
