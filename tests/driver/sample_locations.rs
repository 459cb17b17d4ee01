//! Each count's samples lie where the specification says, and each is drawn, masked and resolved by itself.

use crate::harness::*;

const COUNTS: [u32; 5] = [1, 2, 4, 8, 16];

#[test]
fn shaders_see_the_standard_locations() {
    let gpu = gpu();
    let fragment = Shader::fragment(
        "layout(location = 0) out vec4 color;
        void main() { color = vec4(gl_SamplePosition * 16.0, gl_SampleID, gl_SampleMaskIn[0]); }",
    );
    for count in COUNTS {
        let target = gpu.multisampled_target(11, 9, &[RGBA32F], count);
        draw_once(
            &gpu,
            &target,
            &gpu.graphics(&target, &[&FULL_SCREEN, &fragment], &gpu.resources(&[])).build(),
            3,
        );
        for (pixel, sample, found) in Samples::of(&gpu, &target.colors[0]).enumerate() {
            let [x, y] = standard_locations(count)[sample as usize];
            assert_eq!(
                found,
                [x, y, sample, 1 << sample].map(|it| it as f32),
                "{count} samples at {pixel:?}"
            );
        }
    }
}

#[test]
fn coverage_follows_the_locations_and_the_mask_and_is_counted_and_resolved() {
    const MASK: [u32; 1] = [0b1011_0111_1110_1101];
    // In sixteenths of a pixel: no sample lies on a side.
    const SIDES: [f32; 4] = [37.5, 21.5, 1101.5, 379.5];
    let gpu = gpu();
    for count in COUNTS {
        let target = gpu.multisampled_target(75, 27, &[RGBA8, vk::Format::D16_UNORM], count);
        let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[])
            .depth(vk::CompareOp::LESS)
            .with(|state| state.multisample = state.multisample.sample_mask(&MASK))
            .build();
        let pool = gpu.queries(vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION), 1);
        let draws = |cmd: &Commands| {
            for (depth, color) in [(0.25, [1.0; 4]), (0.5, [0.5; 4])] {
                record_corners(cmd, &pipeline, &rectangle(&target, SIDES.map(|at| at / 16.0), depth, color));
            }
        };
        gpu.run(|cmd| {
            cmd.query(pool, 0, vk::QueryControlFlags::PRECISE, || cmd.render(&target, || draws(cmd)))
        });

        let covers = |[x, y]: [u32; 2], sample: u32| {
            let [right, down] = standard_locations(count)[sample as usize];
            MASK[0] >> sample & 1 == 1 && inside(SIDES, 16 * x + right, 16 * y + down)
        };
        let mut total = 0;
        for (pixel, sample, found) in Samples::of(&gpu, &target.colors[0]).enumerate() {
            assert_eq!(found[0], f32::from(covers(pixel, sample)), "sample {sample} of {count} at {pixel:?}");
            total += u64::from(covers(pixel, sample));
        }
        assert_eq!(gpu.query_result::<1>(pool, 0), [total]);
        assert_pixels(&gpu.pixels::<[u8; 4]>(target.output()), 0.0, |x, y| {
            let covered = (0..count).filter(|&sample| covers([x, y], sample)).count() as u32;
            [((255 * covered + count / 2) / count) as u8; 4]
        });
    }
}

#[test]
fn a_sample_on_a_pixels_side_ties_with_a_round_depth() {
    let gpu = gpu();
    let mut target = gpu.multisampled_target(10, 10, &[RGBA8, vk::Format::D16_UNORM], 16);
    target.clear_depth_stencil.depth = 0.5;
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).depth(vk::CompareOp::LESS).build();
    let corners =
        [[0.0, 0.0], [10.0, 0.0], [0.0, 10.0]].map(|at| corner(&target, at, at[0] / 10.0, [1.0; 4]));
    let found: Pixels<[u8; 4]> = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
    assert_eq!(found.data[4..6], [[255; 4], [0; 4]]);
}

#[test]
fn a_bresenham_lines_stipple_keeps_or_drops_whole_pixels() {
    const PATTERN: u16 = 0x35c7;
    let gpu = gpu();
    for count in [1, 16] {
        let target = gpu.multisampled_target(16, 1, &[RGBA8], count);
        let mut line = vk::PipelineRasterizationLineStateCreateInfoEXT::default()
            .line_rasterization_mode(vk::LineRasterizationModeEXT::BRESENHAM)
            .stippled_line_enable(true)
            .line_stipple_factor(1)
            .line_stipple_pattern(PATTERN);
        let mut graphics =
            corner_pipeline(&gpu, &target, &PASS_COLOR, &[]).topology(vk::PrimitiveTopology::LINE_LIST);
        graphics.rasterization = graphics.rasterization.push_next(&mut line);
        // Leftwards, so that a sample on a pixel's left side is as far along as the next pixel starts.
        let (pipeline, ends) =
            (graphics.build(), [15.5, 0.0].map(|x| corner(&target, [x, 0.5], 0.5, [1.0; 4])));
        let found = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &ends));
        assert_pixels(&found, 0.0, |x, _| [255 * (PATTERN >> (15 - x) & 1) as u8; 4]);
    }
}

#[test]
fn a_sample_input_follows_the_custom_location_of_a_single_sample() {
    let gpu = gpu();
    let fragment = Shader::fragment(
        "layout(location = 0) sample in vec2 uv; layout(location = 0) out vec4 color;
        void main() { color = vec4(uv * 8.0, gl_SamplePosition); }",
    );
    let (target, location) = (gpu.target(8, 8, &[RGBA32F]), [vk::SampleLocationEXT { x: 0.125, y: 0.75 }]);
    let locations = vk::SampleLocationsInfoEXT::default()
        .sample_locations_per_pixel(vk::SampleCountFlags::TYPE_1)
        .sample_location_grid_size(vk::Extent2D { width: 1, height: 1 })
        .sample_locations(&location);
    let mut custom = vk::PipelineSampleLocationsStateCreateInfoEXT::default()
        .sample_locations_enable(true)
        .sample_locations_info(locations);
    let p_next = link(&mut custom).cast_const();
    let pipeline = gpu.graphics(&target, &[&FULL_SCREEN, &fragment], &gpu.resources(&[]));
    let pixels =
        render_once(&gpu, &target, &pipeline.with(|state| state.multisample.p_next = p_next).build(), 3);
    assert_pixels(&pixels, 1e-4, |x, y| [x as f32 + 0.125, y as f32 + 0.75, 0.125, 0.75]);
}
