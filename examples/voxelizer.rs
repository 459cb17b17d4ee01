//! Voxelises a knot in a wire cage twice. Plain rasterization (left) misses every triangle that covers no pixel centre,
//! and overestimation (right) misses none.
//!
//! `cargo run --release --example voxelizer [picture.png]`

mod common;

use common::Cuboid;
use scoria_client::glam::camera::rh::{proj::vulkan, view::look_at_mat4};
use scoria_client::glam::{Vec3, vec3};
use scoria_client::vk::ConservativeRasterizationModeEXT as Mode;
use scoria_client::{Error, Gpu, Mesh, Shader, Target};

const SOURCE: &str = include_str!("../shaders/examples/voxelize.wgsl");

/// Voxels along each axis, as in the shader.
const SIZE: u32 = 64;

/// A thick knot inside a cage of thin rings, as three corners a triangle, in voxels.
fn model() -> Vec<[f32; 4]> {
    let mut mesh = Mesh::knot(120, 8);
    mesh.vertices.iter_mut().for_each(|vertex| vertex.position = vertex.position.map(|value| value * 0.75));
    for axis in [Vec3::X, vec3(0.3, 1.0, 0.2), vec3(0.4, -0.3, 1.0)] {
        let (right, up) = axis.normalize().any_orthonormal_pair();
        mesh.append(Mesh::surface(96, 4, |u, v| {
            let ((sin, cos), (rise, spread)) =
                ((u * std::f32::consts::TAU).sin_cos(), (v * std::f32::consts::TAU).sin_cos());
            (right * cos + up * sin) * (0.95 + 0.004 * spread) + axis.normalize() * 0.004 * rise
        }));
    }
    let corner =
        |&index: &u32| (Vec3::from(mesh.vertices[index as usize].position) + 1.0) * SIZE as f32 / 2.0;
    mesh.indices.iter().map(|index| corner(index).extend(1.0).to_array()).collect()
}

fn voxelize(gpu: &Gpu, corners: &[[f32; 4]], mode: Mode) -> Vec<Cuboid> {
    let voxels = gpu.zeroed::<u32>(SIZE.pow(3) as usize);
    let target = Target::without_attachments(SIZE, SIZE);
    let shaders = [&Shader::wgsl(SOURCE, "vertex"), &Shader::wgsl(SOURCE, "fragment")];
    let resources = gpu.resources(&[gpu.buffer(corners).storage(), voxels.storage()]);
    let pipeline = gpu.graphics(&target, &shaders, &resources).conservative(mode, 0.0).build();
    gpu.run(|cmd| {
        cmd.render(&target, || {
            cmd.bind(&pipeline);
            cmd.draw(corners.len() as u32, 1);
        });
    });

    let cuboid = |index: u32| {
        let cell = [index % SIZE, index / SIZE % SIZE, index / SIZE / SIZE]
            .map(|cell| (cell as f32 + 0.5) / SIZE as f32);
        let color = [1.0 - 0.6 * cell[0], 0.15 + 0.6 * cell[1] * cell[1], 0.05 + 0.8 * cell[0] * cell[0]];
        Cuboid { center: cell.map(|cell| 2.0 * cell - 1.0), half_size: [0.94 / SIZE as f32; 3], color }
    };
    (0..)
        .zip(gpu.read::<u32>(&voxels))
        .filter(|&(_, filled)| filled != 0)
        .map(|(index, _)| cuboid(index))
        .collect()
}

fn main() -> Result<(), Error> {
    let (gpu, corners) = (common::scoria()?, model());
    let [plain, conservative] =
        [Mode::DISABLED, Mode::OVERESTIMATE].map(|mode| voxelize(&gpu, &corners, mode));
    println!("{} voxels with plain rasterization, {} with overestimation", plain.len(), conservative.len());
    let camera =
        vulkan::perspective(0.55, 1.0, 1.0, 10.0) * look_at_mat4(vec3(-1.4, 1.5, 3.4), Vec3::ZERO, Vec3::Y);
    common::write_views(&gpu, [(camera, &plain), (camera, &conservative)], "voxelizer.png")
}
