//! One descriptor, in the terms of sets, of descriptor buffers and of descriptor heaps.

use ash::vk::{self, DescriptorType as Type};

use crate::{Binding, Buffer, Gpu, Image};

/// Heaps take a sampler's description, and the others its handle.
#[derive(Clone, Copy, Debug)]
pub struct Sampler {
    pub raw: vk::Sampler,
    pub info: vk::SamplerCreateInfo<'static>,
}

/// An image is seen whole, with the format of its `info`. A buffer is seen whole unless it has an offset and a size.
#[derive(Clone, Copy, Debug)]
pub enum Descriptor {
    Uniform(Buffer),
    Storage(Buffer),
    StorageRange(Buffer, u64, u64),
    StorageTexels(Buffer, vk::Format),
    Sampler(Sampler),
    Sampled(Image),
    Combined(Image, Sampler),
    StorageImage(Image),
}

impl Descriptor {
    pub fn kind(&self) -> Type {
        match self {
            Self::Uniform(_) => Type::UNIFORM_BUFFER,
            Self::Storage(_) | Self::StorageRange(..) => Type::STORAGE_BUFFER,
            Self::StorageTexels(..) => Type::STORAGE_TEXEL_BUFFER,
            Self::Sampler(_) => Type::SAMPLER,
            Self::Sampled(_) => Type::SAMPLED_IMAGE,
            Self::Combined(..) => Type::COMBINED_IMAGE_SAMPLER,
            Self::StorageImage(_) => Type::STORAGE_IMAGE,
        }
    }

    pub(crate) fn image(&self) -> Option<&Image> {
        let (Self::Sampled(image) | Self::Combined(image, _) | Self::StorageImage(image)) = self else {
            return None;
        };
        Some(image)
    }

    pub(crate) fn sampler(&self) -> Option<&Sampler> {
        let (Self::Sampler(sampler) | Self::Combined(_, sampler)) = self else { return None };
        Some(sampler)
    }

    pub(crate) fn range(&self, gpu: &Gpu) -> Option<vk::DescriptorAddressInfoEXT<'static>> {
        let (buffer, offset, size, format) = match *self {
            Self::Uniform(buffer) | Self::Storage(buffer) => (buffer, 0, buffer.size, vk::Format::UNDEFINED),
            Self::StorageRange(buffer, offset, size) => (buffer, offset, size, vk::Format::UNDEFINED),
            Self::StorageTexels(buffer, format) => (buffer, 0, buffer.size, format),
            _ => return None,
        };
        Some(
            vk::DescriptorAddressInfoEXT::default()
                .address(gpu.address(&buffer) + offset)
                .range(size)
                .format(format),
        )
    }

    pub fn for_set(&self, gpu: &Gpu) -> Binding {
        match *self {
            Self::Uniform(buffer) => buffer.uniform(),
            Self::Storage(buffer) => buffer.storage(),
            Self::StorageRange(buffer, offset, size) => Binding::buffer(self.kind(), &buffer, offset, size),
            Self::StorageTexels(buffer, format) => {
                Binding::texel_buffer(self.kind(), gpu.buffer_view(&buffer, format))
            }
            Self::Sampler(sampler) => Binding::sampler(sampler.raw),
            Self::Sampled(image) => image.sampled(),
            Self::Combined(image, sampler) => image.combined(sampler.raw),
            Self::StorageImage(image) => image.storage(),
        }
    }

    /// Its bytes in a descriptor buffer.
    pub fn for_buffer(&self, gpu: &Gpu) -> Vec<u8> {
        let sizes: vk::PhysicalDeviceDescriptorBufferPropertiesEXT = gpu.extended_properties();
        let range = self.range(gpu).unwrap_or_default();
        let image = vk::DescriptorImageInfo {
            sampler: self.sampler().map(|sampler| sampler.raw).unwrap_or_default(),
            image_view: self.image().map(|image| image.view).unwrap_or_default(),
            image_layout: vk::ImageLayout::GENERAL,
        };
        let (of_buffer, of_image) = (
            vk::DescriptorDataEXT { p_storage_buffer: &range },
            vk::DescriptorDataEXT { p_sampled_image: &image },
        );
        let (size, data) = match self {
            Self::Uniform(_) => (sizes.uniform_buffer_descriptor_size, of_buffer),
            Self::Storage(_) | Self::StorageRange(..) => (sizes.storage_buffer_descriptor_size, of_buffer),
            Self::StorageTexels(..) => (sizes.storage_texel_buffer_descriptor_size, of_buffer),
            Self::Sampler(_) => {
                (sizes.sampler_descriptor_size, vk::DescriptorDataEXT { p_sampler: &image.sampler })
            }
            Self::Sampled(_) => (sizes.sampled_image_descriptor_size, of_image),
            Self::Combined(..) => (sizes.combined_image_sampler_descriptor_size, of_image),
            Self::StorageImage(_) => (sizes.storage_image_descriptor_size, of_image),
        };
        let (info, mut bytes) =
            (vk::DescriptorGetInfoEXT::default().ty(self.kind()).data(data), vec![0; size]);
        unsafe { gpu.descriptor_buffers().get_descriptor(&info, &mut bytes) };
        bytes
    }
}

impl Gpu {
    pub fn described_sampler(&self, info: vk::SamplerCreateInfo<'static>) -> Sampler {
        Sampler { raw: self.sampler_from(&info), info }
    }

    pub fn descriptor_buffers(&self) -> ash::ext::descriptor_buffer::Device {
        ash::ext::descriptor_buffer::Device::new(&self.instance, &self.device)
    }
}
