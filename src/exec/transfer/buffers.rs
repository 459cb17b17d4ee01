//! Transfers that involve only buffers.

use ash::vk;

use super::bands::TASK_BYTES;
use super::fill::fill_surface;
use crate::exec::Workers;
use crate::format::Format;
use crate::resource::{Buffer, Surface, holes};

pub fn copy(workers: &Workers, source: &Buffer, target: &Buffer, region: &vk::BufferCopy) {
    let size =
        source.range(region.src_offset, region.size).1.min(target.range(region.dst_offset, region.size).1);
    workers.for_each_index(size.div_ceil(TASK_BYTES), |_, index| {
        let start = index * TASK_BYTES;
        let count = TASK_BYTES.min(size - start);
        let (from, readable) = source.range(region.src_offset + start as u64, count as u64);
        let (to, writable) = target.range(region.dst_offset + start as u64, count as u64);
        debug_assert_eq!([readable, writable], [count; 2]);
        // SAFETY: `size` bytes lie in both buffers, and each task has its own part of them.
        unsafe { holes::copy(from, to, count) };
    });
}

pub fn update(buffer: &Buffer, offset: u64, data: &[u8]) {
    let (address, size) = buffer.range(offset, data.len() as u64);
    // SAFETY: `size` bytes lie in the buffer and in `data`, which the command owns.
    unsafe { holes::copy(data.as_ptr(), address, size) };
}

pub fn fill(workers: &Workers, buffer: &Buffer, offset: u64, size: u64, value: u32) {
    let (_, size) = buffer.range(offset, size);
    workers.for_each_index(size.div_ceil(TASK_BYTES), |_, index| {
        let start = index * TASK_BYTES;
        let (address, _) = buffer.range(offset + start as u64, 0);
        holes::for_each_writable(address, TASK_BYTES.min(size - start), |part| {
            let words = [part.len() as u32 / 4, 1, 1];
            // SAFETY: `size` bytes lie in the buffer, and each task has its own part of them.
            unsafe {
                fill_surface(&Surface::packed(address.add(part.start), Format::R32_UINT, words), [value; 4])
            };
        });
    });
}
