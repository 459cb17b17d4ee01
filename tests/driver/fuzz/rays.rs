//! Damaged acceleration structures and binding tables, and mutated ray tracing shaders.

use glam::{Mat4, Vec3};
use vk::ShaderStageFlags as Stage;

use super::corpus;
use crate::harness::*;
use crate::rays::*;

const WORDS: usize = 256;

/// One shader of each stage, in the order of their groups.
fn shaders() -> [Shader; 6] {
    let generator = "layout(location = 1) callableDataEXT double data[3];
        void main() {
            payload = vec4(0);
            shoot(own / 8 % 3, own * 0.05 - 0.6, -2, own % 2);
            data[own % 3] = payload.x + group;
            executeCallableEXT(own % 2, 1);
            rayQueryEXT queries[2];
            rayQueryInitializeEXT(queries[own % 2], scene, 0, 0xff, payload.xyz, 0, vec3(1, own, -2), 9);
            while (rayQueryProceedEXT(queries[1])) {
                payload.xyz += rayQueryGetIntersectionWorldToObjectEXT(queries[1], false)[own % 4];
                if (own > 9) rayQueryConfirmIntersectionEXT(queries[1]);
                else rayQueryGenerateIntersectionEXT(queries[1], 2);
            }
            results[own] = payload + float(data[1]) + rayQueryGetIntersectionInstanceIdEXT(queries[0], true);
        }";
    let closest = "hitAttributeEXT vec2 weights;
        void main() {
            payload.xyz = gl_ObjectToWorldEXT * vec4(weights, gl_HitKindEXT, gl_InstanceCustomIndexEXT);
            if (payload.w++ < 2) shoot(gl_IncomingRayFlagsEXT, weights.x, gl_HitTEXT - 2, 0);
        }";
    let any = "void main() { if (gl_PrimitiveID % 3 == 0) ignoreIntersectionEXT; if (own == group) terminateRayEXT; }";
    let intersection = "hitAttributeEXT vec3 place;
        void main() { place = gl_ObjectRayOriginEXT; if (!reportIntersectionEXT(2, 1)) reportIntersectionEXT(gl_RayTmaxEXT, 2); }";
    [
        (Stage::RAYGEN_KHR, generator),
        (Stage::MISS_KHR, "void main() { payload.xyz = gl_WorldRayDirectionEXT * group; }"),
        (
            Stage::CALLABLE_KHR,
            "layout(location = 1) callableDataInEXT double data[3]; void main() { data[group % 3] *= 2; }",
        ),
        (Stage::CLOSEST_HIT_KHR, closest),
        (Stage::ANY_HIT_KHR, any),
        (Stage::INTERSECTION_KHR, intersection),
    ]
    .map(|(kind, source)| stage(kind, source))
}

struct Bench {
    gpu: Gpu,
    /// Triangles, boxes and instances, with what each was built from.
    structures: [(Structure, Geometry); 3],
    results: Guarded,
    resources: Resources,
}

impl Bench {
    fn new() -> Self {
        let gpu = gpu();
        let built = |geometry: Geometry| (gpu.structure(&[geometry]), geometry);
        let triangles = built(gpu.triangles(&soup(150, 0.6, 1)).non_opaque());
        let corners = soup(12, 0.0, 2).into_iter().map(|[at, ..]| [at.map(|x| x - 0.4), at.map(|x| x + 0.4)]);
        let boxes = built(gpu.boxes(&Vec::from_iter(corners)).non_opaque());
        let instance = |index: u32| Instance {
            record_offset_and_flags: index % 2,
            ..[triangles, boxes][index as usize % 2]
                .0
                .instance(Mat4::from_translation(Vec3::X * 0.1 * index as f32))
        };
        let top = built(gpu.instances(&Vec::from_iter((0..10).map(instance))));
        let results = Guarded::new(&gpu, &[0; WORDS]);
        let resources = gpu.resources(&[top.0.binding(), results.storage()]);
        Self { gpu, structures: [triangles, boxes, top], results, resources }
    }

    fn pipeline(&self, shaders: &[Shader; 6]) -> Option<(Pipeline, Tables)> {
        let [generator, miss, callable, closest, any, intersection] = shaders;
        let groups: [&[&Shader]; 5] =
            [&[generator], &[miss], &[callable], &[closest, any], &[closest, any, intersection]];
        let pipeline =
            self.gpu.try_ray_pipeline(&groups, &self.resources, vk::PipelineCache::null(), |_| ()).ok()?;
        Some((pipeline, self.gpu.tables(&pipeline, &groups)))
    }

    fn trace(&self, (pipeline, tables): &(Pipeline, Tables)) -> Result<Vec<u32>, vk::Result> {
        self.results.write(&self.gpu, &[0; WORDS]);
        let outcome = try_run(&self.gpu, |cmd| {
            cmd.bind(pipeline);
            cmd.trace(tables, [6, 4, 1]);
        });
        let results = self.results.read(&self.gpu);
        outcome.map(|()| results)
    }
}

/// Overwrites some words, mostly with what another holds or with a small number, which makes cycles of nodes.
fn damage(words: &mut [u32], random: &mut fastrand::Rng) {
    let used = words.iter().rposition(|&word| word != 0).unwrap_or(0) + 1;
    for _ in 0..1 << random.u32(..9) {
        let end = if random.u8(..64) == 0 { 4 } else { used };
        words[random.usize(..end)] = match random.u32(..5) {
            0 => corpus::edge_value(random),
            1 => random.u32(..),
            2 => random.u32(..6),
            _ => words[random.usize(..used)],
        };
    }
}

#[test]
fn damaged_structures_and_tables_are_harmless() {
    let prepare = || {
        let bench = Bench::new();
        let pipeline = bench.pipeline(&shaders()).unwrap();
        let expected = bench.trace(&pipeline).unwrap();
        move |random: &mut fastrand::Rng| {
            let (gpu, (structure, geometry)) = (&bench.gpu, bench.structures[random.usize(..3)]);
            let victim = if random.u8(..6) == 0 { pipeline.1.buffer } else { structure.buffer };
            let [intact, structure_words] = [victim, structure.buffer].map(|buffer| gpu.read::<u32>(&buffer));
            let mut words = intact.clone();
            damage(&mut words, random);
            gpu.write(&victim, &words);
            let results = gpu.scope(|| {
                match random.u32(..6) {
                    0 => gpu.run(|cmd| cmd.build(&structure, &[geometry], Some(&structure))),
                    1 => copy(gpu, &structure, &gpu.empty_structure(random.u64(1..2 * victim.size), 0)),
                    2 => _ = gpu.structure(&[bench.structures[2].1]),
                    3 => {
                        property(
                            gpu,
                            &structure,
                            vk::QueryType::ACCELERATION_STRUCTURE_SERIALIZATION_SIZE_KHR,
                        );
                        let saved = gpu.zeroed::<u32>(random.usize(16..2 * words.len()));
                        serialize(gpu, &structure, gpu.address(&saved));
                        let mut words = gpu.read(&saved);
                        damage(&mut words[8..], random);
                        gpu.write(&saved, &words);
                        deserialize(gpu, gpu.address(&saved), &structure);
                    }
                    _ => {}
                }
                bench.trace(&pipeline).unwrap()
            });
            gpu.write(&structure.buffer, &structure_words);
            gpu.write(&victim, &intact);
            if results == expected { "unchanged" } else { "changed" }
        }
    };
    // Traversal ends by itself, so the timeout is far away.
    let outcomes = super::fuzz(400, "60000", prepare, |line| line.contains("shader binding table"));
    assert!(outcomes["unchanged"] > 20 && outcomes["changed"] > 20, "{outcomes:?}");
}

#[test]
fn mutated_ray_shaders_are_refused_or_run_in_bounds() {
    let prepare = || {
        let (originals, mut bench) = (shaders(), Bench::new());
        move |random: &mut fastrand::Rng| {
            let mut shaders = originals.clone();
            let mutant = &mut shaders[random.usize(..8).saturating_sub(2)];
            mutant.words = corpus::mutate(&mutant.words, random);
            match bench.gpu.scope(|| bench.pipeline(&shaders).map(|pipeline| bench.trace(&pipeline))) {
                None => "refused",
                Some(Ok(_)) => "ran",
                Some(Err(_)) => {
                    bench = Bench::new();
                    "lost"
                }
            }
        }
    };
    let is_expected = |line: &str| {
        super::is_about_a_bad_shader(line)
            || line.contains("shader binding table")
            || line.contains("rays recurse past")
    };
    let outcomes = super::fuzz(300, "5000", prepare, is_expected);
    assert!(outcomes["refused"] > 20 && outcomes["ran"] > 20, "{outcomes:?}");
}
