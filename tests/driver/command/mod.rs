//! The `scoria` command as cargo builds it, with the driver inside. `tests/packages` covers the packaged one.

mod cache;
mod demo;
mod no_fallback;
mod selecting;

use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::harness::*;

const SCORIA: &str = env!("CARGO_BIN_EXE_scoria");

/// A user with an empty home and a temporary directory, both under a name that needs quoting.
pub struct User(TempDir);

impl User {
    pub fn new() -> Self {
        let user = Self(tempfile::Builder::new().prefix("it's \"a\" $user\\ ").tempdir().unwrap());
        for directory in [user.path(""), user.path("home"), user.path("tmp")] {
            create_with_mode(&directory, 0o700);
        }
        user
    }

    fn path(&self, relative: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(relative)
    }

    fn command(&self, program: &str) -> Command {
        let mut command = command(program);
        command.env("HOME", self.path("home")).env("TMPDIR", self.path("tmp")).current_dir(self.path(""));
        for name in ["XDG_CACHE_HOME", "GITHUB_ENV", "VK_DRIVER_FILES", "VK_ICD_FILENAMES"] {
            command.env_remove(name);
        }
        command
    }

    fn scoria(&self, arguments: &[&str]) -> Command {
        let mut command = self.command(SCORIA);
        command.args(arguments);
        command
    }

    /// `scoria run FLAGS -- PROGRAM`. Only the driver goes to this user's directories.
    pub fn run_on_scoria(&self, flags: &[&str], program: &Command) -> Printed {
        let scoria_run = [&[SCORIA, "run"], flags, &["--"]].concat();
        run(within(&scoria_run, program).env("XDG_CACHE_HOME", self.path("home")))
    }
}

fn create_with_mode(directory: &Path, mode: u32) {
    std::fs::create_dir_all(directory).unwrap();
    std::fs::set_permissions(directory, Permissions::from_mode(mode)).unwrap();
}

/// The names of the devices in `vulkaninfo --summary`.
fn devices(summary: &str) -> Vec<&str> {
    summary.lines().filter_map(|line| Some(line.split_once("deviceName")?.1.split_once("= ")?.1)).collect()
}

#[track_caller]
fn assert_fails(command: &mut Command, status: i32, message: &str) {
    let output = command.output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(status) && stderr.contains(message), "{}: {stderr}", output.status);
}

#[test]
fn help_has_a_flag_for_each_documented_variable() {
    let user = User::new();
    let help = run(&mut user.scoria(&["run", "--help"])).stdout;
    let rows = include_str!("../../../docs/configuration.md").lines();
    let names: Vec<_> =
        rows.filter_map(|row| Some(row.strip_prefix("| `SCORIA_")?.split_once("` |")?.0)).collect();
    assert!(names.len() >= 8);
    for name in names {
        assert!(
            help.contains(&format!("--{}", name.to_lowercase().replace('_', "-"))),
            "{name} is not in {help}"
        );
    }
    assert_eq!(
        run(&mut user.scoria(&["--version"])).stdout,
        format!("scoria {}\n", env!("CARGO_PKG_VERSION"))
    );
}

#[test]
fn info_shows_the_device_as_configured() {
    let info = run(User::new().scoria(&["info", "--cpu", CPU_LEVELS[0]]).env("SCORIA_THREADS", "3")).stdout;
    for line in [
        "Device:    Scoria CPU, Vulkan 1.4",
        &format!("CPU level: {}\n", CPU_LEVELS[0]),
        "Threads:   3\n",
        "Loader:    1.",
    ] {
        assert!(info.contains(line), "{info}");
    }
}

#[test]
fn without_a_loader_the_package_is_named() {
    let user = User::new();
    // The dynamic linker gives up at the first file of that name.
    std::fs::write(user.path("libvulkan.so.1"), "").unwrap();
    let without_loader = |arguments| {
        let mut command = user.scoria(arguments);
        command.env("LD_LIBRARY_PATH", ".");
        command
    };
    assert_fails(&mut without_loader(&["info"]), 1, "apt-get install libvulkan1");
    assert_fails(&mut without_loader(&["demo", "--loader"]), 1, "apt-get install libvulkan1");
    assert!(
        String::from_utf8_lossy(&without_loader(&["info"]).output().unwrap().stdout).contains("Scoria CPU")
    );
}
