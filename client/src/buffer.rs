//! Mapped buffers that are good for any use.

use ash::vk;
use bytemuck::Pod;

use crate::Gpu;

#[derive(Clone, Copy, Debug)]
pub struct Buffer {
    pub raw: vk::Buffer,
    pub size: u64,
    mapping: *mut u8,
}

impl Buffer {
    /// For descriptor buffers.
    pub const DESCRIPTOR_USAGE: vk::BufferUsageFlags = vk::BufferUsageFlags::from_raw(
        vk::BufferUsageFlags::RESOURCE_DESCRIPTOR_BUFFER_EXT.as_raw()
            | vk::BufferUsageFlags::SAMPLER_DESCRIPTOR_BUFFER_EXT.as_raw(),
    );
    const HEAP_USAGE: vk::BufferUsageFlags = vk::BufferUsageFlags::from_raw(1 << 28);
}

impl Gpu {
    /// A buffer that holds `data`.
    pub fn buffer<T: Pod>(&self, data: &[T]) -> Buffer {
        let buffer = self.uninitialized_buffer(size_of_val(data) as u64);
        self.write(&buffer, data);
        buffer
    }

    /// A buffer of `count` zeros.
    pub fn zeroed<T: Pod>(&self, count: usize) -> Buffer {
        self.buffer(&vec![T::zeroed(); count])
    }

    /// A buffer of `size` bytes, none of which has been touched.
    pub fn uninitialized_buffer(&self, size: u64) -> Buffer {
        use vk::BufferUsageFlags as Usage;
        let mut usage = Usage::TRANSFER_SRC
            | Usage::TRANSFER_DST
            | Usage::UNIFORM_TEXEL_BUFFER
            | Usage::STORAGE_TEXEL_BUFFER
            | Usage::UNIFORM_BUFFER
            | Usage::STORAGE_BUFFER
            | Usage::INDEX_BUFFER
            | Usage::VERTEX_BUFFER
            | Usage::INDIRECT_BUFFER
            | Usage::SHADER_DEVICE_ADDRESS;
        if self.has_extension(ash::ext::transform_feedback::NAME) {
            usage |= Usage::TRANSFORM_FEEDBACK_BUFFER_EXT | Usage::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT;
        }
        if self.has_extension(ash::ext::conditional_rendering::NAME) {
            usage |= Usage::CONDITIONAL_RENDERING_EXT;
        }
        if self.has_extension(ash::ext::descriptor_buffer::NAME) {
            usage |= Buffer::DESCRIPTOR_USAGE;
        }
        if self.has_extension(crate::Heaps::NAME) {
            usage |= Buffer::HEAP_USAGE;
        }
        if self.has_extension(ash::khr::acceleration_structure::NAME) {
            usage |= Usage::ACCELERATION_STRUCTURE_STORAGE_KHR
                | Usage::ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_KHR;
        }
        if self.has_extension(ash::khr::ray_tracing_pipeline::NAME) {
            usage |= Usage::SHADER_BINDING_TABLE_KHR;
        }
        let info = vk::BufferCreateInfo::default().size(size).usage(usage);
        unsafe {
            let raw = self.own(self.device.create_buffer(&info, None), ash::Device::destroy_buffer);
            let memory = self.allocate(self.device.get_buffer_memory_requirements(raw));
            self.device.bind_buffer_memory(raw, memory, 0).expect("vkBindBufferMemory");
            let mapping = self.device.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default());
            Buffer { raw, size, mapping: mapping.expect("vkMapMemory").cast() }
        }
    }

    /// Overwrites the start of `buffer`.
    pub fn write<T: Pod>(&self, buffer: &Buffer, data: &[T]) {
        let bytes: &[u8] = bytemuck::cast_slice(data);
        assert!(bytes.len() as u64 <= buffer.size, "{} bytes do not fit in {}", bytes.len(), buffer.size);
        unsafe { buffer.mapping.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
    }

    /// A copy of the whole buffer.
    pub fn read<T: Pod>(&self, buffer: &Buffer) -> Vec<T> {
        let mut data = vec![T::zeroed(); buffer.size as usize / size_of::<T>()];
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut data);
        unsafe { buffer.mapping.copy_to_nonoverlapping(bytes.as_mut_ptr(), bytes.len()) };
        data
    }

    pub fn address(&self, buffer: &Buffer) -> vk::DeviceAddress {
        unsafe {
            self.device.get_buffer_device_address(&vk::BufferDeviceAddressInfo::default().buffer(buffer.raw))
        }
    }

    pub fn buffer_view(&self, buffer: &Buffer, format: vk::Format) -> vk::BufferView {
        let info =
            vk::BufferViewCreateInfo::default().buffer(buffer.raw).format(format).range(vk::WHOLE_SIZE);
        self.own(unsafe { self.device.create_buffer_view(&info, None) }, ash::Device::destroy_buffer_view)
    }
}
