//! The table of variables, and their syntax.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::time::Duration;

use ash::vk::PhysicalDeviceType;

use super::hint::Hint;
use super::{CheckMode, Config, CpuLevel, DebugOptions};

pub const PREFIX: &str = "SCORIA_";
const MAX_THREADS: usize = 1024;

pub struct Variable {
    pub name: &'static str,
    /// For `scoria run --help`.
    pub effect: &'static str,
    pub accepts: &'static str,
    apply: Apply,
}

impl Variable {
    pub fn is_path(&self) -> bool {
        matches!(self.apply, Apply::Path(_) | Apply::Paths(_))
    }

    /// Whether it takes several paths, as `PATH` does.
    pub fn is_list(&self) -> bool {
        matches!(self.apply, Apply::Paths(_))
    }
}

enum Apply {
    /// Takes the value in lower case. `None` rejects it.
    Text(fn(&mut Config, &str) -> Option<()>),
    Path(fn(&mut Config) -> &mut Option<PathBuf>),
    Paths(fn(&mut Config) -> &mut Vec<PathBuf>),
    /// Takes the value as it is. `None` rejects it.
    Exact(fn(&mut Config, &OsStr) -> Option<()>),
}

pub const VARIABLES: &[Variable] = &[
    Variable {
        name: "SCORIA_THREADS",
        effect: "Threads that work on one submission",
        accepts: "a number from 1 to 1024",
        apply: Apply::Text(set_threads),
    },
    Variable {
        name: "SCORIA_CPU",
        effect: "Cap the instruction set",
        accepts: CpuLevel::NAMES,
        apply: Apply::Text(cap_cpu),
    },
    Variable {
        name: "SCORIA_CONFORMANCE_VERSION",
        effect: "The version to report as conformanceVersion",
        accepts: "four numbers, such as 1.3.0.0",
        apply: Apply::Text(set_conformance_version),
    },
    Variable {
        name: "SCORIA_DEVICE_TYPE",
        effect: "The type to report as deviceType",
        accepts: "cpu, integrated-gpu or discrete-gpu",
        apply: Apply::Text(set_device_type),
    },
    Variable {
        name: "SCORIA_TIMEOUT_MS",
        effect: "Lose the device when a submission runs longer",
        accepts: "milliseconds, or 0 for no limit",
        apply: Apply::Text(set_timeout),
    },
    Variable {
        name: "SCORIA_CHECK",
        effect: "Report accesses out of bounds in shaders",
        accepts: "0, 1 or fatal",
        apply: Apply::Text(set_check),
    },
    Variable {
        name: "SCORIA_DEBUG",
        effect: "Print what the driver does",
        accepts: "a comma-separated list of commands, ir, asm, perf-map and specialize",
        apply: Apply::Text(set_debug),
    },
    Variable {
        name: "SCORIA_DUMP",
        effect: "Write pictures of what is rendered",
        accepts: "a directory",
        apply: Apply::Path(|config| &mut config.dump_directory),
    },
    Variable {
        name: "SCORIA_TRACE",
        effect: "Write a timeline for Perfetto",
        accepts: "a file",
        apply: Apply::Path(|config| &mut config.trace_file),
    },
    Variable {
        name: "SCORIA_EVENTS",
        effect: "Log each device that is created, and each message",
        accepts: "a file, or several with colons between them",
        apply: Apply::Paths(|config| &mut config.event_files),
    },
    Variable {
        name: "SCORIA_HINT",
        effect: "Say so when a program looks at the device but never creates it",
        accepts: "0, 1, or the absolute path of a file that lets only one process say so",
        apply: Apply::Exact(set_hint),
    },
];

/// The configuration that an environment asks for, and a warning for each variable that was ignored.
pub fn parse(environment: impl Iterator<Item = (OsString, OsString)>) -> (Config, Vec<String>) {
    let mut config = Config {
        // This respects the affinity mask and cgroup quotas.
        threads: std::thread::available_parallelism().map_or(1, |count| count.get().min(MAX_THREADS)),
        // `vkCreateInstance` refuses a CPU below the minimum.
        cpu: CpuLevel::detect().unwrap_or(CpuLevel::MINIMUM),
        conformance_version: [0; 4],
        device_type: PhysicalDeviceType::CPU,
        timeout: None,
        check: None,
        dump_directory: None,
        trace_file: None,
        event_files: Vec::new(),
        hint: None,
        debug: DebugOptions::default(),
    };
    let mut warnings = Vec::new();
    for (name, value) in environment {
        let name = name.to_string_lossy();
        if !name.starts_with(PREFIX) || value.is_empty() {
            continue;
        }
        if let Some(variable) = VARIABLES.iter().find(|variable| variable.name == name) {
            let outcome = match variable.apply {
                Apply::Text(set) => set(&mut config, &value.to_string_lossy().trim().to_ascii_lowercase()),
                Apply::Exact(set) => set(&mut config, &value),
                Apply::Paths(field) => {
                    field(&mut config)
                        .extend(std::env::split_paths(&value).filter(|it| !it.as_os_str().is_empty()));
                    Some(())
                }
                Apply::Path(field) => {
                    *field(&mut config) = Some(value.clone().into());
                    Some(())
                }
            };
            if outcome.is_none() {
                warnings.push(format!("ignoring {name}={value:?}: it takes {}", variable.accepts));
            }
        } else {
            let known: Vec<_> = VARIABLES.iter().map(|variable| variable.name).collect();
            warnings.push(format!(
                "ignoring {}: the known variables are {}",
                name.escape_debug(),
                known.join(", ")
            ));
        }
    }
    (config, warnings)
}

fn set_threads(config: &mut Config, value: &str) -> Option<()> {
    config.threads = value.parse().ok().filter(|count| (1..=MAX_THREADS).contains(count))?;
    Some(())
}

fn cap_cpu(config: &mut Config, value: &str) -> Option<()> {
    config.cpu = config.cpu.min(CpuLevel::from_name(value)?);
    Some(())
}

fn set_conformance_version(config: &mut Config, value: &str) -> Option<()> {
    let numbers: Option<Vec<u8>> = value.split('.').map(|number| number.parse().ok()).collect();
    config.conformance_version = numbers?.try_into().ok()?;
    Some(())
}

fn set_device_type(config: &mut Config, value: &str) -> Option<()> {
    config.device_type = match value {
        "cpu" => PhysicalDeviceType::CPU,
        "integrated-gpu" => PhysicalDeviceType::INTEGRATED_GPU,
        "discrete-gpu" => PhysicalDeviceType::DISCRETE_GPU,
        _ => return None,
    };
    Some(())
}

fn set_timeout(config: &mut Config, value: &str) -> Option<()> {
    let milliseconds: u32 = value.parse().ok()?;
    config.timeout = (milliseconds > 0).then(|| Duration::from_millis(milliseconds.into()));
    Some(())
}

fn set_check(config: &mut Config, value: &str) -> Option<()> {
    config.check = match value {
        "0" => None,
        "1" => Some(CheckMode::Report),
        "fatal" => Some(CheckMode::Fatal),
        _ => return None,
    };
    Some(())
}

fn set_hint(config: &mut Config, value: &OsStr) -> Option<()> {
    config.hint = match value.as_encoded_bytes() {
        b"0" => None,
        b"1" => Some(Hint::EachProcess),
        [b'/', ..] => Some(Hint::Once(value.into())),
        _ => return None,
    };
    Some(())
}

fn set_debug(config: &mut Config, value: &str) -> Option<()> {
    let mut debug = DebugOptions::default();
    for option in value.split(',') {
        match option.trim() {
            "commands" => debug.commands = true,
            "ir" => debug.ir = true,
            "asm" => debug.asm = true,
            "perf-map" => debug.perf_map = true,
            "specialize" => debug.specialize = true,
            _ => return None,
        }
    }
    config.debug = debug;
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse_pairs(pairs: &[(&str, &str)]) -> (Config, Vec<String>) {
        parse(pairs.iter().map(|(name, value)| (name.into(), value.into())))
    }

    #[test]
    fn values_are_read_in_any_letter_case() {
        let (config, warnings) = parse_pairs(&[
            ("SCORIA_THREADS", "3"),
            ("SCORIA_CPU", &CpuLevel::MINIMUM.to_string().to_uppercase()),
            ("SCORIA_CONFORMANCE_VERSION", "1.3.0.2"),
            ("SCORIA_DEBUG", "IR, Perf-Map"),
            ("PATH", "/bin"),
        ]);
        assert_eq!(warnings, [""; 0]);
        assert_eq!(
            (config.threads, config.cpu, config.conformance_version),
            (3, CpuLevel::MINIMUM, [1, 3, 0, 2])
        );
        assert_eq!(config.debug, DebugOptions { ir: true, perf_map: true, ..Default::default() });
    }

    #[test]
    fn bad_names_and_values_get_one_warning_and_change_nothing() {
        for (name, value, hint) in [
            ("SCORIA_THREADS", "0", "1 to 1024"),
            ("SCORIA_CONFORMANCE_VERSION", "1.3", "1.3.0.0"),
            ("SCORIA_DEBUG", "ir,everything", "perf-map"),
            ("SCORIA_THREAD", "2", "SCORIA_THREADS"),
        ] {
            let (config, warnings) = parse_pairs(&[(name, value)]);
            assert_eq!(config, parse_pairs(&[]).0);
            assert!(matches!(&warnings[..], [warning] if warning.contains(hint)), "{warnings:?}");
        }
    }
}
