//! A mutated module is refused with its place, or else compiles and runs within its buffers.

use ash::prelude::VkResult;
use vk::ShaderStageFlags as Stage;

use super::corpus;
use crate::harness::*;
use crate::sparse::{Patchy, array, volume};

const WORDS: usize = 256;
const MESHES: Stage = Stage::from_raw(Stage::TASK_EXT.as_raw() | Stage::MESH_EXT.as_raw());

/// A device with what the corpus binds.
struct Bench {
    gpu: Gpu,
    target: Target,
    resources: Resources,
    data: Guarded,
    corners: Buffer,
}

impl Bench {
    fn new() -> Self {
        use vk::{DescriptorType as Type, Format, ImageViewType as View};
        let gpu = gpu();
        let target = gpu.target(9, 7, &[RGBA8, Format::D32_SFLOAT]);
        let data = Guarded::new(&gpu, &[0; WORDS]);
        let sampler = gpu.sampler(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT);
        let info =
            |format, view_type, layers| ImageInfo { view_type, layers, ..ImageInfo::new(format, 5, 5) };
        let map = gpu.image(info(RGBA8, View::TYPE_2D, 1).with_mip_chain()).combined(sampler);
        let row = gpu.buffer_view(&gpu.zeroed::<u32>(9), Format::R32_UINT);
        let resources = gpu.resources(&[
            data.storage(),
            gpu.image(info(Format::R32_UINT, View::TYPE_2D_ARRAY, 2)).storage(),
            Binding::array(vec![map; 4]),
            gpu.image(info(Format::D16_UNORM, View::CUBE_ARRAY, 12)).combined(gpu.shadow_sampler()),
            data.binding(Type::UNIFORM_BUFFER),
            Binding::texel_buffer(Type::STORAGE_TEXEL_BUFFER, row),
            Binding::array(vec![data.storage(); 3]),
            gpu.image(ImageInfo { depth: 3, ..info(RGBA32F, View::TYPE_3D, 1) }).combined(sampler),
            gpu.image(ImageInfo { samples: 4, ..info(RGBA8, View::TYPE_2D, 1) }).combined(sampler),
            Patchy::new(&gpu, array(RGBA8, 260, 130, 2).with_mip_chain()).image.combined(sampler),
            Patchy::new(&gpu, volume(Format::R32_UINT, [40, 40, 20])).image.storage(),
        ]);
        let corners = gpu.buffer(&rectangle(&target, [0.5, 0.5, 8.0, 6.0], 0.5, [0.25; 4]));
        Self { gpu, target, resources, data, corners }
    }

    /// `others` has a well-formed shader for each stage that `shader` needs beside it.
    fn pipeline(&self, shader: &Shader, others: &[Shader], rate: [u32; 2]) -> VkResult<Pipeline> {
        let tessellation = Stage::TESSELLATION_CONTROL | Stage::TESSELLATION_EVALUATION;
        let (more, topology) = match shader.stage {
            Stage::COMPUTE => return self.gpu.try_compute(shader, &self.resources, |_| ()),
            stage if tessellation.contains(stage) => (tessellation, vk::PrimitiveTopology::PATCH_LIST),
            _ => (Stage::empty(), vk::PrimitiveTopology::TRIANGLE_LIST),
        };
        let source = if MESHES.contains(shader.stage) { MESHES } else { Stage::VERTEX };
        let needed = (source | Stage::FRAGMENT | more) & !shader.stage;
        let stages = Vec::from_iter(others.iter().filter(|it| needed.contains(it.stage)).chain([shader]));
        let graphics = self.gpu.graphics(&self.target, &stages, &self.resources).topology(topology);
        let graphics = graphics.vertices(size_of::<Corner>(), &[(RGBA32F, 0), (RGBA32F, 16)]);
        let combiners =
            [vk::FragmentShadingRateCombinerOpKHR::MUL, vk::FragmentShadingRateCombinerOpKHR::KEEP];
        graphics.depth(vk::CompareOp::LESS).shading_rate(rate, combiners).try_build(|_| ())
    }

    fn run(&self, pipeline: &Pipeline, stage: Stage) -> VkResult<()> {
        let feedback =
            ash::ext::transform_feedback::Device::new(&self.gpu.instance, &self.gpu.device).fp().clone();
        try_run(&self.gpu, |cmd| {
            cmd.bind(pipeline);
            if pipeline.bind_point == vk::PipelineBindPoint::COMPUTE {
                return cmd.dispatch(2, 1, 1);
            }
            if MESHES.contains(stage) {
                return cmd.render(&self.target, || cmd.draw_mesh_tasks([2, 1, 1]));
            }
            let (Guarded { buffer, offset, size }, none) = (&self.data, std::ptr::null());
            cmd.vertex_buffer(0, &self.corners);
            cmd.render(&self.target, || unsafe {
                (feedback.cmd_bind_transform_feedback_buffers_ext)(cmd.raw, 0, 1, &buffer.raw, offset, size);
                (feedback.cmd_begin_transform_feedback_ext)(cmd.raw, 0, 0, none, none.cast());
                cmd.draw(6, 1);
                (feedback.cmd_end_transform_feedback_ext)(cmd.raw, 0, 0, none, none.cast());
            });
        })
    }
}

/// The same shader with its variables turned into phis and its calls inlined.
fn optimized(shader: &Shader) -> Shader {
    let path = std::env::temp_dir().join(format!("scoria-fuzz-{}.spv", std::process::id()));
    std::fs::write(&path, bytemuck::cast_slice(&shader.words)).unwrap();
    run(std::process::Command::new("spirv-opt").args(["-O", "--skip-validation", "-o"]).args([&path, &path]));
    let words = ash::util::read_spv(&mut std::fs::File::open(&path).unwrap()).unwrap();
    std::fs::remove_file(path).unwrap();
    Shader { words, ..shader.clone() }
}

#[test]
fn mutated_modules_are_refused_or_run_in_bounds() {
    let prepare = || {
        let mut shaders = corpus::shaders();
        let in_pairs = Stage::TESSELLATION_CONTROL | Stage::TESSELLATION_EVALUATION | MESHES;
        let paired = shaders.iter().filter(|shader| in_pairs.contains(shader.stage));
        let others = Vec::from_iter(paired.chain([&*PASS_CORNERS, &*PASS_COLOR]).cloned());
        shaders.extend(Vec::from_iter(shaders.iter().map(optimized)));
        shaders.extend(corpus::newer_shaders());
        let mut bench = Bench::new();
        move |random: &mut fastrand::Rng| {
            let original = &shaders[random.usize(..shaders.len())];
            let mutant = Shader { words: corpus::mutate(&original.words, random), ..original.clone() };
            let word = |_| if random.u8(..8) == 0 { corpus::edge_value(random) } else { random.u32(..4) };
            bench.data.write(&bench.gpu, &Vec::from_iter((0..WORDS).map(word)));
            let rate = [[1, 1], [1, 1], [4, 2]][random.usize(..3)];
            let outcome = bench
                .gpu
                .scope(|| bench.pipeline(&mutant, &others, rate).map(|it| bench.run(&it, mutant.stage)));
            bench.data.read(&bench.gpu);
            match outcome {
                Err(_) => "refused",
                Ok(Ok(())) => "ran",
                Ok(Err(_)) => {
                    bench = Bench::new();
                    "timed out"
                }
            }
        }
    };
    let is_expected =
        |line: &str| super::is_about_a_bad_shader(line) || line.contains("task or mesh workgroups");
    let outcomes = super::fuzz(1500, super::TIMEOUT_MS, prepare, is_expected);
    assert!(outcomes["refused"] > 100 && outcomes["ran"] > 100, "{outcomes:?}");
}
