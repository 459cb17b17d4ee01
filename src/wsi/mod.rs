//! Surfaces and swapchains.

mod surface;
mod swapchain;
pub mod x11;

pub use surface::{PRESENT_MODES, Surface};
pub use swapchain::Swapchain;
