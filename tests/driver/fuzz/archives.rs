//! Damaged pipeline caches and shader binaries. Half of them get a fresh checksum, so that the reader behind it
//! sees them too.

use super::corpus::edge_value;
use crate::harness::*;

const CACHE_HEADER: usize = size_of::<vk::PipelineCacheHeaderVersionOne>();
/// An archive is an identity, a checksum and a payload.
const CHECKSUM: std::ops::Range<usize> = 16..32;

/// Returns the damaged bytes, and whether their checksum was made to fit. The archive lies from `start` on.
fn damage(original: &[u8], start: usize, random: &mut fastrand::Rng) -> (Vec<u8>, bool) {
    let mut bytes = original.to_vec();
    while bytes == original || random.u8(..3) == 0 && bytes.len() > 8 {
        // Lengths and counts are densest at the front.
        let reach = if random.bool() { bytes.len() } else { bytes.len().min(256) };
        let (place, length) = (random.usize(..reach - 7), random.usize(1..8));
        match random.u8(..6) {
            0 => bytes.truncate(place),
            1 => drop(bytes.drain(place..place + length)),
            2 => drop(bytes.splice(place..place, (0..length).map(|_| random.u8(..)))),
            3 => bytes[place & !3..][..4].copy_from_slice(&edge_value(random).to_le_bytes()),
            4 => bytes[place..][..length].fill(0xff),
            _ => bytes[place + length] ^= 1 << random.u8(..8),
        }
    }
    let is_sealed = random.bool() && bytes.len() > start + CHECKSUM.end;
    if is_sealed {
        let checksum = xxhash_rust::xxh3::xxh3_128(&bytes[start + CHECKSUM.end..]);
        bytes[start..][CHECKSUM].copy_from_slice(&checksum.to_le_bytes());
    }
    (bytes, is_sealed)
}

#[test]
fn damaged_caches_are_empty_and_never_draw_wrong() {
    const COLOR: [f32; 4] = [0.25, 0.5, 0.75, 1.0];
    let prepare = || {
        let fragment = Shader::fragment(
            "layout(binding = 0) uniform sampler2D picture;
            layout(location = 0) out vec4 color;
            void main() { color = texture(picture, gl_FragCoord.xy); }",
        );
        let draw_through = move |data: &[u8], draws: bool| {
            // A device keeps the routines of every cache that it has seen.
            let gpu = gpu();
            let (loaded, merged) = (gpu.pipeline_cache(data), gpu.pipeline_cache(&[]));
            unsafe { gpu.device.merge_pipeline_caches(merged, &[loaded]) }.unwrap();
            if draws {
                let target = gpu.target(2, 2, &[RGBA32F]);
                let sampler = gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT);
                let picture = gpu.texture(ImageInfo::new(RGBA32F, 1, 1), &[COLOR]).combined(sampler);
                let graphics = gpu.graphics(&target, &[&FULL_SCREEN, &fragment], &gpu.resources(&[picture]));
                draw_once(&gpu, &target, &graphics.with(|graphics| graphics.cache = merged).build(), 3);
                assert_pixels(&gpu.pixels(target.output()), 0.0, |_, _| COLOR);
            }
            unsafe { gpu.device.get_pipeline_cache_data(merged) }.unwrap()
        };
        let original = draw_through(&[], true);
        assert!(draw_through(&original, false) == original && original.len() > CACHE_HEADER);
        move |random: &mut fastrand::Rng| {
            let (damaged, is_sealed) = damage(&original, CACHE_HEADER, random);
            if draw_through(&damaged, false) == original[..CACHE_HEADER] {
                return "empty";
            }
            assert!(is_sealed, "the damage went unnoticed");
            draw_through(&damaged, true);
            "read"
        }
    };
    let outcomes = super::fuzz(1000, "0", prepare, |_| false);
    assert!(outcomes["empty"] > 100 && outcomes["read"] > 30, "{outcomes:?}");
}

#[test]
fn damaged_shader_binaries_are_incompatible_or_run_in_bounds() {
    let prepare = || {
        let source = "layout(binding = 0) buffer Data { uint value; }; void main() { value *= 3; }";
        let shader = Shader::compute(source);
        let run = move |gpu: &Gpu, binary: Option<&[u8]>| {
            let value = Guarded::new(gpu, &[1]);
            let (resources, functions) = (gpu.resources(&[value.storage()]), shader_objects(gpu));
            let object = shader_object(gpu, &shader, binary, &resources)?;
            let outcome = try_run(gpu, |cmd| {
                unsafe { functions.cmd_bind_shaders(cmd.raw, &[vk::ShaderStageFlags::COMPUTE], &[object]) };
                cmd.bind_resources(vk::PipelineBindPoint::COMPUTE, &resources, &[]);
                cmd.dispatch(1, 1, 1);
            });
            value.read(gpu);
            outcome.and(unsafe { functions.get_shader_binary_data(object) })
        };
        let original = run(&Gpu::new(driver()).unwrap(), None).unwrap();
        move |random: &mut fastrand::Rng| match damage(&original, 0, random) {
            (damaged, is_sealed)
                if run(&gpu(), Some(&damaged)) != Err(vk::Result::INCOMPATIBLE_SHADER_BINARY_EXT) =>
            {
                assert!(is_sealed, "the damage went unnoticed");
                "read"
            }
            _ => "incompatible",
        }
    };
    let outcomes = super::fuzz(1000, super::TIMEOUT_MS, prepare, super::is_about_a_bad_shader);
    assert!(outcomes["incompatible"] > 100 && outcomes["read"] > 30, "{outcomes:?}");
}
