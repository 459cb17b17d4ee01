//! Vulkan's structures as updates of the graphics state. Static and dynamic state both pass through here.

use std::ffi::c_void;

use ash::vk;

use crate::api::support::{find, slice};
use crate::pipeline::state::*;

pub fn flag(value: vk::Bool32) -> bool {
    value != vk::FALSE
}

/// The application's array, converted for an update.
pub unsafe fn elements<T: Copy, U, Collection: FromIterator<U>>(
    pointer: *const T,
    count: u32,
    convert: impl FnMut(T) -> U,
) -> Collection {
    slice(pointer, count).iter().copied().map(convert).collect()
}

pub unsafe fn viewports(first: u32, count: u32, viewports: *const vk::Viewport) -> StateUpdate {
    let convert = |vk::Viewport { x, y, width, height, min_depth, max_depth }| Viewport {
        x,
        y,
        width,
        height,
        min_depth,
        max_depth,
    };
    StateUpdate::Viewports(first, elements(viewports, count, convert))
}

pub unsafe fn scissors(first: u32, count: u32, scissors: *const vk::Rect2D) -> StateUpdate {
    StateUpdate::Scissors(first, slice(scissors, count).into())
}

pub unsafe fn swizzles(first: u32, count: u32, swizzles: *const vk::ViewportSwizzleNV) -> StateUpdate {
    StateUpdate::ViewportSwizzles(first, elements(swizzles, count, |s| [s.x, s.y, s.z, s.w]))
}

pub unsafe fn w_scalings(first: u32, count: u32, scalings: *const vk::ViewportWScalingNV) -> StateUpdate {
    StateUpdate::WScalings(first, elements(scalings, count, |scaling| [scaling.xcoeff, scaling.ycoeff]))
}

pub unsafe fn sample_locations(info: &vk::SampleLocationsInfoEXT) -> StateUpdate {
    let snap = |at: vk::SampleLocationEXT| [at.x, at.y].map(|at| ((at * 16.0).round() as u8).min(15));
    let locations = elements(info.p_sample_locations, info.sample_locations_count, snap);
    StateUpdate::SampleLocations(0, locations)
}

pub unsafe fn color_write_enables(count: u32, enables: *const vk::Bool32) -> StateUpdate {
    StateUpdate::ColorWriteEnables(0, elements(enables, count, flag))
}

/// A null mask keeps every sample.
pub unsafe fn sample_mask(mask: *const vk::SampleMask) -> StateUpdate {
    StateUpdate::SampleMask(mask.as_ref().copied().unwrap_or(u32::MAX))
}

pub unsafe fn depth_bias([constant, clamp, slope]: [f32; 3], next: *const c_void) -> StateUpdate {
    let unit = find::<vk::DepthBiasRepresentationInfoEXT>(next).copied().unwrap_or_default();
    let (representation, is_exact) = (unit.depth_bias_representation, flag(unit.depth_bias_exact));
    StateUpdate::DepthBias(DepthBias { constant, clamp, slope, representation, is_exact })
}

pub fn line_stipple(factor: u32, pattern: u16) -> StateUpdate {
    StateUpdate::LineStipple(LineStipple { factor: factor.max(1), pattern })
}

pub fn blend_equation(equation: vk::ColorBlendEquationEXT) -> BlendEquation {
    let function = |source, destination, op| BlendFunction { source, destination, op };
    BlendEquation::Basic {
        color: function(
            equation.src_color_blend_factor,
            equation.dst_color_blend_factor,
            equation.color_blend_op,
        ),
        alpha: function(
            equation.src_alpha_blend_factor,
            equation.dst_alpha_blend_factor,
            equation.alpha_blend_op,
        ),
    }
}

pub fn advanced_blend(blend: vk::ColorBlendAdvancedEXT) -> BlendEquation {
    BlendEquation::Advanced(AdvancedBlend {
        op: blend.advanced_blend_op,
        source_premultiplied: flag(blend.src_premultiplied),
        destination_premultiplied: flag(blend.dst_premultiplied),
        overlap: blend.blend_overlap,
        clamp_results: flag(blend.clamp_results),
    })
}

/// Replaces all of the vertex input state. `attributes` yields each with its location.
pub fn vertex_input<'a>(
    bindings: impl Iterator<Item = vk::VertexInputBindingDescription2EXT<'a>>,
    attributes: impl Iterator<Item = (u32, VertexAttribute)>,
) -> [StateUpdate; 3] {
    let mut rates = [VertexRate::Vertex; MAX_VERTEX_BINDINGS];
    let mut strides = [0; MAX_VERTEX_BINDINGS];
    for binding in bindings {
        strides[binding.binding as usize] = binding.stride;
        if binding.input_rate == vk::VertexInputRate::INSTANCE {
            rates[binding.binding as usize] = VertexRate::Instance { divisor: binding.divisor };
        }
    }
    let mut by_location = [None; MAX_VERTEX_ATTRIBUTES];
    for (location, attribute) in attributes {
        by_location[location as usize] =
            ((attribute.binding as usize) < MAX_VERTEX_BINDINGS).then_some(attribute);
    }
    [
        StateUpdate::VertexAttributes(0, by_location[..].into()),
        StateUpdate::VertexRates(0, rates[..].into()),
        StateUpdate::VertexStrides(0, strides[..].into()),
    ]
}
