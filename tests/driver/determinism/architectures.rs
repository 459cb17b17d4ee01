//! x86-64 and aarch64 give the same bytes, but for the sign and payload of a NaN.
//!
//! `tests/run --aarch64` builds everything twice, and runs these in the x86-64 build.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::process::Command;

use super::{ALIKE_NANS, random_shaders, variants};
use crate::harness::*;

fn given(name: &str) -> OsString {
    std::env::var_os(name).unwrap_or_else(|| panic!("tests/run --aarch64 sets {name}"))
}

/// `name` is `TESTS`, `COMMAND` or `BENCHMARK`. It finds the driver of its own build.
fn on_aarch64(name: &str) -> Command {
    let mut command = Command::new(given("AARCH64_EMULATOR"));
    command.arg(given(&format!("AARCH64_{name}"))).env("TEST_EMULATOR", given("AARCH64_EMULATOR"));
    command
}

/// Compares the lines that `digests` returns, in both tiers.
fn assert_same_lines(digests: fn() -> String) {
    for debug in ["", "specialize"] {
        let mut native = subprocess(&[(ALIKE_NANS, "1"), ("SCORIA_DEBUG", debug)], digests);
        let mut emulated = on_aarch64("TESTS");
        emulated.args(native.get_args()).envs(native.get_envs().map(|(name, value)| (name, value.unwrap())));
        let [x86, arm] = [&mut native, &mut emulated].map(|command| answer_of(command).stdout);
        let changed = Vec::from_iter(x86.lines().zip(arm.lines()).filter(|(x86, arm)| x86 != arm));
        assert!(!x86.is_empty() && x86 == arm, "with SCORIA_DEBUG={debug}: {changed:#?}");
    }
}

/// Runs each build in a new directory, and compares the files that they write there.
fn assert_same_files(builds: [Command; 2], arguments: &[&str], least_count: usize) {
    let [x86, arm] = builds.map(|mut build| {
        let directory = tempfile::tempdir().unwrap();
        run(build.args(arguments).current_dir(&directory));
        let files = std::fs::read_dir(&directory).unwrap().map(Result::unwrap);
        BTreeMap::from_iter(files.map(|file| (file.file_name(), std::fs::read(file.path()).unwrap())))
    });
    assert!(x86.len() >= least_count && x86.keys().eq(arm.keys()), "{:?} and {:?}", x86.keys(), arm.keys());
    let changed = Vec::from_iter(x86.keys().filter(|&name| x86[name] != arm[name]));
    assert!(changed.is_empty(), "{changed:?} differ");
}

#[test]
#[ignore = "needs both builds: tests/run --aarch64"]
fn functions_of_special_numbers_and_a_scene() {
    assert_same_lines(super::digests);
}

#[test]
#[ignore = "needs both builds: tests/run --aarch64"]
fn divergent_fragment_shaders() {
    assert_same_lines(variants::digests);
}

#[test]
#[ignore = "needs both builds: tests/run --aarch64"]
fn the_random_shaders() {
    assert_same_lines(random_shaders::digests);
}

#[test]
#[ignore = "needs both builds: tests/run --aarch64"]
fn the_demo() {
    assert_same_files([Command::new(env!("CARGO_BIN_EXE_scoria")), on_aarch64("COMMAND")], &["demo"], 1);
}

#[test]
#[ignore = "needs both builds: tests/run --aarch64"]
fn the_benchmarks_scenes_and_kernels() {
    let arguments = ["scenes", "kernels", "--driver=scoria", "--rounds=1", "--shrink=8", "--save=."];
    assert_same_files([Command::new(given("X86_64_BENCHMARK")), on_aarch64("BENCHMARK")], &arguments, 20);
}
