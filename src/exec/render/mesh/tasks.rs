//! Runs a draw's task workgroups on all threads, in rounds, so that few payloads wait at a time.

use std::ops::Range;

use super::grid::Grid;
use crate::config::heap;
use crate::exec::dispatch::MIN_TASK_COST;
use crate::exec::render::programs::Programs;
use crate::exec::{Workers, with_scratch};
use crate::pipeline::Stage;
use crate::resource::Bindings;

/// The most that the payloads of one share may take, unless it is of one workgroup.
const SHARE_BYTES: u32 = 1 << 16;
const SHARES_PER_THREAD: usize = 16;

pub struct Launch<'a> {
    pub programs: &'a Programs,
    pub task: &'a Stage,
    pub bindings: &'a Bindings,
    pub grid: Grid,
    pub draw_index: u32,
}

/// What one thread's consecutive workgroups emit. Those that emit nothing are left out.
#[derive(Default)]
struct Share {
    grids: Vec<Grid>,
    payloads: Vec<u8>,
}

impl Launch<'_> {
    /// Calls `emit` with each grid of mesh workgroups and its payload, in the order of the tasks.
    ///
    /// # Safety
    ///
    /// What the bindings point at must be alive.
    pub unsafe fn run(&self, pool: &Workers, mut emit: impl FnMut(Grid, &[u8])) {
        let (info, volume) = (&self.task.info, self.grid.volume());
        let cost = u64::from(info.compute.invocations()) * self.task.estimated_cost;
        let fitting = SHARE_BYTES / (info.mesh.payload_bytes + size_of::<Grid>() as u32);
        let share_size = MIN_TASK_COST.div_ceil(cost).min(fitting.max(1).into()) as u32;
        let (payload_bytes, mut shares) = (info.mesh.payload_bytes as usize, Vec::<Share>::new());
        let mut first = 0;
        while first < volume {
            let count =
                ((volume - first).div_ceil(share_size) as usize).min(SHARES_PER_THREAD * pool.count());
            heap::require(count * 2 * SHARE_BYTES as usize);
            shares.resize_with(count, Share::default);
            pool.for_each_mut(&mut shares, |_, index, share| {
                let start = first + index as u32 * share_size;
                // SAFETY: the caller vouches for the bindings.
                unsafe { self.run_share(start..volume.min(start + share_size), share) }
            });
            for Share { grids, payloads } in &shares {
                for (index, &grid) in grids.iter().enumerate() {
                    emit(grid, &payloads[index * payload_bytes..][..payload_bytes]);
                }
            }
            first += count as u32 * share_size;
        }
    }

    /// # Safety
    ///
    /// What the bindings point at must be alive.
    unsafe fn run_share(&self, numbers: Range<u32>, share: &mut Share) {
        share.grids.clear();
        share.payloads.clear();
        let program = self.programs.task(self.task);
        with_scratch(program.kernel.scratch_bytes(), |scratch| {
            for workgroup in self.grid.workgroups(numbers, self.draw_index, 0) {
                // SAFETY: the caller vouches for the bindings, and scratch is aligned to a page.
                if let Some(grid) = Grid::new(unsafe { program.run(scratch, self.bindings, workgroup) }) {
                    share.grids.push(grid);
                    share.payloads.extend_from_slice(program.kernel.payload(scratch));
                }
            }
        });
    }
}
