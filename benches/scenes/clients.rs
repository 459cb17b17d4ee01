//! Scenes that are real programs in processes of their own. `tests/run --clients` installs them.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use scoria_client::{Driver, Gpu, Pixels};

use crate::linker;
use crate::scene::{Contender, FAILED, Output, Workload};

/// Those of glmark2's scenes that it can validate, one of each kind.
const GLMARK2_SCENES: [&str; 7] = [
    "build:use-vbo=true",
    "texture:texture-filter=mipmap",
    "shading:shading=phong",
    "bump:bump-render=normals",
    "pulsar:light=false:quads=5:texture=false",
    "desktop:effect=shadow:windows=4",
    "function:fragment-complexity=medium:fragment-steps=5",
];
const PYGFX_SIZE: [u32; 2] = [1280, 720];

fn scratch(contender: &Contender, extension: &str) -> PathBuf {
    let library = contender.library.to_string_lossy().replace(['/', '.'], "_");
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(library).with_extension(extension)
}

/// The arguments with which `env` starts a program whose loader sees only the contender. An X server must not
/// inherit these variables, or it would load the contender too.
fn client(program: &str, contender: &Contender, variables: &[&str]) -> Vec<OsString> {
    let manifest = scratch(contender, "json");
    Driver::write_manifest(&manifest, &contender.library).expect("the target directory is writable");
    let drivers =
        ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"].map(|name| format!("{name}={}", manifest.display()));
    let variables = variables.iter().map(OsString::from).chain(drivers.map(OsString::from));
    variables.chain(linker::words(Path::new(program))).collect()
}

/// What follows `label` on each scene's line, or `None` if glmark2 did not get through them all.
fn glmark2_column(contender: &Contender, options: &[&str], label: &str) -> Option<Vec<String>> {
    let zink = ["LIBGL_ALWAYS_SOFTWARE=1", "MESA_LOADER_DRIVER_OVERRIDE=zink", "GALLIUM_DRIVER=zink"];
    let output = Command::new("xvfb-run")
        .args(["--auto-servernum", "env"])
        .args(client("glmark2", contender, &zink))
        .arg("--off-screen")
        .args(options)
        .args(GLMARK2_SCENES.map(|scene| format!("--benchmark={scene}:nframes=30")))
        .output()
        .expect("cannot run xvfb-run; tests/run --clients installs it");
    let report = String::from_utf8_lossy(&output.stdout);
    let word = |line: &str| Some(line.split_once(label)?.1.split_whitespace().next()?.to_owned());
    let column: Vec<_> = report.lines().filter_map(word).collect();
    (report.contains(&contender.name) && column.len() == GLMARK2_SCENES.len()).then_some(column)
}

/// The time is the sum of the scenes' mean frame times, and the output is 1 for each scene that validates.
pub fn glmark2<'a>(_: &'a Gpu, contender: &'a Contender) -> Workload<'a> {
    let run = move || {
        glmark2_column(contender, &["--frame-end=finish"], "FrameTime:").map_or(FAILED, |times| {
            let milliseconds = times.iter().map(|time| time.parse::<f64>().expect("a frame time"));
            Duration::from_secs_f64(milliseconds.sum::<f64>() / 1e3)
        })
    };
    let output = move || {
        let verdicts = glmark2_column(contender, &["--validate"], "Validation:").unwrap_or_default();
        Output::Numbers(verdicts.iter().map(|verdict| f32::from(verdict == "Success")).collect())
    };
    Workload { run: Box::new(run), output: Box::new(output) }
}

/// A process that draws a frame for each line of its input, and answers with a line.
struct FrameServer(Child);

impl FrameServer {
    fn answer(&mut self) -> Option<()> {
        BufReader::new(self.0.stdout.as_mut()?).lines().next()?.ok().map(drop)
    }

    fn frame(&mut self) -> Option<Duration> {
        let start = Instant::now();
        writeln!(self.0.stdin.as_mut()?).ok()?;
        self.answer().map(|()| start.elapsed())
    }
}

impl Drop for FrameServer {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        self.0.wait().expect("it is our child");
    }
}

pub fn pygfx<'a>(_: &'a Gpu, contender: &'a Contender) -> Workload<'a> {
    let picture = scratch(contender, "rgba");
    let python = concat!(env!("CARGO_MANIFEST_DIR"), "/target/clients/bin/python");
    assert!(Path::new(python).exists(), "cannot run pygfx; tests/run --clients installs it");
    let process = Command::new("env")
        .args(client(python, contender, &["WGPU_BACKEND_TYPE=Vulkan", "SCORIA_CONFORMANCE_VERSION=1.3.0.0"]))
        .args(["-u", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/clients/pygfx_scene.py")])
        .arg(&picture)
        .args(PYGFX_SIZE.map(|size| size.to_string()))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn();
    let mut server = FrameServer(process.expect("cannot run env"));
    let has_started = server.answer().is_some();
    let output = move || {
        let [width, height] = PYGFX_SIZE;
        let data = std::fs::read(&picture).unwrap_or_default().as_chunks().0.to_vec();
        Output::Picture(Pixels { width, height, data })
    };
    let run = move || has_started.then(|| server.frame()).flatten().unwrap_or(FAILED);
    Workload { run: Box::new(run), output: Box::new(output) }
}
