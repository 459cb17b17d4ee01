//! Runs a batch of cases through deqp-runner, starting a new process after each crash or timeout.
//!
//! deqp-runner's own loop repeats a whole batch after any failure, which doubles the time of a run
//! with many of them. This one never runs a case twice.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use deqp_runner::deqp_command::DeqpCommand;
use deqp_runner::{
    Caselist, Expectation, RunnerResult, RunnerResults, RunnerStatus, SubRunConfig, TestCase, TestCommand,
    TestConfiguration,
};
use regex::RegexSet;

use crate::deqp::Deqp;
use crate::driver::Driver;
use crate::outcome::{Outcome, Status};
use crate::transcript::{self, CaseOutput};

/// Joins stderr to stdout, so that a driver's message lands in the case that caused it, and keeps a
/// copy. `exec` leaves deqp-runner watching deqp-vk itself.
const TEE: &str = r#"cd "$1" && copy=$2 && shift 2 && exec "$@" > >(tee "$copy") 2>&1"#;

/// On a busy machine, setting up a large group can outlast a case's timeout. It then gets this many of them.
const SLOW_START_FACTOR: u32 = 10;

pub struct BatchRunner<'a> {
    pub deqp: &'a Deqp,
    pub driver: &'a Driver,
    pub arguments: &'a [String],
    pub timeout: Duration,
    /// Absolute paths of existing folders.
    pub logs: &'a Path,
    pub shader_cache: &'a Path,
}

impl BatchRunner<'_> {
    /// Calls `record` with the outcomes of each process, until every case has one.
    pub fn run(
        &self,
        id: u32,
        cases: &[String],
        record: impl Fn(Vec<(String, Outcome)>) -> Result<()>,
    ) -> Result<()> {
        let tests = cases.iter().cloned().map(TestCase::Named).collect();
        let mut remaining = Caselist { caselist_id: id, run_id: 0, tests };
        while !remaining.tests.is_empty() {
            remaining.run_id += 1;
            let outcomes = self.run_process(&remaining, self.timeout)?;
            remaining.tests.retain(|test| outcomes.iter().all(|(case, _)| case != test.name()));
            record(outcomes)?;
        }
        Ok(())
    }

    /// Gives at least one of the cases an outcome.
    fn run_process(&self, cases: &Caselist, timeout: Duration) -> Result<Vec<(String, Outcome)>> {
        let copy = self.logs.join(cases.file_name("out"));
        let started = Instant::now();
        let watched = self.command(&copy, timeout).run(cases, None)?;
        let printed = fs::read(&copy).with_context(|| format!("cannot read {}", copy.display()))?;
        let printed = String::from_utf8_lossy(&printed);
        fs::remove_file(&copy)?;

        let mut outcomes = Vec::new();
        for output in transcript::cases(&printed) {
            if !cases.tests.iter().any(|test| test.name() == output.name) {
                continue;
            }
            let outcome = outcome(&output, watched.iter().find(|result| result.test == output.name));
            if outcome.status.failed() {
                let log = self.logs.join(format!("{:.240}.log", output.name));
                let repeat = self.deqp.repeat_command(self.driver, self.arguments);
                let text = format!("{repeat}{}\n{}\n{:?}\n", output.name, output.text, outcome.status);
                fs::write(&log, text).with_context(|| format!("cannot write {}", log.display()))?;
            }
            outcomes.push((output.name.to_owned(), outcome));
        }
        if outcomes.is_empty() && timeout == self.timeout && started.elapsed() >= timeout {
            return self.run_process(cases, timeout * SLOW_START_FACTOR);
        }
        if outcomes.is_empty() {
            let missing = Outcome::new(Status::Missing, 0.0, &why_nothing_ran(&printed));
            outcomes.extend(cases.tests.iter().map(|test| (test.name().to_owned(), missing.clone())));
        }
        Ok(outcomes)
    }

    fn command(&self, copy: &Path, timeout: Duration) -> DeqpCommand {
        let mut args = ["bash", "-c", TEE, "deqp-vk"].map(str::to_owned).to_vec();
        args.extend([self.deqp.folder(), copy, &self.deqp.program].map(|path| path.display().to_string()));
        args.extend_from_slice(self.arguments);
        let config = TestConfiguration {
            output_dir: self.logs.to_owned(),
            shader_cache_dir: self.shader_cache.to_owned(),
            skips: RegexSet::empty(),
            flakes: RegexSet::empty(),
            single_thread: RegexSet::empty(),
            baseline: RunnerResults::new(),
            timeout,
            fraction: 1,
            fraction_start: 1,
            env: self.driver.environment().collect(),
            save_xfail_logs: false,
            max_fails: None,
            prefix: String::new(),
            includes: Vec::new(),
            expectation: Expectation::from_sub_run_config(&SubRunConfig::default(), &self.driver.name),
        };
        DeqpCommand { deqp: "/usr/bin/env".into(), args, vk_device_ids: Vec::new(), config, qpa_to_xml: None }
    }
}

fn outcome(output: &CaseOutput, watched: Option<&RunnerResult>) -> Outcome {
    let seconds = watched.map_or(0.0, |result| result.duration);
    // deqp-runner also blames the last case for a crash after its result, as in the driver's teardown.
    let status = match (watched.map(|result| result.status), output.status) {
        (Some(RunnerStatus::Timeout), _) => Status::Timeout,
        (Some(RunnerStatus::Crash), _) if !output.reason.contains('\n') => Status::Crash,
        (_, printed) => printed.unwrap_or(Status::Crash),
    };
    let reason = match output.status {
        Some(printed) if printed != status => "died after the case had ended",
        _ => output.reason,
    };
    let separator = if reason.is_empty() || output.chatter.trim().is_empty() { "" } else { " | " };
    Outcome::new(status, seconds, &format!("{reason}{separator}{}", output.chatter))
}

fn why_nothing_ran(printed: &str) -> String {
    if printed.contains("\nDONE!") {
        "this deqp-vk has no such case".to_owned()
    } else {
        format!("deqp-vk stopped before its first case: {printed}")
    }
}
