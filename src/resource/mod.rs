//! Memory, buffers, images, samplers, descriptors and synchronisation objects.

mod monitor;

pub use monitor::Monitor;
