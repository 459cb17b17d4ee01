//! Viewport depths outside 0 to 1.

use crate::harness::*;

#[test]
fn only_a_float_attachment_holds_depths_beyond_one() {
    let gpu = gpu();
    let render_depth = |format| {
        let target = gpu.target(2, 2, &[RGBA8, format]);
        let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).depth(vk::CompareOp::ALWAYS).build();
        let viewport = vk::Viewport::default().width(2.0).height(2.0).min_depth(-2.0).max_depth(6.0);
        render::<Rgba8>(&gpu, &target, |cmd| {
            unsafe { gpu.device.cmd_set_viewport(cmd.raw, 0, &[viewport]) };
            for (left, depth) in [(0.0, 0.125), (1.0, 0.75)] {
                record_corners(
                    cmd,
                    &pipeline,
                    &rectangle(&target, [left, 0.0, left + 1.0, 2.0], depth, [1.0; 4]),
                );
            }
        });
        target.depth_stencil.unwrap()
    };
    let float = gpu.pixels_of::<f32>(&render_depth(vk::Format::D32_SFLOAT), vk::ImageAspectFlags::DEPTH, 0);
    assert_eq!(float.data, [-1.0, 4.0, -1.0, 4.0]);
    let fixed = gpu.pixels_of::<u16>(&render_depth(vk::Format::D16_UNORM), vk::ImageAspectFlags::DEPTH, 0);
    assert_eq!(fixed.data, [0, u16::MAX, 0, u16::MAX]);
}

#[test]
fn depth_bounds_may_lie_outside_a_fixed_point_format() {
    let gpu = gpu();
    let target = gpu.target(2, 2, &[RGBA8, vk::Format::D16_UNORM]);
    for ([min, max], expected) in [([-2.0, 2.0], 255), ([1.5, 2.0], 0), ([-2.0, 0.5], 0)] {
        let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[])
            .with(|state| {
                let enabled = state.depth_stencil.depth_bounds_test_enable(true);
                state.depth_stencil = enabled.min_depth_bounds(min).max_depth_bounds(max);
            })
            .build();
        let corners = rectangle(&target, [0.0, 0.0, 2.0, 2.0], 0.0, [1.0; 4]);
        let pixels = render::<Rgba8>(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
        assert_pixels(&pixels, 0.0, |_, _| [expected; 4]);
    }
}
