//! `VK_EXT_descriptor_heap`, which is newer than ash.

use std::ffi::{CStr, c_void};

use ash::vk::{self, DescriptorType as Type};

use crate::{Buffer, Commands, Descriptor, Gpu};

/// A structure of `body` after `sType` and `pNext`.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct Tagged<T> {
    tag: i32,
    next: *const c_void,
    body: T,
}

/// `offset` is the tag's within the extension.
fn tagged<T>(offset: i32, body: T) -> Tagged<T> {
    Tagged { tag: 1_000_135_000 + offset, next: std::ptr::null(), body }
}

fn address<T>(structure: &T) -> u64 {
    std::ptr::from_ref(structure).expose_provenance() as u64
}

unsafe impl vk::ExtendsPhysicalDeviceFeatures2 for Tagged<[vk::Bool32; 2]> {}
unsafe impl vk::ExtendsPhysicalDeviceProperties2 for HeapProperties {}

pub(crate) fn features() -> Box<dyn vk::ExtendsPhysicalDeviceFeatures2> {
    Box::new(tagged(9, [vk::FALSE; 2]))
}

#[repr(transparent)]
struct HeapProperties(Tagged<[u64; 17]>);

impl Default for HeapProperties {
    fn default() -> Self {
        Self(tagged(8, [0; 17]))
    }
}

/// `VkDescriptorMappingSourceEXT`.
#[repr(u32)]
#[derive(Clone, Copy, Debug)]
pub enum MappingSource {
    ConstantOffset,
    PushIndex,
    IndirectIndex,
    IndirectIndexArray,
    HeapData,
    PushData,
    PushAddress,
    IndirectAddress,
    RecordIndex,
    RecordData,
    RecordAddress,
}

impl MappingSource {
    pub const ALL: [Self; 11] = {
        use MappingSource::*;
        [
            ConstantOffset,
            PushIndex,
            IndirectIndex,
            IndirectIndexArray,
            HeapData,
            PushData,
            PushAddress,
            IndirectAddress,
            RecordIndex,
            RecordData,
            RecordAddress,
        ]
    };
}

/// `VkDescriptorSetAndBindingMappingEXT`.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Mapping(Tagged<[u32; 20]>);

impl Mapping {
    /// For all resources with these `bindings` in set 0. `data` has the words of the source's structure, with
    /// its padding.
    pub fn new(bindings: std::ops::Range<u32>, source: MappingSource, data: &[u32]) -> Self {
        let mut words = [0; 20];
        words[..5].copy_from_slice(&[
            0,
            bindings.start,
            bindings.len() as u32,
            i32::MAX as u32,
            source as u32,
        ]);
        words[6..][..data.len()].copy_from_slice(data);
        Self(tagged(5, words))
    }

    /// Only for the resources in a mask of `VkSpirvResourceTypeFlagBitsEXT`.
    pub fn only(mut self, mask: u32) -> Self {
        self.0.body[3] = mask;
        self
    }

    /// Copies of a create-info's stages, each with `next` from [`Self::chained`].
    ///
    /// # Safety
    ///
    /// There are `count` stages, and what they point to outlives the copies' use.
    pub unsafe fn stages(
        stages: *const vk::PipelineShaderStageCreateInfo,
        count: u32,
        next: *const c_void,
    ) -> Vec<vk::PipelineShaderStageCreateInfo<'static>> {
        let given: &[vk::PipelineShaderStageCreateInfo] =
            unsafe { std::slice::from_raw_parts(stages.cast(), count as usize) };
        given.iter().map(|&stage| vk::PipelineShaderStageCreateInfo { p_next: next, ..stage }).collect()
    }

    /// Lends `create` the `pNext` of a stage or a shader object that has these mappings.
    pub fn chained<R>(mappings: &[Self], create: impl FnOnce(*const c_void) -> R) -> R {
        let list = tagged(6, [mappings.len() as u64, mappings.as_ptr().expose_provenance() as u64]);
        create(std::ptr::from_ref(&list).cast())
    }
}

type Write = unsafe extern "system" fn(vk::Device, u32, u64, *const [u64; 2]) -> vk::Result;
type Record = unsafe extern "system" fn(vk::CommandBuffer, u64);

/// The extension's commands. Heaps have no reserved range here, so a device that needs one has no `Heaps`.
pub struct Heaps<'a> {
    gpu: &'a Gpu,
    /// The size of the largest descriptor, which every other is padded to.
    pub stride: u32,
    write: [Write; 2],
    bind: [Record; 2],
    push: Record,
}

impl<'a> Heaps<'a> {
    pub const NAME: &'static CStr = c"VK_EXT_descriptor_heap";
    pub const PIPELINE_FLAG: vk::PipelineCreateFlags2KHR = vk::PipelineCreateFlags2KHR::from_raw(1 << 36);
    pub const SHADER_FLAG: vk::ShaderCreateFlagsEXT = vk::ShaderCreateFlagsEXT::from_raw(1 << 10);

    pub fn new(gpu: &'a Gpu) -> Option<Self> {
        let find =
            |name: &CStr| unsafe { gpu.instance.get_device_proc_addr(gpu.device.handle(), name.as_ptr()) };
        let write =
            |name| Some(unsafe { std::mem::transmute::<unsafe extern "system" fn(), Write>(find(name)?) });
        let record =
            |name| Some(unsafe { std::mem::transmute::<unsafe extern "system" fn(), Record>(find(name)?) });
        let limits =
            gpu.has_extension(Self::NAME).then(|| gpu.extended_properties::<HeapProperties>().0.body)?;
        let (reserved, sizes) = (&limits[4..7], &limits[7..10]);
        Some(Self {
            gpu,
            stride: sizes.iter().max().filter(|_| reserved == [0; 3]).map(|&size| size as u32)?,
            write: [write(c"vkWriteResourceDescriptorsEXT")?, write(c"vkWriteSamplerDescriptorsEXT")?],
            bind: [record(c"vkCmdBindResourceHeapEXT")?, record(c"vkCmdBindSamplerHeapEXT")?],
            push: record(c"vkCmdPushDataEXT")?,
        })
    }

    /// A resource heap and a sampler heap, each with its part of every descriptor at that descriptor's place.
    pub fn of(&self, descriptors: &[Descriptor]) -> [Buffer; 2] {
        let parts: Vec<_> = descriptors.iter().map(|descriptor| self.bytes(descriptor)).collect();
        [0, 1].map(|heap| {
            self.gpu.buffer(&Vec::from_iter(parts.iter().flat_map(|parts| &parts[heap]).copied()))
        })
    }

    /// The descriptor's bytes in each of the two heaps.
    pub fn bytes(&self, descriptor: &Descriptor) -> [Vec<u8>; 2] {
        let write = |heap: usize, info: Option<u64>| {
            let mut bytes = vec![0; self.stride as usize];
            let out = [bytes.as_mut_ptr().expose_provenance() as u64, bytes.len() as u64];
            let written =
                info.map(|info| unsafe { self.write[heap](self.gpu.device.handle(), 1, info, &out) });
            written.map_or(Ok(()), vk::Result::result).expect("the descriptor is written");
            bytes
        };
        let resource = |kind: Type, data| write(0, Some(address(&tagged(2, [kind.as_raw() as u64, data]))));
        let resource = match (descriptor.image(), descriptor.range(self.gpu)) {
            (Some(image), _) => {
                let is_storage = descriptor.kind() == Type::STORAGE_IMAGE;
                let (view, layout) = (image.view_info(), vk::ImageLayout::GENERAL.as_raw() as u64);
                let kind = if is_storage { Type::STORAGE_IMAGE } else { Type::SAMPLED_IMAGE };
                resource(kind, address(&tagged(1, [address(&view), layout])))
            }
            (_, Some(it)) if it.format == vk::Format::UNDEFINED => {
                resource(descriptor.kind(), address(&[it.address, it.range]))
            }
            (_, Some(it)) => resource(
                descriptor.kind(),
                address(&tagged(0, [it.format.as_raw() as u64, it.address, it.range])),
            ),
            (None, None) => write(0, None),
        };
        [resource, write(1, descriptor.sampler().map(|sampler| address(&sampler.info)))]
    }

    /// Binds a resource heap and a sampler heap.
    pub fn bind(&self, cmd: &Commands, heaps: &[Buffer; 2]) {
        for (bind, heap) in self.bind.iter().zip(heaps) {
            unsafe { bind(cmd.raw, address(&tagged(3, [self.gpu.address(heap), heap.size, 0, 0]))) };
        }
    }

    pub fn push<T: bytemuck::Pod>(&self, cmd: &Commands, offset: u32, data: &T) {
        let info = tagged(4, [offset.into(), address(data), size_of::<T>() as u64]);
        unsafe { (self.push)(cmd.raw, address(&info)) };
    }
}
