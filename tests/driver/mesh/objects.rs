//! Task and mesh shaders in libraries, caches and shader objects.

use std::ptr;

use vk::{GraphicsPipelineLibraryFlagsEXT as Subset, ShaderStageFlags as Stage};

use super::*;

const COLOR: [f32; 4] = [0.25, 0.5, 0.75, 1.0];

/// Together they fill the target with [`COLOR`].
fn shaders() -> [Shader; 3] {
    let task = Shader::task(
        "layout(local_size_x = 4) in; taskPayloadSharedEXT float channels[4];
        void main() { channels[gl_LocalInvocationIndex] = (gl_LocalInvocationIndex + 1) / 4.0; EmitMeshTasksEXT(1, 1, 1); }",
    );
    let mesh = Shader::mesh(
        "layout(local_size_x = 3) in; taskPayloadSharedEXT float channels[4];
        layout(triangles, max_vertices = 3, max_primitives = 1) out;
        layout(location = 0) out vec4 color[];
        void main() {
            uint id = gl_LocalInvocationIndex;
            SetMeshOutputsEXT(3, 1);
            gl_MeshVerticesEXT[id].gl_Position = vec4(vec2(id & 1, id >> 1) * 4 - 1, 0, 1);
            color[id] = vec4(channels[0], channels[1], channels[2], channels[3]);
            gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, 2);
        }",
    );
    [task, mesh, PASS_COLOR.clone()]
}

fn assert_filled(gpu: &Gpu, target: &Target, pipeline: &Pipeline) {
    draw_tasks(gpu, target, pipeline, [1; 3]);
    assert_pixels(&gpu.pixels(target.output()), 0.0, |_, _| COLOR);
}

#[test]
fn a_mesh_pipeline_ignores_vertex_input_and_leaves_that_state_alone() {
    let (gpu, shaders) = (gpu(), shaders());
    let target = gpu.target(SIDE, SIDE, &[RGBA32F]);
    let graphics = gpu.graphics(&target, &shaders.each_ref(), &gpu.resources(&[]));
    let whole = graphics.try_build(|info| {
        (info.p_vertex_input_state, info.p_input_assembly_state) = (ptr::dangling(), ptr::dangling())
    });
    let subsets = [
        Subset::VERTEX_INPUT_INTERFACE,
        Subset::PRE_RASTERIZATION_SHADERS,
        Subset::FRAGMENT_SHADER | Subset::FRAGMENT_OUTPUT_INTERFACE,
    ];
    let libraries = subsets.map(|subset| {
        let mut library = vk::GraphicsPipelineLibraryCreateInfoEXT::default().flags(subset);
        let built = graphics.try_build(|info| {
            info.flags = vk::PipelineCreateFlags::LIBRARY_KHR;
            library.p_next = std::mem::replace(&mut info.p_next, (&raw const library).cast());
        });
        built.unwrap().raw
    });
    let link = |libraries: &[vk::Pipeline]| {
        let link = vk::PipelineLibraryCreateInfoKHR::default().libraries(libraries);
        graphics.try_build(|info| (info.stage_count, info.p_next) = (0, (&raw const link).cast()))
    };
    let strips = corner_pipeline(&gpu, &target, &PASS_COLOR, &[])
        .dynamic(&[vk::DynamicState::PRIMITIVE_TOPOLOGY])
        .build();
    let corners =
        [[0.0, 0.0], [0.0, 8.0], [8.0, 0.0], [8.0, 8.0]].map(|at| corner(&target, at, 0.0, [1.0; 4]));
    for pipeline in [whole, link(&libraries), link(&libraries[1..])].map(Result::unwrap) {
        assert_filled(&gpu, &target, &pipeline);
        let pixels = render(&gpu, &target, |cmd| {
            unsafe { gpu.device.cmd_set_primitive_topology(cmd.raw, vk::PrimitiveTopology::TRIANGLE_STRIP) };
            cmd.bind(&pipeline);
            cmd.draw_mesh_tasks([1; 3]);
            record_corners(cmd, &strips, &corners);
        });
        assert_pixels(&pixels, 0.0, |_, _| [1.0; 4]);
    }
}

#[test]
fn a_cache_holds_both_stages_for_another_device() {
    let shaders = shaders();
    let draw_through = |data: &[u8], flags| {
        let gpu = gpu();
        let (target, cache) = (gpu.target(SIDE, SIDE, &[RGBA32F]), gpu.pipeline_cache(data));
        let graphics =
            gpu.graphics(&target, &shaders.each_ref(), &gpu.resources(&[])).with(|it| it.cache = cache);
        assert_filled(&gpu, &target, &graphics.try_build(|info| info.flags = flags).unwrap());
        unsafe { gpu.device.get_pipeline_cache_data(cache) }.unwrap()
    };
    let saved = draw_through(&[], vk::PipelineCreateFlags::empty());
    assert!(draw_through(&saved, vk::PipelineCreateFlags::FAIL_ON_PIPELINE_COMPILE_REQUIRED) == saved);
}

#[test]
fn shader_objects_draw_and_so_do_their_binaries() {
    let shaders = shaders();
    let draw_with = |binaries: [Option<Vec<u8>>; 3]| {
        let gpu = gpu();
        let (target, resources, functions) =
            (gpu.target(SIDE, SIDE, &[RGBA32F]), gpu.resources(&[]), shader_objects(&gpu));
        let objects = [0, 1, 2].map(|index| {
            shader_object(&gpu, &shaders[index], binaries[index].as_deref(), &resources).unwrap()
        });
        let pixels = render(&gpu, &target, |cmd| unsafe {
            // The remaining state has the driver's defaults.
            functions.cmd_bind_shaders(
                cmd.raw,
                &[Stage::TASK_EXT, Stage::MESH_EXT, Stage::FRAGMENT],
                &objects,
            );
            functions.cmd_set_color_write_mask(cmd.raw, 0, &[vk::ColorComponentFlags::RGBA]);
            cmd.draw_mesh_tasks([1; 3]);
        });
        assert_pixels(&pixels, 0.0, |_, _| COLOR);
        objects.map(|object| Some(unsafe { functions.get_shader_binary_data(object) }.unwrap()))
    };
    let binaries = draw_with([None, None, None]);
    assert!(draw_with(binaries.clone()) == binaries);
}
