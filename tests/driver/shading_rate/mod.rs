//! `VK_KHR_fragment_shading_rate` and `VK_NV_shading_rate_image`, against the specification's formulas.

mod combining;
mod fragments;
mod image;
mod operations;

use vk::FragmentShadingRateCombinerOpKHR as Combiner;

use crate::harness::*;

type Size = [u32; 2];

const SIZES: [Size; 9] = [[1, 1], [1, 2], [1, 4], [2, 1], [2, 2], [2, 4], [4, 1], [4, 2], [4, 4]];
const KEEP: [Combiner; 2] = [Combiner::KEEP; 2];
/// Odd, and across two tiles.
const EXTENT: Size = [75, 21];

fn encode([width, height]: Size) -> u32 {
    width.ilog2() << 2 | height.ilog2()
}

fn decode(code: u32) -> Size {
    [1 << (code >> 2 & 3), 1 << (code & 3)]
}

/// A fragment shader with `vec4 value` coming in and `vec4 color` going out.
fn fragment(declarations: &str, body: &str) -> Shader {
    Shader::fragment(&format!(
        "#extension GL_EXT_fragment_shading_rate : require
        {declarations}
        layout(location = 0) in vec4 value; layout(location = 0) out vec4 color;
        void main() {{ {body} }}"
    ))
}

/// A slanted triangle that leaves the target on the right and below. Its colour starts with its position.
fn triangle(target: &Target) -> [Corner; 3] {
    [[3.3, 1.2], [11.6, 26.4], [83.1, 6.7]].map(|[x, y]| corner(target, [x, y], 0.5, [x, y, 0.0, 1.0]))
}

fn rated<'a>(gpu: &'a Gpu, target: &'a Target, shader: &'a Shader, bindings: &[Binding]) -> Graphics<'a> {
    corner_pipeline(gpu, target, shader, bindings).dynamic(&[vk::DynamicState::FRAGMENT_SHADING_RATE_KHR])
}

fn draw_at(gpu: &Gpu, target: &Target, pipeline: &Pipeline, size: Size, corners: &[Corner]) -> Samples {
    gpu.run(|cmd| {
        cmd.render(target, || {
            cmd.shading_rate(size, KEEP);
            record_corners(cmd, pipeline, corners);
        });
    });
    Samples::of(gpu, &target.colors[0])
}

/// The pixels of the fragment that `pixel` is in, by pixel index.
fn pixels_with(pixel: Size, [width, height]: Size) -> impl Iterator<Item = Size> {
    let [left, top] = [pixel[0] / width * width, pixel[1] / height * height];
    (0..width * height).map(move |index| [left + index % width, top + index / width])
}

fn centre(pixel: Size, size: Size) -> [f32; 2] {
    [0, 1].map(|axis| (pixel[axis] / size[axis] * size[axis]) as f32 + size[axis] as f32 / 2.0)
}

fn supported(gpu: &Gpu, samples: u32) -> Vec<Size> {
    let functions = ash::khr::fragment_shading_rate::Instance::new(&gpu.driver.entry, &gpu.instance);
    let (mut rates, mut count) = ([vk::PhysicalDeviceFragmentShadingRateKHR::default(); 16], 16);
    let query = functions.fp().get_physical_device_fragment_shading_rates_khr;
    unsafe { query(gpu.physical, &mut count, rates.as_mut_ptr()) }.result().unwrap();
    let usable = rates[..count as usize].iter().filter(|rate| rate.sample_counts.as_raw() & samples != 0);
    usable.map(|rate| [rate.fragment_size.width, rate.fragment_size.height]).collect()
}

/// The specification's steps. Between a wide and a tall rate, the implementation chooses the wide one.
fn clamp(supported: &[Size], size: Size) -> Size {
    let fitting = supported.iter().filter(|[width, height]| *width <= size[0] && *height <= size[1]);
    *fitting
        .max_by_key(|[width, height]| (width * height, std::cmp::Reverse(width + height), *width))
        .unwrap()
}
