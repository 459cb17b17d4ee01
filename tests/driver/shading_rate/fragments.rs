//! What the shader of a coarse fragment sees.

use std::collections::BTreeSet;

use super::*;

fn is_drawn(samples: &Samples, pixel: Size, sample: u32) -> bool {
    samples.get(pixel, sample).is_some_and(|value| value != [0.0; 4])
}

/// The coverage index is `i + r * (fw * fh - 1 - p)`.
fn coverage_mask(fine: &Samples, pixel: Size, size: Size) -> u32 {
    let mut mask = 0;
    for (index, pixel) in (0..).zip(pixels_with(pixel, size)) {
        for sample in (0..fine.count).filter(|&sample| is_drawn(fine, pixel, sample)) {
            mask |= 1 << (sample + fine.count * (size[0] * size[1] - 1 - index));
        }
    }
    mask
}

#[test]
fn the_rates_are_those_of_up_to_32_samples() {
    let gpu = gpu();
    for samples in [1, 2, 4, 8, 16] {
        let fitting = SIZES.into_iter().rev().filter(|[width, height]| width * height * samples <= 32);
        assert_eq!(supported(&gpu, samples), Vec::from_iter(fitting));
    }
}

#[test]
fn one_invocation_has_the_centre_rate_and_coverage_of_each_fragment() {
    let (gpu, [width, height]) = (gpu(), EXTENT);
    let shader = fragment(
        "layout(binding = 0) buffer Counter { uint invocations; };",
        "atomicAdd(invocations, 1);
        uint mask = gl_SampleMaskIn[0];
        vec2 steps = vec2(dFdx(gl_FragCoord.x), dFdy(gl_FragCoord.y));
        float wrong = float(distance(value.xy, gl_FragCoord.xy) > 0.02);
        color = vec4(gl_FragCoord.x + 1000.0 * gl_FragCoord.y, dot(vec4(steps, gl_ShadingRateEXT, wrong),
            vec4(1, 10, 100, 10000)), mask & 0xffff, mask >> 16);",
    );
    let counter = gpu.zeroed::<u32>(1);
    for samples in [1, 2, 4, 8, 16] {
        let target = gpu.multisampled_target(width, height, &[RGBA32F], samples);
        let pipeline = rated(&gpu, &target, &shader, &[counter.storage()]).build();
        let fine = draw_at(&gpu, &target, &pipeline, [1, 1], &triangle(&target));
        for asked in SIZES {
            gpu.write(&counter, &[0u32]);
            let (size, mut fragments) = (clamp(&supported(&gpu, samples), asked), BTreeSet::new());
            for (pixel, sample, found) in
                draw_at(&gpu, &target, &pipeline, asked, &triangle(&target)).enumerate()
            {
                let mut expected = [0.0; 4];
                if is_drawn(&fine, pixel, sample) {
                    let ([x, y], mask) = (centre(pixel, size), coverage_mask(&fine, pixel, size));
                    let rate = size[0] + 10 * size[1] + 100 * encode(size);
                    expected = [x + 1000.0 * y, rate as f32, (mask & 0xffff) as f32, (mask >> 16) as f32];
                    fragments.insert(pixels_with(pixel, size).next());
                }
                assert_eq!(found, expected, "{asked:?} with {samples} samples, sample {sample} at {pixel:?}");
            }
            assert!(fragments.len() > 40);
            assert_eq!(
                gpu.read::<u32>(&counter),
                [fragments.len() as u32],
                "{asked:?} with {samples} samples"
            );
        }
    }
}

#[test]
fn the_centroid_is_covered_and_a_sample_is_named_by_its_coverage_index() {
    let (gpu, [width, height]) = (gpu(), EXTENT);
    let shader =
        fragment("", "color = vec4(interpolateAtCentroid(value).xy, interpolateAtSample(value, 1).xy);");
    for (samples, size) in [(1, [4, 2]), (4, [2, 2]), (16, [1, 1]), (16, [1, 2])] {
        let target = gpu.multisampled_target(width, height, &[RGBA32F], samples);
        let found =
            draw_at(&gpu, &target, &rated(&gpu, &target, &shader, &[]).build(), size, &triangle(&target));
        for (pixel, _, value) in found.enumerate().filter(|(.., value)| *value != [0.0; 4]) {
            let position = |index: u32| {
                let own =
                    pixels_with(pixel, size).nth((size[0] * size[1] - 1 - index / samples) as usize).unwrap();
                let within = standard_locations(samples)[(index % samples) as usize];
                [0, 1].map(|axis| own[axis] as f32 + within[axis] as f32 / 16.0)
            };
            let mask = coverage_mask(&found, pixel, size);
            let is_whole = mask.count_ones() == samples * size[0] * size[1];
            let centroid = if is_whole { centre(pixel, size) } else { position(mask.trailing_zeros()) };
            assert_values(&value, 0.02, |at| [centroid, position(1)].as_flattened()[at as usize]);
        }
    }
}

#[test]
fn a_conservative_fragment_is_fully_covered_if_all_its_pixels_are() {
    use vk::ConservativeRasterizationModeEXT as Mode;
    let (gpu, [width, height]) = (gpu(), EXTENT);
    let shader = fragment(
        "#extension GL_NV_conservative_raster_underestimation : require",
        "color = vec4(gl_FragFullyCoveredNV, gl_ShadingRateEXT, 0, 1);",
    );
    for (mode, samples) in [(Mode::OVERESTIMATE, 1), (Mode::OVERESTIMATE, 16), (Mode::UNDERESTIMATE, 2)] {
        let target = gpu.multisampled_target(width, height, &[RGBA32F], samples);
        let pipeline = rated(&gpu, &target, &shader, &[]).conservative(mode, 0.0).build();
        let fine = draw_at(&gpu, &target, &pipeline, [1, 1], &triangle(&target));
        for size in supported(&gpu, samples) {
            let mut full = 0;
            for (pixel, sample, found) in
                draw_at(&gpu, &target, &pipeline, size, &triangle(&target)).enumerate()
            {
                let is_full =
                    pixels_with(pixel, size).all(|own| fine.get(own, 0).is_some_and(|it| it[0] == 1.0));
                let drawn = [is_full.into(), encode(size) as f32, 0.0, 1.0];
                let expected = if is_drawn(&fine, pixel, sample) { drawn } else { [0.0; 4] };
                assert_eq!(found, expected, "{mode:?} at {size:?}, sample {sample} at {pixel:?}");
                full += u32::from(is_full);
            }
            assert!(full > 100);
        }
    }
}

#[test]
fn sample_shading_makes_every_fragment_one_pixel() {
    let gpu = gpu();
    for (samples, body, enable) in [(1, "", true), (4, "", true), (1, "color.y = gl_SampleID;", false)] {
        let target = gpu.multisampled_target(9, 9, &[RGBA32F], samples);
        let shader = fragment("", &format!("color = vec4(gl_ShadingRateEXT + 1); {body}"));
        let pipeline = rated(&gpu, &target, &shader, &[])
            .with(|state| state.multisample.sample_shading_enable = enable.into())
            .build();
        let found = draw_at(
            &gpu,
            &target,
            &pipeline,
            [2, 2],
            &rectangle(&target, [0.0, 0.0, 9.0, 9.0], 0.5, [0.0; 4]),
        );
        assert!(found.data.iter().all(|value| value[0] == 1.0));
    }
}
