//! The variables that make Scoria a program's only Vulkan device, and `scoria env`'s ways to print them.

use std::ffi::OsString;
use std::os::fd::AsFd;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::{env, fs, io};

use clap::ValueEnum;
use scoria_client::Error;

use crate::driver_files;
use crate::settings::Settings;

/// With these the loader adds other drivers, or hides this one.
const LOADER_OVERRIDES: [&str; 6] = [
    "VK_ADD_DRIVER_FILES",
    "VK_LOADER_DRIVERS_SELECT",
    "VK_LOADER_DRIVERS_DISABLE",
    "VK_LOADER_DEVICE_ID_FILTER",
    "VK_LOADER_VENDOR_ID_FILTER",
    "VK_LOADER_DRIVER_ID_FILTER",
];

pub struct Environment {
    pub manifest: PathBuf,
    /// `None` removes a variable.
    changes: Vec<(&'static str, Option<OsString>)>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    /// export NAME='VALUE', for `eval` in a POSIX shell
    Shell,
    /// NAME=VALUE without quotes, for $GITHUB_ENV
    Plain,
}

impl Environment {
    pub fn new(Settings(settings): Settings) -> Result<Self, Error> {
        let manifest = driver_files::manifest()?;
        let is_set = |name: &str| env::var_os(name).is_some_and(|value| !value.is_empty());
        let selection = [
            ("VK_DRIVER_FILES", manifest.clone().into()),
            ("VK_ICD_FILENAMES", manifest.clone().into()),
            ("WGPU_ALLOW_UNDERLYING_NONCOMPLIANT_ADAPTER", "1".into()),
        ];
        let set = selection.into_iter().chain(settings).map(|(name, value)| (name, Some(value)));
        let removed = LOADER_OVERRIDES.into_iter().filter(|name| is_set(name)).map(|name| (name, None));
        Ok(Self { manifest, changes: set.chain(removed).collect() })
    }

    /// Changes this process, which must not have opened a driver yet.
    pub fn apply(&self) {
        for (name, value) in &self.changes {
            // SAFETY: only a driver starts threads, so no other can be reading the environment.
            unsafe {
                match value {
                    Some(value) => env::set_var(name, value),
                    None => env::remove_var(name),
                }
            }
        }
    }

    pub fn text(&self, format: Format) -> Result<OsString, Error> {
        let lines = self.changes.iter().map(|(name, value)| format.line(name, value.as_ref()));
        Ok(OsString::from_vec(lines.collect::<Result<Vec<_>, _>>()?.join(&b'\n')))
    }
}

impl Format {
    /// No text serves both: a shell needs `export` and quotes, which GitHub would take as part of the variable.
    pub fn of_standard_output() -> Self {
        let identity = |file: fs::Metadata| (file.dev(), file.ino());
        let output = io::stdout().as_fd().try_clone_to_owned().and_then(|fd| fs::File::from(fd).metadata());
        let github_env = env::var_os("GITHUB_ENV").and_then(|path| fs::metadata(path).ok());
        match (output.map(identity), github_env.map(identity)) {
            (Ok(output), Some(github_env)) if output == github_env => Self::Plain,
            _ => Self::Shell,
        }
    }

    fn line(self, name: &str, value: Option<&OsString>) -> Result<Vec<u8>, Error> {
        let name_bytes = name.as_bytes();
        Ok(match (self, value.map(|value| value.as_bytes())) {
            (Self::Shell, None) => [b"unset ", name_bytes].concat(),
            (Self::Shell, Some(value)) => {
                let escaped = value.split(|&byte| byte == b'\'').collect::<Vec<_>>().join(&br"'\''"[..]);
                [b"export ", name_bytes, b"='", &escaped, b"'"].concat()
            }
            (Self::Plain, Some(value)) if value.contains(&b'\n') => {
                return Err(format!("{name} has a line break, which only `--format shell` can print").into());
            }
            // This format cannot remove a variable, but to the loader an empty one is the same.
            (Self::Plain, value) => [name_bytes, b"=", value.unwrap_or_default()].concat(),
        })
    }
}
