//! The application's arrays, given as a pointer and a count.

use std::ffi::c_void;

use ash::prelude::VkResult;
use ash::vk;

use crate::config::heap;

/// A null pointer gives an empty slice, whatever the count.
pub unsafe fn slice<'a, T>(pointer: *const T, count: u32) -> &'a [T] {
    input(pointer, count as usize)
}

/// As [`slice`].
pub unsafe fn bytes<'a>(data: *const c_void, size: usize) -> &'a [u8] {
    input(data.cast(), size)
}

/// Every array enters here, so this is where a long one fails the call if there is no room to convert it.
unsafe fn input<'a, T>(pointer: *const T, count: usize) -> &'a [T] {
    /// No copy or conversion of an array takes more than this many times its size.
    const GROWTH: usize = 8;
    if pointer.is_null() || count == 0 {
        return &[];
    }
    heap::require(count.saturating_mul(GROWTH * size_of::<T>()));
    debug_assert!(pointer.is_aligned());
    std::slice::from_raw_parts(pointer, count)
}

/// A null pointer gives an empty slice, whatever the count.
pub unsafe fn slice_mut<'a, T>(pointer: *mut T, count: u32) -> &'a mut [T] {
    if pointer.is_null() || count == 0 {
        &mut []
    } else {
        debug_assert!(pointer.is_aligned());
        std::slice::from_raw_parts_mut(pointer, count as usize)
    }
}

/// Answers a two-call enumeration with copies of `items`. The error is `INCOMPLETE`.
pub unsafe fn write_array<T: Copy>(items: &[T], count: *mut u32, out: *mut T) -> VkResult<()> {
    fill_array(items, count, out, |item, target| *target = *item)
}

/// Like [`write_array`], for output structures whose `sType` and `pNext` must survive.
pub unsafe fn fill_array<Item, T>(
    items: &[Item],
    count: *mut u32,
    out: *mut T,
    mut fill: impl FnMut(&Item, &mut T),
) -> VkResult<()> {
    let available = items.len() as u32;
    if out.is_null() {
        *count = available;
        return Ok(());
    }
    *count = available.min(*count);
    for (item, target) in items.iter().zip(slice_mut(out, *count)) {
        fill(item, target);
    }
    if *count < available { Err(vk::Result::INCOMPLETE) } else { Ok(()) }
}
