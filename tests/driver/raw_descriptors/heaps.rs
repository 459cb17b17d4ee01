//! The mappings and the commands of `VK_EXT_descriptor_heap`.

use MappingSource::*;

use super::*;

/// The bits of `VkSpirvResourceTypeFlagsEXT`.
const READ_ONLY_STORAGE_BUFFER: u32 = 1 << 6;
const READ_WRITE_STORAGE_BUFFER: u32 = 1 << 7;

fn words(address: u64) -> [u32; 2] {
    bytemuck::cast(address)
}

/// Image `n` has the texels 0 and `4 n`. Odd samplers are linear, and so give `3 n` where even ones give `4 n`.
#[test]
fn each_source_finds_its_images_and_samplers() {
    in_both_tiers(&[], || {
        let gpu = gpu();
        let shader = Shader::compute(
            "layout(binding = 0) buffer Out { float seen[3]; uint one; };
            layout(binding = 5) uniform sampler2D maps[2];
            float at(sampler2D map) { return textureLod(map, vec2(0.625), 0).x; }
            void main() { seen = float[](at(maps[0]), at(maps[1]), at(maps[one])); }",
        );
        let (heaps, out) = (Heaps::new(&gpu).unwrap(), gpu.buffer(&[0, 0, 0, 1u32]));
        let samplers = [Filter::NEAREST, Filter::LINEAR].map(|filter| sampler(&gpu, filter));
        let map = |n: usize| Descriptor::Combined(pair(&gpu, 0.0, 4.0 * n as f32), samplers[n % 2]);
        let (bytes, s) = (heaps.of(&Vec::from_iter((0..12).map(map))), heaps.stride);
        let both = |image: u32, sampler: u32| sampler << 20 | image;
        let indices = gpu.address(&gpu.buffer(&[0, 5, 2, 7, 3, 1, both(4, 1), both(6, 2), both(8, 3)])) + 4;
        let pushed: [u32; 8] =
            bytemuck::cast([words(gpu.address(&out)), words(indices), [3, 1], [both(2, 1), 0]]);
        let [low, high] = words((&raw const samplers[1].info).expose_provenance() as u64);

        // Each mapping starts at binding 4, so the array starts at its second place.
        let cases: [(_, &[u32], [f32; 2]); 9] = [
            (ConstantOffset, &[s, 2 * s, 0, 0, 0, s], [3.0 * 3.0, 5.0 * 4.0]),
            (ConstantOffset, &[s, s, low, high], [2.0 * 3.0, 3.0 * 3.0]),
            (PushIndex, &[s, 16, 2 * s, s, 0, 0, 0, 0, 20, s, s], [8.0 * 4.0, 9.0 * 3.0]),
            (PushIndex, &[0, 24, 2 * s, s, 0, 0, 1, 0, 0, s, 0], [5.0 * 3.0, 6.0 * 3.0]),
            (IndirectIndex, &[s, 8, 0, s, s, 0, 0, 0, 0, 0, 8, 4, s, s], [7.0 * 3.0, 8.0 * 4.0]),
            (IndirectIndex, &[0, 8, 24, s, s, 0, 0, 0, 1, s, 0, 0, s, 0], [7.0 * 3.0, 8.0 * 3.0]),
            (IndirectIndexArray, &[s, 8, 0, s, 0, 0, 0, s, 8, 8, s], [3.0 * 4.0, 8.0 * 4.0]),
            (IndirectIndexArray, &[0, 8, 20, s, 0, 0, 1, 0, 0, 0, s], [6.0 * 4.0, 8.0 * 3.0]),
            (IndirectIndexArray, &[0, 8, 0, s, low, high], [2.0 * 3.0, 7.0 * 3.0]),
        ];
        for (source, data, [first, second]) in cases {
            let mappings = [Mapping::new(0..1, PushAddress, &[0]), Mapping::new(4..6, source, data)];
            dispatch_on(&gpu, &heap_pipeline(&gpu, &shader, &mappings).unwrap(), &bytes, &pushed).unwrap();
            assert_eq!(gpu.read::<f32>(&out)[..3], [first, second, second], "{source:?} {data:?}");
        }
    });
}

#[test]
fn buffers_come_from_data_and_from_addresses_and_are_told_apart_by_type() {
    let gpu = gpu();
    let shader = Shader::compute(
        "layout(binding = 0) buffer Out { uint seen[5]; };
        layout(binding = 0) readonly buffer In { uint first, second; } same_binding;
        layout(binding = 1) uniform InHeap { uint first, second; } in_heap;
        layout(binding = 2) uniform Pushed { uint first, second; } pushed;
        layout(binding = 3) uniform Unmapped { uint first; } unmapped;
        layout(push_constant) uniform Constants { layout(offset = 16) uint constant; };
        void main() { seen = uint[](same_binding.second, in_heap.second, pushed.second, constant, unmapped.first); }",
    );
    let mappings = [
        Mapping::new(0..1, IndirectAddress, &[8, 8]).only(READ_ONLY_STORAGE_BUFFER),
        Mapping::new(0..1, PushAddress, &[0]).only(READ_WRITE_STORAGE_BUFFER),
        Mapping::new(1..2, HeapData, &[256, 16]),
        Mapping::new(2..3, PushData, &[20]),
    ];
    let (out, numbers) = (gpu.buffer(&[u32::MAX; 5]), gpu.buffer(&Vec::from_iter(0..256u32)));
    let pointers = gpu.buffer(&[0, gpu.address(&numbers) + 64]);
    let pushed = [words(gpu.address(&out)), words(gpu.address(&pointers)), [512, 0], [77, 0]];
    dispatch_on(&gpu, &heap_pipeline(&gpu, &shader, &mappings).unwrap(), &[numbers, pointers], &pushed)
        .unwrap();
    assert_eq!(gpu.read::<u32>(&out), [17, 193, 77, 512, 0]);
}

#[test]
fn a_shader_binary_holds_only_the_mappings_that_it_uses() {
    let gpu = gpu();
    let (shader, objects, heaps) = (Shader::compute(SAMPLE), shader_objects(&gpu), Heaps::new(&gpu).unwrap());
    let create = |code_type, code: &[u8], mappings: &[Mapping]| {
        let info = vk::ShaderCreateInfoEXT::default().flags(Heaps::SHADER_FLAG).stage(shader.stage);
        let info = info.code_type(code_type).code(code).name(&shader.entry);
        let created = Mapping::chained(mappings, |p_next| unsafe {
            objects.create_shaders(&[vk::ShaderCreateInfoEXT { p_next, ..info }], None)
        });
        let (object, objects) = (created.unwrap()[0], objects.clone());
        gpu.defer(move |_| unsafe { objects.destroy_shader(object, None) });
        object
    };
    let binary = |mappings: &[Mapping]| {
        let object = create(vk::ShaderCodeTypeEXT::SPIRV, bytemuck::cast_slice(&shader.words), mappings);
        unsafe { objects.get_shader_binary_data(object) }.unwrap()
    };
    let at = |bindings, offset| Mapping::new(bindings, ConstantOffset, &[offset, heaps.stride]);
    let plain = binary(&[at(0..2, 0)]);
    assert!(plain == binary(&[at(9..10, 64), at(1..5, heaps.stride), at(0..1, 0)]));
    assert!(plain != binary(&[at(0..2, heaps.stride)]));

    let restored = create(vk::ShaderCodeTypeEXT::BINARY, &plain, &[at(0..2, heaps.stride)]);
    let out = gpu.zeroed::<f32>(1);
    let bytes = heaps.of(&[
        Descriptor::Combined(pair(&gpu, 1.0, 2.0), sampler(&gpu, Filter::LINEAR)),
        Descriptor::Storage(out),
    ]);
    gpu.run(|cmd| {
        heaps.bind(cmd, &bytes);
        unsafe { objects.cmd_bind_shaders(cmd.raw, &[shader.stage], &[restored]) };
        cmd.dispatch(1, 1, 1);
    });
    assert_eq!(gpu.read::<f32>(&out), [1.5]);
}

#[test]
fn equal_descriptions_give_equal_bytes() {
    let gpu = gpu();
    let (heaps, images) = (Heaps::new(&gpu).unwrap(), [pair(&gpu, 0.0, 0.0), pair(&gpu, 0.0, 0.0)]);
    let bytes =
        |image: usize, filter| heaps.bytes(&Descriptor::Combined(images[image], sampler(&gpu, filter)));
    let [first, other, again] =
        [bytes(0, Filter::LINEAR), bytes(1, Filter::NEAREST), bytes(0, Filter::LINEAR)];
    assert_eq!(first, again);
    assert!(first[0] != other[0] && first[1] != other[1]);
}

#[test]
fn a_border_colour_index_is_given_out_once() {
    let gpu = gpu();
    let (device, color) = (gpu.device.handle(), vk::SamplerCustomBorderColorCreateInfoEXT::default());
    let register = |wanted: Option<u32>| {
        let mut index = wanted.unwrap_or(u32::MAX);
        let result = unsafe {
            call!(gpu, vkRegisterCustomBorderColorEXT(
                device => vk::Device, &color => *const vk::SamplerCustomBorderColorCreateInfoEXT,
                wanted.is_some().into() => vk::Bool32, &mut index => *mut u32
            ) -> vk::Result)
        };
        result.result_with_success(index)
    };
    let taken = Err(vk::Result::ERROR_INVALID_OPAQUE_CAPTURE_ADDRESS);
    assert_eq!([Some(1), None, None, Some(2)].map(register), [Ok(1), Ok(0), Ok(2), taken]);
    unsafe { call!(gpu, vkUnregisterCustomBorderColorEXT(device => vk::Device, 1 => u32)) };
    assert_eq!([None, None].map(register), [Ok(1), Ok(3)]);
}

#[test]
fn a_secondary_inherits_the_primarys_heap_even_after_one_that_binds_its_own() {
    const EXTENSION: i32 = 136;
    let gpu = gpu();
    let shader =
        Shader::compute("layout(binding = 0) buffer Count { uint count; }; void main() { count++; }");
    let pipeline = heap_pipeline(&gpu, &shader, &[Mapping::new(0..1, ConstantOffset, &[])]).unwrap();
    let (heaps, counts) = (Heaps::new(&gpu).unwrap(), [(); 2].map(|()| gpu.zeroed::<u32>(1)));
    let [outer, inner] = counts.map(|count| heaps.of(&[Descriptor::Storage(count)]));
    let mut bind_infos =
        [outer, inner].map(|[heap, _]| tagged(EXTENSION, 3, [gpu.address(&heap), heap.size, 0, 0]));
    let [outer_info, inner_info] = bind_infos.each_mut().map(link);
    let mut inherited = tagged(EXTENSION, 10, [std::ptr::null_mut(), outer_info]);

    let allocation =
        vk::CommandBufferAllocateInfo::default().command_pool(gpu.command_pool).command_buffer_count(2);
    let secondaries =
        unsafe { gpu.device.allocate_command_buffers(&allocation.level(vk::CommandBufferLevel::SECONDARY)) };
    let secondaries = secondaries.unwrap();
    for (&raw, p_next) in secondaries.iter().zip([std::ptr::null_mut(), link(&mut inherited)]) {
        let inheritance = vk::CommandBufferInheritanceInfo { p_next, ..Default::default() };
        unsafe {
            gpu.device
                .begin_command_buffer(
                    raw,
                    &vk::CommandBufferBeginInfo::default().inheritance_info(&inheritance),
                )
                .unwrap();
            if p_next.is_null() {
                call!(gpu, vkCmdBindResourceHeapEXT(raw => vk::CommandBuffer, inner_info => *mut std::ffi::c_void));
            }
            gpu.device.cmd_bind_pipeline(raw, pipeline.bind_point, pipeline.raw);
            gpu.device.cmd_dispatch(raw, 1, 1, 1);
            gpu.device.end_command_buffer(raw).unwrap();
        }
    }
    gpu.run(|cmd| {
        heaps.bind(cmd, &outer);
        unsafe { gpu.device.cmd_execute_commands(cmd.raw, &secondaries) };
    });
    assert_eq!(counts.map(|count| gpu.read::<u32>(&count)[0]), [1, 1]);
}
