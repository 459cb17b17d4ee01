//! A driver under test, known by its ICD manifest.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

pub const SCORIA: &str = "scoria";

const SCORIA_MANIFEST: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../icd_manifest.json");

pub struct Driver {
    pub name: String,
    manifest: PathBuf,
}

impl Driver {
    /// One driver for each `[NAME=]FILE`, or Scoria if there is none.
    pub fn from_arguments(arguments: &[String]) -> Result<Vec<Self>> {
        if arguments.is_empty() {
            return Ok(vec![Self::open(None, Path::new(SCORIA_MANIFEST))?]);
        }
        let mut drivers: Vec<Self> = Vec::new();
        for argument in arguments {
            let driver = match argument.split_once('=') {
                Some((name, path)) if !Path::new(argument).exists() => Self::open(Some(name), path.as_ref())?,
                _ => Self::open(None, argument.as_ref())?,
            };
            ensure!(
                drivers.iter().all(|other| other.name != driver.name),
                "two drivers are called `{}`: tell them apart with --manifest NAME=FILE",
                driver.name
            );
            drivers.push(driver);
        }
        Ok(drivers)
    }

    fn open(name: Option<&str>, path: &Path) -> Result<Self> {
        let not_a_manifest = || format!("{} is not an ICD manifest", path.display());
        let json: serde_json::Value =
            serde_json::from_str(&crate::text::read(path)?).with_context(not_a_manifest)?;
        let library = json["ICD"]["library_path"].as_str().with_context(not_a_manifest)?;
        let manifest = path.canonicalize()?;
        // A bare file name is for the dynamic linker to find.
        ensure!(
            !library.contains('/') || manifest.with_file_name(library).exists(),
            "{} names {library}, which does not exist: build the driver first (cargo build --release)",
            manifest.display()
        );
        let name = name.unwrap_or_else(|| short_name(library));
        ensure!(
            !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c)),
            "`{name}` cannot name a driver: pass --manifest NAME=FILE with letters, digits, _ and -"
        );
        Ok(Self { name: name.to_owned(), manifest })
    }

    /// What makes the loader use only this driver. Newer loaders prefer the second name.
    pub fn environment(&self) -> impl Iterator<Item = (String, String)> {
        let manifest = self.manifest.display().to_string();
        ["VK_ICD_FILENAMES", "VK_DRIVER_FILES"].map(|name| (name.to_owned(), manifest.clone())).into_iter()
    }
}

/// `./libvulkan_scoria.so` is `scoria`.
fn short_name(library: &str) -> &str {
    let file = library.rsplit('/').next().unwrap_or(library);
    let stem = file.split('.').next().unwrap_or(file);
    ["libvulkan_", "libvk_", "lib"].iter().find_map(|prefix| stem.strip_prefix(prefix)).unwrap_or(stem)
}
