//! `SCORIA_CHECK`.

use crate::harness::*;

const WILD: &str = "#extension GL_EXT_nonuniform_qualifier : require
    layout(local_size_x = 8) in;
    layout(binding = 0) buffer Data { int wild; int items[]; } data;
    layout(binding = 1, r32i) uniform iimage2D pictures[];
    layout(binding = 2) uniform Short { ivec4 first, second; };
    shared int tile[8];
    void main() {
        int lane = int(gl_LocalInvocationIndex), own[3] = int[](lane, 2, 3);
        tile[lane] = lane < 3 ? data.items[lane] + imageLoad(pictures[0], ivec2(lane, 0)).x : first.x;
        if (data.wild == 0) return;
        data.items[data.wild] = own[-data.wild];
        imageStore(pictures[0], ivec2(0, data.wild), ivec4(tile[data.wild] + second.y));
        data.items[0] = imageSize(pictures[data.wild]).x;
    }";

/// Runs the shader in three dispatches of four workgroups.
fn run_wild(gpu: &Gpu, wild: i32) -> ash::prelude::VkResult<()> {
    let picture = gpu.image(ImageInfo::new(vk::Format::R32_SINT, 4, 2));
    let bindings = [gpu.buffer(&[wild, 1, 2, 3]).storage(), picture.storage(), gpu.buffer(&[0; 4]).uniform()];
    let pipeline = gpu.compute(&Shader::compute(WILD), &gpu.resources(&bindings));
    try_run(gpu, |cmd| {
        cmd.bind(&pipeline);
        labelled(cmd, c"sum", || (0..3).for_each(|_| cmd.dispatch(4, 1, 1)));
    })
}

#[test]
fn each_access_out_of_bounds_is_reported_once() {
    let printed = in_subprocess(&[("SCORIA_CHECK", "1")], || format!("{:?}", run_wild(&gpu(), 100).unwrap()));
    let expected = [
        "index 100 of 3 in \"data\" (set 0, binding 0), at word",
        "index -100 of 3 in \"own\"",
        "index 100 of 8 in \"tile\"",
        "byte 23 of 16 in set 0, binding 2",
        "y 100 of 2 in \"pictures\" (set 0, binding 1)",
        "index 100 of 1 in \"pictures\"",
    ];
    assert_eq!(printed.stderr.lines().count(), expected.len(), "{}", printed.stderr);
    for part in expected {
        let line = printed.stderr.lines().find(|line| line.contains(part));
        let is_complete = |line: &str| line.contains("shader COMPUTE") && line.ends_with("label \"sum\"");
        assert!(line.is_some_and(is_complete), "no {part} in {}", printed.stderr);
    }
}

#[test]
fn fatal_checks_lose_the_device_only_for_a_bad_access() {
    let printed = in_subprocess(&[("SCORIA_CHECK", "Fatal")], || {
        let gpu = gpu();
        assert_eq!(run_wild(&gpu, 0), Ok(()));
        assert_eq!(run_wild(&gpu, 100), Err(vk::Result::ERROR_DEVICE_LOST));
        String::new()
    });
    assert!(printed.stderr.starts_with("scoria: device lost: out of bounds"), "{}", printed.stderr);
}

#[test]
fn a_report_names_its_source_line_and_spares_helper_invocations() {
    let printed = in_subprocess(&[("SCORIA_CHECK", "1")], || {
        let gpu = gpu();
        let source = "OpCapability Shader OpMemoryModel Logical GLSL450
            OpEntryPoint Fragment %main \"main\" %table OpExecutionMode %main OriginUpperLeft
            %file = OpString \"light.frag\"
            %void = OpTypeVoid %signature = OpTypeFunction %void %int = OpTypeInt 32 1 %two = OpConstant %int 2
            %array = OpTypeArray %int %two %to_array = OpTypePointer Private %array
            %to_int = OpTypePointer Private %int %table = OpVariable %to_array Private
            %main = OpFunction %void None %signature %start = OpLabel
            OpLine %file 42 0 %element = OpAccessChain %to_int %table %two OpStore %element %two
            OpReturn OpFunctionEnd";
        let (target, shader) =
            (gpu.target(3, 3, &[RGBA8]), Shader::assembly(vk::ShaderStageFlags::FRAGMENT, source));
        let pipeline = gpu
            .graphics(&target, &[&FULL_SCREEN, &shader], &gpu.resources(&[gpu.buffer(&[0]).storage()]))
            .build();
        render_once::<Rgba8>(&gpu, &target, &pipeline, 3);
        // The odd width puts helpers past the end of the buffer.
        let by_column = "layout(binding = 0) readonly buffer Row { float row[]; }; void main() { color = vec4(row[int(gl_FragCoord.x)]); }";
        shade(&gpu, [3, 3], by_column, &[gpu.buffer(&[0.0_f32; 3]).storage()]);
        String::new()
    });
    assert_eq!(printed.stderr.lines().count(), 1, "{}", printed.stderr);
    assert!(printed.stderr.contains("at line 42 of \"light.frag\", shader FRAGMENT"), "{}", printed.stderr);
}

#[test]
fn a_fatal_check_stops_a_shader_that_would_never_end() {
    let printed = in_subprocess(&[("SCORIA_CHECK", "fatal")], || {
        let shader = Shader::compute(
            "layout(binding = 0) buffer Data { uint words[]; };
            void main() { for (uint at = 0; words[at] == 0; at++) words[0] = 0; }",
        );
        let gpu = gpu();
        let pipeline = gpu.compute(&shader, &gpu.resources(&[gpu.zeroed::<u32>(1 << 16).storage()]));
        let outcome = try_run(&gpu, |cmd| {
            cmd.bind(&pipeline);
            cmd.dispatch(65535, 1, 1);
        });
        format!("{outcome:?}")
    });
    assert_eq!(printed.stdout, "Err(ERROR_DEVICE_LOST)");
    assert!(printed.stderr.contains("index 65536 of 65536"), "{}", printed.stderr);
}
