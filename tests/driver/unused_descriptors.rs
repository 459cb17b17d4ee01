//! A partially bound or raw descriptor that no invocation uses may be rewritten at any time, and its memory may be gone.

use vk::DescriptorType as Type;

use crate::harness::*;

#[test]
fn rewriting_an_unused_sampler_changes_no_other() {
    in_both_tiers(&[("SCORIA_THREADS", "1")], || {
        let gpu = gpu();
        let [white, black] =
            [vk::BorderColor::FLOAT_OPAQUE_WHITE, vk::BorderColor::FLOAT_OPAQUE_BLACK].map(|border| {
                let info =
                    vk::SamplerCreateInfo::default().address_mode_u(vk::SamplerAddressMode::CLAMP_TO_BORDER);
                gpu.sampler_from(&info.border_color(border))
            });
        let texture = gpu.texture(ImageInfo::new(vk::Format::R8_UNORM, 1, 1), &[0_u8]);
        // Whether the shader has started, whether it may go on, and what it has sampled.
        let words = gpu.zeroed::<u32>(3);
        let shader = Shader::compute(
            "layout(binding = 0) coherent buffer Words { uint started, released; float red; };
            layout(binding = 1) uniform sampler2D spare; layout(binding = 2) uniform sampler2D used;
            void main() {
                atomicExchange(started, 1);
                while (atomicAdd(released, 0) == 0) {}
                red = textureLod(used, vec2(5), 0).r;
                if (started == 7) red += textureLod(spare, vec2(5), 0).r;
            }",
        );
        let sampled = || texture.combined(white).partially_bound();
        let resources = gpu.resources(&[words.storage(), sampled(), sampled()]);
        let pipeline = gpu.compute(&shader, &resources);
        // The last row of workgroups starts after the write.
        let recorded = [gpu.record(|cmd| {
            cmd.bind(&pipeline);
            cmd.dispatch(1, 4, 1);
        })];
        let submit = [vk::SubmitInfo::default().command_buffers(&recorded)];
        unsafe { gpu.device.queue_submit(gpu.queue, &submit, vk::Fence::null()) }.unwrap();
        while gpu.read::<u32>(&words)[0] == 0 {
            std::thread::yield_now();
        }
        let image = [vk::DescriptorImageInfo {
            sampler: black,
            image_view: texture.view,
            image_layout: vk::ImageLayout::GENERAL,
        }];
        let write = vk::WriteDescriptorSet::default().dst_set(resources.set).dst_binding(1);
        unsafe {
            gpu.device.update_descriptor_sets(
                &[write.descriptor_type(Type::COMBINED_IMAGE_SAMPLER).image_info(&image)],
                &[],
            )
        };
        gpu.write(&words, &[1_u32, 1]);
        unsafe { gpu.device.queue_wait_idle(gpu.queue) }.unwrap();
        assert_eq!(gpu.read::<f32>(&words)[2], 1.0);
    });
}

/// Once this has returned, the pages of the buffer are no longer mapped.
fn with_vanishing_buffer<T>(gpu: &Gpu, describe: impl FnOnce(&Buffer) -> T) -> T {
    const HOST: vk::ExternalMemoryHandleTypeFlags = vk::ExternalMemoryHandleTypeFlags::HOST_ALLOCATION_EXT;
    let mut pages = memmap2::MmapMut::map_anon(1 << 16).unwrap();
    let mut import = vk::ImportMemoryHostPointerInfoEXT::default()
        .handle_type(HOST)
        .host_pointer(pages.as_mut_ptr().cast());
    let mut flags = vk::MemoryAllocateFlagsInfo::default().flags(vk::MemoryAllocateFlags::DEVICE_ADDRESS);
    let allocation = vk::MemoryAllocateInfo::default()
        .allocation_size(1 << 16)
        .push_next(&mut import)
        .push_next(&mut flags);
    let mut external = vk::ExternalMemoryBufferCreateInfo::default().handle_types(HOST);
    let info = vk::BufferCreateInfo::default()
        .size(256)
        .usage(vk::BufferUsageFlags::UNIFORM_BUFFER | vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS)
        .push_next(&mut external);
    unsafe {
        let memory = gpu.device.allocate_memory(&allocation, None).unwrap();
        let raw = gpu.own(gpu.device.create_buffer(&info, None), ash::Device::destroy_buffer);
        gpu.device.bind_buffer_memory(raw, memory, 0).unwrap();
        let mut buffer = gpu.zeroed::<u32>(64);
        buffer.raw = raw;
        let described = describe(&buffer);
        gpu.device.free_memory(memory, None);
        // They stay reserved, so that nothing readable takes their place.
        assert_eq!(libc::mprotect(pages.as_mut_ptr().cast(), pages.len(), libc::PROT_NONE), 0);
        std::mem::forget(pages);
        described
    }
}

/// The reads could be hoisted, run without their branch, or made for inactive lanes.
const SKIPS_UNIFORMS: &str = "#extension GL_EXT_nonuniform_qualifier : require
    layout(local_size_x = 64) in;
    layout(binding = 0) buffer Words { uint words[]; };
    layout(binding = 1) uniform Gone { uvec4 numbers[2]; } gone;
    layout(binding = 2) uniform Pair { uint number; } pair[2];
    void main() {
        uint i = gl_LocalInvocationIndex, sum = words[i];
        if (sum == 77) sum += gone.numbers[0].x;
        for (uint step = 0; step < words[i]; step++) sum += gone.numbers[1].x * gone.numbers[1].w + gone.numbers[0].y;
        if (i % 2 == 0) sum += pair[nonuniformEXT(i % 2)].number;
        words[i] = sum;
    }";

#[test]
fn an_unused_uniform_buffer_is_never_read() {
    in_both_tiers(&[], || {
        let gpu = gpu();
        let (words, live) = (gpu.zeroed::<u32>(64), gpu.buffer(&[5_u32; 64]));
        let resources = with_vanishing_buffer(&gpu, |gone| {
            let pair = Binding::array([live.uniform(), gone.uniform()]);
            gpu.resources(&[words.storage(), gone.uniform().partially_bound(), pair.partially_bound()])
        });
        let pipeline = gpu.compute(&Shader::compute(SKIPS_UNIFORMS), &resources);
        gpu.run(|cmd| {
            cmd.bind(&pipeline);
            cmd.dispatch(1, 1, 1);
        });
        assert_eq!(gpu.read::<u32>(&words), [5, 0].repeat(32));
    });
}

#[test]
fn imported_memory_behind_an_unused_raw_descriptor_is_never_read() {
    in_both_tiers(&[], || {
        let gpu = gpu();
        for model in [Model::Buffer, Model::Heaps] {
            let (words, live) = (gpu.zeroed::<u32>(64), Descriptor::Uniform(gpu.buffer(&[5_u32; 64])));
            let groups = with_vanishing_buffer(&gpu, |&gone| {
                let gone = Descriptor::Uniform(gone);
                gpu.groups(model, &[vec![vec![Descriptor::Storage(words)], vec![gone], vec![live, gone]]])
            });
            let pipeline = groups.compute(&Shader::compute(SKIPS_UNIFORMS)).unwrap();
            gpu.run(|cmd| {
                groups.begin(cmd);
                groups.bind(cmd, &pipeline, 0);
                cmd.dispatch(1, 1, 1);
            });
            assert_eq!(gpu.read::<u32>(&words), [5, 0].repeat(32), "{model:?}");
        }
    });
}
