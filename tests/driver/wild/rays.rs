//! Builds with wild ranges and addresses, rays that are no numbers, and traces with wild tables.

use glam::Mat4;
use vk::ShaderStageFlags as Stage;

use super::{WILD, plain_gpu};
use crate::harness::*;
use crate::rays::*;

#[test]
fn a_build_stays_within_its_inputs_and_its_structure() {
    let printed = in_subprocess(&[], || {
        let gpu = plain_gpu();
        // A wild address may read any live buffer. These take the lowest addresses, so that none reads the guards.
        (0..3).for_each(|_| _ = gpu.zeroed::<u32>(64));
        let guarded = Guarded::new(&gpu, &[0; 4096]);
        let info = vk::AccelerationStructureCreateInfoKHR::default().buffer(guarded.buffer.raw);
        let info =
            info.offset(guarded.offset).size(guarded.size).ty(vk::AccelerationStructureTypeKHR::GENERIC);
        let raw = unsafe { gpu.structures().create_acceleration_structure(&info, None) }.unwrap();
        let address = gpu.address(&guarded.buffer) + guarded.offset;
        let target = Structure { raw, buffer: guarded.buffer, address, scratch: 0 };
        let mut indexed = gpu.triangles(&soup(9, 1.0, 1));
        indexed.raw.geometry.triangles.index_type = vk::IndexType::UINT32;
        indexed.raw.geometry.triangles.index_data.device_address = gpu.address(&gpu.buffer(&WILD));
        indexed.raw.geometry.triangles.transform_data.device_address = gpu.address(&gpu.buffer(&WILD));
        let instance =
            |word: u32| Instance { structure: u64::from(word) << 32 | 64, ..target.instance(Mat4::IDENTITY) };
        let mut pointers = gpu.instances(&WILD.map(instance));
        pointers.raw.geometry.instances.array_of_pointers = vk::TRUE;
        let boxes = gpu.boxes(&[[[0.0; 3], [f32::INFINITY; 3]], [[1.0; 3], [-1.0; 3]]]);
        let (scene, rays) =
            (gpu.structure(&[gpu.instances(&[target.instance(Mat4::IDENTITY)])]), random_rays(8));
        for mut geometry in [indexed, boxes, gpu.instances(&WILD.map(instance)), pointers] {
            for (index, count) in WILD.into_iter().chain([100, 370]).enumerate() {
                let other = |step: usize| WILD[index * step % WILD.len()];
                geometry.range =
                    geometry.range.primitive_count(count).primitive_offset(other(5)).first_vertex(other(7));
                gpu.run(|cmd| {
                    cmd.build(&target, &[geometry], None);
                    cmd.build(&target, &[indexed], Some(&target));
                });
                guarded.read(&gpu);
            }
            cast(&gpu, &scene, &rays);
        }
        unsafe { gpu.structures().destroy_acceleration_structure(raw, None) };
        String::new()
    });
    assert!(
        printed.stderr.lines().count() > 4 && printed.stderr.lines().all(|line| line.contains("too small"))
    );
}

#[test]
fn rays_that_are_not_finite_and_instances_of_destroyed_structures_miss() {
    let gpu = plain_gpu();
    let geometry = gpu.triangles(&[triangle_at(0.0, 1.0)]);
    let (scene, good) = (gpu.scene(&[geometry]), Ray::at(0.25, 0.25));
    let mut rays = vec![good; 8];
    (rays[1].origin[0], rays[2].direction[2], rays[3].t_min, rays[4].t_max) =
        (f32::NAN, f32::NAN, f32::NAN, f32::NAN);
    (rays[5].origin[2], rays[6].direction[2], rays[7].direction[2]) = (f32::NEG_INFINITY, f32::INFINITY, 0.0);
    assert_eq!(
        Vec::from_iter(cast(&gpu, &scene, &rays).iter().map(|hit| hit.kind)),
        [1, 0, 0, 0, 0, 0, 0, 0]
    );
    let instances = gpu.instances(&[scene.instance(Mat4::IDENTITY)]);
    let stale = gpu.structure_for(&[instances]);
    gpu.scope(|| {
        let instances = gpu.instances(&[gpu.structure(&[geometry]).instance(Mat4::IDENTITY)]);
        gpu.run(|cmd| cmd.build(&stale, &[instances], None));
        assert_eq!(cast(&gpu, &stale, &[good])[0].kind, 1);
    });
    assert_eq!(cast(&gpu, &stale, &[good])[0].kind, 0);
    assert_eq!(cast(&gpu, &gpu.structure(&[instances]), &[good])[0].kind, 0, "an instance of a top level");
}

#[test]
fn a_wild_table_runs_nothing_or_a_shader_of_the_right_stage() {
    let gpu = plain_gpu();
    let generator = stage(
        Stage::RAYGEN_KHR,
        "void main() { payload = vec4(0); shoot(0, own + 0.25, -1, own * own); results[own] = payload; }",
    );
    let miss = stage(Stage::MISS_KHR, "void main() { payload.x = 1; }");
    let closest = stage(Stage::CLOSEST_HIT_KHR, "void main() { payload.y = 1; }");
    let (scene, results) =
        (gpu.scene(&[gpu.triangles(&[triangle_at(0.0, 1.0)])]), Guarded::new(&gpu, &[0; 64]));
    let resources = gpu.resources(&[scene.binding(), results.storage()]);
    let (pipeline, tables) = gpu.ray_pipeline(&[&[&generator], &[&miss], &[&closest]], &resources);
    let start = tables.regions[0].device_address;
    let mut misses = 0;
    for (offset, stride) in WILD.into_iter().flat_map(|offset| WILD.map(|stride| (offset, stride))) {
        let device_address = start + u64::from(offset) * if stride % 2 == 0 { 1 } else { 1 << 20 };
        let wild = vk::StridedDeviceAddressRegionKHR {
            device_address,
            stride: u64::from(stride).pow(2),
            size: u64::MAX,
        };
        gpu.run(|cmd| {
            cmd.bind(&pipeline);
            cmd.trace(&Tables { regions: [tables.regions[0], wild, wild, wild], ..tables }, [16, 1, 1]);
        });
        let words = results.read(&gpu);
        assert!(
            words[0] == 0 && words[4..].chunks(4).all(|payload| payload[1] == 0),
            "a hit and a miss were confused"
        );
        misses += words.iter().filter(|&&word| word != 0).count();
    }
    assert!(misses > 0);
}
