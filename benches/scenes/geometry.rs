//! Scenes that are bound by vertices, triangles and draws.

use scoria_client::glam::camera::rh::{proj::vulkan, view::look_at_mat4};
use scoria_client::glam::{EulerRot, Mat4, Quat, Vec3, vec3};
use scoria_client::{Buffer, Commands, Descriptor, Gpu, Graphics, Mesh, Model, Pipeline, Shader, vk};

use crate::assets::{self, COLOR, Colored, DEPTH, Layer, source};
use crate::scene::{Contender, Workload};
use crate::size;

pub fn camera(eye: Vec3) -> Mat4 {
    vulkan::perspective(0.8, size::ASPECT_RATIO, 0.5, 50.0) * look_at_mat4(eye, Vec3::ZERO, Vec3::Y)
}

/// The push constants of `object.vert`.
pub fn object_constants(camera: Mat4, model: Mat4) -> [[f32; 16]; 2] {
    [(camera * model).to_cols_array(), model.to_cols_array()]
}

pub fn solid(pipeline: Graphics) -> Graphics {
    pipeline.mesh_vertices().cull(vk::CullModeFlags::BACK).depth(vk::CompareOp::LESS)
}

pub fn tumbled(random: &mut fastrand::Rng, position: Vec3, scale: f32) -> Mat4 {
    let [x, y, z] = [(); 3].map(|()| random.f32() * std::f32::consts::TAU);
    Mat4::from_scale_rotation_translation(
        Vec3::splat(scale),
        Quat::from_euler(EulerRot::XYZ, x, y, z),
        position,
    )
}

/// Along the knot, and around it.
pub fn knot_quads() -> [u32; 2] {
    [2500, 200].map(size::side)
}

/// The uniforms of `mesh.wgsl`.
pub fn knot_transforms(gpu: &Gpu) -> Buffer {
    let model = Mat4::from_rotation_y(0.3) * Mat4::from_scale(vec3(1.6, 1.0, 1.0));
    gpu.buffer(&[camera(vec3(0.0, 0.0, 2.6)), model].map(|matrix| matrix.to_cols_array()))
}

pub fn mesh<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    instanced_mesh(gpu, 1)
}

/// The instances coincide.
pub fn instanced_mesh(gpu: &Gpu, instances: u32) -> Workload<'_> {
    let target = gpu.target(size::width(), size::height(), &[COLOR, DEPTH]);
    let knot = gpu.mesh(&Mesh::knot(knot_quads()[0], knot_quads()[1]));
    let transforms = knot_transforms(gpu);
    let shaders = ["vertex", "fragment"].map(|entry| Shader::wgsl(source!("mesh.wgsl"), entry));
    let pipeline =
        solid(gpu.graphics(&target, &shaders.each_ref(), &gpu.resources(&[transforms.uniform()]))).build();
    Workload::frame(gpu, *target.output(), move |cmd| {
        cmd.render(&target, || {
            cmd.bind(&pipeline);
            cmd.draw_mesh(&knot, instances);
        });
    })
}

pub fn msaa<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    let triangles = size::count(20_000);
    let target = gpu.render_pass(gpu.multisampled_target(size::width(), size::height(), &[COLOR, DEPTH], 4));
    let vertices = Colored::scatter(gpu, triangles, 40.0);
    let shaders = [&Shader::vertex(source!("colored.vert")), &Shader::fragment(source!("colored.frag"))];
    let pipeline = Colored::input(gpu.graphics(&target, &shaders, &gpu.resources(&[])))
        .depth(vk::CompareOp::LESS)
        .build();
    Workload::frame(gpu, *target.output(), move |cmd| {
        cmd.render(&target, || {
            cmd.bind(&pipeline);
            cmd.vertex_buffer(0, &vertices);
            cmd.draw(3 * triangles, 1);
        });
    })
}

pub fn draws<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    repeated_draws(gpu, 1)
}

pub fn repeated_draws(gpu: &Gpu, times: u32) -> Workload<'_> {
    draws_with(gpu, Model::Sets, times)
}

/// Each cube has its own push constants, every fourth a new texture and every sixteenth a new pipeline.
pub fn draws_with(gpu: &Gpu, model: Model, times: u32) -> Workload<'_> {
    const MATERIALS: usize = 8;
    let (columns, rows) = (size::side(200) as i32, size::side(100) as i32);
    let target = gpu.render_pass(gpu.target(size::width(), size::height(), &[COLOR, DEPTH]));
    let cube = gpu.mesh(&Mesh::cube());
    let swatch = |index: u8| [[255 - 30 * index, 40 + 25 * index, 90 * (index % 3), 255]; 32 * 32];
    let textures = (0..MATERIALS as u8).map(|index| gpu.texture(assets::texture_info(32), &swatch(index)));
    let groups = textures.map(|texture| vec![vec![Descriptor::Combined(texture, assets::trilinear(gpu))]]);
    let materials = gpu.groups(model, &Vec::from_iter(groups));
    let (vertex, lit) = (Shader::vertex(source!("object.vert")), Shader::fragment(source!("object.frag")));
    let pipelines: Vec<Pipeline> = [&lit, &lit.specialized(&[0])]
        .map(|fragment| solid(gpu.graphics(&target, &[&vertex, fragment], &materials.resources)))
        .into_iter()
        .flat_map(|opaque| [opaque.clone(), opaque.alpha_blend()])
        .map(|pipeline| materials.graphics(&pipeline).expect("vkCreateGraphicsPipelines"))
        .collect();
    let (mut random, camera) = (fastrand::Rng::with_seed(3), camera(vec3(0.0, 0.0, 12.0)));
    let objects: Vec<_> = (0..columns * rows)
        .map(|index| vec3((index % columns - columns / 2) as f32, (index / columns - rows / 2) as f32, 0.0))
        .map(|cell| object_constants(camera, tumbled(&mut random, cell * 0.089, 0.03)))
        .collect();
    Workload::frame(gpu, *target.output(), move |cmd| {
        materials.begin(cmd);
        cmd.render(&target, || {
            cmd.bind_mesh(&cube);
            for (index, object) in (0..times).flat_map(|_| &objects).enumerate() {
                let material = index / 4 % MATERIALS;
                if index % 16 == 0 {
                    materials.bind(cmd, &pipelines[index / 16 % pipelines.len()], material);
                } else if index % 4 == 0 {
                    materials.select(cmd, vk::PipelineBindPoint::GRAPHICS, material);
                }
                materials.push(cmd, object);
                cmd.draw_indexed(cube.index_count, 1);
            }
        });
    })
}

pub fn deferred<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    let shadow = gpu.target(size::side(2048), size::side(2048), &[DEPTH]);
    let gbuffer = gpu.target(size::width(), size::height(), &[COLOR, vk::Format::R16G16B16A16_SFLOAT, DEPTH]);
    let target = gpu.target(size::width(), size::height(), &[COLOR]);

    let (eye, to_sun) = (vec3(1.0, 4.0, 11.0), vec3(-0.5, 0.8, 0.3).normalize());
    let camera = camera(eye);
    let sun = vulkan::orthographic(-14.0, 14.0, -14.0, 14.0, -20.0, 20.0)
        * look_at_mat4(to_sun, Vec3::ZERO, Vec3::Y);
    let vectors =
        Mat4::from_cols(eye.extend(1.0), to_sun.extend(0.0), Default::default(), Default::default());
    let frame = gpu.buffer(&[camera.inverse(), sun, vectors].map(|matrix| matrix.to_cols_array()));

    let (knot, mut random) = (gpu.mesh(&Mesh::knot(size::side(128), 16)), fastrand::Rng::with_seed(4));
    let mut objects: Vec<_> = (0..49)
        .map(|index| vec3((index % 7 - 3) as f32, 0.0, (index / 7 - 3) as f32) * 2.4)
        .map(|position| (knot, tumbled(&mut random, position, 1.0)))
        .collect();
    objects.push((
        gpu.mesh(&Mesh::plane()),
        Mat4::from_translation(Vec3::NEG_Y * 1.2) * Mat4::from_scale(Vec3::splat(20.0)),
    ));

    let vertex = Shader::vertex(source!("object.vert"));
    let material = assets::texture_resources(gpu, &assets::mipmapped_pattern(gpu, 512, 0));
    let casters = solid(gpu.graphics(&shadow, &[&vertex], &material)).build();
    let surfaces =
        solid(gpu.graphics(&gbuffer, &[&vertex, &Shader::fragment(source!("gbuffer.frag"))], &material))
            .build();
    let nearest = gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::CLAMP_TO_EDGE);
    let inputs = gpu.resources(&[
        assets::lights(gpu).uniform(),
        frame.uniform(),
        gbuffer.colors[0].combined(nearest),
        gbuffer.colors[1].combined(nearest),
        gbuffer.depth_stencil.expect("a depth attachment").combined(nearest),
        shadow.depth_stencil.expect("a depth attachment").combined(gpu.shadow_sampler()),
    ]);
    let shaders = [Layer::vertex_shader(), Shader::fragment(source!("brdf.glsl", "deferred.frag"))];
    let lighting = Layer::pipeline(gpu, &target, &shaders, &inputs).build();

    let draw_objects = move |cmd: &Commands, pipeline: &Pipeline, camera| {
        cmd.bind(pipeline);
        for (mesh, model) in &objects {
            cmd.push(&object_constants(camera, *model));
            cmd.draw_mesh(mesh, 1);
        }
    };
    Workload::frame(gpu, *target.output(), move |cmd| {
        cmd.render(&shadow, || draw_objects(cmd, &casters, sun));
        cmd.render(&gbuffer, || draw_objects(cmd, &surfaces, camera));
        cmd.render(&target, || {
            cmd.bind(&lighting);
            Layer::PLAIN.draw(cmd);
        });
    })
}
