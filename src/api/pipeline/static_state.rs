//! Reads the state structures of a graphics pipeline. Arrays that dynamic state replaces are never touched.

use ash::vk;

use super::updates::{self, flag};
use crate::api::support::{find, slice};
use crate::pipeline::state::{StateUpdate as Set, *};

pub struct StateReader<'a> {
    pub state: &'a mut GraphicsState,
    /// The fields that are static.
    pub mask: StateMask,
    /// The fields that a structure has given.
    pub given: StateMask,
}

impl StateReader<'_> {
    pub fn set(&mut self, updates: impl IntoIterator<Item = StateUpdate>) {
        for update in updates {
            self.given.insert(update.field());
            self.state.apply(&update);
        }
    }

    /// Applies `update`, which is not evaluated if `field` is dynamic.
    pub fn read(&mut self, field: Field, update: impl FnOnce() -> StateUpdate) {
        if self.mask.contains(field) {
            self.set([update()]);
        }
    }

    pub unsafe fn vertex_input(&mut self, info: &vk::PipelineVertexInputStateCreateInfo) {
        let divisors = find::<vk::PipelineVertexInputDivisorStateCreateInfoKHR>(info.p_next)
            .map_or(&[][..], |info| slice(info.p_vertex_binding_divisors, info.vertex_binding_divisor_count));
        let bindings = slice(info.p_vertex_binding_descriptions, info.vertex_binding_description_count);
        let bindings =
            bindings.iter().map(|&vk::VertexInputBindingDescription { binding, stride, input_rate }| {
                let divisor =
                    divisors.iter().find(|entry| entry.binding == binding).map_or(1, |entry| entry.divisor);
                vk::VertexInputBindingDescription2EXT {
                    binding,
                    stride,
                    input_rate,
                    divisor,
                    ..Default::default()
                }
            });
        let attributes =
            slice(info.p_vertex_attribute_descriptions, info.vertex_attribute_description_count).iter().map(
                |a| (a.location, VertexAttribute { binding: a.binding, format: a.format, offset: a.offset }),
            );
        self.set(updates::vertex_input(bindings, attributes));
    }

    pub fn input_assembly(&mut self, info: &vk::PipelineInputAssemblyStateCreateInfo) {
        self.set([
            Set::Topology(info.topology),
            Set::PrimitiveRestartEnable(flag(info.primitive_restart_enable)),
        ]);
    }

    pub unsafe fn tessellation(&mut self, info: &vk::PipelineTessellationStateCreateInfo) {
        self.set([Set::PatchControlPoints(info.patch_control_points)]);
        if let Some(origin) = find::<vk::PipelineTessellationDomainOriginStateCreateInfo>(info.p_next) {
            self.set([Set::DomainOrigin(origin.domain_origin)]);
        }
    }

    pub unsafe fn viewport(&mut self, info: &vk::PipelineViewportStateCreateInfo) {
        self.set([Set::ViewportCount(info.viewport_count)]);
        self.read(Field::Viewports, || updates::viewports(0, info.viewport_count, info.p_viewports));
        self.read(Field::Scissors, || updates::scissors(0, info.scissor_count, info.p_scissors));
        self.shading_rate_image(info.p_next);
        if let Some(control) = find::<vk::PipelineViewportDepthClipControlCreateInfoEXT>(info.p_next) {
            self.set([Set::DepthClipNegativeOneToOne(flag(control.negative_one_to_one))]);
        }
        if let Some(swizzle) = find::<vk::PipelineViewportSwizzleStateCreateInfoNV>(info.p_next) {
            let count = swizzle.viewport_count;
            self.read(Field::ViewportSwizzles, || updates::swizzles(0, count, swizzle.p_viewport_swizzles));
        }
        if let Some(scaling) = find::<vk::PipelineViewportWScalingStateCreateInfoNV>(info.p_next) {
            self.set([Set::WScalingEnable(flag(scaling.viewport_w_scaling_enable))]);
            if self.state.w_scaling_enable || !self.mask.contains(Field::WScalingEnable) {
                let count = scaling.viewport_count;
                self.read(Field::WScalings, || updates::w_scalings(0, count, scaling.p_viewport_w_scalings));
            }
        }
    }

    pub unsafe fn rasterization(&mut self, info: &vk::PipelineRasterizationStateCreateInfo) {
        self.set([
            Set::RasterizerDiscardEnable(flag(info.rasterizer_discard_enable)),
            Set::DepthClampEnable(flag(info.depth_clamp_enable)),
            Set::PolygonMode(info.polygon_mode),
            Set::CullMode(info.cull_mode),
            Set::FrontFace(info.front_face),
            Set::LineWidth(info.line_width),
            Set::DepthBiasEnable(flag(info.depth_bias_enable)),
            updates::depth_bias(
                [info.depth_bias_constant_factor, info.depth_bias_clamp, info.depth_bias_slope_factor],
                info.p_next,
            ),
        ]);
        if let Some(conservative) =
            find::<vk::PipelineRasterizationConservativeStateCreateInfoEXT>(info.p_next)
        {
            self.set([
                Set::ConservativeMode(conservative.conservative_rasterization_mode),
                Set::ExtraOverestimationSize(conservative.extra_primitive_overestimation_size),
            ]);
        }
        if let Some(clip) = find::<vk::PipelineRasterizationDepthClipStateCreateInfoEXT>(info.p_next) {
            self.set([Set::DepthClipEnable(Some(flag(clip.depth_clip_enable)))]);
        }
        if let Some(provoking) =
            find::<vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT>(info.p_next)
        {
            self.set([Set::ProvokingVertex(provoking.provoking_vertex_mode)]);
        }
        if let Some(stream) = find::<vk::PipelineRasterizationStateStreamCreateInfoEXT>(info.p_next) {
            self.set([Set::RasterizationStream(stream.rasterization_stream)]);
        }
        if let Some(line) = find::<vk::PipelineRasterizationLineStateCreateInfoKHR>(info.p_next) {
            self.set([
                Set::LineMode(line.line_rasterization_mode),
                Set::LineStippleEnable(flag(line.stippled_line_enable)),
                updates::line_stipple(line.line_stipple_factor, line.line_stipple_pattern),
            ]);
        }
    }

    pub unsafe fn multisample(&mut self, info: &vk::PipelineMultisampleStateCreateInfo) {
        self.read(Field::SampleMask, || updates::sample_mask(info.p_sample_mask));
        self.set([
            Set::Samples(info.rasterization_samples.as_raw()),
            Set::MinSampleShading(flag(info.sample_shading_enable).then_some(info.min_sample_shading)),
            Set::AlphaToCoverageEnable(flag(info.alpha_to_coverage_enable)),
            Set::AlphaToOneEnable(flag(info.alpha_to_one_enable)),
        ]);
        self.mixed_samples(info.p_next);
        if let Some(to_color) = find::<vk::PipelineCoverageToColorStateCreateInfoNV>(info.p_next) {
            self.set([
                Set::CoverageToColorEnable(flag(to_color.coverage_to_color_enable)),
                Set::CoverageToColorLocation(to_color.coverage_to_color_location),
            ]);
        }
        if let Some(locations) = find::<vk::PipelineSampleLocationsStateCreateInfoEXT>(info.p_next) {
            self.set([Set::SampleLocationsEnable(flag(locations.sample_locations_enable))]);
            if self.state.sample_locations_enable || !self.mask.contains(Field::SampleLocationsEnable) {
                self.read(Field::SampleLocations, || {
                    updates::sample_locations(&locations.sample_locations_info)
                });
            }
        }
    }

    pub fn depth_stencil(&mut self, info: &vk::PipelineDepthStencilStateCreateInfo) {
        let faces = [info.front, info.back];
        let ops = faces.map(|face| StencilOps {
            fail: face.fail_op,
            pass: face.pass_op,
            depth_fail: face.depth_fail_op,
            compare: face.compare_op,
        });
        self.set([
            Set::DepthTestEnable(flag(info.depth_test_enable)),
            Set::DepthWriteEnable(flag(info.depth_write_enable)),
            Set::DepthCompareOp(info.depth_compare_op),
            Set::DepthBoundsTestEnable(flag(info.depth_bounds_test_enable)),
            Set::DepthBounds([info.min_depth_bounds, info.max_depth_bounds]),
            Set::StencilTestEnable(flag(info.stencil_test_enable)),
            Set::StencilOps(0, ops[..].into()),
            Set::StencilCompareMasks(0, faces.iter().map(|face| face.compare_mask as u8).collect()),
            Set::StencilWriteMasks(0, faces.iter().map(|face| face.write_mask as u8).collect()),
            Set::StencilReferences(0, faces.iter().map(|face| face.reference as u8).collect()),
        ]);
    }

    pub unsafe fn color_blend(&mut self, info: &vk::PipelineColorBlendStateCreateInfo) {
        self.set([
            Set::LogicOpEnable(flag(info.logic_op_enable)),
            Set::LogicOp(info.logic_op),
            Set::BlendConstants(info.blend_constants),
        ]);
        if let Some(write) = find::<vk::PipelineColorWriteCreateInfoEXT>(info.p_next) {
            let (count, enables) = (write.attachment_count, write.p_color_write_enables);
            self.read(Field::ColorWriteEnables, || updates::color_write_enables(count, enables));
        }
        const PER_ATTACHMENT: StateMask =
            StateMask::of(&[Field::BlendEnables, Field::BlendEquations, Field::ColorWriteMasks]);
        if !self.mask.intersects(PER_ATTACHMENT) {
            return;
        }
        let attachments = || slice(info.p_attachments, info.attachment_count).iter();
        self.set([
            Set::BlendEnables(0, attachments().map(|it| flag(it.blend_enable)).collect()),
            Set::BlendEquations(0, attachments().map(|it| blend_equation(it, find(info.p_next))).collect()),
            Set::ColorWriteMasks(0, attachments().map(|it| it.color_write_mask).collect()),
        ]);
    }
}

fn blend_equation(
    attachment: &vk::PipelineColorBlendAttachmentState,
    advanced: Option<&vk::PipelineColorBlendAdvancedStateCreateInfoEXT>,
) -> BlendEquation {
    if attachment.color_blend_op >= vk::BlendOp::ZERO_EXT {
        return updates::advanced_blend(vk::ColorBlendAdvancedEXT {
            advanced_blend_op: attachment.color_blend_op,
            src_premultiplied: advanced.map_or(vk::TRUE, |info| info.src_premultiplied),
            dst_premultiplied: advanced.map_or(vk::TRUE, |info| info.dst_premultiplied),
            blend_overlap: advanced.map_or(vk::BlendOverlapEXT::UNCORRELATED, |info| info.blend_overlap),
            clamp_results: vk::FALSE,
        });
    }
    updates::blend_equation(vk::ColorBlendEquationEXT {
        src_color_blend_factor: attachment.src_color_blend_factor,
        dst_color_blend_factor: attachment.dst_color_blend_factor,
        color_blend_op: attachment.color_blend_op,
        src_alpha_blend_factor: attachment.src_alpha_blend_factor,
        dst_alpha_blend_factor: attachment.dst_alpha_blend_factor,
        alpha_blend_op: attachment.alpha_blend_op,
    })
}
