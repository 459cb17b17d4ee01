//! The application's allocator is used, and its failures leak nothing.

use std::alloc::Layout;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::ffi::c_void;

use ash::prelude::VkResult;

use crate::harness::*;

/// Fails once its allowance of allocations is spent.
#[derive(Default)]
struct Allocator {
    allowance: Cell<usize>,
    live: RefCell<HashMap<*mut c_void, Layout>>,
}

impl Allocator {
    fn callbacks(&self) -> vk::AllocationCallbacks<'_> {
        vk::AllocationCallbacks::default()
            .user_data(std::ptr::from_ref(self).cast_mut().cast())
            .pfn_allocation(Some(allocate))
            .pfn_free(Some(free))
    }
}

unsafe extern "system" fn allocate(
    user: *mut c_void,
    size: usize,
    alignment: usize,
    _: vk::SystemAllocationScope,
) -> *mut c_void {
    let allocator = unsafe { &*user.cast::<Allocator>() };
    let Some(left) = allocator.allowance.get().checked_sub(1) else { return std::ptr::null_mut() };
    allocator.allowance.set(left);
    let layout = Layout::from_size_align(size, alignment).unwrap();
    let memory = unsafe { std::alloc::alloc(layout) }.cast();
    allocator.live.borrow_mut().insert(memory, layout);
    memory
}

unsafe extern "system" fn free(user: *mut c_void, memory: *mut c_void) {
    let layout = unsafe { &*user.cast::<Allocator>() }.live.borrow_mut().remove(&memory).unwrap();
    unsafe { std::alloc::dealloc(memory.cast(), layout) };
}

/// Fails each allocation of `cycle` in turn, and returns how many it makes when none fails.
fn allocations_of(cycle: impl Fn(Option<&vk::AllocationCallbacks>) -> VkResult<()>) -> usize {
    let succeeds = |&allowance: &usize| {
        let allocator = Allocator { allowance: allowance.into(), ..Allocator::default() };
        let outcome = cycle(Some(&allocator.callbacks()));
        assert!(allocator.live.borrow().is_empty(), "a leak with an allowance of {allowance}");
        assert!(matches!(outcome, Ok(()) | Err(vk::Result::ERROR_OUT_OF_HOST_MEMORY)), "{outcome:?}");
        outcome.is_ok()
    };
    (0..100).find(succeeds).expect("a hundred allocations are enough")
}

#[test]
fn instances_and_devices() {
    let gpu = gpu();
    let instance = allocations_of(|callbacks| unsafe {
        driver().entry.create_instance(&Default::default(), callbacks)?.destroy_instance(callbacks);
        Ok(())
    });
    let device = allocations_of(|callbacks| unsafe {
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0, 1.0])];
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
        gpu.instance.create_device(gpu.physical, &info, callbacks)?.destroy_device(callbacks);
        Ok(())
    });
    assert_eq!((instance, device), (2, 3), "one for each object, physical device and queue");
}

#[test]
fn a_pool_lends_its_allocator_to_its_command_buffers() {
    let gpu = gpu();
    let count = allocations_of(|callbacks| unsafe {
        let pool = gpu.device.create_command_pool(&Default::default(), callbacks)?;
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(3);
        let allocated = gpu.device.allocate_command_buffers(&info);
        gpu.device.destroy_command_pool(pool, callbacks);
        allocated.map(drop)
    });
    assert_eq!(count, 4);
}
