//! A builder of graphics pipelines.

use ash::{prelude::VkResult, vk};

use crate::{Gpu, Pipeline, Resources, Shader, Target};

/// It starts as filled triangle lists with no vertex input, culling, depth test or blending, and with the viewport
/// and scissor dynamic. Methods cover the common changes, the public fields the rest.
#[derive(Clone)]
pub struct Graphics<'a> {
    gpu: &'a Gpu,
    target: &'a Target,
    resources: Resources,
    shaders: Vec<&'a Shader>,
    pub vertex_bindings: Vec<vk::VertexInputBindingDescription>,
    pub vertex_attributes: Vec<vk::VertexInputAttributeDescription>,
    pub input_assembly: vk::PipelineInputAssemblyStateCreateInfo<'a>,
    pub tessellation: vk::PipelineTessellationStateCreateInfo<'a>,
    pub viewport: vk::PipelineViewportStateCreateInfo<'a>,
    pub rasterization: vk::PipelineRasterizationStateCreateInfo<'a>,
    pub conservative: Option<vk::PipelineRasterizationConservativeStateCreateInfoEXT<'a>>,
    pub representative_fragment_test: bool,
    pub shading_rate: Option<vk::PipelineFragmentShadingRateStateCreateInfoKHR<'a>>,
    pub multisample: vk::PipelineMultisampleStateCreateInfo<'a>,
    pub depth_stencil: vk::PipelineDepthStencilStateCreateInfo<'a>,
    /// All of the blend state but its attachments.
    pub color_blend: vk::PipelineColorBlendStateCreateInfo<'a>,
    pub attachments: Vec<vk::PipelineColorBlendAttachmentState>,
    pub dynamic: Vec<vk::DynamicState>,
    pub subpass: u32,
    pub cache: vk::PipelineCache,
}

impl Gpu {
    pub fn graphics<'a>(
        &'a self,
        target: &'a Target,
        shaders: &[&'a Shader],
        resources: &Resources,
    ) -> Graphics<'a> {
        let opaque =
            vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA);
        Graphics {
            gpu: self,
            target,
            resources: *resources,
            shaders: shaders.to_vec(),
            vertex_bindings: Vec::new(),
            vertex_attributes: Vec::new(),
            input_assembly: vk::PipelineInputAssemblyStateCreateInfo::default()
                .topology(vk::PrimitiveTopology::TRIANGLE_LIST),
            tessellation: vk::PipelineTessellationStateCreateInfo::default().patch_control_points(3),
            viewport: vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1),
            rasterization: vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0),
            conservative: None,
            representative_fragment_test: false,
            shading_rate: None,
            multisample: vk::PipelineMultisampleStateCreateInfo::default()
                .rasterization_samples(vk::SampleCountFlags::from_raw(target.samples)),
            depth_stencil: Default::default(),
            color_blend: Default::default(),
            attachments: vec![opaque; target.colors.len()],
            dynamic: vec![vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR],
            subpass: 0,
            cache: vk::PipelineCache::null(),
        }
    }
}

impl Graphics<'_> {
    /// Adds a vertex buffer binding. Its attributes are `(format, offset)` and take the next free locations.
    pub fn vertices(self, stride: usize, attributes: &[(vk::Format, u32)]) -> Self {
        self.input(vk::VertexInputRate::VERTEX, stride, attributes)
    }

    /// Like [`Self::vertices`], advancing once an instance.
    pub fn instances(self, stride: usize, attributes: &[(vk::Format, u32)]) -> Self {
        self.input(vk::VertexInputRate::INSTANCE, stride, attributes)
    }

    pub fn topology(self, topology: vk::PrimitiveTopology) -> Self {
        self.with(|this| this.input_assembly.topology = topology)
    }

    /// Culls by the default rule, that counter-clockwise triangles face the front.
    pub fn cull(self, mode: vk::CullModeFlags) -> Self {
        self.with(|this| this.rasterization.cull_mode = mode)
    }

    pub fn conservative(mut self, mode: vk::ConservativeRasterizationModeEXT, extra_size: f32) -> Self {
        let state = vk::PipelineRasterizationConservativeStateCreateInfoEXT::default();
        self.conservative =
            Some(state.conservative_rasterization_mode(mode).extra_primitive_overestimation_size(extra_size));
        self
    }

    pub fn shading_rate(
        self,
        [width, height]: [u32; 2],
        combiners: [vk::FragmentShadingRateCombinerOpKHR; 2],
    ) -> Self {
        let state = vk::PipelineFragmentShadingRateStateCreateInfoKHR::default().combiner_ops(combiners);
        Self { shading_rate: Some(state.fragment_size(vk::Extent2D { width, height })), ..self }
    }

    /// Tests and writes depth.
    pub fn depth(mut self, compare: vk::CompareOp) -> Self {
        self.depth_stencil =
            self.depth_stencil.depth_test_enable(true).depth_write_enable(true).depth_compare_op(compare);
        self
    }

    /// Tests stencil alike for both faces.
    pub fn stencil(mut self, state: vk::StencilOpState) -> Self {
        self.depth_stencil = self.depth_stencil.stencil_test_enable(true).front(state).back(state);
        self
    }

    /// Blends colour and alpha of all attachments alike.
    pub fn blend(mut self, source: vk::BlendFactor, op: vk::BlendOp, destination: vk::BlendFactor) -> Self {
        for attachment in &mut self.attachments {
            *attachment = attachment
                .blend_enable(true)
                .src_color_blend_factor(source)
                .color_blend_op(op)
                .dst_color_blend_factor(destination)
                .src_alpha_blend_factor(source)
                .alpha_blend_op(op)
                .dst_alpha_blend_factor(destination);
        }
        self
    }

    pub fn alpha_blend(self) -> Self {
        self.blend(vk::BlendFactor::SRC_ALPHA, vk::BlendOp::ADD, vk::BlendFactor::ONE_MINUS_SRC_ALPHA)
    }

    pub fn dynamic(self, states: &[vk::DynamicState]) -> Self {
        self.with(|this| this.dynamic.extend(states))
    }

    /// Changes fields in the middle of a chain of calls.
    pub fn with(mut self, edit: impl FnOnce(&mut Self)) -> Self {
        edit(&mut self);
        self
    }

    pub fn build(&self) -> Pipeline {
        self.try_build(|_| ()).expect("vkCreateGraphicsPipelines")
    }

    /// Builds the pipeline after `edit` has had its say on the finished create-info.
    pub fn try_build(&self, edit: impl FnOnce(&mut vk::GraphicsPipelineCreateInfo)) -> VkResult<Pipeline> {
        let vertex_input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&self.vertex_bindings)
            .vertex_attribute_descriptions(&self.vertex_attributes);
        let mut conservative = self.conservative;
        let rasterization = match &mut conservative {
            Some(conservative) => self.rasterization.push_next(conservative),
            None => self.rasterization,
        };
        let color_blend = self.color_blend.attachments(&self.attachments);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&self.dynamic);
        let color_formats = self.target.color_formats();
        let mut rendering = vk::PipelineRenderingCreateInfo::default()
            .view_mask(self.target.view_mask)
            .color_attachment_formats(&color_formats)
            .depth_attachment_format(self.target.format_of(vk::ImageAspectFlags::DEPTH))
            .stencil_attachment_format(self.target.format_of(vk::ImageAspectFlags::STENCIL));
        let mut representative = vk::PipelineRepresentativeFragmentTestStateCreateInfoNV::default()
            .representative_fragment_test_enable(true);
        let mut shading_rate = self.shading_rate;

        let created = self.gpu.with_stages(&self.shaders, |stages| {
            let mut info = vk::GraphicsPipelineCreateInfo::default()
                .stages(stages)
                .vertex_input_state(&vertex_input)
                .input_assembly_state(&self.input_assembly)
                .tessellation_state(&self.tessellation)
                .viewport_state(&self.viewport)
                .rasterization_state(&rasterization)
                .multisample_state(&self.multisample)
                .depth_stencil_state(&self.depth_stencil)
                .color_blend_state(&color_blend)
                .dynamic_state(&dynamic)
                .layout(self.resources.layout);
            info = match self.target.pass {
                Some((render_pass, _)) => info.render_pass(render_pass).subpass(self.subpass),
                None => info.push_next(&mut rendering),
            };
            if self.representative_fragment_test {
                info = info.push_next(&mut representative);
            }
            if let Some(shading_rate) = &mut shading_rate {
                info = info.push_next(shading_rate);
            }
            if self.target.rates.is_some() {
                info.flags |= vk::PipelineCreateFlags::RENDERING_FRAGMENT_SHADING_RATE_ATTACHMENT_KHR;
            }
            edit(&mut info);
            unsafe { self.gpu.device.create_graphics_pipelines(self.cache, &[info], None) }
                .map_err(|(_, error)| error)
        })?;
        Ok(self.gpu.own_pipeline(created[0], vk::PipelineBindPoint::GRAPHICS, self.resources))
    }

    fn input(
        mut self,
        input_rate: vk::VertexInputRate,
        stride: usize,
        attributes: &[(vk::Format, u32)],
    ) -> Self {
        let binding = self.vertex_bindings.len() as u32;
        self.vertex_bindings.push(vk::VertexInputBindingDescription {
            binding,
            stride: stride as u32,
            input_rate,
        });
        for &(format, offset) in attributes {
            let location = self.vertex_attributes.len() as u32;
            self.vertex_attributes.push(vk::VertexInputAttributeDescription {
                location,
                binding,
                format,
                offset,
            });
        }
        self
    }
}
