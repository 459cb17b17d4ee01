//! Sparse buffers.

use super::*;

/// Of four blocks, of which the first and the third are bound.
fn striped(gpu: &Gpu) -> Buffer {
    let (buffer, memory) = (sparse_buffer(gpu, 4), blocks_of_memory(gpu, 2));
    bind_buffer(gpu, &buffer, &[span(0, 1, memory, 1), span(2, 1, memory, 0)]).unwrap();
    buffer
}

#[track_caller]
fn assert_striped(words: &[u32], expected: impl Fn(u32) -> u32) {
    assert_values(
        words,
        0.0,
        |index| if (index / BLOCK_WORDS).is_multiple_of(2) { expected(index) } else { 0 },
    );
}

#[test]
fn transfers_and_queries_write_only_to_what_is_bound() {
    apart(|gpu| unsafe {
        let (buffer, device) = (striped(gpu), &gpu.device);
        gpu.run(|cmd| cmd.fill(&buffer, 5));
        assert_striped(&words_of(gpu, &buffer), |_| 5);

        let counting: Vec<u32> = (0..4 * BLOCK_WORDS).collect();
        let (source, region) = (gpu.buffer(&counting), [vk::BufferCopy::default().size(buffer.size)]);
        gpu.run(|cmd| device.cmd_copy_buffer(cmd.raw, source.raw, buffer.raw, &region));
        assert_striped(&words_of(gpu, &buffer), |index| index);

        let image = gpu.texture(ImageInfo::new(vk::Format::R32_UINT, 250, 262), &[9u32; 250 * 262]);
        let pool = gpu.queries(vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION), 2);
        gpu.run(|cmd| {
            device.cmd_copy_image_to_buffer(
                cmd.raw,
                image.raw,
                GENERAL,
                buffer.raw,
                &[image.info.buffer_copy(0)],
            );
            cmd.barrier();
            device.cmd_update_buffer(cmd.raw, buffer.raw, BLOCK - 4, bytemuck::bytes_of(&[3u32; 2]));
            (0..2).for_each(|query| cmd.query(pool, query, Default::default(), || ()));
            let flags = vk::QueryResultFlags::WAIT | vk::QueryResultFlags::WITH_AVAILABILITY;
            device.cmd_copy_query_pool_results(cmd.raw, pool, 0, 2, buffer.raw, 2 * BLOCK - 8, 8, flags);
        });
        assert_striped(&words_of(gpu, &buffer), |index| match index.checked_sub(2 * BLOCK_WORDS) {
            Some(word @ 0..2) => word,
            _ if index == BLOCK_WORDS - 1 => 3,
            _ => 9,
        });
    });
}

#[test]
fn a_shader_never_reads_back_what_it_wrote_to_a_hole() {
    let source = "#extension GL_EXT_buffer_reference : require
        layout(local_size_x = 64) in;
        layout(buffer_reference, buffer_reference_align = 4) volatile buffer Words { uint at[]; };
        layout(buffer_reference, buffer_reference_align = 4) buffer Four { uvec4 words; };
        layout(binding = 0) volatile buffer Sparse { uint words[]; };
        layout(binding = 1) buffer Seen { uint seen[]; };
        layout(binding = 2, r32ui) volatile uniform uimageBuffer texels;
        layout(push_constant) uniform Push { Words pointer; Four straddling; uint way; };
        void main() {
            uint i = gl_GlobalInvocationID.x;
            switch (way) {
                case 0: words[i] = i + 1; seen[i] = words[i]; break;
                case 1: pointer.at[i] = i + 1; seen[i] = pointer.at[i]; break;
                case 2: atomicAdd(words[i], i + 1); seen[i] = atomicOr(pointer.at[i], 0); break;
                case 3: imageStore(texels, int(i), uvec4(i + 1)); seen[i] = imageLoad(texels, int(i)).x; break;
                case 4: imageAtomicAdd(texels, int(i), i + 1); seen[i] = imageAtomicOr(texels, int(i), 0); break;
                default: straddling.words = uvec4(7);
            }
        }";
    apart(|gpu| {
        // Its code was made before the process had any sparse buffer.
        let (shader, seen, early) =
            (Shader::compute(source), gpu.zeroed::<u32>(4 << 14), gpu.zeroed::<u32>(64));
        let resources = |buffer: &Buffer| {
            let texels = gpu.buffer_view(buffer, vk::Format::R32_UINT);
            gpu.resources(&[
                buffer.storage(),
                seen.storage(),
                Binding::texel_buffer(vk::DescriptorType::STORAGE_TEXEL_BUFFER, texels),
            ])
        };
        let pipeline = gpu.compute(&shader, &resources(&early));
        let run = |buffer: &Buffer, way: u64| {
            gpu.run(|cmd| {
                cmd.fill(buffer, 0);
                cmd.barrier();
                cmd.bind_with(&pipeline, &resources(buffer), &[]);
                cmd.push(&[gpu.address(buffer), gpu.address(buffer) + 2 * BLOCK - 8, way]);
                cmd.dispatch(buffer.size as u32 / 256, 1, 1);
            });
        };
        run(&early, 0);
        let buffer = striped(gpu);
        // Twice, for both tiers.
        for way in (0..5).chain(0..5) {
            run(&buffer, way);
            assert_striped(&gpu.read(&seen), |index| index + 1);
            assert_striped(&words_of(gpu, &buffer), |index| index + 1);
        }
        run(&buffer, 5);
        assert_striped(&words_of(gpu, &buffer), |index| if index / 2 == BLOCK_WORDS { 7 } else { 0 });
        run(&early, 2);
        assert_values(&gpu.read::<u32>(&early), 0.0, |index| index + 1);
    });
}

#[test]
fn a_cooperative_matrix_is_stored_only_where_its_buffer_is_bound() {
    use crate::cooperative_matrix::{UNCHANGED, shader};
    let float = vk::ComponentTypeKHR::FLOAT32;
    let product = vk::CooperativeMatrixPropertiesKHR::default().m_size(8).n_size(8).k_size(8);
    let product = product.a_type(float).b_type(float).c_type(float);
    let rows = BLOCK_WORDS - 32..BLOCK_WORDS + 32;
    apart(|gpu| {
        let (buffer, ones) = (striped(gpu), gpu.buffer(&[1f32; 64]));
        gpu.run(|cmd| cmd.fill(&buffer, 0));
        let shader = shader(&product, [(true, 0, 8), (true, 0, 8), (true, rows.start, 8)], 8, UNCHANGED);
        let bindings = [&ones, &ones, &buffer, &gpu.buffer(&[8])].map(Buffer::storage);
        dispatch(gpu, &shader, &bindings, [1, 1, 1]);
        assert_striped(
            &words_of(gpu, &buffer),
            |index| if rows.contains(&index) { 8f32.to_bits() } else { 0 },
        );
    });
}

#[test]
fn transform_feedback_skips_holes_and_vertices_read_them_as_zeros() {
    let source = "layout(location = 0) in uint word;
        layout(location = 0, xfb_buffer = 0, xfb_offset = 0, xfb_stride = 4) out uint captured;
        void main() { captured = word + 1; gl_PointSize = 1.0; }";
    apart(|gpu| {
        let (shader, target) = (Shader::vertex(source), Target::without_attachments(1, 1));
        let pipeline = gpu
            .graphics(&target, &[&shader], &gpu.resources(&[]))
            .vertices(4, &[(vk::Format::R32_UINT, 0)])
            .topology(vk::PrimitiveTopology::POINT_LIST)
            .with(|it| it.rasterization.rasterizer_discard_enable = vk::TRUE)
            .build();
        let feedback = ash::ext::transform_feedback::Device::new(&gpu.instance, &gpu.device).fp().clone();
        let capture = |from: &Buffer, to: &Buffer| {
            gpu.run(|cmd| {
                cmd.render(&target, || unsafe {
                    let none = (std::ptr::null(), std::ptr::null());
                    cmd.bind(&pipeline);
                    cmd.vertex_buffer(0, from);
                    (feedback.cmd_bind_transform_feedback_buffers_ext)(cmd.raw, 0, 1, &to.raw, &0, &to.size);
                    (feedback.cmd_begin_transform_feedback_ext)(cmd.raw, 0, 0, none.0, none.1);
                    cmd.draw(4 * BLOCK_WORDS, 1);
                    (feedback.cmd_end_transform_feedback_ext)(cmd.raw, 0, 0, none.0, none.1);
                });
            });
        };
        let (sparse, ordinary) = (striped(gpu), gpu.zeroed::<u32>(4 << 14));
        capture(&ordinary, &sparse);
        capture(&sparse, &ordinary);
        assert_values(&gpu.read::<u32>(&ordinary), 0.0, |index| 2 - index / BLOCK_WORDS % 2);
    });
}

#[test]
fn bound_memory_keeps_its_contents_and_all_its_aliases_agree() {
    apart(|gpu| {
        let (buffer, memory) = (sparse_buffer(gpu, 4), blocks_of_memory(gpu, 3));
        let host = mapped(gpu, memory, 3);
        (0..).zip(&mut *host).for_each(|(index, word)| *word = index);
        bind_buffer(gpu, &buffer, &[span(0, 1, memory, 1), span(1, 3, memory, 0)]).unwrap();
        let place = |index: u32| if index < BLOCK_WORDS { index + BLOCK_WORDS } else { index - BLOCK_WORDS };
        assert_values(&words_of(gpu, &buffer), 0.0, place);

        host[BLOCK_WORDS as usize] = 77;
        gpu.run(|cmd| unsafe { gpu.device.cmd_fill_buffer(cmd.raw, buffer.raw, 4, 4, 88) });
        assert_eq!(words_of(gpu, &buffer)[2 * BLOCK_WORDS as usize..][..3], [77, 88, BLOCK_WORDS + 2]);
        assert_eq!(host[BLOCK_WORDS as usize + 1], 88);

        bind_buffer(gpu, &buffer, &[span(0, 3, vk::DeviceMemory::null(), 0)]).unwrap();
        gpu.run(|cmd| cmd.fill(&buffer, 1));
        assert_values(&words_of(gpu, &buffer), 0.0, |index| u32::from(index >= 3 * BLOCK_WORDS));
        assert_eq!([host[0], host[BLOCK_WORDS as usize], host[2 * BLOCK_WORDS as usize]], [0, 77, 1]);
    });
}

#[test]
fn a_bind_waits_for_its_semaphore_and_then_signals() {
    apart(|_| unsafe {
        let gpu = Gpu::with_options(driver(), Options { queues: 2, ..Options::default() }).unwrap();
        let (device, buffer, memory) = (&gpu.device, sparse_buffer(&gpu, 1), blocks_of_memory(&gpu, 1));
        let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let created = device.create_semaphore(&vk::SemaphoreCreateInfo::default().push_next(&mut kind), None);
        let timeline = [gpu.own(created, ash::Device::destroy_semaphore)];
        let fence = gpu.own(device.create_fence(&Default::default(), None), ash::Device::destroy_fence);

        let binds = [span(0, 1, memory, 0)];
        let binds = [vk::SparseBufferMemoryBindInfo::default().buffer(buffer.raw).binds(&binds)];
        let mut values = vk::TimelineSemaphoreSubmitInfo::default()
            .wait_semaphore_values(&[1])
            .signal_semaphore_values(&[2]);
        let info = vk::BindSparseInfo::default().wait_semaphores(&timeline).signal_semaphores(&timeline);
        device
            .queue_bind_sparse(
                device.get_device_queue(0, 1),
                &[info.buffer_binds(&binds).push_next(&mut values)],
                fence,
            )
            .unwrap();
        mapped(&gpu, memory, 1).fill(6);
        assert_eq!((words_of(&gpu, &buffer)[0], device.get_fence_status(fence)), (0, Ok(false)));

        device.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(timeline[0]).value(1)).unwrap();
        device.wait_for_fences(&[fence], true, u64::MAX).unwrap();
        assert_eq!((words_of(&gpu, &buffer)[0], device.get_semaphore_counter_value(timeline[0])), (6, Ok(2)));
    });
}

#[test]
fn the_first_bind_of_memory_loses_no_write_of_a_running_queue_and_waits_for_no_event() {
    const BLOCKS: u64 = 64;
    let source = "layout(local_size_x = 64) in;
        layout(binding = 0) buffer Words { uint words[]; };
        void main() { words[gl_GlobalInvocationID.x * 256]++; }";
    apart(|_| unsafe {
        let gpu = Gpu::with_options(driver(), Options { queues: 2, ..Options::default() }).unwrap();
        let (device, memory, other) = (&gpu.device, blocks_of_memory(&gpu, BLOCKS), gpu.share(1)());
        let info =
            vk::BufferCreateInfo::default().size(BLOCKS * BLOCK).usage(vk::BufferUsageFlags::STORAGE_BUFFER);
        let (sparse, mut ordinary) = (sparse_buffer(&gpu, BLOCKS), gpu.zeroed::<u32>(1));
        ordinary.raw = gpu.own(device.create_buffer(&info, None), ash::Device::destroy_buffer);
        device.bind_buffer_memory(ordinary.raw, memory, 0).unwrap();
        let pipeline = gpu.compute(&Shader::compute(source), &gpu.resources(&[ordinary.storage()]));
        let event = gpu.own(device.create_event(&Default::default(), None), ash::Device::destroy_event);
        let recorded = [gpu.record(|cmd| {
            cmd.bind(&pipeline);
            for _ in 0..300 {
                cmd.dispatch(BLOCKS as u32, 1, 1);
                cmd.barrier();
            }
            let (host, all) = (vk::PipelineStageFlags::HOST, vk::PipelineStageFlags::ALL_COMMANDS);
            device.cmd_wait_events(cmd.raw, &[event], host, all, &[], &[], &[]);
        })];
        let host = mapped(&gpu, memory, BLOCKS).as_ptr();
        device
            .queue_submit(
                gpu.queue,
                &[vk::SubmitInfo::default().command_buffers(&recorded)],
                vk::Fence::null(),
            )
            .unwrap();
        while host.read_volatile() == 0 {
            std::thread::yield_now();
        }
        bind_buffer(&other, &sparse, &[span(0, BLOCKS, memory, 0)]).unwrap();
        device.set_event(event).unwrap();
        assert_values(&words_of(&gpu, &sparse), 0.0, |index| if index.is_multiple_of(256) { 300 } else { 0 });
    });
}
