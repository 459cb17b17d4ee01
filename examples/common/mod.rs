//! What both examples need: the driver, and a way to draw boxes.

use std::path::PathBuf;

use bytemuck::{Pod, Zeroable};
use scoria_client::glam::Mat4;
use scoria_client::{Commands, Driver, Error, Gpu, Graphics, Mesh, Pipeline, Shader, vk};

pub const DEPTH: vk::Format = vk::Format::D32_SFLOAT;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Cuboid {
    pub center: [f32; 3],
    pub half_size: [f32; 3],
    pub color: [f32; 3],
}

pub fn scoria() -> Result<Gpu, Error> {
    Gpu::new(&Driver::from_entry_point(vulkan_scoria::vk_icdGetInstanceProcAddr))
}

pub fn box_shader(entry: &str) -> Shader {
    Shader::wgsl(include_str!("../../shaders/examples/boxes.wgsl"), entry)
}

/// Adds the vertex input, culling and depth test of [`draw_boxes`].
pub fn box_pipeline(pipeline: Graphics) -> Graphics {
    let vec3 = vk::Format::R32G32B32_SFLOAT;
    let pipeline =
        pipeline.mesh_vertices().instances(size_of::<Cuboid>(), &[(vec3, 0), (vec3, 12), (vec3, 24)]);
    pipeline.cull(vk::CullModeFlags::BACK).depth(vk::CompareOp::LESS_OR_EQUAL)
}

pub fn draw_boxes(cmd: &Commands, pipeline: &Pipeline, boxes: &[Cuboid]) {
    cmd.bind(pipeline);
    cmd.vertex_buffer(1, &cmd.gpu.buffer(boxes));
    cmd.draw_mesh(&cmd.gpu.mesh(&Mesh::cube()), boxes.len() as u32);
}

/// Draws two square views side by side, writes them to the first argument or `default_path`, and prints the path.
pub fn write_views(gpu: &Gpu, views: [(Mat4, &[Cuboid]); 2], default_path: &str) -> Result<(), Error> {
    const SIDE: u32 = 720;
    let target = gpu.multisampled_target(2 * SIDE, SIDE, &[vk::Format::R8G8B8A8_SRGB, DEPTH], 4);
    let target = target.cleared_to([0.015, 0.017, 0.025, 1.0]);
    let resources = views.map(|(camera, _)| gpu.resources(&[gpu.buffer(&camera.to_cols_array()).uniform()]));
    let shaders = [&box_shader("vertex"), &box_shader("shade")];
    let pipeline = box_pipeline(gpu.graphics(&target, &shaders, &resources[0])).build();
    gpu.run(|cmd| {
        cmd.render(&target, || {
            for (side, (resources, (_, boxes))) in (0..).zip(resources.into_iter().zip(views)) {
                let offset = vk::Offset2D { x: side * SIDE as i32, y: 0 };
                cmd.viewport(vk::Rect2D { offset, extent: vk::Extent2D { width: SIDE, height: SIDE } });
                draw_boxes(cmd, &Pipeline { resources, ..pipeline }, boxes);
            }
        });
    });
    let path = std::env::args_os().nth(1).map_or(default_path.into(), PathBuf::from);
    gpu.pixels(target.output()).save_png(&path)?;
    println!("{}", std::path::absolute(path)?.display());
    Ok(())
}
