//! Shader stages that the device lacks, or that are in the wrong place.

use vk::{Result as Code, ShaderStageFlags as Stage};

use crate::harness::*;

fn empty_shader(stage: Stage) -> Shader {
    Shader { stage, ..Shader::compute("void main() {}") }
}

/// What `vkEndCommandBuffer` says of `commands`.
fn recorded(gpu: &Gpu, commands: impl FnOnce(vk::CommandBuffer)) -> Result<(), Code> {
    let info =
        vk::CommandBufferAllocateInfo::default().command_pool(gpu.command_pool).command_buffer_count(1);
    unsafe {
        let raw = gpu.device.allocate_command_buffers(&info)?[0];
        gpu.device.begin_command_buffer(raw, &Default::default())?;
        commands(raw);
        gpu.device.end_command_buffer(raw)
    }
}

#[test]
fn a_stage_that_cannot_be_used_is_an_error_with_its_name() {
    let printed = in_subprocess(&[], || unsafe {
        let gpu = gpu();
        let (target, resources, objects) =
            (gpu.target(1, 1, &[RGBA8]), gpu.resources(&[]), shader_objects(&gpu));
        for stage in [Stage::MESH_EXT, Stage::COMPUTE] {
            let made =
                gpu.graphics(&target, &[&FULL_SCREEN, &empty_shader(stage)], &resources).try_build(|_| ());
            assert_eq!(made.err(), Some(Code::ERROR_UNKNOWN));
        }
        assert_eq!(gpu.try_compute(&FULL_SCREEN, &resources, |_| ()).err(), Some(Code::ERROR_UNKNOWN));
        let task = shader_object(&gpu, &empty_shader(Stage::TASK_EXT), None, &resources);
        assert_eq!(task, Err(Code::ERROR_INITIALIZATION_FAILED));

        let (vertex, null) =
            (shader_object(&gpu, &FULL_SCREEN, None, &resources).unwrap(), vk::ShaderEXT::null());
        let bind = |stage, object| recorded(&gpu, |raw| objects.cmd_bind_shaders(raw, &[stage], &[object]));
        assert_eq!(bind(Stage::MESH_EXT, null), Ok(()));
        assert_eq!(bind(Stage::RAYGEN_KHR, null), Err(Code::ERROR_UNKNOWN));
        assert_eq!(bind(Stage::FRAGMENT, vertex), Err(Code::ERROR_UNKNOWN));

        let Resources { layout, set, .. } = resources;
        let push = recorded(&gpu, |raw| {
            gpu.device.cmd_push_constants(raw, layout, Stage::CLUSTER_CULLING_HUAWEI, 0, &[0; 4])
        });
        let graph = vk::PipelineBindPoint::EXECUTION_GRAPH_AMDX;
        let bound =
            recorded(&gpu, |raw| gpu.device.cmd_bind_descriptor_sets(raw, graph, layout, 0, &[set], &[]));
        assert_eq!([push, bound], [Err(Code::ERROR_UNKNOWN); 2]);
        gpu.run(|cmd| cmd.render(&target, || cmd.draw(3, 1)));
        String::new()
    });
    let names = [
        "MESH_EXT",
        "COMPUTE",
        "VERTEX",
        "TASK_EXT",
        "RAYGEN_KHR",
        "FRAGMENT",
        "CLUSTER_CULLING_HUAWEI",
        "EXECUTION_GRAPH_AMDX",
        "VERTEX",
    ];
    let lines = Vec::from_iter(printed.stderr.lines());
    assert_eq!(lines.len(), names.len(), "{lines:#?}");
    assert!(lines.iter().zip(names).all(|(line, name)| line.contains(name)), "{lines:#?}");
}
