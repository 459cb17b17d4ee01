//! The CTS's `deqp-vk` program.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::case_list::ROOT;
use crate::driver::Driver;
use crate::pattern::Pattern;

const HOW_TO_BUILD: &str = "Khronos's instructions for building it are at \
    https://github.com/KhronosGroup/VK-GL-CTS/blob/main/external/vulkancts/README.md";

pub struct Deqp {
    pub program: PathBuf,
}

impl Deqp {
    pub fn find(path: Option<&Path>) -> Result<Self> {
        let path = path.with_context(|| format!("no deqp-vk: pass --deqp or set DEQP_VK. {HOW_TO_BUILD}"))?;
        let is_program =
            path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0);
        ensure!(is_program, "no deqp-vk: {} is not an executable file. {HOW_TO_BUILD}", path.display());
        Ok(Self { program: path.canonicalize()? })
    }

    /// The program finds its data relative to the working folder, so it runs in its own.
    pub fn folder(&self) -> &Path {
        self.program.parent().unwrap_or(Path::new("/"))
    }

    /// Asks for the cases that match, which is much quicker than listing millions and filtering them.
    pub fn list_cases(&self, patterns: &[Pattern]) -> Result<Vec<String>> {
        let mut command = Command::new(&self.program);
        command.args(["--deqp-runmode=stdout-caselist", "--deqp-log-filename=/dev/null"]);
        if !patterns.is_empty() {
            let globs: Vec<String> = patterns.iter().map(Pattern::for_deqp).collect();
            command.arg(format!("--deqp-case={}", globs.join(",")));
        }
        let spawned = command.current_dir(self.folder()).stdout(Stdio::piped()).spawn();
        let mut child = spawned.with_context(|| format!("cannot start {}", self.program.display()))?;
        let mut cases = Vec::new();
        for line in BufReader::new(child.stdout.take().context("deqp-vk has no output")?).lines() {
            // The program also holds an experimental package, which is no part of the CTS proper.
            cases.extend(
                line?.strip_prefix("TEST: ").filter(|case| case.starts_with(ROOT)).map(str::to_owned),
            );
        }
        let status = child.wait()?;
        ensure!(status.success(), "{} could not list its cases ({status})", self.program.display());
        Ok(cases)
    }

    /// A shell command that runs whatever case name is appended to it.
    pub fn repeat_command(&self, driver: &Driver, arguments: &[String]) -> String {
        let mut words = vec!["env".to_owned(), "-C".to_owned(), self.folder().display().to_string()];
        words.extend(driver.environment().map(|(name, value)| format!("{name}={value}")));
        words.push(self.program.display().to_string());
        words.extend_from_slice(arguments);
        words.push("--deqp-case=".to_owned());
        words.iter().map(|word| quote(word)).collect::<Vec<_>>().join(" ")
    }
}

fn quote(word: &str) -> String {
    if word.chars().all(|c| c.is_ascii_alphanumeric() || "/._-=+,:".contains(c)) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
