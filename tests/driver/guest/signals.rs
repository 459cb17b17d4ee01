//! Signals stay the application's.

use super::{THIRDS, assert_works};
use crate::harness::*;

/// The name and the mask of blocked signals in a task's folder of `/proc`.
fn name_and_mask(task: impl AsRef<std::path::Path>) -> (String, u64) {
    let status = std::fs::read_to_string(task.as_ref().join("status")).unwrap();
    let field = |name| status.lines().find_map(|line| line.strip_prefix(name)).unwrap().trim();
    (field("Name:").to_owned(), u64::from_str_radix(field("SigBlk:"), 16).unwrap())
}

#[test]
fn the_drivers_threads_block_all_signals_but_faults_and_the_callers_mask_stays() {
    in_subprocess(&[("SCORIA_THREADS", "3"), ("SCORIA_TIMEOUT_MS", "100000")], || {
        use libc::{SIGBUS, SIGFPE, SIGILL, SIGKILL, SIGSEGV, SIGSTOP, SIGSYS, SIGTRAP};
        let before = name_and_mask("/proc/thread-self");
        let gpu = gpu();
        assert_works(&gpu, &Shader::compute(THIRDS));
        assert_eq!(name_and_mask("/proc/thread-self"), before);

        let open = [SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS, SIGKILL, SIGSTOP];
        let blocked =
            (1..32).chain(libc::SIGRTMIN()..=libc::SIGRTMAX()).filter(|signal| !open.contains(signal));
        let expected: u64 = blocked.map(|signal| 1 << (signal - 1)).sum();
        let masks = || {
            let tasks =
                std::fs::read_dir("/proc/self/task").unwrap().map(|task| name_and_mask(task.unwrap().path()));
            Vec::from_iter(tasks.filter(|(name, _)| name.starts_with("scoria-")).map(|(_, mask)| mask))
        };
        // A thread names itself when it first runs.
        (0..500)
            .take_while(|_| masks().len() < 4)
            .for_each(|_| std::thread::sleep(std::time::Duration::from_millis(10)));
        assert_eq!(masks(), [expected; 4], "the queue, its watchdog and two workers");
        String::new()
    });
}
