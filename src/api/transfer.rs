//! Records copies, blits, resolves, fills and clears.

use std::ffi::c_void;

use ash::vk::{self, CommandBuffer, ImageLayout};

use super::command_buffer::record;
use super::registry::{RESOLVE_IMAGE_SKIP_TRANSFER_FUNCTION, ResolveImageModeInfoKHR};
use super::support::{Handle, entry_points, find, slice};
use crate::command::{Command, Regions, ResolveModes, TransferCommand};

/// Rebuilds each of an array of regions as `$type`, from the fields that the two have in common.
macro_rules! convert {
    ($regions:expr, $count:expr => BufferCopy) => {
        convert!($regions, $count => BufferCopy { src_offset, dst_offset, size })
    };
    ($regions:expr, $count:expr => ImageCopy) => {
        convert!($regions, $count => ImageCopy { src_subresource, src_offset, dst_subresource, dst_offset, extent })
    };
    ($regions:expr, $count:expr => ImageBlit) => {
        convert!($regions, $count => ImageBlit { src_subresource, src_offsets, dst_subresource, dst_offsets })
    };
    ($regions:expr, $count:expr => BufferImageCopy) => {
        convert!($regions, $count => BufferImageCopy {
            buffer_offset, buffer_row_length, buffer_image_height, image_subresource, image_offset, image_extent
        })
    };
    ($regions:expr, $count:expr => $type:ident { $($field:ident),+ }) => {
        slice($regions, $count).iter().map(|region| vk::$type { $($field: region.$field),+ }).collect()
    };
}
pub(crate) use convert;

pub unsafe fn between<Source: Handle, Target: Handle, Region>(
    source: Source,
    target: Target,
    regions: Vec<Region>,
) -> Regions<Source::Object, Target::Object, Region> {
    Regions { source: source.object().clone(), target: target.object().clone(), regions }
}

pub unsafe fn transfer(commands: CommandBuffer, command: TransferCommand) {
    record(commands, Command::Transfer(command));
}

entry_points!(
    #[implements(PFN_vkCmdCopyBuffer)]
    unsafe fn copy_buffer(
        commands: CommandBuffer,
        source: vk::Buffer,
        target: vk::Buffer,
        count: u32,
        regions: *const vk::BufferCopy,
    ) {
        transfer(
            commands,
            TransferCommand::CopyBuffer(between(source, target, slice(regions, count).to_vec())),
        );
    }

    #[implements(PFN_vkCmdCopyBuffer2)]
    unsafe fn copy_buffer2(commands: CommandBuffer, info: *const vk::CopyBufferInfo2) {
        let info = &*info;
        let regions = convert!(info.p_regions, info.region_count => BufferCopy);
        transfer(commands, TransferCommand::CopyBuffer(between(info.src_buffer, info.dst_buffer, regions)));
    }

    #[implements(PFN_vkCmdCopyBufferToImage)]
    unsafe fn upload(
        commands: CommandBuffer,
        source: vk::Buffer,
        target: vk::Image,
        _: ImageLayout,
        count: u32,
        regions: *const vk::BufferImageCopy,
    ) {
        let regions = slice(regions, count).to_vec();
        transfer(commands, TransferCommand::CopyBufferToImage(between(source, target, regions)));
    }

    #[implements(PFN_vkCmdCopyBufferToImage2)]
    unsafe fn upload2(commands: CommandBuffer, info: *const vk::CopyBufferToImageInfo2) {
        let info = &*info;
        let regions = convert!(info.p_regions, info.region_count => BufferImageCopy);
        transfer(
            commands,
            TransferCommand::CopyBufferToImage(between(info.src_buffer, info.dst_image, regions)),
        );
    }

    #[implements(PFN_vkCmdCopyImageToBuffer)]
    unsafe fn download(
        commands: CommandBuffer,
        source: vk::Image,
        _: ImageLayout,
        target: vk::Buffer,
        count: u32,
        regions: *const vk::BufferImageCopy,
    ) {
        let regions = slice(regions, count).to_vec();
        transfer(commands, TransferCommand::CopyImageToBuffer(between(source, target, regions)));
    }

    #[implements(PFN_vkCmdCopyImageToBuffer2)]
    unsafe fn download2(commands: CommandBuffer, info: *const vk::CopyImageToBufferInfo2) {
        let info = &*info;
        let regions = convert!(info.p_regions, info.region_count => BufferImageCopy);
        transfer(
            commands,
            TransferCommand::CopyImageToBuffer(between(info.src_image, info.dst_buffer, regions)),
        );
    }

    #[implements(PFN_vkCmdCopyImage)]
    unsafe fn copy_image(
        commands: CommandBuffer,
        source: vk::Image,
        _: ImageLayout,
        target: vk::Image,
        _: ImageLayout,
        count: u32,
        regions: *const vk::ImageCopy,
    ) {
        transfer(
            commands,
            TransferCommand::CopyImage(between(source, target, slice(regions, count).to_vec())),
        );
    }

    #[implements(PFN_vkCmdCopyImage2)]
    unsafe fn copy_image2(commands: CommandBuffer, info: *const vk::CopyImageInfo2) {
        let info = &*info;
        let regions = convert!(info.p_regions, info.region_count => ImageCopy);
        transfer(commands, TransferCommand::CopyImage(between(info.src_image, info.dst_image, regions)));
    }

    #[implements(PFN_vkCmdBlitImage)]
    unsafe fn blit(
        commands: CommandBuffer,
        source: vk::Image,
        _: ImageLayout,
        target: vk::Image,
        _: ImageLayout,
        count: u32,
        regions: *const vk::ImageBlit,
        filter: vk::Filter,
    ) {
        transfer(
            commands,
            TransferCommand::Blit(between(source, target, slice(regions, count).to_vec()), filter),
        );
    }

    #[implements(PFN_vkCmdBlitImage2)]
    unsafe fn blit2(commands: CommandBuffer, info: *const vk::BlitImageInfo2) {
        let info = &*info;
        let regions = convert!(info.p_regions, info.region_count => ImageBlit);
        transfer(
            commands,
            TransferCommand::Blit(between(info.src_image, info.dst_image, regions), info.filter),
        );
    }

    #[implements(PFN_vkCmdResolveImage)]
    unsafe fn resolve(
        commands: CommandBuffer,
        source: vk::Image,
        _: ImageLayout,
        target: vk::Image,
        _: ImageLayout,
        count: u32,
        regions: *const vk::ImageResolve,
    ) {
        transfer(
            commands,
            TransferCommand::Resolve(between(source, target, convert!(regions, count => ImageCopy)), None),
        );
    }

    #[implements(PFN_vkCmdResolveImage2)]
    unsafe fn resolve2(commands: CommandBuffer, info: *const vk::ResolveImageInfo2) {
        let info = &*info;
        let regions = convert!(info.p_regions, info.region_count => ImageCopy);
        let modes = find::<ResolveImageModeInfoKHR>(info.p_next).map(|modes| ResolveModes {
            color_or_depth: modes.resolve_mode,
            stencil: modes.stencil_resolve_mode,
            skips_transfer_function: modes.flags & RESOLVE_IMAGE_SKIP_TRANSFER_FUNCTION != 0,
        });
        transfer(commands, TransferCommand::Resolve(between(info.src_image, info.dst_image, regions), modes));
    }

    #[implements(PFN_vkCmdFillBuffer)]
    unsafe fn fill_buffer(commands: CommandBuffer, buffer: vk::Buffer, offset: u64, size: u64, value: u32) {
        transfer(
            commands,
            TransferCommand::FillBuffer { buffer: buffer.object().clone(), offset, size, value },
        );
    }

    #[implements(PFN_vkCmdUpdateBuffer)]
    unsafe fn update_buffer(
        commands: CommandBuffer,
        buffer: vk::Buffer,
        offset: u64,
        size: u64,
        data: *const c_void,
    ) {
        let data = slice(data.cast::<u8>(), size as u32).to_vec();
        transfer(commands, TransferCommand::UpdateBuffer { buffer: buffer.object().clone(), offset, data });
    }

    #[implements(PFN_vkCmdClearColorImage)]
    unsafe fn clear_color(
        commands: CommandBuffer,
        image: vk::Image,
        _: ImageLayout,
        color: *const vk::ClearColorValue,
        count: u32,
        ranges: *const vk::ImageSubresourceRange,
    ) {
        for &range in slice(ranges, count) {
            transfer(
                commands,
                TransferCommand::ClearImage { image: image.object().clone(), range, value: (*color).uint32 },
            );
        }
    }

    #[implements(PFN_vkCmdClearDepthStencilImage)]
    unsafe fn clear_depth_stencil(
        commands: CommandBuffer,
        image: vk::Image,
        _: ImageLayout,
        values: *const vk::ClearDepthStencilValue,
        count: u32,
        ranges: *const vk::ImageSubresourceRange,
    ) {
        let depth = (vk::ImageAspectFlags::DEPTH, (*values).depth.to_bits());
        let stencil = (vk::ImageAspectFlags::STENCIL, (*values).stencil & 0xff);
        for range in slice(ranges, count) {
            for (aspect, value) in [depth, stencil].into_iter().filter(|it| range.aspect_mask.contains(it.0))
            {
                let (image, range) = (image.object().clone(), range.aspect_mask(aspect));
                transfer(commands, TransferCommand::ClearImage { image, range, value: [value; 4] });
            }
        }
    }
);
