//! Finds the buildings that a street-level camera may see, using a depth buffer much smaller than the screen.
//! Occluders are underestimated and candidates overestimated, so no visible building is ever culled. The picture
//! shows the camera's view, drawn from the survivors alone, and a map with the culled buildings in grey.
//!
//! `cargo run --release --example occlusion_culler [picture.png]`

mod common;

use common::{Cuboid, box_pipeline, box_shader, draw_boxes};
use scoria_client::glam::camera::rh::{proj::vulkan, view::look_at_mat4};
use scoria_client::glam::{Mat4, Vec3, vec3};
use scoria_client::vk::{self, ConservativeRasterizationModeEXT as Mode};
use scoria_client::{Error, Gpu, Graphics};

const DEPTH_BUFFER_SIZE: u32 = 256;
const BLOCKS: i32 = 24;

fn city() -> Vec<Cuboid> {
    let mut random = fastrand::Rng::with_seed(7);
    let building = |index: i32| {
        let (x, z) = ((index % BLOCKS - BLOCKS / 2) as f32 + 0.5, (index / BLOCKS - BLOCKS / 2) as f32 + 0.5);
        let (half_height, warmth) = (0.3 + 0.9 * random.f32().powi(3), random.f32());
        Cuboid {
            center: [x, half_height, z],
            half_size: [0.28 + 0.12 * random.f32(), half_height, 0.28 + 0.12 * random.f32()],
            color: [1.0, 0.25 + 0.45 * warmth, 0.05 + 0.2 * warmth],
        }
    };
    (0..BLOCKS * BLOCKS).map(building).collect()
}

/// Moves depth to its farthest (1) or nearest (-1) value within each pixel.
fn bias(pipeline: Graphics, slope_factor: f32) -> Graphics {
    pipeline.with(|state| {
        state.rasterization =
            state.rasterization.depth_bias_enable(true).depth_bias_slope_factor(slope_factor)
    })
}

fn find_visible(gpu: &Gpu, camera: Mat4, buildings: &[Cuboid]) -> Vec<bool> {
    let target = gpu.target(DEPTH_BUFFER_SIZE, DEPTH_BUFFER_SIZE, &[common::DEPTH]);
    let visible = gpu.zeroed::<u32>(buildings.len());
    let resources = gpu.resources(&[gpu.buffer(&camera.to_cols_array()).uniform(), visible.storage()]);
    let (vertex, mark_visible) = (box_shader("vertex"), box_shader("mark_visible"));
    let occluders = bias(box_pipeline(gpu.graphics(&target, &[&vertex], &resources)), 1.0)
        .conservative(Mode::UNDERESTIMATE, 0.0)
        .build();
    // One fragment is enough to mark a box, so the representative fragment test may drop the rest.
    let candidates = bias(box_pipeline(gpu.graphics(&target, &[&vertex, &mark_visible], &resources)), -1.0)
        .conservative(Mode::OVERESTIMATE, 0.0)
        .with(|state| state.depth_stencil.depth_write_enable = vk::FALSE)
        .with(|state| state.representative_fragment_test = true)
        .build();
    gpu.run(|cmd| {
        cmd.render(&target, || {
            draw_boxes(cmd, &occluders, buildings);
            draw_boxes(cmd, &candidates, buildings);
        });
    });
    gpu.read::<u32>(&visible).into_iter().map(|flag| flag != 0).collect()
}

fn main() -> Result<(), Error> {
    let (gpu, buildings, eye) = (common::scoria()?, city(), vec3(-2.0, 0.9, 15.0));
    let camera = vulkan::perspective(1.1, 1.0, 0.1, 40.0) * look_at_mat4(eye, vec3(2.5, 1.0, 0.0), Vec3::Y);
    let visible = find_visible(&gpu, camera, &buildings);

    let labelled = || buildings.iter().copied().zip(&visible);
    let mut survivors: Vec<_> =
        labelled().filter(|(_, visible)| **visible).map(|(building, _)| building).collect();
    println!("{} of {} buildings may be visible", survivors.len(), buildings.len());
    survivors.push(Cuboid { center: [0.0, -0.1, 0.0], half_size: [16.0, 0.1, 16.0], color: [0.05; 3] });
    let greyed =
        |(building, &visible)| if visible { building } else { Cuboid { color: [0.07; 3], ..building } };
    let mut map: Vec<_> = labelled().map(greyed).collect();
    map.push(Cuboid { center: eye.into(), half_size: [0.2; 3], color: [0.2, 0.7, 1.0] });
    let above = vulkan::orthographic(-15.0, 15.0, -16.5, 13.5, 0.0, 20.0)
        * look_at_mat4(Vec3::Y * 10.0, Vec3::ZERO, Vec3::NEG_Z);
    common::write_views(&gpu, [(camera, &survivors), (above, &map)], "occlusion_culler.png")
}
