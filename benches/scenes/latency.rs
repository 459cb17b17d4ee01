//! Scenes that are bound by start-up, compilation and hand-over between threads.

use std::cell::RefCell;
use std::io::Write;
use std::path::Path;
use std::process::Stdio;
use std::rc::Rc;
use std::time::Duration;

use scoria_client::{Driver, Error, Gpu, Model, Pipeline, Pixels, Resources, Shader, Target, vk};

use crate::assets::{self, COLOR, Layer};
use crate::scene::{Contender, Output, Workload, application_gpu};
use crate::{clock, linker};

const SMALL: u32 = 256;

fn draw_layer(gpu: &Gpu, target: &Target, pipeline: &Pipeline, layer: Layer) {
    gpu.run(|cmd| {
        cmd.render(target, || {
            cmd.bind(pipeline);
            layer.draw(cmd);
        });
    });
}

/// Every run is a new process, since a driver pays for much of its start-up once a process.
pub fn first_frame<'a>(_: &'a Gpu, contender: &'a Contender) -> Workload<'a> {
    let picture = Rc::new(RefCell::new(Vec::new()));
    let last_picture = Rc::clone(&picture);
    let run = move || {
        let mut command = linker::command(&linker::own_path());
        command
            .arg("--first-frame")
            .arg(&contender.library)
            .args(clock::is_cpu_time().then_some("--cpu-time"));
        let output = command.stderr(Stdio::inherit()).output().expect("the benchmark starts itself");
        assert!(output.status.success(), "{}'s first frame ended with {}", contender.name, output.status);
        let (nanoseconds, pixels) = output.stdout.split_first_chunk().expect("a time and a picture");
        picture.replace(bytemuck::cast_slice(pixels).to_vec());
        Duration::from_nanos(u64::from_le_bytes(*nanoseconds))
    };
    let output = move || Output::Picture(Pixels { width: SMALL, height: SMALL, data: last_picture.take() });
    Workload { run: Box::new(run), output: Box::new(output) }
}

/// Renders the first frame, and writes its time in nanoseconds and its pixels to standard output.
pub fn be_fresh_process(library: &Path) -> Result<(), Error> {
    let (shaders, texels) = (assets::textured_shaders(), assets::pattern(SMALL, 0).data);
    let frame = || -> Result<_, Error> {
        let gpu = application_gpu(&Driver::from_library(library)?)?;
        let target = gpu.target(SMALL, SMALL, &[COLOR]);
        let resources = assets::texture_resources(&gpu, &gpu.texture(assets::texture_info(SMALL), &texels));
        let pipeline = Layer::pipeline(&gpu, &target, &shaders, &resources).build();
        draw_layer(&gpu, &target, &pipeline, Layer { repeats: 0.5, ..Layer::PLAIN });
        Ok((gpu, target))
    };
    let (time, rendered) = clock::time_of(frame);
    let (gpu, target) = rendered?;
    let mut stdout = std::io::stdout().lock();
    stdout.write_all(&(time.as_nanos() as u64).to_le_bytes())?;
    Ok(stdout.write_all(gpu.pixels::<[u8; 4]>(target.output()).data.as_flattened())?)
}

/// A small frame with the lit shaders, whose pipeline is made anew for each picture.
pub struct LitFrame<'a> {
    gpu: &'a Gpu,
    target: Target,
    resources: Resources,
    shaders: [Shader; 2],
}

impl<'a> LitFrame<'a> {
    pub fn new(gpu: &'a Gpu) -> Self {
        let (target, resources) =
            (gpu.target(64, 64, &[COLOR]), gpu.groups(Model::Sets, &[assets::lit_group(gpu, 64)]).resources);
        Self { gpu, target, resources, shaders: assets::lit_shaders() }
    }

    /// The time from creation to pixels. Each `variant` has another constant, so that no cache in memory has it.
    pub fn time(&self, variant: u32, cache: vk::PipelineCache) -> Duration {
        let ambient = 0.03 + variant as f32 * 1e-5;
        let shaders = [self.shaders[0].clone(), self.shaders[1].specialized(&[ambient.to_bits()])];
        let description = Layer::pipeline(self.gpu, &self.target, &shaders, &self.resources)
            .with(|state| state.cache = cache);
        clock::time(|| {
            draw_layer(self.gpu, &self.target, &description.build(), Layer { repeats: 0.5, ..Layer::PLAIN })
        })
    }
}

pub fn new_pipeline<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    let (frame, mut variant) = (LitFrame::new(gpu), 0);
    Workload::picture(gpu, *frame.target.output(), move || {
        variant += 1;
        frame.time(variant, vk::PipelineCache::null())
    })
}

pub fn submits<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    let target = gpu.target(64, 64, &[COLOR]);
    let resources =
        assets::texture_resources(gpu, &gpu.texture(assets::texture_info(64), &assets::pattern(64, 0).data));
    let pipeline = Layer::pipeline(gpu, &target, &assets::textured_shaders(), &resources).build();
    Workload::picture(gpu, *target.output(), move || {
        clock::time(|| {
            for round in 0..200 {
                draw_layer(
                    gpu,
                    &target,
                    &pipeline,
                    Layer { angle: round as f32 * 0.01, repeats: 0.5, ..Layer::PLAIN },
                );
            }
        })
    })
}
