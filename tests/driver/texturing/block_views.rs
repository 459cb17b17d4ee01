//! Compressed images whose blocks are written through an uncompressed view.

use vk::{ImageCreateFlags as Flags, ImageUsageFlags as Usage, PipelineStageFlags as Stage};

use crate::harness::*;

const BC1: vk::Format = vk::Format::BC1_RGB_UNORM_BLOCK;
const BLOCK: vk::Format = vk::Format::R32G32_UINT;
/// The first words of plain blocks, and what they decode to.
const RED: (u32, [f32; 4]) = (0xf800, [1.0, 0.0, 0.0, 1.0]);
const BLUE: (u32, [f32; 4]) = (0x1f, [0.0, 0.0, 1.0, 1.0]);
const DECLARATIONS: &str = "layout(binding = 0, rg32ui) uniform uimage2D blocks[2];
    layout(binding = 1) uniform sampler2D picture;
    layout(binding = 2) buffer Data { vec4 seen; uint zero; };
    const uvec4 BLUE = uvec4(0x1f, 0, 0, 0);";
const STORE: &str = "imageStore(blocks[zero], ivec2(0), BLUE);";
const FETCH: &str = "seen = texelFetch(picture, ivec2(1), 0);";

/// One block in `memory`, as the compressed image and as a texel.
fn one_block(gpu: &Gpu, memory: vk::DeviceMemory) -> [Image; 2] {
    let info = ImageInfo::new(BC1, 4, 4);
    let create_info = vk::ImageCreateInfo::default()
        .flags(
            Flags::MUTABLE_FORMAT | Flags::BLOCK_TEXEL_VIEW_COMPATIBLE | Flags::EXTENDED_USAGE | Flags::ALIAS,
        )
        .image_type(vk::ImageType::TYPE_2D)
        .format(BC1)
        .extent(info.extent(0))
        .mip_levels(1)
        .array_layers(1)
        .samples(vk::SampleCountFlags::TYPE_1)
        .usage(Usage::SAMPLED | Usage::STORAGE | Usage::COLOR_ATTACHMENT | Usage::TRANSFER_DST);
    let raw = gpu.own(unsafe { gpu.device.create_image(&create_info, None) }, ash::Device::destroy_image);
    unsafe { gpu.device.bind_image_memory(raw, memory, 0) }.unwrap();
    let image = Image { raw, view: vk::ImageView::null(), info };
    gpu.run(|cmd| cmd.transition(&image, vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL));
    [info, ImageInfo::new(BLOCK, 1, 1)].map(|info| Image {
        raw,
        view: gpu.view(&image, |view| view.format(info.format)),
        info,
    })
}

fn page(gpu: &Gpu) -> vk::DeviceMemory {
    gpu.allocate(vk::MemoryRequirements { size: 4096, alignment: 1, memory_type_bits: u32::MAX })
}

/// Both elements of `blocks` start as the texel of `image`, and `picture` is an alias of it.
struct Scene<'a> {
    gpu: &'a Gpu,
    memory: vk::DeviceMemory,
    image: [Image; 2],
    data: Buffer,
    resources: Resources,
}

impl<'a> Scene<'a> {
    fn new(gpu: &'a Gpu) -> Self {
        let (memory, data) = (page(gpu), gpu.zeroed::<[f32; 4]>(2));
        let (image, [alias, _]) = (one_block(gpu, memory), one_block(gpu, memory));
        let picture = alias.combined(gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT));
        let resources =
            gpu.resources(&[Binding::array(vec![image[1].storage(); 2]), picture, data.storage()]);
        Self { gpu, memory, image, data, resources }
    }

    fn compute(&self, statements: &str) -> Pipeline {
        let shader = Shader::compute(&format!("{DECLARATIONS} void main() {{ {statements} }}"));
        self.gpu.compute(&shader, &self.resources)
    }

    fn graphics(&self, target: &Target, subpass: u32, statements: &str) -> Pipeline {
        let shader = Shader::fragment(&format!("{DECLARATIONS} void main() {{ {statements} }}"));
        let graphics = self.gpu.graphics(target, &[&FULL_SCREEN, &shader], &self.resources);
        graphics.with(|graphics| graphics.subpass = subpass).build()
    }

    fn hold(&self, element: u32, image_view: vk::ImageView) {
        let info = [vk::DescriptorImageInfo {
            image_view,
            image_layout: vk::ImageLayout::GENERAL,
            ..Default::default()
        }];
        let write = vk::WriteDescriptorSet::default().dst_set(self.resources.set).dst_array_element(element);
        let write = write.descriptor_type(vk::DescriptorType::STORAGE_IMAGE).image_info(&info);
        unsafe { self.gpu.device.update_descriptor_sets(&[write], &[]) };
    }

    /// What `commands` fetch from a block that starts red.
    fn seen(&self, commands: impl FnOnce(&Commands)) -> [f32; 4] {
        self.gpu.upload(&self.image[0], 0, &[RED.0, 0]);
        self.gpu.run(commands);
        self.gpu.read(&self.data)[0]
    }

    /// Whether a dispatch changes the memory, once the host has taken it over.
    fn is_disturbed_by(&self, statements: &str, memory: vk::DeviceMemory) -> bool {
        let (device, pipeline) = (&self.gpu.device, self.compute(statements));
        unsafe {
            let bytes = device
                .map_memory(memory, 0, vk::WHOLE_SIZE, Default::default())
                .unwrap()
                .cast::<[u8; 4096]>();
            bytes.write([0x5a; _]);
            self.gpu.run(|cmd| launch(cmd, &pipeline));
            let is_disturbed = bytes.read() != [0x5a; _];
            device.unmap_memory(memory);
            is_disturbed
        }
    }
}

fn launch(cmd: &Commands, pipeline: &Pipeline) {
    cmd.bind(pipeline);
    if pipeline.bind_point == vk::PipelineBindPoint::COMPUTE { cmd.dispatch(1, 1, 1) } else { cmd.draw(3, 1) }
}

#[test]
fn stored_blocks_show_after_barriers_events_and_submissions() {
    let gpu = gpu();
    let (scene, device) = (Scene::new(&gpu), &gpu.device);
    let (store, fetch) = (scene.compute(STORE), scene.compute(FETCH));
    let event =
        gpu.own(unsafe { device.create_event(&Default::default(), None) }, ash::Device::destroy_event);
    let by_event = |cmd: &Commands| unsafe {
        let barrier = vk::MemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::SHADER_WRITE)
            .dst_access_mask(vk::AccessFlags::SHADER_READ);
        device.cmd_set_event(cmd.raw, event, Stage::COMPUTE_SHADER);
        device.cmd_wait_events(
            cmd.raw,
            &[event],
            Stage::COMPUTE_SHADER,
            Stage::COMPUTE_SHADER,
            &[barrier],
            &[],
            &[],
        );
    };
    let general = vk::ImageLayout::GENERAL;
    let dependencies: [&dyn Fn(&Commands); 3] =
        [&|cmd| cmd.barrier(), &|cmd| cmd.transition(&scene.image[0], general, general), &by_event];
    assert_eq!(scene.seen(|cmd| launch(cmd, &fetch)), RED.1);
    for (index, depend) in dependencies.into_iter().enumerate() {
        let seen = scene.seen(|cmd| {
            launch(cmd, &store);
            depend(cmd);
            launch(cmd, &fetch);
        });
        assert_eq!(seen, BLUE.1, "dependency {index}");
    }
    let after_submission = scene.seen(|cmd| {
        gpu.run(|earlier| launch(earlier, &store));
        launch(cmd, &fetch);
    });
    assert_eq!(after_submission, BLUE.1);
}

#[test]
fn written_blocks_show_after_the_dependencies_of_a_render_pass() {
    let gpu = gpu();
    let (scene, device) = (Scene::new(&gpu), &gpu.device);
    let dependencies = [(vk::SUBPASS_EXTERNAL, 0), (0, 1), (1, vk::SUBPASS_EXTERNAL)].map(|(from, to)| {
        let stages =
            |subpass| if subpass == vk::SUBPASS_EXTERNAL { Stage::ALL_COMMANDS } else { Stage::ALL_GRAPHICS };
        let dependency = vk::SubpassDependency::default().src_subpass(from).dst_subpass(to);
        let dependency = dependency.src_stage_mask(stages(from)).dst_stage_mask(stages(to));
        dependency
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::MEMORY_READ)
    });
    let plain = vk::SubpassDescription::default();
    let bare = gpu.subpasses(Target::without_attachments(1, 1), &[plain; 2], &dependencies);
    let color = [vk::AttachmentReference { attachment: 0, layout: vk::ImageLayout::GENERAL }];
    let subpasses = [plain.color_attachments(&color), plain];
    let clearing = gpu.subpasses(Target::new(&scene.image[1..]), &subpasses, &dependencies);
    // The steps are: before the pass, its two subpasses, and after it.
    let seen = |target: &Target, steps: [Option<&str>; 4]| {
        let (pass, framebuffer) = target.pass.unwrap();
        let clear = [vk::ClearValue { color: vk::ClearColorValue { uint32: [BLUE.0, 0, 0, 0] } }];
        let begin = vk::RenderPassBeginInfo::default().render_pass(pass).framebuffer(framebuffer);
        let begin = begin.render_area(target.area()).clear_values(&clear);
        scene.seen(|cmd| unsafe {
            cmd.viewport(target.area());
            steps[0].inspect(|step| launch(cmd, &scene.compute(step)));
            device.cmd_begin_render_pass(cmd.raw, &begin, vk::SubpassContents::INLINE);
            steps[1].inspect(|step| launch(cmd, &scene.graphics(target, 0, step)));
            device.cmd_next_subpass(cmd.raw, vk::SubpassContents::INLINE);
            steps[2].inspect(|step| launch(cmd, &scene.graphics(target, 1, step)));
            device.cmd_end_render_pass(cmd.raw);
            steps[3].inspect(|step| launch(cmd, &scene.compute(step)));
        })
    };
    for first in 0..3 {
        let mut steps = [None; 4];
        (steps[first], steps[first + 1]) = (Some(STORE), Some(FETCH));
        assert_eq!(seen(&bare, steps), BLUE.1, "a store in step {first}");
    }
    assert_eq!(seen(&clearing, [None, None, Some(FETCH), None]), BLUE.1);
    assert_eq!(seen(&clearing, [None, None, None, Some(FETCH)]), BLUE.1);
}

#[test]
fn blocks_stored_by_a_secondary_command_buffer_show_in_its_primary() {
    let gpu = gpu();
    let (scene, target) = (Scene::new(&gpu), Target::without_attachments(1, 1));
    let secondary = gpu.record_secondary(&target, |cmd| launch(cmd, &scene.graphics(&target, 0, STORE)));
    let seen = scene.seen(|cmd| {
        cmd.render_secondaries(&target, &[secondary]);
        launch(cmd, &scene.compute(FETCH));
    });
    assert_eq!(seen, BLUE.1);
}

#[test]
fn an_image_that_a_shader_cannot_write_leaves_its_memory_to_others() {
    let gpu = gpu();
    let scene = Scene::new(&gpu);
    let elsewhere = gpu.image(ImageInfo::new(BLOCK, 1, 1)).view;
    assert!(scene.is_disturbed_by(STORE, scene.memory));
    assert!(!scene.is_disturbed_by("zero = 0;", scene.memory), "an unused binding");
    scene.hold(0, elsewhere);
    assert!(
        !scene.is_disturbed_by("imageStore(blocks[0], ivec2(0), BLUE);", scene.memory),
        "another element"
    );
    scene.hold(1, elsewhere);
    assert!(!scene.is_disturbed_by(STORE, scene.memory), "a replaced descriptor");
    gpu.scope(|| scene.hold(1, gpu.view(&scene.image[0], |view| view.format(BLOCK))));
    assert!(!scene.is_disturbed_by(STORE, scene.memory), "a destroyed view");

    let memory = page(&gpu);
    let outliving = gpu.scope(|| {
        let [image, _] = one_block(&gpu, memory);
        let info = vk::ImageViewCreateInfo::default().image(image.raw).view_type(image.info.view_type);
        unsafe {
            gpu.device.create_image_view(&info.format(BLOCK).subresource_range(image.info.range()), None)
        }
        .inspect(|&view| scene.hold(1, view))
    });
    gpu.own(outliving, ash::Device::destroy_image_view);
    assert!(!scene.is_disturbed_by(STORE, memory), "a destroyed image");
}

#[test]
fn an_image_leaves_freed_host_memory_alone() {
    #[repr(align(4096))]
    struct Page([u8; 4096]);
    let (mut host, gpu) = (Box::new(Page([0x5a; _])), gpu());
    let scene = Scene::new(&gpu);
    let mut import = vk::ImportMemoryHostPointerInfoEXT::default()
        .handle_type(vk::ExternalMemoryHandleTypeFlags::HOST_ALLOCATION_EXT)
        .host_pointer(host.0.as_mut_ptr().cast());
    let info = vk::MemoryAllocateInfo::default().allocation_size(4096).push_next(&mut import);
    let memory = unsafe { gpu.device.allocate_memory(&info, None) }.unwrap();
    scene.hold(1, one_block(&gpu, memory)[1].view);
    unsafe { gpu.device.free_memory(memory, None) };
    gpu.run(|cmd| launch(cmd, &scene.compute(STORE)));
    assert_eq!(host.0, [0x5a; _]);
}
