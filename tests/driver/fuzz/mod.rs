//! Fuzzers of the two readers, through the API and on to running what is accepted.
//!
//! Each input follows from one number. A test tries a short batch from `FUZZ_SEED`, or 0, and goes on for
//! `FUZZ_SECONDS` if that is set.

mod archives;
mod corpus;
mod heaps;
mod rays;
mod spirv;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crate::harness::*;

const BATCH: &str = "DRIVER_TEST_SEEDS";
const MARK: &str = "seed ";
const LONG_BATCH: u64 = 4000;
/// For readers whose mutants may loop for ever. It must leave a busy machine time to set up a new device.
const TIMEOUT_MS: &str = "1000";

/// Tries inputs in subprocesses, and returns how many had each outcome. `prepare` gives what tries one input.
/// Whatever the driver prints must satisfy `is_expected`.
fn fuzz<Attempt: FnMut(&mut fastrand::Rng) -> &'static str>(
    short_batch: u64,
    timeout_ms: &str,
    prepare: impl Fn() -> Attempt,
    is_expected: impl Fn(&str) -> bool,
) -> BTreeMap<String, u64> {
    let duration = Duration::from_secs(setting("FUZZ_SECONDS").unwrap_or(0));
    let (start, mut next) = (Instant::now(), setting("FUZZ_SEED").unwrap_or(0));
    let (mut outcomes, mut faults) = (BTreeMap::new(), Vec::new());
    loop {
        let end =
            if duration.is_zero() { next + short_batch } else { (next + 1).next_multiple_of(LONG_BATCH) };
        let mode = (next / LONG_BATCH) as usize;
        let variables = [
            (BATCH, &format!("{next} {end}")[..]),
            ("SCORIA_TIMEOUT_MS", timeout_ms),
            ("SCORIA_CHECK", ["0", "0", "0", "1"][mode % 4]),
            ("SCORIA_CPU", cpu_level([1, 0, 2][mode % 3])),
        ];
        let output = subprocess(&variables, || run_batch(prepare())).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(stderr.starts_with(MARK), "{stderr}");
        let known_faults = faults.len();
        for line in stderr.lines() {
            if let Some(seed) = line.strip_prefix(MARK) {
                next = seed.parse::<u64>().unwrap() + 1;
            } else if let Some(outcome) = line.strip_prefix("outcome ") {
                *outcomes.entry(outcome.to_owned()).or_default() += 1;
            } else if !is_expected(line) {
                faults.push(format!("FUZZ_SEED={}: {line}", next - 1));
            }
        }
        faults
            .extend((!output.status.success()).then(|| format!("FUZZ_SEED={}: {}", next - 1, output.status)));
        faults[known_faults..].iter().for_each(|fault| println!("{fault}"));
        if start.elapsed() >= duration {
            break;
        }
    }
    println!("{outcomes:?} in {:?}, with {:?} of CPU time", start.elapsed(), cpu_time(libc::RUSAGE_CHILDREN));
    assert!(faults.is_empty(), "{} lines tell of faults", faults.len());
    outcomes
}

fn run_batch(mut attempt: impl FnMut(&mut fastrand::Rng) -> &'static str) -> String {
    let batch = std::env::var(BATCH).unwrap();
    let (first, end) = batch.split_once(' ').unwrap();
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        eprintln!("{MARK}{seed}");
        end_process_after_cpu_seconds(30);
        eprintln!("outcome {}", attempt(&mut fastrand::Rng::with_seed(seed)));
    }
    String::new()
}

fn end_process_after_cpu_seconds(seconds: i64) {
    let [it_interval, it_value] = [0, seconds].map(|tv_sec| libc::timeval { tv_sec, tv_usec: 0 });
    let timer = libc::itimerval { it_interval, it_value };
    assert_eq!(unsafe { libc::setitimer(libc::ITIMER_PROF, &timer, std::ptr::null_mut()) }, 0);
}

/// A refusal that says where the fault lies, or what a running mutant may rightly cause.
fn is_about_a_bad_shader(line: &str) -> bool {
    let is_refusal = line.starts_with("scoria: cannot use a") && line.contains(" at word ");
    is_refusal || line.starts_with("scoria: out of bounds") || line.contains("passed SCORIA_TIMEOUT_MS")
}
