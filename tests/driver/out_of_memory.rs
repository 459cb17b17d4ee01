//! A process that runs out of address space gets errors, and can go on afterwards.

use crate::harness::*;

const HOST: vk::Result = vk::Result::ERROR_OUT_OF_HOST_MEMORY;

/// Runs `exhaust` in a process of its own, and then sees the same device work.
fn recovers_from(exhaust: impl FnOnce(&Gpu)) {
    let printed = in_subprocess(&[], || {
        let gpu = gpu();
        gpu.scope(|| exhaust(&gpu));
        let shader =
            Shader::compute("layout(binding = 0) buffer Data { uint value; }; void main() { value *= 3; }");
        let data = gpu.buffer(&[5u32]);
        dispatch(&gpu, &shader, &[data.storage()], [1, 1, 1]);
        gpu.read::<u32>(&data)[0].to_string()
    });
    assert_eq!((&printed.stdout[..], &printed.stderr[..]), ("15", ""));
}

#[test]
fn recording_fails_the_command_buffer() {
    recovers_from(|gpu| unsafe {
        let (recorded, buffer) = (gpu.record(|_| ()), gpu.zeroed::<u8>(1 << 16));
        for (size, count) in [(1 << 16, 10_000), (64, 4_000_000)] {
            let data = vec![0; size];
            let outcome = with_room(32, || {
                gpu.device.begin_command_buffer(recorded, &Default::default()).unwrap();
                (0..count).for_each(|_| gpu.device.cmd_update_buffer(recorded, buffer.raw, 0, &data));
                gpu.device.end_command_buffer(recorded)
            });
            assert_eq!(outcome, Err(HOST));
        }
    });
}

#[test]
fn making_small_objects_ends_in_an_error() {
    recovers_from(|gpu| unsafe {
        let mut made = Vec::with_capacity(1 << 22);
        let failure = with_room(8, || {
            let mut attempts =
                (0..made.capacity()).map(|_| gpu.device.create_sampler(&Default::default(), None));
            attempts.find_map(|attempt| attempt.map(|sampler| made.push(sampler)).err())
        });
        assert_eq!(failure, Some(HOST));
        made.into_iter().for_each(|sampler| gpu.device.destroy_sampler(sampler, None));
    });
}

#[test]
fn a_pipeline_with_no_room_to_read_its_shader_is_refused() {
    recovers_from(|gpu| {
        let (shader, resources) = (Shader::compute("void main() {}"), gpu.resources(&[]));
        assert_eq!(with_room(1, || gpu.try_compute(&shader, &resources, |_| ()).err()), Some(HOST));
    });
}

#[test]
fn large_objects_are_refused() {
    recovers_from(|gpu| unsafe {
        let (device, words) = (&gpu.device, vec![0u32; 1 << 26]);
        let memory =
            |size| device.allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(size), None);
        let no_device_memory = Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
        assert_eq!([memory(1 << 44), memory(u64::MAX)], [no_device_memory; 2]);
        let shader = Shader::compute(
            "layout(binding = 0) buffer Data { float from[300000], to[300000]; }; void main() { to = from; }",
        );
        let resources = gpu.resources(&[gpu.zeroed::<u32>(1).storage()]);
        with_room(64, || {
            assert_eq!(memory(1 << 30), no_device_memory);
            let queries = vk::QueryPoolCreateInfo::default().query_count(1 << 30);
            assert_eq!(device.create_query_pool(&queries, None), Err(HOST));
            let module = vk::ShaderModuleCreateInfo::default().code(&words);
            assert_eq!(device.create_shader_module(&module, None), Err(HOST));
            assert_eq!(gpu.try_compute(&shader, &resources, |_| ()).err(), Some(HOST));
        });
    });
}

#[test]
fn a_frame_that_does_not_fit_loses_the_device() {
    let printed = in_subprocess(&[], || {
        let shader = Shader::compute(
            "layout(local_size_x = 1024) in; layout(binding = 0) buffer Data { uint at; };
            void main() { uint own[500000]; own[at] = gl_LocalInvocationIndex; barrier(); at = own[at / 2]; }",
        );
        let gpu = gpu();
        let pipeline = gpu.compute(&shader, &gpu.resources(&[gpu.zeroed::<u32>(1).storage()]));
        let record = |cmd: &Commands| {
            cmd.bind(&pipeline);
            cmd.dispatch(1, 1, 1);
        };
        format!("{:?}", with_room(512, || try_run(&gpu, record)))
    });
    assert_eq!(printed.stdout, "Err(ERROR_DEVICE_LOST)");
    assert!(printed.stderr.contains("device lost: out of memory"), "{}", printed.stderr);
}

#[test]
fn geometry_that_does_not_fit_loses_the_device() {
    let printed = in_subprocess(&[], || {
        use vk::ShaderStageFlags as Stage;
        let stages = [
            (Stage::VERTEX, "void main() {}"),
            (
                Stage::TESSELLATION_CONTROL,
                "layout(vertices = 1) out;
                void main() { gl_TessLevelOuter = float[](64, 64, 64, 64); gl_TessLevelInner = float[](64, 64); }",
            ),
            (Stage::TESSELLATION_EVALUATION, "layout(quads) in; void main() { gl_Position = vec4(gl_TessCoord, 1); }"),
            (
                Stage::GEOMETRY,
                "layout(triangles, invocations = 32) in; layout(points, max_vertices = 64) out;
                layout(location = 0) out vec4 color;
                void main() {
                    for (int i = 0; i < 64; i++) { color = gl_Position = gl_in[0].gl_Position; EmitVertex(); }
                }",
            ),
        ];
        let shaders = stages.map(|(stage, source)| Shader::glsl(stage, source));
        let gpu = gpu();
        let (target, shaders) =
            (gpu.target(16, 16, &[RGBA8]), Vec::from_iter(shaders.iter().chain([&*PASS_COLOR])));
        let pipeline = gpu.graphics(&target, &shaders, &gpu.resources(&[]));
        let pipeline = pipeline.topology(vk::PrimitiveTopology::PATCH_LIST).build();
        let record = |cmd: &Commands| {
            cmd.render(&target, || {
                cmd.bind(&pipeline);
                cmd.draw(3, 1);
            })
        };
        format!("{:?}", with_room(200, || try_run(&gpu, record)))
    });
    assert_eq!(printed.stdout, "Err(ERROR_DEVICE_LOST)");
    assert!(printed.stderr.contains("device lost: out of memory"), "{}", printed.stderr);
}

#[test]
fn a_device_that_does_not_fit_is_refused() {
    let printed = in_subprocess(&[("SCORIA_THREADS", "1")], || {
        let driver = driver();
        let errors = [4, 32].map(|mib| with_room(mib, || Gpu::new(driver).err()).unwrap().to_string());
        assert_eq!(errors, [(); 2].map(|()| format!("vkCreateDevice failed: {HOST}")));
        gpu().name()
    });
    assert!(
        printed.stderr.lines().all(|line| line.starts_with("scoria: the process's")),
        "{}",
        printed.stderr
    );
}

#[test]
fn code_that_does_not_fit_loses_the_device() {
    let printed = in_subprocess(&[("SCORIA_THREADS", "1")], || {
        let shader =
            Shader::compute("layout(binding = 0) buffer Data { uint value; }; void main() { value *= 3; }");
        let gpu = gpu();
        let pipeline = gpu.compute(&shader, &gpu.resources(&[gpu.zeroed::<u32>(1).storage()]));
        // The queue's thread gets its heap while it can.
        gpu.run(|_| ());
        let record = |cmd: &Commands| {
            cmd.bind(&pipeline);
            cmd.dispatch(1, 1, 1);
        };
        format!("{:?}", with_room(0, || try_run(&gpu, record)))
    });
    assert_eq!(printed.stdout, "Err(ERROR_DEVICE_LOST)");
    assert_eq!(printed.stderr, "scoria: device lost: out of memory while running a submission\n");
}
