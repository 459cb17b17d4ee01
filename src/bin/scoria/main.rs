//! The `scoria` command. It is a client of the driver, which it links in so that it needs no loader.

mod caption;
mod coverage;
mod demo;
mod scene;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};
use scoria_client::{Driver, Error, Gpu};

/// Scoria, a Vulkan driver for the CPU. Without a command, renders the demo.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    demo: Demo,
}

#[derive(Subcommand)]
enum Command {
    /// Render a lit scene and the conservative rasterization modes to a PNG, and print its path
    Demo(Demo),
}

#[derive(Args)]
struct Demo {
    /// The PNG to write
    #[arg(short, long, default_value = "demo.png")]
    output: PathBuf,
    /// Go through the system loader, to the driver that VK_DRIVER_FILES selects
    #[arg(long)]
    loader: bool,
}

fn write_demo(Demo { output, loader }: Demo) -> Result<(), Error> {
    let linked = Driver::from_entry_point(vulkan_scoria::vk_icdGetInstanceProcAddr);
    let driver = if loader { Driver::system_loader()? } else { linked };
    demo::render(&Gpu::new(&driver)?)?.save_png(&output)?;
    println!("{}", std::path::absolute(output)?.display());
    Ok(())
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let result = match arguments.command.unwrap_or(Command::Demo(arguments.demo)) {
        Command::Demo(demo) => write_demo(demo),
    };
    result.map_or_else(
        |error| {
            eprintln!("scoria: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
