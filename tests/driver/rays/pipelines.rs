//! Ray tracing pipelines.

use glam::{Mat4, Vec3};
use vk::ShaderStageFlags as Stage;

use super::*;

/// With the scene at binding 0, `results` at binding 1, and `shoot`, which traces along the z axis with `payload`.
pub fn stage(stage: Stage, source: &str) -> Shader {
    let payload = match stage {
        Stage::RAYGEN_KHR => "layout(location = 0) rayPayloadEXT vec4 payload;",
        Stage::INTERSECTION_KHR | Stage::CALLABLE_KHR => "",
        _ => "layout(location = 0) rayPayloadInEXT vec4 payload;",
    };
    let head = "#extension GL_EXT_ray_tracing : require
        #extension GL_EXT_ray_query : require
        #extension GL_EXT_shader_explicit_arithmetic_types : require
        #extension GL_KHR_shader_subgroup_arithmetic : require
        #define shoot(flags, x, z, miss) traceRayEXT(scene, flags, 0xff, 0, 1, miss, vec3(x, 0.25, z), 0, vec3(0, 0, 1), 99, 0)
        #define own (gl_LaunchIDEXT.x + gl_LaunchSizeEXT.x * (gl_LaunchIDEXT.y + gl_LaunchSizeEXT.y * gl_LaunchIDEXT.z))
        layout(binding = 0) uniform accelerationStructureEXT scene;
        layout(binding = 1) buffer Results { vec4 results[]; };
        layout(shaderRecordEXT) buffer Record { uint group; };";
    Shader::glsl(stage, &format!("{head}\n{payload}\n{source}"))
}

/// One ray for each invocation, two units apart.
pub fn generator() -> Shader {
    stage(
        Stage::RAYGEN_KHR,
        "void main() { payload = vec4(0); shoot(0, own * 2 + 0.25, -1, 0); results[own] = payload; }",
    )
}

fn results_of(gpu: &Gpu, scene: &Structure, groups: &[&[&Shader]], size: [u32; 3]) -> Vec<[f32; 4]> {
    let results = gpu.zeroed::<[f32; 4]>(size.iter().product::<u32>() as usize);
    let (pipeline, tables) = gpu.ray_pipeline(groups, &gpu.resources(&[scene.binding(), results.storage()]));
    gpu.run(|cmd| {
        cmd.bind(&pipeline);
        cmd.trace(&tables, size);
    });
    gpu.read(&results)
}

/// Runs `body` in the first tier, and then with wide and hot code.
fn in_both_tiers(body: impl Fn(&Gpu)) {
    for debug in ["", "specialize"] {
        let run = || {
            body(&gpu());
            String::new()
        };
        assert_eq!(in_subprocess(&[("SCORIA_DEBUG", debug)], run).stderr, "");
    }
}

#[test]
fn each_lane_runs_the_shader_and_reads_the_record_of_its_own_hit() {
    in_both_tiers(|gpu| {
        let first = stage(
            Stage::CLOSEST_HIT_KHR,
            "void main() { payload = vec4(1, group, gl_InstanceID, gl_HitTEXT); }",
        );
        let second = stage(
            Stage::CLOSEST_HIT_KHR,
            "hitAttributeEXT vec2 weights;
            void main() { payload = vec4(2, group, gl_ObjectToWorldEXT[3].x, weights.x + gl_ObjectRayOriginEXT.y); }",
        );
        let miss = stage(
            Stage::MISS_KHR,
            "void main() { payload.xy = vec2(group, gl_WorldRayOriginEXT.x + gl_RayTmaxEXT); }",
        );
        let bottom = gpu.structure(&[gpu.triangles(&[triangle_at(0.0, 2.0)])]);
        let instance = |own: u32| Instance {
            record_offset_and_flags: own % 5,
            custom_index_and_mask: u32::from(own % 5 != 4) << 24,
            ..bottom.instance(Mat4::from_translation(Vec3::X * 2.0 * own as f32))
        };
        let scene = gpu.structure(&[gpu.instances(&Vec::from_iter((0..70).map(instance)))]);
        let expected = |own: u32| match (own % 5, own as f32) {
            (0, own) => [1.0, 2.0, own, 3.0],
            (1, own) => [2.0, 3.0, 2.0 * own, 0.5],
            (2, own) => [1.0, 4.0, own, 3.0],
            (3, _) => [0.0; 4],
            (_, own) => [1.0, 2.0 * own + 99.25, 0.0, 0.0],
        };
        let groups: [&[&Shader]; 6] = [&[&generator()], &[&miss], &[&first], &[&second], &[&first], &[]];
        for size in [[70, 1, 1], [1, 70, 1], [7, 5, 2]] {
            assert_eq!(results_of(gpu, &scene, &groups, size), Vec::from_iter((0..70).map(expected)));
        }
    });
}

#[test]
fn any_hit_shaders_judge_triangles_and_what_intersection_shaders_report() {
    in_both_tiers(|gpu| {
        // Rays 0 and 3 take the nearest hit, 1 and 4 ignore it, and 2 and 5 end at their first.
        let any = stage(
            Stage::ANY_HIT_KHR,
            "void main() {
                if (own % 3 == 2) { payload.w++; terminateRayEXT; }
                if (own % 3 == 1 && gl_HitTEXT == 2) { payload.w--; ignoreIntersectionEXT; }
            }",
        );
        let intersection = stage(
            Stage::INTERSECTION_KHR,
            "hitAttributeEXT vec2 note;
            void main() {
                note = vec2(10, gl_RayTmaxEXT);
                reportIntersectionEXT(3, 7);
                note = vec2(20, gl_RayTmaxEXT);
                if (reportIntersectionEXT(5, 8)) note.x = -1;
                reportIntersectionEXT(2, 9);
                note = vec2(-2);
            }",
        );
        let closest = stage(
            Stage::CLOSEST_HIT_KHR,
            "hitAttributeEXT vec2 note; void main() { payload.xyz = vec3(gl_HitTEXT, gl_HitKindEXT, note.x + note.y); }",
        );
        let layers =
            Vec::from_iter([2.0, 1.0].into_iter().flat_map(|z| [0.0, 2.0, 4.0].map(|x| triangle_at(x, z))));
        let triangles = gpu.structure(&[gpu.triangles(&layers).non_opaque()]).instance(Mat4::IDENTITY);
        let boxes = gpu.structure(&[gpu.boxes(&[[[6.0, 0.0, 0.0], [12.0, 1.0, 5.0]]]).non_opaque()]);
        let boxes = Instance { record_offset_and_flags: 1, ..boxes.instance(Mat4::IDENTITY) };
        let scene = gpu.structure(&[gpu.instances(&[triangles, boxes])]);
        let groups: [&[&Shader]; 3] = [&[&generator()], &[&closest, &any], &[&closest, &any, &intersection]];
        let mut results = results_of(gpu, &scene, &groups, [6, 1, 1]);
        assert!([2.0, 3.0].contains(&std::mem::take(&mut results[2][0])), "either triangle may come first");
        let expected = [
            [2.0, 255.0, 0.5, 0.0],
            [3.0, 255.0, 0.5, -1.0],
            [0.0, 255.0, 0.5, 1.0],
            [2.0, 9.0, 23.0, 0.0],
            [3.0, 7.0, 109.0, -1.0],
            [3.0, 7.0, 109.0, 1.0],
        ];
        assert_eq!(results, expected);
    });
}

#[test]
fn a_second_incoming_payload_that_is_traced_with_leaves_the_first_alone() {
    let closest = stage(
        Stage::CLOSEST_HIT_KHR,
        "layout(location = 1) rayPayloadInEXT float shadow;
        void main() {
            shadow = 9;
            traceRayEXT(scene, 0, 0, 0, 0, 0, vec3(0), 0, vec3(1), 1, 1);
            payload = vec4(1, 2, 3, shadow);
        }",
    );
    let gpu = gpu();
    let scene = gpu.scene(&[gpu.triangles(&[triangle_at(0.0, 2.0)])]);
    assert_eq!(results_of(&gpu, &scene, &[&[&generator()], &[&closest]], [1; 3]), [[1.0, 2.0, 3.0, 9.0]]);
}

/// Ray `own` passes through `own` triangles, each of whose shaders traces on.
fn recursion(gpu: &Gpu, rays: u32) -> ash::prelude::VkResult<Vec<[f32; 4]>> {
    let closest = stage(
        Stage::CLOSEST_HIT_KHR,
        "void main() {
            float kept[3] = float[](payload.x, payload.x + 1, payload.x + 2);
            payload.x++;
            shoot(0, gl_WorldRayOriginEXT.x, gl_WorldRayOriginEXT.z + 1, 0);
            payload.y += kept[own % 3];
        }",
    );
    let miss = stage(Stage::MISS_KHR, "void main() { payload.z = gl_WorldRayOriginEXT.z; }");
    let layers =
        (0..rays).flat_map(|own| (0..own).map(move |z| triangle_at(2.0 * own as f32, z as f32 - 0.5)));
    let (scene, results) =
        (gpu.scene(&[gpu.triangles(&Vec::from_iter(layers))]), gpu.zeroed::<[f32; 4]>(rays as usize));
    let resources = gpu.resources(&[scene.binding(), results.storage()]);
    let (pipeline, tables) = gpu.ray_pipeline(&[&[&generator()], &[&miss], &[&closest]], &resources);
    try_run(gpu, |cmd| {
        cmd.bind(&pipeline);
        cmd.trace(&tables, [rays, 1, 1]);
    })?;
    Ok(gpu.read(&results))
}

#[test]
fn rays_recurse_to_the_declared_depth_and_lose_the_device_beyond_it() {
    let printed = in_subprocess(&[], || {
        let expected =
            (0..8).map(|own| [own, own * (own - 1) / 2 + own * (own % 3), own - 1, 0].map(|it| it as f32));
        assert_eq!(recursion(&gpu(), 8), Ok(expected.collect()));
        assert_eq!(recursion(&gpu(), 9), Err(vk::Result::ERROR_DEVICE_LOST));
        String::new()
    });
    assert_eq!(
        printed.stderr,
        "scoria: device lost: rays recurse past the pipeline's maxPipelineRayRecursionDepth of 8\n"
    );
}

#[test]
fn a_shader_that_waits_for_a_ray_past_the_declared_depth_ends() {
    let printed = in_subprocess(&[], || {
        let closest =
            stage(Stage::CLOSEST_HIT_KHR, "void main() { while (payload.x == 0) shoot(0, 0.25, -1, 0); }");
        let gpu = gpu();
        let scene = gpu.scene(&[gpu.triangles(&[triangle_at(0.0, 2.0)])]);
        let resources = gpu.resources(&[scene.binding(), gpu.zeroed::<[f32; 4]>(3).storage()]);
        let (pipeline, tables) = gpu.ray_pipeline(&[&[&generator()], &[&closest]], &resources);
        let outcome = try_run(&gpu, |cmd| {
            cmd.bind(&pipeline);
            cmd.trace(&tables, [3, 1, 1]);
        });
        format!("{outcome:?}")
    });
    assert_eq!(printed.stdout, "Err(ERROR_DEVICE_LOST)");
    assert!(printed.stderr.contains("maxPipelineRayRecursionDepth of 8"), "{}", printed.stderr);
}

#[test]
fn callable_shaders_pass_any_type_and_nest_deeply_but_not_for_ever() {
    const DATA: &str = "struct Data { uint16_t left; double sum; bool is_odd; float16_t halves[3]; };";
    let printed = in_subprocess(&[], || {
        let generator = stage(
            Stage::RAYGEN_KHR,
            &format!(
                "{DATA} layout(location = 1) callableDataEXT Data data;
                void main() {{
                    data = Data(uint16_t(own * 300), 1e12lf, false, float16_t[](0.5hf, 1.5hf, 2.5hf));
                    executeCallableEXT(own % 2, 1);
                    results[own] = vec4(data.sum - 1e12lf, data.is_odd, data.halves[own % 3], subgroupAdd(1));
                }}"
            ),
        );
        let callable = stage(
            Stage::CALLABLE_KHR,
            &format!(
                "{DATA} layout(location = 1) callableDataInEXT Data data;
                void main() {{
                    data.is_odd = group == 2;
                    if (data.left-- == 0us) return;
                    executeCallableEXT(group - 1, 1);
                    data.sum += group;
                }}"
            ),
        );
        let gpu = gpu();
        let (scene, groups): (_, [&[&Shader]; 3]) =
            (gpu.scene(&[]), [&[&generator], &[&callable], &[&callable]]);
        let expected = [[0.0, 0.0, 0.5, 3.0], [600.0, 1.0, 1.5, 3.0], [600.0, 0.0, 2.5, 3.0]];
        assert_eq!(results_of(&gpu, &scene, &groups, [3, 1, 1]), expected);
        let resources = gpu.resources(&[scene.binding(), gpu.zeroed::<[f32; 4]>(5).storage()]);
        let (pipeline, tables) = gpu.ray_pipeline(&groups, &resources);
        let outcome = try_run(&gpu, |cmd| {
            cmd.bind(&pipeline);
            cmd.trace(&tables, [5, 1, 1]);
        });
        format!("{outcome:?}")
    });
    assert_eq!(printed.stdout, "Err(ERROR_DEVICE_LOST)");
    assert_eq!(printed.stderr, "scoria: device lost: callable shaders nest over 1024 deep\n");
}

#[test]
fn libraries_and_caches_keep_their_handles_and_traces_may_be_indirect() {
    let gpu = gpu();
    let closest = stage(
        Stage::CLOSEST_HIT_KHR,
        "void main() {
            rayQueryEXT query;
            rayQueryInitializeEXT(query, scene, 0, 0xff, vec3(0.25, 0.25, 7), 0, vec3(0, 0, -1), 99);
            rayQueryProceedEXT(query);
            payload = vec4(gl_HitTEXT, rayQueryGetIntersectionTEXT(query, true), group, gl_LaunchSizeEXT.x);
        }",
    );
    let (generator, miss) = (generator(), stage(Stage::MISS_KHR, "void main() { payload = vec4(-1); }"));
    let (scene, results) = (gpu.scene(&[gpu.triangles(&[triangle_at(0.0, 2.0)])]), gpu.zeroed::<[f32; 4]>(3));
    let (resources, cache) = (gpu.resources(&[scene.binding(), results.storage()]), gpu.pipeline_cache(&[]));
    let interface = vk::RayTracingPipelineInterfaceCreateInfoKHR::default().max_pipeline_ray_payload_size(16);
    let interface = interface.max_pipeline_ray_hit_attribute_size(8);
    let create = |groups: &[&[&Shader]], cache, flags, libraries: &[vk::Pipeline]| {
        let libraries = vk::PipelineLibraryCreateInfoKHR::default().libraries(libraries);
        let edit = |info: &mut vk::RayTracingPipelineCreateInfoKHR| {
            (info.flags, info.p_library_interface) = (flags, (&raw const interface).cast());
            info.p_library_info = (&raw const libraries).cast();
        };
        gpu.try_ray_pipeline(groups, &resources, cache, edit).unwrap()
    };
    let library = create(&[&[&miss], &[&closest]], cache, vk::PipelineCreateFlags::LIBRARY_KHR, &[]);
    let linked = create(&[&[&generator]], cache, Default::default(), &[library.raw]);
    assert_eq!(gpu.group_handles(&linked, 3)[1..], gpu.group_handles(&library, 2));
    let groups: [&[&Shader]; 3] = [&[&generator], &[&miss], &[&closest]];
    let [generation, misses, hits, callables] = &gpu.tables(&linked, &groups).regions;
    let run = |pipeline: &Pipeline, trace: &dyn Fn(vk::CommandBuffer)| {
        gpu.write(&results, &[[0_f32; 4]; 3]);
        gpu.run(|cmd| {
            cmd.bind(pipeline);
            trace(cmd.raw);
        });
        assert_eq!(gpu.read::<[f32; 4]>(&results), [[3.0, 5.0, 2.0, 2.0], [-1.0; 4], [0.0; 4]]);
    };
    let size = gpu.address(&gpu.buffer(&[2_u32, 1, 1]));
    let indirect = gpu.ray_pipelines().fp().cmd_trace_rays_indirect_khr;
    run(&linked, &|raw| unsafe { indirect(raw, generation, misses, hits, callables, size) });

    let saved = gpu.pipeline_cache(&unsafe { gpu.device.get_pipeline_cache_data(cache) }.unwrap());
    let restored = create(&groups, saved, vk::PipelineCreateFlags::FAIL_ON_PIPELINE_COMPILE_REQUIRED, &[]);
    let tables = [misses, hits, callables].map(|it| [it.device_address, it.size, it.stride]);
    let arguments =
        [&[generation.device_address, generation.size], tables.as_flattened(), &[2 | 1 << 32, 1]].concat();
    let maintenance = ash::khr::ray_tracing_maintenance1::Device::new(&gpu.instance, &gpu.device);
    run(&restored, &|raw| unsafe {
        maintenance.cmd_trace_rays_indirect2(raw, gpu.address(&gpu.buffer(&arguments)))
    });
    let skipping = create(&groups, saved, vk::PipelineCreateFlags::RAY_TRACING_SKIP_TRIANGLES_KHR, &[]);
    gpu.run(|cmd| {
        cmd.bind(&skipping);
        cmd.trace(&gpu.tables(&skipping, &groups), [1; 3]);
    });
    assert_eq!(gpu.read::<[f32; 4]>(&results)[0], [-1.0; 4]);
}

#[test]
fn a_group_may_name_the_stages_of_nested_libraries() {
    use vk::{RayTracingShaderGroupCreateInfoKHR as Group, SHADER_UNUSED_KHR as NONE};
    let gpu = gpu();
    let closest = stage(Stage::CLOSEST_HIT_KHR, "void main() { payload = vec4(gl_HitTEXT); }");
    let (generator, miss) = (generator(), stage(Stage::MISS_KHR, "void main() { payload = vec4(-1); }"));
    let (scene, results) = (gpu.scene(&[gpu.triangles(&[triangle_at(0.0, 2.0)])]), gpu.zeroed::<[f32; 4]>(2));
    let resources = gpu.resources(&[scene.binding(), results.storage()]);
    let interface = vk::RayTracingPipelineInterfaceCreateInfoKHR::default().max_pipeline_ray_payload_size(16);
    let interface = interface.max_pipeline_ray_hit_attribute_size(8);
    let create = |stages: &[&Shader], groups: &[Group], flags, libraries: &[vk::Pipeline]| {
        let libraries = vk::PipelineLibraryCreateInfoKHR::default().libraries(libraries);
        let edit = |info: &mut vk::RayTracingPipelineCreateInfoKHR| {
            (info.flags, info.p_library_interface) = (flags, (&raw const interface).cast());
            info.p_library_info = (&raw const libraries).cast();
            (info.group_count, info.p_groups) = (groups.len() as u32, groups.as_ptr().cast());
        };
        gpu.try_ray_pipeline(&[stages], &resources, vk::PipelineCache::null(), edit).unwrap()
    };
    let inner = create(&[&miss, &closest], &[], vk::PipelineCreateFlags::LIBRARY_KHR, &[]);
    // The miss shader comes twice, and takes two places.
    let outer = create(&[&miss], &[], vk::PipelineCreateFlags::LIBRARY_KHR, &[inner.raw]);
    let empty = Group::default().general_shader(NONE).closest_hit_shader(NONE);
    let empty = empty.any_hit_shader(NONE).intersection_shader(NONE);
    let hit = empty.ty(vk::RayTracingShaderGroupTypeKHR::TRIANGLES_HIT_GROUP).closest_hit_shader(3);
    let groups = [empty.general_shader(0), empty.general_shader(2), hit];
    let linked = create(&[&generator], &groups, vk::PipelineCreateFlags::empty(), &[outer.raw]);
    let shaders: [&[&Shader]; 3] = [&[&generator], &[&miss], &[&closest]];
    let tables = gpu.tables(&linked, &shaders);
    gpu.run(|cmd| {
        cmd.bind(&linked);
        cmd.trace(&tables, [2, 1, 1]);
    });
    assert_eq!(gpu.read::<[f32; 4]>(&results), [[3.0; 4], [-1.0; 4]]);
}

#[test]
fn checks_name_a_bad_record_and_the_shader_that_is_out_of_bounds() {
    let printed = in_subprocess(&[("SCORIA_CHECK", "1")], || {
        let generator = stage(Stage::RAYGEN_KHR, "void main() { shoot(0, 0, 0, own * own); }");
        let quiet = stage(Stage::MISS_KHR, "void main() { results[0] = vec4(1); }");
        let wild = stage(Stage::MISS_KHR, "void main() { results[gl_LaunchSizeEXT.x + 4] = vec4(1); }");
        let gpu = gpu();
        results_of(&gpu, &gpu.scene(&[]), &[&[&generator], &[&quiet], &[&wild]], [4, 1, 1]);
        String::new()
    });
    let lines = Vec::from_iter(printed.stderr.lines());
    assert_eq!(lines.len(), 2, "{lines:?}");
    assert_eq!(lines[0], "scoria: out of bounds: record 4 of 2 in the miss shader binding table");
    assert!(lines[1].contains("index 8 of 4") && lines[1].contains("shader MISS_KHR"), "{lines:?}");
}

#[test]
fn the_timeout_stops_an_endless_hit_shader_and_a_long_build() {
    for (work, name) in [("trace", "shader CLOSEST_HIT_KHR"), ("acceleration structure command", "")] {
        let body = || {
            let gpu = gpu();
            let outcome = if std::env::var("DRIVER_TEST_WORK").unwrap() == "trace" {
                let closest = stage(
                    Stage::CLOSEST_HIT_KHR,
                    "void main() { while (payload.x == 0) shoot(0, -9, 0, 0); }",
                );
                let scene = gpu.scene(&[gpu.triangles(&[triangle_at(0.0, 2.0)])]);
                let resources = gpu.resources(&[scene.binding(), gpu.zeroed::<u32>(4).storage()]);
                let (pipeline, tables) = gpu.ray_pipeline(&[&[&generator()], &[&closest]], &resources);
                try_run(&gpu, |cmd| {
                    cmd.bind(&pipeline);
                    cmd.trace(&tables, [1 << 15, 1 << 15, 1]);
                })
            } else {
                let geometries = [gpu.triangles(&soup(100_000, 0.1, 1))];
                let target = gpu.structure_for(&geometries);
                try_run(&gpu, |cmd| {
                    Geometry::describe(&geometries, |info, ranges| unsafe {
                        let infos = vec![info.dst_acceleration_structure(target.raw); 100_000];
                        gpu.structures().cmd_build_acceleration_structures(
                            cmd.raw,
                            &infos,
                            &vec![ranges; infos.len()],
                        );
                    })
                })
            };
            format!("{outcome:?}")
        };
        let printed = in_subprocess(&[("SCORIA_TIMEOUT_MS", "1500"), ("DRIVER_TEST_WORK", work)], body);
        assert_eq!(printed.stdout, "Err(ERROR_DEVICE_LOST)");
        assert!(
            printed.stderr.contains(&format!("({work})")) && printed.stderr.contains(name),
            "{}",
            printed.stderr
        );
    }
}
