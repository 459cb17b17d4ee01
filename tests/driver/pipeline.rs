//! Pipeline creation, pipeline caches and shader binaries.

mod binaries;
mod stages;

use crate::harness::*;

const COLOR: [f32; 4] = [0.25, 0.5, 0.75, 1.0];
const HEADER_BYTES: usize = size_of::<vk::PipelineCacheHeaderVersionOne>();

/// Makes a pipeline through `cache` and checks what it draws. Returns whether the cache had it.
fn draw_through(gpu: &Gpu, cache: vk::PipelineCache) -> bool {
    let target = gpu.target(4, 4, &[RGBA32F]);
    let mut feedback = vk::PipelineCreationFeedback::default();
    let mut request =
        vk::PipelineCreationFeedbackCreateInfo::default().pipeline_creation_feedback(&mut feedback);
    let pipeline = corner_pipeline(gpu, &target, &PASS_COLOR, &[])
        .with(|graphics| graphics.cache = cache)
        .try_build(|info| request.p_next = std::mem::replace(&mut info.p_next, (&raw const request).cast()))
        .unwrap();
    let corners = rectangle(&target, [0.0, 0.0, 4.0, 4.0], 0.0, COLOR);
    assert_pixels(&render(gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners)), 1e-6, |_, _| COLOR);
    feedback.flags.contains(vk::PipelineCreationFeedbackFlags::APPLICATION_PIPELINE_CACHE_HIT)
}

fn saved(gpu: &Gpu, cache: vk::PipelineCache) -> Vec<u8> {
    unsafe { gpu.device.get_pipeline_cache_data(cache) }.unwrap()
}

fn warm_cache_data() -> Vec<u8> {
    let gpu = gpu();
    let cache = gpu.pipeline_cache(&[]);
    assert!(!draw_through(&gpu, cache));
    saved(&gpu, cache)
}

#[test]
fn a_saved_cache_serves_another_device_with_nothing_left_to_compile() {
    let (data, gpu) = (warm_cache_data(), gpu());
    let (loaded, merged) = (gpu.pipeline_cache(&data), gpu.pipeline_cache(&[]));
    unsafe { gpu.device.merge_pipeline_caches(merged, &[loaded]) }.unwrap();
    for cache in [merged, loaded] {
        assert!(draw_through(&gpu, cache));
        assert!(saved(&gpu, cache) == data);
    }
}

#[test]
fn a_stage_from_a_saved_cache_compiles_for_other_state() {
    let (data, gpu) = (warm_cache_data(), gpu());
    let (target, cache) = (gpu.target(4, 4, &[vk::Format::R16G16B16A16_SFLOAT]), gpu.pipeline_cache(&data));
    let pipeline =
        corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).with(|graphics| graphics.cache = cache).build();
    let corners = rectangle(&target, [0.0, 0.0, 4.0, 4.0], 0.0, COLOR);
    let pixels: Pixels<[u16; 4]> = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
    assert_eq!(pixels.data, [COLOR.map(|channel| half::f16::from_f32(channel).to_bits()); 16]);
    assert!(saved(&gpu, cache).len() > data.len());
}

#[test]
fn a_saved_cache_samples_without_compiling() {
    let sample_through = |data: &[u8]| {
        let fragment = Shader::fragment(
            "layout(binding = 0) uniform sampler2D picture;
            layout(location = 0) out vec4 color;
            void main() { color = texture(picture, gl_FragCoord.xy); }",
        );
        let gpu = gpu();
        let (target, cache) = (gpu.target(2, 2, &[RGBA32F]), gpu.pipeline_cache(data));
        let sampler = gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT);
        let picture = gpu.texture(ImageInfo::new(RGBA32F, 1, 1), &[COLOR]).combined(sampler);
        let graphics = gpu.graphics(&target, &[&FULL_SCREEN, &fragment], &gpu.resources(&[picture]));
        let pipeline = graphics.with(|graphics| graphics.cache = cache).build();
        let pixels = render_once(&gpu, &target, &pipeline, 3);
        assert_pixels(&pixels, 0.0, |_, _| COLOR);
        saved(&gpu, cache)
    };
    // Each compilation prints its machine code.
    let printed = in_subprocess(&[("SCORIA_DEBUG", "asm")], || {
        let data = sample_through(&[]);
        eprint!("<warm>");
        sample_through(&data);
        eprint!("</warm>");
        String::new()
    });
    assert!(printed.stderr.contains("ret"), "{}", printed.stderr);
    assert!(printed.stderr.contains("<warm></warm>"), "{}", printed.stderr);
}

#[test]
fn a_damaged_cache_is_an_empty_one() {
    let (data, gpu) = (warm_cache_data(), gpu());
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..500 {
        let (mut damaged, place) = (data.clone(), random.usize(..data.len()));
        if round % 2 == 0 {
            damaged[place] ^= 1 << random.u8(..8);
        } else {
            damaged.truncate(place);
        }
        let kept = gpu.scope(|| saved(&gpu, gpu.pipeline_cache(&damaged)));
        assert!(kept == data[..HEADER_BYTES], "damage at byte {place} went unnoticed");
    }
}

#[test]
fn a_pipeline_that_must_not_compile_needs_a_cache_hit() {
    let (data, gpu) = (warm_cache_data(), gpu());
    let target = gpu.target(4, 4, &[RGBA32F]);
    let create = |data: &[u8]| {
        corner_pipeline(&gpu, &target, &PASS_COLOR, &[])
            .with(|graphics| graphics.cache = gpu.pipeline_cache(data))
            .try_build(|info| info.flags = vk::PipelineCreateFlags::FAIL_ON_PIPELINE_COMPILE_REQUIRED)
            .err()
    };
    assert_eq!(create(&[]), Some(vk::Result::PIPELINE_COMPILE_REQUIRED));
    assert_eq!(create(&data), None);
}

#[test]
fn conservative_mode_and_discard_compile_nothing() {
    use vk::{ConservativeRasterizationModeEXT as Mode, DynamicState as D};
    let gpu = gpu();
    let (target, cache) = (gpu.target(8, 8, &[RGBA8]), gpu.pipeline_cache(&[]));
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[])
        .dynamic(&[D::CONSERVATIVE_RASTERIZATION_MODE_EXT, D::EXTRA_PRIMITIVE_OVERESTIMATION_SIZE_EXT])
        .dynamic(&[D::RASTERIZER_DISCARD_ENABLE])
        .with(|graphics| graphics.cache = cache)
        .build();
    let code_after = |mode, extra_size, discard| {
        render::<Rgba8>(&gpu, &target, |cmd| {
            cmd.conservative(mode, extra_size);
            unsafe { gpu.device.cmd_set_rasterizer_discard_enable(cmd.raw, discard) };
            record_corners(cmd, &pipeline, &rectangle(&target, [0.5, 0.5, 7.5, 7.5], 0.0, COLOR));
        });
        saved(&gpu, cache).len()
    };
    let plain = code_after(Mode::DISABLED, 0.0, false);
    assert_eq!(code_after(Mode::OVERESTIMATE, 0.0, false), plain);
    assert_eq!(code_after(Mode::OVERESTIMATE, 2.5, false), plain);
    assert_eq!(code_after(Mode::UNDERESTIMATE, 0.0, false), plain);
    assert_eq!(code_after(Mode::DISABLED, 0.0, true), plain);
}

#[test]
fn a_shader_binary_runs_again_unless_it_is_damaged() {
    let shader =
        Shader::compute("layout(binding = 0) buffer Data { uint value; }; void main() { value *= 3; }");
    let gpu = gpu();
    let (value, functions) = (gpu.buffer(&[1u32]), shader_objects(&gpu));
    let resources = gpu.resources(&[value.storage()]);
    let run = |object| {
        gpu.run(|cmd| {
            unsafe { functions.cmd_bind_shaders(cmd.raw, &[vk::ShaderStageFlags::COMPUTE], &[object]) };
            cmd.bind_resources(vk::PipelineBindPoint::COMPUTE, &resources, &[]);
            cmd.dispatch(1, 1, 1);
        });
    };
    let original = shader_object(&gpu, &shader, None, &resources).unwrap();
    run(original);
    let mut binary = unsafe { functions.get_shader_binary_data(original) }.unwrap();
    run(shader_object(&gpu, &shader, Some(&binary), &resources).unwrap());
    assert_eq!(gpu.read::<u32>(&value), [9]);

    *binary.last_mut().unwrap() ^= 1;
    let damaged = shader_object(&gpu, &shader, Some(&binary), &resources);
    assert_eq!(damaged, Err(vk::Result::INCOMPATIBLE_SHADER_BINARY_EXT));
}

#[test]
fn tessellation_and_geometry_stages_from_a_saved_cache_draw_the_same_without_compiling() {
    let draw_with = |data: &[u8]| {
        let control = Shader::glsl(
            vk::ShaderStageFlags::TESSELLATION_CONTROL,
            "layout(vertices = 2) out;
            layout(location = 0) in vec2 uv[];
            layout(location = 0) out float ends[];
            layout(location = 1) patch out float shared_value;
            void main() {
                ends[gl_InvocationID] = uv[gl_InvocationID].x;
                shared_value = 7;
                gl_TessLevelOuter = float[](2, 2, 2, 2);
                gl_TessLevelInner = float[](2, 2);
            }",
        );
        let evaluation = Shader::glsl(
            vk::ShaderStageFlags::TESSELLATION_EVALUATION,
            "layout(quads, fractional_even_spacing, point_mode) in;
            layout(location = 0) in float ends[];
            layout(location = 1) patch in float shared_value;
            layout(location = 0) out vec3 point;
            void main() { point = vec3(gl_TessCoord.xy * ends[1], shared_value); }",
        );
        let geometry = Shader::glsl(
            vk::ShaderStageFlags::GEOMETRY,
            "layout(points, invocations = 2) in;
            layout(points, max_vertices = 1) out;
            layout(location = 0) in vec3 point[];
            layout(location = 0) out vec4 color;
            void main() {
                gl_Position = vec4((point[0].xy + vec2(0.5 + 3 * gl_InvocationID, 0.5)) / vec2(3, 1.5) - 1, 0, 1);
                gl_PointSize = 1;
                color = vec4(point[0], gl_InvocationID);
                EmitVertex();
            }",
        );
        let gpu = gpu();
        let (target, cache) = (gpu.target(6, 3, &[RGBA32F]), gpu.pipeline_cache(data));
        let shaders = [&*FULL_SCREEN, &control, &evaluation, &geometry, &PASS_COLOR];
        let graphics = gpu.graphics(&target, &shaders, &gpu.resources(&[])).with(|it| it.cache = cache);
        let pipeline = graphics.topology(vk::PrimitiveTopology::PATCH_LIST).build();
        let pixels = render_once(&gpu, &target, &pipeline, 3);
        assert_pixels(&pixels, 1e-4, |x, y| [x % 3, y, 7, x / 3].map(|value| value as f32));
        saved(&gpu, cache)
    };
    let printed = in_subprocess(&[("SCORIA_DEBUG", "asm")], || {
        let data = draw_with(&[]);
        eprint!("<warm>");
        assert!(draw_with(&data) == data);
        eprint!("</warm>");
        String::new()
    });
    assert!(printed.stderr.contains("ret") && printed.stderr.contains("<warm></warm>"), "{}", printed.stderr);
}

#[test]
fn without_a_cache_only_the_latest_stages_are_remembered() {
    let shader = Shader::compute(
        "layout(constant_id = 0) const uint VALUE = 0;
        layout(binding = 0) buffer Data { uint data; };
        void main() { data = VALUE; }",
    );
    let printed = in_subprocess(&[("SCORIA_DEBUG", "ir")], || {
        let gpu = gpu();
        let data = gpu.buffer(&[0_u32]);
        // The first stays in use, so the second is the one to go.
        for value in (1..=40).flat_map(|other| [0, other]).chain([40, 1]) {
            dispatch(&gpu, &shader.specialized(&[value]), &[data.storage()], [1, 1, 1]);
            assert_eq!(gpu.read::<u32>(&data), [value]);
        }
        String::new()
    });
    assert_eq!(printed.stderr.matches("function of").count(), 42);
}
