//! Shares the rows of a transfer among the workers.

use std::ops::Range;

use crate::exec::Workers;
use crate::resource::Surface;

/// The work of one task, as the bytes that a plain copy would move in the same time. Less than this is done
/// before a sleeping worker wakes.
pub const TASK_BYTES: usize = 256 << 10;

/// Calls `task(rows, slice)` for bands that cover `surface` once. `cost` is the work for a byte of the
/// surface, relative to copying it.
pub fn for_each_band(
    workers: &Workers,
    surface: &Surface,
    cost: usize,
    task: impl Fn(Range<u32>, u32) + Sync,
) {
    let row_cost = surface.row_bytes() * surface.samples as usize * cost;
    if row_cost == 0 {
        return;
    }
    let height = surface.height as usize;
    let rows = height * surface.slices as usize;
    let rows_per_task = TASK_BYTES.div_ceil(row_cost);
    workers.for_each_index(rows.div_ceil(rows_per_task), |_, index| {
        let mut row = index * rows_per_task;
        let end = rows.min(row + rows_per_task);
        while row < end {
            let first = row % height;
            let count = (end - row).min(height - first);
            task(first as u32..(first + count) as u32, (row / height) as u32);
            row += count;
        }
    });
}

/// Some rows of one slice.
pub fn band(surface: &Surface, rows: &Range<u32>, slice: u32) -> Surface {
    surface.window([0, rows.start, slice], [surface.width, rows.end - rows.start, 1])
}
