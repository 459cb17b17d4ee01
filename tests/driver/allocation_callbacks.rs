//! The application's allocator is used, and its failures leak nothing.

use std::alloc::Layout;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::ffi::c_void;

use ash::prelude::VkResult;

use crate::harness::*;

/// Fails once its allowance of allocations is spent.
#[derive(Default)]
struct Allocator {
    allowance: Cell<usize>,
    live: RefCell<HashMap<*mut c_void, Layout>>,
}

impl Allocator {
    fn callbacks(&self) -> vk::AllocationCallbacks<'_> {
        vk::AllocationCallbacks::default()
            .user_data(std::ptr::from_ref(self).cast_mut().cast())
            .pfn_allocation(Some(allocate))
            .pfn_free(Some(free))
    }
}

unsafe extern "system" fn allocate(
    user: *mut c_void,
    size: usize,
    alignment: usize,
    _: vk::SystemAllocationScope,
) -> *mut c_void {
    let allocator = unsafe { &*user.cast::<Allocator>() };
    let Some(left) = allocator.allowance.get().checked_sub(1) else { return std::ptr::null_mut() };
    allocator.allowance.set(left);
    let layout = Layout::from_size_align(size, alignment).unwrap();
    let memory = unsafe { std::alloc::alloc(layout) }.cast();
    allocator.live.borrow_mut().insert(memory, layout);
    memory
}

unsafe extern "system" fn free(user: *mut c_void, memory: *mut c_void) {
    let layout = unsafe { &*user.cast::<Allocator>() }.live.borrow_mut().remove(&memory).unwrap();
    unsafe { std::alloc::dealloc(memory.cast(), layout) };
}

/// Fails each allocation of `cycle` in turn, and returns how many it makes when none fails.
fn allocations_of(cycle: impl Fn(Option<&vk::AllocationCallbacks>) -> VkResult<()>) -> usize {
    let succeeds = |&allowance: &usize| {
        let allocator = Allocator { allowance: allowance.into(), ..Allocator::default() };
        let outcome = cycle(Some(&allocator.callbacks()));
        assert!(allocator.live.borrow().is_empty(), "a leak with an allowance of {allowance}");
        assert!(matches!(outcome, Ok(()) | Err(vk::Result::ERROR_OUT_OF_HOST_MEMORY)), "{outcome:?}");
        outcome.is_ok()
    };
    (0..100).find(succeeds).expect("a hundred allocations are enough")
}

#[test]
fn instances_and_devices() {
    let gpu = gpu();
    let instance = allocations_of(|callbacks| unsafe {
        driver().entry.create_instance(&Default::default(), callbacks)?.destroy_instance(callbacks);
        Ok(())
    });
    let device = allocations_of(|callbacks| unsafe {
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0, 1.0])];
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
        gpu.instance.create_device(gpu.physical, &info, callbacks)?.destroy_device(callbacks);
        Ok(())
    });
    assert_eq!((instance, device), (2, 3), "one for each object, physical device and queue");
}

#[test]
fn a_pool_lends_its_allocator_to_its_command_buffers() {
    let gpu = gpu();
    let count = allocations_of(|callbacks| unsafe {
        let pool = gpu.device.create_command_pool(&Default::default(), callbacks)?;
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(3);
        let allocated = gpu.device.allocate_command_buffers(&info);
        gpu.device.destroy_command_pool(pool, callbacks);
        allocated.map(drop)
    });
    assert_eq!(count, 4);
}

#[test]
fn every_other_kind_of_object() {
    let gpu = gpu();
    let (device, objects) = (&gpu.device, shader_objects(&gpu));
    let (buffer, resources) = (gpu.zeroed::<u32>(4), gpu.resources(&[]));
    let target = gpu.render_pass(gpu.target(1, 1, &[RGBA8]));
    let shader = Shader::compute("void main() {}");
    macro_rules! check {
        ($($create:ident($info:expr) => $destroy:ident;)+) => {$(
            let info = $info;
            let count = allocations_of(|callbacks| unsafe {
                device.$create(&info, callbacks).map(|object| device.$destroy(object, callbacks))
            });
            assert_eq!(count, 1, stringify!($create));
        )+};
    }
    let image =
        vk::ImageCreateInfo::default().format(RGBA8).extent(vk::Extent2D { width: 1, height: 1 }.into());
    let view =
        vk::ImageViewCreateInfo::default().image(target.output().raw).view_type(vk::ImageViewType::TYPE_2D);
    check! {
        allocate_memory(vk::MemoryAllocateInfo::default().allocation_size(1 << 20)) => free_memory;
        create_buffer(vk::BufferCreateInfo::default().size(4)) => destroy_buffer;
        create_buffer_view(vk::BufferViewCreateInfo::default().buffer(buffer.raw).format(RGBA8).range(4)) => destroy_buffer_view;
        create_image(image.mip_levels(1).array_layers(1).samples(vk::SampleCountFlags::TYPE_1)) => destroy_image;
        create_image_view(view.format(RGBA8).subresource_range(target.output().info.range())) => destroy_image_view;
        create_sampler(Default::default()) => destroy_sampler;
        create_sampler_ycbcr_conversion(Default::default()) => destroy_sampler_ycbcr_conversion;
        create_fence(Default::default()) => destroy_fence;
        create_semaphore(Default::default()) => destroy_semaphore;
        create_event(Default::default()) => destroy_event;
        create_query_pool(vk::QueryPoolCreateInfo::default().query_count(2)) => destroy_query_pool;
        create_shader_module(shader.module_info()) => destroy_shader_module;
        create_pipeline_cache(Default::default()) => destroy_pipeline_cache;
        create_pipeline_layout(Default::default()) => destroy_pipeline_layout;
        create_descriptor_set_layout(Default::default()) => destroy_descriptor_set_layout;
        create_descriptor_update_template(Default::default()) => destroy_descriptor_update_template;
        create_render_pass(Default::default()) => destroy_render_pass;
        create_render_pass2(Default::default()) => destroy_render_pass;
        create_framebuffer(vk::FramebufferCreateInfo::default().render_pass(target.pass.unwrap().0)) => destroy_framebuffer;
        create_private_data_slot(Default::default()) => destroy_private_data_slot;
    }

    let sets = allocations_of(|callbacks| unsafe {
        let pool =
            device.create_descriptor_pool(&vk::DescriptorPoolCreateInfo::default().max_sets(2), callbacks)?;
        let (info, layouts) = (vk::DescriptorSetAllocateInfo::default(), [resources.set_layout; 2]);
        let allocated = device.allocate_descriptor_sets(&info.descriptor_pool(pool).set_layouts(&layouts));
        device.destroy_descriptor_pool(pool, callbacks);
        allocated.map(drop)
    });
    let pipelines = allocations_of(|callbacks| {
        gpu.with_stages(&[&shader], |stages| unsafe {
            let info = vk::ComputePipelineCreateInfo::default().stage(stages[0]).layout(resources.layout);
            let made = device.create_compute_pipelines(vk::PipelineCache::null(), &[info; 2], callbacks);
            undo(made, |pipeline| device.destroy_pipeline(pipeline, callbacks))
        })
    });
    let shaders = allocations_of(|callbacks| unsafe {
        let info = vk::ShaderCreateInfoEXT::default().stage(shader.stage).name(&shader.entry);
        let info = info.code_type(vk::ShaderCodeTypeEXT::SPIRV).code(bytemuck::cast_slice(&shader.words));
        undo(objects.create_shaders(&[info; 2], callbacks), |shader| {
            objects.destroy_shader(shader, callbacks)
        })
    });
    assert_eq!([sets, pipelines, shaders], [3, 2, 2]);
}

/// Destroys those of a batch that were made, and the null handles of the others.
fn undo<H>(made: Result<Vec<H>, (Vec<H>, vk::Result)>, destroy: impl FnMut(H)) -> VkResult<()> {
    let (handles, outcome) = made.map_or_else(|(some, error)| (some, Err(error)), |all| (all, Ok(())));
    handles.into_iter().for_each(destroy);
    outcome
}

#[test]
fn surfaces_and_swapchains() {
    let gpu = gpu();
    let headless = ash::ext::headless_surface::Instance::new(&gpu.driver.entry, &gpu.instance);
    let surfaces = ash::khr::surface::Instance::new(&gpu.driver.entry, &gpu.instance);
    let swapchains = ash::khr::swapchain::Device::new(&gpu.instance, &gpu.device);
    let count = allocations_of(|callbacks| unsafe {
        let surface = headless.create_headless_surface(&Default::default(), callbacks)?;
        let info =
            vk::SwapchainCreateInfoKHR::default().surface(surface).min_image_count(2).image_format(RGBA8);
        let info = info.image_extent(vk::Extent2D { width: 1, height: 1 }).image_array_layers(1);
        let made = swapchains
            .create_swapchain(&info, callbacks)
            .map(|it| swapchains.destroy_swapchain(it, callbacks));
        surfaces.destroy_surface(surface, callbacks);
        made
    });
    assert_eq!(count, 4);
}
