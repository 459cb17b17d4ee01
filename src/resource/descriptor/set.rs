//! The memory of one descriptor set.

use std::alloc::{self, Layout};
use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::ptr::NonNull;
use std::sync::{Arc, OnceLock};

use ash::prelude::VkResult;
use ash::vk;

use super::element::{Descriptor, Element, Referent};
use super::{BindingLayout, BufferDescriptor, DescriptorSetLayout};
use crate::config::Mutex;
use crate::resource::{ImageView, MEMORY_PADDING};

/// Its memory holds the descriptors, padding, and a [`Referent`] for each descriptor.
pub struct DescriptorSet {
    pub layout: Arc<DescriptorSetLayout>,
    pub variable_count: u32,
    memory: NonNull<u8>,
    size: u32,
    allocation: Layout,
    /// A queue cannot look for these among the referents, which the application may be updating.
    block_views: OnceLock<Mutex<BlockViews>>,
}

/// The views through which shaders can write compressed blocks, by binding and element.
type BlockViews = BTreeMap<(u32, u32), Arc<ImageView>>;

// SAFETY: the memory is owned, and the methods that write to it make their callers order the access.
unsafe impl Send for DescriptorSet {}
// SAFETY: as for `Send`.
unsafe impl Sync for DescriptorSet {}

impl DescriptorSet {
    /// A set of null descriptors and immutable samplers.
    pub fn new(layout: Arc<DescriptorSetLayout>, variable_count: u32) -> VkResult<Self> {
        let last = layout.bindings_from(0).last();
        let size = layout.size(variable_count);
        let count = last.map_or(0, |last| last.first_element + last.descriptor_count(variable_count));
        let bytes = referents_offset(size) + count as usize * size_of::<Referent>();
        let allocation = Layout::from_size_align(bytes, 16).expect("sets are small");
        // SAFETY: the padding makes the size non-zero.
        let memory = NonNull::new(unsafe { alloc::alloc_zeroed(allocation) });
        let memory = memory.ok_or(vk::Result::ERROR_OUT_OF_HOST_MEMORY)?;
        let set = Self { layout, variable_count, memory, size, allocation, block_views: OnceLock::new() };
        for binding in set.layout.bindings_from(0) {
            let null = |_: &_, _| Descriptor::Texture(Default::default(), Referent::None);
            // SAFETY: nothing else can see the set yet.
            unsafe { set.write(binding.info.binding, 0, binding.info.immutable_samplers.len() as u32, null) };
        }
        Ok(set)
    }

    pub fn address(&self) -> *const u8 {
        self.memory.as_ptr()
    }

    pub fn size(&self) -> u32 {
        self.size
    }

    pub fn may_write_blocks(&self) -> bool {
        self.block_views.get().is_some()
    }

    /// Visits the live views of compressed blocks that some elements of a binding hold.
    pub fn for_each_block_view(
        &self,
        binding: u32,
        elements: RangeInclusive<u32>,
        visit: impl FnMut(&Arc<ImageView>),
    ) {
        let Some(views) = self.block_views.get().map(Mutex::lock) else { return };
        let held = views.range((binding, *elements.start())..=(binding, *elements.end()));
        held.map(|(_, view)| view).filter(|view| !view.is_destroyed()).for_each(visit);
    }

    /// Must follow every write to an element that may be a storage image.
    pub(super) fn track_block_view(&self, element: (u32, u32), referent: &Referent) {
        match referent {
            Referent::Image(view) if view.shows_blocks() => {
                self.block_views.get_or_init(Mutex::default).lock().insert(element, view.clone());
            }
            _ => _ = self.block_views.get().map(|views| views.lock().remove(&element)),
        }
    }

    pub(super) fn referents(&self) -> *mut [Referent] {
        let offset = referents_offset(self.size);
        let count = (self.allocation.size() - offset) / size_of::<Referent>();
        std::ptr::slice_from_raw_parts_mut(self.memory.as_ptr().wrapping_add(offset).cast(), count)
    }

    /// Each element from the given one on, running over into later bindings.
    fn elements(&self, binding: u32, first: u32) -> impl Iterator<Item = Element<'_>> {
        let mut to_skip = first;
        self.layout.bindings_from(binding).iter().flat_map(move |binding| {
            let count = binding.count(self.variable_count);
            let start = to_skip.min(count);
            to_skip -= start;
            (start..count).map(move |index| Element { set: self, binding, index })
        })
    }

    /// Stores the descriptor for each position below `count`. What does not fit is dropped.
    ///
    /// # Safety
    ///
    /// Nothing else may be using those elements.
    pub unsafe fn write(
        &self,
        binding: u32,
        first: u32,
        count: u32,
        descriptor: impl Fn(&BindingLayout, u32) -> Descriptor,
    ) {
        for (position, element) in (0..count).zip(self.elements(binding, first)) {
            // SAFETY: the caller's contract.
            unsafe { element.write(descriptor(element.binding, position)) };
        }
    }

    /// Takes this set's dynamic offsets from `offsets`, and limits each so that it stays inside its buffer.
    ///
    /// # Safety
    ///
    /// Nothing may be writing the set's dynamic descriptors.
    pub unsafe fn bounded_offsets(&self, offsets: &mut impl Iterator<Item = u32>) -> Box<[u32]> {
        if self.layout.dynamic_count == 0 {
            return Box::default();
        }
        let dynamic = self.layout.bindings_from(0).iter().filter(|binding| binding.dynamic_index.is_some());
        dynamic
            .flat_map(|binding| self.elements(binding.info.binding, 0).take(binding.info.count as usize))
            // SAFETY: the elements of dynamic bindings are buffer descriptors.
            .map(|element| unsafe { (*element.address().cast::<BufferDescriptor>()).slack })
            .map(|slack| offsets.next().unwrap_or(0).min(slack))
            .collect()
    }

    /// Copies `count` elements of `source`. Each pair is a binding and its first element.
    ///
    /// # Safety
    ///
    /// Nothing else may be using the target elements, or writing the source elements.
    pub unsafe fn copy(&self, to: (u32, u32), source: &Self, from: (u32, u32), count: u32) {
        let pairs = self.elements(to.0, to.1).zip(source.elements(from.0, from.1));
        for (target, source) in pairs.take(count as usize) {
            // SAFETY: the caller's contract.
            unsafe { target.write(source.read()) };
        }
    }
}

fn referents_offset(size: u32) -> usize {
    (size as usize + MEMORY_PADDING).next_multiple_of(align_of::<Referent>())
}

impl Drop for DescriptorSet {
    fn drop(&mut self) {
        // SAFETY: every referent is valid, and `new` got this address with this layout.
        unsafe {
            self.referents().drop_in_place();
            alloc::dealloc(self.memory.as_ptr(), self.allocation);
        }
    }
}

impl fmt::Debug for DescriptorSet {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "DescriptorSet({} bytes at {:p})", self.size(), self.memory)
    }
}
