//! A metal knot among basalt columns: a computed texture, a shadow map, instancing and 4x multisampling.

use std::f32::consts::TAU;

use scoria_client::glam::camera::rh::{proj::vulkan, view::look_at_mat4};
use scoria_client::glam::{Vec2, Vec3, vec2, vec3};
use scoria_client::{
    Binding, Commands, Gpu, Graphics, Image, ImageInfo, Mesh, Pixels, Rgba8, Shader, sin_cos, vk,
};

const ROCK_SOURCE: &str = include_str!("../../../../shaders/demo/rock.wgsl");
const SCENE_SOURCE: &str = include_str!("../../../../shaders/demo/scene.wgsl");

const ROCK_SIZE: u32 = 512;
const SHADOW_SIZE: u32 = 2048;
const DEPTH: vk::Format = vk::Format::D32_SFLOAT;

/// Translation and scale, then colour and whether it is metal.
type Instance = [[f32; 4]; 2];

pub fn render(gpu: &Gpu, width: u32, height: u32) -> Pixels<Rgba8> {
    let shadow = gpu.target(SHADOW_SIZE, SHADOW_SIZE, &[DEPTH]);
    let target = gpu.multisampled_target(width, height, &[vk::Format::R8G8B8A8_SRGB, DEPTH], 4);
    let frame = gpu.buffer(&frame_uniforms(width as f32 / height as f32));
    let resources = gpu.resources(&[
        frame.uniform(),
        rock_texture(gpu).sampled(),
        Binding::sampler(gpu.sampler(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT)),
        shadow.depth_stencil.expect("a depth attachment").sampled(),
        Binding::sampler(gpu.shadow_sampler()),
    ]);

    let shader = |entry| Shader::wgsl(SCENE_SOURCE, entry);
    let solid = |pipeline: Graphics| {
        let vec4 = vk::Format::R32G32B32A32_SFLOAT;
        let pipeline = pipeline.mesh_vertices().instances(size_of::<Instance>(), &[(vec4, 0), (vec4, 16)]);
        pipeline.cull(vk::CullModeFlags::BACK).depth(vk::CompareOp::LESS).build()
    };
    let casters =
        solid(gpu.graphics(&shadow, &[&shader("shadow_vertex")], &gpu.resources(&[frame.uniform()])));
    let surfaces =
        solid(gpu.graphics(&target, &[&shader("surface_vertex"), &shader("surface_fragment")], &resources));
    let sky = gpu
        .graphics(&target, &[&shader("sky_vertex"), &shader("sky_fragment")], &resources)
        .depth(vk::CompareOp::LESS_OR_EQUAL)
        .build();

    let objects =
        objects().map(|(mesh, instances)| (gpu.mesh(&mesh), gpu.buffer(&instances), instances.len()));
    let draw_objects = |cmd: &Commands, pipeline| {
        cmd.bind(pipeline);
        for (mesh, instances, count) in &objects {
            cmd.vertex_buffer(1, instances);
            cmd.draw_mesh(mesh, *count as u32);
        }
    };
    gpu.run(|cmd| {
        cmd.render(&shadow, || draw_objects(cmd, &casters));
        cmd.render(&target, || {
            draw_objects(cmd, &surfaces);
            cmd.bind(&sky);
            cmd.draw(3, 1);
        });
    });
    gpu.pixels(target.output())
}

fn frame_uniforms(aspect_ratio: f32) -> Vec<f32> {
    let (eye, to_sun) = (vec3(2.2, 3.7, 9.5), vec3(-0.75, 0.6, 0.35).normalize());
    let camera =
        vulkan::perspective(0.6, aspect_ratio, 0.5, 80.0) * look_at_mat4(eye, vec3(0.0, 2.2, 0.0), Vec3::Y);
    let sun = vulkan::orthographic(-22.0, 22.0, -16.0, 16.0, -40.0, 40.0)
        * look_at_mat4(to_sun, Vec3::ZERO, Vec3::Y);
    [
        &camera.to_cols_array()[..],
        &sun.to_cols_array(),
        &eye.extend(1.0).to_array(),
        &to_sun.extend(0.0).to_array(),
    ]
    .concat()
}

fn rock_texture(gpu: &Gpu) -> Image {
    let image = gpu.image(ImageInfo::new(vk::Format::R8G8B8A8_UNORM, ROCK_SIZE, ROCK_SIZE).with_mip_chain());
    let top = Image {
        view: gpu.view(&image, |view| view.subresource_range(view.subresource_range.level_count(1))),
        ..image
    };
    let painter = gpu.compute(&Shader::wgsl(ROCK_SOURCE, "main"), &gpu.resources(&[top.storage()]));
    gpu.run(|cmd| {
        cmd.bind(&painter);
        cmd.dispatch(ROCK_SIZE / 8, ROCK_SIZE / 8, 1);
        cmd.blit_mip_chain(&image);
    });
    image
}

fn objects() -> [(Mesh, Vec<Instance>); 4] {
    let ball = |column, row, radius: f32, material| {
        let top = column_top(column, row);
        [[top.x, top.y + radius, top.z, radius], material]
    };
    let balls = vec![
        ball(-4, 1, 0.7, [0.85, 0.88, 0.95, 1.0]),
        ball(2, 1, 0.55, [0.95, 0.42, 0.26, 1.0]),
        ball(5, -3, 0.9, [0.8, 0.3, 0.2, 0.0]),
    ];
    let columns = (-30..8)
        .rev()
        .flat_map(|row| (-32..32).map(move |column| column_top(column - row / 2, row)))
        .map(|top| [top.extend(0.53).to_array(), [0.15, 0.15, 0.18, 0.0]]);
    [
        (Mesh::knot(400, 32), vec![[[0.0, 2.75, 0.0, 2.0], [1.0, 0.68, 0.24, 1.0]]]),
        (Mesh::sphere(64, 32), balls),
        (hexagonal_column(), columns.collect()),
        (Mesh::plane(), vec![[[0.0, 0.0, 0.0, 60.0], [1.0, 1.0, 1.0, 0.0]]]),
    ]
}

/// The middle of the top of a column in a hexagonal grid. Columns rise into hills away from the centre.
fn column_top(column: i32, row: i32) -> Vec3 {
    let at = vec2(column as f32 + row as f32 / 2.0, row as f32 * 0.75f32.sqrt());
    let jitter = (sin_cos(at.dot(vec2(12.99, 78.23))).0 * 437.585).fract().abs();
    let hills = (0.5 + 0.5 * sin_cos(at.x * 0.45 + 1.0).0 * sin_cos(at.y * 0.37).1)
        * (at.x.abs() / 3.0 - 1.0).clamp(0.0, 2.6);
    vec3(at.x, 0.3 + 0.35 * jitter + hills * (0.8 + 0.4 * jitter), at.y)
}

/// A bevelled prism of radius 1 whose top is at 0.
fn hexagonal_column() -> Mesh {
    let profile = [vec2(1.0, -8.0), vec2(1.0, -0.08), vec2(0.92, 0.0), Vec2::ZERO];
    let corner = |index: u32| {
        let (sin, cos) = sin_cos(index as f32 * TAU / 6.0);
        vec3(sin, 0.0, cos)
    };
    let mut column = Mesh::default();
    for side in 0..6 {
        for band in profile.windows(2) {
            column.append(Mesh::surface(1, 1, |u, v| {
                let Vec2 { x: radius, y: height } = band[0].lerp(band[1], v);
                corner(side).lerp(corner(side + 1), u) * radius + Vec3::Y * height
            }));
        }
    }
    column
}
