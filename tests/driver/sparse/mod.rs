//! Sparse resources. Most tests do the same to a partially resident image and to an ordinary one, and compare.

mod buffers;
mod descriptors;
mod images;
mod limits;
mod rendering;
mod shaders;

use ash::prelude::VkResult;

use crate::harness::*;

const BLOCK: u64 = 64 << 10;
const BLOCK_WORDS: u32 = BLOCK as u32 / 4;
const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;

/// A storage buffer that is partially resident changes the code of every shader in its process, which other tests
/// would notice.
fn apart(test: impl FnOnce(&Gpu)) -> Printed {
    in_subprocess(&[], || {
        test(&gpu());
        String::new()
    })
}

fn blocks_of_memory(gpu: &Gpu, blocks: u64) -> vk::DeviceMemory {
    gpu.allocate(vk::MemoryRequirements { size: blocks * BLOCK, alignment: BLOCK, memory_type_bits: 1 })
}

fn mapped<'a>(gpu: &Gpu, memory: vk::DeviceMemory, blocks: u64) -> &'a mut [u32] {
    let address = unsafe { gpu.device.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default()) }.unwrap();
    unsafe { std::slice::from_raw_parts_mut(address.cast(), (blocks * BLOCK / 4) as usize) }
}

/// `count` blocks from `first` on, to those of the memory from `from` on.
fn span(first: u64, count: u64, memory: vk::DeviceMemory, from: u64) -> vk::SparseMemoryBind {
    let bind = vk::SparseMemoryBind::default().resource_offset(first * BLOCK).size(count * BLOCK);
    bind.memory(memory).memory_offset(from * BLOCK)
}

fn submit_binds(gpu: &Gpu, info: vk::BindSparseInfo) -> VkResult<()> {
    unsafe { gpu.device.queue_bind_sparse(gpu.queue, &[info], vk::Fence::null()) }?;
    unsafe { gpu.device.queue_wait_idle(gpu.queue) }
}

fn bind_buffer(gpu: &Gpu, buffer: &Buffer, binds: &[vk::SparseMemoryBind]) -> VkResult<()> {
    let info = [vk::SparseBufferMemoryBindInfo::default().buffer(buffer.raw).binds(binds)];
    submit_binds(gpu, vk::BindSparseInfo::default().buffer_binds(&info))
}

fn bind_opaque(gpu: &Gpu, image: &Image, binds: &[vk::SparseMemoryBind]) -> VkResult<()> {
    let info = [vk::SparseImageOpaqueMemoryBindInfo::default().image(image.raw).binds(binds)];
    submit_binds(gpu, vk::BindSparseInfo::default().image_opaque_binds(&info))
}

fn bind_regions(gpu: &Gpu, image: &Image, binds: &[vk::SparseImageMemoryBind]) -> VkResult<()> {
    let info = [vk::SparseImageMemoryBindInfo::default().image(image.raw).binds(binds)];
    submit_binds(gpu, vk::BindSparseInfo::default().image_binds(&info))
}

/// Partially resident and unbound. Only [`words_of`] can read it.
fn sparse_buffer(gpu: &Gpu, blocks: u64) -> Buffer {
    use vk::{BufferCreateFlags as Flags, BufferUsageFlags as Usage};
    let usage = Usage::from_raw(0x1ff) | Usage::SHADER_DEVICE_ADDRESS | Usage::TRANSFORM_FEEDBACK_BUFFER_EXT;
    let flags = Flags::SPARSE_BINDING | Flags::SPARSE_RESIDENCY | Flags::SPARSE_ALIASED;
    let info = vk::BufferCreateInfo::default().flags(flags).size(blocks * BLOCK).usage(usage);
    let mut buffer = gpu.zeroed::<u32>(1);
    buffer.raw = gpu.own(unsafe { gpu.device.create_buffer(&info, None) }, ash::Device::destroy_buffer);
    buffer.size = info.size;
    buffer
}

fn words_of(gpu: &Gpu, buffer: &Buffer) -> Vec<u32> {
    let copy = gpu.buffer(&vec![0xdead_beef_u32; buffer.size as usize / 4]);
    let region = [vk::BufferCopy::default().size(buffer.size)];
    gpu.run(|cmd| unsafe { gpu.device.cmd_copy_buffer(cmd.raw, buffer.raw, copy.raw, &region) });
    gpu.read(&copy)
}

/// Unbound, and partially resident unless `info` has sparse flags of its own.
fn sparse_image(gpu: &Gpu, info: ImageInfo) -> Image {
    use vk::{ImageCreateFlags as Flags, ImageUsageFlags as Usage, ImageViewType as View};
    let is_3d = info.view_type == View::TYPE_3D;
    let flags = match info.flags.contains(Flags::SPARSE_BINDING) {
        true => info.flags,
        false => info.flags | Flags::SPARSE_BINDING | Flags::SPARSE_RESIDENCY | Flags::SPARSE_ALIASED,
    };
    let usage = info.usage.unwrap_or_default() | Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::SAMPLED;
    let features = unsafe { gpu.instance.get_physical_device_format_properties(gpu.physical, info.format) };
    let optional = [
        (vk::FormatFeatureFlags::STORAGE_IMAGE, Usage::STORAGE),
        (vk::FormatFeatureFlags::COLOR_ATTACHMENT, Usage::COLOR_ATTACHMENT),
        (vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT, Usage::DEPTH_STENCIL_ATTACHMENT),
    ];
    let possible =
        optional.into_iter().filter(|&(feature, _)| features.optimal_tiling_features.contains(feature));
    let create_info = vk::ImageCreateInfo::default()
        .flags(if info.view_type == View::CUBE { flags | Flags::CUBE_COMPATIBLE } else { flags })
        .image_type(if is_3d { vk::ImageType::TYPE_3D } else { vk::ImageType::TYPE_2D })
        .format(info.format)
        .extent(info.extent(0))
        .mip_levels(info.levels)
        .array_layers(info.layers)
        .samples(vk::SampleCountFlags::from_raw(info.samples))
        .usage(possible.fold(usage, |all, it| all | it.1));
    let raw = gpu.own(unsafe { gpu.device.create_image(&create_info, None) }, ash::Device::destroy_image);
    let mut image = Image { raw, view: vk::ImageView::null(), info };
    image.view = gpu.view(&image, |view| view);
    gpu.run(|cmd| cmd.transition(&image, vk::ImageLayout::UNDEFINED, GENERAL));
    image
}

/// An image whose mip tails are bound, and of its other blocks two in three, each to memory far from its neighbours'.
pub struct Patchy {
    pub image: Image,
    aspects: Vec<vk::SparseImageMemoryRequirements>,
}

fn is_kept([x, y, z]: [u32; 3], level: u32) -> bool {
    (x + 2 * y + z + level) % 3 != 1
}

fn sides(extent: vk::Extent3D) -> [u32; 3] {
    [extent.width, extent.height, extent.depth]
}

impl Patchy {
    pub fn new(gpu: &Gpu, info: ImageInfo) -> Self {
        let image = sparse_image(gpu, info);
        let aspects = unsafe { gpu.device.get_image_sparse_memory_requirements(image.raw) };
        let total = unsafe { gpu.device.get_image_memory_requirements(image.raw) }.size / BLOCK;
        let (memory, mut left) = (blocks_of_memory(gpu, total), total);
        let mut take = |count| {
            left -= count;
            left
        };
        let (mut regions, mut tails) = (Vec::new(), Vec::new());
        for (aspect, layer) in aspects.iter().flat_map(|it| (0..info.layers).map(move |layer| (it, layer))) {
            let (shape, aspect_mask) =
                (sides(aspect.format_properties.image_granularity), aspect.format_properties.aspect_mask);
            for mip_level in 0..aspect.image_mip_tail_first_lod {
                let extent = sides(info.extent(mip_level));
                let [across, down, deep] = [0, 1, 2].map(|axis| extent[axis].div_ceil(shape[axis]));
                let blocks =
                    (0..across * down * deep).map(|it| [it % across, it / across % down, it / across / down]);
                for block in blocks.filter(|&[x, y, z]| is_kept([x, y, z + layer], mip_level)) {
                    let first = [0, 1, 2].map(|axis| block[axis] * shape[axis]);
                    let [width, height, depth] =
                        [0, 1, 2].map(|axis| shape[axis].min(extent[axis] - first[axis]));
                    let [x, y, z] = first.map(|it| it as i32);
                    let bind = vk::SparseImageMemoryBind::default()
                        .subresource(vk::ImageSubresource { aspect_mask, mip_level, array_layer: layer })
                        .offset(vk::Offset3D { x, y, z })
                        .extent(vk::Extent3D { width, height, depth });
                    regions.push(bind.memory(memory).memory_offset(take(1) * BLOCK));
                }
            }
            let first =
                (aspect.image_mip_tail_offset + u64::from(layer) * aspect.image_mip_tail_stride) / BLOCK;
            tails.extend(
                (0..aspect.image_mip_tail_size / BLOCK).map(|it| span(first + it, 1, memory, take(1))),
            );
        }
        bind_regions(gpu, &image, &regions).unwrap();
        bind_opaque(gpu, &image, &tails).unwrap();
        Self { image, aspects }
    }

    /// Whether a texel is bound. Layers or slices lie below one another, as in [`Gpu::pixels_of`].
    pub fn has(&self, aspect: usize, level: u32, x: u32, y: u32) -> bool {
        let (aspect, height) = (self.aspects[aspect], self.image.info.extent(level).height);
        let (shape, texel) = (sides(aspect.format_properties.image_granularity), [x, y % height, y / height]);
        level >= aspect.image_mip_tail_first_lod
            || is_kept([0, 1, 2].map(|axis| texel[axis] / shape[axis]), level)
    }

    /// Uploads noise to every level, and returns an ordinary image with what this one should then read as.
    fn fill_with_twin(&self, gpu: &Gpu, texel_bytes: usize) -> Image {
        let (info, mut random) = (self.image.info, fastrand::Rng::with_seed(7));
        let twin = gpu.image(info);
        for level in 0..info.levels {
            let [width, height, depth] = sides(info.extent(level));
            let mut bytes = vec![0; (width * height * depth * info.layers) as usize * texel_bytes];
            random.fill(&mut bytes);
            // Floats stay finite.
            bytes.iter_mut().for_each(|byte| *byte &= 0xbf);
            gpu.upload(&self.image, level, &bytes);
            for (index, texel) in (0..).zip(bytes.chunks_mut(texel_bytes)) {
                if !self.has(0, level, index % width, index / width) {
                    texel.fill(0);
                }
            }
            gpu.upload(&twin, level, &bytes);
        }
        twin
    }

    /// A level of one aspect is as in `ordinary` where it is bound, and zero elsewhere.
    #[track_caller]
    fn assert_like<T: Value + bytemuck::Pod>(&self, gpu: &Gpu, ordinary: &Image, aspect: usize, level: u32) {
        let mask = self.aspects[aspect].format_properties.aspect_mask;
        let [actual, expected] = [&self.image, ordinary].map(|image| gpu.pixels_of::<T>(image, mask, level));
        assert!(
            expected.data.iter().any(|texel| texel.distance(T::zeroed()) > 0.0),
            "there is nothing to compare"
        );
        assert_pixels(&actual, 0.0, |x, y| match self.has(aspect, level, x, y) {
            true => expected.data[(y * expected.width + x) as usize],
            false => T::zeroed(),
        });
    }
}

pub fn array(format: vk::Format, width: u32, height: u32, layers: u32) -> ImageInfo {
    ImageInfo { layers, view_type: vk::ImageViewType::TYPE_2D_ARRAY, ..ImageInfo::new(format, width, height) }
}

pub fn volume(format: vk::Format, [width, height, depth]: [u32; 3]) -> ImageInfo {
    ImageInfo { depth, view_type: vk::ImageViewType::TYPE_3D, ..ImageInfo::new(format, width, height) }
}
