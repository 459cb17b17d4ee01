//! The mesh workgroups of a geometry job: from the shader to binned primitives.

use std::ops::Range;

use super::grid::Grid;
use crate::config::heap;
use crate::exec::render::outlet::Outlet;
use crate::exec::render::pending::Pending;
use crate::exec::with_scratch;
use crate::pipeline::program::mesh::Primitives;
use crate::resource::{PipelineCounters, Statistic};

/// Primitives are binned as soon as they have this many corners: enough to fill the lanes, and still in the first cache.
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
        let (program, provoking_last) = (draw.state.programs.mesh(), draw.state.raster.provoking_last);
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
                let mut primitives =
                    Primitives { records: &mut outlet.batch.vertices, first_word, indices, provoking_last };
                while let Some(workgroup) = workgroups.next_if(|_| primitives.indices.len() < BINNED_CORNERS)
                {
                    // SAFETY: the command buffer keeps what the draw is bound to alive, and scratch is aligned to a page.
                    unsafe { program.run(scratch, &draw.bindings, workgroup, &mut primitives) };
                }
                counters.mesh_primitives += (indices.len() / draw.state.kind.vertex_count()) as u64;
                outlet.take(first_word, &[indices], (0, usize::MAX), counters);
            }
        });
    }
}
