//! A process that is limited in cores, tasks, address space, memory or executable pages.

use super::{THIRDS, assert_works};
use crate::harness::*;

/// Runs a script with a `/sys/fs/cgroup` of its own making as its directory, in which `own` is `/proc/self/cgroup`
/// and `mounts` is `/proc/self/mountinfo`. Then it runs `inner`.
fn in_made_up_cgroup(script: &str, inner: &std::process::Command) -> Printed {
    let script = format!(
        r#"mount -t tmpfs none /sys/fs/cgroup && cd /sys/fs/cgroup && touch mounts && {script} &&
        mount --bind own /proc/$$/cgroup && mount --bind mounts /proc/$$/mountinfo && exec "$@""#
    );
    run(&mut within(&["unshare", "--map-root-user", "--mount", "sh", "-c", &script, "sh"], inner))
}

#[test]
fn the_default_thread_count_follows_the_affinity_mask() {
    in_subprocess(&[("SCORIA_THREADS", "")], || {
        unsafe {
            let mut one_core: libc::cpu_set_t = std::mem::zeroed();
            libc::CPU_SET(libc::sched_getcpu() as usize, &mut one_core);
            assert_eq!(libc::sched_setaffinity(0, size_of_val(&one_core), &one_core), 0);
        }
        let before = process_status("Threads:");
        let _gpu = gpu();
        assert_eq!(process_status("Threads:") - before, 1, "the queue's thread alone");
        String::new()
    });
}

#[test]
#[ignore = "needs user namespaces, to show the process a cgroup with a quota"]
fn the_default_thread_count_follows_the_cgroup_quota() {
    let inner = subprocess(&[("SCORIA_THREADS", "")], || {
        let before = process_status("Threads:");
        let _gpu = gpu();
        format!("{} new threads", process_status("Threads:") - before)
    });
    // The files say that the parent group has one core's worth of time.
    let script = "mkdir -p a/b && echo 0::/a/b >own && touch a/b/cgroup.controllers a/cgroup.controllers &&
        echo 100000 100000 >a/cpu.max";
    let printed = in_made_up_cgroup(script, &inner);
    assert!(printed.stdout.contains("1 new threads"), "{}", printed.stdout);
}

#[test]
#[ignore = "needs user namespaces, to show the process a cgroup with a limit"]
fn the_heap_and_the_budget_follow_a_nested_cgroup() {
    let inner = subprocess(&[], || {
        let gpu = gpu();
        let mut budget = vk::PhysicalDeviceMemoryBudgetPropertiesEXT::default();
        let mut properties = vk::PhysicalDeviceMemoryProperties2::default().push_next(&mut budget);
        unsafe { gpu.instance.get_physical_device_memory_properties2(gpu.physical, &mut properties) };
        let heap = properties.memory_properties.memory_heaps[0].size;
        format!("heap {heap}, room {}.", budget.heap_budget[0] - budget.heap_usage[0])
    });
    for script in [
        "mkdir -p a/b && echo 0::/a/b >own && echo max >a/b/memory.max && echo 900000000 >a/memory.max &&
        echo 800000000 >a/memory.current && echo inactive_file 50000000 >a/memory.stat",
        "mkdir -p m/a/b && echo 4:memory:/a/b >own && echo 900000000 >m/a/memory.limit_in_bytes &&
        echo 750000000 >m/a/memory.usage_in_bytes && echo 1 1 0:1 / $PWD/m rw - cgroup none rw,memory >mounts",
    ] {
        let printed = in_made_up_cgroup(script, &inner);
        assert!(printed.stdout.contains("heap 900000000, room 150000000."), "{}", printed.stdout);
    }
}

/// Lets a forked child have this many tasks, itself included.
fn limit_tasks(tasks: u64) {
    // Root has no limit, and another user's would count all their processes but for a namespace.
    unsafe {
        let unused_user = 2_000_000_000 + std::process::id();
        assert!(libc::setuid(unused_user) == 0 || libc::unshare(libc::CLONE_NEWUSER) == 0);
        assert_eq!(
            libc::setrlimit(libc::RLIMIT_NPROC, &libc::rlimit { rlim_cur: tasks, rlim_max: tasks }),
            0
        );
    }
}

#[test]
fn a_limit_on_tasks_costs_workers_but_no_queue_and_leaves_some_to_the_application() {
    let printed = in_subprocess(&[("SCORIA_THREADS", "16"), ("SCORIA_TIMEOUT_MS", "100000")], || {
        let (driver, shader) = (driver(), Shader::compute(THIRDS));
        let open = || Gpu::with_options(driver, Options { queues: 2, ..Options::default() });
        in_fork(|| {
            limit_tasks(4);
            assert!(open().is_err());
        });
        in_fork(|| {
            limit_tasks(5);
            assert_works(&open().unwrap(), &shader);
        });
        in_fork(|| {
            limit_tasks(13);
            let gpu = open().unwrap();
            let second = gpu.share(1);
            // A joined thread stays in the kernel's count for a moment.
            std::thread::sleep(std::time::Duration::from_millis(100));
            std::thread::scope(|scope| _ = scope.spawn(|| assert_works(&second(), &shader)));
        });
        String::new()
    });
    let starts =
        ["scoria: the process's limits allow no", "scoria: using 1 of 16 threads", "scoria: using 5 of 16"];
    assert_eq!(printed.stderr.lines().count(), starts.len(), "{}", printed.stderr);
    assert!(
        printed.stderr.lines().zip(starts).all(|(line, start)| line.starts_with(start)),
        "{}",
        printed.stderr
    );
}

#[test]
fn a_limit_on_address_space_costs_workers_and_leaves_room_for_memory() {
    let printed = in_subprocess(&[("SCORIA_THREADS", "64")], || {
        let (driver, shader) = (driver(), Shader::compute(THIRDS));
        with_room(1024, || {
            let gpu = Gpu::new(driver).unwrap();
            assert_works(&gpu, &shader);
            gpu.uninitialized_buffer(256 << 20);
        });
        String::new()
    });
    assert!(printed.stderr.contains("of 64 threads, as the address space is limited"), "{}", printed.stderr);
}

/// From now on, each of these system calls fails if its third argument has `PROT_EXEC`.
fn forbid_executable(calls: &[libc::c_long]) {
    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_JSET, BPF_LD, BPF_RET, BPF_W};
    let step = |code: u32, k: u32, jf: u8| libc::sock_filter { code: code as u16, jt: 0, jf, k };
    for &call in calls {
        let mut steps = [
            step(BPF_LD | BPF_W | BPF_ABS, std::mem::offset_of!(libc::seccomp_data, nr) as u32, 0),
            step(BPF_JMP | BPF_JEQ, call as u32, 3),
            step(BPF_LD | BPF_W | BPF_ABS, std::mem::offset_of!(libc::seccomp_data, args) as u32 + 16, 0),
            step(BPF_JMP | BPF_JSET, libc::PROT_EXEC as u32, 1),
            step(BPF_RET, libc::SECCOMP_RET_ERRNO | libc::EACCES as u32, 0),
            step(BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
        ];
        let filter = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
        unsafe {
            assert_eq!(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1u64, 0u64, 0u64, 0u64), 0);
            assert_eq!(
                libc::prctl(libc::PR_SET_SECCOMP, u64::from(libc::SECCOMP_MODE_FILTER), &raw const filter),
                0
            );
        }
    }
}

#[test]
fn shaders_run_where_pages_may_not_become_executable() {
    let printed = in_subprocess(&[], || {
        let shader = Shader::compute(THIRDS);
        forbid_executable(&[libc::SYS_mprotect]);
        let gpu = gpu();
        assert_works(&gpu, &shader);
        std::fs::read_to_string("/proc/self/maps").unwrap()
    });
    assert!(printed.stdout.contains("memfd:scoria-code"), "{}", printed.stdout);
    assert_eq!(printed.stderr, "");
}

#[test]
fn with_no_executable_memory_at_all_the_device_is_lost_with_the_reason() {
    let printed = in_subprocess(&[], || {
        let (driver, shader) = (driver(), Shader::compute(THIRDS));
        forbid_executable(&[libc::SYS_mprotect, libc::SYS_mmap]);
        let gpu = Gpu::new(driver).unwrap();
        let pipeline = gpu.compute(&shader, &gpu.resources(&[gpu.zeroed::<f32>(64).storage()]));
        let record = |cmd: &Commands| {
            cmd.bind(&pipeline);
            cmd.dispatch(1, 1, 1);
        };
        format!("{:?}", try_run(&gpu, record))
    });
    assert_eq!(printed.stdout, "Err(ERROR_DEVICE_LOST)");
    assert!(printed.stderr.starts_with("scoria: device lost: refused by the system"), "{}", printed.stderr);
    assert_eq!(printed.stderr.lines().count(), 1, "{}", printed.stderr);
}
