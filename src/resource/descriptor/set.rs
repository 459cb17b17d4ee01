//! The memory of one descriptor set.

use std::alloc::{self, Layout};
use std::fmt;
use std::ptr::NonNull;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::{BindingLayout, BufferDescriptor, DescriptorSetLayout, TextureDescriptor};
use crate::resource::{ImageDescriptor, MEMORY_PADDING, SamplerDescriptor};

/// The new contents of one element.
pub enum Descriptor {
    Buffer(BufferDescriptor),
    Texture(ImageDescriptor, SamplerDescriptor),
    InlineByte(u8),
}

pub struct DescriptorSet {
    pub layout: Arc<DescriptorSetLayout>,
    pub variable_count: u32,
    memory: NonNull<u8>,
    allocation: Layout,
}

// SAFETY: the memory is owned, and the methods that write to it make their callers order the access.
unsafe impl Send for DescriptorSet {}
// SAFETY: as for `Send`.
unsafe impl Sync for DescriptorSet {}

impl DescriptorSet {
    /// A set of null descriptors and immutable samplers.
    pub fn new(layout: Arc<DescriptorSetLayout>, variable_count: u32) -> VkResult<Self> {
        let last = layout.bindings_from(0).last();
        let size = last.map_or(0, |last| last.offset + last.stride * last.count(variable_count));
        let allocation = Layout::from_size_align(size as usize + MEMORY_PADDING, 16).expect("sets are small");
        // SAFETY: the padding makes the size non-zero.
        let memory = NonNull::new(unsafe { alloc::alloc_zeroed(allocation) });
        let memory = memory.ok_or(vk::Result::ERROR_OUT_OF_HOST_MEMORY)?;
        let set = Self { layout, variable_count, memory, allocation };
        for binding in set.layout.bindings_from(0) {
            let null = |_: &_, _| Descriptor::Texture(Default::default(), Default::default());
            // SAFETY: nothing else can see the set yet.
            unsafe { set.write(binding.info.binding, 0, binding.info.immutable_samplers.len() as u32, null) };
        }
        Ok(set)
    }

    pub fn address(&self) -> *const u8 {
        self.memory.as_ptr()
    }

    pub fn size(&self) -> u32 {
        (self.allocation.size() - MEMORY_PADDING) as u32
    }

    /// The binding, index and address of each element from the given one on, running over into later bindings.
    fn elements(&self, binding: u32, first: u32) -> impl Iterator<Item = (&BindingLayout, u32, *mut u8)> {
        let mut to_skip = first;
        self.layout.bindings_from(binding).iter().flat_map(move |binding| {
            let count = binding.count(self.variable_count);
            let start = to_skip.min(count);
            to_skip -= start;
            (start..count).map(move |index| {
                let offset = binding.offset + index * binding.stride;
                (binding, index, self.memory.as_ptr().wrapping_add(offset as usize))
            })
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
        for (position, (binding, index, address)) in (0..count).zip(self.elements(binding, first)) {
            // SAFETY: the element is `stride` bytes of our memory, and the caller keeps others away from it.
            unsafe {
                match descriptor(binding, position) {
                    Descriptor::Buffer(buffer) => store(binding, address, buffer),
                    Descriptor::InlineByte(byte) => store(binding, address, byte),
                    Descriptor::Texture(image, sampler) => {
                        let immutable = binding.info.immutable_samplers.get(index as usize);
                        let sampler = immutable.map_or(sampler, |sampler| sampler.descriptor);
                        store(binding, address, TextureDescriptor { image, sampler });
                    }
                }
            }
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
            .map(|(.., address)| unsafe { (*address.cast::<BufferDescriptor>()).slack })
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
        for ((binding, index, address), (source_binding, _, source_address)) in pairs.take(count as usize) {
            // SAFETY: both elements have at least the smaller stride, and one with a sampler is a whole texture.
            unsafe {
                address.copy_from(source_address, binding.stride.min(source_binding.stride) as usize);
                if let Some(sampler) = binding.info.immutable_samplers.get(index as usize) {
                    (*address.cast::<TextureDescriptor>()).sampler = sampler.descriptor;
                }
            }
        }
    }
}

/// # Safety
///
/// `address` must be that of an element of `binding` which nothing else is using.
unsafe fn store<T>(binding: &BindingLayout, address: *mut u8, value: T) {
    if size_of::<T>() <= binding.stride as usize {
        // SAFETY: the value fits the element.
        unsafe { address.cast::<T>().write_unaligned(value) };
    }
}

impl Drop for DescriptorSet {
    fn drop(&mut self) {
        // SAFETY: `new` got this address with this layout.
        unsafe { alloc::dealloc(self.memory.as_ptr(), self.allocation) };
    }
}

impl fmt::Debug for DescriptorSet {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "DescriptorSet({} bytes at {:p})", self.size(), self.memory)
    }
}
