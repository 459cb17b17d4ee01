//! Patterns that inference engines and kernel languages emit, each in a kernel of its own.

use ash::vk;
use half::f16;
use scoria_client::{Gpu, Shader};

use crate::assets::source;
use crate::clock;
use crate::compute::{kernel, numbers};
use crate::scene::{Contender, Output, Workload};
use crate::size;

/// A driver without these types may crash on the shaders, as SwiftShader does.
pub fn can_run(gpu: &Gpu) -> bool {
    let mut vulkan12 = vk::PhysicalDeviceVulkan12Features::default();
    let mut all = vk::PhysicalDeviceFeatures2::default().push_next(&mut vulkan12);
    // SAFETY: the physical device belongs to the instance, and the chain outlives the call.
    unsafe { gpu.instance.get_physical_device_features2(gpu.physical, &mut all) };
    [all.features.shader_float64, all.features.shader_int64, vulkan12.shader_float16] == [vk::TRUE; 3]
}

pub fn float16<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    let size = size::side(512);
    let elements = (size * size) as usize;
    // Whole numbers from -2 to 2 keep every sum exact, however a driver rounds.
    let whole = |number: f32| f16::from_f32((5.0 * number).floor() - 2.0).to_bits();
    let factors = [1, 2]
        .map(|seed| gpu.buffer(&Vec::from_iter(numbers(elements, seed).into_iter().map(whole))).storage());
    let shader = Shader::compute(source!("half_product.comp"));
    kernel(gpu, &shader, gpu.zeroed::<f32>(elements), &factors, [size], [size / 32; 2])
}

pub fn shuffle<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    let (length, steps) = (size::count(1 << 18) as usize, 128);
    let inputs = [gpu.buffer(&numbers(length, 1)).storage()];
    let shader = Shader::compute(source!("shuffle_filter.comp"));
    kernel(gpu, &shader, gpu.zeroed::<f32>(length), &inputs, [steps], [length as u32 / 4 / 64, 1])
}

pub fn pointers<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    // With a power of two as its width, all of a column would fall in one set of the cache.
    let (columns, rows) = (64 * 1025, size::side(64));
    let address = gpu.address(&gpu.buffer(&numbers((columns * rows) as usize, 1)));
    let parameters = [address as u32, (address >> 32) as u32, columns, rows];
    let shader = Shader::compute(source!("pointer_hash.comp"));
    kernel(gpu, &shader, gpu.zeroed::<f32>(columns as usize), &[], parameters, [columns / 64, 1])
}

pub fn double_fma<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    let (length, terms) = (size::count(1 << 16) as usize, 256);
    let coefficients = Vec::from_iter(numbers(terms as usize, 2).into_iter().map(f64::from));
    let inputs = [gpu.buffer(&numbers(length, 1)).storage(), gpu.buffer(&coefficients).storage()];
    let shader = Shader::compute(source!("double_series.comp"));
    kernel(gpu, &shader, gpu.zeroed::<f32>(length), &inputs, [terms], [length as u32 / 64, 1])
}

pub fn atomics<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    let length = size::count(1 << 20) as usize;
    let totals = gpu.zeroed::<u32>(3);
    let resources = gpu.resources(&[totals.storage(), gpu.buffer(&numbers(length, 1)).storage()]);
    let pipeline = gpu.compute(&Shader::compute(source!("atomic_totals.comp")), &resources);
    let run = move || {
        gpu.write(&totals, &[0u32; 3]);
        clock::time(|| {
            gpu.run(|cmd| {
                cmd.bind(&pipeline);
                cmd.dispatch(length as u32 / 128, 1, 1);
            });
        })
    };
    let output = move || {
        let words = gpu.read::<u32>(&totals);
        Output::Numbers(vec![f32::from_bits(words[0]), words[1] as f32, words[2] as f32])
    };
    Workload { run: Box::new(run), output: Box::new(output) }
}
