//! `VK_EXT_shader_object`.

use scoria_client::ash::ext::shader_object::Device;
use scoria_client::{Gpu, Resources, Shader, vk};

pub fn shader_objects(gpu: &Gpu) -> Device {
    Device::new(&gpu.instance, &gpu.device)
}

/// An unlinked shader object that `gpu` owns, made from `binary` if there is one.
pub fn shader_object(
    gpu: &Gpu,
    shader: &Shader,
    binary: Option<&[u8]>,
    resources: &Resources,
) -> Result<vk::ShaderEXT, vk::Result> {
    use vk::ShaderStageFlags as Stage;
    let next = match shader.stage {
        Stage::VERTEX => Stage::TESSELLATION_CONTROL | Stage::GEOMETRY | Stage::FRAGMENT,
        Stage::TESSELLATION_CONTROL => Stage::TESSELLATION_EVALUATION,
        Stage::TESSELLATION_EVALUATION => Stage::GEOMETRY | Stage::FRAGMENT,
        Stage::TASK_EXT => Stage::MESH_EXT,
        Stage::GEOMETRY | Stage::MESH_EXT => Stage::FRAGMENT,
        _ => Stage::empty(),
    };
    let set_layouts = [resources.set_layout];
    let info = vk::ShaderCreateInfoEXT::default()
        .stage(shader.stage)
        .next_stage(next)
        .code_type(if binary.is_some() {
            vk::ShaderCodeTypeEXT::BINARY
        } else {
            vk::ShaderCodeTypeEXT::SPIRV
        })
        .code(binary.unwrap_or(bytemuck::cast_slice(&shader.words)))
        .name(&shader.entry)
        .set_layouts(&set_layouts)
        .push_constant_ranges(&[Resources::PUSH_CONSTANTS]);
    let functions = shader_objects(gpu);
    let object = unsafe { functions.create_shaders(&[info], None) }.map_err(|(_, error)| error)?[0];
    gpu.defer(move |_| unsafe { functions.destroy_shader(object, None) });
    Ok(object)
}
