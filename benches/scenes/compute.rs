//! Compute kernels.

use scoria_client::{Binding, Buffer, Gpu, Shader};

use crate::assets::source;
use crate::clock;
use crate::scene::{Contender, Output, Workload};
use crate::size;

pub const SAXPY_LENGTH: usize = 8_000_000;
pub const SAXPY_FACTOR: f32 = 1.5;

pub fn numbers(count: usize, seed: u64) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| random.f32()).collect()
}

/// One dispatch with `result` at binding 0, followed by `inputs`.
pub fn kernel<'a, const N: usize>(
    gpu: &'a Gpu,
    shader: &Shader,
    result: Buffer,
    inputs: &[Binding],
    parameters: [u32; N],
    groups: [u32; 2],
) -> Workload<'a> {
    let pipeline = gpu.compute(shader, &gpu.resources(&[&[result.storage()], inputs].concat()));
    let run = move || {
        gpu.run(|cmd| {
            cmd.bind(&pipeline);
            cmd.push(&parameters);
            cmd.dispatch(groups[0], groups[1], 1);
        });
    };
    Workload {
        run: Box::new(move || clock::time(run)),
        output: Box::new(move || Output::Numbers(gpu.read(&result))),
    }
}

pub fn mandelbrot<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    let (size, max_steps) = (size::side(1024), 200);
    let steps = gpu.zeroed::<f32>((size * size) as usize);
    kernel(gpu, &Shader::compute(source!("mandelbrot.comp")), steps, &[], [size, max_steps], [size / 8; 2])
}

pub fn matrix_product<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    let size = size::side(512);
    let elements = (size * size) as usize;
    let factors = [1, 2].map(|seed| gpu.buffer(&numbers(elements, seed)).storage());
    let shader = Shader::compute(source!("matrix_product.comp"));
    kernel(gpu, &shader, gpu.zeroed::<f32>(elements), &factors, [size, 0], [size / 16; 2])
}

pub fn saxpy<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    let length = size::count(SAXPY_LENGTH as u32);
    let [x, y] = [1, 2].map(|seed| gpu.buffer(&numbers(length as usize, seed)));
    let inputs = [x.storage(), gpu.buffer(&[SAXPY_FACTOR]).uniform()];
    let groups = [length.div_ceil(256), 1];
    kernel(gpu, &Shader::wgsl(source!("saxpy.wgsl"), "main"), y, &inputs, [0; 2], groups)
}
