//! `scoria info`: what a program under `scoria run` would get.

use scoria_client::{Driver, Error, Gpu, vk};
use vulkan_scoria::variables;

use crate::environment::Environment;
use crate::{driver_files, loader, print_line};

/// Without a loader it still describes the driver, and then fails.
pub fn show(environment: &Environment) -> Result<(), Error> {
    environment.apply();
    let loader = loader::open();
    let (gpu, loader_version) = match &loader {
        Ok(loader) => (device_through(loader)?, instance_version(loader)?),
        Err(_) => (Gpu::new(&driver_files::open_directly()?)?, "missing".to_owned()),
    };
    // The driver has already printed the warnings.
    let (config, _) = variables::parse(std::env::vars_os());
    for (label, value) in [
        ("Version:", env!("CARGO_PKG_VERSION").to_owned()),
        ("Device:", format!("{}, Vulkan {}", gpu.name(), dotted(gpu.properties.api_version))),
        ("CPU level:", config.cpu.to_string()),
        ("Threads:", config.threads.to_string()),
        ("Manifest:", environment.manifest.display().to_string()),
        ("Loader:", loader_version),
    ] {
        print_line(format!("{label:11}{value}"))?;
    }
    loader.map(drop)
}

fn device_through(loader: &Driver) -> Result<Gpu, Error> {
    Gpu::new(loader).map_err(|error| {
        format!("the Vulkan loader cannot use the driver: {error}. To see why, set VK_LOADER_DEBUG=all.")
            .into()
    })
}

fn instance_version(loader: &Driver) -> Result<String, Error> {
    // SAFETY: the call has no arguments, and `loader` keeps its library open.
    let version = unsafe { loader.entry.try_enumerate_instance_version() }?;
    Ok(dotted(version.unwrap_or(vk::API_VERSION_1_0)))
}

fn dotted(version: u32) -> String {
    let parts = [vk::api_version_major, vk::api_version_minor, vk::api_version_patch];
    parts.map(|part| part(version).to_string()).join(".")
}
