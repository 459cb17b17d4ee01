//! The operations around a coarse fragment's shader, which work on pixels and samples.

use super::*;

/// Overlapping triangles or lines of one colour each, from tiny to large, that cut through each other in depth.
fn scatter(target: &Target) -> Vec<Corner> {
    let mut random = fastrand::Rng::with_seed(2);
    let six_corners = |index: usize| {
        let (centre, color) = (EXTENT.map(|side| side as f32 * random.f32()), [(); 4].map(|()| random.f32()));
        let reach = [3.0, 12.0, 90.0][index % 3];
        [(); 6]
            .map(|()| corner(target, centre.map(|at| at + reach * (random.f32() - 0.5)), random.f32(), color))
    };
    (0..24).flat_map(six_corners).collect()
}

/// The colours, and the samples that passed. Only a part of the target is drawn to.
fn outcome(gpu: &Gpu, target: &Target, pipeline: &Pipeline, size: Size) -> (Samples, u64) {
    let pool = gpu.queries(vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION), 1);
    let draw = |cmd: &Commands| {
        cmd.scissor(vk::Rect2D { offset: vk::Offset2D { x: 3, y: 1 }, extent: target.area().extent });
        cmd.shading_rate(size, KEEP);
        record_corners(cmd, pipeline, &scatter(target));
    };
    gpu.run(|cmd| cmd.query(pool, 0, vk::QueryControlFlags::PRECISE, || cmd.render(target, || draw(cmd))));
    (Samples::of(gpu, &target.colors[0]), gpu.query_result::<1>(pool, 0)[0])
}

#[test]
fn primitives_of_one_colour_give_the_same_samples_at_every_rate() {
    const MASK: [u32; 1] = [0xfffd];
    type Edit = fn(Graphics) -> Graphics;
    fn stippled(graphics: Graphics) -> Graphics {
        let mut graphics = graphics.topology(vk::PrimitiveTopology::LINE_LIST);
        let line = vk::PipelineRasterizationLineStateCreateInfoEXT::default().stippled_line_enable(true);
        let line = Box::leak(Box::new(line.line_stipple_factor(1).line_stipple_pattern(0x35c7)));
        graphics.rasterization = graphics.rasterization.line_width(3.0).push_next(line);
        graphics
    }
    let cases: [(u32, &str, Edit); 6] = [
        (1, "", |graphics| graphics),
        (1, "if (value.x < 0.3) discard; gl_FragDepth = value.y;", |graphics| graphics),
        (1, "", stippled),
        (2, "if (value.x < 0.3) discard;", |it| {
            it.with(|it| it.multisample = it.multisample.sample_mask(&MASK))
        }),
        (4, "", |graphics| graphics.with(|state| state.multisample.alpha_to_coverage_enable = vk::TRUE)),
        (16, "", |it| it.with(|it| it.multisample = it.multisample.sample_mask(&MASK))),
    ];
    let twice = vk::StencilOpState::default()
        .pass_op(vk::StencilOp::INCREMENT_AND_CLAMP)
        .compare_op(vk::CompareOp::GREATER)
        .reference(2)
        .compare_mask(0xff)
        .write_mask(0xff);
    let gpu = gpu();
    for (index, (samples, body, edit)) in cases.into_iter().enumerate() {
        let target =
            gpu.multisampled_target(EXTENT[0], EXTENT[1], &[RGBA8, vk::Format::D24_UNORM_S8_UINT], samples);
        let shader = fragment("", &format!("color = value; {body}"));
        let pipeline =
            edit(rated(&gpu, &target, &shader, &[]).depth(vk::CompareOp::LESS).stencil(twice).alpha_blend());
        let pipeline = pipeline.build();
        let fine = outcome(&gpu, &target, &pipeline, [1, 1]);
        assert!(fine.1 > 500, "case {index} drew {} samples", fine.1);
        for size in supported(&gpu, samples) {
            assert!(outcome(&gpu, &target, &pipeline, size) == fine, "case {index} differs at {size:?}");
        }
    }
}

#[test]
fn the_shaders_sample_mask_goes_by_coverage_index() {
    const MASK: u32 = 0x9c35_e6a1;
    let (gpu, shader) = (gpu(), fragment("", &format!("color = vec4(1); gl_SampleMask[0] = int({MASK}u);")));
    for (samples, size) in [(1, [4, 4]), (2, [1, 4]), (4, [4, 2]), (16, [1, 1])] {
        let target = gpu.multisampled_target(16, 8, &[RGBA32F], samples);
        let corners = rectangle(&target, [0.0, 0.0, 16.0, 8.0], 0.5, [0.0; 4]);
        let found = draw_at(&gpu, &target, &rated(&gpu, &target, &shader, &[]).build(), size, &corners);
        for ([x, y], sample, value) in found.enumerate() {
            let index = sample + samples * (size[0] * size[1] - 1 - (x % size[0] + y % size[1] * size[0]));
            assert_eq!(value[0], (MASK >> index & 1) as f32, "{size:?}, sample {sample} at {x}, {y}");
        }
    }
}

#[test]
fn the_representative_test_keeps_one_whole_fragment_in_a_tile() {
    let (gpu, shader) = (gpu(), fragment("layout(early_fragment_tests) in;", "color = vec4(1);"));
    let target = gpu.target(40, 40, &[RGBA32F]);
    let pipeline =
        rated(&gpu, &target, &shader, &[]).with(|state| state.representative_fragment_test = true).build();
    let corners = [[0.0, 0.0], [0.0, 80.0], [80.0, 0.0]].map(|at| corner(&target, at, 0.5, [0.0; 4]));
    let found = draw_at(&gpu, &target, &pipeline, [4, 2], &corners);
    let drawn = found.enumerate().filter(|(.., value)| value[0] == 1.0).map(|(pixel, ..)| pixel);
    assert_eq!(Vec::from_iter(drawn), Vec::from_iter(pixels_with([0, 0], [4, 2])));
}
