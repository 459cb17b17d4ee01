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
        .usage(vk::BufferUsageFlags::TRANSFER_DST | vk::BufferUsageFlags::STORAGE_BUFFER)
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
fn exportable_memory_past_the_limit_on_file_sizes_is_an_error() {
    in_subprocess(&[], || {
        let (gpu, limit) = (gpu(), libc::rlimit { rlim_cur: 1 << 24, rlim_max: 1 << 24 });
        assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_FSIZE, &limit) }, 0);
        let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(HandleType::OPAQUE_FD);
        let info = vk::MemoryAllocateInfo::default().allocation_size(1 << 25).push_next(&mut export);
        let outcome = unsafe { gpu.device.allocate_memory(&info, None) };
        assert_eq!(outcome, Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
        String::new()
    });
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

/// How many of the process's file descriptors and mappings hold exported memory.
fn exported_holdings() -> usize {
    let links =
        std::fs::read_dir("/proc/self/fd").unwrap().filter_map(|entry| entry.ok()?.path().read_link().ok());
    let names = Vec::from_iter(links.map(|link| link.display().to_string())).join("\n");
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    names.lines().chain(maps.lines()).filter(|line| line.contains("memfd:scoria ")).count()
}

#[test]
fn freed_memory_lets_go_of_its_file_while_a_stale_descriptor_names_it() {
    use std::os::{fd::FromRawFd, unix::fs::FileExt};
    in_subprocess(&[], || unsafe {
        let gpu = gpu();
        let shader = Shader::compute(
            "layout(binding = 0) buffer Stale { uint stale; }; layout(binding = 1) buffer Seen { uint seen; };
            void main() { seen = stale++; }",
        );
        let (seen, before) = (gpu.buffer(&[1u32]), exported_holdings());
        let pipeline = gpu.compute(&shader, &gpu.resources(&[seen.storage(), seen.storage()]));
        let file = gpu.scope(|| {
            let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(HandleType::OPAQUE_FD);
            let (memory, buffer) =
                (allocate(&gpu, &mut export).unwrap(), page_buffer(&gpu, HandleType::OPAQUE_FD));
            gpu.device.bind_buffer_memory(buffer, memory, 0).unwrap();
            map(&gpu, memory).write(5);
            let whole = [vk::DescriptorBufferInfo::default().buffer(buffer).range(PAGE)];
            let write = vk::WriteDescriptorSet::default().dst_set(pipeline.resources.set).buffer_info(&whole);
            gpu.device
                .update_descriptor_sets(&[write.descriptor_type(vk::DescriptorType::STORAGE_BUFFER)], &[]);
            let request = vk::MemoryGetFdInfoKHR::default().memory(memory).handle_type(HandleType::OPAQUE_FD);
            let files = ash::khr::external_memory_fd::Device::new(&gpu.instance, &gpu.device);
            std::fs::File::from_raw_fd(files.get_memory_fd(&request).unwrap())
        });
        assert_eq!(exported_holdings(), before + 1, "only the test's own descriptor is left");
        gpu.run(|cmd| {
            cmd.bind(&pipeline);
            cmd.dispatch(1, 1, 1);
        });
        let mut shared = [0];
        file.read_exact_at(&mut shared, 0).unwrap();
        assert_eq!((gpu.read::<u32>(&seen)[0], shared[0]), (0, 5));
        String::new()
    });
}
