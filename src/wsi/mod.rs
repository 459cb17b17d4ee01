//! Surfaces and swapchains.

mod library;
mod surface;
mod swapchain;
pub mod wayland;
pub mod x11;

pub use surface::Surface;
pub use swapchain::{Presentation, Swapchain};
