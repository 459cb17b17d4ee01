//! The outcomes of a run, and the file that holds them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, bail, ensure};

use crate::case_list::is_case_name;
use crate::outcome::{Outcome, Status};
use crate::select::Shard;
use crate::text;

pub const FILE_NAME: &str = "results.tsv";

const HEADER: &str = "case\tdriver\tstatus\tseconds\tmessage";
const SHARD_COMMENT: &str = "# shard ";

#[derive(Default)]
pub struct Results {
    pub shard: Option<Shard>,
    pub drivers: Vec<DriverResults>,
}

pub struct DriverResults {
    pub name: String,
    pub outcomes: BTreeMap<String, Outcome>,
}

pub fn row(driver: &str, case: &str, outcome: &Outcome) -> String {
    format!("{case}\t{driver}\t{:?}\t{:.3}\t{}\n", outcome.status, outcome.seconds, outcome.message)
}

impl Results {
    pub fn to_tsv(&self) -> String {
        let mut text = format!("{HEADER}\n");
        text.extend(self.shard.map(|shard| format!("{SHARD_COMMENT}{shard}\n")));
        for driver in &self.drivers {
            text.extend(driver.outcomes.iter().map(|(case, outcome)| row(&driver.name, case, outcome)));
        }
        text
    }

    /// Joins files by driver name. Where two have the same case, the later one counts.
    pub fn merge(paths: &[PathBuf]) -> Result<Self> {
        let mut merged = Self::default();
        let mut shards = BTreeMap::<(String, usize), BTreeSet<usize>>::new();
        for path in paths {
            let part = Self::read(&if path.is_dir() { path.join(FILE_NAME) } else { path.clone() })?;
            for driver in part.drivers {
                if let Some(Shard { index, count }) = part.shard {
                    shards.entry((driver.name.clone(), count)).or_default().insert(index);
                }
                merged.outcomes_of(&driver.name).extend(driver.outcomes);
            }
        }
        for ((driver, count), present) in shards {
            if let Some(index) = (1..=count).find(|index| !present.contains(index)) {
                bail!("{driver}'s shard {} is missing", Shard { index, count });
            }
        }
        Ok(merged)
    }

    /// Reads our own format, or a table with the case and then a column of statuses for each driver.
    fn read(path: &Path) -> Result<Self> {
        let text = text::read(path)?;
        let shard = text.lines().find_map(|line| line.strip_prefix(SHARD_COMMENT));
        let shard = shard.map(|shard| shard.trim().parse().map_err(Error::msg)).transpose()?;
        let mut results = Self { shard, drivers: Vec::new() };

        let mut rows = text::rows(&text);
        let header = rows.next().map_or("", |(_, header)| header);
        ensure!(
            header.contains('\t') && !is_case_name(text::first_column(header).0),
            "{} holds no results: it must start with a tab-separated header",
            path.display()
        );
        for (number, row) in rows.filter(|(_, row)| *row != header) {
            results.add_row(header, row).with_context(|| format!("{}:{number}", path.display()))?;
        }
        Ok(results)
    }

    fn add_row(&mut self, header: &str, row: &str) -> Result<()> {
        let status = |name: &str| Status::parse(name).with_context(|| format!("`{name}` is not a status"));
        let cells: Vec<&str> = row.split('\t').map(str::trim).collect();
        ensure!(is_case_name(cells[0]), "`{}` is not a case name", cells[0]);
        match cells[..] {
            [case, driver, name, seconds, ref message @ ..] if header == HEADER => {
                let seconds = seconds.parse().with_context(|| format!("`{seconds}` is not a time"))?;
                let outcome = Outcome::new(status(name)?, seconds, &message.join(" "));
                self.outcomes_of(driver).insert(case.to_owned(), outcome);
            }
            [case, ref statuses @ ..] if header != HEADER && cells.len() == header.split('\t').count() => {
                for (driver, name) in header.split('\t').skip(1).zip(statuses) {
                    self.outcomes_of(driver).insert(case.to_owned(), Outcome::new(status(name)?, 0.0, ""));
                }
            }
            _ => bail!("the row's columns do not match the header"),
        }
        Ok(())
    }

    fn outcomes_of(&mut self, name: &str) -> &mut BTreeMap<String, Outcome> {
        let index = self.drivers.iter().position(|driver| driver.name == name).unwrap_or_else(|| {
            self.drivers.push(DriverResults { name: name.to_owned(), outcomes: BTreeMap::new() });
            self.drivers.len() - 1
        });
        &mut self.drivers[index].outcomes
    }
}
