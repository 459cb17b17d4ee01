//! The hint, and `scoria run --require-device`.

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::process::{Output, Stdio};

use super::*;

const HINT: &str = "looked at Scoria but never created a device";

/// A program that lists the devices, and with `CREATE` set goes on to create one.
fn looker() -> Command {
    subprocess(&[], || unsafe {
        let loader = Driver::system_loader().unwrap();
        let instance = loader.entry.create_instance(&Default::default(), None).unwrap();
        assert_eq!(instance.enumerate_physical_devices().unwrap().len(), 1);
        instance.destroy_instance(None);
        if std::env::var_os("CREATE").is_some() {
            Gpu::new(&loader).unwrap();
        }
        String::new()
    })
}

/// Runs a shell script under `scoria run`, in which `"$@"` is `program`. Gives its status and its errors.
fn under_run(user: &User, flags: &[&str], script: &str, program: &Command) -> (Option<i32>, String) {
    let outer = [&[SCORIA, "run"], flags, &["--", "sh", "-c", script, "sh"]].concat();
    let mut command = within(&outer, program);
    let Output { status, stderr, .. } =
        command.env("XDG_CACHE_HOME", user.path("home")).env("TMPDIR", user.path("tmp")).output().unwrap();
    (status.code(), String::from_utf8_lossy(&stderr).into_owned())
}

#[test]
fn a_run_hints_once_at_the_flag_for_a_program_that_only_looked() {
    let (looker, user) = (looker(), User::new());
    let hints = |flags, script| {
        let (status, stderr) = under_run(&user, flags, script, &looker);
        assert_eq!(status, Some(0), "{stderr}");
        stderr.lines().filter(|line| line.contains(HINT)).collect::<Vec<_>>().join("\n")
    };
    let once = hints(&[], r#""$@" && "$@""#);
    assert!(once.lines().count() == 1 && once.contains("--conformance-version 1.3.0.0"), "{once}");
    let next = hints(&["--conformance-version", "1.3.0.0"], r#""$@""#);
    assert!(next.contains("--device-type") && !next.contains("--conformance"), "{next}");
    assert_eq!(hints(&["--hint", "1"], r#""$@" && "$@""#).lines().count(), 2);
    assert_eq!(
        [hints(&["--hint", "0"], r#""$@""#), hints(&[], r#"CREATE=1 "$@""#), hints(&[], "true")],
        [""; 3]
    );
    assert!(!run(&mut { looker }).stderr.contains(HINT));
}

#[test]
fn a_required_device_may_come_from_any_child() {
    let (looker, user) = (looker(), User::new());
    let own_log = user.path("events").display().to_string();
    for (script, expected, complains) in [
        (r#""$@"; (CREATE=1 "$@")"#, 0, false),
        (r#"CREATE=1 "$@"; exit 42"#, 42, false),
        (r#""$@""#, 3, true),
        ("exit 42", 42, true),
    ] {
        let (status, stderr) = under_run(&user, &["--require-device", "--events", &own_log], script, &looker);
        assert_eq!(
            (status, stderr.contains("nor a child")),
            (Some(expected), complains),
            "{script}: {stderr}"
        );
    }
    assert_eq!(std::fs::read_to_string(own_log).unwrap().matches("device-created").count(), 2);
    assert_eq!(std::fs::read_dir(user.path("tmp")).unwrap().count(), 0);
    assert_fails(&mut user.scoria(&["run", "--require-device", "--", "no-such-program"]), 127, "cannot run");
}

#[test]
fn a_supervised_program_gets_signals_and_its_end_is_passed_on() {
    let user = User::new();
    let signalled = |script, signal| {
        let mut child = user.scoria(&["run", "--require-device", "--", "sh", "-c", script]);
        let mut child =
            child.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let (_input, mut output) = (child.stdin.take(), BufReader::new(child.stdout.take().unwrap()).lines());
        output.next().unwrap().unwrap();
        unsafe { libc::kill(child.id() as i32, signal) };
        // The pipe closes when the program has ended too.
        assert!(output.next().is_none());
        child.wait().unwrap()
    };
    assert_eq!(
        signalled("trap 'exit 7' USR1; echo; while :; do sleep 0.05; done", libc::SIGUSR1).code(),
        Some(7)
    );
    for signal in [libc::SIGTERM, libc::SIGKILL] {
        assert_eq!(signalled("echo; read line", signal).signal(), Some(signal));
    }
}
