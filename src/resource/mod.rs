//! Memory, buffers, images, samplers, descriptors and synchronisation objects.

mod monitor;

pub use monitor::Monitor;
mod buffer;
mod image;
mod image_descriptor;
mod image_layout;
mod image_view;
mod memory;
mod packed_key;
mod sampler;
mod surface;

pub use buffer::{Buffer, BufferView};
pub use image::Image;
pub use image_descriptor::{ImageDescriptor, Swizzle, ViewKey, ViewLayout, ViewLevel, ViewState, ViewType};
pub use image_layout::{ImageInfo, MAX_LEVELS, MAX_PLANE_BYTES};
pub use image_view::{ImageView, ImageViewInfo};
pub use memory::{MEMORY_ALIGNMENT, MEMORY_PADDING, Memory};
pub use sampler::{Sampler, SamplerDescriptor, SamplerKey, SamplerState};
pub use surface::Surface;
