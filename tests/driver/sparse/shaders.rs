//! Sampling, storage and residency codes.

use vk::{Filter, Format, SamplerAddressMode as Mode};

use super::*;

const SPARSE: &str = "#extension GL_ARB_sparse_texture2 : require\n";

/// Runs `statement` for each `uint i` below `count`. It sets `vec4 value`, and may set `int code`. Each comes back with
/// whether that says resident.
fn evaluate(
    gpu: &Gpu,
    declaration: &str,
    binding: Binding,
    count: u32,
    statement: &str,
) -> Vec<([f32; 4], bool)> {
    let source = format!(
        "{SPARSE}layout(local_size_x = 16) in;
        layout(binding = 0{declaration} image;
        layout(binding = 1) buffer Results {{ vec4 results[]; }};
        void main() {{
            uint i = gl_GlobalInvocationID.x;
            vec4 at = vec4(uvec4(i, i, i, i) * uvec4(2654435761u, 2246822519u, 3266489917u, 668265263u) >> 16) / 65536.0;
            vec4 value;
            int code = 0;
            {statement};
            results[2 * i] = value;
            results[2 * i + 1] = vec4(sparseTexelsResidentARB(code));
        }}"
    );
    let results = gpu.zeroed::<[f32; 8]>(count as usize);
    dispatch(gpu, &Shader::compute(&source), &[binding, results.storage()], [count / 16, 1, 1]);
    gpu.read::<[[f32; 4]; 2]>(&results)
        .into_iter()
        .map(|[value, resident]| (value, resident[0] == 1.0))
        .collect()
}

#[test]
fn lookups_give_the_bits_of_an_ordinary_image_with_zeros_in_the_holes() {
    let cube = ImageInfo { view_type: vk::ImageViewType::CUBE, ..array(RGBA8, 140, 140, 6) };
    let cases = [
        (
            array(RGBA8, 300, 270, 2),
            4,
            "2DArray",
            Mode::REPEAT,
            "textureLod(image, at.xyz * 3 - 1, at.w * 9)",
        ),
        (
            array(Format::R16_UNORM, 512, 256, 2),
            2,
            "2DArray",
            Mode::CLAMP_TO_EDGE,
            "textureLod(image, at.xyz * 3 - 1, at.w * 3)",
        ),
        (
            array(Format::R8_UNORM, 300, 270, 2),
            1,
            "2DArray",
            Mode::MIRRORED_REPEAT,
            "textureGather(image, at.xyz * 3 - 1)",
        ),
        (
            array(RGBA32F, 150, 70, 2),
            16,
            "2DArray",
            Mode::REPEAT,
            "texelFetch(image, ivec3(at.xyz * vec3(170, 90, 3)) - 1, int(at.w * 3))",
        ),
        (
            volume(Format::R16G16B16A16_SFLOAT, [70, 40, 35]),
            8,
            "3D",
            Mode::CLAMP_TO_BORDER,
            "textureLod(image, at.xyz * 1.2 - 0.1, at.w * 7)",
        ),
        (
            array(Format::R32G32B32_SFLOAT, 150, 70, 2),
            12,
            "2DArray",
            Mode::REPEAT,
            "textureLod(image, at.xyz, at.w * 7)",
        ),
        (cube, 4, "Cube", Mode::REPEAT, "textureLod(image, at.xyz - 0.5, at.w * 4)"),
    ];
    for (info, bytes, shape, mode, lookup) in cases {
        let gpu = gpu();
        let (patchy, sampler) = (Patchy::new(&gpu, info.with_mip_chain()), gpu.sampler(Filter::LINEAR, mode));
        let twin = patchy.fill_with_twin(&gpu, bytes);
        let run = |image: &Image, count| {
            evaluate(
                &gpu,
                &format!(") uniform sampler{shape}"),
                image.combined(sampler),
                count,
                &format!("value = {lookup}"),
            )
        };
        let expected = run(&twin, 4096);
        // Shared, and then inlined.
        for actual in [run(&patchy.image, 4096), run(&patchy.image, 1 << 18)] {
            let values: Vec<_> = actual[..4096].iter().map(|it| it.0).collect();
            assert_values(&values, 0.0, |index| expected[index as usize].0);
        }
    }
}

#[test]
fn a_code_says_whether_every_texel_with_weight_is_resident() {
    let gpu = gpu();
    let patchy = Patchy::new(&gpu, ImageInfo { levels: 2, ..ImageInfo::new(RGBA8, 512, 256) });
    gpu.run(|cmd| cmd.clear(&patchy.image, vk::ClearColorValue { float32: [1.0; 4] }));
    let sampler = gpu.sampler(Filter::LINEAR, Mode::CLAMP_TO_BORDER);
    let has = |level: u32, x: u32| x >= 512 >> level || patchy.has(0, level, x, 0);
    let centre = "vec2(i + 0.5, 1) / vec2(512, 256)";
    let between = "vec2(i + 1, 1) / vec2(512, 256)";
    let offsets = "ivec2[](ivec2(0), ivec2(0), ivec2(7, 0), ivec2(0))";
    let cases: [(String, &dyn Fn(u32) -> bool); 8] = [
        ("sparseTexelFetchARB(image, ivec2(i, 0), 0, value)".into(), &|x| has(0, x)),
        ("sparseTexelFetchARB(image, ivec2(i, 0), 1, value)".into(), &|x| has(1, x)),
        (format!("sparseTextureLodARB(image, {centre}, 0, value)"), &|x| has(0, x)),
        (format!("sparseTextureLodARB(image, {between}, 0, value)"), &|x| has(0, x) && has(0, x + 1)),
        (format!("sparseTextureLodOffsetARB(image, {centre}, 0, ivec2(5, 0), value)"), &|x| has(0, x + 5)),
        (format!("sparseTextureLodARB(image, {centre}, 0.5, value)"), &|x| {
            has(0, x) && has(1, x.saturating_sub(1) / 2) && has(1, x.div_ceil(2))
        }),
        (format!("sparseTextureGatherARB(image, {centre}, value)"), &|x| has(0, x) && has(0, x + 1)),
        (format!("sparseTextureGatherOffsetsARB(image, {centre}, {offsets}, value)"), &|x| {
            has(0, x) && has(0, x + 7)
        }),
    ];
    let ordinary = gpu.image(patchy.image.info);
    for (lookup, is_resident) in cases {
        let run = |image: &Image| {
            evaluate(&gpu, ") uniform sampler2D", image.combined(sampler), 528, &format!("code = {lookup}"))
        };
        for (x, (value, resident)) in (0..).zip(run(&patchy.image)) {
            assert_eq!(resident, is_resident(x), "{lookup} at {x}");
            assert!(
                !(1..250).contains(&x) || resident == (value == [1.0; 4]),
                "{lookup} at {x} gives {value:?}"
            );
        }
        assert!(run(&ordinary).iter().all(|it| it.1), "{lookup}");
    }
}

#[test]
fn stores_and_atomics_in_holes_are_discarded() {
    let gpu = gpu();
    let patchy = Patchy::new(&gpu, volume(Format::R32_UINT, [64, 64, 48]));
    let statement = "ivec3 texel = ivec3(i % 64, i / 64 % 64, i / 4096);
        imageStore(image, texel, uvec4(i));
        uint before = imageAtomicAdd(image, texel, 1);
        uvec4 after;
        code = sparseImageLoadARB(image, texel, after);
        value = vec4(before, after.x, 0, 0)";
    // The last slice is outside the image.
    let results =
        evaluate(&gpu, ", r32ui) volatile uniform uimage3D", patchy.image.storage(), 49 * 4096, statement);
    for (i, result) in (0u32..).zip(results) {
        let expected = match i < 48 * 4096 {
            true if patchy.has(0, 0, i % 64, i / 64) => ([i as f32, i as f32 + 1.0, 0.0, 0.0], true),
            is_inside => ([0.0; 4], !is_inside),
        };
        assert_eq!(result, expected, "texel {i}");
    }
    assert_pixels(&gpu.pixels::<u32>(&patchy.image), 0.0, |x, y| {
        u32::from(patchy.has(0, 0, x, y)) * (y * 64 + x + 1)
    });
}

#[test]
fn wild_coordinates_stay_within_the_bound_blocks() {
    let gpu = gpu();
    let patchy = Patchy::new(&gpu, array(RGBA8, 300, 270, 3).with_mip_chain());
    gpu.run(|cmd| cmd.clear(&patchy.image, vk::ClearColorValue { float32: [1.0; 4] }));
    let statement = "uvec4 bits = uvec4(at * 65536.0) * 65537u;
        vec4 wild = uintBitsToFloat(i % 4 == 0 ? bits | 0x7f800000u : bits), fetched;
        code = sparseTextureGradARB(image, wild.xyz, wild.wx, wild.yz, value);
        code |= sparseTexelFetchARB(image, ivec3(bits) >> i % 32, int(bits.w) >> 28, fetched);
        value = max(value, fetched)";
    for mode in [Mode::REPEAT, Mode::MIRRORED_REPEAT, Mode::CLAMP_TO_BORDER] {
        let binding = patchy.image.combined(gpu.sampler(Filter::LINEAR, mode));
        let results = evaluate(&gpu, ") uniform sampler2DArray", binding, 1 << 14, statement);
        assert!(results.iter().all(|(value, _)| (0.0..=1.0).contains(&value[0])), "{mode:?}");
        assert!(results.iter().any(|(value, _)| value[0] == 1.0), "{mode:?}");
    }
}
