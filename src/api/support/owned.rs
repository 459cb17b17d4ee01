//! Handles that the driver destroys by itself: those that belong to another object or to a pool.

use std::hash::Hash;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;
use rustc_hash::FxHashMap;

use super::Handle;
use crate::config::Mutex;

/// Destroys its handle when dropped.
pub struct Owned<H: Handle>(H);

impl<H: Handle> Owned<H> {
    pub unsafe fn new(object: Arc<H::Object>, allocator: *const vk::AllocationCallbacks) -> VkResult<Self> {
        H::new(object, allocator).map(Self)
    }

    pub fn handle(&self) -> H {
        self.0
    }
}

impl<H: Handle> Drop for Owned<H> {
    fn drop(&mut self) {
        // SAFETY: the handle was made by `new`, and nothing else destroys it.
        unsafe { self.0.destroy() };
    }
}

/// The handles that were allocated from a command pool or a descriptor pool.
pub struct Pool<H: Handle> {
    allocator: vk::AllocationCallbacks<'static>,
    capacity: usize,
    members: Mutex<FxHashMap<H, Owned<H>>>,
}

impl<H: Handle + Hash + Eq> Pool<H> {
    pub unsafe fn new(allocator: *const vk::AllocationCallbacks, capacity: usize) -> Self {
        let allocator = allocator.cast::<vk::AllocationCallbacks>().as_ref().copied().unwrap_or_default();
        Self { allocator, capacity, members: Mutex::default() }
    }

    /// Fills `out` with new handles, or with null ones if any of them fails.
    pub unsafe fn allocate(
        &self,
        out: &mut [H],
        make: impl Fn(usize) -> VkResult<H::Object>,
    ) -> VkResult<()> {
        out.fill(H::from_raw(0));
        let mut members = self.members.lock();
        if members.len() + out.len() > self.capacity {
            return Err(vk::Result::ERROR_OUT_OF_POOL_MEMORY);
        }
        let made = (0..out.len()).map(|index| Owned::new(make(index)?.into(), &self.allocator));
        for (member, handle) in made.collect::<VkResult<Vec<_>>>()?.into_iter().zip(out) {
            *handle = member.handle();
            members.insert(*handle, member);
        }
        Ok(())
    }

    pub fn free(&self, handles: &[H]) {
        let mut members = self.members.lock();
        handles.iter().for_each(|handle| drop(members.remove(handle)));
    }

    pub fn clear(&self) {
        self.members.lock().clear();
    }

    pub fn for_each(&self, visit: impl FnMut(H)) {
        self.members.lock().keys().copied().for_each(visit);
    }
}
