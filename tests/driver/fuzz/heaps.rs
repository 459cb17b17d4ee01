//! A mutated module that uses descriptor heaps, with any mappings, is refused or runs without a fault.

use MappingSource::*;

use super::corpus;
use crate::harness::*;

fn any_mapping(binding: u32, random: &mut fastrand::Rng) -> Mapping {
    let source = MappingSource::ALL[random.usize(..MappingSource::ALL.len())];
    let mut word = |_| if random.u8(..8) == 0 { corpus::edge_value(random) } else { 8 * random.u32(..4) };
    let mut data: [u32; 14] = std::array::from_fn(&mut word);
    // Pointers must still be valid, so there is no embedded sampler.
    let pointer = match source {
        ConstantOffset => 2,
        IndirectIndex => 6,
        _ => 4,
    };
    data[pointer..][..2].fill(0);
    Mapping::new(binding..binding + 1, source, &data)
}

#[test]
fn mutated_modules_and_mappings_are_refused_or_run() {
    let start = || {
        let gpu = gpu();
        let out = gpu.zeroed::<u32>(64);
        let heaps = heap_shader_heaps(&gpu, Descriptor::Storage(out), gpu.zeroed::<u32>(2));
        let pushed = [1, gpu.address(&out), gpu.address(&out) + 128];
        (gpu, heaps, pushed)
    };
    let prepare = || {
        let shaders = [heap_shader(), Shader::compute(include_str!("corpus/memory.comp"))];
        let mut bench = start();
        move |random: &mut fastrand::Rng| {
            let original = &shaders[usize::from(random.u8(..4) == 0)];
            let mutant = Shader { words: corpus::mutate(&original.words, random), ..original.clone() };
            let mappings = Vec::from_iter((0..9).map(|binding| any_mapping(binding, random)));
            let (gpu, heaps, pushed) = &bench;
            match gpu.scope(|| {
                heap_pipeline(gpu, &mutant, &mappings).map(|it| dispatch_on(gpu, &it, heaps, pushed))
            }) {
                Err(_) => "refused",
                Ok(Ok(())) => "ran",
                Ok(Err(_)) => {
                    bench = start();
                    "timed out"
                }
            }
        }
    };
    let outcomes = super::fuzz(400, super::TIMEOUT_MS, prepare, super::is_about_a_bad_shader);
    assert!(outcomes["refused"] > 30 && outcomes["ran"] > 30, "{outcomes:?}");
}
