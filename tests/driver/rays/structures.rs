//! Builds, updates and copies, as rays see them.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use glam::{Mat4, Quat, Vec3, vec3};
use vk::QueryType;

use super::reference::{Triangle, assert_closest};
use super::*;

pub fn property(gpu: &Gpu, structure: &Structure, query_type: QueryType) -> u64 {
    let pool = gpu.queries(vk::QueryPoolCreateInfo::default().query_type(query_type), 1);
    gpu.run(|cmd| unsafe {
        gpu.structures().cmd_write_acceleration_structures_properties(
            cmd.raw,
            &[structure.raw],
            query_type,
            pool,
            0,
        )
    });
    gpu.query_result::<1>(pool, 0)[0]
}

pub fn copy(gpu: &Gpu, source: &Structure, target: &Structure) {
    let info = vk::CopyAccelerationStructureInfoKHR::default().src(source.raw).dst(target.raw);
    let info = info.mode(vk::CopyAccelerationStructureModeKHR::COMPACT);
    gpu.run(|cmd| unsafe { gpu.structures().cmd_copy_acceleration_structure(cmd.raw, &info) });
}

pub fn serialize(gpu: &Gpu, structure: &Structure, device_address: u64) {
    let info = vk::CopyAccelerationStructureToMemoryInfoKHR::default().src(structure.raw);
    let info = info.dst(vk::DeviceOrHostAddressKHR { device_address });
    let info = info.mode(vk::CopyAccelerationStructureModeKHR::SERIALIZE);
    gpu.run(|cmd| unsafe { gpu.structures().cmd_copy_acceleration_structure_to_memory(cmd.raw, &info) });
}

pub fn deserialize(gpu: &Gpu, device_address: u64, structure: &Structure) {
    let info = vk::CopyMemoryToAccelerationStructureInfoKHR::default().dst(structure.raw);
    let info = info.src(vk::DeviceOrHostAddressConstKHR { device_address });
    let info = info.mode(vk::CopyAccelerationStructureModeKHR::DESERIALIZE);
    gpu.run(|cmd| unsafe { gpu.structures().cmd_copy_memory_to_acceleration_structure(cmd.raw, &info) });
}

fn alone(gpu: &Gpu, bottom: &Structure) -> Structure {
    gpu.structure(&[gpu.instances(&[bottom.instance(Mat4::IDENTITY)])])
}

#[test]
fn rays_find_the_closest_of_any_number_of_triangles() {
    let gpu = gpu();
    for (count, size, rays) in
        [(1, 3.0, 200), (8, 2.0, 200), (9, 2.0, 200), (700, 0.3, 300), (70_000, 0.03, 24)]
    {
        let (triangles, rays) = (soup(count, size, 3), random_rays(rays));
        let (first, second) = triangles.split_at(count / 3);
        let scene = gpu.scene(&[gpu.triangles(first), gpu.triangles(second).non_opaque()]);
        let index = |hit: &Hit| hit.geometry * first.len() as u32 + hit.primitive;
        assert_closest(&triangles, &rays, &cast(&gpu, &scene, &rays), index);
    }
}

#[test]
fn instances_are_hit_where_their_transforms_put_them() {
    let (gpu, object, rays) = (gpu(), soup(30, 0.5, 1), random_rays(300));
    let bottom = gpu.structure(&[gpu.triangles(&object)]);
    let transform = |[a, b, c]: Triangle| {
        Mat4::from_scale_rotation_translation(
            vec3(0.3, -0.2, 0.1),
            Quat::from_scaled_axis(Vec3::from(a) + Vec3::from(b)),
            c.into(),
        )
    };
    let transforms = Vec::from_iter(soup(90, 0.1, 2).into_iter().map(transform));
    let placed = |it: &Mat4| {
        Vec::from_iter(object.iter().map(|triangle| triangle.map(|at| it.transform_point3(at.into()).into())))
    };
    let mut instances = Vec::from_iter(transforms.iter().map(|&it| bottom.instance(it)));
    instances.insert(0, Instance { structure: 0, ..instances[0] });
    let hits = cast(&gpu, &gpu.structure(&[gpu.instances(&instances)]), &rays);
    let all = Vec::from_iter(transforms.iter().flat_map(placed));
    assert_closest(&all, &rays, &hits, |hit| 30 * (hit.instance - 1) + hit.primitive);
}

#[test]
fn a_ray_through_an_edge_or_a_vertex_hits_exactly_once() {
    const SIDE: i32 = 12;
    let at = |x: i32, y: i32| [x as f32 - 6.0, y as f32 - 6.0, 0.0];
    let cells = (0..SIDE * SIDE).map(|cell| (cell % SIDE, cell / SIDE));
    let grid = cells.flat_map(|(x, y)| {
        [[at(x, y), at(x + 1, y), at(x + 1, y + 1)], [at(x, y), at(x + 1, y + 1), at(x, y + 1)]]
    });
    let gpu = gpu();
    let scene = gpu.scene(&[gpu.triangles(&Vec::from_iter(grid)).non_opaque()]);
    let targets =
        (0..21 * 21).map(|point| vec3((point % 21) as f32 / 2.0 - 5.0, (point / 21) as f32 / 2.0 - 5.0, 0.0));
    let directions = [Vec3::Z, -Vec3::Z, vec3(-0.0, 1.0, 1.0), vec3(2.0, -1.0, 0.5), vec3(0.3, 0.7, -0.9)];
    let rays =
        Vec::from_iter(targets.flat_map(|target| directions.map(|it| Ray::new(target - 3.0 * it, it))));
    // The shader confirms nothing, so that a second hit at the same distance would show.
    let counter = Shader::compute(
        "#extension GL_EXT_ray_query : require
        layout(binding = 0) uniform accelerationStructureEXT scene;
        layout(binding = 1) buffer Rays { vec4 rays[][2]; };
        void main() {
            vec4 ray[2] = rays[gl_GlobalInvocationID.x];
            rayQueryEXT query;
            rayQueryInitializeEXT(query, scene, 0, 0xff, ray[0].xyz, 0, ray[1].xyz, 9);
            while (rayQueryProceedEXT(query)) rays[gl_GlobalInvocationID.x][0].w++;
        }",
    );
    let buffer = gpu.buffer(&rays);
    dispatch(&gpu, &counter, &[scene.binding(), buffer.storage()], [rays.len() as u32, 1, 1]);
    gpu.read::<Ray>(&buffer).iter().for_each(|ray| assert_eq!(ray.t_min, 1.0, "{ray:?}"));
}

#[test]
fn inactive_degenerate_and_crowded_triangles_leave_the_others_alone() {
    let gpu = gpu();
    let mut triangles = vec![triangle_at(0.0, 5.0); 3000];
    // Each is so much larger than the last that the tree would be as deep as they are many.
    triangles.extend(
        (0..240).map(|step| triangle_at(2.0, 0.0).map(|at| at.map(|x| x * 2f32.powf(step as f32 / 2.0)))),
    );
    triangles[0][1][0] = f32::NAN;
    triangles[1] = [[0.25, 0.25, 1.0]; 3];
    triangles[2][2] = [f32::INFINITY; 3];
    triangles[1234] = triangle_at(0.0, 4.0);
    let hits =
        cast(&gpu, &gpu.scene(&[gpu.triangles(&triangles)]), &[Ray::at(0.25, 0.25), Ray::at(2.25, 0.25)]);
    assert_eq!(Vec::from_iter(hits.iter().map(|hit| (hit.primitive, hit.t))), [(1234, 5.0), (3000, 1.0)]);
    assert_eq!(cast(&gpu, &gpu.scene(&[gpu.triangles(&[])]), &[Ray::at(0.0, 0.0)]), [Hit::default()]);
    assert_eq!(cast(&gpu, &gpu.structure(&[gpu.instances(&[])]), &[Ray::at(0.0, 0.0)]), [Hit::default()]);
}

#[test]
fn rays_pass_through_a_triangle_that_is_a_line_along_an_axis() {
    let gpu = gpu();
    let line = [[0.0, 0.3, 0.7], [1.1, 0.3, 0.7], [3.0, 0.3, 0.7]];
    let wall = [[10.0, -50.0, -50.0], [10.0, 100.0, -50.0], [10.0, -50.0, 100.0]];
    let rays = Vec::from_iter(random_rays(2000).iter().map(|random| {
        let direction = vec3(1.5, random.direction[1], random.direction[2]);
        Ray::new(vec3(1.5 + random.origin[0], 0.3, 0.7) - direction, direction)
    }));
    let hits = cast(&gpu, &gpu.scene(&[gpu.triangles(&[line, wall])]), &rays);
    for (ray, hit) in rays.iter().zip(hits) {
        assert_eq!((hit.kind, hit.primitive), (1, 1), "{ray:?}");
    }
}

#[test]
fn vertices_follow_their_format_indices_offsets_and_transform() {
    use vk::Format as F;
    let gpu = gpu();
    let address =
        |bytes: &[u8]| vk::DeviceOrHostAddressConstKHR { device_address: gpu.address(&gpu.buffer(bytes)) };
    let ones: [(F, &[u8]); 7] = [
        (F::R32G32_SFLOAT, &1f32.to_le_bytes()),
        (F::R16G16_SFLOAT, &[0, 0x3c]),
        (F::R16G16B16A16_SFLOAT, &[0, 0x3c]),
        (F::R16G16B16A16_SNORM, &[0xff, 0x7f]),
        (F::R16G16_UNORM, &[0xff, 0xff]),
        (F::R8G8B8A8_UNORM, &[0xff]),
        (F::R8G8_SNORM, &[0x7f]),
    ];
    for (format, one) in ones {
        // Two unused vertices, then the origin, x = 1 and y = 1.
        let mut vertices = [[0_u8; 8]; 5];
        vertices[3][..one.len()].copy_from_slice(one);
        vertices[4][one.len()..2 * one.len()].copy_from_slice(one);
        let matrices = [[0.0; 12], [2.0_f32, 0.0, 0.0, 0.0, 0.0, 4.0, 0.0, 0.0, 0.0, 0.0, 1.0, 3.0]];
        // This one lies before its buffer until the offset is added.
        let device_address = gpu.address(&gpu.buffer(&matrices)) - 16;
        let triangles = vk::AccelerationStructureGeometryTrianglesDataKHR::default()
            .vertex_format(format)
            .vertex_data(address(vertices.as_flattened()))
            .vertex_stride(8)
            .max_vertex(4)
            .index_type(vk::IndexType::UINT16)
            .index_data(address(bytemuck::cast_slice(&[9_u16, 9, 1, 3, 2])))
            .transform_data(vk::DeviceOrHostAddressConstKHR { device_address });
        let mut geometry = Geometry::triangles(triangles, 1);
        geometry.range = geometry.range.primitive_offset(4).first_vertex(1).transform_offset(64);
        let hit = cast(&gpu, &gpu.scene(&[geometry]), &[Ray::at(1.0, 1.0)])[0];
        assert_eq!((hit.t, hit.weights), (4.0, [0.25, 0.5]), "{format:?}");
    }
}

#[test]
fn updates_and_compacted_copies_follow_the_new_geometry() {
    let (gpu, rays) = (gpu(), random_rays(200));
    let [before, after] = [5, 6].map(|seed| soup(3000, 0.1, seed));
    let original = gpu.structure(&[gpu.triangles(&before)]);
    let size = property(&gpu, &original, QueryType::ACCELERATION_STRUCTURE_COMPACTED_SIZE_KHR);
    assert!(
        size < original.buffer.size
            && size == property(&gpu, &original, QueryType::ACCELERATION_STRUCTURE_SIZE_KHR)
    );
    let [compact, moved] = [(); 2].map(|()| gpu.empty_structure(size, 256));
    copy(&gpu, &original, &compact);
    gpu.run(|cmd| cmd.build(&moved, &[gpu.triangles(&after)], Some(&compact)));
    let scene = alone(&gpu, &compact);
    assert_closest(&before, &rays, &cast(&gpu, &scene, &rays), |hit| hit.primitive);
    let shifted = moved.instance(Mat4::from_translation(Vec3::X));
    gpu.run(|cmd| cmd.build(&scene, &[gpu.instances(&[shifted])], Some(&scene)));
    let after = Vec::from_iter(after.iter().map(|triangle| triangle.map(|[x, y, z]| [x + 1.0, y, z])));
    assert_closest(&after, &rays, &cast(&gpu, &scene, &rays), |hit| hit.primitive);
}

#[test]
fn an_indirect_build_reads_its_ranges_when_it_runs() {
    let gpu = gpu();
    let geometries = [gpu.triangles(&[triangle_at(0.0, 1.0), triangle_at(0.0, 2.0), triangle_at(2.0, 3.0)])];
    let (bottom, range) = (gpu.structure_for(&geometries), gpu.zeroed::<u32>(4));
    let recorded = gpu.record(|cmd| {
        Geometry::describe(&geometries, |info, _| unsafe {
            let info = info
                .dst_acceleration_structure(bottom.raw)
                .scratch_data(vk::DeviceOrHostAddressKHR { device_address: bottom.scratch });
            gpu.structures().cmd_build_acceleration_structures_indirect(
                cmd.raw,
                &[info],
                &[gpu.address(&range)],
                &[16],
                &[&[3]],
            );
        })
    });
    gpu.write(&range, &[1_u32, 36, 0, 0]);
    gpu.submit(recorded);
    let hits = cast(&gpu, &alone(&gpu, &bottom), &[Ray::at(0.25, 0.25), Ray::at(2.25, 0.25)]);
    assert_eq!([hits[0].t, hits[1].t], [3.0, 0.0]);
}

#[test]
fn a_serialised_scene_works_on_another_device_unless_its_version_differs() {
    let printed = in_subprocess(&[], || {
        let (triangles, rays) = (soup(200, 0.4, 8), random_rays(100));
        let (first, second) = (gpu(), gpu());
        let save = |structure: &Structure| {
            let size = property(&first, structure, QueryType::ACCELERATION_STRUCTURE_SERIALIZATION_SIZE_KHR);
            let buffer = first.zeroed::<u8>(size as usize);
            serialize(&first, structure, first.address(&buffer));
            let words = first.read::<u64>(&buffer);
            assert_eq!(words[4], size);
            words
        };
        let load = |words: &[u64]| {
            let structure = second.empty_structure(words[5], 256);
            deserialize(&second, second.address(&second.buffer(words)), &structure);
            structure
        };
        let is_compatible = |words: &[u64]| {
            let version = bytemuck::cast_slice(&words[..4]).try_into().unwrap();
            let info = vk::AccelerationStructureVersionInfoKHR::default().version_data(version);
            let answer =
                unsafe { second.structures().get_device_acceleration_structure_compatibility(&info) };
            answer == vk::AccelerationStructureCompatibilityKHR::COMPATIBLE
        };
        let bottom = first.structure(&[first.triangles(&triangles)]);
        let instance = bottom.instance(Mat4::IDENTITY);
        let top = first.structure(&[first.instances(&[Instance { structure: 0, ..instance }, instance])]);
        let pointers =
            property(&first, &top, QueryType::ACCELERATION_STRUCTURE_SERIALIZATION_BOTTOM_LEVEL_POINTERS_KHR);
        let mut saved = save(&top);
        assert_eq!((pointers, &saved[6..9]), (2, &[2, 0, bottom.address][..]));
        second.zeroed::<u32>(1);
        saved[8] = load(&save(&bottom)).address;
        assert!(is_compatible(&saved));
        assert_closest(&triangles, &rays, &cast(&second, &load(&saved), &rays), |hit| hit.primitive);
        saved[3] += 1 << 32;
        assert!(!is_compatible(&saved));
        assert!(cast(&second, &load(&saved), &rays).iter().all(|hit| hit.kind == 0));
        String::new()
    });
    assert!(printed.stderr.lines().count() == 1 && printed.stderr.contains("not of this build's format"));
}

#[test]
fn builds_and_tied_hits_give_the_same_bytes_at_any_thread_count_and_cpu_level() {
    let digest = |variables: &[(&str, &str)]| {
        let body = || {
            let (gpu, triangles) = (gpu(), soup(20_000, 0.05, 9));
            // Every triangle is there twice, and so is the instance.
            let bottom = gpu.structure(&[gpu.triangles(&triangles); 2]);
            let top = gpu.structure(&[gpu.instances(&[bottom.instance(Mat4::from_rotation_y(0.5)); 2])]);
            let hits = cast(&gpu, &top, &random_rays(500));
            assert!(hits.iter().filter(|hit| hit.kind == 1).count() > 250);
            let bytes = (
                gpu.read::<u8>(&bottom.buffer),
                gpu.read::<u8>(&top.buffer),
                bytemuck::cast_slice::<_, u8>(&hits),
            );
            format!("{:x}", BuildHasherDefault::<DefaultHasher>::new().hash_one(bytes))
        };
        in_subprocess(variables, body).stdout
    };
    let expected = digest(&[("SCORIA_THREADS", "1"), ("SCORIA_CPU", "x86-64-v2")]);
    assert_eq!(digest(&[("SCORIA_THREADS", "5"), ("SCORIA_CPU", "x86-64-v3")]), expected);
    assert_eq!(digest(&[("SCORIA_DEBUG", "specialize")]), expected);
}
