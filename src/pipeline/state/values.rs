//! The compound values of the graphics state. Unlike ash's structures, they can be compared.

use ash::vk;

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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineStipple {
    pub factor: u32,
    pub pattern: u16,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct StencilOps {
    pub fail: vk::StencilOp,
    pub pass: vk::StencilOp,
    pub depth_fail: vk::StencilOp,
    pub compare: vk::CompareOp,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct BlendFunction {
    pub source: vk::BlendFactor,
    pub destination: vk::BlendFactor,
    pub op: vk::BlendOp,
}

/// `vkCmdSetColorBlendEquationEXT` and `vkCmdSetColorBlendAdvancedEXT` replace each other's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BlendEquation {
    Basic { color: BlendFunction, alpha: BlendFunction },
    Advanced(AdvancedBlend),
}

impl BlendEquation {
    /// Writes the source unchanged.
    pub const REPLACE: Self = {
        let (source, destination) = (vk::BlendFactor::ONE, vk::BlendFactor::ZERO);
        let function = BlendFunction { source, destination, op: vk::BlendOp::ADD };
        Self::Basic { color: function, alpha: function }
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AdvancedBlend {
    pub op: vk::BlendOp,
    pub source_premultiplied: bool,
    pub destination_premultiplied: bool,
    pub overlap: vk::BlendOverlapEXT,
    pub clamp_results: bool,
}
