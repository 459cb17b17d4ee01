//! Device memory: binding, linear layouts, and sharing with the host and other devices.

mod requirements;

use crate::harness::*;

type HandleType = vk::ExternalMemoryHandleTypeFlags;
const PAGE: u64 = 4096;

fn allocate(
    gpu: &Gpu,
    next: &mut impl vk::ExtendsMemoryAllocateInfo,
) -> ash::prelude::VkResult<vk::DeviceMemory> {
    let info = vk::MemoryAllocateInfo::default().allocation_size(PAGE).push_next(next);
    let memory = unsafe { gpu.device.allocate_memory(&info, None) }?;
    Ok(gpu.own(Ok(memory), ash::Device::free_memory))
}

fn page_buffer(gpu: &Gpu, handle_type: HandleType) -> vk::Buffer {
    let mut external = vk::ExternalMemoryBufferCreateInfo::default().handle_types(handle_type);
    let info = vk::BufferCreateInfo::default()
        .size(PAGE)
        .usage(vk::BufferUsageFlags::TRANSFER_DST)
        .push_next(&mut external);
    gpu.own(unsafe { gpu.device.create_buffer(&info, None) }, ash::Device::destroy_buffer)
}

fn fill(gpu: &Gpu, memory: vk::DeviceMemory, handle_type: HandleType, word: u32) {
    let buffer = page_buffer(gpu, handle_type);
    unsafe { gpu.device.bind_buffer_memory(buffer, memory, 0) }.unwrap();
    gpu.run(|cmd| unsafe { gpu.device.cmd_fill_buffer(cmd.raw, buffer, 0, PAGE, word) });
}

fn map(gpu: &Gpu, memory: vk::DeviceMemory) -> *mut u8 {
    unsafe { gpu.device.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default()) }.unwrap().cast()
}

#[test]
fn commands_write_to_imported_host_memory() {
    #[repr(align(4096))]
    struct Page([u32; 1024]);
    let mut page = Box::new(Page([0; 1024]));
    let gpu = gpu();
    let mut import = vk::ImportMemoryHostPointerInfoEXT::default()
        .handle_type(HandleType::HOST_ALLOCATION_EXT)
        .host_pointer(page.0.as_mut_ptr().cast());
    fill(&gpu, allocate(&gpu, &mut import).unwrap(), HandleType::HOST_ALLOCATION_EXT, 7);
    assert_values(&page.0, 0.0, |_| 7);
}

#[test]
fn two_devices_share_memory_through_a_file_descriptor() {
    let (exporter, importer) = (gpu(), gpu());
    let exported =
        allocate(&exporter, &mut vk::ExportMemoryAllocateInfo::default().handle_types(HandleType::OPAQUE_FD))
            .unwrap();
    let files = ash::khr::external_memory_fd::Device::new(&exporter.instance, &exporter.device);
    let request = vk::MemoryGetFdInfoKHR::default().memory(exported).handle_type(HandleType::OPAQUE_FD);
    let import = |fd| {
        allocate(
            &importer,
            &mut vk::ImportMemoryFdInfoKHR::default().handle_type(HandleType::OPAQUE_FD).fd(fd),
        )
    };
    fill(
        &importer,
        import(unsafe { files.get_memory_fd(&request) }.unwrap()).unwrap(),
        HandleType::OPAQUE_FD,
        9,
    );
    assert_eq!(unsafe { map(&exporter, exported).cast::<[u32; 1024]>().read() }, [9; 1024]);
    assert_eq!(import(-1), Err(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE));
}

#[test]
fn a_binding_past_the_end_of_memory_fails() {
    let gpu = gpu();
    let memory = allocate(&gpu, &mut vk::MemoryAllocateFlagsInfo::default()).unwrap();
    let outcome =
        unsafe { gpu.device.bind_buffer_memory(page_buffer(&gpu, HandleType::empty()), memory, 64) };
    assert_eq!(outcome, Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
}

#[test]
fn texels_lie_where_the_subresource_layout_says() {
    let gpu = gpu();
    let info = ImageInfo { levels: 2, layers: 2, ..ImageInfo::new(vk::Format::R32_UINT, 10, 6) };
    let create_info = vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(info.format)
        .extent(info.extent(0))
        .mip_levels(info.levels)
        .array_layers(info.layers)
        .samples(vk::SampleCountFlags::TYPE_1)
        .tiling(vk::ImageTiling::LINEAR)
        .usage(vk::ImageUsageFlags::TRANSFER_DST);
    let raw = gpu.own(unsafe { gpu.device.create_image(&create_info, None) }, ash::Device::destroy_image);
    let memory = gpu.allocate(unsafe { gpu.device.get_image_memory_requirements(raw) });
    unsafe { gpu.device.bind_image_memory(raw, memory, 0) }.unwrap();
    let image = Image { raw, view: vk::ImageView::null(), info };
    gpu.run(|cmd| cmd.transition(&image, vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL));
    gpu.upload(&image, 1, &(0..30u32).collect::<Vec<_>>());

    let subresource = vk::ImageSubresource { aspect_mask: info.aspects(), mip_level: 1, array_layer: 1 };
    let layout = unsafe { gpu.device.get_image_subresource_layout(raw, subresource) };
    let bytes = map(&gpu, memory);
    let mapped = Pixels::from_fn(5, 3, |x, y| {
        let offset = layout.offset + u64::from(y) * layout.row_pitch + 4 * u64::from(x);
        unsafe { bytes.add(offset as usize).cast::<u32>().read() }
    });
    assert_pixels(&mapped, 0.0, |x, y| 15 + 5 * y + x);
}
