//! Primitive assembly, clipping, setup, binning and coverage.
//!
//! Geometry workers fill [`Batch`]es; [`Bins`] orders their primitives by tile; a [`TileRasterizer`] turns one
//! tile's primitives into [`Quad`]s. Plain triangles are set up eight at a time. Plain points are rectangles.
//! Everything else (lines, clipped and conservative primitives) becomes a convex `Shape`. All meet in the same
//! edge test.

mod assembly;
mod batch;
mod bins;
mod clip;
mod coverage;
mod describe;
mod fragments;
mod indices;
mod interpolants;
mod line;
mod occlusion;
mod outline;
mod point;
mod polygon;
mod quads;
mod rect;
mod samples;
mod shading_rate;
mod shape;
mod stamp;
mod state;
mod stored_depth;
pub mod tessellator;
mod tile;
mod triangle;
mod upcoming;
mod vertex;
mod walker;

pub use assembly::Assembly;
pub use batch::{Batch, Binned, PrimitiveKind, PrimitiveSource};
pub use bins::{Bins, TILE_HEIGHT, TILE_WIDTH, TileGrid};
pub use fragments::{FragmentList, Run};
pub use indices::{IndexBuffer, VertexList};
pub use interpolants::{Interpolants, plane};
pub use occlusion::{Occlusion, Order};
pub use quads::{Quad, QuadList};
pub use rect::Rect;
pub use samples::{MAX_SAMPLES, SampleLocation, SamplePattern};
pub use shading_rate::{
    FragmentSize, MAX_FRAGMENT_SAMPLES, PALETTE_TEXEL_SIZE, Palette, PipelineRate, RATE_TEXEL_SIZES,
    RateImage, RateRule, ShadingRates,
};
pub use state::*;
pub use stored_depth::StoredDepth;
pub use tile::{Shade, TileRasterizer};
pub use upcoming::Upcoming;
pub use vertex::VertexLayout;

/// Vertices snap to this many steps per pixel.
const SUBPIXEL_BITS: u32 = 8;
const SUBPIXELS: i32 = 1 << SUBPIXEL_BITS;

/// The pixels within which nothing needs clipping to the sides. Its width of 2^15 keeps edge slopes within
/// 23 bits, and so the edge functions of a block within 32.
const GUARD_BAND: [f32; 2] = [-8192.0, 24576.0];
