//! Garbage in the streams of device-generated commands.

use super::commands::{POINTS, watch};
use super::{WILD, plain_gpu};
use crate::harness::*;

#[test]
fn addresses_sizes_strides_and_types_in_a_stream_reach_only_live_buffers() {
    let (gpu, mut random) = (plain_gpu(), fastrand::Rng::with_seed(1));
    let sevens = gpu.address(&gpu.buffer(&[7u32; 12]));
    let lists = gpu.address(&gpu.buffer(&[[2u32, 1, 0, 0, 0], [1, 2, u32::MAX, 1 << 31, u32::MAX]]));
    let mut host = [9u32; 64];
    let host = host.as_mut_ptr() as u64;
    let mut stream = Vec::new();
    for _ in 0..2000 {
        // Steps of whole words, so that whatever is fetched is a seven. The list's steps are of whole draws.
        for (live, step) in [(sevens, 4), (sevens, 4), (sevens, 1), (lists, 20)] {
            let mut wild = || u64::from(WILD[random.usize(..WILD.len())]);
            let [offset, size, stride] = [wild().min(1 << 20) * step, wild(), wild().min(1 << 27) * step];
            let address = [live, live, live + offset, 0, host, u64::MAX, live + (1 << 48)][random.usize(..7)];
            let [third, fourth] = if live == lists { [stride, size] } else { [size, stride] };
            stream.extend(halves(address).into_iter().chain([third as u32, fourth as u32]));
        }
    }
    let tokens = [Token::vertices(0), Token::vertices(1), Token::INDICES, Token::DRAW_INDEXED_LIST];
    let sequences = Sequences::new(&gpu, &tokens, &stream).with(|it| it.max_draw_count = 3);
    let invocations = watch(&gpu, POINTS, |cmd| sequences.execute(cmd));
    assert!(invocations > 500, "{invocations}");
}

#[test]
fn a_sequence_outside_its_stream_or_without_its_shader_does_nothing() {
    let gpu = plain_gpu();
    let runs = gpu.zeroed::<u32>(1);
    let resources = gpu.resources(&[runs.storage()]);
    let counter =
        Shader::compute("layout(binding = 0) buffer B { uint runs; }; void main() { atomicAdd(runs, 1); }");
    let pipeline = gpu.compute(&counter, &resources);
    let shaders =
        [&counter, &*PASS_COLOR].map(|shader| shader_object(&gpu, shader, None, &resources).unwrap());
    // Two sequences are whole and name the compute shader. The last lacks a word.
    let mut stream = Vec::from_iter(WILD.into_iter().chain([0, 0]).flat_map(|index| [index, 1, 1, 1]));
    stream.pop();
    let by_pipeline = Sequences::new(&gpu, &[Token::PIPELINE, Token::DISPATCH], &stream);
    let by_shader =
        Sequences::new(&gpu, &[Token::shaders(vk::ShaderStageFlags::COMPUTE), Token::DISPATCH], &stream);
    let all = [
        by_pipeline.of_pipelines(&gpu, &[pipeline]),
        by_shader.of_shaders(&gpu, &shaders[..1], &shaders[1..]),
        by_pipeline,
    ];
    gpu.run(|cmd| {
        cmd.bind(&pipeline);
        for sequences in all {
            let endless =
                sequences.with(|it| (it.max_sequence_count, it.indirect_address_size) = (u32::MAX, u64::MAX));
            endless.execute(cmd);
            endless.with(|it| it.indirect_address = u64::MAX - 3).execute(cmd);
            endless.with(|it| it.sequence_count_address = u64::MAX - 3).execute(cmd);
        }
    });
    assert_eq!(gpu.read::<u32>(&runs), [4]);
}

#[test]
fn the_address_of_a_destroyed_buffer_is_empty_while_a_set_still_holds_it() {
    let gpu = plain_gpu();
    let runs = gpu.zeroed::<u32>(1);
    let counter =
        Shader::compute("layout(binding = 0) buffer B { uint runs; }; void main() { atomicAdd(runs, 1); }");
    let pipeline = gpu.compute(&counter, &gpu.resources(&[runs.storage()]));
    let usage = vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS
        | vk::BufferUsageFlags::STORAGE_BUFFER
        | vk::BufferUsageFlags::INDIRECT_BUFFER
        | vk::BufferUsageFlags::TRANSFER_DST;
    let mut stream = gpu.zeroed::<u32>(3);
    unsafe {
        stream.raw =
            gpu.device.create_buffer(&vk::BufferCreateInfo::default().size(12).usage(usage), None).unwrap();
        let memory = gpu.allocate(gpu.device.get_buffer_memory_requirements(stream.raw));
        gpu.device.bind_buffer_memory(stream.raw, memory, 0).unwrap();
    }
    gpu.run(|cmd| unsafe { gpu.device.cmd_fill_buffer(cmd.raw, stream.raw, 0, 12, 2) });
    let _holder = gpu.resources(&[stream.storage()]);
    let sequences = Sequences::new(&gpu, &[Token::DISPATCH], &[0; 3])
        .with(|it| it.indirect_address = gpu.address(&stream));
    let runs_so_far = || {
        gpu.run(|cmd| {
            cmd.bind(&pipeline);
            sequences.execute(cmd);
        });
        gpu.read::<u32>(&runs)[0]
    };
    assert_eq!(runs_so_far(), 8);
    unsafe { gpu.device.destroy_buffer(stream.raw, None) };
    assert_eq!(runs_so_far(), 8);
}
