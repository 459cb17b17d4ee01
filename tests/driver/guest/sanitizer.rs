//! ThreadSanitizer. Its runtime, preloaded, checks each `memcpy` of the tests and of the driver.

use std::process::Command;

use super::{THIRDS, assert_works};
use crate::harness::*;

const RACE: &str = "WARNING: ThreadSanitizer: data race";

/// What the sanitizer says of `body`.
fn sanitized(body: impl FnOnce()) -> String {
    let mut inner = subprocess(&[("SCORIA_THREADS", "3"), ("TSAN_OPTIONS", "exitcode=0")], || {
        // The shader compiler is not under test.
        unsafe { std::env::remove_var("LD_PRELOAD") };
        body();
        String::new()
    });
    // The test runner's own threads share memory in ways that the sanitizer cannot see.
    inner.arg("--test-threads=1");
    let runtime = run(Command::new("cc").arg("-print-file-name=libtsan.so")).stdout;
    let preload = format!("LD_PRELOAD={}", runtime.trim());
    // Older runtimes fail where the kernel randomises many bits of an address.
    run(&mut within(&["setarch", "--addr-no-randomize", "env", &preload], &inner)).stderr
}

/// One thread writes some memory and calls `signal`. Another calls `wait`, and writes the same memory.
fn hand_over(gpu: &Gpu, signal: impl FnOnce(), wait: impl FnOnce(&Gpu) + Send) {
    let mut memory = vec![0u8; 4096];
    let address = memory.as_mut_ptr().expose_provenance();
    let write = || unsafe {
        std::hint::black_box(libc::memset as unsafe extern "C" fn(_, _, usize) -> _)(
            std::ptr::with_exposed_provenance_mut(address),
            1,
            4096,
        );
    };
    let (second, turn) = (gpu.share(1), std::sync::Barrier::new(2));
    std::thread::scope(|scope| {
        let waiter = scope.spawn(|| {
            let gpu = second();
            turn.wait();
            wait(&gpu);
            write();
        });
        write();
        signal();
        // The sanitizer does not see this order.
        turn.wait();
        waiter.join().unwrap();
    });
}

fn gpu_with_two_queues() -> Gpu {
    Gpu::with_options(driver(), Options { queues: 2, ..Options::default() }).unwrap()
}

#[test]
fn transfers_draws_and_dispatches_are_no_races() {
    let printed = sanitized(|| {
        let gpu = gpu();
        for _ in 0..3 {
            assert_works(&gpu, &Shader::compute(THIRDS));
            let texture = gpu.texture(ImageInfo::new(RGBA8, 512, 512), &vec![u32::MAX; 512 * 512]);
            let sampler = gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT);
            let glsl =
                "layout(binding = 0) uniform sampler2D image; void main() { color = texture(image, uv); }";
            assert_pixels(&shade(&gpu, [300, 300], glsl, &[texture.combined(sampler)]), 0.0, |_, _| [1.0; 4]);
        }
    });
    assert_eq!(printed, "");
}

#[test]
fn each_kind_of_wait_orders_the_applications_threads() {
    let printed = sanitized(|| unsafe {
        let gpu = gpu_with_two_queues();
        let (device, queue) = (&gpu.device, gpu.queue);
        let fence = gpu.own(device.create_fence(&Default::default(), None), ash::Device::destroy_fence);
        let event = gpu.own(device.create_event(&Default::default(), None), ash::Device::destroy_event);
        let mut timeline = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let semaphore =
            device.create_semaphore(&vk::SemaphoreCreateInfo::default().push_next(&mut timeline), None);
        let semaphore = gpu.own(semaphore, ash::Device::destroy_semaphore);
        let pool = gpu.queries(vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP), 1);
        let timestamp =
            [gpu.record(|cmd| {
                device.cmd_write_timestamp(cmd.raw, vk::PipelineStageFlags::TRANSFER, pool, 0)
            })];
        let submit = |recorded: &[vk::CommandBuffer], fence| {
            device.queue_submit(queue, &[vk::SubmitInfo::default().command_buffers(recorded)], fence).unwrap()
        };
        let signal = |value| {
            device
                .signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(semaphore).value(value))
                .unwrap()
        };
        let (semaphores, none) = ([semaphore], vk::Fence::null());

        hand_over(&gpu, || submit(&[], fence), |_| device.wait_for_fences(&[fence], true, u64::MAX).unwrap());
        device.reset_fences(&[fence]).unwrap();
        hand_over(&gpu, || submit(&[], fence), |_| while !device.get_fence_status(fence).unwrap() {});
        hand_over(&gpu, || submit(&timestamp, none), |gpu| _ = gpu.query_result::<1>(pool, 0));
        hand_over(&gpu, || submit(&[], none), |_| device.queue_wait_idle(queue).unwrap());
        hand_over(&gpu, || submit(&[], none), |_| device.device_wait_idle().unwrap());
        hand_over(
            &gpu,
            || device.set_event(event).unwrap(),
            |_| assert_eq!(device.get_event_status(event), Ok(true)),
        );
        hand_over(&gpu, || signal(1), |_| assert_eq!(device.get_semaphore_counter_value(semaphore), Ok(1)));
        let wait = vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&[2]);
        hand_over(&gpu, || signal(2), |_| device.wait_semaphores(&wait, u64::MAX).unwrap());
    });
    assert_eq!(printed, "");
}

#[test]
fn a_race_of_the_applications_is_still_reported() {
    let printed = sanitized(|| {
        let gpu = gpu_with_two_queues();
        hand_over(&gpu, || _ = gpu.zeroed::<u32>(1), |gpu| _ = gpu.zeroed::<u32>(1));
    });
    assert!(printed.contains(RACE), "{printed}");
}
