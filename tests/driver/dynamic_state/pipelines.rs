//! A [`State`] as a pipeline, as linked libraries and as shader objects.

use std::ptr::null;

use super::state::State;
use super::structures::{Structure, owners, structure};
use crate::harness::*;
use vk::{DynamicState as D, GraphicsPipelineLibraryFlagsEXT as Subset, ShaderStageFlags as Stage};

const SUBSETS: [Subset; 4] = [
    Subset::FRAGMENT_OUTPUT_INTERFACE,
    Subset::FRAGMENT_SHADER,
    Subset::PRE_RASTERIZATION_SHADERS,
    Subset::VERTEX_INPUT_INTERFACE,
];

pub struct Factory<'a> {
    pub gpu: &'a Gpu,
    pub target: &'a Target,
    pub resources: Resources,
    pub cache: vk::PipelineCache,
}

impl Factory<'_> {
    pub fn whole(&self, state: &State, dynamic: &[vk::DynamicState]) -> Pipeline {
        self.pipeline(state, dynamic, None)
    }

    /// One library for each subset, linked.
    pub fn linked(&self, state: &State, dynamic: &[vk::DynamicState]) -> Pipeline {
        self.link(SUBSETS.map(|subset| self.pipeline(state, dynamic, Some(subset))), &[])
    }

    /// The same, with `dynamic` listed wherever it must be ignored: in the link, and in the other libraries.
    pub fn linked_with_strays(&self, state: &State, dynamic: vk::DynamicState) -> Pipeline {
        let library = |subset| {
            let stray = (!owners(dynamic).contains(subset)).then_some(dynamic);
            self.pipeline(state, stray.as_slice(), Some(subset))
        };
        self.link(SUBSETS.map(library), &[dynamic])
    }

    /// Pipelines and linked libraries from which the structure that holds `dynamic` is absent.
    pub fn lacking(&self, dynamic: vk::DynamicState) -> Vec<Pipeline> {
        let (bare, plain) = (Target::without_attachments(1, 1), State::default());
        let without_attachments = Factory { target: &bare, ..*self };
        let mut discarding = plain.clone();
        discarding.raster.rasterizer_discard_enable = vk::TRUE;
        let both = |factory: &Self, state| vec![factory.whole(state, &[]), factory.linked(state, &[])];
        match structure(dynamic) {
            Structure::VertexInput => {
                vec![self.nulling(&[D::VERTEX_INPUT_EXT], |info| info.p_vertex_input_state = null())]
            }
            Structure::InputAssembly => vec![],
            Structure::Tessellation => both(self, &plain),
            Structure::ShadingRate => vec![self.nulling(&[], |_| ())],
            Structure::Viewport => {
                let counts = [D::VIEWPORT_WITH_COUNT, D::SCISSOR_WITH_COUNT];
                [both(self, &discarding), vec![self.nulling(&counts, |info| info.p_viewport_state = null())]]
                    .concat()
            }
            Structure::Rasterization => {
                let needed = [
                    D::DEPTH_CLAMP_ENABLE_EXT,
                    D::RASTERIZER_DISCARD_ENABLE,
                    D::POLYGON_MODE_EXT,
                    D::CULL_MODE,
                    D::FRONT_FACE,
                    D::DEPTH_BIAS_ENABLE,
                    D::DEPTH_BIAS,
                    D::LINE_WIDTH,
                ];
                vec![self.nulling(&needed, |info| info.p_rasterization_state = null())]
            }
            Structure::Multisample | Structure::RepresentativeTest => both(self, &discarding),
            Structure::DepthStencil => {
                [both(self, &discarding), vec![without_attachments.whole(&plain, &[])]].concat()
            }
            Structure::ColorBlend => [
                both(self, &discarding),
                vec![without_attachments.whole(&plain, &[]), without_attachments.linked(&plain, &[])],
            ]
            .concat(),
        }
    }

    fn nulling(&self, dynamic: &[D], edit: fn(&mut vk::GraphicsPipelineCreateInfo)) -> Pipeline {
        let mut graphics = self.gpu.graphics(self.target, &[&FULL_SCREEN], &self.resources);
        if dynamic.contains(&D::VIEWPORT_WITH_COUNT) {
            graphics.dynamic.clear();
        }
        graphics.dynamic(dynamic).try_build(edit).unwrap()
    }

    fn link(&self, libraries: [Pipeline; 4], dynamic: &[vk::DynamicState]) -> Pipeline {
        let libraries = libraries.map(|library| library.raw);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(dynamic);
        let mut link = vk::PipelineLibraryCreateInfoKHR::default().libraries(&libraries);
        let info = vk::GraphicsPipelineCreateInfo::default()
            .layout(self.resources.layout)
            .dynamic_state(&dynamic)
            .push_next(&mut link);
        let linked =
            unsafe { self.gpu.device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None) };
        let raw = self.gpu.own(Ok(linked.unwrap()[0]), ash::Device::destroy_pipeline);
        Pipeline { raw, bind_point: vk::PipelineBindPoint::GRAPHICS, resources: self.resources }
    }

    pub fn bind_shader_objects(&self, cmd: &Commands, state: &State) {
        let stages = [
            Stage::VERTEX,
            Stage::TESSELLATION_CONTROL,
            Stage::TESSELLATION_EVALUATION,
            Stage::GEOMETRY,
            Stage::FRAGMENT,
        ];
        let objects = stages.map(|stage| {
            let shader = state.shaders.iter().find(|shader| shader.stage == stage);
            shader.map_or(vk::ShaderEXT::null(), |shader| {
                shader_object(self.gpu, shader, None, &self.resources).unwrap()
            })
        });
        unsafe { shader_objects(self.gpu).cmd_bind_shaders(cmd.raw, &stages, &objects) };
        cmd.bind_resources(vk::PipelineBindPoint::GRAPHICS, &self.resources, &[]);
    }

    fn pipeline(&self, state: &State, dynamic: &[vk::DynamicState], subset: Option<Subset>) -> Pipeline {
        let (viewports, scissors, swizzles, scalings) =
            ([state.viewport], [state.scissor], [state.swizzle], [state.w_scaling]);
        let mut origin =
            vk::PipelineTessellationDomainOriginStateCreateInfo::default().domain_origin(state.origin);
        let mut swizzle =
            vk::PipelineViewportSwizzleStateCreateInfoNV::default().viewport_swizzles(&swizzles);
        let mut scaling = vk::PipelineViewportWScalingStateCreateInfoNV::default()
            .viewport_w_scaling_enable(state.scale_w)
            .viewport_w_scalings(&scalings);
        let mut control = vk::PipelineViewportDepthClipControlCreateInfoEXT::default()
            .negative_one_to_one(state.negative_one_to_one);
        let mut clip = vk::PipelineRasterizationDepthClipStateCreateInfoEXT::default()
            .depth_clip_enable(state.clip_depth);
        let mut provoking = vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT::default()
            .provoking_vertex_mode(state.provoking);
        let mut stream =
            vk::PipelineRasterizationStateStreamCreateInfoEXT::default().rasterization_stream(state.stream);
        let (mut line, mut coverage) = (state.line, state.coverage);
        let (sample_mask, write_enables) =
            ([state.sample_mask], [state.write_color.into(), vk::TRUE, vk::TRUE]);
        let mut writes = vk::PipelineColorWriteCreateInfoEXT::default().color_write_enables(&write_enables);
        let mut library =
            vk::GraphicsPipelineLibraryCreateInfoEXT::default().flags(subset.unwrap_or_default());
        let sample_locations = state.sample_locations();
        let mut locations = vk::PipelineSampleLocationsStateCreateInfoEXT::default()
            .sample_locations_enable(state.move_samples)
            .sample_locations_info(state.sample_locations_info(&sample_locations));
        let palettes = state.palettes();
        let mut rate_image = vk::PipelineViewportShadingRateImageStateCreateInfoNV::default()
            .shading_rate_image_enable(state.uses_palette)
            .shading_rate_palettes(&palettes);
        let mut reduction = vk::PipelineCoverageReductionStateCreateInfoNV::default()
            .coverage_reduction_mode(state.reduction);
        let mut modulation = vk::PipelineCoverageModulationStateCreateInfoNV::default()
            .coverage_modulation_mode(state.modulation)
            .coverage_modulation_table_enable(state.uses_modulation_table)
            .coverage_modulation_table(&state.modulation_table);

        let owner = |stage| {
            if stage == Stage::FRAGMENT { Subset::FRAGMENT_SHADER } else { Subset::PRE_RASTERIZATION_SHADERS }
        };
        let mut shaders = state.shaders.clone();
        shaders.retain(|shader| subset.is_none_or(|subset| subset == owner(shader.stage)));
        let mut graphics = (self.gpu.graphics(self.target, &shaders, &self.resources))
            .vertices(state.stride as usize, &[])
            .conservative(state.conservative, state.extra_size)
            .shading_rate(state.shading_rate, Default::default());
        graphics.vertex_attributes = state.attributes().to_vec();
        graphics.input_assembly = state.assembly;
        graphics.tessellation =
            graphics.tessellation.patch_control_points(state.patch_points).push_next(&mut origin);
        graphics.viewport = (graphics.viewport.viewports(&viewports).scissors(&scissors))
            .push_next(&mut swizzle)
            .push_next(&mut scaling)
            .push_next(&mut rate_image)
            .push_next(&mut control);
        if dynamic.contains(&vk::DynamicState::VIEWPORT_WITH_COUNT) {
            graphics.viewport.viewport_count = 0;
        }
        if dynamic.contains(&vk::DynamicState::SCISSOR_WITH_COUNT) {
            graphics.viewport.scissor_count = 0;
        }
        graphics.rasterization = state
            .raster
            .push_next(&mut clip)
            .push_next(&mut provoking)
            .push_next(&mut stream)
            .push_next(&mut line);
        graphics.multisample = state
            .multisample
            .sample_mask(&sample_mask)
            .push_next(&mut locations)
            .push_next(&mut coverage)
            .push_next(&mut reduction)
            .push_next(&mut modulation);
        graphics.representative_fragment_test = state.representative;
        graphics.depth_stencil = state.tests.front(state.stencil).back(state.stencil);
        graphics.color_blend = state.blend.push_next(&mut writes);
        graphics.attachments = state.attachments().to_vec();
        graphics.cache = self.cache;
        graphics.dynamic = dynamic.to_vec();
        let built = graphics.try_build(|info| {
            if subset.is_some() {
                info.flags = vk::PipelineCreateFlags::LIBRARY_KHR;
                library.p_next = std::mem::replace(&mut info.p_next, (&raw const library).cast());
            }
        });
        built.unwrap()
    }
}
