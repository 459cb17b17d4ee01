//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::select::Shard;

/// Runs the Vulkan CTS on Scoria, or on any other driver, and reports on it.
///
/// Exit codes: 0 if all is as expected; 1 after a new failure, a known failure that passes or a run in
/// which no case ran; 2 if the runner could not do its job.
#[derive(Parser)]
#[command(name = "cts_runner", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run the selected cases.
    Run(RunOptions),
    /// Print the selected cases.
    List(Selection),
    /// Merge the results of shards or drivers, and report on them.
    Report {
        /// Output folders of earlier runs, or their results.tsv.
        #[arg(required = true)]
        results: Vec<PathBuf>,
        #[command(flatten)]
        report: ReportOptions,
    },
}

#[derive(Args)]
#[command(next_help_heading = "Selection")]
pub struct Selection {
    /// Cases or groups; `*` matches any text and `dEQP-VK.` may be left out. Default: all.
    #[arg(value_name = "PATTERN")]
    pub patterns: Vec<String>,
    /// Leave out the cases that match.
    #[arg(long, value_name = "PATTERN")]
    pub exclude: Vec<String>,
    /// Choose among the cases of this file (one a line, or a table's first column), not the whole CTS.
    #[arg(long, value_name = "FILE")]
    pub list: Vec<PathBuf>,
    /// Take about the square root of each subgroup, picked by this seed.
    #[arg(long, value_name = "SEED")]
    pub sample: Option<u64>,
    /// Multiply the size of the sample.
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, requires = "sample", value_parser = positive)]
    pub sample_scale: f64,
    /// Take only this share of the selection, such as 2/8.
    #[arg(long, value_name = "INDEX/COUNT")]
    pub shard: Option<Shard>,
    /// The CTS's deqp-vk program.
    #[arg(long, env = "DEQP_VK", value_name = "FILE")]
    pub deqp: Option<PathBuf>,
}

#[derive(Args)]
pub struct RunOptions {
    /// A driver's ICD manifest. Repeat it to set drivers side by side; the first decides the exit code.
    /// Default: Scoria's.
    #[arg(long, value_name = "[NAME=]FILE")]
    pub manifest: Vec<String>,
    /// deqp-vk processes to run at once. Default: one a core.
    #[arg(long, short)]
    pub jobs: Option<NonZeroUsize>,
    /// Seconds that one case may take.
    #[arg(long, value_name = "SECONDS", default_value_t = 60.0, value_parser = positive)]
    pub timeout: f64,
    /// Most cases that one process runs.
    #[arg(long, value_name = "CASES", default_value = "400")]
    pub batch: NonZeroUsize,
    /// Run the failures once more, and count those that then pass as flakes.
    #[arg(long)]
    pub retry: bool,
    #[command(flatten)]
    pub selection: Selection,
    #[command(flatten)]
    pub report: ReportOptions,
    /// Further arguments for deqp-vk.
    #[arg(last = true, value_name = "DEQP ARGUMENT")]
    pub deqp_arguments: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Report")]
pub struct ReportOptions {
    /// The folder for results, reports and logs.
    #[arg(long, short, value_name = "FOLDER", default_value = "target/cts")]
    pub output: PathBuf,
    /// The first driver's known failures. Default: the checked-in list for Scoria, none for others.
    #[arg(long, value_name = "FILE")]
    pub known: Option<PathBuf>,
    /// Show these saved results beside the first driver's, on the same cases.
    #[arg(long, value_name = "FILE")]
    pub compare: Vec<PathBuf>,
    /// Levels of the case name that make a row of the table.
    #[arg(long, value_name = "LEVELS", default_value = "1")]
    pub depth: NonZeroUsize,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number| (1e-6..=1e6).contains(number));
    number.ok_or("expected a number above 0 and at most a million")
}
