//! Reads text files as editors and spreadsheets save them.

use std::path::Path;

use anyhow::{Context, Result};

/// The file's text, with `\n` line ends. Case names are ASCII, so a legacy code page harms only comments.
pub fn read(path: &Path) -> Result<String> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let text = match bytes.as_slice() {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(&bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(&bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(&bytes).into_owned(),
    };
    // Concatenated files have byte-order marks in the middle, and DOS tools end a file with Ctrl-Z.
    Ok(text.replace("\r\n", "\n").replace('\r', "\n").replace(['\u{feff}', '\u{200b}', '\u{1a}'], ""))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
    String::from_utf16_lossy(&units)
}

/// The trimmed lines that are neither empty rows nor comments, each with its line number.
pub fn rows(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines().map(str::trim));
    lines.filter(|(_, line)| {
        let content = line.trim_start_matches(is_padding);
        !content.is_empty() && !content.starts_with('#') && !content.starts_with("//")
    })
}

/// Splits a row into its first column and the rest, whichever separator and quotes it uses.
pub fn first_column(row: &str) -> (&str, &str) {
    let row = row.trim_matches(is_padding);
    let end = row.find(|c| is_padding(c) || c == '#').unwrap_or(row.len());
    (&row[..end], row[end..].trim_start_matches(|c| is_padding(c) || c == '#'))
}

fn is_padding(character: char) -> bool {
    character.is_whitespace() || ",;|\"'".contains(character)
}
