//! `SCORIA_DUMP`, `SCORIA_TRACE` and `SCORIA_DEBUG`.

use std::path::{Path, PathBuf};

use crate::harness::*;

const LABEL: &std::ffi::CStr = c"../a \"quoted\"\n\\label";

/// Draws a red rectangle at depth 0.2 over the left half of an 8x4 target, inside a label.
fn draw_with(name: &str, value: &str) -> Printed {
    in_subprocess(&[(name, value)], || {
        let gpu = gpu();
        let target = gpu.target(8, 4, &[vk::Format::B8G8R8A8_SRGB, vk::Format::D32_SFLOAT]);
        let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).depth(vk::CompareOp::LESS).build();
        let corners = rectangle(&target, [0.0, 0.0, 4.0, 4.0], 0.2, [0.5, 0.0, 0.0, 1.0]);
        gpu.run(|cmd| {
            labelled(cmd, LABEL, || cmd.render(&target, || record_corners(cmd, &pipeline, &corners)))
        });
        String::new()
    })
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
