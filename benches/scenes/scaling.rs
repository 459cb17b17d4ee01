//! How time grows with the load and shrinks with cores, and what memory the driver holds.

use std::hint::black_box;
use std::io;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};

use scoria_client::{Driver, Error, Gpu};

use crate::scene::{Contender, SCENES, Workload, application_gpu};
use crate::size;
use crate::{clock, geometry, layers, linker};

const NATIVE_LOOP: &str = "native loop";
const MEMORY: &str = "memory";
const RUNS_PER_PROCESS: u32 = 4;
const LATENCY_SCENES: [&str; 3] = ["first-frame", "new-pipeline", "submits"];

pub fn growth(contender: &Contender, rounds: u32) -> String {
    let gpu = contender.gpu();
    let ratio = |name: &str, prepare: fn(&Gpu, u32) -> Workload| {
        gpu.scope(|| {
            let mut workloads = [1, 10].map(|times| prepare(&gpu, times));
            let times = clock::fastest(rounds, 2, |index| (workloads[index].run)());
            format!("{:.2}x for {name}", times[1].div_duration_f64(times[0]))
        })
    };
    let blend: fn(&Gpu, u32) -> Workload = |gpu, times| {
        let [width, height] = [size::width(), size::height()]
            .map(|side| (f64::from(side) * f64::from(times).sqrt()).round() as u32);
        layers::sized_blend(gpu, width, height)
    };
    let ratios = [
        ("triangles", geometry::instanced_mesh as _),
        ("draws", geometry::repeated_draws as _),
        ("pixels", blend),
    ];
    ratios.map(|(name, prepare)| ratio(name, prepare)).join(", ")
}

/// Drivers size their pools once a process, from its affinity, so each figure comes from a new one.
pub fn threads(contender: &Contender, rounds: u32) -> String {
    if std::thread::available_parallelism().is_ok_and(|cores| cores.get() < 2) {
        return "needs two cores".into();
    }
    let mut table = String::from(
        "\n\n| Scene | 1 core, ms | 2 cores, ms | Speed-up | Serial share |\n|---|---:|---:|---:|---:|",
    );
    let scenes = SCENES.iter().map(|scene| scene.name).filter(|name| !LATENCY_SCENES.contains(name));
    let names = Vec::from_iter(std::iter::once(NATIVE_LOOP).chain(scenes));
    // Other load comes and goes over seconds, so each figure's rounds are spread over the whole study.
    let mut fastest = vec![[[f64::MAX; 2]; 2]; names.len()];
    for _ in 0..rounds {
        for (name, best) in names.iter().zip(&mut fastest) {
            for (cores, best) in (1..).zip(best) {
                let times = probe(contender, name, cores, RUNS_PER_PROCESS);
                *best = if times < *best { times } else { *best };
            }
        }
    }
    for (name, [[one, _], [two, busy]]) in names.into_iter().zip(fastest) {
        // One of the two cores idles for as long as the work is serial.
        let serial = ((2.0 * two - busy) / busy).clamp(0.0, 1.0);
        let (speed_up, percent) = (one / two, 100.0 * serial);
        table += &format!("\n| {name} | {one:.1} | {two:.1} | {speed_up:.2}x | {percent:.1}% |");
    }
    table
}

pub fn memory(contender: &Contender, _: u32) -> String {
    let [idle, peak, kept] = probe(contender, MEMORY, usize::MAX, 1);
    format!("{idle:.1} MiB idle; ten million triangles add {peak:.1} MiB, of which {kept:.1} MiB stay")
}

/// The figures of [`be_probe`], run in a new process on at most `cores` cores.
fn probe<const N: usize>(contender: &Contender, name: &str, cores: usize, rounds: u32) -> [f64; N] {
    let mut command = linker::command(&linker::own_path());
    command.arg("--probe").arg(&contender.library).args([name, "--rounds", &rounds.to_string()]);
    // SAFETY: the closure only makes system calls.
    unsafe { command.pre_exec(move || keep_cores(cores)) };
    let output = command.stderr(Stdio::inherit()).output().expect("the benchmark starts itself");
    assert!(output.status.success(), "measuring {name} ended with {}", output.status);
    bytemuck::pod_read_unaligned(&output.stdout)
}

fn keep_cores(count: usize) -> io::Result<()> {
    // SAFETY: an all-zero set is valid, both calls get its true size, and every index is inside it.
    let status = unsafe {
        let mut set: libc::cpu_set_t = std::mem::zeroed();
        libc::sched_getaffinity(0, size_of_val(&set), &mut set);
        let all = set;
        let allowed = (0..libc::CPU_SETSIZE as usize).filter(|&core| libc::CPU_ISSET(core, &all));
        allowed.skip(count).for_each(|core| libc::CPU_CLR(core, &mut set));
        libc::sched_setaffinity(0, size_of_val(&set), &set)
    };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Writes the figures for `name` to standard output.
pub fn be_probe(library: &Path, name: &str, rounds: u32) -> Result<(), Error> {
    let figures = match (name, SCENES.iter().find(|scene| scene.name == name)) {
        (_, Some(scene)) => {
            let contender = Contender::open(library.into())?;
            let gpu = contender.gpu();
            let mut workload = (scene.prepare)(&gpu, &contender);
            elapsed_and_busy(rounds, || _ = (workload.run)()).to_vec()
        }
        (NATIVE_LOOP, _) => elapsed_and_busy(rounds, native_loop).to_vec(),
        (MEMORY, _) => memory_figures(library)?.to_vec(),
        _ => return Err(format!("there is no probe {name}").into()),
    };
    Ok(io::Write::write_all(&mut io::stdout(), bytemuck::cast_slice(&figures))?)
}

/// The elapsed and the CPU milliseconds of the fastest round.
fn elapsed_and_busy(rounds: u32, mut run: impl FnMut()) -> [f64; 2] {
    clock::use_cpu_time(true);
    run();
    let round = |_| -> [Duration; 2] {
        let start = Instant::now();
        let busy = clock::time(&mut run);
        [start.elapsed(), busy]
    };
    (0..rounds).map(round).min().expect("there is a round").map(clock::milliseconds)
}

/// Arithmetic with no memory traffic and no serial part: the best that the machine can scale.
fn native_loop() {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let share = || {
        let step = |values: [f32; 32], _| values.map(|value| value * 0.999 + 0.5);
        black_box((0..20_000_000 / cores).fold(black_box([1.0; 32]), step))
    };
    std::thread::scope(|scope| (0..cores).for_each(|_| drop(scope.spawn(share))));
}

/// In MiB: what loading the driver and drawing a small frame leaves resident, the most that ten million
/// triangles add beyond the application's resources, and how much of that stays.
fn memory_figures(library: &Path) -> Result<[f64; 3], Error> {
    let status = |name: &str| -> Result<f64, Error> {
        let text = std::fs::read_to_string("/proc/self/status")?;
        let line = text.lines().find_map(|line| line.strip_prefix(name)).ok_or("no such figure")?;
        Ok(line.trim_end_matches("kB").trim().parse::<f64>()? / 1024.0)
    };
    let unloaded = status("VmRSS:")?;
    let gpu = application_gpu(&Driver::from_library(library)?)?;
    gpu.scope(|| (layers::sized_blend(&gpu, 64, 64).run)());
    let idle = status("VmRSS:")? - unloaded;

    let mut workload = geometry::instanced_mesh(&gpu, 10);
    // The colour and depth attachments are the application's, but become resident only when drawn to.
    let baseline = status("VmRSS:")? + f64::from(2 * 4 * size::width() * size::height()) / f64::from(1 << 20);
    // This resets the peak.
    std::fs::write("/proc/self/clear_refs", "5")?;
    (workload.run)();
    Ok([idle, status("VmHWM:")? - baseline, status("VmRSS:")? - baseline])
}
