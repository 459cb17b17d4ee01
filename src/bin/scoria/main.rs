//! The `scoria` command: it points other programs at the driver, and renders the demo.

mod demo;
mod driver_files;
mod environment;
mod info;
mod loader;
mod run;
mod settings;
mod supervise;

use std::ffi::{OsStr, OsString};
use std::io::{ErrorKind, Write};
use std::os::unix::ffi::OsStrExt;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use scoria_client::Error;

use demo::Demo;
use environment::{Environment, Format};
use settings::Settings;

const EXAMPLES: &str = r#"Examples:
  scoria run -- vulkaninfo --summary
  scoria run --require-device --check fatal -- pytest
  eval "$(scoria env)"
  scoria env >> "$GITHUB_ENV""#;

/// Scoria, a Vulkan driver for the CPU. Without a command, renders the demo.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    demo: Demo,
}

#[derive(Subcommand)]
enum Command {
    /// Run a program with Scoria as its only Vulkan device
    #[command(override_usage = "scoria run [OPTIONS] -- <PROGRAM> [ARGUMENT]...")]
    Run {
        /// Wait for the program, and fail if neither it nor a child created a device on Scoria
        #[arg(long)]
        require_device: bool,
        #[command(flatten)]
        settings: Settings,
        /// The program and its arguments
        #[arg(required = true, trailing_var_arg = true, value_name = "PROGRAM")]
        command_line: Vec<OsString>,
    },
    /// Print the variables that `run` sets, for a shell or for $GITHUB_ENV
    Env {
        /// How to print them [default: plain when writing to $GITHUB_ENV, otherwise shell]
        #[arg(long)]
        format: Option<Format>,
        #[command(flatten)]
        settings: Settings,
    },
    /// Print the path of the driver's manifest
    Manifest,
    /// Show the device, CPU level and threads, and check that the system loader finds the driver
    Info(Settings),
    /// Render a lit scene and the conservative rasterization modes to a PNG, and print its path
    Demo(Demo),
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    execute(arguments.command.unwrap_or(Command::Demo(arguments.demo))).unwrap_or_else(|error| {
        eprintln!("scoria: {error}");
        ExitCode::FAILURE
    })
}

fn execute(command: Command) -> Result<ExitCode, Error> {
    match command {
        Command::Run { require_device: true, settings, command_line } => {
            return supervise::require_device(&Environment::new(settings)?, &command_line);
        }
        Command::Run { require_device: false, settings, command_line } => {
            return Ok(run::replace_process(&Environment::new(settings)?, &command_line));
        }
        Command::Env { format, settings } => {
            print_line(Environment::new(settings)?.text(format.unwrap_or_else(Format::of_standard_output))?)?;
        }
        Command::Manifest => print_line(driver_files::manifest()?)?,
        Command::Info(settings) => info::show(&Environment::new(settings)?)?,
        Command::Demo(demo) => print_line(demo.write()?)?,
    }
    Ok(ExitCode::SUCCESS)
}

/// Unlike `println!`, this keeps the bytes of a path, and lets the reader (`head`, say) stop early.
fn print_line(text: impl AsRef<OsStr>) -> Result<(), Error> {
    match std::io::stdout().write_all(&[text.as_ref().as_bytes(), b"\n"].concat()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(format!("cannot print: {error}").into()),
        _ => Ok(()),
    }
}
