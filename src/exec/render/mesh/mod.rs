//! Mesh draws. Task shaders run at once, and the mesh workgroups wait in geometry jobs, as other draws' vertices do.

mod grid;
mod segment;
mod tasks;

pub use segment::MeshSegment;

use std::mem;
use std::sync::Arc;

use self::grid::Grid;
use super::Renderer;
use super::pending::{PendingDraw, workgroups_per_job};
use super::snapshot::DrawState;
use crate::command::MeshCall;
use crate::exec::bound::BoundGraphics;
use crate::resource::{Bindings, Statistic};
use crate::shader::StageKind;

/// A draw whose mesh workgroups are being deferred.
struct MeshDraw<'a> {
    state: &'a Arc<DrawState>,
    bindings: &'a Bindings,
    draw_index: u32,
    /// Whether it is the last of the pending draws.
    is_pending: bool,
}

impl Renderer<'_> {
    pub fn draw_mesh(&mut self, bound: &mut BoundGraphics, bindings: &Bindings, call: &MeshCall) {
        let Some(state) = self.take_state(bound, StageKind::Mesh) else { return };
        let mut draw = MeshDraw { state: &state, bindings, draw_index: call.draw_index, is_pending: false };
        match (Grid::new(call.group_count), &bound.stages.task) {
            (None, _) => {}
            (Some(grid), None) => self.defer_workgroups(&mut draw, grid, &[]),
            (Some(grid), Some(task)) => {
                self.counters[Statistic::TaskInvocations] +=
                    u64::from(grid.volume()) * u64::from(task.info.compute.invocations());
                let launch = tasks::Launch {
                    programs: &state.programs,
                    task,
                    bindings,
                    grid,
                    draw_index: call.draw_index,
                };
                // SAFETY: the command buffer keeps what the draw is bound to alive.
                unsafe {
                    launch.run(self.pool, |grid, payload| self.defer_workgroups(&mut draw, grid, payload))
                };
            }
        }
        self.state = Some(state);
    }

    fn defer_workgroups(&mut self, draw: &mut MeshDraw, grid: Grid, payload: &[u8]) {
        let (mesh, volume) = (&draw.state.programs.vertex_stage.info, grid.volume());
        let payload = &payload[..payload.len().min(mesh.mesh.payload_bytes as usize)];
        // Shading takes time even if little comes of it.
        let weight = mesh.mesh.max_vertices.max(mesh.mesh.max_primitives).max(mesh.compute.invocations() / 4);
        let at_once = workgroups_per_job(weight);
        for view in self.targets.views() {
            for first in (0..volume).step_by(at_once as usize) {
                if self.pending.is_full(self.pool.count()) {
                    self.start_flush(false);
                    draw.is_pending = false;
                }
                if !mem::replace(&mut draw.is_pending, true) {
                    self.pending
                        .push_draw(draw.state, PendingDraw::without_input(draw.bindings, draw.draw_index));
                }
                let (workgroups, payload) = (first..volume.min(first + at_once), self.pending.keep(payload));
                self.pending.push_meshes(MeshSegment { grid, workgroups, payload, view }, weight, draw.state);
            }
        }
    }
}
