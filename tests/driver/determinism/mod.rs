//! The same commands give the same bytes, whatever runs them.

mod architectures;
mod random_glsl;
mod random_shaders;
mod variants;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use crate::harness::*;

/// A digest of thousands of blended, textured, lit and multisampled triangles in perspective, mipmapped by blits.
fn digest(rate: [u32; 2]) -> String {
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
        .shading_rate(rate, Default::default())
        .build();
    let pixels: Pixels<[u32; 4]> = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
    let drawn = pixels.data.iter().filter(|&&pixel| pixel != [0; 4]).count();
    assert!(drawn > pixels.data.len() * 9 / 10, "only {drawn} pixels were drawn");
    hash(&pixels.data)
}

/// Set where the sign and payload of a NaN are not to count.
const ALIKE_NANS: &str = "DRIVER_TEST_ALIKE_NANS";

/// Of the bits of floats.
fn hash<const N: usize>(texels: &[[u32; N]]) -> String {
    let are_alike = setting(ALIKE_NANS).is_some();
    let counted = |&word: &u32| if are_alike && f32::from_bits(word).is_nan() { u32::MAX } else { word };
    let words = Vec::from_iter(texels.as_flattened().iter().map(counted));
    format!("{:x}", BuildHasherDefault::<DefaultHasher>::new().hash_one(words))
}

/// A digest of each of some functions, on triples of ordinary and special numbers.
fn arithmetic() -> String {
    const FUNCTIONS: [&str; 16] = [
        "fma(x, y, z)",
        "x * y - z",
        "z - x * y",
        "x + y",
        "x * y",
        "x / y + mod(z, x)",
        "min(x, y) * max(y, z)",
        "mix(x, y, z)",
        "normalize(vec3(x, y, z)).y",
        "pow(x, y) + exp(z)",
        "sin(x) * atan(y, z)",
        "inversesqrt(x) - log(y)",
        "float(int(x)) + uint(y) + round(z)",
        "unpackHalf2x16(packHalf2x16(vec2(x, y))).y",
        "float(fma(double(x), double(y), double(z)))",
        "fma(numbers[gl_WorkGroupID.x % 16], numbers[gl_WorkGroupID.x / 22], numbers[15 - gl_WorkGroupID.x % 16])",
    ];
    let stores = (0..).zip(FUNCTIONS).map(|(index, function)| format!("results[{index}][id] = {function};"));
    let shader = Shader::compute(&format!(
        "layout(local_size_x = 16) in;
        layout(binding = 0) readonly buffer Numbers {{ float numbers[16]; }};
        layout(binding = 1) buffer Results {{ float results[][4096]; }};
        void main() {{
            uint id = gl_GlobalInvocationID.x;
            float x = numbers[id % 16], y = numbers[(id / 16 + id) % 16], z = numbers[(id / 256 + id) % 16];
            {}
        }}",
        String::from_iter(stores)
    ));
    let ordinary = [
        0.0,
        -0.0,
        1.0 + f32::EPSILON,
        -0.3,
        7.7,
        3e9,
        -1e-20,
        1e-40,
        65519.0,
        f32::MAX,
        f32::INFINITY,
        f32::NEG_INFINITY,
    ];
    let numbers =
        [&ordinary.map(f32::to_bits)[..], &[0x7fc0_0000, 0xffc0_0000, 0x7fc1_2345, 0xff80_4321]].concat();
    let gpu = gpu();
    let results = gpu.zeroed::<[u32; 4096]>(FUNCTIONS.len());
    dispatch(&gpu, &shader, &[gpu.buffer(&numbers).storage(), results.storage()], [256, 1, 1]);
    let digests = FUNCTIONS.iter().zip(gpu.read::<[u32; 4096]>(&results));
    digests.map(|(function, words)| format!("{function}: {}\n", hash(&[words]))).collect()
}

fn digests() -> String {
    arithmetic() + &digest([1, 1]) + "\n" + &digest([2, 4])
}

#[track_caller]
fn assert_same_for(name: &str, values: &[&str]) {
    let digests_at = |value| in_subprocess(&[(name, value)], digests).stdout;
    let first = digests_at(values[0]);
    for value in &values[1..] {
        let other = digests_at(value);
        let changed = Vec::from_iter(first.lines().filter(|line| !other.contains(line)));
        assert!(changed.is_empty(), "{name}={value} changes {changed:#?}");
    }
}

#[test]
fn at_one_two_and_five_threads() {
    assert_same_for("SCORIA_THREADS", &["1", "2", "5"]);
}

#[test]
fn at_every_simd_level() {
    assert_same_for("SCORIA_CPU", CPU_LEVELS);
}
