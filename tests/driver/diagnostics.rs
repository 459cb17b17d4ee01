//! `SCORIA_DUMP`, `SCORIA_TRACE` and `SCORIA_DEBUG`.

mod messengers;

use std::path::{Path, PathBuf};

use crate::harness::*;

const LABEL: &std::ffi::CStr = c"../a \"quoted\"\n\\label";

fn draw_with(name: &str, value: &str) -> Printed {
    in_subprocess(&[(name, value)], || {
        draw(&gpu());
        String::new()
    })
}

/// Draws a red rectangle at depth 0.2 over the left half of an 8x4 target, inside a label.
fn draw(gpu: &Gpu) {
    let target = gpu.target(8, 4, &[vk::Format::B8G8R8A8_SRGB, vk::Format::D32_SFLOAT]);
    let pipeline = corner_pipeline(gpu, &target, &PASS_COLOR, &[]).depth(vk::CompareOp::LESS).build();
    let corners = rectangle(&target, [0.0, 0.0, 4.0, 4.0], 0.2, [0.5, 0.0, 0.0, 1.0]);
    gpu.run(|cmd| labelled(cmd, LABEL, || cmd.render(&target, || record_corners(cmd, &pipeline, &corners))));
}

/// Five processes draw ten times each: one before and after its forks, and four of those at once.
fn draw_in_many_processes(name: &str, value: &str) {
    let printed = in_subprocess(&[(name, value)], || {
        let draw_times = |gpu: &Gpu, count| (0..count).for_each(|_| draw(gpu));
        let parent = gpu();
        draw_times(&parent, 5);
        let children = [(); 4].map(|()| start_fork(|| draw_times(&gpu(), 10)));
        draw_times(&parent, 5);
        children.into_iter().for_each(wait_for_fork);
        String::new()
    });
    assert_eq!(printed.stderr, "");
}

fn output_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}-{}", std::process::id()))
}

#[test]
fn a_dump_shows_each_attachment() {
    let directory = output_path("Dump");
    draw_with("SCORIA_DUMP", directory.to_str().unwrap());
    let mut paths: Vec<_> = directory.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let expected = [
        ("-000000-color0.png", [188, 0, 0, 255], [0; 4]),
        ("-000000-depth.png", [51, 51, 51, 255], [255; 4]),
    ];
    assert_eq!(paths.len(), expected.len(), "{paths:?}");
    for (path, (name, left, right)) in paths.iter().zip(expected) {
        assert!(path.to_str().unwrap().ends_with(name), "{path:?}");
        let mut pixels = [0; 8 * 4 * 4];
        let file = std::io::Cursor::new(std::fs::read(path).unwrap());
        png::Decoder::new(file).read_info().unwrap().next_frame(&mut pixels).unwrap();
        assert_eq!(pixels[..], [left.repeat(4), right.repeat(4)].concat().repeat(4), "{name}");
    }
    std::fs::remove_dir_all(directory).unwrap();
}

#[test]
fn a_trace_nests_commands_in_their_label() {
    let path = output_path("trace");
    draw_with("SCORIA_TRACE", path.to_str().unwrap());
    let events: Vec<serde_json::Value> = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    let span = |name: &str| {
        let event =
            events.iter().find(|event| event["name"].as_str().is_some_and(|text| text.starts_with(name)));
        let [start, duration] = ["ts", "dur"].map(|field| event.expect(name)[field].as_f64().unwrap());
        start..start + duration
    };
    let label = span(LABEL.to_str().unwrap());
    for inner in ["draw", "compile", "end of render pass"].map(span) {
        assert!(label.start <= inner.start && inner.end <= label.end, "{inner:?} is outside {label:?}");
    }
    std::fs::remove_file(path).unwrap();
}

#[test]
fn one_trace_shows_every_process() {
    let path = output_path("traces");
    (0..2).for_each(|_| draw_in_many_processes("SCORIA_TRACE", path.to_str().unwrap()));
    let events: Vec<serde_json::Value> = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    let named = |name: &'static str| events.iter().filter(move |event| event["name"] == name);
    let draws_of =
        |process: &serde_json::Value| named("draw").filter(|draw| draw["pid"] == process["pid"]).count();
    assert_eq!(Vec::from_iter(named("process_name").map(draws_of)), [10; 10]);
    assert!(named("draw").all(|draw| named("thread_name").any(|thread| thread["tid"] == draw["tid"])));
    std::fs::remove_file(path).unwrap();
}

#[test]
fn a_file_that_is_no_trace_is_replaced() {
    let path = output_path("no-trace");
    in_subprocess(&[("SCORIA_TRACE", path.to_str().unwrap())], || {
        std::fs::write(std::env::var_os("SCORIA_TRACE").unwrap(), "older".repeat(10_000)).unwrap();
        draw(&gpu());
        String::new()
    });
    let events: Vec<serde_json::Value> = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    assert!(events.iter().any(|event| event["name"] == "draw"));
    std::fs::remove_file(path).unwrap();
}

#[test]
fn a_dump_keeps_the_pictures_of_every_process() {
    let directory = output_path("dumps");
    draw_in_many_processes("SCORIA_DUMP", directory.to_str().unwrap());
    assert_eq!(directory.read_dir().unwrap().count(), 5 * 10 * 2);
    std::fs::remove_dir_all(directory).unwrap();
}

#[test]
fn a_dump_keeps_the_pictures_of_another_process_with_the_same_id() {
    let directory = output_path("same-id");
    in_subprocess(&[("SCORIA_DUMP", directory.to_str().unwrap())], || {
        let directory = PathBuf::from(std::env::var_os("SCORIA_DUMP").unwrap());
        let path = |number| directory.join(format!("{}-00000{number}-color0.png", std::process::id()));
        std::fs::create_dir(&directory).unwrap();
        std::fs::write(path(0), "older").unwrap();
        draw(&gpu());
        assert_eq!(std::fs::read(path(0)).unwrap(), b"older");
        assert!(path(1).exists());
        String::new()
    });
    std::fs::remove_dir_all(directory).unwrap();
}

#[test]
#[ignore = "needs root, to start a process whose real and effective groups differ"]
fn a_privileged_program_writes_no_file_for_its_user() {
    let path = output_path("privileged");
    let variables = ["SCORIA_DUMP", "SCORIA_TRACE"].map(|name| (name, path.to_str().unwrap()));
    let mut command = subprocess(&[variables[0], variables[1], ("SCORIA_DEBUG", "perf-map")], || {
        draw(&gpu());
        assert!(!Path::new(&format!("/tmp/perf-{}.map", std::process::id())).exists());
        String::new()
    });
    let change_group = || {
        if unsafe { libc::setregid(65534, 0) } == 0 { Ok(()) } else { Err(std::io::Error::last_os_error()) }
    };
    let printed =
        run(unsafe { std::os::unix::process::CommandExt::pre_exec(&mut command, change_group) }).stderr;
    assert!(!path.exists());
    assert_eq!(printed.lines().filter(|line| line.contains("more privileges")).count(), 3, "{printed}");
}

#[test]
fn commands_are_printed_one_a_line() {
    let printed = draw_with("SCORIA_DEBUG", "Commands").stderr;
    assert!(printed.lines().all(|line| line.starts_with("scoria: ")), "{printed}");
    assert_eq!(
        printed.lines().filter(|line| line.contains("Draw(") && line.contains("count: 6")).count(),
        1,
        "{printed}"
    );
}

#[test]
fn the_ir_and_the_machine_code_of_each_stage_are_printed() {
    for (option, sign) in [("IR", " = Add "), ("Asm", "ret")] {
        let printed = draw_with("SCORIA_DEBUG", option).stderr;
        for stage in ["scoria: VERTEX", "scoria: FRAGMENT"] {
            assert!(printed.split_once(stage).is_some_and(|(_, code)| code.contains(sign)), "{printed}");
        }
    }
}

#[test]
fn a_path_that_cannot_be_written_gets_one_message() {
    for name in ["SCORIA_DUMP", "SCORIA_TRACE"] {
        let printed = draw_with(name, "/proc/none/such").stderr;
        assert!(printed.lines().count() == 1 && printed.contains("cannot write"), "{printed}");
    }
}
