//! Where this command's driver and its manifest are.
//!
//! A package installs them in `libexec/scoria`, beside the command's `bin`. Cargo installs only executables, so by
//! default the command carries the library inside itself, and unpacks it on demand.

mod cache;

use std::path::{Path, PathBuf};

use scoria_client::{Driver, Error};

const MANIFEST_NAME: &str = "scoria_icd.json";
const LIBRARY_NAME: &str = "libvulkan_scoria.so";

const IS_EMBEDDED: bool = cfg!(feature = "embedded-driver");

/// An absolute path that the loader can take.
pub fn manifest() -> Result<PathBuf, Error> {
    let directory = if IS_EMBEDDED { unpacked()? } else { installed()? };
    Ok(directory.join(MANIFEST_NAME))
}

/// The driver, with no loader in between.
pub fn open_directly() -> Result<Driver, Error> {
    if IS_EMBEDDED {
        // The linked copy needs no directory to unpack to.
        Ok(Driver::from_entry_point(vulkan_scoria::vk_icdGetInstanceProcAddr))
    } else {
        Driver::from_library(installed()?.join(LIBRARY_NAME))
    }
}

fn unpacked() -> Result<PathBuf, Error> {
    let library = scoria_embed::cdylib!(vulkan_scoria);
    let library: &[u8] = library.ok_or("this command was built without its driver. Build it with cargo.")?;
    let manifest = Driver::manifest_text(&Path::new(".").join(LIBRARY_NAME));
    cache::directory_holding(&[(LIBRARY_NAME, library), (MANIFEST_NAME, manifest.as_bytes())])
}

fn installed() -> Result<PathBuf, Error> {
    // The kernel has resolved any symbolic link to the command.
    let command = std::env::current_exe().map_err(|error| format!("cannot read /proc/self/exe: {error}"))?;
    let directory = command.ancestors().nth(2).unwrap_or(Path::new("/")).join("libexec/scoria");
    for file in [LIBRARY_NAME, MANIFEST_NAME].map(|name| directory.join(name)) {
        if !file.is_file() {
            let advice = "Install the package again. To put the command elsewhere, link to it: a copy loses its driver.";
            return Err(format!("{} is missing. {advice}", file.display()).into());
        }
    }
    if !loader_can_take(&directory) {
        let advice = "the Vulkan loader splits paths at a colon. Move Scoria to a path without one.";
        return Err(format!("cannot use {}: {advice}", directory.display()).into());
    }
    Ok(directory)
}

fn loader_can_take(path: &Path) -> bool {
    !path.as_os_str().as_encoded_bytes().contains(&b':')
}
