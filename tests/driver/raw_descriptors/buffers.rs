//! What only `VK_EXT_descriptor_buffer` has.

use vk::{DescriptorSetLayoutCreateFlags as Flags, DescriptorType as Type};

use super::*;

#[test]
fn pushed_embedded_inline_and_mutable_descriptors_work_together() {
    let shader = || {
        Shader::compute(
            "layout(set = 0, binding = 0) uniform Inline { float first, second, beyond; };
            layout(set = 0, binding = 1) uniform texture2D pictures[2];
            layout(set = 0, binding = 1) uniform Given { float given; } uniforms[2];
            layout(set = 1, binding = 0) uniform sampler embedded;
            layout(set = 2, binding = 0) buffer Out { float seen[6]; };
            float middle(texture2D picture) { return textureLod(sampler2D(picture, embedded), vec2(0.5), 0).x; }
            void main() {
                seen = float[](second, beyond, middle(pictures[0]), uniforms[1].given, middle(pictures[1]), uniforms[0].given);
            }",
        )
    };
    in_both_tiers(&[], || {
        let gpu = gpu();
        let (functions, out) = (gpu.descriptor_buffers(), gpu.buffer(&[-1f32; 6]));
        let binding = |binding, descriptor_type, descriptor_count| vk::DescriptorSetLayoutBinding {
            binding,
            descriptor_type,
            descriptor_count,
            stage_flags: vk::ShaderStageFlags::COMPUTE,
            ..Default::default()
        };
        let bindings = [binding(0, Type::INLINE_UNIFORM_BLOCK, 8), binding(1, Type::MUTABLE_EXT, 2)];
        let types = [&[][..], &[Type::SAMPLED_IMAGE, Type::UNIFORM_BUFFER]]
            .map(|types| vk::MutableDescriptorTypeListEXT::default().descriptor_types(types));
        let mut mutable =
            vk::MutableDescriptorTypeCreateInfoEXT::default().mutable_descriptor_type_lists(&types);
        let info = vk::DescriptorSetLayoutCreateInfo::default()
            .flags(Flags::DESCRIPTOR_BUFFER_EXT)
            .bindings(&bindings);
        let created = unsafe { gpu.device.create_descriptor_set_layout(&info.push_next(&mut mutable), None) };
        let beside = |binding, flag| gpu.layouts(&[binding], Flags::DESCRIPTOR_BUFFER_EXT | flag).set_layout;
        let sets = [
            gpu.own(created, ash::Device::destroy_descriptor_set_layout),
            beside(
                Binding::sampler(sampler(&gpu, Filter::LINEAR).raw).immutable(),
                Flags::EMBEDDED_IMMUTABLE_SAMPLERS_EXT,
            ),
            beside(out.storage(), Flags::PUSH_DESCRIPTOR_KHR),
        ];
        let layout = unsafe {
            gpu.device
                .create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None)
        };
        let layout = gpu.own(layout, ash::Device::destroy_pipeline_layout);

        // The buffer is bound from its byte 4 on, and the set starts 8 bytes further.
        let mut bytes =
            vec![0xff; 12 + unsafe { functions.get_descriptor_set_layout_size(sets[0]) } as usize];
        let elements = [Descriptor::Sampled(pair(&gpu, 2.0, 4.0)), Descriptor::Uniform(gpu.buffer(&[9f32]))];
        let contents =
            [bytemuck::bytes_of(&[6f32, 7.0]).to_vec(), elements.map(|it| it.for_buffer(&gpu)).concat()];
        for (binding, own) in (0..).zip(contents) {
            let offset = unsafe { functions.get_descriptor_set_layout_binding_offset(sets[0], binding) };
            bytes[12 + offset as usize..][..own.len()].copy_from_slice(&own);
        }
        let bound = [gpu.address(&out), gpu.address(&gpu.buffer(&bytes)) + 4].map(|address| {
            vk::DescriptorBufferBindingInfoEXT::default().address(address).usage(Buffer::DESCRIPTOR_USAGE)
        });

        let for_buffers = |info: &mut vk::ComputePipelineCreateInfo| {
            info.flags = vk::PipelineCreateFlags::DESCRIPTOR_BUFFER_EXT
        };
        let pipeline =
            gpu.try_compute(&shader(), &Resources { layout, ..Default::default() }, for_buffers).unwrap();
        let whole = [vk::DescriptorBufferInfo::default().buffer(out.raw).range(vk::WHOLE_SIZE)];
        let write =
            vk::WriteDescriptorSet::default().descriptor_type(Type::STORAGE_BUFFER).buffer_info(&whole);
        gpu.run(|cmd| unsafe {
            let point = pipeline.bind_point;
            gpu.device.cmd_bind_pipeline(cmd.raw, point, pipeline.raw);
            functions.cmd_bind_descriptor_buffers(cmd.raw, &bound);
            functions.cmd_set_descriptor_buffer_offsets(cmd.raw, point, layout, 0, &[1], &[8]);
            functions.cmd_bind_descriptor_buffer_embedded_samplers(cmd.raw, point, layout, 1);
            let pusher = ash::khr::push_descriptor::Device::new(&gpu.instance, &gpu.device);
            pusher.cmd_push_descriptor_set(cmd.raw, point, layout, 2, &[write]);
            cmd.dispatch(1, 1, 1);
        });
        // The last two take each mutable descriptor for the other kind.
        assert_eq!(gpu.read::<f32>(&out), [7.0, 0.0, 3.0, 9.0, 0.0, 0.0]);
    });
}
