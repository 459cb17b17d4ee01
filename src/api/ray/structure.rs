//! Acceleration structure objects, their copies and their queries.

use std::ffi::c_void;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use crate::api::capability::driver_uuid;
use crate::api::command_buffer::record;
use crate::api::registry::AccelerationStructureCreateInfo2KHR;
use crate::api::support::{Handle, create, entry_points, handles, slice};
use crate::command::{BufferRange, Command, QueryCommand, StructureCommand};
use crate::config::invalid_usage;
use crate::ray::copy::format_uuid;
use crate::resource::{Buffer, BufferDescriptor, Descriptor, Referent};

/// Only a range of a buffer. The structure's type and contents are in the bytes there.
pub struct AccelerationStructure {
    buffer: Arc<Buffer>,
    offset: u64,
    size: u64,
}

handles!(vk::AccelerationStructureKHR => AccelerationStructure);

impl AccelerationStructure {
    pub fn range(&self) -> BufferRange {
        BufferRange::new(self.buffer.clone(), self.offset, self.size)
    }

    /// An empty buffer at its device address, so a shader that takes it for a buffer reads nothing.
    pub fn descriptor(&self) -> Descriptor {
        let referent = self.buffer.memory().cloned().map(Referent::Memory).unwrap_or_default();
        Descriptor::Buffer(
            BufferDescriptor { address: self.device_address(), ..Default::default() },
            referent,
        )
    }

    /// Zero if its buffer was not made to hold one.
    pub fn device_address(&self) -> u64 {
        match self.buffer.device_address() {
            0 => 0,
            start => start + self.offset.min(u32::MAX.into()),
        }
    }
}

pub unsafe fn record_structure(commands: vk::CommandBuffer, command: StructureCommand) {
    record(commands, Command::Structure(Box::new(command)));
}

pub fn refuse_host_command() -> ! {
    invalid_usage("the device lacks accelerationStructureHostCommands")
}

entry_points!(
    #[implements(PFN_vkCreateAccelerationStructureKHR)]
    unsafe fn create_structure(
        _: vk::Device,
        info: *const vk::AccelerationStructureCreateInfoKHR,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::AccelerationStructureKHR,
    ) -> VkResult<()> {
        let vk::AccelerationStructureCreateInfoKHR { buffer, offset, size, .. } = *info;
        create(AccelerationStructure { buffer: buffer.object().clone(), offset, size }, allocator, out)
    }

    #[implements(PFN_vkCreateAccelerationStructure2KHR)]
    unsafe fn create_structure2(
        device: vk::Device,
        info: *const AccelerationStructureCreateInfo2KHR,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::AccelerationStructureKHR,
    ) -> VkResult<()> {
        let range = (*info).address_range;
        let (buffer, offset) = device.object().context.addresses.locate(range.address);
        create(AccelerationStructure { buffer, offset, size: range.size }, allocator, out)
    }

    #[implements(PFN_vkDestroyAccelerationStructureKHR)]
    unsafe fn destroy_structure(
        _: vk::Device,
        structure: vk::AccelerationStructureKHR,
        _: *const vk::AllocationCallbacks,
    ) {
        structure.destroy();
    }

    #[implements(PFN_vkGetAccelerationStructureDeviceAddressKHR)]
    unsafe fn get_device_address(
        _: vk::Device,
        info: *const vk::AccelerationStructureDeviceAddressInfoKHR,
    ) -> u64 {
        (*info).acceleration_structure.object().device_address()
    }

    #[implements(PFN_vkGetDeviceAccelerationStructureCompatibilityKHR)]
    unsafe fn get_compatibility(
        _: vk::Device,
        info: *const vk::AccelerationStructureVersionInfoKHR,
        out: *mut vk::AccelerationStructureCompatibilityKHR,
    ) {
        let is_readable = *(*info).p_version_data == *[driver_uuid(), format_uuid()].as_flattened();
        out.write(match is_readable {
            true => vk::AccelerationStructureCompatibilityKHR::COMPATIBLE,
            false => vk::AccelerationStructureCompatibilityKHR::INCOMPATIBLE,
        });
    }

    /// A clone is as compact as a compacted copy.
    #[implements(PFN_vkCmdCopyAccelerationStructureKHR)]
    unsafe fn cmd_copy(commands: vk::CommandBuffer, info: *const vk::CopyAccelerationStructureInfoKHR) {
        let (source, target) = ((*info).src.object().range(), (*info).dst.object().range());
        record_structure(commands, StructureCommand::Copy { source, target });
    }

    #[implements(PFN_vkCmdCopyAccelerationStructureToMemoryKHR)]
    unsafe fn cmd_serialize(
        commands: vk::CommandBuffer,
        info: *const vk::CopyAccelerationStructureToMemoryInfoKHR,
    ) {
        let (source, address) = ((*info).src.object().range(), (*info).dst.device_address);
        record_structure(commands, StructureCommand::Serialize { source, address, driver: driver_uuid() });
    }

    #[implements(PFN_vkCmdCopyMemoryToAccelerationStructureKHR)]
    unsafe fn cmd_deserialize(
        commands: vk::CommandBuffer,
        info: *const vk::CopyMemoryToAccelerationStructureInfoKHR,
    ) {
        let (address, target) = ((*info).src.device_address, (*info).dst.object().range());
        record_structure(commands, StructureCommand::Deserialize { address, target });
    }

    #[implements(PFN_vkCmdWriteAccelerationStructuresPropertiesKHR)]
    unsafe fn cmd_write_properties(
        commands: vk::CommandBuffer,
        count: u32,
        structures: *const vk::AccelerationStructureKHR,
        query_type: vk::QueryType,
        pool: vk::QueryPool,
        first: u32,
    ) {
        for (structure, query) in slice(structures, count).iter().zip(first..u32::MAX) {
            let command =
                QueryCommand::Structure { query, query_type, structure: structure.object().range() };
            record(commands, Command::Query(pool.object().clone(), command));
        }
    }

    #[implements(PFN_vkCopyAccelerationStructureKHR)]
    unsafe fn host_copy(
        _: vk::Device,
        _: vk::DeferredOperationKHR,
        _: *const vk::CopyAccelerationStructureInfoKHR,
    ) -> VkResult<()> {
        refuse_host_command()
    }

    #[implements(PFN_vkCopyAccelerationStructureToMemoryKHR)]
    unsafe fn host_serialize(
        _: vk::Device,
        _: vk::DeferredOperationKHR,
        _: *const vk::CopyAccelerationStructureToMemoryInfoKHR,
    ) -> VkResult<()> {
        refuse_host_command()
    }

    #[implements(PFN_vkCopyMemoryToAccelerationStructureKHR)]
    unsafe fn host_deserialize(
        _: vk::Device,
        _: vk::DeferredOperationKHR,
        _: *const vk::CopyMemoryToAccelerationStructureInfoKHR,
    ) -> VkResult<()> {
        refuse_host_command()
    }

    #[implements(PFN_vkWriteAccelerationStructuresPropertiesKHR)]
    unsafe fn host_write_properties(
        _: vk::Device,
        _: u32,
        _: *const vk::AccelerationStructureKHR,
        _: vk::QueryType,
        _: usize,
        _: *mut c_void,
        _: usize,
    ) -> VkResult<()> {
        refuse_host_command()
    }
);
