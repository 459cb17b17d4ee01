//! From patches to tessellated primitives.

use crate::exec::render::pending::Draw;
use crate::exec::with_scratch;
use crate::pipeline::program::amplify::{Primitives, TessellationPrograms};
use crate::raster::tessellator::{Levels, Mesh, Mode, tessellate};
use crate::resource::{PipelineCounters, Statistic};

/// Primitives are handed on once they have this many indices.
const PORTION: usize = 4096;

#[derive(Default)]
pub struct TessellationWorker {
    patches: Vec<u32>,
    mesh: Mesh,
    /// What `mesh` was made from. Neighbouring patches often have the same levels.
    meshed: Option<(Mode, Levels)>,
    records: Vec<u32>,
    indices: Vec<u32>,
}

impl TessellationWorker {
    /// # Safety
    ///
    /// As for [`super::Amplifier::run`].
    pub unsafe fn run(
        &mut self,
        draw: Draw,
        programs: &TessellationPrograms,
        input: Primitives,
        counters: &mut PipelineCounters,
        mut next_stage: impl FnMut(Primitives, &mut PipelineCounters),
    ) {
        let TessellationPrograms { control, mode, evaluation } = programs;
        let mode = Mode { clockwise: mode.clockwise != draw.state.upper_left_domain, ..*mode };
        let Self { patches, mesh, meshed, records, indices } = self;
        // SAFETY: the caller vouches for `input` and the bindings, and scratch is aligned to a page.
        let patches = with_scratch(control.kernel.frame_bytes(), |frame| unsafe {
            control.run(frame, &draw.bindings, input, patches)
        });
        counters[Statistic::ControlPatches] += input.count() as u64;

        for (number, patch) in (1..).zip(patches) {
            let levels = patch.levels();
            if meshed.replace((mode, levels)) != Some((mode, levels)) {
                tessellate(mode, &levels, mesh);
            }
            let first = (records.len() / evaluation.record_words) as u32;
            indices.extend(mesh.indices.iter().map(|index| first + index));
            // SAFETY: as above, and the patch comes from this program's partner.
            with_scratch(evaluation.kernel.frame_bytes(), |frame| unsafe {
                evaluation.run(frame, &draw.bindings, patch, &mut mesh.coordinates, records)
            });
            counters[Statistic::EvaluationInvocations] += mesh.coordinates.len() as u64;

            if indices.len() >= PORTION || (number == input.count() && !indices.is_empty()) {
                next_stage(
                    Primitives { records, indices, size: mode.kind().vertex_count(), ..input },
                    counters,
                );
                records.clear();
                indices.clear();
            }
        }
    }
}
