//! Measurements that compare a driver with itself or with native code.

use scoria_client::ash::{ext, khr, nv};
use scoria_client::glam::vec3;
use scoria_client::vk::{self, ConservativeRasterizationModeEXT as Mode};
use scoria_client::{Commands, Gpu, Mesh, Model, Pipeline, Shader};

use crate::assets::{self, COLOR, Colored, DEPTH, source};
use crate::clock::{self, milliseconds};
use crate::latency::LitFrame;
use crate::scene::{Contender, Output, Workload};
use crate::size;
use crate::{compute, geometry, layers, rays, scaling};

const UNSUPPORTED: &str = "lacks the extension";

pub struct Study {
    pub name: &'static str,
    pub description: &'static str,
    /// Takes the number of rounds, and returns one line of findings.
    pub run: fn(&Contender, u32) -> String,
}

pub const STUDIES: &[Study] = &[
    Study { name: "native", description: "a*x + y beside a threaded Rust loop", run: native },
    Study {
        name: "warm-cache",
        description: "A lit pipeline from an empty and from a saved cache",
        run: warm_cache,
    },
    Study {
        name: "conservative",
        description: "Time per fragment in each mode, on 5,000 textured triangles",
        run: conservative,
    },
    Study {
        name: "representative",
        description: "100 large occlusion boxes without and with the test",
        run: representative,
    },
    Study { name: "shading-rate", description: "The pbr scene with coarse fragments", run: shading_rate },
    Study {
        name: "descriptors",
        description: "The draws and pbr scenes with sets, a descriptor buffer and descriptor heaps",
        run: descriptors,
    },
];

/// These are long, so they run on the first driver alone.
pub const SCALING_STUDIES: &[Study] = &[
    Study {
        name: "embree",
        description: "Plain rays beside Embree's single-ray calls",
        run: rays::beside_embree,
    },
    Study { name: "threads", description: "Each scene on one core and on two", run: scaling::threads },
    Study { name: "growth", description: "The time that ten times the load takes", run: scaling::growth },
    Study {
        name: "memory",
        description: "Resident memory beyond the application's own",
        run: scaling::memory,
    },
];

fn native(contender: &Contender, rounds: u32) -> String {
    let gpu = contender.gpu();
    let mut kernel = compute::saxpy(&gpu, contender);
    let [x, mut y] = [1, 2].map(|seed| compute::numbers(compute::SAXPY_LENGTH, seed));
    let share = x.len().div_ceil(std::thread::available_parallelism().map_or(1, usize::from));
    let mut native = || {
        std::thread::scope(|scope| {
            for (x, y) in x.chunks(share).zip(std::hint::black_box(&mut y).chunks_mut(share)) {
                scope.spawn(move || y.iter_mut().zip(x).for_each(|(y, x)| *y += compute::SAXPY_FACTOR * x));
            }
        });
    };
    let times =
        clock::fastest(rounds, 2, |rival| if rival == 0 { (kernel.run)() } else { clock::time(&mut native) });
    let [kernel, native] = [times[0], times[1]].map(milliseconds);
    format!("{kernel:.2} ms against {native:.2} ms: {:.2}x the time", kernel / native)
}

/// Each time is taken on a new device, which has nothing but the cache's data to go by.
fn warm_cache(contender: &Contender, rounds: u32) -> String {
    let (mut saved, mut variant) = (Vec::new(), 0);
    let times = clock::fastest(rounds, 2, |rival| {
        if rival == 0 {
            saved.clear();
            variant += 1;
        }
        let gpu = contender.gpu();
        let cache = gpu.pipeline_cache(&saved);
        let time = LitFrame::new(&gpu).time(variant, cache);
        // SAFETY: the cache belongs to this device.
        saved = unsafe { gpu.device.get_pipeline_cache_data(cache) }.expect("vkGetPipelineCacheData");
        time
    });
    let [cold, warm] = [times[0], times[1]].map(milliseconds);
    format!("{cold:.2} ms cold, {warm:.2} ms warm: {:.1}x as fast", cold / warm)
}

fn conservative(contender: &Contender, rounds: u32) -> String {
    const TRIANGLES: u32 = 5_000;
    const MODES: [Mode; 3] = [Mode::DISABLED, Mode::OVERESTIMATE, Mode::UNDERESTIMATE];
    let gpu = contender.gpu();
    if !gpu.has_extension(ext::conservative_rasterization::NAME) {
        return UNSUPPORTED.into();
    }
    let target = gpu.target(size::width(), size::height(), &[COLOR]);
    let vertices = Colored::scatter(&gpu, TRIANGLES, 250.0);
    let shaders = [&Shader::vertex(source!("colored.vert")), &Shader::fragment(source!("textured.frag"))];
    let resources = assets::texture_resources(&gpu, &assets::mipmapped_pattern(&gpu, 256, 0));
    let description = Colored::input(gpu.graphics(&target, &shaders, &resources)).alpha_blend();
    let pipelines = MODES.map(|mode| description.clone().conservative(mode, 0.0).build());
    let frame = |cmd: &Commands, pipeline: &Pipeline| {
        cmd.render(&target, || {
            cmd.bind(pipeline);
            cmd.vertex_buffer(0, &vertices);
            cmd.draw(3 * TRIANGLES, 1);
        });
    };
    let times = clock::fastest(rounds, MODES.len(), |mode| {
        clock::time(|| gpu.run(|cmd| frame(cmd, &pipelines[mode])))
    });
    let [plain, over, under] = std::array::from_fn(|mode| {
        let pool = gpu.queries(vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION), 1);
        gpu.run(|cmd| cmd.query(pool, 0, vk::QueryControlFlags::PRECISE, || frame(cmd, &pipelines[mode])));
        times[mode].as_nanos() as f64 / gpu.query_result::<1>(pool, 0)[0] as f64
    });
    format!(
        "{plain:.2} ns plain, {:.2}x that overestimating, {:.2}x underestimating",
        over / plain,
        under / plain
    )
}

fn representative(contender: &Contender, rounds: u32) -> String {
    let gpu = contender.gpu();
    if !gpu.has_extension(nv::representative_fragment_test::NAME) {
        return UNSUPPORTED.into();
    }
    let (target, cube, result) =
        (gpu.target(size::width(), size::height(), &[DEPTH]), gpu.mesh(&Mesh::cube()), gpu.zeroed::<u32>(1));
    let (mut random, camera) = (fastrand::Rng::with_seed(5), geometry::camera(vec3(0.0, 0.0, 12.0)));
    let boxes: Vec<_> = (0..100)
        .map(|index| vec3((index % 10) as f32 * 1.4 - 6.3, (index / 10) as f32 * 0.7 - 3.2, 0.0))
        .map(|position| geometry::object_constants(camera, geometry::tumbled(&mut random, position, 1.5)))
        .collect();
    let (vertex, marking) =
        (Shader::vertex(source!("object.vert")), Shader::fragment(source!("occlusion.frag")));
    let resources = gpu.resources(&[result.storage()]);
    let [markers, counters] = [&marking, &marking.specialized(&[1])].map(|fragment| {
        [false, true].map(|enable| {
            geometry::solid(gpu.graphics(&target, &[&vertex, fragment], &resources))
                .with(|state| state.depth_stencil.depth_write_enable = vk::FALSE)
                .with(|state| state.representative_fragment_test = enable)
                .build()
        })
    });
    let frame = |pipeline: &Pipeline| {
        gpu.write(&result, &[0u32]);
        gpu.run(|cmd| {
            cmd.render(&target, || {
                cmd.bind(pipeline);
                for constants in &boxes {
                    cmd.push(constants);
                    cmd.draw_mesh(&cube, 1);
                }
            });
        });
        gpu.read::<u32>(&result)[0]
    };
    let times = clock::fastest(rounds, 2, |rival| clock::time_of(|| frame(&markers[rival])).0);
    let ([without, with], [all, kept]) =
        ([times[0], times[1]].map(milliseconds), counters.each_ref().map(frame));
    let removed = 100.0 * (1.0 - f64::from(kept) / f64::from(all));
    format!(
        "{without:.2} ms without, {with:.2} ms with; {kept} of {all} invocations left ({removed:.2}% removed)"
    )
}

fn descriptors(contender: &Contender, rounds: u32) -> String {
    let gpu = contender.gpu();
    let models = Vec::from_iter(Model::ALL.into_iter().filter(|model| model.is_supported(&gpu)));
    if models == [Model::Sets] {
        return UNSUPPORTED.into();
    }
    let compare = |name: &str, prepare: fn(&Gpu, Model) -> Workload| {
        let mut scenes = Vec::from_iter(models.iter().map(|&model| prepare(&gpu, model)));
        let times = clock::fastest(rounds, scenes.len(), |rival| (scenes[rival].run)());
        let finding = |rival: usize| match [0, rival].map(|index| (scenes[index].output)()) {
            [Output::Picture(first), Output::Picture(own)] if first.data == own.data => {
                format!(", {:?} {:.2}x", models[rival], times[rival].div_duration_f64(times[0]))
            }
            _ => format!(", {:?} draws another picture", models[rival]),
        };
        format!(
            "{name}: Sets {:.2} ms{}",
            milliseconds(times[0]),
            String::from_iter((1..scenes.len()).map(finding))
        )
    };
    [compare("draws", |gpu, model| geometry::draws_with(gpu, model, 1)), compare("pbr", layers::pbr_with)]
        .join("; ")
}

fn shading_rate(contender: &Contender, rounds: u32) -> String {
    const RATES: [[u32; 2]; 4] = [[1, 1], [2, 1], [2, 2], [4, 4]];
    let gpu = contender.gpu();
    if !gpu.has_extension(khr::fragment_shading_rate::NAME) {
        return UNSUPPORTED.into();
    }
    let mut scenes = RATES.map(|rate| layers::rated_pbr(&gpu, Model::Sets, Some(rate)));
    let times = clock::fastest(rounds, RATES.len(), |rate| (scenes[rate].run)());
    let gains = RATES.iter().zip(&times).skip(1).map(|([width, height], time)| {
        format!(", {:.2}x as fast at {width}x{height}", times[0].div_duration_f64(*time))
    });
    format!("{:.2} ms at 1x1{}", milliseconds(times[0]), String::from_iter(gains))
}
