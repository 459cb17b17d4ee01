//! Surface and swapchain maintenance, and waiting for presentations.

use std::ffi::c_void;

use super::*;

#[test]
fn a_released_image_is_acquired_again() {
    let gpu = gpu();
    let presenter = Presenter::headless(&gpu, [4, 4]);
    assert_eq!([0; 4].map(|timeout| presenter.acquire(timeout).ok()), [Some(0), Some(1), Some(2), None]);
    let info =
        vk::ReleaseSwapchainImagesInfoEXT::default().swapchain(presenter.swapchain).image_indices(&[2, 0]);
    let functions = ext::swapchain_maintenance1::Device::new(&gpu.instance, &gpu.device);
    unsafe { (functions.fp().release_swapchain_images_ext)(gpu.device.handle(), &info) }.result().unwrap();
    assert_eq!([0; 3].map(|timeout| presenter.acquire(timeout).ok()), [Some(2), Some(0), None]);
}

#[test]
fn a_presentations_fence_and_identifier_wait_for_it() {
    let gpu = gpu();
    let (presenter, device) = (Presenter::headless(&gpu, [4, 4]), &gpu.device);
    let waits = khr::present_wait::Device::new(&gpu.instance, device);
    let swapchains = [presenter.swapchain];
    for (id, is_second_version) in [(5, false), (9, true)] {
        let wait = |present_id, timeout| unsafe {
            if !is_second_version {
                return waits.wait_for_present(swapchains[0], present_id, timeout);
            }
            let mut info = vulkanalia_sys::PresentWait2InfoKHR { present_id, timeout, ..Default::default() };
            call!(gpu, vkWaitForPresent2KHR(
                device.handle() => vk::Device, swapchains[0] => vk::SwapchainKHR, link(&mut info) => *mut c_void
            ) -> vk::Result).result()
        };
        let (indices, ids) = ([presenter.acquire(u64::MAX).unwrap()], [id]);
        let mut first = vk::PresentIdKHR::default().present_ids(&ids);
        let mut second = vulkanalia_sys::PresentId2KHR {
            swapchain_count: 1,
            present_ids: ids.as_ptr(),
            ..Default::default()
        };
        unsafe {
            let gate = gpu.own(device.create_event(&Default::default(), None), ash::Device::destroy_event);
            let fences =
                [gpu.own(device.create_fence(&Default::default(), None), ash::Device::destroy_fence)];
            let stages = [vk::PipelineStageFlags::HOST, vk::PipelineStageFlags::ALL_COMMANDS];
            let held = [gpu
                .record(|cmd| device.cmd_wait_events(cmd.raw, &[gate], stages[0], stages[1], &[], &[], &[]))];
            device
                .queue_submit(
                    gpu.queue,
                    &[vk::SubmitInfo::default().command_buffers(&held)],
                    vk::Fence::null(),
                )
                .unwrap();
            let mut fence_info = vk::SwapchainPresentFenceInfoEXT::default().fences(&fences);
            fence_info.p_next = if is_second_version { link(&mut second) } else { link(&mut first) };
            let info = vk::PresentInfoKHR { p_next: link(&mut fence_info), ..Default::default() };
            presenter
                .swapchains
                .queue_present(gpu.queue, &info.swapchains(&swapchains).image_indices(&indices))
                .unwrap();
            let too_early = (wait(id, 10_000_000), device.get_fence_status(fences[0]));
            device.set_event(gate).unwrap();
            assert_eq!(too_early, (Err(vk::Result::TIMEOUT), Ok(false)));
            assert_eq!([wait(id, u64::MAX), device.wait_for_fences(&fences, true, u64::MAX)], [Ok(()); 2]);
        }
    }
}

#[test]
fn a_wait_for_a_presentation_ends_when_the_swapchain_is_out_of_date() {
    let (gpu, server) = (gpu(), XServer::start());
    let window = XWindow::open(&server, [8, 8]);
    let presenter = Presenter::xcb(&gpu, &window, [8, 8]);
    let (waits, swapchain) =
        (khr::present_wait::Device::new(&gpu.instance, &gpu.device), presenter.swapchain);
    let waiter = std::thread::spawn(move || unsafe { waits.wait_for_present(swapchain, 1, u64::MAX) });
    window.resize([9, 9]);
    assert_eq!(presenter.acquire(u64::MAX), Err(vk::Result::ERROR_OUT_OF_DATE_KHR));
    assert_eq!(waiter.join().unwrap(), Err(vk::Result::ERROR_OUT_OF_DATE_KHR));
}

#[test]
fn each_mode_is_compatible_with_all_and_comes_first() {
    let gpu = gpu();
    let presenter = Presenter::headless(&gpu, [4, 4]);
    let modes = unsafe {
        presenter.surfaces.get_physical_device_surface_present_modes(gpu.physical, presenter.surface)
    }
    .unwrap();
    assert!(
        modes.iter().any(|mode| mode.as_raw() == vulkanalia_sys::PresentModeKHR::FIFO_LATEST_READY.as_raw())
    );
    let functions = khr::get_surface_capabilities2::Instance::new(&gpu.driver.entry, &gpu.instance);
    for &mode in &modes {
        let mut asked = vk::SurfacePresentModeEXT::default().present_mode(mode);
        let info =
            vk::PhysicalDeviceSurfaceInfo2KHR::default().surface(presenter.surface).push_next(&mut asked);
        let mut found = [vk::PresentModeKHR::default(); 8];
        let mut compatible = vk::SurfacePresentModeCompatibilityEXT::default().present_modes(&mut found);
        let mut answer = vk::SurfaceCapabilities2KHR::default().push_next(&mut compatible);
        unsafe { functions.get_physical_device_surface_capabilities2(gpu.physical, &info, &mut answer) }
            .unwrap();
        assert_eq!((compatible.present_mode_count as usize, found[0]), (modes.len(), mode));
    }
}

#[test]
fn a_surface_supports_present_identifiers_and_waits_and_multisampled_rendering() {
    use vulkanalia_sys::SwapchainCreateFlagsKHR as Flags;
    let gpu = gpu();
    let presenter = Presenter::headless(&gpu, [4, 4]);
    let mut flags = tagged(617, 1, 0u32);
    let mut id =
        vulkanalia_sys::SurfaceCapabilitiesPresentId2KHR { next: link(&mut flags), ..Default::default() };
    let mut wait =
        vulkanalia_sys::SurfaceCapabilitiesPresentWait2KHR { next: link(&mut id), ..Default::default() };
    let mut answer = vk::SurfaceCapabilities2KHR { p_next: link(&mut wait), ..Default::default() };
    let info = vk::PhysicalDeviceSurfaceInfo2KHR::default().surface(presenter.surface);
    let functions = khr::get_surface_capabilities2::Instance::new(&gpu.driver.entry, &gpu.instance);
    unsafe { functions.get_physical_device_surface_capabilities2(gpu.physical, &info, &mut answer) }.unwrap();
    assert_eq!([id.present_id2_supported, wait.present_wait2_supported], [vk::TRUE; 2]);
    let known = Flags::MUTABLE_FORMAT
        | Flags::DEFERRED_MEMORY_ALLOCATION
        | Flags::PRESENT_ID_2
        | Flags::PRESENT_WAIT_2;
    let multisampled_render_to_single_sampled = 1 << 8;
    assert_eq!(flags.body, known.bits() | multisampled_render_to_single_sampled);
}
