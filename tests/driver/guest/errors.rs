//! Failures get the right code, and a message that says whose mistake they are.

use std::time::Duration;

use crate::harness::*;

#[test]
fn a_null_handle_is_the_applications_mistake() {
    let printed = in_subprocess(&[], || unsafe {
        let gpu = gpu();
        let recorded = gpu.record(|_| ());
        gpu.device.begin_command_buffer(recorded, &Default::default()).unwrap();
        gpu.device.cmd_set_event(recorded, vk::Event::null(), vk::PipelineStageFlags::TRANSFER);
        let results =
            [gpu.device.end_command_buffer(recorded), gpu.device.reset_fences(&[vk::Fence::null()])];
        assert_eq!(results, [Err(vk::Result::ERROR_VALIDATION_FAILED_EXT); 2]);
        String::new()
    });
    assert_eq!(
        Vec::from_iter(printed.stderr.lines()),
        [
            "scoria: invalid usage by the application in vkCmdSetEvent: the EVENT handle is null",
            "scoria: invalid usage by the application in vkResetFences: the FENCE handle is null"
        ]
    );
}

#[test]
fn a_failure_on_the_queue_loses_the_device_and_wakes_every_waiter() {
    let printed = in_subprocess(&[], || unsafe {
        let gpu = std::mem::ManuallyDrop::new(gpu());
        let (device, resources) = (&gpu.device, gpu.resources(&[gpu.zeroed::<u32>(1).storage()]));
        let (point, past_the_last) =
            (vk::PipelineBindPoint::COMPUTE, gpu.properties.limits.max_bound_descriptor_sets);
        let recorded = [gpu.record(|cmd| {
            device.cmd_bind_descriptor_sets(
                cmd.raw,
                point,
                resources.layout,
                past_the_last,
                &[resources.set],
                &[],
            );
        })];
        let never_signalled = device.create_fence(&Default::default(), None).unwrap();
        std::thread::scope(|scope| {
            let waiters =
                [(); 3].map(|()| scope.spawn(|| device.wait_for_fences(&[never_signalled], true, u64::MAX)));
            std::thread::sleep(Duration::from_millis(50));
            let submit = vk::SubmitInfo::default().command_buffers(&recorded);
            device.queue_submit(gpu.queue, &[submit], vk::Fence::null()).unwrap();
            assert_eq!(waiters.map(|waiter| waiter.join().unwrap()), [Err(vk::Result::ERROR_DEVICE_LOST); 3]);
        });
        String::new()
    });
    assert!(printed.stderr.contains("scoria: device lost: invalid usage"), "{}", printed.stderr);
}
