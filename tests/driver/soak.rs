//! Eight threads record, compile and submit on two devices, for two seconds or for `SOAK_SECONDS`.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::harness::*;

const COMPUTE: &str = "layout(local_size_x = 64) in; layout(constant_id = 0) const uint FACTOR = 0;
    layout(binding = 0) buffer Data { uint words[]; };
    shared uint tile[64];
    void main() {
        tile[gl_LocalInvocationIndex] = gl_GlobalInvocationID.x * FACTOR;
        barrier();
        words[gl_GlobalInvocationID.x] = tile[63 - gl_LocalInvocationIndex];
    }";
const FRAGMENT: &str = "layout(constant_id = 0) const uint SALT = 0;
    layout(binding = 0) readonly buffer Data { uint words[]; };
    layout(binding = 1) uniform usampler2D picture;
    layout(location = 0) out uint color;
    void main() {
        color = words[uint(gl_FragCoord.y) * 128 + uint(gl_FragCoord.x)] + texture(picture, vec2(0)).x ^ SALT;
    }";

/// One thread's objects on a device that others use too.
fn round(gpu: &Gpu, shaders: &[Shader; 2], cache: vk::PipelineCache, [factor, salt]: [u32; 2]) {
    let (words, format) = (gpu.zeroed::<u32>(128 * 128), vk::Format::R32_UINT);
    let sampler = gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT);
    let picture = gpu.texture(ImageInfo::new(format, 1, 1), &[factor]).combined(sampler);
    let (target, resources) = (gpu.target(128, 128, &[format]), gpu.resources(&[words.storage(), picture]));
    let compute = gpu.compute(&shaders[0].specialized(&[factor]), &resources);
    let fragment = shaders[1].specialized(&[salt]);
    let graphics =
        gpu.graphics(&target, &[&FULL_SCREEN, &fragment], &resources).with(|it| it.cache = cache).build();
    gpu.run(|cmd| {
        cmd.bind(&compute);
        cmd.dispatch(256, 1, 1);
        cmd.barrier();
        cmd.bind(&graphics);
        cmd.render(&target, || cmd.draw(3, 1));
    });
    let expected = |x: u32, y: u32| (((128 * y + x) ^ 63) + 1).wrapping_mul(factor) ^ salt;
    assert_pixels(&gpu.pixels(target.output()), 0.0, expected);
}

#[test]
fn eight_threads_on_two_devices_get_right_answers() {
    let printed = in_subprocess(&[("SCORIA_THREADS", "3")], || {
        std::sync::LazyLock::force(&FULL_SCREEN);
        let shaders = [Shader::compute(COMPUTE), Shader::fragment(FRAGMENT)];
        let options = Options { queues: 4, ..Options::default() };
        let devices = [(); 2].map(|()| Gpu::with_options(driver(), options).unwrap());
        let rounds = Mutex::new(Vec::new());
        let end = Instant::now() + Duration::from_secs(setting("SOAK_SECONDS").unwrap_or(2));
        std::thread::scope(|scope| {
            for device in &devices {
                let cache = device.pipeline_cache(&[]);
                for share in (0..4).map(|queue| device.share(queue)) {
                    let (shaders, rounds) = (&shaders, &rounds);
                    scope.spawn(move || {
                        let (gpu, mut count) = (share(), 0);
                        let mut random = fastrand::Rng::with_seed(ash::vk::Handle::as_raw(gpu.queue));
                        while count == 0 || Instant::now() < end {
                            gpu.scope(|| round(&gpu, shaders, cache, [random.u32(..), random.u32(..200)]));
                            count += 1;
                        }
                        rounds.lock().unwrap().push(count);
                    });
                }
            }
        });
        let (time, peak) = (cpu_time(libc::RUSAGE_SELF), process_status("VmHWM:"));
        format!("{:?} rounds took {time:?} of CPU time and {peak} KiB", rounds.into_inner().unwrap())
    });
    println!("{}", printed.stdout);
    assert_eq!(printed.stderr, "");
}
