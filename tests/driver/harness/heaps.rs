//! Compute shaders on descriptor heaps.

use scoria_client::*;

pub fn heap_pipeline(gpu: &Gpu, shader: &Shader, mappings: &[Mapping]) -> ash::prelude::VkResult<Pipeline> {
    let flags = vk::PipelineCreateFlags2CreateInfoKHR::default().flags(Heaps::PIPELINE_FLAG);
    Mapping::chained(mappings, |next| {
        gpu.try_compute(shader, &Resources::default(), |info| {
            (info.p_next, info.stage.p_next) = ((&raw const flags).cast(), next)
        })
    })
}

/// Runs one workgroup.
pub fn dispatch_on(
    gpu: &Gpu,
    pipeline: &Pipeline,
    bytes: &[Buffer; 2],
    pushed: &impl bytemuck::Pod,
) -> ash::prelude::VkResult<()> {
    let heaps = Heaps::new(gpu).unwrap();
    super::try_run(gpu, |cmd| {
        heaps.bind(cmd, bytes);
        heaps.push(cmd, 0, pushed);
        unsafe { gpu.device.cmd_bind_pipeline(cmd.raw, pipeline.bind_point, pipeline.raw) };
        cmd.dispatch(1, 1, 1);
    })
}

/// It uses all of `SPV_EXT_descriptor_heap`.
pub fn heap_shader() -> Shader {
    super::newer_assembly(vk::ShaderStageFlags::COMPUTE, include_str!("../fuzz/corpus/heaps.spvasm"))
}

/// The heaps that [`heap_shader`] expects. Its image is 3 in the middle, and its uniform 7. The sampler heap starts
/// with a word of 8.
pub fn heap_shader_heaps(gpu: &Gpu, out: Descriptor, texels: Buffer) -> [Buffer; 2] {
    let image = gpu.texture(ImageInfo::new(vk::Format::R32_SFLOAT, 2, 1), &[2f32, 4.0]);
    let sampler = gpu.described_sampler(sampler_info(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT));
    let heaps = Heaps::new(gpu).unwrap().of(&[
        out,
        Descriptor::Combined(image, sampler),
        Descriptor::StorageTexels(texels, vk::Format::R32_UINT),
        Descriptor::Uniform(gpu.buffer(&[7u32])),
    ]);
    gpu.write(&heaps[1], &[8u32]);
    heaps
}
