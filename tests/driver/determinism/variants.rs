//! A shader's specialised code, which shades several quads at a time, gives the bits of its general code.

use super::hash;
use crate::harness::*;

/// Bodies of `main`, with a mipmapped `picture` that holds some infinities, and a `red` one with no other channel.
const SHADERS: [&str; 14] = [
    "color = texture(picture, value.xy * 4.0) * fwidth(value) + gl_FragCoord * gl_SampleMaskIn[0];",
    "color = textureLod(picture, value.xy, floor(value.z * 6.0) / 2.0) + texture(picture, value.xy, value.w);",
    "if (fract(value.x * 9.0) < 0.4) discard; color = dFdx(value); gl_FragDepth = value.y;",
    "color = value; gl_SampleMask[0] = int(value.z * 64.0) + gl_SampleID;",
    "color = value; for (int i = 0; i < int(value.x * 9.0); i++) color.yzwx += color * 0.25;",
    "vec4 texel = texture(red, value.xy); color = value * value.x + value.y * texel.g + value.z;",
    "color = texture(red, value.xy).a > 0.5 ? value * value.x : dFdx(value) / value.y; color += value.z;",
    // These derivatives are undefined, as they read lanes that have gone another way.
    "color = value; if (fract(value.x * 20.0) < 0.5) color = texture(picture, texture(picture, value.yz).xy);",
    "color = value; while (color.x < 2.0) { if (color.y < 0.5) color.z += sqrt(pow(color.y, color.w));
        color += abs(dFdy(color.zzzz)) + 0.3; }",
    "vec2 at = value.xy; if (fract(value.x * 20.0) < 0.5) { if (value.y < 0.5) at = sqrt(at.yx / value.z);
        color = texture(picture, at) + vec4(dFdx(at), dFdy(at)); } else color = value;",
    // A subgroup is one quad, however many run side by side.
    "color = vec4(subgroupBallot(value.x < 0.5).x, gl_SubgroupInvocationID, subgroupAdd(value.y), subgroupElect());",
    "color = value; if (fract(value.x * 20.0) < 0.5) color = subgroupBroadcastFirst(value) + subgroupInclusiveAdd(value);",
    "color = value; for (uint left = subgroupOr(1u << uint(value.x * 7.0)); left != 0u; left &= left - 1u)
        color += subgroupShuffle(color.yzwx, findLSB(left) % 4) * (subgroupAny(color.x > 0.9) ? 0.5 : 0.25);",
    "color = value; if (fract(value.y * 30.0) < 0.6) { if (subgroupAll(value.x < 0.6)) color = sqrt(color / value.w);
        color += subgroupQuadSwapDiagonal(color) + subgroupShuffleXor(color, 1u); }",
];

/// The samples, the shading rate, the size of the triangles and their number.
const SETTINGS: [(u32, [u32; 2], f32, u32); 8] = [
    (1, [1, 1], 0.1, 300),
    (1, [1, 1], 1.0, 6),
    (2, [1, 1], 1.0, 6),
    (4, [1, 1], 0.3, 50),
    (8, [1, 1], 1.0, 3),
    (16, [1, 1], 1.0, 3),
    (1, [2, 2], 1.0, 6),
    (4, [4, 1], 0.1, 100),
];

/// One line for each shader, sample count and size of triangle. No draw is large enough to be specialised unasked.
pub fn digests() -> String {
    let (gpu, mut random) = (gpu(), fastrand::Rng::with_seed(8));
    let texel =
        |index| [random.f32(), random.f32(), random.f32(), if index % 97 == 0 { f32::INFINITY } else { 1.0 }];
    let texels: Vec<_> = (0..64 * 64).map(texel).collect();
    let texture = gpu.texture(ImageInfo::new(RGBA32F, 64, 64).with_mip_chain(), &texels);
    let linear =
        vk::SamplerCreateInfo::default().min_filter(vk::Filter::LINEAR).mag_filter(vk::Filter::LINEAR);
    let sampler = linear
        .mipmap_mode(vk::SamplerMipmapMode::LINEAR)
        .max_lod(8.0)
        .anisotropy_enable(true)
        .max_anisotropy(4.0);
    let red = gpu.texture(ImageInfo::new(vk::Format::R8_UNORM, 2, 2), &[0_u8, 80, 160, 255]);
    let binding = [texture, red].map(|texture| texture.combined(gpu.sampler_from(&sampler)));
    let mut lines = String::new();
    for body in SHADERS {
        let fragment = Shader::fragment(&format!(
            "#extension GL_KHR_shader_subgroup_arithmetic : require
            #extension GL_KHR_shader_subgroup_ballot : require
            #extension GL_KHR_shader_subgroup_quad : require
            #extension GL_KHR_shader_subgroup_shuffle : require
            #extension GL_KHR_shader_subgroup_vote : require
            layout(binding = 0) uniform sampler2D picture; layout(binding = 1) uniform sampler2D red;
            layout(location = 0) in vec4 value; layout(location = 0) out vec4 color;
            void main() {{ {body} }}"
        ));
        for (samples, rate, reach, count) in SETTINGS {
            let target = gpu.multisampled_target(101, 75, &[RGBA32F, vk::Format::D24_UNORM_S8_UINT], samples);
            let triangle = |_| {
                let centre = [(); 2].map(|()| 1.6 * random.f32() - 0.8);
                [(); 3].map(|()| {
                    let ([x, y], w) =
                        (centre.map(|at| at + reach * (2.0 * random.f32() - 1.0)), 1.0 + random.f32());
                    Corner {
                        position: [x * w, y * w, random.f32(), w],
                        color: [(); 4].map(|()| random.f32()),
                    }
                })
            };
            let corners: Vec<_> = (0..count).flat_map(triangle).collect();
            let pipeline = corner_pipeline(&gpu, &target, &fragment, &binding)
                .depth(vk::CompareOp::LESS)
                .shading_rate(rate, Default::default())
                .build();
            let pixels: Pixels<[u32; 4]> =
                render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
            assert!(pixels.data.iter().filter(|&&pixel| pixel != [0; 4]).count() > 100, "{body} drew little");
            let digest = hash(&pixels.data);
            lines +=
                &format!("{digest} with {samples} samples at {rate:?} and {count} triangles of {body:?}\n");
        }
    }
    lines
}

#[test]
fn specialising_changes_no_bit() {
    let general = in_subprocess(&[], digests).stdout;
    for level in CPU_LEVELS {
        let specialised =
            in_subprocess(&[("SCORIA_DEBUG", "specialize"), ("SCORIA_CPU", level)], digests).stdout;
        let changed = Vec::from_iter(general.lines().filter(|line| !specialised.contains(line)));
        assert!(changed.is_empty(), "at {level}: {changed:#?}");
    }
}

/// Inlined sampling has one value for both of the missing channels. Were that seen, the product would fold to +0.
#[test]
fn equal_channels_of_a_texel_make_no_constant_factor() {
    in_both_tiers(&[], || {
        let shader = Shader::compute(
            "layout(binding = 0) uniform usampler2D red;
            layout(binding = 1) buffer Data { float number; };
            void main() {
                uvec4 texel = texelFetch(red, ivec2(0), 0);
                number *= float(texel.g ^ texel.b);
            }",
        );
        let gpu = gpu();
        let red = gpu.texture(ImageInfo::new(vk::Format::R8_UINT, 1, 1), &[7_u8]);
        let sampler = gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT);
        let data = gpu.buffer(&[-3.0_f32]);
        dispatch(&gpu, &shader, &[red.combined(sampler), data.storage()], [1, 1, 1]);
        assert_eq!(gpu.read::<u32>(&data), [(-0.0_f32).to_bits()]);
    });
}

#[test]
#[cfg(target_arch = "x86_64")]
fn every_hot_fragment_shader_is_as_wide_as_the_processor_allows() {
    use std::arch::is_x86_feature_detected as has;
    let printed = in_subprocess(&[("SCORIA_DEBUG", "specialize,asm")], digests).stderr;
    let widest = if has!("avx512vl") {
        "zmm"
    } else if has!("avx2") {
        "ymm"
    } else {
        "xmm"
    };
    let listings: Vec<_> =
        printed.split("scoria: ").filter(|listing| listing.starts_with("FRAGMENT")).collect();
    let names = |listings: &[&str]| -> std::collections::BTreeSet<String> {
        listings.iter().map(|listing| listing.lines().next().unwrap().to_owned()).collect()
    };
    let wide: Vec<_> = listings.iter().copied().filter(|listing| listing.contains(widest)).collect();
    assert_eq!(names(&listings).len(), SHADERS.len());
    assert_eq!(names(&wide), names(&listings));
}
