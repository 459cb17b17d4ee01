//! Case names, and files that list them.

use std::path::Path;

use anyhow::{Result, bail, ensure};

use crate::text;

pub const ROOT: &str = "dEQP-VK.";

/// Khronos's lists nest once; this only stops a file that includes itself.
const MAX_NESTING: usize = 8;

/// The first `depth` levels of the case's name below the root, never including the case itself.
pub fn group(case: &str, depth: usize) -> &str {
    let path = case.strip_prefix(ROOT).unwrap_or(case);
    path.match_indices('.').take(depth).last().map_or(path, |(end, _)| &path[..end])
}

pub fn is_case_name(name: &str) -> bool {
    let is_level = |level: &str| {
        !level.is_empty() && level.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
    };
    name.strip_prefix(ROOT).is_some_and(|path| path.split('.').all(is_level))
}

/// Reads a list of cases: one a line, a table's first column, deqp-vk's own listing or a list of lists.
pub fn read(path: &Path) -> Result<Vec<String>> {
    let mut cases = Vec::new();
    append(path, 0, &mut cases)?;
    Ok(cases)
}

fn append(path: &Path, nesting: usize, cases: &mut Vec<String>) -> Result<()> {
    ensure!(nesting < MAX_NESTING, "{} includes itself", path.display());
    let before = cases.len();
    for (number, row) in text::rows(&text::read(path)?) {
        let (name, rest) = text::first_column(row.strip_prefix("TEST:").unwrap_or(row));
        let is_heading = cases.len() == before && !name.contains('.') && !rest.contains(ROOT);
        if is_case_name(name) {
            cases.push(name.to_owned());
        } else if name.ends_with(".txt") {
            append(&path.with_file_name(name), nesting + 1, cases)?;
        } else if !is_heading && name != "GROUP:" {
            bail!(
                "{}:{number}: `{name}` is not a case name. Rows start with a whole name, such as \
                 {ROOT}info.device; comments start with #, and patterns go on the command line",
                path.display()
            );
        }
    }
    Ok(())
}
