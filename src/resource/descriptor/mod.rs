//! Descriptors: plain data in flat set memory, where generated code reads it. All zeros is a null descriptor.
//! Those in descriptor buffers and heaps are [raw](RawDescriptor), and lead to the same data through a table.

mod bindings;
mod element;
mod layout;
mod mapping;
mod raw;
mod reader;
mod retirement;
mod set;
mod table;

pub use bindings::{Bindings, MAX_PUSH_CONSTANT_BYTES, MAX_SETS};
pub use element::{Descriptor, Referent};
pub use layout::{BindingInfo, BindingLayout, DescriptorSetLayout, PipelineLayout};
pub use mapping::{
    HeapIndex, Locator, Mapping, Mappings, RESOURCE_HEAP, SAMPLER_HEAP, SamplerWords, Source, Word,
};
pub use raw::RawDescriptor;
pub use reader::{TableReader, TextureUse};
pub use set::DescriptorSet;
pub use table::{DescriptorTable, TableEntry};

use super::{ImageDescriptor, SamplerDescriptor};

/// An element of a uniform or storage buffer binding. A dynamic offset adds to the address, and leaves the size.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct BufferDescriptor {
    pub address: u64,
    pub size: u32,
    /// The largest dynamic offset that keeps the range inside its buffer.
    pub slack: u32,
}

/// An element of an image, texel buffer, sampler or combined binding.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct TextureDescriptor {
    pub image: ImageDescriptor,
    pub sampler: SamplerDescriptor,
}
