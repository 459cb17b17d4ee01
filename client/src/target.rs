//! Sets of attachments, rendered to dynamically or through a render pass object.

use ash::vk::{self, ImageAspectFlags as Aspect};

use crate::{Commands, Gpu, Image, ImageInfo};

const LAYOUT: vk::ImageLayout = vk::ImageLayout::GENERAL;

/// By default rendering is dynamic, and clears colour and stencil to 0 and depth to 1.
#[derive(Clone)]
pub struct Target {
    pub width: u32,
    pub height: u32,
    pub samples: u32,
    pub layers: u32,
    pub view_mask: u32,
    pub colors: Vec<Image>,
    pub depth_stencil: Option<Image>,
    /// Where the first colour attachment is resolved to.
    pub resolve: Option<Image>,
    /// For dynamic rendering: a fragment shading rate attachment, and its texel size.
    pub rates: Option<(Image, [u32; 2])>,
    pub load: vk::AttachmentLoadOp,
    pub clear_color: [f32; 4],
    pub clear_depth_stencil: vk::ClearDepthStencilValue,
    pub pass: Option<(vk::RenderPass, vk::Framebuffer)>,
}

impl Target {
    pub fn without_attachments(width: u32, height: u32) -> Self {
        Self {
            width,
            height,
            samples: 1,
            layers: 1,
            view_mask: 0,
            colors: Vec::new(),
            depth_stencil: None,
            resolve: None,
            rates: None,
            load: vk::AttachmentLoadOp::CLEAR,
            clear_color: [0.0; 4],
            clear_depth_stencil: vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 },
            pass: None,
        }
    }

    /// Renders to `images`: colour attachments in order, and at most one for depth and stencil.
    pub fn new(images: &[Image]) -> Self {
        let ImageInfo { width, height, samples, layers, .. } = images[0].info;
        let (colors, others): (Vec<_>, Vec<_>) =
            images.iter().partition(|image| image.info.aspects() == Aspect::COLOR);
        let depth_stencil = others.first().copied();
        Self { samples, layers, colors, depth_stencil, ..Self::without_attachments(width, height) }
    }

    pub fn cleared_to(self, clear_color: [f32; 4]) -> Self {
        Self { clear_color, ..self }
    }

    /// The image with the finished picture.
    pub fn output(&self) -> &Image {
        self.resolve.as_ref().unwrap_or(&self.colors[0])
    }

    pub fn area(&self) -> vk::Rect2D {
        vk::Extent2D { width: self.width, height: self.height }.into()
    }

    pub(crate) fn color_formats(&self) -> Vec<vk::Format> {
        self.colors.iter().map(|image| image.info.format).collect()
    }

    pub(crate) fn format_of(&self, aspect: Aspect) -> vk::Format {
        self.aspect(aspect).map_or(vk::Format::UNDEFINED, |image| image.info.format)
    }

    fn aspect(&self, aspect: Aspect) -> Option<&Image> {
        self.depth_stencil.as_ref().filter(|image| image.info.aspects().contains(aspect))
    }

    /// All attachments, in the order in which a render pass numbers them.
    fn attachments(&self) -> impl Iterator<Item = &Image> {
        self.colors.iter().chain(&self.depth_stencil).chain(&self.resolve)
    }

    fn clear_value(&self, image: &Image) -> vk::ClearValue {
        match image.info.aspects() {
            Aspect::COLOR => vk::ClearValue { color: vk::ClearColorValue { float32: self.clear_color } },
            _ => vk::ClearValue { depth_stencil: self.clear_depth_stencil },
        }
    }
}

impl Gpu {
    /// A target with one new image for each of `formats`.
    pub fn target(&self, width: u32, height: u32, formats: &[vk::Format]) -> Target {
        self.multisampled_target(width, height, formats, 1)
    }

    /// Like [`Self::target`]. With several samples, the first colour attachment is resolved into another image.
    pub fn multisampled_target(
        &self,
        width: u32,
        height: u32,
        formats: &[vk::Format],
        samples: u32,
    ) -> Target {
        let image =
            |format, samples| self.image(ImageInfo { samples, ..ImageInfo::new(format, width, height) });
        let target = Target::new(&formats.iter().map(|&format| image(format, samples)).collect::<Vec<_>>());
        let resolve = target.colors.first().filter(|_| samples > 1).map(|color| image(color.info.format, 1));
        Target { resolve, ..target }
    }

    /// The same target behind a render pass object with one subpass.
    pub fn render_pass(&self, target: Target) -> Target {
        let reference = |index: usize| vk::AttachmentReference { attachment: index as u32, layout: LAYOUT };
        let colors: Vec<_> = (0..target.colors.len()).map(reference).collect();
        let depth_stencil = reference(colors.len());
        let mut resolves = vec![reference(vk::ATTACHMENT_UNUSED as usize); colors.len()];
        let mut subpass = vk::SubpassDescription::default().color_attachments(&colors);
        if target.depth_stencil.is_some() {
            subpass = subpass.depth_stencil_attachment(&depth_stencil);
        }
        if target.resolve.is_some() {
            resolves[0] = reference(target.attachments().count() - 1);
            subpass = subpass.resolve_attachments(&resolves);
        }
        self.subpasses(target, &[subpass], &[])
    }

    /// The same target behind a render pass object. Attachments are numbered colour, depth and stencil, resolve.
    pub fn subpasses(
        &self,
        target: Target,
        subpasses: &[vk::SubpassDescription],
        dependencies: &[vk::SubpassDependency],
    ) -> Target {
        let describe = |image: &Image| {
            let is_resolve = target.resolve.is_some_and(|resolve| resolve.raw == image.raw);
            let load = if is_resolve { vk::AttachmentLoadOp::DONT_CARE } else { target.load };
            vk::AttachmentDescription::default()
                .format(image.info.format)
                .samples(vk::SampleCountFlags::from_raw(image.info.samples))
                .load_op(load)
                .stencil_load_op(load)
                .initial_layout(LAYOUT)
                .final_layout(LAYOUT)
        };
        let attachments: Vec<_> = target.attachments().map(describe).collect();
        let info = vk::RenderPassCreateInfo::default()
            .attachments(&attachments)
            .subpasses(subpasses)
            .dependencies(dependencies);
        let pass = self
            .own(unsafe { self.device.create_render_pass(&info, None) }, ash::Device::destroy_render_pass);
        let views: Vec<_> = target.attachments().map(|image| image.view).collect();
        let info = vk::FramebufferCreateInfo::default()
            .render_pass(pass)
            .attachments(&views)
            .width(target.width)
            .height(target.height)
            .layers(target.layers);
        let framebuffer = unsafe { self.device.create_framebuffer(&info, None) };
        Target { pass: Some((pass, self.own(framebuffer, ash::Device::destroy_framebuffer))), ..target }
    }
}

impl Commands<'_> {
    /// Records `draws` into `target`, with a viewport and scissor that cover it, and then a barrier.
    pub fn render(&self, target: &Target, draws: impl FnOnce()) {
        self.viewport(target.area());
        self.begin_rendering(target, false);
        draws();
        self.end_rendering(target);
    }

    /// Executes secondary command buffers from [`Gpu::record_secondary`] in `target`.
    pub fn render_secondaries(&self, target: &Target, secondaries: &[vk::CommandBuffer]) {
        self.begin_rendering(target, true);
        unsafe { self.gpu.device.cmd_execute_commands(self.raw, secondaries) };
        self.end_rendering(target);
    }

    fn begin_rendering(&self, target: &Target, secondaries: bool) {
        if let Some((pass, framebuffer)) = target.pass {
            let clear_values: Vec<_> = target.attachments().map(|image| target.clear_value(image)).collect();
            let info = vk::RenderPassBeginInfo::default()
                .render_pass(pass)
                .framebuffer(framebuffer)
                .render_area(target.area())
                .clear_values(&clear_values);
            let contents = if secondaries {
                vk::SubpassContents::SECONDARY_COMMAND_BUFFERS
            } else {
                vk::SubpassContents::INLINE
            };
            return unsafe { self.gpu.device.cmd_begin_render_pass(self.raw, &info, contents) };
        }
        let attachment = |image: &Image| {
            vk::RenderingAttachmentInfo::default()
                .image_view(image.view)
                .image_layout(LAYOUT)
                .load_op(target.load)
                .clear_value(target.clear_value(image))
        };
        let mut colors: Vec<_> = target.colors.iter().map(attachment).collect();
        if let Some(resolve) = target.resolve {
            let resolving = colors[0].resolve_mode(vk::ResolveModeFlags::AVERAGE);
            colors[0] = resolving.resolve_image_view(resolve.view).resolve_image_layout(LAYOUT);
        }
        let [depth, stencil] = [Aspect::DEPTH, Aspect::STENCIL]
            .map(|aspect| target.aspect(aspect).map(attachment).unwrap_or_default());
        let mut info = vk::RenderingInfo::default()
            .render_area(target.area())
            .layer_count(target.layers)
            .view_mask(target.view_mask)
            .color_attachments(&colors)
            .depth_attachment(&depth)
            .stencil_attachment(&stencil);
        let mut rates = target.rates.map(|(image, [width, height])| {
            vk::RenderingFragmentShadingRateAttachmentInfoKHR::default()
                .image_view(image.view)
                .image_layout(LAYOUT)
                .shading_rate_attachment_texel_size(vk::Extent2D { width, height })
        });
        if let Some(rates) = &mut rates {
            info = info.push_next(rates);
        }
        if secondaries {
            info.flags = vk::RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS;
        }
        unsafe { self.gpu.device.cmd_begin_rendering(self.raw, &info) };
    }

    fn end_rendering(&self, target: &Target) {
        match target.pass {
            Some(_) => unsafe { self.gpu.device.cmd_end_render_pass(self.raw) },
            None => unsafe { self.gpu.device.cmd_end_rendering(self.raw) },
        }
        self.barrier();
    }
}
