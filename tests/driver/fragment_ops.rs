//! Depth and stencil tests, blending, and what a fragment shader can do to them.

use vk::{BlendFactor as Factor, BlendOp, CompareOp, StencilOp};

use crate::harness::*;

const WHITE: [f32; 4] = [1.0; 4];

/// One column of pixels.
fn column(target: &Target, x: u32, depth: f32, color: [f32; 4]) -> [Corner; 6] {
    rectangle(target, [x as f32, 0.0, x as f32 + 1.0, target.height as f32], depth, color)
}

fn everything(target: &Target, depth: f32, color: [f32; 4]) -> [Corner; 6] {
    rectangle(target, [0.0, 0.0, target.width as f32, target.height as f32], depth, color)
}

#[test]
fn every_depth_comparison() {
    let gpu = gpu();
    for format in [vk::Format::D16_UNORM, vk::Format::D32_SFLOAT, vk::Format::D32_SFLOAT_S8_UINT] {
        let mut target = gpu.target(3, 3, &[RGBA8, format]);
        target.clear_depth_stencil.depth = 0.25;
        let corners = [(0, 0.125), (1, 0.25), (2, 0.5)].map(|(x, depth)| column(&target, x, depth, WHITE));
        // The bits of a `VkCompareOp` say whether less, equal and greater pass.
        for bits in 0..8 {
            let pipeline =
                corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).depth(CompareOp::from_raw(bits)).build();
            let pixels = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, corners.as_flattened()));
            assert_pixels(&pixels, 0.0, |x, _| [255 * (bits >> x & 1) as u8; 4]);
        }
    }
}

#[test]
fn the_nearest_of_many_rectangles_wins_and_the_first_of_equals() {
    let gpu = gpu();
    let target = gpu.target(256, 128, &[RGBA32F, vk::Format::D32_SFLOAT]);
    let mut random = fastrand::Rng::with_seed(2);
    let mut random_rectangle = |_| {
        let [left, top, width, height] = [256, 128, 200, 100].map(|limit| random.u32(..limit) as f32);
        (
            [left - 50.0, top - 25.0, left - 50.0 + width, top - 25.0 + height],
            f32::from(random.u8(..16)) / 16.0,
        )
    };
    let rectangles: Vec<_> = (0..200).map(&mut random_rectangle).collect();
    let corners: Vec<_> = (1..)
        .zip(&rectangles)
        .flat_map(|(id, &(area, depth))| rectangle(&target, area, depth, [id as f32; 4]))
        .collect();
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).depth(CompareOp::LESS).build();
    let pixels = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
    assert_pixels(&pixels, 0.01, |x, y| {
        let covering = (1..).zip(&rectangles).filter(|(_, (area, _))| inside(*area, x, y));
        [covering.min_by(|(_, a), (_, b)| a.1.total_cmp(&b.1)).map_or(0.0, |(id, _)| id as f32); 4]
    });
}

#[test]
fn every_stencil_operation_under_a_write_mask() {
    let gpu = gpu();
    for (stored, write_mask) in [(0u8, 0xff), (0xff, 0xff), (0x35, 0x3c)] {
        let mut target = gpu.target(8, 2, &[RGBA8, vk::Format::D32_SFLOAT_S8_UINT]);
        target.clear_depth_stencil.stencil = stored.into();
        render::<Rgba8>(&gpu, &target, |cmd| {
            for x in 0..8 {
                let state = vk::StencilOpState::default().compare_op(CompareOp::ALWAYS).reference(0x5a);
                let state = state.pass_op(StencilOp::from_raw(x as i32)).write_mask(write_mask.into());
                let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).stencil(state).build();
                record_corners(cmd, &pipeline, &column(&target, x, 0.0, WHITE));
            }
        });
        let (clamped, wrapped) = (
            [stored.saturating_add(1), stored.saturating_sub(1)],
            [stored.wrapping_add(1), stored.wrapping_sub(1)],
        );
        let results = [stored, 0, 0x5a, clamped[0], clamped[1], !stored, wrapped[0], wrapped[1]];
        let stencil = gpu.pixels_of(&target.depth_stencil.unwrap(), vk::ImageAspectFlags::STENCIL, 0);
        assert_pixels(&stencil, 0.0, |x, _| results[x as usize] & write_mask | stored & !write_mask);
    }
}

#[test]
fn stencil_tells_failing_depth_from_failing_stencil() {
    validated(|gpu| {
        let target = gpu.target(3, 1, &[RGBA8, vk::Format::D32_SFLOAT_S8_UINT]);
        let state = vk::StencilOpState::default().compare_mask(0x0f).write_mask(0xff);
        let pipeline = |state| {
            corner_pipeline(gpu, &target, &PASS_COLOR, &[]).depth(CompareOp::LESS).stencil(state).build()
        };
        let mark = pipeline(state.compare_op(CompareOp::ALWAYS).pass_op(StencilOp::REPLACE).reference(0x13));
        let test = state.compare_op(CompareOp::EQUAL).reference(0x73).pass_op(StencilOp::INCREMENT_AND_WRAP);
        let test = pipeline(test.depth_fail_op(StencilOp::DECREMENT_AND_WRAP).fail_op(StencilOp::INVERT));
        let pixels = render(gpu, &target, |cmd| {
            let marks = [column(&target, 0, 0.75, [0.0; 4]), column(&target, 1, 0.25, [0.0; 4])];
            record_corners(cmd, &mark, marks.as_flattened());
            record_corners(cmd, &test, &everything(&target, 0.5, WHITE));
        });
        assert_pixels(&pixels, 0.0, |x, _| [255 * u8::from(x == 0); 4]);
        let stencil = gpu.pixels_of::<u8>(&target.depth_stencil.unwrap(), vk::ImageAspectFlags::STENCIL, 0);
        assert_eq!(stencil.data, [0x14, 0x12, 0xff]);
    });
}

#[test]
fn blend_factors_and_operations() {
    const SOURCE: [f32; 4] = [0.8, 0.4, 0.2, 0.6];
    const STORED: [f32; 4] = [0.2, 0.6, 1.0, 0.8];
    const CONSTANT: [f32; 4] = [0.1, 0.3, 0.5, 0.7];
    type Expected = fn(usize) -> f32;
    let cases: [(Factor, BlendOp, Factor, Expected); 7] = [
        (Factor::SRC_ALPHA, BlendOp::ADD, Factor::ONE_MINUS_SRC_ALPHA, |c| SOURCE[c] * 0.6 + STORED[c] * 0.4),
        (Factor::ONE, BlendOp::ADD, Factor::ONE, |c| SOURCE[c] + STORED[c]),
        (Factor::DST_COLOR, BlendOp::ADD, Factor::ZERO, |c| SOURCE[c] * STORED[c]),
        (Factor::DST_ALPHA, BlendOp::SUBTRACT, Factor::CONSTANT_COLOR, |c| {
            SOURCE[c] * 0.8 - STORED[c] * CONSTANT[c]
        }),
        (Factor::CONSTANT_ALPHA, BlendOp::REVERSE_SUBTRACT, Factor::ONE_MINUS_SRC_COLOR, |c| {
            STORED[c] * (1.0 - SOURCE[c]) - SOURCE[c] * 0.7
        }),
        (Factor::ZERO, BlendOp::MIN, Factor::ZERO, |c| SOURCE[c].min(STORED[c])),
        (Factor::ZERO, BlendOp::MAX, Factor::ZERO, |c| SOURCE[c].max(STORED[c])),
    ];
    let gpu = gpu();
    let target = gpu.target(cases.len() as u32, 2, &[RGBA8, RGBA32F]).cleared_to(STORED);
    let fragment = Shader::fragment(
        "layout(location = 0) in vec4 color; layout(location = 0) out vec4 outputs[2];
        void main() { outputs[0] = outputs[1] = color; }",
    );
    let bytes: Pixels<Rgba8> = render(&gpu, &target, |cmd| {
        for (x, (source, op, destination, _)) in (0..).zip(cases) {
            let pipeline = corner_pipeline(&gpu, &target, &fragment, &[]).blend(source, op, destination);
            let pipeline = pipeline.with(|state| state.color_blend.blend_constants = CONSTANT).build();
            record_corners(cmd, &pipeline, &column(&target, x, 0.0, SOURCE));
        }
    });
    let expected = |x: u32, _| -> [f32; 4] { std::array::from_fn(cases[x as usize].3) };
    assert_pixels(&gpu.pixels(&target.colors[1]), 1e-6, expected);
    assert_pixels(&bytes, 1.0, |x, y| expected(x, y).map(|value| (value * 255.0).round() as u8));
}

#[test]
fn srgb_blends_in_linear_light_and_keeps_masked_channels() {
    let gpu = gpu();
    let target = gpu.target(2, 2, &[vk::Format::B8G8R8A8_SRGB]).cleared_to([0.0, 1.0, 1.0, 1.0]);
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[])
        .alpha_blend()
        .with(|state| state.attachments[0].color_write_mask ^= vk::ColorComponentFlags::B)
        .build();
    let pixels = render(&gpu, &target, |cmd| {
        record_corners(cmd, &pipeline, &everything(&target, 0.0, [1.0, 0.0, 0.0, 0.25]))
    });
    let encode = |linear: f32| (255.0 * (1.055 * linear.powf(1.0 / 2.4) - 0.055)).round() as u8;
    assert_pixels(&pixels, 1.0, |_, _| [255, encode(0.75), encode(0.25), 207]);
}

#[test]
fn thousands_of_primitives_blend_in_order() {
    let gpu = gpu();
    let target = gpu.target(70, 3, &[RGBA32F]);
    // Each step takes the stored value from the new one, so swapping any two neighbours changes the result.
    let value = |index: u32| (index * index % 251) as f32;
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[])
        .blend(Factor::ONE, BlendOp::SUBTRACT, Factor::ONE)
        .build();
    let corners: Vec<_> = (0..5000).flat_map(|index| everything(&target, 0.0, [value(index); 4])).collect();
    let pixels = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
    let expected = (0..5000).fold(0.0, |stored, index| value(index) - stored);
    assert_pixels(&pixels, 0.5, |_, _| [expected; 4]);
}

#[test]
fn discarded_fragments_write_nothing_and_others_their_own_depth() {
    let fragment = Shader::fragment(
        "layout(location = 0) out vec4 color;
        void main() {
            if (int(gl_FragCoord.x + gl_FragCoord.y) % 3 == 0) discard;
            gl_FragDepth = gl_FragCoord.x / 16.0;
            color = vec4(1.0);
        }",
    );
    let gpu = gpu();
    let mut target = gpu.target(16, 4, &[RGBA8, vk::Format::D32_SFLOAT]);
    target.clear_depth_stencil.depth = 0.5;
    let pipeline = corner_pipeline(&gpu, &target, &fragment, &[]).depth(CompareOp::LESS).build();
    let samples = gpu.queries(vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION), 1);
    let pixels = render(&gpu, &target, |cmd| {
        let corners = everything(&target, 0.9, WHITE);
        cmd.query(samples, 0, vk::QueryControlFlags::PRECISE, || record_corners(cmd, &pipeline, &corners));
    });
    let passes = |x: u32, y: u32| x < 8 && !(x + y + 1).is_multiple_of(3);
    assert_pixels(&pixels, 0.0, |x, y| [255 * u8::from(passes(x, y)); 4]);
    let depths = gpu.pixels(&target.depth_stencil.unwrap());
    assert_pixels(&depths, 0.0, |x, y| if passes(x, y) { (x as f32 + 0.5) / 16.0 } else { 0.5 });
    assert_eq!(
        gpu.query_result(samples, 0),
        [pixels.enumerate().filter(|&(x, y, _)| passes(x, y)).count() as u64]
    );
}

#[test]
fn a_smooth_line_fades_only_the_alpha_of_location_zero() {
    let gpu = gpu();
    let target = gpu.target(8, 4, &[RGBA32F, RGBA32F]);
    let fragment = Shader::fragment(
        "layout(location = 0) out vec4 outputs[2]; void main() { outputs[0] = outputs[1] = vec4(1.0); }",
    );
    let mut line = vk::PipelineRasterizationLineStateCreateInfoEXT::default()
        .line_rasterization_mode(vk::LineRasterizationModeEXT::RECTANGULAR_SMOOTH);
    let mut graphics =
        corner_pipeline(&gpu, &target, &fragment, &[]).topology(vk::PrimitiveTopology::LINE_LIST);
    graphics.rasterization = graphics.rasterization.push_next(&mut line);
    // It covers half of each pixel in rows 1 and 2.
    let (pipeline, ends) = (graphics.build(), [1.0, 7.0].map(|x| corner(&target, [x, 2.0], 0.5, WHITE)));
    let first: Pixels<[f32; 4]> = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &ends));
    let second: Pixels<[f32; 4]> = gpu.pixels(&target.colors[1]);
    let middle = 8 + 4;
    assert!((first.data[middle][3] - 0.5).abs() < 0.01, "{:?}", first.data[middle]);
    assert_eq!(second.data[middle], WHITE);
}

#[test]
fn alpha_to_coverage_ignores_an_integer_alpha() {
    let gpu = gpu();
    let target = gpu.target(2, 2, &[vk::Format::R8G8B8A8_UINT]);
    let fragment =
        Shader::fragment("layout(location = 0) out uvec4 color; void main() { color = uvec4(7, 8, 9, 1); }");
    let pipeline = corner_pipeline(&gpu, &target, &fragment, &[])
        .with(|state| state.multisample.alpha_to_coverage_enable = vk::TRUE)
        .build();
    let corners = everything(&target, 0.0, WHITE);
    let pixels: Pixels<[u8; 4]> = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
    assert_eq!(pixels.data, [[7, 8, 9, 1]; 4]);
}

#[test]
fn texels_of_three_words_are_cleared_blended_masked_and_resolved() {
    const STORED: [f32; 4] = [1.0, 2.0, 3.0, 1.0];
    const AREA: [f32; 4] = [3.0, 1.0, 70.0, 36.0];
    in_both_tiers(&[], || {
        let (gpu, format) = (gpu(), vk::Format::R32G32B32_SFLOAT);
        for target in [gpu.target(75, 39, &[format]), gpu.multisampled_target(75, 39, &[format], 4)] {
            let target = target.cleared_to(STORED);
            let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[])
                .blend(Factor::ONE, BlendOp::ADD, Factor::DST_ALPHA)
                .with(|state| state.attachments[0].color_write_mask ^= vk::ColorComponentFlags::G)
                .build();
            let corners = rectangle(&target, AREA, 0.0, [10.0, 20.0, 30.0, 0.0]);
            let pixels = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
            assert_pixels(&pixels, 1e-4, |x, y| {
                if inside(AREA, x, y) { [11.0_f32, 2.0, 33.0] } else { [1.0, 2.0, 3.0] }
            });
        }
    });
}
