//! Where each binding lies in its set.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use ash::vk::DescriptorType;
use xxhash_rust::xxh3::Xxh3;

use super::{BufferDescriptor, MAX_SETS, Mappings, RawDescriptor, Source, TextureDescriptor};
use crate::resource::Sampler;

const BINDING_ALIGNMENT: u32 = 16;

/// What a `VkDescriptorSetLayoutBinding` and its flags say.
#[derive(Debug)]
pub struct BindingInfo {
    pub binding: u32,
    pub descriptor_type: DescriptorType,
    /// Bytes, for an inline uniform block. An upper bound, if the count is variable.
    pub count: u32,
    pub has_variable_count: bool,
    pub is_partially_bound: bool,
    /// Empty, or one for each element.
    pub immutable_samplers: Vec<Arc<Sampler>>,
}

#[derive(Debug)]
pub struct BindingLayout {
    pub info: BindingInfo,
    /// Of the first element, in bytes from the start of the set.
    pub offset: u32,
    /// One for an inline uniform block.
    pub stride: u32,
    /// The number of elements in earlier bindings, apart from the bytes of inline uniform blocks.
    pub(super) first_element: u32,
    /// The index, among the set's dynamic offsets, of the first element's. `None` unless the type is dynamic.
    pub dynamic_index: Option<u32>,
}

#[derive(Debug)]
pub struct DescriptorSetLayout {
    /// In rising order of binding number, and so of offset.
    bindings: Vec<BindingLayout>,
    pub dynamic_count: u32,
    /// Whether its descriptors are raw ones, in a descriptor buffer.
    is_raw: bool,
    /// Covers all that generated code can depend on.
    pub hash: u64,
}

impl DescriptorSetLayout {
    /// `None` if a set would not fit in 2 GiB.
    pub fn new(mut infos: Vec<BindingInfo>, is_raw: bool) -> Option<Self> {
        infos.sort_by_key(|info| info.binding);
        let mut bindings = Vec::with_capacity(infos.len());
        let (mut offset, mut dynamic_count, mut first_element) = (0_u32, 0, 0);
        let mut hasher = Xxh3::new();
        is_raw.hash(&mut hasher);
        for info in infos {
            (
                info.binding,
                info.descriptor_type,
                info.count,
                info.has_variable_count,
                info.is_partially_bound,
            )
                .hash(&mut hasher);
            info.immutable_samplers.iter().for_each(|sampler| sampler.descriptor.key.hash(&mut hasher));
            let stride = stride_of(info.descriptor_type, is_raw);
            let end = info.count.checked_mul(stride)?.checked_add(offset).filter(|&end| end < 1 << 31)?;
            let dynamic_index = is_dynamic(info.descriptor_type).then_some(dynamic_count);
            dynamic_count += dynamic_index.map_or(0, |_| info.count);
            let binding =
                bindings.push_mut(BindingLayout { info, offset, stride, first_element, dynamic_index });
            first_element += binding.descriptor_count(u32::MAX);
            offset = end.next_multiple_of(BINDING_ALIGNMENT);
        }
        Some(Self { bindings, dynamic_count, is_raw, hash: hasher.finish() })
    }

    /// The bytes of the descriptors of a set that was allocated with `variable_count`.
    pub fn size(&self, variable_count: u32) -> u32 {
        self.bindings.last().map_or(0, |last| last.offset + last.stride * last.count(variable_count))
    }

    pub fn binding(&self, binding: u32) -> Option<&BindingLayout> {
        self.bindings_from(binding).first().filter(|layout| layout.info.binding == binding)
    }

    /// The bindings whose number is at least `first`.
    pub fn bindings_from(&self, first: u32) -> &[BindingLayout] {
        &self.bindings[self.bindings.partition_point(|layout| layout.info.binding < first)..]
    }
}

impl BindingLayout {
    /// The number of elements in a set that was allocated with `variable_count`.
    pub fn count(&self, variable_count: u32) -> u32 {
        if self.info.has_variable_count { self.info.count.min(variable_count) } else { self.info.count }
    }

    /// As [`Self::count`], but none for an inline uniform block.
    pub(super) fn descriptor_count(&self, variable_count: u32) -> u32 {
        if self.stride == 1 { 0 } else { self.count(variable_count) }
    }

    pub(super) fn may_be_storage_image(&self) -> bool {
        matches!(self.info.descriptor_type, DescriptorType::STORAGE_IMAGE | DescriptorType::MUTABLE_EXT)
    }

    /// Whether each element starts with a [`TextureDescriptor`].
    pub fn has_textures(&self) -> bool {
        self.stride as usize >= size_of::<TextureDescriptor>()
    }

    /// Where in an element its [`BufferDescriptor`] lies. A mutable element has one of each kind, so that a shader
    /// which takes it for the wrong kind finds a null one.
    pub fn buffer_offset(&self) -> Option<u32> {
        (self.stride > 1 && self.stride as usize != size_of::<TextureDescriptor>())
            .then(|| self.stride - size_of::<BufferDescriptor>() as u32)
    }
}

fn is_dynamic(descriptor_type: DescriptorType) -> bool {
    matches!(descriptor_type, DescriptorType::UNIFORM_BUFFER_DYNAMIC | DescriptorType::STORAGE_BUFFER_DYNAMIC)
}

fn stride_of(descriptor_type: DescriptorType, is_raw: bool) -> u32 {
    match descriptor_type {
        DescriptorType::INLINE_UNIFORM_BLOCK => 1,
        _ if is_raw => RawDescriptor::BYTES,
        DescriptorType::UNIFORM_BUFFER
        | DescriptorType::ACCELERATION_STRUCTURE_KHR
        | DescriptorType::STORAGE_BUFFER
        | DescriptorType::UNIFORM_BUFFER_DYNAMIC
        | DescriptorType::STORAGE_BUFFER_DYNAMIC => size_of::<BufferDescriptor>() as u32,
        DescriptorType::MUTABLE_EXT => {
            (size_of::<TextureDescriptor>() + size_of::<BufferDescriptor>()) as u32
        }
        _ => size_of::<TextureDescriptor>() as u32,
    }
}

/// The layout of each set. Sets never affect each other, and push constants lie at their own offsets.
#[derive(Debug, Default)]
pub struct PipelineLayout {
    /// A pipeline library may leave out the sets that it does not use.
    pub sets: Vec<Option<Arc<DescriptorSetLayout>>>,
    /// What one shader has in place of sets, if it uses heaps.
    pub mappings: Option<Mappings>,
    /// Covers all that generated code can depend on.
    pub hash: u64,
}

impl PipelineLayout {
    pub fn new(sets: Vec<Option<Arc<DescriptorSetLayout>>>) -> Self {
        let mut hasher = Xxh3::new();
        sets.iter().for_each(|set| set.as_ref().map(|set| set.hash).hash(&mut hasher));
        Self { sets, mappings: None, hash: hasher.finish() }
    }

    pub fn of_heaps(mappings: Mappings) -> Self {
        let mut hasher = Xxh3::new();
        mappings.hash(&mut hasher);
        Self { sets: Vec::new(), mappings: Some(mappings), hash: hasher.finish() }
    }

    pub fn has_raw_descriptors(&self) -> bool {
        self.mappings.is_some() || self.sets.iter().flatten().any(|set| set.is_raw)
    }

    /// `None` unless the binding lies in a descriptor buffer.
    pub fn source_in_buffer(&self, set: u32, binding: u32) -> Option<Source> {
        let layout = self.set(set).filter(|layout| layout.is_raw && (set as usize) < MAX_SETS)?;
        Source::in_buffer(set, layout.binding(binding)?)
    }

    pub fn set(&self, set: u32) -> Option<&Arc<DescriptorSetLayout>> {
        self.sets.get(set as usize)?.as_ref()
    }

    pub fn binding(&self, set: u32, binding: u32) -> Option<&BindingLayout> {
        self.set(set)?.binding(binding)
    }
}
