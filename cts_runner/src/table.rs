//! The Markdown table of counts per group.

use std::collections::BTreeMap;

use crate::case_list;
use crate::outcome::Status;
use crate::results::DriverResults;

type Counts = [usize; Status::ALL.len()];

/// A row for each group and driver, then the totals.
pub fn per_group(drivers: &[&DriverResults], depth: usize) -> String {
    let mut groups = BTreeMap::<&str, Vec<Counts>>::new();
    let mut totals = vec![Counts::default(); drivers.len()];
    for (index, driver) in drivers.iter().enumerate() {
        for (case, outcome) in &driver.outcomes {
            let counts = groups.entry(case_list::group(case, depth));
            counts.or_insert_with(|| vec![Counts::default(); drivers.len()])[index]
                [outcome.status as usize] += 1;
            totals[index][outcome.status as usize] += 1;
        }
    }
    let is_shown = |status: &Status| {
        !matches!(status, Status::Warn | Status::Flake | Status::Missing)
            || totals.iter().any(|counts| counts[*status as usize] > 0)
    };
    let columns: Vec<Status> = Status::ALL.into_iter().filter(is_shown).collect();

    let mut header = vec!["Group".to_owned(), "Driver".to_owned()];
    header.extend(columns.iter().map(|status| format!("{status:?}")));
    header.push("Of supported".to_owned());
    let mut rows = vec![header];
    for (group, counts) in groups.into_iter().chain([("Total", totals.clone())]) {
        for (driver, counts) in drivers.iter().zip(counts) {
            let mut row = vec![group.to_owned(), driver.name.clone()];
            row.extend(columns.iter().map(|&status| counts[status as usize].to_string()));
            row.push(pass_rate(&counts));
            rows.push(row);
        }
    }
    markdown(&rows)
}

/// Rounded down, so that a failure never shows as 100%.
fn pass_rate(counts: &Counts) -> String {
    let sum = |test: fn(Status) -> bool| -> usize {
        Status::ALL.into_iter().filter(|&status| test(status)).map(|status| counts[status as usize]).sum()
    };
    let passed = sum(Status::passed);
    match (passed * 10_000).checked_div(passed + sum(Status::failed)) {
        Some(rate) => format!("{}.{:02}%", rate / 100, rate % 100),
        None => "-".to_owned(),
    }
}

/// Padded, to be readable in a terminal too. The first two columns are text and the rest numbers.
fn markdown(rows: &[Vec<String>]) -> String {
    const TEXT_COLUMNS: usize = 2;
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    let rule = widths
        .iter()
        .enumerate()
        .map(|(column, width)| "-".repeat(width - 1) + if column < TEXT_COLUMNS { "-" } else { ":" });
    let rule: Vec<String> = rule.collect();

    let mut text = String::new();
    for row in [&rows[0], &rule].into_iter().chain(&rows[1..]) {
        for (column, (cell, &width)) in row.iter().zip(&widths).enumerate() {
            text += &if column < TEXT_COLUMNS {
                format!("| {cell:<width$} ")
            } else {
                format!("| {cell:>width$} ")
            };
        }
        text += "|\n";
    }
    text
}
