//! Timing.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

static CPU_TIME: AtomicBool = AtomicBool::new(false);

pub fn use_cpu_time(enable: bool) {
    CPU_TIME.store(enable, Ordering::Relaxed);
}

pub fn is_cpu_time() -> bool {
    CPU_TIME.load(Ordering::Relaxed)
}

fn now() -> Duration {
    let clock = if is_cpu_time() { libc::CLOCK_PROCESS_CPUTIME_ID } else { libc::CLOCK_MONOTONIC };
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is writable.
    unsafe { libc::clock_gettime(clock, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

pub fn time(work: impl FnOnce()) -> Duration {
    time_of(work).0
}

pub fn time_of<R>(work: impl FnOnce() -> R) -> (Duration, R) {
    let start = now();
    let result = work();
    (now() - start, result)
}

/// The fastest of `rounds` runs of each of `count` rivals. They take turns, and each first warms up once.
pub fn fastest(rounds: u32, count: usize, mut run: impl FnMut(usize) -> Duration) -> Vec<Duration> {
    let mut best = vec![Duration::MAX; count];
    for round in 0..=rounds {
        for (rival, best) in best.iter_mut().enumerate() {
            let time = run(rival);
            if round > 0 {
                *best = time.min(*best);
            }
        }
    }
    best
}

pub fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}
