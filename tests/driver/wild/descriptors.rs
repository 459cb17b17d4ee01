//! Any bytes in a descriptor buffer or a heap are harmless, even while they and their resources change.

use std::sync::atomic::{AtomicBool, Ordering};

use vk::Format;

use super::{WILD, plain_gpu};
use crate::harness::*;

const RAW: [Model; 2] = [Model::Buffer, Model::Heaps];

/// Reads and writes through each type of descriptor, by a constant index and by each lane's own. It adds up what it
/// reads behind a device address, which no descriptor is needed for.
const SHADER: &str = "#extension GL_EXT_nonuniform_qualifier : require
    #extension GL_EXT_buffer_reference : require
    layout(local_size_x = 8) in;
    layout(buffer_reference) buffer Out { uint total; };
    layout(push_constant) uniform Constants { Out result; uint first; };
    layout(binding = 0) uniform Given { uvec4 given[64]; } uniforms[2];
    layout(binding = 1) buffer Words { uint words[]; } buffers[2];
    layout(binding = 2, r32ui) uniform uimageBuffer rows[2];
    layout(binding = 3) uniform sampler2D maps[2];
    layout(binding = 4, r32ui) uniform uimage2D stored[2];
    #define USE(i) \
        sum += uniforms[i].given[0].x + uniforms[i].given[63].w + buffers[i].words[at]++; \
        sum += imageAtomicAdd(rows[i], at, 1) + imageLoad(rows[i], 0).x + imageAtomicAdd(stored[i], ivec2(at), 1); \
        sum += uint(textureLod(maps[i], vec2(0.99), 0).x + texelFetch(maps[i], ivec2(at), 0).x); \
        imageStore(rows[i], at + 1, uvec4(1)); imageStore(stored[i], ivec2(0, at), uvec4(1));
    void main() {
        int at = int(gl_LocalInvocationIndex) * 13;
        uint sum = 1;
        USE(0)
        USE(nonuniformEXT(first + gl_LocalInvocationIndex % 2))
        atomicAdd(result.total, sum);
    }";

/// Its resources are full of ones, and `side` sets their sizes and formats.
fn group(gpu: &Gpu, side: u32, words: Buffer) -> Group {
    let ones = vec![1u32; (4 * side * side) as usize];
    let map = match side {
        1 => gpu.texture(ImageInfo::new(Format::R8_UNORM, 1, 1), &[255u8]),
        _ => gpu.texture(ImageInfo::new(RGBA32F, side, side), &vec![1f32; ones.len()]),
    };
    let descriptors = [
        Descriptor::Uniform(gpu.buffer(&ones)),
        Descriptor::Storage(words),
        Descriptor::StorageTexels(words, Format::R32_UINT),
        Descriptor::Combined(
            map,
            gpu.described_sampler(sampler_info(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT)),
        ),
        Descriptor::StorageImage(gpu.texture(ImageInfo::new(Format::R32_UINT, side, side), &ones)),
    ];
    descriptors.map(|descriptor| vec![descriptor; 2]).into()
}

struct Scene<'a> {
    gpu: &'a Gpu,
    groups: Groups<'a>,
    pipeline: Pipeline,
    result: Buffer,
}

impl<'a> Scene<'a> {
    fn new(gpu: &'a Gpu, model: Model, groups: &[Group]) -> Self {
        let groups = gpu.groups(model, groups);
        Self {
            gpu,
            pipeline: groups.compute(&Shader::compute(SHADER)).unwrap(),
            groups,
            result: gpu.zeroed::<u32>(1),
        }
    }

    fn record(&self, cmd: &Commands, group: usize, first: u32, workgroups: u32) {
        self.groups.begin(cmd);
        self.groups.bind(cmd, &self.pipeline, group);
        self.groups.push(cmd, &[self.gpu.address(&self.result), first.into()]);
        cmd.dispatch(workgroups, 1, 1);
    }

    /// Whether every read gives zero.
    fn finds_nothing(&self, group: usize, first: u32) -> bool {
        self.gpu.write(&self.result, &[0u32]);
        self.gpu.run(|cmd| self.record(cmd, group, first, 1));
        self.gpu.read::<u32>(&self.result) == [8]
    }
}

#[test]
fn random_stale_and_missing_descriptors_are_null() {
    in_both_tiers(&[], || {
        let (gpu, mut random) = (plain_gpu(), fastrand::Rng::with_seed(1));
        for model in RAW {
            let scene = Scene::new(&gpu, model, &[group(&gpu, 4, gpu.buffer(&[1u32; 64]))]);
            assert!(!scene.finds_nothing(0, 0));
            assert!([1, 1000, 1 << 20].into_iter().all(|past_the_end| scene.finds_nothing(past_the_end, 0)));

            gpu.scope(|| {
                let doomed = gpu.groups(model, &[group(&gpu, 4, gpu.buffer(&[1u32; 64]))]);
                for (from, to) in doomed.bytes().iter().zip(scene.groups.bytes()) {
                    gpu.write(to, &gpu.read::<u32>(from));
                }
                assert!(!scene.finds_nothing(0, 0));
            });
            assert!(scene.finds_nothing(0, 0), "{model:?}: the resources are destroyed");

            for first in WILD {
                let bytes = scene.groups.bytes().iter();
                bytes.for_each(|it| gpu.write(it, &Vec::from_iter((0..it.size).map(|_| random.u8(..)))));
                assert!(scene.finds_nothing(0, first), "{model:?}: the bytes are random");
            }
        }
    });
}

/// A buffer in the middle of some memory, and that memory's words. Nothing else has an address there.
fn fenced(gpu: &Gpu) -> (Buffer, &[u32]) {
    let info = vk::BufferCreateInfo::default().size(256).usage(
        vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS
            | vk::BufferUsageFlags::STORAGE_BUFFER
            | vk::BufferUsageFlags::STORAGE_TEXEL_BUFFER,
    );
    let memory =
        gpu.allocate(vk::MemoryRequirements { size: 4096, alignment: 1, memory_type_bits: u32::MAX });
    let mut buffer = gpu.zeroed::<u32>(64);
    unsafe {
        buffer.raw = gpu.own(gpu.device.create_buffer(&info, None), ash::Device::destroy_buffer);
        gpu.device.bind_buffer_memory(buffer.raw, memory, 1024).unwrap();
        let words = gpu.device.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default()).unwrap();
        (buffer, std::slice::from_raw_parts(words.cast(), 1024))
    }
}

#[test]
fn descriptors_and_resources_may_change_under_a_running_shader() {
    in_both_tiers(&[], || {
        let gpu = Gpu::with_options(driver(), Options { robustness: false, queues: 2, ..Options::default() })
            .unwrap();
        for model in RAW {
            let (buffer, memory) = fenced(&gpu);
            let scene = Scene::new(&gpu, model, &[group(&gpu, 1, buffer), group(&gpu, 100, buffer)]);
            let heaps = scene.groups.bytes();
            let valid = Vec::from_iter(heaps.iter().map(|bytes| gpu.read::<u32>(bytes)));
            let (other, is_done) = (gpu.share(1), AtomicBool::new(false));
            std::thread::scope(|threads| {
                // These take the slots and the addresses that small numbers in the descriptors name.
                threads.spawn(|| {
                    let gpu = other();
                    while !is_done.load(Ordering::Relaxed) {
                        gpu.scope(|| {
                            drop(gpu.groups(model, &[group(&gpu, 200, gpu.zeroed::<u32>(1 << 16))]))
                        });
                    }
                });
                let recorded = [gpu.record(|cmd| (0..2).for_each(|group| scene.record(cmd, group, 0, 64)))];
                let (mut random, submit) =
                    (fastrand::Rng::with_seed(2), [vk::SubmitInfo::default().command_buffers(&recorded)]);
                let fence = gpu.own(
                    unsafe { gpu.device.create_fence(&Default::default(), None) },
                    ash::Device::destroy_fence,
                );
                let mut round = || unsafe {
                    gpu.device.queue_submit(gpu.queue, &submit, fence)?;
                    while !gpu.device.get_fence_status(fence)? {
                        for (bytes, valid) in heaps.iter().zip(&valid) {
                            let word = |index: usize| match random.u8(..16) {
                                0 => WILD[random.usize(..WILD.len())],
                                1 => random.u32(..64),
                                2..8 => valid[(index + valid.len() / 2) % valid.len()],
                                _ => valid[index],
                            };
                            gpu.write(bytes, &Vec::from_iter((0..valid.len()).map(word)));
                        }
                        std::thread::yield_now();
                    }
                    gpu.device.reset_fences(&[fence])
                };
                let outcome = (0..4).try_for_each(|_| round());
                is_done.store(true, Ordering::Relaxed);
                outcome.unwrap();
            });
            let is_untouched = |words: &[u32]| words.iter().all(|&word| word == 0);
            assert_eq!(
                [&memory[..256], &memory[256..320], &memory[320..]].map(is_untouched),
                [true, false, true]
            );
        }
    });
}
