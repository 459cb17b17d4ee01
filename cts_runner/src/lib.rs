//! Runs the Vulkan CTS on one or more drivers and reports on it. See docs/cts.md.

mod batch;
mod case_list;
mod cli;
mod deqp;
mod driver;
mod junit;
mod known;
mod outcome;
mod pattern;
mod report;
mod results;
mod run;
mod select;
mod table;
mod text;
mod transcript;

use std::io::Write;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use cli::{Cli, Command};
use report::Verdict;

/// Does what the command line says.
pub fn main() -> ExitCode {
    match execute(Cli::parse().command) {
        Ok(Verdict::AsExpected) => ExitCode::SUCCESS,
        Ok(Verdict::Unexpected) => ExitCode::from(1),
        Err(error) => {
            eprintln!("cts_runner: {error:#}");
            ExitCode::from(2)
        }
    }
}

fn execute(command: Command) -> Result<Verdict> {
    match command {
        Command::Run(options) => run::run(&options),
        Command::List(selection) => {
            let cases = select::select(&selection)?;
            print(&(cases.join("\n") + "\n"))?;
            Ok(Verdict::AsExpected)
        }
        Command::Report { results, report } => {
            let reporter = report::Reporter::new(&report)?;
            reporter.report(&results::Results::merge(&results)?, None)
        }
    }
}

/// Prints to standard output, whose reader (`head`, say) may stop early.
fn print(text: &str) -> Result<()> {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
