//! Runs the selection on each driver, in parallel batches.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use rayon::prelude::*;

use crate::batch::BatchRunner;
use crate::cli::RunOptions;
use crate::deqp::Deqp;
use crate::driver::Driver;
use crate::outcome::{Outcome, Status};
use crate::report::{Reporter, Verdict};
use crate::results::{self, DriverResults, Results};
use crate::select::select;

pub fn run(options: &RunOptions) -> Result<Verdict> {
    let deqp = Deqp::find(options.selection.deqp.as_deref())?;
    let drivers = Driver::from_arguments(&options.manifest)?;
    let reporter = Reporter::new(&options.report)?;
    let cases = select(&options.selection)?;

    let output = &options.report.output;
    let mut results = Results { shard: options.selection.shard, drivers: Vec::new() };
    // Finished cases are saved at once, so that an interrupted run can still be reported on.
    let mut journal = File::create(output.join(results::FILE_NAME))?;
    journal.write_all(results.to_tsv().as_bytes())?;

    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(options.jobs.map_or(0, NonZeroUsize::get)).build()?;
    let shader_cache = create_folder(&output.join("shader_cache"))?;
    for driver in &drivers {
        let logs = output.join("logs").join(&driver.name);
        if logs.exists() {
            fs::remove_dir_all(&logs).with_context(|| format!("cannot empty {}", logs.display()))?;
        }
        let runner = BatchRunner {
            deqp: &deqp,
            driver,
            arguments: &options.deqp_arguments,
            timeout: Duration::from_secs_f64(options.timeout),
            logs: &create_folder(&logs)?,
            shader_cache: &shader_cache,
        };
        let mut outcomes = pool.install(|| run_cases(&runner, &cases, options.batch, Some(&journal)))?;
        if options.retry {
            let runner = BatchRunner { logs: &create_folder(&logs.join("retry"))?, ..runner };
            pool.install(|| mark_flakes(&runner, options.batch, &mut outcomes))?;
        }
        results.drivers.push(DriverResults { name: driver.name.clone(), outcomes });
    }
    reporter.report(&results, Some(&deqp.repeat_command(&drivers[0], &options.deqp_arguments)))
}

pub fn create_folder(path: &Path) -> Result<PathBuf> {
    let created = fs::create_dir_all(path).and_then(|()| path.canonicalize());
    created.with_context(|| format!("cannot create the folder {}", path.display()))
}

/// Batches are runs of sorted cases, because deqp-vk spends seconds on setting up each group it enters.
fn run_cases(
    runner: &BatchRunner,
    cases: &[String],
    batch: NonZeroUsize,
    journal: Option<&File>,
) -> Result<BTreeMap<String, Outcome>> {
    let name = &runner.driver.name;
    let progress = Mutex::new(Progress::start(name, cases.len()));
    let record = |outcomes: Vec<(String, Outcome)>| {
        let mut progress = progress.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(mut journal) = journal {
            let rows: String =
                outcomes.iter().map(|(case, outcome)| results::row(name, case, outcome)).collect();
            journal.write_all(rows.as_bytes())?;
        }
        progress.advance(outcomes);
        Ok(())
    };
    let size = cases.len().div_ceil(rayon::current_num_threads()).clamp(1, batch.get());
    (0..).zip(cases.chunks(size)).par_bridge().try_for_each(|(id, batch)| runner.run(id, batch, record))?;
    Ok(progress.into_inner().unwrap_or_else(PoisonError::into_inner).outcomes)
}

fn mark_flakes(
    runner: &BatchRunner,
    batch: NonZeroUsize,
    outcomes: &mut BTreeMap<String, Outcome>,
) -> Result<()> {
    let failures = outcomes.iter().filter(|(_, outcome)| outcome.status.failed());
    let cases: Vec<String> = failures.map(|(case, _)| case.clone()).collect();
    if cases.is_empty() {
        return Ok(());
    }
    for (case, again) in run_cases(runner, &cases, batch, None)? {
        if !again.status.failed() {
            outcomes.entry(case).and_modify(|first| first.status = Status::Flake);
        }
    }
    Ok(())
}

struct Progress<'a> {
    driver: &'a str,
    total: usize,
    failed: usize,
    outcomes: BTreeMap<String, Outcome>,
    started: Instant,
    shown: Instant,
}

impl<'a> Progress<'a> {
    /// How often a line is added to a log file. A terminal's line is rewritten on every change.
    const LOG_INTERVAL: Duration = Duration::from_secs(20);

    fn start(driver: &'a str, total: usize) -> Self {
        eprintln!("{driver}: running {total} cases");
        let now = Instant::now();
        Self { driver, total, failed: 0, outcomes: BTreeMap::new(), started: now, shown: now }
    }

    fn advance(&mut self, outcomes: Vec<(String, Outcome)>) {
        self.failed += outcomes.iter().filter(|(_, outcome)| outcome.status.failed()).count();
        self.outcomes.extend(outcomes);
        let Self { driver, total, failed, .. } = *self;
        let (done, seconds) = (self.outcomes.len(), self.started.elapsed().as_secs_f64());
        let left = seconds * (total - done) as f64 / done as f64;
        let line = format!(
            "{driver}: {done}/{total} cases, {failed} failed, {seconds:.0} s, about {left:.0} s left"
        );
        if std::io::stderr().is_terminal() {
            eprint!("\r\x1b[K{line}{}", if done == total { "\n" } else { "" });
        } else if done == total || self.shown.elapsed() >= Self::LOG_INTERVAL {
            eprintln!("{line}");
            self.shown = Instant::now();
        }
    }
}
