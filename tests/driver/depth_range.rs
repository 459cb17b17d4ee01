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

#[test]
fn one_unit_of_bias_wins_the_depth_test_everywhere() {
    let gpu = gpu();
    for format in [vk::Format::D16_UNORM, vk::Format::X8_D24_UNORM_PACK32] {
        let target = gpu.target(256, 4, &[RGBA32F, format]);
        let pixels = render(&gpu, &target, |cmd| {
            for bias in [0.0, -1.0] {
                let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).depth(vk::CompareOp::LESS);
                let pipeline =
                    pipeline.dynamic(&[vk::DynamicState::DEPTH_BIAS, vk::DynamicState::DEPTH_BIAS_ENABLE]);
                let mut corners = rectangle(&target, [0.0, 0.0, 256.0, 4.0], 0.4, [bias; 4]);
                corners.iter_mut().for_each(|corner| corner.position[2] += 0.1 * corner.position[0]);
                unsafe {
                    gpu.device.cmd_set_depth_bias_enable(cmd.raw, true);
                    gpu.device.cmd_set_depth_bias(cmd.raw, bias, 0.0, 0.0);
                }
                record_corners(cmd, &pipeline.build(), &corners);
            }
        });
        assert_pixels(&pixels, 0.0, |_, _| [-1.0; 4]);
    }
}

#[test]
fn the_shader_sees_depth_before_it_is_clamped() {
    let fragment =
        Shader::fragment("layout(location = 0) out vec4 color; void main() { color = gl_FragCoord.zzzz; }");
    let gpu = gpu();
    let target = gpu.target(2, 2, &[RGBA32F, vk::Format::D32_SFLOAT]);
    let pipeline = corner_pipeline(&gpu, &target, &fragment, &[]).depth(vk::CompareOp::ALWAYS);
    let pipeline = pipeline.with(|state| state.rasterization.depth_clamp_enable = vk::TRUE).build();
    let corners = rectangle(&target, [0.0, 0.0, 2.0, 2.0], 1.75, [0.0; 4]);
    assert_pixels(&render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners)), 0.0, |_, _| {
        [1.75_f32; 4]
    });
    let stored = gpu.pixels_of::<f32>(&target.depth_stencil.unwrap(), vk::ImageAspectFlags::DEPTH, 0);
    assert_eq!(stored.data, [1.0; 4]);
}

#[test]
fn a_unit_of_bias_is_worth_what_its_representation_says() {
    use vk::DepthBiasRepresentationEXT as Unit;
    const DEPTH: f32 = 1.0 / 16.0;
    let gpu = gpu();
    let (float, fixed) = (vk::Format::D32_SFLOAT, vk::Format::D16_UNORM);
    let (own, unorm) = (Unit::LEAST_REPRESENTABLE_VALUE_FORMAT, Unit::LEAST_REPRESENTABLE_VALUE_FORCE_UNORM);
    for (format, unit, is_exact, constant, offset) in [
        (float, Unit::FLOAT, false, 0.25, 0.25),
        (float, own, true, 8_388_608.0, DEPTH),
        (float, unorm, true, 4_194_304.0, 0.25),
        (float, unorm, false, 4_194_304.0, 0.25),
        (fixed, Unit::FLOAT, true, 0.25, 0.25),
        (fixed, own, true, 49_152.0, 0.75),
    ] {
        let target = gpu.target(1, 1, &[RGBA8, format]);
        let mut unit = vk::DepthBiasRepresentationInfoEXT::default()
            .depth_bias_representation(unit)
            .depth_bias_exact(is_exact);
        let p_next = link(&mut unit).cast_const();
        let biased = corner_pipeline(&gpu, &target, &PASS_COLOR, &[])
            .depth(vk::CompareOp::ALWAYS)
            .with(|it| it.rasterization.depth_bias_enable = vk::TRUE);
        let dynamic = biased.clone().dynamic(&[vk::DynamicState::DEPTH_BIAS]).build();
        let built_in = biased.with(|it| {
            (it.rasterization.depth_bias_constant_factor, it.rasterization.p_next) = (constant, p_next)
        });
        for (pipeline, p_next) in [(dynamic, p_next), (built_in.build(), std::ptr::null())] {
            let mut bias =
                vk::DepthBiasInfoEXT { p_next, depth_bias_constant_factor: constant, ..Default::default() };
            render::<Rgba8>(&gpu, &target, |cmd| {
                unsafe {
                    call!(gpu, vkCmdSetDepthBias2EXT(cmd.raw => vk::CommandBuffer, link(&mut bias) => *mut std::ffi::c_void))
                };
                record_corners(cmd, &pipeline, &rectangle(&target, [0.0, 0.0, 1.0, 1.0], DEPTH, [1.0; 4]));
            });
            let (image, expected) = (target.depth_stencil.unwrap(), DEPTH + offset);
            if format == float {
                assert_eq!(gpu.pixels::<f32>(&image).data, [expected], "{unit:?}");
            } else {
                assert_eq!(gpu.pixels::<u16>(&image).data, [(expected * 65535.0).round() as u16], "{unit:?}");
            }
        }
    }
}
