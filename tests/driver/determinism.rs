//! The same commands give the same bytes, whatever runs them.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use crate::harness::*;

/// A digest of thousands of blended, textured, lit and multisampled triangles in perspective, mipmapped by blits.
fn digest() -> String {
    let fragment = Shader::fragment(
        "layout(binding = 0) uniform sampler2D picture;
        layout(location = 0) in vec4 value; layout(location = 0) out vec4 color;
        void main() {
            float light = pow(abs(normalize(value.xyz + 0.1).z), 1.7) + 0.1 * sin(40.0 * value.x);
            color = vec4(texture(picture, value.xy * 3.0).rgb * light + dFdx(value.z), value.w);
        }",
    );
    let (gpu, mut random) = (gpu(), fastrand::Rng::with_seed(5));
    let texels: Vec<u32> = (0..128 * 128).map(|_| random.u32(..)).collect();
    let texture = gpu.texture(ImageInfo::new(RGBA8, 128, 128).with_mip_chain(), &texels);
    let target = gpu.multisampled_target(333, 222, &[RGBA32F, vk::Format::D32_SFLOAT], 4);
    let triangle = |_| {
        let center = [(); 2].map(|()| 2.0 * random.f32() - 1.0);
        [(); 3].map(|()| {
            let ([x, y], w) = (center.map(|along| along + 0.3 * random.f32() - 0.15), 1.0 + random.f32());
            Corner {
                position: [x * w, y * w, 1.2 * random.f32() - 0.1, w],
                color: [(); 4].map(|()| random.f32()),
            }
        })
    };
    let corners: Vec<_> = (0..4000).flat_map(triangle).collect();
    let binding = texture.combined(gpu.sampler(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT));
    let pipeline = corner_pipeline(&gpu, &target, &fragment, &[binding])
        .depth(vk::CompareOp::LESS)
        .alpha_blend()
        .build();
    let pixels: Pixels<[u32; 4]> = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
    let drawn = pixels.data.iter().filter(|&&pixel| pixel != [0; 4]).count();
    assert!(drawn > pixels.data.len() * 9 / 10, "only {drawn} pixels were drawn");
    format!("{:x}", BuildHasherDefault::<DefaultHasher>::new().hash_one(pixels.data))
}

#[test]
fn at_one_two_and_five_threads() {
    let [one, two, five] =
        ["1", "2", "5"].map(|threads| in_subprocess(&[("SCORIA_THREADS", threads)], digest).stdout);
    assert_eq!([&two, &five], [&one; 2]);
}

#[cfg(target_arch = "x86_64")]
#[test]
fn at_every_simd_level() {
    let [v2, v3, v4] = ["x86-64-v2", "x86-64-v3", "x86-64-v4"]
        .map(|level| in_subprocess(&[("SCORIA_CPU", level)], digest).stdout);
    assert_eq!([&v3, &v4], [&v2; 2]);
}
