//! Blits and resolves, against filters computed in floats.

use crate::harness::*;

fn noise(width: u32, height: u32) -> Pixels<Rgba8> {
    let mut random = fastrand::Rng::with_seed(u64::from(width));
    Pixels::from_fn(width, height, |_, _| random.u32(..).to_le_bytes())
}

fn blit<T: bytemuck::Pod>(gpu: &Gpu, source: &Image, target: ImageInfo, filter: vk::Filter) -> Pixels<T> {
    let target = gpu.image(target);
    gpu.run(|cmd| cmd.blit((source, 0), (&target, 0), filter));
    gpu.pixels(&target)
}

/// The filtered value of texel `(x, y)` of a target of `extent`, from 0 to 255.
fn bilinear(source: &Pixels<Rgba8>, extent: [u32; 2], x: u32, y: u32) -> [f32; 4] {
    let axis = |texel: u32, from: u32, to: u32| {
        let position = ((texel as f32 + 0.5) * from as f32 / to as f32 - 0.5).clamp(0.0, from as f32 - 1.0);
        [(position as u32, 1.0 - position.fract()), (position.ceil() as u32, position.fract())]
    };
    let mut color = [0.0; 4];
    for (x, x_share) in axis(x, source.width, extent[0]) {
        for (y, y_share) in axis(y, source.height, extent[1]) {
            for (sum, value) in color.iter_mut().zip(source.data[(y * source.width + x) as usize]) {
                *sum += f32::from(value) * x_share * y_share;
            }
        }
    }
    color
}

#[test]
fn linear_blits_filter_at_any_scale() {
    let gpu = gpu();
    let texels = noise(150, 38);
    let source = gpu.texture(ImageInfo::new(RGBA8, 150, 38), &texels.data);
    for (extent @ [width, height], tolerance) in
        [([75, 19], 0.0), ([301, 77], 1.0), ([41, 38], 1.0), ([1, 1], 0.0)]
    {
        let bytes: Pixels<Rgba8> =
            blit(&gpu, &source, ImageInfo::new(RGBA8, width, height), vk::Filter::LINEAR);
        assert_pixels(&bytes, tolerance, |x, y| {
            bilinear(&texels, extent, x, y).map(|value| value.round() as u8)
        });
        let floats = blit(&gpu, &source, ImageInfo::new(RGBA32F, width, height), vk::Filter::LINEAR);
        assert_pixels(&floats, 1e-4, |x, y| bilinear(&texels, extent, x, y).map(|value| value / 255.0));
    }
}

#[test]
fn srgb_is_filtered_in_linear_light() {
    let gpu = gpu();
    let format = vk::Format::R8G8B8A8_SRGB;
    let source = gpu.texture(ImageInfo::new(format, 2, 1), &[[0u8; 4], [255; 4]]);
    let mean: Pixels<Rgba8> = blit(&gpu, &source, ImageInfo::new(format, 1, 1), vk::Filter::LINEAR);
    assert_eq!(mean.data, [[188, 188, 188, 128]]);
}

#[test]
fn a_nearest_blit_mirrors_and_reorders_channels() {
    let gpu = gpu();
    let texels = noise(9, 5);
    let source = gpu.texture(ImageInfo::new(RGBA8, 9, 5), &texels.data);
    let target = gpu.image(ImageInfo::new(vk::Format::B8G8R8A8_UNORM, 18, 5));
    let region = vk::ImageBlit {
        src_subresource: source.info.level(0),
        src_offsets: [vk::Offset3D { x: 9, y: 0, z: 0 }, vk::Offset3D { x: 0, y: 5, z: 1 }],
        dst_subresource: target.info.level(0),
        dst_offsets: [vk::Offset3D { x: 0, y: 5, z: 0 }, vk::Offset3D { x: 18, y: 0, z: 1 }],
    };
    let layout = vk::ImageLayout::GENERAL;
    gpu.run(|cmd| unsafe {
        gpu.device.cmd_blit_image(
            cmd.raw,
            source.raw,
            layout,
            target.raw,
            layout,
            &[region],
            vk::Filter::NEAREST,
        );
    });
    assert_pixels(&gpu.pixels(&target), 0.0, |x, y| {
        let [red, green, blue, alpha] = texels.data[((4 - y) * 9 + 8 - x / 2) as usize];
        [blue, green, red, alpha]
    });
}

#[test]
fn compressed_blocks_decode() {
    let gpu = gpu();
    let decode = |format, block: &[u8]| {
        let source = gpu.texture(ImageInfo::new(format, 3, 2), block);
        blit::<[f32; 4]>(&gpu, &source, ImageInfo::new(RGBA32F, 3, 2), vk::Filter::NEAREST)
    };
    // Index 3 of a block whose endpoints are in rising order is black, and transparent if there is alpha.
    let black = [0, 0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff];
    assert_pixels(&decode(vk::Format::BC1_RGB_UNORM_BLOCK, &black), 0.0, |_, _| [0.0, 0.0, 0.0, 1.0]);
    assert_pixels(&decode(vk::Format::BC1_RGBA_UNORM_BLOCK, &black), 0.0, |_, _| [0.0; 4]);
    // Base 100 and multiplier 0 leave steps of one in 2047. The first texel has modifier 2, and the others -3.
    let eac = decode(vk::Format::EAC_R11_UNORM_BLOCK, &[100, 0, 0x80, 0, 0, 0, 0, 0]);
    assert_pixels(&eac, 2e-5, |x, y| [if x + y == 0 { 806.0 } else { 801.0 } / 2047.0, 0.0, 0.0, 1.0]);
    assert_pixels(&decode(vk::Format::ASTC_5X4_UNORM_BLOCK, &[0; 16]), 0.0, |_, _| [1.0, 0.0, 1.0, 1.0]);
}

#[test]
fn a_resolve_averages_the_samples() {
    let gpu = gpu();
    let cases = [(RGBA8, [64, 191, 0, 255]), (vk::Format::R8G8B8A8_SRGB, [137, 225, 0, 255])];
    for (format, expected) in cases {
        let samples = gpu.image(ImageInfo { samples: 4, ..ImageInfo::new(format, 21, 3) });
        let target = Target::new(&[samples]).cleared_to([0.0, 1.0, 0.0, 1.0]);
        let one_sample = Shader::fragment(
            "layout(location = 0) out vec4 color; void main() { color = vec4(1, 0, 0, 1); gl_SampleMask[0] = 4; }",
        );
        let pipeline = gpu.graphics(&target, &[&FULL_SCREEN, &one_sample], &gpu.resources(&[])).build();
        let resolved = gpu.image(ImageInfo::new(format, 21, 3));
        let (layers, layout) = (resolved.info.level(0), vk::ImageLayout::GENERAL);
        let region = vk::ImageResolve::default()
            .src_subresource(layers)
            .dst_subresource(layers)
            .extent(resolved.info.extent(0));
        gpu.run(|cmd| {
            cmd.render(&target, || {
                cmd.bind(&pipeline);
                cmd.draw(3, 1);
            });
            cmd.barrier();
            unsafe {
                gpu.device.cmd_resolve_image(cmd.raw, samples.raw, layout, resolved.raw, layout, &[region])
            };
        });
        assert_pixels::<Rgba8>(&gpu.pixels(&resolved), 0.0, |_, _| expected);
    }
}

#[test]
fn blits_give_the_same_bytes_at_every_cpu_level_and_thread_count() {
    let [narrow, wide] = [("v2", "1"), ("v4", "3")].map(|(cpu, threads)| {
        let blits = || {
            let gpu = gpu();
            let source = gpu.texture(ImageInfo::new(RGBA8, 602, 402), &noise(602, 402).data);
            let targets = [(RGBA8, 301, 201), (RGBA8, 333, 500), (vk::Format::B8G8R8A8_UNORM, 333, 500)];
            let hashes = targets.map(|(format, width, height)| {
                let pixels: Pixels<Rgba8> =
                    blit(&gpu, &source, ImageInfo::new(format, width, height), vk::Filter::LINEAR);
                xxhash_rust::xxh3::xxh3_64(pixels.data.as_flattened())
            });
            format!("{hashes:x?}")
        };
        in_subprocess(&[("SCORIA_CPU", cpu), ("SCORIA_THREADS", threads)], blits).stdout
    });
    assert_eq!(narrow, wide);
}
