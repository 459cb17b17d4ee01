//! Scenes that are bound by pixels and texels.

use scoria_client::{Binding, Gpu, Image, ImageInfo, Model, Pipeline, Rgba8, Shader, Target, sin_cos, vk};

use crate::assets::{self, COLOR, DEPTH, Layer, source};
use crate::clock;
use crate::scene::{Contender, Output, Workload};
use crate::size;

fn texture_size() -> u32 {
    size::side(1024)
}

/// Layers that recede towards the top of the screen, each turned and tinted in its own way.
fn leaning(index: usize, alpha: f32) -> Layer {
    let turn = index as f32 * 0.4;
    let (sin, cos) = sin_cos(turn);
    let tint = [0.8 + 0.2 * sin, 0.8 + 0.2 * cos, 0.9, alpha];
    Layer { tint, lean: 0.4, angle: turn + 0.2, repeats: 1.5, ..Layer::PLAIN }
}

fn stack(gpu: &Gpu, target: Target, layers: Vec<(Pipeline, Layer)>) -> Workload<'_> {
    Workload::frame(gpu, *target.output(), move |cmd| {
        cmd.render(&target, || {
            for (pipeline, layer) in &layers {
                cmd.bind(pipeline);
                layer.draw(cmd);
            }
        });
    })
}

pub fn blend<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    sized_blend(gpu, size::width(), size::height())
}

pub fn sized_blend(gpu: &Gpu, width: u32, height: u32) -> Workload<'_> {
    let target = gpu.target(width, height, &[COLOR]);
    let texture = gpu.texture(assets::texture_info(texture_size()), &assets::pattern(texture_size(), 0).data);
    let resources = assets::texture_resources(gpu, &texture);
    let pipeline =
        Layer::pipeline(gpu, &target, &assets::textured_shaders(), &resources).alpha_blend().build();
    let layer = |index| Layer { lean: 0.0, angle: index as f32 * 0.03, repeats: 0.9, ..leaning(index, 0.3) };
    stack(gpu, target, (0..12).map(|index| (pipeline, layer(index))).collect())
}

pub fn pbr<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    pbr_with(gpu, Model::Sets)
}

pub fn pbr_with(gpu: &Gpu, model: Model) -> Workload<'_> {
    rated_pbr(gpu, model, None)
}

/// `rate` is the size of a fragment.
pub fn rated_pbr(gpu: &Gpu, model: Model, rate: Option<[u32; 2]>) -> Workload<'_> {
    let target = gpu.target(size::width(), size::height(), &[COLOR]);
    let (material, shaders) =
        (gpu.groups(model, &[assets::lit_group(gpu, texture_size())]), assets::lit_shaders());
    let mut pipeline = Layer::pipeline(gpu, &target, &shaders, &material.resources).alpha_blend();
    if let Some(rate) = rate {
        pipeline = pipeline.shading_rate(rate, Default::default());
    }
    let pipeline = material.graphics(&pipeline).expect("vkCreateGraphicsPipelines");
    Workload::frame(gpu, *target.output(), move |cmd| {
        material.begin(cmd);
        cmd.render(&target, || {
            for layer in [leaning(0, 1.0), leaning(1, 0.5)] {
                material.bind(cmd, &pipeline, 0);
                material.push(cmd, &layer);
                cmd.draw(4, 1);
            }
        });
    })
}

pub fn overdraw<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    // Four layers are nearer than all before them, which is typical of a random order.
    const DEPTH_ORDER: [u8; 16] = [9, 13, 5, 11, 7, 15, 2, 12, 8, 3, 14, 0, 6, 10, 1, 4];
    let target = gpu.target(size::width(), size::height(), &[COLOR, DEPTH]);
    let [albedo, normal, material] = assets::material_maps(gpu, texture_size()).map(|map| map.sampled());
    let sampler = Binding::sampler(assets::trilinear(gpu).raw);
    let resources = gpu.resources(&[assets::lights(gpu).uniform(), albedo, normal, material, sampler]);
    let shaders = [Layer::vertex_shader(), Shader::wgsl(source!("lit.wgsl"), "main")];
    let pipeline = Layer::pipeline(gpu, &target, &shaders, &resources).depth(vk::CompareOp::LESS).build();
    let layer =
        |(index, &rank)| (pipeline, Layer { depth: 0.1 + f32::from(rank) / 20.0, ..leaning(index, 1.0) });
    stack(gpu, target, DEPTH_ORDER.iter().enumerate().map(layer).collect())
}

pub fn upload<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    let side = size::side(2048);
    let staging = gpu.buffer(&assets::pattern(side, 0).data);
    let image = gpu.image(assets::texture_info(side).with_mip_chain());
    let run = move || {
        gpu.run(|cmd| {
            cmd.copy_to_image(&staging, &image, 0);
            cmd.blit_mip_chain(&image);
        });
    };
    Workload {
        run: Box::new(move || clock::time(run)),
        output: Box::new(move || Output::Picture(gpu.pixels_of(&image, vk::ImageAspectFlags::COLOR, 3))),
    }
}

pub fn compressed<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    let target = gpu.target(size::width(), size::height(), &[COLOR]);
    let textures = [
        block_texture(gpu, vk::Format::BC1_RGB_UNORM_BLOCK, bc1_block),
        block_texture(gpu, vk::Format::BC3_UNORM_BLOCK, |color, indices| {
            [0xf0ff | indices << 16, bc1_block(color, indices)]
        }),
        block_texture(gpu, vk::Format::BC7_UNORM_BLOCK, bc7_block),
    ];
    let resources = textures.map(|texture| assets::texture_resources(gpu, &texture));
    let pipeline =
        Layer::pipeline(gpu, &target, &assets::textured_shaders(), &resources[0]).alpha_blend().build();
    let layer = |(index, resources)| (Pipeline { resources, ..pipeline }, leaning(index, 0.6));
    stack(gpu, target, resources.into_iter().enumerate().map(layer).collect())
}

/// A mip chain whose blocks have endpoints near the pattern's colour and random indices.
fn block_texture<B: bytemuck::Pod>(gpu: &Gpu, format: vk::Format, block: impl Fn(Rgba8, u64) -> B) -> Image {
    let image = gpu.image(ImageInfo { format, ..assets::texture_info(texture_size()).with_mip_chain() });
    let mut random = fastrand::Rng::with_seed(2);
    for level in 0..image.info.levels {
        let colors = assets::pattern((texture_size() >> level).div_ceil(4), 0).data;
        gpu.upload(
            &image,
            level,
            &colors.iter().map(|&color| block(color, random.u64(..))).collect::<Vec<_>>(),
        );
    }
    image
}

fn bc1_block(color: Rgba8, indices: u64) -> u64 {
    let [red, green, blue, _] = color.map(u64::from);
    let bright = (red >> 3) << 11 | (green >> 2) << 5 | blue >> 3;
    bright | (bright - 0x0841) << 16 | indices << 32
}

/// Mode 6: one subset with 7-bit RGBA endpoints.
fn bc7_block(color: Rgba8, indices: u64) -> [u64; 2] {
    let endpoints = |channel: usize| (u64::from(color[channel] >> 1) * 0x81 - 4) << (7 + 14 * channel);
    [(0..4).map(endpoints).sum::<u64>() | 0x40, indices]
}
