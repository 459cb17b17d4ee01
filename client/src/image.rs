//! Images, their views and samplers, upload and read-back.

use ash::vk;
use bytemuck::Pod;

use crate::{Gpu, Pixels};

/// How to make an image. Start from [`ImageInfo::new`] and override fields with struct update syntax.
#[derive(Clone, Copy, Debug)]
pub struct ImageInfo {
    pub format: vk::Format,
    pub width: u32,
    pub height: u32,
    pub depth: u32,
    pub levels: u32,
    pub layers: u32,
    pub samples: u32,
    /// The type of the image's own view, from which the image's type follows.
    pub view_type: vk::ImageViewType,
    /// `None` stands for all that the format allows.
    pub usage: Option<vk::ImageUsageFlags>,
    pub flags: vk::ImageCreateFlags,
}

impl ImageInfo {
    /// A 2D image with one level, layer and sample.
    pub fn new(format: vk::Format, width: u32, height: u32) -> Self {
        Self {
            format,
            width,
            height,
            depth: 1,
            levels: 1,
            layers: 1,
            samples: 1,
            view_type: vk::ImageViewType::TYPE_2D,
            usage: None,
            flags: vk::ImageCreateFlags::empty(),
        }
    }

    pub fn with_mip_chain(self) -> Self {
        Self { levels: self.width.max(self.height).max(self.depth).ilog2() + 1, ..self }
    }

    pub fn aspects(&self) -> vk::ImageAspectFlags {
        use vk::{Format, ImageAspectFlags as Aspect};
        match self.format {
            Format::D16_UNORM | Format::X8_D24_UNORM_PACK32 | Format::D32_SFLOAT => Aspect::DEPTH,
            Format::S8_UINT => Aspect::STENCIL,
            Format::D16_UNORM_S8_UINT | Format::D24_UNORM_S8_UINT | Format::D32_SFLOAT_S8_UINT => {
                Aspect::DEPTH | Aspect::STENCIL
            }
            _ => Aspect::COLOR,
        }
    }

    pub fn extent(&self, level: u32) -> vk::Extent3D {
        let [width, height, depth] = [self.width, self.height, self.depth].map(|size| (size >> level).max(1));
        vk::Extent3D { width, height, depth }
    }

    /// Every aspect, level and layer.
    pub fn range(&self) -> vk::ImageSubresourceRange {
        let range = vk::ImageSubresourceRange::default().aspect_mask(self.aspects());
        range.level_count(self.levels).layer_count(self.layers)
    }

    /// Every aspect and layer of one level.
    pub fn level(&self, level: u32) -> vk::ImageSubresourceLayers {
        vk::ImageSubresourceLayers::default()
            .aspect_mask(self.aspects())
            .mip_level(level)
            .layer_count(self.layers)
    }

    /// A copy between a tightly packed buffer and a whole level.
    pub fn buffer_copy(&self, level: u32) -> vk::BufferImageCopy {
        vk::BufferImageCopy::default().image_subresource(self.level(level)).image_extent(self.extent(level))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Image {
    pub raw: vk::Image,
    /// A view of the whole image.
    pub view: vk::ImageView,
    pub info: ImageInfo,
}

impl Image {
    /// That of a view of the whole image.
    pub fn view_info(&self) -> vk::ImageViewCreateInfo<'static> {
        vk::ImageViewCreateInfo::default()
            .image(self.raw)
            .view_type(self.info.view_type)
            .format(self.info.format)
            .subresource_range(self.info.range())
    }
}

/// A sampler that uses `filter` within and between levels.
pub fn sampler_info(
    filter: vk::Filter,
    address_mode: vk::SamplerAddressMode,
) -> vk::SamplerCreateInfo<'static> {
    vk::SamplerCreateInfo::default()
        .mag_filter(filter)
        .min_filter(filter)
        .mipmap_mode(vk::SamplerMipmapMode::from_raw(filter.as_raw()))
        .address_mode_u(address_mode)
        .address_mode_v(address_mode)
        .address_mode_w(address_mode)
        .max_lod(vk::LOD_CLAMP_NONE)
}

impl Gpu {
    /// An image with undefined contents, in the `GENERAL` layout.
    pub fn image(&self, info: ImageInfo) -> Image {
        use vk::{ImageType, ImageViewType as View};
        let (image_type, flags) = match info.view_type {
            View::TYPE_1D | View::TYPE_1D_ARRAY => (ImageType::TYPE_1D, info.flags),
            View::TYPE_3D => (ImageType::TYPE_3D, info.flags),
            View::CUBE | View::CUBE_ARRAY => {
                (ImageType::TYPE_2D, info.flags | vk::ImageCreateFlags::CUBE_COMPATIBLE)
            }
            _ => (ImageType::TYPE_2D, info.flags),
        };
        let create_info = vk::ImageCreateInfo::default()
            .flags(flags)
            .image_type(image_type)
            .format(info.format)
            .extent(info.extent(0))
            .mip_levels(info.levels)
            .array_layers(info.layers)
            .samples(vk::SampleCountFlags::from_raw(info.samples))
            .usage(info.usage.unwrap_or_else(|| self.possible_usage(&info)));
        let raw =
            self.own(unsafe { self.device.create_image(&create_info, None) }, ash::Device::destroy_image);
        let memory = self.allocate(unsafe { self.device.get_image_memory_requirements(raw) });
        unsafe { self.device.bind_image_memory(raw, memory, 0) }.expect("vkBindImageMemory");
        let mut image = Image { raw, view: vk::ImageView::null(), info };
        image.view = self.view(&image, |view| view);
        self.run(|cmd| cmd.transition(&image, vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL));
        image
    }

    /// An image whose first level holds `texels`, and whose other levels are blitted from it.
    pub fn texture<T: Pod>(&self, info: ImageInfo, texels: &[T]) -> Image {
        let image = self.image(info);
        self.upload(&image, 0, texels);
        if info.levels > 1 {
            self.run(|cmd| cmd.blit_mip_chain(&image));
        }
        image
    }

    /// A view of the whole image, as changed by `edit`.
    pub fn view(
        &self,
        image: &Image,
        edit: impl FnOnce(vk::ImageViewCreateInfo<'static>) -> vk::ImageViewCreateInfo<'static>,
    ) -> vk::ImageView {
        let info = image.view_info();
        self.own(unsafe { self.device.create_image_view(&edit(info), None) }, ash::Device::destroy_image_view)
    }

    pub fn sampler(&self, filter: vk::Filter, address_mode: vk::SamplerAddressMode) -> vk::Sampler {
        self.sampler_from(&sampler_info(filter, address_mode))
    }

    /// A filtering sampler that returns 1 where the reference is no deeper than the texel.
    pub fn shadow_sampler(&self) -> vk::Sampler {
        let info = vk::SamplerCreateInfo::default()
            .mag_filter(vk::Filter::LINEAR)
            .min_filter(vk::Filter::LINEAR)
            .address_mode_u(vk::SamplerAddressMode::CLAMP_TO_BORDER)
            .address_mode_v(vk::SamplerAddressMode::CLAMP_TO_BORDER)
            .border_color(vk::BorderColor::FLOAT_OPAQUE_WHITE)
            .compare_enable(true)
            .compare_op(vk::CompareOp::LESS_OR_EQUAL);
        self.sampler_from(&info)
    }

    pub fn sampler_from(&self, info: &vk::SamplerCreateInfo) -> vk::Sampler {
        self.own(unsafe { self.device.create_sampler(info, None) }, ash::Device::destroy_sampler)
    }

    /// Fills all layers of one level from tightly packed texels or blocks.
    pub fn upload<T: Pod>(&self, image: &Image, level: u32, data: &[T]) {
        self.scope(|| {
            let staging = self.buffer(data);
            self.run(|cmd| cmd.copy_to_image(&staging, image, level));
        });
    }

    /// The first level, where `T` is one whole texel.
    pub fn pixels<T: Pod>(&self, image: &Image) -> Pixels<T> {
        self.pixels_of(image, image.info.aspects(), 0)
    }

    /// One aspect of one level, where `T` is one whole texel. Layers or slices lie below one another.
    pub fn pixels_of<T: Pod>(&self, image: &Image, aspect: vk::ImageAspectFlags, level: u32) -> Pixels<T> {
        let mut region = image.info.buffer_copy(level);
        region.image_subresource.aspect_mask = aspect;
        let extent = region.image_extent;
        let (width, height) = (extent.width, extent.height * extent.depth * image.info.layers);
        self.scope(|| {
            let staging = self.uninitialized_buffer(u64::from(width * height) * size_of::<T>() as u64);
            let layout = vk::ImageLayout::GENERAL;
            self.run(|cmd| unsafe {
                self.device.cmd_copy_image_to_buffer(cmd.raw, image.raw, layout, staging.raw, &[region]);
            });
            Pixels { width, height, data: self.read(&staging) }
        })
    }

    fn possible_usage(&self, info: &ImageInfo) -> vk::ImageUsageFlags {
        use vk::{FormatFeatureFlags as Feature, ImageUsageFlags as Usage};
        let properties =
            unsafe { self.instance.get_physical_device_format_properties(self.physical, info.format) };
        let storage = if info.samples == 1 { Usage::STORAGE } else { Usage::empty() };
        let usage = [
            (Feature::TRANSFER_SRC, Usage::TRANSFER_SRC),
            (Feature::TRANSFER_DST, Usage::TRANSFER_DST),
            (Feature::SAMPLED_IMAGE, Usage::SAMPLED),
            (Feature::STORAGE_IMAGE, storage),
            (Feature::COLOR_ATTACHMENT, Usage::COLOR_ATTACHMENT | Usage::INPUT_ATTACHMENT),
            (Feature::DEPTH_STENCIL_ATTACHMENT, Usage::DEPTH_STENCIL_ATTACHMENT | Usage::INPUT_ATTACHMENT),
        ]
        .into_iter()
        .filter(|(feature, _)| properties.optimal_tiling_features.contains(*feature))
        .fold(Usage::empty(), |all, (_, usage)| all | usage);
        assert!(!usage.is_empty(), "{} does not support {:?}", self.name(), info.format);
        usage
    }
}
