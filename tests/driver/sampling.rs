//! The sampler's special cases, and its two ways of reaching a shader.

use vk::{Filter, SamplerAddressMode as Address};

use crate::harness::*;

const SRGB: vk::Format = vk::Format::R8G8B8A8_SRGB;
const PICTURE: &str = "layout(binding = 0) uniform sampler2D picture;";

fn noise(gpu: &Gpu, info: ImageInfo, seed: u64) -> Image {
    let mut random = fastrand::Rng::with_seed(seed);
    gpu.texture(info, &(0..info.width * info.height).map(|_| random.u32(..)).collect::<Vec<_>>())
}

fn linear_sampler() -> vk::SamplerCreateInfo<'static> {
    vk::SamplerCreateInfo::default()
        .mag_filter(Filter::LINEAR)
        .min_filter(Filter::LINEAR)
        .mipmap_mode(vk::SamplerMipmapMode::LINEAR)
        .max_lod(vk::LOD_CLAMP_NONE)
}

/// A large draw inlines its sampling, and a small one calls shared routines.
#[test]
fn large_and_small_draws_sample_the_same_bits() {
    let gpu = gpu();
    let shader = "layout(binding = 0) uniform sampler2D maps[4];
        void main() {
            vec2 at = gl_FragCoord.xy * gl_FragCoord.yx * vec2(0.0004, -0.0002) + gl_FragCoord.xy * 0.003;
            color = texture(maps[0], at) + texture(maps[1], at) * 3.0 - texture(maps[2], at) + texture(maps[3], at);
        }";
    let (plain, biased) = (linear_sampler(), linear_sampler().mip_lod_bias(0.7));
    let maps = [(RGBA8, 64, plain), (SRGB, 64, plain), (RGBA8, 64, biased), (RGBA8, 50, plain)];
    let bindings = [Binding::array((0..).zip(maps).map(|(seed, (format, size, sampler))| {
        noise(&gpu, ImageInfo::new(format, size, size).with_mip_chain(), seed)
            .combined(gpu.sampler_from(&sampler))
    }))];
    let large = shade(&gpu, [1024, 1024], shader, &bindings);
    assert_pixels(&shade(&gpu, [96, 96], shader, &bindings), 0.0, |x, y| large[(x, y)]);
}

#[test]
fn every_srgb_byte_survives_filtering_and_storing() {
    let gpu = gpu();
    let ramp: Vec<Rgba8> = (0..=255).map(|byte| [byte, 255 - byte, byte, byte]).collect();
    let texture = gpu.texture(ImageInfo::new(SRGB, 256, 1), &ramp);
    let fragment = Shader::fragment(&format!(
        "{PICTURE} layout(location = 0) in vec2 uv; layout(location = 0) out vec4 color;
        void main() {{ color = texture(picture, uv); }}"
    ));
    for filter in [Filter::NEAREST, Filter::LINEAR] {
        let target = gpu.target(256, 1, &[SRGB]);
        let resources = gpu.resources(&[texture.combined(gpu.sampler(filter, Address::CLAMP_TO_EDGE))]);
        let pipeline = gpu.graphics(&target, &[&FULL_SCREEN, &fragment], &resources).build();
        let pixels = render_once::<Rgba8>(&gpu, &target, &pipeline, 3);
        assert_eq!(pixels.data, ramp, "{filter:?}");
    }
}

#[test]
fn black_and_white_filter_to_exactly_zero_and_one() {
    let gpu = gpu();
    let shader = format!("{PICTURE} void main() {{ color = texture(picture, uv * uv * 5.0); }}");
    for format in [RGBA8, SRGB] {
        let texture =
            gpu.texture(ImageInfo::new(format, 16, 16).with_mip_chain(), &[[255_u8, 0, 255, 255]; 256]);
        let pixels = shade(&gpu, [31, 29], &shader, &[texture.combined(gpu.sampler_from(&linear_sampler()))]);
        assert_pixels(&pixels, 0.0, |_, _| [1.0, 0.0, 1.0, 1.0]);
    }
}

#[test]
fn each_edge_of_a_cube_blends_its_two_faces() {
    let gpu = gpu();
    let info = ImageInfo { layers: 6, view_type: vk::ImageViewType::CUBE, ..ImageInfo::new(RGBA32F, 4, 4) };
    let faces: Vec<[f32; 4]> = (0..6 * 16).map(|texel| [(1 << (texel / 16)) as f32; 4]).collect();
    let shader = "layout(binding = 0) uniform samplerCube cube;
        vec3 normal(int face) { vec3 axis = vec3(0.0); axis[face / 2] = face % 2 == 0 ? 1.0 : -1.0; return axis; }
        void main() {
            ivec2 faces = ivec2(gl_FragCoord.xy);
            color = faces.x == (faces.y ^ 1) ? vec4(0.0) : textureLod(cube, normal(faces.x) + normal(faces.y), 0.0);
        }";
    let binding = gpu.texture(info, &faces).combined(gpu.sampler(Filter::LINEAR, Address::REPEAT));
    let mean = |x: u32, y: u32| if x == y ^ 1 { 0.0 } else { ((1 << x) + (1 << y)) as f32 / 2.0 };
    assert_pixels(&shade(&gpu, [6, 6], shader, &[binding]), 1e-5, |x, y| [mean(x, y); 4]);
}

#[test]
fn anisotropy_keeps_detail_across_the_short_axis() {
    let gpu = gpu();
    let stripes = Pixels::from_fn(64, 64, |x, _| [x as u8 % 2 * 255; 4]);
    let texture = gpu.texture(ImageInfo::new(RGBA8, 64, 64).with_mip_chain(), &stripes.data);
    let shader = format!("{PICTURE} void main() {{ color = texture(picture, uv); }}");
    let sample = |sampler| shade(&gpu, [64, 8], &shader, &[texture.combined(gpu.sampler_from(&sampler))]);
    assert_pixels(&sample(linear_sampler()), 0.01, |_, _| [0.5; 4]);
    let sharp = linear_sampler().anisotropy_enable(true).max_anisotropy(8.0);
    assert_pixels(&sample(sharp), 0.02, |x, _| [(x % 2) as f32; 4]);
}

#[test]
fn gathers_and_extremes_read_the_same_square() {
    let gpu = gpu();
    let numbers: Vec<f32> = (0..16_u8).map(f32::from).collect();
    let texture = gpu.texture(ImageInfo::new(vk::Format::R32_SFLOAT, 4, 4), &numbers);
    let mut largest =
        vk::SamplerReductionModeCreateInfo::default().reduction_mode(vk::SamplerReductionMode::MAX);
    let binding = [texture.combined(gpu.sampler_from(&linear_sampler().push_next(&mut largest)))];
    let run = |expression| {
        shade(&gpu, [4, 4], &format!("{PICTURE} void main() {{ color = {expression}; }}"), &binding)
    };
    let square = |x: u32, y: u32| {
        [(0, 1), (1, 1), (1, 0), (0, 0)].map(|(i, j)| ((y + j) % 4 * 4 + (x + i) % 4) as f32)
    };
    assert_pixels(&run("textureGather(picture, uv + 0.1)"), 0.0, square);
    assert_pixels(&run("textureGatherOffset(picture, uv + 0.1, ivec2(2, -1))"), 0.0, |x, y| {
        square(x + 2, y + 3)
    });
    assert_pixels(&run("texture(picture, uv + 0.1).xxxx"), 0.0, |x, y| {
        [square(x, y).into_iter().fold(0.0, f32::max); 4]
    });
    // At a texel's centre, its neighbours have no weight.
    assert_pixels(&run("texture(picture, uv).xxxx"), 0.0, |x, y| [square(x, y)[3]; 4]);
}

#[test]
fn each_pixel_may_index_its_own_texture() {
    let gpu = gpu();
    let sampler = gpu.sampler(Filter::NEAREST, Address::REPEAT);
    let textures = [
        gpu.texture(ImageInfo::new(RGBA8, 1, 1), &[[51_u8; 4]]),
        gpu.texture(ImageInfo::new(RGBA32F, 1, 1), &[[7.0_f32; 4]]),
        gpu.texture(ImageInfo::new(RGBA32F, 1, 1), &[[-3.0_f32; 4]]),
    ];
    let shader = "#extension GL_EXT_nonuniform_qualifier : require
        layout(binding = 0) uniform sampler2D pictures[3];
        void main() { color = texture(pictures[nonuniformEXT(int(gl_FragCoord.x + gl_FragCoord.y) % 3)], uv); }";
    let pixels =
        shade(&gpu, [7, 5], shader, &[Binding::array(textures.map(|texture| texture.combined(sampler)))]);
    assert_pixels(&pixels, 1e-6, |x, y| [[0.2, 7.0, -3.0][(x + y + 1) as usize % 3]; 4]);
}

#[test]
fn a_view_hides_the_levels_below_its_least_level_of_detail() {
    let gpu = gpu();
    let image = gpu.image(ImageInfo::new(RGBA32F, 8, 8).with_mip_chain());
    (0..4).for_each(|level| gpu.upload(&image, level, &vec![[level as f32 + 1.0; 4]; 64 >> (2 * level)]));
    let limit = vk::ImageViewMinLodCreateInfoEXT::default().min_lod(1.25);
    let view = gpu.view(&image, |view| vk::ImageViewCreateInfo { p_next: (&raw const limit).cast(), ..view });
    let binding =
        Binding::image(vk::DescriptorType::COMBINED_IMAGE_SAMPLER, view, gpu.sampler_from(&linear_sampler()));
    let shader = format!(
        "{PICTURE} void main() {{
            int level = int(gl_FragCoord.x);
            color = vec4(textureLod(picture, uv, level).r, texelFetch(picture, ivec2(0), level).r, textureGather(picture, uv).xy);
        }}"
    );
    let expected = |x, _| [[2.25, 2.25, 3.0, 4.0][x as usize], [0.0, 2.0, 3.0, 4.0][x as usize], 0.0, 0.0];
    assert_pixels(&shade(&gpu, [4, 1], &shader, &[binding]), 0.0, expected);
}

#[test]
fn a_sliced_view_is_sliced_only_as_a_storage_image() {
    let gpu = gpu();
    let info = ImageInfo {
        depth: 5,
        view_type: vk::ImageViewType::TYPE_3D,
        ..ImageInfo::new(vk::Format::R32_SFLOAT, 1, 1)
    };
    let slices = vk::ImageViewSlicedCreateInfoEXT::default().slice_offset(2).slice_count(2);
    let image = gpu.texture(info, &[1.0_f32, 2.0, 3.0, 4.0, 5.0]);
    let view =
        gpu.view(&image, |view| vk::ImageViewCreateInfo { p_next: (&raw const slices).cast(), ..view });
    let shader = "layout(binding = 0, r32f) readonly uniform image3D stored;
        layout(binding = 1) uniform sampler3D sampled;
        void main() {
            ivec3 at = ivec3(0, 0, gl_FragCoord.x);
            color = vec4(imageLoad(stored, at).r, imageSize(stored).z, texelFetch(sampled, at, 0).r, textureSize(sampled, 0).z);
        }";
    let sliced = Image { view, ..image };
    let bindings = [sliced.storage(), sliced.combined(gpu.sampler(Filter::NEAREST, Address::REPEAT))];
    assert_pixels(&shade(&gpu, [3, 1], shader, &bindings), 0.0, |x, _| {
        [[3.0, 4.0, 0.0][x as usize], 2.0, x as f32 + 1.0, 5.0]
    });
}

#[test]
fn the_level_of_detail_is_exact_at_powers_of_two_and_near_elsewhere() {
    let gpu = gpu();
    let binding = noise(&gpu, ImageInfo::new(RGBA8, 64, 64).with_mip_chain(), 0)
        .combined(gpu.sampler_from(&linear_sampler()));
    let shader = format!(
        "{PICTURE} void main() {{
            ivec2 pixel = ivec2(gl_FragCoord.xy);
            float texels = ldexp(1.0 + pixel.x / 2 / 64.0, pixel.y / 2 - 2);
            color = textureQueryLod(picture, vec2(pixel.x % 2 * texels / 64, 0)).yyyy;
        }}"
    );
    let levels = shade(&gpu, [128, 8], &shader, &[binding]);
    let exact = |x: u32, y: u32| [(1.0 + (x / 2) as f32 / 64.0).log2() + (y / 2) as f32 - 2.0; 4];
    assert_pixels(&levels, 1.0 / 64.0, exact);
    assert!((0..8).all(|y| levels[(0, y)] == exact(0, y)));
}
