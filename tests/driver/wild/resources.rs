//! Whatever a shader computes, its images and pointers lead nowhere that they should not.

use vk::{Filter, ImageViewType as View, SamplerAddressMode as Address};

use crate::harness::*;

#[test]
fn any_coordinate_reads_a_texel_of_the_image() {
    let gpu = gpu();
    let wild = gpu.buffer(&[f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 3e38, -3e9, 1e7, 0.0, -1e-40]);
    let shapes = [
        (View::TYPE_2D_ARRAY, "sampler2DArray", [1, 3]),
        (View::TYPE_3D, "sampler3D", [3, 1]),
        (View::CUBE, "samplerCube", [1, 6]),
    ];
    for (view_type, glsl_type, [depth, layers]) in shapes {
        let shader = format!(
            "layout(binding = 0) uniform {glsl_type} picture;
            layout(binding = 1) readonly buffer Wild {{ float wild[8]; }};
            void main() {{
                ivec2 pixel = ivec2(gl_FragCoord.xy);
                vec3 at = vec3(wild[pixel.x % 8], wild[pixel.y % 8], wild[pixel.x / 8]);
                color = min(texture(picture, at), textureLod(picture, at, wild[pixel.y / 8]));
            }}"
        );
        let info = ImageInfo { view_type, depth, layers, ..ImageInfo::new(RGBA8, 5, 5) }.with_mip_chain();
        let white = gpu.texture(info, &vec![u32::MAX; (25 * depth * layers) as usize]);
        for mode in
            [Address::REPEAT, Address::MIRRORED_REPEAT, Address::CLAMP_TO_EDGE, Address::MIRROR_CLAMP_TO_EDGE]
        {
            for filter in [Filter::NEAREST, Filter::LINEAR] {
                let bindings = [white.combined(gpu.sampler(filter, mode)), wild.storage()];
                assert_pixels(&shade(&gpu, [64, 64], &shader, &bindings), 0.0, |_, _| [1.0; 4]);
            }
        }
    }
}

#[test]
fn null_descriptors_and_missing_texels_read_zero() {
    let gpu = gpu();
    let shader = "layout(binding = 0) uniform sampler2D absent;
        layout(binding = 1) uniform sampler2D picture;
        layout(binding = 2) uniform samplerBuffer row;
        void main() {
            int x = int(gl_FragCoord.x) - 1;
            color = vec4(texture(absent, uv).r + textureSize(absent, 0).x, texelFetch(picture, ivec2(x, 0), 0).r,
                texelFetch(picture, ivec2(0), x).r, texelFetch(row, x).r);
        }";
    let (format, sampler) = (vk::Format::R32_SFLOAT, gpu.sampler(Filter::NEAREST, Address::REPEAT));
    let row = gpu.buffer_view(&gpu.buffer(&[5.0_f32; 3]), format);
    let bindings = [
        Binding::image(vk::DescriptorType::COMBINED_IMAGE_SAMPLER, vk::ImageView::null(), sampler),
        gpu.texture(ImageInfo::new(format, 2, 1), &[2.0_f32; 2]).combined(sampler),
        Binding::texel_buffer(vk::DescriptorType::UNIFORM_TEXEL_BUFFER, row),
    ];
    let within = |x: u32, count: u32, value: f32| if (1..=count).contains(&x) { value } else { 0.0 };
    let expected = |x, _| [0.0, within(x, 2, 2.0), within(x, 1, 2.0), within(x, 3, 5.0)];
    assert_pixels(&shade(&gpu, [6, 1], shader, &bindings), 0.0, expected);
}

#[test]
fn wild_and_stale_device_addresses_read_zero_and_drop_writes() {
    let gpu = gpu();
    let (live, pointers, results) =
        (gpu.buffer(&[11_u32, 22]), gpu.zeroed::<u64>(8), gpu.buffer(&[1_u32; 8]));
    let (address, stale) = (gpu.address(&live), gpu.scope(|| gpu.address(&gpu.buffer(&[33_u32]))));
    gpu.write(&pointers, &[address + 4, address + 8, address - 4, stale, 0, 4096, u64::MAX - 3, 1 << 47]);
    let shader = Shader::compute(
        "#extension GL_EXT_buffer_reference : require
        layout(local_size_x = 8) in;
        layout(buffer_reference, buffer_reference_align = 4) buffer Word { uint value; };
        layout(binding = 0) buffer Pointers { Word pointers[]; };
        layout(binding = 1) buffer Results { uint results[]; };
        void main() { results[gl_LocalInvocationIndex] = pointers[gl_LocalInvocationIndex].value++; }",
    );
    dispatch(&gpu, &shader, &[pointers.storage(), results.storage()], [1, 1, 1]);
    assert_eq!(gpu.read::<u32>(&results), [22, 0, 0, 0, 0, 0, 0, 0]);
    assert_eq!(gpu.read::<u32>(&live), [11, 23]);
}

#[test]
fn unwritten_destroyed_and_mistaken_descriptors_lead_nowhere() {
    let shader = "#extension GL_EXT_nonuniform_qualifier : require
        layout(local_size_x = 8) in;
        layout(binding = 0) buffer Data { uint words[]; } data[3];
        layout(binding = 1, r32ui) uniform uimage2D pictures[3];
        layout(binding = 1) buffer Mistaken { uint mistaken[]; };
        layout(binding = 2) buffer Results { uint results[]; };
        void main() {
            uint id = gl_LocalInvocationIndex, far = id << 15;
            results[id] = data[nonuniformEXT(id)].words[far]++ + mistaken[far]++;
            results[id] += imageAtomicAdd(pictures[nonuniformEXT(id)], ivec2(id << 6), 1);
        }";
    let gpu = super::plain_gpu();
    let (results, info) = (gpu.zeroed::<u32>(8), ImageInfo::new(vk::Format::R32_UINT, 512, 512));
    let fresh =
        || [gpu.buffer(&vec![5u32; 1 << 18]).storage(), gpu.texture(info, &vec![70u32; 1 << 18]).storage()];
    let [data, pictures] = fresh().map(|binding| Binding::array(vec![binding; 3]));
    let resources = gpu.resources(&[data, pictures, results.storage()]);
    let unwritten = vk::DescriptorPoolCreateInfo::default().max_sets(1);
    let pool = gpu.own(
        unsafe { gpu.device.create_descriptor_pool(&unwritten, None) },
        ash::Device::destroy_descriptor_pool,
    );
    let layouts = [resources.set_layout];
    let allocation = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
    let set = unsafe { gpu.device.allocate_descriptor_sets(&allocation) }.unwrap()[0];
    let copy = |from: &Resources, binding, element| {
        let copy =
            vk::CopyDescriptorSet::default().src_set(from.set).src_binding(binding).descriptor_count(1);
        let copy = copy.dst_set(set).dst_binding(binding).dst_array_element(element);
        unsafe { gpu.device.update_descriptor_sets(&[], &[copy]) };
    };
    (0..3).for_each(|binding| copy(&resources, binding, 0));
    gpu.scope(|| {
        let doomed = gpu.resources(&fresh());
        (0..2).for_each(|binding| copy(&doomed, binding, 2));
    });
    let pipeline = gpu.compute(&Shader::compute(shader), &Resources { set, ..resources });
    gpu.run(|cmd| {
        cmd.bind(&pipeline);
        cmd.dispatch(1, 1, 1);
    });
    assert_eq!(gpu.read::<u32>(&results), [75, 0, 0, 0, 0, 0, 0, 0]);
}

#[test]
fn nothing_is_read_past_the_end_of_imported_memory() {
    const PAGE: usize = 4096;
    let shader = "#extension GL_EXT_scalar_block_layout : require
        layout(local_size_x = 8) in;
        layout(binding = 0, scalar) readonly buffer Threes { uint skipped; uvec3 threes[]; };
        layout(binding = 0) readonly buffer Twos { uvec2 twos[]; };
        layout(binding = 0) readonly buffer Ones { uint ones[]; };
        layout(binding = 1) uniform usamplerBuffer row;
        layout(binding = 2) buffer Results { uint results[]; };
        void main() {
            uint id = gl_LocalInvocationIndex, at = results[id];
            results[id] = threes[333 + id].z + threes[340 + at].z + twos[511 + at].y + ones[1023 + at]
                + texelFetch(row, 340 + int(at)).z;
        }";
    in_subprocess(&[], || unsafe {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        let page_bytes = libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let mapping = libc::mmap(std::ptr::null_mut(), 2 * page_bytes, libc::PROT_NONE, flags, -1, 0);
        assert_eq!(libc::mprotect(mapping, page_bytes, libc::PROT_READ | libc::PROT_WRITE), 0);
        let pages = mapping.byte_add(page_bytes - PAGE);
        *pages.cast::<u32>().add(1023) = 1;
        let gpu = gpu();
        let handle_type = vk::ExternalMemoryHandleTypeFlags::HOST_ALLOCATION_EXT;
        let mut import =
            vk::ImportMemoryHostPointerInfoEXT::default().handle_type(handle_type).host_pointer(pages);
        let info = vk::MemoryAllocateInfo::default().allocation_size(PAGE as u64).push_next(&mut import);
        let memory = gpu.own(gpu.device.allocate_memory(&info, None), ash::Device::free_memory);
        let mut imported = gpu.zeroed::<u8>(PAGE);
        let usage = vk::BufferUsageFlags::STORAGE_BUFFER | vk::BufferUsageFlags::UNIFORM_TEXEL_BUFFER;
        let info = vk::BufferCreateInfo::default().size(imported.size).usage(usage);
        imported.raw = gpu.own(gpu.device.create_buffer(&info, None), ash::Device::destroy_buffer);
        gpu.device.bind_buffer_memory(imported.raw, memory, 0).unwrap();
        let row = vk::BufferViewCreateInfo::default().buffer(imported.raw).offset(4).range(vk::WHOLE_SIZE);
        let row = gpu.device.create_buffer_view(&row.format(vk::Format::R32G32B32_UINT), None);
        let row = Binding::texel_buffer(
            vk::DescriptorType::UNIFORM_TEXEL_BUFFER,
            gpu.own(row, ash::Device::destroy_buffer_view),
        );
        let results = gpu.buffer(&[0u32, 1, 2, 3, 4, 5, 6, 7]);
        dispatch(&gpu, &Shader::compute(shader), &[imported.storage(), row, results.storage()], [1, 1, 1]);
        assert_eq!(gpu.read::<u32>(&results), [4, 0, 0, 0, 0, 0, 0, 1]);
        String::new()
    });
}
