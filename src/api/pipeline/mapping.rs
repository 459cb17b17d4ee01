//! Reads the mappings from a shader's sets and bindings to descriptor heaps.

use std::ffi::c_void;

use ash::vk;

use crate::api::registry::{
    DescriptorSetAndBindingMappingEXT as Given, ShaderDescriptorSetAndBindingMappingInfoEXT,
    mapping_source::*,
};
use crate::api::sampler;
use crate::api::support::{find, slice};
use crate::resource::{
    HeapIndex, Locator, Mapping, Mappings, PipelineLayout, RESOURCE_HEAP, SAMPLER_HEAP, SamplerWords, Source,
    Word,
};
use crate::shader::spirv::{ResourceKind, resource_variables};

/// In a word that holds both indices, the image's takes this many low bits and the sampler's the rest.
const IMAGE_INDEX_BITS: u32 = 20;

/// A stage's layout for heaps. It leaves out the mappings that no variable uses, which must not change its binary.
pub unsafe fn heap_layout(words: &[u32], next: *const c_void) -> Result<PipelineLayout, String> {
    let given = find::<ShaderDescriptorSetAndBindingMappingInfoEXT>(next)
        .map_or(&[][..], |info| slice(info.mappings, info.mapping_count));
    let mut mappings = Mappings::new();
    for variable in resource_variables(words).map_err(|error| error.to_string())? {
        let covers = |it: &&Given| {
            it.descriptor_set == variable.set
                && variable
                    .binding
                    .checked_sub(it.first_binding)
                    .is_some_and(|place| place < it.binding_count)
                && it.resource_mask >> variable.kind as u32 & 1 != 0
        };
        if let Some(found) = given.iter().find(covers) {
            mappings
                .insert(variable.id, mapping(found, variable.binding - found.first_binding, variable.kind)?);
        }
    }
    Ok(PipelineLayout::of_heaps(mappings))
}

/// What the sources that find descriptors in heaps have in common.
struct InHeaps {
    own: Part,
    /// For the sampler of a combined image sampler.
    second: Part,
    embedded_sampler: *const vk::SamplerCreateInfo<'static>,
    shares_index: bool,
}

#[derive(Clone, Copy)]
struct Part {
    offset: u32,
    array_stride: u32,
    index: Option<HeapIndex>,
}

impl Part {
    fn new(offset: u32, array_stride: u32) -> Self {
        Self { offset, array_stride, index: None }
    }

    fn moved_by(self, word: Word, stride: u32) -> Self {
        Self { index: Some(HeapIndex { word, word_stride: 0, shift: 0, mask: u32::MAX, stride }), ..self }
    }

    /// Each element has an index of its own, and so does each of the `place` bindings before this one.
    fn listed(offset: u32, [pushed, first]: [u32; 2], stride: u32, place: u32) -> Self {
        let word = Word::Indirect { pushed, offset: first.wrapping_add(place.wrapping_mul(4)) };
        let part = Self::new(offset, 0).moved_by(word, stride);
        Self { index: part.index.map(|index| HeapIndex { word_stride: 4, ..index }), ..part }
    }
}

/// `place` is that of the variable's binding among those that `given` covers.
unsafe fn mapping(given: &Given, place: u32, kind: ResourceKind) -> Result<Mapping, String> {
    let data = &given.source_data;
    let source = match given.source {
        RESOURCE_HEAP_DATA => {
            let (offset, further) =
                (data.heap_data.heap_offset, Word::Pushed { offset: data.heap_data.push_offset });
            Source::Inline { set: RESOURCE_HEAP, offset, size: u32::MAX, further: Some(further) }
        }
        PUSH_DATA => Source::Pushed { offset: data.push_data_offset },
        PUSH_ADDRESS => Source::Address(Word::Pushed { offset: data.push_address_offset }),
        INDIRECT_ADDRESS => {
            let it = &data.indirect_address;
            Source::Address(Word::Indirect { pushed: it.push_offset, offset: it.address_offset })
        }
        SHADER_RECORD_DATA => Source::Recorded { offset: data.shader_record_data_offset },
        SHADER_RECORD_ADDRESS => {
            Source::Address(Word::Recorded { offset: data.shader_record_address_offset })
        }
        _ => return Ok(in_heaps(given, place)?.mapping(place, kind)),
    };
    Ok(Mapping { resource: Some(source), sampler: None })
}

unsafe fn in_heaps(given: &Given, place: u32) -> Result<InHeaps, String> {
    let data = &given.source_data;
    let (own, second, embedded_sampler, shares_index) = match given.source {
        HEAP_WITH_CONSTANT_OFFSET => {
            let it = &data.constant_offset;
            let second = Part::new(it.sampler_heap_offset, it.sampler_heap_array_stride);
            (Part::new(it.heap_offset, it.heap_array_stride), second, it.embedded_sampler, vk::FALSE)
        }
        HEAP_WITH_PUSH_INDEX => {
            let it = &data.push_index;
            let own = Part::new(it.heap_offset, it.heap_array_stride)
                .moved_by(Word::Pushed { offset: it.push_offset }, it.heap_index_stride);
            let second = Part::new(it.sampler_heap_offset, it.sampler_heap_array_stride)
                .moved_by(Word::Pushed { offset: it.sampler_push_offset }, it.sampler_heap_index_stride);
            (own, second, it.embedded_sampler, it.use_combined_image_sampler_index)
        }
        HEAP_WITH_INDIRECT_INDEX => {
            let it = &data.indirect_index;
            let word = Word::Indirect { pushed: it.push_offset, offset: it.address_offset };
            let own = Part::new(it.heap_offset, it.heap_array_stride).moved_by(word, it.heap_index_stride);
            let word = Word::Indirect { pushed: it.sampler_push_offset, offset: it.sampler_address_offset };
            let second = Part::new(it.sampler_heap_offset, it.sampler_heap_array_stride)
                .moved_by(word, it.sampler_heap_index_stride);
            (own, second, it.embedded_sampler, it.use_combined_image_sampler_index)
        }
        HEAP_WITH_INDIRECT_INDEX_ARRAY => {
            let it = &data.indirect_index_array;
            let own = Part::listed(
                it.heap_offset,
                [it.push_offset, it.address_offset],
                it.heap_index_stride,
                place,
            );
            let list = [it.sampler_push_offset, it.sampler_address_offset];
            let second = Part::listed(it.sampler_heap_offset, list, it.sampler_heap_index_stride, place);
            (own, second, it.embedded_sampler, it.use_combined_image_sampler_index)
        }
        HEAP_WITH_SHADER_RECORD_INDEX => {
            let it = &data.shader_record_index;
            let own = Part::new(it.heap_offset, it.heap_array_stride)
                .moved_by(Word::Recorded { offset: it.shader_record_offset }, it.heap_index_stride);
            let second = Part::new(it.sampler_heap_offset, it.sampler_heap_array_stride).moved_by(
                Word::Recorded { offset: it.sampler_shader_record_offset },
                it.sampler_heap_index_stride,
            );
            (own, second, it.embedded_sampler, it.use_combined_image_sampler_index)
        }
        other => return Err(format!("there is no mapping source {other}")),
    };
    Ok(InHeaps { own, second, embedded_sampler, shares_index: shares_index != vk::FALSE })
}

impl InHeaps {
    unsafe fn mapping(mut self, place: u32, kind: ResourceKind) -> Mapping {
        let is_combined = kind == ResourceKind::CombinedSampledImage;
        if let (true, Some(own), Some(second)) =
            (is_combined && self.shares_index, &mut self.own.index, &mut self.second.index)
        {
            *second = HeapIndex { shift: IMAGE_INDEX_BITS, stride: second.stride, ..*own };
            own.mask = (1 << IMAGE_INDEX_BITS) - 1;
        }
        let locate = |set, Part { offset, array_stride: stride, index }| {
            let offset = offset.wrapping_add(place.wrapping_mul(stride));
            Source::Descriptor(Locator { set, offset, stride, last_element: u32::MAX, index })
        };
        let sampler = |part| match self.embedded_sampler.as_ref() {
            Some(info) => Source::Embedded(SamplerWords::new(sampler::descriptor(info))),
            None => locate(SAMPLER_HEAP, part),
        };
        if kind == ResourceKind::Sampler {
            return Mapping { resource: None, sampler: Some(sampler(self.own)) };
        }
        Mapping {
            resource: Some(locate(RESOURCE_HEAP, self.own)),
            sampler: is_combined.then(|| sampler(self.second)),
        }
    }
}
