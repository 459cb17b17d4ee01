//! Runs the same Vulkan scenes on several drivers and compares them. `docs/performance.md` gives the method.

mod assets;
mod chart;
mod clients;
mod clock;
mod compute;
mod embree;
mod geometry;
mod kernels;
mod latency;
mod layers;
mod linker;
mod meshlets;
mod rays;
mod report;
mod scaling;
mod scene;
mod size;
mod studies;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use scoria_client::{Driver, Error, Gpu};

use crate::report::Report;
use crate::scene::{CLIENT_SCENES, Contender, KERNELS, Output, RAY_SCENES, SCENES, Scene};
use crate::studies::{SCALING_STUDIES, STUDIES};

/// Stands for the library that cargo built for this run.
const BUILT: &str = "scoria";

/// Names all of [`SCENES`] at once.
const ALL_SCENES: &str = "scenes";

/// Scenes that not every driver can run, with a table of their own.
struct Group {
    /// Names all of them at once.
    name: &'static str,
    description: &'static str,
    title: &'static str,
    scenes: &'static [Scene],
    can_run: fn(&Gpu) -> bool,
    needs: &'static str,
}

const GROUPS: [Group; 2] = [
    Group {
        name: "kernels",
        description: "All of the kernels",
        title: "Kernel",
        scenes: KERNELS,
        can_run: kernels::can_run,
        needs: "the kernels' types of numbers",
    },
    Group {
        name: "rays",
        description: "All of the ray tracing scenes",
        title: "Rays",
        scenes: RAY_SCENES,
        can_run: rays::can_run,
        needs: "ray tracing",
    },
];

/// Where Debian's mesa-vulkan-drivers and chromium packages put lavapipe and SwiftShader.
const PEERS: [&str; 4] = [
    "/usr/share/vulkan/icd.d/lvp_icd.json",
    "/usr/share/vulkan/icd.d/lvp_icd.x86_64.json",
    "/usr/share/vulkan/icd.d/lvp_icd.aarch64.json",
    "/usr/lib/chromium/vk_swiftshader_icd.json",
];

/// Times Vulkan scenes on several drivers, interleaved, and checks that their outputs agree.
#[derive(Parser)]
#[command(bin_name = "cargo bench --")]
struct Arguments {
    /// The scenes, kernels and studies to run [default: all but the real programs]
    names: Vec<String>,
    /// An ICD manifest, or "scoria" for this build. Ratios are for the first [default: scoria and the installed peers]
    #[arg(short, long = "driver", value_name = "MANIFEST")]
    drivers: Vec<PathBuf>,
    /// Timed runs of each scene on each driver, of which the fastest counts
    #[arg(short, long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// Measure the CPU time of all threads, which other load on the machine disturbs less
    #[arg(long)]
    cpu_time: bool,
    /// Divide the sides of pictures and grids by this
    #[arg(long, default_value = "1", value_parser = PossibleValuesParser::new(["1", "2", "4", "8"]).try_map(|text| text.parse::<u32>()))]
    shrink: u32,
    /// Write each driver's pictures and numbers into this directory
    #[arg(long, value_name = "DIRECTORY")]
    save: Option<PathBuf>,
    /// Also run the real programs, which `tests/run --clients` installs
    #[arg(long)]
    clients: bool,
    /// Write a chart of the speed-ups to this SVG file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// List the scenes, kernels and studies
    #[arg(long)]
    list: bool,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
    /// Be the fresh process of the first-frame scene, on this library.
    #[arg(long, hide = true)]
    first_frame: Option<PathBuf>,
    /// Be the fresh process of a scaling study, on this library.
    #[arg(long, hide = true)]
    probe: Option<PathBuf>,
}

fn contenders(manifests: &[PathBuf]) -> Result<Vec<Contender>, Error> {
    let installed = PEERS.iter().map(PathBuf::from).filter(|manifest| manifest.exists());
    let defaults: Vec<_> = std::iter::once(BUILT.into()).chain(installed).collect();
    let library = |manifest: &PathBuf| -> Result<PathBuf, Error> {
        let built = linker::own_path().with_file_name("libvulkan_scoria.so");
        if manifest == Path::new(BUILT) { Ok(built) } else { Driver::library_path(manifest) }
    };
    let manifests = if manifests.is_empty() { &defaults } else { manifests };
    manifests.iter().map(|manifest| Contender::open(library(manifest)?)).collect()
}

/// Each contender's fastest time and its output.
fn measure(scene: &Scene, contenders: &[Contender], rounds: u32) -> (Vec<Duration>, Vec<Output>) {
    let gpus: Vec<_> = contenders.iter().map(Contender::gpu).collect();
    let mut workloads: Vec<_> =
        gpus.iter().zip(contenders).map(|(gpu, contender)| (scene.prepare)(gpu, contender)).collect();
    let times = clock::fastest(rounds, workloads.len(), |index| (workloads[index].run)());
    (times, workloads.iter().map(|workload| (workload.output)()).collect())
}

/// Prints the table of one kind of scene.
fn compare<'a>(
    kind: &'static str,
    scenes: impl Iterator<Item = &'static Scene>,
    contenders: &'a [Contender],
    arguments: &Arguments,
) -> Result<Report<'a>, Error> {
    let mut report = Report::new(kind, contenders);
    for scene in scenes {
        let (times, outputs) = measure(scene, contenders, arguments.rounds);
        report.add(scene.name, &times, &outputs);
        let Some(directory) = &arguments.save else { continue };
        for (index, output) in outputs.iter().enumerate() {
            let path =
                |kind| directory.join(format!("{}-{index}-{}.{kind}", scene.name, contenders[index].name));
            match output {
                Output::Picture(picture) => picture.save_png(&path("png"))?,
                Output::Numbers(numbers) => std::fs::write(path("f32"), bytemuck::cast_slice(numbers))?,
            }
        }
    }
    Ok(report)
}

fn run(arguments: &Arguments) -> Result<(), Error> {
    clock::use_cpu_time(arguments.cpu_time);
    size::shrink_by(arguments.shrink);
    if let Some(library) = &arguments.first_frame {
        return latency::be_fresh_process(library);
    }
    if let Some(library) = &arguments.probe {
        return scaling::be_probe(library, &arguments.names.concat(), arguments.rounds);
    }
    let studies = || {
        STUDIES.iter().map(|study| (study, usize::MAX)).chain(SCALING_STUDIES.iter().map(|study| (study, 1)))
    };
    let scenes = SCENES
        .iter()
        .chain(CLIENT_SCENES)
        .chain(GROUPS.iter().flat_map(|group| group.scenes))
        .map(|scene| (scene.name, scene.description));
    let scenes = scenes
        .chain([(ALL_SCENES, "All of the scenes but the real programs")])
        .chain(GROUPS.map(|group| (group.name, group.description)));
    let catalogue: Vec<_> =
        scenes.chain(studies().map(|(study, _)| (study.name, study.description))).collect();
    if arguments.list {
        catalogue.iter().for_each(|(name, description)| println!("{name:16}{description}"));
        return Ok(());
    }
    if let Some(name) = arguments.names.iter().find(|name| catalogue.iter().all(|(known, _)| known != name)) {
        return Err(format!("there is no scene or study {name}; --list names them").into());
    }
    let is_named = |name: &str| arguments.names.iter().any(|named| named == name);
    let is_chosen = |name: &str| arguments.names.is_empty() || is_named(name);
    let clients = CLIENT_SCENES.iter().filter(|scene| arguments.clients || is_named(scene.name));

    let contenders = contenders(&arguments.drivers)?;
    let scenes = SCENES.iter().filter(|scene| is_chosen(scene.name) || is_named(ALL_SCENES)).chain(clients);
    let mut verdict = compare("Scene", scenes, &contenders, arguments)?.finish(arguments.chart.as_deref());
    for (study, driver_count) in studies().filter(|(study, _)| is_chosen(study.name)) {
        println!("\n{}: {}", study.name, study.description);
        for contender in contenders.iter().take(driver_count) {
            println!("  {:12} {}", contender.name, (study.run)(contender, arguments.rounds));
        }
    }
    for group in GROUPS {
        let scenes =
            Vec::from_iter(group.scenes.iter().filter(|scene| is_chosen(scene.name) || is_named(group.name)));
        if scenes.is_empty() {
            continue;
        }
        let (able, unable): (Vec<_>, Vec<_>) =
            contenders.iter().cloned().partition(|it| (group.can_run)(&it.gpu()));
        unable.iter().for_each(|contender| println!("\n{} lacks {}.", contender.name, group.needs));
        if able.is_empty() {
            return Err(format!("no driver can run the {}", group.name).into());
        }
        verdict = verdict.and(compare(group.title, scenes.into_iter(), &able, arguments)?.finish(None));
    }
    verdict
}

fn main() -> ExitCode {
    // SAFETY: no other thread exists yet. SwiftShader and Scoria have no disk cache.
    unsafe { std::env::set_var("MESA_SHADER_CACHE_DISABLE", "true") };
    if let Err(error) = run(&Arguments::parse()) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
