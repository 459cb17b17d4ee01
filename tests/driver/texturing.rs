//! Derivatives, filtering, addressing, mipmaps and storage images.

mod block_views;

use vk::{Filter, SamplerAddressMode as Address};

use crate::harness::*;

const TEXTURE: &str = "layout(binding = 0) uniform sampler2D picture;";

/// A 64x64 texture whose every level is filled with its own number.
fn numbered_levels(gpu: &Gpu) -> Image {
    let image = gpu.image(ImageInfo::new(RGBA32F, 64, 64).with_mip_chain());
    for level in 0..image.info.levels {
        gpu.upload(&image, level, &vec![[level as f32; 4]; 4096 >> (2 * level)]);
    }
    image
}

#[test]
fn fine_derivatives_are_differences_within_a_quad() {
    let source = "void main() {
        float product = gl_FragCoord.x * gl_FragCoord.y;
        color = vec4(dFdxFine(product), dFdyFine(product), dFdx(uv.x), fwidth(uv.y - uv.x));
    }";
    // The odd size leaves quads at the edges with helper invocations.
    let pixels = shade(&gpu(), [9, 7], source, &[]);
    assert_pixels(&pixels, 1e-5, |x, y| [y as f32 + 0.5, x as f32 + 0.5, 1.0 / 9.0, 1.0 / 9.0 + 1.0 / 7.0]);
}

#[test]
fn demoted_invocations_still_feed_derivatives() {
    let source = "#extension GL_EXT_demote_to_helper_invocation : require
        void main() {
            if (int(gl_FragCoord.x) % 2 == 0) demote;
            color = vec4(dFdxFine(gl_FragCoord.x * gl_FragCoord.x));
        }";
    assert_pixels(&shade(&gpu(), [8, 2], source, &[]), 0.0, |x, _| [(x % 2 * 2 * x) as f32; 4]);
}

#[test]
fn sixteen_bit_texels_filter_and_gather_as_floats_of_their_values_do() {
    let (gpu, mut random) = (gpu(), fastrand::Rng::with_seed(5));
    let shader = format!(
        "{TEXTURE} void main() {{
            vec2 at = uv * 2.0 - 0.5;
            color = vec4(texture(picture, at).ra, textureGather(picture, at).xy);
        }}"
    );
    let texels: Vec<u16> =
        [0, 0x7fff, 0x8000, 0xffff].into_iter().chain((4..15).map(|_| random.u16(..))).collect();
    type Decode = fn(u16) -> f32;
    let formats: [(vk::Format, Decode); 2] = [
        (vk::Format::R16_UNORM, |bits| f32::from(bits) / 65535.0),
        (vk::Format::R16_SNORM, |bits| (f32::from(bits as i16) / 32767.0).max(-1.0)),
    ];
    for (format, value) in formats {
        let values: Vec<f32> = texels.iter().map(|&bits| value(bits)).collect();
        let shorts = gpu.texture(ImageInfo::new(format, 5, 3), &texels);
        let floats = gpu.texture(ImageInfo::new(vk::Format::R32_SFLOAT, 5, 3), &values);
        for mode in [Address::REPEAT, Address::CLAMP_TO_EDGE, Address::CLAMP_TO_BORDER] {
            let [found, expected] = [&shorts, &floats].map(|image| {
                shade(&gpu, [37, 29], &shader, &[image.combined(gpu.sampler(Filter::LINEAR, mode))])
            });
            assert_pixels(&found, 1e-6, |x, y| expected[(x, y)]);
        }
    }
}

#[test]
fn bilinear_filtering_in_each_address_mode() {
    type Wrap = fn(i32, i32) -> Option<i32>;
    let modes: [(Address, Wrap); 4] = [
        (Address::REPEAT, |at, size| Some(at.rem_euclid(size))),
        (Address::MIRRORED_REPEAT, |at, size| {
            Some(at.rem_euclid(2 * size).min((-1 - at).rem_euclid(2 * size)))
        }),
        (Address::CLAMP_TO_EDGE, |at, size| Some(at.clamp(0, size - 1))),
        (Address::CLAMP_TO_BORDER, |at, size| (0..size).contains(&at).then_some(at)),
    ];
    let (gpu, mut random) = (gpu(), fastrand::Rng::with_seed(3));
    let shader = format!("{TEXTURE} void main() {{ color = texture(picture, uv * 4.0 - 1.5); }}");
    for (width, height) in [(4, 8), (5, 3)] {
        let texels = Pixels::from_fn(width, height, |_, _| random.u32(..).to_le_bytes());
        let texture = gpu.texture(ImageInfo::new(RGBA8, width, height), &texels.data);
        for (mode, wrap) in modes {
            let pixels =
                shade(&gpu, [67, 61], &shader, &[texture.combined(gpu.sampler(Filter::LINEAR, mode))]);
            let taps = |pixel: u32, pixels: f32, size: u32| {
                let at = ((pixel as f32 + 0.5) / pixels * 4.0 - 1.5) * size as f32 - 0.5;
                let (first, weight) = (at.floor() as i32, at - at.floor());
                let taps = [(wrap(first, size as i32), 1.0 - weight), (wrap(first + 1, size as i32), weight)];
                taps.into_iter().filter_map(|(texel, weight)| Some((texel? as u32, weight)))
            };
            assert_pixels(&pixels, 3.0 / 255.0, |x, y| {
                let mut sum = [0.0; 4];
                for (column, across) in taps(x, 67.0, width) {
                    for (row, down) in taps(y, 61.0, height) {
                        sum = std::array::from_fn(|c| {
                            sum[c] + across * down * f32::from(texels[(column, row)][c]) / 255.0
                        });
                    }
                }
                sum
            });
        }
    }
}

#[test]
fn the_level_follows_derivatives_bias_gradients_or_an_explicit_value() {
    validated(|gpu| {
        let shader = format!(
            "{TEXTURE} void main() {{
                color = vec4(texture(picture, uv).r, texture(picture, uv, 1.5).r, textureLod(picture, uv, uv.x * 8.0).r,
                    textureGrad(picture, uv, vec2(1.0 / 32.0, 0.0), vec2(0.0, 0.25)).r);
            }}"
        );
        let binding = [numbered_levels(gpu).combined(gpu.sampler(Filter::LINEAR, Address::REPEAT))];
        for size in [128, 32, 24, 8] {
            let level = (64.0 / size as f32).log2();
            assert_pixels(&shade(gpu, [size, 2 * size], &shader, &binding), 0.1, |x, _| {
                [level, level + 1.5, (x as f32 + 0.5) / size as f32 * 8.0, 4.0]
                    .map(|level| level.clamp(0.0, 6.0))
            });
        }
    });
}

#[test]
fn nearest_sampling_fetching_and_size_queries_of_an_array() {
    let gpu = gpu();
    let info = ImageInfo {
        layers: 3,
        view_type: vk::ImageViewType::TYPE_2D_ARRAY,
        ..ImageInfo::new(vk::Format::R32_SFLOAT, 6, 4)
    };
    let texture = gpu.texture(info, &(0..72).map(|index| index as f32).collect::<Vec<_>>());
    let shader = "layout(binding = 0) uniform sampler2DArray layers;
        void main() {
            ivec2 pixel = ivec2(gl_FragCoord.xy);
            color = vec4(texture(layers, vec3(uv, pixel.x % 3)).r, texelFetch(layers, ivec3(pixel / 2, 1), 0).r,
                textureSize(layers, 0).xz);
        }";
    let pixels =
        shade(&gpu, [12, 8], shader, &[texture.combined(gpu.sampler(Filter::NEAREST, Address::REPEAT))]);
    assert_pixels(&pixels, 0.0, |x, y| {
        [x % 3 * 24 + y / 2 * 6 + x / 2, 24 + y / 2 * 6 + x / 2, 6, 3].map(|value| value as f32)
    });
}

#[test]
fn a_rendered_depth_image_is_a_shadow_map() {
    let gpu = gpu();
    let map = gpu.target(8, 8, &[RGBA8, vk::Format::D16_UNORM]);
    let caster = corner_pipeline(&gpu, &map, &PASS_COLOR, &[]).depth(vk::CompareOp::LESS).build();
    render::<Rgba8>(&gpu, &map, |cmd| {
        record_corners(cmd, &caster, &rectangle(&map, [2.0, 0.0, 5.0, 8.0], 0.5, [1.0; 4]))
    });
    let shader = "layout(binding = 0) uniform sampler2DShadow map; void main() { color = vec4(texture(map, uv.xyy)); }";
    let pixels = shade(&gpu, [8, 8], shader, &[map.depth_stencil.unwrap().combined(gpu.shadow_sampler())]);
    assert_pixels(&pixels, 0.01, |x, y| [f32::from(!inside([2.0, 4.0, 5.0, 8.0], x, y)); 4]);
}

#[test]
fn storage_images_convert_and_ignore_what_is_outside() {
    let shader = Shader::compute(
        "layout(local_size_x = 8, local_size_y = 8) in;
        layout(binding = 0, r32ui) uniform uimage2D source;
        layout(binding = 1, rgba8) uniform image2D result;
        void main() {
            ivec2 at = ivec2(gl_GlobalInvocationID.xy) - 2;
            imageStore(result, at, vec4(imageLoad(source, at - 1).r / 255.0, -1.0, 2.0, 0.2));
        }",
    );
    let gpu = gpu();
    let source = gpu.texture(ImageInfo::new(vk::Format::R32_UINT, 5, 5), &(1..=25).collect::<Vec<u32>>());
    let result = gpu.image(ImageInfo::new(RGBA8, 9, 7));
    dispatch(&gpu, &shader, &[source.storage(), result.storage()], [2, 2, 1]);
    let loaded = |x, y| if inside([1.0, 1.0, 6.0, 6.0], x, y) { (y - 1) * 5 + x } else { 0 };
    assert_pixels(&gpu.pixels(&result), 0.0, |x, y| [loaded(x, y) as u8, 0, 255, 51]);
}
