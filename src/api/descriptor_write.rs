//! Reading descriptors from `VkWriteDescriptorSet` and through update templates.

use std::ffi::c_void;

use ash::prelude::VkResult;
use ash::vk::{self, DescriptorType};

use super::support::{Handle, create, entry_points, find, handles, slice};
use crate::resource::{
    BufferDescriptor, Descriptor, DescriptorSet, Referent, SamplerDescriptor, TextureDescriptor,
};

pub struct UpdateTemplate {
    entries: Vec<vk::DescriptorUpdateTemplateEntry>,
    /// Where the template pushes descriptors, if it is of that kind.
    pub bind_point: vk::PipelineBindPoint,
}

handles!(vk::DescriptorUpdateTemplate => UpdateTemplate);

impl UpdateTemplate {
    pub unsafe fn apply(&self, set: &DescriptorSet, data: *const c_void) {
        self.entries.iter().for_each(|entry| write_entry(set, entry, data));
    }
}

/// The structure in which the application gives a descriptor.
enum Source {
    Image,
    TexelBuffer,
    Buffer,
    Structure,
    InlineByte,
}

impl Source {
    fn of(descriptor_type: DescriptorType) -> Self {
        match descriptor_type {
            DescriptorType::UNIFORM_TEXEL_BUFFER | DescriptorType::STORAGE_TEXEL_BUFFER => Self::TexelBuffer,
            DescriptorType::UNIFORM_BUFFER
            | DescriptorType::STORAGE_BUFFER
            | DescriptorType::UNIFORM_BUFFER_DYNAMIC
            | DescriptorType::STORAGE_BUFFER_DYNAMIC => Self::Buffer,
            DescriptorType::INLINE_UNIFORM_BLOCK => Self::InlineByte,
            DescriptorType::ACCELERATION_STRUCTURE_KHR => Self::Structure,
            _ => Self::Image,
        }
    }
}

pub unsafe fn write_descriptors(set: &DescriptorSet, write: &vk::WriteDescriptorSet) {
    let (data, stride) = match Source::of(write.descriptor_type) {
        Source::Image => (write.p_image_info.cast(), size_of::<vk::DescriptorImageInfo>()),
        Source::TexelBuffer => (write.p_texel_buffer_view.cast(), size_of::<vk::BufferView>()),
        Source::Buffer => (write.p_buffer_info.cast(), size_of::<vk::DescriptorBufferInfo>()),
        Source::Structure => {
            let given = find::<vk::WriteDescriptorSetAccelerationStructureKHR>(write.p_next);
            let given = given
                .unwrap_or_else(|| crate::config::invalid_usage("a write has no acceleration structures"));
            (given.p_acceleration_structures.cast(), size_of::<vk::AccelerationStructureKHR>())
        }
        Source::InlineByte => {
            let block = find::<vk::WriteDescriptorSetInlineUniformBlock>(write.p_next);
            let block = block
                .unwrap_or_else(|| crate::config::invalid_usage("an inline uniform block write has no data"));
            (block.p_data, 1)
        }
    };
    let entry = vk::DescriptorUpdateTemplateEntry {
        dst_binding: write.dst_binding,
        dst_array_element: write.dst_array_element,
        descriptor_count: write.descriptor_count,
        descriptor_type: write.descriptor_type,
        offset: 0,
        stride,
    };
    write_entry(set, &entry, data);
}

unsafe fn write_entry(set: &DescriptorSet, entry: &vk::DescriptorUpdateTemplateEntry, data: *const c_void) {
    let first = data.byte_add(entry.offset);
    set.write(entry.dst_binding, entry.dst_array_element, entry.descriptor_count, |binding, index| {
        let source = first.wrapping_byte_add(index as usize * entry.stride);
        match Source::of(entry.descriptor_type) {
            Source::Image => {
                let has_immutable_sampler = !binding.info.immutable_samplers.is_empty();
                image_descriptor(entry.descriptor_type, source.cast(), has_immutable_sampler)
            }
            Source::TexelBuffer => {
                let view = source.cast::<vk::BufferView>().read_unaligned().optional();
                let image = view.map(|view| view.descriptor()).unwrap_or_default();
                let referent = view.cloned().map(Referent::Texels).unwrap_or_default();
                Descriptor::Texture(TextureDescriptor { image, ..Default::default() }, referent)
            }
            Source::Buffer => buffer_descriptor(source.cast::<vk::DescriptorBufferInfo>().read_unaligned()),
            Source::Structure => {
                let structure = source.cast::<vk::AccelerationStructureKHR>().read_unaligned().optional();
                structure.map_or(Descriptor::Buffer(Default::default(), Referent::None), |it| it.descriptor())
            }
            Source::InlineByte => Descriptor::InlineByte(*first.cast::<u8>().add(index as usize)),
        }
    });
}

/// Handles that the descriptor does not use may be anything, so they are not followed.
unsafe fn image_descriptor(
    descriptor_type: DescriptorType,
    info: *const vk::DescriptorImageInfo,
    has_immutable_sampler: bool,
) -> Descriptor {
    let info = info.read_unaligned();
    let view = if descriptor_type == DescriptorType::SAMPLER { None } else { info.image_view.optional() };
    let sampler = match descriptor_type {
        DescriptorType::SAMPLER | DescriptorType::COMBINED_IMAGE_SAMPLER if !has_immutable_sampler => {
            info.sampler.optional().map(|sampler| sampler.descriptor).unwrap_or_default()
        }
        _ => SamplerDescriptor::default(),
    };
    let is_storage = descriptor_type == DescriptorType::STORAGE_IMAGE;
    let image = view.map(|view| view.descriptor(is_storage)).unwrap_or_default();
    Descriptor::Texture(
        TextureDescriptor { image, sampler },
        view.cloned().map(Referent::Image).unwrap_or_default(),
    )
}

unsafe fn buffer_descriptor(info: vk::DescriptorBufferInfo) -> Descriptor {
    let Some((buffer, memory)) = info.buffer.optional().and_then(|buffer| Some((buffer, buffer.memory()?)))
    else {
        return Descriptor::Buffer(BufferDescriptor::default(), Referent::None);
    };
    let (address, to_end) = buffer.range(info.offset, vk::WHOLE_SIZE);
    let size = info.range.min(to_end as u64).min(u32::MAX.into());
    let slack = u32::try_from(to_end as u64 - size).unwrap_or(u32::MAX);
    let descriptor = BufferDescriptor { address: address as u64, size: size as u32, slack };
    Descriptor::Buffer(descriptor, Referent::Memory(memory.clone()))
}

entry_points!(
    #[implements(PFN_vkCreateDescriptorUpdateTemplate)]
    unsafe fn create_descriptor_update_template(
        _: vk::Device,
        info: *const vk::DescriptorUpdateTemplateCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::DescriptorUpdateTemplate,
    ) -> VkResult<()> {
        let entries =
            slice((*info).p_descriptor_update_entries, (*info).descriptor_update_entry_count).to_vec();
        create(UpdateTemplate { entries, bind_point: (*info).pipeline_bind_point }, allocator, out)
    }

    #[implements(PFN_vkDestroyDescriptorUpdateTemplate)]
    unsafe fn destroy_descriptor_update_template(
        _: vk::Device,
        template: vk::DescriptorUpdateTemplate,
        _: *const vk::AllocationCallbacks,
    ) {
        template.destroy();
    }

    #[implements(PFN_vkUpdateDescriptorSetWithTemplate)]
    unsafe fn update_descriptor_set_with_template(
        _: vk::Device,
        set: vk::DescriptorSet,
        template: vk::DescriptorUpdateTemplate,
        data: *const c_void,
    ) {
        template.object().apply(set.object(), data);
    }
);
