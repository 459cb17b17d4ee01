//! Indices, offsets and counts in commands and in the buffers that they read.

use super::{WILD, plain_gpu};
use crate::harness::*;

/// Counts its invocations and keeps the largest attribute. The vertex buffer's range holds only sevens.
const WATCH: &str = "layout(location = 0) in uvec3 by_vertex; layout(location = 1) in uint by_instance;
    layout(binding = 0) buffer Seen { uint invocations, largest; };
    layout(xfb_buffer = 0, xfb_offset = 0, location = 0) out uint captured;
    void main() {
        atomicAdd(invocations, 1);
        atomicMax(largest, captured = max(max(by_vertex.x, by_vertex.z), by_instance));
        gl_PointSize = 1;
    }";

/// Runs `draws` of points, and returns the vertex shader's invocations.
pub fn watch(gpu: &Gpu, topology: vk::PrimitiveTopology, draws: impl FnOnce(&Commands)) -> u32 {
    let (seen, sevens) = (gpu.zeroed::<u32>(2), Guarded::new(gpu, &[7; 12]));
    let (target, shader) = (Target::without_attachments(1, 1), Shader::vertex(WATCH));
    let pipeline = (gpu.graphics(&target, &[&shader], &gpu.resources(&[seen.storage()])).topology(topology))
        .vertices(12, &[(vk::Format::R32G32B32_UINT, 0)])
        .instances(2048, &[(vk::Format::R32_UINT, 4)])
        .with(|state| state.input_assembly.primitive_restart_enable = vk::TRUE)
        .build();
    gpu.run(|cmd| {
        cmd.bind(&pipeline);
        let (buffers, offsets, sizes) = ([sevens.buffer.raw; 2], [sevens.offset; 2], [sevens.size; 2]);
        unsafe { gpu.device.cmd_bind_vertex_buffers2(cmd.raw, 0, &buffers, &offsets, Some(&sizes), None) };
        cmd.render(&target, || draws(cmd));
    });
    let seen = gpu.read::<u32>(&seen);
    assert!(matches!(seen[1], 0 | 7), "an attribute was {:#x}", seen[1]);
    seen[0]
}

pub const POINTS: vk::PrimitiveTopology = vk::PrimitiveTopology::POINT_LIST;

#[test]
fn vertex_and_index_fetch_stay_in_their_ranges() {
    let gpu = plain_gpu();
    let indices = gpu.buffer(&WILD);
    let invocations = watch(&gpu, POINTS, |cmd| unsafe {
        for (first, other) in WILD.into_iter().flat_map(|first| WILD.map(|other| (first, other))) {
            gpu.device.cmd_draw(cmd.raw, 3, 2, first, other);
            for index_type in [vk::IndexType::UINT8_KHR, vk::IndexType::UINT16, vk::IndexType::UINT32] {
                gpu.device.cmd_bind_index_buffer(cmd.raw, indices.raw, u64::from(other & !3), index_type);
                gpu.device.cmd_draw_indexed(cmd.raw, 20, 1, first, other as i32, first);
            }
        }
    });
    assert!(invocations > 1000, "{invocations}");
}

#[test]
fn indirect_arguments_outside_their_buffer_draw_nothing() {
    let gpu = plain_gpu();
    let (arguments, most) = (gpu.buffer(&[[1u32, 1, u32::MAX - 1, u32::MAX, 1 << 31, 0, 0, 0]; 4]), u32::MAX);
    let count = gpu.buffer(&[most]);
    let device = &gpu.device;
    let run = |draw: &dyn Fn(vk::CommandBuffer)| watch(&gpu, POINTS, |cmd| draw(cmd.raw));
    unsafe {
        assert_eq!(run(&|cmd| device.cmd_draw_indirect(cmd, arguments.raw, 0, most, 32)), 4);
        assert_eq!(run(&|cmd| device.cmd_draw_indexed_indirect(cmd, arguments.raw, 0, most, most - 3)), 1);
        assert_eq!(run(&|cmd| device.cmd_draw_indirect(cmd, arguments.raw, u64::MAX - 3, 2, 32)), 0);
        assert_eq!(
            run(&|cmd| device.cmd_draw_indirect_count(cmd, arguments.raw, 32, count.raw, 0, most, 32)),
            3
        );
        assert_eq!(
            run(&|cmd| device.cmd_draw_indexed_indirect_count(cmd, arguments.raw, 0, count.raw, 4, 9, 32)),
            0
        );
    }
}

#[test]
fn a_dispatch_beyond_the_limit_is_skipped_and_reported() {
    let printed = in_subprocess(&[], || {
        let gpu = plain_gpu();
        let (runs, arguments) = (gpu.zeroed::<u32>(1), gpu.buffer(&[u32::MAX, 2, 3, 1]));
        let shader = Shader::compute(
            "layout(binding = 0) buffer Data { uint runs; }; void main() { atomicAdd(runs, 1); }",
        );
        let pipeline = gpu.compute(&shader, &gpu.resources(&[runs.storage()]));
        gpu.run(|cmd| {
            cmd.bind(&pipeline);
            for offset in [0, 0, 4, 8, 1 << 40] {
                unsafe { gpu.device.cmd_dispatch_indirect(cmd.raw, arguments.raw, offset) };
            }
        });
        gpu.read::<u32>(&runs)[0].to_string()
    });
    assert_eq!(printed.stdout, "6");
    assert_eq!(printed.stderr.matches("the limit is 65535").count(), 1, "{}", printed.stderr);
}

#[test]
fn transform_feedback_resumes_anywhere_and_writes_only_its_range() {
    let gpu = plain_gpu();
    let functions = ash::ext::transform_feedback::Device::new(&gpu.instance, &gpu.device).fp().clone();
    let (range, counters) = (Guarded::new(&gpu, &[1; 17]), gpu.buffer(&WILD));
    watch(&gpu, POINTS, |cmd| unsafe {
        let Guarded { buffer, offset, size } = &range;
        (functions.cmd_bind_transform_feedback_buffers_ext)(cmd.raw, 0, 1, &buffer.raw, offset, size);
        for counter in (0..14).map(|index| 4 * index) {
            (functions.cmd_begin_transform_feedback_ext)(cmd.raw, 0, 1, &counters.raw, &counter);
            cmd.draw(40, 1);
            (functions.cmd_end_transform_feedback_ext)(cmd.raw, 0, 1, &counters.raw, &counter);
            (functions.cmd_draw_indirect_byte_count_ext)(cmd.raw, 1, 0, counters.raw, counter, 8, 1 << 28);
        }
    });
    assert!(range.read(&gpu).contains(&7));
}

#[test]
fn dynamic_offsets_stop_at_the_end_of_the_buffer() {
    let gpu = plain_gpu();
    let shader =
        Shader::compute("layout(binding = 0) buffer Data { uvec4 counts; }; void main() { counts++; }");
    let data = gpu.zeroed::<[u32; 4]>(2);
    let binding = Binding::buffer(vk::DescriptorType::STORAGE_BUFFER_DYNAMIC, &data, 0, 16);
    let pipeline = gpu.compute(&shader, &gpu.resources(&[binding]));
    gpu.run(|cmd| {
        for &offset in &WILD[3..] {
            cmd.bind_with(&pipeline, &pipeline.resources, &[offset]);
            cmd.dispatch(1, 1, 1);
            cmd.barrier();
        }
    });
    assert_eq!(gpu.read::<[u32; 4]>(&data), [[0; 4], [9; 4]]);
}

#[test]
fn transfers_are_cut_to_their_resources() {
    in_subprocess(&[], || unsafe {
        let (gpu, mut random, layout) = (plain_gpu(), fastrand::Rng::with_seed(1), vk::ImageLayout::GENERAL);
        let info = ImageInfo {
            layers: 2,
            view_type: vk::ImageViewType::TYPE_2D_ARRAY,
            ..ImageInfo::new(RGBA8, 6, 5)
        };
        let ([from, to], buffer) =
            ([(); 2].map(|()| gpu.image(info.with_mip_chain())), gpu.zeroed::<u32>(64));
        let mut wild =
            || if random.u8(..4) == 0 { WILD[random.usize(..WILD.len())] } else { random.u32(..3) };
        let device = &gpu.device;
        gpu.run(|cmd| {
            for _ in 0..3000 {
                let [a, b] =
                    [(); 2].map(|()| info.level(wild()).base_array_layer(wild()).layer_count(wild()));
                let [p, q, r, s] =
                    [(); 4].map(|()| vk::Offset3D { x: wild() as i32, y: wild() as i32, z: wild() as i32 });
                let extent = vk::Extent3D { width: wild(), height: wild(), depth: wild() };
                let [src_offset, dst_offset, size] = [(); 3].map(|()| wild() as i32 as u64);
                let linear = vk::BufferImageCopy::default().buffer_offset(size).buffer_row_length(wild());
                let linear = [linear
                    .buffer_image_height(wild())
                    .image_subresource(a)
                    .image_offset(p)
                    .image_extent(extent)];
                let copy = vk::ImageCopy {
                    src_subresource: a,
                    src_offset: p,
                    dst_subresource: b,
                    dst_offset: q,
                    extent,
                };
                let blit = vk::ImageBlit {
                    src_subresource: a,
                    src_offsets: [p, q],
                    dst_subresource: b,
                    dst_offsets: [r, s],
                };
                device.cmd_copy_buffer(
                    cmd.raw,
                    buffer.raw,
                    buffer.raw,
                    &[vk::BufferCopy { src_offset, dst_offset, size }],
                );
                device.cmd_fill_buffer(cmd.raw, buffer.raw, dst_offset, size, 9);
                device.cmd_copy_buffer_to_image(cmd.raw, buffer.raw, from.raw, layout, &linear);
                device.cmd_copy_image_to_buffer(cmd.raw, to.raw, layout, buffer.raw, &linear);
                device.cmd_copy_image(cmd.raw, from.raw, layout, to.raw, layout, &[copy]);
                device.cmd_blit_image(cmd.raw, from.raw, layout, to.raw, layout, &[blit], vk::Filter::LINEAR);
            }
        });
        assert!(gpu.pixels::<u32>(&to).data.iter().any(|&texel| texel != 0));
        String::new()
    });
}

#[test]
fn floods_of_draws_and_restarts_take_little_memory() {
    in_subprocess(&[], || {
        let gpu = plain_gpu();
        let (too_short, restarts) =
            (gpu.buffer(&[2u32, u32::MAX, 0, 0]), gpu.buffer(&[0, 0xffu8].repeat(1 << 22)));
        let before = process_status("VmHWM:");
        let invocations = watch(&gpu, vk::PrimitiveTopology::TRIANGLE_STRIP, |cmd| {
            unsafe { gpu.device.cmd_draw_indirect(cmd.raw, too_short.raw, 0, 1 << 20, 0) };
            cmd.index_buffer(&restarts, vk::IndexType::UINT8_KHR);
            cmd.draw_indexed(restarts.size as u32, u32::MAX);
        });
        let growth = process_status("VmHWM:") - before;
        assert!(invocations == 0 && growth < 32 << 10, "{invocations} invocations took {growth} KiB");
        String::new()
    });
}

#[test]
fn the_finest_tessellation_takes_bounded_memory() {
    const PATCHES: u32 = 256;
    in_subprocess(&[("SCORIA_THREADS", "2")], || {
        let control = "layout(vertices = 1) out;
            void main() { gl_TessLevelOuter = float[](64, 64, 64, 64); gl_TessLevelInner = float[](64, 64); }";
        let evaluation = "layout(quads) in; layout(location = 0) out vec4 wide[28];
            void main() { gl_Position = vec4(gl_TessCoord.xy * 2 - 1, 0, 1); for (int i = 0; i < 28; i++) wide[i] = vec4(gl_PrimitiveID); }";
        let fragment = "layout(location = 0) in vec4 wide[28]; layout(location = 0) out vec4 color;
            void main() { color = wide[int(gl_FragCoord.x) % 28]; }";
        let shaders = [
            &Shader::vertex("void main() {}"),
            &Shader::glsl(vk::ShaderStageFlags::TESSELLATION_CONTROL, control),
            &Shader::glsl(vk::ShaderStageFlags::TESSELLATION_EVALUATION, evaluation),
            &Shader::fragment(fragment),
        ];
        let gpu = plain_gpu();
        let target = gpu.multisampled_target(8, 8, &[RGBA32F], 4);
        let pipeline =
            gpu.graphics(&target, &shaders, &gpu.resources(&[])).topology(vk::PrimitiveTopology::PATCH_LIST);
        let pipeline = pipeline.blend(vk::BlendFactor::ONE, vk::BlendOp::ADD, vk::BlendFactor::ONE).build();
        let before = process_status("VmHWM:");
        draw_once(&gpu, &target, &pipeline, 3 * PATCHES);
        let growth = process_status("VmHWM:") - before;
        assert!(growth < 256 << 10, "{growth} KiB");
        assert_pixels(&gpu.pixels(target.output()), 0.0, |_, _| [(0..PATCHES).sum::<u32>() as f32; 4]);
        String::new()
    });
}
