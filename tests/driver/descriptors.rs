//! Descriptor sets: updates, copies, templates, dynamic offsets, inline blocks and pushes.

use vk::DescriptorType as Type;

use crate::harness::*;

const COMPUTE: vk::PipelineBindPoint = vk::PipelineBindPoint::COMPUTE;

/// Copies the first word of each of the two buffers at binding 1, and of the one at binding 2, to binding 0.
const GATHER: &str = "layout(binding = 0) buffer Out { uint words[]; };
    layout(binding = 1) buffer Pair { uint word; } pair[2];
    layout(binding = 2) buffer Last { uint last; };
    void main() { words[0] = pair[0].word; words[1] = pair[1].word; words[2] = last; }";

fn whole(buffer: &Buffer) -> vk::DescriptorBufferInfo {
    vk::DescriptorBufferInfo { buffer: buffer.raw, offset: 0, range: vk::WHOLE_SIZE }
}

fn write(binding: u32, buffers: &[vk::DescriptorBufferInfo]) -> vk::WriteDescriptorSet<'_> {
    vk::WriteDescriptorSet::default()
        .dst_binding(binding)
        .descriptor_type(Type::STORAGE_BUFFER)
        .buffer_info(buffers)
}

/// Resources for [`GATHER`] whose three inputs all hold `word`.
fn gather_resources(gpu: &Gpu, out: &Buffer, word: u32) -> Resources {
    let input = gpu.buffer(&[word]).storage();
    gpu.resources(&[out.storage(), Binding::array([input.clone(), input.clone()]), input])
}

fn run(gpu: &Gpu, glsl: &str, resources: &Resources, dynamic_offsets: &[u32]) {
    let pipeline = gpu.compute(&Shader::compute(glsl), resources);
    gpu.run(|cmd| {
        cmd.bind_with(&pipeline, resources, dynamic_offsets);
        cmd.dispatch(1, 1, 1);
    });
}

/// Layouts for the `(type, count)` of each binding, with no set yet.
fn layouts(gpu: &Gpu, info: vk::DescriptorSetLayoutCreateInfo, bindings: &[(Type, u32)]) -> Resources {
    let describe = |(number, &(kind, count))| {
        let binding = vk::DescriptorSetLayoutBinding::default().binding(number).descriptor_type(kind);
        binding.descriptor_count(count).stage_flags(vk::ShaderStageFlags::COMPUTE)
    };
    let bindings: Vec<_> = (0..).zip(bindings).map(describe).collect();
    let set_layout = unsafe { gpu.device.create_descriptor_set_layout(&info.bindings(&bindings), None) };
    let set_layouts = [gpu.own(set_layout, ash::Device::destroy_descriptor_set_layout)];
    let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts);
    let layout = gpu
        .own(unsafe { gpu.device.create_pipeline_layout(&info, None) }, ash::Device::destroy_pipeline_layout);
    Resources { set: vk::DescriptorSet::null(), set_layout: set_layouts[0], layout }
}

#[test]
fn writes_and_copies_run_over_into_the_next_binding() {
    validated(|gpu| {
        let out = gpu.zeroed::<u32>(3);
        let (source, target) = (gather_resources(gpu, &out, 1), gather_resources(gpu, &out, 2));
        let buffers = [whole(&gpu.buffer(&[30u32])), whole(&gpu.buffer(&[40u32]))];
        let copy = vk::CopyDescriptorSet::default().src_set(source.set).src_binding(1).src_array_element(1);
        let copy = copy.dst_set(target.set).dst_binding(1).descriptor_count(2);
        let write = write(1, &buffers).dst_set(source.set).dst_array_element(1);
        unsafe { gpu.device.update_descriptor_sets(&[write], &[copy]) };
        run(gpu, GATHER, &source, &[]);
        assert_eq!(gpu.read::<u32>(&out), [1, 30, 40]);
        run(gpu, GATHER, &target, &[]);
        assert_eq!(gpu.read::<u32>(&out), [30, 40, 2]);
    });
}

#[test]
fn a_template_follows_its_offset_and_stride() {
    let gpu = gpu();
    let out = gpu.zeroed::<u32>(3);
    let resources = gather_resources(&gpu, &out, 1);
    let data = [10u32, 20, 30, 40].map(|word| whole(&gpu.buffer(&[word])));
    let entry = vk::DescriptorUpdateTemplateEntry::default().dst_binding(1).descriptor_count(2);
    let entries = [entry
        .descriptor_type(Type::STORAGE_BUFFER)
        .offset(size_of_val(&data[0]))
        .stride(size_of_val(&data[..2]))];
    let info = vk::DescriptorUpdateTemplateCreateInfo::default().descriptor_update_entries(&entries);
    let template = unsafe {
        gpu.device.create_descriptor_update_template(&info.descriptor_set_layout(resources.set_layout), None)
    };
    let template = gpu.own(template, ash::Device::destroy_descriptor_update_template);
    unsafe { gpu.device.update_descriptor_set_with_template(resources.set, template, data.as_ptr().cast()) };
    run(&gpu, GATHER, &resources, &[]);
    assert_eq!(gpu.read::<u32>(&out), [20, 40, 1]);
}

#[test]
fn dynamic_offsets_go_in_binding_order_and_cannot_leave_the_buffer() {
    let gpu = gpu();
    let (out, input) = (gpu.zeroed::<u32>(3), gpu.buffer(&Vec::from_iter(0..64u32)));
    let window = |offset| Binding::buffer(Type::STORAGE_BUFFER_DYNAMIC, &input, offset, 16);
    let resources = gpu.resources(&[out.storage(), Binding::array([window(0), window(16)]), window(32)]);
    run(&gpu, GATHER, &resources, &[64, 16, 128]);
    assert_eq!(gpu.read::<u32>(&out), [16, 8, 40]);
    run(&gpu, GATHER, &resources, &[0, 0xFFFF_FFF0, 0]);
    assert_eq!(gpu.read::<u32>(&out), [0, 60, 8]);
}

#[test]
fn a_push_keeps_the_other_descriptors_and_leaves_earlier_commands_alone() {
    validated(|gpu| {
        let info = vk::DescriptorSetLayoutCreateInfo::default()
            .flags(vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR);
        let resources = layouts(gpu, info, &[1, 2, 1].map(|count| (Type::STORAGE_BUFFER, count)));
        let pipeline = gpu.compute(&Shader::compute(GATHER), &resources);
        let [first, second] = [(); 2].map(|()| gpu.zeroed::<u32>(3));
        let inputs = [1u32, 2, 3, 4].map(|word| whole(&gpu.buffer(&[word])));
        let pusher = ash::khr::push_descriptor::Device::new(&gpu.instance, &gpu.device);
        gpu.run(|cmd| unsafe {
            let push = |writes: &[vk::WriteDescriptorSet]| {
                pusher.cmd_push_descriptor_set(cmd.raw, COMPUTE, resources.layout, 0, writes)
            };
            gpu.device.cmd_bind_pipeline(cmd.raw, COMPUTE, pipeline.raw);
            push(&[write(0, &[whole(&first)]), write(1, &inputs[..2]), write(2, &inputs[2..3])]);
            cmd.dispatch(1, 1, 1);
            push(&[write(0, &[whole(&second)]), write(1, &inputs[3..])]);
            cmd.dispatch(1, 1, 1);
        });
        assert_eq!([gpu.read::<u32>(&first), gpu.read(&second)], [[1, 2, 3], [4, 2, 3]]);
    });
}

#[test]
fn an_inline_block_before_a_variable_count_array_in_a_pool_of_one_set() {
    let gpu = gpu();
    let flags = [Default::default(), vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT];
    let mut flags = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(&flags);
    let bindings = [(Type::INLINE_UNIFORM_BLOCK, 16), (Type::STORAGE_BUFFER, 1 << 20)];
    let mut resources =
        layouts(&gpu, vk::DescriptorSetLayoutCreateInfo::default().push_next(&mut flags), &bindings);

    let sizes = bindings.map(|(ty, descriptor_count)| vk::DescriptorPoolSize { ty, descriptor_count });
    let mut blocks =
        vk::DescriptorPoolInlineUniformBlockCreateInfo::default().max_inline_uniform_block_bindings(1);
    let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes).push_next(&mut blocks);
    let pool = gpu
        .own(unsafe { gpu.device.create_descriptor_pool(&info, None) }, ash::Device::destroy_descriptor_pool);
    let set_layouts = [resources.set_layout];
    let mut counts = vk::DescriptorSetVariableDescriptorCountAllocateInfo::default().descriptor_counts(&[2]);
    let info = vk::DescriptorSetAllocateInfo::default()
        .descriptor_pool(pool)
        .set_layouts(&set_layouts)
        .push_next(&mut counts);
    resources.set = unsafe { gpu.device.allocate_descriptor_sets(&info) }.unwrap()[0];
    assert_eq!(
        unsafe { gpu.device.allocate_descriptor_sets(&info) },
        Err(vk::Result::ERROR_OUT_OF_POOL_MEMORY)
    );

    let outputs = [(); 2].map(|()| gpu.buffer(&[9u32]));
    let buffers = outputs.each_ref().map(whole);
    let mut block =
        vk::WriteDescriptorSetInlineUniformBlock::default().data(bytemuck::cast_slice(&[5u32, 6]));
    let inline = vk::WriteDescriptorSet::default().descriptor_type(Type::INLINE_UNIFORM_BLOCK);
    let inline = inline.dst_array_element(4).descriptor_count(8).push_next(&mut block);
    let writes = [inline, write(1, &buffers)].map(|write| write.dst_set(resources.set));
    unsafe { gpu.device.update_descriptor_sets(&writes, &[]) };
    // Two of the four invocations index past the allocated count.
    let glsl = "#extension GL_EXT_nonuniform_qualifier : require
        layout(local_size_x = 4) in;
        layout(binding = 0) uniform Block { uvec4 values; };
        layout(binding = 1) buffer Out { uint word; } outputs[];
        void main() { uint id = gl_LocalInvocationIndex; outputs[nonuniformEXT(id)].word = values[(id + 1) % 4]; }";
    run(&gpu, glsl, &resources, &[]);
    assert_eq!(outputs.map(|output| gpu.read::<u32>(&output)[0]), [5, 6]);
}
