//! Query pools, query commands and calibrated timestamps.

use std::ffi::c_void;

use ash::prelude::VkResult;
use ash::vk;

use super::command_buffer::record;
use super::support::{Handle, create, entry_points, handles, slice, slice_mut, write_array};
use super::sync::progress;
use crate::command::{BufferRange, Command, QueryCommand};
use crate::config::clock_time;
use crate::resource::{DEVICE_CLOCK, QueryPool, QueryRequest};

handles!(vk::QueryPool => QueryPool);

unsafe fn record_query(command_buffer: vk::CommandBuffer, pool: vk::QueryPool, command: QueryCommand) {
    record(command_buffer, Command::Query(pool.object().clone(), command));
}

entry_points!(
    #[implements(PFN_vkCreateQueryPool)]
    unsafe fn create_query_pool(
        device: vk::Device,
        info: *const vk::QueryPoolCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::QueryPool,
    ) -> VkResult<()> {
        create(QueryPool::new(progress(device).clone(), &*info)?, allocator, out)
    }

    #[implements(PFN_vkDestroyQueryPool)]
    unsafe fn destroy_query_pool(_: vk::Device, pool: vk::QueryPool, _: *const vk::AllocationCallbacks) {
        pool.destroy();
    }

    #[implements(PFN_vkResetQueryPool)]
    unsafe fn reset_query_pool(_: vk::Device, pool: vk::QueryPool, first: u32, count: u32) {
        pool.object().reset(first, count);
    }

    #[implements(PFN_vkGetQueryPoolResults)]
    unsafe fn get_query_pool_results(
        _: vk::Device,
        pool: vk::QueryPool,
        first: u32,
        count: u32,
        size: usize,
        data: *mut c_void,
        stride: vk::DeviceSize,
        flags: vk::QueryResultFlags,
    ) -> VkResult<()> {
        let out = slice_mut(data.cast(), size.try_into().unwrap_or(u32::MAX));
        pool.object().read(&QueryRequest { first, count, stride, flags }, out)
    }

    #[implements(PFN_vkCmdResetQueryPool)]
    unsafe fn cmd_reset_query_pool(
        command_buffer: vk::CommandBuffer,
        pool: vk::QueryPool,
        first: u32,
        count: u32,
    ) {
        record_query(command_buffer, pool, QueryCommand::Reset { first, count });
    }

    #[implements(PFN_vkCmdBeginQuery)]
    unsafe fn cmd_begin_query(
        command_buffer: vk::CommandBuffer,
        pool: vk::QueryPool,
        query: u32,
        flags: vk::QueryControlFlags,
    ) {
        cmd_begin_query_indexed(command_buffer, pool, query, flags, 0);
    }

    /// Occlusion queries are always precise.
    #[implements(PFN_vkCmdBeginQueryIndexedEXT)]
    unsafe fn cmd_begin_query_indexed(
        command_buffer: vk::CommandBuffer,
        pool: vk::QueryPool,
        query: u32,
        _: vk::QueryControlFlags,
        stream: u32,
    ) {
        record_query(command_buffer, pool, QueryCommand::Begin { query, stream });
    }

    #[implements(PFN_vkCmdEndQuery)]
    unsafe fn cmd_end_query(command_buffer: vk::CommandBuffer, pool: vk::QueryPool, query: u32) {
        record_query(command_buffer, pool, QueryCommand::End { query });
    }

    #[implements(PFN_vkCmdEndQueryIndexedEXT)]
    unsafe fn cmd_end_query_indexed(
        command_buffer: vk::CommandBuffer,
        pool: vk::QueryPool,
        query: u32,
        _: u32,
    ) {
        cmd_end_query(command_buffer, pool, query);
    }

    #[implements(PFN_vkCmdWriteTimestamp)]
    unsafe fn cmd_write_timestamp(
        command_buffer: vk::CommandBuffer,
        _: vk::PipelineStageFlags,
        pool: vk::QueryPool,
        query: u32,
    ) {
        record_query(command_buffer, pool, QueryCommand::Timestamp { query });
    }

    #[implements(PFN_vkCmdWriteTimestamp2)]
    unsafe fn cmd_write_timestamp2(
        command_buffer: vk::CommandBuffer,
        _: vk::PipelineStageFlags2,
        pool: vk::QueryPool,
        query: u32,
    ) {
        record_query(command_buffer, pool, QueryCommand::Timestamp { query });
    }

    #[implements(PFN_vkCmdCopyQueryPoolResults)]
    unsafe fn cmd_copy_query_pool_results(
        command_buffer: vk::CommandBuffer,
        pool: vk::QueryPool,
        first: u32,
        count: u32,
        buffer: vk::Buffer,
        offset: vk::DeviceSize,
        stride: vk::DeviceSize,
        flags: vk::QueryResultFlags,
    ) {
        let target = BufferRange::new(buffer.object().clone(), offset, vk::WHOLE_SIZE);
        let request = QueryRequest { first, count, stride, flags };
        record_query(command_buffer, pool, QueryCommand::CopyResults(request, target));
    }

    #[implements(PFN_vkGetPhysicalDeviceCalibrateableTimeDomainsKHR)]
    unsafe fn get_time_domains(
        _: vk::PhysicalDevice,
        count: *mut u32,
        out: *mut vk::TimeDomainKHR,
    ) -> VkResult<()> {
        use vk::TimeDomainKHR as Domain;
        write_array(&[Domain::DEVICE, Domain::CLOCK_MONOTONIC, Domain::CLOCK_MONOTONIC_RAW], count, out)
    }

    #[implements(PFN_vkGetCalibratedTimestampsKHR)]
    unsafe fn get_calibrated_timestamps(
        _: vk::Device,
        count: u32,
        infos: *const vk::CalibratedTimestampInfoKHR,
        out: *mut u64,
        max_deviation: *mut u64,
    ) -> VkResult<()> {
        let start = clock_time(DEVICE_CLOCK);
        for (info, timestamp) in slice(infos, count).iter().zip(slice_mut(out, count)) {
            *timestamp = clock_time(match info.time_domain {
                vk::TimeDomainKHR::CLOCK_MONOTONIC => libc::CLOCK_MONOTONIC,
                vk::TimeDomainKHR::CLOCK_MONOTONIC_RAW => libc::CLOCK_MONOTONIC_RAW,
                _ => DEVICE_CLOCK,
            });
        }
        *max_deviation = clock_time(DEVICE_CLOCK) - start + 1;
        Ok(())
    }
);
