//! `fork`, while a device exists.

use std::sync::atomic::{AtomicBool, Ordering};

use super::{THIRDS, assert_works};
use crate::harness::*;

const LOST: ash::prelude::VkResult<()> = Err(vk::Result::ERROR_DEVICE_LOST);

#[test]
fn an_inherited_device_is_lost_with_one_message_and_the_parents_goes_on() {
    let printed = in_subprocess(&[("SCORIA_THREADS", "3"), ("SCORIA_TIMEOUT_MS", "100000")], || unsafe {
        let (gpu, shader) = (gpu(), Shader::compute(THIRDS));
        let (device, data) = (&gpu.device, gpu.buffer(&[7u32]));
        let fence = gpu.own(device.create_fence(&Default::default(), None), ash::Device::destroy_fence);
        let event = gpu.own(device.create_event(&Default::default(), None), ash::Device::destroy_event);
        // The queue is in the middle of a submission during the fork.
        let recorded = [gpu.record(|cmd| {
            let (host, all) = (vk::PipelineStageFlags::HOST, vk::PipelineStageFlags::ALL_COMMANDS);
            device.cmd_wait_events(cmd.raw, &[event], host, all, &[], &[], &[]);
        })];
        device
            .queue_submit(gpu.queue, &[vk::SubmitInfo::default().command_buffers(&recorded)], fence)
            .unwrap();
        assert_eq!(device.wait_for_fences(&[fence], true, 50_000_000), Err(vk::Result::TIMEOUT));
        in_fork(|| {
            assert_eq!(device.get_fence_status(fence).map(drop), LOST);
            assert_eq!(device.wait_for_fences(&[fence], true, u64::MAX), LOST);
            assert_eq!([try_run(&gpu, |_| ()), device.device_wait_idle()], [LOST; 2]);
            assert_eq!(gpu.read::<u32>(&data), [7]);
            let own = crate::harness::gpu();
            // The child's copy of it.
            drop(std::ptr::read(&gpu));
            assert_works(&own, &shader);
            in_fork(|| assert_works(&crate::harness::gpu(), &shader));
        });
        device.set_event(event).unwrap();
        assert_works(&gpu, &shader);
        String::new()
    });
    assert!(printed.stderr.starts_with("scoria: device lost: the application made it before fork"));
    assert_eq!(printed.stderr.lines().count(), 1, "{}", printed.stderr);
}

#[test]
fn a_fork_at_any_moment_of_a_devices_work_leaves_a_child_that_works() {
    in_subprocess(&[("SCORIA_THREADS", "4")], || {
        let shader = Shader::compute(THIRDS);
        let (gpu, is_done) = (
            Gpu::with_options(driver(), Options { queues: 2, ..Options::default() }),
            AtomicBool::new(false),
        );
        let gpu = gpu.unwrap();
        let (second, shaders) = (gpu.share(1), [&*PASS_CORNERS, &*PASS_COLOR]);
        let queue = unsafe { gpu.device.get_device_queue(0, 1) };
        let keep_busy = || {
            let gpu = second();
            let target = gpu.target(512, 512, &[RGBA8]);
            let corners = rectangle(&target, [0.0, 0.0, 512.0, 512.0], 0.5, [1.0; 4]);
            while !is_done.load(Ordering::Relaxed) {
                gpu.scope(|| {
                    let pipeline = corner_pipeline(&gpu, &target, shaders[1], &[]).build();
                    gpu.run(|cmd| cmd.render(&target, || record_corners(cmd, &pipeline, &corners)));
                });
            }
        };
        let child = || {
            assert_eq!(
                unsafe { gpu.device.queue_submit(queue, &[Default::default()], vk::Fence::null()) },
                LOST
            );
            drop(unsafe { std::ptr::read(&gpu) });
            assert_works(&crate::harness::gpu(), &shader);
        };
        std::thread::scope(|scope| {
            scope.spawn(keep_busy);
            let forks = std::panic::AssertUnwindSafe(|| {
                (0..setting("FORKS").unwrap_or(40)).for_each(|_| in_fork(child))
            });
            let outcome = std::panic::catch_unwind(forks);
            is_done.store(true, Ordering::Relaxed);
            outcome.unwrap();
        });
        String::new()
    });
}
