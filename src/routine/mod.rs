//! Fixed-function work, written as shader IR so that the same passes optimise it with the shader.

mod compare;
pub mod depth_stencil;
mod holes;
mod image;
pub mod output;
mod quad_rows;
mod raw;
pub mod rays;
mod resources;
mod rounding;
mod sample;
pub mod shared;
mod sites;
mod texel;
mod tiles;
pub mod vertex_fetch;
mod view;

pub use holes::avoid_holes;
pub use quad_rows::QuadRows;
pub use resources::Resources;
pub use sites::{SiteKeys, Sites};
