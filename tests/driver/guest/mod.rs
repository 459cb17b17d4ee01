//! The driver as a guest in the application's process: what it leaves behind, uses and prints.

mod errors;
mod fork;
mod limits;
mod sanitizer;
mod signals;
mod stack;

use std::time::Duration;

use crate::harness::*;

const THIRDS: &str = "layout(local_size_x = 64) in;
    layout(binding = 0) buffer Data { float data[]; };
    void main() { data[gl_GlobalInvocationID.x] *= 1.0 / 3.0; }";

fn thirds(gpu: &Gpu, shader: &Shader, input: &[f32; 4]) -> Vec<f32> {
    let data = gpu.buffer(&input.repeat(4096));
    dispatch(gpu, shader, &[data.storage()], [256, 1, 1]);
    gpu.read::<f32>(&data).split_off(4 * 4095)
}

/// Sees the device run a [`THIRDS`] shader.
#[track_caller]
fn assert_works(gpu: &Gpu, shader: &Shader) {
    assert_eq!(thirds(gpu, shader, &[3.0, 6.0, 12.0, 0.0]), [1.0, 2.0, 4.0, 0.0]);
}

#[test]
fn a_hundred_cycles_of_load_run_and_unload_leave_nothing() {
    in_subprocess(&[("SCORIA_THREADS", "4")], || {
        let shader = Shader::compute(THIRDS);
        let cycle = || {
            let gpu = Gpu::new(&Driver::from_manifest(manifest()).unwrap()).unwrap();
            assert_works(&gpu, &shader);
        };
        let threads = process_status("Threads:");
        cycle();
        let resident = process_status("VmRSS:");
        (0..100).for_each(|_| cycle());
        // A joined thread stays in the kernel's count for a moment.
        std::thread::sleep(Duration::from_millis(100));
        assert_eq!(process_status("Threads:"), threads);
        let growth = process_status("VmRSS:").saturating_sub(resident);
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
        let resident = process_status("VmRSS:");
        (1..=3000).for_each(cycle);
        let growth = process_status("VmRSS:").saturating_sub(resident);
        assert!(growth < 8 << 10, "{growth} KiB stayed");
        String::new()
    });
}

#[test]
fn three_thousand_pipelines_that_live_at_once_leave_nothing() {
    let printed = in_subprocess(&[], || {
        let gpu = gpu();
        let shader = Shader::fragment(
            "layout(constant_id = 0) const uint WORD = 0;
            layout(location = 0) out uint color;
            void main() { color = WORD + uint(sin(gl_FragCoord.x) * 0.5); }",
        );
        let (target, resources) = (gpu.target(1, 1, &[vk::Format::R32_UINT]), gpu.resources(&[]));
        let cycle = |word| {
            let shader = shader.specialized(&[word]);
            draw_once(&gpu, &target, &gpu.graphics(&target, &[&FULL_SCREEN, &shader], &resources).build(), 3);
            assert_eq!(gpu.pixels::<u32>(target.output()).data, [word]);
        };
        cycle(0);
        let resident = process_status("VmRSS:");
        // What the application allocates meanwhile keeps the heap from simply shrinking.
        let _kept = gpu.scope(|| Vec::from_iter((1..=3000).map(cycle).step_by(99).map(|()| vec![1u8; 2000])));
        process_status("VmRSS:").saturating_sub(resident).to_string()
    });
    println!("{} KiB stayed", printed.stdout);
    assert!(printed.stdout.parse::<u64>().unwrap() < 8 << 10);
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

/// A mode that rounds to zero and flushes denormals, and a function that sets a mode and gives the one before.
#[cfg(target_arch = "x86_64")]
const FLOAT_MODE: (u32, fn(u32) -> u32) = (0xFFC0, |new| {
    const STATUS_FLAGS: u32 = 0x3F;
    let mut old = 0u32;
    unsafe { std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &raw mut old, in(reg) &raw const new) };
    old & !STATUS_FLAGS
});

#[cfg(target_arch = "aarch64")]
const FLOAT_MODE: (u64, fn(u64) -> u64) = (0x01C0_0000, |new| {
    let old;
    unsafe { std::arch::asm!("mrs {}, fpcr", "msr fpcr, {}", out(reg) old, in(reg) new) };
    old
});

#[test]
fn the_callers_floating_point_mode_is_neither_used_nor_changed() {
    let (round_to_zero_and_flush, swap_mode) = FLOAT_MODE;
    let (shader, input) = (Shader::compute(THIRDS), [3.0, 5.0, 7.0, f32::MIN_POSITIVE]);
    let default = swap_mode(round_to_zero_and_flush);
    let output = thirds(&gpu(), &shader, &input);
    assert_eq!(swap_mode(default), round_to_zero_and_flush);
    assert_eq!(output, input.map(|value| value * (1.0 / 3.0)));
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

#[test]
#[cfg(target_arch = "x86_64")]
#[ignore = "needs qemu-user, to run on a CPU without SSE4.2"]
fn a_cpu_below_the_minimum_gets_a_message() {
    let inner = subprocess(&[], || format!("{:?}", Gpu::new(driver()).err()));
    let printed = run(&mut within(&["qemu-x86_64", "-cpu", "core2duo"], &inner));
    assert!(printed.stdout.contains("vkCreateInstance failed"), "{}", printed.stdout);
    assert!(printed.stderr.contains("scoria: this CPU is below x86-64-v2"), "{}", printed.stderr);
}

#[test]
fn it_works_beside_lavapipe_with_a_home_that_cannot_be_written() {
    let printed = in_subprocess(&[("HOME", "/proc"), ("MESA_SHADER_CACHE_DISABLE", "true")], || {
        let lavapipe = Driver::from_manifest(lavapipe_manifest()).unwrap();
        let gpus = [Gpu::new(&lavapipe).unwrap(), gpu()];
        for gpu in [&gpus[1], &gpus[0], &gpus[1]] {
            assert_works(gpu, &Shader::compute(THIRDS));
        }
        gpus[1].name()
    });
    assert_eq!((&printed.stdout[..], &printed.stderr[..]), ("Scoria CPU", ""));
}
