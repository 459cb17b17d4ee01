//! The mesh workgroups of a geometry job: from the shader to binned primitives.

use std::ops::Range;

use ash::vk;

use super::grid::Grid;
use crate::config::heap;
use crate::exec::render::outlet::Outlet;
use crate::exec::render::pending::Pending;
use crate::exec::render::snapshot::DrawState;
use crate::exec::with_scratch;
use crate::pipeline::program::mesh::Primitives;
use crate::resource::{PipelineCounters, Statistic};
use crate::shader::interface::{Input, Interpolation, slot};

/// Primitives are binned as soon as they have this many corners: enough to fill the lanes, and still in the L1 cache.
const BINNED_CORNERS: usize = 3 * 64;

/// Consecutive workgroups of one grid.
pub struct MeshSegment {
    pub(super) grid: Grid,
    pub workgroups: Range<u32>,
    /// Where the pending draws keep the task's payload.
    pub payload: Range<u32>,
    pub view: Option<u32>,
}

impl MeshSegment {
    /// `indices` is only lent for its memory.
    pub fn run(
        &self,
        pending: &Pending,
        outlet: &mut Outlet,
        indices: &mut Vec<u32>,
        counters: &mut PipelineCounters,
    ) {
        let (draw, payload) = (outlet.draw, pending.kept(self.payload.clone()));
        let (program, carriers) = (draw.state.programs.mesh(), carriers(draw.state));
        counters[Statistic::MeshInvocations] += (self.workgroups.len() * program.kernel.invocations) as u64;
        let mut workgroups = self
            .grid
            .workgroups(self.workgroups.clone(), draw.input.call.draw_index, self.view.unwrap_or(0))
            .peekable();
        with_scratch(program.kernel.scratch_bytes(), |scratch| {
            let (given, missing) = program.kernel.payload(scratch).split_at_mut(payload.len());
            given.copy_from_slice(payload);
            missing.fill(0);
            while workgroups.peek().is_some() {
                heap::require(outlet.batch.capacity_bytes());
                indices.clear();
                let first_word = outlet.batch.vertices.len();
                let mut primitives = Primitives {
                    records: &mut outlet.batch.vertices,
                    first_word,
                    indices,
                    carriers: carriers.clone(),
                };
                while let Some(workgroup) = workgroups.next_if(|_| primitives.indices.len() < BINNED_CORNERS)
                {
                    // SAFETY: the command buffer keeps what the draw is bound to alive, and scratch is aligned to a page.
                    unsafe { program.run(scratch, &draw.bindings, workgroup, &mut primitives) };
                }
                let binned_before = outlet.binned.primitives;
                outlet.take(first_word, &[indices], (0, usize::MAX), counters);
                // "Mesh Shader Queries" counts only what reaches the fragment stage.
                let binned = outlet.binned.primitives - binned_before;
                counters.mesh_primitives += match draw.state.raster.polygon_mode {
                    vk::PolygonMode::FILL => binned,
                    _ => outlet.batch.distinct_among_last(binned),
                };
            }
        });
    }
}

/// The provoking vertex is enough, unless all are projected to the viewport that they name, or the fragment shader
/// interpolates what belongs to the primitive. HLSL has no way to mark such an input.
fn carriers(state: &DrawState) -> Range<usize> {
    let (programs, corners) = (&state.programs, state.kind.vertex_count());
    let per_primitive = programs.vertex_stage.info.mesh.per_primitive;
    let reads_all =
        |input: &Input| input.interpolation != Interpolation::Flat && per_primitive.contains(input.slot);
    let needs_all = state.raster.vertices.word(slot::VIEWPORT_INDEX).is_some()
        || programs.stages.fragment.as_ref().is_some_and(|stage| stage.info.inputs.iter().any(reads_all));
    match (needs_all, state.raster.provoking_last) {
        (true, _) => 0..corners,
        (false, true) => corners - 1..corners,
        (false, false) => 0..1,
    }
}
