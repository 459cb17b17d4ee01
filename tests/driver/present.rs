//! Surfaces and swapchains.

mod maintenance;
mod wayland;

use ash::prelude::VkResult;
use ash::{ext, khr};

use crate::harness::*;

const FORMAT: vk::Format = vk::Format::B8G8R8A8_UNORM;
const USAGE: vk::ImageUsageFlags = vk::ImageUsageFlags::TRANSFER_DST;

/// A swapchain, and the surface that it owns.
struct Presenter<'a> {
    gpu: &'a Gpu,
    surfaces: khr::surface::Instance,
    swapchains: khr::swapchain::Device,
    surface: vk::SurfaceKHR,
    swapchain: vk::SwapchainKHR,
    size: [u32; 2],
}

impl<'a> Presenter<'a> {
    fn new(gpu: &'a Gpu, surface: VkResult<vk::SurfaceKHR>, size: [u32; 2]) -> Self {
        let surfaces = khr::surface::Instance::new(&gpu.driver.entry, &gpu.instance);
        let swapchains = khr::swapchain::Device::new(&gpu.instance, &gpu.device);
        let surface = surface.unwrap();
        assert_eq!(
            unsafe { surfaces.get_physical_device_surface_support(gpu.physical, 0, surface) },
            Ok(true)
        );
        let mut presenter = Self { gpu, surfaces, swapchains, surface, swapchain: Default::default(), size };
        presenter.recreate(size);
        presenter
    }

    fn headless(gpu: &'a Gpu, size: [u32; 2]) -> Self {
        let headless = ext::headless_surface::Instance::new(&gpu.driver.entry, &gpu.instance);
        Self::new(gpu, unsafe { headless.create_headless_surface(&Default::default(), None) }, size)
    }

    fn xlib(gpu: &'a Gpu, window: &XWindow, size: [u32; 2]) -> Self {
        let info = vk::XlibSurfaceCreateInfoKHR::default().dpy(window.display).window(window.id);
        let xlib = khr::xlib_surface::Instance::new(&gpu.driver.entry, &gpu.instance);
        Self::new(gpu, unsafe { xlib.create_xlib_surface(&info, None) }, size)
    }

    fn xcb(gpu: &'a Gpu, window: &XWindow, size: [u32; 2]) -> Self {
        let info = vk::XcbSurfaceCreateInfoKHR::default().connection(window.xcb_connection());
        let xcb = khr::xcb_surface::Instance::new(&gpu.driver.entry, &gpu.instance);
        Self::new(gpu, unsafe { xcb.create_xcb_surface(&info.window(window.id as u32), None) }, size)
    }

    fn recreate(&mut self, size: [u32; 2]) {
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(self.surface)
            .min_image_count(3)
            .image_format(FORMAT)
            .image_extent(vk::Extent2D { width: size[0], height: size[1] })
            .image_array_layers(1)
            .image_usage(USAGE)
            .pre_transform(vk::SurfaceTransformFlagsKHR::IDENTITY)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
            .present_mode(vk::PresentModeKHR::FIFO)
            .old_swapchain(self.swapchain);
        self.swapchain = unsafe { self.swapchains.create_swapchain(&info, None) }.unwrap();
        self.size = size;
        unsafe { self.swapchains.destroy_swapchain(info.old_swapchain, None) };
    }

    fn current_size(&self) -> VkResult<[u32; 2]> {
        let answer = unsafe {
            self.surfaces.get_physical_device_surface_capabilities(self.gpu.physical, self.surface)
        };
        answer.map(|capabilities| [capabilities.current_extent.width, capabilities.current_extent.height])
    }

    fn acquire(&self, timeout: u64) -> VkResult<u32> {
        let device = &self.gpu.device;
        unsafe {
            let fence =
                self.gpu.own(device.create_fence(&Default::default(), None), ash::Device::destroy_fence);
            let (index, _) =
                self.swapchains.acquire_next_image(self.swapchain, timeout, Default::default(), fence)?;
            device.wait_for_fences(&[fence], true, u64::MAX).map(|()| index)
        }
    }

    fn image(&self, index: u32) -> vk::Image {
        unsafe { self.swapchains.get_swapchain_images(self.swapchain) }.unwrap()[index as usize]
    }

    /// Fills `image` with [`pattern`], presents image `index` after that, and waits.
    fn present(&self, image: vk::Image, index: u32, frame: u32) {
        use vk::ImageLayout as Layout;
        let (gpu, [width, height]) = (self.gpu, self.size);
        let texels = gpu.buffer(&Vec::from_iter((0..width * height).map(|at| pattern(at, frame))));
        let target =
            Image { raw: image, view: vk::ImageView::null(), info: ImageInfo::new(FORMAT, width, height) };
        let copy = target.info.buffer_copy(0);
        let commands = [gpu.record(|cmd| {
            cmd.transition(&target, Layout::UNDEFINED, Layout::GENERAL);
            unsafe {
                gpu.device.cmd_copy_buffer_to_image(cmd.raw, texels.raw, image, Layout::GENERAL, &[copy])
            };
            cmd.transition(&target, Layout::GENERAL, Layout::PRESENT_SRC_KHR);
        })];
        unsafe {
            let drawn = gpu.device.create_semaphore(&Default::default(), None);
            let drawn = [gpu.own(drawn, ash::Device::destroy_semaphore)];
            let submit = vk::SubmitInfo::default().command_buffers(&commands).signal_semaphores(&drawn);
            gpu.device.queue_submit(gpu.queue, &[submit], vk::Fence::null()).unwrap();
            let (swapchains, indices) = ([self.swapchain], [index]);
            let info = vk::PresentInfoKHR::default().wait_semaphores(&drawn).swapchains(&swapchains);
            self.swapchains.queue_present(gpu.queue, &info.image_indices(&indices)).unwrap();
            gpu.device.queue_wait_idle(gpu.queue).unwrap();
        }
    }

    fn show(&self, frame: u32) {
        let index = self.acquire(u64::MAX).unwrap();
        self.present(self.image(index), index, frame);
    }
}

impl Drop for Presenter<'_> {
    fn drop(&mut self) {
        unsafe {
            self.swapchains.destroy_swapchain(self.swapchain, None);
            self.surfaces.destroy_surface(self.surface, None);
        }
    }
}

fn pattern(pixel: u32, frame: u32) -> u32 {
    (pixel * 13 + frame) & 0xff_ffff
}

#[test]
fn windows_show_every_frame_of_an_image_that_takes_several_requests() {
    let (gpu, server) = (gpu(), XServer::start());
    for (open, size) in [Presenter::xlib, Presenter::xcb].into_iter().zip([[1023, 701], [5, 3]]) {
        let window = XWindow::open(&server, size);
        let presenter = open(&gpu, &window, size);
        for frame in 0..5 {
            presenter.show(frame);
            assert_values(&window.pixels(size), 0.0, |pixel| pattern(pixel, frame));
        }
    }
}

#[test]
fn a_resized_window_needs_a_new_swapchain_and_a_destroyed_one_is_lost() {
    let (gpu, server) = (gpu(), XServer::start());
    let window = XWindow::open(&server, [40, 30]);
    let mut presenter = Presenter::xlib(&gpu, &window, [40, 30]);
    window.resize([50, 20]);
    assert_eq!(presenter.acquire(u64::MAX), Err(vk::Result::ERROR_OUT_OF_DATE_KHR));
    assert_eq!(presenter.current_size(), Ok([50, 20]));
    presenter.recreate([50, 20]);
    presenter.show(1);
    assert_values(&window.pixels([50, 20]), 0.0, |pixel| pattern(pixel, 1));

    window.destroy();
    assert_eq!(presenter.current_size(), Err(vk::Result::ERROR_SURFACE_LOST_KHR));
    assert_eq!(presenter.acquire(u64::MAX), Err(vk::Result::ERROR_SURFACE_LOST_KHR));
}

#[test]
fn an_image_bound_to_a_swapchain_is_its_image() {
    let (gpu, server) = (gpu(), XServer::start());
    let window = XWindow::open(&server, [256, 9]);
    let presenter = Presenter::xcb(&gpu, &window, [256, 9]);
    let index = presenter.acquire(u64::MAX).unwrap();
    let mut origin = vk::ImageSwapchainCreateInfoKHR::default().swapchain(presenter.swapchain);
    let info = vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(FORMAT)
        .extent(vk::Extent3D { width: 256, height: 9, depth: 1 })
        .mip_levels(1)
        .array_layers(1)
        .samples(vk::SampleCountFlags::TYPE_1)
        .usage(USAGE)
        .push_next(&mut origin);
    let alias = gpu.own(unsafe { gpu.device.create_image(&info, None) }, ash::Device::destroy_image);
    let mut memory =
        vk::BindImageMemorySwapchainInfoKHR::default().swapchain(presenter.swapchain).image_index(index);
    let bind = vk::BindImageMemoryInfo::default().image(alias).push_next(&mut memory);
    unsafe { gpu.device.bind_image_memory2(&[bind]) }.unwrap();
    presenter.present(alias, index, 7);
    assert_values(&window.pixels([256, 9]), 0.0, |pixel| pattern(pixel, 7));
}

#[test]
fn a_headless_image_is_not_acquired_again_until_it_is_presented() {
    let gpu = gpu();
    let presenter = Presenter::headless(&gpu, [16, 16]);
    assert_eq!(presenter.current_size(), Ok([u32::MAX; 2]));
    assert_eq!([0; 3].map(|timeout| presenter.acquire(timeout)), [Ok(0), Ok(1), Ok(2)]);
    assert_eq!(presenter.acquire(0), Err(vk::Result::NOT_READY));
    assert_eq!(presenter.acquire(1000), Err(vk::Result::TIMEOUT));
    presenter.present(presenter.image(1), 1, 0);
    assert_eq!(presenter.acquire(u64::MAX), Ok(1));
}

#[test]
fn a_dump_shows_each_presented_frame() {
    let directory = format!("{}/frames-{}", env!("CARGO_TARGET_TMPDIR"), std::process::id());
    in_subprocess(&[("SCORIA_DUMP", &directory)], || {
        let gpu = gpu();
        let presenter = Presenter::headless(&gpu, [5, 3]);
        (0..2).for_each(|frame| presenter.show(frame));
        String::new()
    });
    let mut paths = Vec::from_iter(std::fs::read_dir(&directory).unwrap().map(|entry| entry.unwrap().path()));
    paths.sort();
    assert_eq!(paths.len(), 2, "{paths:?}");
    for (frame, path) in (0..).zip(paths) {
        let shown = |x, y| (pattern(5 * y + x, frame) << 8 | 0xff).to_be_bytes();
        assert_pixels(&Pixels::load_png(&path).unwrap(), 0.0, shown);
    }
    std::fs::remove_dir_all(directory).unwrap();
}

#[test]
fn a_surface_of_a_platform_that_the_driver_lacks_is_not_supported() {
    let gpu = gpu();
    let (entry, physical) = (&gpu.driver.entry, gpu.physical);
    let surfaces = khr::surface::Instance::new(entry, &gpu.instance);
    let surfaces2 = khr::get_surface_capabilities2::Instance::new(entry, &gpu.instance);
    let groups = khr::swapchain::Instance::new(entry, &gpu.instance);
    let swapchains = khr::swapchain::Device::new(&gpu.instance, &gpu.device);
    for platform in 0..16 {
        // A loader's `VkIcdSurfaceBase`, and the platform's own pointers.
        let structure: [u64; 8] = [platform, 8, 8, 8, 8, 8, 8, 8];
        let surface: vk::SurfaceKHR = vk::Handle::from_raw(structure.as_ptr() as u64);
        let info = vk::PhysicalDeviceSurfaceInfo2KHR::default().surface(surface);
        unsafe {
            assert_eq!(surfaces.get_physical_device_surface_support(physical, 0, surface), Ok(false));
            assert_eq!(surfaces.get_physical_device_surface_formats(physical, surface), Ok(vec![]));
            assert_eq!(surfaces2.get_physical_device_surface_formats2_len(physical, &info), Ok(0));
            assert_eq!(surfaces.get_physical_device_surface_present_modes(physical, surface), Ok(vec![]));
            assert_eq!(groups.get_physical_device_present_rectangles(physical, surface), Ok(vec![]));
            assert_eq!(swapchains.get_device_group_surface_present_modes(surface), Ok(Default::default()));
            let mut answer = vk::SurfaceCapabilities2KHR::default();
            answer.surface_capabilities.supported_usage_flags = USAGE;
            surfaces2.get_physical_device_surface_capabilities2(physical, &info, &mut answer).unwrap();
            let plain = surfaces.get_physical_device_surface_capabilities(physical, surface).unwrap();
            assert!(
                [plain, answer.surface_capabilities].iter().all(|it| it.supported_usage_flags.is_empty())
            );
            let swapchain = vk::SwapchainCreateInfoKHR::default().surface(surface).image_format(FORMAT);
            assert_eq!(
                swapchains.create_swapchain(&swapchain, None),
                Err(vk::Result::ERROR_INITIALIZATION_FAILED)
            );
            surfaces.destroy_surface(surface, None);
        }
    }
}

#[test]
fn a_presentation_does_not_take_the_signal_that_an_acquisition_left_for_another_queue() {
    let gpu = Gpu::with_options(driver(), Options { queues: 2, ..Options::default() }).unwrap();
    let (presenter, device) = (Presenter::headless(&gpu, [4, 4]), &gpu.device);
    let (swapchains, all) = ([presenter.swapchain], vk::PipelineStageFlags::ALL_COMMANDS);
    unsafe {
        let reused =
            [gpu.own(device.create_semaphore(&Default::default(), None), ash::Device::destroy_semaphore)];
        let [gate, shown] = [(); 2]
            .map(|()| gpu.own(device.create_event(&Default::default(), None), ash::Device::destroy_event));
        let held = [gpu.record(|cmd| {
            device.cmd_wait_events(cmd.raw, &[gate], vk::PipelineStageFlags::HOST, all, &[], &[], &[])
        })];
        let after = [gpu.record(|cmd| device.cmd_set_event(cmd.raw, shown, all))];
        let (other, stages, none) = (device.get_device_queue(0, 1), [all], vk::Fence::null());
        let batch = vk::SubmitInfo::default();
        let (index, _) = presenter.swapchains.acquire_next_image(swapchains[0], 0, reused[0], none).unwrap();
        let draw = batch.wait_semaphores(&reused).wait_dst_stage_mask(&stages).signal_semaphores(&reused);
        device.queue_submit(other, &[batch.command_buffers(&held), draw], none).unwrap();
        let indices = [index];
        let info = vk::PresentInfoKHR::default().wait_semaphores(&reused).swapchains(&swapchains);
        presenter.swapchains.queue_present(gpu.queue, &info.image_indices(&indices)).unwrap();
        device.queue_submit(gpu.queue, &[batch.command_buffers(&after)], none).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(100));
        let too_early = device.get_event_status(shown);
        device.set_event(gate).unwrap();
        assert_eq!(too_early, Ok(false));
        device.device_wait_idle().unwrap();
        assert_eq!(device.get_event_status(shown), Ok(true));
    }
}
