//! Random shaders give the same bytes at each CPU level, specialised or not.

use super::random_glsl::digest_function;
use super::{ALIKE_NANS, hash};
use crate::harness::*;

const SIDE: u32 = 16;

fn resources(gpu: &Gpu) -> Vec<Binding> {
    use vk::Format as F;
    let mut random = fastrand::Rng::with_seed(6);
    let formats = [(F::R8_UNORM, 1), (F::R5G6B5_UNORM_PACK16, 2), (F::R16G16_SFLOAT, 4), (RGBA32F, 16)];
    let sampler = gpu.sampler(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT);
    let mut bindings = Vec::from_iter(formats.map(|(format, bytes)| {
        let texels: Vec<u8> = (0..8 * 8 * bytes).map(|_| random.u8(..)).collect();
        gpu.texture(ImageInfo::new(format, 8, 8).with_mip_chain(), &texels).combined(sampler)
    }));
    let special = [0, 0x8000_0000, 0x7f80_0000, 0x7fc0_0000, 0xffc1_2345, 0x7f80_4321, 0x123];
    let number = |index| match index >= 8 && random.u8(..4) == 0 {
        true => random.choice(special).unwrap(),
        false => (3.0 * random.f32() - 1.0).to_bits(),
    };
    bindings.push(gpu.buffer(&Vec::from_iter((0..64).map(number))).uniform());
    bindings
}

fn run_compute(gpu: &Gpu, function: &str, [width, height]: [u32; 2], bindings: &[Binding]) -> Vec<[u32; 4]> {
    let shader = Shader::compute(&format!(
        "layout(local_size_x = {width}, local_size_y = {height}) in;
        layout(binding = 5) buffer Results {{ uvec4 results[]; }};
        {function}
        void main() {{
            uvec2 id = gl_GlobalInvocationID.xy;
            results[id.y * {SIDE} + id.x] = digest(vec4(id, id.yx + 1) * 0.07, id.y);
        }}"
    ));
    let results = gpu.zeroed::<[u32; 4]>((SIDE * SIDE) as usize);
    dispatch(gpu, &shader, &[bindings, &[results.storage()]].concat(), [SIDE / width, SIDE / height, 1]);
    gpu.read(&results)
}

/// The random function runs for each point, either as a vertex or as a fragment.
fn run_graphics(gpu: &Gpu, function: &str, in_vertex: bool, bindings: &[Binding]) -> Vec<[u32; 4]> {
    if !in_vertex {
        let main = "void main() { color = uintBitsToFloat(digest(vec4(uv, gl_FragCoord.yx * 0.1), uint(gl_FragCoord.y) / 2)); }";
        return bytemuck::cast_slice(&shade(gpu, [SIDE; 2], &format!("{function}\n{main}"), bindings).data)
            .to_vec();
    }
    let vertex = Shader::vertex(&format!(
        "layout(location = 0) flat out vec4 color;
        {function}
        void main() {{
            uvec2 id = uvec2(gl_VertexIndex % {SIDE}, gl_VertexIndex / {SIDE});
            gl_Position = vec4((id + 0.5) * 2.0 / {SIDE} - 1.0, 0.0, 1.0); gl_PointSize = 1.0;
            color = uintBitsToFloat(digest(gl_Position, id.y));
        }}"
    ));
    let fragment = Shader::fragment(
        "layout(location = 0) flat in vec4 given; layout(location = 0) out vec4 color; void main() { color = given; }",
    );
    let target = gpu.target(SIDE, SIDE, &[RGBA32F]);
    let pipeline = gpu.graphics(&target, &[&vertex, &fragment], &gpu.resources(bindings));
    render_once(gpu, &target, &pipeline.topology(vk::PrimitiveTopology::POINT_LIST).build(), SIDE * SIDE).data
}

pub fn digests() -> String {
    let gpu = gpu();
    let bindings = resources(&gpu);
    let line = |seed: u64| {
        let function = digest_function(&mut fastrand::Rng::with_seed(seed), setting(ALIKE_NANS).is_some());
        let results = gpu.scope(|| match seed % 6 {
            kind @ 0..3 => run_compute(&gpu, &function, [[4, 4], [8, 2], [16, 1]][kind as usize], &bindings),
            kind => run_graphics(&gpu, &function, kind == 3, &bindings),
        });
        format!("seed {seed}: {}\n", hash(&results))
    };
    (0..setting("RANDOM_SHADERS").unwrap_or(6)).map(line).collect()
}

#[test]
fn at_each_level_and_tier() {
    let settings = [
        (CPU_LEVELS[1], ""),
        (CPU_LEVELS[1], "specialize"),
        (CPU_LEVELS[0], ""),
        (CPU_LEVELS[0], "specialize"),
    ];
    let [first, rest @ ..] = settings
        .map(|(cpu, debug)| in_subprocess(&[("SCORIA_CPU", cpu), ("SCORIA_DEBUG", debug)], digests).stdout);
    let blank = hash(&[[0_u32; 4]; (SIDE * SIDE) as usize]);
    assert!(!first.contains(&blank), "a shader gave only zeros");
    let changed = rest.map(|other| Vec::from_iter(first.lines().filter(|line| !other.contains(line))));
    assert!(changed.iter().all(Vec::is_empty), "{:?} change {changed:#?}", &settings[1..]);
}
