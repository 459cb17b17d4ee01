//! `SCORIA_TIMEOUT_MS`.

use std::time::{Duration, Instant};

use crate::harness::*;

const LIMIT: &[(&str, &str)] = &[("SCORIA_TIMEOUT_MS", "1500")];

/// Submits what `record` records, sees the device lost in time, destroys it, and returns the driver's message.
fn message_of_hang(record: impl FnOnce(&Gpu) -> vk::CommandBuffer) -> String {
    let printed = in_subprocess(LIMIT, || {
        let gpu = std::mem::ManuallyDrop::new(gpu());
        let recorded = [record(&gpu)];
        let submit = [vk::SubmitInfo::default().command_buffers(&recorded)];
        let start = Instant::now();
        unsafe {
            gpu.device.queue_submit(gpu.queue, &submit, vk::Fence::null()).unwrap();
            assert_eq!(gpu.device.queue_wait_idle(gpu.queue), Err(vk::Result::ERROR_DEVICE_LOST));
            assert_eq!(
                gpu.device.queue_submit(gpu.queue, &[], vk::Fence::null()),
                Err(vk::Result::ERROR_DEVICE_LOST)
            );
            // This joins every thread, so the shader has really stopped.
            gpu.device.destroy_device(None);
        }
        assert!((1500..2500).contains(&start.elapsed().as_millis()), "{:?}", start.elapsed());
        String::new()
    });
    assert_eq!(printed.stderr.lines().count(), 1, "{}", printed.stderr);
    printed.stderr
}

#[test]
fn an_endless_dispatch_with_barriers_is_stopped_and_named() {
    let message = message_of_hang(|gpu| {
        let shader = Shader::compute(
            "layout(local_size_x = 64) in;
            layout(binding = 0) buffer Data { uint stop, turns; };
            void main() { while (stop == 0) { turns++; barrier(); } }",
        );
        let pipeline = gpu.compute(&shader, &gpu.resources(&[gpu.zeroed::<u32>(2).storage()]));
        let labels = ash::ext::debug_utils::Device::new(&gpu.instance, &gpu.device);
        let name =
            vk::DebugUtilsObjectNameInfoEXT::default().object_handle(pipeline.raw).object_name(c"spinner");
        unsafe {
            labels.set_debug_utils_object_name(&name).unwrap();
            labels.queue_begin_debug_utils_label(
                gpu.queue,
                &vk::DebugUtilsLabelEXT::default().label_name(c"frame"),
            );
        }
        gpu.record(|cmd| {
            cmd.bind(&pipeline);
            labelled(cmd, c"spin", || cmd.dispatch(65535, 65535, 1));
        })
    });
    for part in [
        "SCORIA_TIMEOUT_MS=1500",
        "(dispatch)",
        "shader COMPUTE",
        "of \"spinner\"",
        "label \"frame\", label \"spin\"",
    ] {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
#[allow(deprecated, reason = "programs still use the extension")]
fn debug_markers_name_an_endless_dispatch_too() {
    let message = message_of_hang(|gpu| {
        let source =
            "layout(local_size_x = 1) in; layout(binding = 0) coherent buffer Data { uint stop, turns; };
            void main() { while (stop == 0) turns++; }";
        let pipeline =
            gpu.compute(&Shader::compute(source), &gpu.resources(&[gpu.zeroed::<u32>(2).storage()]));
        let markers = ash::ext::debug_marker::Device::new(&gpu.instance, &gpu.device);
        let name = vk::DebugMarkerObjectNameInfoEXT::default()
            .object_type(vk::DebugReportObjectTypeEXT::PIPELINE)
            .object(vk::Handle::as_raw(pipeline.raw))
            .object_name(c"spinner");
        unsafe { markers.debug_marker_set_object_name(&name) }.unwrap();
        let marker = |name| vk::DebugMarkerMarkerInfoEXT::default().marker_name(name);
        gpu.record(|cmd| unsafe {
            cmd.bind(&pipeline);
            markers.cmd_debug_marker_insert(cmd.raw, &marker(c"before"));
            markers.cmd_debug_marker_begin(cmd.raw, &marker(c"spin"));
            cmd.dispatch(1, 1, 1);
            markers.cmd_debug_marker_end(cmd.raw);
        })
    });
    let is_named = message.contains("of \"spinner\"") && message.contains("label \"spin\"");
    assert!(is_named && !message.contains("before"), "{message}");
}

#[test]
fn an_endless_fragment_shader_is_stopped_and_named() {
    let message = message_of_hang(|gpu| {
        let target = gpu.target(200, 200, &[RGBA8]);
        let shader = Shader::fragment(
            "layout(location = 0) out vec4 color;
            void main() { for (color = gl_FragCoord; color.x >= 0.0; ) color.x = fract(color.x * 3.0); }",
        );
        let pipeline = corner_pipeline(gpu, &target, &shader, &[]).build();
        let corners = rectangle(&target, [0.0, 0.0, 200.0, 200.0], 0.0, [0.0; 4]);
        gpu.record(|cmd| {
            cmd.render(&target, || labelled(cmd, c"sky", || record_corners(cmd, &pipeline, &corners)))
        })
    });
    for part in ["for the draw in command", "shader FRAGMENT", "label \"sky\""] {
        assert!(message.contains(part), "{message}");
    }
}

/// Draws `groups` tasks, with these bodies in the two shaders.
fn message_of_meshes(groups: [u32; 3], task: &str, mesh: &str) -> String {
    message_of_hang(|gpu| {
        let interface =
            "layout(local_size_x = 32) in; layout(binding = 0) buffer Data { uint stop, turns; };";
        let task = Shader::task(&format!("{interface} void main() {{ {task} }}"));
        let mesh = Shader::mesh(&format!(
            "{interface} layout(points, max_vertices = 1, max_primitives = 1) out; void main() {{ {mesh} }}"
        ));
        let (target, data) = (Target::without_attachments(1, 1), gpu.zeroed::<u32>(2));
        let pipeline = gpu.graphics(&target, &[&task, &mesh], &gpu.resources(&[data.storage()])).build();
        gpu.record(|cmd| {
            cmd.bind(&pipeline);
            cmd.render(&target, || cmd.draw_mesh_tasks(groups));
        })
    })
}

const SPIN: &str = "while (stop == 0) { turns++; barrier(); }";
const EMIT_ONE: &str = "EmitMeshTasksEXT(1, 1, 1);";

#[test]
fn an_endless_task_shader_is_stopped_and_named() {
    assert!(message_of_meshes([1; 3], &[SPIN, EMIT_ONE].concat(), "").contains("shader TASK_EXT"));
}

#[test]
fn an_endless_mesh_shader_is_stopped_and_named() {
    assert!(message_of_meshes([1; 3], EMIT_ONE, SPIN).contains("shader MESH_EXT"));
}

#[test]
fn trillions_of_mesh_workgroups_are_stopped() {
    assert!(message_of_meshes([2048, 2048, 1], "EmitMeshTasksEXT(2048, 2048, 1);", "").contains("(draw)"));
}

/// Records draws with shaders that have no loop.
fn message_of_draws(draws: impl FnOnce(&Commands)) -> String {
    message_of_hang(|gpu| {
        let target = gpu.target(2048, 2048, &[RGBA8]);
        let pipeline = corner_pipeline(gpu, &target, &PASS_COLOR, &[]).alpha_blend().build();
        gpu.record(|cmd| {
            cmd.bind(&pipeline);
            cmd.vertex_buffer(0, &gpu.buffer(&rectangle(&target, [0.0, 0.0, 2048.0, 2048.0], 0.0, [0.5; 4])));
            cmd.render(&target, || draws(cmd));
        })
    })
}

#[test]
fn billions_of_instances_are_stopped() {
    assert!(message_of_draws(|cmd| cmd.draw(6, u32::MAX)).contains("(draw)"));
}

#[test]
fn billions_of_vertices_are_stopped() {
    assert!(message_of_draws(|cmd| cmd.draw(u32::MAX, u32::MAX)).contains("(draw)"));
}

#[test]
fn billions_of_empty_draws_are_stopped() {
    let draws = |cmd: &Commands| unsafe {
        cmd.gpu.device.cmd_draw_indirect(cmd.raw, cmd.gpu.zeroed::<u32>(4).raw, 0, u32::MAX, 0)
    };
    assert!(message_of_draws(draws).contains("(draw)"));
}

#[test]
fn a_generated_list_of_billions_of_empty_draws_is_stopped() {
    let draws = |cmd: &Commands| {
        let [low, high] = halves(cmd.gpu.address(&cmd.gpu.zeroed::<u32>(4)));
        let sequences = Sequences::new(cmd.gpu, &[Token::DRAW_LIST], &[low, high, 0, u32::MAX].repeat(1000));
        sequences.with(|it| it.max_draw_count = u32::MAX).execute(cmd);
    };
    assert!(message_of_draws(draws).contains("(draw)"));
}

#[test]
fn a_huge_dispatch_with_no_loop_is_stopped() {
    let message = message_of_hang(|gpu| {
        let shader = Shader::compute(
            "layout(local_size_x = 1024) in; layout(binding = 0) buffer Data { uint count; };
            void main() { atomicMax(count, gl_LocalInvocationIndex); }",
        );
        let pipeline = gpu.compute(&shader, &gpu.resources(&[gpu.zeroed::<u32>(1).storage()]));
        gpu.record(|cmd| {
            cmd.bind(&pipeline);
            cmd.dispatch(65535, 65535, 65535);
        })
    });
    assert!(message.contains("(dispatch)"), "{message}");
}

#[test]
fn a_wait_for_an_event_that_is_never_set_is_stopped() {
    let message = message_of_hang(|gpu| {
        let event = [unsafe { gpu.device.create_event(&Default::default(), None) }.unwrap()];
        let (host, all) = (vk::PipelineStageFlags::HOST, vk::PipelineStageFlags::ALL_COMMANDS);
        gpu.record(|cmd| unsafe { gpu.device.cmd_wait_events(cmd.raw, &event, host, all, &[], &[], &[]) })
    });
    assert!(message.contains("(wait for event)"), "{message}");
}

#[test]
fn idle_time_does_not_count_and_loops_still_finish() {
    let printed = in_subprocess(LIMIT, || {
        let gpu = gpu();
        let shader = Shader::compute(
            "layout(binding = 0) buffer Data { uint turns, sum; };
            void main() { for (uint turn = 1; turn <= turns; turn++) sum += turn; }",
        );
        let data = gpu.buffer(&[1000u32, 0]);
        dispatch(&gpu, &shader, &[data.storage()], [1, 1, 1]);
        std::thread::sleep(Duration::from_secs(2));
        dispatch(&gpu, &shader, &[data.storage()], [1, 1, 1]);
        gpu.read::<u32>(&data)[1].to_string()
    });
    assert_eq!((&printed.stdout[..], &printed.stderr[..]), ("1001000", ""));
}
