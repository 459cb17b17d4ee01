//! Patterns over case names.

use anyhow::{Result, ensure};
use regex::Regex;

use crate::case_list::{ROOT, is_case_name};

/// Matches a case or every case of a group; `*` stands for any text.
pub struct Pattern {
    glob: String,
    regex: Regex,
}

impl Pattern {
    pub fn new(text: &str) -> Result<Self> {
        let path = text.strip_prefix(ROOT).unwrap_or(text).trim_end_matches('.');
        let glob = format!("{ROOT}{path}");
        ensure!(
            is_case_name(&glob.replace('*', "x")),
            "`{text}` is not a pattern: use a case or group name, with * for any text"
        );
        let parts: Vec<String> = glob.split('*').map(regex::escape).collect();
        let regex = Regex::new(&format!(r"^{}($|\.)", parts.join(".*")))?;
        Ok(Self { glob, regex })
    }

    pub fn matches(&self, case: &str) -> bool {
        self.regex.is_match(case)
    }

    /// The same pattern as a value of `--deqp-case`.
    pub fn for_deqp(&self) -> String {
        format!("{0},{0}.*", self.glob)
    }
}
