//! The compound values of the graphics state. Unlike ash's structures, they can be compared.

use ash::vk;

pub use crate::routine::depth_stencil::StencilOps;
pub use crate::routine::output::{AdvancedBlend, BlendEquation, BlendFunction};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Viewport {
    pub x: f32,
    pub y: f32,
    pub width: f32,
    pub height: f32,
    pub min_depth: f32,
    pub max_depth: f32,
}

/// The sources of a position's x, y, z and w.
pub type ViewportSwizzle = [vk::ViewportCoordinateSwizzleNV; 4];

pub const IDENTITY_SWIZZLE: ViewportSwizzle = [
    vk::ViewportCoordinateSwizzleNV::POSITIVE_X,
    vk::ViewportCoordinateSwizzleNV::POSITIVE_Y,
    vk::ViewportCoordinateSwizzleNV::POSITIVE_Z,
    vk::ViewportCoordinateSwizzleNV::POSITIVE_W,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VertexAttribute {
    /// Below `MAX_VERTEX_BINDINGS`.
    pub binding: u32,
    pub format: vk::Format,
    pub offset: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VertexRate {
    Vertex,
    /// Advances once every `divisor` instances, or never if that is zero.
    Instance {
        divisor: u32,
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DepthBias {
    pub constant: f32,
    pub clamp: f32,
    pub slope: f32,
    /// What one unit of `constant` is worth.
    pub representation: vk::DepthBiasRepresentationEXT,
    /// Whether that unit must not be enlarged to make it resolvable.
    pub is_exact: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineStipple {
    pub factor: u32,
    pub pattern: u16,
}
