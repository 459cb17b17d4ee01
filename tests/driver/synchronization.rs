//! Fences, semaphores, events and barriers.

use crate::harness::*;

const PATIENCE: u64 = 60_000_000_000;

/// A one-word buffer, and a command buffer for each of `digits` that appends it to the word in decimal.
fn appenders<const N: usize>(gpu: &Gpu, digits: [u32; N]) -> (Buffer, [vk::CommandBuffer; N]) {
    let shader = Shader::compute(
        "layout(binding = 0) buffer Data { uint number; };
        layout(push_constant) uniform Push { uint digit; };
        void main() { number = number * 10 + digit; }",
    );
    let number = gpu.zeroed::<u32>(1);
    let pipeline = gpu.compute(&shader, &gpu.resources(&[number.storage()]));
    let record = |digit| {
        gpu.record(|cmd| {
            cmd.bind(&pipeline);
            cmd.push(&digit);
            cmd.dispatch(1, 1, 1);
        })
    };
    (number, digits.map(record))
}

fn new_fence(gpu: &Gpu) -> vk::Fence {
    gpu.own(unsafe { gpu.device.create_fence(&Default::default(), None) }, ash::Device::destroy_fence)
}

fn new_semaphore(gpu: &Gpu, kind: vk::SemaphoreType) -> vk::Semaphore {
    let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(kind);
    let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
    gpu.own(unsafe { gpu.device.create_semaphore(&info, None) }, ash::Device::destroy_semaphore)
}

#[test]
fn recording_runs_nothing_and_each_submission_runs_it_all() {
    let gpu = gpu();
    let (number, [seven]) = appenders(&gpu, [7]);
    for expected in [0, 7, 77] {
        assert_eq!(gpu.read::<u32>(&number), [expected]);
        gpu.submit(seven);
    }
}

#[test]
fn a_binary_semaphore_orders_batches_and_a_fence_reports_them() {
    validated(|gpu| unsafe {
        let (number, recorded) = appenders(gpu, [1, 2]);
        let (fence, semaphore) = (new_fence(gpu), [new_semaphore(gpu, vk::SemaphoreType::BINARY)]);
        assert_eq!(gpu.device.wait_for_fences(&[fence], true, 1_000_000), Err(vk::Result::TIMEOUT));
        let first = vk::SubmitInfo::default().command_buffers(&recorded[..1]).signal_semaphores(&semaphore);
        let second = vk::SubmitInfo::default().command_buffers(&recorded[1..]).wait_semaphores(&semaphore);
        let second = second.wait_dst_stage_mask(&[vk::PipelineStageFlags::COMPUTE_SHADER]);
        gpu.device.queue_submit(gpu.queue, &[first, second], fence).unwrap();
        gpu.device.wait_for_fences(&[fence], true, PATIENCE).unwrap();
        assert_eq!((gpu.read::<u32>(&number)[0], gpu.device.get_fence_status(fence)), (12, Ok(true)));
        gpu.device.reset_fences(&[fence]).unwrap();
        assert_eq!(gpu.device.get_fence_status(fence), Ok(false));
    });
}

#[test]
fn a_timeline_wait_may_be_submitted_before_its_signal() {
    let gpu = gpu();
    let (number, [recorded]) = appenders(&gpu, [4]);
    let semaphore = new_semaphore(&gpu, vk::SemaphoreType::TIMELINE);
    let at = |value| {
        [vk::SemaphoreSubmitInfo::default()
            .semaphore(semaphore)
            .value(value)
            .stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)]
    };
    let (waits, signals, commands) =
        (at(5), at(9), [vk::CommandBufferSubmitInfo::default().command_buffer(recorded)]);
    let submit = vk::SubmitInfo2::default()
        .wait_semaphore_infos(&waits)
        .command_buffer_infos(&commands)
        .signal_semaphore_infos(&signals);
    let semaphores = [semaphore];
    let done = vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&[9]);
    unsafe {
        let signal = |value| {
            gpu.device.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(semaphore).value(value))
        };
        gpu.device.queue_submit2(gpu.queue, &[submit], vk::Fence::null()).unwrap();
        signal(4).unwrap();
        assert_eq!(gpu.device.wait_semaphores(&done, 20_000_000), Err(vk::Result::TIMEOUT));
        assert_eq!(gpu.read::<u32>(&number), [0]);
        signal(5).unwrap();
        gpu.device.wait_semaphores(&done, PATIENCE).unwrap();
        assert_eq!(
            (gpu.read::<u32>(&number)[0], gpu.device.get_semaphore_counter_value(semaphore)),
            (4, Ok(9))
        );
    }
}

#[test]
fn events_pass_between_host_and_device() {
    let gpu = gpu();
    let [from_host, from_device] = [(); 2].map(|()| {
        gpu.own(unsafe { gpu.device.create_event(&Default::default(), None) }, ash::Device::destroy_event)
    });
    let all = vk::PipelineStageFlags::ALL_COMMANDS;
    unsafe {
        gpu.device.set_event(from_host).unwrap();
        gpu.run(|cmd| {
            gpu.device.cmd_wait_events(
                cmd.raw,
                &[from_host],
                vk::PipelineStageFlags::HOST,
                all,
                &[],
                &[],
                &[],
            );
            gpu.device.cmd_reset_event(cmd.raw, from_host, all);
            gpu.device.cmd_set_event(cmd.raw, from_device, all);
        });
        assert_eq!(
            [from_host, from_device].map(|event| gpu.device.get_event_status(event)),
            [Ok(false), Ok(true)]
        );
    }
}

#[test]
fn barriers_carry_data_from_a_fill_through_a_draw_to_a_dispatch() {
    validated(|gpu| {
        let fragment = Shader::fragment(
            "layout(binding = 0) uniform Seed { uint seed; }; layout(location = 0) out uint value;
            void main() { value = seed + uint(gl_FragCoord.x); }",
        );
        let summing = Shader::compute(
            "layout(local_size_x = 100) in;
            layout(binding = 0, r32ui) uniform uimage2D drawn; layout(binding = 1) buffer Sum { uint sum; };
            void main() { atomicAdd(sum, imageLoad(drawn, ivec2(gl_GlobalInvocationID.xy)).r); }",
        );
        let (target, word) = (gpu.target(100, 100, &[vk::Format::R32_UINT]), gpu.zeroed::<u32>(1));
        let draw =
            gpu.graphics(&target, &[&FULL_SCREEN, &fragment], &gpu.resources(&[word.uniform()])).build();
        let sum = gpu.compute(&summing, &gpu.resources(&[target.output().storage(), word.storage()]));
        gpu.run(|cmd| {
            cmd.fill(&word, 3);
            cmd.barrier();
            cmd.render(&target, || {
                cmd.bind(&draw);
                cmd.draw(3, 1);
            });
            cmd.fill(&word, 0);
            let barrier = [vk::MemoryBarrier2::default()
                .src_stage_mask(vk::PipelineStageFlags2::CLEAR)
                .src_access_mask(vk::AccessFlags2::TRANSFER_WRITE)
                .dst_stage_mask(vk::PipelineStageFlags2::COMPUTE_SHADER)
                .dst_access_mask(
                    vk::AccessFlags2::SHADER_STORAGE_READ | vk::AccessFlags2::SHADER_STORAGE_WRITE,
                )];
            unsafe {
                gpu.device
                    .cmd_pipeline_barrier2(cmd.raw, &vk::DependencyInfo::default().memory_barriers(&barrier))
            };
            cmd.bind(&sum);
            cmd.dispatch(1, 100, 1);
        });
        assert_eq!(gpu.read::<u32>(&word), [100 * (3..103).sum::<u32>()]);
    });
}

#[test]
fn a_reused_binary_semaphore_pairs_each_wait_with_the_signal_submitted_before_it() {
    use vk::SemaphoreType as Kind;
    let gpu = Gpu::with_options(driver(), Options { queues: 3, ..Options::default() }).unwrap();
    let (number, recorded) = appenders(&gpu, [1, 2, 3, 4]);
    let (turn, gate) = (new_semaphore(&gpu, Kind::BINARY), new_semaphore(&gpu, Kind::TIMELINE));
    let at = |semaphore| [vk::SemaphoreSubmitInfo::default().semaphore(semaphore).value(1)];
    let (turn, at_gate) = (at(turn).map(|it| it.stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)), at(gate));
    let commands = recorded.map(|recorded| [vk::CommandBufferSubmitInfo::default().command_buffer(recorded)]);
    let step = |index: usize| {
        vk::SubmitInfo2::default().command_buffer_infos(&commands[index]).signal_semaphore_infos(&turn)
    };
    let next = |index| step(index).wait_semaphore_infos(&turn);
    let fence = new_fence(&gpu);
    unsafe {
        let submit = |queue, batches: &[_], fence| {
            gpu.device.queue_submit2(gpu.device.get_device_queue(0, queue), batches, fence).unwrap()
        };
        submit(0, &[step(0)], vk::Fence::null());
        // The queue whose turn is next is held up, and the last one must not take the signal meanwhile.
        submit(
            1,
            &[vk::SubmitInfo2::default().wait_semaphore_infos(&at_gate), next(1), next(2)],
            vk::Fence::null(),
        );
        submit(2, &[next(3)], fence);
        gpu.device.queue_wait_idle(gpu.queue).unwrap();
        assert_eq!(gpu.device.wait_for_fences(&[fence], true, 100_000_000), Err(vk::Result::TIMEOUT));
        gpu.device.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(gate).value(1)).unwrap();
        gpu.device.wait_for_fences(&[fence], true, PATIENCE).unwrap();
        gpu.device.device_wait_idle().unwrap();
    }
    assert_eq!(gpu.read::<u32>(&number), [1234]);
}
