//! The three ways to reach a Vulkan implementation.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ash::vk;
use libloading::Library;

use crate::Error;

const LOADER_INTERFACE_VERSION: u32 = 7;

/// The entry point of one driver, or of the system loader.
#[derive(Clone)]
pub struct Driver {
    pub entry: ash::Entry,
    _library: Option<Arc<Library>>,
}

impl Driver {
    /// A driver that is linked into this program, given its `vk_icdGetInstanceProcAddr`.
    pub fn from_entry_point(get_instance_proc_addr: vk::PFN_vkGetInstanceProcAddr) -> Self {
        let entry = unsafe { ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr }) };
        Self { entry, _library: None }
    }

    /// A driver's shared library, with no loader in between. Several can be open at once.
    pub fn from_library(path: impl AsRef<Path>) -> Result<Self, Error> {
        let library = open(path.as_ref())?;
        let negotiate: unsafe extern "system" fn(*mut u32) -> vk::Result =
            symbol(&library, "vk_icdNegotiateLoaderICDInterfaceVersion")?;
        let mut version = LOADER_INTERFACE_VERSION;
        unsafe { negotiate(&mut version) }.result()?;
        Self::holding(library, "vk_icdGetInstanceProcAddr")
    }

    /// The library that an ICD manifest names, with no loader in between.
    pub fn from_manifest(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_library(Self::library_path(path)?)
    }

    /// The system loader, which picks its drivers by `VK_DRIVER_FILES` and can insert layers.
    pub fn system_loader() -> Result<Self, Error> {
        Self::holding(open(Path::new("libvulkan.so.1"))?, "vkGetInstanceProcAddr")
    }

    /// The library that a manifest names: a bare file name, or a path from the manifest's directory.
    pub fn library_path(manifest: impl AsRef<Path>) -> Result<PathBuf, Error> {
        let manifest = manifest.as_ref();
        let invalid = |reason: &dyn std::fmt::Display| format!("manifest {}: {reason}", manifest.display());
        let text = std::fs::read_to_string(manifest).map_err(|error| invalid(&error))?;
        let json: serde_json::Value = serde_json::from_str(&text).map_err(|error| invalid(&error))?;
        let library = json["ICD"]["library_path"].as_str().ok_or_else(|| invalid(&"no ICD.library_path"))?;
        Ok(if library.contains('/') { manifest.with_file_name(library) } else { library.into() })
    }

    /// A manifest for `library`.
    pub fn manifest_text(library: &Path) -> String {
        let json = serde_json::json!({
            "file_format_version": "1.0.1",
            "ICD": { "library_path": library.to_string_lossy(), "api_version": "1.4.360" },
        });
        format!("{json:#}\n")
    }

    /// Writes a manifest for `library`, through which the system loader finds it.
    pub fn write_manifest(manifest: &Path, library: &Path) -> Result<(), Error> {
        // Renaming hides a half-written file from other processes.
        let draft = manifest.with_extension(std::process::id().to_string());
        std::fs::write(&draft, Self::manifest_text(library))?;
        Ok(std::fs::rename(draft, manifest)?)
    }

    fn holding(library: Library, entry_point: &str) -> Result<Self, Error> {
        let entry = Self::from_entry_point(symbol(&library, entry_point)?).entry;
        Ok(Self { entry, _library: Some(Arc::new(library)) })
    }
}

fn open(path: &Path) -> Result<Library, Error> {
    unsafe { Library::new(path) }.map_err(|error| {
        let reason = std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string);
        format!("cannot open {}: {reason}", path.display()).into()
    })
}

fn symbol<T: Copy>(library: &Library, name: &str) -> Result<T, Error> {
    let symbol =
        unsafe { library.get::<T>(name) }.map_err(|_| format!("the library does not export {name}"))?;
    Ok(*symbol)
}
