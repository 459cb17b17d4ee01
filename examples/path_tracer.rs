//! Path-traces a golden knot in a ring of spheres, with ray queries in a compute shader.
//!
//! `cargo run --release --example path_tracer [picture.png]`

use std::f32::consts::TAU;
use std::path::PathBuf;

use bytemuck::{Pod, Zeroable};
use scoria_client::glam::{Mat4, Vec3, vec3};
use scoria_client::{Driver, Error, Gpu, ImageInfo, Mesh, Shader, vk};

const WIDTH: u32 = 960;
const HEIGHT: u32 = 544;
const SPHERES: u32 = 14;

/// As in the shader.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Object {
    color: [f32; 3],
    roughness: f32,
    first_index: u32,
    padding: [u32; 3],
}

fn main() -> Result<(), Error> {
    let gpu = Gpu::new(&Driver::from_entry_point(vulkan_scoria::vk_icdGetInstanceProcAddr))?;
    // Each mesh gets a structure of its own. The shader finds their normals in one pair of buffers.
    let mut all = Mesh::default();
    let [floor, knot, sphere] = [Mesh::plane(), Mesh::knot(400, 40), Mesh::sphere(96, 48)].map(|mesh| {
        let shape = (gpu.structure(&[gpu.mesh_geometry(&gpu.mesh(&mesh))]), all.indices.len() as u32);
        all.append(mesh);
        shape
    });
    let mut placed = vec![
        (floor, Vec3::ZERO, 40.0, [0.6; 3], 1.0),
        (knot, vec3(0.0, 1.1, 0.0), 1.2, [0.95, 0.7, 0.25], 0.12),
    ];
    placed.extend((0..SPHERES).map(|index| {
        let angle = TAU * index as f32 / SPHERES as f32;
        let (color, roughness) = match index % 2 {
            0 => ([0.0, 2.0, 4.0].map(|phase| 0.45 + 0.4 * (angle + phase).cos()), 1.0),
            _ => ([0.9; 3], 0.0),
        };
        (sphere, vec3(2.1 * angle.cos(), 0.3, 2.1 * angle.sin()), 0.3, color, roughness)
    }));
    let (mut instances, mut objects) = (Vec::new(), Vec::new());
    for ((structure, first_index), center, size, color, roughness) in placed {
        instances
            .push(structure.instance(Mat4::from_translation(center) * Mat4::from_scale(Vec3::splat(size))));
        objects.push(Object { color, roughness, first_index, padding: [0; 3] });
    }

    let picture = gpu.image(ImageInfo::new(vk::Format::R8G8B8A8_UNORM, WIDTH, HEIGHT));
    let resources = gpu.resources(&[
        gpu.structure(&[gpu.instances(&instances)]).binding(),
        gpu.buffer(&all.vertices).storage(),
        gpu.buffer(&all.indices).storage(),
        gpu.buffer(&objects).storage(),
        picture.storage(),
    ]);
    let shader = Shader::wgsl(include_str!("../shaders/examples/path_tracer.wgsl"), "main");
    let pipeline = gpu.compute(&shader, &resources);
    gpu.run(|cmd| {
        cmd.bind(&pipeline);
        cmd.dispatch(WIDTH / 8, HEIGHT / 8, 1);
    });
    let path = std::env::args_os().nth(1).map_or("path_tracer.png".into(), PathBuf::from);
    gpu.pixels(&picture).save_png(&path)?;
    println!("{}", std::path::absolute(path)?.display());
    Ok(())
}
