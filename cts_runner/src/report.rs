//! Judges the results, prints a summary and writes the reports.

use std::collections::BTreeMap;
use std::fs;
use std::sync::LazyLock;

use anyhow::{Context, Result};
use regex::Regex;

use crate::cli::ReportOptions;
use crate::known::KnownFailures;
use crate::outcome::{Outcome, Status};
use crate::results::{self, DriverResults, Results};
use crate::{driver, junit, run, table};

/// Entries of each section that are printed. The report file has all of them.
const PRINTED_ENTRIES: usize = 25;

pub enum Verdict {
    AsExpected,
    Unexpected,
}

/// Reads its inputs up front, so that a bad one is not found only after a long run.
pub struct Reporter<'a> {
    options: &'a ReportOptions,
    known: Option<KnownFailures>,
    saved: Results,
}

type Case<'a> = (&'a String, &'a Outcome);

struct Section {
    title: String,
    entries: Vec<String>,
}

impl<'a> Reporter<'a> {
    pub fn new(options: &'a ReportOptions) -> Result<Self> {
        let known = options.known.as_deref().map(KnownFailures::read).transpose()?;
        let saved = Results::merge(&options.compare)?;
        run::create_folder(&options.output)?;
        Ok(Self { options, known, saved })
    }

    /// `repeat` is the shell command that runs a case, whose name is appended, on the first driver.
    pub fn report(mut self, results: &Results, repeat: Option<&str>) -> Result<Verdict> {
        let Some(judged) = results.drivers.first() else {
            crate::print("No case ran.\n")?;
            return Ok(Verdict::Unexpected);
        };
        let known = match self.known.take() {
            Some(known) => known,
            None if judged.name == driver::SCORIA => KnownFailures::of_scoria()?,
            None => KnownFailures::default(),
        };
        for saved in &mut self.saved.drivers {
            saved.outcomes.retain(|case, _| judged.outcomes.contains_key(case));
        }
        let drivers: Vec<&DriverResults> = results.drivers.iter().chain(&self.saved.drivers).collect();

        let select = |test: &dyn Fn(&str, Status) -> bool| -> Vec<Case> {
            judged.outcomes.iter().filter(|(case, outcome)| test(case, outcome.status)).collect()
        };
        let new = select(&|case, status| status.failed() && known.reason(case).is_none());
        let expected = select(&|case, status| status.failed() && known.reason(case).is_some());
        let fixed = select(&|case, status| status.passed() && known.reason(case).is_some());
        let lacking = select(&|case, status| {
            let passes =
                |other: &&DriverResults| other.outcomes.get(case).is_some_and(|it| it.status.passed());
            status == Status::Unsupported && drivers.iter().any(passes)
        });
        let nothing_ran =
            select(&|_, status| !matches!(status, Status::Unsupported | Status::Missing)).is_empty();

        let name = &judged.name;
        let sections = [
            by_cause(format!("Unsupported by {name}, but passed by another driver"), &lacking),
            by_cause(format!("New failures of {name}"), &new),
            Section {
                title: format!("Known failures that now pass, to be taken off the list: {}", fixed.len()),
                entries: fixed.iter().map(|(case, _)| format!("- {case}\n")).collect(),
            },
        ];
        let mut closing = format!("\n{name}: {} new failures, {} known.\n", new.len(), expected.len());
        if nothing_ran {
            closing += "No case ran.\n";
        }
        if let (Some(repeat), Some((case, _))) = (repeat, new.first()) {
            let logs = self.options.output.join("logs").join(name);
            closing +=
                &format!("Logs are in {}. To repeat a failure:\n\n    {repeat}{case}\n", logs.display());
        }

        let table = table::per_group(&drivers, self.options.depth.get());
        let summary = |limit| {
            let sections: String = sections.iter().map(|section| section.render(limit)).collect();
            format!("{table}{sections}{closing}")
        };
        self.write(results::FILE_NAME, &results.to_tsv())?;
        self.write("failures.txt", &new.iter().map(|(case, _)| format!("{case}\n")).collect::<String>())?;
        self.write("junit.xml", &junit::document(&results.drivers, &known))?;
        self.write("report.md", &summary(usize::MAX))?;
        crate::print(&summary(PRINTED_ENTRIES))?;

        let as_expected = new.is_empty() && fixed.is_empty() && !nothing_ran;
        Ok(if as_expected { Verdict::AsExpected } else { Verdict::Unexpected })
    }

    fn write(&self, name: &str, contents: &str) -> Result<()> {
        let path = self.options.output.join(name);
        fs::write(&path, contents).with_context(|| format!("cannot write {}", path.display()))
    }
}

/// Groups cases whose messages differ only in their numbers, commonest first, with one example each.
fn by_cause(title: String, cases: &[Case]) -> Section {
    static NUMBER: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"-?\b(0x[[:xdigit:]]+|\d[\d.e+-]*)").expect("the expression is valid"));
    let mut causes = BTreeMap::<_, Vec<Case>>::new();
    for &(case, outcome) in cases {
        causes
            .entry((outcome.status, NUMBER.replace_all(&outcome.message, "")))
            .or_default()
            .push((case, outcome));
    }
    let mut causes: Vec<Vec<Case>> = causes.into_values().collect();
    causes.sort_by_key(|members| std::cmp::Reverse(members.len()));
    let entries = causes.iter().map(|members| {
        let (case, outcome) = members[0];
        format!("- {} x {:?}: {}\n  such as {case}\n", members.len(), outcome.status, outcome.message)
    });
    Section { title: format!("{title}: {}", cases.len()), entries: entries.collect() }
}

impl Section {
    fn render(&self, limit: usize) -> String {
        if self.entries.is_empty() {
            return String::new();
        }
        let (shown, rest) = self.entries.split_at(limit.min(self.entries.len()));
        let more =
            if rest.is_empty() { String::new() } else { format!("- and {} more in report.md\n", rest.len()) };
        format!("\n## {}\n\n{}{more}", self.title, shown.concat())
    }
}
