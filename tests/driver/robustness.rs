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
