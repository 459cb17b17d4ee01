//! The list of known failures.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::pattern::Pattern;
use crate::text;

#[derive(Default)]
pub struct KnownFailures {
    entries: Vec<(Pattern, String)>,
}

impl KnownFailures {
    pub fn of_scoria() -> Result<Self> {
        Self::parse(include_str!("../known_failures.tsv"), Path::new("known_failures.tsv"))
    }

    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&text::read(path)?, path)
    }

    fn parse(contents: &str, path: &Path) -> Result<Self> {
        let mut entries = Vec::new();
        for (number, row) in text::rows(contents) {
            let place = || format!("{}:{number}", path.display());
            let (name, reason) = text::first_column(row);
            let pattern = Pattern::new(name).with_context(place)?;
            ensure!(!reason.is_empty(), "{}: `{name}` needs a reason after it", place());
            entries.push((pattern, reason.to_owned()));
        }
        Ok(Self { entries })
    }

    pub fn reason(&self, case: &str) -> Option<&str> {
        self.entries.iter().find(|(pattern, _)| pattern.matches(case)).map(|(_, reason)| reason.as_str())
    }
}
