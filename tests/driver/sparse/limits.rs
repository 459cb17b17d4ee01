//! What sparse resources cost, and how they fail.

use super::*;

fn one_block(memory: vk::DeviceMemory, array_layer: u32) -> vk::SparseImageMemoryBind {
    let subresource =
        vk::ImageSubresource { aspect_mask: vk::ImageAspectFlags::COLOR, mip_level: 0, array_layer };
    let extent = vk::Extent3D { width: 128, height: 128, depth: 1 };
    vk::SparseImageMemoryBind::default().subresource(subresource).extent(extent).memory(memory)
}

#[test]
fn a_huge_resource_costs_only_what_is_bound() {
    let source = "layout(local_size_x = 64) in;
        layout(binding = 0) buffer Words { uint words[]; };
        layout(binding = 1, r32ui) uniform uimage2DArray image;
        void main() {
            uint i = gl_GlobalInvocationID.x;
            words[i * 16384] = imageAtomicAdd(image, ivec3(i % 128 * 128, i / 128 % 128 * 128, 63), 1) + 1;
        }";
    apart(|gpu| {
        let shader = Shader::compute(source);
        let run = |blocks: u64, side| {
            let (buffer, image) =
                (sparse_buffer(gpu, blocks), sparse_image(gpu, array(vk::Format::R32_UINT, side, side, 64)));
            let memory = blocks_of_memory(gpu, 2);
            bind_buffer(gpu, &buffer, &[span(0, 1, memory, 1)]).unwrap();
            bind_regions(gpu, &image, &[one_block(memory, 63)]).unwrap();
            gpu.run(|cmd| {
                cmd.fill(&buffer, 1);
                cmd.clear(&image, vk::ClearColorValue { uint32: [41; 4] });
            });
            dispatch(gpu, &shader, &[buffer.storage(), image.storage()], [blocks as u32 / 64, 1, 1]);
            assert!(mapped(gpu, memory, 2)[BLOCK_WORDS as usize] >= 42);
        };
        run(64, 128);
        let before = process_status("VmHWM:");
        // 4 GiB and 64 GiB.
        run(1 << 16, 16384);
        let grown = process_status("VmHWM:") - before;
        assert!(grown < 32 << 10, "{grown} KiB");
    });
}

#[test]
fn running_out_of_mappings_is_an_error_that_changes_nothing() {
    let printed = apart(|gpu| {
        let limit: u64 =
            std::fs::read_to_string("/proc/sys/vm/max_map_count").unwrap().trim().parse().unwrap();
        assert!(limit <= 1 << 20, "lower vm.max_map_count for this test, which uses most of it");
        let (memory, small) = (blocks_of_memory(gpu, 1), sparse_buffer(gpu, 1));
        mapped(gpu, memory, 1).fill(4);
        let scattered: Vec<_> = (0..8192).map(|block| span(block, 1, memory, 0)).collect();
        let first = [span(0, 1, memory, 0)];
        gpu.scope(|| {
            let outcomes = (0..=limit / 8192).map(|_| {
                bind_buffer(gpu, &small, &[span(0, 1, vk::DeviceMemory::null(), 0)])?;
                let binds = [(&small, &first[..]), (&sparse_buffer(gpu, 8192), &scattered[..])].map(
                    |(buffer, binds)| {
                        vk::SparseBufferMemoryBindInfo::default().buffer(buffer.raw).binds(binds)
                    },
                );
                submit_binds(gpu, vk::BindSparseInfo::default().buffer_binds(&binds))
            });
            assert_eq!(outcomes.collect::<VkResult<()>>(), Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
            assert_eq!(words_of(gpu, &small)[0], 0);
            let mappings = std::fs::read_to_string("/proc/self/maps").unwrap().lines().count() as u64;
            assert!((limit / 2..limit * 7 / 8).contains(&mappings), "{mappings}");
        });
        bind_buffer(gpu, &sparse_buffer(gpu, 8192), &scattered).unwrap();
    });
    assert!(printed.stderr.contains("vm.max_map_count"), "{}", printed.stderr);
}

#[test]
fn rebinding_gives_its_mappings_back() {
    apart(|gpu| {
        let (buffer, memory) = (sparse_buffer(gpu, 1024), blocks_of_memory(gpu, 1));
        let mappings = || std::fs::read_to_string("/proc/self/maps").unwrap().lines().count();
        let (before, each) =
            (mappings(), |memory| Vec::from_iter((0..1024).map(|block| span(block, 1, memory, 0))));
        bind_buffer(gpu, &buffer, &each(memory)).unwrap();
        assert!(mappings() > before + 1000);
        bind_buffer(gpu, &buffer, &each(vk::DeviceMemory::null())).unwrap();
        assert!(mappings() < before + 20, "{} after {before}", mappings());
    });
}

#[test]
fn memory_that_is_freed_while_bound_is_given_back_and_harmless() {
    const BLOCKS: u64 = 1024;
    apart(|gpu| {
        let (buffer, image) =
            (sparse_buffer(gpu, BLOCKS), sparse_image(gpu, ImageInfo::new(RGBA8, 4096, 4096)));
        let write = || {
            gpu.run(|cmd| {
                cmd.fill(&buffer, 1);
                cmd.clear(&image, vk::ClearColorValue { float32: [1.0; 4] });
            });
        };
        let resident = gpu.scope(|| {
            bind_buffer(gpu, &buffer, &[span(0, BLOCKS, blocks_of_memory(gpu, BLOCKS), 0)]).unwrap();
            bind_opaque(gpu, &image, &[span(0, BLOCKS, blocks_of_memory(gpu, BLOCKS), 0)]).unwrap();
            write();
            process_status("VmRSS:")
        });
        assert!(process_status("VmRSS:") < resident - (120 << 10));
        let neighbour = gpu.buffer(&vec![7u32; 1 << 24]);
        write();
        assert!(gpu.read::<u32>(&neighbour) == vec![7; 1 << 24]);
    });
}

#[test]
fn a_bind_outside_its_resource_or_memory_is_refused_with_a_reason() {
    let printed = apart(|gpu| {
        let (buffer, memory) = (sparse_buffer(gpu, 4), blocks_of_memory(gpu, 2));
        let image = sparse_image(gpu, ImageInfo::new(RGBA8, 256, 256).with_mip_chain());
        let block = one_block(memory, 0);
        let outcomes = [
            bind_buffer(gpu, &buffer, &[span(0, 1, memory, 0), span(3, 2, memory, 0)]),
            bind_buffer(gpu, &buffer, &[span(0, 2, memory, 1)]),
            bind_buffer(gpu, &buffer, &[span(0, 1, memory, 0).size(u64::MAX)]),
            bind_buffer(gpu, &buffer, &[span(0, 1, memory, 0).memory_offset(4096)]),
            bind_buffer(gpu, &gpu.zeroed::<u32>(1 << 16), &[span(0, 1, memory, 0)]),
            bind_opaque(gpu, &image, &[span(100, 1, memory, 0)]),
            bind_regions(gpu, &image, &[one_block(memory, 1)]),
            bind_regions(gpu, &image, &[block.subresource(block.subresource.mip_level(2))]),
            bind_regions(gpu, &image, &[block.offset(vk::Offset3D { x: -128, y: 0, z: 0 })]),
            bind_regions(gpu, &image, &[block.offset(vk::Offset3D { x: 0, y: 64, z: 0 })]),
            bind_regions(gpu, &image, &[block.extent(image.info.extent(0))]),
        ];
        assert_eq!(outcomes, [Err(vk::Result::ERROR_VALIDATION_FAILED_EXT); 11]);
        gpu.run(|cmd| cmd.fill(&buffer, 1));
        assert_values(&words_of(gpu, &buffer), 0.0, |_| 0);
    });
    assert_eq!(printed.stderr.matches("invalid usage by the application in vkQueueBindSparse").count(), 11);
}

#[test]
fn memory_from_a_file_can_be_bound_but_not_that_from_a_host_pointer() {
    let printed = apart(|gpu| unsafe {
        use vk::ExternalMemoryHandleTypeFlags as Handle;
        let allocate = |info: vk::MemoryAllocateInfo| {
            gpu.own(gpu.device.allocate_memory(&info.allocation_size(BLOCK), None), ash::Device::free_memory)
        };
        let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(Handle::OPAQUE_FD);
        let exported = allocate(vk::MemoryAllocateInfo::default().push_next(&mut export));
        let request = vk::MemoryGetFdInfoKHR::default().memory(exported).handle_type(Handle::OPAQUE_FD);
        let fd =
            ash::khr::external_memory_fd::Device::new(&gpu.instance, &gpu.device).get_memory_fd(&request);
        let mut import = vk::ImportMemoryFdInfoKHR::default().handle_type(Handle::OPAQUE_FD).fd(fd.unwrap());
        let (buffer, imported) =
            (sparse_buffer(gpu, 1), allocate(vk::MemoryAllocateInfo::default().push_next(&mut import)));
        bind_buffer(gpu, &buffer, &[span(0, 1, imported, 0)]).unwrap();
        gpu.run(|cmd| cmd.fill(&buffer, 3));
        let host = mapped(gpu, exported, 1);
        assert_values(host, 0.0, |_| 3);

        let import = vk::ImportMemoryHostPointerInfoEXT::default().handle_type(Handle::HOST_ALLOCATION_EXT);
        let borrowed = allocate(
            vk::MemoryAllocateInfo::default().push_next(&mut import.host_pointer(host.as_mut_ptr().cast())),
        );
        assert_eq!(
            bind_buffer(gpu, &buffer, &[span(0, 1, borrowed, 0)]),
            Err(vk::Result::ERROR_VALIDATION_FAILED_EXT)
        );
    });
    assert!(printed.stderr.contains("host pointer"), "{}", printed.stderr);
}

#[test]
fn a_forked_child_changes_neither_the_bindings_nor_the_memory_of_its_parent() {
    apart(|gpu| {
        let (buffer, memory) = (sparse_buffer(gpu, 2), blocks_of_memory(gpu, 2));
        let host = mapped(gpu, memory, 2);
        host.fill(8);
        bind_buffer(gpu, &buffer, &[span(0, 1, memory, 0)]).unwrap();
        in_fork(|| {
            assert_eq!(host[0], 8);
            host.fill(9);
            assert_eq!(
                bind_buffer(gpu, &buffer, &[span(1, 1, memory, 1)]),
                Err(vk::Result::ERROR_DEVICE_LOST)
            );
            unsafe { gpu.device.free_memory(memory, None) };
            let own = crate::harness::gpu();
            let fresh = sparse_buffer(&own, 1);
            bind_buffer(&own, &fresh, &[span(0, 1, blocks_of_memory(&own, 1), 0)]).unwrap();
            own.run(|cmd| cmd.fill(&fresh, 2));
            assert_eq!(words_of(&own, &fresh)[0], 2);
        });
        bind_buffer(gpu, &buffer, &[span(1, 1, memory, 1)]).unwrap();
        assert_values(&words_of(gpu, &buffer), 0.0, |_| 8);
    });
}
