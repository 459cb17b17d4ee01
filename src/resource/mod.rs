//! Memory, buffers, images, samplers, descriptors and synchronisation objects.

mod activity;
mod address_table;
mod buffer;
mod descriptor;
mod image;
mod image_descriptor;
mod image_layout;
mod image_view;
pub mod interrupt;
mod memory;
mod monitor;
pub mod packed_key;
mod payload;
mod query;
mod sampler;
mod sparse;
mod surface;
mod sync;
mod texels;

pub use activity::Activity;
pub use address_table::{AddressEntry, AddressTable};
pub use buffer::{Buffer, BufferView};
pub use descriptor::*;
pub use image::Image;
pub use image_descriptor::{
    ImageDescriptor, PerLevel, SUB_TEXELS, Storage, Swizzle, ViewKey, ViewLayout, ViewState, ViewType,
    YcbcrConversion,
};
pub use image_layout::{ImageInfo, MAX_PLANE_BYTES};
pub use image_view::{ImageView, ImageViewInfo};
pub use memory::{MEMORY_ALIGNMENT, MEMORY_PADDING, Memory};
pub use monitor::Monitor;
pub use payload::{Payload, PayloadKind};
pub use query::{
    DEVICE_CLOCK, MAX_STREAMS, PipelineCounters, QueryPool, QueryRequest, QueryValues, Statistic,
};
pub use sampler::{Sampler, SamplerDescriptor, SamplerKey, SamplerState};
pub use sparse::{
    DECODER_INDEX_ROW, NO_TEXEL, SPARSE_ADDRESS_SPACE, SPARSE_BLOCK, SparseBind, SparseSource, TiledPlane,
    ViewTiles, holes,
};
pub use surface::Surface;
pub use sync::{Event, Progress};
pub use texels::{Piece, Texels};
