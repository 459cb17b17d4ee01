//! Runs trace commands on the worker pool.

use std::panic::resume_unwind;
use std::sync::atomic::AtomicBool;

use ash::vk;

use super::DeviceContext;
use crate::command::{TableRegions, Trace};
use crate::config::Mutex;
use crate::config::messages::report_once;
use crate::pipeline::ray::{Launch, RayPipeline, Stack, Table, Trouble};
use crate::ray::Addresses;
use crate::resource::Bindings;

/// `maxRayDispatchInvocationCount`. A trace beyond it runs nothing.
pub const MAX_TRACE_INVOCATIONS: u32 = 1 << 30;
/// The tiles of one task, across and down.
const TASK_TILES: [u32; 2] = [8, 4];

/// # Safety
///
/// What `bindings` points at must be alive, and the table of descriptors pinned.
pub unsafe fn trace(
    pipeline: &RayPipeline,
    bindings: &Bindings,
    command: &Trace,
    context: &DeviceContext,
    report: Option<&(dyn Fn(String) + Sync)>,
) {
    let Some((regions, size)) = arguments(command).filter(|&(_, size)| is_runnable(size)) else { return };
    // SAFETY: the context holds the table.
    let addresses = unsafe { Addresses::new(context.addresses.address()) };
    let tables = regions.map(|region| Table {
        bytes: addresses.bytes(region.device_address),
        stride: region.stride,
        size: region.size,
    });
    // SAFETY: the caller vouches for `bindings`.
    let launch = unsafe { Launch::new(pipeline, bindings, tables, size, report) };
    let tile = launch.tile_extent();
    let extent = [0, 1].map(|axis| tile[axis] * TASK_TILES[axis]);
    let [columns, rows] = [0, 1].map(|axis| size[axis].div_ceil(extent[axis]));
    let stacks: Vec<Mutex<Stack>> = (0..context.workers.count()).map(|_| Mutex::default()).collect();
    context.workers.for_each_index((columns * rows * size[2]) as usize, |worker, task| {
        let (task, stack) = (task as u32, &mut stacks[worker].lock());
        let starts = |axis: usize, index: u32| {
            (index * extent[axis]..size[axis].min((index + 1) * extent[axis])).step_by(tile[axis] as usize)
        };
        for y in starts(1, task / columns % rows) {
            for x in starts(0, task % columns).take_while(|_| !launch.is_in_trouble()) {
                launch.run([x, y, task / columns / rows], stack);
            }
        }
    });
    match launch.finish() {
        Some(Trouble::TooDeep(message)) => context.progress.lose(message),
        Some(Trouble::Panic(panic)) => resume_unwind(panic),
        None => {}
    }
}

/// `None` if they lie outside their buffer.
fn arguments(command: &Trace) -> Option<(TableRegions, [u32; 3])> {
    match command {
        Trace::Direct(regions, size) => Some((*regions, *size)),
        Trace::IndirectSize(regions, size) => Some((*regions, size.read(0)?)),
        Trace::Indirect(arguments) => {
            let words: [u64; 11] = arguments.read(0)?;
            let region = |first: usize, stride| vk::StridedDeviceAddressRegionKHR {
                device_address: words[first],
                size: words[first + 1],
                stride,
            };
            let regions =
                [region(0, words[1]), region(2, words[4]), region(5, words[7]), region(8, words[10])];
            Some((regions, arguments.read(size_of_val(&words) as u64)?))
        }
    }
}

fn is_runnable(size: [u32; 3]) -> bool {
    let invocations: u128 = size.into_iter().map(u128::from).product();
    if invocations > MAX_TRACE_INVOCATIONS.into() {
        static HAS_REPORTED: AtomicBool = AtomicBool::new(false);
        let limit = MAX_TRACE_INVOCATIONS;
        report_once(&HAS_REPORTED, format_args!("skipping a trace of {size:?}: the limit is {limit} in all"));
    }
    (1..=MAX_TRACE_INVOCATIONS.into()).contains(&invocations)
}
