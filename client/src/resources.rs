//! A descriptor set together with its layouts.

use ash::vk::{self, DescriptorType as Type};

use crate::{Buffer, Gpu, Image};

const PUSH_CONSTANT_BYTES: u32 = 128;

/// The descriptors of one binding. Only the list that suits `kind` is filled.
#[derive(Clone, Debug, Default)]
pub struct Binding {
    kind: Type,
    buffers: Vec<vk::DescriptorBufferInfo>,
    images: Vec<vk::DescriptorImageInfo>,
    texel_buffers: Vec<vk::BufferView>,
    structures: Vec<vk::AccelerationStructureKHR>,
    immutable_samplers: Vec<vk::Sampler>,
    flags: vk::DescriptorBindingFlags,
}

impl Binding {
    pub fn buffer(kind: Type, buffer: &Buffer, offset: u64, range: u64) -> Self {
        Self {
            kind,
            buffers: vec![vk::DescriptorBufferInfo { buffer: buffer.raw, offset, range }],
            ..Self::default()
        }
    }

    pub fn image(kind: Type, image_view: vk::ImageView, sampler: vk::Sampler) -> Self {
        let info = vk::DescriptorImageInfo { sampler, image_view, image_layout: vk::ImageLayout::GENERAL };
        Self { kind, images: vec![info], ..Self::default() }
    }

    pub fn sampler(sampler: vk::Sampler) -> Self {
        Self::image(Type::SAMPLER, vk::ImageView::null(), sampler)
    }

    pub fn texel_buffer(kind: Type, view: vk::BufferView) -> Self {
        Self { kind, texel_buffers: vec![view], ..Self::default() }
    }

    pub fn structure(structure: vk::AccelerationStructureKHR) -> Self {
        Self { kind: Type::ACCELERATION_STRUCTURE_KHR, structures: vec![structure], ..Self::default() }
    }

    /// Joins bindings of one type into an array.
    pub fn array(elements: impl IntoIterator<Item = Self>) -> Self {
        elements.into_iter().fold(Self::default(), |mut array, element| {
            array.kind = element.kind;
            array.buffers.extend(element.buffers);
            array.images.extend(element.images);
            array.texel_buffers.extend(element.texel_buffers);
            array.structures.extend(element.structures);
            array
        })
    }

    /// Builds the binding's samplers into the layout, as a YCbCr conversion requires.
    pub fn immutable(self) -> Self {
        Self { immutable_samplers: self.images.iter().map(|image| image.sampler).collect(), ..self }
    }

    /// Lets the descriptors that no invocation uses be stale, and be rewritten while a shader runs.
    pub fn partially_bound(self) -> Self {
        use vk::DescriptorBindingFlags as Flags;
        Self { flags: Flags::PARTIALLY_BOUND | Flags::UPDATE_UNUSED_WHILE_PENDING, ..self }
    }

    fn count(&self) -> u32 {
        (self.buffers.len() + self.images.len() + self.texel_buffers.len() + self.structures.len()) as u32
    }
}

impl Buffer {
    pub fn storage(&self) -> Binding {
        Binding::buffer(Type::STORAGE_BUFFER, self, 0, vk::WHOLE_SIZE)
    }

    pub fn uniform(&self) -> Binding {
        Binding::buffer(Type::UNIFORM_BUFFER, self, 0, vk::WHOLE_SIZE)
    }
}

impl Image {
    pub fn combined(&self, sampler: vk::Sampler) -> Binding {
        Binding::image(Type::COMBINED_IMAGE_SAMPLER, self.view, sampler)
    }

    pub fn sampled(&self) -> Binding {
        Binding::image(Type::SAMPLED_IMAGE, self.view, vk::Sampler::null())
    }

    pub fn storage(&self) -> Binding {
        Binding::image(Type::STORAGE_IMAGE, self.view, vk::Sampler::null())
    }

    pub fn input_attachment(&self) -> Binding {
        Binding::image(Type::INPUT_ATTACHMENT, self.view, vk::Sampler::null())
    }
}

/// Set 0 and 128 bytes of push constants, visible to all stages. Resources whose bindings have the same types
/// can stand in for one another.
#[derive(Clone, Copy, Debug, Default)]
pub struct Resources {
    pub set: vk::DescriptorSet,
    pub set_layout: vk::DescriptorSetLayout,
    pub layout: vk::PipelineLayout,
}

impl Resources {
    pub const PUSH_CONSTANTS: vk::PushConstantRange = vk::PushConstantRange {
        stage_flags: vk::ShaderStageFlags::ALL,
        offset: 0,
        size: PUSH_CONSTANT_BYTES,
    };
}

impl Gpu {
    /// A set with `bindings`, numbered from 0.
    pub fn resources(&self, bindings: &[Binding]) -> Resources {
        let layouts = self.layouts(bindings, Default::default());
        let set_layouts = [layouts.set_layout];
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(self.pool(bindings));
        let sets = unsafe { self.device.allocate_descriptor_sets(&info.set_layouts(&set_layouts)) };
        let set = sets.expect("vkAllocateDescriptorSets")[0];
        let structures = Vec::from_iter(bindings.iter().map(|binding| {
            vk::WriteDescriptorSetAccelerationStructureKHR::default()
                .acceleration_structures(&binding.structures)
        }));
        let write = |(number, binding): (u32, &Binding)| vk::WriteDescriptorSet {
            p_next: match binding.kind {
                Type::ACCELERATION_STRUCTURE_KHR => (&raw const structures[number as usize]).cast(),
                _ => std::ptr::null(),
            },
            dst_set: set,
            dst_binding: number,
            descriptor_count: binding.count(),
            descriptor_type: binding.kind,
            p_image_info: binding.images.as_ptr(),
            p_buffer_info: binding.buffers.as_ptr(),
            p_texel_buffer_view: binding.texel_buffers.as_ptr(),
            ..Default::default()
        };
        let writes: Vec<_> = (0..).zip(bindings).map(write).collect();
        unsafe { self.device.update_descriptor_sets(&writes, &[]) };
        Resources { set, ..layouts }
    }

    /// As [`Self::resources`], but with no set.
    pub fn layouts(&self, bindings: &[Binding], flags: vk::DescriptorSetLayoutCreateFlags) -> Resources {
        let set_layouts = [self.set_layout(bindings, flags)];
        let layout_info = vk::PipelineLayoutCreateInfo::default()
            .set_layouts(&set_layouts)
            .push_constant_ranges(&[Resources::PUSH_CONSTANTS]);
        let layout = unsafe { self.device.create_pipeline_layout(&layout_info, None) };
        let layout = self.own(layout, ash::Device::destroy_pipeline_layout);
        Resources { set: vk::DescriptorSet::null(), set_layout: set_layouts[0], layout }
    }

    fn set_layout(
        &self,
        bindings: &[Binding],
        own_flags: vk::DescriptorSetLayoutCreateFlags,
    ) -> vk::DescriptorSetLayout {
        let describe = |(number, binding): (u32, &Binding)| {
            let stages = match binding.kind {
                Type::INPUT_ATTACHMENT => vk::ShaderStageFlags::FRAGMENT,
                _ => vk::ShaderStageFlags::ALL,
            };
            let p_immutable_samplers = binding
                .immutable_samplers
                .first()
                .map_or(std::ptr::null(), |_| binding.immutable_samplers.as_ptr());
            vk::DescriptorSetLayoutBinding { p_immutable_samplers, ..Default::default() }
                .binding(number)
                .descriptor_type(binding.kind)
                .descriptor_count(binding.count())
                .stage_flags(stages)
        };
        let flags: Vec<_> = bindings.iter().map(|binding| binding.flags).collect();
        let mut flags_info = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(&flags);
        let bindings: Vec<_> = (0..).zip(bindings).map(describe).collect();
        let mut info = vk::DescriptorSetLayoutCreateInfo::default().flags(own_flags).bindings(&bindings);
        if flags.iter().any(|flags| !flags.is_empty()) {
            info = info.push_next(&mut flags_info);
        }
        let layout = unsafe { self.device.create_descriptor_set_layout(&info, None) };
        self.own(layout, ash::Device::destroy_descriptor_set_layout)
    }

    fn pool(&self, bindings: &[Binding]) -> vk::DescriptorPool {
        let size = |binding: &Binding| vk::DescriptorPoolSize {
            ty: binding.kind,
            descriptor_count: binding.count(),
        };
        let sizes: Vec<_> = bindings.iter().map(size).collect();
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
        self.own(
            unsafe { self.device.create_descriptor_pool(&info, None) },
            ash::Device::destroy_descriptor_pool,
        )
    }
}
