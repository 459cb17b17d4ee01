//! A module of the driver uses only those in the rows below its own.

use std::path::{Path, PathBuf};

const ROWS: [&[&str]; 11] = [
    &["api"],
    &["wsi"],
    &["exec"],
    &["command"],
    &["pipeline"],
    &["raster", "jit"],
    &["routine"],
    &["ray"],
    &["shader", "resource"],
    &["format", "simd"],
    &["config"],
];

fn row(module: &str) -> Option<usize> {
    ROWS.iter().position(|row| row.contains(&module))
}

fn rust_files(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| rust_files(&entry.unwrap().path())).collect(),
        Err(_) => {
            Vec::from_iter(path.extension().is_some_and(|extension| extension == "rs").then(|| path.into()))
        }
    }
}

/// The first name of each path after `root`: `a` for `a::b`, and `a` and `c` for `{a::{x, y}, c}`.
fn modules_after<'a>(code: &'a str, root: &str) -> Vec<&'a str> {
    let name =
        |path: &'a str| path.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
    let mut modules = Vec::new();
    for rest in code.match_indices(root).map(|(at, _)| &code[at + root.len()..]) {
        modules.push(name(rest));
        let mut depth = 0;
        for (at, character) in rest.char_indices() {
            depth += i32::from(character == '{') - i32::from(character == '}');
            match (depth, character) {
                (0, _) => break,
                (1, '{' | ',') => modules.push(name(&rest[at + 1..])),
                _ => {}
            }
        }
    }
    modules.retain(|module| !module.is_empty());
    modules
}

#[test]
fn the_scanner_sees_plain_and_grouped_paths() {
    let code = "use crate::a::{b, c}; use crate::{d::{e, f},\n g,}; fn h() { crate::i::j(k, l) }";
    assert_eq!(modules_after(code, "crate::"), ["a", "d", "g", "i"]);
}

#[test]
fn modules_use_only_lower_rows() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut uses, mut violations) = (0, Vec::new());
    for file in rust_files(&source) {
        let relative = file.strip_prefix(&source).unwrap().with_extension("");
        let path: Vec<_> =
            relative.iter().map(|part| part.to_str().unwrap()).filter(|part| *part != "mod").collect();
        // The command is a client: it is a crate of its own, and sees only what `lib.rs` exports.
        if ["lib", "bin"].contains(&path[0]) {
            continue;
        }
        let own_row = row(path[0]).unwrap_or_else(|| panic!("{} is in no row", path[0]));
        let text = std::fs::read_to_string(&file).unwrap();
        let code =
            text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n");
        let climbing = modules_after(&code, &"super::".repeat(path.len()))
            .into_iter()
            .filter(|name| row(name).is_some());
        for used in
            modules_after(&code, "crate::").into_iter().chain(climbing).filter(|used| *used != path[0])
        {
            uses += 1;
            if row(used).is_none_or(|row| row <= own_row) {
                violations.push(format!("{} uses {used}", relative.display()));
            }
        }
        // Unit tests get their SPIR-V from the client crate, and are no part of the library.
        if !path.contains(&"tests") && (code.contains("scoria_client") || code.contains("clap::")) {
            violations.push(format!("{} uses a client's crate", relative.display()));
        }
    }
    assert!(uses > 0, "no source was found");
    assert!(violations.is_empty(), "{violations:#?}");
}
