//! The application's arrays, given as a pointer and a count.

use ash::prelude::VkResult;
use ash::vk;

/// A null pointer gives an empty slice, whatever the count.
pub unsafe fn slice<'a, T>(pointer: *const T, count: u32) -> &'a [T] {
    if pointer.is_null() || count == 0 { &[] } else { std::slice::from_raw_parts(pointer, count as usize) }
}

/// A null pointer gives an empty slice, whatever the count.
pub unsafe fn slice_mut<'a, T>(pointer: *mut T, count: u32) -> &'a mut [T] {
    if pointer.is_null() || count == 0 {
        &mut []
    } else {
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
