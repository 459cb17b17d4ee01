//! `VK_NV_shading_rate_image`.

use super::*;

const TEXEL: u32 = 16;
/// One texel for each palette entry, and one column of pixels beyond the image.
const WIDTH: u32 = 12 * TEXEL + 4;

/// The specification's table, by the number of the entry: width, height and invocations.
const RATES: [[u32; 3]; 12] = [
    [0, 0, 0],
    [1, 1, 16],
    [1, 1, 8],
    [1, 1, 4],
    [1, 1, 2],
    [1, 1, 1],
    [2, 1, 1],
    [1, 2, 1],
    [2, 2, 1],
    [4, 2, 1],
    [2, 4, 1],
    [4, 4, 1],
];

/// The first viewport's palette has the entries backwards. The second's starts in their middle.
fn entry(viewport: u32, index: u32) -> usize {
    [11 - index, (index + 6) % 12][viewport as usize] as usize
}

/// Draws each viewport's half of the target. Each sample gets its fragment's size, its invocations and its position.
fn draw(samples: u32, has_image: bool, sample_shading: Option<f32>, extra: &str) -> Samples {
    let gpu =
        Gpu::with_options(driver(), Options { shading_rate_image: true, ..Options::default() }).unwrap();
    let properties: vk::PhysicalDeviceShadingRateImagePropertiesNV = gpu.extended_properties();
    assert_eq!(properties.shading_rate_texel_size, vk::Extent2D { width: TEXEL, height: TEXEL });
    let vertex = Shader::vertex(
        "#extension GL_ARB_shader_viewport_layer_array : require
        layout(location = 0) out float along;
        void main() {
            gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0, 0, 1);
            gl_ViewportIndex = gl_InstanceIndex;
            along = 0.0;
        }",
    );
    let (declaration, term) = extra.split_once('|').unwrap_or(("", "0"));
    let shader = Shader::fragment(&format!(
        "#extension GL_NV_shading_rate_image : require
        {declaration}
        layout(location = 0) out vec4 color;
        void main() {{
            color = vec4(gl_FragmentSizeNV.x + 10 * gl_FragmentSizeNV.y, gl_InvocationsPerPixelNV + {term}, gl_FragCoord.xy);
        }}"
    ));
    let usage = Some(vk::ImageUsageFlags::SHADING_RATE_IMAGE_NV | vk::ImageUsageFlags::TRANSFER_DST);
    let image = gpu.texture(
        ImageInfo { usage, ..ImageInfo::new(vk::Format::R8_UINT, 12, 1) },
        &Vec::from_iter(0..12_u8),
    );
    let entries = [0, 1].map(|viewport| {
        Vec::from_iter(
            (0..12).map(|index| vk::ShadingRatePaletteEntryNV::from_raw(entry(viewport, index) as i32)),
        )
    });
    let palettes =
        entries.each_ref().map(|own| vk::ShadingRatePaletteNV::default().shading_rate_palette_entries(own));
    let mut rates = vk::PipelineViewportShadingRateImageStateCreateInfoNV::default()
        .shading_rate_image_enable(true)
        .shading_rate_palettes(&palettes);
    let target = gpu.multisampled_target(WIDTH, 8, &[RGBA32F], samples);
    let viewports = [0.0, 4.0].map(|y| vk::Viewport::default().y(y).width(WIDTH as f32).height(4.0));
    let scissors = [target.area(); 2];
    let mut graphics = gpu.graphics(&target, &[&vertex, &shader], &gpu.resources(&[]));
    graphics.dynamic.clear();
    graphics.viewport = graphics.viewport.viewports(&viewports).scissors(&scissors).push_next(&mut rates);
    graphics.multisample = graphics
        .multisample
        .sample_shading_enable(sample_shading.is_some())
        .min_sample_shading(sample_shading.unwrap_or(0.0));
    let pipeline = graphics.build();
    gpu.run(|cmd| {
        cmd.shading_rate_image(has_image.then_some(&image));
        cmd.render(&target, || {
            cmd.bind(&pipeline);
            cmd.draw(3, 2);
        });
    });
    Samples::of(&gpu, &target.colors[0])
}

/// `adjust` makes the final rate of a base rate.
fn check(found: &Samples, has_image: bool, adjust: impl Fn([u32; 3]) -> [u32; 3]) {
    for (pixel @ [x, y], sample, value) in found.enumerate() {
        let index = Some(x / TEXEL).filter(|&index| has_image && index < 12).unwrap_or(0);
        let [width, height, invocations] = adjust(RATES[entry(y / 4, index)]);
        let [at_x, at_y] = match invocations.min(found.count) {
            0 => {
                assert_eq!(value, [0.0; 4], "at {pixel:?}");
                continue;
            }
            1 => centre(pixel, [width, height]),
            // Each invocation takes consecutive samples, and lies at the first.
            invocations => {
                let share = found.count / invocations;
                let within = standard_locations(found.count)[(sample / share * share) as usize];
                [0, 1].map(|axis| pixel[axis] as f32 + within[axis] as f32 / 16.0)
            }
        };
        let expected = [(width + 10 * height) as f32, invocations.min(found.count) as f32, at_x, at_y];
        assert_eq!(value, expected, "sample {sample} of {} at {pixel:?}", found.count);
    }
}

/// Halves a fragment until it has at most `pixels`.
fn shrunk([mut width, mut height, invocations]: [u32; 3], pixels: u32) -> [u32; 3] {
    while width * height > pixels {
        if width > height { width /= 2 } else { height /= 2 }
    }
    [width, height, invocations]
}

#[test]
fn each_texel_picks_from_the_palette_of_its_viewport() {
    for samples in [1, 4, 16] {
        check(&draw(samples, true, None, ""), true, |rate| shrunk(rate, 32 / samples));
    }
}

#[test]
fn without_an_image_every_index_is_zero() {
    check(&draw(1, false, None, ""), false, |rate| rate);
}

#[test]
fn sample_shading_multiplies_the_invocations() {
    // Four unique samples: `fs / n` pixels, or else `ipf * n / fs` invocations.
    check(&draw(8, true, Some(0.5), ""), true, |rate| match shrunk(rate, 4) {
        [0, ..] => rate,
        [width, height, invocations] => [1, 1, invocations * 4 / (width * height)],
    });
    check(&draw(2, true, Some(1.0), ""), true, |rate @ [width, height, invocations]| match width * height {
        0 | 1 => [width, height, 2 * invocations],
        pixels => shrunk(rate, pixels / 2),
    });
}

#[test]
fn a_sample_id_overrides_every_rate_and_a_sample_input_all_but_no_invocations() {
    check(&draw(4, true, None, "|gl_SampleID / 16"), true, |_| [1, 1, 4]);
    let found = draw(4, true, None, "layout(location = 0) sample in float along;|along");
    check(&found, true, |rate| if rate[2] == 0 { rate } else { [1, 1, 4] });
}
