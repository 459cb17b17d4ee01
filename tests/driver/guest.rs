//! The driver as a guest in the application's process: what it leaves behind, uses and prints.

use std::time::Duration;

use crate::harness::*;

const THIRDS: &str = "layout(local_size_x = 64) in;
    layout(binding = 0) buffer Data { float data[]; };
    void main() { data[gl_GlobalInvocationID.x] *= 1.0 / 3.0; }";

/// A number from a line of `/proc/self/status`.
fn status(name: &str) -> u64 {
    let text = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = text.lines().find_map(|line| line.strip_prefix(name)).unwrap();
    line.split_whitespace().next().unwrap().parse().unwrap()
}

fn thirds(gpu: &Gpu, shader: &Shader, input: &[f32; 4]) -> Vec<f32> {
    let data = gpu.buffer(&input.repeat(4096));
    dispatch(gpu, shader, &[data.storage()], [256, 1, 1]);
    gpu.read::<f32>(&data).split_off(4 * 4095)
}

#[test]
fn a_hundred_cycles_of_load_run_and_unload_leave_nothing() {
    in_subprocess(&[("SCORIA_THREADS", "4")], || {
        let shader = Shader::compute(THIRDS);
        let cycle = || {
            let gpu = Gpu::new(&Driver::from_manifest(manifest()).unwrap()).unwrap();
            assert_eq!(thirds(&gpu, &shader, &[3.0, 6.0, 12.0, 0.0]), [1.0, 2.0, 4.0, 0.0]);
        };
        let threads = status("Threads:");
        cycle();
        let resident = status("VmRSS:");
        (0..100).for_each(|_| cycle());
        // A joined thread stays in the kernel's count for a moment.
        std::thread::sleep(Duration::from_millis(100));
        assert_eq!(status("Threads:"), threads);
        let growth = status("VmRSS:").saturating_sub(resident);
        assert!(growth < 8 << 10, "{growth} KiB stayed");
        String::new()
    });
}

#[test]
fn three_thousand_pipelines_leave_nothing() {
    in_subprocess(&[], || {
        let gpu = gpu();
        let shader = Shader::compute(
            "layout(constant_id = 0) const uint WORD = 0;
            layout(binding = 0) buffer Data { uint word; };
            void main() { word = WORD; }",
        );
        let data = gpu.zeroed::<u32>(1);
        let cycle = |word| {
            gpu.scope(|| dispatch(&gpu, &shader.clone().specialized(&[word]), &[data.storage()], [1, 1, 1]));
            assert_eq!(gpu.read::<u32>(&data), [word]);
        };
        cycle(0);
        let resident = status("VmRSS:");
        (1..=3000).for_each(cycle);
        let growth = status("VmRSS:").saturating_sub(resident);
        assert!(growth < 8 << 10, "{growth} KiB stayed");
        String::new()
    });
}

#[test]
fn an_idle_device_uses_no_cpu_and_prints_nothing() {
    let printed = in_subprocess(&[("SCORIA_THREADS", "4")], || {
        let nanoseconds_run = || -> u64 {
            let threads = std::fs::read_dir("/proc/self/task").unwrap();
            let figures = threads
                .map(|thread| std::fs::read_to_string(thread.unwrap().path().join("schedstat")).unwrap());
            figures.map(|figures| figures.split(' ').next().unwrap().parse::<u64>().unwrap()).sum()
        };
        let gpu = gpu();
        thirds(&gpu, &Shader::compute(THIRDS), &[1.0; 4]);
        std::thread::sleep(Duration::from_millis(300));
        let before = nanoseconds_run();
        std::thread::sleep(Duration::from_millis(500));
        let used = Duration::from_nanos(nanoseconds_run() - before);
        assert!(used < Duration::from_millis(5), "{used:?}");
        String::new()
    });
    assert_eq!(printed.stderr, "");
}

#[test]
fn the_callers_floating_point_mode_is_neither_used_nor_changed() {
    const ROUND_TO_ZERO_AND_FLUSH: u32 = 0xFFC0;
    const STATUS_FLAGS: u32 = 0x3F;
    let swap_mode = |new: u32| {
        let mut old = 0u32;
        unsafe {
            std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &raw mut old, in(reg) &raw const new)
        };
        old
    };
    let (shader, input) = (Shader::compute(THIRDS), [3.0, 5.0, 7.0, f32::MIN_POSITIVE]);
    let default = swap_mode(ROUND_TO_ZERO_AND_FLUSH);
    let output = thirds(&gpu(), &shader, &input);
    assert_eq!(swap_mode(default) & !STATUS_FLAGS, ROUND_TO_ZERO_AND_FLUSH);
    assert_eq!(output, input.map(|value| value * (1.0 / 3.0)));
}

#[test]
fn eight_threads_compile_and_submit_at_once() {
    let shader = Shader::compute(THIRDS);
    let work = |thread: u8| {
        let gpu = gpu();
        for round in 0..20u8 {
            let input = [thread, round, 1, 2].map(f32::from);
            assert_eq!(gpu.scope(|| thirds(&gpu, &shader, &input)), input.map(|value| value * (1.0 / 3.0)));
        }
    };
    std::thread::scope(|scope| (0..8).for_each(|thread| drop(scope.spawn(move || work(thread)))));
}

#[test]
fn a_misspelt_variable_gets_one_warning_and_a_good_one_takes_effect() {
    let variables = [("SCORIA_THREAD", "2"), ("SCORIA_CONFORMANCE_VERSION", "1.3.0.7")];
    let printed = in_subprocess(&variables, || {
        let [_, gpu] = [gpu(), gpu()];
        let version = gpu.extended_properties::<vk::PhysicalDeviceDriverProperties>().conformance_version;
        format!("{:?}", [version.major, version.minor, version.subminor, version.patch])
    });
    assert_eq!(printed.stdout, "[1, 3, 0, 7]");
    let warnings: Vec<_> = printed.stderr.lines().collect();
    assert!(
        matches!(warnings[..], [only] if only.contains("SCORIA_THREAD:") && only.contains("SCORIA_THREADS")),
        "{warnings:?}"
    );
}
