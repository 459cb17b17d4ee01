//! `VK_EXT_conservative_rasterization`.

mod exact;
mod property;

use vk::ConservativeRasterizationModeEXT as Mode;

use crate::harness::*;

const DYNAMIC: [vk::DynamicState; 2] = [
    vk::DynamicState::CONSERVATIVE_RASTERIZATION_MODE_EXT,
    vk::DynamicState::EXTRA_PRIMITIVE_OVERESTIMATION_SIZE_EXT,
];

/// A triangle in the middle of pixel `(x, y)` that covers none of its samples.
fn speck(target: &Target, x: f32, y: f32) -> [Corner; 3] {
    [[0.25, 0.25], [0.25, 0.3125], [0.3125, 0.25]]
        .map(|[dx, dy]| corner(target, [x + dx, y + dy], 0.5, [1.0; 4]))
}

#[test]
fn every_property_is_offered() {
    let limits: vk::PhysicalDeviceConservativeRasterizationPropertiesEXT = gpu().extended_properties();
    assert!(limits.primitive_overestimation_size <= 1.0 / 256.0);
    assert!(limits.max_extra_primitive_overestimation_size >= 4.0);
    assert_eq!(limits.extra_primitive_overestimation_size_granularity, 1.0 / 256.0);
    let flags = [
        limits.primitive_underestimation,
        limits.conservative_point_and_line_rasterization,
        limits.degenerate_triangles_rasterized,
        limits.degenerate_lines_rasterized,
        limits.fully_covered_fragment_shader_input_variable,
        limits.conservative_rasterization_post_depth_coverage,
    ];
    assert_eq!(flags, [vk::TRUE; 6]);
}

#[test]
fn static_and_dynamic_modes_agree_and_change_between_draws() {
    validated(|gpu| {
        let target = gpu.target(32, 8, &[RGBA8]);
        let settings = [
            (Mode::OVERESTIMATE, 0.0),
            (Mode::DISABLED, 2.0),
            (Mode::OVERESTIMATE, 1.0),
            (Mode::UNDERESTIMATE, 2.0),
        ];
        let description = corner_pipeline(gpu, &target, &PASS_COLOR, &[]);
        let dynamic = description.clone().dynamic(&DYNAMIC).build();
        for is_dynamic in [false, true] {
            let pixels = render(gpu, &target, |cmd| {
                for (x, (mode, extra)) in [4.0, 12.0, 20.0, 28.0].into_iter().zip(settings) {
                    let pipeline = if is_dynamic {
                        dynamic
                    } else {
                        description.clone().conservative(mode, extra).build()
                    };
                    if is_dynamic {
                        cmd.conservative(mode, extra);
                    }
                    record_corners(cmd, &pipeline, &speck(&target, x, 4.0));
                }
            });
            let is_covered = |x: u32, y: u32| (x, y) == (4, 4) || x.abs_diff(20).max(y.abs_diff(4)) <= 1;
            assert_pixels(&pixels, 0.0, |x, y| [255 * u8::from(is_covered(x, y)); 4]);
        }
    });
}

#[test]
fn a_touched_pixel_is_covered_in_all_its_samples() {
    let gpu = gpu();
    for samples in [2, 4, 8, 16] {
        let target = gpu.multisampled_target(8, 8, &[RGBA8], samples);
        let pipeline =
            corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).conservative(Mode::OVERESTIMATE, 0.0).build();
        let pixels = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &speck(&target, 3.0, 5.0)));
        assert_pixels(&pixels, 0.0, |x, y| [255 * u8::from((x, y) == (3, 5)); 4]);
    }
}

#[test]
fn a_degenerate_triangle_faces_back_with_its_provoking_vertexs_values() {
    let gpu = gpu();
    let target = gpu.target(8, 4, &[RGBA32F, vk::Format::D32_SFLOAT]);
    let corners =
        [(1.5, 0.25), (3.5, 0.5), (5.5, 0.75)].map(|(x, value)| corner(&target, [x, 2.5], value, [value; 4]));
    for (cull, value) in [(vk::CullModeFlags::FRONT, 0.25), (vk::CullModeFlags::BACK, 0.0)] {
        let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).conservative(Mode::OVERESTIMATE, 0.0);
        let pipeline = pipeline.cull(cull).depth(vk::CompareOp::ALWAYS).build();
        let pixels = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
        let is_drawn = |x, y| y == 2 && (1..=5).contains(&x) && value > 0.0;
        assert_pixels(&pixels, 1e-6, |x, y| [if is_drawn(x, y) { value } else { 0.0f32 }; 4]);
        let depths = gpu.pixels(&target.depth_stencil.unwrap());
        assert_pixels(&depths, 1e-6, |x, y| if is_drawn(x, y) { value } else { 1.0 });
    }
}

#[test]
fn extrapolated_depth_stays_in_range() {
    let gpu = gpu();
    let mut target = gpu.target(16, 16, &[RGBA32F, vk::Format::D32_SFLOAT]);
    target.clear_depth_stencil.depth = 0.5;
    let corners = [([7.25, 4.25], 0.0), ([7.25, 12.25], 0.0), ([8.25, 8.25], 1.0)];
    let corners = corners.map(|(point, depth)| corner(&target, point, depth, [1.0; 4]));
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).conservative(Mode::OVERESTIMATE, 3.0);
    let pipeline = pipeline.depth(vk::CompareOp::ALWAYS).build();
    render::<[f32; 4]>(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
    let depths = gpu.pixels::<f32>(&target.depth_stencil.unwrap());
    assert!(depths.data.iter().all(|depth| (0.0..=1.0).contains(depth)));
    assert_eq!([depths[(5, 8)], depths[(7, 8)], depths[(10, 8)]], [0.0, 0.25, 1.0]);
}
