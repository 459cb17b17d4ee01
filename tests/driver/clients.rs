//! Programs that others wrote. They are large to install, so they run only when `tests/run` is asked.
//! Each runs under `scoria run`, as docs/clients.md tells users to.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::command::User;
use crate::harness::*;

fn in_checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

fn python(script: &str) -> Command {
    let mut command = Command::new(in_checkout("target/clients/bin/python"));
    command.arg(in_checkout("tests/clients").join(script));
    command
}

fn wgpu_from_pip(script: &str) -> Command {
    let mut command = python(script);
    command.envs([("WGPU_BACKEND_TYPE", "Vulkan"), ("SCORIA_CONFORMANCE_VERSION", "1.3.0.0")]);
    command
}

fn wgpu_from_cargo(task: &str) -> Command {
    let target = in_checkout("target/wgpu");
    let mut build = Command::new(env!("CARGO"));
    build.args(["build", "--locked", "--examples", "--target-dir"]).arg(&target);
    run(build.current_dir(in_checkout("tests/clients/wgpu")));
    let mut command = Command::new(target.join("debug/examples/wgpu-client"));
    command.arg(task);
    command
}

/// Runs a program, which must succeed and name Scoria as its device. Returns its standard output.
#[track_caller]
fn run_on_scoria(command: &Command) -> String {
    let Printed { stdout, stderr } = User::new().run_on_scoria(&[], command);
    assert!(
        stdout.contains("Scoria CPU") || stderr.contains("Scoria CPU"),
        "it used another device:\n{stdout}\n{stderr}"
    );
    stdout
}

fn read_rgba(path: &Path) -> Vec<Rgba8> {
    std::fs::read(path).unwrap().as_chunks().0.to_vec()
}

/// Runs a program that writes raw RGBA to its last argument, on Scoria and on lavapipe. At most one pixel in a
/// hundred may be more than 8 away in a channel.
#[track_caller]
fn assert_matches_lavapipe(name: &str, command: impl Fn() -> Command) {
    let paths = ["scoria", "lavapipe"].map(|driver| scratch(&format!("{name}-{driver}.rgba")));
    run_on_scoria(command().arg(&paths[0]));
    let on_lavapipe = ["VK_ICD_FILENAMES", "VK_DRIVER_FILES"].map(|name| (name, lavapipe_manifest()));
    run(command().arg(&paths[1]).envs(on_lavapipe));
    let [ours, theirs] = paths.map(|path| read_rgba(&path));
    assert!(
        ours.len() == theirs.len() && theirs.iter().any(|pixel| *pixel != theirs[0]),
        "a picture is missing"
    );
    let differing = ours.iter().zip(&theirs).filter(|(ours, theirs)| ours.distance(**theirs) > 8.0).count();
    assert!(differing <= ours.len() / 100, "{differing} of {} pixels differ", ours.len());
}

#[test]
#[ignore = "tests/run --clients"]
fn wgpu_sees_the_device_through_its_own_variable_or_a_conformance_version() {
    let adapters = |flags| User::new().run_on_scoria(flags, &wgpu_from_cargo("adapters")).stdout;
    assert_eq!(adapters(&[]), "from_env: Scoria CPU\n");
    assert_eq!(
        adapters(&["--conformance-version", "1.3.0.0"]),
        "default: Scoria CPU\nfrom_env: Scoria CPU\n"
    );
}

#[test]
#[ignore = "tests/run --clients"]
fn wgpu_renders_and_computes_what_lavapipe_does() {
    for task in ["render", "compute"] {
        assert_matches_lavapipe(&format!("wgpu-{task}"), || wgpu_from_cargo(task));
    }
}

/// A lavapipe that lacks mesh shaders draws the same picture with a vertex shader.
#[test]
#[ignore = "tests/run --clients"]
fn wgpu_mesh_shaders_match_lavapipe() {
    assert!(
        run_on_scoria(wgpu_from_cargo("mesh").arg(scratch("wgpu-mesh.rgba"))).contains("with mesh shaders")
    );
    assert_matches_lavapipe("wgpu-mesh", || wgpu_from_cargo("mesh"));
}

#[test]
#[ignore = "tests/run --clients"]
fn wgpu_rasterizes_conservatively() {
    let path = scratch("wgpu-conservative.rgba");
    run_on_scoria(wgpu_from_cargo("conservative").arg(&path));
    let picture = Pixels { width: 256, height: 256, data: read_rgba(&path) };
    assert_eq!(picture.data.len(), 256 * 256);
    assert_pixels(&picture, 0.0, |x, y| if (x, y) == (2, 5) { [255; 4] } else { [0, 0, 0, 255] });
}

#[test]
#[ignore = "tests/run --clients"]
fn wgpu_py_computes() {
    run_on_scoria(&wgpu_from_pip("wgpu_compute.py"));
}

#[test]
#[ignore = "tests/run --clients"]
fn wgpu_py_rasterizes_conservatively() {
    run_on_scoria(&wgpu_from_pip("wgpu_conservative.py"));
}

#[test]
#[ignore = "tests/run --clients"]
fn pygfx_matches_lavapipe() {
    assert_matches_lavapipe("pygfx", || wgpu_from_pip("pygfx_scene.py"));
}

#[test]
#[ignore = "tests/run --clients"]
fn ncnn_infers_what_the_cpu_does() {
    run_on_scoria(&python("ncnn_network.py"));
}

#[test]
#[ignore = "tests/run --clients"]
fn slang_ray_queries_hit_what_they_should() {
    run_on_scoria(&python("slang_rays.py"));
}

#[test]
#[ignore = "tests/run --clients"]
fn slang_wave_operations_are_right() {
    run_on_scoria(&python("slang_waves.py"));
}

#[test]
#[ignore = "tests/run --clients"]
fn ffmpeg_with_libplacebo_matches_lavapipe() {
    let filters = "format=yuv420p,hwupload,libplacebo=w=480:h=360:format=rgba,hwdownload,format=rgba";
    assert_matches_lavapipe("ffmpeg", || {
        let mut command = Command::new("ffmpeg");
        command
            .args("-y -loglevel verbose -init_hw_device vulkan -f lavfi -i testsrc2=size=320x240".split(' '));
        command.args(["-frames:v", "1", "-vf", filters, "-f", "rawvideo"]);
        command
    });
}

#[test]
#[ignore = "tests/run --clients"]
fn sdl3_gets_the_hint_without_a_conformance_version_and_draws_with_one() {
    let on_sid = in_checkout("target/sdl3/run");
    let mut client = within(&[on_sid.to_str().unwrap()], &python("sdl_gpu.py"));
    client.env("SDL_VIDEO_DRIVER", "offscreen");

    let must_fail = within(&["sh", "-c", r#"! "$@""#, "sh"], &client);
    let errors = User::new().run_on_scoria(&[], &must_fail).stderr;
    assert!(errors.contains("SDL_CreateGPUDevice") && errors.contains("--conformance-version"), "{errors}");

    let device = User::new().run_on_scoria(&["--conformance-version", "1.3.0.0"], &client).stdout;
    assert_eq!(device, "Scoria CPU\n");
}

const ZINK: [(&str, &str); 3] =
    [("LIBGL_ALWAYS_SOFTWARE", "1"), ("MESA_LOADER_DRIVER_OVERRIDE", "zink"), ("GALLIUM_DRIVER", "zink")];

#[test]
#[ignore = "tests/run --clients"]
fn zink_commits_parts_of_sparse_buffers_and_textures() {
    run_on_scoria(python("zink_sparse.py").envs(ZINK));
}

#[test]
#[ignore = "tests/run --clients"]
fn zink_offers_opengl_4_6_and_passes_glmark2() {
    let server = XServer::start();
    let [versions, validation] = [("glxinfo", "-B"), ("glmark2", "--validate")].map(|(program, option)| {
        run_on_scoria(Command::new(program).arg(option).envs(ZINK).env("DISPLAY", &server.name))
    });
    assert!(versions.contains("Max core profile version: 4.6"), "{versions}");
    let count = |verdict| validation.matches(verdict).count();
    assert_eq!([count("Validation: Success"), count("Validation: Failure")], [27, 0], "{validation}");
}

#[test]
#[ignore = "tests/run --clients"]
fn sapien_renders_light_and_shadow() {
    let script = in_checkout("tests/clients/sapien_scene.py");
    run_on_scoria(Command::new(in_checkout("target/sapien/bin/python")).arg(script));
}

/// Opens one of the pages in `tests/clients`.
fn chromium(page: &str, flags: &[&str]) -> Command {
    const VULKAN: &str =
        "--use-angle=vulkan --enable-gpu --ignore-gpu-blocklist --disable-gpu-driver-bug-workarounds";
    const OFFLINE: &str = "--disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync";
    let is_root = unsafe { libc::geteuid() } == 0;
    let mut command = Command::new("chromium");
    command
        .args(VULKAN.split(' ').chain(OFFLINE.split(' ')).chain(is_root.then_some("--no-sandbox")))
        .args(["--host-resolver-rules=MAP * ~NOTFOUND", "--headless"])
        .args(flags)
        .arg(format!("--user-data-dir={}", scratch(&format!("chromium-{page}")).display()))
        .arg(format!("file://{}", in_checkout(&format!("tests/clients/{page}.html")).display()));
    command
}

#[test]
#[ignore = "tests/run --clients"]
fn chromium_draws_webgl_2() {
    let page = run_on_scoria(&chromium("webgl", &["--dump-dom"]));
    assert!(page.contains("251,51,51,255 51,251,51,255 51,51,251,255 61,71,81,255"), "{page}");
}

#[test]
#[ignore = "tests/run --clients"]
fn chromium_computes_and_draws_with_webgpu() {
    // The last two flags show the page's log, and the adapter's name in it.
    let flags = ["--enable-features=Vulkan", "--enable-logging=stderr", "--enable-webgpu-developer-features"];
    let log =
        User::new().run_on_scoria(&["--device-type", "integrated-gpu"], &chromium("webgpu", &flags)).stderr;
    assert!(log.contains("Scoria CPU: 0,1,4,9 10,20,51,255"), "{log}");
}
