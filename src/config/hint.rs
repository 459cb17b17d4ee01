//! `SCORIA_HINT`: a last line for a program that looked at the device and passed over it.

use std::fs::File;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use ash::vk::PhysicalDeviceType;

use super::{Config, print};

/// The process that has looked, or zero. A forked child has not, unless it looks itself.
static LOOKED_IN: AtomicU32 = AtomicU32::new(0);
static WAS_ASKED_FOR_DEVICE: AtomicBool = AtomicBool::new(false);

#[derive(Debug, PartialEq)]
pub enum Hint {
    EachProcess,
    /// Only the process that creates this file prints it.
    Once(PathBuf),
}

/// The application has listed the physical devices.
pub fn note_look() {
    if super::get().hint.is_some() && LOOKED_IN.swap(std::process::id(), Ordering::Relaxed) == 0 {
        // SAFETY: the function stays mapped, as the library is never unloaded.
        unsafe { libc::atexit(at_exit) };
    }
}

/// The application has called `vkCreateDevice`, which explains itself if it fails.
pub fn note_device() {
    WAS_ASKED_FOR_DEVICE.store(true, Ordering::Relaxed);
}

extern "C" fn at_exit() {
    if LOOKED_IN.load(Ordering::Relaxed) != std::process::id() || WAS_ASKED_FOR_DEVICE.load(Ordering::Relaxed)
    {
        return;
    }
    let config = super::get();
    if let Some(Hint::Once(marker)) = &config.hint
        && File::create_new(marker).is_err_and(|error| error.kind() == ErrorKind::AlreadyExists)
    {
        return;
    }
    print(text(config));
}

fn text(config: &Config) -> String {
    let program = std::env::args_os().next().map(PathBuf::from).unwrap_or_default();
    let program = program.file_name().map_or("a program".into(), |name| format!("{name:?}"));
    let advice = match (config.conformance_version == [0; 4], config.device_type == PhysicalDeviceType::CPU) {
        (true, true) => {
            "Try `--conformance-version 1.3.0.0` if it hides uncertified drivers, or `--device-type integrated-gpu` \
             if it passes over CPUs"
        }
        (true, false) => "Try `--conformance-version 1.3.0.0`, in case it hides uncertified drivers",
        (false, true) => "Try `--device-type integrated-gpu`, in case it passes over CPUs",
        (false, false) => "It may need a feature that Scoria lacks, or prefer a renderer of its own",
    };
    format!("{program} looked at Scoria but never created a device. {advice}. `--hint 0` hides this line.")
}
