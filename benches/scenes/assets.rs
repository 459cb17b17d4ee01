//! Shaders, textures and uniforms that several scenes share.

use std::f32::consts::TAU;

use bytemuck::{Pod, Zeroable};
use scoria_client::{
    Buffer, Commands, Descriptor, Gpu, Graphics, Group, Image, ImageInfo, Pixels, Resources, Rgba8, Sampler,
    Shader, Target, sampler_info, sin_cos, vk,
};

use crate::size;

pub const COLOR: vk::Format = vk::Format::R8G8B8A8_UNORM;
pub const DEPTH: vk::Format = vk::Format::D32_SFLOAT;

/// The text of files in `shaders/bench`, joined.
macro_rules! source {
    ($($file:literal),+) => { concat!($(include_str!(concat!("../../shaders/bench/", $file))),+) };
}
pub(crate) use source;

/// The push constants of `layer.vert`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Layer {
    pub tint: [f32; 4],
    pub depth: f32,
    pub lean: f32,
    pub angle: f32,
    pub repeats: f32,
}

impl Layer {
    pub const PLAIN: Self = Self { tint: [1.0; 4], depth: 0.0, lean: 0.0, angle: 0.0, repeats: 1.0 };

    pub fn vertex_shader() -> Shader {
        Shader::vertex(source!("layer.vert"))
    }

    pub fn pipeline<'a>(
        gpu: &'a Gpu,
        target: &'a Target,
        shaders: &'a [Shader; 2],
        resources: &Resources,
    ) -> Graphics<'a> {
        gpu.graphics(target, &shaders.each_ref(), resources).topology(vk::PrimitiveTopology::TRIANGLE_STRIP)
    }

    pub fn draw(&self, cmd: &Commands) {
        cmd.push(self);
        cmd.draw(4, 1);
    }
}

pub fn textured_shaders() -> [Shader; 2] {
    [Layer::vertex_shader(), Shader::fragment(source!("textured.frag"))]
}

pub fn lit_shaders() -> [Shader; 2] {
    [Layer::vertex_shader(), Shader::fragment(source!("brdf.glsl", "lit.frag"))]
}

/// A smooth, tiling pattern that differs by `variant`.
pub fn pattern(size: u32, variant: u32) -> Pixels<Rgba8> {
    let wave: Vec<f32> = (0..size).map(|index| sin_cos(index as f32 * TAU / size as f32).0).collect();
    let at = |phase: u32| wave[(phase % size) as usize];
    Pixels::from_fn(size, size, |x, y| {
        let channel =
            |k: u32| 128.0 + 70.0 * at(x * k + y * (variant + 1)) + 50.0 * at(x * 5) * at(y * (k + 3));
        [channel(1 + variant) as u8, channel(2 + variant) as u8, channel(3) as u8, 255]
    })
}

pub fn texture_info(size: u32) -> ImageInfo {
    let usage =
        vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST;
    ImageInfo { usage: Some(usage), ..ImageInfo::new(COLOR, size, size) }
}

pub fn mipmapped_pattern(gpu: &Gpu, size: u32, variant: u32) -> Image {
    gpu.texture(texture_info(size).with_mip_chain(), &pattern(size, variant).data)
}

pub fn trilinear(gpu: &Gpu) -> Sampler {
    gpu.described_sampler(sampler_info(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT))
}

/// One texture at binding 0.
pub fn texture_resources(gpu: &Gpu, texture: &Image) -> Resources {
    gpu.resources(&[texture.combined(trilinear(gpu).raw)])
}

/// Four positions and colours.
pub fn lights(gpu: &Gpu) -> Buffer {
    gpu.buffer::<[[f32; 4]; 2]>(&[
        [[-1.5, 1.0, 1.5, 1.0], [9.0, 6.0, 4.0, 0.0]],
        [[1.5, 1.2, 1.2, 1.0], [3.0, 5.0, 9.0, 0.0]],
        [[-1.0, -0.8, 2.0, 1.0], [4.0, 8.0, 4.0, 0.0]],
        [[1.2, -1.0, 1.0, 1.0], [7.0, 3.0, 6.0, 0.0]],
    ])
}

/// Albedo, normal and occlusion-roughness-metalness maps.
pub fn material_maps(gpu: &Gpu, size: u32) -> [Image; 3] {
    let normals: Vec<_> =
        pattern(size, 1).data.iter().map(|&[x, y, ..]| [64 + x / 2, 64 + y / 2, 240, 255]).collect();
    let normal_map = gpu.texture(texture_info(size).with_mip_chain(), &normals);
    [mipmapped_pattern(gpu, size, 0), normal_map, mipmapped_pattern(gpu, size, 2)]
}

/// What `lit.frag` reads.
pub fn lit_group(gpu: &Gpu, size: u32) -> Group {
    let sampler = trilinear(gpu);
    let maps = material_maps(gpu, size).map(|map| Descriptor::Combined(map, sampler));
    [Descriptor::Uniform(lights(gpu))].into_iter().chain(maps).map(|descriptor| vec![descriptor]).collect()
}

/// A position and a colour, as `colored.vert` takes them.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Colored([f32; 3], Rgba8);

impl Colored {
    pub fn input(pipeline: Graphics) -> Graphics {
        pipeline.vertices(size_of::<Self>(), &[(vk::Format::R32G32B32_SFLOAT, 0), (COLOR, 12)])
    }

    /// Triangles scattered over a 1080p screen, each within a square of `side` pixels.
    pub fn scatter(gpu: &Gpu, triangles: u32, side: f32) -> Buffer {
        let mut random = fastrand::Rng::with_seed(1);
        let mut vertices = Vec::new();
        for _ in 0..triangles {
            let [x, y, depth] = [2.0 * random.f32() - 1.0, 2.0 * random.f32() - 1.0, random.f32()];
            for _ in 0..3 {
                let [dx, dy] = [size::width(), size::height()]
                    .map(|size| (2.0 * random.f32() - 1.0) * side / size as f32);
                vertices
                    .push(Self([x + dx, y + dy, depth], [random.u8(..), random.u8(..), random.u8(..), 255]));
            }
        }
        gpu.buffer(&vertices)
    }
}
