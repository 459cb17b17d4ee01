//! Surfaces and swapchains.

mod surface;
mod swapchain;
pub mod x11;

pub use surface::Surface;
pub use swapchain::Swapchain;
