//! Runs compute dispatches on the worker pool.

use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::{Workers, with_scratch};
use crate::command::Dispatch;
use crate::config::messages::report_once;
use crate::jit::Tier;
use crate::pipeline::Stage;
use crate::pipeline::program::compute::{ComputeProgram, WorkgroupRow};
use crate::resource::{Bindings, interrupt};

/// `maxComputeWorkGroupCount` on each axis. A dispatch beyond it runs nothing.
pub const MAX_WORKGROUP_COUNT: u32 = 65535;
/// The least work, in instructions run, that is worth a task of its own.
pub(super) const MIN_TASK_COST: u64 = 1 << 17;
/// Enough tasks for each worker that uneven workgroups still end at about the same time.
const TASKS_PER_WORKER: u64 = 32;

/// Returns the number of invocations.
///
/// # Safety
///
/// What `bindings` points at must be alive.
pub unsafe fn dispatch(stage: &Stage, bindings: &Bindings, command: &Dispatch, workers: &Workers) -> u64 {
    let (base, count) = match command {
        Dispatch::Direct { base, count } => (*base, *count),
        Dispatch::Indirect(arguments) => ([0; 3], arguments.read(0).unwrap_or_default()),
    };
    let groups = volume(count);
    if groups == 0 {
        return 0;
    }
    if count.iter().any(|&count| count > MAX_WORKGROUP_COUNT) {
        static HAS_REPORTED: AtomicBool = AtomicBool::new(false);
        let limit = MAX_WORKGROUP_COUNT;
        report_once(
            &HAS_REPORTED,
            format_args!("skipping a dispatch of {count:?} workgroups: the limit is {limit} on each axis"),
        );
        return 0;
    }
    let group_size = volume(stage.info.compute.local_size);
    let invocations = groups.saturating_mul(group_size);
    // SAFETY: the caller vouches for `bindings`.
    let program = unsafe { ComputeProgram::new(stage, bindings, invocations) };

    let least = MIN_TASK_COST.div_ceil(group_size * stage.estimated_cost);
    let per_task = least.max(groups / (workers.count() as u64 * TASKS_PER_WORKER));
    let start = (program.tier == Tier::First).then(Instant::now);
    workers.for_each_index(groups.div_ceil(per_task) as usize, |_, task| {
        let start = task as u64 * per_task;
        with_scratch(program.scratch_bytes(), |scratch| {
            for row in rows(base, count, start, groups.min(start.saturating_add(per_task))) {
                // SAFETY: the program was made with these bindings, and scratch memory is page-aligned.
                unsafe { program.run(scratch, bindings, &row) };
                interrupt::check();
            }
        });
    });
    start.into_iter().for_each(|start| stage.heat.add_time(start.elapsed()));
    invocations
}

fn volume(extent: [u32; 3]) -> u64 {
    extent.into_iter().fold(1, |product, length| product.saturating_mul(length.into()))
}

/// The workgroups whose linear indices run from `next` to `end`.
fn rows(
    base: [u32; 3],
    group_count: [u32; 3],
    mut next: u64,
    end: u64,
) -> impl Iterator<Item = WorkgroupRow> {
    let [width, height, _] = group_count.map(u64::from);
    std::iter::from_fn(move || {
        (next < end).then(|| {
            let position = [next % width, next / width % height, next / width / height];
            let length = (width - position[0]).min(end - next);
            next += length;
            let first = std::array::from_fn(|axis| base[axis].wrapping_add(position[axis] as u32));
            WorkgroupRow { first, length: length as u32, group_count }
        })
    })
}
