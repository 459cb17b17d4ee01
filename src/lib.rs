//! Scoria, a Vulkan driver for the CPU.
//!
//! The only public interface is the loader's. `docs/architecture.md` describes the modules and their layering.

#[cfg(not(panic = "unwind"))]
compile_error!("Scoria needs panic=unwind: it unwinds to report errors, which would abort the application");

mod api;
mod command;
mod config;
mod exec;
mod format;
mod jit;
mod pipeline;
mod raster;
mod ray;
mod resource;
mod routine;
mod shader;
mod simd;
mod wsi;

pub use api::{
    vk_icdGetInstanceProcAddr, vk_icdGetPhysicalDeviceProcAddr, vk_icdNegotiateLoaderICDInterfaceVersion,
};
// For the `scoria` command, whose flags mirror the variables. This is not a stable interface.
#[doc(hidden)]
pub use config::variables;
