//! The one graphics state.
//!
//! A pipeline is values plus a mask of the fields that it sets, a pipeline library is a smaller mask, shader
//! objects are the empty mask, and a `vkCmdSet*` is a [`StateUpdate`] of one field.

mod declare;
mod fields;
mod mask;
mod values;

pub use fields::{Field, GraphicsState, StateUpdate};
pub use mask::StateMask;
pub use values::*;

pub use crate::raster::MAX_SAMPLES;

pub const MAX_VIEWPORTS: usize = 16;
pub const MAX_COLOR_ATTACHMENTS: usize = 8;
pub const MAX_VERTEX_BINDINGS: usize = 32;
pub const MAX_VERTEX_ATTRIBUTES: usize = 32;
pub const MAX_TRANSFORM_FEEDBACK_BUFFERS: usize = 4;

pub const IDENTITY_LOCATIONS: [Option<u8>; MAX_COLOR_ATTACHMENTS] =
    [Some(0), Some(1), Some(2), Some(3), Some(4), Some(5), Some(6), Some(7)];

/// The index of the front face in the stencil arrays.
pub const FRONT: usize = 0;
/// The index of the back face in the stencil arrays.
pub const BACK: usize = 1;

impl GraphicsState {
    /// Whether primitives are clipped to the near and far planes.
    pub fn clips_depth(&self) -> bool {
        self.depth_clip_enable.unwrap_or(!self.depth_clamp_enable)
    }
}
