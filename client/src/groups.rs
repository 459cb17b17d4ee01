//! Groups of descriptors that stand in for one another, kept in sets, in a descriptor buffer or in heaps.

use std::ffi::c_void;

use ash::{prelude::VkResult, vk};

use crate::{
    Binding, Buffer, Commands, Descriptor, Gpu, Graphics, Heaps, Mapping, MappingSource, Pipeline, Resources,
    Shader,
};

/// With heaps, the number of the group is pushed after the shaders' own constants.
const GROUP_OFFSET: u32 = Resources::PUSH_CONSTANTS.size;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    Sets,
    Buffer,
    Heaps,
}

impl Model {
    pub const ALL: [Self; 3] = [Self::Sets, Self::Buffer, Self::Heaps];

    pub fn is_supported(self, gpu: &Gpu) -> bool {
        match self {
            Self::Sets => true,
            Self::Buffer => gpu.has_extension(ash::ext::descriptor_buffer::NAME),
            Self::Heaps => Heaps::new(gpu).is_some(),
        }
    }
}

/// The elements of each binding of set 0, numbered from 0.
pub type Group = Vec<Vec<Descriptor>>;

pub struct Groups<'a> {
    gpu: &'a Gpu,
    /// Has the layouts, for starting a pipeline.
    pub resources: Resources,
    store: Store<'a>,
}

enum Store<'a> {
    Sets(Vec<Resources>),
    Buffer { functions: Box<ash::ext::descriptor_buffer::Device>, bytes: Buffer, stride: u64 },
    Heaps { functions: Heaps<'a>, bytes: [Buffer; 2], mappings: Vec<Mapping> },
}

impl Gpu {
    /// All the groups have the same types and counts.
    pub fn groups(&self, model: Model, groups: &[Group]) -> Groups<'_> {
        let bindings = |group: &Group| {
            Vec::from_iter(
                group.iter().map(|elements| Binding::array(elements.iter().map(|it| it.for_set(self)))),
            )
        };
        let (resources, store) = match model {
            Model::Sets => {
                let sets: Vec<_> = groups.iter().map(|group| self.resources(&bindings(group))).collect();
                (sets[0], Store::Sets(sets))
            }
            Model::Buffer => {
                let flags = vk::DescriptorSetLayoutCreateFlags::DESCRIPTOR_BUFFER_EXT;
                let resources = self.layouts(&bindings(&groups[0]), flags);
                (resources, self.in_buffer(resources.set_layout, groups))
            }
            Model::Heaps => (Resources::default(), self.in_heaps(groups)),
        };
        Groups { gpu: self, resources, store }
    }

    fn in_buffer(&self, layout: vk::DescriptorSetLayout, groups: &[Group]) -> Store<'_> {
        let functions = Box::new(self.descriptor_buffers());
        let limits: vk::PhysicalDeviceDescriptorBufferPropertiesEXT = self.extended_properties();
        let size = unsafe { functions.get_descriptor_set_layout_size(layout) };
        let stride = size.next_multiple_of(limits.descriptor_buffer_offset_alignment);
        let mut bytes = vec![0; groups.len() * stride as usize];
        for (group, bytes) in groups.iter().zip(bytes.chunks_mut(stride as usize)) {
            for (binding, elements) in (0..).zip(group) {
                let offset = unsafe { functions.get_descriptor_set_layout_binding_offset(layout, binding) };
                let own: Vec<_> = elements.iter().flat_map(|element| element.for_buffer(self)).collect();
                bytes[offset as usize..][..own.len()].copy_from_slice(&own);
            }
        }
        Store::Buffer { functions, bytes: self.buffer(&bytes), stride }
    }

    fn in_heaps(&self, groups: &[Group]) -> Store<'_> {
        let functions = Heaps::new(self).expect("the device has descriptor heaps");
        let (stride, mut offset) = (functions.stride, 0);
        let group_stride = groups[0].concat().len() as u32 * stride;
        let map = |(binding, elements): (u32, &Vec<Descriptor>)| {
            let place = [offset, GROUP_OFFSET, group_stride, stride];
            offset += elements.len() as u32 * stride;
            Mapping::new(
                binding..binding + 1,
                MappingSource::PushIndex,
                &[&place[..], &[0; 3], &place].concat(),
            )
        };
        let mappings = (0..).zip(&groups[0]).map(map).collect();
        Store::Heaps { bytes: functions.of(&groups.concat().concat()), functions, mappings }
    }
}

impl Groups<'_> {
    /// The buffers that hold the descriptors' bytes. Sets have none.
    pub fn bytes(&self) -> &[Buffer] {
        match &self.store {
            Store::Sets(_) => &[],
            Store::Buffer { bytes, .. } => std::slice::from_ref(bytes),
            Store::Heaps { bytes, .. } => bytes,
        }
    }

    pub fn compute(&self, shader: &Shader) -> VkResult<Pipeline> {
        self.with_chains(|flags, stage_next| {
            self.gpu.try_compute(shader, &self.resources, |info| {
                if let Some(flags) = flags {
                    (info.p_next, info.stage.p_next) = (std::ptr::from_ref(flags).cast(), stage_next);
                }
            })
        })
    }

    /// `pipeline` was started with [`Self::resources`].
    pub fn graphics(&self, pipeline: &Graphics) -> VkResult<Pipeline> {
        let mut stages = Vec::new();
        self.with_chains(|flags, stage_next| {
            pipeline.try_build(|info| {
                let Some(flags) = flags else { return };
                stages = unsafe { Mapping::stages(info.p_stages, info.stage_count, stage_next) };
                flags.p_next = info.p_next;
                (info.p_next, info.p_stages) = (std::ptr::from_ref(flags).cast(), stages.as_ptr().cast());
            })
        })
    }

    /// Lends `create` what a pipeline needs in its own chain and in those of its stages.
    fn with_chains<R>(
        &self,
        create: impl FnOnce(Option<&mut vk::PipelineCreateFlags2CreateInfoKHR>, *const c_void) -> R,
    ) -> R {
        let flags = |flags| vk::PipelineCreateFlags2CreateInfoKHR::default().flags(flags);
        match &self.store {
            Store::Sets(_) => create(None, std::ptr::null()),
            Store::Buffer { .. } => {
                create(Some(&mut flags(vk::PipelineCreateFlags2KHR::DESCRIPTOR_BUFFER_EXT)), std::ptr::null())
            }
            Store::Heaps { mappings, .. } => {
                Mapping::chained(mappings, |next| create(Some(&mut flags(Heaps::PIPELINE_FLAG)), next))
            }
        }
    }

    /// Comes once in a command buffer, before the rest.
    pub fn begin(&self, cmd: &Commands) {
        match &self.store {
            Store::Sets(_) => {}
            Store::Buffer { functions, bytes, .. } => {
                let info = vk::DescriptorBufferBindingInfoEXT::default().address(self.gpu.address(bytes));
                unsafe {
                    functions.cmd_bind_descriptor_buffers(cmd.raw, &[info.usage(Buffer::DESCRIPTOR_USAGE)])
                };
            }
            Store::Heaps { functions, bytes, .. } => functions.bind(cmd, bytes),
        }
    }

    /// Binds a pipeline with one group.
    pub fn bind(&self, cmd: &Commands, pipeline: &Pipeline, group: usize) {
        unsafe { self.gpu.device.cmd_bind_pipeline(cmd.raw, pipeline.bind_point, pipeline.raw) };
        self.select(cmd, pipeline.bind_point, group);
    }

    pub fn select(&self, cmd: &Commands, point: vk::PipelineBindPoint, group: usize) {
        match &self.store {
            Store::Sets(sets) => cmd.bind_resources(point, &sets[group], &[]),
            Store::Buffer { functions, stride, .. } => unsafe {
                let (layout, offset) = (self.resources.layout, group as u64 * stride);
                functions.cmd_set_descriptor_buffer_offsets(cmd.raw, point, layout, 0, &[0], &[offset]);
            },
            Store::Heaps { functions, .. } => functions.push(cmd, GROUP_OFFSET, &(group as u32)),
        }
    }

    /// Sets push constants from offset 0.
    pub fn push<T: bytemuck::Pod>(&self, cmd: &Commands, constants: &T) {
        let (stages, bytes) = (Resources::PUSH_CONSTANTS.stage_flags, bytemuck::bytes_of(constants));
        match &self.store {
            Store::Sets(_) | Store::Buffer { .. } => unsafe {
                self.gpu.device.cmd_push_constants(cmd.raw, self.resources.layout, stages, 0, bytes)
            },
            Store::Heaps { functions, .. } => functions.push(cmd, 0, constants),
        }
    }
}
