//! Ray queries.

use glam::{Mat4, Vec3, vec3};
use spirv::RayFlags as Flags;
use vk::GeometryInstanceFlagsKHR as InstanceFlags;

use super::*;

const HEAD: &str = "#extension GL_EXT_ray_query : require
    layout(binding = 0) uniform accelerationStructureEXT scene;
    float distance_at(vec2 place) {
        rayQueryEXT query;
        rayQueryInitializeEXT(query, scene, 0, 0xff, vec3(place, -1), 0, vec3(0, 0, 1), 9);
        while (rayQueryProceedEXT(query)) {}
        return rayQueryGetIntersectionTEXT(query, true);
    }
";

#[test]
fn flags_and_masks_cull_as_the_specification_says() {
    let gpu = gpu();
    let triangles = gpu.structure(&[
        gpu.triangles(&[triangle_at(0.0, 2.0)]),
        gpu.triangles(&[triangle_at(2.0, 2.0)]).non_opaque(),
    ]);
    let boxes = gpu.structure(&[gpu.boxes(&[[[4.0, 0.0, -0.5], [5.0, 1.0, 0.5]]])]);
    let rays = [0.25, 2.25, 4.25].map(|x| Ray::at(x, 0.25));
    // For the opaque triangle, the other one and the opaque box: a miss, a hit, or a hit through a candidate.
    let (none, plain) = (Flags::NONE_KHR, InstanceFlags::empty());
    let cases = [
        (none, plain, 0x01, "hcc"),
        (none, plain, 0x102, "---"),
        (Flags::OPAQUE_KHR, InstanceFlags::FORCE_NO_OPAQUE, 0xff, "hhc"),
        (Flags::NO_OPAQUE_KHR, InstanceFlags::FORCE_OPAQUE, 0xff, "ccc"),
        (none, InstanceFlags::FORCE_OPAQUE, 0xff, "hhc"),
        (Flags::CULL_OPAQUE_KHR, plain, 0xff, "-c-"),
        (Flags::CULL_NO_OPAQUE_KHR, plain, 0xff, "h-c"),
        (Flags::CULL_NO_OPAQUE_KHR, InstanceFlags::FORCE_NO_OPAQUE, 0xff, "---"),
        (Flags::CULL_BACK_FACING_TRIANGLES_KHR, plain, 0xff, "--c"),
        (Flags::CULL_FRONT_FACING_TRIANGLES_KHR, plain, 0xff, "hcc"),
        (Flags::CULL_FRONT_FACING_TRIANGLES_KHR, InstanceFlags::TRIANGLE_FLIP_FACING, 0xff, "--c"),
        (Flags::CULL_BACK_FACING_TRIANGLES_KHR, InstanceFlags::TRIANGLE_FACING_CULL_DISABLE, 0xff, "hcc"),
        (Flags::SKIP_TRIANGLES_KHR, plain, 0xff, "--c"),
        (Flags::SKIP_AAB_BS_KHR, plain, 0xff, "hc-"),
    ];
    for (flags, instance_flags, mask, expected) in cases {
        let instances = [triangles, boxes].map(|bottom| Instance {
            custom_index_and_mask: 0x81 << 24,
            record_offset_and_flags: instance_flags.as_raw() << 24,
            ..bottom.instance(Mat4::IDENTITY)
        });
        let hits = cast_with(
            &gpu,
            gpu.structure(&[gpu.instances(&instances)]).binding(),
            &rays,
            [flags.bits(), mask],
        );
        let letter = |hit: &Hit| if hit.kind == 0 { '-' } else { ['h', 'c'][hit.candidates as usize] };
        assert_eq!(String::from_iter(hits.iter().map(letter)), expected, "{flags:?} {instance_flags:?}");
    }
    let null = Binding::structure(vk::AccelerationStructureKHR::null());
    assert_eq!(cast_with(&gpu, null, &rays, [0, 0xff]), [Hit::default(); 3]);
}

#[test]
fn a_triangle_lies_strictly_within_the_range_and_the_first_hit_may_end_it() {
    let gpu = gpu();
    let scene = gpu.scene(&[gpu
        .triangles(&[triangle_at(0.0, 3.0), triangle_at(0.0, 2.0), triangle_at(0.0, 1.0)])
        .non_opaque()]);
    let ray = |t_min, t_max| Ray { t_min, t_max, ..Ray::at(0.25, 0.25) };
    let hits = cast(&gpu, &scene, &[ray(0.0, 9.0), ray(2.0, 9.0), ray(2.0, 3.0)]);
    assert_eq!(Vec::from_iter(hits.iter().map(|hit| hit.t)), [2.0, 3.0, 0.0]);
    let first =
        cast_with(&gpu, scene.binding(), &[ray(0.0, 9.0)], [Flags::TERMINATE_ON_FIRST_HIT_KHR.bits(), 0xff]);
    assert_eq!((first[0].kind, first[0].candidates), (1, 1));
}

#[test]
fn a_terminated_query_can_confirm_its_candidate_but_finds_no_other() {
    let shader = Shader::compute(&format!(
        "{HEAD} layout(binding = 1) buffer Counts {{ uint candidates, kind; }};
        void main() {{
            rayQueryEXT query;
            rayQueryInitializeEXT(query, scene, gl_RayFlagsNoOpaqueEXT, 0xff, vec3(0.25), 0, vec3(0, 0, 1), 9);
            for (; rayQueryProceedEXT(query); candidates++) {{
                rayQueryTerminateEXT(query);
                rayQueryConfirmIntersectionEXT(query);
            }}
            kind = rayQueryGetIntersectionTypeEXT(query, true);
        }}"
    ));
    let gpu = gpu();
    let (scene, counts) = (
        gpu.scene(&[gpu.triangles(&[triangle_at(0.0, 3.0), triangle_at(0.0, 2.0), triangle_at(0.0, 4.0)])]),
        gpu.zeroed::<u32>(2),
    );
    dispatch(&gpu, &shader, &[scene.binding(), counts.storage()], [1; 3]);
    assert_eq!(gpu.read::<u32>(&counts), [1, 1]);
}

#[test]
fn a_hit_tells_of_its_instance_and_its_vertices() {
    let shader = Shader::wgsl(
        "enable wgpu_ray_query; enable wgpu_ray_query_vertex_return;
        @group(0) @binding(0) var scene: acceleration_structure<vertex_return>;
        @group(0) @binding(1) var<storage, read_write> out: array<vec3f, 13>;
        @compute @workgroup_size(1) fn main() {
            var query: ray_query<vertex_return>;
            rayQueryInitialize(&query, scene, RayDesc(0u, 0xffu, 0.0, 99.0, vec3f(10.5, 21.0, 40.0), vec3f(0, 0, -1)));
            while rayQueryProceed(&query) {}
            let hit = rayQueryGetCommittedIntersection(&query);
            let corners = getCommittedHitVertexPositions(&query);
            for (var i = 0; i < 4; i++) { out[i] = hit.object_to_world[i]; out[4 + i] = hit.world_to_object[i]; }
            for (var i = 0; i < 3; i++) { out[8 + i] = corners[i]; }
            out[11] = vec3f(f32(hit.instance_custom_data), f32(hit.sbt_record_offset), f32(hit.front_face));
            out[12] = vec3f(hit.t, hit.barycentrics);
        }",
        "main",
    );
    let gpu = gpu();
    let transform = Mat4::from_translation(vec3(10.0, 20.0, 30.0)) * Mat4::from_scale(vec3(2.0, 4.0, 0.5));
    let bottom = gpu.structure(&[gpu.triangles(&[
        triangle_at(5.0, 2.0),
        triangle_at(0.0, 2.0),
        triangle_at(7.0, 2.0),
    ])]);
    let instance = Instance {
        custom_index_and_mask: 0xff00_0007,
        record_offset_and_flags: 5,
        ..bottom.instance(transform)
    };
    let out = gpu.zeroed::<[f32; 4]>(13);
    dispatch(&gpu, &shader, &[gpu.structure(&[gpu.instances(&[instance])]).binding(), out.storage()], [1; 3]);
    let columns = |matrix: Mat4| [0, 1, 2, 3].map(|column| matrix.col(column).truncate());
    let rest = [vec3(7.0, 5.0, 1.0), vec3(9.0, 0.25, 0.25)];
    let expected = [
        &columns(transform)[..],
        &columns(transform.inverse()),
        &triangle_at(0.0, 2.0).map(Vec3::from),
        &rest,
    ];
    assert_eq!(
        Vec::from_iter(gpu.read::<[f32; 4]>(&out).iter().map(|it| Vec3::from_slice(it))),
        expected.concat()
    );
}

#[test]
fn queries_in_an_array_keep_their_state_across_barriers() {
    let shader = Shader::compute(
        "#extension GL_EXT_ray_query : require
        layout(local_size_x = 48) in;
        layout(binding = 0) uniform accelerationStructureEXT scenes[2];
        layout(binding = 1) buffer Sums { vec2 sums[]; };
        rayQueryEXT queries[3];
        void start(rayQueryEXT query, uint scene, float x) {
            rayQueryInitializeEXT(query, scenes[scene], 0, 0xff, vec3(x, 0.25, -1), 0, vec3(0, 0, 1), 99);
        }
        void main() {
            uint own = gl_LocalInvocationIndex;
            vec2 sum = vec2(0);
            for (uint i = 0; i < 2; i++) start(queries[(own + i) % 3], i, own * 2 + 0.25);
            for (uint turn = 0; turn < 8; turn++) {
                barrier();
                uint index = (own + turn % 2) % 3;
                if (rayQueryProceedEXT(queries[index])) sum[turn % 2] += rayQueryGetIntersectionTEXT(queries[index], false);
            }
            sums[own] = sum;
        }",
    );
    let gpu = gpu();
    let scenes = [&[0.0, 1.0, 2.0][..], &[7.0]].map(|offsets| {
        let layers = (0..48)
            .flat_map(|own| offsets.iter().map(move |z| triangle_at(2.0 * own as f32, z + own as f32)));
        gpu.scene(&[gpu.triangles(&Vec::from_iter(layers)).non_opaque()]).binding()
    });
    let sums = gpu.zeroed::<[f32; 2]>(48);
    dispatch(&gpu, &shader, &[Binding::array(scenes), sums.storage()], [1; 3]);
    let expected = Vec::from_iter((0..48).map(|own| [6.0 + 3.0 * own as f32, 8.0 + own as f32]));
    assert_eq!(gpu.read::<[f32; 2]>(&sums), expected);
}

#[test]
fn vertex_and_fragment_shaders_query_too() {
    let vertex = Shader::vertex(&format!(
        "{HEAD} layout(location = 0) flat out float seen;
        void main() {{
            gl_Position = vec4(gl_VertexIndex % 2 * 4 - 1, gl_VertexIndex / 2 * 4 - 1, 0, 1);
            seen = distance_at(vec2(0.1));
        }}"
    ));
    let fragment = Shader::fragment(&format!(
        "{HEAD} layout(location = 0) flat in float seen; layout(location = 0) out vec4 color;
        void main() {{
            float t = distance_at(gl_FragCoord.xy / 8.5);
            color = vec4(seen, t, dFdxFine(t), 0);
        }}"
    ));
    let gpu = gpu();
    let (scene, target) =
        (gpu.scene(&[gpu.triangles(&[triangle_at(0.0, 2.0)])]), gpu.target(9, 9, &[RGBA32F]));
    let pipeline = gpu.graphics(&target, &[&vertex, &fragment], &gpu.resources(&[scene.binding()])).build();
    let pixels: Pixels<[f32; 4]> = render(&gpu, &target, |cmd| {
        cmd.bind(&pipeline);
        cmd.draw(3, 1);
    });
    let distance = |x: u32, y: u32| if x + y < 8 { 3.0 } else { 9.0 };
    for (x, y, pixel) in pixels.enumerate() {
        assert_eq!(
            pixel,
            [3.0, distance(x, y), distance(x | 1, y) - distance(x & !1, y), 0.0],
            "at {x}, {y}"
        );
    }
}
