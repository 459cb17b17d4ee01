//! Reads the state structures of a graphics pipeline. Arrays that dynamic state replaces are never touched.

use ash::vk;

use super::updates::{self, flag};
use crate::api::support::{find, slice};
use crate::pipeline::state::*;

pub struct StateReader<'a> {
    pub state: &'a mut GraphicsState,
    /// The fields that are static.
    pub mask: StateMask,
}

impl StateReader<'_> {
    /// Applies `update`, which is not evaluated if `field` is dynamic.
    fn read(&mut self, field: Field, update: impl FnOnce() -> StateUpdate) {
        if self.mask.contains(field) {
            self.state.apply(&update());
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
        for update in updates::vertex_input(bindings, attributes) {
            self.state.apply(&update);
        }
    }

    pub fn input_assembly(&mut self, info: &vk::PipelineInputAssemblyStateCreateInfo) {
        self.state.topology = info.topology;
        self.state.primitive_restart_enable = flag(info.primitive_restart_enable);
    }

    pub unsafe fn tessellation(&mut self, info: &vk::PipelineTessellationStateCreateInfo) {
        self.state.patch_control_points = info.patch_control_points;
        if let Some(origin) = find::<vk::PipelineTessellationDomainOriginStateCreateInfo>(info.p_next) {
            self.state.domain_origin = origin.domain_origin;
        }
    }

    pub unsafe fn viewport(&mut self, info: &vk::PipelineViewportStateCreateInfo) {
        self.state.viewport_count = info.viewport_count;
        self.read(Field::Viewports, || updates::viewports(0, info.viewport_count, info.p_viewports));
        self.read(Field::Scissors, || updates::scissors(0, info.scissor_count, info.p_scissors));
        if let Some(control) = find::<vk::PipelineViewportDepthClipControlCreateInfoEXT>(info.p_next) {
            self.state.depth_clip_negative_one_to_one = flag(control.negative_one_to_one);
        }
        if let Some(swizzle) = find::<vk::PipelineViewportSwizzleStateCreateInfoNV>(info.p_next) {
            let count = swizzle.viewport_count;
            self.read(Field::ViewportSwizzles, || updates::swizzles(0, count, swizzle.p_viewport_swizzles));
        }
        if let Some(scaling) = find::<vk::PipelineViewportWScalingStateCreateInfoNV>(info.p_next) {
            self.state.w_scaling_enable = flag(scaling.viewport_w_scaling_enable);
            if self.state.w_scaling_enable || !self.mask.contains(Field::WScalingEnable) {
                let count = scaling.viewport_count;
                self.read(Field::WScalings, || updates::w_scalings(0, count, scaling.p_viewport_w_scalings));
            }
        }
    }

    pub unsafe fn rasterization(&mut self, info: &vk::PipelineRasterizationStateCreateInfo) {
        let state = &mut *self.state;
        state.rasterizer_discard_enable = flag(info.rasterizer_discard_enable);
        state.depth_clamp_enable = flag(info.depth_clamp_enable);
        state.polygon_mode = info.polygon_mode;
        state.cull_mode = info.cull_mode;
        state.front_face = info.front_face;
        state.line_width = info.line_width;
        state.depth_bias_enable = flag(info.depth_bias_enable);
        state.depth_bias = DepthBias {
            constant: info.depth_bias_constant_factor,
            clamp: info.depth_bias_clamp,
            slope: info.depth_bias_slope_factor,
        };
        if let Some(conservative) =
            find::<vk::PipelineRasterizationConservativeStateCreateInfoEXT>(info.p_next)
        {
            state.conservative_mode = conservative.conservative_rasterization_mode;
            state.extra_overestimation_size = conservative.extra_primitive_overestimation_size;
        }
        if let Some(clip) = find::<vk::PipelineRasterizationDepthClipStateCreateInfoEXT>(info.p_next) {
            state.depth_clip_enable = Some(flag(clip.depth_clip_enable));
        }
        if let Some(provoking) =
            find::<vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT>(info.p_next)
        {
            state.provoking_vertex = provoking.provoking_vertex_mode;
        }
        if let Some(stream) = find::<vk::PipelineRasterizationStateStreamCreateInfoEXT>(info.p_next) {
            state.rasterization_stream = stream.rasterization_stream;
        }
        if let Some(line) = find::<vk::PipelineRasterizationLineStateCreateInfoKHR>(info.p_next) {
            state.line_mode = line.line_rasterization_mode;
            state.line_stipple_enable = flag(line.stippled_line_enable);
            state.apply(&updates::line_stipple(line.line_stipple_factor, line.line_stipple_pattern));
        }
    }

    pub unsafe fn multisample(&mut self, info: &vk::PipelineMultisampleStateCreateInfo) {
        self.read(Field::SampleMask, || updates::sample_mask(info.p_sample_mask));
        let state = &mut *self.state;
        state.samples = info.rasterization_samples.as_raw();
        state.min_sample_shading = flag(info.sample_shading_enable).then_some(info.min_sample_shading);
        state.alpha_to_coverage_enable = flag(info.alpha_to_coverage_enable);
        state.alpha_to_one_enable = flag(info.alpha_to_one_enable);
        if let Some(to_color) = find::<vk::PipelineCoverageToColorStateCreateInfoNV>(info.p_next) {
            state.coverage_to_color_enable = flag(to_color.coverage_to_color_enable);
            state.coverage_to_color_location = to_color.coverage_to_color_location;
        }
        if let Some(locations) = find::<vk::PipelineSampleLocationsStateCreateInfoEXT>(info.p_next) {
            state.sample_locations_enable = flag(locations.sample_locations_enable);
            if state.sample_locations_enable || !self.mask.contains(Field::SampleLocationsEnable) {
                self.read(Field::SampleLocations, || {
                    updates::sample_locations(&locations.sample_locations_info)
                });
            }
        }
    }

    pub fn depth_stencil(&mut self, info: &vk::PipelineDepthStencilStateCreateInfo) {
        let state = &mut *self.state;
        state.depth_test_enable = flag(info.depth_test_enable);
        state.depth_write_enable = flag(info.depth_write_enable);
        state.depth_compare_op = info.depth_compare_op;
        state.depth_bounds_test_enable = flag(info.depth_bounds_test_enable);
        state.depth_bounds = [info.min_depth_bounds, info.max_depth_bounds];
        state.stencil_test_enable = flag(info.stencil_test_enable);
        let faces = [info.front, info.back];
        state.stencil_ops = faces.map(|face| StencilOps {
            fail: face.fail_op,
            pass: face.pass_op,
            depth_fail: face.depth_fail_op,
            compare: face.compare_op,
        });
        state.stencil_compare_masks = faces.map(|face| face.compare_mask as u8);
        state.stencil_write_masks = faces.map(|face| face.write_mask as u8);
        state.stencil_references = faces.map(|face| face.reference as u8);
    }

    pub unsafe fn color_blend(&mut self, info: &vk::PipelineColorBlendStateCreateInfo) {
        self.state.logic_op_enable = flag(info.logic_op_enable);
        self.state.logic_op = info.logic_op;
        self.state.blend_constants = info.blend_constants;
        if let Some(write) = find::<vk::PipelineColorWriteCreateInfoEXT>(info.p_next) {
            let (count, enables) = (write.attachment_count, write.p_color_write_enables);
            self.read(Field::ColorWriteEnables, || updates::color_write_enables(count, enables));
        }
        const PER_ATTACHMENT: StateMask =
            StateMask::of(&[Field::BlendEnables, Field::BlendEquations, Field::ColorWriteMasks]);
        if !self.mask.intersects(PER_ATTACHMENT) {
            return;
        }
        let attachments = slice(info.p_attachments, info.attachment_count);
        for (index, attachment) in attachments.iter().enumerate().take(MAX_COLOR_ATTACHMENTS) {
            self.state.blend_enables[index] = flag(attachment.blend_enable);
            self.state.blend_equations[index] = blend_equation(attachment, find(info.p_next));
            self.state.color_write_masks[index] = attachment.color_write_mask;
        }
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
