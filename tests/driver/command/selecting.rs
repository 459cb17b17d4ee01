//! `scoria run` and `scoria env`.

use std::os::unix::process::ExitStatusExt;

use super::*;

/// What a CI job that used to run on lavapipe may have left behind.
const OTHER_DRIVERS: [(&str, &str); 5] = [
    ("VK_DRIVER_FILES", "/usr/share/vulkan/icd.d"),
    ("VK_ICD_FILENAMES", "/usr/share/vulkan/icd.d"),
    ("VK_ADD_DRIVER_FILES", "/usr/share/vulkan/icd.d"),
    ("VK_LOADER_DRIVERS_SELECT", "*lvp*"),
    ("VK_LOADER_DRIVERS_DISABLE", "*"),
];

#[test]
fn run_leaves_scoria_as_the_only_device() {
    let user = User::new();
    let summary = run(user.scoria(&["run", "--", "vulkaninfo", "--summary"]).envs(OTHER_DRIVERS)).stdout;
    assert_eq!(devices(&summary), ["Scoria CPU"]);
    assert!(summary.contains("conformanceVersion = 0.0.0.0"), "{summary}");
}

#[test]
fn run_sets_the_variables_and_flags_override_them() {
    let user = User::new();
    let manifest = run(&mut user.scoria(&["manifest"])).stdout;
    let flags = ["run", "--threads", "3", "--timeout-ms=500", "--dump", "frames", "--check", "--", "env"];
    let printed = run(user.scoria(&flags).env("SCORIA_THREADS", "1"));
    for line in [
        &format!("VK_DRIVER_FILES={}", manifest.trim_end()),
        &format!("VK_ICD_FILENAMES={}", manifest.trim_end()),
        "WGPU_ALLOW_UNDERLYING_NONCOMPLIANT_ADAPTER=1",
        "SCORIA_THREADS=3",
        "SCORIA_TIMEOUT_MS=500",
        "SCORIA_CHECK=1",
        &format!("SCORIA_DUMP={}", user.path("frames").display()),
    ] {
        assert!(printed.stdout.lines().any(|printed| printed == line), "no {line} in {}", printed.stdout);
    }
    assert_eq!(printed.stderr, "");
}

#[test]
fn run_passes_arguments_through() {
    let user = User::new();
    for start in [&["run", "--", "printf"][..], &["run", "printf"]] {
        let printed = run(user.scoria(start).args(["[%s]", "--help", "", "a b", "--", "--threads", "*"]));
        assert_eq!(printed.stdout, "[--help][][a b][--][--threads][*]");
    }
}

#[test]
fn run_passes_signals_and_the_exit_status_through() {
    let user = User::new();
    let shell = |script| user.scoria(&["run", "--", "sh", "-c", script]);
    assert_eq!(shell("exit 42").status().unwrap().code(), Some(42));
    assert_eq!(shell("kill -PIPE $$").status().unwrap().signal(), Some(libc::SIGPIPE));
    // A signal sent to the command reaches the program, because they are one process.
    let child = shell("echo $$").stdout(std::process::Stdio::piped()).spawn().unwrap();
    let id = child.id();
    assert_eq!(child.wait_with_output().unwrap().stdout, format!("{id}\n").as_bytes());
}

#[test]
fn run_says_what_is_wrong() {
    let user = User::new();
    for (arguments, status, message) in [
        (&["run"][..], 2, "<PROGRAM>"),
        (&["run", "--", "no-such-program"], 127, "cannot run `no-such-program`"),
        (&["run", "--", "A=1", "true"], 127, "env NAME=VALUE"),
        (&["run", "--", "/dev/null"], 126, "executable"),
        (&["run", "--threads", "0", "--", "true"], 2, "1 to 1024"),
        (&["run", "--threads", "-1", "--", "true"], 2, "1 to 1024"),
        (&["run", "--cpu", "avx", "--", "true"], 2, CPU_LEVELS[1]),
        (&["run", "--dump", "", "--", "true"], 2, "a directory"),
        (&["run", "--thread", "2", "--", "true"], 2, "--threads"),
        (&["env", "--format", "plain", "--trace", "a\nb"], 1, "line break"),
    ] {
        assert_fails(&mut user.scoria(arguments), status, message);
    }
}

#[test]
fn env_serves_a_shell() {
    let script = r#"eval "$("$@" env)" && vulkaninfo --summary"#;
    let summary = run(User::new()
        .command("sh")
        .args(["-c", script, "sh"])
        .args(words_to_start(SCORIA))
        .envs(OTHER_DRIVERS))
    .stdout;
    assert_eq!(devices(&summary), ["Scoria CPU"]);
}

#[test]
fn env_serves_github_env() {
    let user = User::new();
    let script = r#""$@" env >> "$GITHUB_ENV" && "$@" env"#;
    let step = run(user
        .command("sh")
        .args(["-c", script, "sh"])
        .args(words_to_start(SCORIA))
        .env("GITHUB_ENV", "file")
        .envs(OTHER_DRIVERS));
    assert!(step.stdout.starts_with("export "), "other output is still for a shell: {}", step.stdout);
    let file = std::fs::read_to_string(user.path("file")).unwrap();
    let variables = file.lines().map(|line| line.split_once('=').unwrap());
    let next_step = run(user.command("vulkaninfo").arg("--summary").envs(OTHER_DRIVERS).envs(variables));
    assert_eq!(devices(&next_step.stdout), ["Scoria CPU"]);
}
