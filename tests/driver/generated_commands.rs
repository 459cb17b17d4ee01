//! `VK_EXT_device_generated_commands`.

use crate::harness::*;

/// Adds `SCALE` times a pushed amount to the total that another push constant names, once for each workgroup.
fn adder(scale: u32) -> Shader {
    Shader::compute(&format!(
        "layout(binding = 0) buffer B {{ uint totals[]; }};
        layout(push_constant) uniform P {{ uint base, place, amount; }};
        void main() {{ atomicAdd(totals[place], base + {scale} * amount); }}"
    ))
}

fn adding_tokens(choice: Token) -> [Token; 4] {
    [choice, Token::sequence_index(4), Token::push(8, 1), Token::DISPATCH]
}

#[test]
fn each_sequence_chooses_its_pipeline_and_constants_and_keeps_the_others() {
    let gpu = gpu();
    let totals = gpu.zeroed::<u32>(4);
    let resources = gpu.resources(&[totals.storage()]);
    let pipelines = [1, 10, 100].map(|scale| gpu.compute(&adder(scale), &resources));
    let stream = [[1, 9, 2, 3, 1, 1], [0, 9, 4, 1, 2, 1], [2, 9, 5, 1, 1, 1]];
    let sequences = Sequences::new(&gpu, &adding_tokens(Token::PIPELINE), stream.as_flattened())
        .of_pipelines(&gpu, &pipelines[..2]);
    let recorded = gpu.record(|cmd| {
        cmd.bind(&pipelines[0]);
        cmd.push(&1000u32);
        sequences.execute(cmd);
    });
    // A set may be filled after the command that uses it is recorded.
    sequences.set_pipeline(&gpu, 2, &pipelines[2]);
    gpu.submit(recorded);
    assert_eq!(gpu.read::<u32>(&totals), [3 * 1020, 2 * 1004, 1500, 0]);
}

#[test]
fn a_shader_writes_the_stream_and_its_count_and_a_condition_discards_it() {
    let gpu = gpu();
    let (totals, stream, count) = (gpu.zeroed::<u32>(4), gpu.zeroed::<u32>(24), gpu.zeroed::<u32>(1));
    let writer = Shader::compute(
        "layout(binding = 0) buffer S { uint words[4][6]; }; layout(binding = 1) buffer C { uint count; };
        void main() { for (uint i = 0; i < 4; i++) words[i] = uint[](i % 2, 0, 7, 1, 1, 1); count = 3; }",
    );
    let writer = gpu.compute(&writer, &gpu.resources(&[stream.storage(), count.storage()]));
    let resources = gpu.resources(&[totals.storage()]);
    let shaders = [1, 10].map(|scale| shader_object(&gpu, &adder(scale), None, &resources).unwrap());
    let sequences =
        Sequences::new(&gpu, &adding_tokens(Token::shaders(vk::ShaderStageFlags::COMPUTE)), &[0; 24])
            .of_shaders(&gpu, &shaders[..1], &shaders[1..])
            .with(|it| {
                (it.indirect_address, it.sequence_count_address) = (gpu.address(&stream), gpu.address(&count))
            });
    let conditions = ash::ext::conditional_rendering::Device::new(&gpu.instance, &gpu.device).fp().clone();
    let never = vk::ConditionalRenderingBeginInfoEXT::default().buffer(gpu.zeroed::<u32>(1).raw);
    gpu.run(|cmd| unsafe {
        cmd.bind(&writer);
        cmd.dispatch(1, 1, 1);
        cmd.barrier();
        cmd.bind_resources(vk::PipelineBindPoint::COMPUTE, &resources, &[]);
        cmd.push(&0u32);
        sequences.execute(cmd);
        sequences.with(|it| it.max_sequence_count = 1).execute(cmd);
        (conditions.cmd_begin_conditional_rendering_ext)(cmd.raw, &never);
        sequences.execute(cmd);
        (conditions.cmd_end_conditional_rendering_ext)(cmd.raw);
    });
    assert_eq!(gpu.read::<u32>(&totals), [14, 70, 7, 0]);
}

#[test]
fn push_data_tokens_choose_the_buffers_of_a_heap_pipeline() {
    let gpu = gpu();
    let buffers = [(); 2].map(|()| gpu.zeroed::<u32>(2));
    let mapping = Mapping::new(0..1, MappingSource::PushAddress, &[16]);
    let pipeline = heap_pipeline(&gpu, &adder(1), &[mapping]).unwrap();
    let tokens = [
        Token(TokenType::PUSH_DATA_SEQUENCE_INDEX, Token::sequence_index(4).1, 1),
        Token(TokenType::PUSH_DATA, Token::push(8, 4).1, 4),
        Token::DISPATCH,
    ];
    let stream = buffers.map(|buffer| [&[9, 5, 9][..], &halves(gpu.address(&buffer)), &[1; 3]].concat());
    gpu.run(|cmd| {
        unsafe { gpu.device.cmd_bind_pipeline(cmd.raw, pipeline.bind_point, pipeline.raw) };
        Heaps::new(&gpu).unwrap().push(cmd, 0, &100u32);
        Sequences::new(&gpu, &tokens, &stream.concat()).execute(cmd);
    });
    assert_eq!(buffers.map(|buffer| gpu.read::<u32>(&buffer)), [[105, 0], [0, 105]]);
}

/// Puts a point in the pixel that its attribute names, with the draw's index and the first push constant.
const PLACE: &str = "layout(location = 0) in uint pixel; layout(location = 0) out vec4 color;
    layout(push_constant) uniform P { uint pushed; };
    void main() {
        gl_Position = vec4((pixel + 0.5) / 4.0 - 1.0, 0, 0, 1);
        gl_PointSize = 1;
        color = vec4(gl_DrawID, pushed, 0, 1);
    }";

/// What the sequences draw in a row of eight pixels with two pipelines, which write 1 and 2 to blue.
fn draw_points(gpu: &Gpu, sequences: impl FnOnce(&[Pipeline]) -> Sequences) -> Vec<[u32; 3]> {
    let (target, vertex, resources) =
        (gpu.target(8, 1, &[RGBA32F]), Shader::vertex(PLACE), gpu.resources(&[]));
    let pipelines = [1, 2].map(|blue| {
        let fragment = Shader::fragment(&format!(
            "layout(location = 0) in vec4 color; layout(location = 0) out vec4 shown;
            void main() {{ shown = vec4(color.xy, {blue}, 1); }}"
        ));
        (gpu.graphics(&target, &[&vertex, &fragment], &resources).vertices(4, &[(vk::Format::R32_UINT, 0)]))
            .topology(vk::PrimitiveTopology::POINT_LIST)
            .dynamic(&[vk::DynamicState::VERTEX_INPUT_BINDING_STRIDE])
            .build()
    });
    let (sequences, in_order) = (sequences(&pipelines), gpu.buffer(&[0u32, 1, 2, 3, 4, 5, 6, 7]));
    let pixels = render::<[f32; 4]>(gpu, &target, |cmd| {
        cmd.bind(&pipelines[0]);
        cmd.push(&0u32);
        unsafe { gpu.device.cmd_bind_vertex_buffers2(cmd.raw, 0, &[in_order.raw], &[0], None, Some(&[4])) };
        cmd.index_buffer(&gpu.buffer(&[7u32, 6, 5, 4]), vk::IndexType::UINT32);
        sequences.execute(cmd);
    });
    pixels.data.iter().map(|&[red, green, blue, _]| [red, green, blue].map(|it| it as u32)).collect()
}

#[test]
fn draws_take_their_pipelines_vertex_buffers_and_strides_from_the_stream() {
    let gpu = gpu();
    let at = |words: &[u32]| halves(gpu.address(&gpu.buffer(words)));
    let stream = [
        [&[1, 5][..], &at(&[1, 9, 3, 9]), &[16, 8], &[2, 1, 0, 0]].concat(),
        // The range ends before the second vertex, which then reads zero.
        [&[0, 6][..], &at(&[9, 6, 7]), &[8, 4], &[2, 1, 1, 0]].concat(),
    ];
    let tokens = [Token::PIPELINE, Token::push(0, 1), Token::vertices(0), Token::DRAW];
    let drawn =
        draw_points(&gpu, |all| Sequences::new(&gpu, &tokens, &stream.concat()).of_pipelines(&gpu, all));
    let (none, first, second) = ([0; 3], [0, 5, 2], [0, 6, 1]);
    assert_eq!(drawn, [second, first, none, first, none, none, second, none]);
}

#[test]
fn index_buffers_have_vulkans_types_or_dxgis_formats() {
    let gpu = gpu();
    let buffers = [gpu.buffer(&[9u8, 1]), gpu.buffer(&[9u16, 3]), gpu.buffer(&[9u32, 5])];
    let types = [vk::IndexType::UINT8_KHR, vk::IndexType::UINT16, vk::IndexType::UINT32];
    for (token, formats) in
        [(Token::INDICES, types.map(|it| it.as_raw() as u32)), (Token::DXGI_INDICES, [62, 57, 42])]
    {
        let stream = Vec::from_iter(buffers.iter().zip(formats).flat_map(|(buffer, format)| {
            [&halves(gpu.address(buffer))[..], &[buffer.size as u32, format], &[1, 1, 1, 1, 0]].concat()
        }));
        let drawn = draw_points(&gpu, |_| Sequences::new(&gpu, &[token, Token::DRAW_INDEXED], &stream));
        assert_eq!(Vec::from_iter(drawn.iter().map(|pixel| pixel[2])), [0, 0, 1, 0, 1, 0, 1, 0]);
    }
}

#[test]
fn lists_of_draws_are_numbered_and_stop_at_the_most_that_the_command_allows() {
    let gpu = gpu();
    let list = gpu.address(&gpu.buffer(&[0u32, 1, 2, 3].map(|first| [1, 1, first, 0, 0, 9])));
    let stream =
        [[&[0][..], &halves(list + 72), &[24, 1]], [&[0], &halves(list), &[24, 3]]].concat().concat();
    for (token, is_reversed) in [(Token::DRAW_LIST, false), (Token::DRAW_INDEXED_LIST, true)] {
        let sequences = Sequences::new(&gpu, &[Token::sequence_index(0), token], &stream);
        let mut drawn = draw_points(&gpu, |_| sequences.with(|it| it.max_draw_count = 2));
        if is_reversed {
            drawn.reverse();
        }
        assert_eq!(drawn[..5], [[0, 1, 1], [1, 1, 1], [0; 3], [0, 0, 1], [0; 3]]);
    }
}

#[test]
fn mesh_draws_are_generated_singly_and_in_lists() {
    let gpu = gpu();
    let (target, groups) = (Target::without_attachments(1, 1), gpu.zeroed::<[u32; 2]>(2));
    let mesh = Shader::glsl(
        vk::ShaderStageFlags::MESH_EXT,
        "#extension GL_EXT_mesh_shader : require
        layout(points, max_vertices = 1, max_primitives = 1) out;
        layout(binding = 0) buffer B { uint groups[2][2]; }; layout(push_constant) uniform P { uint sequence; };
        void main() { atomicAdd(groups[sequence][gl_DrawID], 1); SetMeshOutputsEXT(0, 0); }",
    );
    let pipeline = gpu.graphics(&target, &[&mesh], &gpu.resources(&[groups.storage()])).build();
    let [low, high] = halves(gpu.address(&gpu.buffer(&[10u32, 1, 1, 5, 2, 2])));
    let single = Sequences::new(&gpu, &[Token::sequence_index(0), Token::MESH], &[0, 1, 1, 1, 0, 1, 2, 3]);
    let listed = Sequences::new(&gpu, &[Token::push(0, 1), Token::MESH_LIST], &[1, low, high, 12, 2]);
    gpu.run(|cmd| {
        cmd.bind(&pipeline);
        cmd.render(&target, || {
            single.execute(cmd);
            listed.with(|it| it.max_draw_count = 2).execute(cmd);
        });
    });
    assert_eq!(gpu.read::<[u32; 2]>(&groups), [[1, 0], [16, 20]]);
}

#[test]
fn traces_take_their_pipelines_tables_and_sizes_from_the_stream() {
    let gpu = gpu();
    let totals = gpu.zeroed::<u32>(2);
    let resources = gpu.resources(&[totals.storage()]);
    let made = [1, 100].map(|amount| {
        let source = format!(
            "#extension GL_EXT_ray_tracing : require
            layout(binding = 0) buffer B {{ uint totals[]; }}; layout(push_constant) uniform P {{ uint sequence; }};
            void main() {{ atomicAdd(totals[sequence], {amount}); }}"
        );
        gpu.ray_pipeline(&[&[&Shader::glsl(vk::ShaderStageFlags::RAYGEN_KHR, &source)]], &resources)
    });
    let stream = [(1, [2, 3, 1]), (0, [1, 2, 2])].map(|(index, size)| {
        let record = made[index].1.regions[0];
        [&[index as u32, 9][..], &halves(record.device_address), &halves(record.size), &[0; 18], &size]
            .concat()
    });
    let tokens = [Token::PIPELINE, Token::sequence_index(0), Token(TokenType::TRACE_RAYS2, [0; 3], 25)];
    let pipelines = made.map(|(pipeline, _)| pipeline);
    let sequences = Sequences::new(&gpu, &tokens, &stream.concat()).of_pipelines(&gpu, &pipelines);
    gpu.run(|cmd| {
        cmd.bind(&pipelines[0]);
        sequences.execute(cmd);
    });
    assert_eq!(gpu.read::<u32>(&totals), [600, 4]);

    // A condition discards them, although it has no effect on vkCmdTraceRaysKHR.
    let conditions = ash::ext::conditional_rendering::Device::new(&gpu.instance, &gpu.device).fp().clone();
    for (word, expected) in [(0u32, [600, 4]), (1, [1200, 8])] {
        let condition = vk::ConditionalRenderingBeginInfoEXT::default().buffer(gpu.buffer(&[word]).raw);
        gpu.run(|cmd| unsafe {
            cmd.bind(&pipelines[0]);
            (conditions.cmd_begin_conditional_rendering_ext)(cmd.raw, &condition);
            sequences.execute(cmd);
            (conditions.cmd_end_conditional_rendering_ext)(cmd.raw);
        });
        assert_eq!(gpu.read::<u32>(&totals), expected);
    }
}

#[test]
fn preprocessing_needs_no_memory() {
    let gpu = gpu();
    let sequences = Sequences::new(&gpu, &[Token::DISPATCH], &[1; 3]);
    let mut info = vulkanalia_sys::GeneratedCommandsMemoryRequirementsInfoEXT {
        indirect_commands_layout: sequences.0.indirect_commands_layout,
        max_sequence_count: 1000,
        ..Default::default()
    };
    let mut needs = vk::MemoryRequirements2::default();
    needs.memory_requirements.size = 1;
    unsafe {
        call!(gpu, vkGetGeneratedCommandsMemoryRequirementsEXT(
            gpu.device.handle() => vk::Device, link(&mut info) => *mut std::ffi::c_void,
            &mut needs => *mut vk::MemoryRequirements2
        ))
    };
    let vk::MemoryRequirements { size, alignment, memory_type_bits } = needs.memory_requirements;
    assert!(size == 0 && alignment.is_power_of_two() && memory_type_bits != 0, "{needs:?}");
}

#[test]
fn a_layout_that_cannot_run_is_refused_with_its_reason() {
    let printed = in_subprocess(&[], || {
        let (gpu, foreign) = (gpu(), Token(TokenType::DRAW_MESH_TASKS_NV, [0; 3], 2));
        for tokens in [&[Token::push(252, 2), Token::DISPATCH][..], &[Token::PIPELINE], &[foreign]] {
            assert_eq!(sequence_layout(&gpu, tokens, 64), Err(vk::Result::ERROR_VALIDATION_FAILED_EXT));
        }
        String::new()
    });
    for reason in ["pass maxPushConstantsSize", "the last token is no action", "has no TokenType(1000202002)"]
    {
        assert!(printed.stderr.contains(reason), "{}", printed.stderr);
    }
}

#[test]
fn an_access_out_of_bounds_in_a_generated_dispatch_is_reported() {
    let printed = in_subprocess(&[("SCORIA_CHECK", "1")], || {
        let gpu = gpu();
        let resources = gpu.resources(&[gpu.zeroed::<u32>(1).storage()]);
        let pipelines = [1, 10].map(|scale| gpu.compute(&adder(scale), &resources));
        let stream = [[0, 0, 1, 1, 1, 1], [1; 6]];
        let sequences = Sequences::new(&gpu, &adding_tokens(Token::PIPELINE), stream.as_flattened());
        gpu.run(|cmd| {
            cmd.bind(&pipelines[0]);
            sequences.of_pipelines(&gpu, &pipelines).execute(cmd);
        });
        String::new()
    });
    assert_eq!(printed.stderr.matches("out of bounds: index 1 of 1").count(), 1, "{}", printed.stderr);
}
